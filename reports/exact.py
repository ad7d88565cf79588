"""The exact solution of any problem: Cagniard-de Hoop for two lossless media, and Sommerfeld's integrals otherwise."""

from ..analytic.cagniard import solver as cagniard
from ..analytic.problem.case import Case
from ..analytic.problem.constants import FloatArray, Progress
from ..analytic.problem.receivers import Points
from ..analytic.problem.sources import Source
from ..analytic.problem.stack import Stack
from ..analytic.problem.traces import Field, Traces, traces_of
from .stages import stage


def exact_method(stack: Stack) -> str:
    """The name of the method that is the exact solution in these media."""
    return "cagniard" if stack.is_two_lossless_media else "sommerfeld"


def abrupt_tolerance(case: Case) -> float | None:
    """The loose default tolerance of an abrupt waveform over lossy or layered ground, or None for any other case.

    In such a case, each further digit of accuracy may multiply the CPU time by 100. In other cases digits cost little.
    """
    if case.stack.is_two_lossless_media or case.source.is_smooth:
        return None
    from ..frequency_compare.layered import solver as layered

    return layered.ABRUPT_TOLERANCE


def solve_exactly(case: Case, *, part: str = "total", tolerance: float | None = None) -> Traces:
    """The exact traces of a case. The options are those of `dehoop.field`."""
    field = exact_field(case.stack, case.source, case.points, case.times, part, tolerance)
    return traces_of(field, [receiver.name for receiver in case.receivers], case.times)


def single_pass_field(
    case: Case, time: float, points: Points, component: str, accuracy: float, progress: Progress | None = None
) -> tuple[FloatArray, FloatArray]:
    """One component at one time (s) and many points, for a picture, with an estimate of each value's absolute error.

    The values come from a single pass that aims at the relative `accuracy`, and are not refined to meet a tolerance.
    """
    if case.stack.is_two_lossless_media:
        return cagniard.single_pass_field(case, time, points, component, accuracy)
    from ..frequency_compare.layered import solver as layered

    return layered.single_pass_field(case, time, points, component, accuracy, progress)


def exact_field(
    stack: Stack, source: Source, points: Points, t: FloatArray, part: str, tolerance: float | None
) -> Field:
    """The exact field at points and times that are already validated, by the method that applies to the ground."""
    with stage("Exact field") as progress:
        if stack.is_two_lossless_media:
            return cagniard.field(stack, source, points, t, part, tolerance)
        from ..frequency_compare.layered import solver as layered  # it needs SciPy, which is slow to import

        return layered.field(stack, source, points, t, part, tolerance, progress)
