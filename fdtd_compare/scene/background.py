"""The flat ground that a scene's blocks make, and the frame in which it is a case's."""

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

# Named in one finding.
_MOST_REMEDIES = 5


class Background:
    """Flat ground normal to an `axis`, from the kind of medium in each level of the `blocks` along it.

    Outward from the `dipole`, a level that no case can hold continues the one before, and so its blocks are targets.
    `profile` has the kinds that result, and `in_reach` says which levels are not behind the metal floor.
    `rotation` turns the model's vectors into the case's, and `level` is the model's coordinate (m) of z = 0.
    """

    def __init__(self, blocks: Blocks, axis: int, kinds: IndexArray, dipole: Dipole) -> None:
        self.blocks, self.axis, self.profile = blocks, axis, kinds.copy()
        self.is_reachable = np.ones(kinds.size, dtype=bool)
        own = self._dipole_level(dipole)
        floor = self._continue_outward(own, dipole.position[axis])
        changes = np.flatnonzero(np.diff(self.profile)) + 1
        media = [blocks.media[self.profile[index]] for index in (0, *changes)]
        self._changes, faces = changes.tolist(), blocks.cuts[axis][changes].tolist()
        up = -floor or self._upward_sign(media)
        if up > 0:
            media, faces = media[::-1], faces[::-1]
        self._decimals = -math.floor(math.log10(blocks.grid.tolerance)) + 4
        thicknesses = np.round(np.abs(np.diff(faces)), self._decimals).tolist()
        layers = [replace(each, thickness=size) for each, size in zip(media[1:-1], thicknesses, strict=True)]
        self.stack = Stack(media[0], media[-1], layers)
        self.surface: float = faces[0] if faces else 0.0
        # The case's x is an axis along which the field varies, so in 2-D the invariant axis is its y.
        across = next(each for each in ((axis + 1) % 3, (axis + 2) % 3) if each in blocks.grid.axes)
        x, z = np.eye(3)[across], up * np.eye(3)[axis]
        self.rotation: FloatArray = np.array([x, np.cross(z, x), z]) + 0.0

    def to_case_axes(self, points: FloatArray) -> FloatArray:
        """The model's points (m), along the last axis, in the case's axes. In 2-D they all lie at y = 0."""
        found = (points - self.surface * np.eye(3)[self.axis]) @ self.rotation.T
        return np.asarray(found * [1, self.blocks.grid.invariant_axis is None, 1])

    def case_position(self, position: FloatArray, origin: FloatArray) -> tuple[float, float, float]:
        """A node's coordinates (m) in the case whose source is at the model's `origin`.

        They are rid of rounding, so that a geometry that repeats has equal numbers, and a node on a boundary is on it.
        """
        x, y, z = np.round(self.to_case_axes(position) - self.to_case_axes(origin) * [1, 1, 0], self._decimals).tolist()
        nearest = float(min(self.stack.boundaries, key=lambda each: abs(each - z)))
        return x + 0.0, y + 0.0, nearest if abs(nearest - z) < self.blocks.grid.tolerance else z

    def owners(self, level: int) -> list[int]:
        """The indices, in order, of the solids that make the ground in a level."""
        owners, kinds = self.blocks.level(self.axis, level)
        return [int(each) for each in np.unique(owners[kinds == self.profile[level]])]

    def faults(self) -> list[ModelFault]:
        """The fault "smoothing-off", if a box beside a boundary between two permittivities is not smoothed."""
        blocks, beside = self.blocks, set()
        for change in self._changes:
            one, other = (blocks.media[kind] for kind in self.profile[change - 1 : change + 1])
            if not (one.pec or other.pec) and replace(one, mu_r=1.0) != replace(other, mu_r=1.0):
                for level in change - 1, change:
                    beside |= set(self.owners(level))
        solids = (blocks.solids[index] for index in sorted(beside))
        remedies = [f"{each.label}: {each.smoothing_remedy}" for each in solids if each.smoothing_remedy]
        message = (
            "Dielectric smoothing is off at the boundary, so the nodes on it have one medium's permittivity and not "
            "the mean. That moves the boundary by half a cell, an error of first order in the cell size. "
            f"To turn it on, edit the {'; and the '.join(remedies[:_MOST_REMEDIES])}."
        )
        return [ModelFault("smoothing-off", message)] if remedies else []

    def _carries_waves(self, level: int) -> bool:
        """Whether a level holds a known medium that waves can travel in."""
        return bool(self.profile[level] != UNSUPPORTED and not self.blocks.media[self.profile[level]].pec)

    def _dipole_level(self, dipole: Dipole) -> int:
        """The level that the dipole is in. On a boundary, one in which it can radiate."""
        blocks, at = self.blocks, dipole.position[self.axis]
        levels = [blocks.index_at(self.axis, at + side * blocks.grid.tolerance) for side in (1, -1)]
        for level in filter(self._carries_waves, levels):
            return level
        solid = blocks.solids[self.owners(levels[0])[-1]]
        why = "which is metal" if solid.medium else f"and {solid.unsupported_reason or 'its material is not covered'}"
        raise NotApplicableError(f"{dipole.label} lies in {solid.label}, {why}; move it, or change that material")

    def _continue_outward(self, own: int, at: float) -> int:
        """Fill the levels that no case can hold. Returns the side, 1 or -1, that a metal floor is on; 0 with none.

        A case has one floor, so of metal on both sides only that nearer to the source, `at` (m), is ground.
        """
        cuts, profile = self.blocks.cuts[self.axis], self.profile
        metal = [
            level for level in range(profile.size) if profile[level] != UNSUPPORTED and not self._carries_waves(level)
        ]
        floor = min(metal, key=lambda level: abs(cuts[level + (level < own)] - at), default=own)
        side = int(np.sign(floor - own))
        for step, stop in (1, profile.size), (-1, -1):
            for level in range(own + step, stop, step):
                is_behind = side * (level - floor) > 0
                if is_behind or (level != floor and not self._carries_waves(level)):
                    profile[level] = profile[level - step]
                self.is_reachable[level] = not is_behind
        return side

    def _upward_sign(self, media: list[Medium]) -> int:
        """The sign of the way up, for these media in the order of the axis: towards the faster half-space.

        Two lossless media along z are a case as they stand, and baselines hold them so.
        """
        if self.axis == 2 and len(media) <= 2 and all(each.is_lossless for each in media):
            return 1
        first, last = ((each.speed, each.is_lossless) for each in (media[0], media[-1]))
        return -1 if first > last else 1


def backgrounds(blocks: Blocks, dipole: Dipole) -> Iterator[Background]:
    """The flat grounds that a scene may be taken for. Any is sound, since all that differs from it is a target.

    The first has in each level the medium that fills most of it, along the axis for which that holds furthest from the
    dipole, or else in most of the domain. The others have the media in line with the dipole, which suits a block of
    ground in a much wider domain.
    """
    volumes, distances, axes = blocks.volumes(), blocks.distances(dipole.position), blocks.grid.axes[::-1]
    commonest = {}
    for axis in axes:
        levels = zip(np.moveaxis(blocks.medium_indices, axis, 0), np.moveaxis(volumes, axis, 0), strict=True)
        shares = (np.bincount(kinds.ravel() - UNSUPPORTED, sizes.ravel()) for kinds, sizes in levels)
        commonest[axis] = np.array([each.argmax() + UNSUPPORTED for each in shares])

    def misfit(axis: int) -> tuple[float, float]:
        differs = np.moveaxis(np.moveaxis(blocks.medium_indices, axis, 2) != commonest[axis], 2, axis)
        return -float(distances[differs].min(initial=math.inf)), round(float(volumes[differs].sum()), 13)

    axes.sort(key=misfit)
    yield Background(blocks, axes[0], commonest[axes[0]], dipole)
    for axis in axes:
        across = tuple(blocks.index_at(each, dipole.position[each]) for each in range(3) if each != axis)
        column = np.moveaxis(blocks.medium_indices, axis, 2)[across]
        if np.ptp(column) and (axis != axes[0] or not np.array_equal(column, commonest[axis])):
            yield Background(blocks, axis, column, dipole)
