"""Receivers in batches that can share a path of integration.

A site is a pair of range and height. Receivers at one site differ only in azimuth, and share all their integrals.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import FloatArray, IndexArray
from ...analytic.problem.receivers import Points
from .field_integrals import INTEGRALS, weights
from .ground import SourceInStack

# The distances from the source within one batch lie within this ratio, since its path must be fine enough for the
# furthest site and long enough for the nearest.
_DISTANCE_RATIO = 10.0
# How far off the axis a receiver on it is moved, as a fraction of the batch's least distance.
_AXIS_OFFSET = 1e-30
# The ratio of the reflected wave's vertical path to the range under which that wave may nearly cancel the direct one.
_GRAZING_SLOPE = 0.02
# The most distinct ranges in one batch, since the Bessel functions are stored for each.
_MOST_RANGES = 512
#: The limit on receivers times frequencies in one batch, which takes about 250 MB.
MOST_BATCH_SPECTRA = 250_000


class HeightLevel(NamedTuple):
    """The sites of a batch at one height."""

    z: float
    medium: int
    sites: slice
    #: Whether the direct wave is left out of the integrals.
    direct_extracted: bool
    #: Whether the direct wave is added in closed form.
    adds_direct: bool
    #: The vertical path (m), in each medium, of the wave that decays most slowly. None if there is no integral.
    depths: FloatArray | None


@dataclass(frozen=True)
class SiteBatch:
    """Some of the `points`, by their flat `index`, and the distinct sites at which they stand, in order of height."""

    ground: SourceInStack
    components: Sequence[str]
    points: Points
    index: IndexArray
    #: The index of each receiver's site.
    site: IndexArray
    #: The range and the height (m) of each site.
    r: FloatArray
    z: FloatArray
    #: The names of the integrals that are needed.
    names: list[str]
    #: The weight of each integral in each component, as (receiver, component, integral).
    weights: FloatArray
    #: The least and greatest distance (m) of a site: the larger of its range and its vertical distance from the source.
    distances: tuple[float, float]

    @property
    def impedances(self) -> FloatArray:
        """The impedance of each receiver's medium, in ohm."""
        stack = self.ground.stack
        return np.array([medium.impedance for medium in stack.media])[stack.index_at(self.z)][self.site]

    def levels(self, *, toggle_extraction: bool) -> list[HeightLevel]:
        """The sites, grouped by height.

        The integrals converge faster with the direct wave extracted, and added in closed form. But where it nearly
        cancels the reflected wave, they lose less to round-off with it left in. `toggle_extraction` makes the opposite
        choice, wherever there is a choice.
        """
        heights, starts = np.unique(self.z, return_index=True)
        sites = map(slice, starts, [*starts[1:], self.z.size])
        return [
            self._level(z, level_sites, toggle_extraction)
            for z, level_sites in zip(heights.tolist(), sites, strict=True)
        ]

    def _level(self, z: float, sites: slice, toggle_extraction: bool) -> HeightLevel:
        ground, part = self.ground, self.ground.part
        medium, depths = int(ground.stack.index_at(z)), ground.depths_between(ground.source.height, z)
        if medium != ground.source_medium:
            return HeightLevel(z, medium, sites, False, False, depths if part in ("total", "transmitted") else None)
        reflected_path = min(ground.echo_paths(z))
        can_extract = (
            reflected_path >= _GRAZING_SLOPE * self.r[sites].max() or not ground.stack.media[medium].is_lossless
        )
        direct_extracted = part != "total" or can_extract != toggle_extraction
        if direct_extracted:
            depths = reflected_path * (np.arange(depths.size) == medium)
        adds_direct = direct_extracted and part in ("total", "direct")
        return HeightLevel(
            z, medium, sites, direct_extracted, adds_direct, depths if part in ("total", "reflected") else None
        )


def batches(
    ground: SourceInStack, points: Points, components: Sequence[str], index: IndexArray, most_receivers: int
) -> Iterator[SiteBatch]:
    """The `points` with these flat indices, in batches. A batch whose components all vanish is left out."""
    z = points.z.ravel()[index]
    r, cosine, sine = ground.source.polar(points.x.ravel()[index], points.y.ravel()[index])
    distance = np.maximum(r, np.abs(z - ground.source.height))
    group = np.floor(np.log(distance.max() / distance) / np.log(_DISTANCE_RATIO))
    order = np.lexsort((r, z, group))
    for members in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        while members.size:
            first_seen = np.sort(np.unique(r[members[:most_receivers]], return_index=True)[1])
            count = first_seen[_MOST_RANGES] if first_seen.size > _MOST_RANGES else most_receivers
            chosen, members = np.split(members, [count])
            is_new = np.append(True, (np.diff(z[chosen]) != 0) | (np.diff(r[chosen]) != 0))
            distances = float(distance[chosen].min()), float(distance[chosen].max())
            axis_offset = _AXIS_OFFSET * distances[0]
            integral_weights = weights(ground, components, r[chosen], cosine[chosen], sine[chosen], axis_offset)
            if (used := np.flatnonzero(integral_weights.any(axis=(0, 1)))).size:  # else these components vanish
                names, sites = [list(INTEGRALS)[column] for column in used], chosen[is_new]
                site, ranges = np.cumsum(is_new) - 1, np.maximum(r[sites], axis_offset)
                used_weights = integral_weights[..., used]
                yield SiteBatch(
                    ground, components, points, index[chosen], site, ranges, z[sites], names, used_weights, distances
                )
