"""Radial stencils next to the axis, where the grid's error is not smooth and plain interpolation would show that.

Lengths are in cells. At m = 1, a wave of horizontal wavenumber k has the potential J1(k r) ~ r (1 - k^2 r^2 / 8), but
on the grid it has r (1 - k^2 r^2 / 8 + k^2 ln(r) / 16). So against the field at any fixed length L, the first nodes are
too weak by k^2 ln(L) / 16, which is an error in D^2 log D for cells of size D. The stencils here fit the grid's own
series in k^2 to the nodes, and give Bessel's series times 1 + k^2 ln(L) / 16. That leaves an error in D^2 alone.
"""

import math

import numpy as np

from ...analytic.problem.constants import FloatArray


def odd_stencil(r: float, count: int) -> dict[float, float]:
    """Weights by radius for Er or Hphi at m = 0. They fit 1 / r and odd powers to `count` nodes, and keep the powers.

    Ez on the axis has an update of its own, whose error acts as a line current of fourth order. Within a cell or two
    its field, 1 / r, is of second order against the true one, and would spoil the smooth error there.
    """
    nodes, powers = np.arange(0.5, count, dtype=np.float64), 2.0 * np.arange(count) - 1
    return _by_radius(nodes, np.linalg.solve(nodes ** powers[:, None], np.append(0.0, r ** powers[1:])))


def potential_stencil(first: float, r: float, length: float, count: int) -> dict[float, float]:
    """Weights by radius for Ez or Hz at m = 1, on `count` of the nodes that begin at `first`. `length` is L."""
    nodes, series = _grid_series(first, r, count)
    return _by_radius(nodes[1:], np.linalg.solve(series[:, 1:], r * _bessel_series(r, length, count)[0]))


def vector_stencil(on_half_nodes: bool, r: float, length: float, count: int) -> dict[float, float]:
    """Weights by radius for a horizontal component at m = 1, which is one of those `on_half_nodes` or not.

    The weights are for both horizontal components of its field, on `count` half nodes and the whole ones between
    them, signed so that a uniform vector is the same on all. With the potentials f of Ez and g of Hz, the component on
    the half nodes is f' + g / r, and the other is f / r + g'.
    """
    (whole, f), (half, g) = _grid_series(1.0, r, count), _grid_series(0.5, r, count)
    from_f = np.hstack([np.diff(f), f[:, 1:-1] / whole[1:-1]])
    from_g = np.hstack([g[:, 1:] / half[1:], np.diff(g[:, 1:])])
    over_r, slope = _bessel_series(r, length, count)
    of_f, of_g = (slope, over_r) if on_half_nodes else (over_r, slope)
    # The first term of either series is the same uniform vector.
    weights = np.linalg.solve(np.vstack([from_f, from_g[1:]]), np.append(of_f, of_g[1:]))
    return _by_radius(np.append(half[1:], whole[1:-1]), weights)


def _grid_series(first: float, r: float, count: int) -> tuple[FloatArray, FloatArray]:
    """The `count` nodes about `r` and the one before them, and there the factors of (-k^2)^n in the grid's potential.

    The factors are (n, node). On the `first` node the potential is its radius for any k, and before that it is 0. The
    grid's radial operator, (r f')' / r - f / r^2 by central differences, turns each factor into the one before.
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
    """The factors of (-k^2)^n in f / r and in f', as two rows, for f = (1 + k^2 ln(length) / 16) 2 J1(k r) / k."""
    over_r = np.array([(r / 2) ** (2 * n) / (math.factorial(n) * math.factorial(n + 1)) for n in range(count)])
    series = np.array([over_r, (2 * np.arange(count) + 1) * over_r])
    series[:, 1:] -= math.log(length) / 16 * series[:, :-1]
    return series


def _by_radius(nodes: FloatArray, weights: FloatArray) -> dict[float, float]:
    return dict(zip(nodes.tolist(), weights.tolist(), strict=True))
