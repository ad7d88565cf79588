"""The convolution (2.33) for a smooth pulse of finite length, for many receivers at once.

Time is cut into equal intervals, called cells, on each of which the pulse is a polynomial to round-off. A kernel can
then be replaced by quadrature weights at each cell's Gauss nodes. The field is as smooth as the pulse, so it can be
interpolated from its values at the same nodes. A few small matrices, which all cells and receivers share, take the
weights to those values.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...problem.constants import FloatArray, IndexArray
from .panels import Panels
from .polynomials import chebyshev_basis, evaluate, expand_ranges, gauss_rule, gauss_to_series, move_to_gauss_nodes
from .source_moment import SourceMoment

# The length of a cell (one of the equal intervals that time is cut into), in time scales of the pulse.
_CELL_LENGTH = 4.0
# Gauss nodes in each cell of time. Over a cell of 4 widths, a Gaussian's third derivative has 32 Chebyshev terms above
# round-off.
_NODES = 32
# The product of the numbers of cells and receivers in one pass: 8 MB of weights.
_CELL_BLOCK = 8000
# The number of overlaps of a panel and a cell that are integrated at once, to fit the processor's cache.
_OVERLAP_BLOCK = 200
# The number of output times that are interpolated at once, to fit the processor's cache.
_TIME_BLOCK = 4000


class SmoothConvolution:
    """Convolves panels with a pulse's derivatives of the given `orders`. `layout_scale` scales the cells."""

    def __init__(self, pulse: SourceMoment, orders: tuple[int, ...], layout_scale: float) -> None:
        # Round the cell's length down to 5 bits, so that its multiples, and times measured from them, are exact.
        fraction, exponent = math.frexp(_CELL_LENGTH * layout_scale * pulse.time_scale)
        self._cell = math.ldexp(math.floor(32 * fraction), exponent - 5)
        # The lags, in cells, from a kernel's cell to a field's cell. They descend, so that the kernel's cells ascend.
        self._lags = np.arange(math.ceil(pulse.end / self._cell), math.floor(pulse.start / self._cell) - 1, -1)
        x = gauss_rule(_NODES)[0]
        delays = self._cell * (self._lags[:, None, None] + (x - x[:, None]) / 2)
        #: For each order of derivative, a matrix (lag and kernel node, field node) of that derivative of f.
        self._matrices = {order: pulse.moment(delays, order).reshape(-1, _NODES) for order in orders}

    def add(self, out: FloatArray, panels: Panels, orders: tuple[int, ...], times: FloatArray) -> None:
        """Add to `out` (receiver, term, time) each kernel convolved with its order of derivative of f."""
        # Work only on the receivers that have panels. Late panels often belong to the nearest few alone.
        lowest = int(panels.receiver.min())
        out, panels = out[lowest : panels.receiver.max() + 1], panels._replace(receiver=panels.receiver - lowest)
        matrices, span = np.array([self._matrices[order] for order in orders]), self._lags.size
        cell_of_time = np.floor(times / self._cell)
        bounds = np.append(np.flatnonzero(np.diff(cell_of_time, prepend=-np.inf)), times.size)
        cells = cell_of_time[bounds[:-1]]
        first = np.searchsorted(cells, math.floor(panels.early.min() / self._cell) + self._lags[-1])
        stop = np.searchsorted(cells, math.floor(panels.late.max() / self._cell) + self._lags[0], "right")
        # Split the field's cells into passes by the number of kernel cells that they need. Nearby cells share those.
        cost = np.cumsum(np.minimum(np.diff(cells[first:stop], prepend=-np.inf), span))
        passes = np.flatnonzero(np.diff(cost // max(_CELL_BLOCK // len(out), 4 * span))) + 1
        for chosen in np.split(np.arange(first, stop), passes) if stop > first else []:
            kernel_cells = np.unique(cells[chosen, None] - self._lags)
            weights, used = self._weights(panels, kernel_cells, len(out))
            starts = np.searchsorted(kernel_cells, cells[chosen] - self._lags[0])
            interpolants = self._interpolants(times, cell_of_time, bounds[chosen[0] : chosen[-1] + 2])
            for index, samples, interpolation in interpolants:
                start = starts[index]
                low, high = max(start, used.start), min(start + span, used.stop)
                if low < high:
                    block = weights[:, :, low - used.start : high - used.start].reshape(*weights.shape[:2], -1)
                    nodal = block @ matrices[:, (low - start) * _NODES : (high - start) * _NODES]
                    out[:, :, samples] += (nodal @ interpolation).transpose(1, 0, 2)

    def _weights(self, panels: Panels, cells: FloatArray, count: int) -> tuple[FloatArray, range]:
        """The kernels as quadrature weights (term, receiver, cell, node), for `count` receivers.

        Also returns the range of indices into `cells` that the weights cover: from the first to the last that a panel
        overlaps.
        """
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
        for first in range(0, panel.size, _OVERLAP_BLOCK):
            piece, piece_cell = panels.take(panel[first : first + _OVERLAP_BLOCK]), cell[first : first + _OVERLAP_BLOCK]
            low = np.maximum(piece.early - edges[piece_cell], 0.0)
            high = np.minimum(piece.late - edges[piece_cell], self._cell)
            half = (high - low)[:, None] / 2
            local = low[:, None] + half * (1 + x)
            values = evaluate(piece.series, ((edges[piece_cell] - piece.centre)[:, None] + local) / piece.half[:, None])
            values *= (half * w)[:, None]
            is_partial = (low > 0) | (high < self._cell)
            values[is_partial] = move_to_gauss_nodes(
                values[is_partial], local[is_partial] * (2 / self._cell) - 1, _NODES
            )
            slots = piece.receiver * len(used) + piece_cell - used.start
            starts = np.flatnonzero(np.diff(slots, prepend=-1))
            by_slot[:, slots[starts]] += _sum_runs(values, starts).transpose(1, 0, 2)
        return weights, used

    def _interpolants(
        self, times: FloatArray, cell_of_time: FloatArray, bounds: IndexArray
    ) -> Iterator[tuple[int, slice, FloatArray]]:
        """Yield each cell's index, a slice of its times, and the matrix that interpolates from its nodes to those.

        `bounds` holds the index of each cell's first time, and one past the last cell's last.
        """
        for first in range(bounds[0], bounds[-1], _TIME_BLOCK):
            stop = min(first + _TIME_BLOCK, bounds[-1])
            x = (times[first:stop] - cell_of_time[first:stop] * self._cell) * (2 / self._cell) - 1
            lagrange = gauss_to_series(_NODES).T @ chebyshev_basis(x, _NODES)
            for index in range(np.searchsorted(bounds, first, "right") - 1, np.searchsorted(bounds, stop)):
                low, high = max(bounds[index], first), min(bounds[index + 1], stop)
                yield index, slice(low, high), lagrange[:, low - first : high - first]


def _sum_runs(values: FloatArray, starts: IndexArray) -> FloatArray:
    """Sum the runs of `values` that begin at `starts`, on the first axis. For short runs this beats `reduceat`."""
    sums, lengths = values[starts], np.diff(starts, append=len(values))
    for offset in range(1, lengths.max()):
        longer = np.flatnonzero(lengths > offset)
        sums[longer] += values[starts[longer] + offset]
    return sums
