"""The mesh of a run that has no input file, from its output and the cells of its whole domain.

Neither file records the PML. But gprMax 4.0.1 marks the nodes on the face behind each PML as metal, which shows the
faces that have one. Its thickness is taken to be gprMax's default.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...analytic.problem.constants import LONGEST_LENGTH, SHORTEST_LENGTH, BoolArray
from ...analytic.problem.errors import InputError, listed
from ...analytic.problem.units import with_unit
from ..scene.solids import PEC
from .cell_materials import CellMaterial
from .cells_file import CellsFile
from .mesh import FACES, GprmaxMesh
from .output_file import GprmaxOutput

_DEFAULT_PML_CELLS = 10


def writing_line(output: GprmaxOutput | None, size: str = "") -> str:
    """The Python object that writes a whole domain's cells. `size` stands for its size if no `output` records that."""
    if output is not None and output.cells is not None and output.spacing is not None:
        size = f"({', '.join(f'{length:.12g}' for length in output.cells * output.spacing)})"
    return f'gprMax.GeometryObjectsWrite(p1=(0, 0, 0), p2={size}, filename="cells")'


def check_same_run(file: CellsFile, output: GprmaxOutput) -> None:
    """Refuse cells that are not those of the output's whole domain, as far as the two files show."""
    if output.cells is None or output.spacing is None or output.written_by.number < (4,):
        raise InputError("an output of gprMax 3 does not record its source; give its input file in place of the cells")
    remedy = "give the cells that this run wrote, which a later run in the same folder overwrites"
    if not ((file.spacing >= SHORTEST_LENGTH) & (file.spacing <= LONGEST_LENGTH)).all() or not np.allclose(
        file.spacing, output.spacing, 1e-6, 0
    ):
        sizes = [" by ".join(with_unit(size, "m") for size in spacing) for spacing in (file.spacing, output.spacing)]
        raise InputError(f"are of different runs: the cells measure {sizes[0]}, and the output's {sizes[1]}; {remedy}")
    if file.title.split() != (output.title or "").split():
        titles = f"the cells have the title {file.title[:80]!r}, and the output {(output.title or '')[:80]!r}"
        raise InputError(f"are of different runs: {titles}; {remedy}")
    if not np.array_equal(file.shape, output.cells):
        counts = [" by ".join(f"{count:g}" for count in shape) for shape in (file.shape, output.cells)]
        sizes_differ = f"there are {counts[0]} cells, and the output's domain has {counts[1]}"
        if (np.array(file.shape) > output.cells).any():
            raise InputError(f"are of different runs: {sizes_differ}; {remedy}")
        raise InputError(
            f"the cells do not cover the domain, or are of another run: {sizes_differ}; write them with "
            f"`{writing_line(output)}`"
        )


class RecordedMesh:
    """The `mesh` of a `file` of cells whose arrays index the `materials`, and `warnings` on what is assumed of it."""

    def __init__(self, file: CellsFile, materials: Sequence[CellMaterial], time_step: float) -> None:
        self._file, self._count = file, len(materials)
        self._is_metal = np.array([*(material.medium == PEC for material in materials), False])
        mode, axis = self._mode()
        mesh = GprmaxMesh(file.shape * file.spacing, file.spacing, mode, axis, [0.0] * 6, 1.0)
        if not 0 < (stability := time_step / mesh.time_step) <= 1 + 1e-5:
            raise InputError(
                f"are of different runs: a {'3-D' if axis is None else '2-D'} grid of these cells cannot have the "
                f"output's time step, {with_unit(time_step, 's')}; give the cells that this run wrote"
            )
        has_pml = self._faces_with_pml(mesh)
        # gprMax refuses PMLs that meet, so those of a very small domain are thinner than the default.
        room = (np.array(file.shape) - 1) // np.maximum(has_pml.sum(axis=0), 1)
        pml_cells = (has_pml * np.minimum(room, _DEFAULT_PML_CELLS)).ravel()
        self.mesh = replace(mesh, pml_cells=pml_cells.tolist(), stability=stability)
        self.warnings = [self._assumptions()]

    def _mode(self) -> tuple[str, int | None]:
        """The mesh's mode and its thin axis. A TE model is two cells thick, and marks E along that axis as metal."""
        for axis, count in enumerate(self._file.shape):
            if count == 1:
                return "TM", axis
            if count == 2 and self._is_metal[self._file.nodes("E" + "xyz"[axis], self._count, None)].all():
                return "TE", axis
        return "3D", None

    def _faces_with_pml(self, mesh: GprmaxMesh) -> BoolArray:
        """Whether each face is marked as metal, and not because the model draws metal there: (low or high, axis)."""
        file, thin_axis = self._file, mesh.invariant_axis
        is_marked, is_rigid, is_rigid_inside = np.ones((3, 2, 3), dtype=bool)
        for component in filter(mesh.computes, ("Ex", "Ey", "Ez")):
            nodes, rigid = file.nodes(component, self._count, thin_axis), file.rigid_nodes(component, thin_axis)
            for end, axis in self._faces(mesh):
                if component[1] != "xyz"[axis]:
                    is_marked[end, axis] &= self._is_metal[np.take(nodes, -end, axis)].all()
                    is_rigid[end, axis] &= np.take(rigid, -end, axis).all()
                    is_rigid_inside[end, axis] &= np.take(rigid, -2 if end else 1, axis).all()
        # A plate on the face makes only the face's nodes rigid. A box that is not smoothed does so further in as well.
        is_drawn, cells = is_rigid & ~is_rigid_inside, file.cells(self._count, thin_axis)
        for end, axis in self._faces(mesh):
            is_drawn[end, axis] |= self._is_metal[np.take(cells, -end, axis)].all()
        return np.asarray(is_marked & ~is_drawn & mesh.varies)

    def _faces(self, mesh: GprmaxMesh) -> Iterator[tuple[int, int]]:
        """Each face that waves can reach, as its end (0 for the low one, and 1 for the high) and its axis."""
        return ((end, axis) for end in (0, 1) for axis in range(3) if mesh.varies[axis])

    def _assumptions(self) -> str:
        by_cells: dict[float, list[str]] = {}
        for end, axis in sorted(self._faces(self.mesh), key=lambda face: face[1]):
            by_cells.setdefault(self.mesh.pml_cells[3 * end + axis], []).append(FACES[3 * end + axis])
        taken = [
            f"{f'a PML of {cells:g} cells' if cells else 'bare metal'} at {listed(faces)}"
            for cells, faces in sorted(by_cells.items(), reverse=True)
        ]
        return (
            "the cells and the output do not record the PML's thickness, symmetry boundaries, plane waves or what a "
            f"subgrid holds; assumed are {', '.join(taken)}, and none of the others"
        )
