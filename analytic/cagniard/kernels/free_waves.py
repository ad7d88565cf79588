"""The direct wave and the image, in closed form: the potential (2.10) and its fields (2.2), (2.3), for every term.

Each term has three weights. For a point source they multiply f, f' and f''. For a line they multiply the three
functions of time in `FreeLineWave`. A weight is a polynomial in the receiver's height u above the source, divided by a
power of the distance R.
"""

import math
from typing import NamedTuple

import numpy as np

from ...problem.constants import EPSILON, FloatArray
from ..geometry import Geometry
from ..terms import EPHI_PHI, ER_R, ER_Z, EZ_R, EZ_Z, HPHI_R, HPHI_Z, HR_PHI, HZ_PHI, PI, Term

# The tables hold homogeneous polynomials in r and u, as the coefficients of 1, u and u^2; powers of r make up the
# degree. Let n be the unit vector towards the receiver, and a the source's direction. The electric terms have degree 2,
# and are components of the near field R^2 (3 n (n.a) - a) and of the far field R^2 (n (n.a) - a).
_E_POLYNOMIALS = {
    ER_Z: ((0, 3, 0), (0, 1, 0)),
    EZ_Z: ((-1, 0, 2), (-1, 0, 0)),
    ER_R: ((2, 0, -1), (0, 0, -1)),
    EZ_R: ((0, 3, 0), (0, 1, 0)),
    EPHI_PHI: ((-1, 0, -1), (-1, 0, -1)),
}
# The magnetic terms have degree 1, and are components of R a x n.
_H_POLYNOMIALS = {HPHI_Z: (1, 0, 0), HPHI_R: (0, -1, 0), HR_PHI: (0, 1, 0), HZ_PHI: (-1, 0, 0)}
# The path difference between image and direct wave, relative to the direct path, up to which their sum is rearranged to
# avoid cancellation. Beyond it the two waves differ enough to be added as they are.
_SMALL_PATH_DIFFERENCE = 0.25


class FreePair(NamedTuple):
    """The direct wave and its image at each receiver. The weights have the shape (receiver, term, 3)."""

    time: FloatArray  # the direct wave's travel time (s)
    lag: FloatArray  # the image's extra delay (s), kept separate as it may be far below the rounding error of `time`
    direct: FloatArray  # the direct wave's weights
    image: FloatArray  # the image's weights
    total: FloatArray  # direct + image, to full relative precision however nearly they cancel
    total_errors: FloatArray  # the rounding errors of `total`


def free_pair(geometry: Geometry, part: str) -> FreePair | None:
    """The closed-form waves in a `part` of the field, or None if it has none."""
    signs = np.array([geometry.image_sign(term) for term in geometry.terms], dtype=np.float64)
    z, h = geometry.distance, geometry.height
    if not geometry.same_side:
        return (
            _pair(geometry, -z, h, 0 * signs)
            if geometry.constant_reflection == 0 and part in ("total", "transmitted")
            else None
        )
    if part == "reflected" and geometry.constant_reflection:
        return _pair(geometry, z + h, 0.0, 0 * signs, signs)
    return _pair(geometry, z, h, signs * (part == "total")) if part in ("total", "direct") else None


def _pair(
    geometry: Geometry, z: FloatArray, h: float, signs: FloatArray, factors: FloatArray | float = 1.0
) -> FreePair:
    """The waves of a source at the height `h` and of its image, at receivers at the heights `z` (m).

    `signs` holds the image's sign for each term, and `factors` multiplies each term of both waves.
    """
    r = geometry.r
    polynomials, degrees, powers = map(
        np.array, zip(*(_weights(geometry, term) for term in geometry.terms), strict=True)
    )
    # The coefficients have the shape (receiver, term, weight, power of u).
    coefficients = polynomials * r[:, None, None, None] ** np.maximum(degrees[:, None, None] - np.arange(3), 0)
    coefficients *= np.reshape(factors, (-1, 1, 1))
    length, image_length = np.hypot(r, z - h), np.hypot(r, z + h)
    path_difference = signs.any() * 4 * z * h / (length + image_length)

    def polynomial_at(*powers_of_u: FloatArray, sizes: bool = False) -> FloatArray:
        return np.asarray(np.einsum("rtwu,ur->rtw", np.abs(coefficients) if sizes else coefficients, powers_of_u))

    one, sign, spreading = np.ones_like(z), signs[:, None], length[:, None, None] ** -powers
    direct = polynomial_at(one, z - h, (z - h) ** 2) * spreading
    mirrored = sign * polynomial_at(one, z + h, (z + h) ** 2)
    image = mirrored * image_length[:, None, None] ** -powers
    # Half the sum and half the difference of the powers of u at u = z + h and u = z - h.
    even, odd = (one, z, z * z + h * h), (0 * z, h * one, 2 * z * h)
    spreading_change = mirrored * np.expm1(-powers * np.log1p(path_difference / length)[:, None, None])
    total = ((1 + sign) * polynomial_at(*even) - (1 - sign) * polynomial_at(*odd) + spreading_change) * spreading
    sizes = (
        (1 + sign) * polynomial_at(*even, sizes=True)
        + (1 - sign) * polynomial_at(*odd, sizes=True)
        + np.abs(spreading_change)
    ) * spreading
    may_cancel = (path_difference <= _SMALL_PATH_DIFFERENCE * length)[:, None, None] & (sign != 0)
    total, sizes = (
        np.where(may_cancel, total, direct + image),
        np.where(may_cancel, sizes, np.abs(direct) + np.abs(image)),
    )
    slowness = 1 / geometry.medium_1.speed
    return FreePair(slowness * length, slowness * path_difference, direct, image, total, EPSILON * sizes)


def _weights(geometry: Geometry, term: Term) -> tuple[FloatArray, int, tuple[int, int, int]]:
    """A term's polynomials as (weight, power of u), their degree, and the power of R that divides each weight."""
    slowness, eps = 1 / geometry.medium_1.speed, geometry.medium_1.permittivity
    angle = 2 * math.pi if geometry.is_line else 4 * math.pi
    if term == PI:
        return np.outer([1, 0, 0], [1, 0, 0]) / (angle * eps), 0, (1, 1, 1)
    if term in _H_POLYNOMIALS:
        factors, powers = ((0, 1, 0), (2, 2, 2)) if geometry.is_line else ((0, 1, slowness), (3, 3, 2))
        return np.outer(factors, _H_POLYNOMIALS[term]) / angle, 1, powers
    near, far = np.array(_E_POLYNOMIALS[term]) / (angle * eps)
    if geometry.is_line:  # in 2-D the near field is 2 n (n.a) - a, and it has no component along the line
        return np.array([far * slowness**2, 0 * far, (near + far) / 2 * (term != EPHI_PHI)]), 2, (2, 2, 4)
    return np.array([near, near * slowness, far * slowness**2]), 2, (5, 4, 3)
