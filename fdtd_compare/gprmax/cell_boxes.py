"""An array of cells as a few boxes: layers and blocks that are filled, and covers that enclose every other shape.

Paint the filled boxes in their order. Every cell whose material then differs from the array's lies in a cover of its
own material, or in a part that is MIXED. No filled box holds a TRANSPARENT cell.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import BoolArray, FloatArray
from .cells_file import TRANSPARENT, MaterialArray

#: The material of a part whose cells are of too many materials to be told apart.
MIXED = -2
# Objects are told apart if they are of at most this many materials, and each material forms at most this many. More
# would cost time here and in the search for echoes, and make messages no clearer.
_MOST_MATERIALS, _MOST_OBJECTS = 16, 50
# How many times blocks are looked for. Each search finds the hollows in the blocks of the one before.
_MOST_SEARCHES = 3
# The largest number of covers for one material's objects, besides one for each object.
_MOST_COVERS = 64
# A cover that is at most this many cells long is not divided. Its corners are then about a cell from its object.
_SHORTEST_COVER = 3

#: A box of cells, as a slice along each axis.
Box = tuple[slice, ...]


class Part(NamedTuple):
    """A `box` of cells of one `material`. Its `kind` is "layer" or "block" if it is filled, and otherwise "cover".

    `whole` bounds the object that it is a part of, and is None if there are too many objects to tell apart.
    """

    box: Box
    material: int
    kind: str
    whole: Box | None


def parts(cells: MaterialArray, background: int) -> list[Part]:
    """The layers, then the blocks, then the covers that describe the `cells`, starting from a `background` material."""
    painted, filled = np.full_like(cells, background), list(_layers(cells))
    for layer in filled:
        painted[layer.box] = layer.material
    for search in range(_MOST_SEARCHES + 1):
        objects = list(_objects(cells, cells != painted))
        blocks = [(box, material) for material, box, shape in objects if _is_block(shape, cells[box], material)]
        if not blocks or search == _MOST_SEARCHES:
            break
        for box, material in sorted(blocks, key=lambda block: -_volume(block[0])):
            painted[box] = material
            filled = [*(part for part in filled if not _contains(box, part.box)), Part(box, material, "block", box)]
    counts = {material: sum(other == material for other, *_ in objects) for material, *_ in objects}
    loose = []
    for material, whole, shape in objects:
        for box in covers(shape.mask, 1 + _MOST_COVERS // counts[material]):
            # A box that a mixture fills is a block, so that the background is not taken to lie there.
            kind = "block" if material == MIXED and shape.mask[box].all() else "cover"
            loose.append(Part(_within(whole, box), material, kind, whole if shape.is_one_object else None))
    return filled + sorted(loose, key=lambda part: part.kind == "cover")


def covers(mask: BoolArray, most: int = _MOST_COVERS) -> list[Box]:
    """At `most` this many boxes that tightly enclose a mask's true elements. The longest loose one is halved first."""
    order, queue, tight = itertools.count(), list[tuple[int, int, Box]](), []

    def add(region: Box) -> None:
        if inner := _bounds(mask[region]):
            box = _within(region, inner)
            if (length := max(mask[box].shape)) <= _SHORTEST_COVER or mask[box].all():
                tight.append(box)
            else:
                heapq.heappush(queue, (-length, next(order), box))

    add(whole_of(mask.shape))
    while queue and len(queue) + len(tight) < most:
        box = heapq.heappop(queue)[-1]
        axis = int(np.argmax(mask[box].shape))
        middle = (box[axis].start + box[axis].stop) // 2
        for half in slice(box[axis].start, middle), slice(middle, box[axis].stop):
            add((*box[:axis], half, *box[axis + 1 :]))
    return tight + [box for *_, box in queue]


def whole_of(shape: tuple[int, ...]) -> Box:
    """The box that holds all of an array of this shape."""
    return tuple(slice(0, count) for count in shape)


def corners_of(box: Box) -> FloatArray:
    """The lowest and the highest corner of a box, in cells, with the shape (2, 3)."""
    return np.array([[side.start for side in box], [side.stop for side in box]], dtype=np.float64)


def _volume(box: Box) -> int:
    """The number of cells in a box."""
    return math.prod(int(side.stop - side.start) for side in box)


class _Shape(NamedTuple):
    """Which cells of a bounding box belong to one connected object, or else to a crowd of objects."""

    mask: BoolArray
    is_one_object: bool


def _layers(cells: MaterialArray) -> Iterator[Part]:
    """The runs of slices that one material mostly fills, along the axis on which such runs hold the most cells."""
    axes = [axis for axis in range(3) if cells.shape[axis] > 1] or [0]
    profiles = {axis: np.array([_majority(level) for level in np.moveaxis(cells, axis, 0)]) for axis in axes}
    axis = max(axes, key=lambda axis: profiles[axis][:, 1].sum())
    materials = profiles[axis][:, 0]
    for start, stop in itertools.pairwise([0, *(np.flatnonzero(np.diff(materials)) + 1).tolist(), materials.size]):
        if (material := int(materials[start])) != TRANSPARENT:
            slab = tuple(slice(start, stop) if other == axis else slice(0, cells.shape[other]) for other in range(3))
            box = _within(slab, _bounds(cells[slab] == material))
            yield Part(box, material, "layer" if box == slab else "block", box)


def _majority(level: MaterialArray) -> tuple[int, int]:
    """The material of over half of a slice's cells, and their number. With none, or any gap, TRANSPARENT and 0."""
    counts = np.bincount(level.ravel() - TRANSPARENT)
    most = int(counts.max())
    return (TRANSPARENT, 0) if counts[0] or 2 * most <= level.size else (int(counts.argmax()) + TRANSPARENT, most)


def _objects(cells: MaterialArray, differs: BoolArray) -> Iterator[tuple[int, Box, _Shape]]:
    """The material, the bounding box and the shape of each connected object among the cells that `differs` marks."""
    if not (region := _bounds(differs)):
        return
    from scipy import ndimage

    cells, differs = cells[region], differs[region]
    materials = np.flatnonzero(np.bincount(cells[differs])).tolist()
    if len(materials) > _MOST_MATERIALS:
        yield MIXED, region, _Shape(differs, is_one_object=False)
        return
    for material in materials:
        mask = differs & (cells == material)
        inner = _bounds(mask)
        numbers, count = ndimage.label(mask[inner], np.ones((3, 3, 3)))
        bounds = _within(region, inner)
        if count > _MOST_OBJECTS:
            yield material, bounds, _Shape(mask[inner], is_one_object=False)
            continue
        for number, box in enumerate(ndimage.find_objects(numbers), 1):
            yield material, _within(bounds, box), _Shape(numbers[box] == number, is_one_object=True)


def _is_block(shape: _Shape, cells: MaterialArray, material: int) -> bool:
    """Whether an object is a box, perhaps with others in it: it holds the corners and most of its bounding box."""
    corners = cells[np.ix_(*[[0, -1]] * 3)]
    is_mostly_filled = 2 * np.count_nonzero(shape.mask) > shape.mask.size
    return bool(shape.is_one_object and is_mostly_filled and (corners == material).all() and cells.min() != TRANSPARENT)


def _bounds(mask: BoolArray) -> Box:
    """The least box that holds a mask's true elements, or the empty tuple if there are none."""
    across = np.asarray(mask.any(axis=0))
    if not across.any():
        return ()
    found = map(np.flatnonzero, (mask.any(axis=(1, 2)), across.any(axis=1), across.any(axis=0)))
    return tuple(slice(int(indices[0]), int(indices[-1]) + 1) for indices in found)


def _within(outer: Box, inner: Box) -> Box:
    """A box whose indices count from the corner of an `outer` box, with indices that count as the outer one's do."""
    return tuple(slice(a.start + b.start, a.start + b.stop) for a, b in zip(outer, inner, strict=True))


def _contains(outer: Box, inner: Box) -> bool:
    return all(a.start <= b.start and b.stop <= a.stop for a, b in zip(outer, inner, strict=True))
