"""Which of the waves at a receiver a trace's times sample, and how strong they are there."""

import math
from collections.abc import Callable

import numpy as np

from ...analytic.arrivals import arrival_times
from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.waveforms import Waveform
from ..text import with_unit
from .measures import peak
from .results import Arrival

# To see a pulse takes as many samples as its size, time, width and shape have numbers. They must lie this far apart,
# in time scales, to count separately, and within one time scale of its strong part.
_FEWEST_SAMPLES, _APART = 4, 0.25


class Sampling:
    """How the times of a case sample the waves at its receivers."""

    def __init__(self, case: Case) -> None:
        self._case, self._t = case, case.times
        self._strong, self._steep = pulse_span(case.source.waveform), steep_span(case.source.waveform)
        self._waves = {each.name: self._waves_at(each) for each in case.receivers}

    def arrivals(self, receiver: str, exact: FloatArray, direct: FloatArray, scale: FloatArray) -> tuple[Arrival, ...]:
        """The waves in one `exact` trace, of which the `direct` wave is a part. Their sizes are over the `scale`'s.

        The direct wave is taken apart from the rest, so that a faint reflection shows even if the two overlap.
        """
        found = []
        for kind, (time, sampled) in self._waves[receiver].items():
            inside = self._within(time, 0.0)
            wave = direct[inside] if kind == "direct" else exact[inside] - direct[inside]
            found.append(Arrival(kind, sampled, peak(wave) / (peak(scale) or math.nan)))
        return tuple(found)

    def defect(self, receiver: str) -> str:
        """Why the times can test nothing at a receiver; empty if they see one of its waves."""
        t, (times, samplings) = self._t, zip(*self._waves[receiver].values(), strict=True)
        if {"part", "whole"} & set(samplings):
            return ""
        start, stop = (min(times) + end for end in self._strong)
        first, last = (with_unit(each, "s") for each in t[[0, -1]])
        given = f"the times ({t.size:,} from {first} to {last})" if t.size > 1 else f"the times (only {first})"
        if "glimpse" in samplings:
            until = f" to {with_unit(stop, 's')}" if math.isfinite(stop) else ""
            return (
                f"too few samples to see the pulse: {given} must include {_FEWEST_SAMPLES} or more that are spread "
                f"across an arrival; the first is from {with_unit(start, 's')}{until}"
            )
        hint = "; if the times are not in s, say so in the header, as in t (ns)" if t[-1] > 100 * abs(start) else ""
        return f"{given} cover no arrival: the pulse first reaches this receiver at {with_unit(start, 's')}{hint}"

    def _waves_at(self, receiver: Receiver) -> dict[str, tuple[float, str]]:
        """The travel time (s) of each wave, and how it is sampled."""
        times = arrival_times(self._case, receiver)
        if self._case.upper == self._case.lower:
            times.pop("reflected", None)
        return {kind: (time, self._sampled(time)) for kind, time in times.items()}

    def _within(self, travel: float, margin: float) -> slice:
        """The samples in the strong part of a pulse that has that `travel` time, widened by a `margin`. Both in s."""
        start, stop = travel + self._strong[0] - margin, travel + self._strong[1] + margin
        return slice(np.searchsorted(self._t, start), np.searchsorted(self._t, stop, "right"))

    def _sampled(self, travel: float) -> str:
        t, scale = self._t, self._case.source.waveform.time_scale
        if not t[self._within(travel, 0.0)].size:
            return "none"
        near = t[self._within(travel, scale)]
        separate = np.count_nonzero(np.diff(np.floor((near - near[0]) / (_APART * scale)))) + 1 if scale else near.size
        if separate < _FEWEST_SAMPLES:
            return "glimpse"
        return "whole" if t[0] <= travel + self._steep[0] and travel + self._steep[1] <= t[-1] else "part"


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
    t = waveform.times_across(max(16 * (waveform.knots.size - 1), 2) + 1)[1:-1]
    sizes = np.abs(function(t))
    strong = t[sizes >= sizes.max() / 2]
    return float(strong[0]), float(strong[-1])
