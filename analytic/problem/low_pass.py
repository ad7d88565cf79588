"""A sampled waveform after a low-pass filter.

The result is a sum of evenly spaced, overlapping Gaussians, plus a ramp to the final value. So it is as smooth as a
formula, and its derivatives and its Laplace transform are exact, which lets every method take it.
"""

import math

import numpy as np

from .constants import ComplexArray, FloatArray
from .spline import Spline
from .waveform_base import Waveform
from .waveforms import GAUSSIAN_REACH, Ramp, gaussian_laplace, unit_gaussian

# The width of the filter's transition, as a fraction of the bandwidth: its gain is a rectangle convolved with a
# Gaussian of this width. The gain is within 0.1% of 1 below 0.6 bandwidths, and under 0.1% above 1.4 bandwidths. A
# sharper filter would ring for longer.
_TRANSITION_WIDTH = 1 / 8
# The width of each Gaussian, times the angular bandwidth.
_GAUSSIAN_WIDTH = 2.5
# The spacing of the Gaussians, in widths. With the width above, the ripple of their sum is 1e-12.
_SPACING = 0.6
# The ramp's width, in widths of the Gaussians. It puts the ramp's spectrum inside the filter's passband.
_RAMP_WIDTH = 3.5
# The greatest number of points in the grid on which the spline is filtered: 32 MB.
_MOST_POINTS = 4_000_000
# The number of values in one block of a sum over the Gaussians: 16 MB of complex numbers.
_BLOCK = 1_000_000


def gain(frequency: FloatArray, bandwidth: float) -> FloatArray:
    """The filter's gain at frequencies (Hz) from 0 up. It is one half at the `bandwidth` (Hz), and has zero phase."""
    from scipy.special import ndtr

    return np.asarray(ndtr((1 - frequency / bandwidth) / _TRANSITION_WIDTH))


class LowPassed(Waveform):
    """A `spline` after the low-pass filter of that `bandwidth` (Hz)."""

    delay = 0.0

    def __init__(self, spline: Spline, bandwidth: float) -> None:
        self._width = width = _GAUSSIAN_WIDTH / (2 * math.pi * bandwidth)
        self._step, (start, end) = _SPACING * width, spline.support
        # End on the mean over the last width, since the last sample alone would leave its noise as an offset.
        self._final = float(spline.values[spline.times >= end - width].mean())
        self._ramp = Ramp(width=_RAMP_WIDTH * width, delay=(start + end) / 2)

        margin = (GAUSSIAN_REACH + 1) * self._ramp.width
        count = math.ceil((end - start + 2 * margin) / self._step)
        oversampling = min(math.ceil(self._step / float(np.median(np.diff(spline.times)))) + 1, _MOST_POINTS // count)
        t = start - margin + self._step / oversampling * np.arange(count * oversampling)
        without_ramp = np.where(t > end, self._final, spline.derivative(t)) - self._final * self._ramp.derivative(t)
        # Choose the heights so that their spectrum, times the spectrum of one Gaussian, is the filtered spectrum.
        frequency = np.arange(count // 2 + 1) / (count * self._step)
        factor = (
            gain(frequency, bandwidth) * self._step / gaussian_laplace(np.asarray(2j * math.pi * frequency), width).real
        )
        heights = np.fft.irfft(np.fft.rfft(without_ramp)[: frequency.size] * factor, count) / oversampling
        kept = np.flatnonzero(np.abs(heights) >= 1e-13 * np.abs(heights).max())
        self._heights, self._first_centre = heights[kept[0] : kept[-1] + 1], float(t[0] + kept[0] * self._step)

    @property
    def final_value(self) -> float:
        return self._final

    @property
    def time_scale(self) -> float:
        return self._width

    def _derivative(self, t: FloatArray, order: int) -> FloatArray:
        reach = math.ceil((GAUSSIAN_REACH + 0.5) / _SPACING)
        heights, flat = np.pad(self._heights, 2 * reach), t.ravel() - self._first_centre
        earlier_areas = np.append(0.0, np.cumsum(heights)) * math.sqrt(2 * math.pi)
        result = np.empty(flat.size)
        for first in range(0, flat.size, rows := _BLOCK // (2 * reach)):
            block = flat[first : first + rows]
            nearest = np.clip(np.round(block / self._step), -reach, self._heights.size + reach - 1).astype(np.intp)
            index = nearest[:, None] + np.arange(-reach, reach + 1)
            terms = heights[index + 2 * reach] * unit_gaussian(
                (block[:, None] - index * self._step) / self._width, order
            )
            # The integral also includes the whole area of each earlier Gaussian that is out of reach.
            result[first : first + rows] = terms.sum(axis=1) + (earlier_areas[nearest + reach] if order < 0 else 0.0)
        return result.reshape(t.shape) / self._width**order + self._final * self._ramp.derivative(t, order)

    def _laplace(self, s: ComplexArray) -> ComplexArray:
        flat, centres = s.ravel(), self._first_centre + self._step * np.arange(self._heights.size)
        sums = np.empty_like(flat)
        for first in range(0, flat.size, rows := max(1, _BLOCK // centres.size)):
            sums[first : first + rows] = np.exp(-np.outer(flat[first : first + rows], centres)) @ self._heights
        gaussians = sums.reshape(s.shape) * gaussian_laplace(s, self._width)
        return gaussians + self._final * self._ramp.laplace(s) if self._final else gaussians

    def _knots(self) -> FloatArray:
        reach = GAUSSIAN_REACH * self._width
        ends = [self._first_centre - reach, self._first_centre + self._step * (self._heights.size - 1) + reach]
        ends += self._ramp.support if self._final else ()
        return np.linspace(min(ends), max(ends), math.ceil((max(ends) - min(ends)) / (2 * self._width)) + 1)
