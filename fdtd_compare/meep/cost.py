"""What a run will cost, and whether this machine can afford it."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...analytic.problem.errors import SolverError
from . import stencils
from .domain import Grid

# Measured with MEEP 1.25 on one core of an AMD EPYC. The memory of a cell includes its share of the PML's arrays.
_STARTUP_SECONDS, _SECONDS_A_CELL_STEP, _SECONDS_A_STEP, _SECONDS_A_READING = 0.6, 1.5e-8, 3e-5, 1e-6
_STARTUP_BYTES, _BYTES_A_CELL, _BYTES_A_STEP, _BYTES_A_NODE, _BYTES_A_VALUE = 100e6, 130, 150, 700, 16

# A run longer than a working day is more likely a slip in the units than a wish.
_LONGEST_RUN = 8 * 3600.0
# The rest is for the system, the parent process, and the error of the estimate.
_MEMORY_SHARE = 0.8
# Where a container's limit is found, under versions 2 and 1 of Linux's control groups.
_MEMORY_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))


@dataclass(frozen=True)
class Estimate:
    """The CPU time (s) and the peak memory of a run, each to about a factor of two."""

    seconds: float
    bytes: int


def affordable_cost(grid: Grid, receivers: int) -> Estimate:
    """The cost of a run, or a SolverError that states it, if it is too much."""
    probes = receivers * len(stencils.COMPONENTS)
    nodes, records = probes * stencils.WIDTH**2, grid.steps // grid.stride
    stepping = grid.steps * (_SECONDS_A_STEP + grid.cells * _SECONDS_A_CELL_STEP)
    recording = nodes * _BYTES_A_NODE + probes * records * _BYTES_A_VALUE
    cost = Estimate(
        seconds=_STARTUP_SECONDS + stepping + records * nodes * _SECONDS_A_READING,
        bytes=round(_STARTUP_BYTES + grid.cells * _BYTES_A_CELL + grid.steps * _BYTES_A_STEP + recording),
    )
    memory = usable_memory()
    if cost.seconds > _LONGEST_RUN or cost.bytes > memory:
        raise SolverError(
            f"the MEEP run is too large: {grid.cells:.3g} cells of {grid.cell_size:g} m and {grid.steps:.3g} steps "
            f"would take about {cost.seconds / 3600:.2g} hours and {cost.bytes / 1e9:.3g} GB, and the limits here "
            f"are {_LONGEST_RUN / 3600:g} hours and {memory / 1e9:.3g} GB; use larger cells, a longer pulse, "
            "an earlier stop, or receivers whose distances are nearer to the pulse's length"
        )
    return cost


def usable_memory() -> float:
    """The bytes that runs may take between them."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for path in _MEMORY_LIMITS:
        with suppress(OSError, ValueError):  # No such file, or "max" for no limit.
            limits.append(int(path.read_text()))
    return _MEMORY_SHARE * min(limits)
