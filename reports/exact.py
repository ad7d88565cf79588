"""The exact solution of any problem: Cagniard-de Hoop for two lossless media, and Sommerfeld's integrals otherwise."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar

from numpy.typing import ArrayLike

from ..analytic.cagniard import solver as cagniard
from ..analytic.problem.case import Case, check_points, check_source, implied_units
from ..analytic.problem.constants import LONGEST_TIME, FloatArray, Progress
from ..analytic.problem.errors import checked_array
from ..analytic.problem.media import VACUUM, Medium
from ..analytic.problem.receivers import Points, check_size
from ..analytic.problem.sources import Source
from ..analytic.problem.stack import Stack
from ..analytic.problem.traces import Field, Traces, traces_of
from ..analytic.problem.units import shown_in

#: Opens a display of progress for each solution that may be slow.
WATCHER: ContextVar[Callable[[], AbstractContextManager[Progress | None]]] = ContextVar("watcher", default=nullcontext)


def exact_method(stack: Stack) -> str:
    """The name of the method that is the exact solution in these media."""
    return "cagniard" if stack.is_simple else "sommerfeld"


def abrupt_tolerance(case: Case) -> float | None:
    """The loose default tolerance of an abrupt waveform over lossy or layered ground, or None for any other case.

    Where there is one, each further digit may cost a hundred times as much. Elsewhere digits are cheap.
    """
    if case.stack.is_simple or case.source.is_smooth:
        return None
    from ..frequency_compare.layered import solver as layered

    return layered.ABRUPT_TOLERANCE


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
        return _field(stack, source, points, t, part, tolerance)


def solve_exactly(case: Case, *, part: str = "total", tolerance: float | None = None) -> Traces:
    """The exact traces of a case. The options are those of `field`."""
    found = _field(case.stack, case.source, case.points, case.times, part, tolerance)
    return traces_of(found, [receiver.name for receiver in case.receivers], case.times)


def rough_field(
    case: Case, time: float, points: Points, component: str, accuracy: float, progress: Progress | None = None
) -> tuple[FloatArray, FloatArray]:
    """One component at one time (s) and many points, and its errors, from one pass that aims at that `accuracy`."""
    if case.stack.is_simple:
        return cagniard.rough_field(case, time, points, component, accuracy)
    from ..frequency_compare.layered import solver as layered

    return layered.rough_field(case, time, points, component, accuracy, progress)


def _field(stack: Stack, source: Source, points: Points, t: FloatArray, part: str, tolerance: float | None) -> Field:
    if stack.is_simple:
        return cagniard.field(stack, source, points, t, part, tolerance)
    from ..frequency_compare.layered import solver as layered  # it needs SciPy, which is slow to import

    with WATCHER.get()() as advance:
        return layered.field(stack, source, points, t, part, tolerance, advance)
