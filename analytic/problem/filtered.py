"""Any waveform after the low-pass filter that `check --bandwidth` applies to a source and to its run alike."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .errors import InputError
from .low_pass import MOST_CYCLES, LowPassed
from .sampled import Sampled
from .spline import Spline
from .units import with_unit
from .waveform_base import DerivedWaveform, Waveform

# The number of samples at rest that are added at each end of a sampled waveform. A solver takes the first sample in
# full, while the end conditions of a spline would change its weight. Their effect falls by 0.43 with each sample.
_PADDING = 30
# The least fraction of a source that the filter must pass. Less would be lost in the filter's own error.
_LEAST_PASSED = 1e-3


@dataclass(frozen=True, kw_only=True, eq=False)
class Filtered(DerivedWaveform):
    """An `original` waveform, low-passed at a `bandwidth` (Hz), for a run that ends `duration` (s) after the `delay`.

    `original` has no delay of its own. It may be altered after the run's end, which no receiver can see.
    """

    original: Waveform
    bandwidth: float
    duration: float
    delay: float

    @classmethod
    def of(cls, waveform: Waveform, bandwidth: float, last_time: float) -> "Filtered":
        """The `waveform` after the filter, for a run whose last sample is at `last_time` (s)."""
        original = replace(waveform, delay=0.0)  # type: ignore[type-var]
        filtered = cls(
            original=original, bandwidth=bandwidth, duration=last_time - waveform.delay, delay=waveform.delay
        )
        if filtered._passed_fraction() < _LEAST_PASSED:
            raise InputError(f"a bandwidth of {with_unit(bandwidth, 'Hz')} removes all of the source; raise it")
        return filtered

    @cached_property
    def _input(self) -> Waveform:
        """The waveform that enters the filter."""
        original = self.original.until(self.duration)
        if not isinstance(original, Sampled) or original.bandwidth:
            return original
        times, values, steps = original.times, original.values, np.arange(1, _PADDING + 1)
        before, after = times[0] - steps[::-1] * (times[1] - times[0]), times[-1] + steps * (times[-1] - times[-2])
        return Spline(np.hstack([before, times, after]), np.hstack([0 * before, values, 0 * after + values[-1]]))

    @cached_property
    def _effective(self) -> LowPassed:
        start, end = self._input.support
        # A pulse that far outlasts the run is held at its value from then on, which saves the work on its tail.
        end = min(end, start + 2 * max(self.duration - start, 1 / self.bandwidth))
        if (end - start) * self.bandwidth > MOST_CYCLES:
            raise InputError(
                f"a bandwidth of {with_unit(self.bandwidth, 'Hz')} has over {MOST_CYCLES:,.0f} cycles in the source's "
                f"{with_unit(end - start, 's')}; lower it, or shorten the run"
            )
        return LowPassed.of_waveform(self._input, self.bandwidth, end)

    def _passed_fraction(self) -> float:
        """The peak of the output, relative to the most that a filter of this bandwidth could make of the input."""
        t = self._input.times_across(8 * self._input.knots.size)
        sizes = np.abs(self._input.derivative(t))
        area = math.inf if self._input.final_value else float(np.trapezoid(sizes, t))
        most = min(max(sizes.max(), abs(self._input.final_value)), 2 * self.bandwidth * area)
        output = self._effective
        return float(np.abs(output.derivative(output.times_across(4 * self.knots.size))).max() / most)


def unfiltered(waveform: Waveform) -> Waveform:
    """The waveform that the solver under test was given: the original of a `Filtered` one, or else `waveform`."""
    if isinstance(waveform, Filtered):
        return replace(waveform.original, delay=waveform.delay)  # type: ignore[type-var]
    return waveform
