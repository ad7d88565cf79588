"""The error that the causes leave: a coarse grid's, that of a receiver near the source, or of no known kind."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.traces import Key
from ...fdtd_compare.wavelength import shortest_wavelength
from ..text import error_text, with_unit
from ..verdicts.measures import peak
from . import residual_checks
from .explanation import NEAR_SOURCE, SAME_GRID, Explanation
from .observations import Mask
from .several_grids import Grids
from .statement import UNEXPLAINED, Statement

# Of the tolerance. Beside another cause, a grid whose own error is under this is not worth a finding of its own.
_WORTH_REFINING = 1.5
# In the shortest wavelength. With fewer cells, a grid is too coarse wherever the receivers are.
_FEW_CELLS = 8.0
_TRIED = "another medium or pulse width, a misplaced source, boundary or receiver, a factor, a shift or an echo"


class Remainder:
    """What is left after an explanation and the `faults` of a model, in a run on one of some `grids`."""

    def __init__(self, found: Explanation, grids: Grids, faults: Sequence[Statement], *, has_causes: bool) -> None:
        self._found, self._grids, self._has_causes = found, grids, has_causes
        self._evidence, self._errors, self._cell_size = found.fitter.evidence, found.fit.errors, found.fitter.cell_size
        is_excused = [any(not one.covers or one.covers(each.key) for one in faults) for each in self._evidence.channels]
        self._fails: Mask = (self._errors > self._evidence.tolerance) & ~np.array(is_excused)
        self._zero_from = _zero_from(found)
        size = self._cell_size or residual_checks.likely_cell_size(found.fitter, found.fit)
        self._cells_away = self._evidence.distances / size
        self._cells = min(map(shortest_wavelength, self._evidence.channels[0].alone())) / size

    def statements(self) -> Iterator[Statement]:
        """One for each kind of error that is left."""
        grids, case = self._grids, self._evidence.case
        if grids.is_first_order and not self._has_causes:
            message = f"{grids.first_order_words()} If the scheme is meant to be of first order, {grids.needed_cells()}"
            yield Statement("first-order", grids.order, message)
            return
        is_grids = self._is_grids() & np.isinf(self._zero_from)
        # The near field reaches half a wavelength in the source's own medium.
        reach = self._cells * case.medium_at(case.source.height).speed / case.speeds[0] / 2
        is_near = is_grids & (self._cells_away < min(NEAR_SOURCE, reach))
        receivers = {self._evidence.channels[row].receiver.name: row for row in np.flatnonzero(is_near).tolist()}
        yield from (self._near(name, row) for name, row in receivers.items())
        is_coarse = is_grids & ~(is_near & (self._cells > _FEW_CELLS))
        worth = self._evidence.tolerance * (_WORTH_REFINING if self._has_causes else 1.0)
        if peak(self._errors[is_coarse]) > worth and not grids.stalls:
            yield self._coarse(is_coarse)
        if (rest := self._fails & ~is_grids).any():
            yield self._unexplained(rest)

    def _is_grids(self) -> Mask:
        """Which traces still fail by the grid's own error. Several grids are better evidence than a fit to one."""
        if not self._has_causes and (self._grids.converges or self._grids.stalls):
            return np.asarray(self._fails & self._grids.converges)
        is_grids = self._fails & residual_checks.is_grids(self._found.fitter, self._found.fit) & self._found.is_whole
        return np.asarray(self._fails & (self._errors < SAME_GRID * peak(self._errors[is_grids])))

    def _cover(self, rows: Mask) -> Callable[[Key], bool] | None:
        """The test for some traces. If they are all that fail, they stand for the whole run."""
        keys = {self._evidence.channels[row].key for row in np.flatnonzero(rows)}
        return None if rows[self._errors > self._evidence.tolerance].all() else keys.__contains__

    def _near(self, name: str, row: int) -> Statement:
        cells = float(self._cells_away[row]) if self._cell_size else math.nan
        distance = with_unit(self._evidence.distances[row], "m", digits=3)
        where = f"{cells:.1f} cells" if self._cell_size else f"{distance}, which by its error is a few cells,"
        message = (
            f"The receiver {name} is only {where} from the source. No grid follows the near field so close: the error "
            "falls as the square of the distance in cells. Move it further away, or use finer cells."
        )
        return Statement("near-source", cells, message, covers=lambda key: key[0] == name)

    def _coarse(self, rows: Mask) -> Statement:
        cells = self._cells if self._cell_size else math.nan
        if self._grids.converges:
            return self._grids.converging(cells)._replace(covers=self._cover(rows))
        times = math.sqrt(peak(self._errors[rows]) / self._evidence.tolerance)
        message = f"The {'rest of the ' if self._has_causes else ''}error grows with frequency as a coarse grid's does."
        if self._cell_size:
            message += f" This one has {cells:.1f} cells in the shortest wavelength."
        message += f" At second order, cells {math.ceil(10.5 * times) / 10:g} times smaller should meet the tolerance."
        return Statement("under-resolved", cells, message, covers=self._cover(rows))

    def _unexplained(self, rows: Mask) -> Statement:
        what = f"the remaining error of {error_text(peak(self._errors[rows]))}" if self._has_causes else "this error"
        message = f"No usual fault explains {what}: not {_TRIED}."
        if self._found.fitter.tables.refusals:
            message += " This problem is costly to solve, so not all of those were tried."
        if math.isfinite(stop := self._zero_from[rows].min()):
            message += f" A trace is exactly 0 from {with_unit(stop, 's')} on, as if it were padded or never filled."
        elif self._grids.stalls and not self._has_causes:
            message += f" Finer cells do not help: the observed order is {self._grids.order:.2f}."
        elif self._cell_size and self._cells < _FEW_CELLS:
            message += (
                f" The grid has only {self._cells:.1f} cells in the shortest wavelength, which can hide any cause."
            )
        elif not self._grids.records:
            message += " To see if the grid is to blame, give `dehoop check --cell-sizes` a finer run as well."
        return Statement(UNEXPLAINED, math.nan, message, covers=self._cover(rows))


def _zero_from(found: Explanation) -> FloatArray:
    """The time (s) from which each trace is exactly 0 though the field is not. Infinite if there is none."""
    evidence = found.fitter.evidence
    last = np.where(evidence.used & (evidence.values != 0), evidence.t, -np.inf).max(axis=1)
    is_after = evidence.used & (evidence.t > last[:, None])
    is_missed = (is_after & (np.abs(found.fit.prediction.model) > evidence.tolerance)).any(axis=1)
    return np.asarray(np.where(is_after & is_missed[:, None], evidence.t, np.inf).min(axis=1) * evidence.unit)
