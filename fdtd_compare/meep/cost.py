"""What a run will cost, and whether this machine can afford it."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...analytic.problem.case import Case
from ...analytic.problem.errors import SolverError
from ...analytic.problem.units import amount
from . import discs, stencils
from .domain import MeepGrid
from .losses import all_media
from .modes import Mode, modes_of

# The times (s) and memory (bytes) below were measured with MEEP 1.25 on one core of an AMD EPYC.
_STARTUP_SECONDS = 0.6
_SECONDS_PER_CELL_STEP = 1.5e-8
_SECONDS_PER_STEP = 3e-5
_SECONDS_PER_NODE_READ = 1e-6
_SECONDS_PER_STRIP = 4e-4  # a strip is a run of nodes that a cylinder fills alike
_STARTUP_BYTES = 100e6
_BYTES_PER_CELL = 130  # includes the cell's share of the PML's arrays
_BYTES_PER_STRIP = 6000
_BYTES_PER_STEP = 150
_BYTES_PER_PROBE_NODE = 700
_BYTES_PER_RECORDED_VALUE = 16
# A cell's (time, memory) cost by the run's azimuthal order m, as multiples of its cost at m = 0. A line source (None)
# has half as many components, and at m = 1 the fields are complex.
_CELL_FACTORS = {None: (0.5, 0.7), 0: (1.0, 1.0), 1: (2.5, 2.0)}
# The fraction that conductivity, and each distinct Debye pole, adds to a cell's time and memory. MEEP keeps their
# arrays in every medium.
_LOSS_SHARE = 0.4

# The longest run (s) that is accepted. One that exceeds a working day is probably due to a mistake in the units.
_LONGEST_RUN = 8 * 3600.0
# The fraction of the machine's memory that runs may use. The rest is for the system, the parent process, and the error
# of the estimate.
_MEMORY_SHARE = 0.8
# The files that hold a container's memory limit, under versions 2 and 1 of Linux's control groups.
_MEMORY_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))


@dataclass(frozen=True)
class RunCost:
    """The CPU time (s) and the peak memory (bytes) of a run, each to about a factor of two."""

    seconds: float
    bytes: int


def affordable_cost(case: Case, grid: MeepGrid) -> RunCost:
    """The cost of running a case's modes in sequence. Raises a SolverError that states the cost if it is too high."""
    costs = [_mode_cost(case, grid, mode) for mode in modes_of(case.source)]
    cost = RunCost(seconds=sum(part.seconds for part in costs), bytes=max(part.bytes for part in costs))
    memory = usable_memory()
    if cost.seconds > _LONGEST_RUN or cost.bytes > memory:
        raise SolverError(
            f"the MEEP run is too large: {grid.cells:.3g} cells of {amount(grid.cell_size, 'm')} and "
            f"{grid.steps:.3g} steps would take about {cost.seconds / 3600:.2g} hours and {cost.bytes / 1e9:.3g} GB, "
            f"and the limits here are {_LONGEST_RUN / 3600:g} hours and {memory / 1e9:.3g} GB; use larger cells, "
            "a longer pulse, an earlier stop, or receivers whose distances are nearer to the pulse's length"
        )
    return cost


def _mode_cost(case: Case, grid: MeepGrid, mode: Mode) -> RunCost:
    poles = {pole.tau for medium in all_media(case) for pole in medium.poles}
    losses = 1 + _LOSS_SHARE * (any(medium.sigma for medium in all_media(case)) + len(poles))
    time_factor, memory_factor = (factor * losses for factor in _CELL_FACTORS[mode.order])
    probes = len(case.receivers) * len(mode.components)
    nodes = probes * stencils.WIDTH**2
    stepping = grid.steps * (_SECONDS_PER_STEP + grid.cells * time_factor * _SECONDS_PER_CELL_STEP)
    recording = nodes * _BYTES_PER_PROBE_NODE + probes * grid.records * _BYTES_PER_RECORDED_VALUE
    # Each node within the weights' reach of a circle is a strip. The circle's length along the two axes is 8 radii.
    strips = 8 * discs.WIDTH * sum(cylinder.radius for cylinder in case.cylinders) / grid.cell_size
    startup_seconds = _STARTUP_SECONDS + strips * _SECONDS_PER_STRIP
    startup_bytes = _STARTUP_BYTES + strips * _BYTES_PER_STRIP
    return RunCost(
        seconds=startup_seconds + stepping + grid.records * nodes * _SECONDS_PER_NODE_READ,
        bytes=round(
            startup_bytes + grid.cells * memory_factor * _BYTES_PER_CELL + grid.steps * _BYTES_PER_STEP + recording
        ),
    )


def usable_memory() -> float:
    """The memory (bytes) that all concurrent runs together may use."""
    # Windows has no sysconf, and runs no MEEP.
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else math.inf]
    for path in _MEMORY_LIMITS:
        with suppress(OSError, ValueError):  # No such file, or "max" for no limit.
            limits.append(int(path.read_bytes()))
    return _MEMORY_SHARE * min(limits)
