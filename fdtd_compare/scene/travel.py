"""Lower bounds on travel times in flat ground, direct and via a target, from the geometry alone.

Points are (x, y, z) in the case's axes, along the last axis of an array.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import BoolArray, FloatArray, IndexArray
from ...analytic.problem.media import VACUUM, Medium
from ...analytic.problem.stack import Stack

# The sines of the trial angles of incidence of plane waves, whose travel times are lower bounds on a ray's. The best
# angle is within a degree of the ray's, so the bound is low by about 1e-4 of the time.
_SINES = np.sin(np.linspace(0, math.pi / 2, 48))
# The search for a target's earliest echo repeatedly bisects the target's bounding box. It stops dividing a sub-box
# whose half-diagonal is at most this fraction of the padding around the target (`Bodies.margin`, one cell diagonal).
_SMALLEST_PIECE = 0.25
# The search for a target's earliest echo stops if it has more sub-boxes than this left to bisect. The time that it
# returns is then earlier than a full search would give, but still a lower bound.
_MOST_PIECES = 20_000


class Bodies(NamedTuple):
    """The shapes of targets (objects that differ from the flat ground), one body in each row of the arrays.

    A body lies in the box from `low` to `high` (m), and within a padding distance `margin` (m) of the sphere or
    cylinder that `centre`, `half_axis` and `radius` describe, as in a `Solid`. `inner_slowness` is the slowness (s/m)
    in a body that is faster than the ground it replaces, and is infinite for any other.
    """

    low: FloatArray
    high: FloatArray
    centre: FloatArray
    half_axis: FloatArray
    radius: FloatArray
    margin: FloatArray
    inner_slowness: FloatArray

    @classmethod
    def from_rows(cls, rows: Sequence["Bodies"]) -> "Bodies":
        """Stack single bodies into one table."""
        return cls(*(np.array([row[column] for row in rows]) for column in range(len(cls._fields))))

    def select(self, rows: BoolArray | IndexArray) -> "Bodies":
        """The table with only these rows."""
        return Bodies(*(column[rows] for column in self))

    def distance(self, points: FloatArray) -> FloatArray:
        """The distance (m) from each row's point to that row's sphere or cylinder, minus its padding, `margin`."""
        offset, length = points - self.centre, np.linalg.norm(self.half_axis, axis=1)
        axis = self.half_axis / np.where(length > 0, length, 1.0)[:, None]
        along = (offset * axis).sum(axis=1)
        across = np.linalg.norm(offset - along[:, None] * axis, axis=1)
        outside = np.maximum([across - self.radius, np.abs(along) - length], 0)
        return np.asarray(np.hypot(*outside) - self.margin)


class TravelTimes:
    """Travel times (s) of wavefronts in a `stack`."""

    def __init__(self, stack: Stack) -> None:
        self._stack = stack
        self._slowness = np.array([1 / medium.speed for medium in stack.media])
        edges = np.concatenate([[np.inf], stack.boundaries, [-np.inf]])[: self._slowness.size + 1]
        self._tops, self._bottoms = edges[:-1], edges[1:]

    def first_arrival(self, start: FloatArray, points: FloatArray) -> FloatArray:
        """A tight lower bound on the first-arrival time (s) from `start` to each of the `points`, of shape (n, 3).

        A path either stays in the media between its ends, or goes beyond them to run along a faster medium as a head
        wave.
        """
        r = np.hypot(*(points - start)[:, :2].T)
        height, z = max(start[2], self._bottoms[-1]), np.maximum(points[:, 2], self._bottoms[-1])
        start_index, indices = self._medium_index(np.array(height)), self._medium_index(z)
        times = np.empty(r.size)
        for index in np.unique(indices).tolist():
            rows, (first, last) = indices == index, sorted((int(start_index), index))
            direct_slowness = self._slowness[first : last + 1].min()
            best = self._ray_time(r[rows], self._vertical_distances(height, z[rows]), direct_slowness)
            above, beneath = range(first - 1, -1, -1), range(last + 1, self._slowness.size)
            for beyond, faces in (above, self._bottoms), (beneath, self._tops):
                least_slowness = direct_slowness
                for medium in beyond:
                    if self._slowness[medium] < least_slowness:
                        least_slowness, face = self._slowness[medium], faces[medium]
                        depths = self._vertical_distances(height, np.array([face])) + self._vertical_distances(
                            face, z[rows]
                        )
                        best = np.minimum(best, self._ray_time(r[rows], depths, least_slowness))
            times[rows] = best
        return times

    def echo_time(self, bodies: Bodies, source: FloatArray, receiver: FloatArray) -> float:
        """A lower bound on the time (s) from the `source` to any of the `bodies` and on to the `receiver`.

        A wave may take a short cut through a body that is faster than the ground, and leave it far from where it
        entered. Two bounds still hold for such bodies: the wave must reach the first of them and come from the last
        through the ground, and it is nowhere faster than in the fastest medium.
        """
        is_faster = np.isfinite(bodies.inner_slowness)
        time = self._least_total_time(bodies.select(~is_faster), [source, receiver])
        faster = bodies.select(is_faster)
        if (in_ground := self._least_total_time(faster, [source]) + self._least_total_time(faster, [receiver])) < time:
            fastest = Medium(eps_r=(min(faster.inner_slowness.min(), self._slowness.min()) * VACUUM.speed) ** 2)
            time = min(
                time, max(in_ground, TravelTimes(Stack(fastest, fastest))._least_total_time(faster, [source, receiver]))
            )
        return time

    def greatest_slowness(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """The greatest slowness (s/m) of the ground between each pair of heights `low` and `high` (m)."""
        low, high = (np.maximum(heights, self._bottoms[-1])[:, None] for heights in (low, high))
        return np.asarray((((low <= self._tops) & (high >= self._bottoms)) * self._slowness).max(axis=1))

    def _least_total_time(self, bodies: Bodies, ends: Sequence[FloatArray]) -> float:
        """A lower bound on the sum of the times (s) from any point of the bodies to the `ends`, by branch and bound.

        The bodies' bounding boxes are bisected into sub-boxes, or pieces. The time from any point of a piece is at
        least the time from its centre, minus the time to cross its half-diagonal.
        """
        pieces, lower_bound, upper_bound = bodies, math.inf, math.inf
        while pieces.margin.size:
            centres, radii = (pieces.low + pieces.high) / 2, np.linalg.norm(pieces.high - pieces.low, axis=1) / 2
            gaps = pieces.distance(centres)
            touches = gaps <= radii
            pieces, centres, radii, gaps = pieces.select(touches), centres[touches], radii[touches], gaps[touches]
            times = np.sum([self.first_arrival(end, centres) for end in ends], axis=0)
            upper_bound = min(upper_bound, times[gaps <= 0].min(initial=math.inf))
            bounds = times - len(ends) * radii * self.greatest_slowness(pieces.low[:, 2], pieces.high[:, 2])
            is_candidate = bounds <= min(upper_bound, lower_bound)
            is_final = (radii <= _SMALLEST_PIECE * pieces.margin) | (np.count_nonzero(is_candidate) > _MOST_PIECES)
            lower_bound = min(lower_bound, bounds[is_final].min(initial=math.inf))
            pieces = _bisected(pieces.select(is_candidate & ~is_final))
        return max(float(min(lower_bound, upper_bound)), 0.0)

    def _medium_index(self, z: FloatArray) -> IndexArray:
        return np.asarray(np.minimum(self._stack.index_at(z), self._slowness.size - 1))

    def _vertical_distances(self, one: float, others: FloatArray) -> FloatArray:
        """The vertical distance (m) in each medium from one height to each of the others: (other, medium)."""
        start, ends = (np.clip(heights, self._bottoms, self._tops) for heights in (one, others[:, None]))
        return np.asarray(np.abs(start - ends))

    def _ray_time(self, r: FloatArray, vertical_distances: FloatArray, least_slowness: float) -> FloatArray:
        """A lower bound on the time (s) of a ray over the horizontal ranges `r` and these `vertical_distances` (m).

        No medium on its path has a slowness under `least_slowness` (s/m). No path is quicker than a plane wave that
        propagates in all of those media, and the latest such plane wave takes the ray's own time.
        """
        horizontal = least_slowness * _SINES
        vertical = np.sqrt(np.maximum(self._slowness[:, None] ** 2 - horizontal**2, 0))
        return np.asarray((np.column_stack([r, vertical_distances]) @ np.vstack([horizontal, vertical])).max(axis=1))


def _bisected(pieces: Bodies) -> Bodies:
    """The sub-boxes `pieces`, each cut in two across its longest side."""
    count = pieces.margin.size
    rows, axes = np.arange(count), (pieces.high - pieces.low).argmax(axis=1)
    halves = pieces.select(np.tile(rows, 2))
    halves.high[rows, axes] = halves.low[rows + count, axes] = (pieces.low + pieces.high)[rows, axes] / 2
    return halves
