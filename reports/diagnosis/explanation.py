"""What a run's traces show: the causes that can be believed, their rivals, and what is left."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analytic.problem.constants import FloatArray
from ..verdicts.measures import peak
from . import residual_checks
from .candidates import run_faults
from .causes import Cause, Derivative, ReceiverMove, Scale, Shift, TraceFault, rows_of
from .fits import Fit, Fitter, Values
from .nearby_problems import Tables
from .observations import Evidence, Mask
from .onsets import echo_onsets
from .search import Search

#: Within so many cells of the source, the near field alone costs a Yee grid about 1% or more.
NEAR_SOURCE = 8.0
#: A trace whose error is within this factor of one that is the grid's has that error too, however odd its shape.
SAME_GRID = 3.0
# In nepers of misfit. An explanation that is this close to the best is as good, as far as the data can tell.
_RIVAL = 0.7
# In nepers a trace: the least by which each of several true causes cuts the misfit. Look-alikes mostly gain less.
_EACH_GAINS = 1.0
# A single cause that cuts the error by this factor is believed, even if what it leaves is of no known kind.
_DECISIVE = 6.0
# Of the peak. In a problem that differs by more, the grid's error has other shapes, so the best fits are made again.
_ANOTHER_PROBLEM, _CARRIED_OVER = 0.15, 5
# One cause that cuts the error by this factor is not of a grid's error, which never has so pure a shape.
_PERFECT = 1000.0
# In time scales: an echo is felt this long before it shows. It is believed if the error until then is so much less.
_ECHO_FOOT, _ECHO_GAIN = 0.7, 5.0
# Of the tolerance: a cause that changes no trace by this much is not why the run failed.
_MATERIAL = 0.5
# No grid and no nearby problem scales every wave alike by this factor, or delays them all by this many time scales.
_GROSS_FACTOR, _GROSS_SHIFT = 1.5, 1.5


@dataclass(frozen=True, eq=False)
class Explanation:
    """The `fit` that is believed, on the samples of the `fitter`'s evidence, and other fits that are as good."""

    fitter: Fitter
    fit: Fit
    rivals: list[Fit]
    #: Whether the fit's causes account for the failure. If not, they are only those too large to be doubted.
    is_whole: bool
    #: In the evidence's time, when an echo first arrives. Later samples are left out of the fit.
    echo: float | None = None


class Explainer:
    """Explains some `evidence`, from a grid with any `cell_size` (m)."""

    def __init__(self, evidence: Evidence, cell_size: float | None, *, are_nodes_known: bool) -> None:
        self._evidence, self._cell_size, self._tables = evidence, cell_size, Tables(evidence)
        self._faults = list(run_faults(evidence, cell_size, are_nodes_known=are_nodes_known))
        sizes = np.abs(evidence.values).max(axis=1)
        self._given: Values = {
            Scale((row,), *each.key, given=True): math.log(sizes[row])
            for row, each in enumerate(evidence.channels)
            if evidence.is_normalised and sizes[row] and not evidence.vanishes[row]
        }

    def run(self) -> Explanation | None:
        """The best explanation. None if the exact traces are not to be had beyond the user's times."""
        if self._tables.get(self._tables.stated) is None:
            return None
        found, fits = self._searched(self._evidence)
        if (found.fit.errors <= self._evidence.tolerance).all() or self._evidence.has_several_sources:
            return found  # a fault in one of several sources can pass for an echo
        is_grids = residual_checks.is_grids(found.fitter, found.fit) & found.is_whole
        # A coarse grid rings on after the pulse, in every trace.
        if (ringing := peak(found.fit.errors[is_grids])) > residual_checks.RINGS_FROM:
            is_grids |= found.fit.errors < SAME_GRID * ringing
        # An echo and a lesser fault can hide each other, so fits that were not believed may show one too.
        for fit in [found.fit, *([] if found.is_whole else fits[:4])]:
            if np.isfinite(onsets := echo_onsets(self._evidence, fit.prediction, is_grids)).any():
                before = self._before_echo(found.fitter, onsets, is_grids)
                is_gain = peak(before.fit.errors) < peak(fit.errors) / _ECHO_GAIN
                holds_pulse = peak(before.fit.prediction.model) > 0.3  # anything fits the mere foot of one
                return before if holds_pulse and (before.is_whole or is_gain) else found
        return found

    def _before_echo(self, whole: Fitter, onsets: FloatArray, is_grids: Mask) -> Explanation:
        """The explanation of the samples before an echo. Once other faults are undone, that may show earlier."""
        before, fits = self._searched(self._evidence.until(onsets - _ECHO_FOOT))
        if prediction := whole.predict(fits[0].values):
            clearer = np.minimum(onsets, echo_onsets(self._evidence, prediction, is_grids))
            if (clearer < onsets - _ECHO_FOOT).any():
                before, _ = self._searched(self._evidence.until(clearer - _ECHO_FOOT), fits[:1])
            onsets = clearer
        return replace(before, echo=float(onsets.min()))

    def _searched(self, evidence: Evidence, earlier: Sequence[Fit] = ()) -> tuple[Explanation, list[Fit]]:
        """The explanation that a search arrives at, and all of its fits."""
        fitter = Fitter(evidence, self._tables, self._cell_size)
        search = Search(fitter, self._faults, self._given)
        fits = search.run(earlier)
        # The best fit shows where the run is, and how coarse. The fits are made again if that matters.
        best, stated = fits[0].prediction, _plain(fits).prediction
        near = best.problem if np.abs(best.table.traces - stated.table.traces).max() > _ANOTHER_PROBLEM else None
        size = 0.0 if self._cell_size else _size_near_source(fitter, fits)
        better = Fitter(evidence, self._tables, self._cell_size, near, size)
        if (near or size) and better.grid_error.is_known:
            fitter = better
            search = Search(fitter, self._faults, self._given)
            fits = search.run(fits[:_CARRIED_OVER])
        return _chosen(fitter, search, fits), fits


def _size_near_source(fitter: Fitter, fits: Sequence[Fit]) -> float:
    """The cell size (m) that the errors suggest, if a receiver is only a few such cells from the source. Or 0.

    There the grid's error is nearly a constant factor, so the best fit may have taken it for a fault.
    """
    evidence, best, plain = fitter.evidence, fits[0], _plain(fits)
    is_perfect = len(best.values) == len(plain.values) + 1 and peak(best.errors) < peak(plain.errors) / _PERFECT
    candidates = [best] if is_perfect else [best, plain]
    sizes = [
        residual_checks.likely_cell_size(fitter, each)
        for each in candidates
        if residual_checks.is_grids(fitter, each).mean() > 0.5
    ]
    size = max((each for each in sizes if each < 1.5 * evidence.largest_cell), default=0.0)
    return size if evidence.distances.min() < NEAR_SOURCE * size else 0.0


def _plain(fits: Sequence[Fit]) -> Fit:
    """The fit that has no cause but those that are given."""
    return min(fits, key=lambda each: len(each.values))


def _chosen(fitter: Fitter, search: Search, fits: Sequence[Fit]) -> Explanation:
    """The best fit with its rivals, if it accounts for the failure. Otherwise, the best that is beyond doubt."""
    plain = _plain(fits)
    close = [each for each in fits if search.score(each) <= search.score(fits[0]) + _RIVAL]
    best = next(
        (each for each in close if residual_checks.is_sound(fitter, each) and not _is_mixture(fitter, each, fits)), None
    )
    if best is None:
        certain = (
            each for each in fits if _is_decisive(each, plain, fitter.evidence.tolerance) or _is_gross(each, plain)
        )
        return Explanation(fitter, plain if fitter.evidence.has_several_sources else next(certain), [], is_whole=False)
    rivals: list[Fit] = []
    # Receivers that have all moved are the same problem as a source and a ground that both have.
    has_moves = any(isinstance(each, ReceiverMove) and each.moves_all for each in best.values)
    for fit in fits:
        # A rarer cause is named too, if the traces themselves speak no less for it.
        is_as_close = len(fit.values) <= len(best.values) + has_moves and fit.cost < best.cost + _RIVAL / 2
        if not is_as_close and search.score(fit) > search.score(best) + _RIVAL:
            continue
        if all(_differ(fit, other) for other in (best, *rivals)) and residual_checks.is_sound(fitter, fit):
            rivals.append(fit)
    return Explanation(fitter, best, rivals, is_whole=True)


def _is_mixture(fitter: Fitter, fit: Fit, fits: Sequence[Fit]) -> bool:
    """Whether a fit's causes seem only to add up to a fault that is none of them."""
    causes = [each for each in material(fitter, fit) if each not in _plain(fits).values]
    if len({each.topic for each in causes}) < 2:
        return False
    if fitter.evidence.has_several_sources:  # the fits treat them alike, and the fault may be in one
        return True
    costs = {frozenset(each.values): each.cost for each in fits}
    return any(
        costs.get(frozenset(fit.values) - {each}, math.inf) - fit.cost
        < _EACH_GAINS * len(rows_of(each, len(fit.errors)))
        for each in causes
        if not isinstance(each, ReceiverMove)
    )


def material(fitter: Fitter, fit: Fit) -> list[Cause]:
    """The causes of a fit that change some trace enough to matter."""
    found = []
    for cause in fit.values:
        without = fitter.predict({each: value for each, value in fit.values.items() if each != cause})
        if (
            not without
            or np.abs(without.residual - fit.prediction.residual).max() > _MATERIAL * fitter.evidence.tolerance
        ):
            found.append(cause)
    return found


def _is_decisive(fit: Fit, plain: Fit, tolerance: float) -> bool:
    """Whether a fit's one cause removes nearly all the error of most traces that fail."""
    fails = plain.errors > tolerance
    is_cut = fit.errors <= np.maximum(np.minimum(plain.errors, 1.0) / _DECISIVE, tolerance / 2)
    return len(fit.values) == len(plain.values) + 1 and bool(
        fails.any() and is_cut[fails].mean() >= residual_checks.MOST
    )


def _is_gross(fit: Fit, plain: Fit) -> bool:
    """Whether each cause of a fit is far too large to be anything else, and undoing it makes its traces alike."""
    before, after = plain.errors, fit.errors
    for cause in fit.values.keys() - plain.values.keys():
        if not isinstance(cause, TraceFault):
            return False
        rows = fit.rows_of(cause)
        factor = fit.prediction.factors[rows[0]]
        limit = {
            Derivative: 0.3,
            Scale: 0.0 if 1 / _GROSS_FACTOR < factor < _GROSS_FACTOR else 0.5,
            Shift: 0.15 if abs(fit.values[cause]) > _GROSS_SHIFT else 0.0,
        }[type(cause)]
        if not np.median(after[rows]) <= min(limit, np.median(before[rows]) / 2):
            return False
    return True


def _differ(one: Fit, other: Fit) -> bool:
    """Whether each of two fits has a cause that the other lacks."""
    first, second = ({each.topic for each in fit.values} for fit in (one, other))
    return bool(first - second) and bool(second - first)
