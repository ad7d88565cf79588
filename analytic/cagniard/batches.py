"""Batches of receivers that are solved together, and the weights that turn terms into their field components.

The terms are always computed for an electric source above the boundary. A buried source is the mirror image of a raised
one. A magnetic source is the dual of an electric one: eps and mu change places, E becomes H, and H becomes -E.

A *site* is a pair of a range and a height. Receivers at the same site have the same terms, which are computed once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..problem.components import projection
from ..problem.constants import EPSILON, FloatArray, IndexArray
from ..problem.media import Medium
from ..problem.receivers import Points
from ..problem.sources import Source
from .geometry import Geometry
from .response import FieldWithErrors, Response
from .terms import TERMS

# The largest number of sites (distinct pairs of receiver range and height) that are solved together. A batch of this
# size already makes Python's overhead negligible.
_MOST_SITES = 512
#: The largest product of the numbers of receivers and times in a batch: 8 MB for each component.
BATCH_VALUES = 1_000_000
# Ranges within this relative difference count as equal. They differ only by rounding, as at mirrored points of a map.
_SAME_RANGE = 2 * EPSILON


@dataclass(frozen=True)
class ReceiverBatch:
    """Receivers on one side of the boundary. The `geometry` has one entry for each site (distinct range and height)."""

    geometry: Geometry
    site: IndexArray  # for each receiver, the index of its site in the geometry
    weights: FloatArray  # (receiver, component, term)
    components: Sequence[str]
    impedance: float  # the wave impedance of the receivers' medium (ohm)

    def take(self, index: IndexArray) -> Self:
        """The batch of the receivers at `index`."""
        sites, site = np.unique(self.site[index], return_inverse=True)
        return replace(self, geometry=self.geometry.take(sites), site=site, weights=self.weights[index])

    def solve(
        self, response: Response, times: FloatArray, accuracy: float, origin: FloatArray | None = None
    ) -> FieldWithErrors:
        """The components at each receiver, from the terms that `response(geometry, times, accuracy, origin)` gives."""
        terms = response(self.geometry, times, accuracy, origin)
        summation_errors = 2 * EPSILON * np.maximum(terms.values.max(axis=2), -terms.values.min(axis=2))
        kernel_errors, rounding_errors = (
            np.einsum("rct,rt->rc", np.abs(self.weights), errors[self.site])
            for errors in (terms.kernel_errors, terms.rounding_errors + summation_errors)
        )
        return FieldWithErrors(self.weights @ terms.values[self.site], kernel_errors, rounding_errors)


def batches(
    source: Source, upper: Medium, lower: Medium, points: Points, components: Sequence[str], samples: int
) -> Iterator[tuple[IndexArray, ReceiverBatch]]:
    """Split the `points` into batches that fit in memory with `samples` times each.

    Yields the flat indices of each batch's points, and the batch. Batches whose components all vanish are left out.
    """
    (r, cosine, sine), z = source.polar(points.x.ravel(), points.y.ravel()), points.z.ravel()
    is_buried = source.height < 0
    for medium, side in (upper, np.flatnonzero(z >= 0)), (lower, np.flatnonzero(z < 0)):
        side = side[np.lexsort((r[side], z[side]))]
        while side.size:
            index = side[: max(1, BATCH_VALUES // samples)]
            site, first = _sites(r[index], z[index])
            index, site, first = index[site < _MOST_SITES], site[site < _MOST_SITES], index[first[:_MOST_SITES]]
            side = side[index.size :]
            weights = _weights(source, lower if is_buried else upper, components, cosine[index], sine[index])
            used = np.flatnonzero(weights.any(axis=(0, 1)))
            if not used.size:  # the components that are asked for vanish
                continue
            medium_1, medium_2, constant_reflection = _electric_media(source, upper, lower)
            geometry = Geometry(
                medium_1=medium_1,
                medium_2=medium_2,
                height=abs(source.height),
                r=r[first],
                distance=np.abs(z[first]),
                same_side=bool(z[first[0]] < 0) == is_buried,
                terms=tuple(TERMS[term_index] for term_index in used),
                is_line=source.is_line,
                constant_reflection=constant_reflection,
            )
            yield index, ReceiverBatch(geometry, site, weights[..., used], components, medium.impedance)


def _sites(r: FloatArray, z: FloatArray) -> tuple[IndexArray, IndexArray]:
    """Group points of equal range and height into sites. The points must be sorted by z and then r.

    Returns the site index of each point, and the index of each site's first point.
    """
    is_new = np.append(True, (np.diff(z) != 0) | (np.diff(r) > _SAME_RANGE * r[1:]))
    # A run of nearly equal ranges must not drift away from the first range of its site.
    is_new |= r - r[is_new][np.cumsum(is_new) - 1] > _SAME_RANGE * r
    return np.cumsum(is_new) - 1, np.flatnonzero(is_new)


def _electric_media(source: Source, upper: Medium, lower: Medium) -> tuple[Medium, Medium, int | None]:
    """Medium 1, medium 2 and `Geometry.constant_reflection` for the equivalent electric source above the boundary."""
    constant_reflection = (-1 if source.is_magnetic else 1) if lower.pec else 0 if lower == upper else None
    media = (upper, upper) if lower.pec else (upper, lower) if source.height >= 0 else (lower, upper)
    medium_1, medium_2 = (
        Medium(medium.mu_r, medium.eps_r).in_units(medium.units) if source.is_magnetic else medium for medium in media
    )
    return medium_1, medium_2, constant_reflection


def _weights(
    source: Source, medium: Medium, components: Sequence[str], cosine: FloatArray, sine: FloatArray
) -> FloatArray:
    """The weight of each term in each component, as (receiver, component, term).

    `medium` is the source's medium. `cosine` and `sine` are those of each receiver's azimuth.
    """
    x, y, z = source.axis
    along = {"r": x * cosine + y * sine, "phi": y * cosine - x * sine, "z": np.full_like(cosine, z)}
    names = [term.component for term in TERMS]
    factors = np.array([-1.0 if source.height < 0 and term.is_odd_in_z else 1.0 for term in TERMS])
    if source.is_magnetic:
        # The dual media have their relative constants exchanged, but not eps_0 and mu_0.
        vacuum = medium.vacuum
        factors *= [vacuum.permittivity / vacuum.permeability if name[0] == "E" else -1.0 for name in names]
        names = [name.translate(str.maketrans("EH", "HE")) for name in names]
    amounts = np.stack([along[term.axis] for term in TERMS], axis=1) * factors * source.strength(medium)
    return np.asarray(projection(components, names, cosine, sine) * amounts[:, None])
