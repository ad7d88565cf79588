"""Times in the wrong unit, which over lossy or layered ground stop the exact solution before any verdict."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..analytic.problem.errors import SolverError
from ..analytic.problem.units import SI, shown_in
from ..fdtd_compare.recording import Recording
from ..reports.text import with_unit

# So many times the pulse's arrival. The smallest prefix that can be forgotten is a factor of 1000.
_FAR_LATER = 1000


@contextmanager
def doubting_late_times(recordings: Iterable[Recording]) -> Iterator[None]:
    """If the exact solution fails in this block, and a user's times end far past the pulse, say that first."""
    try:
        yield
    except SolverError as error:
        for recording in recordings:
            case, last = recording.case, float(recording.traces.t[-1])
            waveform = case.source.waveform
            travel = max(map(case.distance_of, case.receivers)) / case.speeds[0]
            arrival = travel + abs(waveform.delay) + waveform.time_scale
            if last > _FAR_LATER * arrival:
                hint = "if they are not in s, convert them, or say so in a file's header, as in t (ns)"
                with shown_in(case.units):
                    raise SolverError(
                        f"the times run to {with_unit(last, 's')}, but the pulse has arrived by about "
                        f"{with_unit(arrival, 's')}; {hint if case.units == SI else 'check their unit'}. {error}"
                    ) from None
        raise
