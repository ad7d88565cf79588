"""Checks that an output file came from a model, as far as the file shows, and finds which B-scan traces it holds."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError
from ...analytic.problem.units import with_unit
from .dipoles import DipoleCommand
from .mesh import GprmaxMesh, in_cells
from .model_file import GprmaxModel
from .output_file import GprmaxOutput
from .waveforms import BuiltinWaveform

# Tolerance on the stored source current, as a fraction of its peak. gprMax keeps an #excitation_file's times in single
# precision, which changes a fast pulse by up to 1e-5.
_CURRENT_TOLERANCE = 1e-4


class TraceCells(NamedTuple):
    """The cell indices of the dipoles and of the receivers in one trace of a B-scan. `number` counts from 1.

    Only the receivers keep their index along the thin axis of a 2-D model.
    """

    number: int
    sources: FloatArray
    receivers: FloatArray


def matching_mesh(model: GprmaxModel, output: GprmaxOutput, cell_size: float | None) -> GprmaxMesh:
    """The mesh that an output was run on, which must be the model's.

    If a `cell_size` (m) is stated, the model's cells are first scaled to have that longest side.
    """
    mesh = model.mesh
    if cell_size is not None:
        # The user typed the scaled cell sizes, so they have few digits: remove the round-off error of scaling them.
        mesh = mesh.with_spacing(
            np.array([float(f"{size:.12g}") for size in mesh.spacing * cell_size / mesh.cell_size])
        )
    if output.spacing is not None:
        expected, mesh = mesh.spacing, mesh.with_spacing(output.spacing)
        if cell_size is not None and not math.isclose(cell_size, mesh.cell_size, rel_tol=1e-6):
            raise InputError(f"--cell-sizes gives {cell_size:g} m for this file, but it has {mesh.cell_size:g} m")
        actual = output.spacing if cell_size is None else mesh.spacing
        _require_match("#dx_dy_dz", np.allclose(expected, actual, 1e-6, 0), expected, output.spacing)
    if output.cells is not None:
        _require_match("#domain, in cells,", np.array_equal(mesh.cells, output.cells), mesh.cells, output.cells)
    step = mesh.time_step
    _require_match("the time step", math.isclose(step, output.time_step, rel_tol=1e-5), step, output.time_step)
    # A #time_window in steps binds only the model's own cell size. On another grid the user may keep it or change it.
    if not isinstance(model.window, int) or np.allclose(model.mesh.spacing, mesh.spacing, 1e-6, 0):
        steps = model.window if isinstance(model.window, int) else model.window / step + 1
        _require_match("#time_window, in steps,", abs(steps - output.steps) <= 1.5, round(steps), output.steps)
    return mesh


def check_sources(model: GprmaxModel, output: GprmaxOutput) -> None:
    """Refuse an output whose recorded sources differ from the model's."""
    if not output.sources:
        return
    counts = len(model.dipoles), len(output.sources)
    _require_match("the number of sources", counts[0] == counts[1], *counts)
    for dipole, source in zip(model.dipoles, output.sources, strict=True):
        prefix = "the source's" if counts[0] == 1 else f"for the {dipole.command.label}, the"
        _check_attributes(dipole, source, output, prefix)
        if "samples" in source and output.read_as.number >= (4,):
            check_samples(dipole, source, output, prefix)


def trace_cells(model: GprmaxModel, output: GprmaxOutput, mesh: GprmaxMesh) -> list[TraceCells]:
    """The source and receiver cells of each trace in an output. They must fit the model's #src_steps and #rx_steps."""
    sources, receivers = model.source_cells(mesh), model.receiver_cells(mesh)
    _require_match(
        "the number of receivers", len(receivers) == len(output.receivers), len(receivers), len(output.receivers)
    )
    source_step, receiver_step = mesh.cell_of([model.source_step, model.receiver_step])
    if output.positions is None:
        if output.traces > 1 and not (source_step.any() or receiver_step.any()):
            raise InputError(
                "the scan records no positions, and the model has no #src_steps or #rx_steps; give the single files"
            )
        return [
            TraceCells(n + 1, sources + n * source_step, receivers + n * receiver_step) for n in range(output.traces)
        ]

    output_sources, output_receivers = recorded_cells(output.positions, mesh)
    _require_match(
        "the number of sources", len(sources) == output_sources.shape[1], len(sources), output_sources.shape[1]
    )
    _require_match("the number of receivers", len(receivers) == output_receivers.shape[1], len(receivers), "another")
    first = np.vstack([sources, _sorted(receivers * mesh.varies)])
    step = np.repeat([source_step, receiver_step], [len(sources), len(receivers)], axis=0)
    traces = []
    for source_cells, receiver_cells in zip(output_sources, output_receivers, strict=True):
        actual = np.vstack([source_cells, _sorted(receiver_cells * mesh.varies)])
        steps_taken = max(round(np.nan_to_num(np.sum((actual - first) * step) / max(np.sum(step**2), 1))), 0)
        expected = first + steps_taken * step
        for row in np.flatnonzero((expected != actual).any(axis=1)):
            what = "an #rx" if row >= len(sources) else "the dipole" if len(sources) == 1 else "a dipole"
            _require_match(f"the position of {what}", False, expected[row] * mesh.spacing, actual[row] * mesh.spacing)
        traces.append(TraceCells(steps_taken + 1, source_cells, receiver_cells))
    return traces


def recorded_cells(positions: tuple[FloatArray, FloatArray], mesh: GprmaxMesh) -> tuple[FloatArray, FloatArray]:
    """An output's `positions` of the sources and of the receivers, as the cell indices that `TraceCells` holds."""
    return mesh.cell_of(positions[0]), in_cells(positions[1], mesh.spacing)


def mismatch_warnings(model: GprmaxModel, output: GprmaxOutput) -> Iterator[str]:
    """Warnings that the output may come from another model. The title is the only sign that the media may differ."""
    titles = [model.title, model.title.partition(":")[0]] if output.written_by.may_cut_title else [model.title]
    if output.title is not None and output.title.split() not in (title.split() for title in titles):
        yield f"the output's title, {output.title!r}, is not the model's, so its media may differ too"
    if output.positions is None:
        yield "the merged scan records no positions, so its traces are taken to be the model's first steps, in order"


def _sorted(cells: FloatArray) -> FloatArray:
    """The rows of cell indices in a fixed order, so that receivers can be compared whatever their numbering."""
    return np.asarray(cells[np.lexsort(cells.T)])


def _require_match(what: str, matches: object, in_model: object, in_output: object) -> None:
    """Unless `matches` is true, raise an InputError that shows the model's and the output's values of `what`."""

    def shown(value: object) -> str:
        return (
            " ".join(f"{number:.6g}" for number in np.ravel(value))
            if isinstance(value, np.ndarray | float)
            else str(value)
        )

    if not matches:
        raise InputError(
            f"does not match the model: {what} is {shown(in_model)} in the model, and {shown(in_output)} in the "
            "output; give the model that wrote this file, or run gprMax again"
        )


def _check_attributes(dipole: DipoleCommand, source: dict[str, Any], output: GprmaxOutput, prefix: str) -> None:
    """Refuse a source whose HDF5 attributes differ from the dipole's. `prefix` names the source in messages."""
    texts = {"Type": "MagneticDipole" if dipole.is_magnetic else "HertzianDipole", "Polarisation": "xyz"[dipole.axis]}
    numbers = {"SourceStartTime": dipole.start}
    if isinstance(dipole.excitation, BuiltinWaveform):
        texts["WaveformType"], numbers["WaveformAmplitude"], numbers["WaveformFrequency"] = dipole.excitation
    else:
        texts["WaveformType"] = "user"
    for key, text in texts.items():
        _require_match(f"{prefix} {key}", source.get(key, text) == text, text, source.get(key))
    for key, number in numbers.items():
        _require_match(
            f"{prefix} {key}", math.isclose(source.get(key, number), number, rel_tol=1e-6), number, source.get(key)
        )
    # gprMax records the end of the time window for a source that does not stop sooner.
    end = (output.steps - 2) * output.time_step
    stops = [stop if stop < end else math.inf for stop in (dipole.stop, source.get("SourceStopTime", dipole.stop))]
    shown = (stop if stop < end else "the end of the run" for stop in stops)
    _require_match(f"{prefix} stop time", math.isclose(*stops, rel_tol=1e-6), *shown)


def check_samples(dipole: DipoleCommand, source: dict[str, Any], output: GprmaxOutput, prefix: str) -> None:
    """Check the current that version 4 stores against the model's. The exact field always uses the model's."""
    step = output.time_step
    if dipole.is_silent(step * output.steps):
        _require_match(f"{prefix} largest current", not source["samples"].any(), 0, np.abs(source["samples"]).max())
        return
    waveform, amplitude = dipole.current(output.read_as, step, output.steps)
    # Skip the last sample, which acts after the run, and those at the start and stop times, where round-off decides
    # whether the source is on.
    updates = step * np.arange(output.steps - 1)
    is_on = (updates > dipole.start + step / 2) & (updates < dipole.stop - step / 2)
    t = updates[is_on] + step * output.read_as.source_timing(magnetic=dipole.is_magnetic)[0]
    expected, stored = amplitude * waveform.derivative(t), source["samples"][:-1][is_on]
    if t.size:
        worst = np.argmax(np.abs(stored - expected))
        is_same = abs(stored[worst] - expected[worst]) <= _CURRENT_TOLERANCE * np.abs(source["samples"]).max()
        _require_match(f"{prefix} current at {with_unit(t[worst], 's')}", is_same, expected[worst], stored[worst])
