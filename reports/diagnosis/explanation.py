"""Model selection: which fit is accepted as the explanation of a run, and which alternatives fit as well.

The null fit, against which the others are compared, has no cause but those that are evident without fitting.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analytic.problem.constants import FloatArray
from ..verdicts.measures import peak
from . import residual_checks
from .candidates import run_faults
from .causes import Cause, DerivativeFault, ReceiverMove, ScaleFault, ShiftFault, TraceFault, rows_of
from .fits import CauseValues, Fit, Fitter
from .nearby_problems import NearbySolver
from .observations import Mask, Observations
from .onsets import echo_onsets
from .search import CauseSearch

#: The distance from the source, in cells, within which the near field alone gives a Yee grid an error of 1% or more.
NEAR_SOURCE_CELLS = 8.0
#: A trace's residual counts as discretisation error, whatever its shape, if it is less than this factor times the
#: largest residual that is recognised as discretisation error in any trace of the same run.
SAME_GRID_FACTOR = 3.0
# Two fits count as equally good if their scores (cost plus penalties) differ by less than this, in e-foldings of the
# product of the traces' misfits.
_SCORE_MARGIN = 0.7
# In a fit with several causes, each must lower the cost by this many e-foldings of misfit for every trace that it
# affects. Causes that together only mimic another fault mostly gain less.
_MIN_GAIN_PER_TRACE = 1.0
# A single cause that divides the peak error by this factor is reported, even if its residual is of no known kind.
_DECISIVE_REDUCTION = 6.0
# If the best fit's exact traces differ from the stated problem's by more than this fraction of the peak, its
# discretisation error has other shapes. The search is then repeated with the error modelled in the fitted problem.
_REMODEL_THRESHOLD = 0.15
# When the search for causes is repeated, it starts from this many of the first search's best fits.
_RESTART_FITS = 5
# A single cause that divides the peak error by this factor is a real fault. Discretisation error never matches one
# cause so closely.
_EXACT_MATCH_REDUCTION = 1000.0
# How long before its detected onset an echo already affects a trace, in time scales of the pulse.
_ECHO_LEAD = 0.7
# An echo is accepted if leaving out the samples after its onset divides the peak error by this factor.
_ECHO_REDUCTION = 5.0
# A cause that changes no trace by this fraction of the tolerance is not why the run failed, and is not reported.
_SIGNIFICANT_FRACTION = 0.5
# A fitted amplitude factor beyond this, or below its reciprocal, is taken to be a real fault. No discretisation error
# or small change of the problem could scale every wave so much.
_GROSS_FACTOR = 1.5
# A fitted time shift beyond this, in time scales of the pulse, is taken to be a real fault. No discretisation error or
# small change of the problem could shift every wave so much.
_GROSS_SHIFT = 1.5


@dataclass(frozen=True, eq=False)
class Explanation:
    """The accepted `fit` to the `fitter`'s observations, and the `alternatives` that fit them as well."""

    fitter: Fitter
    fit: Fit
    alternatives: list[Fit]
    #: Whether the fit accounts for the whole failure. If not, it holds only causes that are too large to be doubted.
    is_complete: bool
    #: When a spurious echo first arrives, in time scales of the pulse. Later samples are left out of the fit.
    echo_onset: float | None = None


class Explainer:
    """Finds the explanation of the `observed` traces of a run, whose `cell_size` (m) may be unknown."""

    def __init__(self, observed: Observations, cell_size: float | None, *, are_nodes_known: bool) -> None:
        self._observed, self._cell_size, self._solver = observed, cell_size, NearbySolver(observed)
        self._run_faults = list(run_faults(observed, cell_size, are_nodes_known=are_nodes_known))
        peaks = np.abs(observed.values).max(axis=1)
        self._evident: CauseValues = {
            ScaleFault((row,), *channel.key, is_evident=True): math.log(peaks[row])
            for row, channel in enumerate(observed.channels)
            if observed.are_peak_normalised and peaks[row] and not observed.vanishes[row]
        }

    def run(self) -> Explanation | None:
        """The best explanation. None if the stated problem cannot be solved at times beyond the recorded ones."""
        if self._solver.solve(self._solver.stated) is None:
            return None
        if self._observed.case.cylinders:
            return self._unmistakable_cause()
        explanation, fits = self._search(self._observed)
        if (explanation.fit.peak_errors <= self._observed.tolerance).all() or self._observed.has_several_sources:
            return explanation  # no echo is sought with several sources, since a fault in one can look like an echo
        is_discretisation = (
            residual_checks.is_discretisation_error(explanation.fitter, explanation.fit) & explanation.is_complete
        )
        # A coarse grid rings after the pulse in every trace, and that must not be taken for an echo.
        if (ringing := peak(explanation.fit.peak_errors[is_discretisation])) > residual_checks.RINGING_THRESHOLD:
            is_discretisation |= explanation.fit.peak_errors < SAME_GRID_FACTOR * ringing
        # An echo and a smaller fault can mask each other, so the residuals of rejected fits are searched too.
        for fit in [explanation.fit, *([] if explanation.is_complete else fits[:4])]:
            if np.isfinite(onsets := echo_onsets(self._observed, fit.prediction, is_discretisation)).any():
                before = self._before_echo(explanation.fitter, onsets, is_discretisation)
                is_much_better = peak(before.fit.peak_errors) < peak(fit.peak_errors) / _ECHO_REDUCTION
                holds_pulse = peak(before.fit.prediction.model) > 0.3  # any cause fits a leading edge alone
                return before if holds_pulse and (before.is_complete or is_much_better) else explanation
        return explanation

    def _unmistakable_cause(self) -> Explanation:
        """The explanation by a gross factor, shift or derivative that removes nearly all the error, or by no cause."""
        fitter = Fitter(self._observed, self._solver, self._cell_size)
        fits = CauseSearch(fitter, [], self._evident).run(())
        null_fit, tolerance = _null_fit(fits), self._observed.tolerance
        certain = (
            fit
            for fit in fits
            if _has_decisive_cause(fit, null_fit, tolerance) and _has_only_gross_causes(fit, null_fit)
        )
        return Explanation(fitter, next(certain, null_fit), [], is_complete=False)

    def _before_echo(self, full_fitter: Fitter, onsets: FloatArray, is_discretisation: Mask) -> Explanation:
        """The explanation of the samples before an echo, which reaches each trace at its time in `onsets`.

        `full_fitter` uses all the samples. Once other faults are corrected, the echo may be detected earlier than
        `onsets`. The search is then repeated.
        """
        before, fits = self._search(self._observed.until(onsets - _ECHO_LEAD))
        if prediction := full_fitter.predict(fits[0].values):
            revised = np.minimum(onsets, echo_onsets(self._observed, prediction, is_discretisation))
            if (revised < onsets - _ECHO_LEAD).any():
                before, _ = self._search(self._observed.until(revised - _ECHO_LEAD), fits[:1])
            onsets = revised
        return replace(before, echo_onset=float(onsets.min()))

    def _search(self, observed: Observations, earlier: Sequence[Fit] = ()) -> tuple[Explanation, list[Fit]]:
        """Search the sets of causes. Return the selected explanation, and all the fits with the best score first."""
        fitter = Fitter(observed, self._solver, self._cell_size)
        search = CauseSearch(fitter, self._run_faults, self._evident)
        fits = search.run(earlier)
        # The best fit shows which problem the run solved, and how coarse its grid is. If either changes the model of
        # the discretisation error, the search is repeated.
        best, stated = fits[0].prediction, _null_fit(fits).prediction
        base_problem = (
            best.problem if np.abs(best.splines.traces - stated.splines.traces).max() > _REMODEL_THRESHOLD else None
        )
        estimated_size = 0.0 if self._cell_size else _cell_size_if_near_source(fitter, fits)
        revised = Fitter(observed, self._solver, self._cell_size, base_problem, estimated_size)
        if (base_problem or estimated_size) and revised.discretisation.is_complete:
            fitter = revised
            search = CauseSearch(fitter, self._run_faults, self._evident)
            fits = search.run(fits[:_RESTART_FITS])
        return _select(fitter, search, fits), fits


def _cell_size_if_near_source(fitter: Fitter, fits: Sequence[Fit]) -> float:
    """The cell size (m) that the residuals suggest, if a receiver is only a few such cells from the source. Else 0.

    So near the source, discretisation error is almost a constant factor, which the best fit may have taken for a fault.
    """
    observed, best, null_fit = fitter.observed, fits[0], _null_fit(fits)
    is_exact_match = (
        len(best.values) == len(null_fit.values) + 1
        and peak(best.peak_errors) < peak(null_fit.peak_errors) / _EXACT_MATCH_REDUCTION
    )
    plausible_fits = [best] if is_exact_match else [best, null_fit]
    estimates = [
        residual_checks.estimate_cell_size(fitter, fit)
        for fit in plausible_fits
        if residual_checks.is_discretisation_error(fitter, fit).mean() > 0.5
    ]
    size = max((estimate for estimate in estimates if estimate < 1.5 * observed.max_cell_size), default=0.0)
    return size if observed.distances.min() < NEAR_SOURCE_CELLS * size else 0.0


def _null_fit(fits: Sequence[Fit]) -> Fit:
    """The fit with no causes except those that are evident without fitting, as when every trace's peak is 1."""
    return min(fits, key=lambda fit: len(fit.values))


def _select(fitter: Fitter, search: CauseSearch, fits: Sequence[Fit]) -> Explanation:
    """The best fit that passes `residual_checks.is_adequate` and scores near the best, with its alternatives.

    If there is none, the explanation is incomplete. It then has the best fit whose causes are beyond doubt.
    """
    null_fit = _null_fit(fits)
    near_top = [fit for fit in fits if search.score(fit) <= search.score(fits[0]) + _SCORE_MARGIN]
    best = next(
        (
            fit
            for fit in near_top
            if residual_checks.is_adequate(fitter, fit) and not _is_spurious_combination(fitter, fit, fits)
        ),
        None,
    )
    if best is None:
        certain = (
            fit
            for fit in fits
            if _has_decisive_cause(fit, null_fit, fitter.observed.tolerance) or _has_only_gross_causes(fit, null_fit)
        )
        return Explanation(
            fitter, null_fit if fitter.observed.has_several_sources else next(certain), [], is_complete=False
        )
    alternatives: list[Fit] = []
    # Moving all receivers is equivalent to moving both source and ground, so an alternative may have one cause more.
    moves_all = any(isinstance(cause, ReceiverMove) and cause.moves_all for cause in best.values)
    for fit in fits:
        # A cause with a higher penalty is an alternative too, if it fits the traces as well.
        fits_as_well = len(fit.values) <= len(best.values) + moves_all and fit.cost < best.cost + _SCORE_MARGIN / 2
        if not fits_as_well and search.score(fit) > search.score(best) + _SCORE_MARGIN:
            continue
        is_new = all(_are_distinct(fit, other) for other in (best, *alternatives))
        if is_new and residual_checks.is_adequate(fitter, fit):
            alternatives.append(fit)
    return Explanation(fitter, best, alternatives, is_complete=True)


def _is_spurious_combination(fitter: Fitter, fit: Fit, fits: Sequence[Fit]) -> bool:
    """Whether a fit's several causes seem only to mimic some other fault together, because one of them gains little."""
    causes = [cause for cause in significant_causes(fitter, fit) if cause not in _null_fit(fits).values]
    if len({cause.category for cause in causes}) < 2:
        return False
    if fitter.observed.has_several_sources:  # a fit perturbs all sources alike, but the fault may be in only one
        return True
    costs = {frozenset(other.values): other.cost for other in fits}
    return any(
        costs.get(frozenset(fit.values) - {cause}, math.inf) - fit.cost
        < _MIN_GAIN_PER_TRACE * len(rows_of(cause, len(fit.peak_errors)))
        for cause in causes
        if not isinstance(cause, ReceiverMove)
    )


def significant_causes(fitter: Fitter, fit: Fit) -> list[Cause]:
    """The causes of a fit that change some trace enough to have contributed to the failure."""
    significant, threshold = [], _SIGNIFICANT_FRACTION * fitter.observed.tolerance
    for cause in fit.values:
        without = fitter.predict({other: value for other, value in fit.values.items() if other != cause})
        if not without or np.abs(without.residual - fit.prediction.residual).max() > threshold:
            significant.append(cause)
    return significant


def _has_decisive_cause(fit: Fit, null_fit: Fit, tolerance: float) -> bool:
    """Whether a fit adds a single cause, which removes nearly all the error from most of the traces that fail."""
    fails = null_fit.peak_errors > tolerance
    targets = np.maximum(np.minimum(null_fit.peak_errors, 1.0) / _DECISIVE_REDUCTION, tolerance / 2)
    is_reduced = fit.peak_errors <= targets
    return len(fit.values) == len(null_fit.values) + 1 and bool(
        fails.any() and is_reduced[fails].mean() >= residual_checks.MIN_EXPLAINED_FRACTION
    )


def _has_only_gross_causes(fit: Fit, null_fit: Fit) -> bool:
    """Whether each cause that `fit` adds to `null_fit` is an unmistakable scaling, time shift or derivative.

    Correcting each must also halve the median peak error of its traces, and bring that error under a limit for its
    kind. The result is true if no cause is added.
    """
    before, after = null_fit.peak_errors, fit.peak_errors
    for cause in fit.values.keys() - null_fit.values.keys():
        if not isinstance(cause, TraceFault):
            return False
        rows = fit.rows_of(cause)
        factor = fit.prediction.factors[rows[0]]
        error_limit = {
            DerivativeFault: 0.3,
            ScaleFault: 0.0 if 1 / _GROSS_FACTOR < factor < _GROSS_FACTOR else 0.5,
            ShiftFault: 0.15 if abs(fit.values[cause]) > _GROSS_SHIFT else 0.0,
        }[type(cause)]
        if not np.median(after[rows]) <= min(error_limit, np.median(before[rows]) / 2):
            return False
    return True


def _are_distinct(one: Fit, other: Fit) -> bool:
    """Whether each of two fits has a category of cause that the other lacks."""
    first, second = ({cause.category for cause in fit.values} for fit in (one, other))
    return bool(first - second) and bool(second - first)
