"""A hint that a user's times are in the wrong unit.

Over lossy or layered ground, times that are far too large make the exact solution fail before there is any verdict.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..analytic.problem.errors import SolverError
from ..analytic.problem.units import SI, shown_in, with_unit
from ..fdtd_compare.recording import Recording

# Ratio of the last time to the pulse's arrival time above which the unit is suspect. A forgotten SI prefix is a factor
# of at least 1000.
_SUSPECT_TIME_RATIO = 1000


@contextmanager
def with_time_unit_hint(recordings: Iterable[Recording]) -> Iterator[None]:
    """If the exact solution fails in this block, and a user's times end long after the pulse, say that first."""
    try:
        yield
    except SolverError as error:
        for recording in recordings:
            case, last_time = recording.case, float(recording.traces.t[-1])
            waveform = case.source.waveform
            travel_time = max(map(case.distance_of, case.receivers)) / case.speeds[0]
            arrival = travel_time + abs(waveform.delay) + waveform.time_scale
            if last_time > _SUSPECT_TIME_RATIO * arrival:
                hint = "if they are not in s, convert them, or say so in a file's header, as in t (ns)"
                with shown_in(case.units):
                    raise SolverError(
                        f"the times run to {with_unit(last_time, 's')}, but the pulse has arrived by about "
                        f"{with_unit(arrival, 's')}; {hint if case.units == SI else 'check their unit'}. {error}"
                    ) from None
        raise
