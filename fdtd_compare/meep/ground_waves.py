"""An estimate of the grid's error in lossy or layered ground, from the waves that reach a receiver.

One wave is counted for each medium, its guide. The wave goes straight up or down to the guide, covers the range in it,
and goes on to the receiver. In a layer it also echoes between the faces. Each wave's error is weighted by its amplitude
after attenuation, relative to the strongest wave's. The propagation constant gamma is complex, so the skin depth enters
just as the wavelength does.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.constants import ComplexArray, FloatArray
from ...analytic.problem.media import Medium
from ...analytic.problem.receivers import Receiver
from .far_field import FarField
from .losses import least_inertia
from .modes import stable_courant

# The numbers of round trips within a layer for which an echo's grid error is estimated. That error varies slowly with
# the number of trips, so a few values suffice.
_ECHOES = (1, 2, 4, 8, 16, 32)


class GridWaves(NamedTuple):
    """Plane waves in several media, and their errors on the grid. Each array has the shape (medium, frequency)."""

    gammas: ComplexArray  # the propagation constants (1/m)
    impedances: ComplexArray  # in ohm
    lags: FloatArray  # the phase error per metre of path, divided by cell^2
    mismatches: FloatArray  # the impedance's relative error, divided by cell^2


def grid_waves(case: Case, media: Sequence[Medium], far_field: FarField) -> GridWaves:
    """The plane waves in the `media` of a case, at the frequencies of the `far_field`."""
    # Avoid zero frequency, where the far field vanishes and a lossless medium's impedance would be 0 / 0.
    s = 1j * np.maximum(far_field.frequencies, far_field.frequencies[1])
    admittivities = np.array([medium.admittivity(s) for medium in media])
    gammas = np.sqrt(s * admittivities * [[medium.permeability] for medium in media])
    pole_errors = _pole_errors(case, media, s) / np.abs(admittivities)
    # On the grid, the relative error of gamma is gamma^2 cell^2 / 24, and that of the impedance is three times as much.
    # The partial cancellation by the time step's error is ignored, since a thin layer may shorten the step.
    squares = np.abs(gammas) ** 2
    lags, mismatches = np.abs(gammas) * (squares / 24 + pole_errors), squares / 8 + pole_errors
    return GridWaves(gammas, gammas / admittivities, lags, mismatches)


def wave_errors(case: Case, receiver: Receiver, far_field: FarField) -> tuple[float, float]:
    """The parts of C (1/m^2) in peak error = C cell^2 due to numerical dispersion and to the media's impedances."""
    gammas, impedances, lags, mismatches = grid_waves(case, case.media, far_field)
    waves = list(_waves(case, receiver, gammas, impedances))
    paths, losses = np.array([path for path, _ in waves]), np.array([loss for _, loss in waves])
    amplitudes = np.exp(losses.min() - losses)
    amplitudes /= far_field.peaks(amplitudes).max()
    dispersion = far_field.peaks(1j * amplitudes * (paths @ lags)).max()

    # A medium's impedance error affects the wave that it reflects, even if no wave travels through it.
    impedance = 0.0
    for index, mismatch in enumerate(mismatches):
        legs = _vertical_legs(case, receiver, index)
        detour = (legs - heights_crossed(case, case.source.height, receiver.z)) @ gammas.real
        if legs @ [1 / medium.speed for medium in case.media] <= longest_travel_time(case, receiver):
            impedance = max(impedance, float(far_field.peaks(amplitudes.max(axis=0) * np.exp(-detour) * mismatch)))
    return float(dispersion), impedance


def _pole_errors(case: Case, media: Sequence[Medium], s: ComplexArray) -> FloatArray:
    """Half the admittivity's error due to the Debye poles' inertia, per cell^2, with shape (medium, frequency)."""
    inertia = least_inertia(case) * (stable_courant(case.source) / case.speeds[1]) ** 2
    squares = [sum((pole.delta_eps / (1 + s * pole.tau) ** 2 for pole in medium.poles), 0 * s) for medium in media]
    return np.asarray(np.abs(case.upper.vacuum.permittivity * inertia * s**3 * np.array(squares)) / 2)


def _waves(
    case: Case, receiver: Receiver, gammas: ComplexArray, impedances: ComplexArray
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """For each wave that may arrive in time, its path (m) in each medium, and its loss (nepers) at each frequency."""
    r, distance = case.range_of(receiver), case.distance_of(receiver)
    slownesses = np.array([1 / medium.speed for medium in case.media])
    # The magnitude of each boundary's reflection coefficient, from the top down. The last is for a metal floor, if any.
    reflections = [*np.abs(np.diff(impedances, axis=0) / (impedances[:-1] + impedances[1:])), 1.0]
    for index, in_guide in enumerate(np.eye(len(case.media))):
        thickness = (case.layers[index - 1].thickness or 0.0) if 0 < index <= len(case.layers) else 0.0
        for echoes in (0, *_ECHOES) if thickness else (0,):
            legs = _vertical_legs(case, receiver, index) + 2 * echoes * thickness * in_guide
            if legs @ slownesses > longest_travel_time(case, receiver):
                break
            # The wave slants through its guide and all slower media, and may be evanescent in faster ones.
            slant = np.hypot(r, legs[slownesses >= slownesses[index]].sum())
            along = gammas[index] * (r / slant if r else 0.0)
            loss = r * along.real + legs @ np.sqrt(gammas**2 - along**2).real
            paths = np.hypot(legs, r * in_guide)
            if echoes:
                faces = reflections[index - 1], reflections[index]
                # The first echo needs only one face.
                reflected = np.maximum(*faces) * (faces[0] * faces[1]) ** (echoes - 1)
                spreading = min(distance / np.hypot(r, legs.sum()), 1.0) ** (0.5 if case.source.is_line else 1.0)
                # The error after extrapolation goes as an echo's amplitude times the square of its phase lag, so the
                # echo is weighted by the square root of its amplitude.
                loss = loss - np.log(np.maximum(reflected * spreading, np.finfo(float).tiny)) / 2
            yield paths, loss


def longest_travel_time(case: Case, receiver: Receiver) -> float:
    """The longest travel time (s) that counts: to the last sample, and at least twice the slowest direct time."""
    return max(float(case.times[-1]) - case.source.waveform.support[0], 2 * case.distance_of(receiver) / case.speeds[0])


def _vertical_legs(case: Case, receiver: Receiver, index: int) -> FloatArray:
    """The height (m) crossed in each medium, from the source to the medium with that `index` and on to the receiver."""
    tops, bottoms = _faces(case)
    turn = float(np.clip(case.source.height, bottoms[index], tops[index]))
    return heights_crossed(case, case.source.height, turn) + heights_crossed(case, turn, receiver.z)


def heights_crossed(case: Case, start: float, end: float) -> FloatArray:
    """The part (m) of the interval between two heights (m) that lies in each medium."""
    tops, bottoms = _faces(case)
    return np.asarray(np.abs(np.clip(start, bottoms, tops) - np.clip(end, bottoms, tops)))


def _faces(case: Case) -> tuple[FloatArray, FloatArray]:
    """The heights (m) of each medium's top and bottom."""
    faces = np.concatenate([[np.inf], case.stack.boundaries, [-np.inf]])[: len(case.media) + 1]
    return faces[:-1], faces[1:]
