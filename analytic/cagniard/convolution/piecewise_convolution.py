"""The convolution (2.33) for any waveform: one with jumps, kinks or no end, or a spline of many pieces.

The pieces of the waveform are the leaves of a binary tree. Each tree node holds quadrature weights that integrate its
interval of the waveform against any polynomial of a panel's degree. A panel uses the largest tree nodes that it covers
completely, so the cost grows only with the logarithm of the number of pieces.
"""

import numpy as np

from ...problem.constants import FloatArray
from .panels import Panels
from .polynomials import evaluate, expand_ranges, gauss_rule, move_to_gauss_nodes
from .source_moment import SourceMoment

# Gauss nodes on each interval: as many as the longest series on a panel has terms.
_NODES = 24
# The number of intervals integrated at once: few enough that the temporaries stay in the processor's cache.
_BLOCK = 400


class PiecewiseConvolution:
    """Convolves panels with a pulse's derivatives of the given `orders`, at times up to `last_time` (s)."""

    def __init__(self, pulse: SourceMoment, orders: tuple[int, ...], last_time: float) -> None:
        self._pulse, self._orders = pulse, orders
        knots = np.append(pulse.knots, last_time) if pulse.endless and last_time > pulse.knots[-1] else pulse.knots
        #: For each level from the leaves to the root: the intervals' edges, and weights (interval, order, Gauss node).
        self._levels = [(knots, self._weights(_gauss_nodes(knots[:-1], knots[1:]), np.diff(knots)))]
        while self._levels[-1][0].size > 2:
            self._levels.append(_merge_pairs(*self._levels[-1]))

    def _weights(self, nodes: FloatArray, lengths: FloatArray) -> FloatArray:
        """Gauss weights times the derivatives of f at the `nodes` (s), as (interval, order, node)."""
        moments = np.stack([self._pulse.moment(nodes, order) for order in self._orders], axis=1)
        return np.asarray(moments * (lengths / 2)[:, None, None] * gauss_rule(_NODES)[1])

    def _leaf_rule(
        self, panels: Panels, t: FloatArray, start: FloatArray, stop: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """A Gauss rule for each panel's overlap, at the time `t`, with the pulse's piece from `start` to `stop` (s).

        Returns the nodes (s after the panel's centre) and the weights. The nodes are laid out in travel time or in
        emission time, whichever is smaller and so has the smaller rounding error.
        """
        low, high = np.maximum(start, t - panels.late), np.minimum(stop, t - panels.early)
        early, late = np.maximum(panels.early, t - stop), np.minimum(panels.late, t - start)
        in_travel, travel, emitted = np.abs(late) < np.abs(low), _gauss_nodes(early, late), _gauss_nodes(low, high)
        offsets = np.where(in_travel[:, None], travel - panels.centre[:, None], (t - panels.centre)[:, None] - emitted)
        emitted = np.where(in_travel[:, None], t[:, None] - travel, emitted)
        return offsets, self._weights(emitted, np.where(in_travel, late - early, high - low))

    def add(self, out: FloatArray, panels: Panels, orders: tuple[int, ...], times: FloatArray) -> None:
        """Add to `out` (receiver, term, time) each kernel convolved with its order of derivative of f."""
        impulses = self._pulse.impulses(orders)
        columns = [self._orders.index(order) for order in orders]
        start, stop = self._pulse.affected_times(times, panels.early, panels.late)
        for offset in range(0, int((stop - start).max()), 10 * _BLOCK):
            pairs = expand_ranges(start + offset, np.minimum(stop, start + offset + 10 * _BLOCK))
            for first in range(0, pairs[0].size, 10 * _BLOCK):
                panel, time = (indices[first : first + 10 * _BLOCK] for indices in pairs)
                paired, t = panels.take(panel), times[time]
                sums = self._integrals(paired, t, columns)
                for emitted, weights in impulses:
                    on_panel = (t > paired.early + emitted) & (t <= paired.late + emitted)
                    x = (t[on_panel] - emitted - paired.centre[on_panel]) / paired.half[on_panel]
                    sums[on_panel] += weights * evaluate(paired.series[on_panel], x[:, None])[..., 0]
                np.add.at(out, (paired.receiver[:, None], np.arange(len(orders)), time[:, None]), sums)

    def _integrals(self, panels: Panels, t: FloatArray, columns: list[int]) -> FloatArray:
        """The convolution integral over each panel at its time `t`, as (panel, term).

        `columns` gives, for each term, the index of its order of derivative in the tree's weights.
        """
        sums = np.zeros(panels.series.shape[:2])
        row, node = np.arange(t.size), np.zeros(t.size, dtype=np.intp)
        for level in reversed(range(len(self._levels))):
            edges, weights = self._levels[level]
            row, node = row[node < len(weights)], node[node < len(weights)]
            low = np.maximum(edges[node], t[row] - panels.late[row])
            high = np.minimum(edges[node + 1], t[row] - panels.early[row])
            covered = (low == edges[node]) & (high == edges[node + 1])
            taken = np.flatnonzero(covered if level else high > low)
            for first in range(0, taken.size, _BLOCK):
                block = taken[first : first + _BLOCK]
                block_panels, block_times = panels.take(row[block]), t[row[block]]
                if level:
                    offsets, rule = (
                        (block_times - block_panels.centre)[:, None] - _gauss_nodes(low[block], high[block]),
                        weights[node[block]],
                    )
                else:
                    offsets, rule = self._leaf_rule(
                        block_panels, block_times, edges[node[block]], edges[node[block] + 1]
                    )
                terms = evaluate(block_panels.series, offsets / block_panels.half[:, None]) * rule[:, columns]
                np.add.at(sums, row[block], terms.sum(axis=2))
            partly_covered = (high > low) & ~covered
            row, node = np.repeat(row[partly_covered], 2), (2 * node[partly_covered, None] + np.arange(2)).ravel()
        return sums


def _gauss_nodes(low: FloatArray, high: FloatArray) -> FloatArray:
    """The Gauss nodes of the intervals from `low` to `high`, as (interval, node)."""
    return low[:, None] + ((high - low) / 2)[:, None] * (1 + gauss_rule(_NODES)[0])


def _merge_pairs(edges: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The edges and weights of the tree's next level up. An unpaired last interval is its own parent."""
    parents = np.append(edges[:-1:2], edges[-1])
    parent = np.arange(len(weights)) // 2
    x = 2 * (_gauss_nodes(edges[:-1], edges[1:]) - parents[parent, None]) / np.diff(parents)[parent, None] - 1
    blocks = (slice(first, first + _BLOCK) for first in range(0, len(x), _BLOCK))
    moved = np.concatenate([move_to_gauss_nodes(weights[block], x[block], _NODES) for block in blocks])
    return parents, np.add.reduceat(moved, np.arange(0, len(moved), 2))
