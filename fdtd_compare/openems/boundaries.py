"""Boundaries of the ground that openEMS does not discretise as they are drawn. Each can explain a failure."""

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
    """The face of a box that forms a boundary of the ground, with a `point` (m) on it."""

    solid: Solid
    point: FloatArray
    axis: int  # the axis normal to the face
    up: int  # the direction of the case's z along that axis, 1 or -1


def boundary_faults(
    recording: Recording, material_map: MaterialMap, mesh: OpenemsMesh, source: FloatArray
) -> list[ModelFault]:
    """The faults of the ground's boundaries, examined above and below the `source` position (m) in the model."""
    faults: list[ModelFault] = []
    for face in _faces(recording, material_map, source):
        # A target of an unsupported material may lie at that point. No trace is judged once its echo can arrive.
        with suppress(NotApplicableError):
            faults += _faults_of(face, material_map, mesh)
    return faults


def _faces(recording: Recording, material_map: MaterialMap, source: FloatArray) -> Iterator[_Face]:
    """For each boundary inside the mesh, the face on it of the highest-priority box: metal only for the floor."""
    case, grid = recording.case, material_map.grid
    upward = (np.eye(3) if recording.rotation is None else recording.rotation)[2]
    axis, heights = int(np.abs(upward).argmax()), case.stack.boundaries
    boxes = [solid for solid in reversed(material_map.solids) if solid.is_box]
    corners = np.reshape([[box.low, box.high] for box in boxes], (-1, 2, 3))
    for z in heights:
        point, is_floor = source + (z - case.source.height) * upward, case.lower.pec and z == heights[-1]
        contains = ((corners[:, 0] - grid.tolerance <= point) & (point <= corners[:, 1] + grid.tolerance)).all(axis=1)
        ends_there = contains[:, None] & (np.abs(corners[:, :, axis] - point[axis]) <= grid.tolerance)
        for index, end in np.argwhere(ends_there).tolist():
            point[axis] = coordinate = corners[index, end, axis]
            if (boxes[index].medium == PEC) == is_floor and grid.domain[0, axis] < coordinate < grid.domain[1, axis]:
                yield _Face(boxes[index], point, axis, int(upward[axis]))
                break


def _faults_of(face: _Face, material_map: MaterialMap, mesh: OpenemsMesh) -> Iterator[ModelFault]:
    """A face's fault, if it has one.

    The value of a "boundary-position" fault is how far (m) above the drawn face openEMS puts the boundary, or NaN for a
    metal sheet that it loses.
    """
    solid, point, axis, up = face
    coordinate, step = float(point[axis]), material_map.grid.tolerance * np.eye(3)[axis]
    before, on, after = (material_map.medium_at(point + side * step) for side in (-1, 0, 1))
    is_metal, is_sheet = solid.medium == PEC, solid.low[axis] == solid.high[axis]
    if before == after and not is_metal:
        return
    subject = f"The face of {solid.label} at {'xyz'[axis]} = {coordinate / mesh.unit:g}"
    if (nearest := mesh.nearest_line(axis, coordinate)) != coordinate:
        yield ModelFault(
            "boundary-position",
            f"{subject} is not on a line of the mesh; the nearest is at {nearest / mesh.unit:g}. openEMS moves such a "
            "face to about that line, and loses such a sheet. Put a line on it.",
            math.nan if is_metal and is_sheet else up * (nearest - coordinate),
        )
    elif is_metal and not on.pec:
        # The other material takes the edges in the face, so in the top cell only the edges normal to it stay metal.
        lines = mesh.lines[axis]
        beneath = float(lines[np.searchsorted(lines, coordinate) - up])
        yield ModelFault(
            "boundary-position",
            f"{subject} is where metal meets a material of a higher priority, which takes the edges on it. So the "
            "metal's closed surface is a cell further in, or is lost if it is a sheet. Give the metal the highest "
            "priority.",
            math.nan if is_sheet else -abs(beneath - coordinate),
        )
    elif not on.pec and before.poles != after.poles and on.poles in (before.poles, after.poles):
        yield ModelFault(
            "smoothing-off",
            f"{subject} bounds Debye poles, which openEMS does not average. That moves their boundary by half a cell, "
            "an error of first order in the cell size. Draw a box with no thickness over the whole face, at a higher "
            "priority, of a Debye material that has the poles of both sides at half their EpsilonDelta.",
        )
