"""A model's scene, with the solids in the files of its #geometry_objects_read commands in place of their bounds."""

from dataclasses import replace

import numpy as np

from ...analytic.problem.errors import InputError, prefixed
from ..scene.grid import Grid
from ..scene.model import Scene
from ..scene.solids import Solid
from .cell_materials import CellMaterial, database_materials, text_materials
from .cell_solids import CellSolids, CellsUse
from .cells_file import CellsFile
from .commands import Command
from .mesh import GprmaxMesh, in_cells
from .model_file import GprmaxModel

_AVERAGE_POLES = "#dispersive_averaging: y"


class ImportedCells:
    """Reads the files that a `model` on this `mesh` imports. One that cannot be read stays a target, and says why."""

    def __init__(self, model: GprmaxModel, mesh: GprmaxMesh) -> None:
        self._model, self._mesh = model, mesh
        self._commands = {command.label: command for command in model.commands["geometry_objects_read"]}
        self._solids: dict[str, list[Solid]] = {}

    @property
    def has_unread(self) -> bool:
        """Whether some command's file has not been looked into."""
        return len(self._solids) < len(self._commands)

    def with_ground(self, scene: Scene) -> Scene:
        """The scene with the cells of each array that is wide enough to hold flat ground."""
        return self._expanded(scene, only_wide=True)

    def with_all(self, scene: Scene) -> Scene:
        """The scene with the cells of every array."""
        return self._expanded(scene, only_wide=False)

    def _expanded(self, scene: Scene, *, only_wide: bool) -> Scene:
        solids = []
        for solid in scene.solids:
            if solid.label not in self._commands or (only_wide and not _is_wide(solid, scene.grid)):
                solids.append(solid)
            else:
                if solid.label not in self._solids:
                    self._solids[solid.label] = self._read(solid)
                solids += self._solids[solid.label]
        return replace(scene, solids=solids)

    def _read(self, bounds: Solid) -> list[Solid]:
        """The solids of the command with these `bounds`, or else the bounds with the reason why they remain."""
        command, mesh = self._commands[bounds.label], self._mesh
        try:
            path = self._model.files.find(command.parameter(3), command.file)
            with prefixed(f"{path.name}: "):
                file = CellsFile(path)
                if not np.allclose(file.spacing, mesh.spacing, 1e-6, 0):
                    raise InputError("has cells of another size than this run's")
            materials = self._materials(command, file)
            corner = np.nan_to_num(command.triple(0, allow_inf=True), posinf=0.0, neginf=0.0)
            origin = np.clip(in_cells(corner, mesh.spacing), -mesh.cells, mesh.cells).astype(np.intp)
            use = CellsUse(origin, command.label, self._smoothing_remedies(command, file))
            with prefixed(f"{path.name}: "):
                return CellSolids(file, materials, mesh, use).solids()
        except InputError as error:
            return [replace(bounds, unsupported_reason=f"its cells are not read: {error}")]

    def _materials(self, command: Command, file: CellsFile) -> list[CellMaterial]:
        """The materials that a command names: in version 4 a database beside the cells, and in 3 a text file."""
        files = self._model.files
        name = command.parameter(4)
        path = files.find(f"{name}.json", file.path) if file.material_keys else files.find(name, command.file)
        text = files.read_text(path)
        with prefixed(f"{path.name}: "):
            return database_materials(text, file.material_keys) if file.material_keys else text_materials(text, files)

    def _smoothing_remedies(self, command: Command, file: CellsFile) -> tuple[str, str]:
        """How to smooth a medium without Debye poles, and one with them. Empty where smoothing is known to be on."""
        if file.has_nodes:
            again = f"write {file.path.name} again from a model in which it is smoothed"
            return again, f"{again}, with {_AVERAGE_POLES}"
        flag = "" if "".join(command.parameters[5:6]).lower() == "y" else "end that command in y, which needs gprMax 4"
        if any(other.parameter(0).lower() == "y" for other in self._model.commands["dispersive_averaging"]):
            return flag, flag
        return flag, f"{flag}{', and ' if flag else ''}add {_AVERAGE_POLES} to the model"


def _is_wide(solid: Solid, grid: Grid) -> bool:
    """Whether a solid's bounding box spans the domain inside the PML, along all axes but one at most."""
    low, high = grid.interior
    falls_short = (solid.low > np.add(low, grid.tolerance)) | (solid.high < np.subtract(high, grid.tolerance))
    return bool(np.count_nonzero(falls_short[grid.axes]) <= 1)
