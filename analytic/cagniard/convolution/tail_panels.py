"""Panels from well after the last arrival to the end of time.

There each kernel is a power of tau times a function k of x = 1 / tau that is analytic at x = 0, where it has
the static field's value. One series for k serves all late times, and its derivatives lose no digits as they
pass, which those of a series in tau would.
"""

import math

import numpy as np

from ...problem.constants import FloatArray
from .panels import Panels, Request, by_parts, truncation
from .polynomials import derivative_matrix, evaluate, to_series

# Every singularity lies within the time to the image at the slower speed. In that unit, k is fitted from the
# first of these, where each term gains 0.7 digits, and used from the second, clear of the end of the fit.
_FITTED_FROM, _USED_FROM = 1.8, 2.2


def tail_start(request: Request) -> FloatArray:
    """The time (s) from which each receiver's kernels come from the tail."""
    return _USED_FROM / request.shrink * request.wave.fronts.bound


def fit_tail(request: Request, start: FloatArray) -> list[Panels]:
    """The panels after each receiver's `start` (s), each ending at twice the time that it begins."""
    count = math.ceil(math.log2(max(np.max(request.horizon / start), 1.0))) + 1
    receiver = np.arange(start.size).repeat(count)
    early = np.outer(start, 2.0 ** np.arange(count)).ravel()
    needed = request.needed(receiver, early, 2 * early)
    if not needed.any():
        return []
    receiver, early = receiver[needed], early[needed]
    geometry = request.wave.geometry
    power = np.array([[term.growth(geometry.is_line)] for term in geometry.terms])

    # k as a series in 2 x - 1, with x = unit / tau.
    fitted, row = np.unique(receiver, return_inverse=True)
    unit, x = start[fitted] * (_FITTED_FROM / _USED_FROM), (1 + request.nodes) / 2
    values, noise = request.sample(fitted, unit[:, None] / x)
    k = to_series(values * x**power)
    k_error = (truncation(k) + (noise * x.astype(np.float64) ** power).max(axis=2))[row]

    # The kernel and its derivatives at each panel's nodes, and then at its two ends.
    centre, half = 1.5 * early, 0.5 * early
    tau = (centre[:, None] + half[:, None] * np.append(request.nodes.astype(np.float64), [-1, 1]))[:, None]
    x = unit[row, None, None] / tau
    derivative = 2 * derivative_matrix(request.size)
    k0, k1, k2 = (evaluate(each[row], 2 * x[:, 0] - 1) for each in (k, k @ derivative, k @ derivative @ derivative))
    growth = x**-power
    kernel, slope = growth * k0, growth / tau * (power * k0 - x * k1)
    curvature = growth / tau**2 * (power * (power - 1) * k0 - 2 * (power - 1) * x * k1 + x * x * k2)
    moved = by_parts(np.stack([kernel, slope, curvature], axis=2), geometry.orders)
    series, ends = to_series(moved[:, :, 0, :-2]), moved[:, :, 1:, -2:]

    # Bernstein's bound on x d/dx of the last term of k. It fades with x.
    x = x[..., -2]
    gain = (2 + request.size * np.sqrt(x / (1 - x))) / early[:, None]
    errors = (k_error * growth[..., -2])[..., None] * gain[..., None] ** np.arange(3)
    errors[..., 0] *= 2.0 ** np.maximum(power[:, 0], 0)
    errors = by_parts(errors, geometry.orders)
    errors[..., 0] += truncation(series)
    return [Panels(receiver, early, 2 * early, centre, half, np.ones(early.size, dtype=bool), series, ends, errors)]
