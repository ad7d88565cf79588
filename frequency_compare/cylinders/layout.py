"""Where the cylinders, sources and receivers lie, and the orders and wavenumbers that their distances call for."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import ComplexArray, FloatArray, IndexArray
from ...analytic.problem.cylinders import Cylinder, coaxial_groups
from ...analytic.problem.errors import SolverError
from ...analytic.problem.receivers import Points
from ...analytic.problem.stack import Stack
from ..layered.ground import SourceInStack

# The highest order of multipole. It serves a cylinder about 100 of the shortest wavelengths wide, or a gap of about a
# three-hundredth of the radius. Much higher orders would overflow in the plane-wave integrals.
_HIGHEST_ORDER = 400
# The solution has enough orders for this many e-foldings of accuracy more than a second one, which estimates its error.
_CHECK_E_FOLDS = 3.0
# The e-foldings by which the plane waves must decay beyond the accuracy asked for, to cover powers of the wavenumber.
_SPARE_DECAY = 5.0


@dataclass(frozen=True, eq=False)
class Sites:
    """Sources or receivers: their coordinates (m), and the index of each one's medium, in the `Layout`'s stack."""

    x: FloatArray
    z: FloatArray
    medium: IndexArray


@dataclass(frozen=True, eq=False)
class CylinderRow:
    """The cylinders of one outer `radius` (m) at one height `z` (m), which share their plane-wave integrals."""

    z: float
    radius: float
    medium: int
    #: The position (m) of each axis.
    x: FloatArray
    #: The coaxial cylinders on each axis, from the outermost to the core.
    shells: list[list[Cylinder]]


class OrderCounts(NamedTuple):
    """The highest order of a row's multipoles in the solution, and in the second solution that estimates its error."""

    solution: int
    check: int


#: The ends between which plane waves run: a row, and another row, itself, the sources or the receivers.
Ends = tuple[CylinderRow, CylinderRow | Sites]


class Route(NamedTuple):
    """How plane waves run between two `Ends`, by way of at least one boundary."""

    #: The least vertical length (m).
    length: float
    #: The greatest horizontal or vertical distance (m) between the ends, or the `length` if that is more.
    farthest: float
    #: The indices of the media that it crosses.
    media: slice


class Layout:
    """The cylinders of a problem, with the sources and receivers of the `points` that have these flat indices.

    Its `stack` has no boundary between equal media, since a cylinder may cross one. Its heights are measured from the
    first boundary that is left. In a single medium no plane waves are needed, and there are no `routes`.
    """

    def __init__(self, ground: SourceInStack, points: Points, index: IndexArray) -> None:
        stack, kept = ground.stack, np.flatnonzero(ground.stack.is_interface)
        levels = stack.boundaries[kept]
        top = float(levels[0]) if kept.size else 0.0
        layers = [replace(stack.media[i], thickness=depth) for i, depth in zip(kept[1:], -np.diff(levels), strict=True)]
        self.stack = Stack(stack.upper, stack.lower, layers)
        self._faces = [math.inf, *self.stack.boundaries[: kept.size].tolist(), -math.inf]

        def sites(x: FloatArray, z: FloatArray) -> Sites:
            return Sites(x, z - top, np.searchsorted(kept, stack.index_at(z)))

        source_x = np.broadcast_to(points.source_x, points.z.shape).ravel()[index]
        #: The distinct sources, and the index of each receiver's own among them.
        distinct, self.source_of_receiver = np.unique(source_x, return_inverse=True)
        self.sources = sites(distinct, np.full(distinct.size, ground.source.height))
        self.receivers = sites(points.x.ravel()[index] + source_x, points.z.ravel()[index])
        by_row = defaultdict(list)
        for shells in coaxial_groups(stack.cylinders):
            by_row[shells[0].z, shells[0].radius].append(shells)
        self.rows = []
        for (z, radius), groups in by_row.items():
            axes = sites(np.array([shells[0].x for shells in groups]), np.array([z]))
            self.rows.append(CylinderRow(z - top, radius, int(axes.medium[0]), axes.x, groups))
        self._singular_radii = {row: self._nearest_singularities(row) for row in self.rows}
        ends: list[Ends] = [*combinations_with_replacement(self.rows, 2)]
        ends += product(self.rows, (self.sources, self.receivers))
        #: Each route has its own integration path, since a thin wire needs far higher wavenumbers than a deep tunnel.
        self.routes: dict[Ends, Route] = {pair: self._route(*pair) for pair in ends} if kept.size else {}

    def faces(self, medium: int) -> tuple[float, float]:
        """The heights (m) of a medium's top and bottom, which are infinite for a half-space."""
        return self._faces[medium], self._faces[medium + 1]

    def orders(self, row: CylinderRow, s: ComplexArray, e_folds: float) -> OrderCounts:
        """The orders that give the error exp(-`e_folds`) at the frequencies `s` (1/s).

        The term of order n carries the factor K_n(gamma d) / K_n(gamma radius) twice, for the distance d at which the
        incident field is singular and for that at which it is observed. Debye's approximation gives its decay.
        """
        medium, orders = self.stack.media[row.medium], np.arange(2, _HIGHEST_ORDER + 1)[:, None]
        gamma = np.sqrt(medium.admittivity(s)) * np.sqrt(s * medium.permeability)
        radii = row.radius, *self._singular_radii[row]
        # A real frequency lies on the branch cut of the arcsinh, where rounding may give either sign.
        at_surface, *farther = (np.abs(np.arcsinh(orders / (gamma * radius)).real) for radius in radii)
        decay = np.cumsum(2 * at_surface - sum(farther), axis=0).min(axis=1)
        check, solution = (int(np.argmax(decay >= e_folds + extra)) + 2 for extra in (0.0, _CHECK_E_FOLDS))
        if not decay[-1] >= e_folds + _CHECK_E_FOLDS:
            cylinder = row.shells[0][0]
            cause = (
                "it is too many wavelengths wide, or skin depths of the medium around it; use a longer pulse"
                if np.abs(gamma).max() * row.radius > _HIGHEST_ORDER / 2
                else "it is too near a boundary, another cylinder or the source; widen the gap, or loosen the tolerance"
            )
            raise SolverError(
                f"the cylinder at x = {cylinder.x:g}, z = {cylinder.z:g} needs multipoles of orders over "
                f"{_HIGHEST_ORDER}, which is the limit: {cause}"
            )
        # Symmetry can make every other order vanish, so the two solutions differ by two orders at least.
        return OrderCounts(max(solution, check + 2), check)

    def last_wavenumbers(
        self, orders: dict[CylinderRow, OrderCounts], s: ComplexArray, e_folds: float
    ) -> dict[Ends, float]:
        """For each route, the wavenumber (1/m) beyond which its waves add less than exp(-`e_folds`), at any of `s`."""
        squares = np.array([medium.admittivity(s) * s * medium.permeability for medium in self.stack.media])
        decay, last = e_folds + _SPARE_DECAY, {}
        for ends, (length, _, media) in self.routes.items():
            rows = [end for end in ends if isinstance(end, CylinderRow)]
            # Multipoles of total order k have the spectrum (Gamma radius)^k / k!, which is under exp(Gamma radius).
            order, gap = sum(orders[row].solution for row in rows), length - sum(row.radius for row in rows)
            rate = min((order + decay + math.sqrt(2 * order * decay)) / length, decay / gap)
            last[ends] = float(np.sqrt((np.sqrt(squares[media]).real + rate) ** 2 - squares[media].real).max())
        return last

    def _nearest_singularities(self, row: CylinderRow) -> tuple[float, float]:
        """The distances (m) from a row's axes to the nearest source and the nearest receiver, or to a nearer image.

        The multiple images in a boundary or another cylinder converge on the limit point of bipolar coordinates.
        """
        # The distance from an axis to the line on which the two circles have equal tangents, or to the boundary.
        to_midline = min(abs(face - row.z) for face in self.faces(row.medium))
        for other in self.rows:
            apart = np.hypot(row.x[:, None] - other.x, row.z - other.z)
            apart = apart[apart > 0]
            to_midline = ((apart**2 + row.radius**2 - other.radius**2) / (2 * apart)).min(initial=to_midline)
        image = to_midline + math.sqrt(to_midline**2 - row.radius**2)
        source, receiver = (
            min(image, float(np.hypot(sites.x[:, None] - row.x, sites.z[:, None] - row.z).min()))
            for sites in (self.sources, self.receivers)
        )
        return source, receiver

    def _route(self, row: CylinderRow, other: CylinderRow | Sites) -> Route:
        z, medium = np.atleast_1d(other.z), np.atleast_1d(other.medium)
        reflected = np.min([abs(face - row.z) + np.abs(face - z) for face in self.faces(row.medium)], axis=0)
        length = float(np.where(medium == row.medium, reflected, np.abs(z - row.z)).min())
        farthest = max(length, other.x.max() - row.x.min(), row.x.max() - other.x.min(), np.abs(z - row.z).max())
        return Route(length, float(farthest), slice(min(row.medium, medium.min()), max(row.medium, medium.max()) + 1))
