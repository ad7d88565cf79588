"""Which of the waves at a receiver are sampled by a trace's times, and how strong the waves are at those times."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.traces import Key
from ...analytic.problem.units import symbol, with_unit
from ...analytic.problem.waveform_base import Waveform
from ...fdtd_compare.recording import Recording
from .measures import DEFAULT_TOLERANCE, peak
from .pulses import ArrivingPulse, pulses_at
from .results import Arrival
from .wave_sizes import WaveSizes

# The fewest samples that resolve a pulse: one each for its amplitude, time, width and shape. They must lie within one
# time scale of the pulse's main part, which `pulse_span` defines.
_FEWEST_SAMPLES = 4
# The spacing, in time scales of the pulse, that samples need in order to count separately towards `_FEWEST_SAMPLES`.
_LEAST_SPACING = 0.25
# The step, as a fraction of a trace's peak, to which samples of its late-time tail are rounded. Only samples that round
# to different levels count separately towards the `_FEWEST_SAMPLES` that resolve the tail.
_LEVEL_STEP = DEFAULT_TOLERANCE


class WaveSampling:
    """How well the times in each receiver's window sample each wave. The recording must have a single source."""

    def __init__(self, recording: Recording) -> None:
        case = self._case = recording.case
        self._times = {
            receiver.name: case.times[: recording.judged_count(receiver.name)] for receiver in case.receivers
        }
        self._pulse_span, self._steep_span = pulse_span(case.source.waveform), steep_span(case.source.waveform)
        windowed = [receiver for receiver in case.receivers if self._times[receiver.name].size]
        # The receivers of a B-scan often share a position.
        by_position = {receiver.position: receiver for receiver in windowed}
        pulses = {position: self._pulses_at(receiver) for position, receiver in by_position.items()}
        self._waves = {
            receiver.name: self._sampled_waves(self._times[receiver.name], pulses[receiver.position])
            for receiver in windowed
        }

    def arrivals(self, key: Key, sizes: WaveSizes, scale: FloatArray) -> tuple[Arrival, ...]:
        """The waves in one trace, with their peaks relative to the peak of the `scale` trace."""
        scale_peak = peak(scale) or math.nan
        return tuple(
            Arrival(
                wave, sampled, sizes.peak(key, wave, self._pulse_samples(self._times[key[0]], pulse, 0.0)) / scale_peak
            )
            for wave, (pulse, sampled) in self._waves[key[0]].items()
        )

    def defect(self, receiver: str, scales: Iterable[FloatArray]) -> str:
        """Why the sample times can test nothing at a receiver, or "" if they resolve a wave or the late-time tail.

        `scales` are the exact traces that the receiver's errors are measured against.
        """
        t, (pulses, samplings) = self._times[receiver], zip(*self._waves[receiver].values(), strict=True)
        if {"part", "whole"} & set(samplings) or any(self._samples_tail(t, pulses, scale) for scale in scales):
            return ""
        start, stop = min(_span_at_receiver(self._pulse_span, pulse) for pulse in pulses)
        first, last = (with_unit(time, "s") for time in t[[0, -1]])
        given = f"the times ({t.size:,} from {first} to {last})" if t.size > 1 else f"the times (only {first})"
        if "glimpse" in samplings:
            until = f" to {with_unit(stop, 's')}" if math.isfinite(stop) else ""
            return (
                f"too few samples to see the pulse: {given} must include {_FEWEST_SAMPLES} or more that are spread "
                f"across an arrival; the first is from {with_unit(start, 's')}{until}"
            )
        may_lack_prefix = symbol("s") and t[-1] > 100 * abs(start)
        hint = "; if the times are not in s, say so in the header, as in t (ns)" if may_lack_prefix else ""
        start = min(start, *(pulse.onset + self._pulse_span[0] for pulse in pulses))
        return f"{given} cover no arrival: the pulse first reaches this receiver at {with_unit(start, 's')}{hint}"

    def _pulses_at(self, receiver: Receiver) -> dict[str, ArrivingPulse]:
        """The pulses at a receiver, by wave. A homogeneous medium has no reflected wave."""
        pulses = pulses_at(self._case, receiver)
        if self._case.upper == self._case.lower and not self._case.layers:
            pulses.pop("reflected", None)
        return pulses

    def _sampled_waves(self, t: FloatArray, pulses: dict[str, ArrivingPulse]) -> dict[str, tuple[ArrivingPulse, str]]:
        """By wave, its pulse and how well the times `t` (s) sample it, as one of `SAMPLINGS`."""
        waves = {wave: (pulse, self._sampled(t, pulse)) for wave, pulse in pulses.items()}
        # A run need not last until a faint, diffused pulse arrives. A faint reflection that is fully sampled is kept,
        # so that the user is warned if it is too weak to be tested.
        return {
            wave: (pulse, sampled)
            for wave, (pulse, sampled) in waves.items()
            if not pulse.is_faint or (sampled == "whole" and wave.startswith("reflected"))
        }

    def _pulse_samples(self, t: FloatArray, pulse: ArrivingPulse, margin: float) -> slice:
        """The slice of `t` (s) that lies in a pulse's `pulse_span`, widened on both sides by a `margin` (s)."""
        start, stop = _span_at_receiver(self._pulse_span, pulse)
        return slice(np.searchsorted(t, start - margin), np.searchsorted(t, stop + margin, "right"))

    def _sampled(self, t: FloatArray, pulse: ArrivingPulse) -> str:
        """How well the times `t` (s) sample a pulse: "none", "glimpse", "part" or "whole". See `Arrival.sampled`."""
        time_scale = self._case.source.waveform.time_scale + pulse.spread
        if self._ends_on_rise(t, pulse):
            return "part"
        if not t[self._pulse_samples(t, pulse, 0.0)].size:
            return "none"
        near = t[self._pulse_samples(t, pulse, time_scale)]
        distinct = (
            np.count_nonzero(np.diff(np.floor((near - near[0]) / (_LEAST_SPACING * time_scale)))) + 1
            if time_scale
            else near.size
        )
        if distinct < _FEWEST_SAMPLES:
            return "glimpse"
        start, stop = _span_at_receiver(self._steep_span, pulse)
        return "whole" if t[0] <= start and stop <= t[-1] else "part"

    def _ends_on_rise(self, t: FloatArray, pulse: ArrivingPulse) -> bool:
        """Whether the times sample the rise of a pulse that loss has spread, but end before the pulse has passed."""
        rising = t[t >= pulse.onset + self._pulse_span[0]]
        return bool(
            rising.size >= _FEWEST_SAMPLES
            and t[0] < rising[0]
            and t[-1] < _span_at_receiver(self._steep_span, pulse)[1]
        )

    def _samples_tail(self, t: FloatArray, pulses: Iterable[ArrivingPulse], exact: FloatArray) -> bool:
        """Whether the times sample the decay or ringing that follows the first pulse in lossy or layered ground.

        That takes `_FEWEST_SAMPLES` samples, in separate intervals of the waveform's time scale and at different
        levels.
        """
        time_scale = self._case.source.waveform.time_scale
        if self._case.stack.is_two_lossless_media or not (time_scale and peak(exact)):
            return False
        after = t > min(_span_at_receiver(self._pulse_span, pulse)[1] for pulse in pulses) + time_scale
        _, spaced = np.unique(np.floor(t[after] / time_scale), return_index=True)
        levels = np.unique(np.round(exact[after][spaced] / (_LEVEL_STEP * peak(exact))))
        return bool(np.count_nonzero(levels) >= _FEWEST_SAMPLES)


def _span_at_receiver(span: tuple[float, float], pulse: ArrivingPulse) -> tuple[float, float]:
    """A `span` of times (s) in the source's waveform, delayed by a pulse's travel time and widened by its spread."""
    return pulse.travel + span[0] - pulse.spread, pulse.travel + span[1] + pulse.spread


def steep_span(waveform: Waveform) -> tuple[float, float]:
    """The first and last times (s) at which the waveform's slope is at least half its greatest, in magnitude."""
    return _half_peak_span(waveform, lambda t: waveform.derivative(t, 1))


def pulse_span(waveform: Waveform) -> tuple[float, float]:
    """The first and last times (s) of the main part of a pulse, in which a sample counts as covering it.

    In that part the waveform is steep, or far from both its initial and its final value. A step has no such part, but
    its response keeps changing, so its span runs from its delay to infinity.
    """
    if not waveform.time_scale:
        return waveform.delay, math.inf

    def distance(t: FloatArray) -> FloatArray:
        values = waveform.derivative(t)
        return np.minimum(np.abs(values), np.abs(values - waveform.final_value))

    ends = *steep_span(waveform), *_half_peak_span(waveform, distance)
    return min(ends), max(ends)


def _half_peak_span(waveform: Waveform, function: Callable[[FloatArray], FloatArray]) -> tuple[float, float]:
    """The first and last times (s) across the waveform at which |`function`| is at least half its peak."""
    t = waveform.times_across(max(16 * (waveform.knots.size - 1), 2) + 1)[1:-1]
    sizes = np.abs(function(t))
    strong = t[sizes >= sizes.max() / 2]
    return float(strong[0]), float(strong[-1])
