"""gprMax's waveforms, built in or from a file, as the exact solution's."""

import math
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError, NotApplicableError
from ...analytic.problem.sampled import MOST_WAVEFORM_SAMPLES, Sampled
from ...analytic.problem.waveforms import Gaussian, GaussianDerivative, ModulatedGaussian, Waveform
from .commands import Command
from .excitation_file import FileWaveform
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
# A current that lasts beyond the run is faded out over this many steps, after the last that any receiver can feel.
_TAPER_STEPS = 200


class BuiltinWaveform(NamedTuple):
    """A #waveform as written."""

    kind: str
    amplitude: float
    frequency: float  # Hz


class SampledCurrent(Sampled):
    """The current in each step of a run. Its flaws have their remedy in the model, and not in a case file."""

    def warning(self, order: int) -> str | None:
        flaw = super().warning(order)
        return flaw and (
            f"{flaw.rpartition('; ')[0]}, which no grid follows. gprMax joins the rows of an #excitation_file by "
            "straight lines unless that command ends in `cubic 0`; add that, and give a smooth pulse from rest"
        )


def read_builtin_waveform(command: Command) -> BuiltinWaveform:
    """The parameters of a #waveform, if it is one that is covered."""
    kind, (amplitude, frequency) = command.parameters[0].lower(), command.numbers(1, 3)
    if not 1e-3 <= frequency <= 1e20:
        raise command.refusal(f"the frequency, {frequency:g} Hz, is out of range", InputError)
    if kind not in (*_GAUSSIANS, "gauspulse", "contsine"):
        why = ": it starts so abruptly that no grid can follow its field" if kind in ("sine", "impulse") else ""
        raise command.refusal(
            f"{kind[:40]!r} is not covered{why}; use one of {', '.join(_GAUSSIANS)}, gauspulse or contsine"
        )
    return BuiltinWaveform(kind, amplitude, frequency)


def sampled_current(
    excitation: BuiltinWaveform | FileWaveform, start: float, t: FloatArray, version: Version
) -> Sampled:
    """The smooth curve through the currents that gprMax takes from a file or from `contsine`, delayed by `start` (s).

    It reads them at the times `t` (s) after the start, one in each step.
    """
    step = t[1] - t[0]
    if t.size + _TAPER_STEPS > MOST_WAVEFORM_SAMPLES:
        raise NotApplicableError(
            f"this waveform is covered for {MOST_WAVEFORM_SAMPLES - _TAPER_STEPS:,} steps; shorten the #time_window"
        )
    t = t[0] + step * np.arange(t.size + _TAPER_STEPS)
    if isinstance(excitation, BuiltinWaveform):
        cycles = excitation.frequency * t
        values = excitation.amplitude * np.minimum(cycles / 4, 1) * np.sin(2 * math.pi * cycles)
    elif version.has_old_sources:
        raise NotApplicableError(f"gprMax {version.name[:20]} may not interpolate a file's waveform; run 3.1 or later")
    else:
        values = excitation.values_at(t, step)
    values = np.where(t >= 0, values, 0.0)
    values[-_TAPER_STEPS:] *= [math.erfc(each) / 2 for each in np.linspace(-5, 5, _TAPER_STEPS)]
    # The zeros that follow the pulse would only cost time. Some stay, for the curve to come to rest in.
    end = int(np.flatnonzero(values).max(initial=0)) + 40
    return SampledCurrent(times=t[:end], values=values[:end], delay=start)


def formula_current(excitation: BuiltinWaveform, start: float, version: Version) -> tuple[Waveform, float]:
    """The pulse that this version makes from a formula, delayed by `start` (s), and its amplitude (A)."""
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
