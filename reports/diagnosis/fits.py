"""The nonlinear least-squares fit of one set of causes to all of a run's traces. A fit never enters a verdict.

A trace's misfit is the relative 2-norm of its residual after the discretisation filter, with a floor. The cost that a
fit minimises is the sum of the natural logarithms of the misfits.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError
from .causes import (
    Cause,
    ChannelMove,
    DerivativeFault,
    ProblemFault,
    ScaleFault,
    ShiftFault,
    TimeStretch,
    TraceFault,
    rows_of,
)
from .discretisation import UNMODELLED_FRACTION, DiscretisationFilter, DiscretisationModel
from .nearby_problems import NearbyProblem, NearbySolver, TraceSplines
from .observations import Observations

#: A set of causes, with the value of each one's parameter.
CauseValues = Mapping[Cause, float]

# Finite-difference step in a cause's value, for the Jacobian.
_JACOBIAN_STEP = 3e-3
#: An error below this fraction of the tolerance is negligible: reducing it further says nothing about a failure.
NEGLIGIBLE_FRACTION = 0.2
# The lower limit of a trace's misfit, as a fraction of the expected discretisation error that is left after
# `DiscretisationFilter`. A smaller misfit would be a coincidence.
_MISFIT_FLOOR = 0.3
# Near the source, the next order in the cell size adds to the discretisation error. Its relative size is this
# coefficient times (cell size / distance)^2.
_NEAR_FIELD_COEFFICIENT = 3.0
# A fit's peak errors are relative to the larger of the predicted peak and the stated problem's, but to no more than
# this multiple of the predicted peak, so that no cause gains by erasing the field.
_MAX_REFERENCE_RATIO = 3.0
# A fit is rejected unless some predicted trace exceeds this fraction of the stated problem's peak in the fitted
# samples. A weaker prediction would match any recorded trace that is far too weak.
_MIN_MODEL_PEAK = 1e-2
# The most Gauss-Newton iterations in one fit.
_MAX_ITERATIONS = 8


class Prediction(NamedTuple):
    """The traces that some causes predict, beside the recorded ones. Both are scaled as in `Observations`."""

    #: The recorded traces (channel, sample) divided by their `factors`. Zero at unused samples.
    data: FloatArray
    #: The exact traces (channel, sample) of the nearby problem, shifted and differentiated. Zero at unused samples.
    model: FloatArray
    #: Each channel's amplitude factor. It includes the change of a derivative's unit from seconds to time scales.
    factors: FloatArray
    #: Each channel's delay, in time scales of the pulse.
    shifts: FloatArray
    #: The times (channel, sample) at which the `splines` are evaluated.
    times: FloatArray
    #: Each channel's order of time derivative: 0, 1 or -1.
    orders: list[int]
    problem: NearbyProblem
    splines: TraceSplines
    #: The peak of each predicted trace over all samples, including the unused ones.
    peaks: FloatArray

    @property
    def residual(self) -> FloatArray:
        return self.data - self.model


@dataclass(frozen=True, eq=False)
class Fit:
    """A set of causes with their `values`, and how well their `prediction` matches the recorded traces."""

    values: CauseValues
    prediction: Prediction
    filter: DiscretisationFilter
    #: The 2-norm that each trace's residual is divided by to make it relative.
    norms: FloatArray
    #: The lowest misfit that each trace can have: misfit = hypot(norm of the filtered residual, floor).
    floors: FloatArray
    #: The peak that each trace's peak error is measured against.
    reference_peaks: FloatArray

    @cached_property
    def filtered_residual(self) -> FloatArray:
        """The relative residual with the discretisation error filtered out, as (channel, sample, 1)."""
        return self.filter((self.prediction.residual / self.norms[:, None])[..., None])

    @cached_property
    def misfits(self) -> FloatArray:
        """The 2-norm of each trace's filtered residual, combined with its floor."""
        return np.asarray(np.hypot(np.linalg.norm(self.filtered_residual, axis=(1, 2)), self.floors))

    @cached_property
    def peak_errors(self) -> FloatArray:
        """The relative peak of each trace's unfiltered residual, which can be compared with the tolerance."""
        return np.asarray(np.abs(self.prediction.residual).max(axis=1) / self.reference_peaks)

    def rows_of(self, cause: Cause) -> list[int]:
        """The indices of the recorded traces that one of this fit's causes affects."""
        return rows_of(cause, len(self.norms), self.values)

    @property
    def cost(self) -> float:
        """The sum of the misfits' logarithms. Unlike a sum of squares, it is not dominated by one faulty trace."""
        return float(np.log(self.misfits).sum())


class Fitter:
    """Fits causes to the `observed` traces of a run, whose `cell_size` (m) may be unknown.

    The discretisation error is modelled in the `base_problem`, which by default is the stated one. If the cell size is
    unknown, an `estimated_cell_size` (m) sets the floors of the misfits instead.
    """

    def __init__(
        self,
        observed: Observations,
        solver: NearbySolver,
        cell_size: float | None,
        base_problem: NearbyProblem | None = None,
        estimated_cell_size: float = 0.0,
    ) -> None:
        self.observed, self.solver, self.cell_size = observed, solver, cell_size
        self._base_problem, self._assumed_cell_size = base_problem or solver.stated, cell_size or estimated_cell_size

    @cached_property
    def discretisation(self) -> DiscretisationModel:
        """The expected waveforms of a grid's error. They need a dozen exact solutions or more, so are built lazily."""
        return DiscretisationModel(self.observed, self.solver, self._base_problem)

    def predict(self, values: CauseValues) -> Prediction | None:
        """The traces that causes with these `values` predict. None if the perturbed problem cannot be solved."""
        observed, problem = self.observed, self.solver.stated
        for cause, value in values.items():
            if isinstance(cause, ProblemFault) and value:
                if abs(value) > cause.max_value:
                    return None
                try:
                    problem = cause.applied(problem, value)
                except InputError:
                    return None
        if (splines := self.solver.solve(problem)) is None:
            return None
        shifts, orders = np.zeros((2, len(observed.t)))
        for kind, array in (ShiftFault, shifts), (DerivativeFault, orders):
            for cause in (fault for fault in values if isinstance(fault, kind)):
                array[rows_of(cause, len(array), values)] = values[cause]
        int_orders, factors = orders.astype(int).tolist(), observed.time_scale**-orders
        stretch = math.prod(fault.factor(value) for fault, value in values.items() if isinstance(fault, TimeStretch))
        times = observed.t / stretch - shifts[:, None]
        model = splines.at(times, int_orders)
        model, peaks = model * observed.used, np.abs(model).max(axis=1)
        data = observed.values * observed.used
        correlations = (data * model).sum(axis=1) / (row_norms(data) * row_norms(model)) * ~observed.vanishes
        for cause in (fault for fault in values if isinstance(fault, ScaleFault)):
            rows = rows_of(cause, len(factors), values)
            factors[rows] = np.copysign(np.exp(min(max(values[cause], -230.0), 230.0)), correlations[rows].sum())
        return Prediction(data / factors[:, None], model, factors, shifts, times, int_orders, problem, splines, peaks)

    def evaluate(self, values: CauseValues, filter_from: Fit | None = None) -> Fit | None:
        """The fit at these values, with no optimisation. None if their problem is unsolvable or has almost no field.

        To save time, the filter can be taken from a similar fit, `filter_from`.
        """
        if (prediction := self.predict(values)) is None:
            return None
        observed = self.observed
        has_fitted_cause = any(not (isinstance(cause, TraceFault) and cause.is_evident) for cause in values)
        if has_fitted_cause and not (np.abs(prediction.model[~observed.vanishes]) > _MIN_MODEL_PEAK).any():
            return None
        # Normalise by the geometric mean of both norms, so that no cause gains by shrinking both data and model.
        norms = np.sqrt(row_norms(prediction.data) * row_norms(prediction.model))
        # A trace that vanishes, or is cut off before its pulse, must not be normalised by its own tiny norm.
        min_fractions = np.where(
            observed.vanishes, 1.0, 0.1 * (observed.exact_magnitudes * observed.used < 0.3).all(axis=1)
        )
        norms = np.maximum(norms, min_fractions * observed.norms)
        errors = np.linalg.norm(prediction.residual, axis=1) / norms
        error_filter = (
            filter_from.filter
            if filter_from
            else self.discretisation.filter(prediction.times, prediction.orders, errors)
        )
        expected = np.minimum(error_filter.expected_error * self._assumed_cell_size**2 / norms, 1.0)
        # Near the source, the terms of the next order in the cell size are not small, and have no known shape.
        unmodelled = (
            _MISFIT_FLOOR * UNMODELLED_FRACTION
            + _NEAR_FIELD_COEFFICIENT * (self._assumed_cell_size / observed.distances) ** 2
        )
        floors = np.hypot(UNMODELLED_FRACTION * NEGLIGIBLE_FRACTION * observed.tolerance, unmodelled * expected)
        # The reference shrinks with the model, so no cause can match an empty trace by erasing the field, or by moving
        # it out of the record.
        reference_peaks = np.maximum(prediction.peaks, np.clip(_MAX_REFERENCE_RATIO * prediction.peaks, 1e-150, 1.0))
        reference_peaks[observed.vanishes] = 1.0
        return Fit(values, prediction, error_filter, norms, floors, reference_peaks)

    def jacobian(self, fit: Fit, causes: Sequence[Cause]) -> FloatArray:
        """The derivatives (channel, sample, cause) of a fit's residual with respect to the values of the `causes`."""
        columns = []
        gradient: dict[int, FloatArray] = {}
        for cause in causes:
            if not isinstance(cause, ChannelMove):
                columns.append(self._finite_difference(fit, cause))
                continue
            # Every move is a combination of moves along x, y and z, so three solves serve them all.
            offsets = np.array(cause.offsets)
            for axis in set(np.flatnonzero(offsets.any(axis=0)).tolist()) - gradient.keys():
                x, y, z = np.eye(3)[axis].tolist()
                gradient[axis] = self._finite_difference(fit, ChannelMove(cause.length, ((x, y, z),) * len(offsets)))
            columns.append(np.sum([offsets[:, [axis]] * partial for axis, partial in gradient.items()], axis=0))
        return np.stack(columns, axis=2)

    def _finite_difference(self, fit: Fit, cause: Cause) -> FloatArray:
        """The Jacobian's column for one cause, by a forward difference or else a backward one.

        A step fails if its problem is unsolvable or it moves a point across a boundary. If both fail, the column is 0.
        """
        base = fit.prediction
        for step in _JACOBIAN_STEP, -_JACOBIAN_STEP:
            stepped = self.predict({**fit.values, cause: neutral_value(fit, cause) + step})
            if stepped and not (
                isinstance(cause, ProblemFault) and self.solver.crosses_boundary(base.problem, stepped.problem).any()
            ):
                return (stepped.residual - base.residual) / step
        return np.zeros_like(base.model)

    def optimise(self, start: CauseValues) -> Fit | None:
        """The best fit near `start`, by Gauss-Newton steps with backtracking and Broyden updates of the Jacobian."""
        fit, causes = self.evaluate(start), [cause for cause in start if not isinstance(cause, DerivativeFault)]
        if fit is None or not causes:
            return fit
        jacobian = self.jacobian(fit, causes)
        for _ in range(_MAX_ITERATIONS):
            step, predicted_cost = gauss_newton_step(gram_matrices(fit, jacobian), fit.floors)
            if predicted_cost > fit.cost - 0.03:
                break
            step /= max(np.abs(step).max(), 1.0)
            for _ in range(3):
                stepped = {
                    cause: fit.values[cause] + change for cause, change in zip(causes, step.tolist(), strict=True)
                }
                if (trial := self.evaluate({**fit.values, **stepped}, fit)) and trial.cost < fit.cost:
                    break
                step /= 3
            else:
                break
            secant_error = trial.prediction.residual - fit.prediction.residual - jacobian @ step
            jacobian, fit = jacobian + secant_error[..., None] * (step / (step @ step)), trial
        # The iterations reuse the first filter, so the result is evaluated again with its own.
        return fit if fit.values is start else self.evaluate(fit.values)


def gram_matrices(fit: Fit, jacobian: FloatArray) -> FloatArray:
    """The inner products (channel, 1 + cause, 1 + cause) of a fit's residual and Jacobian columns, once filtered."""
    columns = np.concatenate([fit.filtered_residual, fit.filter(jacobian / fit.norms[:, None, None])], axis=2)
    return np.asarray(columns.mT @ columns)


def gauss_newton_step(grams: FloatArray, floors: FloatArray) -> tuple[FloatArray, float]:
    """The step in the values that minimises the cost if the residual is linear in them, and the cost that it predicts.

    `grams` comes from `gram_matrices`. The cost is a sum of logarithms, so the channels are iteratively reweighted.
    """
    squared_misfits = grams[:, 0, 0] + floors**2
    for _ in range(4):
        normal = np.tensordot(1 / squared_misfits, grams, 1)
        # The damping keeps a cause that has no effect at its present value.
        step = -np.linalg.solve(
            normal[1:, 1:] * (1 + 1e-9 * np.eye(len(normal) - 1)) + 1e-2 * np.eye(len(normal) - 1), normal[1:, 0]
        )
        augmented = np.append(1.0, step)
        squared_misfits = np.maximum(grams @ augmented @ augmented, 0.0) + floors**2
    return np.asarray(step, dtype=np.float64), float(np.log(squared_misfits).sum() / 2)


def neutral_value(fit: Fit, cause: Cause) -> float:
    """The value of `cause` that changes `fit` least: its fitted value, or 0 if it is not in the fit.

    A new amplitude factor or time shift instead takes the median of the values that its traces already have.
    """
    if cause in fit.values or not isinstance(cause, TraceFault):
        return fit.values.get(cause, 0.0)
    by_channel = np.log(np.abs(fit.prediction.factors)) if isinstance(cause, ScaleFault) else fit.prediction.shifts
    return float(np.sort(by_channel[list(cause.rows)])[len(cause.rows) // 2])


def row_norms(traces: FloatArray) -> FloatArray:
    """The 2-norm of each trace, plus a tiny amount that makes it safe to divide by."""
    return np.asarray(np.linalg.norm(traces, axis=1) + 1e-150)
