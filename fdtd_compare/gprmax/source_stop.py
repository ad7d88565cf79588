"""For how long a trace is unaffected by a source that stops within its pulse. The recorded values play no part.

The exact solution is for the whole pulse. By causality it holds at a receiver until the stop can arrive there.
"""

import math

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.sources import Source
from ..startup import onset

# Of the peak. The grid turns a jump in the current into a spike that is larger by about the number of steps in the
# pulse's width. gprMax's own Gaussians start with a jump a little under this.
_NEGLIGIBLE_AT_STOP = 1e-6
# The versions differ by up to a step in when they sample the current, and by as much in when they sample the field.
_SPARE_STEPS = 2
# A jump that has crossed n cells has a precursor, which falls as Airy's function does over n^(1/3) / 2 cells or less.
# At this many times n^(1/3) cells ahead of the front, it is under 1e-9 of the jump.
_PRECURSOR = 5.0


def pulse_end(source: Source) -> float:
    """The time (s) after which stopping the source changes nothing. gprMax's pulses end as they begin, in reverse."""
    return 2 * source.waveform.delay - onset(source, _NEGLIGIBLE_AT_STOP)


def least_travel_time(case: Case, receiver: Receiver, cells: float, cell_size: float, time_step: float) -> float:
    """A time (s) in which no jump at the source can reach a receiver on the grid. It errs on the short side.

    `cells` is the sum of the distances along the three axes, in cells, and `cell_size` (m) is the largest.
    Each of two bounds holds: Yee's scheme passes nothing on by more than one cell in a step, and the grid's wave
    is ahead of the true one by its precursor alone.
    """
    lead = _PRECURSOR * math.cbrt(cells) * cell_size / case.speeds[0]
    first_wave = min(_direct_time(case, receiver), _time_by_boundary(case, receiver))
    return max(cells * time_step, first_wave - lead) - _SPARE_STEPS * time_step


def centre_arrival(case: Case, receiver: Receiver) -> float:
    """The time (s) at which the pulse's centre reaches a receiver, in the direct or else the transmitted wave.

    A trace that ends sooner holds only the pulse's flank, and its errors would be relative to a peak that it lacks.
    """
    direct = _direct_time(case, receiver)
    return case.source.waveform.delay + (direct if direct < math.inf else _time_by_boundary(case, receiver))


def _direct_time(case: Case, receiver: Receiver) -> float:
    """The travel time (s) of the direct wave. Infinite for a receiver across the boundary."""
    height = case.source.height
    if (receiver.z >= 0) != (height >= 0):
        return math.inf
    return case.distance_of(receiver) / case.medium_at(height).speed


def _time_by_boundary(case: Case, receiver: Receiver) -> float:
    """Just under the least travel time (s) of any path that touches the boundary.

    No such path is quicker than a plane wave that travels in both media, whatever its horizontal slowness. The
    slowest of these plane waves takes the time of the ray.
    """
    horizontal = np.sin(np.linspace(0, math.pi / 2, 200)) / case.speeds[1]
    times = horizontal * case.range_of(receiver)
    for z in case.source.height, receiver.z:
        times += abs(z) * np.sqrt(np.maximum(case.medium_at(z).speed ** -2 - horizontal**2, 0))
    return float(times.max())
