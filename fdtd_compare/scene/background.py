"""The flat, layered ground found from a scene's blocks, and the transformation from the model's axes to the case's."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...analytic.problem.constants import FloatArray, IndexArray
from ...analytic.problem.errors import NotApplicableError
from ...analytic.problem.media import Medium
from ...analytic.problem.stack import Stack
from ..recording import ModelFault
from .blocks import UNSUPPORTED, Blocks
from .model import Dipole

# The largest number of boxes that a "smoothing-off" message tells the user to edit.
_MOST_REMEDIES = 5


class Background:
    """Flat ground normal to an `axis`. `medium_indices` gives each level's medium, as an index in `blocks.media`.

    A *level* is one slice of the blocks, normal to the axis. A case cannot hold a level of an unsupported material, or
    any metal but one floor. Working outward from the `dipole`, such a level takes the medium of the level before it,
    and so its blocks become targets.

    `profile` holds the resulting medium index of each level, and `is_reachable` whether the level is not behind the
    metal floor. `rotation` is the matrix from the model's axes to the case's. `surface` is the model's coordinate (m),
    along the axis, of the case's plane z = 0.
    """

    def __init__(self, blocks: Blocks, axis: int, medium_indices: IndexArray, dipole: Dipole) -> None:
        self.blocks, self.axis, self.profile = blocks, axis, medium_indices.copy()
        self.is_reachable = np.ones(medium_indices.size, dtype=bool)
        dipole_level = self._dipole_level(dipole)
        floor_side = self._continue_outward(dipole_level, dipole.position[axis])
        changes = np.flatnonzero(np.diff(self.profile)) + 1
        media = [blocks.media[self.profile[index]] for index in (0, *changes)]
        self._changes, faces = changes.tolist(), blocks.cuts[axis][changes].tolist()
        up = -floor_side or self._upward_sign(media)
        if up > 0:
            media, faces = media[::-1], faces[::-1]
        self._decimals = -math.floor(math.log10(blocks.grid.tolerance)) + 4
        thicknesses = np.round(np.abs(np.diff(faces)), self._decimals).tolist()
        layers = [
            replace(medium, thickness=thickness) for medium, thickness in zip(media[1:-1], thicknesses, strict=True)
        ]
        self.stack = Stack(media[0], media[-1], layers)
        self.surface: float = faces[0] if faces else 0.0
        # The case's x is an axis along which the field varies, so in 2-D the invariant axis is its y.
        x_axis = next(other_axis for other_axis in ((axis + 1) % 3, (axis + 2) % 3) if other_axis in blocks.grid.axes)
        x, z = np.eye(3)[x_axis], up * np.eye(3)[axis]
        self.rotation: FloatArray = np.array([x, np.cross(z, x), z]) + 0.0

    def to_case_axes(self, points: FloatArray) -> FloatArray:
        """The model's points (m), of shape (..., 3), in the case's axes. In 2-D they are projected on to y = 0."""
        rotated = (points - self.surface * np.eye(3)[self.axis]) @ self.rotation.T
        return np.asarray(rotated * [1, self.blocks.grid.invariant_axis is None, 1])

    def case_position(self, position: FloatArray, origin: FloatArray) -> tuple[float, float, float]:
        """A node's coordinates (m) in the case whose source is at the point `origin` of the model.

        Round-off error is removed, so that a repeated geometry gives equal numbers, and a node on a boundary is exactly
        on it.
        """
        x, y, z = np.round(self.to_case_axes(position) - self.to_case_axes(origin) * [1, 1, 0], self._decimals).tolist()
        nearest = float(min(self.stack.boundaries, key=lambda boundary: abs(boundary - z)))
        return x + 0.0, y + 0.0, nearest if abs(nearest - z) < self.blocks.grid.tolerance else z

    def owners(self, level: int) -> list[int]:
        """The indices, in increasing order, of the solids that make up the ground in a level (a slice of blocks)."""
        owners, medium_indices = self.blocks.level(self.axis, level)
        return [int(owner) for owner in np.unique(owners[medium_indices == self.profile[level]])]

    def faults(self) -> list[ModelFault]:
        """The "smoothing-off" faults: a box that is not smoothed has moved a boundary, or the surface of the floor."""
        return [*self._unsmoothed_boundaries(), *self._overwritten_floor()]

    def _unsmoothed_boundaries(self) -> list[ModelFault]:
        """A fault if a box next to a boundary between two permittivities, or on its edges, is not smoothed."""
        blocks, adjacent = self.blocks, set()
        for change in self._changes:
            one, other = (blocks.media[medium_index] for medium_index in self.profile[change - 1 : change + 1])
            if not (one.pec or other.pec) and replace(one, mu_r=1.0) != replace(other, mu_r=1.0):
                on_edges = blocks.edges.writers_on(self.axis, change)
                writers = {index for index in on_edges if blocks.solids[index].medium in (one, other)}
                owners = {*self.owners(change - 1), *self.owners(change)}
                # A rigid box does no harm if something else, such as a plate, has overwritten all of the boundary.
                adjacent |= writers | {index for index in owners if writers or not blocks.solids[index].is_rigid}
        solids = (blocks.solids[index] for index in sorted(adjacent))
        remedies = [f"{solid.label}: {solid.smoothing_remedy}" for solid in solids if solid.smoothing_remedy]
        message = (
            "Dielectric smoothing is off at the boundary, so the nodes on it have one medium's permittivity and not "
            "the mean. That moves the boundary by half a cell, an error of first order in the cell size. "
            f"To turn it on, edit the {'; and the '.join(remedies[:_MOST_REMEDIES])}."
        )
        return [ModelFault("smoothing-off", message)] if remedies else []

    def _overwritten_floor(self) -> Iterator[ModelFault]:
        """A fault for the first box, if any, that writes the medium above the metal floor on the floor's surface."""
        blocks = self.blocks
        for change in self._changes:
            floor, above = sorted((change - 1, change), key=self._carries_waves)
            if self._carries_waves(floor):
                continue
            for index in blocks.edges.writers_on(self.axis, change, beside_metal=True):
                if blocks.solids[index].medium == blocks.media[self.profile[above]]:
                    yield ModelFault(
                        "smoothing-off",
                        f"The {blocks.solids[index].label} is not smoothed, so it overwrites the nodes on the surface "
                        f"of the metal {blocks.solids[self.owners(floor)[0]].label}. That moves the surface by a cell. "
                        "Put the metal's line after the other.",
                    )
                    return

    def _carries_waves(self, level: int) -> bool:
        """Whether a level's medium is supported and is not metal."""
        return bool(self.profile[level] != UNSUPPORTED and not self.blocks.media[self.profile[level]].pec)

    def _dipole_level(self, dipole: Dipole) -> int:
        """The level that holds the dipole. On a boundary, it is the adjacent level in which the dipole can radiate."""
        blocks, coordinate = self.blocks, dipole.position[self.axis]
        levels = [blocks.index_at(self.axis, coordinate + side * blocks.grid.tolerance) for side in (1, -1)]
        for level in filter(self._carries_waves, levels):
            return level
        solid = blocks.solids[self.owners(levels[0])[-1]]
        why = "which is metal" if solid.medium else f"and {solid.unsupported_reason or 'its material is not covered'}"
        raise NotApplicableError(f"{dipole.label} lies in {solid.label}, {why}; move it, or change that material")

    def _continue_outward(self, dipole_level: int, coordinate: float) -> int:
        """Give each level that a case cannot hold the medium of the level before it, working outward from the dipole.

        Returns the side of the dipole, 1 or -1, on which there is a metal floor, or 0 if there is none. A case has only
        one floor, so it is the metal nearest to the dipole's `coordinate` (m).
        """
        cuts, profile = self.blocks.cuts[self.axis], self.profile
        metal = [
            level for level in range(profile.size) if profile[level] != UNSUPPORTED and not self._carries_waves(level)
        ]
        floor = min(
            metal, key=lambda level: abs(cuts[level + (level < dipole_level)] - coordinate), default=dipole_level
        )
        side = int(np.sign(floor - dipole_level))
        for step, stop in (1, profile.size), (-1, -1):
            for level in range(dipole_level + step, stop, step):
                is_behind = side * (level - floor) > 0
                if is_behind or (level != floor and not self._carries_waves(level)):
                    profile[level] = profile[level - step]
                self.is_reachable[level] = not is_behind
        return side

    def _upward_sign(self, media: list[Medium]) -> int:
        """The direction of "up" along the axis, 1 or -1, for media in the axis's order: towards the faster half-space.

        Two lossless media along z keep the model's own direction, because stored baselines hold them that way.
        """
        if self.axis == 2 and len(media) <= 2 and all(medium.is_lossless for medium in media):
            return 1
        first, last = ((medium.speed, medium.is_lossless) for medium in (media[0], media[-1]))
        return -1 if first > last else 1


def backgrounds(blocks: Blocks, dipole: Dipole) -> Iterator[Background]:
    """The candidate backgrounds of a scene, best first. Any is valid, since whatever differs from it is a target.

    The first has, in each level, the medium that fills most of that level. Its axis is the one for which the nearest
    differing block is furthest from the dipole; a tie goes to the smaller differing volume. The others have the media
    on a line through the dipole along each axis, which suits a block of ground in a much wider domain.
    """
    volumes, distances, axes = blocks.volumes(), blocks.distances(dipole.position), blocks.grid.axes[::-1]
    commonest = {}
    for axis in axes:
        levels = zip(np.moveaxis(blocks.medium_indices, axis, 0), np.moveaxis(volumes, axis, 0), strict=True)
        shares = (np.bincount(indices.ravel() - UNSUPPORTED, sizes.ravel()) for indices, sizes in levels)
        commonest[axis] = np.array([level_shares.argmax() + UNSUPPORTED for level_shares in shares])

    def mismatch(axis: int) -> tuple[float, float]:
        differs = np.moveaxis(np.moveaxis(blocks.medium_indices, axis, 2) != commonest[axis], 2, axis)
        return -float(distances[differs].min(initial=math.inf)), round(float(volumes[differs].sum()), 13)

    axes.sort(key=mismatch)
    yield Background(blocks, axes[0], commonest[axes[0]], dipole)
    for axis in axes:
        dipole_block = tuple(
            blocks.index_at(other_axis, dipole.position[other_axis]) for other_axis in range(3) if other_axis != axis
        )
        column = np.moveaxis(blocks.medium_indices, axis, 2)[dipole_block]
        if np.ptp(column) and (axis != axes[0] or not np.array_equal(column, commonest[axis])):
            yield Background(blocks, axis, column, dipole)
