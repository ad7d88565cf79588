"""The path of integration in the horizontal wavenumber lambda, and its Gauss panels.

For s in the first quadrant, every branch point and guided-wave pole lies below the real axis: by at least Re s over
the highest speed, and at an angle of at least that of s from the imaginary axis. So none has to be found. The path
follows the real axis, or a line just above it where that damping is weak. Past all the singularities it splits into
two rays at 45 degrees, on which the two Hankel functions die away even where the kernel does not. They can
part sooner if the remaining singularities are those of lossy media, which a shallow lower ray passes over. That cuts
off the part of the integral that is largest and cancels most.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import ComplexArray, FloatArray
from .ground import Ground

#: Of Gauss's rule on a panel.
NODES = 32
#: In nepers. No quadrature in double precision does better.
MOST_DIGITS = 36.0
# The path's height over the real axis, times the largest range. The Bessel functions grow as exp(this), and panels
# shorten as it falls. If the damping alone gives three quarters of it, the path stays real, which halves the work.
_LIFT = 2.0
# The path's slope as it leaves the origin. Evanescent modes can lie at 45 degrees and more, and this keeps 0.38 of
# its distance from the origin clear of them.
_SLOPE, _CLEAR = 0.4, 0.38
# Every singularity has Re lambda^2 < sqrt(2) max |k|^2, which a ray at 45 degrees from this times max |k| exceeds.
_PAST = 1.3
# In nepers over the range. A singularity so far below the axis does not matter, and the rays may end short of it.
_NEGLIGIBLE = 45.0
# The sine of the least angle at which a wave that is guided between good conductors lies below the axis.
_GUIDED = 0.38
# A panel's rule resolves the most oscillations if it is sized for a strip this wide, over the range.
_WIDEST_STRIP = 48.0


class Fork(NamedTuple):
    """The rays part at the real part `start` (1/m). The lower one has a shallow `slope` as far as its `turn` (1/m)."""

    start: float
    slope: float
    turn: float


@dataclass(frozen=True)
class WavenumberPath:
    """A path for the frequencies `s` (1/s), each to an error of exp(-`digits`), at ranges up to `farthest` (m).

    Rays serve the ranges from `nearest` (m) on. A `variant` other than 1 scales the choices that are free. A
    `careful` path loses fewer digits to rounding, but its frequencies share less work.
    """

    ground: Ground
    s: ComplexArray
    digits: FloatArray
    nearest: float
    farthest: float
    variant: float = 1.0
    careful: bool = False

    @cached_property
    def squares(self) -> ComplexArray:
        """-k^2 of each medium, as (medium, s)."""
        return np.multiply(*self.ground.constants(self.s))

    @cached_property
    def lift(self) -> float:
        """The path's height over the real axis (1/m), once it has got there."""
        damping = self.s.real.min() * self.ground.least_slowness
        return 0.0 if damping * self.farthest >= 0.75 * _LIFT else _LIFT / (self.farthest * self.variant)

    @cached_property
    def reach(self) -> FloatArray:
        """For each frequency, the real part (1/m) up to which singularities matter."""
        gamma = np.sqrt(self.squares)  # i k
        size, below = np.abs(gamma), np.abs(gamma.real) * self.nearest
        plain = np.where(below < _NEGLIGIBLE, size, 0.0).max(axis=0)
        # A wave that is guided partly in a lossy medium lies on the way from there to that medium's k.
        further = _NEGLIGIBLE / np.maximum(np.minimum(below / size, _GUIDED * self.nearest), 1e-300)
        return np.asarray(np.minimum(size, plain + further).max(axis=0))

    @cached_property
    def forks(self) -> FloatArray:
        """For each frequency, the real part (1/m) from which rays may start. Nearer the origin they would cancel."""
        return self.variant * np.maximum(_PAST * self.reach, 2 / self.nearest)

    def edges(self, end: float) -> ComplexArray:
        """The edges of panels from the origin to a real part of `end` (1/m) or more."""
        some = np.unique(np.linspace(0, self.s.size - 1, min(self.s.size, 48)).astype(np.intp))
        # Each of these frequencies also stands for those up to the next.
        reach = np.maximum.reduceat(self.reach, some)
        digits, s = np.maximum.reduceat(self.digits, some), self.s[np.append(some[1:], self.s.size) - 1]
        damping, angle = s.real.min() * self.ground.least_slowness, s.real / np.abs(s)
        # At a real frequency, a mode near its cut-off can lie close to the origin.
        at_origin = max(damping, 3e-3 * math.sqrt(np.abs(self.squares).min()))
        corner, found = self.lift / _SLOPE, [0.0]
        while (x := found[-1]) < end:
            y = min(_SLOPE * x, self.lift)
            below = np.hypot(np.maximum(x - reach, 0.0), y + np.maximum(damping, np.minimum(x, reach) * angle))
            clear = np.minimum(np.maximum(below, at_origin * (x < at_origin)), max(at_origin - y, _CLEAR * x))
            length = 2 * float(_half_length(clear, digits, self.farthest).min())
            found.append(min(x + length / math.hypot(1, _SLOPE), corner) if x < corner else x + length)
        return np.asarray(np.array(found) + 1j * np.minimum(_SLOPE * np.array(found), self.lift))

    def fork(self, band: slice) -> Fork:
        """Where the rays of a band of frequencies part."""
        turn = float(self.forks[band].max())
        if not self.careful:
            return Fork(turn, 0.0, turn)
        # The rays part past the media with the smallest k, and the lower one passes over those of the others.
        gamma = np.sqrt(self.squares[:, band])
        sizes, sines = np.abs(gamma).max(axis=1), (np.abs(gamma.real) / np.abs(gamma)).min(axis=1)
        order = np.argsort(sizes)
        starts = self.variant * np.maximum(_PAST * np.append(0.0, sizes[order[:-1]]), 2 / self.nearest)
        slopes = np.minimum.accumulate(sines[order[::-1]])[::-1].clip(1e-12, _GUIDED) / 2
        # The integrand is largest about here.
        largest = np.maximum(starts, 2.5 / (slopes * self.nearest))
        best = np.argmin(largest)
        return Fork(starts[best], slopes[best], turn) if 1.5 * largest[best] < turn else Fork(turn, 0.0, turn)

    def ray(self, start: complex, fork: Fork, sign: int, digits: float) -> ComplexArray:
        """The edges (1/m) of panels along the upper or the lower ray, by its `sign`, from a `start` at the fork."""
        found, deepest = [start], (digits + 8) / self.nearest
        while (depth := abs((way := found[-1] - start).imag)) < deepest:
            # This far out, only the nearer ranges still have anything to resolve.
            still_alive = min(self.farthest, (digits + 8) / depth if depth else math.inf)
            if sign < 0 and found[-1].real < fork.turn:
                heading, clear = complex(1, -fork.slope), fork.slope * (0.9 * way.real + 0.35 * start.real)
            else:
                heading, clear = complex(1, sign), 0.2 * (abs(start) + abs(way))
            found.append(found[-1] + heading / abs(heading) * 2 * float(_half_length(clear, digits, still_alive)))
        return np.array(found)


def _half_length(clear: FloatArray | float, digits: FloatArray | float, r: float) -> FloatArray:
    """Half the longest panel (1/m) whose rule has that many digits, if the kernel is analytic within `clear` of it."""
    strip = np.minimum(clear, _WIDEST_STRIP / r)
    return np.asarray(strip / np.sinh((np.maximum(digits, 16.0) + strip * r) / (2 * NODES)))
