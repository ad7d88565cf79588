"""The kernels as Chebyshev series on panels of time.

The kernels of the fields grow as tau^2. Against f''' nearly all of that cancels, and takes the digits with it.
So a panel may hold their second derivatives instead, to be convolved with f': two integrations by parts. A line's
kernels grow as tau against f'', and take one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ...problem.constants import EPSILON, BoolArray, FloatArray, IndexArray
from ..kernels.wave_interface import WaveKernels
from .polynomials import chebyshev_nodes
from .source_moment import SourceMoment


class Panels(NamedTuple):
    """Series in (tau - centre) / half, each valid from `early` to `late` (s)."""

    receiver: IndexArray
    early: FloatArray
    late: FloatArray
    centre: FloatArray
    half: FloatArray
    by_parts: BoolArray  # whether the kernels are differentiated, so that all are convolved with f'
    series: FloatArray  # (panel, term, degree)
    ends: FloatArray  # (panel, term, f' or f'', early or late): the weights that integration by parts leaves
    errors: FloatArray  # (panel, term, 3) of the series, and of those two weights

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

    def orders(self, plain: tuple[int, ...]) -> tuple[int, ...]:
        """The derivative of f that each term goes with, in panels that are all by parts or all `plain`."""
        return (1,) * len(plain) if self.by_parts.all() else plain

    def shifted(self, origin: FloatArray) -> Self:
        """The panels on clocks that start at each receiver's `origin` (s)."""
        shift = origin[self.receiver]
        return self._replace(early=self.early - shift, late=self.late - shift, centre=self.centre - shift)

    def levelled(self, onset: FloatArray, orders: tuple[int, ...]) -> Self:
        """The same field, with a constant taken out of each run of plain panels after the receiver's `onset` (s).

        Around a late, weak arrival the kernels are large and nearly constant. Against f''' a constant gives terms
        at the run's two ends alone, which join those of its neighbours, but its rounding errors would be everywhere.
        """
        plain, follows = ~self.by_parts, self.follows
        first = np.maximum.accumulate(np.arange(plain.size) * ~(follows & np.roll(plain, 1)))
        level = self.series[first, :, 0] * np.outer(
            plain & (self.early[first] > onset[self.receiver]), np.greater(orders, 1)
        )
        series, ends, value = self.series.copy(), self.ends.copy(), max(max(orders) - 2, 0)
        series[..., 0] -= level
        ends[..., value, 0] -= np.roll(level, 1, axis=0) * follows[:, None]
        ends[..., value, 1] -= np.roll(level * follows[:, None], -1, axis=0)
        return self._replace(series=series, ends=ends)


@dataclass(frozen=True)
class Request:
    """What panels are wanted. Their layout depends on all but the `times`, which only select among them."""

    wave: WaveKernels
    pulse: SourceMoment
    times: FloatArray  # s, sorted, after each receiver's origin
    origin: FloatArray  # s
    accuracy: float  # of the kernels, relative to their size; under EPSILON, extended precision is used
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
        """The kernels at tau (panel, node), and their errors of quadrature and rounding: (panel, term, node)."""
        digits = min(38.0, math.ceil(3 - math.log(self.accuracy)))
        found = self.wave.sample(receiver.repeat(tau.shape[1]), tau.ravel(), digits)
        values, errors = (
            each.reshape(len(each), *tau.shape).transpose(1, 0, 2)
            for each in (found.values, (found.errors + min(self.accuracy, EPSILON) * found.sizes).astype(np.float64))
        )
        return values, errors


def by_parts(derivatives: FloatArray, orders: tuple[int, ...]) -> FloatArray:
    """What integration by parts makes of kernels that go with these `orders` of derivative of f.

    `derivatives` is (panel, term, 3, ...): the kernel, its slope and its curvature. In the result the three are what
    is convolved with f', and what multiplies f' and f'' at a panel's end.
    """
    wanted = np.subtract.outer(orders, np.arange(1, 4))
    picked = derivatives[:, np.arange(len(orders))[:, None], np.maximum(wanted, 0)]
    picked[:, wanted < 0] = 0.0
    return picked


def truncation(series: FloatArray) -> FloatArray:
    """An estimate of what series leave out, from their last two terms, as one may vanish by symmetry."""
    return np.asarray(np.abs(series[..., -1]) + np.abs(series[..., -2]))
