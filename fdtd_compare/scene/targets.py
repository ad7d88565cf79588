"""The targets, or all that differs from the flat ground: objects, ground that ends short of the PML, and walls."""

import math
from collections.abc import Container, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import SPEED_OF_LIGHT
from ...analytic.problem.errors import listed
from .background import Background
from .solids import Solid
from .travel import Bodies

# The largest number of targets that a message names for each remedy.
_MOST_NAMED = 12
# The advice for getting rid of a target, as templates into which the targets' labels are put.
_REMOVE, _EXTEND, _ABSORB = "remove {}", "extend {} through the PML", "make {} absorbing"


class _Target(NamedTuple):
    """A solid, or the part of one, that differs from the ground. Its `remedy` is a template for its `label`."""

    solid: Solid
    remedy: str
    label: str
    #: The slowness (s/m) inside the target if waves may be faster there than in the ground it replaces; else infinity.
    inner_slowness: float


class Targets:
    """Everything in a scene besides its `background`. `bodies` holds the targets' shapes in the case's axes.

    The solids whose indices are `excluded` do not count.
    """

    def __init__(self, background: Background, excluded: Container[int] = ()) -> None:
        self._background, self._blocks, self._excluded = background, background.blocks, excluded
        self._targets = [*self._differing_blocks(), *self._unpainted_solids()]
        self.bodies = Bodies.from_rows([self._body(target) for target in self._targets])

    @property
    def labels(self) -> list[str]:
        """The labels of the solids that the targets come from."""
        return [target.solid.label for target in self._targets]

    @property
    def remedy(self) -> str:
        """What to change in the model for a run of the flat ground alone, with no targets."""
        steps = []
        for remedy in _REMOVE, _EXTEND, _ABSORB:
            if labels := dict.fromkeys(target.label for target in self._targets if target.remedy == remedy):
                steps.append(remedy.format(listed(labels, _MOST_NAMED)))
        return ", and ".join(steps)

    def _differing_blocks(self) -> Iterator[_Target]:
        """The blocks whose medium is not that of the ground at their level."""
        blocks, ground, axis = self._blocks, self._background, self._background.axis
        for level in np.flatnonzero(ground.is_reachable).tolist():
            owners, medium_indices = blocks.level(axis, level)
            # If a block's box comes before the ground's box, the ground stops short of it, and should be extended.
            ground_owner = min(ground.owners(level), default=0)
            for in_level in np.argwhere(medium_indices != ground.profile[level]):
                owner, index = int(owners[tuple(in_level)]), np.insert(in_level, axis, level)
                low, high = (
                    np.array([blocks.cuts[dimension][index[dimension] + end] for dimension in range(3)])
                    for end in (0, 1)
                )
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
            ground_media = {blocks.media[medium] for medium in ground.profile[levels][ground.is_reachable[levels]]}
            if index not in self._excluded and not is_covered and ground_media - {solid.medium}:
                low, high = blocks.corners[index]
                yield self._target(replace(solid, low=low, high=high), index, levels)

    def _target(self, solid: Solid, index: int, levels: slice) -> _Target:
        """The target for the solid with this index, or for a part of it, which lies in these levels of the ground."""
        if index >= self._blocks.first_wall:
            return _Target(solid, _ABSORB, solid.label, math.inf)
        ground_media = [self._blocks.media[medium_index] for medium_index in self._background.profile[levels]]
        speed = SPEED_OF_LIGHT if not solid.medium else 0.0 if solid.medium.pec else solid.medium.speed
        is_faster = any(speed > (0.0 if medium.pec else medium.speed) for medium in ground_media)
        label = f"{solid.label} ({solid.unsupported_reason})" if solid.unsupported_reason else solid.label
        return _Target(solid, _REMOVE, label, 1 / speed if is_faster else math.inf)

    def _body(self, target: _Target) -> Bodies:
        """A target's shape in the case's axes, padded on all sides by one cell diagonal.

        Half of that padding is for staircasing, and half for the rounding of the target's position to the grid.
        """
        ground, grid, solid = self._background, self._blocks.grid, target.solid
        margin = grid.diagonal(solid.low, solid.high)
        low, high = np.sort(ground.to_case_axes(np.array([solid.low, solid.high])), axis=0)
        half_axis, radius = ground.rotation @ solid.half_axis, solid.radius
        widening = margin * np.array([1, grid.invariant_axis is None, 1])
        if grid.invariant_axis is not None and half_axis[1] and half_axis[[0, 2]].any():
            radius = math.inf  # a slanted cylinder's projection on the 2-D plane is wider than its cross-section
        return Bodies(
            *map(np.asarray, (low - widening, high + widening, ground.to_case_axes(solid.centre), half_axis)),
            *map(np.asarray, (radius, margin, target.inner_slowness)),
        )
