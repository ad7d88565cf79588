"""A gprMax model and its output files as a run, with each component at its own place and time on the Yee grid."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError
from ...analytic.problem.waveforms import Waveform
from ..recording import Run
from ..scene.grid import Grid
from ..scene.model import Dipole, Probe, Scene, Shot
from ..scene.run import scene_run
from .box_contacts import BoxContacts
from .dipoles import DipoleCommand
from .matching import check_sources, matching_mesh, mismatch_warnings, trace_cells
from .materials import Materials
from .mesh import GprmaxMesh
from .model_file import GprmaxModel
from .objects import solids
from .output_file import GprmaxOutput


class MatchedOutput:
    """An output file with the `model` that wrote it. An output that shows signs of another model is refused.

    A `cell_size` (m) states that the model was run with its cells scaled to that longest side.
    """

    def __init__(self, model: GprmaxModel, output: GprmaxOutput, cell_size: float | None = None) -> None:
        self.model, self.output = model, output
        self.mesh = matching_mesh(model, output, cell_size)
        check_sources(model, output)
        self.trace_cells = trace_cells(model, output, self.mesh)

    def shots(self, grid: Grid) -> Iterator[tuple[int, Shot]]:
        """The number in the scan, and the shot, of each trace in the file."""
        output, written = self.output, self.model.dipoles
        moments = [self._moment(each) for each in written]
        datasets = [each for each in output.datasets if self.mesh.computes(each.component)]
        times = {start: start + output.time_step * np.arange(output.steps) for _, _, start, _ in datasets}
        for trace, places in enumerate(self.trace_cells):
            cells = dict(zip(output.receivers, places.receivers, strict=True))
            probes = [
                Probe(name, component, _node(grid, component, cells[name]), times[start], values[trace])
                for name, component, start, values in datasets
            ]
            dipoles = [
                Dipole(_node(grid, each.component, cell), each.kind, each.axis, *moment, each.command.label, each.stop)
                for each, moment, cell in zip(written, moments, places.sources, strict=True)
            ]
            yield places.number, Shot(dipoles, probes)

    def _moment(self, dipole: DipoleCommand) -> tuple[Waveform, float]:
        """The waveform and the amplitude of a dipole's current moment, in the units of a `Dipole`."""
        output, thin = self.output, self.mesh.invariant_axis
        spacing = self.mesh.spacing if output.spacing is None else output.spacing
        waveform, amplitude = dipole.current(output.read_as, output.time_step, output.steps)
        # An electric current flows along one cell. In 2-D there is a dipole in each thickness of a cell.
        length = (1.0 if dipole.is_magnetic else spacing[dipole.axis]) / (1.0 if thin is None else spacing[thin])
        return waveform, amplitude * length


def is_one_scan(outputs: Sequence[MatchedOutput]) -> bool:
    """Whether these files hold different traces of one B-scan."""
    numbers = [places.number for each in outputs for places in each.trace_cells]
    runs = {(each.model, each.mesh.spacing.tobytes(), each.output.written_by) for each in outputs}
    return len(runs) == 1 and len(numbers) == len(set(numbers))


def gprmax_run(*outputs: MatchedOutput) -> Run:
    """The run that an output file holds, or the files of one scan."""
    model, mesh, output = outputs[0].model, outputs[0].mesh, outputs[0].output
    scene = model_scene(model, mesh, output.time_step)
    faces = BoxContacts(scene.solids)
    faces.check_covered_boxes()
    numbered = [each for file in outputs for each in file.shots(scene.grid)]
    shots = [shot for _, shot in numbered]
    if len(shots) > 1 and is_one_scan(outputs):
        # A trace that is not among the files records nothing, so the others keep their numbers.
        by_number, absent = dict(numbered), Shot(shots[0].dipoles, [])
        shots = [by_number.get(number, absent) for number in range(1, max(by_number) + 1)]
    run = scene_run(scene, shots)

    warnings = [each for file in outputs for each in (*file.output.warnings, *mismatch_warnings(model, file.output))]
    settings = {"gprMax": output.written_by.name} | ({"read_as": output.read_as.name} if output.read_as.chosen else {})
    faults = [*run.faults, *(faces.metal_faults() if run.recordings[0].case.lower.pec else ())]
    return replace(run, warnings=[*dict.fromkeys(warnings), *run.warnings], settings=settings, faults=faults)


def model_scene(model: GprmaxModel, mesh: GprmaxMesh, time_step: float) -> Scene:
    """A model's geometry on this mesh."""
    materials = Materials(model.commands)
    if isinstance(filling := materials.background, InputError):
        raise filling
    grid, walls, absorbers = mesh.grid(time_step), list(mesh.walls()), list(mesh.absorbers())
    return Scene(grid, solids(model, mesh, materials), walls, filling, model.title, absorbers)


def _node(grid: Grid, component: str, cell: FloatArray) -> FloatArray:
    """A component's position (m) in a cell, which must be in the domain."""
    if not all(0 <= index < len(lines) for index, lines in zip(cell, grid.lines, strict=True)):
        raise InputError("a source or a receiver lies outside the #domain; give the model that wrote this file")
    return grid.node(component, cell.astype(np.intp))
