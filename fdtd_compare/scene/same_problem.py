"""Checks that two runs, each with a model of its own, are the same problem on two grids."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...analytic.problem.errors import InputError, listed
from ..recording import Run

# Relative tolerance within which two runs' boundaries are at the same depth.
_DEPTH_TOLERANCE = 0.01
# Tolerance within which two runs' pulses are the same, as a fraction of the peak. It is well above the error of a pulse
# that is interpolated from its samples.
_PULSE_TOLERANCE = 0.02


def check_same_problem(run: Run, first: Run, rounding: float = 0.0) -> None:
    """Refuse a run whose model differs from the `first` run's in more than the grid: their errors are not comparable.

    `rounding` is how far (m) the solver's rounding to cells may have moved one run's boundaries from the other's.
    """
    if difference := next(_differences(run, first, rounding), None):
        raise InputError(f"has {difference} than the first run; with --cell-sizes, give one model on several grids")


def _differences(run: Run, first: Run, rounding: float) -> Iterator[str]:
    """The differences between the runs, each as a phrase that completes "has ... than the first run"."""
    one, other = run.recordings[0], first.recordings[0]
    media = [
        [replace(medium, thickness=None) for medium in (*recording.case.media, recording.case.lower)]
        for recording in (one, other)
    ]
    if media[0] != media[1] or one.axes != other.axes:
        yield "other ground"
    elif not np.allclose(one.case.stack.boundaries, other.case.stack.boundaries, _DEPTH_TOLERANCE, rounding):
        yield "layers of other depths"
    source, other_source, tolerance = one.case.source, other.case.source, max(run.displacement, first.displacement)
    if (source.kind, source.axis) != (other_source.kind, other_source.axis):
        yield "another kind or direction of source"
    if abs(source.height - other_source.height) > tolerance:
        yield "its source at another height"
    positions, other_positions = _trace_positions(run), _trace_positions(first)
    if not (shared := [key for key in positions if key in other_positions]):
        yield "other receivers"
    if moved := [
        key[0] for key in shared if np.abs(np.subtract(positions[key], other_positions[key])).max() > tolerance
    ]:
        yield f"{listed(dict.fromkeys(moved))} at another place, from the source,"
    if _pulse_difference(run, first) > _PULSE_TOLERANCE:
        yield "another pulse"


def _trace_positions(run: Run) -> dict[tuple[str, str], tuple[float, ...]]:
    """The position (m) of each trace, by its receiver and component."""
    by_trace: dict[tuple[str, str], tuple[float, ...]] = {}
    for recording in run.recordings:
        positions = {receiver.name: tuple(receiver.position) for receiver in recording.case.receivers}
        by_trace |= {key: positions[key[0]] for key in recording.traces}
    return by_trace


def _pulse_difference(*runs: Run) -> float:
    """The largest difference between two runs' pulses while both runs last, as a fraction of the peak.

    Different time steps may shift a pulse a little, so the best shift of up to two steps is taken.
    """
    one, other = (run.recordings[0].case.source.waveform for run in runs)
    step = max(run.time_step or 0.0 for run in runs)
    end = min(run.recordings[0].case.times[-1] for run in runs) - 2 * step
    t = np.minimum(np.concatenate([waveform.times_across(500) for waveform in (one, other)]), end)
    values, shifted = (
        one.derivative(t),
        np.array([other.derivative(t + shift) for shift in step * np.linspace(-2, 2, 161)]),
    )
    # Normalise both pulses, and try either sign, since the source's amplitude changes no relative error.
    values, shifted = (samples / (np.abs(samples).max() or math.inf) for samples in (values, shifted))
    return float(min(np.abs(shifted - sign * values).max(axis=1).min() for sign in (1, -1)))
