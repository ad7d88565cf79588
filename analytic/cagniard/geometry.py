"""The problem as the kernels see it: an electric source above the boundary, and all receivers on one side."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..arrivals import NEGLIGIBLE_DEPTH, refracted_ray
from ..problem.constants import FloatArray, IndexArray
from ..problem.media import Medium
from .terms import Term

# Of the contrast in eps and mu. The reflected wave is then weak at all but grazing angles of under 0.01.
_FAINT = 1e-4


@dataclass(frozen=True)
class Geometry:
    """Medium 1 of the paper is `near`, the source's, and medium 2 is `far`.

    `height` and `distance` are those of the source and the receivers from the boundary (m), never negative.
    The wave that the boundary sends to a receiver climbs or falls a distance in the faster medium and another in the
    slower one: its `depths`. For the paper's reflection these are z + h and 0.
    """

    near: Medium
    far: Medium
    height: float
    r: FloatArray
    distance: FloatArray
    same_side: bool
    terms: tuple[Term, ...]
    is_line: bool
    #: The reflection coefficient (2.27) if it is a constant: 1 for metal, -1 for its dual, and 0 for one medium alone.
    #: Then `far` is `near`, and there is nothing to integrate.
    mirror: int | None

    def take(self, index: IndexArray) -> Self:
        """The same problem for some of the receivers."""
        return replace(self, r=self.r[index], distance=self.distance[index])

    @cached_property
    def near_is_fast(self) -> bool:
        return self.near.speed >= self.far.speed

    @cached_property
    def fast(self) -> float:
        """The smaller slowness (s/m)."""
        return 1 / max(self.near.speed, self.far.speed)

    @cached_property
    def slow(self) -> float:
        """The larger slowness (s/m)."""
        return 1 / min(self.near.speed, self.far.speed)

    @cached_property
    def gap(self) -> float:
        """sqrt(gamma_slow^2 - gamma_fast^2), which (3.7) shows to be a constant (s/m)."""
        return math.sqrt((self.slow - self.fast) * (self.slow + self.fast))

    @property
    def ratios(self) -> tuple[float, float]:
        """eps_2 / eps_1, which weighs in the reflection of TM waves, and mu_2 / mu_1, in that of TE waves."""
        return self.far.eps_r / self.near.eps_r, self.far.mu_r / self.near.mu_r

    @cached_property
    def is_horizontal(self) -> bool:
        """Whether the source has a horizontal part, and so TE waves."""
        return any(term.axis != "z" for term in self.terms)

    @property
    def poles(self) -> list[float]:
        """The negative gamma_fast at which the denominator of (2.27), or of its TE twin, vanishes."""
        in_use = self.ratios if self.is_horizontal else self.ratios[:1]
        ratios = (ratio ** (1 if self.near_is_fast else -1) for ratio in in_use)
        return [-self.gap / math.sqrt(ratio**2 - 1) for ratio in ratios if ratio > 1 and self.gap > 0]

    @cached_property
    def is_faint(self) -> bool:
        """Whether the reflection is so weak that taking an image out of it would only add a large term to cancel."""
        return self.same_side and max(abs(ratio - 1) for ratio in self.ratios) < _FAINT

    def image_sign(self, term: Term) -> int:
        """The image of the source that the total field takes out of a term's reflected wave, in closed form.

        At grazing incidence the reflection coefficient R nears -1, and the reflected wave all but cancels the direct
        one, so only 1 + R is integrated. The terms that are odd in z are small there anyway. They cancel where the
        boundary is like a mirror, and so take the image of the mirror that it is more like.
        """
        vertical = 1 if term.axis == "z" else -1
        if self.mirror is not None:
            return self.mirror * vertical
        if self.is_faint:
            return 0
        if not term.is_odd_in_z:
            return -1
        electric, magnetic = self.ratios
        return vertical if electric >= (magnetic if term.component.startswith("H") else 1) else -vertical

    @cached_property
    def orders(self) -> tuple[int, ...]:
        """The derivative of the moment that each term's kernel is convolved with."""
        return tuple(term.order(self.is_line) for term in self.terms)

    @cached_property
    def off_axis(self) -> FloatArray:
        """As (term, receiver): 0 where a term vanishes, straight above or below the source, and otherwise 1."""
        return np.where(np.outer([term.is_odd_in_r for term in self.terms], self.r == 0), 0.0, 1.0)

    @cached_property
    def depths(self) -> tuple[FloatArray, FloatArray]:
        """The vertical distances (m) in the faster and the slower medium. With equal speeds, all counts as fast."""
        in_far = self.distance * (not self.same_side and self.gap > 0)
        in_near = self.height + (self.distance - in_far)
        fast, slow = (in_near, in_far) if self.near_is_fast else (in_far, in_near)
        return np.where(fast <= NEGLIGIBLE_DEPTH * np.hypot(self.r, slow), 0.0, fast), slow

    @cached_property
    def ray(self) -> tuple[FloatArray, FloatArray]:
        """The first arrival (s), and gamma_fast on its ray (s/m)."""
        return refracted_ray(self.r, *self.depths, self.fast, self.slow)

    @cached_property
    def slow_arrival(self) -> tuple[FloatArray, FloatArray]:
        """The real and imaginary part (s) of the time at which the kernel is singular after its onset.

        Beyond the critical angle the wave through the slower medium comes second. It is sharp if it has no
        way to go in the faster one, and is otherwise blurred by its evanescent decay there. Short of that
        angle there is no such wave, and the blur is infinite.
        """
        fast_depth, slow_depth = self.depths
        length = np.hypot(self.r, slow_depth)
        excess = (self.gap * self.r) ** 2 - (self.fast * slow_depth) ** 2
        decay = np.sqrt(np.abs(excess)) / np.where(excess > 0, length, 1.0)
        return self.slow * length, np.where(excess > 0, fast_depth * decay, np.inf)
