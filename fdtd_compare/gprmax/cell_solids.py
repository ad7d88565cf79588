"""A file of cells as a few solids: boxes for its layers, blocks and plates, and bounding boxes for all the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import BoolArray, FloatArray, IndexArray
from ...analytic.problem.media import VACUUM, Medium
from ...analytic.problem.units import with_unit
from ..scene.grid import YEE_OFFSETS
from ..scene.solids import PEC, Solid
from .cell_boxes import MIXED, Box, Part, corners_of, parts, whole_of
from .cell_materials import CellMaterial
from .cell_nodes import Nodes
from .cells_file import TRANSPARENT, CellsFile
from .mesh import GprmaxMesh

_MIXTURE = CellMaterial("", None, "a mixture of many materials is not flat ground")


class CellsUse(NamedTuple):
    """How a model uses a file of cells."""

    #: The indices in the mesh of the file's first cell.
    origin: IndexArray
    #: The command that imports the file, as in "#geometry_objects_read on line 9". Empty if the file is a record of the
    #: whole model, as gprMax built it.
    imported_by: str
    #: How to turn dielectric smoothing on, for a medium without Debye poles and for one with them. In a file with no
    #: nodes, every medium that has a remedy is unsmoothed.
    smoothing_remedies: tuple[str, str]


class CellSolids:
    """The solids in a `file` of cells, whose arrays index the `materials`."""

    def __init__(self, file: CellsFile, materials: Sequence[CellMaterial], mesh: GprmaxMesh, use: CellsUse) -> None:
        self._mesh, self._use = mesh, use
        # Materials of one medium count as one, so that no boundary lies between them. The first is free space.
        distinct: dict[Medium | str, int] = {VACUUM: 0}
        self._materials = [CellMaterial("free_space", VACUUM)]
        for material in materials:
            if distinct.setdefault(material.medium or material.name, len(distinct)) == len(self._materials):
                self._materials.append(material)
        numbers = (distinct[material.medium or material.name] for material in materials)
        renumbered = np.array([*numbers, TRANSPARENT], dtype=np.int16)
        self._cells = renumbered[file.cells(len(materials), mesh.invariant_axis)]
        self._nodes = Nodes(self._cells, [material.medium for material in self._materials], use.origin, mesh)
        self._has_nodes = file.has_nodes
        for component in filter(mesh.computes, YEE_OFFSETS if file.has_nodes else ()):
            nodes = renumbered[file.nodes(component, len(materials), mesh.invariant_axis)]
            if use.imported_by:  # gprMax smooths the nodes afresh after an import
                nodes[~file.rigid_nodes(component, mesh.invariant_axis)] = TRANSPARENT
            self._nodes.add(component, nodes)

    def solids(self) -> list[Solid]:
        """The solids, of which a later one overwrites an earlier."""
        background = TRANSPARENT if self._cells.min() == TRANSPARENT else 0
        found = parts(self._cells, background)
        layers = [self._solid(part) for part in found if part.kind == "layer"]
        if self._has_nodes:
            # Metal is in the order that gives its surface: last, unless another layer has overwritten that.
            overwritten = any(
                self._marks_a_face(self._nodes.overwrites_metal, part.box) for part in found if part.kind == "layer"
            )
            layers.sort(key=lambda layer: (layer.medium == PEC) != overwritten)
        solids = []
        if background != TRANSPARENT:
            layers = [layer for layer in layers if layer.medium != VACUUM or layer.smoothing_remedy]
            if self._use.imported_by:
                low, high = self._in_metres(corners_of(whole_of(self._cells.shape)))
                solids.append(Solid.box(low, high, VACUUM, self._label("free space")))
        return [*solids, *layers, *(self._solid(part) for part in found if part.kind != "layer"), *self._thin_solids()]

    def _solid(self, part: Part) -> Solid:
        name, medium, reason = _MIXTURE if part.material == MIXED else self._materials[part.material]
        if part.whole is None:
            label = self._label(f"objects of {name[:40]!r}" if name else "cells of many materials")
        elif part.kind == "layer":
            label = self._label(f"layer of {name[:40]!r}", corners_of(part.whole), is_layer=True)
        else:
            label = self._label(f"object of {name[:40]!r}", corners_of(part.whole))
        low, high = self._in_metres(corners_of(part.box))
        solid = (Solid.bounded if part.kind == "cover" else Solid.box)(low, high, medium, label)
        if medium is None:
            return replace(solid, unsupported_reason=f"its material cannot be ground: {reason}")
        if part.kind == "cover":
            is_round = self._mesh.invariant_axis is not None and part.whole and _is_square(part.whole, self._mesh)
            return replace(solid, no_disc_reason="is known only by its cells, which give no radius" if is_round else "")
        is_unsmoothed = self._marks_a_face(self._nodes.is_unsmoothed, part.box) if self._has_nodes else not medium.pec
        remedy = self._use.smoothing_remedies[bool(medium.poles)] * is_unsmoothed
        return replace(solid, smoothing_remedy=remedy, is_rigid=bool(remedy) or medium.pec)

    def _thin_solids(self) -> Iterator[Solid]:
        for corners, kind in self._nodes.thin_objects():
            low, high = self._in_metres(corners)
            if kind == "plate":
                yield Solid.box(low, high, PEC, self._label("metal plate", corners))
            elif kind == "metal":
                yield Solid.bounded(low, high, PEC, self._label("metal edges or wires"))
            else:
                yield Solid.bounded(low, high, None, self._label("edges or plates that are not metal"))

    def _marks_a_face(self, marks: BoolArray, box: Box) -> bool:
        """Whether most of the cells on some face of a box are marked."""
        faces = (np.moveaxis(marks[box], axis, 0)[end] for axis in np.flatnonzero(self._mesh.varies) for end in (0, -1))
        return any(2 * np.count_nonzero(face) > face.size for face in faces)

    def _in_metres(self, corners: FloatArray) -> FloatArray:
        """Two corners in the file's cells as positions (m) in the model. In 2-D they span the model's thickness."""
        mesh = self._mesh
        return np.asarray(np.where(mesh.varies, corners + self._use.origin, mesh.cells * [[0], [1]]) * mesh.spacing)

    def _label(self, what: str, corners: FloatArray | None = None, *, is_layer: bool = False) -> str:
        """A solid's name in messages, with the centre of any `corners`. That of a layer is given only across it."""
        if corners is not None:
            is_shown = self._mesh.varies & ~(is_layer & (np.ptp(corners, axis=0) == self._cells.shape))
            centre = self._in_metres(corners).mean(axis=0)
            place = ", ".join(f"{'xyz'[axis]} = {with_unit(centre[axis], 'm')}" for axis in np.flatnonzero(is_shown))
            what += f" (centred at {place})" if place else ""
        return f"{what} in {self._use.imported_by}" if self._use.imported_by else what


def _is_square(box: Box, mesh: GprmaxMesh) -> bool:
    """Whether a box in a 2-D model is square to within a cell, as the bounds of a disc are."""
    return bool(np.ptp((np.ptp(corners_of(box), axis=0) * mesh.spacing)[mesh.varies]) <= 1.5 * mesh.cell_size)
