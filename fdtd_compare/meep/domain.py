"""The extent of the grid in space and time, chosen so that echoes from its walls are negligible at the receivers."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.sources import Source
from ..startup import onset
from . import stencils
from .cell_sizes import refined_cell_sizes
from .losses import all_media
from .materials import courant_number
from .modes import is_vertical_electric
from .rows import Rows, plan_rows, rows_into_medium

# The run starts when the pulse reaches this fraction of its peak. The truncation excites a grid mode that travels along
# the axis without spreading, and appears 1e4 times larger in Hphi next to the axis.
_ONSET_LEVEL = 1e-12
# The fewest recorded field samples per time scale of the waveform. Interpolation in time then reproduces any of the
# pulses to 1e-6.
_RECORDS_PER_TIME_SCALE = 12

# The least thickness of the top and bottom PML, and of the gap before each, as a fraction of the reach (the distance
# from the source to the furthest receiver or cylinder). It is a length, not a number of cells, so that the discrete
# PML's reflection also vanishes at second order.
_MARGIN = 0.15
# The nominal power reflection coefficient of a flat PML. At the most oblique incidence that `_MARGIN` allows, 59
# degrees from the normal, it reflects 2e-8 of the amplitude. The field on the boundary can be a hundred times weaker
# than the wave that hits the PML.
_REFLECTION = 1e-30
# The least thickness of a flat PML and of the gap before it, in units of (reach^2 dwell)^(1/3): see `_Scales`. MEEP
# 1.25 leaves the nodes on the axis out of the PML. They act as a thin resistive wire, which charges up for as long as
# the dipole moment lasts. This thickness keeps the wire's relative field near 1e-5 after extrapolation.
_AXIS_MARGIN = 0.3
# The least thickness of a flat PML and of the gap before it, in cells of the finest default size. It makes the discrete
# PML's reflection small enough for a component that is a hundredth of its field, and enlarges only runs that are small.
_MARGIN_CELLS = 64
# The least thickness of any PML, in the run's own cells. A thinner one reflects more than the discretisation error.
_FEWEST_PML_CELLS = 16

# The allowed ratio of the dipole's field at a radial PML's far end to its field on the axis at the distance of the
# furthest receiver. This sets the PML's thickness. The echo of a long-lasting moment is up to 40 times the ratio.
_SIDE_ECHO = 1.5e-6
# The value of `_SIDE_ECHO` for a vertical electric dipole. Stored baselines depend on it.
_VERTICAL_ELECTRIC_SIDE_ECHO = 5e-6
# The nominal power reflection coefficient of the radial PML. Waves meet it at normal incidence, so it reflects 1e-6 of
# the amplitude. A more strongly absorbing PML would echo more.
_SIDE_REFLECTION = 1e-12
# The number of samples from which the dipole moment's peak and time integral are found. The PML's thickness depends
# only on a cube or fourth root of their ratio, so approximate values suffice.
_MOMENT_SAMPLES = 4096

# The radius within which a receiver, at azimuthal order m = 1, is interpolated by the stencils of `axis.py`, in cells
# of the finest default size. It is a fixed length, so that a receiver is treated alike on every grid. Just beyond it,
# plain interpolation leaves an error of 5e-5 of the weakest component after extrapolation. At half the radius it would
# leave 7e-4.
_AXIS_CELLS = 10


@dataclass(frozen=True)
class LinedWall:
    """A metal wall `cells` from the origin, lined with `absorber` cells of PML of the nominal `reflection`."""

    cells: int
    absorber: int = 0
    reflection: float = 1.0


@dataclass(frozen=True)
class MeepGrid:
    """A run's grid and time steps. It starts from rest at `start` (s), and records the probes every `stride` steps.

    `cell_size` is in m and `time_step` in s. `boundary` is the treatment of the nodes on a boundary. `across` counts
    the cells from the axis to the side wall, or for a line source between its two side walls. At m = 1, receivers
    within `axis_radius` (m) are interpolated by the stencils of `axis.py`, whose L is `axis_length` (m).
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
    """The lengths (m) that place the walls. Times are converted to lengths at the fastest medium's speed."""

    reach: float  # the distance from the source to the furthest receiver, or far side of a cylinder
    duration: float  # the duration of the run
    # The dipole moment's effective duration: the area under it within the run, divided by its peak. It is 2.5 widths
    # for a Gaussian, and most of the run for a ramp.
    dwell: float
    rise: float  # the time scale of the moment's waveform
    cell: float  # the finest default cell size


def plan_grid(case: Case, cell_size: float, boundary: str = "mean", refinements: int = 0) -> MeepGrid:
    """The grid for a case, with cells of `cell_size` (m) and `boundary` as the treatment of the boundary nodes.

    The heights of the cells in each layer are chosen for the series of default cell sizes followed by `refinements`
    finer ones.
    """
    (slow, speed), sizes = case.speeds, refined_cell_sizes(case, refinements)
    rows, finest_rows = (
        plan_rows(case, size, sizes[-1], is_refined=refinements > 0) for size in (cell_size, sizes[-1])
    )
    # The grids share an error constant only if they share a Courant number, so none exceeds the finest grid's.
    courant = min(courant_number(case, rows, boundary), courant_number(case, finest_rows, boundary))
    time_step = courant * cell_size / speed
    start = onset(case.source, _ONSET_LEVEL)
    duration = max(float(case.times[-1]) - start, 0.0)
    stride = max(math.floor(min(case.source.waveform.time_scale, duration) / (_RECORDS_PER_TIME_SCALE * time_step)), 1)
    # The stencil in time reaches beyond the last sample, and H lags by half a step.
    records = math.ceil(duration / (stride * time_step)) + stencils.RECORD_WIDTH // 2 + 1
    far_sides = [
        math.hypot(cylinder.x, cylinder.z - case.source.height) + cylinder.radius for cylinder in case.cylinders
    ]
    scales = _Scales(
        reach=max([*map(case.distance_of, case.receivers), *far_sides]),
        duration=max(medium.speed for medium in all_media(case)) * duration,
        dwell=speed * _dwell(case.source, start, start + duration),
        rise=speed * case.source.waveform.time_scale,
        cell=sizes[-1 - refinements],
    )
    top = _lined_wall(scales, cell_size, max(_heights(case)), case.upper.speed / speed)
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
        # Any fixed length removes the logarithm, and the one over which the field varies leaves the least error. That
        # is the pulse's length in the slowest medium, or the distance to the nearest receiver if that is less.
        axis_length=min(slow * case.source.waveform.time_scale, *map(case.distance_of, case.receivers)),
    )


def _heights(case: Case) -> list[float]:
    """The heights (m) that the grid must hold: the surface, the source, the receivers and the cylinders."""
    extremes = (cylinder.z + side * cylinder.radius for cylinder in case.cylinders for side in (-1, 1))
    return [0.0, case.source.height, *(receiver.z for receiver in case.receivers), *extremes]


def _dwell(source: Source, start: float, stop: float) -> float:
    """The area under |moment| from `start` to `stop` (s), divided by its peak there: an effective duration (s)."""
    end = min(source.waveform.support[1], stop)
    t, step = np.linspace(start, end, _MOMENT_SAMPLES, retstep=True)
    magnitudes = np.abs(source.signal(t))
    area = magnitudes.sum() * step + abs(source.signal((end + stop) / 2)) * (stop - end)
    return float(area / (max(magnitudes.max(), abs(source.signal(stop))) or 1.0))


def _bottom_wall(case: Case, scales: _Scales, cell_size: float, rows: Rows) -> LinedWall:
    """The metal floor, or a PML in the lower medium, or bare metal in a layer from which no echo returns in time."""
    lowest, floor = min(_heights(case)), case.stack.boundaries[-1]
    if (deepest_echo := lowest - scales.duration / 2 - stencils.WIDTH * cell_size) > floor:
        index, place = rows_into_medium(case, rows, cell_size, deepest_echo)
        return LinedWall(min(rows.levels[index - 1] + math.ceil(place) + stencils.WIDTH, rows.levels[index]))
    if case.lower.pec:
        return LinedWall(rows.levels[-1])
    wall = _lined_wall(scales, cell_size, max(float(floor) - lowest, 0.0), case.lower.speed / case.speeds[1])
    return replace(wall, cells=wall.cells + rows.levels[-1])


def _lined_wall(scales: _Scales, cell_size: float, outermost: float, speed_ratio: float) -> LinedWall:
    """A gap and a flat PML beyond the `outermost` point (m), for waves of `speed_ratio` times the highest speed."""
    margin = max(
        _MARGIN * scales.reach, _AXIS_MARGIN * (scales.reach**2 * scales.dwell) ** (1 / 3), _MARGIN_CELLS * scales.cell
    )
    clear = math.ceil(outermost / cell_size + max(margin / cell_size, stencils.WIDTH))
    absorber = max(math.ceil(margin / cell_size), _FEWEST_PML_CELLS)
    # MEEP sets the conductivity for the faster medium, and a slower wave spends longer in it.
    return LinedWall(clear + absorber, absorber, _REFLECTION**speed_ratio)


def _side_wall(case: Case, scales: _Scales, cell_size: float) -> LinedWall:
    """The side wall: bare metal whose echo comes after the last sample, or a PML if that needs fewer cells.

    With a radial PML the cost grows in proportion to the time window, and with bare metal as its square. A line source
    has a flat PML, which also absorbs its endless tail and its static field.

    A radial PML must be thick. MEEP's does not stretch the 1 / r in the curl, so it reflects wavelengths longer than
    its thickness L. The echo is of the order of the moment's static field at L, times dwell / L if that is under 1.
    """
    far_sides = (abs(cylinder.x) + cylinder.radius for cylinder in case.cylinders)
    outermost = max([*map(case.range_of, case.receivers), *far_sides])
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
    absorber = max(math.ceil(thickness / cell_size), _FEWEST_PML_CELLS)
    return LinedWall(clear + absorber, absorber, _SIDE_REFLECTION)
