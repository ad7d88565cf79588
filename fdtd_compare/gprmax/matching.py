"""Whether an output file is that of a model, as far as the file can tell."""

import itertools
import math

import numpy as np

from ...analytic.problem.constants import MOST_RECEIVERS, SPEED_OF_LIGHT, FloatArray
from ...analytic.problem.errors import InputError
from .grid import in_cells
from .model_file import Model
from .output_file import Output


def check_grid(model: Model, output: Output, cell_size: float | None) -> None:
    """Refuse an output whose cells are not the model's, or not those scaled to a largest `cell_size` (m)."""
    spacing = np.array(model.spacing)
    if cell_size is not None:
        spacing *= cell_size / spacing.max()
        if not math.isclose(cell_size, output.spacing.max(), rel_tol=1e-6):
            raise InputError(f"--cell-sizes gives {cell_size:g} m for this file, but it has {output.spacing.max():g} m")
    _require("#dx_dy_dz", np.allclose(spacing, output.spacing, 1e-6, 0), spacing, output.spacing)


def check_run(model: Model, output: Output) -> None:
    """Refuse an output on the right grid that another model wrote, as far as the file can tell."""
    _check_extent(model, output)
    _check_source(model, output)
    _check_positions(model, output)


def title_doubt(model: Model, output: Output) -> str:
    """A warning if the titles differ, or else "". A title is the only sign that the media may differ."""
    titles = [model.title, model.title.partition(":")[0]] if output.written_by.may_cut_title else [model.title]
    if output.title.split() in (each.split() for each in titles):
        return ""
    return f"the output's title, {output.title!r}, is not the model's, so its media may differ too"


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


def _check_extent(model: Model, output: Output) -> None:
    spacing = output.spacing
    size = in_cells(model.domain, spacing)
    _require("#domain, in cells,", np.array_equal(size, output.cells), size, output.cells)
    step = model.stability / (SPEED_OF_LIGHT * math.hypot(*1 / spacing))
    _require("the time step", math.isclose(step, output.time_step, rel_tol=1e-5), step, output.time_step)
    # A number of steps belongs to the model's own cells. On another grid the user may keep it, or change it to suit.
    if isinstance(model.window, int) and not np.allclose(model.spacing, spacing, 1e-6, 0):
        return
    steps = model.window if isinstance(model.window, int) else model.window / step + 1
    _require("#time_window, in steps,", abs(steps - output.steps) <= 1.5, round(steps), output.steps)


def _check_source(model: Model, output: Output) -> None:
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
    # gprMax records the end of the time window for a source that does not stop sooner.
    end = (output.steps - 2) * output.time_step
    stops = [each if each < end else math.inf for each in (model.stop, source.get("SourceStopTime", model.stop))]
    shown = (each if each < end else "the end of the run" for each in stops)
    _require("the source's stop time", math.isclose(*stops, rel_tol=1e-6), *shown)


def _check_positions(model: Model, output: Output) -> None:
    # In a B-scan, each run moves the source and the receivers on by their steps.
    spacing = output.spacing
    source_cell, expected = in_cells(output.sources[0]["Position"], spacing), _receiver_cells(model, spacing)
    found = in_cells(list(output.positions.values()), spacing) if output.positions else np.empty((0, 3))
    _require("the number of receivers", len(expected) == len(found), len(expected), len(found))
    expected, found = (each[np.lexsort(each.T)] for each in (expected, found))
    steps_taken = np.array(
        [in_cells(model.source_step, spacing), *[in_cells(model.receiver_step, spacing)] * len(found)]
    )
    expected, found = np.vstack([in_cells(model.source, spacing), expected]), np.vstack([source_cell, found])
    expected += steps_taken * max(round(np.sum((found - expected) * steps_taken) / max(np.sum(steps_taken**2), 1)), 0)
    for row, (one, other) in enumerate(zip(expected, found, strict=True)):
        _require(
            f"the position of {'an #rx' if row else 'the dipole'}", (one == other).all(), one * spacing, other * spacing
        )


def _receiver_cells(model: Model, spacing: FloatArray) -> FloatArray:
    cells = [tuple(in_cells(position, spacing)) for position in model.receivers]
    for first, last, stride, inclusive in model.receiver_arrays:
        low, high, step = (in_cells(each, spacing) for each in (first, last, stride))
        high, step = high if inclusive else high - 1, np.maximum(step, 1)
        if len(cells) + np.prod(np.maximum((high - low) // step + 1, 1)) > MOST_RECEIVERS:
            raise InputError(f"#rx_array makes more than {MOST_RECEIVERS:,} receivers")
        cells += itertools.product(*map(np.arange, low, high + 1, step))
    return np.array(cells).reshape(-1, 3)
