"""The source as the inversion sees it: a spectrum with the delay taken out, and the band that it fills."""

import math

import numpy as np

from ..analytic.problem.constants import ComplexArray, FloatArray
from ..analytic.problem.sources import Source

# A formula's spectrum is under 1e-40 of its peak at this many radians in its time scale.
_FORMULA_BAND = 16.0
# Enough to put several on the narrowest spectrum, that of a carrier with 100 cycles in a width.
_FORMULA_FREQUENCIES = 4096
# A spline is sampled this often in a mean step, which takes in the first four images of its spectrum.
_OVERSAMPLING = 8


class PulseSpectrum:
    """A source whose moment has two continuous derivatives. Times (s) count from `centre`, its support's middle."""

    def __init__(self, source: Source) -> None:
        # Removing the delay's phase afterwards would leave its rounding behind, as noise on the spectrum.
        self._source = source.without_delay()
        start, stop = self._source.waveform.support
        self._middle = (start + stop) / 2
        self.centre = source.waveform.delay + self._middle
        self.half_length = (stop - start) / 2
        self.time_scale = source.waveform.time_scale
        #: The order of the pole that the spectrum may have at s = 0.
        self.pole_order = source.integrations + int(source.waveform.final_value != 0)
        self.is_spline = source.waveform.is_spline
        self._frequencies, density = self._scan_spline() if self.is_spline else self._scan_formula()
        self._remainders = np.cumsum(density[::-1])[::-1] * self._frequencies[0] / math.pi
        # Past its Nyquist frequency, a spline's spectrum holds only images, which decay too slowly to follow.
        usable = self._frequencies.size // (_OVERSAMPLING if self.is_spline else 1)
        self._remainders = self._remainders[:usable]

    def spectrum(self, s: ComplexArray) -> ComplexArray:
        """The Laplace transform of the moment, with its `centre` moved to time 0."""
        return self._source.spectrum(s) * np.exp(s * self._middle)

    @property
    def least_loss(self) -> float:
        """The fraction of f'' that lies beyond the widest usable band."""
        return float(self._remainders[-1] / self._remainders[0])

    def band(self, loss: float) -> tuple[float, float]:
        """The angular frequency (1/s) beyond which lies the fraction `loss` of f'', and the size of that part."""
        index = min(int((self._remainders > loss * self._remainders[0]).sum()), self._remainders.size - 1)
        return float(self._frequencies[index]), float(self._remainders[index])

    def _scan_formula(self) -> tuple[FloatArray, FloatArray]:
        """Evenly spaced angular frequencies, and the size of the spectrum of f'' at them."""
        omega = np.linspace(0.0, _FORMULA_BAND / self.time_scale, _FORMULA_FREQUENCIES + 1)[1:]
        return omega, omega**2 * np.abs(self._source.spectrum(1j * omega))

    def _scan_spline(self) -> tuple[FloatArray, FloatArray]:
        """As `_scan_formula`, by an FFT, since the exact transform costs knots times frequencies."""
        waveform = self._source.waveform
        t, step = np.linspace(*waveform.support, _OVERSAMPLING * (waveform.knots.size - 1), False, retstep=True)
        density = step * np.abs(np.fft.rfft(self._source.signal(t, 2), 2 * t.size))
        return np.arange(1, density.size) * (math.pi / (t.size * step)), density[1:]
