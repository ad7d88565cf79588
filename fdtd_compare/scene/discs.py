"""Which discs of a 2-D model are cylinders with an exact echo, and why the others are not."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...analytic.problem.constants import FloatArray, IndexArray
from ...analytic.problem.cylinders import MOST_CYLINDERS, Cylinder
from ...analytic.problem.errors import listed
from ..recording import NO_EXACT_ECHO
from .background import Background
from .solids import Solid


class Discs:
    """The discs in a `background`, for antennas at the `nodes` (m), of shape (n, 3). The first node is at x = 0.

    `cylinders` holds those with an exact echo, in the case's axes. `accounted_for` holds their indices in
    `Blocks.solids`, and those of the discs that leave nothing on the grid. Every other disc remains an ordinary target.
    """

    def __init__(self, background: Background, nodes: FloatArray) -> None:
        self._background, self._blocks, self._nodes = background, background.blocks, nodes
        self._solids, self._tolerance = self._blocks.solids, self._blocks.grid.tolerance
        centres = ((index, self._solids[index].disc_centre) for index in self._blocks.unpainted)
        self._centres = {index: centre for index, centre in centres if centre is not None}
        self._indices = np.array(list(self._centres), dtype=np.intp)
        self._positions = np.reshape(list(self._centres.values()), (-1, 3))
        self._radii = np.array([self._solids[index].radius for index in self._centres])
        self._is_rigid = np.array([self._solids[index].is_rigid for index in self._centres], dtype=bool)
        self.accounted_for = set(filter(self._is_hidden, self._centres))
        self._is_visible = ~np.isin(self._indices, list(self.accounted_for))
        self._other_shapes = np.array([index for index in self._blocks.unpainted if index not in self._centres], int)
        self.cylinders: list[Cylinder] = []
        #: Why a solid has no exact echo, by its index. Each reason completes the phrase "since it".
        self._reasons = {index: self._solids[index].no_disc_reason for index in self._other_shapes.tolist()}
        for group in self._coaxial_groups():
            if reason := self._obstacle(group):
                self._reasons |= dict.fromkeys(group, reason)
            else:
                self.accounted_for |= set(group)
                self.cylinders += self._cylinders(group)

    def warnings(self, targets: Sequence[str]) -> Iterator[str]:
        """For each reason, a warning on the round solids that have no exact echo, among the `targets` (labels)."""
        by_reason, known = defaultdict(list), set(targets)
        for index, reason in sorted(self._reasons.items()):
            if reason and (label := self._solids[index].label) in known:
                by_reason[reason].append(label)
        for reason, labels in by_reason.items():
            names = dict.fromkeys(labels)
            yield f"{NO_EXACT_ECHO} {listed(names)}, since {'it' if len(names) == 1 else 'each'} {reason}"

    def erased_warnings(self) -> Iterator[str]:
        """A warning on the discs that later boxes erase, as when a model draws its pipe before its ground."""
        owners = {index: self._owners_under(index) for index in self._indices[~self._is_visible].tolist()}
        if erased := {index: int(boxes.max()) for index, boxes in owners.items() if boxes.size and boxes.min() > index}:
            discs, boxes = (
                dict.fromkeys(self._solids[index].label for index in part) for part in (erased, erased.values())
            )
            yield f"{NO_EXACT_ECHO} {listed(discs)}, of which nothing is left once {listed(boxes)} is painted over it"

    def _distances(self, index: int, points: FloatArray) -> FloatArray:
        """The distances (m), in the model's plane, from a disc's centre to points of shape (n, 3)."""
        return np.asarray(np.linalg.norm((points - self._centres[index])[:, self._blocks.grid.axes], axis=1))

    def _owners_under(self, index: int) -> IndexArray:
        """The indices of the boxes that were painted last on the blocks that a disc overlaps."""
        overlaps = self._blocks.distances(self._centres[index]) < self._solids[index].radius - self._tolerance
        return np.asarray(self._blocks.owners[overlaps])

    def _is_hidden(self, index: int) -> bool:
        """Whether later boxes, or one later disc, cover all of a disc and leave none of its material on an edge."""
        solid, grid = self._solids[index], self._blocks.grid
        leaves_edges = solid.is_rigid and not self._blocks.edges.is_erased(index, is_covered=True)
        # A later disc that is not rigid frees the edges inside it, but not those on its rim.
        rims = grid.diagonal(solid.low, solid.high) * (leaves_edges & ~self._is_rigid)
        reach = self._distances(index, self._positions) + solid.radius + rims
        is_within = (reach <= self._radii + self._tolerance) & (self._indices > index)
        return bool(is_within.any() or (not leaves_edges and (self._owners_under(index) > index).all()))

    def _coaxial_groups(self) -> list[list[int]]:
        """The visible discs on each axis, from the outermost to the core. The axes nearest an antenna come first."""
        groups = defaultdict(list)
        for index in self._indices[self._is_visible].tolist():
            groups[self._position(index)].append(index)
        return sorted(
            groups.values(),
            key=lambda group: self._distances(group[0], self._nodes).min() - self._solids[group[0]].radius,
        )

    def _position(self, index: int) -> tuple[float, float]:
        """The case's x and z (m) of a disc's centre."""
        x, _, z = self._background.case_position(self._centres[index], self._nodes[0])
        return x, z

    def _obstacle(self, group: Sequence[int]) -> str:
        """Why the discs on one axis have no exact echo, or "" if they have one."""
        outer, stack, grid = group[0], self._background.stack, self._blocks.grid
        centre, radius, z = self._centres[outer], self._solids[outer].radius, self._position(outer)[1]
        reach = radius + self._tolerance
        if unsupported := [self._solids[index] for index in group if not self._solids[index].medium]:
            return f"has a material that is not covered, in {unsupported[0].label}"
        if (np.diff([self._solids[index].radius for index in group]) > -self._tolerance).any():
            return "is drawn with another on its axis, and the material of the earlier stays on the rim of the later"
        if grid.is_in_pml(centre - radius) or grid.is_in_pml(centre + radius):
            return "reaches into the PML or beyond the domain"
        if (np.abs(stack.boundaries[stack.is_interface] - z) <= reach).any() or stack.medium_at(z).pec:
            return "cuts or touches a boundary of the ground"
        if self._distances(outer, self._nodes).min() <= reach:
            return "holds a source or a receiver"
        gaps = self._distances(outer, self._positions) - self._radii
        if (self._is_visible & (gaps <= reach) & ~np.isin(self._indices, group)).any():
            return "cuts or touches another cylinder, or lies in one off its axis"
        if later := self._painted_over_by(outer):
            return f"is partly painted over by {later.label}"
        if len(self.cylinders) + len(self._cylinders(group)) > MOST_CYLINDERS:
            return f"is past the limit of {MOST_CYLINDERS} cylinders, of which those nearest the antennas are taken"
        return ""

    def _painted_over_by(self, index: int) -> Solid | None:
        """A later box that overlaps a disc, or a later solid of another shape whose bounding box does."""
        shapes = self._other_shapes
        nearest = np.clip(self._centres[index], self._blocks.corners[shapes, 0], self._blocks.corners[shapes, 1])
        overlapping = shapes[self._distances(index, nearest) < self._solids[index].radius]
        last = int(np.append(overlapping, self._owners_under(index)).max(initial=0))
        return self._solids[last] if last > index else None

    def _cylinders(self, group: Sequence[int]) -> list[Cylinder]:
        """The cylinders on one axis. A disc of the same medium as the one around it changes nothing, and is dropped."""
        x, z = self._position(group[0])
        cylinders, surrounding = [], self._background.stack.medium_at(z)
        for solid in (self._solids[index] for index in group):
            if solid.medium and solid.medium != surrounding:
                cylinders.append(Cylinder(x=x, z=z, radius=solid.radius, medium=solid.medium))
                surrounding = solid.medium
        return cylinders
