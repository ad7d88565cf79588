"""The shortest wavelength in a case: the length in which a grid's cells are counted."""

import math

import numpy as np

from ..analytic.problem.case import Case
from ..analytic.problem.media import Medium


def shortest_wavelength(case: Case) -> float:
    """The least in any medium (m), at the frequency where the far field's spectrum has fallen to 1% of its peak.

    With losses it is 2 pi over the size of the complex wavenumber, which in a good conductor is 4.4 skin depths.
    """
    waveform = case.source.waveform
    if not waveform.time_scale:
        return math.nan
    omega = np.linspace(0, 20, 2001)[1:] / waveform.time_scale
    spectrum = np.abs(omega**2 * case.source.spectrum(1j * omega))
    highest = omega[np.flatnonzero(spectrum >= spectrum.max() / 100)[-1]]
    return float(2 * math.pi * min(_speed(medium, highest) for medium in case.media) / highest)


def _speed(medium: Medium, omega: float) -> float:
    """The frequency `omega` (rad/s) over the size of the wavenumber there, in m/s."""
    if medium.is_lossless:
        return medium.speed
    return math.sqrt(omega / (medium.permeability * abs(medium.admittivity(np.array(1j * omega)).item())))
