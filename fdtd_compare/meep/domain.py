"""The extent of the grid in space and time, chosen so that its edges do not show at the receivers."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.sources import Source
from ..startup import onset
from . import stencils
from .cell_sizes import refined_cell_sizes
from .materials import courant_number
from .modes import is_vertical_electric
from .rows import Rows, plan_rows, rows_into_medium

# Of the peak: the run starts when the pulse reaches this. The cut rings a mode of the grid that runs along the axis
# without spreading, and Hphi next to the axis shows it 1e4 times larger.
_ONSET_LEVEL = 1e-12
# With the stencil in time, this many records in a time scale interpolate any of the pulses to 1e-6.
_RECORDS_IN_SCALE = 12

# The top and bottom PML, and the gap before each, are at least this fraction of the reach. So they are lengths, not
# numbers of cells, and what the discrete PML reflects vanishes at second order too.
_MARGIN = 0.15
# The PML's nominal reflection of power. At the flattest angle that the margin allows, 59 degrees from the normal,
# it leaves 2e-8 of the amplitude. The field on the boundary can be a hundred times weaker than the wave that hits it.
_REFLECTION = 1e-30
# MEEP 1.25 leaves the nodes on the axis out of the PML. They act as a thin resistive wire, which charges up for as
# long as the moment lasts. A margin of this times (reach^2 dwell)^(1/3) keeps its field near 1e-5, once extrapolated.
_AXIS_MARGIN = 0.3
# In cells of the finest default size. It makes the discrete PML quiet enough for a component that is a hundredth of
# its field, and adds only to runs that are small.
_MARGIN_CELLS = 64
# In cells of any size: a thinner PML reflects more than the scheme's own error.
_THINNEST = 16

# The moment's field at a radial PML's far end, over that on the axis at the reach. The echo of a moment that lasts is
# up to 40 times this. A vertical electric dipole has the second value, on which its stored baselines depend.
_SIDE_ECHO, _VERTICAL_ELECTRIC_SIDE_ECHO = 1.5e-6, 5e-6
# Waves meet that PML head on, so this leaves 1e-6 of the amplitude. A stronger one would echo more.
_SIDE_REFLECTION = 1e-12
# Samples of the moment from which its peak and area are taken. They enter through roots, so rough values do.
_MOMENT_SAMPLES = 4096

# In cells of the finest default size: at m = 1 a receiver this near the axis is read by the axis's stencils. As a
# length, it has a receiver read in the same way on every grid. Just beyond it, plain interpolation leaves 5e-5 of the
# weakest component after extrapolation. At half the distance it would leave 7e-4.
_AXIS_CELLS = 10


@dataclass(frozen=True)
class LinedWall:
    """A metal wall `cells` from the origin, lined with `absorber` cells of PML of the nominal `reflection`."""

    cells: int
    absorber: int = 0
    reflection: float = 1.0


@dataclass(frozen=True)
class MeepGrid:
    """Cells (m) in `rows` within walls, stepped from rest at `start` (s), and recorded every `stride` steps.

    `across` counts the cells from the axis to the side wall, or for a line between its two side walls. At m = 1,
    receivers within `axis_radius` (m) are read by the stencils of `axis.py`, whose L is `axis_length` (m).
    """

    cell_size: float
    rows: Rows
    boundary: str
    courant: float
    time_step: float
    start: float
    steps: int
    stride: int
    across: int
    side: LinedWall
    top: LinedWall
    bottom: LinedWall
    axis_radius: float
    axis_length: float

    @property
    def cells(self) -> int:
        return self.across * (self.top.cells + self.bottom.cells)

    @property
    def records(self) -> int:
        return self.steps // self.stride


@dataclass(frozen=True)
class _Scales:
    """The lengths (m) that place the walls. A time counts as the way that the faster wave goes in it."""

    reach: float  # from the source to the furthest receiver
    duration: float  # of the run
    dwell: float  # of the moment: its area within the run, over its peak
    rise: float  # of the moment: its waveform's time scale
    cell: float  # the finest default size


def plan_grid(case: Case, cell_size: float, boundary: str = "mean", refinements: int = 0) -> MeepGrid:
    """The grid for a case, with cells of `cell_size` (m) and that treatment of the `boundary`.

    The rows in layers suit the series of cell sizes that has that many `refinements` beyond the default ones.
    """
    (slow, speed), sizes = case.speeds, refined_cell_sizes(case, refinements)
    rows, finest_rows = (
        plan_rows(case, size, sizes[-1], is_refined=refinements > 0) for size in (cell_size, sizes[-1])
    )
    # The error has one constant only if the grids share a Courant number, so none exceeds that of the finest grid.
    courant = min(courant_number(case, rows, boundary), courant_number(case, finest_rows, boundary))
    time_step = courant * cell_size / speed
    start = onset(case.source, _ONSET_LEVEL)
    duration = max(float(case.times[-1]) - start, 0.0)
    stride = max(math.floor(min(case.source.waveform.time_scale, duration) / (_RECORDS_IN_SCALE * time_step)), 1)
    # The stencil in time reaches beyond the last sample, and H lags by half a step.
    records = math.ceil(duration / (stride * time_step)) + stencils.RECORD_WIDTH // 2 + 1
    scales = _Scales(
        reach=max(map(case.distance_of, case.receivers)),
        duration=speed * duration,
        dwell=speed * _dwell(case.source, start, start + duration),
        rise=speed * case.source.waveform.time_scale,
        cell=sizes[-1 - refinements],
    )
    highest = max(0.0, case.source.height, *(receiver.z for receiver in case.receivers))
    top = _lined_wall(scales, cell_size, highest, case.upper.speed / speed)
    bottom = _bottom_wall(case, scales, cell_size, rows)
    # MEEP centres the cell on a node only if it is an even number of cells high.
    top = replace(top, cells=top.cells + (top.cells + bottom.cells) % 2)
    side = _side_wall(case, scales, cell_size)
    return MeepGrid(
        cell_size=cell_size,
        rows=rows,
        boundary=boundary,
        courant=courant,
        time_step=time_step,
        start=start,
        steps=records * stride,
        stride=stride,
        across=side.cells * (2 if case.source.is_line else 1),
        side=side,
        top=top,
        bottom=bottom,
        axis_radius=_AXIS_CELLS * scales.cell,
        # Any fixed length removes the logarithm. The one over which the field varies leaves the least error.
        axis_length=min(slow * case.source.waveform.time_scale, *map(case.distance_of, case.receivers)),
    )


def _dwell(source: Source, start: float, stop: float) -> float:
    """The area under |f| from `start` to `stop`, over its peak there. All in s."""
    end = min(source.waveform.support[1], stop)
    t, step = np.linspace(start, end, _MOMENT_SAMPLES, retstep=True)
    sizes = np.abs(source.signal(t))
    area = sizes.sum() * step + abs(source.signal((end + stop) / 2)) * (stop - end)
    return float(area / (max(sizes.max(), abs(source.signal(stop))) or 1.0))


def _bottom_wall(case: Case, scales: _Scales, cell_size: float, rows: Rows) -> LinedWall:
    """The metal floor, or a PML in the lower medium, or bare metal in a layer from which no echo returns in time."""
    lowest, floor = min(0.0, case.source.height, *(each.z for each in case.receivers)), case.stack.boundaries[-1]
    if (unheard := lowest - scales.duration / 2 - stencils.WIDTH * cell_size) > floor:
        index, place = rows_into_medium(case, rows, cell_size, unheard)
        return LinedWall(min(rows.levels[index - 1] + math.ceil(place) + stencils.WIDTH, rows.levels[index]))
    if case.lower.pec:
        return LinedWall(rows.levels[-1])
    wall = _lined_wall(scales, cell_size, max(float(floor) - lowest, 0.0), case.lower.speed / case.speeds[1])
    return replace(wall, cells=wall.cells + rows.levels[-1])


def _lined_wall(scales: _Scales, cell_size: float, outermost: float, slowing: float) -> LinedWall:
    """A gap and a flat PML beyond the `outermost` point (m), for waves of `slowing` times the highest speed."""
    margin = max(
        _MARGIN * scales.reach, _AXIS_MARGIN * (scales.reach**2 * scales.dwell) ** (1 / 3), _MARGIN_CELLS * scales.cell
    )
    clear = math.ceil(outermost / cell_size + max(margin / cell_size, stencils.WIDTH))
    absorber = max(math.ceil(margin / cell_size), _THINNEST)
    # MEEP sets the conductivity for the faster medium, and a slower wave spends longer in it.
    return LinedWall(clear + absorber, absorber, _REFLECTION**slowing)


def _side_wall(case: Case, scales: _Scales, cell_size: float) -> LinedWall:
    """Bare metal whose echo comes after the last sample, or, if that is nearer, a PML. Round an axis it is thick.

    MEEP's radial PML does not stretch the 1 / r in the curl, so it reflects wavelengths that are longer than it is
    thick. For a thickness L the echo is like the moment's static field at L, times dwell / L if that is under 1.
    """
    outermost = max(map(case.range_of, case.receivers))
    clear = math.ceil(outermost / cell_size) + stencils.WIDTH
    padding = max(scales.duration - outermost, 0.0) / 2
    bare = LinedWall(clear + math.ceil(padding / cell_size))
    if case.source.is_line:
        return min(bare, _lined_wall(scales, cell_size, outermost, 1.0), key=lambda wall: wall.cells)
    echo = _VERTICAL_ELECTRIC_SIDE_ECHO if is_vertical_electric(case.source) else _SIDE_ECHO
    volume = scales.reach**3 / (1 + scales.reach / scales.rise) / echo
    thickness = min(volume ** (1 / 3), (volume * scales.dwell) ** (1 / 4))
    if padding <= thickness:
        return bare
    absorber = max(math.ceil(thickness / cell_size), _THINNEST)
    return LinedWall(clear + absorber, absorber, _SIDE_REFLECTION)
