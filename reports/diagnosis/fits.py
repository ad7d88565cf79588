"""The values of a set of causes that fit all of a run's traces best. They explain a verdict, and never enter one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError
from .causes import Cause, Derivative, Move, ProblemFault, Scale, Shift, TimeStretch, TraceFault, rows_of
from .discretisation import SHAPELESS, GridError, GridFilter
from .nearby_problems import NearbyProblem, Tables, TabulatedTraces
from .observations import Evidence

Values = Mapping[Cause, float]

# Of a value, for a slope.
_NUDGE = 3e-3
#: Of the tolerance: a smaller error says no more about a failure.
NEGLIGIBLE = 0.2
# Of a grid's usual error: a smaller one is luck.
_LUCKY = 0.3
# Times the square of the cell size over the distance: the share of the error there that is of the next order.
_NEAR_FIELD = 3.0
# Errors are measured against a nearby problem's own peak, or against the stated one's if that is up to so much more.
_WEAKER = 3.0
# Of the stated problem's peak. A problem with less in the samples would match any trace that is far too weak.
_NO_FIELD = 1e-2
_MOST_STEPS = 8


class Prediction(NamedTuple):
    """The recorded traces with their `factors` undone, and a `model` of them: a `table` with `shifts` and derivatives.

    The factors are between the evidence's units, in which the derivatives are by its time and not by seconds.
    """

    data: FloatArray
    model: FloatArray
    factors: FloatArray
    shifts: FloatArray
    #: Those at which the table is read.
    times: FloatArray
    orders: list[int]
    problem: NearbyProblem
    table: TabulatedTraces
    #: Of the model, at all the samples, used or not.
    peaks: FloatArray

    @property
    def residual(self) -> FloatArray:
        return self.data - self.model


@dataclass(frozen=True, eq=False)
class Fit:
    """Causes with their `values`. `misfits` is each trace's relative error through the `filter`, above its `floors`."""

    values: Values
    prediction: Prediction
    filter: GridFilter
    norms: FloatArray
    floors: FloatArray
    #: What each trace's peak error is measured against.
    yardsticks: FloatArray

    @cached_property
    def filtered(self) -> FloatArray:
        """The relative residual through the filter, as (channel, sample, 1)."""
        return self.filter((self.prediction.residual / self.norms[:, None])[..., None])

    @cached_property
    def misfits(self) -> FloatArray:
        return np.asarray(np.hypot(np.linalg.norm(self.filtered, axis=(1, 2)), self.floors))

    @cached_property
    def errors(self) -> FloatArray:
        """The peak error that is left in each trace."""
        return np.asarray(np.abs(self.prediction.residual).max(axis=1) / self.yardsticks)

    def rows_of(self, cause: Cause) -> list[int]:
        """The indices of the channels that one of this fit's causes acts on."""
        return rows_of(cause, len(self.norms), self.values)

    @property
    def cost(self) -> float:
        """Logarithms are summed, so that a trace with a fault of its own does not drag the fit of the others."""
        return float(np.log(self.misfits).sum())


class Fitter:
    """Fits causes to some `evidence`, from a grid of this `cell_size` (m) if that is known.

    The grid's own error is taken as it would be in the problem that the run is `near`: by default, the stated one.
    A `likely_size` (m) of its cells serves if the true one is not known.
    """

    def __init__(
        self,
        evidence: Evidence,
        tables: Tables,
        cell_size: float | None,
        near: NearbyProblem | None = None,
        likely_size: float = 0.0,
    ) -> None:
        self.evidence, self.tables, self.cell_size = evidence, tables, cell_size
        self._near, self._size = near or tables.stated, cell_size or likely_size

    @cached_property
    def grid_error(self) -> GridError:
        """The shapes that the filter looks past. They take a dozen solves or more, so they are found late."""
        return GridError(self.evidence, self.tables, self._near)

    def predict(self, values: Values) -> Prediction | None:
        """None if the problem that these values describe cannot be solved."""
        evidence, problem = self.evidence, self.tables.stated
        for cause, value in values.items():
            if isinstance(cause, ProblemFault) and value:
                if abs(value) > cause.reach:
                    return None
                try:
                    problem = cause.changed(problem, value)
                except InputError:
                    return None
        if (table := self.tables.get(problem)) is None:
            return None
        shifts, orders = np.zeros((2, len(evidence.t)))
        for kind, array in (Shift, shifts), (Derivative, orders):
            for cause in (each for each in values if isinstance(each, kind)):
                array[rows_of(cause, len(array), values)] = values[cause]
        whole_orders, factors = orders.astype(int).tolist(), evidence.unit**-orders
        stretch = math.prod(each.factor(value) for each, value in values.items() if isinstance(each, TimeStretch))
        times = evidence.t / stretch - shifts[:, None]
        model = table.at(times, whole_orders)
        model, peaks = model * evidence.used, np.abs(model).max(axis=1)
        data = evidence.values * evidence.used
        agreement = (data * model).sum(axis=1) / (row_norms(data) * row_norms(model)) * ~evidence.vanishes
        for cause in (each for each in values if isinstance(each, Scale)):
            rows = rows_of(cause, len(factors), values)
            factors[rows] = np.copysign(np.exp(min(max(values[cause], -230.0), 230.0)), agreement[rows].sum())
        return Prediction(data / factors[:, None], model, factors, shifts, times, whole_orders, problem, table, peaks)

    def evaluate(self, values: Values, like: Fit | None = None) -> Fit | None:
        """The fit with just these values. To save time, it may take the filter of a fit that it is `like`."""
        if (prediction := self.predict(values)) is None:
            return None
        evidence = self.evidence
        is_fitted = any(not (isinstance(each, TraceFault) and each.given) for each in values)
        if is_fitted and not (np.abs(prediction.model[~evidence.vanishes]) > _NO_FIELD).any():
            return None
        # The mean of both sizes, so that no cause gains by making both small.
        norms = np.sqrt(row_norms(prediction.data) * row_norms(prediction.model))
        # Samples that are cut off before the pulse must not count as though they held it.
        least = np.where(evidence.vanishes, 1.0, 0.1 * (evidence.exact * evidence.used < 0.3).all(axis=1))
        norms = np.maximum(norms, least * evidence.norms)
        errors = np.linalg.norm(prediction.residual, axis=1) / norms
        grid = like.filter if like else self.grid_error.filter(prediction.times, prediction.orders, errors)
        usual = np.minimum(grid.usual * self._size**2 / norms, 1.0)
        # Near the source, the terms of the next order in the cell size are not small, and have no known shape.
        shapeless = _LUCKY * SHAPELESS + _NEAR_FIELD * (self._size / evidence.distances) ** 2
        floors = np.hypot(SHAPELESS * NEGLIGIBLE * evidence.tolerance, shapeless * usual)
        # So no cause can match an empty trace by erasing the field, or by moving it out of the window.
        yardsticks = np.maximum(prediction.peaks, np.clip(_WEAKER * prediction.peaks, 1e-150, 1.0))
        yardsticks[evidence.vanishes] = 1.0
        return Fit(values, prediction, grid, norms, floors, yardsticks)

    def slopes(self, fit: Fit, causes: Sequence[Cause]) -> FloatArray:
        """How the residual changes with the value of each cause, as (channel, sample, cause)."""
        columns = []
        gradient: dict[int, FloatArray] = {}
        for cause in causes:
            if not isinstance(cause, Move):
                columns.append(self._slope(fit, cause))
                continue
            # All moves are sums of three, which saves a solve for each.
            ways = np.array(cause.ways)
            for axis in set(np.flatnonzero(ways.any(axis=0)).tolist()) - gradient.keys():
                x, y, z = np.eye(3)[axis].tolist()
                gradient[axis] = self._slope(fit, Move(cause.length, ((x, y, z),) * len(ways)))
            columns.append(np.sum([ways[:, [axis]] * slope for axis, slope in gradient.items()], axis=0))
        return np.stack(columns, axis=2)

    def _slope(self, fit: Fit, cause: Cause) -> FloatArray:
        here = fit.prediction
        for step in _NUDGE, -_NUDGE:
            there = self.predict({**fit.values, cause: current(fit, cause) + step})
            if there and not (isinstance(cause, ProblemFault) and self.tables.jumps(here.problem, there.problem).any()):
                return (there.residual - here.residual) / step
        return np.zeros_like(here.model)

    def refined(self, start: Values) -> Fit | None:
        """The best fit near a `start`, by Gauss-Newton steps whose slopes are updated as Broyden's are."""
        fit, causes = self.evaluate(start), [each for each in start if not isinstance(each, Derivative)]
        if fit is None or not causes:
            return fit
        slopes = self.slopes(fit, causes)
        for _ in range(_MOST_STEPS):
            step, cost = best_step(products(fit, slopes), fit.floors)
            if cost > fit.cost - 0.03:
                break
            step /= max(np.abs(step).max(), 1.0)
            for _ in range(3):
                moved = {each: fit.values[each] + change for each, change in zip(causes, step.tolist(), strict=True)}
                if (trial := self.evaluate({**fit.values, **moved}, fit)) and trial.cost < fit.cost:
                    break
                step /= 3
            else:
                break
            surprise = trial.prediction.residual - fit.prediction.residual - slopes @ step
            slopes, fit = slopes + surprise[..., None] * (step / (step @ step)), trial
        return fit if fit.values is start else self.evaluate(fit.values)


def products(fit: Fit, slopes: FloatArray) -> FloatArray:
    """The inner products (channel, 1 + cause, 1 + cause) of a fit's residual and `slopes`, through its filter."""
    columns = np.concatenate([fit.filtered, fit.filter(slopes / fit.norms[:, None, None])], axis=2)
    return np.asarray(columns.mT @ columns)


def best_step(products: FloatArray, floors: FloatArray) -> tuple[FloatArray, float]:
    """The changes of the values that are best if the slopes hold, and the cost that they would leave."""
    squares = products[:, 0, 0] + floors**2
    for _ in range(4):
        total = np.tensordot(1 / squares, products, 1)
        # The damping keeps a cause that changes nothing at its value.
        step = -np.linalg.solve(
            total[1:, 1:] * (1 + 1e-9 * np.eye(len(total) - 1)) + 1e-2 * np.eye(len(total) - 1), total[1:, 0]
        )
        whole = np.append(1.0, step)
        squares = np.maximum(products @ whole @ whole, 0.0) + floors**2
    return np.asarray(step, dtype=np.float64), float(np.log(squares).sum() / 2)


def current(fit: Fit, cause: Cause) -> float:
    """The value at which a cause changes a fit least."""
    if cause in fit.values or not isinstance(cause, TraceFault):
        return fit.values.get(cause, 0.0)
    now = np.log(np.abs(fit.prediction.factors)) if isinstance(cause, Scale) else fit.prediction.shifts
    return float(np.sort(now[list(cause.rows)])[len(cause.rows) // 2])


def row_norms(traces: FloatArray) -> FloatArray:
    """The 2-norm of each trace, which is never quite 0."""
    return np.asarray(np.linalg.norm(traces, axis=1) + 1e-150)
