"""The brackets of a formula: the integrals of its weight against derivatives of the moment, by Gauss quadrature."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss

from ..problem.constants import FloatArray, IndexArray
from ..problem.sources import Source
from .formulas import Bracket, Formula

#: The relative error of a travel time, or of a sum relative to the magnitudes of its terms: a few roundings.
ROUND_OFF = 4e-16
# The Gauss rule for a panel. The moment and the weight are smooth there, so it is exact to round-off.
_RULE = leggauss(22)
# A shorter rule, so nearly exact that its difference from `_RULE` is a useful error bound.
_CHECK_RULE = leggauss(18)
# The number of panels integrated at once: about 30 MB.
_BLOCK = 20_000


@dataclass(frozen=True)
class Convolution:
    """Evaluates some `brackets` of a `formula`, for a `source` with no delay. `travel_time` is r / v_1 (s)."""

    formula: Formula
    brackets: Sequence[Bracket]
    source: Source
    travel_time: float

    @property
    def second_arrival(self) -> float:
        """The time (s) from the first arrival to the arrival through the lower medium."""
        return self.travel_time * self.formula.arrival_separation

    def at(self, lag: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The brackets and their absolute errors, as (bracket, time), at the times `travel_time` + `lag` (s)."""
        knots = self.source.waveform.knots
        edges = self.travel_time * self.formula.edges((lag.max() - knots[0]) / self.travel_time)
        first = np.searchsorted(knots, lag - edges[-1])
        most_knots = int((np.searchsorted(knots, lag) - first).max())
        sums, errors = np.empty((2, len(self.brackets), lag.size))
        count = max(1, _BLOCK // (most_knots + edges.size))
        for start in range(0, lag.size, count):
            block = slice(start, start + count)
            crossed = knots[np.minimum(first[block, None] + np.arange(most_knots), knots.size - 1)]
            row, low, width = _panels(lag[block], crossed, edges, knots[0])
            fine, coarse = (self._terms(lag[block][row], low, width, rule) for rule in (_RULE, _CHECK_RULE))
            error = np.abs(fine.sum(axis=2) - coarse.sum(axis=2)) + ROUND_OFF * np.abs(fine).sum(axis=2)
            for total, by_panel in ((sums, fine.sum(axis=2)), (errors, error)):
                total[:, block] = [np.bincount(row, values, lag[block].size) for values in by_panel]
        return sums, errors

    def _terms(
        self, lag: FloatArray, low: FloatArray, width: FloatArray, rule: tuple[FloatArray, FloatArray]
    ) -> FloatArray:
        """The terms of a Gauss rule for each bracket, as (bracket, panel, node).

        The variable of integration is the square root of the time since the latest arrival, in which a line's weight is
        smooth.
        """
        nodes, weights = rule
        lag, low, width = lag[:, None], low[:, None], width[:, None]
        late = low >= self.second_arrival
        since_arrival = low - late * self.second_arrival
        root = np.sqrt(since_arrival)
        half = width / (2 * (root + np.sqrt(since_arrival + width)))
        step = half * (1 + nodes)
        offset = step * (2 * root + step)
        weight = self.formula.weight((since_arrival + offset) / self.travel_time, late) * (
            2 * (root + step) * half / self.travel_time
        )
        # Times count from the panel's start, so that a long delay does not round the nodes of a short pulse.
        tau, emitted = self.travel_time + low + offset, (lag - low) - offset
        orders = {order for bracket in self.brackets for order, _ in bracket}
        moments = {order: self.source.signal(emitted, order) for order in orders}
        brackets = [sum(moments[order] * tau**power for order, power in bracket) for bracket in self.brackets]
        return np.asarray(np.array(brackets) * (weight * weights))


def _panels(
    lag: FloatArray, knots: FloatArray, edges: FloatArray, onset: float
) -> tuple[IndexArray, FloatArray, FloatArray]:
    """The panels of integration for all the times: each panel's time index, start (s) and width (s).

    The start is a value of tau - r / v_1. Panels end at the weight's `edges`, and where the waveform's `knots` fall at
    that time. The waveform is zero before `onset`.
    """
    cuts = np.hstack([np.broadcast_to(edges, (lag.size, edges.size)), lag[:, None] - knots])
    cuts = np.sort(np.clip(cuts, 0.0, np.clip(lag - onset, 0.0, edges[-1])[:, None]), axis=1)
    widths = np.diff(cuts, axis=1)
    row, column = np.nonzero(widths)
    return row, cuts[row, column], widths[row, column]
