"""The kernels as Chebyshev series on panels of time.

The kernels of the fields grow as tau^2. Against f''' nearly all of that cancels, and takes the digits with it.
So a panel may hold their second derivatives instead, to be convolved with f': two integrations by parts.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..problem.constants import EPSILON, BoolArray, FloatArray, IndexArray
from .geometry import Geometry
from .kernel import kernels
from .polynomials import chebyshev_nodes
from .pulse import Pulse


class Panels(NamedTuple):
    """Series in (tau - centre) / half, each valid from `early` to `late` (s)."""

    receiver: IndexArray
    early: FloatArray
    late: FloatArray
    centre: FloatArray
    half: FloatArray
    by_parts: BoolArray  # whether the kernels of the fields are differentiated twice
    series: FloatArray  # (panel, component, degree)
    ends: FloatArray  # (panel, component, early or late, slope or value) of the kernel itself, if by parts
    errors: FloatArray  # (panel, component, 3) of the kernel, of its slope, and of the series

    def take(self, index: IndexArray | BoolArray) -> Self:
        """Some of the panels."""
        return type(self)._make(each[index] for each in self)

    @classmethod
    def join(cls, groups: Sequence[Self]) -> Self:
        """All the panels, sorted by receiver and time."""
        panels = cls._make(np.concatenate(each) for each in zip(*groups, strict=True))
        return panels.take(np.lexsort((panels.early, panels.receiver)))

    @property
    def follows(self) -> BoolArray:
        """Whether each panel starts where the one before it ends."""
        joined = (self.receiver[1:] == self.receiver[:-1]) & (self.early[1:] == self.late[:-1])
        return np.append(False, joined)[: self.early.size]

    def shifted(self, origin: FloatArray) -> Self:
        """The panels on clocks that start at each receiver's `origin` (s)."""
        shift = origin[self.receiver]
        return self._replace(early=self.early - shift, late=self.late - shift, centre=self.centre - shift)

    def levelled(self, onset: FloatArray) -> Self:
        """The same field, with a constant taken out of each run of plain panels after the receiver's `onset` (s).

        Around a late, weak arrival the kernels are large and nearly constant. Against f''' a constant gives terms
        at the run's two ends alone, which join those of its neighbours, but its rounding errors would be everywhere.
        """
        plain, follows = ~self.by_parts, self.follows
        first = np.maximum.accumulate(np.arange(plain.size) * ~(follows & np.roll(plain, 1)))
        level = self.series[first, 1:, 0] * (plain & (self.early[first] > onset[self.receiver]))[:, None]
        series, ends = self.series.copy(), self.ends.copy()
        series[:, 1:, 0] -= level
        ends[:, 1:, 0, 1] -= np.roll(level, 1, axis=0) * follows[:, None]
        ends[:, 1:, 1, 1] -= np.roll(level * follows[:, None], -1, axis=0)
        return self._replace(series=series, ends=ends)


@dataclass(frozen=True)
class Request:
    """What panels are wanted. Their layout depends on all but the `times`, which only select among them."""

    geometry: Geometry
    pulse: Pulse
    times: FloatArray  # s, sorted, after each receiver's origin
    origin: FloatArray  # s
    accuracy: float  # of the kernels, relative to their size; under EPSILON, extended precision is used
    reflection: bool  # as for `kernels`
    shrink: float  # scales the layout, to give a solution with other rounding errors

    @property
    def size(self) -> int:
        """The number of terms in a series. Each gains 0.57 digits on the panels of `mesh`."""
        return min(24, 4 * math.ceil(-math.log10(self.accuracy) / 2))

    @property
    def nodes(self) -> FloatArray:
        """Where each panel is sampled. The kernels are computed in the precision of these."""
        return chebyshev_nodes(self.size, "g" if self.accuracy < EPSILON else "d")

    @property
    def horizon(self) -> FloatArray:
        """For each receiver, the longest travel time (s) that matters."""
        return self.origin + (float(self.times[-1]) - self.pulse.start)

    def needed(self, receiver: IndexArray, early: FloatArray, late: FloatArray) -> BoolArray:
        """Whether the field at any of the times depends on each panel."""
        start, stop = self.pulse.reached(self.times, early - self.origin[receiver], late - self.origin[receiver])
        return stop > start

    def sample(self, receiver: IndexArray, tau: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The kernels at tau (panel, node), and their errors of quadrature and rounding: (panel, component, node)."""
        digits = min(38.0, math.ceil(3 - math.log(self.accuracy)))
        found = kernels(self.geometry, receiver.repeat(tau.shape[1]), tau.ravel(), digits, reflection=self.reflection)
        values, errors = (
            each[: self.pulse.components].reshape(self.pulse.components, *tau.shape).transpose(1, 0, 2)
            for each in (found.values, (found.errors + min(self.accuracy, EPSILON) * found.sizes).astype(np.float64))
        )
        return values, errors


def truncation(series: FloatArray) -> FloatArray:
    """An estimate of what series leave out, from their last two terms, as one may vanish by symmetry."""
    return np.asarray(np.abs(series[..., -1]) + np.abs(series[..., -2]))
