"""Whether a model wrote an output file, as far as the file can tell, and which traces of a scan the file holds."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError
from .dipoles import DipoleCommand
from .mesh import GprmaxMesh
from .model_file import GprmaxModel
from .output_file import GprmaxOutput
from .waveforms import BuiltinWaveform

# Of the current's peak. gprMax keeps a file's times in single precision, which moves a fast pulse by up to 1e-5.
_CURRENT_TOLERANCE = 1e-4


class TraceCells(NamedTuple):
    """The cells of the dipoles and of the receivers in the trace with this `number`, which is 1 for a scan's first."""

    number: int
    sources: FloatArray
    receivers: FloatArray


def matching_mesh(model: GprmaxModel, output: GprmaxOutput, cell_size: float | None) -> GprmaxMesh:
    """The mesh that an output was run on. It must be the model's, scaled to any stated longest `cell_size` (m)."""
    mesh = model.mesh
    if cell_size is not None:
        # A user who scales the cells types their sizes, so they have few digits.
        mesh = mesh.with_spacing(
            np.array([float(f"{each:.12g}") for each in mesh.spacing * cell_size / mesh.cell_size])
        )
    if output.spacing is not None:
        expected, mesh = mesh.spacing, mesh.with_spacing(output.spacing)
        if cell_size is not None and not math.isclose(cell_size, mesh.cell_size, rel_tol=1e-6):
            raise InputError(f"--cell-sizes gives {cell_size:g} m for this file, but it has {mesh.cell_size:g} m")
        found = output.spacing if cell_size is None else mesh.spacing
        _require_match("#dx_dy_dz", np.allclose(expected, found, 1e-6, 0), expected, output.spacing)
    if output.cells is not None:
        _require_match("#domain, in cells,", np.array_equal(mesh.cells, output.cells), mesh.cells, output.cells)
    step = mesh.time_step
    _require_match("the time step", math.isclose(step, output.time_step, rel_tol=1e-5), step, output.time_step)
    # A number of steps belongs to the model's own cells. On another grid the user may keep it, or change it to suit.
    if not isinstance(model.window, int) or np.allclose(model.mesh.spacing, mesh.spacing, 1e-6, 0):
        steps = model.window if isinstance(model.window, int) else model.window / step + 1
        _require_match("#time_window, in steps,", abs(steps - output.steps) <= 1.5, round(steps), output.steps)
    return mesh


def check_sources(model: GprmaxModel, output: GprmaxOutput) -> None:
    """Refuse an output that records other sources than the model's."""
    if not output.sources:
        return
    counts = len(model.dipoles), len(output.sources)
    _require_match("the number of sources", counts[0] == counts[1], *counts)
    for dipole, source in zip(model.dipoles, output.sources, strict=True):
        whose = "the source's" if counts[0] == 1 else f"for the {dipole.command.label}, the"
        _check_attributes(dipole, source, output, whose)
        if "samples" in source and output.read_as.number >= (4,):
            _check_samples(dipole, source, output, whose)


def trace_cells(model: GprmaxModel, output: GprmaxOutput, mesh: GprmaxMesh) -> list[TraceCells]:
    """Where each of an output's traces was recorded, which must be where the model's steps lead."""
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

    found_sources, found_receivers = map(mesh.cell_of, output.positions)
    _require_match(
        "the number of sources", len(sources) == found_sources.shape[1], len(sources), found_sources.shape[1]
    )
    _require_match("the number of receivers", len(receivers) == found_receivers.shape[1], len(receivers), "another")
    first = np.vstack([sources, _sorted(receivers)])
    step = np.repeat([source_step, receiver_step], [len(sources), len(receivers)], axis=0)
    places = []
    for at_sources, at_receivers in zip(found_sources, found_receivers, strict=True):
        found = np.vstack([at_sources, _sorted(at_receivers)])
        taken = max(round(np.nan_to_num(np.sum((found - first) * step) / max(np.sum(step**2), 1))), 0)
        expected = first + taken * step
        for row in np.flatnonzero((expected != found).any(axis=1)):
            what = "an #rx" if row >= len(sources) else "the dipole" if len(sources) == 1 else "a dipole"
            _require_match(f"the position of {what}", False, expected[row] * mesh.spacing, found[row] * mesh.spacing)
        places.append(TraceCells(taken + 1, at_sources, at_receivers))
    return places


def mismatch_warnings(model: GprmaxModel, output: GprmaxOutput) -> Iterator[str]:
    """Warnings that the output may be another model's. A title is the only sign that the media may differ."""
    titles = [model.title, model.title.partition(":")[0]] if output.written_by.may_cut_title else [model.title]
    if output.title is not None and output.title.split() not in (each.split() for each in titles):
        yield f"the output's title, {output.title!r}, is not the model's, so its media may differ too"
    if output.positions is None:
        yield "the merged scan records no positions, so its traces are taken to be the model's first steps, in order"


def _sorted(cells: FloatArray) -> FloatArray:
    return np.asarray(cells[np.lexsort(cells.T)])


def _require_match(what: str, matches: object, in_model: object, in_output: object) -> None:
    def shown(value: object) -> str:
        return (
            " ".join(f"{each:.6g}" for each in np.ravel(value)) if isinstance(value, np.ndarray | float) else str(value)
        )

    if not matches:
        raise InputError(
            f"does not match the model: {what} is {shown(in_model)} in the model, and {shown(in_output)} in the "
            "output; give the model that wrote this file, or run gprMax again"
        )


def _check_attributes(dipole: DipoleCommand, source: dict[str, Any], output: GprmaxOutput, whose: str) -> None:
    texts = {"Type": "MagneticDipole" if dipole.is_magnetic else "HertzianDipole", "Polarisation": "xyz"[dipole.axis]}
    numbers = {"SourceStartTime": dipole.start}
    if isinstance(dipole.excitation, BuiltinWaveform):
        texts["WaveformType"], numbers["WaveformAmplitude"], numbers["WaveformFrequency"] = dipole.excitation
    else:
        texts["WaveformType"] = "user"
    for key, text in texts.items():
        _require_match(f"{whose} {key}", source.get(key, text) == text, text, source.get(key))
    for key, number in numbers.items():
        _require_match(
            f"{whose} {key}", math.isclose(source.get(key, number), number, rel_tol=1e-6), number, source.get(key)
        )
    # gprMax records the end of the time window for a source that does not stop sooner.
    end = (output.steps - 2) * output.time_step
    stops = [each if each < end else math.inf for each in (dipole.stop, source.get("SourceStopTime", dipole.stop))]
    shown = (each if each < end else "the end of the run" for each in stops)
    _require_match(f"{whose} stop time", math.isclose(*stops, rel_tol=1e-6), *shown)


def _check_samples(dipole: DipoleCommand, source: dict[str, Any], output: GprmaxOutput, whose: str) -> None:
    """Hold the current that version 4 stores to the model's. The exact field never comes from the stored one."""
    step = output.time_step
    waveform, amplitude = dipole.current(output.read_as, step, output.steps)
    # The last sample acts after the run, and rounding decides whether the source is on at its very start and stop.
    updates = step * np.arange(output.steps - 1)
    is_on = (updates > dipole.start + step / 2) & (updates < dipole.stop - step / 2)
    t = updates[is_on] + step * output.read_as.source_timing(magnetic=dipole.is_magnetic)[0]
    expected, stored = amplitude * waveform.derivative(t), source["samples"][:-1][is_on]
    if t.size:
        worst = np.argmax(np.abs(stored - expected))
        is_same = abs(stored[worst] - expected[worst]) <= _CURRENT_TOLERANCE * np.abs(expected).max()
        _require_match(f"{whose} current at {t[worst]:.4g} s", is_same, expected[worst], stored[worst])
