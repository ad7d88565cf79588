"""The path of integration in the horizontal wavenumber lambda, and its Gauss panels.

For s in the first quadrant, every branch point and guided-wave pole lies below the real axis: by at least Re s over the
highest speed, and at an angle of at least that of s from the imaginary axis. So none has to be found. The path follows
the real axis, or a line just above it where that damping is weak. Past all the singularities it forks into two rays at
45 degrees, on which the two Hankel functions decay even where the kernel does not. It can fork sooner if the remaining
singularities belong to lossy media, since a shallow lower ray passes above them. That avoids the part of the integral
that is largest and cancels most.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import ComplexArray, FloatArray
from .ground import SourceInStack

#: The number of Gauss nodes on a panel.
NODES_PER_PANEL = 32
#: The highest accuracy that is asked of an integral, in e-foldings: a relative error of exp(-36). No quadrature in
#: double precision does better.
MOST_E_FOLDS = 36.0
# The integration path's height (1/m) above the real wavenumber axis, times the largest horizontal range (m). The Bessel
# functions grow by this many e-foldings, and a lower path needs shorter panels. If the damping alone puts the
# singularities three quarters of this height below the axis, the path stays real, which halves the work.
_LIFT = 2.0
# The slope, Im lambda / Re lambda, of the integration path as it leaves the origin of the wavenumber plane. The path
# must pass below the poles of evanescent modes, which can lie at 45 degrees and more from the real axis.
_SLOPE = 0.4
# At a point lambda of the integration path in the wavenumber plane, the poles of evanescent modes are taken to be this
# fraction of Re lambda away. That distance limits the length of the Gauss panels. A pole at 45 degrees from the real
# axis is at least 0.42 Re lambda away, given the path's `_SLOPE`.
_ORIGIN_CLEARANCE = 0.38
# The integration path forks into two rays at this multiple of max |k|, the largest wavenumber of the media that matter.
# Every singularity has Re lambda^2 < sqrt(2) max |k|^2, and a ray at 45 degrees from this point stays beyond that.
_FORK_FACTOR = 1.3
# The depth of a singularity below the real axis, times the range, beyond which its wave is negligible: it has decayed
# by this many e-foldings. The rays may end short of such a singularity.
_NEGLIGIBLE_E_FOLDS = 45.0
# A wave guided between good conductors has a pole below the real wavenumber axis. This is the sine of the least angle
# between that pole and the axis, seen from the origin.
_GUIDED_SINE = 0.38
# The largest distance (1/m) from a Gauss panel to a singularity that is used to size the panel, times the horizontal
# range (m). This distance gives about the longest panel, which spans the most oscillations of the Bessel function.
_WIDEST_STRIP = 48.0


class RayFork(NamedTuple):
    """Where the integration path forks into two rays: at the wavenumber whose real part is `start` (1/m).

    The lower ray has a shallow `slope` up to the real part `turn` (1/m), and then descends at 45 degrees.
    """

    start: float
    slope: float
    turn: float


@dataclass(frozen=True)
class WavenumberPath:
    """An integration path for the frequencies `s` (1/s), to errors of exp(-`e_folds`), at ranges up to `farthest` (m).

    The rays are valid for ranges from `nearest` (m) on. A `path_scale` greater than 1 makes the path lower and fork
    later by that factor, which gives a second path for an error estimate. With `low_round_off` the path may fork before
    the singularities of lossy media, which loses less to cancellation, but its frequencies share less work.
    """

    ground: SourceInStack
    s: ComplexArray
    e_folds: FloatArray
    nearest: float
    farthest: float
    path_scale: float = 1.0
    low_round_off: bool = False

    @cached_property
    def minus_k_squared(self) -> ComplexArray:
        """-k^2 = eta zeta (1/m^2) of each medium, as (medium, s)."""
        return np.multiply(*self.ground.constants(self.s))

    @cached_property
    def lift(self) -> float:
        """The path's height (1/m) above the real axis, after its first, sloping part."""
        damping = self.s.real.min() * self.ground.least_slowness
        return 0.0 if damping * self.farthest >= 0.75 * _LIFT else _LIFT / (self.farthest * self.path_scale)

    @cached_property
    def singular_extent(self) -> FloatArray:
        """For each frequency, the largest Re lambda (1/m) of a singularity whose wave is not negligible."""
        gamma = np.sqrt(self.minus_k_squared)  # i k
        size, below = np.abs(gamma), np.abs(gamma.real) * self.nearest
        relevant_k = np.where(below < _NEGLIGIBLE_E_FOLDS, size, 0.0).max(axis=0)
        # The pole of a wave that is guided partly in a lossy medium lies between `relevant_k` and that medium's k.
        guided_margin = _NEGLIGIBLE_E_FOLDS / np.maximum(np.minimum(below / size, _GUIDED_SINE * self.nearest), 1e-300)
        return np.asarray(np.minimum(size, relevant_k + guided_margin).max(axis=0))

    @cached_property
    def forks(self) -> FloatArray:
        """For each frequency, the least real part (1/m) at which rays at 45 degrees may start.

        It is past the singularities that matter, and far enough from the origin that the two rays do not cancel.
        """
        return self.path_scale * np.maximum(_FORK_FACTOR * self.singular_extent, 2 / self.nearest)

    def edges(self, end: float) -> ComplexArray:
        """The edges of panels from the origin to a real part of `end` (1/m) or more."""
        sampled = np.unique(np.linspace(0, self.s.size - 1, min(self.s.size, 48)).astype(np.intp))
        # Each sampled frequency stands for all the frequencies up to the next sampled one.
        singular_extent = np.maximum.reduceat(self.singular_extent, sampled)
        e_folds, s = np.maximum.reduceat(self.e_folds, sampled), self.s[np.append(sampled[1:], self.s.size) - 1]
        damping, angle_sine = s.real.min() * self.ground.least_slowness, s.real / np.abs(s)
        # At a real frequency, a mode near its cut-off can lie close to the origin.
        at_origin = max(damping, 3e-3 * math.sqrt(np.abs(self.minus_k_squared).min()))
        corner, real_parts = self.lift / _SLOPE, [0.0]
        while (x := real_parts[-1]) < end:
            y = min(_SLOPE * x, self.lift)
            to_singularities = np.hypot(
                np.maximum(x - singular_extent, 0.0),
                y + np.maximum(damping, np.minimum(x, singular_extent) * angle_sine),
            )
            clearance = np.minimum(
                np.maximum(to_singularities, at_origin * (x < at_origin)), max(at_origin - y, _ORIGIN_CLEARANCE * x)
            )
            length = 2 * float(_half_length(clearance, e_folds, self.farthest).min())
            real_parts.append(min(x + length / math.hypot(1, _SLOPE), corner) if x < corner else x + length)
        return np.asarray(np.array(real_parts) + 1j * np.minimum(_SLOPE * np.array(real_parts), self.lift))

    def fork(self, band: slice) -> RayFork:
        """Where the path forks for a band of frequencies."""
        turn = float(self.forks[band].max())
        if not self.low_round_off:
            return RayFork(turn, 0.0, turn)
        # Each candidate fork lies past the media with the smallest |k|, and its lower ray passes above the other
        # media's k.
        gamma = np.sqrt(self.minus_k_squared[:, band])
        sizes, sines = np.abs(gamma).max(axis=1), (np.abs(gamma.real) / np.abs(gamma)).min(axis=1)
        order = np.argsort(sizes)
        starts = self.path_scale * np.maximum(_FORK_FACTOR * np.append(0.0, sizes[order[:-1]]), 2 / self.nearest)
        slopes = np.minimum.accumulate(sines[order[::-1]])[::-1].clip(1e-12, _GUIDED_SINE) / 2
        # The wavenumber near which each candidate's integrand is largest.
        largest = np.maximum(starts, 2.5 / (slopes * self.nearest))
        best = np.argmin(largest)
        return RayFork(starts[best], slopes[best], turn) if 1.5 * largest[best] < turn else RayFork(turn, 0.0, turn)

    def ray(self, start: complex, fork: RayFork, sign: int, e_folds: float) -> ComplexArray:
        """The edges (1/m) of the panels on the upper ray (`sign` 1) or the lower ray (-1), from `start` at the fork."""
        edges, deepest = [start], (e_folds + 8) / self.nearest
        while (depth := abs((offset := edges[-1] - start).imag)) < deepest:
            # At this distance from the axis, the Hankel functions of all greater ranges have decayed.
            significant_range = min(self.farthest, (e_folds + 8) / depth if depth else math.inf)
            if sign < 0 and edges[-1].real < fork.turn:
                heading, clearance = complex(1, -fork.slope), fork.slope * (0.9 * offset.real + 0.35 * start.real)
            else:
                heading, clearance = complex(1, sign), 0.2 * (abs(start) + abs(offset))
            half_length = float(_half_length(clearance, e_folds, significant_range))
            edges.append(edges[-1] + heading / abs(heading) * 2 * half_length)
        return np.array(edges)


def _half_length(clearance: FloatArray | float, e_folds: FloatArray | float, r: float) -> FloatArray:
    """Half the length (1/m) of the longest panel whose error is exp(-`e_folds`) at the range `r` (m).

    The integrand's kernel (its factor besides the Bessel function) must be analytic within `clearance` (1/m) of the
    panel.
    """
    strip = np.minimum(clearance, _WIDEST_STRIP / r)
    return np.asarray(strip / np.sinh((np.maximum(e_folds, 16.0) + strip * r) / (2 * NODES_PER_PANEL)))
