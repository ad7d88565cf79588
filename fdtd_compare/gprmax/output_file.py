"""The contents of an HDF5 output file of gprMax 3 or 4: one A-scan, or a merged B-scan."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...analytic.problem.constants import MOST_SAMPLES, MOST_VALUES, FloatArray
from ...analytic.problem.errors import InputError, listed
from ..scene.grid import YEE_OFFSETS
from .hdf5_files import as_text, holds_cells, is_stored_here, members, opened, texts
from .versions import Version

# A receiver's own name is cut to this many characters, to fit a figure's title.
_LONGEST_NAME = 80


class ComponentData(NamedTuple):
    """One field component at one receiver, in every trace of the file."""

    receiver: str
    component: str
    start: float  # the time of sample 0, s
    values: FloatArray  # (trace, sample)


@dataclass(frozen=True)
class GprmaxOutput:
    """An output file. What it does not record is None or empty, such as the grid in version 3's merged B-scans."""

    written_by: Version
    read_as: Version
    title: str | None
    cells: FloatArray | None
    spacing: FloatArray | None  # m
    time_step: float  # s
    steps: int
    traces: int
    receivers: list[str]
    #: For each source, its HDF5 attributes and those of its excitation, with the excitation's values under "samples".
    sources: list[dict[str, Any]]
    #: The positions (m) of the sources and of the receivers, each with the shape (trace, source or receiver, axis).
    positions: tuple[FloatArray, FloatArray] | None
    datasets: list[ComponentData]
    warnings: list[str]
    #: The names that the model gave its receivers, by their names in the file, such as "rx1".
    receiver_labels: dict[str, str]
    #: The receivers of each subgrid, by the subgrid's name. Their traces are not read.
    subgrids: dict[str, list[str]]
    #: The paths in the file of the sources that are not among `sources`: lines, ports, and those in a subgrid.
    other_sources: list[str]
    #: The names of the single files that version 4 merged into this one.
    merged_from: list[str]


def read_output(path: Path, version: Version | None = None) -> GprmaxOutput:
    """Read an output file, as if `version` wrote it if that is given. Any other kind of file is an InputError."""
    with opened(path, "a gprMax output file") as file:
        if holds_cells(file):
            raise InputError("holds a model's cells, and no traces; give gprMax's output file in its place")
        return _read(file, version)


def _checked_array(data: Any, *shape: int) -> FloatArray:
    """A dataset's values. They are read only if they are real, have this shape, and are stored in the file itself."""
    if data.shape != shape or data.dtype.kind != "f" or not is_stored_here(data):
        raise InputError(f"{data.name} must hold {' by '.join(map(str, shape))} real numbers, in this file")
    return np.asarray(data, dtype=np.float64)


def _read(file: Any, chosen: Version | None) -> GprmaxOutput:
    attributes, receivers, sources = dict(file.attrs), members(file, "rxs"), members(file, "srcs")
    entries = [(name, key, data) for name, group in receivers.items() for key, data in members(group).items()]
    fields = [entry for entry in entries if entry[1] in YEE_OFFSETS]
    # A merged scan has a column for each trace.
    columns: tuple[int, ...] = fields[0][2].shape[1:2] if fields else ()
    written_by, traces = Version(as_text(attributes["gprMax"])), math.prod(columns)
    version, step, steps = chosen or written_by, float(attributes["dt"]), int(attributes["Iterations"])
    count = traces * len(entries) + len(sources)
    if not (0 < steps <= MOST_SAMPLES and traces and steps * count <= MOST_VALUES):
        raise InputError(
            f"has {steps:,} steps in {count:,} traces: the limits are {MOST_SAMPLES:,} and {MOST_VALUES:,} in all"
        )
    warnings = [
        f"{key} is not a component of the field, and was not compared"
        for _, key, _ in entries
        if key not in YEE_OFFSETS
    ]
    subgrids = {name: list(members(group, "rxs")) for name, group in members(file, "subgrids").items()}
    warnings += [
        f"ignored {listed(names)} of the subgrid {name[:40]!r}: only receivers on the main grid are compared"
        for name, names in subgrids.items()
        if names
    ]
    datasets = []
    for name, key, data in fields:
        start, warning = _first_sample(key, data.attrs.get("TimeSampleOffset"), step, version)
        warnings += [warning] if warning else []
        values = _checked_array(data, steps, *columns).reshape(steps, traces)
        datasets.append(ComponentData(name, key, start, np.ascontiguousarray(values.T)))

    def vector(*names: str) -> FloatArray | None:
        """A vector attribute, whose name versions spell in two ways. Only a merged B-scan may lack it."""
        if columns and not attributes.keys() & names:
            return None
        return np.array(attributes[names[names[0] not in attributes]], dtype=np.float64).reshape(3)

    return GprmaxOutput(
        written_by=written_by,
        read_as=version,
        title=as_text(attributes["Title"]) if "Title" in attributes else None,
        cells=vector("nx_ny_nz", "nx, ny, nz"),
        spacing=vector("dx_dy_dz", "dx, dy, dz"),
        time_step=step,
        steps=steps,
        traces=traces,
        receivers=list(receivers),
        sources=[_source(source, steps) for source in sources.values()],
        positions=_scan_positions(file, traces) if columns else (_positions(sources), _positions(receivers)),
        datasets=datasets,
        warnings=list(dict.fromkeys(warnings)),
        receiver_labels={name: label for name, group in receivers.items() if (label := _given_name(group))},
        subgrids=subgrids,
        other_sources=_other_sources(file),
        merged_from=_merged_from(file, traces),
    )


def _given_name(receiver: Any) -> str:
    """The name that the model gave a receiver, or "" if gprMax made one up from its cell, such as "Rx(5,8,0)"."""
    name = as_text(receiver.attrs.get("Name", ""))
    return "" if re.fullmatch(r"Rx\([-0-9, ]*\)", name) else name[:_LONGEST_NAME]


def _other_sources(file: Any) -> list[str]:
    kinds = ["tls", "frills", "eigenmode_ports"]
    groups = [members(file, kind) for kind in kinds]
    groups += [members(subgrid, kind) for subgrid in members(file, "subgrids").values() for kind in ("srcs", *kinds)]
    return [source.name.lstrip("/") for group in groups for source in group.values()]


def _merged_from(file: Any, traces: int) -> list[str]:
    names = members(file, "trace_metadata").get("InputFiles")
    return [] if names is None else texts(names, traces)


def _source(group: Any, steps: int) -> dict[str, Any]:
    """A source's attributes, with those of its excitation and that excitation's "samples"."""
    attributes = dict(group.attrs)
    if (excitation := members(group).get("excitation")) is not None:
        attributes |= dict(excitation.attrs)
        if (samples := members(excitation).get("samples")) is not None:
            attributes["samples"] = _checked_array(samples, steps)
    return {key: as_text(value) if isinstance(value, bytes) else value for key, value in attributes.items()}


def _positions(groups: dict[str, Any]) -> FloatArray:
    return np.array([group.attrs["Position"] for group in groups.values()], dtype=np.float64).reshape(1, len(groups), 3)


def _scan_positions(file: Any, traces: int) -> tuple[FloatArray, FloatArray] | None:
    """The source and receiver positions (m) that version 4 stores for each trace of a merged B-scan, or None."""
    kinds = [members(file, "trace_metadata", kind).values() for kind in ("srcs", "rxs")]
    if not all(kinds):
        return None
    if traces * sum(map(len, kinds)) > MOST_VALUES:
        raise InputError(f"holds more than {MOST_VALUES:,} positions")
    sources, receivers = (
        np.stack([_checked_array(members(group)["Position"], traces, 3) for group in groups], axis=1)
        for groups in kinds
    )
    return sources, receivers


def _first_sample(component: str, stated: float | None, step: float, version: Version) -> tuple[float, str]:
    """The time (s) of a trace's sample 0, and a warning or "".

    A time that is `stated` in the file is used, unless the user chose a version 3 with --gprmax-version.
    """
    if stated is not None and not (version.chosen and version.number < (4,)):
        return float(stated), ""
    offsets, warning = version.first_samples()
    start = step * offsets[component[0]]
    if stated is not None and not math.isclose(start, stated, abs_tol=1e-3 * step):
        warning = f"the output states its sample times, but --gprmax-version {version.name} replaced them with others"
    return start, warning
