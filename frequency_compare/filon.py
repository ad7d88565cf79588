"""The inverse transform along a line s = sigma + i omega, by Filon's method.

The spectrum is a sum of a few waves, each a delay times a smooth amplitude. On a panel of frequencies each
amplitude is a short Legendre series, whose product with exp(s (t - delay)) is integrated exactly. So the
frequencies needed grow only as the logarithm of the range and of the window, and nothing is aliased.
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

# Every amplitude is singular at s = 0. With ends in this ratio, a panel's series gains 0.57 digits a term.
_PANEL_RATIO = 3.0
# Times in one block of the synthesis: about 10 MB.
_BLOCK = 10_000

#: The waves at a receiver, given frequencies (1/s) and a tolerance.
Waves = Callable[[ComplexArray, float], list[DelayedSpectrum]]


@dataclass(frozen=True)
class Panel:
    """The spectrum for `low` < omega < `high` (1/s): each wave's delay (s) and the Legendre series of its amplitude.

    `misfit` and `noise` bound the errors in time that come from ending the series and from the Sommerfeld
    integrals, and `gain` is the largest size of the transfer function over s^2. Each has a value for each
    component.
    """

    low: float
    high: float
    series: list[tuple[float, ComplexArray]]
    misfit: FloatArray
    noise: FloatArray
    gain: FloatArray


@dataclass(frozen=True, kw_only=True)
class Line:
    """The line Re s = `damping` up to omega = `top` (1/s), beyond which lies a part of f'' of the size `lost`.

    It serves times within `span` (s) of the pulse, and each panel is to have a relative error under `aim`.
    """

    pulse: PulseSpectrum
    damping: float
    top: float
    lost: float
    span: float
    aim: float
    #: How many components each wave has.
    components: int
    #: The time (s) over which the echoes within one wave arrive.
    spread: float

    @property
    def terms(self) -> int:
        """The length of a series."""
        return min(MOST_TERMS, 4 + math.ceil(-1.7 * math.log10(self.aim)))

    @property
    def pole_order(self) -> int:
        """The order of the pole that lies on the line."""
        return 0 if self.damping else self.pulse.pole_order

    def intervals(self) -> list[tuple[float, float]]:
        """The ends (1/s) of panels that are short enough for a series to follow the pulse's spectrum."""
        # Across a panel, the phase of the pulse's ends turns by about one radian for each term.
        widest = 1.2 * self.terms / (self.pulse.half_length + self.spread)
        edges = [0.0, 1 / self.span]
        while edges[-1] * (_PANEL_RATIO - 1) < widest and edges[-1] * _PANEL_RATIO < self.top:
            edges.append(edges[-1] * _PANEL_RATIO)
        edges += np.linspace(edges[-1], self.top, math.ceil((self.top - edges[-1]) / widest) + 1)[1:].tolist()
        return list(pairwise(edges))

    def panel(self, waves: Waves, low: float, high: float) -> Panel:
        """Sample the spectrum at a receiver from `low` to `high`."""
        nodes, weights = gauss_rule(self.terms)
        s = self.damping + 1j * (low + (high - low) / 2 * (1 + nodes))
        moment = self.pulse.spectrum(s)
        # What a unit of spectrum adds in time. `synthesise` takes out a pole on the line, and its weight with it.
        effect = (high - low) / (2 * math.pi) * math.exp(self.damping * self.span) * 2**self.pole_order
        regular = np.minimum(np.abs(s) * self.span, 1.0) ** self.pole_order
        analysis = analysis_matrix(self.terms)
        series, misfit, noise, gain = [], *np.zeros((3, self.components))
        for wave in waves(s, self.aim / 10):
            values = wave.amplitude * moment
            series.append((wave.delay, values @ analysis))
            # The mean of the last two terms, since either may vanish by symmetry.
            misfit += effect * np.abs((values * regular) @ analysis[:, -2:]).mean(axis=1)
            noise += effect * (wave.error * np.abs(moment) * regular + ROUND_OFF * np.abs(values)) @ weights
            gain += np.abs(wave.amplitude / s**2).max(axis=1)
        return Panel(low, high, series, misfit, noise, gain)

    def synthesise(self, panels: list[Panel], t: FloatArray) -> FloatArray:
        """The components at times `t` (s) from the pulse's centre.

        A pole at s = 0 on the line leaves the integral undefined by a constant, or for a double pole a straight
        line. Causality settles it: the field is zero before the pulse starts.
        """
        rest = -self.pulse.half_length - self.span * np.arange(self.pole_order)
        times = np.append(t, rest)
        fields = np.empty((panels[0].gain.size, times.size))
        for start in range(0, times.size, _BLOCK):
            fields[:, start : start + _BLOCK] = self._integrate(panels, times[start : start + _BLOCK])
        fields, at_rest = fields[:, : t.size], fields[:, t.size :]
        if self.pole_order >= 1:
            fields -= at_rest[:, :1]
        if self.pole_order == 2:
            fields -= (at_rest[:, :1] - at_rest[:, 1:]) * ((t - rest[0]) / self.span)
        return fields

    def _integrate(self, panels: list[Panel], t: FloatArray) -> FloatArray:
        fields = np.zeros((panels[0].gain.size, t.size))
        for panel in panels:
            half = (panel.high - panel.low) / 2
            middle = complex(self.damping, panel.low + half)
            for delay, coefficients in panel.series:
                lag = t - delay
                fields += (fourier_integral(coefficients, half * lag) * (half / math.pi * np.exp(middle * lag))).real
        return fields
