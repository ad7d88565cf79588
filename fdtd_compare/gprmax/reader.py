"""A gprMax model and its output as recordings, with each component at its own place and time on the Yee grid."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError, NotApplicableError, listed
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.sources import Source
from ...analytic.problem.traces import Traces
from ..recording import Recording, Run
from .grid import YEE_OFFSETS, in_cells
from .ground import half_spaces
from .matching import check_grid, check_run, title_doubt
from .model_file import Model
from .output_file import Dataset, Output
from .source_stop import centre_arrival, least_travel_time, pulse_end
from .waveforms import dipole_current

# In cells. The grid rounds the source, the receiver and the boundary to its nodes, and staggers the components.
_DISPLACEMENT = 2.0


class _Trace(NamedTuple):
    """A dataset, and the node that it was recorded at."""

    dataset: Dataset
    receiver: Receiver
    cells: float  # from the dipole, summed over the three axes


def gprmax_run(model: Model, output: Output, cell_size: float | None = None) -> Run:
    """The run that an output file holds, once it is seen to be the model's.

    A `cell_size` (m) states that the model was run again with cells of that size.
    """
    check_grid(model, output, cell_size)
    spacing = output.spacing
    ground = half_spaces(model, spacing)
    check_run(model, output)
    source_cell = in_cells(output.sources[0]["Position"], spacing)
    cells = {name: in_cells(position, spacing) for name, position in output.positions.items()}
    datasets, left_out = _away_from_source(output.datasets, cells, source_cell)

    dipole = source_cell + np.array(YEE_OFFSETS["Ez"]) / 2
    waveform, current = dipole_current(model.excitation, model.start, output.read_as)
    # The current flows along one cell.
    height, amplitude = (dipole[2] - ground.boundary) * spacing[2], current * spacing[2]
    source = Source(height=height, waveform=waveform, amplitude=amplitude, quantity="current")
    traces = [_placed(each, cells[each.receiver], dipole, ground.boundary, spacing) for each in datasets]
    # Each recording puts in its own receivers and times.
    receivers, t = [traces[0].receiver], np.zeros(1)
    case = Case(upper=ground.upper, lower=ground.lower, source=source, receivers=receivers, times=t, title=model.title)
    traces, cut_short = (
        _before_stop(traces, case, model.stop, output) if model.stop < pulse_end(source) else (traces, [])
    )

    warnings = [*output.warnings, *_doubts(model, output, cells, source_cell), *left_out, *cut_short]
    settings = {"gprMax": output.written_by.name} | ({"read_as": output.read_as.name} if output.read_as.chosen else {})
    recordings = list(_recordings(traces, case, output.time_step))
    size = float(spacing.max())
    return Run(recordings, size, output.time_step, warnings, settings, ground.faults, _DISPLACEMENT * size)


def _away_from_source(
    datasets: list[Dataset], cells: dict[str, FloatArray], source_cell: FloatArray
) -> tuple[list[Dataset], list[str]]:
    """The datasets of the receivers outside the dipole's cell, and a warning if there are others.

    In that cell Ez is on the dipole itself, and the other nodes are less than a cell from it. Their values are set by
    the cell size, and approach no limit on finer grids.
    """
    if not datasets:
        raise InputError("has no receiver with a component of the field; add an #rx to the model")
    inside = [name for name, cell in cells.items() if np.array_equal(cell, source_cell)]
    kept = [each for each in datasets if each.receiver not in inside]
    why = "in the dipole's own cell, where the exact field is infinite and no component on the grid approximates it"
    if not kept:
        raise NotApplicableError(f"every receiver is {why}; add an #rx some cells away")
    return kept, [f"left out {listed(inside)}: {why}"] if inside else []


def _placed(dataset: Dataset, cell: FloatArray, dipole: FloatArray, boundary: float, spacing: FloatArray) -> _Trace:
    """A dataset at its node. The receiver's `cell`, the `dipole` and the height of the `boundary` are in cells."""
    node = cell + np.array(YEE_OFFSETS[dataset.component]) / 2
    x, y, _ = (node - dipole) * spacing
    receiver = Receiver(dataset.receiver, x=x, y=y, z=(node[2] - boundary) * spacing[2])
    return _Trace(dataset, receiver, float(np.abs(node - dipole).sum()))


def _before_stop(traces: list[_Trace], case: Case, stop: float, output: Output) -> tuple[list[_Trace], list[str]]:
    """The traces cut where the source's `stop` (s) can arrive, and warnings that say so.

    All the components of a receiver end together. A receiver with too little left is left out.
    """
    ends: dict[str, float] = defaultdict(lambda: math.inf)
    for dataset, receiver, cells in traces:
        arrival = stop + least_travel_time(case, receiver, cells, float(output.spacing.max()), output.time_step)
        if arrival <= dataset.start + (output.steps - 1) * output.time_step:
            ends[receiver.name] = min(ends[receiver.name], arrival)
    too_short = {
        each.receiver.name for each in traces if ends[each.receiver.name] < centre_arrival(case, each.receiver)
    }

    kept = []
    for trace in (each for each in traces if each.receiver.name not in too_short):
        t = trace.dataset.start + output.time_step * np.arange(output.steps)
        values = trace.dataset.values[t < ends[trace.receiver.name]]
        kept.append(trace._replace(dataset=trace.dataset._replace(values=values)))

    stops = f"#hertzian_dipole stops at {stop:g} s, within its pulse"
    remedy = f"remove the stop, or put it after {pulse_end(case.source) * 1.005:.3g} s"  # rounded up
    if not kept:
        raise NotApplicableError(f"{stops}, which leaves too little of any trace to judge; {remedy}")
    warnings = []
    if cut := [f"{name} until {end:.3g} s" for name, end in ends.items() if name not in too_short and end < math.inf]:
        warnings.append(
            f"{stops}, so traces are judged only until the stop can arrive: {listed(cut)}; to judge all, {remedy}"
        )
    if too_short:
        names = listed([name for name in ends if name in too_short])
        warnings.append(f"left out {names}: {stops}, which leaves too little to judge there; {remedy}")
    return kept, warnings


def _recordings(traces: list[_Trace], case: Case, time_step: float) -> Iterator[Recording]:
    """One recording for each component and set of times, with the media and the source of `case`."""
    groups: dict[tuple[str, float, int], list[_Trace]] = defaultdict(list)
    for trace in traces:
        groups[trace.dataset.component, trace.dataset.start, trace.dataset.values.size].append(trace)
    for (component, start, samples), group in sorted(groups.items()):
        t = start + time_step * np.arange(samples)
        yield Recording(
            replace(case, receivers=[each.receiver for each in group], times=t),
            Traces(t, {(each.receiver.name, component): each.dataset.values for each in group}),
        )


def _doubts(model: Model, output: Output, cells: dict[str, FloatArray], source_cell: FloatArray) -> Iterator[str]:
    """What may explain a failure, though it does not prevent the comparison."""
    if title := title_doubt(model, output):
        yield title
    low, high = np.array(model.pml_cells[:3]), output.cells - model.pml_cells[3:]
    places = {"the dipole": source_cell} | cells
    if inside := [name for name, cell in places.items() if ((cell < low) | (cell > high)).any()]:
        yield f"inside the PML, where the field is not physical: {listed(inside)}"
    if beside := [name for name, cell in cells.items() if np.abs(cell - source_cell).max() == 1]:
        yield f"in a cell next to the dipole's, where the grid cannot follow the field: {listed(beside)}"
