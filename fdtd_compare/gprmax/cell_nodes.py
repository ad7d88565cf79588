"""What the nodes of a file of cells show and its cells do not: plates, wires, and boundaries that are not smoothed.

A node of E lies on an edge that four cells share, and one of H on a face between two. With dielectric smoothing it has
the mean of their materials, and without it the material of one of them. Any other node belongs to a *thin object*.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...analytic.problem.constants import SPEED_OF_LIGHT, BoolArray, FloatArray, IndexArray
from ...analytic.problem.media import Medium
from ..scene.grid import YEE_OFFSETS
from .cell_boxes import Box, corners_of, covers, parts
from .cells_file import TRANSPARENT, MaterialArray
from .mesh import GprmaxMesh

# Materials are compared by their permittivity at one real value of the Laplace variable, which smoothing averages. It
# is c over this many cells, a rate at which conductivity and poles count as much as they do for the grid's waves.
_CELLS_PER_RADIAN = 10
# The relative difference under which two permittivities or permeabilities are equal, far above their round-off error.
_SAME_MATERIAL = 1e-6
# The number of nodes that are examined at once, which bounds the memory.
_BATCH = 500_000
# The largest number of planes, on each axis, in which plates are looked for. Metal in any other is only a target.
_MOST_PLANES = 32


class Nodes:
    """The nodes of some `cells`, whose first has the indices `origin` in the `mesh`. Materials index the `media`.

    Once `add` has had each component, `is_unsmoothed` marks the cells that give their own material to a node on a
    boundary, and `overwrites_metal` those that give it to a node on the surface of metal.
    """

    def __init__(
        self, cells: MaterialArray, media: Sequence[Medium | None], origin: IndexArray, mesh: GprmaxMesh
    ) -> None:
        self._cells, self._origin, self._mesh = cells, origin, mesh
        rate = SPEED_OF_LIGHT / (_CELLS_PER_RADIAN * mesh.cell_size)
        # Each table has a last row for TRANSPARENT.
        self._permittivity = np.array([_permittivity(medium, rate) for medium in (*media, None)])
        self._permeability = np.array([medium.mu_r if medium else math.nan for medium in (*media, None)])
        self._is_unsupported = np.array([*(medium is None for medium in media), False])
        self._is_metal = np.isinf(self._permittivity)
        self.is_unsmoothed, self.overwrites_metal = np.zeros((2, *cells.shape), dtype=bool)
        # By component, for those with a thin object: which nodes are of thin metal, and which of any other thin object.
        self._thin_metal: dict[str, BoolArray] = {}
        self._thin_other: dict[str, BoolArray] = {}
        # By component of E: which nodes are metal of any kind.
        self._metal: dict[str, BoolArray] = {}

    def add(self, component: str, nodes: MaterialArray) -> None:
        """Examine the materials of one component's nodes."""
        is_between = [
            bool(varies and not half) for varies, half in zip(self._mesh.varies, YEE_OFFSETS[component], strict=True)
        ]
        padded = np.pad(self._cells, [(int(between),) * 2 for between in is_between], constant_values=TRANSPARENT)
        shifts = list(itertools.product(*(range(1 + between) for between in is_between)))
        on_domain_face = self._on_domain_face(nodes.shape, is_between)
        differs, is_thin = np.zeros((2, *nodes.shape), dtype=bool)
        for shift in shifts:
            differs |= nodes != padded[tuple(map(slice, shift, np.add(shift, nodes.shape)))]
        suspects = np.flatnonzero(differs & ~on_domain_face & (nodes != TRANSPARENT))
        for start in range(0, suspects.size, _BATCH):
            batch = suspects[start : start + _BATCH]
            indices = np.array(np.unravel_index(batch, nodes.shape))
            steps = np.ravel_multi_index(tuple(np.transpose(shifts)), padded.shape)
            around = padded.ravel()[np.ravel_multi_index(tuple(indices), padded.shape) + steps[:, None]]
            own = nodes.ravel()[batch]
            if component[0] == "E":
                corners = indices[None] + np.subtract(shifts, is_between)[:, :, None]
                is_regular = self._note_electric(own, around, corners)
            else:
                is_regular = self._is_regular_magnetic(own, around)
            # A cell of an unsupported material is a target, and that includes the nodes on its surface.
            is_thin.ravel()[batch] = ~(is_regular | self._is_unsupported[around].any(axis=0))
        if component[0] == "E":
            # Every face of the domain is metal, behind its PML if it has one.
            self._metal[component] = is_metal = self._is_metal[nodes] | on_domain_face
            self._thin_metal[component] = is_thin & is_metal
            is_thin &= ~is_metal
        self._thin_other[component] = is_thin

    def thin_objects(self) -> Iterator[tuple[FloatArray, str]]:
        """The corners (in cells) and the kind of each thin object: a whole metal "plate", or a cover of other "metal"
        or of another "material".
        """
        remaining = {component: mask.copy() for component, mask in self._thin_metal.items() if mask.any()}
        for normal in np.flatnonzero(self._mesh.varies).tolist() if remaining else ():
            for plate in self._plates(normal):
                corners = corners_of(plate)
                corners[1, normal] = corners[0, normal]
                yield corners, "plate"
                for component, mask in remaining.items():
                    low, high = corners.astype(np.intp)
                    mask[tuple(map(slice, low, high + 1 - YEE_OFFSETS[component]))] = False
        for masks, kind in (remaining, "metal"), (self._thin_other, "material"):
            for component, mask in masks.items():
                for box in covers(mask):
                    yield corners_of(box) + np.array([(0, 0, 0), np.subtract(YEE_OFFSETS[component], 1)]), kind

    def _plates(self, normal: int) -> Iterator[Box]:
        """The rectangles of cells' faces, normal to an axis, whose edges are all metal, and some of them thin."""
        all_metal, any_thin = np.ones((1, 1, 1), dtype=bool), np.zeros((1, 1, 1), dtype=bool)
        for component in (component for component in self._metal if component[1] != "xyz"[normal]):
            metal, thin = self._metal[component], self._thin_metal[component]
            across = 3 - normal - "xyz".index(component[1])
            for side in (slice(-1), slice(1, None)) if self._mesh.varies[across] else (slice(None),):
                edge = (*[slice(None)] * across, side)
                all_metal, any_thin = all_metal & metal[edge], any_thin | thin[edge]
        is_plate = np.moveaxis(all_metal, normal, 0)
        areas = (is_plate & np.moveaxis(any_thin, normal, 0)).sum(axis=(1, 2))
        for plane in np.argsort(-areas, kind="stable")[: min(np.count_nonzero(areas), _MOST_PLANES)].tolist():
            faces = np.expand_dims(is_plate[plane] & np.take(any_thin, plane, normal), normal)
            for part in parts(np.where(faces, 0, TRANSPARENT).astype(np.int16), TRANSPARENT):
                if part.kind != "cover":
                    yield (*part.box[:normal], slice(plane, plane + 1), *part.box[normal + 1 :])

    def _note_electric(self, own: MaterialArray, around: MaterialArray, cells: IndexArray) -> BoolArray:
        """Which nodes of E belong to the cells around them. The cells that are not smoothed are marked.

        `around` has the materials of those cells, with the shape (cell, node), and `cells` their indices, with the
        shape (cell, axis, node).
        """
        value, values = self._permittivity[own], self._permittivity[around]
        on_metal = self._is_metal[around].any(axis=0)
        is_mean = np.where(on_metal, self._is_metal[own], _are_equal(value, values.mean(axis=0)))
        is_donor = _are_equal(value, values) & ~is_mean
        for marks, donors in (self.is_unsmoothed, is_donor), (self.overwrites_metal, is_donor & on_metal):
            marks[tuple(np.moveaxis(cells, 1, 0)[:, donors])] = True
        return np.asarray(is_mean | is_donor.any(axis=0))

    def _is_regular_magnetic(self, own: MaterialArray, around: MaterialArray) -> BoolArray:
        """Which nodes of H have a permeability between those of their cells, or are on metal, where H is zero."""
        value, values = self._permeability[own], self._permeability[around]
        low, high = np.fmin.reduce(values) * (1 - _SAME_MATERIAL), np.fmax.reduce(values) * (1 + _SAME_MATERIAL)
        return np.asarray(((low <= value) & (value <= high)) | self._is_metal[around].any(axis=0))

    def _on_domain_face(self, shape: tuple[int, ...], is_between: Sequence[bool]) -> BoolArray:
        """Which of a component's nodes lie on a face of the domain, where gprMax computes no field."""
        on_face = np.zeros(shape, dtype=bool)
        for axis in np.flatnonzero(is_between).tolist():
            lines = self._origin[axis] + np.arange(shape[axis])
            np.moveaxis(on_face, axis, 0)[(lines <= 0) | (lines >= self._mesh.cells[axis])] = True
        return on_face


def _permittivity(medium: Medium | None, rate: float) -> float:
    """The relative permittivity at a real Laplace variable `rate` (1/s): infinite for metal, and NaN for no medium."""
    if medium is None or medium.pec:
        return math.inf if medium else math.nan
    return float(medium.admittivity(np.array(rate + 0j)).real) / (rate * medium.vacuum.permittivity)


def _are_equal(one: FloatArray, other: FloatArray) -> BoolArray:
    """Which values are finite, and equal but for round-off error."""
    return np.asarray((one < other * (1 + _SAME_MATERIAL)) & (one > other * (1 - _SAME_MATERIAL)))
