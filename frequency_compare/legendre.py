"""Legendre series on panels: their nodes, their coefficients, and their Fourier integrals."""

from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from ..analytic.problem.constants import ComplexArray, FloatArray

#: The greatest number of terms in a Legendre series.
MOST_TERMS = 24
# The nodes of a Gauss rule that integrates P_n(x) exp(i k x) to round-off, for n and |k| up to `MOST_TERMS`.
_FINE_NODES = 44


@cache
def gauss_rule(count: int) -> tuple[FloatArray, FloatArray]:
    """Gauss's nodes and weights for -1 < x < 1."""
    nodes = leggauss(count)[0]
    # Christoffel's sum of squares gives the weights to the last digit, where NumPy's are off by up to 1e-13.
    return nodes, 1 / (legvander(nodes, count - 1) ** 2 @ (np.arange(count) + 0.5))


@cache
def analysis_matrix(count: int) -> FloatArray:
    """The matrix M for which `values @ M` is the Legendre series that interpolates values at Gauss's nodes."""
    return np.linalg.inv(legvander(gauss_rule(count)[0], count - 1)).T.astype(np.float64)


def fourier_integral(coefficients: ComplexArray, k: FloatArray) -> ComplexArray:
    """The integral over -1 < x < 1 of exp(i k x) times each row's Legendre series: a column for each k."""
    count = coefficients.shape[-1]
    weights = 2 * coefficients * np.array([1, 1j, -1, -1j])[np.arange(count) % 4]
    bessel = np.empty((count, k.size))
    small = np.abs(k) < count
    bessel[:, small] = _spherical_bessel_by_quadrature(count, k[small])
    bessel[:, ~small] = _spherical_bessel_by_recurrence(count, k[~small])
    return np.asarray(weights.real @ bessel + 1j * (weights.imag @ bessel))


def _spherical_bessel_by_recurrence(count: int, k: FloatArray) -> FloatArray:
    """j_n(k) for n < count, by the upward recurrence, which is stable for n < |k|."""
    values, inverse = np.empty((count, k.size)), 1 / k
    if k.size:
        values[0] = np.sin(k) * inverse
        values[1] = (values[0] - np.cos(k)) * inverse
        for n in range(1, count - 1):
            values[n + 1] = (2 * n + 1) * inverse * values[n] - values[n - 1]
    return values


def _spherical_bessel_by_quadrature(count: int, k: FloatArray) -> FloatArray:
    """j_n(k) for n < count, as the integral over 0 < x < 1 of P_n(x) cos(k x - n pi / 2)."""
    nodes, weights = _half_rule()
    phase = np.outer(nodes, k)
    values = np.empty((count, k.size))
    values[0::2] = weights[0:count:2] @ np.cos(phase)
    values[1::2] = weights[1:count:2] @ np.sin(phase)
    return values


@cache
def _half_rule() -> tuple[FloatArray, FloatArray]:
    """The positive nodes of the fine Gauss rule, and their weights times (-1)^(n // 2) P_n, as (n, node)."""
    nodes, weights = (half[_FINE_NODES // 2 :] for half in gauss_rule(_FINE_NODES))
    signs = (-1.0) ** (np.arange(MOST_TERMS) // 2)
    return nodes, signs[:, None] * legvander(nodes, MOST_TERMS - 1).T * weights
