"""The spherical wave exp(-s R / v) / (4 pi eps R) of the source, and of its image, in closed form."""

import math

import numpy as np

from ..analytic.problem.constants import ComplexArray
from .integrands import Link, Wave
from .quadrature import ROUND_OFF

_POWERS = np.arange(1, 6)[:, None]


def direct_wave(link: Link, s: ComplexArray) -> Wave:
    """The field of the source in its own medium, were that unbounded."""
    return _point_source(link, s, link.z - link.height, 1.0)


def direct_less_image(link: Link, s: ComplexArray) -> list[Wave]:
    """The direct wave less that of an equal source at the mirror point."""
    rise, image_rise = link.z - link.height, link.z + link.height
    distance, slowness = math.hypot(link.r, rise), link.slownesses[0]
    detour = 4 * link.z * link.height / (distance + link.distance)
    if np.abs(s).max() * slowness * detour > 1:
        return [direct_wave(link, s), _point_source(link, s, image_rise, -1.0)]
    # The two nearly cancel, so take the difference term by term.
    exponent = -s * slowness * detour - _POWERS * math.log1p(detour / distance)
    amplitude = _fields(link, s, -np.expm1(exponent) / distance**_POWERS, rise)
    amplitude[1] += _fields(link, s, np.exp(exponent) / distance**_POWERS, -2 * link.height)[1]
    return [Wave(distance * slowness, amplitude, ROUND_OFF * np.abs(amplitude))]


def _point_source(link: Link, s: ComplexArray, rise: float, strength: float) -> Wave:
    """The wave of a source that lies `rise` (m) below the receiver."""
    distance = math.hypot(link.r, rise)
    amplitude = _fields(link, s, np.full(s.shape, strength, complex) / distance**_POWERS, rise)
    return Wave(distance * link.slownesses[0], amplitude, ROUND_OFF * np.abs(amplitude))


def _fields(link: Link, s: ComplexArray, terms: ComplexArray, rise: float) -> ComplexArray:
    """Pi, Er, Ez and Hphi by (2.2) and (2.3), from the `terms` exp(-s R / v) / R^m for m = 1 to 5."""
    k, permittivity, r = s * link.slownesses[0], link.media[0].permittivity, link.r
    # The operator -(1 / R) d/dR, applied once and twice to the first term.
    once = k * terms[1] + terms[2]
    twice = k * k * terms[2] + 3 * (k * terms[3] + terms[4])
    fields = np.stack([terms[0], r * rise * twice, 2 * once - r * r * twice, permittivity * s * r * once])
    return np.asarray(fields / (4 * math.pi * permittivity))
