"""The source's moment f(t) of (2.10), with the properties of it that the convolutions need."""

import math
from functools import cached_property

import numpy as np

from ...problem.constants import EPSILON, SHORTEST_TIME, FloatArray, IndexArray
from ...problem.sources import Source
from .polynomials import gauss_rule

# A waveform that is not a spline starts abruptly if a derivative of f below this order has a jump. An image with a
# small lag is merged with the direct wave by a rule that treats f''' as a cubic. Across the start, that is accurate to
# round-off only without such a jump: a jump in the fourth derivative gave an error of 7e-9 of the peak.
_GENTLE_START = 7


class SourceMoment:
    """The moment f, with time counted from the waveform's `delay`. `moment(t, order)` gives its derivatives."""

    def __init__(self, source: Source) -> None:
        self.delay = source.waveform.delay
        self._source = source.without_delay()
        self.moment = self._source.signal
        self.knots = self._source.waveform.knots
        self.times_across = self._source.waveform.times_across
        self.time_scale = source.waveform.time_scale
        is_abrupt = not source.waveform.is_spline and source.jump_order < _GENTLE_START
        #: The order of the lowest derivative of f that is treated as having a jump: at most 3 for an abrupt start.
        self.jump_order = min(source.jump_order, 3) if is_abrupt else source.jump_order
        #: The orders of the derivatives that kernels are convolved with: with integration by parts, and without.
        self.orders = (1, 2 if source.is_line else 3)
        #: Whether the source is a current that never stops, so that the moment grows for ever.
        self.endless = source.has_unbounded_moment
        #: f' vanishes outside these times (s).
        self.start, self.end = float(self.knots[0]), math.inf if self.endless else float(self.knots[-1])
        self.final_moment = 0.0 if self.endless else float(self.moment(np.nextafter(self.end, math.inf)))
        if abs(self.final_moment) <= EPSILON * self.peaks[0]:
            self.final_moment = 0.0

    def impulses(self, orders: tuple[int, ...]) -> list[tuple[float, FloatArray]]:
        """The time (s) of each impulse in the derivatives of f of these `orders`, and its weight in each of them."""
        if self.jump_order + 1 not in orders:
            return []
        times = [0.0, self.end] if self._source.waveform.ends_abruptly else [0.0]
        jumps = (np.diff(self.moment([t, np.nextafter(t, math.inf)], int(self.jump_order))).item() for t in times)
        return [(t, jump * np.equal(orders, self.jump_order + 1)) for t, jump in zip(times, jumps, strict=True) if jump]

    @property
    def breaks(self) -> list[float]:
        """The times (s) at which a low derivative of f has a jump: an abrupt start or end, as a spline has."""
        if self._source.waveform.is_spline or self._source.waveform.ends_abruptly:
            return [self.start, float(self.knots[-1])]
        return [] if math.isinf(self.jump_order) else [self.start]

    def misfit_at_break(self, length: FloatArray) -> FloatArray:
        """How far f'' can differ from a polynomial, relative to its peak, within `length` (s) of one of `breaks`."""
        return np.minimum(length / (self.time_scale or math.inf), 1.0) ** max(min(self.jump_order, 3) - 2, 0)

    def polynomial_span(self, accuracy: float, terms: int) -> float:
        """The half length, in time scales, over which a polynomial of `terms` terms fits f'' to the given `accuracy`.

        An analytic waveform states its own value. A spline's is computed from the jumps of its highest derivative at
        the knots.
        """
        if not self._source.waveform.is_spline:
            return self._source.waveform.polynomial_half_length
        order = 3 + self._source.integrations  # the order of the derivative of f'' that jumps
        jump = np.abs(np.diff(self.moment((self.knots[1:] + self.knots[:-1]) / 2, order + 2))).max()
        span = terms * (accuracy * self.peaks[2] * math.factorial(order) / jump) ** (1 / order) if jump else math.inf
        return float(min(span / self.time_scale, 1.0))

    def affected_times(self, times: FloatArray, early: FloatArray, late: FloatArray) -> tuple[IndexArray, IndexArray]:
        """The start and stop indices of the sorted `times` that f' reaches with a delay from `early` to `late` (s)."""
        return np.searchsorted(times, early + self.start, "right"), np.searchsorted(times, late + self.end, "right")

    def convolution_bound(self, orders: tuple[int, ...], length: FloatArray) -> FloatArray:
        """Bounds (length, order) on the convolution of derivatives of f with a kernel of magnitude at most 1.

        The kernel is nonzero over each `length` (s), and the derivatives have the given `orders`.
        """
        peaks, areas = (norm[list(orders)] for norm in self._norms)
        final_current = abs(float(self.moment(self.knots[-1] + 1.0, 1))) if self.endless else 0.0
        areas = areas + np.outer(length, np.equal(orders, 1) * final_current)
        return np.asarray(np.minimum(np.outer(length, peaks), areas))

    @property
    def peaks(self) -> FloatArray:
        """The largest magnitudes of f and its first three derivatives over the waveform's support."""
        return self._norms[0]

    @cached_property
    def _norms(self) -> tuple[FloatArray, FloatArray]:
        """The maximum norms and the L1 norms of f and its first three derivatives over the waveform's support."""
        x, w = gauss_rule(8)
        knots = self.knots if self.knots.size > 1 else np.array([0.0, SHORTEST_TIME])
        half = np.diff(knots)[:, None] / 2
        sizes = np.abs([self.moment(knots[:-1, None] + half * (1 + x), order) for order in range(4)])
        return sizes.max(axis=(1, 2)), (sizes * half * w).sum(axis=(1, 2))
