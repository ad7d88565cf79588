"""The inverse Laplace transform along a line s = sigma + i omega, by the trapezoid rule.

Evenly spaced frequencies give the field, damped by exp(-sigma t), plus its aliases from whole periods later, which that
damping suppresses. Undoing the damping magnifies errors towards the end of the time window. The errors also appear in
the quiet interval before the source starts, where the true field is zero, so they can be measured there.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len
from scipy.special import ndtr

from ...analytic.problem.constants import ComplexArray, FloatArray
from ...analytic.problem.sources import Source
from .wavenumber_path import MOST_E_FOLDS

# The start and end of the quiet interval, in window lengths before the source starts.
_QUIET_INTERVAL = (0.2, 0.05)
# The factor on the largest error in the quiet interval, which has fewer samples than the window and so a smaller
# maximum.
_SAFETY_FACTOR = 2.0
# The centre of the smooth step that tapers an abrupt waveform's spectrum, as a fraction of the bandwidth.
_TAPER_CENTRE = 0.7
# The standard deviation of the taper's step, as a fraction of the bandwidth. It leaves 1e-7 at the end of the band.
_TAPER_WIDTH = 0.058
# A bound on the time over which the taper spreads an error, times `omega_max`. It holds for half the bandwidth too.
_TAPER_RINGING = 250.0
# The samples on each side of a time that interpolation uses. At twice Nyquist's rate they are accurate to 2e-14.
_TAPS = 20
# The span, in samples, of the times that one matrix product interpolates.
_BLOCK_SPAN = 64


class SynthesisedTraces(NamedTuple):
    """Traces (..., time), and for each its peak within the window and its estimated absolute error."""

    values: FloatArray
    peaks: FloatArray
    errors: FloatArray
    #: The part of `errors` that comes from truncating an abrupt waveform's spectrum.
    truncation: FloatArray


@dataclass(frozen=True)
class BromwichLine:
    """The frequencies that give the field of a `source` with no delay, up to `end_time` (s).

    `target_error` is relative to the peak. The frequencies end at `omega_max` (1/s). The damping over the window is
    exp(-`damping_e_folds`), so undoing it magnifies errors by up to the inverse of that. The pulse is strongest at
    `peak_time` (s).
    """

    source: Source
    end_time: float
    target_error: float
    omega_max: float
    damping_e_folds: float
    peak_time: float

    @property
    def is_tapered(self) -> bool:
        """Whether the spectrum is tapered, as an abrupt waveform's must be."""
        return not self.source.is_smooth

    @cached_property
    def start_time(self) -> float:
        """The time (s) before which the field is zero."""
        return self.source.waveform.support[0] - self.is_tapered * _TAPER_RINGING / self.omega_max

    @property
    def window(self) -> float:
        """The length (s) of the time window, from `start_time` to `end_time`."""
        return self.end_time - self.start_time

    @property
    def damping(self) -> float:
        """The real part sigma (1/s) of every frequency."""
        return self.damping_e_folds / self.window

    @property
    def period(self) -> float:
        """The period (s) of the aliases.

        It is long enough to keep them under the target error, even in the quiet interval and for a field that grows.
        """
        growth = 3 * bool(self.source.integrations or self.source.waveform.final_value)
        alias_e_folds = growth - math.log(self.target_error)
        return self.window * (alias_e_folds / self.damping_e_folds + 1 + _QUIET_INTERVAL[0] + 0.1)

    @property
    def count(self) -> int:
        """The number of frequencies."""
        return math.ceil(self.omega_max * self.period / (2 * math.pi)) + 1

    @cached_property
    def s(self) -> ComplexArray:
        """The frequencies, in 1/s."""
        return np.asarray(self.damping + 2j * math.pi / self.period * np.arange(self.count))

    @cached_property
    def _current(self) -> ComplexArray:
        """The spectrum of the source's current, with time counted from `start_time`."""
        return np.asarray(self.s * self.source.spectrum(self.s) * np.exp(self.s * self.start_time))

    def e_folds(self, spare_e_folds: float) -> FloatArray:
        """The e-foldings of accuracy that each frequency needs, plus a margin. The weak end of the band needs few."""
        strength = np.maximum.accumulate(np.abs(self.s * self._current * self._taper(1.0))[::-1])[::-1]
        relative_strength = np.maximum(strength / strength[0], 1e-30)
        needed = spare_e_folds + self.damping_e_folds + np.log(relative_strength / self.target_error)
        return np.asarray(np.clip(needed, 4.0, MOST_E_FOLDS))

    def synthesise(
        self, spectra: ComplexArray, round_off: FloatArray, t: FloatArray, doubt: ComplexArray | None = None
    ) -> SynthesisedTraces:
        """The traces at the sorted times `t` (s), from a unit current's `spectra` (..., s) and their round-off.

        `doubt` is the spectra's difference from a less accurate solution. Its peak in time is added to the errors.
        """
        size = next_fast_len(max(4 * self.count, 512), real=True)
        step = self.period / size
        window_samples = math.ceil(self.window / step) + 1
        undamping = np.exp(self.damping * step * np.arange(-_TAPS, window_samples + _TAPS)) / step

        def in_window(periodic: FloatArray) -> FloatArray:
            damped = np.concatenate([periodic[..., -_TAPS:], periodic[..., : window_samples + _TAPS]], -1)
            return np.asarray(damped * undamping)

        tapered = self._current * self._taper(1.0)
        periodic = irfft(spectra * tapered, size)
        field = in_window(periodic)
        early, late = (size - round(fraction * window_samples) for fraction in _QUIET_INTERVAL)
        errors = _SAFETY_FACTOR * math.exp(self.damping_e_folds) / step * _peak(periodic[..., early:late])
        # The round-off in the Bessel functions is the same at every frequency. It is therefore causal, and does not
        # show in the quiet interval.
        undamping_at_peak = math.exp(self.damping * (self.peak_time - self.start_time))
        errors += round_off @ np.abs(tapered) * (2 * undamping_at_peak / self.period)
        if doubt is not None:
            errors += _peak(in_window(irfft(doubt * tapered, size))[..., :-_TAPS])
        truncation = np.zeros_like(errors)
        if self.is_tapered:
            # The truncation error falls at least as 1 / bandwidth, so the change from half the bandwidth bounds it.
            change = in_window(irfft(spectra * (self._current * (self._taper(1.0) - self._taper(0.5))), size))
            truncation = 1.3 * _peak(change[..., :-_TAPS])
        values = _interpolate(field, (t - self.start_time) / step + _TAPS)
        return SynthesisedTraces(values, _peak(field[..., :-_TAPS]), errors + truncation, truncation)

    def _taper(self, fraction: float) -> FloatArray | float:
        """The factor at each frequency that tapers an abrupt waveform's spectrum to this fraction of the bandwidth."""
        if not self.is_tapered:
            return 1.0
        return np.asarray(ndtr((_TAPER_CENTRE - self.s.imag / (fraction * self.omega_max)) / _TAPER_WIDTH))


def _peak(values: FloatArray) -> FloatArray:
    return np.asarray(np.maximum(values.max(axis=-1), -values.min(axis=-1)))


def _interpolate(samples: FloatArray, positions: FloatArray) -> FloatArray:
    """Interpolate band-limited `samples` (..., index) at sorted fractional indices. Up to `_TAPS` the result is 0."""
    flat = samples.reshape(-1, samples.shape[-1])
    interpolated = np.zeros((len(flat), positions.size))
    first = int(np.searchsorted(positions, _TAPS, "right"))
    while first < positions.size:
        # A block's times lie close together, so that its matrix is not mostly zeros.
        stop = min(int(np.searchsorted(positions, positions[first] + _BLOCK_SPAN)), first + 64 * _BLOCK_SPAN)
        low, high = math.floor(positions[first]) + 1 - _TAPS, math.floor(positions[stop - 1]) + 1 + _TAPS
        offsets = positions[first:stop] - np.arange(low, high)[:, None]
        semicircle = np.maximum(1 - (offsets / _TAPS) ** 2, 0.0)
        window = np.exp(math.pi * _TAPS / 2 * (np.sqrt(semicircle) - 1)) * (semicircle > 0)
        interpolated[:, first:stop] = flat[:, low:high] @ (np.sinc(offsets) * window)
        first = stop
    return interpolated.reshape(*samples.shape[:-1], positions.size)
