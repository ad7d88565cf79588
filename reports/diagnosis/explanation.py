"""Model selection: which fit is accepted as the explanation of a run, and which alternatives fit as well.

The null fit, against which the others are compared, has no cause but those that are evident without fitting.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analytic.problem.constants import FloatArray
from ..verdicts.measures import peak
from . import residual_checks
from .candidates import candidate_causes, peak_normalisations
from .causes import Blur, Cause, DerivativeFault, ScaleFault, TraceFault
from .fits import NEGLIGIBLE_FRACTION, Fit, Fitter
from .nearby_problems import NearbySolver
from .observations import Mask, Observations
from .onsets import echo_onsets
from .prediction import predict
from .search import CauseSearch

#: The distance from the source, in cells, within which the near field alone gives a Yee grid an error of 1% or more.
NEAR_SOURCE_CELLS = 8.0
# Two fits count as equally good if their scores differ by less than this, in e-foldings of the product of the misfits.
_SCORE_MARGIN = 0.7
# Each cause must lower the cost by this many e-foldings of misfit for every trace that it changes. Causes that only
# mimic another fault mostly gain less.
_MIN_GAIN_PER_TRACE = 1.0
# If a fit leaves an error of no known kind, each of its causes must divide the error of its traces by this factor. So
# must leaving out the samples after an echo's onset.
_DECISIVE_REDUCTION = 5.0
# The largest peak error of no known kind that a fit may leave in any trace. With more, it is not of the run's problem.
_MAX_UNEXPLAINED_ERROR = 0.35
# The largest relative 2-norm of a residual at which a trace resembles its model. Unrelated traces give 1.4 or more.
_MAX_RELATED_ERROR = 1.3
# If the best fit's exact traces differ from the stated problem's by more than this fraction of the peak, its
# discretisation error has other shapes. The search is then repeated with the error modelled in the fitted problem.
_REMODEL_THRESHOLD = 0.15
# How long before its detected onset an echo already affects a trace, in time scales of the pulse.
_ECHO_LEAD = 0.7
# A cause that changes no trace by this fraction of the tolerance is not why the run failed, and is not reported.
_SIGNIFICANT_FRACTION = 0.8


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

    @property
    def fits_hard_source(self) -> bool:
        """Whether the fit has a factor on all traces, with a derivative or with a distortion that is not explained."""
        return ScaleFault in self._source_faults and (DerivativeFault in self._source_faults or not self.is_complete)

    @property
    def rough_causes(self) -> list[Cause]:
        """The causes that model a fault only roughly, so that a smaller cause or residual beside them shows nothing."""
        hard_source = [self._source_faults.get(kind) for kind in (ScaleFault, DerivativeFault)]
        causes = significant_causes(self.fitter, self.fit)
        return [cause for cause in causes if cause.is_rough or (all(hard_source) and cause in hard_source)]

    @property
    def _source_faults(self) -> dict[type, Cause]:
        """The faults in all of the traces, by type, unless a solver's model states its source."""
        is_unknown, count = not self.fitter.observed.time_step, len(self.fit.norms)
        return {type(cause): cause for cause in self.fit.values if len(cause.rows) == count and is_unknown}


class Explainer:
    """Finds the explanation of the `observed` traces of a run."""

    def __init__(self, observed: Observations) -> None:
        self._observed, self._solver = observed, NearbySolver(observed)
        self._candidates, self._evident = candidate_causes(observed), peak_normalisations(observed)

    def run(self) -> Explanation | None:
        """The best explanation. None if the stated problem cannot be solved at times beyond the recorded ones."""
        observed = self._observed
        if self._solver.solve(self._solver.stated) is None:
            return None
        explanation = self._search(observed)
        errors = explanation.fit.peak_errors
        # A fault in one of several sources, or in a cylinder, can look like an echo, so none is sought there.
        if (errors <= observed.tolerances).all() or observed.has_several_sources or observed.case.cylinders:
            return explanation
        is_grids = residual_checks.is_discretisation_error(explanation.fitter, explanation.fit)
        is_blurred = any(isinstance(cause, Blur) for cause in explanation.fit.values)  # what it leaves may rise late
        is_grids = (is_grids & explanation.is_complete) | is_blurred
        if np.isinf(onsets := echo_onsets(observed, explanation.fit.prediction, is_grids)).all():
            return explanation
        before = self._search(observed.until(onsets - _ECHO_LEAD))
        is_echo = _is_far_better(before.fit, observed, peak(errors))
        return replace(before, echo_onset=float(onsets.min())) if is_echo else explanation

    def _search(self, observed: Observations) -> Explanation:
        """Search the sets of causes, and select one."""
        solver = self._solver
        fitter = Fitter(observed, solver, solver.stated, observed.cell_size or 0.0)
        null_fit = fitter.evaluate(self._evident)
        assert null_fit  # the stated problem has been solved
        if (null_fit.peak_errors <= observed.tolerances).all():
            return Explanation(fitter, null_fit, [], is_complete=True)
        if not observed.cell_size:
            fitter.assumed_cell_size = _cell_size_if_near_source(fitter, null_fit)
        search = CauseSearch(fitter, self._candidates, self._evident)
        fits = search.run()
        best, stated = fits[0].prediction, _null_fit(fits).prediction
        has_moved = np.abs(best.splines.traces - stated.splines.traces).max() > _REMODEL_THRESHOLD
        is_settled = len(search.fitted_causes(fits[0])) == 1 and residual_checks.is_adequate(fitter, fits[0])
        if has_moved and not (is_settled or _leaves_large_error(fits[0])):
            revised = Fitter(observed, solver, best.problem, fitter.assumed_cell_size)
            if revised.discretisation.is_complete:
                fitter, search = revised, CauseSearch(revised, self._candidates, self._evident)
                fits = search.run(fits[0].values)
        return _select(fitter, search, fits)


def _is_far_better(before: Fit, observed: Observations, whole_error: float) -> bool:
    """Whether the fit to the samples `before` an echo passes, or leaves far less than the whole traces' peak error."""
    # Any cause fits a leading edge alone, so the traces of each must still hold the pulse.
    scopes = (observed.mask(cause.rows) for cause in (Cause(), *before.values))
    if _leaves_large_error(before) or any(peak(before.prediction.model[rows]) < 0.3 for rows in scopes):
        return False
    return bool((before.peak_errors <= np.maximum(observed.tolerances, whole_error / _DECISIVE_REDUCTION)).all())


def _cell_size_if_near_source(fitter: Fitter, null_fit: Fit) -> float:
    """The cell size (m) that the error suggests, if a receiver is only a few such cells from the source. Else 0.

    So near the source, discretisation error is almost a constant factor, which a fit would take for a fault.
    """
    observed, size = fitter.observed, residual_checks.estimate_cell_size(fitter, null_fit)
    largest = min(observed.max_cell_size, observed.shortest_wavelength / 4)  # a coarser grid errs everywhere
    is_plausible = observed.distances.min() / NEAR_SOURCE_CELLS < size < largest
    return size if is_plausible and residual_checks.is_discretisation_error(fitter, null_fit).mean() > 0.5 else 0.0


def _null_fit(fits: Sequence[Fit]) -> Fit:
    return min(fits, key=lambda fit: len(fit.values))


def _select(fitter: Fitter, search: CauseSearch, fits: Sequence[Fit]) -> Explanation:
    """The best fit that has no weak cause, with its alternatives, if its residual passes `residual_checks.is_adequate`.

    If not, the explanation is incomplete. It then has the best fit whose causes are beyond doubt.
    """
    best = next(fit for fit in fits if not _has_weak_cause(fitter, search, fit))
    if not residual_checks.is_adequate(fitter, best):
        certain = (fit for fit in fits if _is_decisive(fitter, search, fit))
        return Explanation(fitter, next(certain, _null_fit(fits)), [], is_complete=False)
    alternatives: list[Fit] = []
    for fit in fits:
        # A cause with a higher penalty is an alternative too, if it fits the traces as well.
        fits_as_well = len(fit.values) <= len(best.values) and fit.cost < best.cost + _SCORE_MARGIN / 2
        is_rival = fits_as_well or search.score(fit) <= search.score(best) + _SCORE_MARGIN
        is_new = all(_are_distinct(fit, other) for other in (best, *alternatives))
        if is_rival and is_new and residual_checks.is_adequate(fitter, fit):
            alternatives.append(fit)
    return Explanation(fitter, best, alternatives, is_complete=True)


def _has_weak_cause(fitter: Fitter, search: CauseSearch, fit: Fit) -> bool:
    """Whether some cause of a fit gains so little that it may only mimic another fault, or the grid's own error."""
    causes = [cause for cause in search.fitted_causes(fit) if cause in significant_causes(fitter, fit)]
    if len(causes) > 1 and fitter.observed.has_several_sources:
        return True  # a fit perturbs all sources alike, but the fault may be in only one
    gains = {cause: search.without(cause, fit).cost - fit.cost for cause in causes}
    return any(gain < _MIN_GAIN_PER_TRACE * _changed_traces(fitter, fit, cause).sum() for cause, gain in gains.items())


def _is_decisive(fitter: Fitter, search: CauseSearch, fit: Fit) -> bool:
    """Whether each cause of a fit removes most of the error in its traces, and no large error is left anywhere.

    Faults in the traces themselves, such as a wrong unit, need only leave every trace like its model. They must then
    remove far more, and so must any causes that have few traces to fit.
    """
    causes, leaves_much = search.fitted_causes(fit), _leaves_large_error(fit)
    if fit.errors.max() > _MAX_RELATED_ERROR or fitter.observed.has_several_sources:
        return False
    if leaves_much and not all(isinstance(cause, TraceFault) for cause in causes):
        return False
    needed = _DECISIVE_REDUCTION ** (2 if leaves_much or len(fit.norms) <= 2 * len(causes) else 1)
    return all(_reduction(fitter, search, fit, cause) > needed for cause in causes)


def _leaves_large_error(fit: Fit) -> bool:
    return bool(max(fit.peak_errors.max(), fit.errors.max()) > _MAX_UNEXPLAINED_ERROR)


def _reduction(fitter: Fitter, search: CauseSearch, fit: Fit, cause: Cause) -> float:
    """The factor by which one cause of a fit divides the worst error among the traces that it changes."""
    rows = _changed_traces(fitter, fit, cause)
    return peak(search.without(cause, fit).errors[rows]) / (peak(fit.errors[rows]) or 1.0)


def _changed_traces(fitter: Fitter, fit: Fit, cause: Cause) -> Mask:
    return np.asarray(_changes(fitter, fit, cause) > NEGLIGIBLE_FRACTION)


def _changes(fitter: Fitter, fit: Fit, cause: Cause) -> FloatArray:
    """How much one cause of a fit changes each trace, as a multiple of its tolerance."""
    others = {other: value for other, value in fit.values.items() if other != cause}
    without = predict(fitter.observed, fitter.solver, others)
    changes = np.abs(without.residual - fit.prediction.residual).max(axis=1) if without else np.inf
    return np.asarray(changes / fitter.observed.tolerances)


def significant_causes(fitter: Fitter, fit: Fit) -> dict[Cause, float]:
    """The causes of a fit that change some trace by enough to have contributed to the failure, and by how much."""
    changes = {cause: peak(_changes(fitter, fit, cause)) for cause in fit.values}
    return {cause: change for cause, change in changes.items() if change > _SIGNIFICANT_FRACTION}


def _are_distinct(one: Fit, other: Fit) -> bool:
    """Whether each of two fits has a category of cause that the other lacks."""
    first, second = ({cause.category for cause in fit.values} for fit in (one, other))
    return bool(first - second) and bool(second - first)
