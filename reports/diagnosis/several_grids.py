"""What the convergence over several cell sizes shows about a failure: whether finer cells help, and how fast."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...analytic.problem.units import with_unit
from ...fdtd_compare.recording import Run
from ..text import error_text
from ..verdicts.results import Convergence
from .statement import Statement

# An observed order of convergence within this margin of 1 counts as first order. Only a higher one is taken to show a
# correct second-order scheme.
_ORDER_MARGIN = 0.4


@dataclass(frozen=True)
class GridRefinement:
    """A solver's `runs`, and the convergence `records` of the traces that fail. A single run has no records."""

    runs: Sequence[Run]
    records: Sequence[Convergence]
    tolerance: float

    @property
    def order(self) -> float:
        """The median of the observed orders of convergence. NaN if there is none."""
        orders = [record.order for record in self.records if math.isfinite(record.order)]
        return float(np.median(orders)) if orders else math.nan

    @property
    def is_first_order(self) -> bool:
        return abs(self.order - 1) <= _ORDER_MARGIN

    @property
    def converges(self) -> bool:
        """Whether the errors fall faster than at first order, and extrapolation removes most of them."""
        fractions = [record.extrapolated_error / record.peak_errors[-1] for record in self.records]
        return self.order > 1 + _ORDER_MARGIN and bool(np.median(np.nan_to_num(fractions, nan=1.0)) < 1 / 3)

    @property
    def stalls(self) -> bool:
        """Whether finer cells help less than they would if discretisation were the only error."""
        return self.order <= 1 + _ORDER_MARGIN

    def reordered_sizes(self, *, is_solver_correct: bool) -> list[float] | None:
        """The cell size (m) that each run seems to have, if the user gave the sizes in the wrong order. Else None.

        Time steps shrink with the cells, so they usually show the order. If all files have the same times, only the
        errors show it, and only if the solver is correct: an amplitude that is wrong by 1 / cell size also makes the
        error grow on finer grids.
        """
        sizes = [run.cell_size or 0.0 for run in self.runs]
        if not self.records or any(run.time_step for run in self.runs):  # a solver's model states its own cell size
            return None
        descending = sorted(sizes, reverse=True)
        errors = np.median([record.peak_errors for record in self.records], axis=0)[
            [descending.index(size) for size in sizes]
        ]
        steps = [np.ptp(t := run.recordings[0].traces.t) / max(t.size - 1, 1) for run in self.runs]
        steps_match_sizes = np.ptp(np.log(np.sort(steps) / np.sort(sizes) + 1e-300)) < 0.05
        likely = np.sort(sizes)[np.argsort(np.argsort(steps if steps_match_sizes else errors))].tolist()
        if likely == sizes or not (steps_match_sizes or is_solver_correct) or not (errors > 0).all():
            return None
        return (
            likely
            if steps_match_sizes or np.polyfit(np.log(likely), np.log(errors), 1)[0] > 1 - _ORDER_MARGIN
            else None
        )

    def size_of(self, run: Run, sizes: Sequence[float] | None) -> float | None:
        """The cell size (m) of one of the runs: its entry in the reordered `sizes`, or without them its stated one."""
        return (
            next(size for size, other in zip(sizes, self.runs, strict=True) if other is run) if sizes else run.cell_size
        )

    def swapped(self, sizes: Sequence[float]) -> Statement:
        """The statement that the runs have these `sizes` (m), and not those given."""
        message = (
            "The cell sizes seem to be in another order than the files, so the verdict is not on the finest run. "
            f"Try --cell-sizes {','.join(f'{size:g}' for size in sizes)}"
        )
        return Statement("cell-sizes", math.nan, message)

    def cell_advice(self) -> str:
        """The end of a sentence that gives the cell size that would pass, extrapolated at the observed order."""
        worst = max(self.records, key=lambda record: np.nan_to_num(record.peak_errors[-1]))
        ratio = (worst.peak_errors[-1] / self.tolerance) ** (1 / self.order) / 0.96
        size = with_unit(worst.cell_sizes[-1] / ratio, "m", digits=2)
        return f"cells of {size} or less should meet the tolerance.{self.model_advice(ratio)}"

    def model_advice(self, ratio: float) -> str:
        """For a solver's model, sentences on how to make the finest cells smaller by this `ratio`, after a space."""
        layout = min(self.runs, key=lambda run: run.cell_size or 0.0).layout
        return f" {layout.scene.grid_advice(layout.scene.grid.cell_size / ratio)}" if layout else ""

    def under_resolved(self, cells: float) -> Statement:
        """The statement that the solver converges, but that `cells` in the shortest wavelength are too few."""
        remaining = max(record.extrapolated_error for record in self.records)
        message = (
            f"The grid is too coarse: the error falls with the cell size at order {self.order:.2f}, and extrapolation "
            f"leaves {error_text(remaining)}. So {self.cell_advice()}"
        )
        return Statement("under-resolved", cells, message, remaining_error=remaining)

    def first_order_text(self) -> str:
        """The sentences that report first-order convergence, and what it points to."""
        return (
            f"The error falls with the cell size only at order {self.order:.2f}. In a scheme of second order that "
            "points to something misplaced by a set number of cells or steps, or to a boundary that is not averaged."
        )
