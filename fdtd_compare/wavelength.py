"""The shortest wavelength in a case: the length in which a grid's cells are counted."""

import math

import numpy as np

from ..analytic.problem.case import Case
from ..analytic.problem.media import Medium
from ..analytic.problem.sources import Source


def shortest_wavelength(case: Case) -> float:
    """The least in any medium (m), at the `highest_frequency`. It is NaN for a step.

    With losses it is 2 pi over the size of the complex wavenumber, which in a good conductor is 4.4 skin depths.
    """
    if not case.source.waveform.time_scale:
        return math.nan
    highest = highest_frequency(case.source)
    return 2 * math.pi * min(_effective_speed(medium, highest) for medium in case.media) / highest


def highest_frequency(source: Source) -> float:
    """Where (rad/s) the far field's spectrum has fallen to 1% of its peak. The waveform must have a time scale."""
    omega = np.linspace(0, 20, 2001)[1:] / source.waveform.time_scale
    spectrum = np.abs(omega**2 * source.spectrum(1j * omega))
    return float(omega[np.flatnonzero(spectrum >= spectrum.max() / 100)[-1]])


def _effective_speed(medium: Medium, omega: float) -> float:
    """The frequency `omega` (rad/s) over the size of the wavenumber there, in m/s."""
    if medium.is_lossless:
        return medium.speed
    return math.sqrt(omega / (medium.permeability * abs(medium.admittivity(np.array(1j * omega)).item())))
