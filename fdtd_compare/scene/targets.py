"""The targets, or all that differs from the flat ground: objects, ground that ends short of the PML, and walls."""

import itertools
import math
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import SPEED_OF_LIGHT, FloatArray
from ...analytic.problem.errors import listed
from ...analytic.problem.media import Medium
from .background import Background
from .grid import Grid
from .travel import Bodies

# The largest number of targets that a message names for each remedy.
_MOST_NAMED = 12
# Why a solid that later boxes cover is still a target.
_REMNANT = "later boxes cover it, but its material stays on edges that are not smoothed"


class _Target(NamedTuple):
    """A part of the solid with the index `owner` that differs from the ground, between these `corners` (m)."""

    owner: int
    corners: FloatArray
    #: The least speed (m/s) in the ground that it replaces.
    ground_speed: float
    #: The index of the ground's box, if that stops short of this place and should be extended.
    short_ground: int | None = None
    is_remnant: bool = False


class Targets:
    """Everything in a scene besides its `background`. `bodies` holds the targets' shapes in the case's axes.

    The solids whose indices are `excluded` do not count.
    """

    def __init__(self, background: Background, excluded: Container[int] = ()) -> None:
        self._background, self._blocks, self._excluded = background, background.blocks, excluded
        self._ground_media = [self._blocks.media[medium_index] for medium_index in background.profile]
        self._ground_speeds = [_speed(medium) for medium in self._ground_media]
        self._targets = [*self._differing_blocks(), *self._unpainted_solids(), *self._remnants()]
        self.bodies = self._bodies() if self._targets else Bodies.from_rows([])

    @property
    def labels(self) -> list[str]:
        """The labels of the solids that the targets come from."""
        return [self._blocks.solids[target.owner].label for target in self._targets]

    @cached_property
    def remedy(self) -> str:
        """What to change in the model for a run of the flat ground alone, with no targets."""
        solids, walls = self._blocks.solids, set()
        to_remove: dict[str, str] = {}
        to_extend: dict[str, None] = {}
        for target in self._targets:
            solid = solids[target.owner]
            if target.owner >= self._blocks.first_wall:
                walls.add(target.owner)
            elif target.short_ground is not None:
                to_extend[solids[target.short_ground].label] = None
            else:
                to_remove.setdefault(solid.label, _REMNANT if target.is_remnant else solid.unsupported_reason)
        removed = [f"{label} ({why})" if why else label for label, why in to_remove.items()]
        steps = [f"remove {listed(removed, _MOST_NAMED)}"] if removed else []
        steps += [f"extend {listed(to_extend, _MOST_NAMED)} through the PML"] if to_extend else []
        return ", and ".join([*steps, *_wall_remedies([solids[index].label for index in sorted(walls)])])

    def _differing_blocks(self) -> Iterator[_Target]:
        """The blocks whose medium is not that of the ground at their level."""
        blocks, ground, axis = self._blocks, self._background, self._background.axis
        for level in np.flatnonzero(ground.is_reachable).tolist():
            owners, medium_indices = blocks.level(axis, level)
            differs = medium_indices != ground.profile[level]
            if not differs.any():
                continue
            indices = np.insert(np.argwhere(differs), axis, level, axis=1).T
            sides = [
                np.take(cuts, np.add.outer(index, [0, 1])) for cuts, index in zip(blocks.cuts, indices, strict=True)
            ]
            # If a block's box comes before the ground's box, the ground stops short of it, and should be extended.
            ground_owner = min(ground.owners(level), default=0)
            for owner, corners in zip(owners[differs].tolist(), np.stack(sides, axis=-1), strict=True):
                short_ground = ground_owner if owner < ground_owner < blocks.first_wall else None
                yield _Target(owner, corners, self._ground_speeds[level], short_ground)

    def _unpainted_solids(self) -> Iterator[_Target]:
        """The solids that are not painted on the blocks, unless later boxes erase them or they match the ground."""
        blocks, axis = self._blocks, self._background.axis
        for index in blocks.unpainted:
            if index in self._excluded or blocks.is_erased(index):
                continue
            inside, beside = blocks.reach(index)
            if self._background.is_reachable[inside[axis]].any() and self._differs(index, beside[axis]):
                yield _Target(index, blocks.corners[index], min(self._ground_speeds[blocks.region(index)[axis]]))

    def _remnants(self) -> Iterator[_Target]:
        """The edges on which a painted solid's material stays, with none of it in the cells around them."""
        for index, corners, region in self._blocks.remnants():
            if self._differs(index, levels := region[self._background.axis]):
                yield _Target(index, corners, min(self._ground_speeds[levels]), is_remnant=True)

    def _differs(self, index: int, levels: slice) -> bool:
        """Whether a solid's medium is not the ground's in one of these levels that waves can reach."""
        media = itertools.compress(self._ground_media[levels], self._background.is_reachable[levels])
        return any(medium != self._blocks.solids[index].medium for medium in media)

    def _bodies(self) -> Bodies:
        """The targets' shapes in the case's axes, padded on all sides by one cell diagonal.

        Half of that padding is for staircasing, and half for the rounding of the target's position to the grid.
        """
        ground, blocks, grid = self._background, self._blocks, self._blocks.grid
        owners = np.array([target.owner for target in self._targets])
        corners = np.array([target.corners for target in self._targets])
        solids = [blocks.solids[owner] for owner in owners.tolist()]
        margin = _diagonals(grid, corners)
        low, high = np.moveaxis(np.sort(ground.to_case_axes(corners), axis=1), 1, 0)
        widening = margin[:, None] * [1, grid.invariant_axis is None, 1]
        centre = ground.to_case_axes(np.array([solid.centre for solid in solids]))
        half_axis = np.array([solid.half_axis for solid in solids]) @ ground.rotation.T
        radius = np.array([solid.radius for solid in solids])
        if grid.invariant_axis is not None:
            # A slanted cylinder's projection on the 2-D plane is wider than its cross-section.
            radius[(half_axis[:, 1] != 0) & half_axis[:, [0, 2]].any(axis=1)] = math.inf
        speed = np.array([_speed(solid.medium) for solid in solids])
        is_faster = (speed > [target.ground_speed for target in self._targets]) & (owners < blocks.first_wall)
        slowness = np.divide(1, speed, out=np.full(speed.size, math.inf), where=is_faster)
        return Bodies(low - widening, high + widening, centre, half_axis, radius, margin, slowness)


def _speed(medium: Medium | None) -> float:
    """The greatest speed (m/s) that waves can have in a medium, which may be unknown."""
    return SPEED_OF_LIGHT if not medium else 0.0 if medium.pec else medium.speed


def _diagonals(grid: Grid, corners: FloatArray) -> FloatArray:
    """`Grid.diagonal` of many boxes, whose corners (m) have the shape (box, low or high, axis)."""
    sides = []
    for axis in grid.axes:
        sizes = np.diff(grid.lines[axis])
        ends = np.searchsorted(grid.lines[axis], corners[:, :, axis] + [-grid.tolerance, grid.tolerance]) - [1, 0]
        ranges, rows = np.unique(np.clip(ends, [0, 1], [sizes.size - 1, sizes.size]), axis=0, return_inverse=True)
        sides.append(np.array([sizes[first:last].max() for first, last in ranges.tolist()])[rows.ravel()])
    return np.asarray(np.linalg.norm(sides, axis=0))


def _wall_remedies(labels: Sequence[str]) -> Iterator[str]:
    """How to be rid of walls. A clause that ends their labels, as in "the face x0, which has no PML,", is said once."""
    by_clause = defaultdict(list)
    for label in labels:
        name, _, clause = label.removesuffix(",").partition(", which ")
        by_clause[clause].append(name)
    for clause, names in by_clause.items():
        reason = f", since {'it' if len(names) == 1 else 'each'} {clause}" if clause else ""
        yield f"make {listed(names)} absorbing{reason}"
