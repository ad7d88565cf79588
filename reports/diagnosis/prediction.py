"""The traces that a set of causes predicts."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError
from .causes import Blur, Cause, DerivativeFault, ProblemFault, ScaleFault, ShiftFault, TimeStretch
from .nearby_problems import NearbyProblem, NearbySolver, TraceSplines
from .observations import Observations, row_norms


class Prediction(NamedTuple):
    """The traces that some causes predict, beside the recorded ones. Both are scaled as in `Observations`."""

    #: The recorded traces (channel, sample) divided by their `factors`. Zero at unused samples.
    data: FloatArray
    #: The exact traces (channel, sample) of the nearby problem, shifted and differentiated. Zero at unused samples.
    model: FloatArray
    #: Each channel's amplitude factor. It includes the change of a derivative's unit from seconds to time scales.
    factors: FloatArray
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


def predict(observed: Observations, solver: NearbySolver, values: Mapping[Cause, float]) -> Prediction | None:
    """The traces that causes with these `values` predict. None if a value is out of range, or cannot be solved."""
    problem, times, orders = solver.stated, observed.t, np.zeros(len(observed.t), dtype=int)
    try:
        for cause, value in values.items():
            if not cause.limits[0] <= value <= cause.limits[1]:
                return None
            if isinstance(cause, ProblemFault):
                problem = cause.applied(problem, value)
            elif isinstance(cause, ShiftFault):
                times = times - value * observed.mask(cause.rows)[:, None]
            elif isinstance(cause, DerivativeFault):
                orders[list(cause.rows)] = value
            elif isinstance(cause, TimeStretch):
                times = times + observed.t * (1 / cause.factor(value) - 1)
    except InputError:
        return None
    if (splines := solver.solve(problem)) is None:
        return None
    model = splines.at(times, orders.tolist())
    for cause, value in values.items():
        if isinstance(cause, Blur):
            terms = cause.terms(value, times)
            model = sum(
                (weight * splines.at(times + lead, (orders + order).tolist()) for weight, lead, order in terms),
                0 * model,
            )
    model, peaks, data = model * observed.used, np.abs(model).max(axis=1), observed.values * observed.used
    correlations = (data * model).sum(axis=1) / (row_norms(data) * row_norms(model)) * ~observed.vanishes
    factors = observed.time_scale ** -orders.astype(float)
    for cause, value in values.items():
        if isinstance(cause, ScaleFault):
            factors[list(cause.rows)] = np.copysign(np.exp(value), correlations[list(cause.rows)].sum())
    return Prediction(data / factors[:, None], model, factors, times, orders.tolist(), problem, splines, peaks)
