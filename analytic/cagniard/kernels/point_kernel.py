"""The step response (3.14), and the kernels of the fields of a point source.

As psi runs from 0 to pi, gamma_1 of (3.17) runs along a straight line between two conjugate ends, and (3.14) becomes

    g = 1 / (4 pi^2 i) * integral of C gamma_fast d gamma_fast / sqrt(Q),
    Q = (tau - a gamma_fast - b gamma_slow)^2 + r^2 (gamma_fast^2 - 1 / v_fast^2),

with the amplitude C of `coefficients`. In this form it holds for any depths a and b in the two media. The ends are
roots of Q, and the path between them may be deformed. At grazing incidence the straight path touches the branch points
and the pole, so the path used here is a parabola that bulges to the right, away from them:

    gamma_fast = gamma_end + Im(gamma_end) (bulge sin(psi)^2 - i (1 - cos(psi))).

Its two halves are conjugate, so g reduces to the mean of a real part over 0 < psi < pi / 2, as in (3.14).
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
from .wave_interface import BoundaryWave, KernelSamples

# The number of quadrature nodes evaluated at once: few enough that the temporaries stay in the processor's cache.
_BLOCK = 12_000
# Incidence counts as grazing if (a + b) / r is below this. The plain form of `coefficients._rz_derivative` would then
# lose a decimal digit to cancellation.
_GRAZING = 0.1


class PointWave(BoundaryWave):
    """The reflected or transmitted wave of a point source."""

    def sample(self, receiver: IndexArray, tau: FloatArray, e_foldings: float) -> KernelSamples:
        return kernels(self.geometry, receiver, tau, e_foldings, reflection=self.reflection)


def kernels(
    geometry: Geometry, receiver: IndexArray, tau: FloatArray, e_foldings: float, *, reflection: bool
) -> KernelSamples:
    """The kernels at pairs of a receiver index and a time (s), with a relative error of about exp(-e_foldings).

    `reflection` chooses between the whole reflected wave and the reflected wave minus an image: see `amplitudes`.
    """
    end = path_end(geometry, receiver, tau)
    rule_numbers = choose_rules(_singularities(geometry, end), e_foldings)
    # Sort the times by quadrature rule, so that the times that share a rule form a slice.
    order = np.argsort(rule_numbers, kind="stable")
    end, rule_numbers = PathEnd._make(array[order] for array in end), rule_numbers[order]
    sums, sizes = (np.empty((len(geometry.terms), *rows, tau.size), dtype=tau.dtype) for rows in ([3], []))
    node_counts = np.empty(tau.size)
    for number, start, count in zip(*np.unique(rule_numbers, return_index=True, return_counts=True), strict=True):
        versine, weights = rule(int(number), e_foldings)
        node_counts[start : start + count] = versine.size
        edges = np.linspace(start, start + count, math.ceil(count * versine.size / _BLOCK) + 1).astype(np.intp)
        for block in map(slice, edges[:-1], edges[1:]):
            integrand = _integrand(geometry, PathEnd._make(array[block] for array in end), versine[:, None], reflection)
            sums[..., block] = weights @ integrand
            sizes[:, block] = weights[0] @ np.abs(integrand, out=integrand)
    # The error of a rule with n nodes is the harmonic of order 2 n. Extrapolate it from orders n - 1 and n - 2.
    highest = np.maximum(np.abs(sums[:, 1]), np.abs(sums[:, 2])) / np.where(sizes > 0, 10 * sizes, 1.0)
    errors = sizes * (math.exp(-e_foldings) + highest ** (2 * node_counts / (node_counts - 2)))
    scale = (scales(geometry, reflection)[:, None] / (4 * math.pi) * geometry.axis_mask).take(receiver, axis=1)
    unsort = np.empty_like(order)
    unsort[order] = np.arange(order.size)
    values, errors, sizes = (array.take(unsort, axis=1) for array in (sums[:, 0], errors, sizes))
    return KernelSamples(scale * values, np.abs(scale) * errors, np.abs(scale) * sizes)


def _bulge(end: PathEnd) -> FloatArray:
    """How far the parabolic integration path bulges from the straight line between its ends, in half lengths of it.

    The bulge tends to 0 near the axis r = 0, so that the terms of order r there suffer no cancellation.
    """
    return 0.5 * end.gamma_fast.imag / (end.gamma_fast.imag + 2 * end.gamma_fast.real)


def _integrand(geometry: Geometry, end: PathEnd, versine: FloatArray, reflection: bool) -> FloatArray:
    """The real part of the integrand in psi, as (term, node, time), without the constant factors in `scales`.

    `versine` is 1 - cos(psi) at the nodes, as a column.
    """
    r, a, b, _, p_end, fast_end, slow_end = end
    bulge, cosine, sine2 = _bulge(end), 1 - versine, versine * (2 - versine)
    # Every quantity is computed as an offset from its value at the end of the path, where Q vanishes.
    offset = fast_end.imag * (sine2 * bulge - 1j * versine)
    gamma_fast = fast_end + offset
    square_change = offset * (gamma_fast + fast_end)  # the change in gamma^2, the same in both media
    gamma_slow = _sqrt(slow_end**2 + square_change)
    # d gamma_fast / d psi, divided by -i Im(gamma_end) sin(psi).
    tangent = 1 + 2j * bulge * cosine
    if b.any():
        # Q divided by the linear factors of its two known roots is its second divided difference, in which nothing
        # cancels at the ends. It is built from the divided differences of gamma_slow with respect to gamma_fast.
        k = slow_end.imag / fast_end.imag
        first_difference = (gamma_fast + fast_end) / (gamma_slow + slow_end)
        second_difference = (1 - k * first_difference) / (2 * slow_end.real + offset * first_difference)
        depth = a + b * first_difference
        p = p_end - offset * depth / r
        quotient: ComplexArray | FloatArray = (
            r * r + (a + b * k) * depth - b * r * second_difference * (p_end.conj() + p)
        )
    else:
        p = p_end - offset * (a / r)
        quotient = r * r + a * a
    # Q divided by (Im(gamma_end) sin(psi))^2.
    radicand = (tangent + sine2 * bulge**2) * quotient
    gamma_1, gamma_2 = (gamma_fast, gamma_slow) if geometry.medium_1_is_fast else (gamma_slow, gamma_fast)
    horizontal2, measure = square_change - p_end**2, tangent / _sqrt(radicand)
    # q^2 = Q / r^2, the counterpart of (3.15).
    q2 = radicand * ((fast_end.imag / r) ** 2 * sine2) if geometry.is_horizontal else 0.0
    null_integrand = None
    if (grazing := a + b < _GRAZING * r).any() and not reflection:
        # This is proportional to the derivative of p sqrt(Q), which vanishes at both ends, so its integral is zero.
        null_integrand = (
            grazing,
            (a + b * gamma_fast / gamma_slow if b.any() else a) / r * (2 * p * p + horizontal2) * measure,
        )
    waves = Slownesses(p, q2, horizontal2, gamma_1, gamma_2, gamma_fast * measure, null_integrand)
    return np.stack([amplitude.real for amplitude in amplitudes(geometry, waves, reflection)])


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
    """The integrand's singularities, as complex values of 1 - cos(psi): the branch point, poles and roots of Q."""
    points: list[ComplexArray | complex] = [1j * geometry.gap, *geometry.poles]
    if end.slow_depth.any():
        points.append(_other_root(geometry, end))
    bulge = _bulge(end)
    slope = 2 * bulge - 1j
    # The first singularity is where the parabola, continued to complex psi, passes through its other end.
    versines: list[ComplexArray] = [np.asarray(-1j / (bulge + 1e-3))]
    for point in points:
        offset = (point - end.gamma_fast) / (slope * end.gamma_fast.imag)
        versines.append(2 * offset / (1 + _sqrt(1 - 4 * bulge * offset / slope)))
    return versines


def _other_root(geometry: Geometry, end: PathEnd) -> ComplexArray:
    """gamma_fast at the third root of Q, or at the branch point if that root is on the other Riemann sheet.

    In w = gamma_fast + gamma_slow, w^2 Q is a quartic with two known roots, so Vieta's formulas give the other two.
    """
    r, a, b, tau, _, gamma_fast, gamma_slow = end
    gap2, known_root = geometry.gap**2, gamma_fast + gamma_slow
    leading, norm = (a + b) ** 2 + r * r, np.abs(known_root) ** 2
    product = gap2**2 * ((b - a) ** 2 + r * r) / (leading * norm)
    mean = (2 * tau * (b - a) * gap2 / leading - known_root.real * product) / norm
    w = mean + 1j * np.sqrt(np.maximum(product - mean**2, EPSILON * product + 1e-100 * norm))
    on_this_sheet = ((w + gap2 / w) * gamma_slow.conj()).real >= -0.5 * np.abs(w + gap2 / w) * np.abs(gamma_slow)
    return np.where(on_this_sheet, (w - gap2 / w) / 2, 1j * geometry.gap)
