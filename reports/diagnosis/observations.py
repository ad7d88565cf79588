"""The traces of one run that a diagnosis works on, thinned and put into arrays of one shape.

Time is in units of the pulse's time scale, and each trace is over the peak that its errors are measured against.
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
from ..verdicts.measures import peak
from ..verdicts.pulses import ArrivingPulse, pulses_at
from ..verdicts.results import Curve
from ..verdicts.runs import JudgedTrace

Mask = NDArray[np.bool_]

# Samples of a trace: so many spread over all of it, and as many again over where it is strong.
_SAMPLES = 250
# With fewer, the fits have about as many parameters as the trace has values.
_FEWEST_SAMPLES = 8
# Each costs time in every nearby problem, and a few show as much as many.
_MOST_RECEIVERS = 6
# Few solvers take more steps than this for the fastest wave to cross a cell.
_STEPS_A_CELL = 2.5
#: Larger values are cut to this, so that no square overflows.
LARGEST_VALUE = 1e100


class Channel(NamedTuple):
    """One component at one receiver of a recording."""

    recording: Recording
    receiver: Receiver
    component: str

    @property
    def key(self) -> tuple[str, str]:
        return self.receiver.name, self.component

    @property
    def sources(self) -> list[Source]:
        return [self.recording.case.source, *(each.source for each in self.recording.others)]

    def alone(self) -> list[Case]:
        """The problem of each source by itself, with this receiver only."""
        one = replace(self.recording, case=replace(self.recording.case, receivers=[self.receiver]))
        return [each.case for each in one.by_source()]


@dataclass(frozen=True, eq=False)
class Evidence:
    """The `values` of the `channels` at the times `t`. Both are (channel, sample), and only `used` samples count."""

    channels: list[Channel]
    t: FloatArray
    values: FloatArray
    used: Mask
    #: The size of the stated problem's traces there.
    exact: FloatArray
    #: What each trace was divided by, and the 2-norm of the trace whose peak that is.
    peaks: FloatArray
    norms: FloatArray
    #: Whether each exact trace is too small to be its own yardstick.
    vanishes: Mask
    #: For each channel, the waves of each source that are not faint.
    pulses: list[list[list[ArrivingPulse]]]
    #: Of time (s): the time scale of the sharpest pulse.
    unit: float
    #: The usual time (s) between two samples of each trace, before it was thinned.
    spacings: FloatArray
    tolerance: float

    @classmethod
    def of(cls, traces: Sequence[JudgedTrace]) -> Self:
        """The evidence in some traces, each of which `can_be_fitted`."""
        channels, curves = [_channel_of(each) for each in traces], [curve_of(each) for each in traces]
        places = {each.receiver: each for each in channels}
        pulses = {place: [_pulses(case) for case in each.alone()] for place, each in places.items()}
        unit = min(_time_scale(each, pulses[each.receiver]) for each in channels)
        chosen = [_chosen_samples(each) for each in curves]
        counts = np.array([each.size for each in chosen])
        used = np.arange(counts.max()) < counts[:, None]
        padded = [np.pad(each, (0, counts.max() - each.size), mode="edge") for each in chosen]
        t, values, exact, scales = (
            np.array([getattr(curve, name)[own] for curve, own in zip(curves, padded, strict=True)])
            for name in ("t", "values", "exact", "scale")
        )
        peaks = np.array([peak(each.scale) for each in curves])
        used &= np.isfinite(values)
        with np.errstate(over="ignore"):
            values = np.clip(np.where(used, values, 0.0) / peaks[:, None], -LARGEST_VALUE, LARGEST_VALUE)
        return cls(
            channels=channels,
            t=t / unit,
            values=values,
            used=used,
            exact=np.abs(exact) / peaks[:, None],
            peaks=peaks,
            norms=np.maximum(np.linalg.norm(scales / peaks[:, None] * used, axis=1), 1.0),
            vanishes=np.array([each.vanishes for each in curves]),
            pulses=[pulses[each.receiver] for each in channels],
            unit=unit,
            spacings=np.array([np.median(np.diff(each.t)) for each in curves]),
            tolerance=traces[0].comparison.tolerance,
        )

    def until(self, ends: FloatArray) -> Self:
        """The same, with only the samples before each trace's end."""
        return replace(self, used=self.used & (self.t < ends[:, None]))

    @property
    def is_enough(self) -> bool:
        """Whether any trace has enough samples, and they go past its exact peak. Anything fits the front of a pulse."""
        crests = np.take_along_axis(self.t, self.exact.argmax(axis=1, keepdims=True), axis=1)
        last = np.where(self.used, self.t, -np.inf).max(axis=1)
        is_past = last >= np.minimum(crests[:, 0] + 1, self.t.max(axis=1))
        return bool(((self.used.sum(axis=1) >= _FEWEST_SAMPLES) & is_past & ~self.vanishes).any())

    @property
    def case(self) -> Case:
        """The problem of the first channel. All have its media."""
        return self.channels[0].recording.case

    @cached_property
    def is_normalised(self) -> bool:
        """Whether each trace seems to be divided by its own peak. Several may all miss that peak a little."""
        values, own = self.values[~self.vanishes], self.peaks[~self.vanishes]
        ends = np.array([values.max(axis=1), -values.min(axis=1)]) * own
        # If one factor would do for them all, only peaks of just 1 are more than chance.
        is_alike = not own.size or np.ptp(np.log(np.abs(values).max(axis=1) + 1e-150)) < 0.2
        is_one = ((ends >= (0.999 if is_alike else 0.8)) & (ends <= 1 + 1e-6)).any(axis=0)
        return bool(own.size and is_one.all() and (np.abs(np.log(own)) > 0.2).mean() > 0.5)

    @property
    def has_several_sources(self) -> bool:
        return any(each.recording.others for each in self.channels)

    @property
    def largest_cell(self) -> float:
        """The largest cell size (m) that the samples make likely, as they are a time step apart or more."""
        return _STEPS_A_CELL * self.case.speeds[1] * float(self.spacings.min())

    @cached_property
    def distances(self) -> FloatArray:
        """From each channel to the nearest source (m)."""
        found = {each.receiver: each for each in self.channels}
        nearest = {
            receiver: min(case.distance_of(case.receivers[0]) for case in each.alone())
            for receiver, each in found.items()
        }
        return np.array([nearest[each.receiver] for each in self.channels])

    @cached_property
    def length(self) -> float:
        """The shortest distance (m) over which the fields change much."""
        return min(self.case.speeds[0] * self.unit, float(self.distances.min()))

    @cached_property
    def is_smooth(self) -> bool:
        """Whether the exact traces have no jump or kink."""
        return all(source.jump_order > 2 for each in self.channels for source in each.sources)


def can_be_fitted(trace: JudgedTrace) -> bool:
    """Whether a trace has an error that means something, and enough samples."""
    curve = curve_of(trace)
    is_blown_up = not np.isfinite(curve.values).all()
    return curve.t.size >= _FEWEST_SAMPLES and peak(curve.scale) > 0 and (is_blown_up or not trace.comparison.obstacle)


def telling(traces: Sequence[JudgedTrace]) -> list[JudgedTrace]:
    """The traces of a few receivers: the worst, and others from there to the best, which limit what can fit."""
    worst_first = sorted(traces, key=lambda each: each.comparison.severity, reverse=True)
    names = list(dict.fromkeys(each.comparison.receiver for each in worst_first))
    if len(names) > _MOST_RECEIVERS:
        worst = _MOST_RECEIVERS // 2
        others = np.linspace(worst, len(names) - 1, _MOST_RECEIVERS - worst).round().astype(int)
        names = [*names[:worst], *(names[each] for each in others)]
    return [each for each in traces if each.comparison.receiver in names]


def _channel_of(trace: JudgedTrace) -> Channel:
    """Where and what a trace records."""
    receiver = next(each for each in trace.recording.case.receivers if each.name == trace.comparison.receiver)
    return Channel(trace.recording, receiver, trace.comparison.component)


def curve_of(trace: JudgedTrace) -> Curve:
    """The samples behind a trace's verdict."""
    assert trace.comparison.curve
    return trace.comparison.curve


def _time_scale(channel: Channel, pulses: Sequence[Sequence[ArrivingPulse]]) -> float:
    """That (s) of the sharpest of each source's `pulses` at a channel. A step has none, so its travel time sets one."""
    return min(
        source.waveform.time_scale + min(one.spread for one in own) or own[0].travel / 10
        for source, own in zip(channel.sources, pulses, strict=True)
    )


def _pulses(case: Case) -> list[ArrivingPulse]:
    return [each for each in pulses_at(case, case.receivers[0]).values() if not each.is_faint]


def _chosen_samples(curve: Curve) -> IndexArray:
    with np.errstate(over="ignore", invalid="ignore"):
        sizes = np.nan_to_num(np.abs([curve.values, curve.exact, curve.values - curve.exact]), posinf=0.0)
    strong = np.flatnonzero((sizes > 0.02 * sizes.max(axis=1, keepdims=True)).any(axis=0))
    spread = [each[:: max(math.ceil(each.size / _SAMPLES), 1)] for each in (np.arange(curve.t.size), strong)]
    return np.unique(np.concatenate([*spread, sizes.argmax(axis=1)]))
