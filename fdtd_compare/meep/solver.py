"""The fields of a case by FDTD runs in MEEP, in SI units and absolute amplitude. See docs/meep.md."""

import threading
import warnings
from dataclasses import replace

import numpy as np

from ...analytic.problem.case import Case, in_case_units
from ...analytic.problem.constants import LONGEST_LENGTH, FloatArray, Progress
from ...analytic.problem.errors import (
    InputError,
    NotApplicableError,
    SolverError,
    SourceWarning,
    checked_choice,
    checked_number,
)
from ...analytic.problem.traces import Traces
from ...analytic.problem.units import amount
from ..startup import startup_warning
from ..wavelength import shortest_wavelength
from . import BOUNDARIES
from .cell_sizes import default_cell_sizes, size_for_details, size_for_waves
from .cost import RunCost, affordable_cost
from .cylinder_limits import check_cylinder_media, finest_detail
from .domain import MeepGrid, plan_grid
from .interpreter import Meep, find_meep
from .job import build_job, read_records
from .materials import step_shares
from .modes import Mode, modes_of
from .resolution import CoarseGridWarning, coarse_grid_warnings
from .rows import plan_rows
from .worker_process import WorkerError, run_worker

# The lowest order of time derivative of the dipole moment f that may be discontinuous. The fields contain f'', and a
# jump in them makes a grid ring.
_LOWEST_JUMP_ORDER = 3
# The largest cell size, in pulse lengths in the fastest medium. A larger cell exceeds the pulse's shorter wavelengths.
_LARGEST_CELL = 2.0
# The smallest cell size (m): below the default of any case, and large enough that the cost of a run does not overflow.
_SMALLEST_CELL = 1e-40
# The smallest fraction of the usual time step that a thin layer may force. A step that short turns a run of ten seconds
# into one of a quarter of an hour.
_LEAST_STEP_SHARE = 0.01
# The largest factor by which a small length about a cylinder may shrink the default cells. The cost grows as its cube,
# so that makes a run about a hundred times longer.
_MOST_SHRINKAGE = 5.0


@in_case_units
def solve(
    case: Case,
    *,
    cell_size: float | None = None,
    cells_per_wavelength: float | None = None,
    boundary: str = "mean",
    refinements: int = 0,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Traces:
    """The case's total E and H, on a grid of `cell_size` (m; by default the finest of `default_cell_sizes`).

    `cells_per_wavelength` gives the size instead, as the number of cells in the `shortest_wavelength`.
    `boundary` is "mean", which gives the nodes on a boundary the means of eps, sigma and 1 / mu and converges at
    second order, or "plain", which leaves them the lower medium's and converges at first order. `progress` is called
    with the fraction done. Setting `cancel` ends the run with a SolverError. Several threads may call this at once.
    `refinements` is as for `plan_grid`.
    """
    check_applicable(case)
    if cells_per_wavelength is not None:
        if cell_size is not None:
            raise InputError("cells_per_wavelength: give this or cell_size, not both")
        cells = checked_number("cells_per_wavelength", cells_per_wavelength, 1, 1e6)
        cell_size = shortest_wavelength(case) / cells
    grid = _checked_grid(case, cell_size, boundary, refinements)
    affordable_cost(case, grid)
    meep = find_meep()
    if warning := startup_warning(case.source):
        start = amount(grid.start, "s", ".3g")
        warnings.warn(f"{warning} (this MEEP run starts early enough, at {start})", SourceWarning, stacklevel=3)
    for warning in coarse_grid_warnings(case, grid):
        warnings.warn(warning, CoarseGridWarning, stacklevel=3)
    runs, cpu_seconds = _run(meep, case, grid, progress, cancel)
    settings: dict[str, float | str] = {
        "cell_size": grid.cell_size,
        "time_step": grid.time_step,
        "boundary": boundary,
        "version": meep.version,
        "cells": grid.cells,
        "steps": grid.steps * len(runs),
        "cpu_seconds": cpu_seconds,
    }
    return Traces(case.times, read_records(case, grid, runs), settings=settings)


@in_case_units
def check_applicable(case: Case) -> None:
    """Refuse a source whose waveform is not smooth enough for a grid, or a layer or cylinder that no grid can hold."""
    if case.source.waveform.jump_order < _LOWEST_JUMP_ORDER:
        raise NotApplicableError(
            f"MEEP needs a smooth waveform: {type(case.source.waveform).__name__} starts abruptly, so its fields hold "
            "jumps or impulses, at which a grid does not converge at second order; use a ramp or another smooth pulse"
        )
    check_cylinder_media(case)
    if (detail := finest_detail(case)) and size_for_details(case) < (
        wave_size := size_for_waves(case)
    ) / _MOST_SHRINKAGE:
        raise NotApplicableError(
            f"{detail.name}, {amount(detail.length, 'm', '.3g')}, is too small for MEEP: it must span "
            f"{detail.cells:.2g} cells of the coarsest grid, which would need cells over {_MOST_SHRINKAGE:g} times "
            f"smaller than the {amount(wave_size, 'm', '.3g')} that the waves need; {detail.remedy}"
        )
    if case.layers:
        finest = default_cell_sizes(case)[-1]
        shares = step_shares(replace(case, cylinders=()), plan_rows(case, finest, finest), "mean")[1:]
        if (share := min(shares)) < _LEAST_STEP_SHARE:
            index = shares.index(share)
            thickness = amount(case.layers[index].thickness or 0.0, "m")
            raise NotApplicableError(
                f"layers[{index}] is too thin for MEEP: beside cells of {amount(finest, 'm')}, the rows that fill its "
                f"{thickness} would need {1 / share:.3g} times as many time steps, and the "
                f"limit is {1 / _LEAST_STEP_SHARE:g}; leave the layer out, or merge it with a neighbour"
            )


@in_case_units
def estimate(case: Case, cell_size: float | None = None, refinements: int = 0) -> RunCost:
    """The cost of `solve`, or the SolverError with which it would refuse a run too large for this machine."""
    check_applicable(case)
    return affordable_cost(case, _checked_grid(case, cell_size, "mean", refinements))


def _checked_grid(case: Case, cell_size: float | None, boundary: str, refinements: int) -> MeepGrid:
    checked_choice("boundary", boundary, BOUNDARIES)
    if cell_size is None:
        cell_size = default_cell_sizes(case)[-1]
    else:
        cell_size = checked_number("cell_size", cell_size, _SMALLEST_CELL, LONGEST_LENGTH, "m")
    largest = _LARGEST_CELL * case.speeds[1] * case.source.waveform.time_scale
    if cell_size > largest:
        limit = amount(largest, "m", ".3g")
        raise InputError(f"cell_size = {cell_size:g}: must be under {limit}, or the grid cannot hold the pulse")
    return plan_grid(case, cell_size, boundary, refinements)


def _run(
    meep: Meep,
    case: Case,
    grid: MeepGrid,
    progress: Progress | None,
    cancel: threading.Event | None,
) -> tuple[list[tuple[Mode, FloatArray]], float]:
    """Run a worker for each mode in turn. Returns each mode with its recorded samples, and the total CPU time (s)."""
    modes = modes_of(case.source)
    expected = grid.records * len(modes)
    records: list[FloatArray] = []
    cpu_seconds: list[float] = []

    def receive(answer: list[float] | dict[str, float]) -> None:
        if isinstance(answer, dict):
            cpu_seconds.append(answer["cpu_seconds"])
            return
        records.append(np.array(answer, dtype=np.float64))
        if progress:
            progress(len(records) / expected)

    runs: list[tuple[Mode, FloatArray]] = []
    try:
        for mode in modes:
            run_worker(meep.python, receive, job=build_job(case, grid, mode), cancel=cancel)
            if len(cpu_seconds) == len(runs):
                raise WorkerError("it ended without a result")
            runs.append((mode, np.array(records[-grid.records :])))
    except WorkerError as error:
        raise SolverError(f"the MEEP run ({meep.python}) stopped at {len(records) / expected:.0%}: {error}") from None
    return runs, sum(cpu_seconds)
