"""Where the Cagniard path p r + gamma_fast a + gamma_slow b = tau, for q = 0, stands at the time tau.

a and b are the depths in the faster and the slower medium. Of the two conjugate solutions, this is the one
with gamma in the first quadrant and p in the fourth.
"""

from typing import NamedTuple

import numpy as np

from ...problem.constants import EPSILON, ComplexArray, FloatArray, IndexArray
from ..geometry import Geometry

# Bisection alone closes any bracket of doubles in fewer steps.
_MOST_STEPS = 100


class PathEnd(NamedTuple):
    """The slownesses (s/m) at the end of the path, and the lengths (m) of its problem, one entry for each time."""

    r: FloatArray
    fast_depth: FloatArray
    slow_depth: FloatArray
    tau: FloatArray
    p: ComplexArray
    gamma_fast: ComplexArray
    gamma_slow: ComplexArray


def path_end(geometry: Geometry, receiver: IndexArray, tau: FloatArray) -> PathEnd:
    """The end of the path for pairs of a receiver and a time (s) after its first arrival."""
    a, b = (depth[receiver].astype(tau.dtype) for depth in geometry.depths)
    # A hair off the axis, Im gamma / r keeps its limit and no formula needs a special case.
    r = np.maximum(geometry.r[receiver], 1e-60 * (a + b))
    p, fast, slow = np.empty((3, tau.size), dtype=np.result_type(tau, 1j))
    if (only := b == 0).any():
        p[only], fast[only] = _hyperbola(r[only], a[only], tau[only], geometry.fast, before=False)
        slow[only] = _first_quadrant_root(fast[only] ** 2 + geometry.gap**2)
    if (only := (a == 0) & (b > 0)).any():
        p[only], slow[only] = _hyperbola(r[only], b[only], tau[only], geometry.slow, before=True)
        # Of the two forms of gamma_fast^2, take the one with the smaller terms.
        small = np.abs(p[only]) < np.abs(slow[only])
        square = np.where(small, geometry.fast**2 - p[only] ** 2, slow[only] ** 2 - geometry.gap**2)
        fast[only] = _first_quadrant_root(square)
    if (both := (a > 0) & (b > 0)).any():
        start = geometry.ray[1][receiver[both]].astype(tau.dtype)
        p[both], fast[both], slow[both] = _refracted(r[both], a[both], b[both], tau[both], start, geometry)
    # Rounding can put a time on the onset itself, where the path has no length to divide by.
    fast.imag = np.maximum(fast.imag, 1e-30 * geometry.fast * r / (r + a + b))
    return PathEnd(r, a, b, tau, p, fast, slow)


def _first_quadrant_root(square: ComplexArray) -> ComplexArray:
    """The square root that lies above the cut, whatever the sign of a zero imaginary part."""
    return np.sqrt(square.real + 1j * np.abs(square.imag))


def _hyperbola(
    r: FloatArray, depth: FloatArray, tau: FloatArray, slowness: float, *, before: bool
) -> tuple[ComplexArray, ComplexArray]:
    """p and gamma of (3.9) and (3.10), in which `depth` is z + h.

    `before` admits times ahead of the reflection. There the path runs along the real axis, on the cut of the
    faster medium, and yields the head wave.
    """
    length = np.hypot(r, depth)
    excess = (tau - slowness * length) * (tau + slowness * length)
    # The kernel can be infinite at the reflection itself: stay one rounding error away.
    root = np.sqrt(np.maximum(np.abs(excess), EPSILON * tau**2)) * np.where(before & (excess < 0), 1, 1j)
    return (r * tau - depth * root) / length**2, (depth * tau + r * root) / length**2


def _refracted(
    r: FloatArray, a: FloatArray, b: FloatArray, tau: FloatArray, start: FloatArray, geometry: Geometry
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """p, gamma_fast and gamma_slow on a path through both media.

    At the two conjugate ends, gamma_slow = k gamma_fast + l with real k and l. So each point lies on the
    hyperbola of one medium, for the depth a + k b and the time tau - l b, and only k is left to find.
    """
    y = _solve_for_slope(r, a, b, tau, start, geometry)
    norm = y * y + geometry.gap**2
    k, rest = y / np.sqrt(norm), geometry.gap**2 / norm
    depth = a + k * b
    direct = k * (r * r + depth * depth)
    p, fast = _hyperbola(r, depth, tau * direct / (direct + depth * b * rest), geometry.fast, before=False)
    return p, fast, np.asarray(fast.real / k + 1j * k * fast.imag)


def _solve_for_slope(
    r: FloatArray, a: FloatArray, b: FloatArray, tau: FloatArray, start: FloatArray, geometry: Geometry
) -> FloatArray:
    """y = gap k / sqrt(1 - k^2) at the time tau, by Newton's method in log y inside a shrinking bracket.

    y starts from gamma_fast of the ray and rises with time. Unlike k, it keeps its digits as k nears 1.
    """
    low, high = start.copy(), np.maximum(geometry.gap, 3 * tau / np.hypot(r, a + b))
    y = np.minimum(start * tau / _time_and_slope(start, r, a, b, geometry)[0], high)
    todo = np.arange(tau.size)
    last_step = np.full(tau.size, np.inf)
    for _ in range(_MOST_STEPS):
        now = y[todo]
        time, slope = _time_and_slope(now, r[todo], a[todo], b[todo], geometry)
        miss = np.log(tau[todo] / time)
        low[todo] = below = np.where(miss > 0, now, low[todo])
        high[todo] = above = np.where(miss > 0, high[todo], now)
        step = np.clip(miss / np.maximum(slope, 1e-30), -100, 100)
        newton = now * np.exp(step)
        inside = (newton >= below) & (newton <= above)
        done = (np.abs(miss) <= 4 * EPSILON) | (above <= below * (1 + 4 * EPSILON))
        trusted = inside & (np.abs(step) <= 0.7 * last_step[todo])
        y[todo] = np.where(trusted, newton, np.where(done, now, np.sqrt(below * above)))
        last_step[todo] = np.where(trusted, np.abs(step), np.inf)
        # Convergence is quadratic, so after so small a step no other is needed.
        todo = todo[~(done | (trusted & (np.abs(step) < 1e-9)))]
        if not todo.size:
            break
    return y


def _time_and_slope(
    y: FloatArray, r: FloatArray, a: FloatArray, b: FloatArray, geometry: Geometry
) -> tuple[FloatArray, FloatArray]:
    """tau(y) and d log tau / d log y. Every term of tau is positive, so it is accurate at any angle."""
    norm = y * y + geometry.gap**2
    k, rest = y / np.sqrt(norm), geometry.gap**2 / norm
    depth = a + k * b
    length2 = r * r + depth * depth
    p2 = (r * geometry.fast) ** 2 / length2
    factor, upper, lower = k * length2 + depth * b * rest, norm + p2, depth * depth + (r * k) ** 2
    in_k = (length2 + b * b * rest) / factor - p2 * depth * b / (length2 * upper) - (depth * b + r * r * k) / lower
    return factor * np.sqrt(upper / lower), k * rest * in_k + y * y / upper
