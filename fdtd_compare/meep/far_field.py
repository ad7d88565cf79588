"""The spectrum of a source's far field, from which the grid's error is estimated."""

import math

import numpy as np

from ...analytic.problem.constants import ComplexArray, FloatArray
from ...analytic.problem.sources import Source

# The highest angular frequency that is kept, in radians per time scale of the waveform. The spectrum of every analytic
# waveform is negligible beyond it, even after five derivatives.
_BANDWIDTH = 8.0
# The number of samples of the pulse per time scale.
_SAMPLES_PER_TIME_SCALE = 8
# The largest total number of samples of the pulse. A longer pulse would need too many FDTD steps anyway.
_MOST_SAMPLES = 2**16


class FarField:
    """The spectrum of the moment's second derivative f'', which is the far field's waveform, scaled to a peak of 1."""

    def __init__(self, source: Source) -> None:
        start, end = source.waveform.support
        count = min(math.ceil(_SAMPLES_PER_TIME_SCALE * (end - start) / source.waveform.time_scale), _MOST_SAMPLES)
        t, step = np.linspace(start, end, count, retstep=True)
        shape = source.signal(t, 2)
        self.frequencies: FloatArray = 2 * math.pi * np.fft.rfftfreq(count, float(step))
        self._spectrum = np.fft.rfft(shape / np.abs(shape).max())
        self._spectrum[self.frequencies * source.waveform.time_scale > _BANDWIDTH] = 0

    def derivative_peak(self, order: int, damping: float = 0.0) -> float:
        """The peak (1/s^order) of the waveform's derivative of `order`, filtered by exp(-frequency * damping)."""
        factor = (1j * self.frequencies) ** order * np.exp(-self.frequencies * damping)
        return float(self.peaks(factor))

    def peaks(self, factors: ComplexArray | FloatArray) -> FloatArray:
        """The waveform's peak after each filter in `factors`, whose last axis runs over `frequencies` (rad/s)."""
        return np.asarray(np.abs(np.fft.irfft(self._spectrum * factors)).max(axis=-1))
