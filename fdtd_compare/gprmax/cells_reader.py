"""A run of gprMax's Python interface, from the cells of its whole domain and the sources that its outputs record."""

from collections.abc import Sequence

import numpy as np

from ...analytic.problem.errors import InputError, NotApplicableError, listed
from ..recording import Run
from ..scene.model import Scene
from .cell_materials import CellMaterial
from .cell_solids import CellSolids, CellsUse
from .cells_file import CellsFile
from .matching import TraceCells, recorded_cells
from .output_file import GprmaxOutput
from .recorded_dipoles import recorded_dipoles
from .recorded_mesh import RecordedMesh
from .shots import PlacedOutput, outputs_run

_SMOOTH = 'build it of one material_id, with averaging="y"'
_USE = CellsUse(
    np.zeros(3, dtype=np.intp), "", (_SMOOTH, f"{_SMOOTH}, and add gprMax.DispersiveAveraging(enabled=True)")
)


class BuiltModel:
    """A model as gprMax built it: a `file` of all its cells, with their `materials`, and its `time_step` (s)."""

    def __init__(self, file: CellsFile, materials: Sequence[CellMaterial], time_step: float) -> None:
        if not file.has_nodes:
            raise InputError(
                "the cells lack the arrays ID, rigidE and rigidH; give the file that GeometryObjectsWrite wrote"
            )
        recorded = RecordedMesh(file, materials, time_step)
        self._mesh = mesh = recorded.mesh
        self._warnings = recorded.warnings
        solids = CellSolids(file, materials, mesh, _USE).solids()
        self.scene = Scene(
            mesh.grid(time_step), solids, list(mesh.walls()), title=file.title, absorbers=list(mesh.absorbers())
        )

    def placed(self, output: GprmaxOutput, single: GprmaxOutput, first_number: int = 1) -> PlacedOutput:
        """An `output` of this model, whose traces count from `first_number` in a B-scan.

        Its sources are those of `single`: the output itself or, for a merged B-scan, one of the files that it merges.
        """
        dipoles = recorded_dipoles(single)
        if not output.receivers:
            where = f", and those of the subgrid {listed(output.subgrids)} are not compared" if output.subgrids else ""
            raise NotApplicableError(f"has no receiver on the main grid{where}; add a gprMax.Rx to the scene")
        counts = None if output.positions is None else [positions.shape[1] for positions in output.positions]
        if output.positions is None or counts != [len(dipoles), len(output.receivers)]:
            raise InputError("does not record where each source and receiver is; give the single files of the scan")
        for dipole in (dipole for dipole in dipoles if not self._mesh.computes(dipole.component)):
            raise dipole.command.refusal(
                "drives no field of these 2-D cells; give those that this run wrote", InputError
            )
        cells = zip(*recorded_cells(output.positions, self._mesh), strict=True)
        traces = [TraceCells(number, *in_trace) for number, in_trace in enumerate(cells, first_number)]
        placed = PlacedOutput(output, self._mesh, dipoles, traces)
        placed.warnings += self._warnings
        return placed

    def run(self, outputs: Sequence[PlacedOutput], bandwidth: float | None = None) -> Run:
        """The run in one output, or in those of one B-scan, low-passed to any `bandwidth` (Hz)."""
        return outputs_run(self.scene, outputs, bandwidth)
