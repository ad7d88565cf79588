"""Which of the waves at a receiver a trace's times sample, and how strong they are there."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.traces import Key
from ...analytic.problem.units import symbol
from ...analytic.problem.waveforms import Waveform
from ...fdtd_compare.recording import Recording
from ..text import with_unit
from .measures import DEFAULT_TOLERANCE, peak
from .pulses import ArrivingPulse, pulses_at
from .results import Arrival
from .wave_sizes import WaveSizes

# To see a pulse takes as many samples as its size, time, width and shape have numbers. They must lie this far apart,
# in time scales, to count separately, and within one time scale of its strong part.
_FEWEST_SAMPLES, _APART = 4, 0.25
# Of a trace's peak: two samples of a wake count separately if they differ by the default tolerance.
_LEVEL = DEFAULT_TOLERANCE


class Sampling:
    """Which waves a recording's judged samples see at each receiver. The recording must be of a single source."""

    def __init__(self, recording: Recording) -> None:
        case = self._case = recording.case
        self._times = {each.name: case.times[: recording.judged(each.name)] for each in case.receivers}
        self._strong, self._steep = pulse_span(case.source.waveform), steep_span(case.source.waveform)
        judged = [each for each in case.receivers if self._times[each.name].size]
        places = {each.position: each for each in judged}  # the receivers of a B-scan often share one
        pulses = {place: self._pulses_at(each) for place, each in places.items()}
        self._waves = {each.name: self._waves_in(self._times[each.name], pulses[each.position]) for each in judged}

    def arrivals(self, key: Key, sizes: WaveSizes, scale: FloatArray) -> tuple[Arrival, ...]:
        """The waves in one trace. Their sizes are over the peak of the `scale`."""
        unit = peak(scale) or math.nan
        return tuple(
            Arrival(wave, sampled, sizes.peak(key, wave, self._within(self._times[key[0]], pulse, 0.0)) / unit)
            for wave, (pulse, sampled) in self._waves[key[0]].items()
        )

    def defect(self, receiver: str, scales: Iterable[FloatArray]) -> str:
        """Why the times can test nothing at a receiver; empty if they see one of its waves.

        `scales` are the exact traces that its errors are measured against.
        """
        t, (pulses, samplings) = self._times[receiver], zip(*self._waves[receiver].values(), strict=True)
        if {"part", "whole"} & set(samplings) or any(self._sees_wake(t, pulses, each) for each in scales):
            return ""
        start, stop = min(_moved(self._strong, each) for each in pulses)
        first, last = (with_unit(each, "s") for each in t[[0, -1]])
        given = f"the times ({t.size:,} from {first} to {last})" if t.size > 1 else f"the times (only {first})"
        if "glimpse" in samplings:
            until = f" to {with_unit(stop, 's')}" if math.isfinite(stop) else ""
            return (
                f"too few samples to see the pulse: {given} must include {_FEWEST_SAMPLES} or more that are spread "
                f"across an arrival; the first is from {with_unit(start, 's')}{until}"
            )
        may_lack_prefix = symbol("s") and t[-1] > 100 * abs(start)
        hint = "; if the times are not in s, say so in the header, as in t (ns)" if may_lack_prefix else ""
        start = min(start, *(each.onset + self._strong[0] for each in pulses))
        return f"{given} cover no arrival: the pulse first reaches this receiver at {with_unit(start, 's')}{hint}"

    def _pulses_at(self, receiver: Receiver) -> dict[str, ArrivingPulse]:
        pulses = pulses_at(self._case, receiver)
        if self._case.upper == self._case.lower and not self._case.layers:
            pulses.pop("reflected", None)
        return pulses

    def _waves_in(self, t: FloatArray, pulses: dict[str, ArrivingPulse]) -> dict[str, tuple[ArrivingPulse, str]]:
        """The pulse of each wave, and how the times `t` (s) sample it."""
        waves = {wave: (pulse, self._sampled(t, pulse)) for wave, pulse in pulses.items()}
        # No run need wait for a faint wake. One that has waited for an echo's is told if that is too faint to test.
        return {
            wave: (pulse, sampled)
            for wave, (pulse, sampled) in waves.items()
            if not pulse.is_faint or (sampled == "whole" and wave.startswith("reflected"))
        }

    def _within(self, t: FloatArray, pulse: ArrivingPulse, margin: float) -> slice:
        """The samples in the strong part of a pulse, widened by a `margin` (s)."""
        start, stop = _moved(self._strong, pulse)
        return slice(np.searchsorted(t, start - margin), np.searchsorted(t, stop + margin, "right"))

    def _sampled(self, t: FloatArray, pulse: ArrivingPulse) -> str:
        scale = self._case.source.waveform.time_scale + pulse.spread
        if self._ends_on_rise(t, pulse):
            return "part"
        if not t[self._within(t, pulse, 0.0)].size:
            return "none"
        near = t[self._within(t, pulse, scale)]
        separate = np.count_nonzero(np.diff(np.floor((near - near[0]) / (_APART * scale)))) + 1 if scale else near.size
        if separate < _FEWEST_SAMPLES:
            return "glimpse"
        start, stop = _moved(self._steep, pulse)
        return "whole" if t[0] <= start and stop <= t[-1] else "part"

    def _ends_on_rise(self, t: FloatArray, pulse: ArrivingPulse) -> bool:
        """Whether the times follow a pulse that has spread from its onset, and end before it has passed."""
        rising = t[t >= pulse.onset + self._strong[0]]
        return bool(rising.size >= _FEWEST_SAMPLES and t[0] < rising[0] and t[-1] < _moved(self._steep, pulse)[1])

    def _sees_wake(self, t: FloatArray, pulses: Iterable[ArrivingPulse], exact: FloatArray) -> bool:
        """Whether the times follow the field that decays or rings after the first pulse, in lossy or layered ground.

        That takes as many samples as a pulse does, a time scale apart and at different levels.
        """
        scale = self._case.source.waveform.time_scale
        if self._case.stack.is_simple or not (scale and peak(exact)):
            return False
        after = t > min(_moved(self._strong, each)[1] for each in pulses) + scale
        _, apart = np.unique(np.floor(t[after] / scale), return_index=True)
        levels = np.unique(np.round(exact[after][apart] / (_LEVEL * peak(exact))))
        return bool(np.count_nonzero(levels) >= _FEWEST_SAMPLES)


def _moved(span: tuple[float, float], pulse: ArrivingPulse) -> tuple[float, float]:
    """A `span` of the source's times (s), as it is in a pulse that has travelled and spread."""
    return pulse.travel + span[0] - pulse.spread, pulse.travel + span[1] + pulse.spread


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
