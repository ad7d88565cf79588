"""The problem in the form that the kernels need: an electric source above the boundary, and receivers on one side."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..arrivals import NEGLIGIBLE_DEPTH, refracted_ray
from ..problem.constants import FloatArray, IndexArray
from ..problem.media import Medium
from .terms import Term

# The contrast is weak if eps_2 / eps_1 and mu_2 / mu_1 are both this close to 1. The reflected wave is then weak except
# at grazing angles under 0.01 rad.
_WEAK_CONTRAST = 1e-4


@dataclass(frozen=True)
class Geometry:
    """Two media, a source and its receivers. As in the paper, medium 1 holds the source and medium 2 is the other.

    The media are also labelled fast and slow, by their speeds. The *boundary wave* is the reflected wave on the
    source's side, and the transmitted wave on the other. It covers a vertical distance a in the fast medium and b in
    the slow one: its `depths`. For the paper's reflected wave, a = z + h and b = 0.
    """

    medium_1: Medium
    medium_2: Medium
    height: float  # the source's distance h from the boundary (m), never negative
    r: FloatArray  # each receiver's horizontal range (m)
    distance: FloatArray  # each receiver's distance |z| from the boundary (m)
    same_side: bool  # whether the receivers are in medium 1
    terms: tuple[Term, ...]
    is_line: bool
    #: The reflection coefficient in (2.27) if it is a constant: 1 for metal, -1 for a perfect magnetic conductor, and 0
    #: for one medium alone. Then `medium_2` equals `medium_1`, and there is nothing to integrate. Otherwise None.
    constant_reflection: int | None

    def take(self, index: IndexArray) -> Self:
        """The same problem for the receivers at `index`."""
        return replace(self, r=self.r[index], distance=self.distance[index])

    @cached_property
    def medium_1_is_fast(self) -> bool:
        return self.medium_1.speed >= self.medium_2.speed

    @cached_property
    def slowness_fast(self) -> float:
        """1 / v in the fast medium (s/m)."""
        return 1 / max(self.medium_1.speed, self.medium_2.speed)

    @cached_property
    def slowness_slow(self) -> float:
        """1 / v in the slow medium (s/m)."""
        return 1 / min(self.medium_1.speed, self.medium_2.speed)

    @cached_property
    def gap(self) -> float:
        """sqrt(gamma_slow^2 - gamma_fast^2), which (3.7) shows to be a constant (s/m)."""
        return math.sqrt((self.slowness_slow - self.slowness_fast) * (self.slowness_slow + self.slowness_fast))

    @property
    def ratios(self) -> tuple[float, float]:
        """eps_2 / eps_1 and mu_2 / mu_1, which set the reflection of TM and of TE waves respectively."""
        return self.medium_2.eps_r / self.medium_1.eps_r, self.medium_2.mu_r / self.medium_1.mu_r

    @cached_property
    def is_horizontal(self) -> bool:
        """Whether any term is for a horizontal part of the source, which excites TE waves as well as TM waves."""
        return any(term.axis != "z" for term in self.terms)

    @property
    def poles(self) -> list[float]:
        """The values of gamma_fast (s/m, negative) at the poles of (2.27) and, if in use, of its TE counterpart."""
        in_use = self.ratios if self.is_horizontal else self.ratios[:1]
        ratios = (ratio ** (1 if self.medium_1_is_fast else -1) for ratio in in_use)
        return [-self.gap / math.sqrt(ratio**2 - 1) for ratio in ratios if ratio > 1 and self.gap > 0]

    @cached_property
    def has_weak_contrast(self) -> bool:
        """Whether the receivers see so weak a reflection that subtracting an image would only cause cancellation."""
        return self.same_side and max(abs(ratio - 1) for ratio in self.ratios) < _WEAK_CONTRAST

    def image_sign(self, term: Term) -> int:
        """The sign of the image source whose field is split off a term's reflected wave, or 0 if none is.

        The image's field is known in closed form, and only the remainder is integrated. At grazing incidence the
        reflection coefficient R tends to -1, and the reflected wave nearly cancels the direct one. So the sign is -1,
        and 1 + R is integrated. Terms that are odd in z are small at grazing incidence anyway. They cancel when medium
        2 acts like a perfect electric or magnetic conductor, so they take the image in whichever it is closer to.
        """
        vertical = 1 if term.axis == "z" else -1
        if self.constant_reflection is not None:
            return self.constant_reflection * vertical
        if self.has_weak_contrast:
            return 0
        if not term.is_odd_in_z:
            return -1
        electric, magnetic = self.ratios
        return vertical if electric >= (magnetic if term.component.startswith("H") else 1) else -vertical

    @cached_property
    def orders(self) -> tuple[int, ...]:
        """For each term, the order of the derivative of the moment that its kernel is convolved with."""
        return tuple(term.order(self.is_line) for term in self.terms)

    @cached_property
    def axis_mask(self) -> FloatArray:
        """An array (term, receiver) that is 0 where a term vanishes by symmetry at r = 0, and 1 elsewhere."""
        return np.where(np.outer([term.is_odd_in_r for term in self.terms], self.r == 0), 0.0, 1.0)

    @cached_property
    def depths(self) -> tuple[FloatArray, FloatArray]:
        """The vertical distances a and b (m) in the fast and the slow medium. With equal speeds, b is 0."""
        in_medium_2 = self.distance * (not self.same_side and self.gap > 0)
        in_medium_1 = self.height + (self.distance - in_medium_2)
        fast, slow = (in_medium_1, in_medium_2) if self.medium_1_is_fast else (in_medium_2, in_medium_1)
        return np.where(fast <= NEGLIGIBLE_DEPTH * np.hypot(self.r, slow), 0.0, fast), slow

    @cached_property
    def first_arrival(self) -> tuple[FloatArray, FloatArray]:
        """The first arrival time (s) of the reflected or transmitted wave, and gamma_fast (s/m) on that ray."""
        return refracted_ray(self.r, *self.depths, self.slowness_fast, self.slowness_slow)

    @cached_property
    def slow_arrival(self) -> tuple[FloatArray, FloatArray]:
        """The real and imaginary parts (s) of the time of the kernel's second singularity, at each receiver.

        Beyond the critical angle a second wave arrives through the slow medium. Its wavefront is sharp if the depth in
        the fast medium is zero. Otherwise its evanescent decay there smooths the front, over a width that is the
        imaginary part. Short of the critical angle there is no such wave, and the imaginary part is infinite.
        """
        fast_depth, slow_depth = self.depths
        length = np.hypot(self.r, slow_depth)
        excess = (self.gap * self.r) ** 2 - (self.slowness_fast * slow_depth) ** 2
        decay = np.sqrt(np.abs(excess)) / np.where(excess > 0, length, 1.0)
        return self.slowness_slow * length, np.where(excess > 0, fast_depth * decay, np.inf)
