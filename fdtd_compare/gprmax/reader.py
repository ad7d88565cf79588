"""A gprMax model and its output files as a run, with each component at its own position and times on the Yee grid."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError
from ...analytic.problem.waveform_base import Waveform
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
from .waveforms import BuiltinWaveform


class MatchedOutput:
    """An output file together with the `model` that produced it. An output that does not match is refused.

    A `cell_size` (m) states that the model was run with its cells scaled to that longest side.
    """

    def __init__(self, model: GprmaxModel, output: GprmaxOutput, cell_size: float | None = None) -> None:
        self.model, self.output = model, output
        self.mesh = matching_mesh(model, output, cell_size)
        check_sources(model, output)
        self.trace_cells = trace_cells(model, output, self.mesh)

    def shots(self, grid: Grid) -> Iterator[tuple[int, Shot]]:
        """For each trace in the file, its number in the B-scan and its shot."""
        output, commands = self.output, self.model.dipoles
        moments = [self._moment(dipole) for dipole in commands]
        datasets = [dataset for dataset in output.datasets if self.mesh.computes(dataset.component)]
        times = {start: start + output.time_step * np.arange(output.steps) for _, _, start, _ in datasets}
        for trace, in_trace in enumerate(self.trace_cells):
            cells = dict(zip(output.receivers, in_trace.receivers, strict=True))
            probes = [
                Probe(name, component, _node(grid, component, cells[name]), times[start], values[trace])
                for name, component, start, values in datasets
            ]
            dipoles = [
                Dipole(
                    _node(grid, dipole.component, cell),
                    dipole.kind,
                    dipole.axis,
                    *moment,
                    dipole.command.label,
                    dipole.stop,
                    dipole.excitation.pulse_name if isinstance(dipole.excitation, BuiltinWaveform) else "",
                )
                for dipole, moment, cell in zip(commands, moments, in_trace.sources, strict=True)
            ]
            yield in_trace.number, Shot(dipoles, probes)

    def _moment(self, dipole: DipoleCommand) -> tuple[Waveform, float]:
        """The waveform and the amplitude of a dipole's current moment, in the units of a `Dipole`."""
        output, invariant_axis = self.output, self.mesh.invariant_axis
        spacing = self.mesh.spacing if output.spacing is None else output.spacing
        waveform, amplitude = dipole.current(output.read_as, output.time_step, output.steps)
        # A Hertzian dipole is one cell long. In 2-D the moment is per unit length, so divide by the cell's thickness.
        length = (1.0 if dipole.is_magnetic else spacing[dipole.axis]) / (
            1.0 if invariant_axis is None else spacing[invariant_axis]
        )
        return waveform, amplitude * length


def is_one_scan(outputs: Sequence[MatchedOutput]) -> bool:
    """Whether these files hold different traces of one B-scan."""
    numbers = [trace.number for file in outputs for trace in file.trace_cells]
    runs = {(file.model, file.mesh.spacing.tobytes(), file.output.written_by) for file in outputs}
    return len(runs) == 1 and len(numbers) == len(set(numbers))


def gprmax_run(*outputs: MatchedOutput, bandwidth: float | None = None) -> Run:
    """The run in one output file, or in the several files of one B-scan, low-passed to any `bandwidth` (Hz)."""
    model, mesh, output = outputs[0].model, outputs[0].mesh, outputs[0].output
    scene = model_scene(model, mesh, output.time_step)
    contacts = BoxContacts(scene.solids)
    contacts.check_covered_boxes()
    numbered = [numbered_shot for file in outputs for numbered_shot in file.shots(scene.grid)]
    shots = [shot for _, shot in numbered]
    if len(shots) > 1 and is_one_scan(outputs):
        # A trace that is missing from the files gets a shot with no probes, so that the others keep their numbers.
        by_number, absent = dict(numbered), Shot(shots[0].dipoles, [])
        shots = [by_number.get(number, absent) for number in range(1, max(by_number) + 1)]
    run = scene_run(scene, shots, bandwidth)

    warnings = [
        warning for file in outputs for warning in (*file.output.warnings, *mismatch_warnings(model, file.output))
    ]
    settings = {"gprMax": output.written_by.name} | ({"read_as": output.read_as.name} if output.read_as.chosen else {})
    faults = [*run.faults, *(contacts.metal_faults() if run.recordings[0].case.lower.pec else ())]
    return replace(run, warnings=[*dict.fromkeys(warnings), *run.warnings], settings=settings, faults=faults)


def model_scene(model: GprmaxModel, mesh: GprmaxMesh, time_step: float) -> Scene:
    """A model's geometry on this mesh."""
    materials = Materials(model.commands)
    if isinstance(free_space := materials.background, InputError):
        raise free_space
    grid, walls, absorbers = mesh.grid(time_step), list(mesh.walls()), list(mesh.absorbers())
    return Scene(grid, solids(model, mesh, materials), walls, free_space, model.title, absorbers)


def _node(grid: Grid, component: str, cell: FloatArray) -> FloatArray:
    """A component's position (m) in a cell, which must be in the domain."""
    if not all(0 <= index < len(lines) for index, lines in zip(cell, grid.lines, strict=True)):
        raise InputError("a source or a receiver lies outside the #domain; give the model that wrote this file")
    return grid.node(component, cell.astype(np.intp))
