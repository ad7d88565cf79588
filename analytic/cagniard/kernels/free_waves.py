"""The direct wave and the image, in closed form: (2.10), and (2.2) and (2.3) applied to it, for every term.

Each term has three weights. For a point they are those of f, f' and f''. For a line they are those of the three shapes
in `FreeLineWave`. A weight is a polynomial in the receiver's height u above the source, over a power of the distance R.
"""

import math
from typing import NamedTuple

import numpy as np

from ...problem.constants import EPSILON, FloatArray
from ..geometry import Geometry
from ..terms import EPHI_PHI, ER_R, ER_Z, EZ_R, EZ_Z, HPHI_R, HPHI_Z, HR_PHI, HZ_PHI, PI, Term

# Polynomials of one degree in r and u, by their coefficients of 1, u and u^2. With n for the unit vector to the
# receiver and a for the source's, those of E are R^2 (3 n (n.a) - a) and R^2 (n (n.a) - a), and that of H is R a x n.
_NEAR_AND_FAR = {
    ER_Z: ((0, 3, 0), (0, 1, 0)),
    EZ_Z: ((-1, 0, 2), (-1, 0, 0)),
    ER_R: ((2, 0, -1), (0, 0, -1)),
    EZ_R: ((0, 3, 0), (0, 1, 0)),
    EPHI_PHI: ((-1, 0, -1), (-1, 0, -1)),
}
_AROUND = {HPHI_Z: (1, 0, 0), HPHI_R: (0, -1, 0), HR_PHI: (0, 1, 0), HZ_PHI: (-1, 0, 0)}
# Of the direct wave's path. With a longer detour the two waves differ enough to be added as they are.
_SHORT_DETOUR = 0.25


class FreePair(NamedTuple):
    """A wave and its image at each receiver. Weights are (receiver, term, 3)."""

    time: FloatArray  # s
    lag: FloatArray  # of the image, s. It stands apart because it may be far below the rounding error of the time.
    direct: FloatArray
    image: FloatArray
    both: FloatArray  # their sum, to its own last digits however nearly they cancel
    both_errors: FloatArray


def free_pair(geometry: Geometry, part: str) -> FreePair | None:
    """The waves in closed form that a `part` of the field has, or None if it has none."""
    signs = np.array([geometry.image_sign(term) for term in geometry.terms], dtype=np.float64)
    z, h = geometry.distance, geometry.height
    if not geometry.same_side:
        return _pair(geometry, -z, h, 0 * signs) if geometry.mirror == 0 and part in ("total", "transmitted") else None
    if part == "reflected" and geometry.mirror:
        return _pair(geometry, z + h, 0.0, 0 * signs, signs)
    return _pair(geometry, z, h, signs * (part == "total")) if part in ("total", "direct") else None


def _pair(
    geometry: Geometry, z: FloatArray, h: float, signs: FloatArray, factors: FloatArray | float = 1.0
) -> FreePair:
    """A source at the height `h` and its image, with their `signs`, seen from the heights `z`; all times `factors`."""
    r = geometry.r
    polynomials, degrees, powers = map(
        np.array, zip(*(_weights(geometry, each) for each in geometry.terms), strict=True)
    )
    # As (receiver, term, weight, power of u).
    coefficients = polynomials * r[:, None, None, None] ** np.maximum(degrees[:, None, None] - np.arange(3), 0)
    coefficients *= np.reshape(factors, (-1, 1, 1))
    length, image_length = np.hypot(r, z - h), np.hypot(r, z + h)
    detour = signs.any() * 4 * z * h / (length + image_length)

    def at(*powers_of_u: FloatArray, sizes: bool = False) -> FloatArray:
        return np.asarray(np.einsum("rtwu,ur->rtw", np.abs(coefficients) if sizes else coefficients, powers_of_u))

    one, sign, spreading = np.ones_like(z), signs[:, None], length[:, None, None] ** -powers
    direct = at(one, z - h, (z - h) ** 2) * spreading
    mirrored = sign * at(one, z + h, (z + h) ** 2)
    image = mirrored * image_length[:, None, None] ** -powers
    # Of the polynomials at z - h and z + h, these are the half sum and the half difference.
    even, odd = (one, z, z * z + h * h), (0 * z, h * one, 2 * z * h)
    further = mirrored * np.expm1(-powers * np.log1p(detour / length)[:, None, None])
    both = ((1 + sign) * at(*even) - (1 - sign) * at(*odd) + further) * spreading
    sizes = ((1 + sign) * at(*even, sizes=True) + (1 - sign) * at(*odd, sizes=True) + np.abs(further)) * spreading
    is_short = (detour <= _SHORT_DETOUR * length)[:, None, None] & (sign != 0)
    both, sizes = np.where(is_short, both, direct + image), np.where(is_short, sizes, np.abs(direct) + np.abs(image))
    slowness = 1 / geometry.near.speed
    return FreePair(slowness * length, slowness * detour, direct, image, both, EPSILON * sizes)


def _weights(geometry: Geometry, term: Term) -> tuple[FloatArray, int, tuple[int, int, int]]:
    """The polynomials (weight, power of u) of a term, their degree, and the power of R under each."""
    slowness, eps = 1 / geometry.near.speed, geometry.near.permittivity
    angle = 2 * math.pi if geometry.is_line else 4 * math.pi
    if term == PI:
        return np.outer([1, 0, 0], [1, 0, 0]) / (angle * eps), 0, (1, 1, 1)
    if term in _AROUND:
        factors, powers = ((0, 1, 0), (2, 2, 2)) if geometry.is_line else ((0, 1, slowness), (3, 3, 2))
        return np.outer(factors, _AROUND[term]) / angle, 1, powers
    near, far = np.array(_NEAR_AND_FAR[term]) / (angle * eps)
    if geometry.is_line:  # in a plane the near field is 2 n (n.a) - a, and across that plane there is none
        return np.array([far * slowness**2, 0 * far, (near + far) / 2 * (term != EPHI_PHI)]), 2, (2, 2, 4)
    return np.array([near, near * slowness, far * slowness**2]), 2, (5, 4, 3)
