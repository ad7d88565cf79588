"""The point that the Cagniard path for q = 0 reaches at the time tau: the root p of

    p r + gamma_fast a + gamma_slow b = tau.

a and b are the depths in the fast and the slow medium. In one medium the root is the paper's (3.9). It is the end point
of the integral (3.14), at psi = 0. Of the two conjugate roots, this module takes the one with gamma in the first
quadrant and p in the fourth: the lower signs in (3.9) and (3.10).
"""

from typing import NamedTuple

import numpy as np

from ...problem.constants import EPSILON, ComplexArray, FloatArray, IndexArray
from ..geometry import Geometry

# The iteration limit of `_solve_for_y`. Bisection alone closes any bracket of doubles in fewer steps.
_MOST_STEPS = 100


class PathEnd(NamedTuple):
    """The range and depths (m), the time (s), and the slownesses (s/m) at the path's end: an entry for each time."""

    r: FloatArray
    fast_depth: FloatArray
    slow_depth: FloatArray
    tau: FloatArray
    p: ComplexArray
    gamma_fast: ComplexArray
    gamma_slow: ComplexArray


def path_end(geometry: Geometry, receiver: IndexArray, tau: FloatArray) -> PathEnd:
    """The point that the Cagniard path reaches, for pairs of a receiver index and a time (s) after its arrival."""
    a, b = (depth[receiver].astype(tau.dtype) for depth in geometry.depths)
    # Move a receiver on the axis very slightly off it. Im(gamma) / r keeps its limit, and no special case is needed.
    r = np.maximum(geometry.r[receiver], 1e-60 * (a + b))
    p, gamma_fast, gamma_slow = np.empty((3, tau.size), dtype=np.result_type(tau, 1j))
    if (only := b == 0).any():
        p[only], gamma_fast[only] = _hyperbola(
            r[only], a[only], tau[only], geometry.slowness_fast, allow_head_wave=False
        )
        gamma_slow[only] = _first_quadrant_root(gamma_fast[only] ** 2 + geometry.gap**2)
    if (only := (a == 0) & (b > 0)).any():
        p[only], gamma_slow[only] = _hyperbola(
            r[only], b[only], tau[only], geometry.slowness_slow, allow_head_wave=True
        )
        # gamma_fast^2 follows from p or from gamma_slow. Take the form with the smaller terms, which cancels less.
        p_is_smaller = np.abs(p[only]) < np.abs(gamma_slow[only])
        square = np.where(
            p_is_smaller, geometry.slowness_fast**2 - p[only] ** 2, gamma_slow[only] ** 2 - geometry.gap**2
        )
        gamma_fast[only] = _first_quadrant_root(square)
    if (in_both := (a > 0) & (b > 0)).any():
        ray_gamma = geometry.first_arrival[1][receiver[in_both]].astype(tau.dtype)
        p[in_both], gamma_fast[in_both], gamma_slow[in_both] = _refracted(
            r[in_both], a[in_both], b[in_both], tau[in_both], ray_gamma, geometry
        )
    # Rounding can put a time exactly on the arrival, where Im(gamma_fast) is 0. Keep it positive, as it is a divisor.
    gamma_fast.imag = np.maximum(gamma_fast.imag, 1e-30 * geometry.slowness_fast * r / (r + a + b))
    return PathEnd(r, a, b, tau, p, gamma_fast, gamma_slow)


def _first_quadrant_root(square: ComplexArray) -> ComplexArray:
    """The square root in the first quadrant, whatever the sign of a zero imaginary part on the branch cut."""
    return np.sqrt(square.real + 1j * np.abs(square.imag))


def _hyperbola(
    r: FloatArray, depth: FloatArray, tau: FloatArray, slowness: float, *, allow_head_wave: bool
) -> tuple[ComplexArray, ComplexArray]:
    """p and gamma of (3.9) and (3.10) at q = 0, in one medium. `depth` is z + h, in place of the misprinted h.

    With `allow_head_wave`, tau may precede the reflection. The path then runs along the real axis, on the branch cut of
    the fast medium, and gives the head wave.
    """
    length = np.hypot(r, depth)
    excess = (tau - slowness * length) * (tau + slowness * length)
    # The kernel can be infinite at the reflection itself: stay one rounding error away.
    root = np.sqrt(np.maximum(np.abs(excess), EPSILON * tau**2)) * np.where(allow_head_wave & (excess < 0), 1, 1j)
    return (r * tau - depth * root) / length**2, (depth * tau + r * root) / length**2


def _refracted(
    r: FloatArray, a: FloatArray, b: FloatArray, tau: FloatArray, ray_gamma: FloatArray, geometry: Geometry
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """p, gamma_fast and gamma_slow for a wave through both media. `ray_gamma` is gamma_fast at the first arrival.

    The two conjugate ends satisfy gamma_slow = k gamma_fast + l, with real k and l. So the end lies on the hyperbola
    (3.9) of the fast medium, for the depth a + k b and the time tau - l b, and only k is left to find.
    """
    y = _solve_for_y(r, a, b, tau, ray_gamma, geometry)
    norm = y * y + geometry.gap**2
    k, one_minus_k2 = y / np.sqrt(norm), geometry.gap**2 / norm
    depth = a + k * b
    main_term = k * (r * r + depth * depth)
    p, gamma_fast = _hyperbola(
        r,
        depth,
        tau * main_term / (main_term + depth * b * one_minus_k2),
        geometry.slowness_fast,
        allow_head_wave=False,
    )
    return p, gamma_fast, np.asarray(gamma_fast.real / k + 1j * k * gamma_fast.imag)


def _solve_for_y(
    r: FloatArray, a: FloatArray, b: FloatArray, tau: FloatArray, ray_gamma: FloatArray, geometry: Geometry
) -> FloatArray:
    """y = gap k / sqrt(1 - k^2) at the time tau, by Newton's method in log y, safeguarded by bisection.

    y equals `ray_gamma` at the first arrival, and rises with time. Unlike k, it stays accurate as k nears 1.
    """
    low, high = ray_gamma.copy(), np.maximum(geometry.gap, 3 * tau / np.hypot(r, a + b))
    y = np.minimum(ray_gamma * tau / _time_and_slope(ray_gamma, r, a, b, geometry)[0], high)
    todo = np.arange(tau.size)
    last_step = np.full(tau.size, np.inf)
    for _ in range(_MOST_STEPS):
        current = y[todo]
        time, slope = _time_and_slope(current, r[todo], a[todo], b[todo], geometry)
        residual = np.log(tau[todo] / time)
        low[todo] = below = np.where(residual > 0, current, low[todo])
        high[todo] = above = np.where(residual > 0, high[todo], current)
        step = np.clip(residual / np.maximum(slope, 1e-30), -100, 100)
        newton = current * np.exp(step)
        inside = (newton >= below) & (newton <= above)
        done = (np.abs(residual) <= 4 * EPSILON) | (above <= below * (1 + 4 * EPSILON))
        accept_newton = inside & (np.abs(step) <= 0.7 * last_step[todo])
        y[todo] = np.where(accept_newton, newton, np.where(done, current, np.sqrt(below * above)))
        last_step[todo] = np.where(accept_newton, np.abs(step), np.inf)
        # Convergence is quadratic, so after so small a step no other is needed.
        todo = todo[~(done | (accept_newton & (np.abs(step) < 1e-9)))]
        if not todo.size:
            break
    return y


def _time_and_slope(
    y: FloatArray, r: FloatArray, a: FloatArray, b: FloatArray, geometry: Geometry
) -> tuple[FloatArray, FloatArray]:
    """tau(y) and d log tau / d log y. Every term of tau is positive, so nothing cancels at any angle."""
    norm = y * y + geometry.gap**2
    k, one_minus_k2 = y / np.sqrt(norm), geometry.gap**2 / norm
    depth = a + k * b
    length2 = r * r + depth * depth
    p2 = (r * geometry.slowness_fast) ** 2 / length2
    factor, numerator, denominator = k * length2 + depth * b * one_minus_k2, norm + p2, depth * depth + (r * k) ** 2
    log_slope_in_k = (
        (length2 + b * b * one_minus_k2) / factor
        - p2 * depth * b / (length2 * numerator)
        - (depth * b + r * r * k) / denominator
    )
    return factor * np.sqrt(numerator / denominator), k * one_minus_k2 * log_slope_in_k + y * y / numerator
