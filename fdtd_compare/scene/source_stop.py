"""How long a trace is unaffected by a source that is switched off during its pulse, from the model alone.

The exact solution is for the whole pulse. By causality it holds at a receiver until the switch-off can arrive there.
"""

import math

from ...analytic.problem.sources import Source
from ..startup import end_time
from .grid import Grid

# The fraction of its peak under which a pulse can be switched off with no effect. The grid turns a jump in the current
# into a spike that is larger by about the number of steps in the pulse's width. gprMax's own Gaussians start with a
# jump a little under this.
_NEGLIGIBLE_AT_STOP = 1e-6
# The time steps by which a trace is cut short before a source's switch-off can reach it. Solvers differ by up to a step
# in when they sample the current, and by as much in when they sample the field.
_MARGIN_STEPS = 2
# The length of the numerical precursor of a jump that has crossed n cells, in units of n^(1/3) cells. The precursor
# decays like the Airy function, on a scale of n^(1/3) / 2 cells or less. This far ahead of the wavefront it is under
# 1e-9 of the jump.
_PRECURSOR = 5.0


def pulse_end(source: Source) -> float:
    """The time (s) after which stopping the source changes nothing."""
    return end_time(source, _NEGLIGIBLE_AT_STOP)


def jump_travel_time(first_arrival: float, cells: float, lowest_speed: float, grid: Grid) -> float:
    """A lower bound on the time (s) that a jump in the source's current takes to reach a receiver on the grid.

    The physical wave takes the time `first_arrival` (s), at speeds of `lowest_speed` (m/s) or more. `cells` is the sum
    of the distances along the axes, in cells. The result is the later of two bounds: Yee's scheme propagates nothing by
    more than one cell in a step, and the numerical wave leads the physical one only by its precursor.
    """
    lead = _PRECURSOR * math.cbrt(cells) * grid.cell_size / lowest_speed
    return max(cells * grid.time_step, first_arrival - lead) - _MARGIN_STEPS * grid.time_step
