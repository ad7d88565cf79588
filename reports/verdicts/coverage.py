"""Which of the waves at a receiver a trace's times sample."""

import math
from collections.abc import Callable

import numpy as np

from ...analytic.arrivals import arrival_times
from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.waveforms import Waveform


def steep_span(waveform: Waveform) -> tuple[float, float]:
    """The first and last times (s) at which the waveform changes at half its greatest rate."""
    return _half_peak_span(waveform, lambda t: waveform.derivative(t, 1))


def pulse_span(waveform: Waveform) -> tuple[float, float]:
    """The times (s) in which a sample sees the pulse: while it is steep, or far from both its first and last value.

    A step has no such time, and its response goes on changing, so it counts ever after.
    """
    if not waveform.time_scale:
        return waveform.delay, math.inf

    def distance(t: FloatArray) -> FloatArray:
        values = waveform.derivative(t)
        return np.minimum(np.abs(values), np.abs(values - waveform.final_value))

    ends = *steep_span(waveform), *_half_peak_span(waveform, distance)
    return min(ends), max(ends)


def _half_peak_span(waveform: Waveform, function: Callable[[FloatArray], FloatArray]) -> tuple[float, float]:
    t = waveform.times_across(max(8 * (waveform.knots.size - 1), 2) + 1)[1:-1]
    sizes = np.abs(function(t))
    strong = t[sizes >= sizes.max() / 2]
    return float(strong[0]), float(strong[-1])


def missed_arrivals(case: Case, receiver: Receiver, t: FloatArray, span: tuple[float, float]) -> dict[str, float]:
    """The travel times (s) of the waves whose `pulse_span` holds none of the sorted times `t`."""
    return {
        kind: time
        for kind, time in arrival_times(case, receiver).items()
        if np.searchsorted(t, time + span[0]) == np.searchsorted(t, time + span[1], "right")
    }
