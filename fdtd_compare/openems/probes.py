"""A model's field probes, and the check that the files of a run match them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import SHORTEST_TIME, FloatArray
from ...analytic.problem.errors import InputError, listed, prefixed
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.units import with_unit
from ..scene.grid import Grid
from ..scene.model import Probe
from .mesh import OpenemsMesh
from .model_file import OpenemsModel, Shape
from .output_files import FIRST_STEP, TEXT_PRECISION, ProbeFile
from .shapes import solid_of

# The field that a <ProbeBox> records, by its Type.
_FIELDS = {2.0: "E", 3.0: "H"}
_REMEDY = "give the model that wrote this folder, or run openEMS again"
# How far, in time steps, a sample's time may be from its step. Times have 12 digits, so even the last of 1e9 steps is
# within this tolerance.
_TIMING_TOLERANCE = 0.01


class FieldProbe(NamedTuple):
    """A probe of the `field` E or H at a `point` (m). Its file has its `name`, and holds the field times `weight`."""

    name: str
    field: str
    point: FloatArray
    weight: float
    shape: Shape


def field_probes(model: OpenemsModel) -> tuple[list[FieldProbe], list[str]]:
    """The model's field probes inside the mesh, and warnings that name the probes that are left out."""
    shapes, mesh = model.shapes_of("ProbeBox"), model.mesh
    counts, numbers = Counter(id(shape.owner) for shape in shapes), Counter[int]()
    probes: dict[str, FieldProbe] = {}
    other_types, outside = [], []
    for shape in shapes:
        owner = shape.owner
        # A property with several shapes has a numbered file for each.
        name = owner.attributes.get("Name", "") + (f"_{numbers[id(owner)]}" if counts[id(owner)] > 1 else "")
        numbers[id(owner)] += 1
        if not (field := _FIELDS.get(owner.number("Type", 0))):
            other_types.append(name[:100])
            continue
        _check_name(name, shape, name in probes)
        if abs(weight := owner.number("Weight", 1)) < 1e-30:
            raise owner.error("has a Weight of 0, so it records nothing; set it to 1")
        point = solid_of(shape.primitive, mesh).low
        if all(lines[0] <= coordinate <= lines[-1] for coordinate, lines in zip(point, mesh.lines, strict=True)):
            probes[name] = FieldProbe(name, field, point, weight, shape)
        else:
            outside.append(name)
    if not probes:
        raise InputError(
            "has no field probe inside the mesh; add one with AddProbe, of type 2 for E or 3 for H. Probes of voltage "
            "and current, and dumps, are not judged"
        )
    reasons = (other_types, "only field probes, of type 2 or 3, are judged"), (outside, "outside the mesh")
    return list(probes.values()), [f"left out {listed(names)}: {why}" for names, why in reasons if names]


def _check_name(name: str, shape: Shape, is_taken: bool) -> None:
    """Refuse a probe whose name is not valid for a receiver, or is not that of a file of its own in the folder."""
    with prefixed(f"line {shape.owner.line}: the probe's "):
        Receiver(name, r=0.0, z=0.0)
    if is_taken or name in ("et", "ht", ".", "..") or set(name) & set("/\\:"):
        raise shape.owner.error("does not name a file of its own in the run's folder; give it another, plain name")


def exact_time_step(estimate: float, recorded: Sequence[tuple[FieldProbe, ProbeFile]]) -> float:
    """The time step (s) to the probe files' 12 digits, refined from the six-digit `estimate` in the signal's file."""
    file, step = recorded[0][1], estimate
    # Each span is a whole number of half steps. Count them with the step so far, and divide to get a more precise one.
    for span in file.t[1] - file.t[0], file.t[-1] - file.t[0], file.t[-1]:
        step = max(float(span / max(np.round(2 * span / step) / 2, 0.5)), SHORTEST_TIME)
    for probe, file in recorded:
        steps = file.t / step - FIRST_STEP[file.field]
        if abs(step / estimate - 1) > 2 * TEXT_PRECISION or np.abs(steps - np.round(steps)).max() > _TIMING_TOLERANCE:
            raise InputError(
                f"the times of {probe.name} are not at the signal's steps of {with_unit(estimate, 's')}, so the files "
                "are of different runs; empty the folder, and run openEMS again"
            )
    return step


def components(probe: FieldProbe, file: ProbeFile, mesh: OpenemsMesh, grid: Grid) -> Iterator[Probe]:
    """The three components in a probe's file, each at its own Yee node. A file from another probe is refused."""
    if file.field != probe.field:
        raise InputError(f"{probe.name} holds {file.field}, and {probe.shape} is a probe of {probe.field}; {_REMEDY}")
    if not all(_header_matches(probe, file, mesh, axis) for axis in range(3)):
        recorded, drawn = (
            ", ".join(f"{coordinate:g}" for coordinate in point) for point in (file.position, probe.point)
        )
        raise InputError(
            f"{probe.name} was recorded at ({recorded}) m, on the lines {list(file.cell)}. That is not where the "
            f"model's mesh puts {probe.shape}, at ({drawn}) m; {_REMEDY}"
        )
    with np.errstate(over="ignore"):
        values = file.values / probe.weight
    for axis, trace in zip("xyz", values.T, strict=True):
        component = probe.field + axis
        yield Probe(probe.name, component, grid.node(component, file.cell), file.t, trace)


def _header_matches(probe: FieldProbe, file: ProbeFile, mesh: OpenemsMesh, axis: int) -> bool:
    """Whether the file's header has the probe's mesh index along an axis, and the coordinate of that index.

    openEMS samples E at the nearest mesh line, and H in the cell that contains the probe. The header gives the
    coordinate of that line, or for H that of the cell's lower line or its middle.
    """
    lines, index, coordinate = mesh.lines[axis], file.cell[axis], probe.point[axis]
    if index >= lines.size:
        return False
    before, line, after = lines.take([index - 1, index, index + 1], mode="clip")
    low, high = ((before + line) / 2, (line + after) / 2) if probe.field == "E" else (line, after)
    written = [line] if probe.field == "E" else [line, (line + after) / 2]
    tolerance = mesh.snap_tolerance(axis, coordinate)
    return bool(
        low - tolerance <= coordinate <= high + tolerance
        and np.isclose(file.position[axis], written, TEXT_PRECISION, tolerance).any()
    )
