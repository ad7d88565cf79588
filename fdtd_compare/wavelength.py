"""The shortest wavelength in a case: the length in which a grid's cells are counted."""

import math

import numpy as np

from ..analytic.problem.case import Case


def shortest_wavelength(case: Case) -> float:
    """In the slower medium (m), at the frequency where the far field's spectrum has fallen to 1% of its peak."""
    waveform = case.source.waveform
    if not waveform.time_scale:
        return math.nan
    omega = np.linspace(0, 20, 2001)[1:] / waveform.time_scale
    spectrum = np.abs(omega**2 * case.source.spectrum(1j * omega))
    highest = omega[np.flatnonzero(spectrum >= spectrum.max() / 100)[-1]]
    return float(2 * math.pi * case.speeds[0] / highest)
