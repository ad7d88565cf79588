"""The step response (3.14), and the kernels of Er, Ez and Hphi.

As psi runs from 0 to pi, gamma_1 of (3.17) runs straight between two conjugate ends, and (3.14) becomes

    g = 1 / (4 pi^2 i eps_1) * integral of C gamma_fast / gamma_1 d gamma_fast / sqrt(Q),
    Q = (tau - a gamma_fast - b gamma_slow)^2 + r^2 (gamma_fast^2 - 1 / v_fast^2),

with C the coefficient of reflection or transmission. In this form it holds for any depths a and b in the two
media. The ends are roots of Q, and the path between them is free. It bulges to the right here, away from the
branch points and the pole, which the straight one touches at grazing incidence.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..problem.constants import EPSILON, ComplexArray, FloatArray, IndexArray
from .geometry import Geometry
from .path import PathEnd, path_end
from .rules import choose_rules, rule

# Nodes in one pass, few enough that the temporaries stay in the processor's cache.
_BLOCK = 6000
# The depths over the range, below which Er would lose a digit or more in its plain form.
_GRAZING = 0.1


class Kernels(NamedTuple):
    """Arrays of (component, time). Pi's kernel is convolved with f', and the others with f'''."""

    values: FloatArray
    errors: FloatArray  # of the quadrature
    sizes: FloatArray  # the mean size of the integrand, which sets the rounding error


def kernels(geometry: Geometry, receiver: IndexArray, tau: FloatArray, digits: float, *, reflection: bool) -> Kernels:
    """The kernels at pairs of a receiver and a time (s), to about exp(-digits) of their size.

    With `reflection` they are those of the reflected wave. Without, they are those of the transmitted wave,
    or on the source's side those of the reflected wave less an image (see `Geometry.image_signs`).
    """
    end = path_end(geometry, receiver, tau)
    numbers = choose_rules(_singularities(geometry, end), digits)
    values, sizes, unforeseen = np.empty((3, 4, tau.size), dtype=tau.dtype)
    for number in np.unique(numbers):
        versine, weights = rule(int(number), digits)
        chosen = np.flatnonzero(numbers == number)
        for block in np.array_split(chosen, math.ceil(chosen.size * versine.size / _BLOCK)):
            integrand = _integrand(geometry, PathEnd._make(each[block] for each in end), versine[:, None], reflection)
            sums, size = weights @ integrand, weights[0] @ np.abs(integrand)
            values[:, block], sizes[:, block] = sums[:, 0], size
            # The rule's error is the harmonic of order 2 n. Extrapolate to it from those of order n - 1 and n - 2.
            highest = np.abs(sums[:, 1:]).max(axis=1) / np.where(size > 0, 10 * size, 1.0)
            unforeseen[:, block] = highest ** (2 * versine.size / (versine.size - 2))
    errors = sizes * (math.exp(-digits) + unforeseen)
    scale = _scales(geometry, reflection)[:, None] * np.ones(tau.size)
    scale[1::2] *= geometry.r[receiver] > 0  # Er and Hphi vanish on the axis
    return Kernels(scale * values, np.abs(scale) * errors, np.abs(scale) * sizes)


def _bulge(end: PathEnd) -> FloatArray:
    """How far the path bulges, over half its height.

    It fades near the axis, so that Er and Hphi, which are of the order of r there, suffer no cancellation.
    """
    return 0.5 * end.gamma_fast.imag / (end.gamma_fast.imag + 4 * end.gamma_fast.real)


def _integrand(geometry: Geometry, end: PathEnd, versine: FloatArray, reflection: bool) -> FloatArray:
    """The real part of the integrand, as (component, node, time), short of the constant `_scales`."""
    r, a, b, _, p_end, fast_end, slow_end = end
    bulge, cosine = _bulge(end), 1 - versine
    # Everything is measured from the end of the path, where Q vanishes.
    offset = fast_end.imag * (versine * (2 - versine) * bulge - 1j * versine)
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
    root = _sqrt((tangent + versine * (2 - versine) * bulge**2) * remainder)
    gamma_1, gamma_2 = (fast, slow) if geometry.near_is_fast else (slow, fast)
    ratio = geometry.far.eps_r / geometry.near.eps_r
    denominator = ratio * gamma_1 + gamma_2
    gap2 = geometry.gap**2 if geometry.near_is_fast else -(geometry.gap**2)  # gamma_2^2 - gamma_1^2
    negative_image = geometry.same_side and geometry.image_signs[1] < 0
    if reflection:
        # (2.27), with the difference in its numerator expanded so that a faint contrast keeps its digits.
        numerator = (ratio - 1) * (ratio + 1) * gamma_1 * gamma_1 - gap2
        weight, vertical = numerator * fast * tangent / (denominator**2 * gamma_1 * root), gamma_1
    else:
        weight = fast * tangent / (denominator * root)  # (2.28)
        vertical = -ratio * gamma_1 if negative_image else gamma_2
    # Under the integral, d/dr is -s p and d/dz is -s gamma_1 or s gamma_2.
    radial, axial = weight * p, growth - p_end**2
    mixed = radial * vertical
    if not reflection and (grazing := a + b < _GRAZING * r).any():
        # Er's term in tau^2 vanishes with the depths, but only by cancellation along the path. Adding a multiple
        # of the derivative of p sqrt(Q), whose integral is zero, leaves terms that are small one by one.
        exchanged = (a + b * fast / slow) / r * (2 * p * p + axial) * tangent / root
        rest = radial * ratio * gap2 / (fast + slow) + exchanged * (-ratio if negative_image else 1.0)
        mixed = np.where(grazing, rest / (1 + ratio), mixed)
    return np.stack([weight.real, mixed.real, (weight * axial).real, radial.real])


def _sqrt(z: NDArray[Any]) -> ComplexArray:
    """The principal square root. In real arithmetic, which NumPy vectorises, it takes half the time."""
    x, y = np.ascontiguousarray(z.real), np.ascontiguousarray(z.imag)
    large = np.sqrt(0.5 * (np.sqrt(x * x + y * y) + np.abs(x)))
    small = 0.5 * y / (large + 1e-300)
    root = np.empty_like(z)
    if (left := x < 0).any():
        large, small = np.where(left, np.abs(small), large), np.where(left, np.copysign(large, y), small)
    root.real, root.imag = large, small
    return root


def _scales(geometry: Geometry, reflection: bool) -> FloatArray:
    """The constant factors of Pi, Er, Ez and Hphi.

    Without `reflection` they differ between the two sides just as the boundary conditions (2.13), (2.14) ask.
    """
    eps_1, eps_2 = geometry.near.permittivity, geometry.far.permittivity
    normal = 2 * eps_2 / eps_1 if geometry.same_side else 2.0
    factors = [1.0, 1.0, 1.0, eps_1] if reflection else [normal, -2.0, normal, 2 * eps_2]
    return np.asarray(np.array(factors) / (4 * math.pi * eps_1))


def _singularities(geometry: Geometry, end: PathEnd) -> list[ComplexArray]:
    """The branch point, the pole and the other roots of Q, each as the 1 - cos(psi) at which the path meets it."""
    points: list[ComplexArray | complex] = [1j * geometry.gap]
    if geometry.pole is not None:
        points.append(geometry.pole)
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
