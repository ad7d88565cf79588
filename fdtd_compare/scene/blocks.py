"""The domain cut along the faces of its boxes, so that each block holds one medium."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...analytic.problem.constants import FloatArray, IndexArray
from ...analytic.problem.media import Medium
from .model import Scene
from .solids import PEC, Solid

#: The kind of a block whose material no `Medium` describes.
UNSUPPORTED = -1
# The largest number of blocks, which bounds time and memory. If a model needs more, its smaller boxes are not painted
# on the blocks, and so can only be targets.
_MOST_BLOCKS = 20_000
# The largest number of boxes that are painted on the blocks, which also bounds time and memory.
_MOST_BOXES = 1024
# In units of the grid's rounding: the thickness that walls and metal sheets are given, and how far the blocks reach
# into the PML. So a box that ends on the PML's inner face has an edge in sight, which it must: that reflects in full.
_SHEET_THICKNESS = 100

Region = tuple[slice, ...]


class Blocks:
    """The blocks of a scene's interior, for a source at this position (m).

    `solids` are the scene's filling, its solids and its walls, in the order of painting. `owners` holds for each block
    the index of the last box that fills it, and `kinds` the index of that box's medium in `media`. `loose` are the
    indices of the solids that are in sight and are not painted on the blocks.
    """

    def __init__(self, scene: Scene, source: FloatArray) -> None:
        self.grid = grid = scene.grid
        self._sheet_thickness = _SHEET_THICKNESS * grid.tolerance
        self.bounds = np.clip(
            np.add(np.array(grid.interior), [[-self._sheet_thickness], [self._sheet_thickness]]), *grid.domain
        )
        for wall in scene.walls:
            if wall.axis in grid.axes:
                end = int(wall.is_high)
                self.bounds[end, wall.axis] = grid.domain[end, wall.axis] + (2 * end - 1) * self._sheet_thickness
        filling = Solid.box(self.bounds[0], self.bounds[1], scene.default_medium, "the background material")
        self.solids = [filling, *(self._thickened(each, source) for each in scene.solids)]
        self.first_wall = len(self.solids)
        self.solids += self._walls(scene)

        #: The corners of each solid within the bounds: (solid, low or high, axis).
        self.corners = np.array([[each.low, each.high] for each in self.solids])
        if grid.invariant_axis is not None:
            self.corners[:, :, grid.invariant_axis] = self.bounds[:, grid.invariant_axis]
        in_sight = ((self.corners[:, 0] <= self.bounds[1]) & (self.corners[:, 1] >= self.bounds[0])).all(axis=1)
        self.corners = np.clip(self.corners, *self.bounds)
        painted, self.cuts = self._largest_boxes()
        self.unpainted = sorted(set(np.flatnonzero(in_sight).tolist()) - set(painted))
        self.owners = np.zeros([each.size - 1 for each in self.cuts], dtype=np.intp)
        for index in sorted(painted):
            self.owners[self.region(index)] = index
        known = (self.solids[index].medium for index in np.unique(self.owners))
        self.media: list[Medium] = list(dict.fromkeys(each for each in known if each))
        kinds = {medium: kind for kind, medium in enumerate(self.media)}
        self.medium_indices: IndexArray = np.array(
            [kinds.get(each.medium, UNSUPPORTED) if each.medium else UNSUPPORTED for each in self.solids]
        )[self.owners]

    def region(self, index: int) -> Region:
        """The blocks that a solid's bounds overlap. Where it has no thickness, those that it touches."""
        slices = []
        for cuts, (low, high) in zip(self.cuts, self.corners[index].T, strict=True):
            inset = self.grid.tolerance * (1 if high - low > 2 * self.grid.tolerance else -2)
            first, last = np.searchsorted(cuts, [low + inset, high - inset])
            slices.append(slice(max(int(first) - 1, 0), int(last)))
        return tuple(slices)

    def index_at(self, axis: int, coordinate: float) -> int:
        """The index along an axis of the blocks that hold a coordinate (m), or else of the nearest."""
        return int(np.searchsorted(self.cuts[axis][1:-1], coordinate))

    def level(self, axis: int, index: int) -> tuple[IndexArray, IndexArray]:
        """The owners and the kinds of the blocks with this index along an axis."""
        return np.moveaxis(self.owners, axis, 0)[index], np.moveaxis(self.medium_indices, axis, 0)[index]

    def volumes(self) -> FloatArray:
        """Each block's share of the whole."""
        x, y, z = (np.diff(each) / np.ptp(each) for each in self.cuts)
        return np.asarray(x[:, None, None] * y[:, None] * z)

    def distances(self, position: FloatArray) -> FloatArray:
        """How far (m) each block is from a position."""
        x, y, z = (np.clip(at, cuts[:-1], cuts[1:]) - at for at, cuts in zip(position, self.cuts, strict=True))
        return np.asarray(np.sqrt(x[:, None, None] ** 2 + y[:, None] ** 2 + z**2))

    def _thickened(self, solid: Solid, source: FloatArray) -> Solid:
        """A metal sheet as a thin box, which grows away from the source. Any other solid as it is."""
        flat = [axis for axis in self.grid.axes if solid.high[axis] - solid.low[axis] < self.grid.tolerance]
        if not (solid.is_box and solid.medium == PEC and len(flat) == 1):
            return solid
        step = self._sheet_thickness * np.eye(3)[flat[0]]
        if solid.low[flat[0]] > source[flat[0]] + self.grid.tolerance:
            return replace(solid, high=solid.high + step)
        return replace(solid, low=solid.low - step)

    def _walls(self, scene: Scene) -> Iterator[Solid]:
        for wall in (each for each in scene.walls if each.axis in self.grid.axes):
            corners, end = self.bounds.copy(), int(wall.is_high)
            corners[1 - end, wall.axis] = self.grid.domain[end, wall.axis]
            yield Solid.box(corners[0], corners[1], PEC if wall.is_metal else None, wall.label)

    def _largest_boxes(self) -> tuple[list[int], list[FloatArray]]:
        """The indices of as many boxes as can be painted, by their largest faces, and the cuts (m) along each axis."""
        sides = np.sort(np.diff(self.corners, axis=1)[:, 0, self.grid.axes], axis=1)
        boxes = np.flatnonzero([each.is_box for each in self.solids] & (sides[:, 0] > 2 * self.grid.tolerance))
        boxes = boxes[np.argsort(-sides[boxes, 1:].prod(axis=1), kind="stable")][:_MOST_BOXES]
        while True:
            faces = [np.unique(self.corners[boxes, :, axis]) for axis in range(3)]
            cuts = [each[np.append(True, np.diff(each) > self.grid.tolerance)] for each in faces]
            if np.prod([each.size - 1 for each in cuts]) <= _MOST_BLOCKS:
                return boxes.tolist(), cuts
            boxes = boxes[: boxes.size * 3 // 4]
