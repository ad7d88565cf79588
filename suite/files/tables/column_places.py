"""The receivers at the position that a column's header gives."""

import numpy as np

from ....analytic.problem.case import Case
from ....analytic.problem.errors import InputError

# Relative tolerance on each coordinate. Programs print a position to five significant figures or more.
_COORDINATE_TOLERANCE = 1e-4
# Further tolerance, relative to the largest coordinate, since a zero may be printed as a rounding error of the others.
_ROUNDING_TOLERANCE = 1e-9


def is_in_xy_model(case: Case, point: tuple[float, ...]) -> bool:
    """Whether a point comes from a 2-D model in the x-y plane. A case with a line source lies in the x-z plane."""
    return len(point) == 2 and case.source.is_line


def receivers_at(case: Case, point: tuple[float, ...]) -> list[str]:
    """The names of the receivers at a point (x, y, z) or (r, z)."""
    if not point or not np.isfinite(point).all():
        return []
    position = np.array(point if len(point) == 3 else (point[0], 0.0, point[1]))[:, None]
    tolerance = _COORDINATE_TOLERANCE * np.abs(position) + _ROUNDING_TOLERANCE * np.abs(position).max()
    matches = (np.abs(np.array(case.points[:3]) - position) <= tolerance).all(axis=0)
    return [case.receivers[index].name for index in np.flatnonzero(matches).tolist()]


def receiver_at(case: Case, point: tuple[float, ...]) -> str:
    """The name of the one receiver at a point, or an InputError. The position must match even if there is no other."""
    if not point:
        raise InputError("the header does not give the coordinates of its point")
    where = f"was recorded at ({', '.join(f'{coordinate:g}' for coordinate in point)})"
    if is_in_xy_model(case, point):
        raise InputError(f"{where} in a 2-D model, whose y and z are the case's z and -y; mind the signs")
    if not (found := receivers_at(case, point)):
        raise InputError(f"{where}, where the case has no receiver; the origin or the unit of length may differ")
    if len(found) > 1:
        raise InputError(f"{where}, where the case has several receivers")
    return found[0]
