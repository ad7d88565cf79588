"""The share of each node of the grid that a cylinder fills, as a mean with smooth weights. Lengths are in cells.

The plain mean over a node's cell has an error of second order whose constant depends on where the circle cuts the
cells, and extrapolation needs the same constant on every grid. The weights here are B-splines along both axes. Their
sums over the nodes have the same low moments wherever the circle lies, so the constant is the same too.
"""

import math
from collections.abc import Callable

import numpy as np

from ...analytic.problem.constants import FloatArray, IndexArray

#: The width of the weights along each axis: they are quadratic B-splines. In `buried_pipe`, two extrapolations leave
#: twice the error with a width of 2, and slightly more with a width of 4.
WIDTH = 3
# The number of quadrature points on the circle per cell of its length. The error of a share is then under 2e-6.
_POINTS_PER_CELL = 32
# The fewest quadrature points on a circle. They form a polygon, whose area is too small by a fraction of 1e-7.
_FEWEST_POINTS = 4096
# The number of decimals kept of a share. Rounding removes the round-off that the sum leaves beyond the circle.
_DECIMALS = 10


def disc_shares(
    x: float, z: float, radius: float, row_at: Callable[[FloatArray], FloatArray]
) -> tuple[IndexArray, IndexArray, FloatArray]:
    """The columns and rows of the nodes about a disc with its centre at (`x`, `z`), and their shares, as (row, column).

    `row_at` converts heights to rows, which may be stretched. By Green's theorem a share is an integral round the
    circle. The difference of two neighbours' shares needs only the arc near them, so the shares are summed from those.
    """
    # The count is even, so that the left and right halves of the circle cancel exactly.
    count = max(_POINTS_PER_CELL * math.ceil(math.tau * radius), _FEWEST_POINTS)
    angles = np.linspace(0, math.tau, 2 * count + 1)
    heights = row_at(z + radius * np.sin(angles))
    # The integral of a B-spline over one cell is the B-spline that is one cell wider.
    columns, across = _b_splines(x + radius * np.cos(angles[1::2]) + 0.5, WIDTH + 1)
    rows, up = _b_splines(heights[1::2], WIDTH)
    left, bottom = columns.min(), rows.min()
    differences = np.zeros((rows.max() + 1 - bottom, columns.max() + 1 - left))
    np.add.at(differences, (rows[:, None] - bottom, columns - left), -np.diff(heights[::2]) * up[:, None] * across)
    shares = differences.cumsum(axis=1).round(_DECIMALS).clip(0.0, 1.0)
    return left + np.arange(shares.shape[1]), bottom + np.arange(shares.shape[0]), shares


def _b_splines(positions: FloatArray, width: int) -> tuple[IndexArray, FloatArray]:
    """The `width` nodes nearest to each position, and the values there of the B-splines centred on those nodes."""
    nodes = np.ceil(positions - width / 2).astype(np.intp) + np.arange(width)[:, None]
    inset = width / 2 - np.abs(nodes - positions)
    terms = ((-1) ** k * math.comb(width, k) * np.maximum(inset - k, 0.0) ** (width - 1) for k in range(width))
    return nodes, np.asarray(sum(terms)) / math.factorial(width - 1)
