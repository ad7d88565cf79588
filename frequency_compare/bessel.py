"""Modified Bessel functions of orders 0 and 1 and complex argument, without their exponential factors.

K0 and K1 take most of the solver's time. Where a series is good to round-off it is several times faster than
SciPy's routine, which also fails for arguments beyond 1e9.
"""

import math

import numpy as np

from ..analytic.problem.constants import ComplexArray, FloatArray

# The largest |z| for the ascending series. Up to it, the first omitted term is under 1e-17, and cancellation between
# the terms costs under one decimal digit.
_ASCENDING_LIMIT = 1.5
# The powers of q = z^2 / 4 that the ascending series keep.
_DEGREES = np.arange(13)
# The coefficients of the powers of q in I0, and in the part of K0 that has no logarithm.
_I0_SERIES = np.array([1 / math.factorial(k) ** 2 for k in _DEGREES])
_K0_SERIES = _I0_SERIES * (np.append(0.0, np.cumsum(1 / _DEGREES[1:])) - np.euler_gamma)
# The smallest |z| for Hankel's asymptotic expansion. From it on, the first omitted term is under 1e-16.
_ASYMPTOTIC_LIMIT = 20.0
# The coefficients of the powers of 1 / z in Hankel's expansion, for orders 0 and 1.
_HANKEL_SERIES = [
    np.cumprod([1.0] + [(4 * order**2 - (2 * k - 1) ** 2) / (8 * k) for k in range(1, 24)], dtype=np.float64)
    for order in (0, 1)
]


def scaled_i(z: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """I0(z) and I1(z), times exp(-|Re z|)."""
    from scipy.special import ive

    return ive(0, z), ive(1, z)


def scaled_k(z: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """K0(z) and K1(z), times exp(z), for |arg z| < pi."""
    size = np.abs(z)
    small, large = size <= _ASCENDING_LIMIT, size >= _ASYMPTOTIC_LIMIT
    order_0, order_1 = np.empty_like(z), np.empty_like(z)
    for where, method in ((small, _ascending_k), (large, _asymptotic_k), (~(small | large), _general_k)):
        if where.any():
            order_0[where], order_1[where] = method(z[where])
    return order_0, order_1


def _ascending_k(z: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    q, logarithm, scale = z * z / 4, np.log(np.abs(z) / 2) + 1j * np.angle(z), np.exp(z)
    i0 = _polynomial(_I0_SERIES, q)
    i0_slope, k0_slope = (_polynomial((series * _DEGREES)[1:], q) for series in (_I0_SERIES, _K0_SERIES))
    order_0 = _polynomial(_K0_SERIES, q) - logarithm * i0
    order_1 = i0 / z + z / 2 * (logarithm * i0_slope - k0_slope)  # -dK0/dz
    return scale * order_0, scale * order_1


def _asymptotic_k(z: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    inverse = 1 / z
    envelope = np.sqrt(math.pi / 2 * inverse)
    return envelope * _polynomial(_HANKEL_SERIES[0], inverse), envelope * _polynomial(_HANKEL_SERIES[1], inverse)


def _general_k(z: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    from scipy.special import kve

    return kve(0, z), kve(1, z)


def _polynomial(coefficients: FloatArray, x: ComplexArray) -> ComplexArray:
    """The polynomial with these coefficients, lowest power first, at `x`, by Horner's rule without temporaries."""
    value = np.full_like(x, coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        value *= x
        value += coefficient
    return value
