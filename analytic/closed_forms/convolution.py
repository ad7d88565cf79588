"""The brackets of a formula: its weight, integrated against derivatives of the moment by Gauss's rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss

from ..problem.constants import FloatArray, IndexArray
from ..problem.sources import Source
from .formulas import Bracket, Formula

#: The relative error of a travel time, or of a sum against the sizes of its terms: a few roundings.
ROUND_OFF = 4e-16
# On a panel the moment and the weight are smooth. The first rule is exact to round-off, and the second so nearly
# that its distance from the first is a useful bound.
_RULE, _CHECK_RULE = leggauss(22), leggauss(18)
# Panels in one block: about 30 MB.
_BLOCK = 20_000


@dataclass(frozen=True)
class Convolution:
    """Some `brackets` of a `formula`, for a `source` with no delay whose first wave takes the time `travel` (s)."""

    formula: Formula
    brackets: Sequence[Bracket]
    source: Source
    travel: float

    @property
    def second_arrival(self) -> float:
        """How long (s) after the first wave that in the lower medium arrives."""
        return self.travel * self.formula.duration

    def at(self, lag: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The brackets and their errors, a row for each, at the times `travel` + `lag` (s)."""
        knots = self.source.waveform.knots
        edges = self.travel * self.formula.edges((lag.max() - knots[0]) / self.travel)
        first = np.searchsorted(knots, lag - edges[-1])
        most = int((np.searchsorted(knots, lag) - first).max())
        sums, errors = np.empty((2, len(self.brackets), lag.size))
        count = max(1, _BLOCK // (most + edges.size))
        for start in range(0, lag.size, count):
            block = slice(start, start + count)
            crossed = knots[np.minimum(first[block, None] + np.arange(most), knots.size - 1)]
            row, low, width = _panels(lag[block], crossed, edges, knots[0])
            fine, rough = (self._terms(lag[block][row], low, width, rule) for rule in (_RULE, _CHECK_RULE))
            error = np.abs(fine.sum(axis=2) - rough.sum(axis=2)) + ROUND_OFF * np.abs(fine).sum(axis=2)
            for total, by_panel in ((sums, fine.sum(axis=2)), (errors, error)):
                total[:, block] = [np.bincount(row, each, lag[block].size) for each in by_panel]
        return sums, errors

    def _terms(
        self, lag: FloatArray, low: FloatArray, width: FloatArray, rule: tuple[FloatArray, FloatArray]
    ) -> FloatArray:
        """The terms of a Gauss rule for each bracket, with the shape (brackets, panels, nodes).

        The rule's variable is the square root of the time since the latest arrival, in which a line's weight is smooth.
        """
        nodes, weights = rule
        lag, low, width = lag[:, None], low[:, None], width[:, None]
        late = low >= self.second_arrival
        since = low - late * self.second_arrival
        root = np.sqrt(since)
        half = width / (2 * (root + np.sqrt(since + width)))
        step = half * (1 + nodes)
        offset = step * (2 * root + step)
        weight = self.formula.weight((since + offset) / self.travel, late) * (2 * (root + step) * half / self.travel)
        # Times count from the panel's start, so that a long delay does not round the nodes of a short pulse.
        tau, emitted = self.travel + low + offset, (lag - low) - offset
        orders = {order for bracket in self.brackets for order, _ in bracket}
        moments = {order: self.source.signal(emitted, order) for order in orders}
        brackets = [sum(moments[order] * tau**power for order, power in bracket) for bracket in self.brackets]
        return np.asarray(np.array(brackets) * (weight * weights))


def _panels(
    lag: FloatArray, knots: FloatArray, edges: FloatArray, onset: float
) -> tuple[IndexArray, FloatArray, FloatArray]:
    """Each panel's time index, start and width (s) in tau - r / v_1: cut at the `edges` and at that time's `knots`."""
    cuts = np.hstack([np.broadcast_to(edges, (lag.size, edges.size)), lag[:, None] - knots])
    cuts = np.sort(np.clip(cuts, 0.0, np.clip(lag - onset, 0.0, edges[-1])[:, None]), axis=1)
    widths = np.diff(cuts, axis=1)
    row, column = np.nonzero(widths)
    return row, cuts[row, column], widths[row, column]
