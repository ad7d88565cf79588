"""What the convolutions need to know about the source's moment."""

import math
from functools import cached_property

import numpy as np

from ...problem.constants import EPSILON, SHORTEST_TIME, FloatArray, IndexArray
from ...problem.sources import Source
from .polynomials import gauss_rule

# An image that lags a little is merged with the direct wave by a rule that takes f''' for a cubic. Across a formula's
# start that holds to round-off only if no derivative under this one jumps: the fourth's jump left 7e-9 of the peak.
_GENTLE_START = 7


class SourceMoment:
    """The moment f with its delay taken out."""

    def __init__(self, source: Source) -> None:
        self.delay = source.waveform.delay
        self._source = source.without_delay()
        self.moment = self._source.signal
        self.knots = self._source.waveform.knots
        self.times_across = self._source.waveform.times_across
        self.time_scale = source.waveform.time_scale
        is_abrupt = not source.waveform.is_spline and source.jump_order < _GENTLE_START
        #: The lowest derivative of f that is treated as having a jump. At an abrupt start it is at most the third.
        self.jump_order = min(source.jump_order, 3) if is_abrupt else source.jump_order
        #: The derivatives that kernels are convolved with: by parts, and as they are.
        self.orders = (1, 2 if source.is_line else 3)
        #: A current that never stops keeps adding to the moment.
        self.endless = source.is_endless
        #: f' vanishes outside these times (s).
        self.start, self.end = float(self.knots[0]), math.inf if self.endless else float(self.knots[-1])
        self.final_moment = 0.0 if self.endless else float(self.moment(np.nextafter(self.end, math.inf)))
        if abs(self.final_moment) <= EPSILON * self.peaks[0]:
            self.final_moment = 0.0

    def jump(self, order: int) -> float:
        """The weight of the impulse that this derivative of f holds at the start."""
        return float(self.moment(math.ulp(0.0), order - 1)) if order - 1 == self.jump_order else 0.0

    @property
    def breaks(self) -> list[float]:
        """The times (s) at which a low derivative of f has a jump: an abrupt start, and the end of a spline."""
        if self._source.waveform.is_spline:
            return [self.start, float(self.knots[-1])]
        return [] if math.isinf(self.jump_order) else [self.start]

    def break_size(self, length: FloatArray) -> FloatArray:
        """How far f'' can be from a polynomial, over its peak, within a `length` (s) of a break."""
        return np.minimum(length / (self.time_scale or math.inf), 1.0) ** max(min(self.jump_order, 3) - 2, 0)

    def smoothness(self, accuracy: float, terms: int) -> float:
        """The share of a time scale over which a polynomial of so many `terms` follows f'' to that `accuracy`.

        A formula knows its own. A spline's highest derivative jumps at every knot, so it needs less.
        """
        if not self._source.waveform.is_spline:
            return self._source.waveform.smooth_share
        order = 3 + self._source.integrations  # of the derivative of f'' that jumps
        jump = np.abs(np.diff(self.moment((self.knots[1:] + self.knots[:-1]) / 2, order + 2))).max()
        reach = terms * (accuracy * self.peaks[2] * math.factorial(order) / jump) ** (1 / order) if jump else math.inf
        return float(min(reach / self.time_scale, 1.0))

    def reached(self, times: FloatArray, early: FloatArray, late: FloatArray) -> tuple[IndexArray, IndexArray]:
        """The ranges of sorted `times` at which f', sent over travel times from `early` to `late`, is seen."""
        return np.searchsorted(times, early + self.start, "right"), np.searchsorted(times, late + self.end, "right")

    def exposure(self, orders: tuple[int, ...], length: FloatArray) -> FloatArray:
        """The most that a kernel of size 1 and of each `length` (s) can give, against each order of derivative."""
        peaks, areas = (norm[list(orders)] for norm in self._norms)
        drift = abs(float(self.moment(self.knots[-1] + 1.0, 1))) if self.endless else 0.0
        areas = areas + np.outer(length, np.equal(orders, 1) * drift)
        return np.asarray(np.minimum(np.outer(length, peaks), areas))

    @property
    def peaks(self) -> FloatArray:
        """The largest sizes of f to f''' over the waveform's support."""
        return self._norms[0]

    @cached_property
    def _norms(self) -> tuple[FloatArray, FloatArray]:
        x, w = gauss_rule(8)
        knots = self.knots if self.knots.size > 1 else np.array([0.0, SHORTEST_TIME])
        half = np.diff(knots)[:, None] / 2
        sizes = np.abs([self.moment(knots[:-1, None] + half * (1 + x), order) for order in range(4)])
        return sizes.max(axis=(1, 2)), (sizes * half * w).sum(axis=(1, 2))
