"""Contours in the plane of the slowness p on which the Sommerfeld integrand decays within a few oscillations.

The integrand goes as exp(-s tau), with tau = p r + gamma_1 d_1 + gamma_2 d_2. A contour is made of straight legs, each
of which starts from a point on the real axis, its anchor. One contour serves a band of frequencies of similar magnitude
and argument.

There are three kinds of contour:

- Near the axis, in the first Fresnel zone: one leg from the origin, with Bessel functions.
- At or near real frequencies: a zigzag that meets the real axis at the saddle points and branch points, with Hankel
  functions.
- With more damping (real s included), or for a steep ray between nearly equal speeds: two legs from the first saddle
  point, or from the head wave's branch point, with Hankel functions.
"""

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...analytic.problem.constants import ComplexArray
from .link import Link
from .slowness_integrands import vertical_time

# The e-foldings by which the integrand on a contour may exceed the integral. This costs under one decimal digit.
_MOST_GROWTH = 2.0
# Two media have low contrast if their slownesses (the branch points) differ by less than this fraction. The reflected
# field is then far smaller than the integrand between the branch points, so a contour there loses digits.
_LOW_CONTRAST = 0.01
# A ray counts as steep if its angle (rad) to the boundary, in the faster medium, exceeds this. The integration contour
# then has room to pass high above both branch points.
_STEEP_ELEVATION = 0.25


@dataclass(frozen=True)
class ContourLeg:
    """The straight line from `anchor` to `anchor` + `span` (s/m). The contour runs `outward` along it, or inward."""

    anchor: float
    span: complex
    outward: bool


@dataclass(frozen=True)
class Contour:
    """A contour's legs, in order. If `hankel`, the integrand has a Hankel function in place of the Bessel function."""

    legs: list[ContourLeg]
    hankel: bool


def choose_contour(link: Link, s: ComplexArray) -> Contour:
    """The contour for the frequencies `s` (1/s), which lie in the first quadrant."""
    angles = np.angle(s)
    least_angle, greatest_angle = float(angles.min()), float(angles.max())
    angle = (least_angle + greatest_angle) / 2
    # A stand-in for infinity. The quadrature ends a leg where the integrand has decayed, far short of this length.
    ray_length = 1e6 * (max(link.slownesses) + 1 / (float(np.abs(s).min()) * link.distance))
    if _near_axis(link, float(np.abs(s).max())):
        return Contour([ContourLeg(0.0, cmath.rect(ray_length, (math.pi - angle) / 2), True)], hankel=False)

    turning_points = _turning_points(link)
    first = turning_points[0]
    # This direction is within 60 degrees of steepest descent, both at the saddle point and far from it.
    incoming = ContourLeg(first, cmath.rect(ray_length, -math.pi / 3 - 5 * angle / 6), False)
    times = [point * link.r + vertical_time(link, point).real for point in turning_points]
    growth = s.real.max() * (times[0] - min(times))
    fast, slow = sorted(link.slownesses)
    elevation = math.acos(first / fast)
    is_low_contrast = slow - fast < _LOW_CONTRAST * fast and elevation > _STEEP_ELEVATION
    if least_angle >= math.pi / 4 and growth <= _MOST_GROWTH and not is_low_contrast:
        outgoing = ContourLeg(turning_points[-1], cmath.rect(ray_length, math.pi / 4 - angle), True)
        return Contour([incoming, *_zigzag(turning_points), outgoing], hankel=True)
    # Otherwise the contour need not return to the real axis. It rises steeply enough to descend from the saddle point,
    # and gently enough to decay at infinity, where the ray's own elevation widens the sector of decay.
    outgoing_angle = (math.pi / 2 - greatest_angle) * 2 / 3 + elevation * (0.25 + greatest_angle / (2 * math.pi))
    return Contour([incoming, ContourLeg(first, cmath.rect(ray_length, outgoing_angle), True)], hankel=True)


def _near_axis(link: Link, frequency: float) -> bool:
    """Whether the receiver is in the first Fresnel zone, where the Hankel function's singular part would cancel."""
    depth = sum(link.depths)
    if 3 * link.r > depth:
        return False
    slowest = max(slowness for slowness, crossed in zip(link.slownesses, link.depths, strict=True) if crossed)
    return frequency * slowest * link.r**2 <= _MOST_GROWTH * depth


def _turning_points(link: Link) -> list[float]:
    """The real slownesses (s/m) at the extrema of Re tau: a ray, a branch point, a second ray, a second branch point.

    A ray is a saddle point. Re tau rises up to the first extremum and then alternately falls and rises, and some of the
    four may coincide. The second ray travels in the slower medium alone: it is the reflection behind a head wave, or a
    wave that has tunnelled.
    """
    (fast, fast_depth), (slow, slow_depth) = sorted(zip(link.slownesses, link.depths, strict=True))
    low, high = 0.0, fast
    while low < (p := (low + high) / 2) < high:
        ray_range = sum(d * p / math.sqrt((n - p) * (n + p)) for n, d in ((fast, fast_depth), (slow, slow_depth)))
        low, high = (p, high) if ray_range < link.r else (low, p)
    return [high, fast, max(fast, slow * (link.r / math.hypot(link.r, slow_depth))), slow]


def _zigzag(turning_points: list[float]) -> list[ContourLeg]:
    """Legs at 45 degrees that pass above the real axis where Re tau falls, and below it where Re tau rises."""
    legs = []
    for (start, stop), side in zip(pairwise(turning_points), (1, -1, 1), strict=True):
        if half := (stop - start) / 2:
            legs += [
                ContourLeg(start, complex(half, side * half), True),
                ContourLeg(stop, complex(-half, side * half), False),
            ]
    return legs
