"""Advice on a model's grid and domain, as commands that can be pasted into it."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ...analytic.problem.errors import listed
from ..scene.advice import Adviser, Enlargement
from .excitation_file import FileWaveform
from .mesh import GprmaxMesh
from .model_file import GprmaxModel


class GprmaxAdviser(Adviser):
    """Words advice on a `model` that was run on this `mesh`."""

    def __init__(self, model: GprmaxModel, mesh: GprmaxMesh) -> None:
        self._model, self._mesh = model, mesh

    def finer_grid(self, cell_size: float) -> str:
        """The cells are divided by a whole number, so that all that is on a grid line stays on one.

        A 2-D model keeps the size along its thin axis, so it stays one cell thick. Recurring digits do no harm, since
        gprMax rounds each coordinate to the nearest grid line.
        """
        model, mesh = self._model, self._mesh
        least = round(mesh.cell_size / cell_size, 9)
        divisor = max(math.ceil(least), 1)
        finer = mesh.with_spacing(mesh.spacing / divisor)
        commands = [_command("dx_dy_dz", finer.spacing)]
        if isinstance(model.window, int):  # it counts time steps, which shrink with the cells
            steps = round((model.window - 1) * model.mesh.time_step / finer.time_step) + 1
            commands.append(_command("time_window", [steps]))
        reason = f": dividing by a whole number, {divisor}, keeps things on grid lines" * (divisor > least)
        return " ".join([f"Use {listed(commands)}{reason}.", *self._files_to_remake(divisor)])

    def larger_domain(self, enlargement: Enlargement) -> str:
        """The domain starts at 0, so moving a lower side outward shifts everything in it."""
        mesh, growth = self._mesh, np.zeros((2, 3))
        pml_cells = np.reshape(mesh.pml_cells, (2, 3)) * mesh.varies
        for (axis, is_high), distance in enlargement.distances.items():
            growth[int(is_high), axis] = distance
        for axis, is_high in enlargement.thickened:
            pml_cells[int(is_high), axis] = self.pml_cells
        thin_length = math.inf if mesh.is_thin_axis_inf else mesh.domain
        commands = [_command("domain", np.where(mesh.varies, mesh.cells * mesh.spacing + growth.sum(0), thin_length))]
        if enlargement.thickened:
            commands.append(_command("pml_cells", pml_cells.ravel() if np.ptp(pml_cells) else [self.pml_cells]))
        shifts = [f"{shift:.12g} to every {axis}" for axis, shift in zip("xyz", growth[0], strict=True) if shift]
        shifting = f", add {listed(shifts)} of the objects, sources and receivers" if shifts else ""
        return f"Use {listed(commands)}{shifting}, and extend whatever reached the domain's edge to the new edge."

    def _files_to_remake(self, divisor: int) -> Iterator[str]:
        """A sentence for each kind of file that holds a value for each cell or each time step."""
        waveforms = (dipole.excitation for dipole in self._model.dipoles)
        if any(isinstance(waveform, FileWaveform) and waveform.times is None for waveform in waveforms):
            yield f"The #excitation_file has a row for each time step, so it needs {divisor} times as many."
        if self._model.commands["geometry_objects_read"]:
            yield "The file of #geometry_objects_read must be written again with those cells."


def _command(name: str, numbers: Iterable[float]) -> str:
    return f"`#{name}: {' '.join(f'{number:.12g}' for number in numbers)}`"
