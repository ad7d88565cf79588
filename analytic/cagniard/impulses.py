"""Waves that are copies of f, f' and f'': the direct wave, the image, and the terms of integration by parts."""

import math
from typing import NamedTuple

import numpy as np

from ..constants import EPSILON, FloatArray, IndexArray
from .geometry import Geometry
from .pulse import Pulse

#: At grazing incidence the reflection coefficient R nears -1, and the reflected wave all but cancels the direct
#: one. So the total field takes an image out of R in closed form, and integrates only 1 + R (for Er, R - 1).
IMAGE_SIGNS = np.array([-1.0, 1.0, -1.0, -1.0])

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


def free_waves(geometry: Geometry, origin: FloatArray, *, image: bool) -> list[Impulses]:
    """The direct wave, and if asked the image with `IMAGE_SIGNS`, on clocks that start at `origin` (s)."""
    r, z, h = geometry.r, geometry.distance, geometry.height
    receiver, direct = np.arange(r.size), _dipole(geometry, z - h)
    time = np.hypot(r, z - h) / geometry.near.speed - origin
    if not image:
        return [Impulses(receiver, time, np.zeros(r.size), direct)]
    mirrored = IMAGE_SIGNS[:, None] * _dipole(geometry, z + h)
    lag = 4 * z * h / (np.hypot(r, z - h) + np.hypot(r, z + h)) / geometry.near.speed
    # Where the two coincide, adding their weights first makes the cancellation exact.
    apart = lag > 0
    direct[~apart] += mirrored[~apart]
    return [
        Impulses(receiver, time, np.zeros(r.size), direct),
        Impulses(receiver[apart], time[apart], lag[apart], mirrored[apart]),
    ]


def _dipole(geometry: Geometry, above: FloatArray) -> FloatArray:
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
            waves = weights[block] @ np.stack([pulse.moment(local, order) for order in range(3)], axis=1)
            for receiver, begin, wave in zip(impulses.receiver[block], index[:, 0], waves, strict=True):
                out[receiver, :, begin : begin + wave.shape[1]] += wave
    if pulse.final_moment:
        for receiver, begin, weight in zip(impulses.receiver, start + width, weights, strict=True):
            out[receiver, :, begin:] += pulse.final_moment * weight[:, :1]
