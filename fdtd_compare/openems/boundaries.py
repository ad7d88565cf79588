"""The ways in which openEMS builds a boundary of the ground other than as it is drawn. Each can explain a failure."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import NotApplicableError
from ..recording import ModelFault, Recording
from ..scene.solids import PEC, Solid
from .material_map import MaterialMap
from .mesh import OpenemsMesh


class _Face(NamedTuple):
    """The face of a box that makes a boundary, with a `point` (m) on it."""

    solid: Solid
    point: FloatArray
    axis: int  # that it is normal to
    up: int  # the sign of the case's z along that axis


def boundary_faults(
    recording: Recording, material_map: MaterialMap, mesh: OpenemsMesh, source: FloatArray
) -> list[ModelFault]:
    """The faults of the boundaries in a recording's case, in line with its `source` at this place (m) in the model."""
    faults: list[ModelFault] = []
    for face in _faces(recording, material_map, source):
        # A target of a material that is not covered may lie there. No trace is judged once that can show.
        with suppress(NotApplicableError):
            faults += _faults_of(face, material_map, mesh)
    return faults


def _faces(recording: Recording, material_map: MaterialMap, source: FloatArray) -> Iterator[_Face]:
    """For each boundary inside the mesh, the last painted box that has a face on it. For the floor, one of metal."""
    case, grid = recording.case, material_map.grid
    upward = (np.eye(3) if recording.rotation is None else recording.rotation)[2]
    axis, heights = int(np.abs(upward).argmax()), case.stack.boundaries
    boxes = [each for each in reversed(material_map.solids) if each.is_box]
    corners = np.reshape([[each.low, each.high] for each in boxes], (-1, 2, 3))
    for z in heights:
        point, is_floor = source + (z - case.source.height) * upward, case.lower.pec and z == heights[-1]
        holds = ((corners[:, 0] - grid.tolerance <= point) & (point <= corners[:, 1] + grid.tolerance)).all(axis=1)
        ends_there = holds[:, None] & (np.abs(corners[:, :, axis] - point[axis]) <= grid.tolerance)
        for index, end in np.argwhere(ends_there).tolist():
            point[axis] = at = corners[index, end, axis]
            if (boxes[index].medium == PEC) == is_floor and grid.domain[0, axis] < at < grid.domain[1, axis]:
                yield _Face(boxes[index], point, axis, int(upward[axis]))
                break


def _faults_of(face: _Face, material_map: MaterialMap, mesh: OpenemsMesh) -> Iterator[ModelFault]:
    """A face's fault, if it has one. A value is how far (m) above the face openEMS has it: NaN for a lost sheet."""
    solid, point, axis, up = face
    at, step = float(point[axis]), material_map.grid.tolerance * np.eye(3)[axis]
    before, on, after = (material_map.medium_at(point + side * step) for side in (-1, 0, 1))
    is_metal, is_sheet = solid.medium == PEC, solid.low[axis] == solid.high[axis]
    if before == after and not is_metal:
        return
    place = f"The face of {solid.label} at {'xyz'[axis]} = {at / mesh.unit:g}"
    if (nearest := mesh.nearest_line(axis, at)) != at:
        yield ModelFault(
            "boundary-position",
            f"{place} is not on a line of the mesh; the nearest is at {nearest / mesh.unit:g}. openEMS moves such a "
            "face to about that line, and loses such a sheet. Put a line on it.",
            math.nan if is_metal and is_sheet else up * (nearest - at),
        )
    elif is_metal and not on.pec:
        lines = mesh.lines[axis]
        beneath = float(lines[np.searchsorted(lines, at) - up])
        yield ModelFault(
            "boundary-position",
            f"{place} is where metal meets a material of a higher priority, which takes the edges on it. So the "
            "metal's closed surface is a cell further in, or is lost if it is a sheet. Give the metal the highest "
            "priority.",
            math.nan if is_sheet else -abs(beneath - at),
        )
    elif not on.pec and before.poles != after.poles and on.poles in (before.poles, after.poles):
        yield ModelFault(
            "smoothing-off",
            f"{place} bounds Debye poles, which openEMS does not average. That moves their boundary by half a cell, "
            "an error of first order in the cell size. Draw a box with no thickness over the whole face, at a higher "
            "priority, of a Debye material that has the poles of both sides at half their EpsilonDelta.",
        )
