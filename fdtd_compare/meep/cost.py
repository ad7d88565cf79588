"""What a run will cost, and whether this machine can afford it."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...analytic.problem.case import Case
from ...analytic.problem.errors import SolverError
from ...analytic.problem.units import amount
from . import stencils
from .domain import MeepGrid
from .modes import Mode, modes_of

# Measured with MEEP 1.25 on one core of an AMD EPYC. The memory of a cell includes its share of the PML's arrays.
_STARTUP_SECONDS, _SECONDS_A_CELL_STEP, _SECONDS_A_STEP, _SECONDS_A_READING = 0.6, 1.5e-8, 3e-5, 1e-6
_STARTUP_BYTES, _BYTES_A_CELL, _BYTES_A_STEP, _BYTES_A_NODE, _BYTES_A_VALUE = 100e6, 130, 150, 700, 16
# A cell's time and memory by the mode's order, against those at m = 0. A line has half of the components, and at m = 1
# they are complex.
_CELL_FACTORS = {None: (0.5, 0.7), 0: (1.0, 1.0), 1: (2.5, 2.0)}
# What conductivity, and each distinct Debye pole, add to both. MEEP keeps their arrays in every medium.
_LOSS_SHARE = 0.4

# A run longer than a working day is more likely a slip in the units than a wish.
_LONGEST_RUN = 8 * 3600.0
# The rest is for the system, the parent process, and the error of the estimate.
_MEMORY_SHARE = 0.8
# Where a container's limit is found, under versions 2 and 1 of Linux's control groups.
_MEMORY_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))


@dataclass(frozen=True)
class RunCost:
    """The CPU time (s) and the peak memory of a run, each to about a factor of two."""

    seconds: float
    bytes: int


def affordable_cost(case: Case, grid: MeepGrid) -> RunCost:
    """The cost of a case's modes, run one after the other, or a SolverError that states it, if it is too much."""
    costs = [_mode_cost(case, grid, mode) for mode in modes_of(case.source)]
    cost = RunCost(seconds=sum(each.seconds for each in costs), bytes=max(each.bytes for each in costs))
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
    poles = {pole.tau for medium in case.media for pole in medium.poles}
    losses = 1 + _LOSS_SHARE * (any(medium.sigma for medium in case.media) + len(poles))
    slower, larger = (factor * losses for factor in _CELL_FACTORS[mode.order])
    probes = len(case.receivers) * len(mode.components)
    nodes = probes * stencils.WIDTH**2
    stepping = grid.steps * (_SECONDS_A_STEP + grid.cells * slower * _SECONDS_A_CELL_STEP)
    recording = nodes * _BYTES_A_NODE + probes * grid.records * _BYTES_A_VALUE
    return RunCost(
        seconds=_STARTUP_SECONDS + stepping + grid.records * nodes * _SECONDS_A_READING,
        bytes=round(_STARTUP_BYTES + grid.cells * larger * _BYTES_A_CELL + grid.steps * _BYTES_A_STEP + recording),
    )


def usable_memory() -> float:
    """The bytes that runs may take between them."""
    # Windows has no sysconf, and runs no MEEP.
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else math.inf]
    for path in _MEMORY_LIMITS:
        with suppress(OSError, ValueError):  # No such file, or "max" for no limit.
            limits.append(int(path.read_bytes()))
    return _MEMORY_SHARE * min(limits)
