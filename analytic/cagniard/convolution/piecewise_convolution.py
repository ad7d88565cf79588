"""The convolution (2.33) for any waveform: one with jumps, kinks or no end, or a spline of many pieces.

The pieces of the waveform are the leaves of a binary tree. Each node holds weights that integrate its stretch
of the waveform against any polynomial of a panel's degree. A panel takes the largest nodes that it covers
whole, so the cost grows only with the logarithm of the number of pieces.
"""

import numpy as np

from ...problem.constants import FloatArray
from .panels import Panels
from .polynomials import evaluate, expand_ranges, gauss_rule, regroup
from .source_moment import SourceMoment

# As many as a panel has terms at the most.
_NODES = 24
# Rows in one pass, few enough that the temporaries stay in the processor's cache.
_BLOCK = 400


class RoughConvolution:
    """Holds the tree of one pulse's derivatives of some `orders`, which serves times up to the `horizon` (s)."""

    def __init__(self, pulse: SourceMoment, orders: tuple[int, ...], horizon: float) -> None:
        self._pulse, self._orders = pulse, orders
        knots = np.append(pulse.knots, horizon) if pulse.endless and horizon > pulse.knots[-1] else pulse.knots
        #: From the leaves to the root: the edges of the nodes, and their weights as (node, order, Gauss node).
        self._levels = [(knots, self._weights(_nodes(knots[:-1], knots[1:]), np.diff(knots)))]
        while self._levels[-1][0].size > 2:
            self._levels.append(_merge_pairs(*self._levels[-1]))

    def _weights(self, nodes: FloatArray, lengths: FloatArray) -> FloatArray:
        moments = np.stack([self._pulse.moment(nodes, order) for order in self._orders], axis=1)
        return np.asarray(moments * (lengths / 2)[:, None, None] * gauss_rule(_NODES)[1])

    def _leaf_rule(
        self, panels: Panels, t: FloatArray, start: FloatArray, stop: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Nodes (s after each panel's centre) and weights, for its overlap with the pulse from `start` to `stop`.

        They are placed in the travel time or in the pulse's time, whichever is smaller and so is rounded less.
        """
        low, high = np.maximum(start, t - panels.late), np.minimum(stop, t - panels.early)
        early, late = np.maximum(panels.early, t - stop), np.minimum(panels.late, t - start)
        in_travel, travel, emitted = np.abs(late) < np.abs(low), _nodes(early, late), _nodes(low, high)
        offsets = np.where(in_travel[:, None], travel - panels.centre[:, None], (t - panels.centre)[:, None] - emitted)
        emitted = np.where(in_travel[:, None], t[:, None] - travel, emitted)
        return offsets, self._weights(emitted, np.where(in_travel, late - early, high - low))

    def add(self, out: FloatArray, panels: Panels, orders: tuple[int, ...], times: FloatArray) -> None:
        """Add to `out` (receiver, term, time) each kernel convolved with its order of derivative of f."""
        jumps = np.array([self._pulse.jump(order) for order in orders])
        columns = [self._orders.index(order) for order in orders]
        start, stop = self._pulse.reached(times, panels.early, panels.late)
        for offset in range(0, int((stop - start).max()), 10 * _BLOCK):
            pairs = expand_ranges(start + offset, np.minimum(stop, start + offset + 10 * _BLOCK))
            for first in range(0, pairs[0].size, 10 * _BLOCK):
                panel, time = (each[first : first + 10 * _BLOCK] for each in pairs)
                some, t = panels.take(panel), times[time]
                sums = self._integrals(some, t, columns)
                if jumps.any():
                    hit = t <= some.late
                    x = (t[hit] - some.centre[hit]) / some.half[hit]
                    sums[hit] += jumps * evaluate(some.series[hit], x[:, None])[..., 0]
                np.add.at(out, (some.receiver[:, None], np.arange(len(orders)), time[:, None]), sums)

    def _integrals(self, panels: Panels, t: FloatArray, columns: list[int]) -> FloatArray:
        """For each panel and its time, the integral over the panel, as (panel, term)."""
        sums = np.zeros(panels.series.shape[:2])
        row, node = np.arange(t.size), np.zeros(t.size, dtype=np.intp)
        for level in reversed(range(len(self._levels))):
            edges, weights = self._levels[level]
            row, node = row[node < len(weights)], node[node < len(weights)]
            low = np.maximum(edges[node], t[row] - panels.late[row])
            high = np.minimum(edges[node + 1], t[row] - panels.early[row])
            whole = (low == edges[node]) & (high == edges[node + 1])
            taken = np.flatnonzero(whole if level else high > low)
            for first in range(0, taken.size, _BLOCK):
                now = taken[first : first + _BLOCK]
                some, when = panels.take(row[now]), t[row[now]]
                if level:
                    offsets, rule = (when - some.centre)[:, None] - _nodes(low[now], high[now]), weights[node[now]]
                else:
                    offsets, rule = self._leaf_rule(some, when, edges[node[now]], edges[node[now] + 1])
                terms = evaluate(some.series, offsets / some.half[:, None]) * rule[:, columns]
                np.add.at(sums, row[now], terms.sum(axis=2))
            cut = (high > low) & ~whole
            row, node = np.repeat(row[cut], 2), (2 * node[cut, None] + np.arange(2)).ravel()
        return sums


def _nodes(low: FloatArray, high: FloatArray) -> FloatArray:
    return low[:, None] + ((high - low) / 2)[:, None] * (1 + gauss_rule(_NODES)[0])


def _merge_pairs(edges: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The level above. An odd node at the end is its own parent."""
    parents = np.append(edges[:-1:2], edges[-1])
    parent = np.arange(len(weights)) // 2
    x = 2 * (_nodes(edges[:-1], edges[1:]) - parents[parent, None]) / np.diff(parents)[parent, None] - 1
    blocks = (slice(first, first + _BLOCK) for first in range(0, len(x), _BLOCK))
    moved = np.concatenate([regroup(weights[block], x[block], _NODES) for block in blocks])
    return parents, np.add.reduceat(moved, np.arange(0, len(moved), 2))
