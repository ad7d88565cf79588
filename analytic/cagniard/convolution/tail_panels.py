"""The panels of the tail: all times from well after the last arrival.

There each kernel is a power of tau times a function k of x = 1 / tau that is analytic at x = 0, where its value gives
the static field. One Chebyshev series for k serves all late times. Its derivatives keep their precision as tau grows,
whereas those of a series in tau would not.
"""

import math

import numpy as np

from ...problem.constants import FloatArray
from .panels import PanelRequest, Panels, by_parts, truncation_error
from .polynomials import derivative_matrix, evaluate, to_series

# The time from which the late-time series in 1 / tau is fitted, as a multiple of `Fronts.singularity_bound`. Each term
# of the series then gains 0.7 decimal digits.
_FITTED_FROM = 1.8
# The time from which the late-time series is used, as a multiple of `Fronts.singularity_bound`. It exceeds
# `_FITTED_FROM`, to keep clear of the end of the fitted interval.
_USED_FROM = 2.2


def tail_start(request: PanelRequest) -> FloatArray:
    """The time (s) from which each receiver's kernels come from the tail."""
    return _USED_FROM / request.layout_scale * request.wave.fronts.singularity_bound


def fit_tail(request: PanelRequest, start: FloatArray) -> list[Panels]:
    """The panels after each receiver's `start` (s), each ending at twice the time that it begins."""
    count = math.ceil(math.log2(max(np.max(request.longest_travel_time / start), 1.0))) + 1
    receiver = np.arange(start.size).repeat(count)
    early = np.outer(start, 2.0 ** np.arange(count)).ravel()
    needed = request.needed(receiver, early, 2 * early)
    if not needed.any():
        return []
    receiver, early = receiver[needed], early[needed]
    geometry = request.wave.geometry
    power = np.array([[term.growth(geometry.is_line)] for term in geometry.terms])

    # Fit k by a Chebyshev series in 2 x - 1, with x = unit / tau.
    fitted, row = np.unique(receiver, return_inverse=True)
    unit, x = start[fitted] * (_FITTED_FROM / _USED_FROM), (1 + request.nodes) / 2
    values, noise = request.sample(fitted, unit[:, None] / x)
    k = to_series(values * x**power)
    k_error = (truncation_error(k) + (noise * x.astype(np.float64) ** power).max(axis=2))[row]

    # The kernel and its derivatives at each panel's nodes, and then at its two ends.
    centre, half = 1.5 * early, 0.5 * early
    tau = (centre[:, None] + half[:, None] * np.append(request.nodes.astype(np.float64), [-1, 1]))[:, None]
    x = unit[row, None, None] / tau
    derivative = 2 * derivative_matrix(request.series_size)
    k0, k1, k2 = (
        evaluate(k_series[row], 2 * x[:, 0] - 1) for k_series in (k, k @ derivative, k @ derivative @ derivative)
    )
    growth = x**-power
    kernel, slope = growth * k0, growth / tau * (power * k0 - x * k1)
    curvature = growth / tau**2 * (power * (power - 1) * k0 - 2 * (power - 1) * x * k1 + x * x * k2)
    integrated = by_parts(np.stack([kernel, slope, curvature], axis=2), geometry.orders)
    series, ends = to_series(integrated[:, :, 0, :-2]), integrated[:, :, 1:, -2:]

    # Bernstein's inequality bounds x d/dx of the last term of k. The bound falls as x tends to 0.
    x = x[..., -2]
    gain = (2 + request.series_size * np.sqrt(x / (1 - x))) / early[:, None]
    errors = (k_error * growth[..., -2])[..., None] * gain[..., None] ** np.arange(3)
    errors[..., 0] *= 2.0 ** np.maximum(power[:, 0], 0)
    errors = by_parts(errors, geometry.orders)
    errors[..., 0] += truncation_error(series)
    return [Panels(receiver, early, 2 * early, centre, half, np.ones(early.size, dtype=bool), series, ends, errors)]
