"""The exact traces of a receiver on a grid of times that reaches beyond the user's, for the fits to interpolate."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.constants import LONGEST_TIME, FloatArray
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.traces import Traces
from ...fdtd_compare.recording import Recording
from ..verdicts.exact_traces import exact_traces
from ..verdicts.pulses import Pulse, pulses_at
from .fits import STEP

# Sommerfeld's integrals cost as the square of the last time, so they go only this share of the window beyond it.
_BEYOND = 0.2
# They cost little for each time, so a window of up to this many steps is filled evenly, for multiple echoes.
_MOST_STEPS = 20_000
# And little for each further receiver, so this many are solved at once. More would take much memory for their times.
_TOGETHER = 8


class Table(NamedTuple):
    """A receiver's `exact` traces on a `grid` of times in this `unit` (s), and the first source's `pulses` there."""

    unit: float
    grid: FloatArray
    exact: Traces
    pulses: list[Pulse]


# One solve serves all the components of several receivers. The keys are a name, the components and the tolerance.
_known: WeakKeyDictionary[Case, dict[tuple[str, frozenset[str], float], Table]] = WeakKeyDictionary()


def exact_table(recording: Recording, name: str, t: FloatArray, tolerance: float) -> Table:
    """The table of the receiver with this `name`, for samples at the times `t` (s) and a verdict's `tolerance`."""
    case = recording.case
    index = [each.name for each in case.receivers].index(name)
    if case.stack.is_simple:
        return _tabulated(recording, case.receivers[index : index + 1], t, tolerance)[name]
    tables, request = _known.setdefault(case, {}), (frozenset(each for _, each in recording.traces), tolerance)
    if (name, *request) not in tables:
        first = index - index % _TOGETHER
        found = _tabulated(recording, case.receivers[first : first + _TOGETHER], case.times, tolerance)
        tables |= {(each, *request): table for each, table in found.items()}
    return tables[name, *request]


def _tabulated(
    recording: Recording, receivers: Sequence[Receiver], t: FloatArray, tolerance: float
) -> dict[str, Table]:
    """The tables of these `receivers` by name, from one solve at all of their times."""
    recording = replace(recording, case=replace(recording.case, receivers=receivers))
    cases = [each.case for each in recording.by_source()]
    pulses, grids = {}, {}
    for index, receiver in enumerate(receivers):
        found = [[one for one in pulses_at(each, each.receivers[index]).values() if not one.is_faint] for each in cases]
        pulses[receiver.name] = found[0]
        grids[receiver.name] = _merged(
            [_grid(*each, t) for each in zip(cases, found, strict=True)], is_smooth(recording)
        )
    times = np.unique(np.concatenate([unit * grid for unit, grid in grids.values()]))
    exact = exact_traces(recording, tolerance, times, is_for_verdict=False)
    tables = {}
    for name, (unit, grid) in grids.items():
        own = np.searchsorted(times, unit * grid)
        traces = Traces(times[own], {key: trace[own] for key, trace in exact.items() if key[0] == name})
        tables[name] = Table(unit, grid, traces, pulses[name])
    return tables


def is_smooth(recording: Recording) -> bool:
    """Whether the exact traces have no jump or kink."""
    return all(source.jump_order > 2 for source in (recording.case.source, *(each.source for each in recording.others)))


def _merged(grids: Sequence[tuple[float, FloatArray]], smooth: bool) -> tuple[float, FloatArray]:
    """The units (s) and grids of several sources as one. A spline through a `smooth` trace needs its points apart."""
    if len(grids) == 1:
        return grids[0]
    unit, step = min(own for own, _ in grids), STEP if smooth else 1e-8
    steps: FloatArray = np.concatenate([own * grid for own, grid in grids]) / (unit * step)
    return unit, np.asarray(np.unique(np.round(steps)) * step)


def _grid(case: Case, pulses: Sequence[Pulse], t: FloatArray) -> tuple[float, FloatArray]:
    """The time scale (s) of the sharpest of these `pulses`, and in that unit a grid around the times `t` (s)."""
    waveform = case.source.waveform
    unit = waveform.time_scale + min(each.spread for each in pulses) or pulses[0].travel / 10
    arrivals, t = np.array([each.travel for each in pulses]) / unit, t / unit

    # The grid is fine across the pulse at each arrival, and coarser in proportion to the distance from them.
    start, end = np.array(waveform.support) / unit
    low, high = min(t[0], arrivals[0] + start) - 40, t[-1] + np.ptp(t) + 100
    count = 2000
    if not case.stack.is_simple:
        high = t[-1] + _BEYOND * np.ptp(t) + 1
        count = min(math.ceil((high - low) / STEP) + 1, _MOST_STEPS)
    away = np.geomspace(1.0, high - low, math.ceil(40 * math.log(high - low)))
    offsets = np.concatenate([start - away, np.arange(start - 1, min(end + 1, start + 2000), STEP), start + away])
    grid = np.append(np.add.outer(arrivals, offsets), np.linspace(low, high, count))
    grid = np.unique(np.round(grid[(grid >= low) & (grid <= min(high, LONGEST_TIME / unit))] / STEP)) * STEP
    if case.source.jump_order <= 2:
        # The trace has jumps or kinks at its arrivals, which a straight line must not cut across.
        closing = np.outer([-1, 1], np.geomspace(1e-6, 3.0, 80)).ravel()
        grid = np.unique(np.round(np.append(grid, np.add.outer(arrivals + start, closing)), 8))
    return unit, grid
