"""Where everything lies in a solver's model, in the model's own axes, for the report to draw and describe."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...analytic.problem.constants import BoolArray, FloatArray
from ...analytic.problem.media import Medium
from ...analytic.problem.units import unit_for
from .background import Background
from .model import Dipole, Scene, Shot
from .solids import Solid


class Stratum(NamedTuple):
    """One medium of the flat ground, from `low` to `high` (m) along its normal. The outermost two are endless."""

    medium: Medium
    low: float
    high: float


#: An antenna's position (m) in each trace of a B-scan, by the trace's number. A single run has only trace 1.
Track = dict[int, FloatArray]


@dataclass(frozen=True)
class ModelLayout:
    """A model's geometry and antennas, and the flat ground that was found in it. Nothing is computed until it is used.

    An antenna's position is the lowest corner of its cell, which is how a model gives it. The Yee nodes of its
    components lie up to half a cell further along each axis.
    """

    scene: Scene
    shots: Sequence[Shot]
    ground: Background

    @property
    def normal(self) -> int:
        """The axis that is normal to the ground."""
        return self.ground.axis

    @property
    def up(self) -> float:
        """The direction along the `normal`, 1 or -1, from the ground towards its upper medium."""
        return float(self.ground.rotation[2, self.normal])

    @cached_property
    def strata(self) -> list[Stratum]:
        """The ground's media, from the upper one to the lower one or the metal floor. With no ground there is one."""
        stack = self.ground.stack
        media = [stack.upper, *itertools.compress((*stack.media, stack.lower)[1:], stack.is_interface)]
        faces = self.ground.surface + self.up * np.array([np.inf, *stack.boundaries[stack.is_interface], -np.inf])
        return [Stratum(medium, *sorted(ends)) for medium, ends in zip(media, itertools.pairwise(faces), strict=True)]

    @property
    def boundaries(self) -> list[float]:
        """The coordinates (m), along the `normal`, of the boundaries between the `strata`. The surface is the first."""
        return [stratum.high if self.up > 0 else stratum.low for stratum in self.strata[1:]]

    @cached_property
    def traces(self) -> dict[int, Shot]:
        """The shots that were recorded, by their number in the B-scan."""
        return {number: shot for number, shot in enumerate(self.shots, 1) if shot.probes}

    @cached_property
    def sources(self) -> list[tuple[Dipole, Track]]:
        """Each source, as it is in the first trace, with its positions."""
        tracks: dict[int, Track] = defaultdict(dict)
        for number, shot in self.traces.items():
            for index, dipole in enumerate(shot.dipoles):
                tracks[index][number] = self._cell_corner(dipole.position)
        return list(zip(self.traces[min(self.traces)].dipoles, tracks.values(), strict=False))

    @cached_property
    def receivers(self) -> dict[str, Track]:
        """The positions of each receiver, by its name in the solver's output."""
        tracks: dict[str, Track] = defaultdict(dict)
        for number, shot in self.traces.items():
            for name, position in {probe.receiver: probe.position for probe in shot.probes}.items():
                tracks[name][number] = self._cell_corner(position)
        return dict(tracks)

    def recorded_names(self, receiver: str) -> dict[str, FloatArray]:
        """A receiver's positions (m) by its names in the comparisons, which in a B-scan are like "rx1_trace3"."""
        track = self.receivers[receiver].items()
        return {f"{receiver}_trace{number}" if len(self.shots) > 1 else receiver: place for number, place in track}

    @cached_property
    def corners(self) -> FloatArray:
        """The corners (m) of each solid's bounding box. The shape is (solid, low or high, axis)."""
        return np.reshape([(solid.low, solid.high) for solid in self.scene.solids], (-1, 2, 3))

    @cached_property
    def roles(self) -> tuple[BoolArray, BoolArray]:
        """For each solid, whether it is part of the flat ground, and whether it is an *object*, which differs from it.

        A solid is neither if it lies outside the domain, or if later boxes that span the domain cover it.
        """
        grid, solids, corners = self.scene.grid, self.scene.solids, self.corners
        tolerance, across = grid.tolerance, [axis for axis in grid.axes if axis != self.normal]
        (first, last), (inner_low, inner_high) = grid.domain, np.array(grid.interior)
        in_domain = ((corners[:, 0] <= last + tolerance) & (corners[:, 1] >= first - tolerance))[:, grid.axes].all(1)
        spans = ((corners[:, 0] <= inner_low + tolerance) & (corners[:, 1] >= inner_high - tolerance))[:, across].all(1)
        low, high = corners[:, :, self.normal].T
        is_sheet = high - low < tolerance
        spans &= np.array([solid.is_box for solid in solids], dtype=bool) & ~is_sheet
        kinds = {stratum.medium: index for index, stratum in enumerate(self.strata)}
        solid_kinds = np.array([kinds.get(solid.medium, -1) if solid.medium else -1 for solid in solids])
        # Between two of these cuts, the ground has one medium, and the same boxes span the domain.
        cuts = np.clip([-np.inf, *self.boundaries, *low[spans], *high[spans], np.inf], *grid.domain[:, self.normal])
        matches, differs = np.zeros((2, len(solids)), dtype=bool)
        for bottom, top in itertools.pairwise(np.unique(cuts)):
            if top - bottom > 2 * tolerance:
                overlap = np.minimum(high, top) - np.maximum(low, bottom)
                is_seen = in_domain & (overlap > np.where(is_sheet, -tolerance, tolerance))
                is_seen[: np.flatnonzero(is_seen & spans).max(initial=0)] = False
                medium = next(medium for medium, start, end in self.strata if start <= (bottom + top) / 2 <= end)
                matches |= is_seen & (solid_kinds == kinds[medium])
                differs |= is_seen & (solid_kinds != kinds[medium])
        # A sheet on a boundary touches two media, and is ground if it is of either, as a metal floor is.
        is_ground = matches & (is_sheet | ~differs)
        return is_ground, differs & ~is_ground

    @property
    def objects(self) -> list[Solid]:
        """The solids that differ from the flat ground, in the model's order."""
        return list(itertools.compress(self.scene.solids, self.roles[1]))

    @cached_property
    def unit(self) -> tuple[float, str]:
        """The scale factor and the symbol of the unit that suits the model's coordinates: (1e-3, "mm")."""
        grid = self.scene.grid
        return unit_for(float(np.abs(grid.domain[:, grid.axes]).max()), "m")

    def where(self, points: ArrayLike, axes: Sequence[int] = ()) -> str:
        """The place of some points (m) along these `axes`, or along all: "x = 100 to 220 mm, y = 320 mm"."""
        (factor, unit), rows = self.unit, np.reshape(points, (-1, 3))
        ranges = np.round(np.array([rows.min(axis=0), rows.max(axis=0)]) / factor, 9).T + 0.0
        return ", ".join(
            f"{'xyz'[axis]} = {' to '.join(dict.fromkeys(f'{end:g}' for end in ranges[axis]))} {unit}"
            for axis in axes or self.scene.grid.axes
        )

    def _cell_corner(self, node: FloatArray) -> FloatArray:
        grid, corner = self.scene.grid, node.copy()
        corner[grid.axes] = [grid.lines[axis][index] for axis, index in zip(grid.axes, grid.cell_of(node), strict=True)]
        return corner
