"""The inverse Laplace transform along a line s = sigma + i omega, by Filon's method.

The spectrum is a sum of a few waves, each a delay times a smooth amplitude. On a panel of frequencies each
amplitude is a short Legendre series, whose product with exp(s (t - delay)) is integrated exactly. So the
frequencies needed grow only as the logarithm of the receiver's range and of the time window, and nothing is aliased.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..analytic.problem.constants import ComplexArray, FloatArray
from .delayed_spectra import ROUND_OFF, DelayedSpectrum
from .legendre import MOST_TERMS, analysis_matrix, fourier_integral, gauss_rule
from .pulse_spectrum import PulseSpectrum

# The ratio of the upper to the lower end of a panel (one interval of the frequency integral). Every wave's amplitude is
# singular at s = 0, so with this ratio each term of a panel's Legendre series gains 0.57 decimal digits.
_PANEL_RATIO = 3.0
# The number of time samples of a trace that are computed at once, which takes about 10 MB.
_TIMES_PER_BLOCK = 10_000

#: A function that returns the waves at one receiver, given frequencies (1/s) and a relative tolerance.
SpectrumSampler = Callable[[ComplexArray, float], list[DelayedSpectrum]]


@dataclass(frozen=True)
class FrequencyPanel:
    """The spectrum for `low` < omega < `high` (1/s): each wave's delay (s) and the Legendre series of its amplitude.

    The last three fields have a value for each component. `series_error` bounds the error in the trace from truncating
    the series, and `sample_error` the error from the Sommerfeld integrals. `transfer_bound` is the largest magnitude of
    the transfer function divided by s^2.
    """

    low: float
    high: float
    series: list[tuple[float, ComplexArray]]
    series_error: FloatArray
    sample_error: FloatArray
    transfer_bound: FloatArray


@dataclass(frozen=True, kw_only=True)
class FilonLine:
    """The line of integration Re s = `damping`, from omega = 0 to `omega_max` (1/s).

    It is valid for times within `time_span` (s) of the pulse, and each panel aims at a relative error under
    `target_error`. `truncated_size` bounds the part of f'', the moment's second derivative, that lies beyond
    `omega_max`.
    """

    pulse: PulseSpectrum
    damping: float
    omega_max: float
    truncated_size: float
    time_span: float
    target_error: float
    #: How many components each wave has.
    component_count: int
    #: The time (s) over which the echoes within one wave arrive.
    echo_spread: float

    @property
    def term_count(self) -> int:
        """The number of terms in a panel's Legendre series, which is also its number of frequencies."""
        return min(MOST_TERMS, 4 + math.ceil(-1.7 * math.log10(self.target_error)))

    @property
    def pole_order(self) -> int:
        """The order of the spectrum's pole at s = 0 if the line passes through it, or else 0."""
        return 0 if self.damping else self.pulse.pole_order

    def intervals(self) -> list[tuple[float, float]]:
        """The ends (1/s) of the initial panels, short enough for Legendre series to resolve the pulse's spectrum."""
        # The widest panel: across it, the phase of the pulse's start and end changes by about one radian per term.
        widest = 1.2 * self.term_count / (self.pulse.half_length + self.echo_spread)
        edges = [0.0, 1 / self.time_span]
        while edges[-1] * (_PANEL_RATIO - 1) < widest and edges[-1] * _PANEL_RATIO < self.omega_max:
            edges.append(edges[-1] * _PANEL_RATIO)
        even_panels = math.ceil((self.omega_max - edges[-1]) / widest)
        edges += np.linspace(edges[-1], self.omega_max, even_panels + 1)[1:].tolist()
        return list(pairwise(edges))

    def panel(self, sampler: SpectrumSampler, low: float, high: float) -> FrequencyPanel:
        """Sample a receiver's spectrum from omega = `low` to `high` (1/s), and expand it in Legendre series."""
        nodes, weights = gauss_rule(self.term_count)
        s = self.damping + 1j * (low + (high - low) / 2 * (1 + nodes))
        moment = self.pulse.spectrum(s)
        # `time_weight` turns an error in the spectrum into a bound on the error in time. `synthesise` removes the
        # contribution of a pole on the line, so `pole_factor` removes the pole from the error estimates too.
        time_weight = (high - low) / (2 * math.pi) * math.exp(self.damping * self.time_span) * 2**self.pole_order
        pole_factor = np.minimum(np.abs(s) * self.time_span, 1.0) ** self.pole_order
        analysis = analysis_matrix(self.term_count)
        series, series_error, sample_error, transfer_bound = [], *np.zeros((3, self.component_count))
        for wave in sampler(s, self.target_error / 10):
            values = wave.amplitude * moment
            series.append((wave.delay, values @ analysis))
            # The truncation error is the mean of the last two terms, since either may vanish by symmetry.
            series_error += time_weight * np.abs((values * pole_factor) @ analysis[:, -2:]).mean(axis=1)
            spectrum_error = wave.error * np.abs(moment) * pole_factor + ROUND_OFF * np.abs(values)
            sample_error += time_weight * spectrum_error @ weights
            transfer_bound += np.abs(wave.amplitude / s**2).max(axis=1)
        return FrequencyPanel(low, high, series, series_error, sample_error, transfer_bound)

    def synthesise(self, panels: list[FrequencyPanel], t: FloatArray) -> FloatArray:
        """The traces (component, time) at the times `t` (s), which count from the pulse's centre.

        A pole at s = 0 on the line leaves the integral undefined by a constant, or for a double pole a straight
        line. Causality settles it: the field is zero before the pulse starts.
        """
        quiet_times = -self.pulse.half_length - self.time_span * np.arange(self.pole_order)
        times = np.append(t, quiet_times)
        fields = np.empty((panels[0].transfer_bound.size, times.size))
        for start in range(0, times.size, _TIMES_PER_BLOCK):
            block = slice(start, start + _TIMES_PER_BLOCK)
            fields[:, block] = self._integrate(panels, times[block])
        fields, quiet_fields = fields[:, : t.size], fields[:, t.size :]
        if self.pole_order >= 1:
            fields -= quiet_fields[:, :1]
        if self.pole_order == 2:
            fields -= (quiet_fields[:, :1] - quiet_fields[:, 1:]) * ((t - quiet_times[0]) / self.time_span)
        return fields

    def _integrate(self, panels: list[FrequencyPanel], t: FloatArray) -> FloatArray:
        """The inverse transform (component, time) over these panels, with no correction for a pole."""
        fields = np.zeros((panels[0].transfer_bound.size, t.size))
        for panel in panels:
            half_width = (panel.high - panel.low) / 2
            middle = complex(self.damping, panel.low + half_width)
            for delay, coefficients in panel.series:
                lag = t - delay
                factor = half_width / math.pi * np.exp(middle * lag)
                fields += (fourier_integral(coefficients, half_width * lag) * factor).real
        return fields
