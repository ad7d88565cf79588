"""The integrands of the Sommerfeld integrals, as functions of the horizontal slowness p.

Medium 1 holds the source, whichever side that is. The wavenumber is lambda = -i s p, so that
sqrt(lambda^2 + s^2 / v^2) = s gamma with gamma = sqrt(1 / v^2 - p^2), and the potential is

    Pi = -s / (4 pi) * integral of c(p) exp(-s (gamma_1 d_1 + gamma_2 d_2)) I0(s p r) p dp,

where d_1 and d_2 are the vertical distances that the wave covers in each medium. Here 0 <= arg s <= pi / 2, and
the path runs from 0 to infinity above the branch points p = 1 / v. A point on it is held as a real anchor plus
a complex offset, which keeps its distance from a branch point, and its phase, free of cancellation.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..analytic.problem.constants import BoolArray, ComplexArray, FloatArray
from ..analytic.problem.media import Medium
from .bessel import scaled_i, scaled_k


@dataclass(frozen=True, kw_only=True)
class Link:
    """A source at `height` and a receiver at (`r`, `z`), in m, and the part of the field that is wanted."""

    upper: Medium
    lower: Medium
    height: float
    r: float
    z: float
    part: str

    @property
    def same_side(self) -> bool:
        return (self.z >= 0) == (self.height >= 0)

    @property
    def media(self) -> tuple[Medium, Medium]:
        """The source's medium, and the other."""
        return (self.upper, self.lower) if self.height >= 0 else (self.lower, self.upper)

    @property
    def slownesses(self) -> tuple[float, float]:
        """1 / v_1 and 1 / v_2, in s/m."""
        near, far = self.media
        return 1 / near.speed, 1 / far.speed

    @property
    def depths(self) -> tuple[float, float]:
        """d_1 and d_2, in m."""
        return (abs(self.height) + abs(self.z), 0.0) if self.same_side else (abs(self.height), abs(self.z))

    @property
    def distance(self) -> float:
        """From the source, or on the same side from its image, in m."""
        return math.hypot(self.r, sum(self.depths))

    @property
    def longest_time(self) -> float:
        """A time (s) by which every wave has arrived."""
        return self.distance * max(self.slownesses)


@dataclass(frozen=True)
class Wave:
    """A term exp(-s `delay`) `amplitude` of the spectrum, whose amplitude hardly oscillates with frequency.

    `amplitude` and its absolute `error` have a row for each of Pi, Er, Ez and Hphi, and a column for each s.
    """

    delay: float
    amplitude: ComplexArray
    error: FloatArray


def vertical_slowness(slowness: float, anchor: FloatArray, offset: ComplexArray, outward: BoolArray) -> ComplexArray:
    """gamma at p = anchor + offset, continued from above the real axis.

    A leg that lies past the branch point, or leads `outward` from it, dips through the cut onto the next sheet.
    """
    past = (anchor > slowness) | ((anchor == slowness) & outward)
    gap = (slowness - anchor) - offset
    gamma = np.where(past, -1j, 1) * np.sqrt(np.where(past, -gap, gap)) * np.sqrt(slowness + anchor + offset)
    return np.asarray(gamma)


def vertical_time(link: Link, anchor: float) -> complex:
    """gamma_1 d_1 + gamma_2 d_2 (s) at a real slowness. Its imaginary part is negative where a wave is evanescent."""
    gammas = (np.sqrt(complex((n - anchor) * (n + anchor))).conjugate() for n in link.slownesses)
    return complex(sum(depth * gamma for depth, gamma in zip(link.depths, gammas, strict=True)))


def vertical_time_change(link: Link, anchor: FloatArray, offset: ComplexArray, outward: BoolArray) -> ComplexArray:
    """How much gamma_1 d_1 + gamma_2 d_2 (s) grows from the anchor to a nonzero offset."""
    change = np.zeros_like(offset)
    for slowness, depth in zip(link.slownesses, link.depths, strict=True):
        if depth:
            ends = (vertical_slowness(slowness, anchor, end, outward) for end in (np.zeros(1, complex), offset))
            change -= depth * offset * (2 * anchor + offset) / sum(ends)
    return change


def _coefficient(link: Link, gamma_1: ComplexArray, gamma_2: ComplexArray) -> ComplexArray:
    """c(p): twice (2.28) across the boundary, and twice (2.27) for the reflected wave.

    At grazing incidence the reflected wave all but cancels the direct one. So for the total field the reflection
    coefficient has 1 added to it here, and the image that this adds is taken off the direct wave in closed form.
    """
    eps_1, eps_2 = (medium.permittivity for medium in link.media)
    denominator = eps_2 * gamma_1 + eps_1 * gamma_2
    if not link.same_side:
        return 2 / denominator
    if link.part == "total":
        return 2 * eps_2 / eps_1 / denominator
    # This is eps_2 gamma_1 - eps_1 gamma_2, in a form that keeps its digits at low contrast.
    n_1, n_2 = link.slownesses
    numerator = (eps_2 - eps_1) * (gamma_1 if eps_2 > eps_1 else gamma_2)
    numerator += min(eps_1, eps_2) * (n_1 - n_2) * (n_1 + n_2) / (gamma_1 + gamma_2)
    return numerator / (denominator * eps_1 * gamma_1)


def integrands(
    link: Link,
    s: ComplexArray,
    anchor: FloatArray,
    offset: ComplexArray,
    outward: BoolArray,
    lag: ComplexArray,
    *,
    split: bool,
) -> ComplexArray:
    """The integrands of Pi, Er, Ez and Hphi, with the shape (4, frequencies, *offset.shape).

    The anchor's travel time is replaced by `lag` (s). If `split`, I0 is replaced by i K0 / pi, which is half
    a Hankel function, for a path that comes in from infinity below the origin.
    """
    s = s.reshape(-1, *[1] * offset.ndim)
    p = anchor + offset
    gammas = [vertical_slowness(slowness, anchor, offset, outward) for slowness in link.slownesses]
    time = lag + vertical_time_change(link, anchor, offset, outward)
    argument = s * (p * link.r)
    if split:
        order_0, order_1 = scaled_k(argument)
        common = 1j / math.pi * np.exp(-s * (time + offset * link.r))
    else:
        order_0, order_1 = scaled_i(argument)
        order_1 = -order_1
        common = np.exp(np.abs(argument.real) - s * time)
    common *= -s / (4 * math.pi) * (_coefficient(link, *gammas) * p)
    potential = common * order_0
    radial = common * order_1 * (s * s * p)  # -s dPi/dr
    at_receiver = 0 if link.same_side else 1
    upward = gammas[at_receiver] if link.z >= 0 else -gammas[at_receiver]
    return np.stack(
        [potential, radial * upward, -((s * p) ** 2) * potential, link.media[at_receiver].permittivity * radial]
    )
