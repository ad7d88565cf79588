"""The kernels as Chebyshev series on panels, which are intervals of the travel time tau.

The kernels of a point source's fields grow as tau^2. In the convolution with f''' nearly all of that cancels, and
precision is lost. So a panel may hold the kernels' second derivatives instead, to be convolved with f': two
integrations by parts. A line's kernels grow as tau and are convolved with f'', so they need only one.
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
    """A set of panels. Each holds Chebyshev series in (tau - centre) / half, valid from `early` to `late` (s)."""

    receiver: IndexArray
    early: FloatArray
    late: FloatArray
    centre: FloatArray
    half: FloatArray  # half the length of the fitted interval (s), which may extend beyond the panel
    by_parts: BoolArray  # whether the panel is integrated by parts, so that every term is convolved with f'
    series: FloatArray  # (panel, term, degree)
    end_weights: FloatArray  # (panel, term, f' or f'', early or late): the boundary terms of integration by parts
    errors: FloatArray  # (panel, term, 3): error bounds for the series, and for the end weights of f' and f''

    def take(self, index: IndexArray | BoolArray) -> Self:
        """The panels at `index`."""
        return type(self)._make(array[index] for array in self)

    @classmethod
    def join(cls, groups: Sequence[Self]) -> Self:
        """The panels of all the `groups`, sorted by receiver and time."""
        panels = cls._make(np.concatenate(arrays) for arrays in zip(*groups, strict=True))
        return panels.take(np.lexsort((panels.early, panels.receiver)))

    @property
    def adjoins_previous(self) -> BoolArray:
        """Whether each panel starts where the previous panel of the same receiver ends."""
        joined = (self.receiver[1:] == self.receiver[:-1]) & (self.early[1:] == self.late[:-1])
        return np.append(False, joined)[: self.early.size]

    def orders(self, plain_orders: tuple[int, ...]) -> tuple[int, ...]:
        """The order of the derivative of f for each term. Either all the panels or none must be by parts."""
        return (1,) * len(plain_orders) if self.by_parts.all() else plain_orders

    def shifted(self, origin: FloatArray) -> Self:
        """The panels with their times counted from each receiver's `origin` (s)."""
        shift = origin[self.receiver]
        return self._replace(early=self.early - shift, late=self.late - shift, centre=self.centre - shift)

    def without_offsets(self, onset: FloatArray, orders: tuple[int, ...]) -> Self:
        """Equivalent panels, with a constant subtracted from each run of panels that are not integrated by parts.

        Only runs that start after the receiver's `onset` (s) are changed. Around a late, weak arrival the kernels are
        large and nearly constant. Convolved with f''', a constant contributes only at the run's two ends, so it moves
        into the end weights of the neighbouring panels. Left in place, it would add rounding errors all along the run.
        """
        plain, adjoins = ~self.by_parts, self.adjoins_previous
        run_start = np.maximum.accumulate(np.arange(plain.size) * ~(adjoins & np.roll(plain, 1)))
        offset = self.series[run_start, :, 0] * np.outer(
            plain & (self.early[run_start] > onset[self.receiver]), np.greater(orders, 1)
        )
        series, end_weights, order_index = self.series.copy(), self.end_weights.copy(), max(max(orders) - 2, 0)
        series[..., 0] -= offset
        end_weights[..., order_index, 0] -= np.roll(offset, 1, axis=0) * adjoins[:, None]
        end_weights[..., order_index, 1] -= np.roll(offset * adjoins[:, None], -1, axis=0)
        return self._replace(series=series, end_weights=end_weights)


@dataclass(frozen=True)
class PanelRequest:
    """The inputs for fitting one wave's kernels by panels. `times` selects the panels needed, not their layout."""

    wave: WaveKernels
    pulse: SourceMoment
    times: FloatArray  # the output times (s), sorted, counted from each receiver's origin
    origin: FloatArray  # for each receiver, the travel time (s) from which `times` are counted
    accuracy: float  # the kernels' relative accuracy; below EPSILON, extended precision is used
    layout_scale: float  # a factor on the panels' lengths, to give a solution with other rounding errors

    @property
    def series_size(self) -> int:
        """The number of coefficients in a series. Each gains 0.57 decimal digits on the panels of `arrival_panels`."""
        return min(24, 4 * math.ceil(-math.log10(self.accuracy) / 2))

    @property
    def nodes(self) -> FloatArray:
        """The Chebyshev nodes in (-1, 1) at which a panel is sampled. Their type sets the kernels' precision."""
        return chebyshev_nodes(self.series_size, "g" if self.accuracy < EPSILON else "d")

    @property
    def longest_travel_time(self) -> FloatArray:
        """For each receiver, the longest travel time (s) that affects the field at the `times`."""
        return self.origin + (float(self.times[-1]) - self.pulse.start)

    def needed(self, receiver: IndexArray, early: FloatArray, late: FloatArray) -> BoolArray:
        """Whether the field at any of the times depends on each panel."""
        start, stop = self.pulse.affected_times(self.times, early - self.origin[receiver], late - self.origin[receiver])
        return stop > start

    def sample(self, receiver: IndexArray, tau: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The kernels at `tau` (panel, node), and their quadrature and rounding errors, as (panel, term, node)."""
        e_foldings = min(38.0, math.ceil(3 - math.log(self.accuracy)))
        samples = self.wave.sample(receiver.repeat(tau.shape[1]), tau.ravel(), e_foldings)
        values, errors = (
            array.reshape(len(array), *tau.shape).transpose(1, 0, 2)
            for array in (
                samples.values,
                (samples.errors + min(self.accuracy, EPSILON) * samples.sizes).astype(np.float64),
            )
        )
        return values, errors


def by_parts(derivatives: FloatArray, orders: tuple[int, ...]) -> FloatArray:
    """Select the derivatives of the kernels that integration by parts needs, given each term's order in `orders`.

    `derivatives` is (panel, term, 3, ...): the kernel and its first two derivatives. In the result, the three are the
    function to convolve with f', and the factors of f' and f'' at a panel's end.
    """
    wanted = np.subtract.outer(orders, np.arange(1, 4))
    picked = derivatives[:, np.arange(len(orders))[:, None], np.maximum(wanted, 0)]
    picked[:, wanted < 0] = 0.0
    return picked


def truncation_error(series: FloatArray) -> FloatArray:
    """Each series' truncation error, estimated from its last two coefficients, as one may vanish by symmetry."""
    return np.asarray(np.abs(series[..., -1]) + np.abs(series[..., -2]))
