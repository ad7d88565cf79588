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
# The most sub-boxes that the searches for several paths handle together, which bounds their memory to about 20 MB.
_BATCH_PIECES = 30_000
# The number of targets' points through which `latest_echo_times` tries a path.
_TRIAL_POINTS = 24
# The factor by which a time from `first_arrival` may be under the ray's own, with a margin: see `_SINES`.
_RAY_TIME_MARGIN = 1.001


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

    def hold(self, point: FloatArray, tolerance: float) -> BoolArray:
        """Whether each body, without its padding, is within a `tolerance` (m) of a point."""
        inset = self.margin - tolerance
        is_outside = np.maximum(self.low - point, point - self.high) > -inset[:, None]
        is_in_box = ~(is_outside & (self.high > self.low)).any(axis=1)  # in 2-D the box is flat, and not padded, in y
        return np.asarray(is_in_box & (self.distance(point) <= -inset))


class TravelTimes:
    """Travel times (s) of wavefronts in a `stack`."""

    def __init__(self, stack: Stack) -> None:
        self._stack = stack
        self._slowness = np.array([1 / medium.speed for medium in stack.media])
        edges = np.concatenate([[np.inf], stack.boundaries, [-np.inf]])[: self._slowness.size + 1]
        self._tops, self._bottoms = edges[:-1], edges[1:]

    def first_arrival(self, starts: FloatArray, points: FloatArray) -> FloatArray:
        """A tight lower bound on the first-arrival time (s) to each of the `points`, of shape (n, 3).

        `starts` is one point, or one for each. A path either stays in the media between its ends, or goes beyond them
        to run along a faster medium as a head wave.
        """
        starts, count = np.broadcast_to(starts, points.shape), self._slowness.size
        r = np.hypot(*(points - starts)[:, :2].T)
        heights, z = (np.maximum(ends[:, 2], self._bottoms[-1]) for ends in (starts, points))
        media_pairs = self._medium_index(heights) * count + self._medium_index(z)
        times = np.empty(r.size)
        for pair in np.flatnonzero(np.bincount(media_pairs)).tolist():
            rows, (first, last) = media_pairs == pair, sorted(divmod(pair, count))
            direct_slowness = self._slowness[first : last + 1].min()
            best = self._ray_time(r[rows], self._vertical_distances(heights[rows], z[rows]), direct_slowness)
            above, beneath = range(first - 1, -1, -1), range(last + 1, count)
            for beyond, faces in (above, self._bottoms), (beneath, self._tops):
                least_slowness = direct_slowness
                for medium in beyond:
                    if self._slowness[medium] < least_slowness:
                        least_slowness, face = self._slowness[medium], faces[medium : medium + 1]
                        depths = self._vertical_distances(heights[rows], face) + self._vertical_distances(face, z[rows])
                        best = np.minimum(best, self._ray_time(r[rows], depths, least_slowness))
            times[rows] = best
        return times

    def echo_times(self, bodies: Bodies, paths: FloatArray) -> FloatArray:
        """A lower bound on the time (s) from each source to any of the `bodies` and on to its receiver.

        `paths` has the shape (path, source or receiver, axis). A wave may take a short cut through a body that is
        faster than the ground, and leave it far from where it entered. Two bounds still hold for such bodies: the wave
        must reach the first of them and come from the last through the ground, and it is nowhere faster than in the
        fastest medium.
        """
        is_faster = np.isfinite(bodies.inner_slowness)
        times = self._least_total_times(bodies.select(~is_faster), paths)
        if is_faster.any():
            faster = bodies.select(is_faster)
            ends, end_of_path = np.unique(paths.reshape(-1, 3), axis=0, return_inverse=True)
            in_ground = self._least_total_times(faster, ends[:, None])[end_of_path.reshape(-1, 2)].sum(axis=1)
            fastest = Medium(eps_r=(min(faster.inner_slowness.min(), self._slowness.min()) * VACUUM.speed) ** 2)
            rows = in_ground < times
            in_fastest = TravelTimes(Stack(fastest, fastest))._least_total_times(faster, paths[rows])
            times[rows] = np.minimum(times[rows], np.maximum(in_ground[rows], in_fastest))
        return times

    def latest_echo_times(self, bodies: Bodies, paths: FloatArray) -> FloatArray:
        """An upper bound (s) on each of the `echo_times`, which needs no search.

        It is the least time by way of a few of the bodies' points, most of which are near the source.
        """
        times = np.full(len(paths), math.inf)
        sources, source_of_path = np.unique(paths[:, 0], axis=0, return_inverse=True)
        for number, source in enumerate(sources):
            points = np.array([(bodies.low + bodies.high) / 2, np.clip(source, bodies.low, bodies.high)])
            if not (points := points[np.array([bodies.distance(choice) <= 0 for choice in points])]).size:
                continue
            ranks = np.unique(np.geomspace(1, len(points), _TRIAL_POINTS).astype(np.intp)) - 1
            points = points[np.argsort(np.linalg.norm(points - source, axis=1))[ranks]]
            rows = np.flatnonzero(source_of_path == number)
            for batch in np.array_split(rows, math.ceil(rows.size * len(points) / _BATCH_PIECES)):
                onward = self.first_arrival(paths[batch, 1].repeat(len(points), 0), np.tile(points, (batch.size, 1)))
                times[batch] = (self.first_arrival(source, points) + onward.reshape(batch.size, -1)).min(axis=1)
        return np.asarray(_RAY_TIME_MARGIN * times)

    def greatest_slowness(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """The greatest slowness (s/m) of the ground between each pair of heights `low` and `high` (m)."""
        low, high = (np.maximum(heights, self._bottoms[-1])[:, None] for heights in (low, high))
        return np.asarray((((low <= self._tops) & (high >= self._bottoms)) * self._slowness).max(axis=1))

    def _least_total_times(self, bodies: Bodies, paths: FloatArray) -> FloatArray:
        """For each path, a lower bound on the sum of the times (s) from any point of the bodies to the path's ends.

        `paths` has the shape (path, end, axis). The search is by branch and bound: the bodies' bounding boxes are
        bisected into sub-boxes, or pieces. The time from any point of a piece is at least the time from its centre,
        minus the time to cross its half-diagonal. Each path has pieces of its own, so none affects another's result.
        """
        lower_bounds, upper_bounds = np.full((2, len(paths)), math.inf)
        if not (count := bodies.margin.size):
            return np.asarray(lower_bounds)
        batch_size = max(_BATCH_PIECES // count, 1)
        for first in range(0, len(paths), batch_size):
            batch = np.arange(first, min(first + batch_size, len(paths)))
            pending = [(bodies.select(np.tile(np.arange(count), batch.size)), batch.repeat(count))]
            while pending:
                pieces, path = pending.pop()
                if path.size > _BATCH_PIECES and np.ptp(path):
                    is_early = path <= (path.min() + path.max()) // 2
                    pending += [(pieces.select(half), path[half]) for half in (is_early, ~is_early)]
                    continue
                centres, radii = (pieces.low + pieces.high) / 2, np.linalg.norm(pieces.high - pieces.low, axis=1) / 2
                gaps = pieces.distance(centres)
                times = sum(self.first_arrival(paths[path, end], centres) for end in range(paths.shape[1]))
                times = np.where(gaps <= radii, times, math.inf)  # a piece that misses its body counts for nothing
                np.minimum.at(upper_bounds, path[gaps <= 0], times[gaps <= 0])
                bounds = times - paths.shape[1] * radii * self.greatest_slowness(pieces.low[:, 2], pieces.high[:, 2])
                is_candidate = (gaps <= radii) & (bounds <= np.minimum(upper_bounds, lower_bounds)[path])
                is_crowded = np.bincount(path, is_candidate)[path] > _MOST_PIECES
                is_final = (radii <= _SMALLEST_PIECE * pieces.margin) | is_crowded
                np.minimum.at(lower_bounds, path[is_final], bounds[is_final])
                if (is_open := is_candidate & ~is_final).any():
                    pending.append((_bisected(pieces.select(is_open)), np.tile(path[is_open], 2)))
        return np.asarray(np.maximum(np.minimum(lower_bounds, upper_bounds), 0.0))

    def _medium_index(self, z: FloatArray) -> IndexArray:
        return np.asarray(np.minimum(self._stack.index_at(z), self._slowness.size - 1))

    def _vertical_distances(self, heights: FloatArray, others: FloatArray) -> FloatArray:
        """The vertical distance (m) in each medium between each pair of heights, with the shape (pair, medium)."""
        starts, ends = (np.clip(z[:, None], self._bottoms, self._tops) for z in (heights, others))
        return np.asarray(np.abs(starts - ends))

    def _ray_time(self, r: FloatArray, vertical_distances: FloatArray, least_slowness: float) -> FloatArray:
        """A lower bound on the time (s) of a ray over the horizontal ranges `r` and these `vertical_distances` (m).

        No medium on its path has a slowness under `least_slowness` (s/m). No path is quicker than a plane wave that
        propagates in all of those media, and the latest such plane wave takes the ray's own time.
        """
        horizontal = least_slowness * _SINES
        vertical = np.sqrt(np.maximum(self._slowness[:, None] ** 2 - horizontal**2, 0))
        return np.asarray((np.vstack([horizontal, vertical]).T @ np.vstack([r, vertical_distances.T])).max(axis=0))


def _bisected(pieces: Bodies) -> Bodies:
    """The sub-boxes `pieces`, each cut in two across its longest side."""
    count = pieces.margin.size
    rows, axes = np.arange(count), (pieces.high - pieces.low).argmax(axis=1)
    halves = pieces.select(np.tile(rows, 2))
    halves.high[rows, axes] = halves.low[rows + count, axes] = (pieces.low + pieces.high)[rows, axes] / 2
    return halves
