"""A gprMax model and its output as recordings, with each component at its own place and time on the Yee grid."""

import itertools
import math
from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike

from ...analytic.problem.case import Case
from ...analytic.problem.constants import MOST_RECEIVERS, SPEED_OF_LIGHT, FloatArray
from ...analytic.problem.errors import InputError, NotApplicableError
from ...analytic.problem.media import VACUUM, Medium
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.sources import Source
from ...analytic.problem.traces import Traces
from ..recording import Recording, Run
from .model_file import Model
from .output_file import YEE_OFFSETS, Dataset, Output

# In widths from its centre. A pulse that is cut off any sooner has lost more than 1e-4 of its peak.
_PULSE_REACH = 5.0


def gprmax_run(model: Model, output: Output, cell_size: float | None = None) -> Run:
    """The run that an output file holds, once it is seen to be the model's.

    A `cell_size` (m) states that the model was run again with cells of that size.
    """
    spacing = np.array(model.spacing)
    if cell_size is not None:
        spacing *= cell_size / spacing.max()
        if not math.isclose(cell_size, output.spacing.max(), rel_tol=1e-6):
            raise InputError(f"--cell-sizes gives {cell_size:g} m for this file, but it has {output.spacing.max():g} m")
    upper, lower, boundary = _half_spaces(model, spacing)
    source_cell = _check_match(model, output, spacing)
    if model.stop < min(
        model.waveform.delay + _PULSE_REACH * model.waveform.time_scale, output.steps * output.time_step
    ):
        raise NotApplicableError(f"#hertzian_dipole stops at {model.stop:g} s, within its pulse, which is not covered")
    dipole = source_cell + np.array(YEE_OFFSETS["Ez"]) / 2
    # The current flows along one cell.
    height, amplitude = (dipole[2] - boundary) * spacing[2], model.amplitude * spacing[2]
    source = Source(height=height, waveform=model.waveform, amplitude=amplitude, quantity="current")

    groups: dict[tuple[str, float], list[Dataset]] = defaultdict(list)
    for dataset in output.datasets:
        groups[dataset.component, dataset.start].append(dataset)
    recordings = []
    for (component, start), datasets in sorted(groups.items()):
        receivers, azimuths = [], {}
        for name in (dataset.receiver for dataset in datasets):
            place = _cells(output.positions[name], spacing) + np.array(YEE_OFFSETS[component]) / 2
            x, y, _ = (place - dipole) * spacing
            receivers.append(Receiver(name, math.hypot(x, y), (place[2] - boundary) * spacing[2]))
            azimuths[name] = math.atan2(y, x)
        t = start + output.time_step * np.arange(output.steps)
        case = Case(upper=upper, lower=lower, source=source, receivers=receivers, times=t, title=model.title)
        recordings.append(
            Recording(case, Traces(t, {(each.receiver, component): each.values for each in datasets}), azimuths)
        )
    if not recordings:
        raise InputError("has no receiver with a component of the field; add an #rx to the model")
    warnings = output.warnings + _doubts(model, output, spacing, source_cell)
    return Run(recordings, float(spacing.max()), output.time_step, warnings, {"gprMax": output.version})


def _cells(position: ArrayLike, spacing: FloatArray) -> FloatArray:
    """Lengths (m) in whole cells. gprMax rounds halves down."""
    return np.asarray(np.ceil(np.divide(position, spacing) - 0.5))


def _half_spaces(model: Model, spacing: FloatArray) -> tuple[Medium, Medium, float]:
    """The upper and the lower medium, and the height of the boundary in cells."""
    size = _cells(model.domain, spacing)
    slabs = [(0.0, size[2], VACUUM)]
    for box, medium in model.boxes:
        low, high = _cells(box.triple(0), spacing), _cells(box.triple(3), spacing)
        if (low[:2] > 0).any() or (high[:2] < size[:2]).any():
            raise box.refusal("does not span the domain in x and y, and other objects than half-spaces are not covered")
        slabs.append((low[2], high[2], medium))
    # A later box covers an earlier one.
    edges = sorted({edge for low, high, _ in slabs for edge in (low, high) if 0 <= edge < size[2]})
    column = [(edge, next(medium for low, high, medium in reversed(slabs) if low <= edge < high)) for edge in edges]
    layers = [next(group) for _, group in itertools.groupby(column, key=lambda each: each[1])]
    if len(layers) > 2:
        raise model.boxes[-1][0].refusal(f"the boxes make {len(layers)} layers, and only two half-spaces are covered")
    return layers[-1][1], layers[0][1], layers[-1][0]


def _require(what: str, matches: object, in_model: object, in_output: object) -> None:
    def shown(value: object) -> str:
        return (
            " ".join(f"{each:.6g}" for each in np.ravel(value)) if isinstance(value, np.ndarray | float) else str(value)
        )

    if not matches:
        raise InputError(
            f"does not match the model: {what} is {shown(in_model)} in the model, and {shown(in_output)} in the "
            "output; give the model that wrote this file, or run gprMax again"
        )


def _check_match(model: Model, output: Output, spacing: FloatArray) -> FloatArray:
    """Refuse an output that another model wrote, as far as the file can tell. Returns the source's cell."""
    _require("#dx_dy_dz", np.allclose(spacing, output.spacing, 1e-6, 0), spacing, output.spacing)
    size = _cells(model.domain, spacing)
    _require("#domain, in cells,", np.array_equal(size, output.cells), size, output.cells)
    step = model.stability / (SPEED_OF_LIGHT * math.hypot(*1 / spacing))
    _require("the time step", math.isclose(step, output.time_step, rel_tol=1e-5), step, output.time_step)
    steps = model.window if isinstance(model.window, int) else model.window / step + 1
    _require("#time_window, in steps,", abs(steps - output.steps) <= 1.5, round(steps), output.steps)
    _require("the number of sources", len(output.sources) == 1, 1, len(output.sources))

    source = output.sources[0]
    kind, amplitude, frequency = model.excitation
    for key, value in {"Type": "HertzianDipole", "Polarisation": "z", "WaveformType": kind}.items():
        _require(f"the source's {key}", source.get(key, value) == value, value, source.get(key))
    for key, number in {
        "WaveformAmplitude": amplitude,
        "WaveformFrequency": frequency,
        "SourceStartTime": model.start,
    }.items():
        _require(
            f"the source's {key}", math.isclose(source.get(key, number), number, rel_tol=1e-6), number, source.get(key)
        )

    # In a B-scan, each run moves the source and the receivers on by their steps.
    source_cell, expected = _cells(source["Position"], spacing), _receiver_cells(model, spacing)
    found = _cells(list(output.positions.values()), spacing) if output.positions else np.empty((0, 3))
    _require("the number of receivers", len(expected) == len(found), len(expected), len(found))
    expected, found = (each[np.lexsort(each.T)] for each in (expected, found))
    steps_taken = np.array([_cells(model.source_step, spacing), *[_cells(model.receiver_step, spacing)] * len(found)])
    expected, found = np.vstack([_cells(model.source, spacing), expected]), np.vstack([source_cell, found])
    expected += steps_taken * max(round(np.sum((found - expected) * steps_taken) / max(np.sum(steps_taken**2), 1)), 0)
    for row, (one, other) in enumerate(zip(expected, found, strict=True)):
        _require(
            f"the position of {'an #rx' if row else 'the dipole'}", (one == other).all(), one * spacing, other * spacing
        )
    return source_cell


def _receiver_cells(model: Model, spacing: FloatArray) -> FloatArray:
    cells = [tuple(_cells(position, spacing)) for position in model.receivers]
    for corners in model.receiver_arrays:
        low, high, step = (_cells(each, spacing) for each in corners)
        step = np.maximum(step, 1)
        if len(cells) + np.prod(np.maximum((high - low) // step + 1, 1)) > MOST_RECEIVERS:
            raise InputError(f"#rx_array makes more than {MOST_RECEIVERS:,} receivers")
        cells += itertools.product(*map(np.arange, low, high + 1, step))
    return np.array(cells).reshape(-1, 3)


def _doubts(model: Model, output: Output, spacing: FloatArray, source_cell: FloatArray) -> list[str]:
    """What may explain a failure, though it does not prevent the comparison."""
    doubts = []
    if output.title.split() != model.title.split():
        doubts.append(f"the output's title, {output.title!r}, is not the model's, so its media may differ too")
    cells = {"the dipole": source_cell} | {name: _cells(each, spacing) for name, each in output.positions.items()}
    low, high = np.array(model.pml_cells[:3]), output.cells - model.pml_cells[3:]
    if inside := [name for name, cell in cells.items() if ((cell < low) | (cell > high)).any()]:
        doubts.append(f"inside the PML, where the field is not physical: {', '.join(inside[:10])}")
    return doubts
