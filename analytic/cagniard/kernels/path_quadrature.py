"""Quadrature rules for the mean over 0 < psi < pi / 2 in (3.14).

The integrand is even about both ends, so the midpoint rule converges geometrically, at a rate set by the
nearest singularity. Near grazing incidence one comes close to psi = 0. There psi is mapped by Jacobi's
elliptic amplitude, which keeps both symmetries and needs nodes in proportion only to the logarithm of the
distance.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...problem.constants import ComplexArray, FloatArray, IndexArray

_PLAIN_SIZES = np.array([4, 6, 8, 10, 12, 14, 17, 20, 24, 28, 36, 48])
# No singularity lies within this angle of the real psi axis, seen from psi = 0: the path leaves at pi / 4 from
# the imaginary axis of gamma, beyond which they all lie, and gamma varies as psi^2.
_CLEAR_ANGLE = math.pi / 8
# Reaches psi = 4 exp(-21) = 3e-9. A singularity any nearer is within a rounding error of the time.
_LONGEST_PERIOD = 21


class PathRule(NamedTuple):
    """Nodes as 1 - cos(psi), and three rows of weights: for the mean, and for the two highest harmonics."""

    versine: FloatArray
    weights: FloatArray


def choose_rules(singularities: list[ComplexArray], digits: float) -> IndexArray:
    """For each integral, the number of a `rule` whose error is near exp(-digits).

    The singularities are given as values of 1 - cos(psi).
    """
    nearest = np.min([np.abs(each) for each in singularities], axis=0)
    ellipse = np.min([np.abs(each) + np.abs(2 - each) for each in singularities], axis=0) / 2
    rate = np.arccosh(np.maximum(ellipse, 1 + 1e-9))
    # The integrand's polynomial factors use up one node.
    plain = np.searchsorted(_PLAIN_SIZES, 1 + digits / (4 * rate))
    period = np.log(4 / np.sqrt(2 * np.maximum(nearest, 1e-30)))
    mapped = _PLAIN_SIZES.size + np.ceil(np.clip(period, 3, _LONGEST_PERIOD) / 1.5).astype(np.intp)
    return np.asarray(np.where(plain < _PLAIN_SIZES.size, plain, mapped))


@cache
def rule(number: int, digits: float) -> PathRule:
    """The rule that `choose_rules` named."""
    if number < _PLAIN_SIZES.size:
        size = int(_PLAIN_SIZES[number])
        fraction = (np.arange(size) + 0.5) / size
        psi, stretch = math.pi / 2 * fraction, np.ones(size)
    else:
        period = 1.5 * (number - _PLAIN_SIZES.size)
        size = math.ceil(period * digits / (2 * math.pi * _CLEAR_ANGLE))
        fraction = (np.arange(size) + 0.5) / size
        psi, slope = _elliptic_angle(period * fraction, period)
        stretch = slope * period / (math.pi / 2)
    harmonics = np.cos(math.pi * np.outer([0, size - 1, size - 2], fraction)) * [[1], [2], [2]]
    return PathRule(2 * np.sin(psi / 2) ** 2, harmonics * stretch / size)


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
