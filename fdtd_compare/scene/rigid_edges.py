"""Which solid's material stays on the edges of the grid, where a solver does not average the cells around them.

An edge has the mean of the four cells around it, unless one of those cells *holds* it. It then has the material of the
last rigid solid (`Solid.is_rigid`) that lies on it or touches it, which is its *writer*. A rigid volume holds the edges
of its own cells, and a plate or a wire holds its edges in the cells on every side. A cell lets go when a later solid
that is not rigid fills it. So a plate outlives a later box on one of its sides, and a buried box leaves its material on
any face that it shared with an earlier rigid one.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ...analytic.problem.constants import BoolArray, IndexArray
from .solids import PEC, Solid

#: A rectangular group of blocks or of elements, as a slice along each axis.
Region = tuple[slice, ...]
# The writer of the edges that no rigid solid touches.
_NO_WRITER = -1


class RigidEdges:
    """The rule above on an array of blocks, whose `owners` are the indices of the `solids` that fill them.

    Its arrays hold *elements*: the blocks, and the faces and lines between them. Along each axis, the index 2 i is the
    cut i, and 2 i + 1 is the inside of the block i. `spans` holds each solid's first and last element, with the shape
    (solid, first or last, axis). The `painted` solids fill their spans, and the `unpainted` ones lie somewhere within.
    """

    def __init__(
        self,
        solids: Sequence[Solid],
        spans: IndexArray,
        owners: IndexArray,
        painted: Sequence[int],
        unpainted: Sequence[int],
        is_flat: BoolArray,
    ) -> None:
        self._spans, self._is_flat = spans, is_flat
        # Equal media get equal numbers, and metal gets 0. The last entry stands for no writer.
        numbers = {PEC: 0}
        self._media = np.array(
            [
                numbers.setdefault(solid.medium, len(numbers)) if solid.medium else -2 - index
                for index, solid in enumerate(solids)
            ]
            + [-1]
        )
        self._neighbours = _around(owners)
        is_edge = np.ones(self._neighbours.shape[1:], dtype=bool)
        is_edge[::2, ::2, ::2] = False  # the corners of the blocks
        #: The earliest solid that fills a block around each element. Later plates and wires are held by that block.
        self._earliest = np.where(is_edge, self._neighbours.min(axis=0), len(solids))
        is_rigid = np.array([solid.is_rigid for solid in solids])
        self._is_held = is_rigid[self._neighbours].any(axis=0) & is_edge
        self._is_off_sheets: BoolArray = np.ones(is_edge.shape, dtype=bool)
        self._writers = np.full(is_edge.shape, _NO_WRITER)
        for index in (index for index in painted if is_rigid[index]):
            elements = self._elements(index)
            self._writers[elements] = index
            if is_flat[index]:
                self._is_held[elements] |= self._earliest[elements] < index
        #: The earliest solid that may hold each element, or -1 if one surely does.
        self._holders = np.where(self._is_held, -1, len(solids))
        for index in (index for index in reversed(unpainted) if is_rigid[index]):
            if is_flat[index] or (owners[overlapped(spans[index])] < index).any():
                elements = self._elements(index)
                holders = self._holders[elements]
                holders[(self._earliest[elements] < index) & (holders > index)] = index

    def is_metal(self, elements: Region) -> BoolArray:
        """Whether the edges in these elements are metal."""
        return np.asarray(self._is_held[elements] & (self._media[self._writers[elements]] == 0))

    def is_erased(self, index: int, *, is_covered: bool) -> bool:
        """Whether no edge keeps the material of an unpainted rigid solid, whose cells later boxes may have covered."""
        if not (is_covered or self._is_flat[index]):
            return False
        elements = self._elements(index)
        writers = self._writers[elements]
        if self._is_flat[index]:
            is_held = self._earliest[elements] < index
        else:
            is_held = (self._holders[elements] < index) & (self._media[writers] != self._media[index])
        return not (is_held & (writers < index)).any()

    def set_sheets(self, in_sheet: BoolArray) -> None:
        """Name the thin blocks that stand for metal plates. The edges on those have no remnant and no other writer."""
        self._is_off_sheets = np.asarray(~_around(in_sheet).any(axis=0))

    def remnants(self) -> Iterator[tuple[int, IndexArray]]:
        """The painted solids whose material stays on edges where no block around has it, with those edges' span."""
        is_foreign = (self._media[self._neighbours] != self._media[self._writers]).all(axis=0)
        is_remnant = is_foreign & (self._holders < self._writers) & self._is_off_sheets
        for index in np.unique(self._writers[is_remnant]).tolist():
            elements = self._elements(index)
            found = np.argwhere(is_remnant[elements] & (self._writers[elements] == index)) + self._spans[index, 0]
            yield index, np.array([found.min(axis=0), found.max(axis=0)])

    def writers_on(self, axis: int, cut: int, *, beside_metal: bool = False) -> list[int]:
        """The painted solids that write the held edges on a cut, or only the edges there that touch a metal block."""
        plane = (slice(None),) * axis + (2 * cut,)
        counts = self._is_held[plane] & self._is_off_sheets[plane]
        if beside_metal:
            counts = counts & (self._media[self._neighbours[:, *plane]] == 0).any(axis=0)
        return [int(index) for index in np.unique(self._writers[plane][counts])]

    def _elements(self, index: int) -> Region:
        """The elements in and on a solid's bounds."""
        return tuple(slice(first, last + 1) for first, last in zip(*self._spans[index].tolist(), strict=True))


def touched(span: IndexArray) -> Region:
    """The blocks that a span of elements overlaps or touches."""
    return tuple(slice(max(first - 1, 0) // 2, last // 2 + 1) for first, last in zip(*span.tolist(), strict=True))


def overlapped(span: IndexArray) -> Region:
    """The blocks that a span of elements overlaps, or touches where it has no thickness."""
    return tuple(
        slice(first // 2, (last + 1) // 2) if last > first else slice(max(first - 1, 0) // 2, last // 2 + 1)
        for first, last in zip(*span.tolist(), strict=True)
    )


def _around(values: IndexArray | BoolArray) -> IndexArray:
    """For each element, the values of the blocks that it touches, with repeats, along a first axis of length 8."""
    sides = [np.clip((np.arange(2 * count + 1) - [[1], [0]]) // 2, 0, count - 1) for count in values.shape]
    return np.array([values[np.ix_(*corner)] for corner in itertools.product(*sides)])
