"""All that differs from the flat ground: objects, ground that ends short of the PML, and walls."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import SPEED_OF_LIGHT
from ...analytic.problem.errors import listed
from .background import Background
from .solids import Solid
from .travel import Bodies

# Named in one message, for each remedy.
_MOST_NAMED = 12
_REMOVE, _EXTEND, _ABSORB = "remove {}", "extend {} through the PML", "make {} absorbing"


class _Target(NamedTuple):
    """A solid, or the part of one, that differs from the ground. Its `remedy` has a place for the `label`."""

    solid: Solid
    remedy: str
    label: str
    #: The slowness (s/m) of a wave through it if that may be faster than the ground in its place, and else infinite.
    inner_slowness: float


class Targets:
    """What a scene holds besides its `background`. `bodies` are their shapes in the case's axes."""

    def __init__(self, background: Background) -> None:
        self._background, self._blocks = background, background.blocks
        self._targets = [*self._differing_blocks(), *self._unpainted_solids()]
        self.bodies = Bodies.from_rows([self._body(each) for each in self._targets])

    @property
    def remedy(self) -> str:
        """What to change in the model for a run of the background alone."""
        steps = []
        for remedy in _REMOVE, _EXTEND, _ABSORB:
            if labels := dict.fromkeys(each.label for each in self._targets if each.remedy == remedy):
                steps.append(remedy.format(listed(labels, _MOST_NAMED)))
        return ", and ".join(steps)

    def _differing_blocks(self) -> Iterator[_Target]:
        """The blocks whose medium is not that of the ground at their level."""
        blocks, ground, axis = self._blocks, self._background, self._background.axis
        for level in np.flatnonzero(ground.is_reachable).tolist():
            owners, kinds = blocks.level(axis, level)
            # A block that was painted before the ground shows because the ground does not cover it.
            ground_owner = min(ground.owners(level), default=0)
            for place in np.argwhere(kinds != ground.profile[level]):
                owner, index = int(owners[tuple(place)]), np.insert(place, axis, level)
                low, high = (np.array([blocks.cuts[each][index[each] + end] for each in range(3)]) for end in (0, 1))
                solid = replace(blocks.solids[owner], low=low, high=high)
                target = self._target(solid, owner, slice(level, level + 1))
                if owner < ground_owner < blocks.first_wall:
                    target = target._replace(remedy=_EXTEND, label=blocks.solids[ground_owner].label)
                yield target

    def _unpainted_solids(self) -> Iterator[_Target]:
        """The solids that are not painted on the blocks, unless later boxes cover them or they match the ground."""
        blocks, ground = self._blocks, self._background
        for index in blocks.unpainted:
            solid, region = blocks.solids[index], blocks.region(index)
            levels = region[ground.axis]
            is_covered = (blocks.owners[region] > index).all()
            around = {blocks.media[kind] for kind in ground.profile[levels][ground.is_reachable[levels]]}
            if not is_covered and around - {solid.medium}:
                low, high = blocks.corners[index]
                yield self._target(replace(solid, low=low, high=high), index, levels)

    def _target(self, solid: Solid, index: int, levels: slice) -> _Target:
        """The solid with this index, or a part of it, which lies in these levels of the ground."""
        if index >= self._blocks.first_wall:
            return _Target(solid, _ABSORB, solid.label, math.inf)
        around = [self._blocks.media[kind] for kind in self._background.profile[levels]]
        speed = SPEED_OF_LIGHT if not solid.medium else 0.0 if solid.medium.pec else solid.medium.speed
        is_faster = any(speed > (0.0 if each.pec else each.speed) for each in around)
        label = f"{solid.label} ({solid.unsupported_reason})" if solid.unsupported_reason else solid.label
        return _Target(solid, _REMOVE, label, 1 / speed if is_faster else math.inf)

    def _body(self, target: _Target) -> Bodies:
        """A target in the case's axes, with a margin of one cell's diagonal.

        Half of that is for the cells that its staircase fills, and half for the rounding of its place.
        """
        ground, grid, solid = self._background, self._blocks.grid, target.solid
        margin = grid.diagonal(solid.low, solid.high)
        low, high = np.sort(ground.to_case_axes(np.array([solid.low, solid.high])), axis=0)
        reach, radius = ground.rotation @ solid.half_axis, solid.radius
        widening = margin * np.array([1, grid.invariant_axis is None, 1])
        if grid.invariant_axis is not None and reach[1] and reach[[0, 2]].any():
            radius = math.inf  # the shadow of a slanted cylinder is wider than its section
        return Bodies(
            *map(np.asarray, (low - widening, high + widening, ground.to_case_axes(solid.centre), reach)),
            *map(np.asarray, (radius, margin, target.inner_slowness)),
        )
