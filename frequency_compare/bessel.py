"""Modified Bessel functions of orders 0 and 1 and complex argument, without their exponential factors."""

import math

import numpy as np

from ..analytic.constants import ComplexArray

# From this size of argument on, the first term left out of Hankel's expansion is under 1e-16. The expansion
# is faster than SciPy's routine, which also gives up beyond 1e9.
_LARGE, _TERMS = 25.0, 18
_HANKEL_SERIES = [
    np.cumprod([1.0] + [(4 * order**2 - (2 * k - 1) ** 2) / (8 * k) for k in range(1, _TERMS)]) for order in (0, 1)
]


def scaled_i(z: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """I0(z) and I1(z), times exp(-|Re z|)."""
    from scipy.special import ive

    return ive(0, z), ive(1, z)


def scaled_k(z: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """K0(z) and K1(z), times exp(z), for |arg z| < pi."""
    from scipy.special import kve

    large = np.abs(z) >= _LARGE
    inverse, rest = 1 / z[large], z[~large]
    envelope = np.sqrt(math.pi / 2 * inverse)
    results = np.empty_like(z), np.empty_like(z)
    for order, result in enumerate(results):
        series = np.zeros_like(inverse)
        for coefficient in _HANKEL_SERIES[order][::-1]:
            series *= inverse
            series += coefficient
        result[large] = envelope * series
        result[~large] = kve(order, rest)
    return results
