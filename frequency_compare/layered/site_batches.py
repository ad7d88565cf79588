"""Receivers in batches that can share a path of integration. Those at one range and height share all their work."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import FloatArray, IndexArray
from ...analytic.problem.receivers import Points
from .field_integrals import INTEGRALS, weights
from .ground import Ground

# The distances of a batch lie within this ratio. A path must be fine enough for the furthest, and long enough for the
# nearest.
_SPREAD = 10.0
# Of the distance: a receiver on the axis is taken this far off it.
_HAIR = 1e-30
# If its echo's vertical way is under this share of the range, the direct wave may nearly cancel with that.
_GRAZING = 0.02
# Of a batch: the most ranges, for each of which the Bessel functions are held.
_MOST_RANGES = 512
#: Receivers by frequencies in one batch: about 250 MB.
BATCH_SPECTRA = 250_000


class Level(NamedTuple):
    """The sites of a batch at one height."""

    z: float
    medium: int
    sites: slice
    #: Whether the direct wave is left out of the integrals, and whether it is added in closed form.
    is_reflected: bool
    has_direct: bool
    #: How far (m) the slowest wave to decay runs vertically in each medium. None if there is no integral.
    depths: FloatArray | None


@dataclass(frozen=True)
class SiteBatch:
    """Some receivers, by their flat `index`, and the distinct sites at which they stand, in order of height."""

    ground: Ground
    components: Sequence[str]
    index: IndexArray
    site: IndexArray  # of each receiver
    r: FloatArray  # of each site, m
    z: FloatArray  # of each site, m
    names: list[str]  # of the integrals that are needed
    weights: FloatArray  # (receiver, component, integral)
    distances: tuple[float, float]  # m: the least and the greatest of each site's range or depth, whichever is larger

    @property
    def impedances(self) -> FloatArray:
        """The impedance of each receiver's medium, in ohm."""
        stack = self.ground.stack
        return np.array([each.impedance for each in stack.media])[stack.index_at(self.z)][self.site]

    def levels(self, *, other_form: bool) -> list[Level]:
        """The sites by height.

        The integrals converge faster without the direct wave. But where that nearly cancels with its echo, they keep
        more digits with it. `other_form` makes the opposite choice, wherever there is one.
        """
        heights, starts = np.unique(self.z, return_index=True)
        sites = map(slice, starts, [*starts[1:], self.z.size])
        return [self._level(z, own, other_form) for z, own in zip(heights.tolist(), sites, strict=True)]

    def _level(self, z: float, sites: slice, other_form: bool) -> Level:
        ground, part = self.ground, self.ground.part
        medium, depths = int(ground.stack.index_at(z)), ground.crossed(ground.source.height, z)
        if medium != ground.home:
            return Level(z, medium, sites, False, False, depths if part in ("total", "transmitted") else None)
        echo = min(ground.echo_paths(z))
        apart = echo >= _GRAZING * self.r[sites].max() or not ground.stack.media[medium].is_lossless
        is_reflected = part != "total" or apart != other_form
        if is_reflected:
            depths = echo * (np.arange(depths.size) == medium)
        has_direct = is_reflected and part in ("total", "direct")
        return Level(z, medium, sites, is_reflected, has_direct, depths if part in ("total", "reflected") else None)


def batches(
    ground: Ground, points: Points, components: Sequence[str], index: IndexArray, most: int
) -> Iterator[SiteBatch]:
    """The `points` with these flat indices, in batches of at `most` so many."""
    z = points.z.ravel()[index]
    r, cosine, sine = ground.source.polar(points.x.ravel()[index], points.y.ravel()[index])
    distance = np.maximum(r, np.abs(z - ground.source.height))
    group = np.floor(np.log(distance.max() / distance) / np.log(_SPREAD))
    order = np.lexsort((r, z, group))
    for members in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        while members.size:
            first_seen = np.sort(np.unique(r[members[:most]], return_index=True)[1])
            some, members = np.split(members, [first_seen[_MOST_RANGES] if first_seen.size > _MOST_RANGES else most])
            is_new = np.append(True, (np.diff(z[some]) != 0) | (np.diff(r[some]) != 0))
            distances = float(distance[some].min()), float(distance[some].max())
            hair = _HAIR * distances[0]
            amounts = weights(ground, components, r[some], cosine[some], sine[some], hair)
            if (used := np.flatnonzero(amounts.any(axis=(0, 1)))).size:  # else these components vanish
                names, sites = [list(INTEGRALS)[each] for each in used], some[is_new]
                site, ranges, amounts = np.cumsum(is_new) - 1, np.maximum(r[sites], hair), amounts[..., used]
                yield SiteBatch(ground, components, index[some], site, ranges, z[sites], names, amounts, distances)
