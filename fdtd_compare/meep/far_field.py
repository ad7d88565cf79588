"""The spectrum of a source's far field, from which the grid's error is estimated."""

import math

import numpy as np

from ...analytic.problem.constants import ComplexArray, FloatArray
from ...analytic.problem.sources import Source

# In radians a time scale: the spectrum of every formula, even after five derivatives, has died away by then.
_BANDWIDTH = 8.0
# Samples of the pulse in a time scale, and at most in all: a longer pulse could not be stepped through anyway.
_SAMPLES_IN_SCALE, _MOST_SAMPLES = 8, 2**16


class FarField:
    """The spectrum of f'', which is the shape of the far field."""

    def __init__(self, source: Source) -> None:
        start, end = source.waveform.support
        count = min(math.ceil(_SAMPLES_IN_SCALE * (end - start) / source.waveform.time_scale), _MOST_SAMPLES)
        t, step = np.linspace(start, end, count, retstep=True)
        shape = source.signal(t, 2)
        self.frequencies: FloatArray = 2 * math.pi * np.fft.rfftfreq(count, float(step))
        self._spectrum = np.fft.rfft(shape / np.abs(shape).max())
        self._spectrum[self.frequencies * source.waveform.time_scale > _BANDWIDTH] = 0

    def steepness(self, order: int, damping: float = 0.0) -> float:
        """The peak of a derivative over that of the shape (1/s^order), after a factor exp(-frequency * damping)."""
        factor = (1j * self.frequencies) ** order * np.exp(-self.frequencies * damping)
        return float(self.peaks(factor))

    def peaks(self, factors: ComplexArray | FloatArray) -> FloatArray:
        """The peaks over that of the shape, after `factors` whose last axis goes with the `frequencies` (rad/s)."""
        return np.asarray(np.abs(np.fft.irfft(self._spectrum * factors)).max(axis=-1))
