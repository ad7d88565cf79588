"""Quadrature rules for the mean over 0 < psi < pi / 2 in (3.14).

The integrand is even about both ends, so the midpoint rule converges geometrically, at a rate set by the nearest
singularity. Near grazing incidence a singularity comes close to psi = 0. Then psi is mapped by Jacobi's elliptic
amplitude, which keeps both symmetries, and the number of nodes grows only as the logarithm of 1 / distance.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...problem.constants import ComplexArray, FloatArray, IndexArray

# The numbers of nodes of the plain midpoint rules in psi. `rule` numbers these first, and then the rules that use the
# elliptic mapping.
_PLAIN_SIZES = np.array([4, 6, 8, 10, 12, 14, 17, 20, 24, 28, 36, 48])
# The half angle of a sector about the real psi axis, with its apex at psi = 0, that is free of singularities. In the
# gamma plane they all lie beyond the imaginary axis, the path leaves at pi / 4 to that axis, and gamma varies as psi^2.
_CLEAR_ANGLE = math.pi / 8
# The longest quarter period of the elliptic mapping. It resolves a singularity at psi = 4 exp(-21) = 3e-9. Any nearer
# one is within a rounding error of the time.
_LONGEST_PERIOD = 21


class PathRule(NamedTuple):
    """A quadrature rule in psi."""

    versine: FloatArray  # 1 - cos(psi) at the nodes
    weights: FloatArray  # (3, node): for the mean, and for the two highest harmonics, which give the error estimate


def choose_rules(singularities: list[ComplexArray], e_foldings: float) -> IndexArray:
    """For each integral, the number of a `rule` whose relative error is about exp(-e_foldings).

    Each singularity is given as its value of 1 - cos(psi), in an array over the integrals.
    """
    nearest = np.min([np.abs(versine) for versine in singularities], axis=0)
    # The semi-major axis of the largest Bernstein ellipse in cos(psi) that has no singularity inside it.
    ellipse = np.min([np.abs(versine) + np.abs(2 - versine) for versine in singularities], axis=0) / 2
    rate = np.arccosh(np.maximum(ellipse, 1 + 1e-9))
    # The integrand's polynomial factors use up one node.
    plain = np.searchsorted(_PLAIN_SIZES, 1 + e_foldings / (4 * rate))
    period = np.log(4 / np.sqrt(2 * np.maximum(nearest, 1e-30)))
    mapped = _PLAIN_SIZES.size + np.ceil(np.clip(period, 3, _LONGEST_PERIOD) / 1.5).astype(np.intp)
    return np.asarray(np.where(plain < _PLAIN_SIZES.size, plain, mapped))


@cache
def rule(number: int, e_foldings: float) -> PathRule:
    """The rule with a `number` from `choose_rules`."""
    if number < _PLAIN_SIZES.size:
        size = int(_PLAIN_SIZES[number])
        fraction = (np.arange(size) + 0.5) / size
        psi, jacobian = math.pi / 2 * fraction, np.ones(size)
    else:
        period = 1.5 * (number - _PLAIN_SIZES.size)
        size = math.ceil(period * e_foldings / (2 * math.pi * _CLEAR_ANGLE))
        fraction = (np.arange(size) + 0.5) / size
        psi, slope = _elliptic_angle(period * fraction, period)
        jacobian = slope * period / (math.pi / 2)
    harmonics = np.cos(math.pi * np.outer([0, size - 1, size - 2], fraction)) * [[1], [2], [2]]
    return PathRule(2 * np.sin(psi / 2) ** 2, harmonics * jacobian / size)


def _elliptic_angle(y: FloatArray, period: float) -> tuple[FloatArray, FloatArray]:
    """psi(y), rising from 0 to pi / 2 over the quarter `period`, and its derivative.

    tan(psi) is a multiple of Jacobi's sc(y), written as the product over its zeros and poles, which unlike
    the usual routines stays accurate as the modulus nears 1.
    """
    index = np.arange(-8, 9)[:, None]
    offset, power = y - index * period, (-1.0) ** index
    tangent = 2 * np.exp(y - period) * np.prod((-np.expm1(-2 * np.abs(offset))) ** power, axis=0)
    log_slope = 1 + np.sum(power * np.sign(offset) * 2 / np.expm1(2 * np.abs(offset)), axis=0)
    return np.arctan(tangent), log_slope * tangent / (1 + tangent**2)
