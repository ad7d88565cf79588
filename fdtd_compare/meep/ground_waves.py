"""An estimate of the grid's error in lossy or layered ground, from the waves that reach a receiver.

Each medium guides a wave, which goes straight up or down to it, covers the range in it, and goes on to the receiver.
In a layer that wave also echoes between the faces. A wave's error counts as far as the wave survives its way, against
the strongest one. The propagation constant gamma is complex, so the skin depth enters just as the wavelength does.
"""

from collections.abc import Iterator

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.constants import ComplexArray, FloatArray
from ...analytic.problem.receivers import Receiver
from .far_field import FarField
from .losses import least_inertia
from .modes import stable_courant

# Round trips in a layer. The error of an echo varies slowly with their number, so a few stand for all.
_ECHOES = (1, 2, 4, 8, 16, 32)


def wave_errors(case: Case, receiver: Receiver, far_field: FarField) -> tuple[float, float]:
    """The parts of C (1/m^2) in peak error = C cell^2 that come from dispersion, and from the media's impedances."""
    # The pulse has nothing at zero frequency, where a lossless medium's impedance would be 0 / 0.
    s = 1j * np.maximum(far_field.frequencies, far_field.frequencies[1])
    admittivities = np.array([medium.admittivity(s) for medium in case.media])
    gammas = np.sqrt(s * admittivities * [[medium.permeability] for medium in case.media])
    by_poles = _pole_errors(case, s) / np.abs(admittivities)
    # On the grid, gamma is off by gamma^2 cell^2 / 24 of itself, and the impedance by three times that. The time step
    # is given no credit for cancelling part of this, since a thin layer may shorten it.
    squares = np.abs(gammas) ** 2
    lags, mismatches = np.abs(gammas) * (squares / 24 + by_poles), squares / 8 + by_poles

    waves = list(_waves(case, receiver, gammas, gammas / admittivities))
    paths, losses = np.array([path for path, _ in waves]), np.array([loss for _, loss in waves])
    amplitudes = np.exp(losses.min() - losses)
    amplitudes /= far_field.peaks(amplitudes).max()
    dispersion = far_field.peaks(1j * amplitudes * (paths @ lags)).max()

    # A medium's impedance shows in the wave that it reflects, even if it guides none.
    impedance = 0.0
    for index, mismatch in enumerate(mismatches):
        legs = _legs(case, receiver, index)
        detour = (legs - _crossed(case, case.source.height, receiver.z)) @ gammas.real
        if legs @ [1 / medium.speed for medium in case.media] <= _window(case, receiver):
            impedance = max(impedance, float(far_field.peaks(amplitudes.max(axis=0) * np.exp(-detour) * mismatch)))
    return float(dispersion), impedance


def _pole_errors(case: Case, s: ComplexArray) -> FloatArray:
    """By medium and frequency, half of the error in the admittivity that the poles' inertia makes, over cell^2."""
    inertia = least_inertia(case) * (stable_courant(case.source) / case.speeds[1]) ** 2
    squares = [sum((pole.delta_eps / (1 + s * pole.tau) ** 2 for pole in each.poles), 0 * s) for each in case.media]
    return np.asarray(np.abs(case.upper.vacuum.permittivity * inertia * s**3 * np.array(squares)) / 2)


def _waves(
    case: Case, receiver: Receiver, gammas: ComplexArray, impedances: ComplexArray
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """For each wave that may arrive in time, its path (m) in each medium, and its loss (nepers) at each frequency."""
    r, distance = case.range_of(receiver), case.distance_of(receiver)
    slownesses = np.array([1 / medium.speed for medium in case.media])
    # What each boundary reflects, from the top down. The last is a metal floor, if there is one.
    reflections = [*np.abs(np.diff(impedances, axis=0) / (impedances[:-1] + impedances[1:])), 1.0]
    for index, own in enumerate(np.eye(len(case.media))):
        thickness = (case.layers[index - 1].thickness or 0.0) if 0 < index <= len(case.layers) else 0.0
        for echoes in (0, *_ECHOES) if thickness else (0,):
            legs = _legs(case, receiver, index) + 2 * echoes * thickness * own
            if legs @ slownesses > _window(case, receiver):
                break
            # The wave slants through its guide and all slower media, and may be evanescent in faster ones.
            slant = np.hypot(r, legs[slownesses >= slownesses[index]].sum())
            along = gammas[index] * (r / slant if r else 0.0)
            loss = r * along.real + legs @ np.sqrt(gammas**2 - along**2).real
            paths = np.hypot(legs, r * own)
            if echoes:
                faces = reflections[index - 1], reflections[index]
                # The first echo needs only one face.
                kept = np.maximum(*faces) * (faces[0] * faces[1]) ** (echoes - 1)
                spreading = min(distance / np.hypot(r, legs.sum()), 1.0) ** (0.5 if case.source.is_line else 1.0)
                # Extrapolation leaves an echo's amplitude times the square of its lag, hence the half.
                loss = loss - np.log(np.maximum(kept * spreading, np.finfo(float).tiny)) / 2
            yield paths, loss


def _window(case: Case, receiver: Receiver) -> float:
    """The time (s) that a wave has to arrive in. It is never too short for the straight way at the lowest speed."""
    return max(float(case.times[-1]) - case.source.waveform.support[0], 2 * case.distance_of(receiver) / case.speeds[0])


def _legs(case: Case, receiver: Receiver, index: int) -> FloatArray:
    """The height (m) crossed in each medium, from the source to the medium with that `index` and on to the receiver."""
    tops, bottoms = _faces(case)
    turn = float(np.clip(case.source.height, bottoms[index], tops[index]))
    return _crossed(case, case.source.height, turn) + _crossed(case, turn, receiver.z)


def _crossed(case: Case, start: float, end: float) -> FloatArray:
    """The part (m) of the way between two heights (m) that lies in each medium."""
    tops, bottoms = _faces(case)
    return np.asarray(np.abs(np.clip(start, bottoms, tops) - np.clip(end, bottoms, tops)))


def _faces(case: Case) -> tuple[FloatArray, FloatArray]:
    """The heights (m) of each medium's top and bottom."""
    faces = np.concatenate([[np.inf], case.stack.boundaries, [-np.inf]])[: len(case.media) + 1]
    return faces[:-1], faces[1:]
