"""The shortest wavelength in a case, by which a grid's resolution is measured in cells per wavelength."""

import math

import numpy as np

from ..analytic.problem.case import Case
from ..analytic.problem.media import Medium
from ..analytic.problem.sources import Source


def shortest_wavelength(case: Case) -> float:
    """The shortest wavelength (m) in the case's media and cylinders at the `highest_frequency`, or NaN for a step.

    In a lossy medium it is 2 pi / |k|, with k the complex wavenumber. In a good conductor that is 4.4 skin depths.
    """
    if not case.source.waveform.time_scale:
        return math.nan
    highest = highest_frequency(case.source)
    media = [*case.media, *(cylinder.medium for cylinder in case.cylinders if not cylinder.medium.pec)]
    return 2 * math.pi * min(_effective_speed(medium, highest) for medium in media) / highest


def highest_frequency(source: Source) -> float:
    """The highest angular frequency (rad/s) at which the far field's spectrum is at least 1% of its peak.

    The waveform must have a time scale.
    """
    omega = np.linspace(0, 20, 2001)[1:] / source.waveform.time_scale
    spectrum = np.abs(omega**2 * source.spectrum(1j * omega))
    return float(omega[np.flatnonzero(spectrum >= spectrum.max() / 100)[-1]])


def _effective_speed(medium: Medium, omega: float) -> float:
    """The speed omega / |k| (m/s), where k is the complex wavenumber at the angular frequency `omega` (rad/s)."""
    if medium.is_lossless:
        return medium.speed
    return math.sqrt(omega / (medium.permeability * abs(medium.admittivity(np.array(1j * omega)).item())))
