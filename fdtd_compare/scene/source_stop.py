"""For how long a trace is unaffected by a source that stops within its pulse. The recorded values play no part.

The exact solution is for the whole pulse. By causality it holds at a receiver until the stop can arrive there.
"""

import math

from ...analytic.problem.sources import Source
from ..startup import end_time
from .grid import Grid

# Of the peak. The grid turns a jump in the current into a spike that is larger by about the number of steps in the
# pulse's width. gprMax's own Gaussians start with a jump a little under this.
_NEGLIGIBLE_AT_STOP = 1e-6
# Solvers differ by up to a step in when they sample the current, and by as much in when they sample the field.
_MARGIN_STEPS = 2
# A jump that has crossed n cells has a precursor, which falls as Airy's function does over n^(1/3) / 2 cells or less.
# At this many times n^(1/3) cells ahead of the front, it is under 1e-9 of the jump.
_PRECURSOR = 5.0


def pulse_end(source: Source) -> float:
    """The time (s) after which stopping the source changes nothing."""
    return end_time(source, _NEGLIGIBLE_AT_STOP)


def jump_travel_time(first_wave: float, cells: float, slowest: float, grid: Grid) -> float:
    """A time (s) in which no jump at the source can reach a receiver on the grid. It errs on the short side.

    The true wave takes the time `first_wave` (s), at speeds of `slowest` (m/s) or more. `cells` is the sum of the
    distances along the axes, in cells. Each of two bounds holds: Yee's scheme passes nothing on by more than one cell
    in a step, and the grid's wave is ahead of the true one by its precursor alone.
    """
    lead = _PRECURSOR * math.cbrt(cells) * grid.cell_size / slowest
    return max(cells * grid.time_step, first_wave - lead) - _MARGIN_STEPS * grid.time_step
