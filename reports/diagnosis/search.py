"""The search over sets of causes for the lowest score, which is a fit's cost plus a penalty for each of its causes.

It is a stepwise selection: the best sets so far are fitted again with one cause more, and with one fewer.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...analytic.problem.constants import FloatArray
from . import residual_checks
from .candidates import trace_faults
from .causes import (
    BoundaryRise,
    Cause,
    DerivativeFault,
    NodeSampling,
    ProblemFault,
    ReceiverMove,
    ScaleFault,
    ShiftFault,
    SourceRise,
    TraceFault,
    rows_of,
)
from .fits import CauseValues, Fit, Fitter, gauss_newton_step, gram_matrices, neutral_value

# The penalty for each cause, in e-foldings of the product of the traces' misfits. Any free parameter lowers the
# misfits somewhat, so a cause is kept only if it lowers them by more than its penalty.
_PENALTY_PER_CAUSE = 0.8
# The further penalty for each trace that a cause acts on, in e-foldings of the product of the traces' misfits.
_PENALTY_PER_TRACE = 0.3
# For each round of the search, how many of the best sets of causes are fitted again with one cause more.
_BEAM_WIDTHS = (3, 2, 1, 1, 1)
# How many of the most promising additions to a set of causes are optimised in full. Additions that fit about as well as
# the best may double the number.
_MAX_FULL_FITS = 4
# A relative error in a trace, or a value of a cause, above which Gauss-Newton steps may not reach the true values.
_LINEAR_RANGE = 0.15
# A fault of reading the fields at grid nodes implies a cell size. The fault is rejected if that size differs from the
# known cell size by this factor or more.
_MAX_CELL_SIZE_RATIO = 1.6

#: A possible extension of a set of causes: its predicted cost, the cause that it adds, and its starting values.
_Extension = tuple[float, Cause, CauseValues]


class CauseSearch:
    """Fits sets of causes, building each from the best smaller ones. Every set includes the `evident` causes."""

    def __init__(self, fitter: Fitter, run_faults: Sequence[Cause], evident: CauseValues) -> None:
        self._fitter, self._trace_faults = fitter, trace_faults(fitter.observed)
        self._candidates: list[Cause] = [*self._trace_faults, *run_faults]
        self._fits: dict[frozenset[Cause], Fit] = {}
        self._extended: set[frozenset[Cause]] = set()
        self._evident = evident

    def run(self, earlier: Sequence[Fit] = ()) -> list[Fit]:
        """Search, and return all the fits, best score first. The fits of an `earlier` search can be the start."""
        null_fit = self._fit(self._evident)
        assert null_fit  # the stated problem has been solved
        for fit in earlier:
            self._fit(fit.values)
        for fit in () if earlier else self._starting_fits(null_fit):
            self._extend(fit)
        for beam_width in _BEAM_WIDTHS:
            best = self._ranked()[0]
            unextended = [fit for fit in self._ranked() if frozenset(fit.values) not in self._extended]
            if self._is_at_floor(best) or not unextended or len(unextended[0].values) > len(best.values) + 1:
                break
            for fit in unextended[:beam_width]:
                self._extend(fit)
            self._prune(self._ranked()[0])
        self._retry_node_layout(self._ranked()[0])
        self._raise_source_and_ground(self._ranked()[0])
        best = self._ranked()[0]
        is_in_doubt = len(best.values) > len(self._evident) + 1 or any(
            isinstance(cause, ReceiverMove) for cause in best.values
        )
        if not self._is_at_floor(best) and (is_in_doubt or not residual_checks.is_adequate(self._fitter, best)):
            large_causes = {
                cause: value
                for cause, value in best.values.items()
                if cause in self._evident or abs(value) > _LINEAR_RANGE
            }
            self._move_receivers(self._fit(large_causes) or null_fit)
        return self._ranked()

    def _retry_node_layout(self, fit: Fit) -> None:
        """If a fit has a `NodeSampling` fault, which may only mimic another, restart from each other cause alone."""
        others = [cause for cause in fit.values if not isinstance(cause, NodeSampling) and cause not in self._evident]
        if len(others) < 2 or not any(isinstance(cause, NodeSampling) for cause in fit.values):
            return
        for cause in others:
            alone = self._fit({**self._evident, cause: fit.values[cause]})
            if alone and frozenset(alone.values) not in self._extended:
                self._extend(alone)

    def _raise_source_and_ground(self, fit: Fit) -> None:
        """If a fit lowers all receivers, also fit the equivalent problem in which source and ground are both raised."""
        for cause, value in fit.values.items():
            if isinstance(cause, ReceiverMove) and cause.is_vertical and cause.moves_all:
                rises = (
                    next(candidate for candidate in self._candidates if type(candidate) is kind)
                    for kind in (SourceRise, BoundaryRise)
                )
                rest = {other: other_value for other, other_value in fit.values.items() if other != cause}
                self._fit(rest | {rise: rest.get(rise, 0.0) - value for rise in rises})

    def _move_receivers(self, fit: Fit) -> None:
        """Fit all receivers' positions at once, as one move alone may gain little. Then drop the smallest moves."""
        moves = [cause for cause in self._candidates if isinstance(cause, ReceiverMove) and cause.receiver]
        moved = self._fit({**dict.fromkeys(moves, 0.0), **fit.values}) if moves else None
        if not moved or self.score(moved) > self.score(self._ranked()[0]) + len(moves) * _PENALTY_PER_CAUSE:
            return
        sizes = {move: abs(moved.values[move]) for move in moves}
        for smallest in sorted(moves, key=sizes.__getitem__):
            fewer = self._fit({cause: value for cause, value in moved.values.items() if cause != smallest})
            if not fewer or self.score(fewer) > self.score(moved):
                return
            moved = fewer

    def score(self, fit: Fit) -> float:
        """A fit's cost plus the penalty for its causes. Lower is better."""
        return fit.cost + self._penalty(fit.values)

    def _penalty(self, values: CauseValues) -> float:
        """The penalty for a set of causes. It is infinite if they imply a cell size that cannot be the run's."""
        informative = ~self._fitter.observed.vanishes
        # Receiver moves pay their extra penalty only once: whatever misplaced one receiver likely misplaced them all.
        extras = {cause.category if isinstance(cause, ReceiverMove) else cause: cause.extra_penalty for cause in values}
        total = sum(extras.values())
        for cause in values.keys() - self._evident.keys():
            total += _PENALTY_PER_CAUSE + _PENALTY_PER_TRACE * informative[rows_of(cause, len(informative))].sum()
            if isinstance(cause, NodeSampling):
                size, known_size = values[cause] * cause.length, self._fitter.cell_size
                is_plausible = size > 0 and abs(math.log(size / (known_size or size))) < math.log(_MAX_CELL_SIZE_RATIO)
                total += 0.0 if is_plausible else math.inf
        return total

    def _ranked(self) -> list[Fit]:
        return sorted(self._fits.values(), key=self.score)

    def _fit(self, start: CauseValues) -> Fit | None:
        """Optimise a set of causes from `start`. Store and return the best fit of that set so far."""
        fit, key = self._fitter.optimise(start), frozenset(start)
        if fit and math.isfinite(self.score(fit)) and (key not in self._fits or fit.cost < self._fits[key].cost):
            self._fits[key] = fit
        return self._fits.get(key)

    def _starting_fits(self, null_fit: Fit) -> Iterator[Fit]:
        """The fits to extend first: the `null_fit`, and a rescaled one, since a wrong amplitude can mask another fault.

        The rescaled fit is made only if extending the null fit has left large errors.
        """
        yield null_fit
        if not self._has_large_error(self._ranked()[0]):
            return
        scale = next(fault for fault in self._trace_faults if isinstance(fault, ScaleFault))
        for start in self._far_starts(null_fit, scale) if self._can_add(scale, null_fit.values) else ():
            if rescaled := self._fit({**null_fit.values, scale: start}):
                yield rescaled

    def _extend(self, fit: Fit) -> None:
        """Fit the most promising sets that have one cause more. One Gauss-Newton step predicts the cost of each."""
        self._extended.add(frozenset(fit.values))
        present = [cause for cause in fit.values if not isinstance(cause, DerivativeFault)]
        addable = [cause for cause in self._candidates if self._can_add(cause, fit.values)]
        continuous = [cause for cause in addable if not isinstance(cause, DerivativeFault)]
        grams = gram_matrices(fit, self._fitter.jacobian(fit, [*present, *continuous]))
        extensions: list[_Extension] = []
        for column, added in enumerate(continuous, 1 + len(present)):
            columns = [*range(1 + len(present)), column]
            step, cost = gauss_newton_step(grams[:, columns][:, :, columns], fit.floors)
            step /= max(np.abs(step).max(), 1.0)
            stepped = {
                cause: neutral_value(fit, cause) + change
                for cause, change in zip([*present, added], step.tolist(), strict=True)
            }
            extensions.append((cost, added, {**fit.values, **stepped}))
        if not self._has_large_error(fit):
            self._fit_promising(fit, extensions)
            return
        in_traces = [cause for cause in addable if isinstance(cause, TraceFault)]
        self._fit_promising(fit, [*extensions, *self._far_extensions(fit, in_traces)])
        # Each far start of a problem fault costs an exact solve, so they are tried only when all else has failed.
        if self._has_large_error(self._ranked()[0]):
            in_problem = [cause for cause in addable if isinstance(cause, ProblemFault)]
            self._fit_promising(fit, list(self._far_extensions(fit, in_problem)))

    def _far_extensions(self, fit: Fit, causes: Sequence[Cause]) -> Iterator[_Extension]:
        """The fit's causes plus each one of `causes` in turn, at each starting value from `_far_starts`."""
        for cause in causes:
            for start in self._far_starts(fit, cause):
                if trial := self._fitter.evaluate({**fit.values, cause: start}, fit):
                    # Unlike a Gauss-Newton step, a far start is not yet optimised, so its gain is raised by 30%.
                    yield trial.cost - 0.3 * (fit.cost - trial.cost), cause, trial.values

    def _fit_promising(self, fit: Fit, extensions: Sequence[_Extension]) -> None:
        """Optimise the few `extensions` of a fit with the best predicted scores, if they may come near the best fit."""
        ranked = sorted(extensions, key=lambda extension: extension[0] + self._penalty(extension[2]))
        tried: list[object] = []
        # With two faults, correcting either one alone may gain little, so poor first causes are tried too.
        needs_first_cause = len(fit.values) == len(self._evident) and not residual_checks.is_adequate(self._fitter, fit)
        for cost, cause, start in ranked:
            best = self._ranked()[0]
            score_limit = self.score(best if self._is_at_floor(best) else fit) + _PENALTY_PER_CAUSE
            is_promising = len(tried) < _MAX_FULL_FITS and (
                cost + self._penalty(start) < score_limit or (needs_first_cause and best is fit)
            )
            # A set that fits as well as the best is an alternative explanation, whatever its extra penalty.
            is_as_good = len(start) == len(best.values) and cost < max(best.cost, ranked[0][0]) + _PENALTY_PER_CAUSE
            is_alternative = len(tried) < 2 * _MAX_FULL_FITS and is_as_good
            if cause.exclusive_group not in tried and (is_promising or is_alternative):
                tried.append(cause.exclusive_group)
                self._fit(start)

    def _prune(self, fit: Fit) -> None:
        """Fit the sets that have one cause fewer, as a later cause can make an earlier one redundant."""
        for dropped in [cause for cause in fit.values if cause not in self._evident]:
            self._fit({cause: value for cause, value in fit.values.items() if cause != dropped})

    def _can_add(self, cause: Cause, values: CauseValues) -> bool:
        """Whether a cause can join a set: no variant of it is there, and every `TraceFault` would keep some trace."""
        if any(present.exclusive_group == cause.exclusive_group for present in values):
            return False
        if not isinstance(cause, TraceFault):
            return True
        faults = [fault for fault in (*values, cause) if isinstance(fault, type(cause))]
        return all(rows_of(fault, len(self._fitter.observed.channels), faults) for fault in faults)

    def _is_at_floor(self, fit: Fit) -> bool:
        """Whether a fit's misfits are so near their floors that no further cause could gain more than its penalty."""
        return bool(np.log(fit.misfits / fit.floors).sum() < _PENALTY_PER_CAUSE)

    def _has_large_error(self, fit: Fit) -> bool:
        """Whether some trace's residual, by its 2-norm or its peak, is too large to trust a linearisation."""
        errors = np.maximum(np.linalg.norm(fit.prediction.residual, axis=1) / fit.norms, fit.peak_errors)
        return bool((errors > _LINEAR_RANGE).any())

    def _far_starts(self, fit: Fit, cause: Cause) -> Sequence[float]:
        """Starting values for a fault too large for Gauss-Newton steps. A `TraceFault`'s come from the traces."""
        if isinstance(cause, ProblemFault):
            return cause.far_starts
        assert isinstance(cause, TraceFault)
        observed, now = self._fitter.observed, fit.prediction
        data, model, factors, orders, splines = now.data, now.model, now.factors, now.orders, now.splines
        rows = [row for row in cause.rows if data[row].any() and not observed.vanishes[row]]
        if not rows:
            return []
        if isinstance(cause, DerivativeFault):
            return [1.0, -1.0]
        if isinstance(cause, ShiftFault):
            # The delays that align the worst trace with its model: by any pair of extrema, or by the steepest slopes.
            worst = rows[np.argmax(fit.misfits[rows])]
            full_model = splines.at(np.broadcast_to(splines.t, splines.traces.shape), orders)[worst]
            used = observed.used[worst]
            delays = np.subtract.outer(
                _feature_times(observed.t[worst, used], data[worst, used]), _feature_times(splines.t, full_model)
            )
            return [*delays[:2, :2].ravel().tolist(), float(delays[2, 2])]
        # A factor starts from the median ratio of the recorded traces' norms to the model's.
        ratios = np.linalg.norm(data[rows], axis=1) / np.maximum(np.linalg.norm(model[rows], axis=1), 1e-3)
        return [float(np.sort(np.log(ratios * np.abs(factors[rows]) + 1e-100))[len(rows) // 2])]


def _feature_times(t: FloatArray, trace: FloatArray) -> FloatArray:
    """The times of a trace's maximum, its minimum and its steepest slope."""
    slope = np.abs(np.diff(trace, prepend=trace[0]) / np.diff(t, prepend=t[0] - 1))
    return t[[np.argmax(trace), np.argmin(trace), np.argmax(slope)]]
