"""Waves that are copies of f, f' and f'': the direct wave, the image, and the terms of integration by parts."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..problem.constants import EPSILON, FloatArray, IndexArray
from .geometry import Geometry
from .polynomials import gauss_rule
from .pulse import Pulse

# Values in one pass, few enough that the temporaries stay in the processor's cache.
_BLOCK = 16_000


class Impulses(NamedTuple):
    """Each adds weights[component, n] times the n-th derivative of f at t - time - lag.

    The `lag` stands apart because it may be far below the rounding error of the `time`.
    """

    receiver: IndexArray
    time: FloatArray
    lag: FloatArray
    weights: FloatArray


def free_waves(
    geometry: Geometry, origin: FloatArray, *, image: bool, close: float = 0.0
) -> tuple[list[Impulses], FloatArray]:
    """The direct wave, and if asked the image with its signs, on clocks that start at `origin` (s).

    An image that lags by no more than `close` (s) is merged with the direct wave, so that the two cancel in their
    weights and not in their sums. Also returns the weights' rounding errors, as (receiver, component, n).
    """
    r, z, h = geometry.r, geometry.distance, geometry.height
    receiver, direct = np.arange(r.size), _dipole(geometry, z.astype(np.longdouble) - h)
    time = np.hypot(r, z - h) / geometry.near.speed - origin
    mirrored = image * geometry.image_signs[:, None] * _dipole(geometry, z.astype(np.longdouble) + h)
    lag = image * 4 * z * h / (np.hypot(r, z - h) + np.hypot(r, z + h)) / geometry.near.speed
    merged = lag <= close
    precision = np.where(merged, (lag > 0) * np.finfo(np.longdouble).eps, EPSILON)[:, None, None]
    direct[merged] += mirrored[merged]
    errors = EPSILON * np.abs(direct) + 2 * precision * np.abs(mirrored)
    waves = [
        Impulses(receiver, time, np.zeros(r.size), direct.astype(np.float64)),
        Impulses(receiver[~merged], time[~merged], lag[~merged], mirrored[~merged].astype(np.float64)),
    ]
    # What merging leaves is the integral of the next derivative over the lag, here by Gauss's rule of two points.
    if (left := merged & (lag > 0)).any():
        weights = np.pad(mirrored[left].astype(np.float64), ((0, 0), (0, 0), (1, 0))) * -lag[left, None, None] / 2
        waves += [Impulses(receiver[left], time[left], lag[left] * (1 + x) / 2, weights) for x in gauss_rule(2)[0]]
    return waves, errors.astype(np.float64)


def _dipole(geometry: Geometry, above: NDArray[np.longdouble]) -> NDArray[np.longdouble]:
    """The weights of (2.10), and of (2.2) and (2.3) applied to it, at a height `above` the dipole (m)."""
    length = np.hypot(geometry.r, above)
    sine, cosine = geometry.r / length, above / length
    time, eps = length / geometry.near.speed, geometry.near.permittivity
    zero, tilt, axial = np.zeros_like(length), sine * cosine, 2 * cosine**2 - sine**2
    weights = np.array(
        [
            [length**2, zero, zero],
            [3 * tilt, 3 * tilt * time, tilt * time**2],
            [axial, axial * time, -((sine * time) ** 2)],
            [zero, eps * sine * length, eps * sine * length * time],
        ]
    )
    return np.ascontiguousarray((weights / (4 * math.pi * eps * length**3)).transpose(2, 0, 1))


def add_impulses(out: FloatArray, impulses: Impulses, pulse: Pulse, times: FloatArray) -> None:
    """Add the waves to `out` (receiver, component, time)."""
    if not impulses.receiver.size:
        return
    weights = impulses.weights[:, : pulse.components]
    arrival = impulses.time + impulses.lag
    # Each wave is evaluated only over a window of the times. After it f is constant.
    start, stop = pulse.reached(times, arrival - EPSILON * np.abs(arrival), arrival + EPSILON * np.abs(arrival))
    width = int((stop - start).max())
    start = np.minimum(start, times.size - width)
    rows = max(1, _BLOCK // max(width, 1))
    for first in range(0, arrival.size, rows):
        block = slice(first, first + rows)
        for column in range(0, width, _BLOCK):
            index = start[block, None] + np.arange(column, min(column + _BLOCK, width))
            local = (times[index] - impulses.time[block, None]) - impulses.lag[block, None]
            waves = weights[block] @ np.stack([pulse.moment(local, order) for order in range(weights.shape[2])], axis=1)
            for receiver, begin, wave in zip(impulses.receiver[block], index[:, 0], waves, strict=True):
                out[receiver, :, begin : begin + wave.shape[1]] += wave
    if pulse.final_moment:
        for receiver, begin, weight in zip(impulses.receiver, start + width, weights, strict=True):
            out[receiver, :, begin:] += pulse.final_moment * weight[:, :1]
