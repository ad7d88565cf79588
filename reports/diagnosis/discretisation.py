"""The error that a sound second-order grid leaves in each trace, and a filter that looks past it.

A grid with cells of size D solves a nearby problem too, but one whose changes grow with frequency. To leading order:

- each medium's squared wavenumber k^2 is too large by up to k^4 D^2 / 12, which is the dispersion;
- a boundary is blurred, which moves it by about k D^2 / 10;
- a source or receiver that lies between nodes adds D^2 / 8 times the field's second derivative along that axis;
- at a distance R, the near field is that of a point about D^2 / (5 R) away.

The factors depend on the scheme and on the way that each wave goes, so only their usual sizes are known. The filter
weakens each of these shapes as far as it is likely. A delay or a moved boundary then stands out from a dispersion
that is larger than it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline

from ...analytic.problem.constants import FloatArray
from .candidates import MOST_MEDIA
from .nearby_problems import NearbyProblem, Tables, TabulatedTraces
from .observations import Evidence

#: The share of a fine grid's error that has none of these shapes.
SHAPELESS = 0.02
# The changes from which the shapes come: of a medium's constants, and of places in the evidence's length.
_SHARE, _STEP = 0.01, 0.02
# A coarse grid adds the fourth to sixth derivatives. Each is this many times the square of its relative error.
_HIGHER = 3.0


class GridError:
    """The shapes of a grid's error in a `problem`, each at its usual size for cells of 1 m."""

    def __init__(self, evidence: Evidence, tables: Tables, problem: NearbyProblem) -> None:
        self._evidence, self._tables, self._problem = evidence, tables, problem
        refusals = tables.refusals
        self._table, self._base = None, tables.get(problem)
        # Where the exact traces jump, a grid's ring, and no such shape holds.
        if self._base and evidence.is_smooth:
            higher = [self._derivative(self._base.traces, 4)]
            higher += [self._derivative(higher[0], 1), self._derivative(higher[0], 2)]
            self._table = TabulatedTraces(tables.grid, np.stack([*higher, *self._media(), *self._places()], axis=2), 3)
        #: Whether there was time to find all the shapes.
        self.is_known = tables.refusals == refusals

    def filter(self, times: FloatArray, orders: Sequence[int], errors: FloatArray) -> "GridFilter":
        """The filter for traces at these `times`, with these `orders` of derivative and relative `errors`."""
        evidence = self._evidence
        if self._table is None:
            return GridFilter(np.zeros((*evidence.t.shape, 1)))
        shapes = self._table.at(times, orders) * evidence.used[..., None]
        sizes = np.minimum(_HIGHER * errors, 1.0) * np.linalg.norm(shapes[..., 3:], axis=(1, 2)) / 2
        shapes[..., :3] *= (sizes[:, None] / (np.linalg.norm(shapes[..., :3], axis=1) + 1e-150))[:, None]
        return GridFilter(shapes)

    def _media(self) -> Iterator[FloatArray]:
        """The dispersion of each medium, half by its eps and sigma and half by its mu, and the blur of its top."""
        evidence, problem = self._evidence, self._problem
        for index, medium in enumerate(problem.media[:MOST_MEDIA]):
            if medium.pec:
                break
            more = 1 + _SHARE
            for changed in (
                replace(medium, eps_r=more * medium.eps_r, sigma=more * medium.sigma),
                replace(medium, mu_r=more * medium.mu_r),
            ):
                media = (*problem.media[:index], changed, *problem.media[index + 1 :])
                once = self._derivative(self._change(problem._replace(media=media)) / _SHARE, 1) / evidence.unit
                twice = self._derivative(once, 1) / evidence.unit
                yield medium.permeability * (medium.sigma * once + medium.permittivity * twice) / 24
            if index:
                step, heights = _STEP * evidence.length, list(problem.boundaries)
                heights[index - 1] -= step  # down, since a point on it belongs above
                slope = self._change(problem._replace(boundaries=tuple(heights))) / step
                yield self._derivative(slope, 1) / (10 * evidence.unit * evidence.case.speeds[0])
        # The direct wave goes its own way, so its dispersion differs from that of the others in its medium.
        if direct := self._tables.get(problem, "direct"):
            pulse_length = evidence.unit * evidence.case.medium_at(evidence.case.source.height).speed
            yield self._derivative(direct.traces, 3) * evidence.distances[:, None] / (40 * pulse_length**3)

    def _places(self) -> Iterator[FloatArray]:
        """The errors of interpolation and of the near field: at the source in height, and at the receivers."""
        evidence, problem = self._evidence, self._problem
        step = _STEP * evidence.length
        is_flat = evidence.case.source.is_line or all(each.receiver.r is not None for each in evidence.channels)
        lines = [[problem._replace(rise=problem.rise + count * step) for count in (1, 2)]]
        for way in np.eye(3)[:: 2 if is_flat else 1]:
            lines.append([problem.moved(count * step * way) for count in (1, 2)])
        for near, far in lines:
            first, second = self._change(near), self._change(far)
            are_known = np.asarray(first.any(axis=1) & second.any(axis=1))
            yield (second - 2 * first) * are_known[:, None] / (8 * step**2)
            yield first / (5 * step * evidence.distances[:, None])

    def _change(self, problem: NearbyProblem) -> FloatArray:
        """How the traces of a problem differ. Zero if it cannot be solved, and in a trace that jumps."""
        assert self._base
        change = (self._tables.get(problem) or self._base).traces - self._base.traces
        return np.asarray(change * ~self._tables.jumps(self._problem, problem)[:, None])

    def _derivative(self, traces: FloatArray, order: int) -> FloatArray:
        grid = self._tables.grid
        return np.asarray(make_interp_spline(grid, traces, k=7, axis=1)(grid, order))


class GridFilter:
    """Weakens the `shapes` (channel, sample, shape) in any traces: the likeliest to about SHAPELESS of their size."""

    def __init__(self, shapes: FloatArray) -> None:
        #: The 2-norm of each trace's usual error, for cells of 1 m.
        self.usual = np.linalg.norm(shapes, axis=(1, 2))
        scaled = shapes / (SHAPELESS * self.usual + 1e-150)[:, None, None]
        powers, turns = np.linalg.eigh(scaled.mT @ scaled)
        self._axes = scaled @ turns
        root = np.sqrt(1 + np.maximum(powers, 0.0))
        self._cuts = 1 / (root * (1 + root))

    def __call__(self, traces: FloatArray) -> FloatArray:
        """The `traces` (channel, sample, any) filtered."""
        return np.asarray(traces - self._axes @ (self._cuts[..., None] * (self._axes.mT @ traces)))
