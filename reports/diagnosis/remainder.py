"""The error that the causes leave: a coarse grid's, that of a receiver near the source, or of no known kind."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analytic.problem.traces import Key
from ...fdtd_compare.wavelength import shortest_wavelength
from ..text import error_text, with_unit
from ..verdicts.measures import peak
from .causes import Cause, TraceFault
from .evidence import Mask
from .explanation import NEAR_SOURCE, Explanation, peak_errors
from .fits import Fit, governed
from .several_grids import Grids
from .wording import Statement

# Of the tolerance. Beside another cause, a grid whose own error is under this is not worth a finding of its own.
_WORTH_REFINING = 1.5
# In the shortest wavelength. With fewer cells, a grid is too coarse wherever the receivers are.
_FEW_CELLS = 8.0
_TRIED = "another permittivity or conductivity, a misplaced source, boundary or receiver, a factor, a shift or an echo"

#: A statement, and the traces that it is about. None stands for all.
Scoped = tuple[Statement, list[Key] | None]


@dataclass(frozen=True)
class Remainder:
    """What is left after an explanation, in a run on one of some `grids`, with any `cell_size` (m)."""

    found: Explanation
    grids: Grids
    cell_size: float | None
    #: Whether anything else is named.
    has_causes: bool

    def words(self, fit: Fit, cause: Cause, count: int) -> str:
        """A sentence on what is left in the traces of one of `count` causes."""
        evidence = self.found.fitter.evidence
        rows = (
            governed(fit.values, type(cause))[cause]
            if isinstance(cause, TraceFault) and not cause.given
            else slice(None)
        )
        errors = peak_errors(fit)[rows]
        text = f" With {'this' if count == 1 else 'all the causes'} undone, the peak error would be {error_text(peak(errors))}"
        if peak(errors) <= evidence.tolerance:
            return f"{text}."
        is_grids = self.found.fitter.is_grids(fit)[rows][errors.argmax()]
        return f"{text}, {'which looks like the error of the grid itself' if is_grids else 'still too large'}."

    def left(self, statement: Statement) -> float:
        """The error that would remain if a statement's advice were taken, where that is known."""
        return (
            self.grids.extrapolated_error if statement.kind == "under-resolved" and self.grids.converges else math.nan
        )

    def statements(self) -> Iterator[Scoped]:
        """One for each kind of error that is left."""
        found, grids = self.found, self.grids
        fails = found.remaining > found.fitter.evidence.tolerance
        is_grids = fails & found.fitter.is_grids(found.fit)
        if (grids.converges and not self.has_causes) or (found.is_whole and is_grids.any()):
            # The traces that fit a grid's error less well are those of the same grid.
            is_grids |= fails & (found.remaining < 3 * peak(found.remaining[is_grids]) if is_grids.any() else True)
        elif not found.is_whole:
            is_grids[:] = False
        if grids.stalls and not self.has_causes:
            is_grids[:] = False
        if grids.is_first_order and not self.has_causes:
            message = f"{grids.first_order_words()} If the scheme is meant to be of first order, {grids.needed_cells()}"
            yield Statement("first-order", grids.order, message), None
            return
        case = found.fitter.evidence.case
        wavelength = self._cells_in_wavelength * case.medium_at(case.source.height).speed / case.speeds[0]
        is_near = is_grids & (self._cells_away < min(NEAR_SOURCE, wavelength / 2))
        yield from self._near(is_near)
        is_near &= self._cells_in_wavelength > _FEW_CELLS
        worth = found.fitter.evidence.tolerance * (_WORTH_REFINING if self.has_causes else 1.0)
        if peak(found.remaining[is_grids & ~is_near]) > worth and not grids.stalls:
            yield self._coarse(), None if (is_grids & ~is_near)[fails].all() else self._keys(is_grids & ~is_near)
        if (rest := fails & ~is_grids).any():
            yield self._unexplained(rest), None if rest[fails].all() and not self.has_causes else self._keys(rest)

    @cached_property
    def _size(self) -> float:
        """The cell size (m), or else the one whose usual error is what the traces have."""
        return self.cell_size or self.found.fitter.likely_cell_size(self.found.fit)

    @property
    def _cells_away(self) -> np.ndarray:
        return self.found.fitter.evidence.distances / self._size

    @cached_property
    def _cells_in_wavelength(self) -> float:
        cases = self.found.fitter.evidence.channels[0].alone()
        return min(map(shortest_wavelength, cases)) / self._size

    def _keys(self, chosen: Mask) -> list[Key]:
        return [
            each.key for each, is_chosen in zip(self.found.fitter.evidence.channels, chosen, strict=True) if is_chosen
        ]

    def _near(self, is_near: Mask) -> Iterator[Scoped]:
        evidence = self.found.fitter.evidence
        for name, row in {evidence.channels[row].receiver.name: row for row in np.flatnonzero(is_near)}.items():
            cells = float(self._cells_away[row])
            where = (
                f"only {cells:.1f} cells"
                if self.cell_size
                else f"only {with_unit(evidence.distances[row], 'm')}, and by its error a few cells,"
            )
            message = (
                f"The receiver {name} is {where} from the source, where no grid follows the near field: the error "
                "there is about the inverse square of that number of cells. Move it further away, or use finer cells."
            )
            keys = [key for key in self._keys(is_near) if key[0] == name]
            yield Statement("near-source", cells if self.cell_size else math.nan, message), keys

    def _coarse(self) -> Statement:
        cells = self._cells_in_wavelength if self.cell_size else math.nan
        if self.grids.converges:
            return Statement("under-resolved", cells, self.grids.converging_words())
        evidence = self.found.fitter.evidence
        times = math.sqrt(peak(self.found.remaining) / evidence.tolerance)
        message = f"The {'rest of the ' * self.has_causes}error grows with frequency as a coarse grid's does."
        message += f" It has {cells:.1f} cells in the shortest wavelength." if self.cell_size else ""
        message += f" At second order, cells {math.ceil(10.5 * times) / 10:g} times smaller should meet the tolerance."
        return Statement("under-resolved", cells, message)

    def _unexplained(self, rows: Mask) -> Statement:
        error = error_text(peak(self.found.remaining[rows]))
        message = f"No usual fault explains {f'the remaining error of {error}' if self.has_causes else 'this error'}: not {_TRIED}. Nor does it have the shape and size of a coarse grid's error."
        if self.found.fitter.tables.ran_out:
            message += " This ground is costly to solve, so not all of those were tried."
        if self.grids.stalls and not self.has_causes:
            message += f" Finer cells do not help: the observed order is {self.grids.order:.2f}."
        elif self.cell_size and self._cells_in_wavelength < _FEW_CELLS:
            message += f" The grid has only {self._cells_in_wavelength:.1f} cells in the shortest wavelength, which can hide any cause."
        return Statement("unexplained", math.nan, message)
