"""The low-pass filter, and a waveform after it.

The result is a sum of evenly spaced, overlapping Gaussians, plus a ramp to the final value. So it is as smooth as a
formula, and its derivatives and its Laplace transform are exact, which lets every method take it.
"""

import math
from typing import Self

import numpy as np

from .constants import ComplexArray, FloatArray
from .spline import Spline
from .waveform_base import Waveform
from .waveforms import GAUSSIAN_REACH, Ramp, gaussian_laplace, unit_gaussian

#: The most cycles of the bandwidth that a waveform may last. After the filter it has about four Gaussians per cycle.
MOST_CYCLES = 20_000.0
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
# The number of Gauss nodes between two knots of a waveform, which integrate it to about round-off.
_GAUSS_NODES = 12
# The number of values in one block of a sum over the Gaussians: 16 MB of complex numbers.
_BLOCK = 1_000_000


def gain(frequency: FloatArray, bandwidth: float) -> FloatArray:
    """The filter's gain at frequencies (Hz) from 0 up. It is one half at the `bandwidth` (Hz), and has zero phase."""
    from scipy.special import ndtr

    return np.asarray(ndtr((1 - frequency / bandwidth) / _TRANSITION_WIDTH))


def impulse_response(t: FloatArray, bandwidth: float) -> FloatArray:
    """The filter's response (1/s) at times `t` (s) to an impulse at t = 0: a sinc under a Gaussian window."""
    cycles = bandwidth * t
    return 2 * bandwidth * np.sinc(2 * cycles) * np.exp(-0.5 * (2 * math.pi * _TRANSITION_WIDTH * cycles) ** 2)


class LowPassed(Waveform):
    """A waveform after the low-pass filter of that `bandwidth` (Hz), made by `of_spline` or `of_waveform`.

    The waveform is zero before `start` (s), and has its `final` value from `end` (s) on.
    """

    delay = 0.0

    def __init__(self, bandwidth: float, start: float, end: float, final: float) -> None:
        self._bandwidth, self._final = bandwidth, final
        self._width = _GAUSSIAN_WIDTH / (2 * math.pi * bandwidth)
        self._step = _SPACING * self._width
        self._ramp = Ramp(width=_RAMP_WIDTH * self._width, delay=(start + end) / 2)
        margin = (GAUSSIAN_REACH + 1) * self._ramp.width
        self._first_centre = start - margin
        self._heights = np.zeros(math.ceil((end - start + 2 * margin) / self._step))

    @classmethod
    def of_spline(cls, spline: Spline, bandwidth: float) -> Self:
        """A measured pulse after the filter, from its values on a fine and even grid."""
        (start, end), width = spline.support, _GAUSSIAN_WIDTH / (2 * math.pi * bandwidth)
        # End on the mean over the last width, since the last sample alone would leave its noise as an offset.
        self = cls(bandwidth, start, end, float(spline.values[spline.times >= end - width].mean()))
        count = self._heights.size
        oversampling = min(math.ceil(self._step / float(np.median(np.diff(spline.times)))) + 1, _MOST_POINTS // count)
        t = self._first_centre + self._step / oversampling * np.arange(count * oversampling)
        self._set_heights(np.fft.rfft(self._without_ramp(spline, t, end))[: count // 2 + 1] / oversampling)
        return self

    @classmethod
    def of_waveform(cls, waveform: Waveform, bandwidth: float, end: float) -> Self:
        """Any waveform after the filter, jumps included. It is held at its value from `end` (s) on.

        Gauss quadrature between its knots gives its convolution with one of the Gaussians, which is smooth enough to
        be sampled at their centres.
        """
        knots = waveform.knots
        final = float(waveform.derivative(end)) if end < knots[-1] else waveform.final_value
        self = cls(bandwidth, float(knots[0]), end, final)
        count, reach = self._heights.size, math.ceil(GAUSSIAN_REACH / _SPACING)
        edges = np.union1d(self._first_centre + self._step * np.arange(count), np.append(knots[knots < end], end))
        (nodes, weights), half = np.polynomial.legendre.leggauss(_GAUSS_NODES), np.diff(edges)[:, None] / 2
        t = (edges[:-1, None] + half * (1 + nodes)).ravel()
        areas = (half * weights).ravel() * self._without_ramp(waveform, t, end)
        position, smoothed = (t - self._first_centre) / self._step, np.zeros(count)
        for offset in range(-reach, reach + 1):
            centre = np.round(position).astype(np.intp) + offset
            smoothed += np.bincount(centre % count, areas * unit_gaussian(_SPACING * (centre - position), 0), count)
        self._set_heights(np.fft.rfft(smoothed) / self._gaussian_spectrum())
        return self

    def _without_ramp(self, waveform: Waveform, t: FloatArray, end: float) -> FloatArray:
        """The part of a waveform that the Gaussians must make up, at the times `t` (s)."""
        return np.where(t > end, self._final, waveform.derivative(t)) - self._final * self._ramp.derivative(t)

    def _frequencies(self) -> FloatArray:
        """The frequencies (Hz) of the heights' discrete Fourier transform."""
        return np.arange(self._heights.size // 2 + 1) / (self._heights.size * self._step)

    def _gaussian_spectrum(self) -> FloatArray:
        """The spectrum (s) of one Gaussian, at the `_frequencies`."""
        return gaussian_laplace(np.asarray(2j * math.pi * self._frequencies()), self._width).real

    def _set_heights(self, spectrum: ComplexArray) -> None:
        """Choose the heights so that their spectrum, times that of one Gaussian, is the filtered `spectrum`."""
        factor = gain(self._frequencies(), self._bandwidth) * self._step / self._gaussian_spectrum()
        heights = np.fft.irfft(spectrum * factor, self._heights.size)
        kept = np.flatnonzero(np.abs(heights) >= 1e-13 * np.abs(heights).max())
        self._heights = heights[kept[0] : kept[-1] + 1]
        self._first_centre += float(kept[0] * self._step)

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
