"""The step response (3.14), and the kernels of the fields of a point source.

As psi runs from 0 to pi, gamma_1 of (3.17) runs straight between two conjugate ends, and (3.14) becomes

    g = 1 / (4 pi^2 i eps_1) * integral of C gamma_fast / gamma_1 d gamma_fast / sqrt(Q),
    Q = (tau - a gamma_fast - b gamma_slow)^2 + r^2 (gamma_fast^2 - 1 / v_fast^2),

with C from `coefficients`. In this form it holds for any depths a and b in the two
media. The ends are roots of Q, and the path between them is free. It bulges to the right here, away from the
branch points and the pole, which the straight one touches at grazing incidence.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...problem.constants import EPSILON, ComplexArray, FloatArray, IndexArray
from ..geometry import Geometry
from .cagniard_path import PathEnd, path_end
from .coefficients import Slownesses, amplitudes, scales
from .path_quadrature import choose_rules, rule
from .wave_interface import BoundaryWave, Kernels

# Nodes in one pass, few enough that the temporaries stay in the processor's cache.
_BLOCK = 12_000
# The depths over the range, below which the terms of `coefficients._mixed` would lose a digit in their plain form.
_GRAZING = 0.1


class PointWave(BoundaryWave):
    """The wave that the boundary sends to the receivers of a point source."""

    def sample(self, receiver: IndexArray, tau: FloatArray, digits: float) -> Kernels:
        return kernels(self.geometry, receiver, tau, digits, reflection=self.reflection)


def kernels(geometry: Geometry, receiver: IndexArray, tau: FloatArray, digits: float, *, reflection: bool) -> Kernels:
    """The kernels at pairs of a receiver and a time (s), to about exp(-digits) of their size.

    `reflection` chooses between the whole reflected wave and what an image leaves of it: see `amplitudes`.
    """
    end = path_end(geometry, receiver, tau)
    numbers = choose_rules(_singularities(geometry, end), digits)
    # The times are put in the order of their rules, so that a block is a slice.
    order = np.argsort(numbers, kind="stable")
    end, numbers = PathEnd._make(each[order] for each in end), numbers[order]
    sums, sizes = (np.empty((len(geometry.terms), *rows, tau.size), dtype=tau.dtype) for rows in ([3], []))
    nodes = np.empty(tau.size)
    for number, start, count in zip(*np.unique(numbers, return_index=True, return_counts=True), strict=True):
        versine, weights = rule(int(number), digits)
        nodes[start : start + count] = versine.size
        edges = np.linspace(start, start + count, math.ceil(count * versine.size / _BLOCK) + 1).astype(np.intp)
        for block in map(slice, edges[:-1], edges[1:]):
            integrand = _integrand(geometry, PathEnd._make(each[block] for each in end), versine[:, None], reflection)
            sums[..., block] = weights @ integrand
            sizes[:, block] = weights[0] @ np.abs(integrand, out=integrand)
    # The rule's error is the harmonic of order 2 n. Extrapolate to it from those of order n - 1 and n - 2.
    highest = np.maximum(np.abs(sums[:, 1]), np.abs(sums[:, 2])) / np.where(sizes > 0, 10 * sizes, 1.0)
    errors = sizes * (math.exp(-digits) + highest ** (2 * nodes / (nodes - 2)))
    scale = (scales(geometry, reflection)[:, None] / (4 * math.pi) * geometry.off_axis).take(receiver, axis=1)
    back = np.empty_like(order)
    back[order] = np.arange(order.size)
    values, errors, sizes = (each.take(back, axis=1) for each in (sums[:, 0], errors, sizes))
    return Kernels(scale * values, np.abs(scale) * errors, np.abs(scale) * sizes)


def _bulge(end: PathEnd) -> FloatArray:
    """How far the path bulges, over half its height.

    It fades near the axis, so that the terms that are of the order of r there suffer no cancellation.
    """
    return 0.5 * end.gamma_fast.imag / (end.gamma_fast.imag + 2 * end.gamma_fast.real)


def _integrand(geometry: Geometry, end: PathEnd, versine: FloatArray, reflection: bool) -> FloatArray:
    """The real part of the integrand, as (term, node, time), short of the constant `scales`."""
    r, a, b, _, p_end, fast_end, slow_end = end
    bulge, cosine, sine2 = _bulge(end), 1 - versine, versine * (2 - versine)
    # Everything is measured from the end of the path, where Q vanishes.
    offset = fast_end.imag * (sine2 * bulge - 1j * versine)
    fast = fast_end + offset
    growth = offset * (fast + fast_end)  # of the square of either gamma
    slow = _sqrt(slow_end**2 + growth)
    tangent = 1 + 2j * bulge * cosine
    if b.any():
        # Q over its two known factors is its second divided difference, in which nothing cancels at the ends.
        k = slow_end.imag / fast_end.imag
        first = (fast + fast_end) / (slow + slow_end)
        second = (1 - k * first) / (2 * slow_end.real + offset * first)
        depth = a + b * first
        p = p_end - offset * depth / r
        remainder: ComplexArray | FloatArray = r * r + (a + b * k) * depth - b * r * second * (p_end.conj() + p)
    else:
        p = p_end - offset * (a / r)
        remainder = r * r + a * a
    square = (tangent + sine2 * bulge**2) * remainder
    gamma_1, gamma_2 = (fast, slow) if geometry.near_is_fast else (slow, fast)
    axial, measure = growth - p_end**2, tangent / _sqrt(square)
    # Q is r^2 q^2.
    q2 = square * ((fast_end.imag / r) ** 2 * sine2) if geometry.is_horizontal else 0.0
    exchange = None
    if (grazing := a + b < _GRAZING * r).any() and not reflection:
        # The derivative of p sqrt(Q), whose integral is zero.
        exchange = grazing, (a + b * fast / slow if b.any() else a) / r * (2 * p * p + axial) * measure
    waves = Slownesses(p, q2, axial, gamma_1, gamma_2, fast * measure, exchange)
    return np.stack([each.real for each in amplitudes(geometry, waves, reflection)])


def _sqrt(z: NDArray[Any]) -> ComplexArray:
    """The principal square root. In real arithmetic, which NumPy vectorises, it takes half the time."""
    x, y = z.real, z.imag
    large = np.sqrt(0.5 * (np.abs(z) + np.abs(x)))
    small = 0.5 * y / (large + 1e-300)
    root = np.empty_like(z)
    if (left := x < 0).any():
        large, small = np.where(left, np.abs(small), large), np.where(left, np.copysign(large, y), small)
    root.real, root.imag = large, small
    return root


def _singularities(geometry: Geometry, end: PathEnd) -> list[ComplexArray]:
    """The branch point, the poles and the other roots of Q, each as the 1 - cos(psi) at which the path meets it."""
    points: list[ComplexArray | complex] = [1j * geometry.gap, *geometry.poles]
    if end.slow_depth.any():
        points.append(_other_root(geometry, end))
    bulge = _bulge(end)
    slope = 2 * bulge - 1j
    # The first is where the parabola, continued, meets its own other end.
    versines: list[ComplexArray] = [np.asarray(-1j / (bulge + 1e-3))]
    for point in points:
        reach = (point - end.gamma_fast) / (slope * end.gamma_fast.imag)
        versines.append(2 * reach / (1 + _sqrt(1 - 4 * bulge * reach / slope)))
    return versines


def _other_root(geometry: Geometry, end: PathEnd) -> ComplexArray:
    """gamma_fast at the third root of Q, or at the branch point if that root is on the other sheet.

    In w = gamma_fast + gamma_slow, w^2 Q is a quartic, so Vieta's formulas give its other two roots.
    """
    r, a, b, tau, _, fast, slow = end
    gap2, known = geometry.gap**2, fast + slow
    lead, norm = (a + b) ** 2 + r * r, np.abs(known) ** 2
    product = gap2**2 * ((b - a) ** 2 + r * r) / (lead * norm)
    mean = (2 * tau * (b - a) * gap2 / lead - known.real * product) / norm
    w = mean + 1j * np.sqrt(np.maximum(product - mean**2, EPSILON * product + 1e-100 * norm))
    visible = ((w + gap2 / w) * slow.conj()).real >= -0.5 * np.abs(w + gap2 / w) * np.abs(slow)
    return np.where(visible, (w - gap2 / w) / 2, 1j * geometry.gap)
