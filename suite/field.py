"""The public `field`: the exact field at arrays of points, without a `Case`."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..analytic.problem.case import check_points, check_source, implied_units
from ..analytic.problem.constants import LONGEST_TIME
from ..analytic.problem.errors import checked_array
from ..analytic.problem.media import VACUUM, Medium
from ..analytic.problem.receivers import Points, check_size
from ..analytic.problem.sources import Source
from ..analytic.problem.stack import Stack
from ..analytic.problem.traces import Field
from ..analytic.problem.units import shown_in
from ..reports.exact import exact_field


def field(
    t: ArrayLike,
    r: ArrayLike | None = None,
    z: ArrayLike | None = None,
    *,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    source: Source,
    lower: Medium,
    upper: Medium = VACUUM,
    layers: Sequence[Medium] = (),
    part: str = "total",
    tolerance: float | None = None,
    units: str | None = None,
) -> Field:
    """The exact field at the times `t` (s), in any order, and at the receivers (`r`, `z`) or (`x`, `y`, `z`) (m).

    The coordinates broadcast. `part` is "total", "direct", "reflected" or "transmitted". The `tolerance` is relative
    to each trace's peak, whether or not `t` samples that peak. It is 1e-10 by default, or looser for a waveform that
    is not smooth over lossy or layered ground. If it cannot be met, a SolverError says what can.
    `units` is "si" or "natural": by default SI, unless the source or the media are those of a natural case.
    """
    units = implied_units(source, Stack(upper, lower, layers)) if units is None else units
    stack = Stack(upper, lower, layers, units)
    with shown_in(stack.upper.units):
        check_source(stack, source)
        points = Points.checked(r, x, y, z)
        check_points(stack, source, points)
        t = checked_array("t", t, -LONGEST_TIME, LONGEST_TIME, "s")
        check_size(points.z.size, t.size)
        source.placed_in(stack.medium_at(source.height)).warn()
        return exact_field(stack, source, points, t, part, tolerance)
