"""A gprMax model and its output files as a run, with each component at its own place and time on the Yee grid."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError
from ..recording import Run
from ..scene.grid import Grid
from ..scene.model import Dipole, Probe, Scene, Shot
from ..scene.run import scene_run
from .faces import Faces
from .grid import Mesh
from .matching import Places, check_sources, doubts, matching_mesh, trace_places
from .materials import Materials
from .model_file import Model
from .objects import solids
from .output_file import Output


class MatchedOutput:
    """An output file that is seen to be the `model`'s. A `cell_size` (m) states that it was run with such cells."""

    def __init__(self, model: Model, output: Output, cell_size: float | None = None) -> None:
        self.model, self.output = model, output
        self.mesh = matching_mesh(model, output, cell_size)
        check_sources(model, output)
        self.places = trace_places(model, output, self.mesh)

    def shots(self, grid: Grid) -> Iterator[tuple[int, Shot]]:
        """Each trace in the file, after its number in the scan."""
        output, dipoles = self.output, list(self._dipoles())
        datasets = [each for each in output.datasets if self.mesh.has(each.component)]
        times = {start: start + output.time_step * np.arange(output.steps) for _, _, start, _ in datasets}
        for trace, places in enumerate(self.places):
            cells = dict(zip(output.receivers, places.receivers, strict=True))
            probes = [
                Probe(name, component, _node(grid, component, cells[name]), times[start], values[trace])
                for name, component, start, values in datasets
            ]
            yield places.number, Shot(list(self._placed(dipoles, places, grid)), probes)

    def _dipoles(self) -> Iterator[Dipole]:
        """The sources, with no position yet."""
        output, thin = self.output, self.mesh.invariant_axis
        spacing = self.mesh.spacing if output.spacing is None else output.spacing
        for each in self.model.dipoles:
            waveform, amplitude = each.current(output.read_as, output.time_step, output.steps)
            # An electric current flows along one cell. In 2-D there is a dipole in each thickness of a cell.
            amplitude *= (1.0 if each.is_magnetic else spacing[each.axis]) / (1.0 if thin is None else spacing[thin])
            kind = "magnetic" if each.is_magnetic else "electric"
            yield Dipole(np.zeros(3), kind, each.axis, waveform, amplitude, each.command.label, each.stop)

    def _placed(self, dipoles: list[Dipole], places: Places, grid: Grid) -> Iterator[Dipole]:
        for dipole, written, cell in zip(dipoles, self.model.dipoles, places.sources, strict=True):
            yield dipole._replace(position=_node(grid, written.component, cell))


def is_one_scan(outputs: Sequence[MatchedOutput]) -> bool:
    """Whether these files hold different traces of one B-scan."""
    numbers = [places.number for each in outputs for places in each.places]
    runs = {(each.model, each.mesh.spacing.tobytes(), each.output.written_by) for each in outputs}
    return len(runs) == 1 and len(numbers) == len(set(numbers))


def gprmax_run(*outputs: MatchedOutput) -> Run:
    """The run that an output file holds, or the files of one scan."""
    model, mesh, output = outputs[0].model, outputs[0].mesh, outputs[0].output
    scene = model_scene(model, mesh, output.time_step)
    faces = Faces(scene.solids)
    faces.check_hidden()
    numbered = [each for file in outputs for each in file.shots(scene.grid)]
    shots = [shot for _, shot in numbered]
    if len(shots) > 1 and is_one_scan(outputs):
        # A trace that is not among the files records nothing, so the others keep their numbers.
        by_number, absent = dict(numbered), Shot(shots[0].dipoles, [])
        shots = [by_number.get(number, absent) for number in range(1, max(by_number) + 1)]
    run = scene_run(scene, shots)

    warnings = [each for file in outputs for each in (*file.output.warnings, *doubts(model, file.output))]
    settings = {"gprMax": output.written_by.name} | ({"read_as": output.read_as.name} if output.read_as.chosen else {})
    faults = [*run.faults, *(faces.metal_faults() if run.recordings[0].case.lower.pec else ())]
    return replace(run, warnings=[*dict.fromkeys(warnings), *run.warnings], settings=settings, faults=faults)


def model_scene(model: Model, mesh: Mesh, time_step: float) -> Scene:
    """A model's geometry on this mesh."""
    materials = Materials(model.commands)
    if isinstance(filling := materials.background, InputError):
        raise filling
    return Scene(mesh.grid(time_step), solids(model, mesh, materials), list(mesh.walls()), filling, model.title)


def _node(grid: Grid, component: str, cell: FloatArray) -> FloatArray:
    """A component's position (m) in a cell, which must be in the domain."""
    if not all(0 <= index < len(lines) for index, lines in zip(cell, grid.lines, strict=True)):
        raise InputError("a source or a receiver lies outside the #domain; give the model that wrote this file")
    return grid.node(component, cell.astype(np.intp))
