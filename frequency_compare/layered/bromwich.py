"""The inverse Laplace transform along a line s = sigma + i omega, by the trapezoid rule.

Evenly spaced frequencies give the field, damped by exp(-sigma t), plus its copies a period later, which that damping
hides. Undoing it magnifies errors towards the end of the window. They show in the stretch before the source starts,
where the true field is zero, so the result carries a measure of its own error.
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
from .wavenumber_path import MOST_DIGITS

# The stretch before the start in which errors are measured, in lengths of the window. It has fewer samples than the
# window, so its largest error is smaller.
_QUIET, _SAFETY = (0.2, 0.05), 2.0
# An abrupt waveform's spectrum is tapered by a smooth step at this share of the band, with that width. It is down to
# 1e-7 at the band's end, and spreads an error over no more than `_SPREAD` / band in time, even at half the band.
_TAPER, _TAPER_WIDTH, _SPREAD = 0.7, 0.058, 250.0
# Samples on each side of a time, from a grid of twice Nyquist's rate. They interpolate to 2e-14.
_TAPS = 20
# Times in one product of matrices.
_BLOCK = 64


class Synthesis(NamedTuple):
    """Traces (..., time), and for each its peak within the window and the estimates of its error."""

    values: FloatArray
    peaks: FloatArray
    errors: FloatArray
    #: The part of `errors` that comes of cutting off an abrupt waveform's spectrum.
    truncation: FloatArray


@dataclass(frozen=True)
class Bromwich:
    """The line for a `source` with no delay, for times up to `last` (s), and errors of `aim` times the peak.

    Its frequencies end at `top` (1/s). Undoing the damping magnifies errors by up to exp(`gain`). The pulse is at its
    strongest at the time `centre` (s).
    """

    source: Source
    last: float
    aim: float
    top: float
    gain: float
    centre: float

    @property
    def is_tapered(self) -> bool:
        return not self.source.is_smooth

    @cached_property
    def origin(self) -> float:
        """The time (s) before which the field is zero."""
        return self.source.waveform.support[0] - self.is_tapered * _SPREAD / self.top

    @property
    def window(self) -> float:
        """From the origin to the last time, in s."""
        return self.last - self.origin

    @property
    def damping(self) -> float:
        """sigma, in 1/s."""
        return self.gain / self.window

    @property
    def period(self) -> float:
        """In s: long enough that the copies are under the aim, even where they are measured, and if the field grows."""
        growth = 3 * bool(self.source.integrations or self.source.waveform.final_value)
        return self.window * ((growth - math.log(self.aim)) / self.gain + 1 + _QUIET[0] + 0.1)

    @property
    def count(self) -> int:
        """The number of frequencies."""
        return math.ceil(self.top * self.period / (2 * math.pi)) + 1

    @cached_property
    def s(self) -> ComplexArray:
        """The frequencies, in 1/s."""
        return np.asarray(self.damping + 2j * math.pi / self.period * np.arange(self.count))

    @cached_property
    def _current(self) -> ComplexArray:
        """The spectrum of the source's current, with time counted from the origin."""
        return np.asarray(self.s * self.source.spectrum(self.s) * np.exp(self.s * self.origin))

    def digits(self, spare: float) -> FloatArray:
        """How many digits (nepers) each frequency needs, and some to `spare`. The weak end of the band needs few."""
        strength = np.maximum.accumulate(np.abs(self.s * self._current * self._taper(1.0))[::-1])[::-1]
        needed = spare + self.gain + np.log(np.maximum(strength / strength[0], 1e-30) / self.aim)
        return np.asarray(np.clip(needed, 4.0, MOST_DIGITS))

    def synthesise(self, spectra: ComplexArray, noise: FloatArray, t: FloatArray) -> Synthesis:
        """The traces at the sorted times `t` (s), from the `spectra` (..., s) of a unit current and their `noise`."""
        size = next_fast_len(max(4 * self.count, 512), real=True)
        step = self.period / size
        inside = math.ceil(self.window / step) + 1
        undamping = np.exp(self.damping * step * np.arange(-_TAPS, inside + _TAPS)) / step

        def in_window(periodic: FloatArray) -> FloatArray:
            return np.asarray(np.concatenate([periodic[..., -_TAPS:], periodic[..., : inside + _TAPS]], -1) * undamping)

        tapered = self._current * self._taper(1.0)
        periodic = irfft(spectra * tapered, size)
        field = in_window(periodic)
        early, late = (size - round(share * inside) for share in _QUIET)
        errors = _SAFETY * math.exp(self.gain) / step * _peak(periodic[..., early:late])
        # The rounding of the Bessel functions is the same at every frequency, so it is causal, and is not seen there.
        at_centre = math.exp(self.damping * (self.centre - self.origin))
        errors += noise @ np.abs(tapered) * (2 * at_centre / self.period)
        truncation = np.zeros_like(errors)
        if self.is_tapered:
            # The error falls at least as 1 / band, so it is within its change since half the band.
            change = in_window(irfft(spectra * (self._current * (self._taper(1.0) - self._taper(0.5))), size))
            truncation = 1.3 * _peak(change[..., :-_TAPS])
        values = _interpolate(field, (t - self.origin) / step + _TAPS)
        return Synthesis(values, _peak(field[..., :-_TAPS]), errors + truncation, truncation)

    def _taper(self, share: float) -> FloatArray | float:
        """The factor that ends an abrupt waveform's spectrum at this share of the band."""
        return np.asarray(ndtr((_TAPER - self.s.imag / (share * self.top)) / _TAPER_WIDTH)) if self.is_tapered else 1.0


def _peak(values: FloatArray) -> FloatArray:
    return np.asarray(np.maximum(values.max(axis=-1), -values.min(axis=-1)))


def _interpolate(samples: FloatArray, positions: FloatArray) -> FloatArray:
    """Band-limited `samples` (..., index) at sorted fractional indices. Before the index `_TAPS` the result is zero."""
    flat = samples.reshape(-1, samples.shape[-1])
    found = np.zeros((len(flat), positions.size))
    first = int(np.searchsorted(positions, _TAPS, "right"))
    while first < positions.size:
        # A block's times lie close together, so that its matrix is not mostly zeros.
        stop = min(int(np.searchsorted(positions, positions[first] + _BLOCK)), first + 64 * _BLOCK)
        low, high = math.floor(positions[first]) + 1 - _TAPS, math.floor(positions[stop - 1]) + 1 + _TAPS
        offsets = positions[first:stop] - np.arange(low, high)[:, None]
        inside = np.maximum(1 - (offsets / _TAPS) ** 2, 0.0)
        window = np.exp(math.pi * _TAPS / 2 * (np.sqrt(inside) - 1)) * (inside > 0)
        found[:, first:stop] = flat[:, low:high] @ (np.sinc(offsets) * window)
        first = stop
    return found.reshape(*samples.shape[:-1], positions.size)
