"""What runs on several grids show of a failure: whether finer cells help, and how fast."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...fdtd_compare.recording import Run
from ..text import error_text, with_unit
from ..verdicts.results import Convergence
from .statement import Statement

# An order within this of 1 is of the first, and one beyond it is of a sound scheme.
_MARGIN = 0.4


@dataclass(frozen=True)
class Grids:
    """A solver's `runs`, and the `records` of the convergence of the traces that fail. One run has none."""

    runs: Sequence[Run]
    records: Sequence[Convergence]
    tolerance: float

    @property
    def order(self) -> float:
        """The middle one of the observed orders. NaN if there is none."""
        orders = [each.order for each in self.records if math.isfinite(each.order)]
        return float(np.median(orders)) if orders else math.nan

    @property
    def is_first_order(self) -> bool:
        return abs(self.order - 1) <= _MARGIN

    @property
    def converges(self) -> bool:
        """Whether the errors fall as a sound scheme's do, and extrapolation removes most of them."""
        shares = [each.extrapolated_error / each.peak_errors[-1] for each in self.records]
        return self.order > 1 + _MARGIN and bool(np.median(np.nan_to_num(shares, nan=1.0)) < 1 / 3)

    @property
    def stalls(self) -> bool:
        """Whether finer cells help less than they would if the grid were all that is wrong."""
        return self.order <= 1 + _MARGIN

    def likely_sizes(self, *, is_sound: bool) -> list[float] | None:
        """The cell sizes (m) in the order that the runs suggest, if that is not the order given.

        Time steps shrink with the cells. If all files have the same times, only the errors can tell, and only for a
        solver that `is_sound`: a factor of 1 / size grows on finer grids too.
        """
        sizes = [each.cell_size or 0.0 for each in self.runs]
        if not self.records or any(each.time_step for each in self.runs):  # a model states its own
            return None
        falling = sorted(sizes, reverse=True)
        errors = np.median([each.peak_errors for each in self.records], axis=0)[[falling.index(each) for each in sizes]]
        steps = [np.ptp(t := each.recordings[0].traces.t) / max(t.size - 1, 1) for each in self.runs]
        are_steps_telling = np.ptp(np.log(np.sort(steps) / np.sort(sizes) + 1e-300)) < 0.05
        likely = np.sort(sizes)[np.argsort(np.argsort(steps if are_steps_telling else errors))].tolist()
        if likely == sizes or not (are_steps_telling or is_sound) or not (errors > 0).all():
            return None
        return likely if are_steps_telling or np.polyfit(np.log(likely), np.log(errors), 1)[0] > 1 - _MARGIN else None

    def size_of(self, run: Run, sizes: Sequence[float] | None) -> float | None:
        """The cell size (m) of one of the runs, if all have these `sizes`, or else as it is given."""
        return (
            next(size for size, each in zip(sizes, self.runs, strict=True) if each is run) if sizes else run.cell_size
        )

    def swapped(self, sizes: Sequence[float]) -> Statement:
        """The finding that the runs have these `sizes` (m), and not those given."""
        message = (
            "The cell sizes seem to be in another order than the files, so the verdict is not on the finest run. "
            f"Try --cell-sizes {','.join(f'{each:g}' for each in sizes)}"
        )
        return Statement("cell-sizes", math.nan, message)

    def needed_cells(self) -> str:
        """A sentence on the cell size that would pass, by the observed order."""
        worst = max(self.records, key=lambda each: np.nan_to_num(each.peak_errors[-1]))
        needed = worst.cell_sizes[-1] * (self.tolerance / worst.peak_errors[-1]) ** (1 / self.order)
        return f"cells of {with_unit(0.96 * needed, 'm', digits=2)} or less should meet the tolerance."

    def converging(self, cells: float) -> Statement:
        """The finding that a grid with so many `cells` in the shortest wavelength is sound, but too coarse."""
        left = max(each.extrapolated_error for each in self.records)
        message = (
            f"The grid is too coarse: the error falls with the cell size at order {self.order:.2f}, and extrapolation "
            f"leaves {error_text(left)}. So {self.needed_cells()}"
        )
        return Statement("under-resolved", cells, message, remaining_error=left)

    def first_order_words(self) -> str:
        return (
            f"The error falls with the cell size only at order {self.order:.2f}. In a scheme of second order that "
            "points to something misplaced by a set number of cells or steps, or to a boundary that is not averaged."
        )
