"""The spectrum of the source's moment f with its delay removed, and the bandwidth that an inversion needs."""

import math

import numpy as np

from ..analytic.problem.constants import ComplexArray, FloatArray
from ..analytic.problem.sources import Source

# The highest angular frequency that is scanned for a waveform given by a formula, times its time scale. The spectrum
# there is under 1e-40 of its peak.
_FORMULA_BAND = 16.0
# The number of frequencies at which a formula's spectrum is scanned. It puts several within the narrowest spectrum,
# which is a carrier's with 100 cycles in a pulse width.
_FORMULA_FREQUENCIES = 4096
# The samples of a spline per mean knot spacing. Their FFT includes the first four images of its spectrum.
_OVERSAMPLING = 8


class PulseSpectrum:
    """The spectrum of a source whose moment has two continuous derivatives.

    Times (s) count from `centre`, the middle of the waveform's support.
    """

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
        # The integral of the magnitude of the spectrum of f'', over pi, from each scanned frequency upward.
        self._tail_integrals = np.cumsum(density[::-1])[::-1] * self._frequencies[0] / math.pi
        # Past its Nyquist frequency, a spline's spectrum holds only images, which decay too slowly to integrate.
        usable = self._frequencies.size // (_OVERSAMPLING if self.is_spline else 1)
        self._tail_integrals = self._tail_integrals[:usable]

    def spectrum(self, s: ComplexArray) -> ComplexArray:
        """The Laplace transform of the moment, with its `centre` moved to time 0."""
        return self._source.spectrum(s) * np.exp(s * self._middle)

    @property
    def least_truncation(self) -> float:
        """The fraction of f'' that lies beyond the widest usable band."""
        return float(self._tail_integrals[-1] / self._tail_integrals[0])

    def band(self, fraction: float) -> tuple[float, float]:
        """The angular frequency (1/s) beyond which lies this `fraction` of f'', and a bound on that part of f''."""
        index = min(
            int((self._tail_integrals > fraction * self._tail_integrals[0]).sum()), self._tail_integrals.size - 1
        )
        return float(self._frequencies[index]), float(self._tail_integrals[index])

    def _scan_formula(self) -> tuple[FloatArray, FloatArray]:
        """Evenly spaced angular frequencies (1/s), and the magnitude of the spectrum of f'' at them."""
        omega = np.linspace(0.0, _FORMULA_BAND / self.time_scale, _FORMULA_FREQUENCIES + 1)[1:]
        return omega, omega**2 * np.abs(self._source.spectrum(1j * omega))

    def _scan_spline(self) -> tuple[FloatArray, FloatArray]:
        """As `_scan_formula`, but by an FFT, since a spline's exact transform costs knots times frequencies."""
        waveform = self._source.waveform
        t, step = np.linspace(*waveform.support, _OVERSAMPLING * (waveform.knots.size - 1), False, retstep=True)
        density = step * np.abs(np.fft.rfft(self._source.signal(t, 2), 2 * t.size))
        return np.arange(1, density.size) * (math.pi / (t.size * step)), density[1:]
