"""Radial stencils next to the axis, where the discretisation error is not smooth and plain interpolation would show it.

Lengths are in cells, and m is the azimuthal order. At m = 1, a wave of horizontal wavenumber k has the potential J1(k
r) ~ r (1 - k^2 r^2 / 8), but on the grid it has r (1 - k^2 r^2 / 8 + k^2 ln(r) / 16). So relative to the field at any
fixed radius L, the first nodes are too weak by k^2 ln(L) / 16, which is an error in D^2 log D for cells of size D. The
stencils here fit the discrete potential's power series in k^2 to the nodes, and evaluate the Bessel function's series
times 1 + k^2 ln(L) / 16. That leaves an error in D^2 alone.
"""

import math

import numpy as np

from ...analytic.problem.constants import FloatArray


def odd_stencil(r: float, count: int) -> dict[float, float]:
    """Weights by radius for Er or Hphi at m = 0. They fit 1 / r and odd powers to `count` nodes, and drop the 1 / r.

    Ez on the axis has its own update equation, whose error acts as a line current of fourth order in the cell size.
    Within a cell or two, that current's 1 / r field is of second order relative to the true field, and would make the
    discretisation error vary irregularly there.
    """
    nodes, powers = np.arange(0.5, count, dtype=np.float64), 2.0 * np.arange(count) - 1
    return _by_radius(nodes, np.linalg.solve(nodes ** powers[:, None], np.append(0.0, r ** powers[1:])))


def potential_stencil(first: float, r: float, length: float, count: int) -> dict[float, float]:
    """Weights by radius for Ez or Hz at m = 1, on `count` of the nodes that begin at `first`. `length` is L."""
    nodes, series = _grid_series(first, r, count)
    return _by_radius(nodes[1:], np.linalg.solve(series[:, 1:], r * _bessel_series(r, length, count)[0]))


def vector_stencil(on_half_nodes: bool, r: float, length: float, count: int) -> dict[float, float]:
    """Weights by radius for a horizontal component at m = 1. `on_half_nodes` says that its radii are half-integers.

    The weights apply to both horizontal components of the same field, on `count` half-integer nodes and the integer
    nodes between them. They are signed so that a uniform vector has the same value on all nodes. With the potentials f
    of Ez and g of Hz, the component on the half-integer nodes is f' + g / r, and the other is f / r + g'.
    """
    (whole, f), (half, g) = _grid_series(1.0, r, count), _grid_series(0.5, r, count)
    from_f = np.hstack([np.diff(f), f[:, 1:-1] / whole[1:-1]])
    from_g = np.hstack([g[:, 1:] / half[1:], np.diff(g[:, 1:])])
    over_r, slope = _bessel_series(r, length, count)
    wanted_f, wanted_g = (slope, over_r) if on_half_nodes else (over_r, slope)
    # The first term of either series is the same uniform vector.
    weights = np.linalg.solve(np.vstack([from_f, from_g[1:]]), np.append(wanted_f, wanted_g[1:]))
    return _by_radius(np.append(half[1:], whole[1:-1]), weights)


def _grid_series(first: float, r: float, count: int) -> tuple[FloatArray, FloatArray]:
    """The radii of `count` nodes about `r` and of the one before, and the discrete potential's power series at each.

    The series is the coefficients of (-k^2)^n, with shape (n, node). On the `first` node the potential equals the
    radius for any k, and before that node it is 0. The discrete radial operator, (r f')' / r - f / r^2 by central
    differences, turns coefficient n into coefficient n - 1.
    """
    skipped = max(round(r) - count // 2, 0)
    nodes = first + np.arange(-1, skipped + count, dtype=np.float64)
    series = np.zeros((count, nodes.size))
    series[0, 1:] = nodes[1:]
    for n in range(1, count):
        flux = 0.0
        for index, radius in enumerate(nodes[1:-1], 1):
            flux += radius * series[n - 1, index] + series[n, index] / radius
            series[n, index + 1] = series[n, index] + flux / (radius + 0.5)
    return nodes[skipped:], series[:, skipped:]


def _bessel_series(r: float, length: float, count: int) -> FloatArray:
    """The coefficients of (-k^2)^n in f / r and f', as two rows, for f = (1 + k^2 ln(length) / 16) 2 J1(k r) / k."""
    over_r = np.array([(r / 2) ** (2 * n) / (math.factorial(n) * math.factorial(n + 1)) for n in range(count)])
    series = np.array([over_r, (2 * np.arange(count) + 1) * over_r])
    series[:, 1:] -= math.log(length) / 16 * series[:, :-1]
    return series


def _by_radius(nodes: FloatArray, weights: FloatArray) -> dict[float, float]:
    return dict(zip(nodes.tolist(), weights.tolist(), strict=True))
