"""The contents of a gprMax output file, of version 3 or 4."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from ...analytic.problem.constants import MOST_SAMPLES, MOST_VALUES, FloatArray
from ...analytic.problem.errors import InputError, NotApplicableError
from .grid import YEE_OFFSETS
from .versions import Version


class Dataset(NamedTuple):
    receiver: str
    component: str
    start: float  # the time of sample 0, s
    values: FloatArray


@dataclass(frozen=True)
class Output:
    written_by: Version
    read_as: Version
    title: str
    cells: FloatArray
    spacing: FloatArray  # m
    time_step: float  # s
    steps: int
    #: The attributes of each source, and of its excitation where the file has that.
    sources: list[dict[str, Any]]
    positions: dict[str, FloatArray]  # of the receivers, m
    datasets: list[Dataset]
    warnings: list[str]


def read_output(path: Path, version: Version | None = None) -> Output:
    """Read a file, as if `version` wrote it if that is given. Anything but the output of one run is an InputError."""
    try:
        with h5py.File(path, "r") as file:
            return _read(file, version)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(f"is not a gprMax output file, or is damaged ({error})") from None


def _members(group: Any, name: str = "") -> dict[str, Any]:
    """The members of a group, or of its subgroup `name`, with rx2 before rx10. No link to another file is followed."""
    if any(not isinstance(group.get(key, getlink=True), h5py.HardLink) for key in group):
        raise InputError(f"{group.name} holds a link, which gprMax does not write")
    if name:
        return _members(group[name]) if name in group else {}
    return {key: group[key] for key in sorted(group, key=lambda key: (len(key), key))}


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _read(file: Any, chosen: Version | None) -> Output:
    attributes, receivers = dict(file.attrs), _members(file, "rxs")
    found = [(name, key, data) for name, group in receivers.items() for key, data in _members(group).items()]
    if any(len(getattr(data, "shape", ())) > 1 for *_, data in found):
        raise NotApplicableError("is a merged B-scan, which is not covered; check the output file of one trace")
    written_by = Version(_text(attributes["gprMax"]))
    version, step, steps = chosen or written_by, float(attributes["dt"]), int(attributes["Iterations"])
    if not (0 < steps <= MOST_SAMPLES and steps * len(found) <= MOST_VALUES):
        raise InputError(
            f"has {steps:,} steps in {len(found):,} traces: the limits are {MOST_SAMPLES:,} and {MOST_VALUES:,} in all"
        )
    warnings, datasets = [], []
    for name, key, data in found:
        if key not in YEE_OFFSETS:
            warnings.append(f"{key} is not a component of the field, and was not compared")
            continue
        if data.shape != (steps,) or data.dtype.kind != "f" or data.external or data.is_virtual:
            raise InputError(f"{data.name} must hold one real number, in this file, for each of the {steps} iterations")
        start, doubt = _first_sample(key, data.attrs.get("TimeSampleOffset"), step, version)
        warnings += [doubt] if doubt else []
        datasets.append(Dataset(name, key, start, np.asarray(data, dtype=np.float64)))

    def vector(*names: str) -> FloatArray:
        """An attribute that versions spell in two ways."""
        return np.array(attributes[names[names[0] not in attributes]], dtype=np.float64).reshape(3)

    sources = [
        {key: _text(value) if isinstance(value, bytes) else value for key, value in part.attrs.items()}
        | {key: value for each in _members(part).values() for key, value in each.attrs.items()}
        for part in _members(file, "srcs").values()
    ]
    return Output(
        written_by=written_by,
        read_as=version,
        title=_text(attributes.get("Title", "")),
        cells=vector("nx_ny_nz", "nx, ny, nz"),
        spacing=vector("dx_dy_dz", "dx, dy, dz"),
        time_step=step,
        steps=steps,
        sources=[each | {"Position": np.array(each["Position"], dtype=np.float64).reshape(3)} for each in sources],
        positions={
            name: np.array(group.attrs["Position"], dtype=np.float64).reshape(3) for name, group in receivers.items()
        },
        datasets=datasets,
        warnings=list(dict.fromkeys(warnings)),
    )


def _first_sample(component: str, stated: float | None, step: float, version: Version) -> tuple[float, str]:
    """The time (s) of a trace's sample 0, and a warning or "". Only a chosen version 3 overrules a `stated` time."""
    if stated is not None and not (version.chosen and version.number < (4,)):
        return float(stated), ""
    offsets, doubt = version.first_samples()
    start = step * offsets[component[0]]
    if stated is not None and not math.isclose(start, stated, abs_tol=1e-3 * step):
        doubt = f"the output states its sample times, but --gprmax-version {version.name} replaced them with others"
    return start, doubt
