"""The nonlinear least-squares fit of one set of causes to all of a run's traces. A fit never enters a verdict.

A trace's misfit is the relative 2-norm of its residual after the discretisation filter, with a floor. The cost that a
fit minimises is the sum of the natural logarithms of the misfits.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analytic.problem.constants import FloatArray, IndexArray
from .causes import Cause, ChannelMove, ProblemFault, ScaleFault, ShiftFault
from .discretisation import UNMODELLED_FRACTION, DiscretisationFilter, DiscretisationModel
from .nearby_problems import STEP, NearbyProblem, NearbySolver
from .observations import Observations, row_norms
from .prediction import Prediction, predict

#: A set of causes, with the value of each one's parameter.
CauseValues = Mapping[Cause, float]

#: An error below this fraction of the tolerance is negligible: reducing it further says nothing about a failure.
NEGLIGIBLE_FRACTION = 0.2
# The lower limit of a trace's misfit, as a fraction of the expected discretisation error that is left after
# `DiscretisationFilter`. A smaller misfit would be a coincidence.
_MISFIT_FLOOR = 0.3
# Near the source, the next order in the cell size adds to the discretisation error. Its relative size is this
# coefficient times (cell size / distance)^2.
_NEAR_FIELD_COEFFICIENT = 3.0
# The fraction of a staircase's error that no change of the cylinder's radius describes.
_STAIRCASE_ROUGHNESS = 0.05
# A predicted trace under this fraction of the stated one counts as erased. It would match any trace that is too weak.
_ERASED = 1e-2
# The most Gauss-Newton iterations in one fit.
_MAX_ITERATIONS = 8


@dataclass(frozen=True, eq=False)
class Fit:
    """A set of causes with their `values`, and how well their `prediction` matches the recorded traces."""

    values: CauseValues
    prediction: Prediction
    filter: DiscretisationFilter
    #: The 2-norm that each trace's residual is divided by to make it relative.
    norms: FloatArray
    #: The lowest misfit that each trace can have.
    floors: FloatArray
    #: The relative peak of each trace's residual, which can be compared with the tolerance.
    peak_errors: FloatArray

    @cached_property
    def errors(self) -> FloatArray:
        """The relative 2-norm of each trace's residual."""
        return row_norms(self.prediction.residual) / self.norms

    @cached_property
    def filtered_errors(self) -> FloatArray:
        """The relative 2-norm of each trace's residual, once the discretisation error is filtered out."""
        return row_norms(self.filter(self.prediction.residual[..., None])[..., 0]) / self.norms

    @cached_property
    def misfits(self) -> FloatArray:
        return np.sqrt(_squared_misfits(self.filtered_errors**2, self.errors**2, self.floors))

    @cached_property
    def cost(self) -> float:
        """The sum of the misfits' logarithms. Unlike a sum of squares, it is not dominated by one faulty trace."""
        return float(np.log(self.misfits).sum())


class Fitter:
    """Fits causes to the `observed` traces of a run.

    The discretisation error is modelled in the `base_problem`. The floors of the misfits are those of a grid with cells
    of `assumed_cell_size` (m), which is 0 if nothing is known of them.
    """

    def __init__(
        self, observed: Observations, solver: NearbySolver, base_problem: NearbyProblem, assumed_cell_size: float
    ) -> None:
        self.observed, self.solver, self.assumed_cell_size = observed, solver, assumed_cell_size
        self.discretisation = DiscretisationModel(observed, solver, base_problem)

    def evaluate(self, values: CauseValues, filter_from: Fit | None = None) -> Fit | None:
        """The fit at these values, with no optimisation. None if their problem is unsolvable or has almost no field.

        To save time, the filter can be taken from a similar fit, `filter_from`.
        """
        observed = self.observed
        if (prediction := predict(observed, self.solver, values)) is None:
            return None
        stated_peaks = np.where(observed.vanishes, 1.0, observed.exact_magnitudes.max(axis=1) + 1e-150)
        if (
            values
            and not observed.are_peak_normalised
            and not (np.abs(prediction.model).max(axis=1) > _ERASED * stated_peaks).any()
        ):
            return None
        growth = prediction.peaks / stated_peaks
        vanishes = observed.vanishes
        # Another source can make a component vanish by symmetry. That is a match only if the others are all there.
        is_recorded = np.abs(prediction.data).max(axis=1) > 10 * _ERASED * prediction.peaks
        if prediction.problem.source_changes and (is_recorded | (growth < _ERASED)).all():
            vanishes = vanishes | (growth < _ERASED)
        # Normalise by the geometric mean of both norms, so that no cause gains by shrinking both data and model. A
        # trace that vanishes must not be normalised by its own tiny norm.
        norms = np.sqrt(row_norms(prediction.data) * row_norms(prediction.model)) / np.maximum(stated_peaks, 1.0)
        norms = np.maximum(norms, vanishes * observed.norms + 1e-150)
        errors = row_norms(prediction.residual) / norms
        error_filter = filter_from.filter if filter_from else self.discretisation.filter(prediction, errors)
        expected = np.minimum(error_filter.expected_error * self.assumed_cell_size**2 / norms, 1.0)
        # Near the source, the terms of the next order in the cell size are not small, and have no known shape.
        near_field = _NEAR_FIELD_COEFFICIENT * (self.assumed_cell_size / observed.distances) ** 2
        unmodelled = (_MISFIT_FLOOR * UNMODELLED_FRACTION + near_field) * expected
        unmodelled += _STAIRCASE_ROUGHNESS * self.discretisation.staircase_error / norms
        floors = np.hypot(UNMODELLED_FRACTION * NEGLIGIBLE_FRACTION * observed.tolerances, unmodelled)
        peak_errors = np.abs(prediction.residual).max(axis=1) / np.maximum(growth, vanishes + 1e-150)
        return Fit(values, prediction, error_filter, norms, floors, peak_errors)

    def jacobian(self, fit: Fit, causes: Sequence[Cause]) -> FloatArray:
        """The derivatives (channel, sample, cause) of a fit's residual with respect to the values of the `causes`."""
        now, columns = fit.prediction, []
        slope = (now.splines.at(now.times + STEP, now.orders) - now.splines.at(now.times - STEP, now.orders)) / STEP / 2
        gradient: dict[int, FloatArray] = {}
        for cause in causes:
            if isinstance(cause, ScaleFault | ShiftFault):
                column = -now.data if isinstance(cause, ScaleFault) else slope * self.observed.used
                columns.append(column * self.observed.mask(cause.rows)[:, None])
            elif isinstance(cause, ChannelMove):
                # Every move is a combination of moves along x, y and z, so three solutions serve them all.
                offsets = np.array(cause.offsets)
                for axis in set(np.flatnonzero(offsets.any(axis=0)).tolist()) - gradient.keys():
                    x, y, z = np.eye(3)[axis].tolist()
                    gradient[axis] = self._difference(fit, ChannelMove(cause.length, ((x, y, z),) * len(offsets)))
                columns.append(np.sum([offsets[:, [axis]] * part for axis, part in gradient.items()], axis=0))
            else:
                columns.append(self._difference(fit, cause))
        return np.stack(columns, axis=2)

    def _difference(self, fit: Fit, cause: Cause) -> FloatArray:
        """The Jacobian's column for one cause, by a forward difference or else a backward one.

        A step fails if its problem is unsolvable or it moves a point across a boundary. If both fail, the column is 0.
        """
        base = fit.prediction
        for step in STEP, -STEP:
            stepped = predict(self.observed, self.solver, {**fit.values, cause: fit.values.get(cause, 0.0) + step})
            if stepped and not (
                isinstance(cause, ProblemFault) and self.solver.crosses_boundary(base.problem, stepped.problem).any()
            ):
                return (stepped.residual - base.residual) / step
        return np.zeros_like(base.model)

    def optimise(self, start: CauseValues) -> Fit | None:
        """The best fit near `start`, by Gauss-Newton steps with backtracking and Broyden updates of the Jacobian."""
        fit, causes = self.evaluate(start), [cause for cause in start if not cause.is_discrete]
        if fit is None or not causes:
            return fit
        jacobian, all_columns = self.jacobian(fit, causes), np.arange(len(causes))[None]
        for _ in range(_MAX_ITERATIONS):
            (step,), (predicted_cost,) = gauss_newton_steps(fit, fit.prediction.residual, jacobian, all_columns)
            if predicted_cost > fit.cost - 0.03:
                break
            for _ in range(3):
                if (trial := self.evaluate(stepped(fit.values, causes, step), fit)) and trial.cost < fit.cost:
                    break
                step /= 3
            else:
                break
            step = np.array([trial.values[cause] - fit.values[cause] for cause in causes])
            secant_error = trial.prediction.residual - fit.prediction.residual - jacobian @ step
            jacobian, fit = jacobian + secant_error[..., None] * (step / (step @ step)), trial
        # The iterations reuse the first filter, so the result is evaluated again with its own.
        return fit if fit.values is start else self.evaluate(fit.values)


def stepped(values: CauseValues, causes: Sequence[Cause], step: FloatArray) -> CauseValues:
    """The `values` after a `step` in those of the `causes`, within their limits. A new cause starts from 0."""
    sums = ((cause, values.get(cause, 0.0) + change) for cause, change in zip(causes, step.tolist(), strict=True))
    return {**values, **{cause: min(max(value, cause.limits[0]), cause.limits[1]) for cause, value in sums}}


def gauss_newton_steps(
    fit: Fit, residual: FloatArray, jacobian: FloatArray, subsets: IndexArray
) -> tuple[FloatArray, FloatArray]:
    """For each row of `subsets`, the best step in those columns of the `jacobian`, and the cost that it predicts.

    The cost is a sum of logarithms, so the channels are iteratively reweighted. A step is at most 1 in any value.
    """
    vectors = np.concatenate([residual[..., None], jacobian], axis=2) / fit.norms[:, None, None]
    vectors = np.concatenate([fit.filter(vectors), vectors])
    # The inner products of the residual and the columns, filtered and not: (column, column, 2 * channel).
    grams = np.ascontiguousarray(np.moveaxis(vectors.mT @ vectors, 0, 2))
    columns, identity = np.insert(subsets + 1, 0, 0, axis=1), np.eye(subsets.shape[1])
    blocks = grams[columns[:, :, None], columns[:, None, :]].reshape(len(subsets), -1, grams.shape[2])
    filtered, raw = np.split(blocks[:, 0], 2, axis=1)
    for _ in range(4):
        weights = 1 / _squared_misfits(filtered, raw, fit.floors)
        weights = np.hstack([weights, weights * np.minimum(2 * raw, 1.0)])
        normal = (blocks @ weights[..., None]).reshape(*columns.shape, -1)
        # The damping keeps a cause that has no effect at its present value.
        damped = normal[:, 1:, 1:] * (1 + 1e-9 * identity) + 1e-2 * identity
        steps = -np.linalg.solve(damped, normal[:, 1:, :1])[..., 0]
        factors = np.insert(steps, 0, 1.0, axis=1)
        products = (factors[:, :, None] * factors[:, None, :]).reshape(len(subsets), 1, -1)
        filtered, raw = np.split(np.maximum((products @ blocks)[:, 0], 0.0), 2, axis=1)
    costs = np.log(_squared_misfits(filtered, raw, fit.floors)).sum(axis=1) / 2
    return steps / np.maximum(np.abs(steps).max(axis=1, keepdims=True), 1.0), costs


def _squared_misfits(filtered: FloatArray, raw: FloatArray, floors: FloatArray) -> FloatArray:
    """The square of each trace's misfit, from the squared norms of its residual with the filter and without.

    The filter is of first order in the error, so the square of the error counts in full. Otherwise a large fault could
    hide among the shapes that are filtered out.
    """
    return filtered + raw * np.minimum(raw, 1.0) + floors**2
