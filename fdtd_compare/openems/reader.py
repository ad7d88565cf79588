"""An openEMS model and the files of its run, as a run to be judged."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ...analytic.problem.errors import InputError, listed
from ...analytic.problem.units import with_unit
from ..recording import ModelFault, Run
from ..scene.model import Shot
from ..scene.run import scene_run
from .boundaries import boundary_faults
from .excitation import dipole_of, excited_edge, weight_file_warnings
from .material_map import MaterialMap
from .model_file import OpenemsModel
from .output_files import ProbeFile, SignalFile
from .priorities import priority_ties
from .probes import components, exact_time_step, field_probes
from .signals import check_signal, current_waveform, is_custom, pulse_name, signal_file

# Relative tolerance on a stated cell size, since the longest cell side of a graded mesh is not a round number.
_SIZE_TOLERANCE = 0.01
_NO_SETTINGS = (
    "the model has no <FDTD> settings, as CSX.Write2XML leaves it, so the signal is that in the run's folder, and "
    "every side is taken to absorb; if one is PEC, draw a sheet of metal on it"
)


class OpenemsReader:
    """Reads the runs of one model. An unsupported excitation or probe is refused at once, before any run is opened.

    A run's folder holds a file for each of the `probe_names`, and the excitation signal in the file `signal_name`. The
    signal's first sample is at the time of `first_step` time steps.
    """

    def __init__(self, model: OpenemsModel) -> None:
        check_signal(model)
        self._model, self._edge = model, excited_edge(model)
        self._probes, self._left_out = field_probes(model)
        self.probe_names = [probe.name for probe in self._probes]
        self.signal_name, self.first_step = signal_file(self._edge)

    def run(
        self,
        signal: SignalFile,
        files: Mapping[str, ProbeFile],
        cell_size: float | None = None,
        bandwidth: float | None = None,
    ) -> Run:
        """The run with this `signal` and these probe `files`, by name. A stated `cell_size` (m) must be the mesh's.

        With a `bandwidth` (Hz), the traces and the source are low-passed.
        """
        model, edge = self._model, self._edge
        recorded = [(probe, files[probe.name]) for probe in self._probes]
        version = recorded[0][1].version
        ignored = [*self._left_out, *weight_file_warnings(model, version)]
        grid = model.grid(exact_time_step(signal.time_step, recorded))
        if cell_size is not None and not math.isclose(cell_size, grid.cell_size, rel_tol=_SIZE_TOLERANCE):
            raise InputError(
                f"--cell-sizes gives {with_unit(cell_size, 'm')} for this run, but the longest side of a cell in the "
                f"model is {with_unit(grid.cell_size, 'm')}; give {grid.cell_size:g}, or put the run's own model in "
                "its folder, under the same name"
            )
        probes = [component for probe, file in recorded for component in components(probe, file, model.mesh, grid)]

        material_map, end = MaterialMap(model, grid), max(probe.times[-1] for probe in probes)
        waveform, signal_warnings = current_waveform(model, edge, signal._replace(time_step=grid.time_step), end)
        dipole = dipole_of(edge, waveform, model, material_map)._replace(pulse_name=pulse_name(model, waveform))
        run = scene_run(material_map.scene(), [Shot([dipole], probes)], bandwidth)
        warnings = [*run.warnings, *ignored, *signal_warnings, *_skipped_pole_warning(material_map)]
        faults = [*run.faults, *boundary_faults(run.recordings[0], material_map, model.mesh, dipole.position)]
        if ties := priority_ties(material_map, run.recordings[0].case.stack):
            warnings.append(ties)
            faults.insert(0, ModelFault("boundary-position", f"The ground may not be as drawn, since {ties}."))
        return replace(
            run,
            warnings=warnings if model.settings else [*warnings, _NO_SETTINGS],
            # With several meshes, the report and the order of convergence use the longest cell side, as the user does.
            cell_size=run.cell_size if cell_size is None else grid.cell_size,
            settings={"openEMS": version},
            faults=faults,
            is_start_fixed=not is_custom(model),
        )


def _skipped_pole_warning(material_map: MaterialMap) -> Iterator[str]:
    """A warning if a Debye pole relaxes within two time steps, since openEMS then ignores it."""
    shortest = 2 * material_map.grid.time_step
    media = ((solid.label, solid.medium) for solid in material_map.solids if solid.medium)
    if labels := [label for label, medium in media if any(pole.tau <= shortest for pole in medium.poles)]:
        yield (
            f"openEMS skips a Debye pole that relaxes within two time steps, {with_unit(shortest, 's', 3)}, as in "
            f"{listed(labels)}; add its EpsilonDelta to Epsilon, or shorten the step"
        )
