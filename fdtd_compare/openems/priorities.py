"""Overlapping shapes of equal priority, between which openEMS chooses unpredictably."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...analytic.problem.errors import listed
from ...analytic.problem.stack import Stack
from .material_map import MaterialMap
from .model_file import Shape

# The most shapes among which the first of equal priority is sure to win. CSXCAD orders them with C++'s std::sort, which
# in GCC's library keeps equals in order only up to this length. With openEMS 0.0.35, 17 shapes lose their order.
_MOST_SHAPES_IN_ORDER = 16
_METALS = ("Metal", "ConductingSheet")
# The most pairs of shapes that a message names.
_MOST_NAMED = 3


def priority_ties(material_map: MaterialMap, ground: Stack) -> str | None:
    """A warning on the ties of priority that may make openEMS's ground differ from this `ground`, or None."""
    if not (pairs := list(itertools.islice(_tied_pairs(material_map, ground), _MOST_NAMED + 1))):
        return None
    named = listed(pairs[:_MOST_NAMED]) + ", among others" * (len(pairs) > _MOST_NAMED)
    return (
        f"shapes of equal priority meet: {named}. The first of them is taken to win, but in a model of more than "
        f"{_MOST_SHAPES_IN_ORDER} shapes openEMS may choose the other; give the one that should win a higher Priority"
    )


def _tied_pairs(material_map: MaterialMap, ground: Stack) -> Iterator[str]:
    """Each pair of shapes, with different media, in which the one that is taken to win has a medium of the ground.

    Where any other shape wins there is a target, and no trace is judged once its echo can arrive.
    """
    ranked = [entry for entry in material_map.ranked if entry.shape.owner.tag != "LumpedElement"]
    shapes, solids = [entry.shape for entry in ranked], [entry.solid for entry in ranked]
    if len(shapes) <= _MOST_SHAPES_IN_ORDER:
        return
    grid, ground_media = (
        material_map.grid,
        {replace(medium, thickness=None) for medium in (*ground.media, ground.lower)},
    )
    priorities = np.array([shape.primitive.number("Priority", 0) for shape in shapes])
    numbers = {medium: number for number, medium in enumerate(dict.fromkeys(solid.medium for solid in solids))}
    media = np.array([numbers[solid.medium] for solid in solids])
    low, high = np.array([[solid.low, solid.high] for solid in solids]).transpose(1, 0, 2)
    is_box, is_metal = np.array([solid.is_box for solid in solids]), np.array(_has_tag(shapes, *_METALS))
    # Permittivities come from a list of the materials alone, and metals and poles from a list of all the shapes.
    is_safe = np.array(_has_tag(shapes, "Material")) & (np.count_nonzero(~is_metal) <= _MOST_SHAPES_IN_ORDER)
    for winner in (index for index, solid in enumerate(solids) if solid.medium in ground_media):
        is_rival = (priorities == priorities[winner]) & (media != media[winner]) & ~(is_safe & is_safe[winner])
        rivals = winner + np.flatnonzero(is_rival[winner:])
        starts = np.maximum(np.maximum(low[rivals], low[winner]), grid.domain[0])
        ends = np.minimum(np.minimum(high[rivals], high[winner]), grid.domain[1])
        # Two materials compete only for a volume, but a metal also competes for the edges on a face that it touches.
        least = np.where(is_metal[rivals] | is_metal[winner], -grid.tolerance, grid.tolerance)
        for row in np.flatnonzero((ends - starts).min(axis=1) > least):
            covers = ((low <= starts[row]) & (high >= ends[row])).all(axis=1)
            if not (covers & is_box & (priorities > priorities[winner])).any():
                yield f"{solids[winner].label} with {solids[rivals[row]].label}"


def _has_tag(shapes: Sequence[Shape], *tags: str) -> list[bool]:
    return [shape.owner.tag in tags for shape in shapes]
