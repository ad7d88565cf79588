"""The ways in which openEMS builds a flat boundary other than as it is drawn. Each can explain a failure."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import NotApplicableError
from ..recording import ModelFault
from ..scene.solids import Solid
from .mesh import Mesh
from .painting import Painting

# Faces that are looked at, from the last painted. It bounds the time for a model of very many layers.
_MOST_FACES = 100


def boundary_faults(painting: Painting, mesh: Mesh, source: FloatArray) -> list[ModelFault]:
    """The faults of the flat faces that lie above and below the `source` (m)."""
    faults: list[ModelFault] = []
    for solid, axis, at in list(_faces(painting))[:_MOST_FACES]:
        point = np.where(np.arange(3) == axis, at, source)
        # A face of a material that is not covered is a target's, and no trace is judged once it can show.
        with suppress(NotApplicableError):
            faults += _faults_at(point, axis, solid, painting, mesh)
    return faults


def _faces(painting: Painting) -> Iterator[tuple[Solid, int, float]]:
    """Each flat face inside the mesh once, with the axis that it is normal to and its coordinate (m)."""
    (low, high), seen = np.array(painting.grid.interior), set()
    for solid in reversed(painting.solids):
        if (axis := painting.normal_of(solid)) is None:
            continue
        for at in solid.low[axis], solid.high[axis]:
            face = axis, at, bool(solid.medium and solid.medium.pec)
            if low[axis] < at < high[axis] and face not in seen:
                seen.add(face)
                yield solid, axis, float(at)


def _faults_at(point: FloatArray, axis: int, solid: Solid, painting: Painting, mesh: Mesh) -> Iterator[ModelFault]:
    step = painting.grid.rounding * np.eye(3)[axis]
    before, on, after = (painting.medium_at(point + side * step) for side in (-1, 0, 1))
    is_sheet = bool(solid.medium and solid.medium.pec and solid.low[axis] == solid.high[axis])
    if before == after and not is_sheet:
        return
    place = f"The face of {solid.label} at {'xyz'[axis]} = {point[axis] / mesh.unit:g}"
    if (nearest := mesh.nearest_line(axis, point[axis])) != point[axis]:
        yield ModelFault(
            "boundary-position",
            f"{place} is not on a line of the mesh; the nearest is at {nearest / mesh.unit:g}. openEMS moves such a "
            "face by a part of a cell, and loses such a sheet. Put a line on it.",
        )
    elif (before.pec or after.pec or is_sheet) and not on.pec:
        yield ModelFault(
            "boundary-position",
            f"{place} is where metal meets a material of a higher priority, which takes the edges on it. So the "
            "metal begins a cell further on, or is lost if it is a sheet. Give the metal the highest priority.",
        )
    elif not on.pec and before.poles != after.poles and on.poles in (before.poles, after.poles):
        yield ModelFault(
            "smoothing-off",
            f"{place} bounds Debye poles, which openEMS does not average. That moves their boundary by half a cell, "
            "an error of first order in the cell size. Draw a box with no thickness over the whole face, at a higher "
            "priority, of a Debye material that has the poles of both sides at half their EpsilonDelta.",
        )
