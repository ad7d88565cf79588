"""The extent of the grid in space and time, chosen so that its edges do not show at the receivers."""

import math
from dataclasses import dataclass

import numpy as np

from ..analytic.problem import Case
from . import stencils
from .resolution import COURANT
from .startup import onset

# Of the peak: the run starts when the pulse reaches this. The grid magnifies the cut by up to a thousand.
_ONSET_LEVEL = 1e-8
# With the stencil in time, this many records in a time scale interpolate any of the pulses to 1e-6.
_RECORDS_IN_SCALE = 12

# The gap before the top and bottom PML, and its thickness, as fractions of the distance to the furthest receiver.
# They are lengths, not numbers of cells, so that what the discrete PML reflects vanishes at second order too.
_GAP, _THICKNESS = 0.1, 0.2
# In cells: a thinner PML reflects more than the scheme's own error.
_THINNEST = 16
# The PML's nominal reflection of power. At the flattest angle that the gap and thickness allow, 60 degrees from
# the normal, it leaves 1e-6 of the amplitude.
_REFLECTION = 1e-24

_SIDE_REFLECTION = 1e-12
_SIDE_ECHO = 5e-5


@dataclass(frozen=True)
class Wall:
    """A metal wall `cells` from the origin, lined with `absorber` cells of PML of the nominal `reflection`."""

    cells: int
    absorber: int = 0
    reflection: float = 1.0


@dataclass(frozen=True)
class Grid:
    """Square cells (m) within three walls, stepped from rest at `start` (s), and recorded every `stride` steps."""

    cell_size: float
    courant: float
    time_step: float
    start: float
    steps: int
    stride: int
    side: Wall
    top: Wall
    bottom: Wall

    @property
    def cells(self) -> int:
        return self.side.cells * (self.top.cells + self.bottom.cells)


def plan_grid(case: Case, cell_size: float, courant: float = COURANT) -> Grid:
    """The grid for a case, with cells of `cell_size` (m)."""
    speed = max(case.upper.speed, case.lower.speed)
    time_step = courant * cell_size / speed
    start = onset(case.source, _ONSET_LEVEL)
    duration = max(float(case.times[-1]) - start, 0.0)
    stride = max(math.floor(min(case.source.waveform.time_scale, duration) / (_RECORDS_IN_SCALE * time_step)), 1)
    # The stencil in time reaches beyond the last sample, and H lags by half a step.
    records = math.ceil(duration / (stride * time_step)) + stencils.RECORD_WIDTH // 2 + 1
    top, bottom = (_end_wall(case, cell_size, side) for side in (1, -1))
    # MEEP centres the cell on a node only if it is an even number of cells high.
    top = Wall(top.cells + (top.cells + bottom.cells) % 2, top.absorber, top.reflection)
    side = _side_wall(case, cell_size, start, duration)
    return Grid(cell_size, courant, time_step, start, records * stride, stride, side, top, bottom)


def _reach(case: Case) -> float:
    """The distance (m) from the source to the furthest receiver."""
    return max(math.hypot(receiver.r, receiver.z - case.source.height) for receiver in case.receivers)


def _end_wall(case: Case, cell_size: float, side: int) -> Wall:
    """The top (`side` = 1) or the bottom (-1)."""
    outermost = max(0.0, side * case.source.height, *(side * receiver.z for receiver in case.receivers))
    clear = math.ceil((outermost + _GAP * _reach(case)) / cell_size) + stencils.WIDTH
    absorber = max(math.ceil(_THICKNESS * _reach(case) / cell_size), _THINNEST)
    # MEEP sets the conductivity for the faster medium, and a slower wave spends longer in it.
    slowing = case.medium_at(side).speed / max(case.upper.speed, case.lower.speed)
    return Wall(clear + absorber, absorber, _REFLECTION**slowing)


def _side_wall(case: Case, cell_size: float, start: float, duration: float) -> Wall:
    """Bare metal whose echo comes after the last sample, or, if that is nearer, a very thick PML."""
    speed = max(case.upper.speed, case.lower.speed)
    outermost = max(receiver.r for receiver in case.receivers)
    padding = max(speed * duration - outermost, 0.0) / 2
    thickness = _side_thickness(case, start, duration, speed)
    clear = math.ceil(outermost / cell_size) + stencils.WIDTH
    if padding <= thickness:
        return Wall(clear + math.ceil(padding / cell_size))
    absorber = max(math.ceil(thickness / cell_size), _THINNEST)
    return Wall(clear + absorber, absorber, _SIDE_REFLECTION)


def _side_thickness(case: Case, start: float, duration: float, speed: float) -> float:
    """The thickness L (m) that a radial PML needs."""
    end = min(case.source.waveform.support[1], start + duration)
    t, step = np.linspace(start, end, 4096, retstep=True)
    moment, reach = case.source.moment(t), _reach(case)
    peak = np.abs(moment).max()
    if not peak:
        return math.inf
    area = np.abs(np.cumsum(moment)).max() * step + abs(moment[-1]) * (start + duration - end)
    allowed = _SIDE_ECHO * max(peak / reach**3, np.abs(case.source.moment(t, 1)).max() / (speed * reach**2))
    return float(min((peak / allowed) ** (1 / 3), (speed * area / allowed) ** (1 / 4)))
