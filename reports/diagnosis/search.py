"""The search over sets of causes for the lowest score, which is a fit's cost plus a penalty for each of its causes.

It is a stepwise selection. The best set so far is fitted again with one or two causes more, and with one fewer.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import numpy as np

from ...analytic.problem.constants import FloatArray
from .causes import BoundaryRise, Cause, ProblemFault, ReceiverMove, ScaleFault, ShiftFault, SourceRise, TraceFault
from .fits import CauseValues, Fit, Fitter, gauss_newton_steps, gram_matrices, stepped
from .observations import row_norms
from .residual_checks import is_adequate

# The penalty for each cause, in e-foldings of the product of the traces' misfits. Any free parameter lowers the
# misfits somewhat, so a cause is kept only if it lowers them by more than its penalty.
_PENALTY_PER_CAUSE = 0.8
# The further penalty for each trace that a cause acts on, in e-foldings of the product of the traces' misfits.
_PENALTY_PER_TRACE = 0.3
# The most sets of causes that are extended.
_MAX_ROUNDS = 4
# The most causes in a set. With more, some combination mimics almost any fault.
_MAX_CAUSES = 4
# How many of the most promising starts in a batch are optimised.
_MAX_FULL_FITS = 6
# A start is optimised if its expected score is within this of the best. Causes with an extra penalty are then fitted
# too, and can be named as alternatives.
_START_MARGIN = 2.5
# A relative error in a trace above which Gauss-Newton steps may not reach the true values.
_LINEAR_RANGE = 0.15

#: A start for a fit: the cost that it is expected to reach, and its values.
_Start = tuple[float, CauseValues]


class CauseSearch:
    """Fits sets of the `candidates`, building each from a smaller one. Every set includes the `evident` causes."""

    def __init__(self, fitter: Fitter, candidates: Sequence[Cause], evident: CauseValues) -> None:
        self._fitter, self._candidates, self._evident = fitter, candidates, evident
        self._fits: dict[frozenset[Cause], Fit] = {}
        self._scores: dict[Fit, float] = {}
        self._penalty = cache(self._penalty_of)

    def run(self, earlier: Sequence[Fit] = ()) -> list[Fit]:
        """Search, and return all the fits, best score first. The fits of an `earlier` search can be the start."""
        for values in self._evident, *(fit.values for fit in earlier):
            self._fit(values)
        extended = []
        for _ in range(_MAX_ROUNDS):
            base = next((fit for fit in self._ranked() if fit.values.keys() not in extended), None)
            if base is None or self._is_at_floor(self._best):
                break
            extended.append(base.values.keys())
            self._extend(base)
            best = self._best
            for cause in self.fitted_causes(best):  # a later cause can make an earlier one redundant
                self.without(cause, best)
            if (self._best is base or not _has_large_error(base)) and is_adequate(self._fitter, self._best):
                break
        self._raise_source_and_ground(self._best)
        return self._ranked()

    def score(self, fit: Fit) -> float:
        """A fit's cost plus the penalty for its causes. Lower is better."""
        return self._scores[fit]

    def fitted_causes(self, fit: Fit) -> list[Cause]:
        """The causes of a fit that are not evident."""
        return [cause for cause in fit.values if cause not in self._evident]

    def without(self, dropped: Cause, fit: Fit) -> Fit:
        """The best fit that has only causes of this `fit`, but not the `dropped` one."""
        rest = {cause: value for cause, value in fit.values.items() if cause != dropped}
        if frozenset(rest) not in self._fits:
            self._fit(rest)
        return min((other for other in self._fits.values() if other.values.keys() <= rest.keys()), key=self.score)

    def _penalty_of(self, cause: Cause) -> float:
        observed = self._fitter.observed
        traces = np.count_nonzero(observed.mask(cause.rows) & ~observed.vanishes)
        return 0.0 if cause in self._evident else _PENALTY_PER_CAUSE + _PENALTY_PER_TRACE * traces + cause.extra_penalty

    def _ranked(self) -> list[Fit]:
        return sorted(self._fits.values(), key=self.score)

    @property
    def _best(self) -> Fit:
        return min(self._fits.values(), key=self.score)

    def _fit(self, start: CauseValues) -> None:
        """Optimise a set of causes from `start`, and keep the result if it is the best of that set."""
        fit, key = self._fitter.optimise(start), frozenset(start)
        if fit and (key not in self._fits or fit.cost < self._fits[key].cost):
            self._fits[key], self._scores[fit] = fit, fit.cost + sum(map(self._penalty, start))

    def _extend(self, fit: Fit) -> None:
        """Fit the most promising sets that add to this one. Costly starts are tried only if the others fail."""
        if (room := _MAX_CAUSES + len(self._evident) - len(fit.values)) < 1:
            return
        addable = self._addable(fit)
        if _has_large_error(fit):
            self._fit_promising(
                self._far_starts(fit, [cause for cause in addable if not isinstance(cause, ProblemFault)])
            )
        if self._is_at_floor(self._best):
            return
        in_problem = [cause for cause in addable if isinstance(cause, ProblemFault)]
        is_stated_problem = fit.prediction.problem == self._fitter.solver.stated
        if _has_large_error(self._best):
            self._fit_promising(self._far_starts(fit, [cause for cause in in_problem if cause.is_discrete]))
        continuous = [cause for cause in addable if not cause.is_discrete]
        for starts in itertools.islice(self._linear_starts(fit, continuous), room):
            self._fit_promising(starts)
            if self._is_at_floor(self._best):
                return
        if is_stated_problem and _has_large_error(fit) and not is_adequate(self._fitter, self._best):
            self._fit_promising(self._far_starts(fit, [cause for cause in in_problem if not cause.is_discrete]))

    def _linear_starts(self, fit: Fit, addable: Sequence[Cause]) -> Iterator[list[_Start]]:
        """The starts that one Gauss-Newton step gives for each cause more, and then for the best pairs of causes.

        With two faults, correcting either alone may gain little, so every pair is ranked.
        """
        present = [cause for cause in fit.values if not cause.is_discrete]
        causes = [*present, *addable]
        grams = gram_matrices(fit, self._fitter.jacobian(fit, causes))
        penalties = np.array([self._penalty(cause) for cause in causes])
        lowest, highest = np.array([np.subtract(cause.limits, fit.values.get(cause, 0.0)) for cause in causes]).T
        for count in 1, 2:
            additions = itertools.combinations(range(len(present), len(causes)), count)
            allowed = (
                added for added in additions if count == 1 or _are_compatible(causes[added[0]], causes[added[1]])
            )
            subsets = np.array([[*range(len(present)), *added] for added in allowed])
            steps, costs = gauss_newton_steps(fit, grams, subsets)
            is_in_range = ((lowest[subsets] <= steps) & (steps <= highest[subsets])).all(axis=1)
            ranking = np.argsort(costs + penalties[subsets].sum(axis=1), kind="stable")
            yield [
                (costs[row], stepped(fit.values, [causes[index] for index in subsets[row]], steps[row]))
                for row in ranking[is_in_range[ranking]][:100]
            ]

    def _far_starts(self, fit: Fit, causes: Sequence[Cause]) -> Iterator[_Start]:
        """Starts for the fit with each of the `causes` more, and also with factors, since those can mask a fault."""
        for cause in causes:
            for value in self._starting_values(fit, cause):
                if start := self._fitter.evaluate({**fit.values, cause: value}, fit):
                    yield from ((trial.cost, trial.values) for trial in (start, *self._rescaled(start)))

    def _rescaled(self, fit: Fit) -> Iterator[Fit]:
        """The fit with one factor on all the traces, and with a factor on each field, where it has room for them."""
        scales = [cause for cause in self._addable(fit) if isinstance(cause, ScaleFault) and not cause.receiver]
        for components in [""], ["E", "H"]:
            chosen = (scale for scale in scales if scale.component in components)
            factors: CauseValues = {scale: value for scale in chosen for value in self._starting_values(fit, scale)}
            if factors and (rescaled := self._fitter.evaluate({**fit.values, **factors}, fit)):
                yield rescaled

    def _addable(self, fit: Fit) -> list[Cause]:
        return [cause for cause in self._candidates if all(_are_compatible(cause, other) for other in fit.values)]

    def _starting_values(self, fit: Fit, cause: Cause) -> Sequence[float]:
        """The `far_starts` of a cause. Those of a factor or a shift come from the traces."""
        observed, now = self._fitter.observed, fit.prediction
        rows = [row for row in cause.rows if now.data[row].any() and not observed.vanishes[row]]
        if isinstance(cause, ScaleFault) and rows:
            ratios = row_norms(now.data[rows]) / np.maximum(row_norms(now.model[rows]), 1e-3)
            return [float(np.sort(np.log(ratios * np.abs(now.factors[rows]) + 1e-100))[len(rows) // 2])]
        if isinstance(cause, ShiftFault) and rows:
            # The delays that align the worst trace with its model: by any pair of extrema, or by the steepest slopes.
            worst, splines = rows[np.argmax(fit.misfits[rows])], now.splines
            model = splines.at(np.broadcast_to(splines.t, splines.traces.shape), now.orders)[worst]
            used = observed.used[worst]
            recorded = _feature_times(observed.t[worst, used], now.data[worst, used])
            delays = np.subtract.outer(recorded, _feature_times(splines.t, model))
            return [*delays[:2, :2].ravel().tolist(), float(delays[2, 2])]
        return cause.far_starts

    def _fit_promising(self, starts: Iterable[_Start]) -> None:
        """Optimise the few `starts` with the best expected scores, if they may improve on the best fit.

        Starts are compared with each other and not with finished fits, since optimising lowers every cost.
        """
        scored = [(cost + sum(map(self._penalty, values)), values) for cost, values in starts]
        scored = [start for start in scored if sum(not isinstance(cause, TraceFault) for cause in start[1]) <= 2]
        scored.sort(key=lambda start: start[0])
        limit, tried = self.score(self._best) - _PENALTY_PER_CAUSE, list[set[object]]()
        for score, values in scored:
            if score > min(limit, scored[0][0]) + _START_MARGIN or len(tried) == _MAX_FULL_FITS:
                break
            if tried.count(categories := {cause.category for cause in values}) < 2:
                tried.append(categories)
                self._fit(values)

    def _raise_source_and_ground(self, fit: Fit) -> None:
        """If a fit lowers all receivers, also fit the equivalent problem in which source and ground are both raised."""
        for cause, value in fit.values.items():
            if isinstance(cause, ReceiverMove) and cause.coordinate == "z" and len(cause.rows) == len(fit.norms):
                kinds = SourceRise, BoundaryRise
                rises = [next(rise for rise in self._candidates if type(rise) is kind) for kind in kinds]
                rest = {other: other_value for other, other_value in fit.values.items() if other != cause}
                self._fit(stepped(rest, rises, np.full(2, -value)))

    def _is_at_floor(self, fit: Fit) -> bool:
        """Whether a fit's misfits are so near their floors that no further cause could gain more than its penalty."""
        return bool(np.log(fit.misfits / fit.floors).sum() < _PENALTY_PER_CAUSE)


def _are_compatible(one: Cause, other: Cause) -> bool:
    return not (one.excludes(other) or other.excludes(one))


def _has_large_error(fit: Fit) -> bool:
    """Whether some trace's residual, by its 2-norm or its peak, is too large to trust a linearisation."""
    return bool(max(fit.errors.max(), fit.peak_errors.max()) > _LINEAR_RANGE)


def _feature_times(t: FloatArray, trace: FloatArray) -> FloatArray:
    """The times of a trace's maximum, its minimum and its steepest slope."""
    slope = np.abs(np.diff(trace, prepend=trace[0]) / np.diff(t, prepend=t[0] - 1))
    return t[[np.argmax(trace), np.argmin(trace), np.argmax(slope)]]
