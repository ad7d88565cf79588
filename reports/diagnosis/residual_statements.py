"""The statements on the residual of the accepted fit: a coarse grid, a receiver near the source, or unexplained."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.traces import Key
from ...analytic.problem.units import with_unit
from ..text import error_text
from ..verdicts.measures import peak
from . import residual_checks
from .explanation import NEAR_SOURCE_CELLS, Explanation
from .observations import Mask
from .several_grids import GridRefinement
from .statement import UNEXPLAINED, Statement

# When another cause is reported, a coarse grid gets a finding too only if its error is this many times the tolerance.
_COARSE_GRID_MARGIN = 1.5
# The number of cells in the shortest wavelength below which a grid is too coarse wherever the receivers are.
_MIN_CELLS_PER_WAVELENGTH = 8.0
# The faults that the diagnosis tries, in the words of the message that says that none of them explains the error.
_TRIED = "another medium or source, a misplaced source, boundary or receiver, a factor, a shift or an echo"


class ResidualStatements:
    """Puts into words the error that neither the `explanation` nor the input file's `model_faults` account for.

    `has_causes` is whether any fitted cause or input-file fault has been reported.
    """

    def __init__(
        self, explanation: Explanation, grids: GridRefinement, model_faults: Sequence[Statement], *, has_causes: bool
    ) -> None:
        self._explanation, self._grids, self._has_causes = explanation, grids, has_causes
        self._observed, self._errors = explanation.fitter.observed, explanation.fit.peak_errors
        self._cell_size = self._observed.cell_size
        has_model_fault = [
            any(not fault.covers or fault.covers(channel.key) for fault in model_faults)
            for channel in self._observed.channels
        ]
        self._fails: Mask = (self._errors > self._observed.tolerances) & ~np.array(has_model_fault)
        self._padding_starts = _zero_padding_starts(explanation)
        size = self._cell_size or residual_checks.estimate_cell_size(explanation.fitter, explanation.fit)
        self._cells_from_source = self._observed.distances / size
        self._cells_per_wavelength = self._observed.shortest_wavelength / size

    def statements(self) -> Iterator[Statement]:
        """A statement for each kind of error that remains."""
        grids = self._grids
        if grids.is_first_order and not self._has_causes:
            message = f"{grids.first_order_text()} If the scheme is meant to be of first order, {grids.cell_advice()}"
            yield Statement("first-order", grids.order, message)
            return
        is_discretisation = self._fails_by_discretisation() & np.isinf(self._padding_starts)
        is_near = is_discretisation & (self._cells_from_source < min(NEAR_SOURCE_CELLS, self._cells_per_wavelength))
        near_rows = {self._observed.channels[row].receiver.name: row for row in np.flatnonzero(is_near).tolist()}
        yield from (self._near_source(name, row) for name, row in near_rows.items())
        is_coarse = is_discretisation & ~(is_near & (self._cells_per_wavelength > _MIN_CELLS_PER_WAVELENGTH))
        excess = peak((self._errors / self._observed.tolerances)[is_coarse])
        if excess > (_COARSE_GRID_MARGIN if self._has_causes else 1.0) and not grids.stalls:
            yield self._under_resolved(is_coarse, excess)
        if (is_unexplained := self._fails & ~is_discretisation).any():
            yield self._unexplained(is_unexplained)

    def _fails_by_discretisation(self) -> Mask:
        """Which traces still fail by discretisation error. Without other causes, the observed convergence decides."""
        if not self._has_causes and (self._grids.converges or self._grids.stalls):
            return np.asarray(self._fails & self._grids.converges)
        explanation = self._explanation
        is_recognised = residual_checks.is_discretisation_error(explanation.fitter, explanation.fit)
        return np.asarray(self._fails & is_recognised & explanation.is_complete)

    def _covers(self, rows: Mask) -> Callable[[Key], bool] | None:
        """A test of whether a trace is marked in the mask `rows`. None, for the whole run, if all that fail are."""
        keys = {self._observed.channels[row].key for row in np.flatnonzero(rows)}
        return None if rows[self._errors > self._observed.tolerances].all() else keys.__contains__

    def _near_source(self, name: str, row: int) -> Statement:
        cells = float(self._cells_from_source[row]) if self._cell_size else math.nan
        distance = with_unit(self._observed.distances[row], "m", digits=3)
        where = f"{cells:.1f} cells" if self._cell_size else f"{distance}, which by its error is a few cells,"
        message = (
            f"The receiver {name} is only {where} from the source. No grid follows the near field so close: the error "
            "falls as the square of the distance in cells. Move it further away, or use finer cells."
        )
        return Statement("near-source", cells, message, covers=lambda key: key[0] == name)

    def _under_resolved(self, rows: Mask, excess: float) -> Statement:
        """The statement on a discretisation error in these `rows` that is `excess` times the tolerance."""
        cells = self._observed.cells_per_wavelength
        if self._grids.converges:
            return self._grids.under_resolved(cells)._replace(covers=self._covers(rows))
        ratio = math.ceil(10.5 * math.sqrt(excess)) / 10
        # In a scheme that is not known, the time step is free of the cell size, and may be what is too long.
        steps = "cells" if self._observed.time_step else "cells and a time step"
        message = f"The {'rest of the ' if self._has_causes else ''}error grows with frequency as a coarse grid's does."
        if self._cell_size:
            message += f" This one has {cells:.1f} cells in the shortest wavelength."
        message += f" At second order, {steps} {ratio:g} times smaller should meet the tolerance."
        message += self._grids.model_advice(ratio)
        return Statement("under-resolved", cells, message, covers=self._covers(rows))

    def _unexplained(self, rows: Mask) -> Statement:
        what = f"the remaining error of {error_text(peak(self._errors[rows]))}" if self._has_causes else "this error"
        message = f"No usual fault explains {what}: not {_TRIED}."
        if self._explanation.fitter.solver.has_skipped:
            message += " This problem is costly to solve, so not all of those were tried."
        if math.isfinite(start := self._padding_starts[rows].min()):
            message += f" A trace is exactly 0 from {with_unit(start, 's')} on, as if it were padded or never filled."
        elif self._grids.stalls and not self._has_causes:
            message += f" Finer cells do not help: the observed order is {self._grids.order:.2f}."
        elif self._cell_size and self._cells_per_wavelength < _MIN_CELLS_PER_WAVELENGTH:
            message += (
                f" The grid has only {self._cells_per_wavelength:.1f} cells in the shortest wavelength, which can hide "
                "any cause."
            )
        elif self._observed.case.cylinders:
            message += " A cylinder's place and medium are not fitted. A finer run shows if its staircase is to blame."
        elif not self._grids.records:
            message += " To see if the grid is to blame, give `dehoop check --cell-sizes` a finer run as well."
        return Statement(UNEXPLAINED, math.nan, message, covers=self._covers(rows))


def _zero_padding_starts(explanation: Explanation) -> FloatArray:
    """The time (s) from which each recorded trace is exactly 0 though the predicted one is not. Infinite if never."""
    observed = explanation.fitter.observed
    last_nonzero = np.where(observed.used & (observed.values != 0), observed.t, -np.inf).max(axis=1)
    is_after = observed.used & (observed.t > last_nonzero[:, None])
    misses_field = (is_after & (np.abs(explanation.fit.prediction.model) > observed.tolerances[:, None])).any(axis=1)
    return np.asarray(np.where(is_after & misses_field[:, None], observed.t, np.inf).min(axis=1) * observed.time_scale)
