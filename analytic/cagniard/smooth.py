"""The convolution (2.33) for a smooth pulse of finite length, for many receivers at once.

Time is cut into equal cells, on each of which the pulse is a polynomial to round-off. A kernel then acts only
through weights at the cell's Gauss nodes, and the field, as smooth as the pulse, is known from its values at
the same nodes. Between the two stand a few small matrices that all cells and receivers share.
"""

import math

import numpy as np

from ..constants import FloatArray, IndexArray
from .panels import Panels
from .polynomials import chebyshev_basis, evaluate, expand_ranges, gauss_rule, gauss_to_series, regroup
from .pulse import Pulse

# A Gaussian's third derivative has 32 Chebyshev terms above round-off on an interval of 4 widths.
_NODES, _CELL = 32, 4.0
# Cells by receivers in one pass (8 MB of weights), and pieces or times in one that fits the processor's cache.
_CELLS, _PIECES, _TIMES = 8000, 200, 4000


class SmoothConvolution:
    """Holds the matrices of one pulse, for cells that are scaled by `shrink`."""

    def __init__(self, pulse: Pulse, shrink: float) -> None:
        # With few bits in the cell's length its multiples are exact, and so are times measured from them.
        fraction, exponent = math.frexp(_CELL * shrink * pulse.time_scale)
        self._cell = math.ldexp(math.floor(32 * fraction), exponent - 5)
        self._lags = np.arange(math.floor(pulse.start / self._cell), math.ceil(pulse.end / self._cell) + 1)
        x = gauss_rule(_NODES)[0]
        delays = self._cell * (self._lags[:, None, None] + (x - x[:, None]) / 2)  # (lag, kernel node, field node)
        self._matrices = {order: pulse.moment(delays, order) for order in (1, 3)}

    def add(self, out: FloatArray, panels: Panels, orders: tuple[int, ...], times: FloatArray) -> None:
        """Add to `out` (receiver, component, time) each kernel convolved with its order of derivative of f."""
        cell_of_time = np.floor(times / self._cell)
        cells, bounds = np.unique(cell_of_time, return_index=True)
        bounds = np.append(bounds, times.size)
        first = np.searchsorted(cells, math.floor(panels.early.min() / self._cell) + self._lags[0])
        stop = np.searchsorted(cells, math.floor(panels.late.max() / self._cell) + self._lags[-1], "right")
        # Cells of the field that are close together draw on the same cells of the kernel.
        cost = np.cumsum(np.minimum(np.diff(cells[first:stop], prepend=-np.inf), self._lags.size))
        passes = np.flatnonzero(np.diff(cost // max(_CELLS // len(out), 4 * self._lags.size))) + 1
        for chosen in np.split(np.arange(first, stop), passes) if stop > first else []:
            nodal = self._field_at_nodes(panels, orders, cells[chosen], len(out))
            self._interpolate(out, nodal, cells[chosen], bounds[chosen[0] : chosen[-1] + 2], times)

    def _field_at_nodes(self, panels: Panels, orders: tuple[int, ...], cells: FloatArray, count: int) -> FloatArray:
        """The field as (component, cell, receiver, node)."""
        sources, where = np.unique(cells[:, None] - self._lags, return_inverse=True)
        weights, used = self._weights(panels, sources, count)
        nodal = np.zeros((len(orders), cells.size, count, _NODES))
        for lag, source in enumerate(where.reshape(cells.size, -1).T):
            # Both lists of cells are sorted, so the cells that this lag can reach stand together.
            first, stop = np.searchsorted(source, used)
            for component, order in enumerate(orders):
                block = weights[component, source[first:stop]].reshape(-1, _NODES) @ self._matrices[order][lag]
                nodal[component, first:stop] += block.reshape(-1, count, _NODES)
        return nodal

    def _weights(self, panels: Panels, cells: FloatArray, count: int) -> tuple[FloatArray, tuple[int, int]]:
        """The kernels as weights (component, cell, receiver, node), and the range of cells that have any."""
        edges = cells * self._cell
        panel, cell = expand_ranges(
            np.searchsorted(edges + self._cell, panels.early, "right"), np.searchsorted(edges, panels.late)
        )
        weights = np.zeros((panels.series.shape[1], cells.size, count, _NODES))
        x, w = gauss_rule(_NODES)
        for first in range(0, panel.size, _PIECES):
            piece, home = panels.take(panel[first : first + _PIECES]), cell[first : first + _PIECES]
            low = np.maximum(piece.early - edges[home], 0.0)
            high = np.minimum(piece.late - edges[home], self._cell)
            half = (high - low)[:, None] / 2
            local = low[:, None] + half * (1 + x)
            values = evaluate(piece.series, ((edges[home] - piece.centre)[:, None] + local) / piece.half[:, None])
            values *= (half * w)[:, None]
            part = (low > 0) | (high < self._cell)
            values[part] = regroup(values[part], local[part] * (2 / self._cell) - 1, _NODES)
            _accumulate(weights, home, piece.receiver, values)
        return weights, (int(cell.min()), int(cell.max()) + 1) if cell.size else (0, 0)

    def _interpolate(
        self, out: FloatArray, nodal: FloatArray, cells: FloatArray, bounds: IndexArray, times: FloatArray
    ) -> None:
        """Add the field between the nodes. `bounds` delimits the times that lie in each cell."""
        for first in range(bounds[0], bounds[-1], _TIMES):
            stop = min(first + _TIMES, bounds[-1])
            index = np.searchsorted(bounds, np.arange(first, stop), "right") - 1
            x = (times[first:stop] - cells[index] * self._cell) * (2 / self._cell) - 1
            lagrange = gauss_to_series(_NODES).T @ chebyshev_basis(x, _NODES)
            for cell in range(index[0], index[-1] + 1):
                low, high = max(bounds[cell], first), min(bounds[cell + 1], stop)
                out[:, :, low:high] += (nodal[:, cell] @ lagrange[:, low - first : high - first]).transpose(1, 0, 2)


def _accumulate(weights: FloatArray, cell: IndexArray, receiver: IndexArray, values: FloatArray) -> None:
    """Add values (piece, component, node). The pieces of one cell and receiver stand next to each other."""
    position = np.arange(cell.size)
    fresh = np.append(True, (cell[1:] != cell[:-1]) | (receiver[1:] != receiver[:-1]))
    rank = position - np.maximum.accumulate(position * fresh)
    for turn in range(rank.max() + 1):
        now = rank == turn
        weights[:, cell[now], receiver[now]] += values[now].transpose(1, 0, 2)
