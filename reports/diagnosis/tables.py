"""The exact traces of one receiver on a grid of times that reaches beyond the user's, for the fits to interpolate."""

import math
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.constants import LONGEST_TIME, FloatArray
from ...analytic.problem.traces import Traces
from ...fdtd_compare.recording import Recording
from ..verdicts.exact_traces import exact_traces
from ..verdicts.pulses import Pulse, pulses_at
from .fits import STEP

# Sommerfeld's integrals cost as the square of the last time, so they go only this share of the window beyond it.
_BEYOND = 0.2
# They cost little for each time, so a window of up to this many steps is filled evenly, for multiple echoes.
_MOST_STEPS = 50_000


class Table(NamedTuple):
    """A receiver's `exact` traces on a `grid` of times in this `unit` (s), and the `pulses` that arrive there."""

    unit: float
    grid: FloatArray
    exact: Traces
    pulses: list[Pulse]


# One solve serves all the components of a receiver. The keys are its name, the components and the tolerance.
_known: WeakKeyDictionary[Case, dict[tuple[str, frozenset[str], float], Table]] = WeakKeyDictionary()


def exact_table(recording: Recording, name: str, t: FloatArray, tolerance: float) -> Table:
    """The table of the receiver with this `name`, for samples at the times `t` (s) and a verdict's `tolerance`."""
    case = replace(recording.case, receivers=[each for each in recording.case.receivers if each.name == name])
    if case.stack.is_simple:
        return _tabulated(replace(recording, case=case), t, tolerance)
    tables = _known.setdefault(recording.case, {})
    if (key := (name, frozenset(component for _, component in recording.traces), tolerance)) not in tables:
        tables[key] = _tabulated(replace(recording, case=case), case.times, tolerance)
    return tables[key]


def _tabulated(recording: Recording, t: FloatArray, tolerance: float) -> Table:
    case, waveform = recording.case, recording.case.source.waveform
    pulses = [each for each in pulses_at(case, case.receivers[0]).values() if not each.is_faint]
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
    return Table(unit, grid, exact_traces(recording, tolerance, grid * unit, is_for_verdict=False), pulses)
