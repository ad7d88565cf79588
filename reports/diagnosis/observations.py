"""The recorded traces of one run, thinned and scaled for fitting, in arrays of one shape.

Times are divided by the pulse's time scale. Each trace is divided by its reference peak: the peak that the verdict
measures its errors against.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray, IndexArray
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.sources import Source
from ...fdtd_compare.recording import Recording
from ...fdtd_compare.wavelength import shortest_wavelength
from ..verdicts.measures import peak
from ..verdicts.pulses import ArrivingPulse, pulses_at
from ..verdicts.results import Curve
from ..verdicts.runs import JudgedTrace

Mask = NDArray[np.bool_]

# A trace is thinned to at most this many samples over its whole length, plus as many again where it is strong.
_THINNED_SAMPLES = 250
# The fewest samples of a trace that is fitted. With fewer, a fit has about as many parameters as data.
_MIN_SAMPLES = 8
# The most receivers that are fitted. Each adds to the cost of every exact solution, and a few show as much as many.
_MAX_RECEIVERS = 6
# The assumed largest number of time steps in which the fastest wave crosses a cell. Few solvers take more.
_MAX_STEPS_PER_CELL = 2.5
#: Scaled samples are clipped to this magnitude, so that their squares cannot overflow.
MAX_MAGNITUDE = 1e100


class Channel(NamedTuple):
    """What one recorded trace is: one component at one receiver. Each channel is a row of the observations' arrays."""

    recording: Recording
    receiver: Receiver
    component: str

    @property
    def key(self) -> tuple[str, str]:
        return self.receiver.name, self.component

    @property
    def sources(self) -> list[Source]:
        return [self.recording.case.source, *(placed.source for placed in self.recording.other_sources)]

    def single_source_cases(self) -> list[Case]:
        """A case for each source by itself, with only this channel's receiver."""
        one_receiver = replace(self.recording, case=replace(self.recording.case, receivers=[self.receiver]))
        return [recording.case for recording in one_receiver.by_source()]


@dataclass(frozen=True, eq=False)
class Observations:
    """The `values` of the `channels` at the times `t`. Both are (channel, sample), and only `used` samples count."""

    channels: list[Channel]
    t: FloatArray
    values: FloatArray
    used: Mask
    #: The absolute values (channel, sample) of the stated problem's exact traces, scaled like `values`.
    exact_magnitudes: FloatArray
    #: The reference peak that each trace was divided by, in the field's own units.
    peaks: FloatArray
    #: For each channel, the 2-norm of the scaled exact trace that supplies its reference peak. At least 1.
    norms: FloatArray
    #: Whether each exact trace is so small that its reference peak is taken from another component.
    vanishes: Mask
    #: For each channel and each source, the arriving pulses that are not faint.
    pulses: list[list[list[ArrivingPulse]]]
    #: The time scale (s) of the sharpest pulse, which is the unit of `t`.
    time_scale: float
    #: The median interval (s) between the samples of each trace, before it was thinned.
    spacings: FloatArray
    #: The tolerance of each trace's verdict, as a fraction of its reference peak.
    tolerances: FloatArray
    #: The run's cell size (m), if it is known.
    cell_size: float | None
    #: The run's time step (s). It is known only for a run that was read from a solver's model.
    time_step: float | None

    @classmethod
    def of(cls, traces: Sequence[JudgedTrace], cell_size: float | None) -> Self:
        """The observations in some traces, each of which must satisfy `can_be_fitted`."""
        channels, curves = [_channel_of(trace) for trace in traces], [curve_of(trace) for trace in traces]
        by_receiver = {channel.receiver: channel for channel in channels}
        pulses = {
            receiver: [_strong_pulses(case) for case in channel.single_source_cases()]
            for receiver, channel in by_receiver.items()
        }
        time_scale = min(_time_scale(channel, pulses[channel.receiver]) for channel in channels)
        kept = [_thinned_indices(curve) for curve in curves]
        counts = np.array([indices.size for indices in kept])
        used = np.arange(counts.max()) < counts[:, None]
        padded = [np.pad(indices, (0, counts.max() - indices.size), mode="edge") for indices in kept]
        t, values, exact, references = (
            np.array([getattr(curve, name)[indices] for curve, indices in zip(curves, padded, strict=True)])
            for name in ("t", "values", "exact", "scale")
        )
        peaks = np.array([peak(curve.scale) for curve in curves])
        used &= np.isfinite(values)
        with np.errstate(over="ignore"):
            values = np.clip(np.where(used, values, 0.0) / peaks[:, None], -MAX_MAGNITUDE, MAX_MAGNITUDE)
        return cls(
            channels=channels,
            t=t / time_scale,
            values=values,
            used=used,
            exact_magnitudes=np.abs(exact) / peaks[:, None],
            peaks=peaks,
            norms=np.maximum(np.linalg.norm(references / peaks[:, None] * used, axis=1), 1.0),
            vanishes=np.array([curve.vanishes for curve in curves]),
            pulses=[pulses[channel.receiver] for channel in channels],
            time_scale=time_scale,
            spacings=np.array([np.median(np.diff(curve.t)) for curve in curves]),
            tolerances=np.array([trace.comparison.tolerance for trace in traces]),
            cell_size=cell_size,
            time_step=traces[0].run.time_step,
        )

    def until(self, ends: FloatArray) -> Self:
        """A copy that uses only the samples before each channel's time in `ends`, which is scaled like `t`."""
        return replace(self, used=self.used & (self.t < ends[:, None]))

    def mask(self, rows: Sequence[int]) -> Mask:
        """The channels with these indices as a mask, or all the channels if there is no index."""
        mask = np.full(len(self.channels), not rows)
        mask[list(rows)] = True
        return mask

    @cached_property
    def positions(self) -> FloatArray:
        """The stated position (m) of each channel, as (channel, 3)."""
        return np.array([channel.receiver.position for channel in self.channels])

    @cached_property
    def radial_directions(self) -> FloatArray:
        """The horizontal unit vectors (channel, 3) that point away from the source."""
        _, cosine, sine = self.case.source.polar(*self.positions.T[:2])
        return np.stack([cosine, sine, 0 * sine], axis=1)

    @property
    def are_sufficient(self) -> bool:
        """Whether some trace has enough samples, and extends past its exact peak: any cause can fit a leading edge."""
        peak_times = np.take_along_axis(self.t, self.exact_magnitudes.argmax(axis=1, keepdims=True), axis=1)
        last_used = np.where(self.used, self.t, -np.inf).max(axis=1)
        is_past_peak = last_used >= np.minimum(peak_times[:, 0] + 1, self.t.max(axis=1))
        return bool(((self.used.sum(axis=1) >= _MIN_SAMPLES) & is_past_peak & ~self.vanishes).any())

    @property
    def case(self) -> Case:
        """The problem of the first channel. All channels have the same media."""
        return self.channels[0].recording.case

    @cached_property
    def are_peak_normalised(self) -> bool:
        """Whether the user seems to have divided each trace by its own peak, which the samples may slightly miss."""
        values, peaks = self.values[~self.vanishes], self.peaks[~self.vanishes]
        extremes = np.array([values.max(axis=1), -values.min(axis=1)]) * peaks
        # If one common factor would explain all the traces, peaks near 1 may be chance, so they must be 1 to 0.1%.
        has_common_factor = not peaks.size or np.ptp(np.log(np.abs(values).max(axis=1) + 1e-150)) < 0.2
        is_one = ((extremes >= (0.999 if has_common_factor else 0.8)) & (extremes <= 1 + 1e-6)).any(axis=0)
        return bool(peaks.size and is_one.all() and (np.abs(np.log(peaks)) > 0.2).mean() > 0.5)

    @property
    def has_several_sources(self) -> bool:
        return any(channel.recording.other_sources for channel in self.channels)

    @property
    def max_cell_size(self) -> float:
        """The largest plausible cell size (m): samples are at least a time step apart, and a wavelength two cells."""
        by_steps = _MAX_STEPS_PER_CELL * self.case.speeds[1] * self.spacings.min()
        return float(np.fmin(by_steps, self.shortest_wavelength / 2))

    @cached_property
    def distances(self) -> FloatArray:
        """The distance (m) from each channel to the nearest source."""
        by_receiver = {channel.receiver: channel for channel in self.channels}
        nearest = {
            receiver: min(case.distance_of(case.receivers[0]) for case in channel.single_source_cases())
            for receiver, channel in by_receiver.items()
        }
        return np.array([nearest[channel.receiver] for channel in self.channels])

    @cached_property
    def length_scale(self) -> float:
        """The shortest distance (m) over which the fields change appreciably."""
        return min(self.case.speeds[0] * self.time_scale, float(self.distances.min()))

    @cached_property
    def shortest_wavelength(self) -> float:
        """The shortest wavelength (m) of any source, or NaN for a step."""
        return min(map(shortest_wavelength, self.channels[0].single_source_cases()))

    @property
    def cells_per_wavelength(self) -> float:
        """The number of cells in the shortest wavelength, or NaN if the cell size is not known."""
        return self.shortest_wavelength / (self.cell_size or math.nan)

    @cached_property
    def are_smooth(self) -> bool:
        """Whether no source's moment has a jump in its first two derivatives, so that no exact trace jumps."""
        return all(source.jump_order > 2 for channel in self.channels for source in channel.sources)


def row_norms(traces: FloatArray) -> FloatArray:
    """The 2-norm of each trace, plus a tiny amount that makes it safe to divide by."""
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", traces, traces)) + 1e-150)


def can_be_fitted(trace: JudgedTrace) -> bool:
    """Whether a trace has enough samples and a reference peak, and fails by nothing but its error or an overflow."""
    curve = curve_of(trace)
    has_overflowed = not np.isfinite(curve.values).all()
    return (
        curve.t.size >= _MIN_SAMPLES
        and peak(curve.scale) > 0
        and (has_overflowed or not trace.comparison.forced_failure_reason)
    )


def representative_traces(traces: Sequence[JudgedTrace]) -> list[JudgedTrace]:
    """The traces of a few receivers to fit: those with the worst errors, and others evenly spaced in rank of error."""
    worst_first = sorted(traces, key=lambda trace: trace.comparison.severity, reverse=True)
    # Each trace of a B-scan sees the cylinders from another place, and would need costly solutions of its own.
    alike = (
        trace for trace in worst_first if trace.recording.case.cylinders == worst_first[0].recording.case.cylinders
    )
    names = list(dict.fromkeys(trace.comparison.receiver for trace in alike))
    if len(names) > _MAX_RECEIVERS:
        worst_count = _MAX_RECEIVERS // 2
        other_ranks = np.linspace(worst_count, len(names) - 1, _MAX_RECEIVERS - worst_count).round().astype(int)
        names = [*names[:worst_count], *(names[rank] for rank in other_ranks)]
    return [trace for trace in traces if trace.comparison.receiver in names]


def _channel_of(trace: JudgedTrace) -> Channel:
    """The recording, receiver and component of a trace."""
    receiver = next(place for place in trace.recording.case.receivers if place.name == trace.comparison.receiver)
    return Channel(trace.recording, receiver, trace.comparison.component)


def curve_of(trace: JudgedTrace) -> Curve:
    """The recorded and exact samples on which a trace's verdict is based."""
    assert trace.comparison.curve
    return trace.comparison.curve


def _time_scale(channel: Channel, pulses: Sequence[Sequence[ArrivingPulse]]) -> float:
    """The time scale (s) of the sharpest pulse at a channel, given the `pulses` of each source.

    A step has no time scale, so a tenth of its travel time is used.
    """
    return min(
        source.waveform.time_scale + min(pulse.spread for pulse in arriving) or arriving[0].travel / 10
        for source, arriving in zip(channel.sources, pulses, strict=True)
    )


def _strong_pulses(case: Case) -> list[ArrivingPulse]:
    return [pulse for pulse in pulses_at(case, case.receivers[0]).values() if not pulse.is_faint]


def _thinned_indices(curve: Curve) -> IndexArray:
    """The indices of the samples to keep: an even spread, more where a trace or its error is strong, and the peaks."""
    with np.errstate(over="ignore", invalid="ignore"):
        magnitudes = np.nan_to_num(np.abs([curve.values, curve.exact, curve.values - curve.exact]), posinf=0.0)
    strong = np.flatnonzero((magnitudes > 0.02 * magnitudes.max(axis=1, keepdims=True)).any(axis=0))
    thinned = [
        indices[:: max(math.ceil(indices.size / _THINNED_SAMPLES), 1)] for indices in (np.arange(curve.t.size), strong)
    ]
    return np.unique(np.concatenate([*thinned, magnitudes.argmax(axis=1)]))
