"""Paths in the plane of the slowness p on which the Sommerfeld integrand decays within a few oscillations.

The integrand goes as exp(-s tau), with tau = p r + gamma_1 d_1 + gamma_2 d_2. A path is made of straight legs
that start from anchors on the real axis. It serves a band of frequencies of like size and argument.
"""

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...analytic.problem.constants import ComplexArray
from .link import Link
from .slowness_integrands import vertical_time

# A path may rise to exp(this) times the size of the result, which costs under one digit.
_MOST_GROWTH = 2.0
# Branch points within this fraction of each other give a faint reflection, far smaller than the integrand between
# them. A ray that is steeper than this (rad) leaves room for the path to pass high above both.
_FAINT_CONTRAST, _STEEP = 0.01, 0.25


@dataclass(frozen=True)
class Leg:
    """The straight line from `anchor` to `anchor` + `span` (s/m). The path runs `outward` along it, or inward."""

    anchor: float
    span: complex
    outward: bool


@dataclass(frozen=True)
class Contour:
    """The legs in order. If `split`, they are for the Hankel function and not the Bessel function."""

    legs: list[Leg]
    split: bool


def choose_path(link: Link, s: ComplexArray) -> Contour:
    """The path for the frequencies `s` (1/s), which lie in the first quadrant."""
    angles = np.angle(s)
    least, most = float(angles.min()), float(angles.max())
    angle = (least + most) / 2
    # An endless leg is cut where the integrand has died away, far short of this.
    endless = 1e6 * (max(link.slownesses) + 1 / (float(np.abs(s).min()) * link.distance))
    if _near_axis(link, float(np.abs(s).max())):
        return Contour([Leg(0.0, cmath.rect(endless, (math.pi - angle) / 2), True)], split=False)

    turns = _turning_points(link)
    first = turns[0]
    # The integrand falls off within 60 degrees of the fastest way, both at the saddle and far from it.
    incoming = Leg(first, cmath.rect(endless, -math.pi / 3 - 5 * angle / 6), False)
    times = [turn * link.r + vertical_time(link, turn).real for turn in turns]
    growth = s.real.max() * (times[0] - min(times))
    fast, slow = sorted(link.slownesses)
    elevation = math.acos(first / fast)
    faint = slow - fast < _FAINT_CONTRAST * fast and elevation > _STEEP
    if least >= math.pi / 4 and growth <= _MOST_GROWTH and not faint:
        outgoing = Leg(turns[-1], cmath.rect(endless, math.pi / 4 - angle), True)
        return Contour([incoming, *_zigzag(turns), outgoing], split=True)
    # Otherwise the path need not come back to the real axis. It rises steeply enough to fall from
    # the saddle, and gently enough to decay at infinity, where the ray's own elevation gives it more room.
    rise = (math.pi / 2 - most) * 2 / 3 + elevation * (0.25 + most / (2 * math.pi))
    return Contour([incoming, Leg(first, cmath.rect(endless, rise), True)], split=True)


def _near_axis(link: Link, frequency: float) -> bool:
    """Whether the receiver is in the first Fresnel zone, where the Hankel function's singular part would cancel."""
    depth = sum(link.depths)
    if 3 * link.r > depth:
        return False
    slowest = max(slowness for slowness, crossed in zip(link.slownesses, link.depths, strict=True) if crossed)
    return frequency * slowest * link.r**2 <= _MOST_GROWTH * depth


def _turning_points(link: Link) -> list[float]:
    """The real slownesses at which Re tau turns: the ray, the first branch point, a second ray, the second one.

    Re tau rises up to the first and then falls and rises by turns, so some of the four may coincide. The second
    ray is that of the slower medium alone: the reflection behind a head wave, or a wave that has tunnelled.
    """
    (fast, fast_depth), (slow, slow_depth) = sorted(zip(link.slownesses, link.depths, strict=True))
    low, high = 0.0, fast
    while low < (p := (low + high) / 2) < high:
        reach = sum(d * p / math.sqrt((n - p) * (n + p)) for n, d in ((fast, fast_depth), (slow, slow_depth)))
        low, high = (p, high) if reach < link.r else (low, p)
    return [high, fast, max(fast, slow * (link.r / math.hypot(link.r, slow_depth))), slow]


def _zigzag(turns: list[float]) -> list[Leg]:
    """Legs at 45 degrees that pass above the real axis where Re tau falls, and below it where Re tau rises."""
    legs = []
    for (start, stop), side in zip(pairwise(turns), (1, -1, 1), strict=True):
        if half := (stop - start) / 2:
            legs += [Leg(start, complex(half, side * half), True), Leg(stop, complex(-half, side * half), False)]
    return legs
