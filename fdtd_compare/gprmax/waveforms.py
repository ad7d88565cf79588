"""Converts gprMax's waveforms, built in or from a file, to the waveforms of the exact solution."""

import math
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError, NotApplicableError
from ...analytic.problem.sampled import MOST_WAVEFORM_SAMPLES, Sampled
from ...analytic.problem.units import with_unit
from ...analytic.problem.waveform_base import Waveform
from ...analytic.problem.waveforms import Gaussian, GaussianDerivative, ModulatedGaussian
from ..scene.abrupt_sources import AbruptSamples
from ..scene.rough_currents import SolverSamples
from .commands import Command
from .excitation_file import FileWaveform
from .versions import Version

# gprMax's Gaussian waveforms. Each is a factor times the n-th derivative of a Gaussian whose delay is 2 pi widths. The
# columns are: n; whether the delay is sqrt(2) / frequency and not 1 / frequency; the factor; and whether the derivative
# is with respect to t and not t / width.
_GAUSSIANS = {
    "gaussian": (0, False, 1.0, False),
    "gaussiandot": (1, False, 1.0, True),
    "gaussianprime": (1, False, 1.0, True),
    "gaussiandotnorm": (1, False, math.sqrt(math.e), False),
    "gaussiandoubleprime": (2, False, 1.0, True),
    "gaussiandotdot": (2, True, 1.0, True),
    "gaussiandotdotnorm": (2, True, 1.0, False),
    "ricker": (2, True, -1.0, False),
}
_OLD_GAUSSIANS = _GAUSSIANS | {
    "gaussiandotnorm": (1, True, math.sqrt(math.e), False),
    "gaussiandotdot": (2, False, 1.0, True),
}
# The waveforms that are taken at the time steps, and those among them that no grid can follow without a filter.
_SAMPLED, _ABRUPT = ("contsine", "sine", "impulse"), ("sine", "impulse")
# A current that lasts beyond the run is tapered to zero over this many further steps, too late to reach any receiver.
_TAPER_STEPS = 200
# Times that differ by less than this fraction of a time step are the same time.
_ROUND_OFF = 1e-9


class BuiltinWaveform(NamedTuple):
    """The type, the amplitude and the frequency of a #waveform command."""

    kind: str
    amplitude: float
    frequency: float  # Hz

    @property
    def has_formula(self) -> bool:
        """Whether `formula_current` covers it. If not, `sampled_current` does."""
        return self.kind not in _SAMPLED

    @property
    def pulse_name(self) -> str:
        """The waveform as reports name it, as in "Ricker pulse, 1.5 GHz"."""
        if self.kind == "impulse":  # its frequency has no effect
            return self.kind
        return f"{'Ricker pulse' if self.kind == 'ricker' else self.kind}, {with_unit(self.frequency, 'Hz')}"


class SampledCurrent(SolverSamples):
    """A current given at each time step. Its warning has a remedy for a gprMax model, and not for a case file."""

    def warning(self, order: int) -> str | None:
        flaw = super().warning(order)
        return flaw and (
            f"{flaw.rpartition('; ')[0]}, which no grid follows. gprMax joins the rows of an #excitation_file by "
            "straight lines unless that command ends in `cubic 0`; add that, and give a smooth pulse from rest, or "
            "low-pass the run and the source alike with --bandwidth"
        )


def read_builtin_waveform(command: Command) -> BuiltinWaveform:
    """The parameters of a #waveform command. An unsupported type is refused."""
    kind, (amplitude, frequency) = command.parameters[0].lower(), command.numbers(1, 3)
    if not 1e-3 <= frequency <= 1e20:
        raise command.refusal(f"the frequency, {frequency:g} Hz, is out of range", InputError)
    if kind not in (kinds := (*_GAUSSIANS, "gauspulse", *_SAMPLED)):
        raise command.refusal(f"{kind[:40]!r} is not covered; use one of {', '.join(kinds)}")
    return BuiltinWaveform(kind, amplitude, frequency)


def sampled_current(
    excitation: BuiltinWaveform | FileWaveform, start: float, t: FloatArray, version: Version
) -> Sampled:
    """An interpolant of the current that gprMax takes from a file or a sampled #waveform, delayed by `start` (s).

    gprMax evaluates the current at the times `t` (s) after the start, one in each time step.
    """
    step = t[1] - t[0]
    if t.size + _TAPER_STEPS > MOST_WAVEFORM_SAMPLES:
        raise NotApplicableError(
            f"this waveform is covered for {MOST_WAVEFORM_SAMPLES - _TAPER_STEPS:,} steps; shorten the #time_window"
        )
    t = t[0] + step * np.arange(t.size + _TAPER_STEPS)
    if isinstance(excitation, BuiltinWaveform):
        values = excitation.amplitude * _sampled_formula(excitation, t, start)
    elif version.has_old_sources:
        raise NotApplicableError(f"gprMax {version.name[:20]} may not interpolate a file's waveform; run 3.1 or later")
    else:
        values = excitation.values_at(t, step)
    values = np.where(t >= 0, values, 0.0)
    values[-_TAPER_STEPS:] *= [math.erfc(x) / 2 for x in np.linspace(-5, 5, _TAPER_STEPS)]
    # Drop the zeros after the pulse, which only cost time, but keep some so that the interpolant can settle to zero.
    end = int(np.flatnonzero(values).max(initial=0)) + 40
    is_abrupt = isinstance(excitation, BuiltinWaveform) and excitation.kind in _ABRUPT
    return (AbruptSamples if is_abrupt else SampledCurrent)(times=t[:end], values=values[:end], delay=start)


def _sampled_formula(excitation: BuiltinWaveform, t: FloatArray, start: float) -> FloatArray:
    """One of the `_SAMPLED` waveforms, with an amplitude of 1, at its times `t` (s) after the `start` in each step."""
    step, cycles = t[1] - t[0], excitation.frequency * t
    if excitation.kind == "contsine":
        return np.minimum(cycles / 4, 1) * np.sin(2 * math.pi * cycles)
    # A source is on in the steps that begin at or after its start.
    is_on = step * np.arange(t.size) >= start
    if excitation.kind == "sine":
        return np.where(is_on & (cycles <= 1), np.sin(2 * math.pi * cycles), 0.0)
    return np.where(is_on & (t < step * (1 - _ROUND_OFF)), 1.0, 0.0)


def formula_current(excitation: BuiltinWaveform, start: float, version: Version) -> tuple[Waveform, float]:
    """The closed-form waveform of a #waveform in this version, delayed by `start` (s), and its amplitude (A)."""
    kind, amplitude, frequency = excitation
    if kind == "gauspulse":
        # Its spectrum is 6 dB down at 0.75 and 1.25 times the centre frequency, and its envelope starts 60 dB down.
        width = math.sqrt(0.6 * math.log(10)) / (0.5 * math.pi * frequency)
        delay = width * math.sqrt(6 * math.log(10))
        return ModulatedGaussian(width=width, delay=start + delay, frequency=frequency), amplitude
    order, is_wide, factor, in_seconds = (_OLD_GAUSSIANS if version.has_old_waveforms else _GAUSSIANS)[kind]
    period = (math.sqrt(2) if is_wide else 1.0) / frequency
    width, delay = period / (2 * math.pi), start + period
    waveform = (
        GaussianDerivative(width=width, delay=delay, order=order) if order else Gaussian(width=width, delay=delay)
    )
    return waveform, amplitude * factor / (width**order if in_seconds else 1.0)
