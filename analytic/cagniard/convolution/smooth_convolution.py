"""The convolution (2.33) for a smooth pulse of finite length, for many receivers at once.

Time is cut into equal cells, on each of which the pulse is a polynomial to round-off. A kernel then acts only
through weights at the cell's Gauss nodes, and the field, as smooth as the pulse, is known from its values at
the same nodes. Between the two stand a few small matrices that all cells and receivers share.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...problem.constants import FloatArray, IndexArray
from .panels import Panels
from .polynomials import chebyshev_basis, evaluate, expand_ranges, gauss_rule, gauss_to_series, regroup
from .source_moment import SourceMoment

# A Gaussian's third derivative has 32 Chebyshev terms above round-off on an interval of 4 widths.
_NODES, _CELL = 32, 4.0
# Cells by receivers in one pass (8 MB of weights), and pieces or times in one that fits the processor's cache.
_CELLS, _PIECES, _TIMES = 8000, 200, 4000


class SmoothConvolution:
    """Holds the matrices of one pulse's derivatives of some `orders`, for cells that are scaled by `shrink`."""

    def __init__(self, pulse: SourceMoment, orders: tuple[int, ...], shrink: float) -> None:
        # With few bits in the cell's length its multiples are exact, and so are times measured from them.
        fraction, exponent = math.frexp(_CELL * shrink * pulse.time_scale)
        self._cell = math.ldexp(math.floor(32 * fraction), exponent - 5)
        # From a cell of the kernel to one of the field, longest first, so that the kernel's cells are in order.
        self._lags = np.arange(math.ceil(pulse.end / self._cell), math.floor(pulse.start / self._cell) - 1, -1)
        x = gauss_rule(_NODES)[0]
        delays = self._cell * (self._lags[:, None, None] + (x - x[:, None]) / 2)
        #: By order of derivative: (lag and node of the kernel, node of the field).
        self._matrices = {order: pulse.moment(delays, order).reshape(-1, _NODES) for order in orders}

    def add(self, out: FloatArray, panels: Panels, orders: tuple[int, ...], times: FloatArray) -> None:
        """Add to `out` (receiver, term, time) each kernel convolved with its order of derivative of f."""
        # The late panels are often those of the nearest few receivers alone.
        lowest = int(panels.receiver.min())
        out, panels = out[lowest : panels.receiver.max() + 1], panels._replace(receiver=panels.receiver - lowest)
        matrices, span = np.array([self._matrices[order] for order in orders]), self._lags.size
        cell_of_time = np.floor(times / self._cell)
        bounds = np.append(np.flatnonzero(np.diff(cell_of_time, prepend=-np.inf)), times.size)
        cells = cell_of_time[bounds[:-1]]
        first = np.searchsorted(cells, math.floor(panels.early.min() / self._cell) + self._lags[-1])
        stop = np.searchsorted(cells, math.floor(panels.late.max() / self._cell) + self._lags[0], "right")
        # Cells of the field that are close together draw on the same cells of the kernel.
        cost = np.cumsum(np.minimum(np.diff(cells[first:stop], prepend=-np.inf), span))
        passes = np.flatnonzero(np.diff(cost // max(_CELLS // len(out), 4 * span))) + 1
        for chosen in np.split(np.arange(first, stop), passes) if stop > first else []:
            sources = np.unique(cells[chosen, None] - self._lags)
            weights, used = self._weights(panels, sources, len(out))
            starts = np.searchsorted(sources, cells[chosen] - self._lags[0])
            lagranges = self._interpolants(times, cell_of_time, bounds[chosen[0] : chosen[-1] + 2])
            for index, samples, lagrange in lagranges:
                start = starts[index]
                low, high = max(start, used.start), min(start + span, used.stop)
                if low < high:
                    block = weights[:, :, low - used.start : high - used.start].reshape(*weights.shape[:2], -1)
                    nodal = block @ matrices[:, (low - start) * _NODES : (high - start) * _NODES]
                    out[:, :, samples] += (nodal @ lagrange).transpose(1, 0, 2)

    def _weights(self, panels: Panels, cells: FloatArray, count: int) -> tuple[FloatArray, range]:
        """The kernels as weights (term, receiver, cell, node), over the range of `cells` that have any."""
        edges = cells * self._cell
        panel, cell = expand_ranges(
            np.searchsorted(edges + self._cell, panels.early, "right"), np.searchsorted(edges, panels.late)
        )
        order = np.lexsort((cell, panels.receiver[panel]))  # the panels of several waves may overlap
        panel, cell = panel[order], cell[order]
        used = range(cell.min(), cell.max() + 1) if cell.size else range(0)
        weights = np.zeros((panels.series.shape[1], count, len(used), _NODES))
        by_slot = weights.reshape(len(weights), -1, _NODES)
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
            slots = piece.receiver * len(used) + home - used.start
            starts = np.flatnonzero(np.diff(slots, prepend=-1))
            by_slot[:, slots[starts]] += _summed(values, starts).transpose(1, 0, 2)
        return weights, used

    def _interpolants(
        self, times: FloatArray, cell_of_time: FloatArray, bounds: IndexArray
    ) -> Iterator[tuple[int, slice, FloatArray]]:
        """For each cell that `bounds` delimits: its number, its times, and the matrix from its nodes to those."""
        for first in range(bounds[0], bounds[-1], _TIMES):
            stop = min(first + _TIMES, bounds[-1])
            x = (times[first:stop] - cell_of_time[first:stop] * self._cell) * (2 / self._cell) - 1
            lagrange = gauss_to_series(_NODES).T @ chebyshev_basis(x, _NODES)
            for index in range(np.searchsorted(bounds, first, "right") - 1, np.searchsorted(bounds, stop)):
                low, high = max(bounds[index], first), min(bounds[index + 1], stop)
                yield index, slice(low, high), lagrange[:, low - first : high - first]


def _summed(values: FloatArray, starts: IndexArray) -> FloatArray:
    """The sums of runs of `values` along the first axis. For such short runs it is faster than `np.add.reduceat`."""
    sums, lengths = values[starts], np.diff(starts, append=len(values))
    for turn in range(1, lengths.max()):
        longer = np.flatnonzero(lengths > turn)
        sums[longer] += values[starts[longer] + turn]
    return sums
