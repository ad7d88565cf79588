"""The receivers at the position that a column's header gives."""

import numpy as np

from ....analytic.problem.case import Case
from ....analytic.problem.errors import InputError

# Programs print a position to five figures or more. A coordinate of zero may come out as rounding of the others.
_SAME_COORDINATE, _ROUNDING = 1e-4, 1e-9


def has_other_axes(case: Case, point: tuple[float, ...]) -> bool:
    """Whether a point is of a 2-D model in the plane of x and y, where a line source's is that of x and z."""
    return len(point) == 2 and case.source.is_line


def receivers_at(case: Case, point: tuple[float, ...]) -> list[str]:
    """The receivers at (x, y, z) or (r, z)."""
    if not point or not np.isfinite(point).all():
        return []
    place = np.array(point if len(point) == 3 else (point[0], 0.0, point[1]))[:, None]
    allowed = _SAME_COORDINATE * np.abs(place) + _ROUNDING * np.abs(place).max()
    there = (np.abs(np.array(case.points[:3]) - place) <= allowed).all(axis=0)
    return [case.receivers[index].name for index in np.flatnonzero(there).tolist()]


def receiver_at(case: Case, point: tuple[float, ...]) -> str:
    """The one receiver at a point. Even a case's only receiver is not taken for a point elsewhere."""
    if not point:
        raise InputError("the header does not give the coordinates of its point")
    where = f"was recorded at ({', '.join(f'{each:g}' for each in point)})"
    if has_other_axes(case, point):
        raise InputError(f"{where} in a 2-D model, whose y and z are the case's z and -y; mind the signs")
    if not (found := receivers_at(case, point)):
        raise InputError(f"{where}, where the case has no receiver; the origin or the unit of length may differ")
    if len(found) > 1:
        raise InputError(f"{where}, where the case has several receivers")
    return found[0]
