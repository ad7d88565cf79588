"""gprMax's built-in pulses, as the exact solution's waveforms."""

import math
from typing import NamedTuple

from ...analytic.problem.errors import InputError
from ...analytic.problem.waveforms import Gaussian, GaussianDerivative, ModulatedGaussian, Waveform
from .commands import Command
from .versions import Version

# Each is a factor times the n-th derivative of a Gaussian whose delay is 2 pi widths. By name: n; whether that delay is
# sqrt(2) periods and not one; the factor; and whether the derivative is in t itself and not in t / width.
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


class Excitation(NamedTuple):
    """A #waveform as written."""

    kind: str
    amplitude: float
    frequency: float  # Hz


def read_excitation(command: Command) -> Excitation:
    """The parameters of a #waveform, if it is one that is covered."""
    kind, (amplitude, frequency) = command.words[0].lower(), command.numbers(1, 3)
    if not 1e-3 <= frequency <= 1e20:
        raise command.refusal(f"the frequency, {frequency:g} Hz, is out of range", InputError)
    if kind not in (*_GAUSSIANS, "gauspulse"):
        raise command.refusal(f"{kind[:40]!r} is not covered; use one of {', '.join(_GAUSSIANS)} or gauspulse")
    return Excitation(kind, amplitude, frequency)


def dipole_current(excitation: Excitation, start: float, version: Version) -> tuple[Waveform, float]:
    """The waveform of the current that this version makes, delayed by `start` (s), and its amplitude (A)."""
    kind, amplitude, frequency = excitation
    if kind == "gauspulse":
        # Its spectrum is 6 dB down a quarter of the frequency off the centre, and it starts 60 dB down.
        width = math.sqrt(0.6 * math.log(10)) / (0.5 * math.pi * frequency)
        delay = width * math.sqrt(6 * math.log(10))
        return ModulatedGaussian(width=width, delay=start + delay, frequency=frequency), amplitude
    order, wide, factor, in_seconds = (_OLD_GAUSSIANS if version.has_old_waveforms else _GAUSSIANS)[kind]
    period = (math.sqrt(2) if wide else 1.0) / frequency
    width, delay = period / (2 * math.pi), start + period
    waveform = (
        GaussianDerivative(width=width, delay=delay, order=order) if order else Gaussian(width=width, delay=delay)
    )
    return waveform, amplitude * factor / (width**order if in_seconds else 1.0)
