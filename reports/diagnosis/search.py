"""The search over sets of causes for the lowest score, which is a fit's cost plus a penalty for each of its causes.

It is a stepwise selection. The best set so far is fitted again with one or two causes more, with one fewer, and with
others in place of its own.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from ...analytic.problem.constants import FloatArray
from .causes import Cause, ProblemFault, ScaleFault, ShiftFault, TraceFault
from .fits import CauseValues, Fit, Fitter, gauss_newton_steps, stepped
from .observations import row_norms
from .residual_checks import is_adequate

# The penalty for each cause, in e-foldings of the product of the traces' misfits. Any free parameter lowers the
# misfits somewhat, so a cause is kept only if it lowers them by more than its penalty.
_PENALTY_PER_CAUSE = 0.8
# The further penalty for each trace that a cause acts on, in e-foldings of the product of the traces' misfits.
_PENALTY_PER_TRACE = 0.3
# The most stages of a search. Each adds causes to one set, by `_extend` or by `_add_distant_problems`.
_MAX_STAGES = 6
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

    def run(self, *starts: CauseValues) -> list[Fit]:
        """Search from no fitted cause and from any other `starts`. Return all the fits, best score first."""
        for values in self._evident, *starts:
            self._fit(values)
        stages, done = (self._extend, self._add_distant_problems), set()
        for _ in range(_MAX_STAGES):
            pending = ((base, stage) for base in self._ranked() for stage in stages if (base, stage) not in done)
            if not (step := next(pending, None)):
                break
            done.add(step)
            base, stage = step
            stage(base)
            best = self._best
            for cause in self.fitted_causes(best):  # a later cause can make an earlier one redundant
                self.without(cause, best)
            if (self._best, stages[-1]) in done and is_adequate(self._fitter, self._best):
                break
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
        usual = _PENALTY_PER_CAUSE + _PENALTY_PER_TRACE * traces
        return 0.0 if cause in self._evident else cause.counts_as * usual + cause.extra_penalty

    def _ranked(self) -> list[Fit]:
        return sorted(self._fits.values(), key=self.score)

    @property
    def _best(self) -> Fit:
        return min(self._fits.values(), key=self.score)

    def _fit(self, start: CauseValues) -> None:
        """Optimise a set of causes from `start`, and keep the result if it is the best of that set."""
        fit = self._fitter.optimise(start)
        if fit and self._is_new(start, fit.cost):
            self._fits[frozenset(start)], self._scores[fit] = fit, fit.cost + sum(map(self._penalty, start))

    def _is_new(self, values: CauseValues, cost: float) -> bool:
        """Whether no fit of these causes is about as good as this `cost` already."""
        return (known := self._fits.get(frozenset(values))) is None or cost < known.cost - 0.1

    def _extend(self, fit: Fit) -> None:
        """Add the large faults that are cheap to try, and then one or two causes by a Gauss-Newton step.

        With two faults, correcting either alone may gain little, so every pair is ranked. The new causes may also take
        the place of the fit's own, which finds those that change the traces in the same way.
        """
        cheap = [cause for cause in self._addable(fit.values) if len(cause.far_starts) <= 2]
        for kind in TraceFault, ProblemFault:
            if _has_large_error(self._best):
                self._fit_promising(self._far_starts(fit, [cause for cause in cheap if isinstance(cause, kind)]))
        causes = [cause for cause in (*self._evident, *self._candidates) if not cause.is_discrete]
        starts = partial(self._linear_starts, fit, causes, self._fitter.jacobian(fit, causes))
        small = [cause for cause in self.fitted_causes(fit) if abs(fit.values[cause]) < 1]
        exchanges = [*itertools.combinations(small, 1), *[tuple(small)] * (len(small) > 1)]
        for count in 1, 2:
            self._fit_promising(starts((), count))
            if (
                self._best is fit
            ):  # a linearisation overestimates the cost of an exchange, so the best one is always tried
                self._fit_promising([start for dropped in exchanges for start in starts(dropped, count)], at_least=1)

    def _add_distant_problems(self, fit: Fit) -> None:
        """Add a large change of each constant and place. That is costly, so it is done for one such cause only."""
        distant = [cause for cause in self._candidates if len(cause.far_starts) > 2]
        if _has_large_error(fit) and fit.values.keys().isdisjoint(distant):
            self._fit_promising(self._far_starts(fit, distant))

    def _linear_starts(
        self, fit: Fit, causes: Sequence[Cause], jacobian: FloatArray, dropped: Sequence[Cause], count: int
    ) -> Iterator[_Start]:
        """The best starts with `count` of the `causes` more than a fit has, and without the `dropped` ones."""
        kept = {cause: value for cause, value in fit.values.items() if cause not in dropped}
        present = [index for index, cause in enumerate(causes) if cause in kept]
        addable = [causes.index(cause) for cause in self._addable(kept) if not (cause.is_discrete or cause in dropped)]
        additions = itertools.combinations(addable, count)
        allowed = [added for added in additions if count == 1 or _are_compatible(causes[added[0]], causes[added[1]])]
        subsets = np.array([[*present, *added] for added in allowed])
        values = np.array([fit.values.get(cause, 0.0) for cause in causes])
        residual = fit.prediction.residual - jacobian @ (values * [cause in dropped for cause in causes])
        steps, costs = gauss_newton_steps(fit, residual, jacobian, subsets)
        ranking = np.argsort(costs + np.array(list(map(self._penalty, causes)))[subsets].sum(axis=1), kind="stable")
        for row in ranking[:100]:
            yield costs[row], stepped(kept, [causes[index] for index in subsets[row]], steps[row])

    def _far_starts(self, fit: Fit, causes: Sequence[Cause]) -> Iterator[_Start]:
        """Starts for the fit with each of the `causes` more, and also with a factor, which can mask a fault."""
        for cause in causes:
            for value in self._starting_values(fit, cause):
                if start := self._fitter.evaluate(stepped(fit.values, [cause], np.array([value])), fit):
                    yield from ((trial.cost, trial.values) for trial in (start, *self._rescaled(start)))

    def _rescaled(self, fit: Fit) -> Iterator[Fit]:
        """The fit with one factor on all the traces, if it has room for that."""
        for cause in self._addable(fit.values):
            if isinstance(cause, ScaleFault) and cause.covers("", ""):
                starts = ({**fit.values, cause: value} for value in self._starting_values(fit, cause))
                yield from filter(None, (self._fitter.evaluate(start, fit) for start in starts))

    def _addable(self, values: CauseValues) -> list[Cause]:
        return [cause for cause in self._candidates if all(_are_compatible(cause, other) for other in values)]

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

    def _fit_promising(self, starts: Iterable[_Start], at_least: int = 0) -> None:
        """Optimise the few `starts` with the best expected scores: `at_least` so many, and more if they may gain.

        Starts are compared with each other and not with finished fits, since optimising lowers every cost.
        """
        scored = [
            (cost + sum(map(self._penalty, values)), values)
            for cost, values in starts
            if len(values) <= _MAX_CAUSES + len(self._evident)
            and sum(not isinstance(cause, TraceFault) for cause in values) <= 2
            and self._is_new(values, cost)
        ]
        scored.sort(key=lambda start: start[0])
        best, tried = self._best, list[set[object]]()
        is_settled = not _has_large_error(best) and is_adequate(self._fitter, best)
        for score, values in scored:
            # A further cause that seems to gain nothing is not tried on a fit that already explains the run.
            is_idle = is_settled and values.keys() >= best.values.keys() and score > self.score(best)
            is_hopeless = score > min(self.score(best) - _PENALTY_PER_CAUSE, scored[0][0]) + _START_MARGIN
            if len(tried) >= (at_least if is_hopeless else _MAX_FULL_FITS):
                break
            if not is_idle and tried.count(categories := {cause.category for cause in values}) < 2:
                tried.append(categories)
                self._fit(values)


def _are_compatible(one: Cause, other: Cause) -> bool:
    return not (one.excludes(other) or other.excludes(one))


def _has_large_error(fit: Fit) -> bool:
    """Whether some trace's residual, by its 2-norm or its peak, is too large to trust a linearisation."""
    return bool(max(fit.errors.max(), fit.peak_errors.max()) > _LINEAR_RANGE)


def _feature_times(t: FloatArray, trace: FloatArray) -> FloatArray:
    """The times of a trace's maximum, its minimum and its steepest slope."""
    steepest = np.argmax(np.abs(np.diff(trace, append=trace[-1]) / np.diff(t, append=t[-1] + 1)))
    return np.array([t[np.argmax(trace)], t[np.argmin(trace)], t[steepest : steepest + 2].mean()])
