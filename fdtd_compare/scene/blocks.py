"""The domain divided along the faces of its boxes, so that each block holds one medium."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...analytic.problem.constants import BoolArray, FloatArray, IndexArray
from ...analytic.problem.errors import listed
from ...analytic.problem.media import Medium
from .model import Scene
from .rigid_edges import Region, RigidEdges, overlapped, touched
from .solids import PEC, Solid

#: The medium index of a block whose material no `Medium` describes.
UNSUPPORTED = -1
# The largest number of blocks (regions of one medium) into which a model is divided, which bounds time and memory. If a
# model needs more, its smaller boxes are treated as scattering targets, and never as part of the ground.
_MOST_BLOCKS = 20_000
# The largest number of a model's boxes that may form the ground, which bounds time and memory.
_MOST_BOXES = 1024
# The thickness given to walls and metal sheets, in units of `Grid.tolerance`. The blocks also extend this far into the
# PML, so that a box that ends on the PML's inner face is seen to end there. Such an end reflects in full.
_SHEET_THICKNESS = 100


class Blocks:
    """A scene's interior as a rectilinear array of blocks, for a source at the position `source` (m).

    `solids` holds a box of the scene's default medium, then the scene's solids, and from the index `first_wall` its
    walls. Boxes are *painted* on the blocks in that order, so a later one overwrites an earlier one. `unpainted` lists
    the indices of the other solids within the `bounds`: other shapes, boxes of no thickness, and any over the limits.
    A metal sheet is painted as a thin box. If it is rigid, it is painted last, wherever its `edges` are still metal.

    `cuts` holds the coordinates (m) of the blocks' faces along each axis. For each block, `owners` holds the index in
    `solids` of the last box painted on it, and `medium_indices` the index in `media` of that box's medium.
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
        whole_domain = Solid.box(self.bounds[0], self.bounds[1], scene.default_medium, "the background material")
        self.solids = [whole_domain, *(self._thickened(solid, source) for solid in scene.solids)]
        self.first_wall = len(self.solids)
        self.solids += self._walls(scene)

        #: The corners (m) of each solid's bounding box, clipped to the bounds. The shape is (solid, low or high, axis).
        self.corners = self._in_plane(np.array([[solid.low, solid.high] for solid in self.solids]))
        footprints = self.corners.copy()
        for index, solid in enumerate(self.solids):
            if solid.footprint is not None:
                footprints[index] = solid.footprint
        footprints = self._in_plane(footprints)
        in_bounds = ((footprints[:, 0] <= self.bounds[1]) & (footprints[:, 1] >= self.bounds[0])).all(axis=1)
        self._is_flat = is_flat = np.asarray((np.diff(footprints, axis=1)[:, 0] < grid.tolerance).any(axis=1))
        self.corners = np.clip(self.corners, *self.bounds)
        painted, self.cuts = self._largest_boxes()
        self.unpainted = sorted(set(np.flatnonzero(in_bounds).tolist()) - set(painted))
        self._spans, self._footprints = self._in_elements(self.corners), self._in_elements(footprints)

        #: The `owners` without the rigid sheets, which fill no cell.
        self._fillers = np.zeros([cuts.size - 1 for cuts in self.cuts], dtype=np.intp)
        for index in (index for index in painted if not is_flat[index]):
            self._fillers[self.region(index)] = index
        self.edges = RigidEdges(self.solids, self._footprints, self._fillers, painted, self.unpainted, is_flat)
        self.owners = self._fillers.copy()
        self._erased = [index for index in painted if is_flat[index] and not self._paint_sheet(index)]
        self._in_sheet: BoolArray = self.owners != self._fillers
        self.edges.set_sheets(self._in_sheet)
        owner_media = (self.solids[index].medium for index in np.unique(self.owners))
        self.media: list[Medium] = list(dict.fromkeys(medium for medium in owner_media if medium))
        index_of = {medium: index for index, medium in enumerate(self.media)}
        self.medium_indices: IndexArray = np.array(
            [index_of.get(solid.medium, UNSUPPORTED) if solid.medium else UNSUPPORTED for solid in self.solids]
        )[self.owners]

    def region(self, index: int) -> Region:
        """The blocks that the bounding box of solid `index` overlaps, or touches where it has no thickness."""
        return overlapped(self._spans[index])

    def reach(self, index: int) -> tuple[Region, Region]:
        """The blocks in which the solver builds an unpainted solid, and those whose edges it can change.

        A rigid solid changes the edges of all that it touches. Any other can still free those of a sheet.
        """
        inside, beside = overlapped(self._footprints[index]), touched(self._footprints[index])
        return inside, beside if self.solids[index].is_rigid or self._in_sheet[beside].any() else inside

    def is_erased(self, index: int) -> bool:
        """Whether later boxes leave nothing of an unpainted solid on the grid."""
        solid, footprint = self.solids[index], self._footprints[index]
        is_covered = (self._fillers[overlapped(footprint)] > index).all()
        return self.edges.is_erased(index, is_covered=bool(is_covered)) if solid.is_rigid else bool(is_covered)

    def remnants(self) -> Iterator[tuple[int, FloatArray, Region]]:
        """The painted solids whose material stays on edges where no block around has it.

        Each index comes with the corners (m) of a box around those edges, and with the blocks that this box overlaps.
        """
        for index, span in self.edges.remnants():
            ends = np.add(span, [[0], [1]]) // 2
            yield index, np.array([cuts[end] for cuts, end in zip(self.cuts, ends.T, strict=True)]).T, overlapped(span)

    def erased_warnings(self) -> Iterator[str]:
        """A warning on the metal sheets and wires that later boxes erase, which is seldom what their author meant."""
        wires = (index for index in self.unpainted if self._is_flat[index] and self.solids[index].medium == PEC)
        if labels := dict.fromkeys(
            self.solids[index].label for index in (*self._erased, *filter(self.is_erased, wires))
        ):
            yield (
                f"later boxes leave no metal of {listed(labels)} on the grid, so the run is judged without it; "
                "to keep it, put it after the boxes"
            )

    def index_at(self, axis: int, coordinate: float) -> int:
        """The index along an axis of the blocks that contain a coordinate (m), or else of the nearest blocks."""
        return int(np.searchsorted(self.cuts[axis][1:-1], coordinate))

    def level(self, axis: int, index: int) -> tuple[IndexArray, IndexArray]:
        """The `owners` and the `medium_indices` of the slice of blocks with this index along an axis."""
        return np.moveaxis(self.owners, axis, 0)[index], np.moveaxis(self.medium_indices, axis, 0)[index]

    def volumes(self) -> FloatArray:
        """Each block's volume, as a fraction of the total."""
        x, y, z = (np.diff(cuts) / np.ptp(cuts) for cuts in self.cuts)
        return np.asarray(x[:, None, None] * y[:, None] * z)

    def distances(self, position: FloatArray) -> FloatArray:
        """The distance (m) from a position to the nearest point of each block."""
        x, y, z = (
            np.clip(coordinate, cuts[:-1], cuts[1:]) - coordinate
            for coordinate, cuts in zip(position, self.cuts, strict=True)
        )
        return np.asarray(np.sqrt(x[:, None, None] ** 2 + y[:, None] ** 2 + z**2))

    def _in_plane(self, corners: FloatArray) -> FloatArray:
        """Solids' corners (m), made to span the bounds along any invariant axis."""
        return np.where([axis in self.grid.axes for axis in range(3)], corners, self.bounds)

    def _in_elements(self, corners: FloatArray) -> IndexArray:
        """Solids' corners (m) as the indices of elements: 2 i on the cut i, and 2 i + 1 in the block after it."""
        clipped, tolerance = np.clip(corners, *self.bounds), self.grid.tolerance
        indices = [
            np.searchsorted(cuts, clipped[..., axis] - tolerance)
            + np.searchsorted(cuts, clipped[..., axis] + tolerance)
            for axis, cuts in enumerate(self.cuts)
        ]
        return np.asarray(np.stack(indices, axis=-1) - 1)

    def _paint_sheet(self, index: int) -> bool:
        """Paint a rigid sheet on those of its blocks whose face in its plane is metal. Returns whether any is."""
        ends = zip(*self._footprints[index].tolist(), strict=True)
        faces = tuple(slice(first + 1, last, 2) if last > first else slice(first, first + 1) for first, last in ends)
        owners, is_metal = self.owners[self.region(index)], self.edges.is_metal(faces)
        owners[is_metal & (owners < self.first_wall)] = index
        return bool(is_metal.any())

    def _thickened(self, solid: Solid, source: FloatArray) -> Solid:
        """A metal sheet as a thin box, thickened away from the source. Any other solid is returned unchanged."""
        if not (solid.is_box and solid.medium and solid.medium.pec):
            return solid
        flat_axes = [axis for axis in self.grid.axes if solid.high[axis] - solid.low[axis] < self.grid.tolerance]
        if len(flat_axes) != 1:
            return solid
        if solid.is_rigid:
            solid = replace(solid, footprint=np.array([solid.low, solid.high]))
        step = self._sheet_thickness * np.eye(3)[flat_axes[0]]
        if solid.low[flat_axes[0]] > source[flat_axes[0]] + self.grid.tolerance:
            return replace(solid, high=solid.high + step)
        return replace(solid, low=solid.low - step)

    def _walls(self, scene: Scene) -> Iterator[Solid]:
        """Each wall as a thin box just outside the domain."""
        for wall in (wall for wall in scene.walls if wall.axis in self.grid.axes):
            corners, end = self.bounds.copy(), int(wall.is_high)
            corners[1 - end, wall.axis] = self.grid.domain[end, wall.axis]
            box = Solid.box(corners[0], corners[1], PEC if wall.is_metal else None, wall.label)
            yield replace(box, is_rigid=True)  # nothing overwrites the edges on a wall

    def _largest_boxes(self) -> tuple[list[int], list[FloatArray]]:
        """The indices of the boxes to paint, in order, and the cuts (m) that their faces make along each axis.

        If there are too many boxes or blocks, the boxes with the largest faces are kept.
        """
        sides = np.sort(np.diff(self.corners, axis=1)[:, 0, self.grid.axes], axis=1)
        boxes = np.flatnonzero([solid.is_box for solid in self.solids] & (sides[:, 0] > 2 * self.grid.tolerance))
        boxes = boxes[np.argsort(-sides[boxes, 1:].prod(axis=1), kind="stable")][:_MOST_BOXES]
        while True:
            faces = [np.unique(self.corners[boxes, :, axis]) for axis in range(3)]
            cuts = [coordinates[np.append(True, np.diff(coordinates) > self.grid.tolerance)] for coordinates in faces]
            if np.prod([coordinates.size - 1 for coordinates in cuts]) <= _MOST_BLOCKS:
                return sorted(boxes.tolist()), cuts
            boxes = boxes[: boxes.size * 3 // 4]
