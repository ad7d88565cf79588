"""Chebyshev series and Gauss rules, in the batched forms that the convolutions need."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...problem.constants import FloatArray, IndexArray


def chebyshev_basis(x: FloatArray, size: int) -> FloatArray:
    """T_0(x) to T_(size - 1)(x), along a new first axis."""
    basis = np.empty((size, *x.shape))
    basis[0], basis[1] = 1.0, x
    twice = 2 * x
    for n in range(2, size):
        np.multiply(twice, basis[n - 1], out=basis[n])
        basis[n] -= basis[n - 2]
    return basis


def evaluate(coefficients: FloatArray, x: FloatArray) -> FloatArray:
    """Evaluate Chebyshev series (row, component, degree) at x (row, node). Returns (row, component, node)."""
    # On a panel only a few rounding errors long, x can fall outside [-1, 1], where the series grows very fast.
    return coefficients @ chebyshev_basis(np.clip(x, -1.0, 1.0), coefficients.shape[-1]).transpose(1, 0, 2)


def move_to_gauss_nodes(weights: FloatArray, x: FloatArray, size: int) -> FloatArray:
    """Move weights (row, component, node) at x (row, node) onto the nodes of `gauss_rule(size)`.

    The new weights give the same sum as the old for every polynomial of a degree below `size`.
    """
    moments = weights @ chebyshev_basis(x, size).transpose(1, 2, 0)
    return (moments.reshape(-1, size) @ gauss_to_series(size)).reshape(moments.shape)


@cache
def chebyshev_nodes(size: int, precision: str) -> FloatArray:
    """The zeros of T_size, in the floating-point type whose NumPy character code is `precision`."""
    return _cosines(size, precision)[:, 1]


def to_series(values: FloatArray) -> FloatArray:
    """The Chebyshev series, in double precision, that interpolates values at `chebyshev_nodes` on the last axis."""
    size, mean = values.shape[-1], values.mean(axis=-1)
    # Subtract the mean first, so that a nearly constant function leaves no rounding errors in the higher terms.
    series = (values - mean[..., None]) @ _cosines(size, values.dtype.char) * 2 / size
    series[..., 0] = mean
    return np.asarray(series, dtype=np.float64)


@cache
def _cosines(size: int, precision: str) -> FloatArray:
    """T_degree at the Chebyshev nodes, as (node, degree). The angle is reduced in integers, for full precision."""
    angles = np.outer(2 * np.arange(size) + 1, np.arange(size)) % (4 * size)
    return np.asarray(np.cos(np.arccos(np.longdouble(0)) * angles / size), dtype=precision)


@cache
def derivative_matrix(size: int) -> FloatArray:
    """The square matrix D for which `series @ D` is the derivative of a Chebyshev series."""
    return np.pad(np.polynomial.chebyshev.chebder(np.eye(size)), ((0, 1), (0, 0))).T.astype(np.float64)


@cache
def gauss_rule(size: int) -> tuple[FloatArray, FloatArray]:
    """The Gauss-Legendre nodes and weights on -1 < x < 1, to full double precision, which NumPy's weights lack."""
    x: NDArray[Any] = np.polynomial.legendre.leggauss(size)[0].astype(np.longdouble)
    for _ in range(2):
        previous, value = np.ones_like(x), x
        for n in range(1, size):
            previous, value = value, ((2 * n + 1) * x * value - n * previous) / (n + 1)
        slope = size * (previous - x * value) / (1 - x * x)
        x = x - value / slope
    return x.astype(np.float64), (2 / ((1 - x * x) * slope**2)).astype(np.float64)


@cache
def gauss_to_series(size: int) -> FloatArray:
    """The matrix (degree, node) that turns values at the Gauss nodes into a Chebyshev series."""
    return np.asarray(np.linalg.inv(chebyshev_basis(gauss_rule(size)[0], size).T), dtype=np.float64)


def expand_ranges(first: IndexArray, stop: IndexArray) -> tuple[IndexArray, IndexArray]:
    """All pairs (i, j) with first[i] <= j < stop[i], in order."""
    counts = np.maximum(stop - first, 0)
    rows = np.repeat(np.arange(counts.size), counts)
    return rows, np.arange(rows.size) + (first + counts - np.cumsum(counts))[rows]
