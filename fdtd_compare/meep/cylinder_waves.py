"""An estimate of the grid's error in the echoes of cylinders.

An echo goes straight from the source to a cylinder's axis and on to the receiver. It may also cross the cylinder
several times, as it does in a pipe of water that rings. As for a layer, an echo is weighted by the square root of its
amplitude, since the error after extrapolation goes as the amplitude times the square of the phase lag.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.cylinders import Cylinder, coaxial_groups
from ...analytic.problem.receivers import Receiver
from . import discs
from .far_field import FarField
from .ground_waves import grid_waves, heights_crossed, longest_travel_time

# The numbers of times that an echo crosses a cylinder's diameter, for which its grid error is estimated.
_CROSSINGS = (0, 1, 2, 4, 8, 16, 32, 64)
# The variance (cells^2) of the weights with which a surface is spread over the nodes. It lowers the reflection by the
# fraction 2 variance |gamma|^2.
_VARIANCE = discs.WIDTH / 12
# A spread surface also scatters like a thin sheet, whose reflection is of third order in the cell size. After one
# extrapolation that leaves this constant times cell^3 |jump in gamma^2|^2 / |gamma|, as measured on a thin wall with
# eps_r = 30 in ground with eps_r = 4. A solid cylinder leaves less.
_SHEET_FACTOR = 0.04


def echo_error(case: Case, receiver: Receiver, far_field: FarField) -> float:
    """The constant C (1/m^2) in peak error = C cell^2 for the worst echo of a cylinder, or 0 if there are none."""
    return max((_group_error(case, receiver, far_field, group) for group in coaxial_groups(case.cylinders)), default=0)


def contrast_error(case: Case, far_field: FarField) -> float:
    """The constant C (1/m^3) in extrapolated error = C cell^3 for the worst cylinder with its cores, or 0 with none."""
    worst = 0.0
    for shells in coaxial_groups(case.cylinders):
        gammas = grid_waves(case, [case.medium_at(shells[0].z), *(shell.medium for shell in shells)], far_field).gammas
        sheets = (np.abs(np.diff(gammas**2, axis=0)) ** 2).sum(axis=0) / np.abs(gammas[0])
        worst = max(worst, _SHEET_FACTOR * float(far_field.peaks(1j * sheets)))
    return worst


def _group_error(case: Case, receiver: Receiver, far_field: FarField, shells: Sequence[Cylinder]) -> float:
    """The constant C (1/m^2) for the echoes of coaxial `shells`, which run from the outermost to the core."""
    outer, host = shells[0], int(case.stack.index_at(shells[0].z))
    media = (*case.media, *(shell.medium for shell in shells))
    gammas, impedances, lags, _ = grid_waves(case, media, far_field)
    outside = _path(case, outer, 0.0, case.source.height) + _path(case, outer, receiver.position[0], receiver.z)
    diameter = -2 * np.diff([*(shell.radius for shell in shells), 0.0])
    inside = slice(len(case.media), None)
    # The strongest reflection between the host and a shell stands for the reflection at each crossing.
    reflection = np.abs((impedances[inside] - impedances[host]) / (impedances[inside] + impedances[host])).max(axis=0)
    smoothing = 2 * _VARIANCE * np.abs(gammas[host] * gammas[inside]).max(axis=0)
    direct_loss = _lengths(case, receiver.position[0], case.source.height, receiver.z) @ gammas[: len(case.media)].real
    worst = 0.0
    for crossings in _CROSSINGS:
        path = np.concatenate([outside, crossings * diameter])
        if path @ [1 / medium.speed for medium in media] > longest_travel_time(case, receiver):
            break
        attenuation = np.exp(-np.maximum(path @ gammas.real - direct_loss, 0.0))
        weight = attenuation * reflection ** (abs(crossings - 1) / 2)
        worst = max(worst, float(far_field.peaks(weight * (1j * (path @ lags) + smoothing))))
    return worst


def _path(case: Case, cylinder: Cylinder, x: float, z: float) -> FloatArray:
    """The length (m) in each medium of the straight line from the point (`x`, `z`) to the cylinder's surface."""
    fraction = 1 - cylinder.radius / math.hypot(cylinder.x - x, cylinder.z - z)
    return _lengths(case, fraction * (cylinder.x - x), z, z + fraction * (cylinder.z - z))


def _lengths(case: Case, across: float, start: float, end: float) -> FloatArray:
    """The length (m) in each medium of a straight line between two heights (m), whose ends are `across` (m) apart."""
    shares = heights_crossed(case, start, end)
    shares = shares / shares.sum() if shares.any() else np.eye(len(case.media))[case.stack.index_at(start)]
    return np.asarray(math.hypot(across, end - start) * shares)
