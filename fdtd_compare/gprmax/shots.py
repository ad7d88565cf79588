"""An output's sources and traces, each component at its own position and times on the Yee grid, as a run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError, listed
from ...analytic.problem.waveform_base import Waveform
from ..recording import Run
from ..scene.grid import Grid
from ..scene.model import Dipole, Probe, Scene, Shot
from ..scene.run import scene_run
from .dipoles import DipoleCommand
from .matching import TraceCells
from .mesh import GprmaxMesh
from .model_file import field_layer
from .output_file import GprmaxOutput

_OFF_THE_FIELD = "on a face of the 2-D model's thin axis, where gprMax computes no field"


class PlacedOutput:
    """An `output` file with its `mesh`, its `dipoles`, and the cells of those and of its receivers in each trace.

    Dipoles with no current, and receivers that gprMax gives no field, are left out, and named in `warnings`.
    """

    def __init__(
        self, output: GprmaxOutput, mesh: GprmaxMesh, dipoles: Sequence[DipoleCommand], trace_cells: list[TraceCells]
    ) -> None:
        self.output, self.mesh, self.dipoles, self.trace_cells = output, mesh, dipoles, trace_cells
        self.warnings = list(output.warnings)
        self._is_silent = [dipole.is_silent(output.time_step * output.steps) for dipole in dipoles]
        silent = [dipole.command.label for dipole, is_silent in zip(dipoles, self._is_silent, strict=True) if is_silent]
        if len(silent) == len(dipoles):
            raise InputError(f"there is no current in {listed(silent)}; give a source a waveform that is not zero")
        if silent:
            self.warnings.append(f"ignored {listed(silent)}, in which there is no current")
        self._left_out = self._receivers_off_the_field()
        if self._left_out and len(self._left_out) == len(output.receivers):
            raise InputError(f"every receiver is {_OFF_THE_FIELD}; give it the source's coordinate on that axis")
        if self._left_out:
            self.warnings.append(f"left out {listed(self._left_out)}: {_OFF_THE_FIELD}")

    def shots(self, grid: Grid) -> Iterator[tuple[int, Shot]]:
        """For each trace in the file, its number in the B-scan and its shot."""
        output = self.output
        moments = {
            index: self._moment(dipole) for index, dipole in enumerate(self.dipoles) if not self._is_silent[index]
        }
        datasets = [
            dataset
            for dataset in output.datasets
            if self.mesh.computes(dataset.component) and dataset.receiver not in self._left_out
        ]
        times = {start: start + output.time_step * np.arange(output.steps) for _, _, start, _ in datasets}
        for trace, in_trace in enumerate(self.trace_cells):
            cells = dict(zip(output.receivers, in_trace.receivers * self.mesh.varies, strict=True))
            probes = [
                Probe(name, component, _node(grid, component, cells[name]), times[start], values[trace])
                for name, component, start, values in datasets
            ]
            dipoles = []
            for index, moment in moments.items():
                dipole = self.dipoles[index]
                node = _node(grid, dipole.component, in_trace.sources[index])
                first_time = sum(output.read_as.source_timing(magnetic=dipole.is_magnetic)) * output.time_step
                described = dipole.command.label, dipole.stop, dipole.pulse_name, first_time
                dipoles.append(Dipole(node, dipole.kind, dipole.axis, *moment, *described))
            yield in_trace.number, Shot(dipoles, probes)

    def _receivers_off_the_field(self) -> dict[str, None]:
        """The names of the receivers that lie beside a 2-D model's one layer of field, and so recorded only zeros."""
        if self.mesh.invariant_axis is None:
            return {}
        layers = self.trace_cells[0].receivers[:, self.mesh.invariant_axis]
        with_field = {dataset.receiver for dataset in self.output.datasets if dataset.values.any()}
        return {
            name: None
            for name, layer in zip(self.output.receivers, layers, strict=True)
            if layer != field_layer(self.mesh) and name not in with_field
        }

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


def have_distinct_traces(outputs: Sequence[PlacedOutput]) -> bool:
    """Whether no two of the files' traces have the same number in a B-scan."""
    numbers = [trace.number for file in outputs for trace in file.trace_cells]
    return len(numbers) == len(set(numbers))


def outputs_run(scene: Scene, outputs: Sequence[PlacedOutput], bandwidth: float | None) -> Run:
    """The run of a scene in one output file, or in the files of one B-scan, low-passed to any `bandwidth` (Hz)."""
    numbered = [numbered_shot for file in outputs for numbered_shot in file.shots(scene.grid)]
    shots = [shot for _, shot in numbered]
    if len(shots) > 1 and have_distinct_traces(outputs):
        # A trace that is missing from the files gets a shot with no probes, so that the others keep their numbers.
        by_number, absent = dict(numbered), Shot(shots[0].dipoles, [])
        shots = [by_number.get(number, absent) for number in range(1, max(by_number) + 1)]
    run = scene_run(scene, shots, bandwidth)

    output = outputs[0].output
    warnings = dict.fromkeys(warning for file in outputs for warning in file.warnings)
    settings = {"gprMax": output.written_by.name} | ({"read_as": output.read_as.name} if output.read_as.chosen else {})
    labels = output.receiver_labels | {
        name: label
        for receiver, label in output.receiver_labels.items()
        for name in run.scans.get(receiver, {}).values()
    }
    return replace(run, warnings=[*warnings, *run.warnings], settings=settings, receiver_labels=labels)


def _node(grid: Grid, component: str, cell: FloatArray) -> FloatArray:
    """A component's position (m) in a cell, which must be in the domain."""
    if not all(0 <= index < len(lines) for index, lines in zip(cell, grid.lines, strict=True)):
        raise InputError("a source or a receiver lies outside the #domain; give the model that wrote this file")
    return grid.node(component, cell.astype(np.intp))
