"""A sampled waveform with its high frequencies taken out.

The result is a row of overlapping Gaussians, plus a ramp to the final value. So it is as smooth as a formula, and its
derivatives and its Laplace transform are exact, which is what lets every method take it.
"""

import math

import numpy as np

from .constants import ComplexArray, FloatArray
from .spline import Spline
from .waveforms import GAUSSIAN_REACH, Ramp, Waveform, bell, bell_laplace

# The filter is a box whose edge is blurred by a Gaussian of this fraction of the bandwidth. It passes all under 0.6
# bandwidths to 0.1%, and stops all over 1.4 as well. A sharper one would ring for longer.
_EDGE = 1 / 8
# The Gaussians' width times the angular bandwidth, and their spacing in widths. The row's own ripple is then 1e-12.
_WIDTH, _SPACING = 2.5, 0.6
# The ramp's width in those of the Gaussians, which puts its spectrum where the filter passes all.
_RAMP = 3.5
# Points of the grid on which the spline is filtered, and values in one block of a sum: 32 MB and 16 MB.
_MOST_POINTS, _BLOCK = 4_000_000, 1_000_000


def gain(frequency: FloatArray, bandwidth: float) -> FloatArray:
    """The filter's factor at frequencies (Hz) from 0 up. It is one half at the `bandwidth`, and shifts no phase."""
    from scipy.special import ndtr

    return np.asarray(ndtr((1 - frequency / bandwidth) / _EDGE))


class LowPassed(Waveform):
    """A `spline` after the filter of that `bandwidth` (Hz)."""

    delay = 0.0

    def __init__(self, spline: Spline, bandwidth: float) -> None:
        self._width = width = _WIDTH / (2 * math.pi * bandwidth)
        self._step, (start, end) = _SPACING * width, spline.support
        # To hold the last sample would be to hold its noise for ever.
        self._final = float(spline.values[spline.times >= end - width].mean())
        self._ramp = Ramp(width=_RAMP * width, delay=(start + end) / 2)

        margin = (GAUSSIAN_REACH + 1) * self._ramp.width
        count = math.ceil((end - start + 2 * margin) / self._step)
        fine = min(math.ceil(self._step / float(np.median(np.diff(spline.times)))) + 1, _MOST_POINTS // count)
        t = start - margin + self._step / fine * np.arange(count * fine)
        rest = np.where(t > end, self._final, spline.derivative(t)) - self._final * self._ramp.derivative(t)
        # Heights whose spectrum, times that of one Gaussian, is the filtered one.
        frequency = np.arange(count // 2 + 1) / (count * self._step)
        factor = (
            gain(frequency, bandwidth) * self._step / bell_laplace(np.asarray(2j * math.pi * frequency), width).real
        )
        heights = np.fft.irfft(np.fft.rfft(rest)[: frequency.size] * factor, count) / fine
        kept = np.flatnonzero(np.abs(heights) >= 1e-13 * np.abs(heights).max())
        self._heights, self._first = heights[kept[0] : kept[-1] + 1], float(t[0] + kept[0] * self._step)

    @property
    def final_value(self) -> float:
        return self._final

    @property
    def time_scale(self) -> float:
        return self._width

    def _derivative(self, t: FloatArray, order: int) -> FloatArray:
        reach = math.ceil((GAUSSIAN_REACH + 0.5) / _SPACING)
        heights, flat = np.pad(self._heights, 2 * reach), t.ravel() - self._first
        passed = np.append(0.0, np.cumsum(heights)) * math.sqrt(2 * math.pi)
        result = np.empty(flat.size)
        for first in range(0, flat.size, rows := _BLOCK // (2 * reach)):
            now = flat[first : first + rows]
            nearest = np.clip(np.round(now / self._step), -reach, self._heights.size + reach - 1).astype(np.intp)
            index = nearest[:, None] + np.arange(-reach, reach + 1)
            terms = heights[index + 2 * reach] * bell((now[:, None] - index * self._step) / self._width, order)
            # The integral also holds the whole area of each Gaussian that has gone by.
            result[first : first + rows] = terms.sum(axis=1) + (passed[nearest + reach] if order < 0 else 0.0)
        return result.reshape(t.shape) / self._width**order + self._final * self._ramp.derivative(t, order)

    def _laplace(self, s: ComplexArray) -> ComplexArray:
        flat, centres = s.ravel(), self._first + self._step * np.arange(self._heights.size)
        sums = np.empty_like(flat)
        for first in range(0, flat.size, rows := max(1, _BLOCK // centres.size)):
            sums[first : first + rows] = np.exp(-np.outer(flat[first : first + rows], centres)) @ self._heights
        row = sums.reshape(s.shape) * bell_laplace(s, self._width)
        return row + self._final * self._ramp.laplace(s) if self._final else row

    def _knots(self) -> FloatArray:
        reach = GAUSSIAN_REACH * self._width
        ends = [self._first - reach, self._first + self._step * (self._heights.size - 1) + reach]
        ends += self._ramp.support if self._final else ()
        return np.linspace(min(ends), max(ends), math.ceil((max(ends) - min(ends)) / (2 * self._width)) + 1)
