"""The search for the simplest set of causes that explains a run."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...analytic.problem.constants import FloatArray
from . import residual_checks
from .candidates import trace_faults
from .causes import (
    BoundaryRise,
    Cause,
    Derivative,
    OnNodes,
    ProblemFault,
    ReceiverMove,
    Scale,
    Shift,
    SourceRise,
    TraceFault,
    rows_of,
)
from .fits import Fit, Fitter, Values, best_step, current, products

# Any free value cuts the error somewhat. To be believed, a cause must cut the product of the traces' misfits by this
# many nepers, and by this many more for each trace that it acts on.
_WORTH, _WORTH_A_TRACE = 0.8, 0.3
# For each number of causes, how many of the best sets are tried with one more.
_KEPT = (3, 2, 1, 1, 1)
# Of the causes that could be added to a set, so many of the most promising are fitted in full.
_TRIED = 4
# A trace with a larger relative error may be too far from the truth for slopes to lead there.
_FAR = 0.15
# A known cell size allows nodes within this factor of it.
_SAME_CELL = 1.6

#: The cost that a set of values promises, the cause that it adds, and the values.
_Option = tuple[float, Cause, Values]


class Search:
    """Fits sets of causes, growing each from the best smaller ones. Every set has the causes that are `given`."""

    def __init__(self, fitter: Fitter, run_faults: Sequence[Cause], given: Values) -> None:
        self._fitter, self._trace_faults = fitter, trace_faults(fitter.evidence)
        self._causes: list[Cause] = [*self._trace_faults, *run_faults]
        self._fits: dict[frozenset[Cause], Fit] = {}
        self._grown: set[frozenset[Cause]] = set()
        self._given = given

    def run(self, earlier: Sequence[Fit] = ()) -> list[Fit]:
        """All the fits that were made, the most believable first. The search may go on from some `earlier` ones."""
        plain = self._fit(self._given)
        assert plain  # the stated problem has been solved
        for fit in earlier:
            self._fit(fit.values)
        for fit in () if earlier else self._roots(plain):
            self._grow(fit)
        for kept in _KEPT:
            best = self._ranked()[0]
            fresh = [each for each in self._ranked() if frozenset(each.values) not in self._grown]
            if self._is_perfect(best) or not fresh or len(fresh[0].values) > len(best.values) + 1:
                break
            for fit in fresh[:kept]:
                self._grow(fit)
            self._prune(self._ranked()[0])
        self._change_layout(self._ranked()[0])
        self._move_all_else(self._ranked()[0])
        best = self._ranked()[0]
        is_in_doubt = len(best.values) > len(self._given) + 1 or any(
            isinstance(each, ReceiverMove) for each in best.values
        )
        if not self._is_perfect(best) and (is_in_doubt or not residual_checks.is_sound(self._fitter, best)):
            gross = {each: value for each, value in best.values.items() if each in self._given or abs(value) > _FAR}
            self._move_receivers(self._fit(gross) or plain)
        return self._ranked()

    def _change_layout(self, fit: Fit) -> None:
        """Choose the layout of the nodes again, after each other cause. The first choice may have stood in for one."""
        others = [each for each in fit.values if not isinstance(each, OnNodes) and each not in self._given]
        if len(others) < 2 or not any(isinstance(each, OnNodes) for each in fit.values):
            return
        for cause in others:
            alone = self._fit({**self._given, cause: fit.values[cause]})
            if alone and frozenset(alone.values) not in self._grown:
                self._grow(alone)

    def _move_all_else(self, fit: Fit) -> None:
        """If all receivers seem lower, fit the same problem as a source and a ground that are both higher."""
        for cause, value in fit.values.items():
            if isinstance(cause, ReceiverMove) and cause.is_vertical and cause.moves_all:
                rises = (
                    next(each for each in self._causes if type(each) is kind) for kind in (SourceRise, BoundaryRise)
                )
                rest = {each: own for each, own in fit.values.items() if each != cause}
                self._fit(rest | {each: rest.get(each, 0.0) - value for each in rises})

    def _move_receivers(self, fit: Fit) -> None:
        """Fit the places of all receivers at once, as each move alone may gain little. Then drop the smallest moves."""
        moves = [each for each in self._causes if isinstance(each, ReceiverMove) and each.receiver]
        moved = self._fit({**dict.fromkeys(moves, 0.0), **fit.values}) if moves else None
        if not moved or self.score(moved) > self.score(self._ranked()[0]) + len(moves) * _WORTH:
            return
        sizes = {each: abs(moved.values[each]) for each in moves}
        for least in sorted(moves, key=sizes.__getitem__):
            fewer = self._fit({each: value for each, value in moved.values.items() if each != least})
            if not fewer or self.score(fewer) > self.score(moved):
                return
            moved = fewer

    def score(self, fit: Fit) -> float:
        """The lower, the more believable."""
        return fit.cost + self._price(fit.values)

    def _price(self, values: Values) -> float:
        informative = ~self._fitter.evidence.vanishes
        # Whatever has misplaced one receiver has likely misplaced them all.
        total = sum({each.topic if isinstance(each, ReceiverMove) else each: each.rarity for each in values}.values())
        for cause in values.keys() - self._given.keys():
            total += _WORTH + _WORTH_A_TRACE * informative[rows_of(cause, len(informative))].sum()
            if isinstance(cause, OnNodes):
                size, known = values[cause] * cause.length, self._fitter.cell_size
                total += 0.0 if size > 0 and abs(math.log(size / (known or size))) < math.log(_SAME_CELL) else math.inf
        return total

    def _ranked(self) -> list[Fit]:
        return sorted(self._fits.values(), key=self.score)

    def _fit(self, start: Values) -> Fit | None:
        """Fit a set of causes from a `start`, and keep the result if that set has no better one."""
        fit, key = self._fitter.refined(start), frozenset(start)
        if fit and math.isfinite(self.score(fit)) and (key not in self._fits or fit.cost < self._fits[key].cost):
            self._fits[key] = fit
        return self._fits.get(key)

    def _roots(self, plain: Fit) -> Iterator[Fit]:
        """Where to start. A factor can hide all likeness until both it and another cause are undone."""
        yield plain
        if not self._is_far(self._ranked()[0]):
            return
        scale = next(each for each in self._trace_faults if isinstance(each, Scale))
        for leap in self._leaps(plain, scale) if self._may_join(scale, plain.values) else ():
            if scaled := self._fit({**plain.values, scale: leap}):
                yield scaled

    def _grow(self, fit: Fit) -> None:
        """Fit the most promising sets that have one cause more."""
        self._grown.add(frozenset(fit.values))
        present = [each for each in fit.values if not isinstance(each, Derivative)]
        added = [each for each in self._causes if self._may_join(each, fit.values)]
        sloped = [each for each in added if not isinstance(each, Derivative)]
        inner = products(fit, self._fitter.slopes(fit, [*present, *sloped]))
        options: list[_Option] = []
        for column, cause in enumerate(sloped, 1 + len(present)):
            columns = [*range(1 + len(present)), column]
            step, cost = best_step(inner[:, columns][:, :, columns], fit.floors)
            step /= max(np.abs(step).max(), 1.0)
            moved = {each: current(fit, each) + own for each, own in zip([*present, cause], step.tolist(), strict=True)}
            options.append((cost, cause, {**fit.values, **moved}))
        if not self._is_far(fit):
            self._try(fit, options)
            return
        self._try(fit, [*options, *self._leaps_from(fit, [each for each in added if isinstance(each, TraceFault)])])
        # A leap of the problem takes a solve, so it waits until all else has failed.
        if self._is_far(self._ranked()[0]):
            self._try(fit, list(self._leaps_from(fit, [each for each in added if isinstance(each, ProblemFault)])))

    def _leaps_from(self, fit: Fit, causes: Sequence[Cause]) -> Iterator[_Option]:
        for cause in causes:
            for leap in self._leaps(fit, cause):
                if trial := self._fitter.evaluate({**fit.values, cause: leap}, fit):
                    # Unlike a step, a leap has not yet been brought to its best.
                    yield trial.cost - 0.3 * (fit.cost - trial.cost), cause, trial.values

    def _try(self, fit: Fit, options: Sequence[_Option]) -> None:
        """Fit in full those few `options` for growing a fit that promise most, if they may come near the best."""
        ranked = sorted(options, key=lambda each: each[0] + self._price(each[2]))
        tried: list[object] = []
        # Of two faults, neither may help much until the other is undone too.
        is_lost = len(fit.values) == len(self._given) and not residual_checks.is_sound(self._fitter, fit)
        for cost, cause, start in ranked:
            best = self._ranked()[0]
            bar = self.score(best if self._is_perfect(best) else fit) + _WORTH
            is_promising = len(tried) < _TRIED and (cost + self._price(start) < bar or (is_lost and best is fit))
            # However rare, a cause that does as well as the best is its rival.
            is_as_good = len(start) == len(best.values) and cost < max(best.cost, ranked[0][0]) + _WORTH
            is_rival = len(tried) < 2 * _TRIED and is_as_good
            if cause.identity not in tried and (is_promising or is_rival):
                tried.append(cause.identity)
                self._fit(start)

    def _prune(self, fit: Fit) -> None:
        """Fit the sets that have one cause fewer, as a later cause can make an earlier one needless."""
        for cause in [each for each in fit.values if each not in self._given]:
            self._fit({each: value for each, value in fit.values.items() if each != cause})

    def _may_join(self, cause: Cause, values: Values) -> bool:
        if any(each.identity == cause.identity for each in values):
            return False
        if not isinstance(cause, TraceFault):
            return True
        faults = [each for each in (*values, cause) if isinstance(each, type(cause))]
        return all(rows_of(each, len(self._fitter.evidence.channels), faults) for each in faults)

    def _is_perfect(self, fit: Fit) -> bool:
        """Whether a fit leaves so little that no further cause could be worth its price."""
        return bool(np.log(fit.misfits / fit.floors).sum() < _WORTH)

    def _is_far(self, fit: Fit) -> bool:
        errors = np.maximum(np.linalg.norm(fit.prediction.residual, axis=1) / fit.norms, fit.errors)
        return bool((errors > _FAR).any())

    def _leaps(self, fit: Fit, cause: Cause) -> Sequence[float]:
        """Values of a cause that are worth a try, far from its present one."""
        if isinstance(cause, ProblemFault):
            return cause.leaps
        assert isinstance(cause, TraceFault)
        evidence, now = self._fitter.evidence, fit.prediction
        data, model, factors, orders, table = now.data, now.model, now.factors, now.orders, now.table
        rows = [each for each in cause.rows if data[each].any() and not evidence.vanishes[each]]
        if not rows:
            return []
        if isinstance(cause, Derivative):
            return [1.0, -1.0]
        if isinstance(cause, Shift):
            # Where a crest, a trough or the steepest slope of the worst trace would meet the model's.
            row = rows[np.argmax(fit.misfits[rows])]
            whole = table.at(np.broadcast_to(table.grid, table.traces.shape), orders)[row]
            used = evidence.used[row]
            meetings = np.subtract.outer(
                _landmarks(evidence.t[row, used], data[row, used]), _landmarks(table.grid, whole)
            )
            return [*meetings[:2, :2].ravel().tolist(), float(meetings[2, 2])]
        sizes = np.linalg.norm(data[rows], axis=1) / np.maximum(np.linalg.norm(model[rows], axis=1), 1e-3)
        return [float(np.sort(np.log(sizes * np.abs(factors[rows]) + 1e-100))[len(rows) // 2])]


def _landmarks(t: FloatArray, trace: FloatArray) -> FloatArray:
    """The times of a trace's crest, its trough and its steepest slope."""
    slope = np.abs(np.diff(trace, prepend=trace[0]) / np.diff(t, prepend=t[0] - 1))
    return t[[np.argmax(trace), np.argmin(trace), np.argmax(slope)]]
