"""Whether two runs, each with a model of its own, are one problem on two grids."""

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
    """Refuse a run whose errors cannot be set beside the `first`'s, as its model differs in more than the grid.

    `rounding` is how far (m) the solver may have moved one run's boundaries from the other's.
    """
    if found := next(_differences(run, first, rounding), None):
        raise InputError(f"has {found} than the first run; with --cell-sizes, give one model on several grids")


def _differences(run: Run, first: Run, rounding: float) -> Iterator[str]:
    """Each way in which the runs differ, in words that fit "has ... than the first run"."""
    one, other = run.recordings[0], first.recordings[0]
    media = [[replace(each, thickness=None) for each in (*own.case.media, own.case.lower)] for own in (one, other)]
    if media[0] != media[1] or one.axes != other.axes:
        yield "other ground"
    elif not np.allclose(one.case.stack.boundaries, other.case.stack.boundaries, _DEPTH_TOLERANCE, rounding):
        yield "layers of other depths"
    source, other_source, slack = one.case.source, other.case.source, max(run.displacement, first.displacement)
    if (source.kind, source.axis) != (other_source.kind, other_source.axis):
        yield "another kind or direction of source"
    if abs(source.height - other_source.height) > slack:
        yield "its source at another height"
    places, other_places = _trace_positions(run), _trace_positions(first)
    if not (shared := [key for key in places if key in other_places]):
        yield "other receivers"
    if moved := [key[0] for key in shared if np.abs(np.subtract(places[key], other_places[key])).max() > slack]:
        yield f"{listed(dict.fromkeys(moved))} at another place, from the source,"
    if _pulse_difference(run, first) > _PULSE_TOLERANCE:
        yield "another pulse"


def _trace_positions(run: Run) -> dict[tuple[str, str], tuple[float, ...]]:
    """The position (m) of each trace."""
    found: dict[tuple[str, str], tuple[float, ...]] = {}
    for each in run.recordings:
        positions = {receiver.name: tuple(receiver.position) for receiver in each.case.receivers}
        found |= {key: positions[key[0]] for key in each.traces}
    return found


def _pulse_difference(*runs: Run) -> float:
    """How far two runs' pulses differ while both last, as a share of the peak. Their steps may shift them a little."""
    one, other = (each.recordings[0].case.source.waveform for each in runs)
    step = max(each.time_step or 0.0 for each in runs)
    end = min(each.recordings[0].case.times[-1] for each in runs) - 2 * step
    t = np.minimum(np.concatenate([each.times_across(500) for each in (one, other)]), end)
    values, shifted = one.derivative(t), np.array([other.derivative(t + by) for by in step * np.linspace(-2, 2, 161)])
    # Their sizes and signs change no relative error.
    values, shifted = (each / (np.abs(each).max() or math.inf) for each in (values, shifted))
    return float(min(np.abs(shifted - sign * values).max(axis=1).min() for sign in (1, -1)))
