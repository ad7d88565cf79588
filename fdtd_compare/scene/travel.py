"""The least travel times in flat ground, directly and by way of a target. Each errs early, and none uses any data.

Points are (x, y, z) in the case's axes, along the last axis of an array.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import BoolArray, FloatArray, IndexArray
from ...analytic.problem.media import VACUUM, Medium
from ...analytic.problem.stack import Stack

# The sines of the plane waves that bound a ray. The best is within a degree of it, and so early by about 1e-4.
_SINES = np.sin(np.linspace(0, math.pi / 2, 48))
# Of a body's margin: the search ends with pieces whose half-diagonals are this small.
_SMALLEST_PIECE = 0.25
# It also ends if it would hold more pieces than this, with a time that is earlier and still sound.
_MOST_PIECES = 20_000


class Bodies(NamedTuple):
    """Shapes, a row for each. One lies from `low` to `high`, and within `margin` (m) of a sphere or a cylinder.

    `centre`, `reach` and `radius` are a `Solid`'s. `shortcut` is the slowness (s/m) in a body that is faster than the
    ground in its place, and is infinite for any other.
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
        """Single bodies as one table."""
        return cls(*(np.array([row[column] for row in rows]) for column in range(len(cls._fields))))

    def select(self, rows: BoolArray | IndexArray) -> "Bodies":
        """The table of these rows."""
        return Bodies(*(each[rows] for each in self))

    def distance(self, points: FloatArray) -> FloatArray:
        """How far (m) each row's point is beyond the margin of that row's sphere or cylinder."""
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
        self._slowness = np.array([1 / each.speed for each in stack.media])
        edges = np.concatenate([[np.inf], stack.boundaries, [-np.inf]])[: self._slowness.size + 1]
        self._tops, self._bottoms = edges[:-1], edges[1:]

    def first_arrival(self, start: FloatArray, points: FloatArray) -> FloatArray:
        """Just under the least time of any path from `start` to each of the `points`.

        A path keeps to the media between its ends, or goes beyond them to run along a faster one as a head wave.
        """
        r = np.hypot(*(points - start)[:, :2].T)
        height, z = max(start[2], self._bottoms[-1]), np.maximum(points[:, 2], self._bottoms[-1])
        own, indices = self._medium_index(np.array(height)), self._medium_index(z)
        times = np.empty(r.size)
        for index in np.unique(indices).tolist():
            rows, (first, last) = indices == index, sorted((int(own), index))
            fastest = self._slowness[first : last + 1].min()
            best = self._ray_time(r[rows], self._vertical_distances(height, z[rows]), fastest)
            above, beneath = range(first - 1, -1, -1), range(last + 1, self._slowness.size)
            for beyond, faces in (above, self._bottoms), (beneath, self._tops):
                least = fastest
                for medium in beyond:
                    if self._slowness[medium] < least:
                        least, face = self._slowness[medium], faces[medium]
                        depths = self._vertical_distances(height, np.array([face])) + self._vertical_distances(
                            face, z[rows]
                        )
                        best = np.minimum(best, self._ray_time(r[rows], depths, least))
            times[rows] = best
        return times

    def echo_time(self, bodies: Bodies, source: FloatArray, receiver: FloatArray) -> float:
        """A time in which nothing from the `source` can reach one of the `bodies` and then the `receiver`.

        A wave may cross a faster body, and leave it far from where it came in. It must still reach the first such body
        and come from the last through the ground, and nowhere does it outrun the fastest medium.
        """
        is_faster = np.isfinite(bodies.inner_slowness)
        time = self._least_total_time(bodies.select(~is_faster), [source, receiver])
        faster = bodies.select(is_faster)
        if (apart := self._least_total_time(faster, [source]) + self._least_total_time(faster, [receiver])) < time:
            fastest = Medium(eps_r=(min(faster.inner_slowness.min(), self._slowness.min()) * VACUUM.speed) ** 2)
            time = min(
                time, max(apart, TravelTimes(Stack(fastest, fastest))._least_total_time(faster, [source, receiver]))
            )
        return time

    def greatest_slowness(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """The greatest slowness (s/m) from each of the heights `low` to the `high` (m)."""
        low, high = (np.maximum(each, self._bottoms[-1])[:, None] for each in (low, high))
        return np.asarray((((low <= self._tops) & (high >= self._bottoms)) * self._slowness).max(axis=1))

    def _least_total_time(self, bodies: Bodies, ends: Sequence[FloatArray]) -> float:
        """A lower bound on the sum of the times from a point of the bodies to the `ends`, by branch and bound.

        Within a piece, each time is under that from its centre by at most the time to cross to there.
        """
        pieces, found, attained = bodies, math.inf, math.inf
        while pieces.margin.size:
            centres, radii = (pieces.low + pieces.high) / 2, np.linalg.norm(pieces.high - pieces.low, axis=1) / 2
            gaps = pieces.distance(centres)
            touches = gaps <= radii
            pieces, centres, radii, gaps = pieces.select(touches), centres[touches], radii[touches], gaps[touches]
            times = np.sum([self.first_arrival(each, centres) for each in ends], axis=0)
            attained = min(attained, times[gaps <= 0].min(initial=math.inf))
            bounds = times - len(ends) * radii * self.greatest_slowness(pieces.low[:, 2], pieces.high[:, 2])
            is_open = bounds <= min(attained, found)
            is_final = (radii <= _SMALLEST_PIECE * pieces.margin) | (np.count_nonzero(is_open) > _MOST_PIECES)
            found = min(found, bounds[is_final].min(initial=math.inf))
            pieces = _bisected(pieces.select(is_open & ~is_final))
        return max(float(min(found, attained)), 0.0)

    def _medium_index(self, z: FloatArray) -> IndexArray:
        return np.asarray(np.minimum(self._stack.index_at(z), self._slowness.size - 1))

    def _vertical_distances(self, one: float, others: FloatArray) -> FloatArray:
        """How far (m) a path from one height to each of the others climbs or falls in each medium."""
        start, ends = (np.clip(each, self._bottoms, self._tops) for each in (one, others[:, None]))
        return np.asarray(np.abs(start - ends))

    def _ray_time(self, r: FloatArray, depths: FloatArray, least: float) -> FloatArray:
        """The time over the ranges `r` and these `depths`, in media whose slownesses are `least` or more.

        No path is quicker than a plane wave that travels in all of them, and the slowest of those takes the ray's time.
        """
        horizontal = least * _SINES
        vertical = np.sqrt(np.maximum(self._slowness[:, None] ** 2 - horizontal**2, 0))
        return np.asarray((np.column_stack([r, depths]) @ np.vstack([horizontal, vertical])).max(axis=1))


def _bisected(pieces: Bodies) -> Bodies:
    """Each piece cut in two across its longest side."""
    count = pieces.margin.size
    rows, axes = np.arange(count), (pieces.high - pieces.low).argmax(axis=1)
    halves = pieces.select(np.tile(rows, 2))
    halves.high[rows, axes] = halves.low[rows + count, axes] = (pieces.low + pieces.high)[rows, axes] / 2
    return halves
