"""The problem as the kernels see it: the source above the boundary, and all receivers on one side."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..arrivals import NEGLIGIBLE_DEPTH, refracted_ray
from ..problem.constants import FloatArray, IndexArray
from ..problem.media import Medium


@dataclass(frozen=True)
class Geometry:
    """Medium 1 of the paper is `near`, the source's, and medium 2 is `far`.

    `height` and `distance` are those of the source and the receivers from the boundary (m), never negative.
    The wave that the boundary sends to a receiver climbs or falls `fast_depth` in the faster medium and
    `slow_depth` in the slower one. For the paper's reflection these are z + h and 0.
    """

    near: Medium
    far: Medium
    height: float
    r: FloatArray
    distance: FloatArray
    same_side: bool
    radial_sign: int  # a buried source is the mirror image of a raised one, with Er reversed

    @classmethod
    def of(cls, upper: Medium, lower: Medium, height: float, r: FloatArray, z: FloatArray) -> Self:
        """The geometry for a source at `height` and receivers (`r`, `z`) (m) that are all on one side."""
        near, far, sign = (upper, lower, 1) if height >= 0 else (lower, upper, -1)
        return cls(near, far, abs(height), r, np.abs(z), bool((z[0] >= 0) == (height >= 0)), sign)

    def take(self, index: IndexArray) -> Self:
        """The same problem for some of the receivers."""
        return replace(self, r=self.r[index], distance=self.distance[index])

    @property
    def near_is_fast(self) -> bool:
        return self.near.speed >= self.far.speed

    @property
    def fast(self) -> float:
        """The smaller slowness (s/m)."""
        return 1 / max(self.near.speed, self.far.speed)

    @property
    def slow(self) -> float:
        """The larger slowness (s/m)."""
        return 1 / min(self.near.speed, self.far.speed)

    @property
    def gap(self) -> float:
        """sqrt(gamma_slow^2 - gamma_fast^2), which (3.7) shows to be a constant (s/m)."""
        return math.sqrt((self.slow - self.fast) * (self.slow + self.fast))

    @property
    def pole(self) -> float | None:
        """The negative gamma_fast at which the denominator of (2.27) and (2.28) vanishes, if there is one."""
        ratio = (self.far.eps_r / self.near.eps_r) ** (1 if self.near_is_fast else -1)
        return -self.gap / math.sqrt(ratio**2 - 1) if ratio > 1 and self.gap > 0 else None

    @property
    def image_signs(self) -> FloatArray:
        """The image that the total field takes out of the reflection coefficient R, for Pi, Er, Ez and Hphi.

        At grazing incidence R nears -1, and the reflected wave all but cancels the direct one, so only 1 + R is
        integrated. Over a denser medium it is Er that cancels, as R nears 1, so for Er that is R - 1.
        """
        return np.array([-1.0, 1.0 if self.far.eps_r >= self.near.eps_r else -1.0, -1.0, -1.0])

    @cached_property
    def depths(self) -> tuple[FloatArray, FloatArray]:
        """`fast_depth` and `slow_depth` (m). With equal speeds, all of the way counts as fast."""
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
