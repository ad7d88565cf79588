"""The public `field`: the exact field at arrays of points, without a `Case`."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..analytic.problem.case import check_points, check_source, implied_units
from ..analytic.problem.constants import LONGEST_TIME
from ..analytic.problem.cylinders import Cylinder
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
    cylinders: Sequence[Cylinder] = (),
    source_x: ArrayLike | None = None,
    part: str = "total",
    tolerance: float | None = None,
    units: str | None = None,
) -> Field:
    """The exact transient field at arrays of points and times, without a `Case`.

    The method is Cagniard-de Hoop for two lossless media or one over metal, and otherwise Sommerfeld's integrals.

    Parameters
    ----------
    t : array_like
        The times (s), of any shape and in any order.
    r, z, x, y : array_like, optional
        The coordinates (m) of the points, as for `Receiver`. Give `r` and `z`, or `x`, `y` and `z`, where `y` is 0
        unless given. They broadcast together.
    source : Source
        The source, at x = y = 0 unless `source_x` is given.
    lower : Medium
        The lower half-space, as for `Case`.
    upper : Medium, default Medium()
        The upper half-space, by default vacuum.
    layers : sequence of Medium, default ()
        The layers, from z = 0 downward.
    cylinders : sequence of Cylinder, default ()
        Circular cylinders along y, which need a line source.
    source_x : array_like, optional
        The x (m) of the source for each point, in place of 0. It broadcasts with `x` and `z`, which keep the cylinders'
        origin, so a B-scan is one call, with `x = source_x + offset`.
    part : {"total", "direct", "reflected", "transmitted", "scattered"}, default "total"
        The part of the field. The direct and reflected parts exist in the source's medium, and the transmitted part in
        the others. Each is zero elsewhere, so the three add up to the field of the flat ground. The scattered part is
        what the cylinders add to that.
    tolerance : float, optional
        The largest error, from 1e-15 to 0.1, relative to each trace's peak, whether or not `t` samples that peak. The
        default is 1e-10, or 1e-3 for a waveform that is not smooth over lossy or layered ground.
    units : {"si", "natural"}, optional
        The system of units, as for `Case`. The default is SI, unless the source or a medium comes from a natural case.

    Returns
    -------
    Field
        E (V/m), H (A/m) and any potential Pi (V m), by component. Each array has the shape of the points followed by
        that of `t`.

    Raises
    ------
    InputError
        If a value is out of range, the source or a point is inside metal, a point is on the source, or the waveform
        starts too abruptly for this source or ground.
    SolverError
        If the tolerance cannot be met. The message says what can.

    Examples
    --------
    Long after a ramp, the field is static. In natural units, a moment of 4 pi gives Ez = 2 / d^3 at a distance d along
    its axis. The ground adds an image of strength (eps_r - 1) / (eps_r + 1), here 1/2.

    >>> import dehoop
    >>> import math
    >>> source = dehoop.Source(height=1.0, waveform=dehoop.Ramp(width=0.5, delay=5.0), amplitude=4 * math.pi)
    >>> ground = dehoop.Medium(eps_r=3.0)
    >>> for part in "direct", "reflected", "total":
    ...     static = dehoop.field(500.0, r=0.0, z=0.0, source=source, lower=ground, part=part, units="natural")
    ...     print(f"{part}: {static['Ez']:.3f}")
    direct: 2.000
    reflected: 1.000
    total: 3.000

    A map of 2 heights by 3 ranges, at 4 times.

    >>> r, z = [1.0, 2.0, 3.0], [[0.5], [-0.5]]
    >>> dehoop.field([6.0, 7.0, 8.0, 9.0], r, z, source=source, lower=ground, units="natural")["Ez"].shape
    (2, 3, 4)
    """
    units = implied_units(source, Stack(upper, lower, layers)) if units is None else units
    stack = Stack(upper, lower, layers, units, cylinders)
    with shown_in(stack.upper.units):
        check_source(stack, source)
        points = Points.checked(r, x, y, z, source_x)
        check_points(stack, source, points)
        t = checked_array("t", t, -LONGEST_TIME, LONGEST_TIME, "s")
        check_size(points.z.size, t.size)
        source.placed_in(stack.medium_at(source.height)).warn()
        return exact_field(stack, source, points, t, part, tolerance)
