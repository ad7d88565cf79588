"""Why a trace failed: the evidence for the usual causes, and the findings."""

import math
from dataclasses import replace

import numpy as np

from ...analytic.arrivals import arrival_times
from ...analytic.problem.constants import LONGEST_TIME, IndexArray
from ...analytic.problem.errors import InputError, SolverError
from ...fdtd_compare.recording import Recording, Run
from ..verdicts.coverage import steep_span
from ..verdicts.exact_traces import exact_traces
from ..verdicts.measures import peak
from ..verdicts.results import Comparison, Convergence, Curve, Finding
from .fits import STEP, Evidence, explain
from .wording import Wording

# Samples for the fits: so many spread over the whole trace, and as many again over where it is strong.
_SAMPLES = 1500
# With fewer, the fits have about as many parameters as the trace has values.
_FEWEST_SAMPLES = 8
# In time scales: how far on each side of its steepest part a pulse is still felt.
_FLANK = 2.5


def diagnose(comparison: Comparison, recording: Recording, run: Run, convergence: Convergence | None) -> list[Finding]:
    """The usual causes that explain a failed comparison of this `recording`."""
    curve = comparison.curve
    if comparison.defect or not curve or curve.vanishes or curve.t.size < _FEWEST_SAMPLES:
        return []
    # No factor is so far from 1, and the fits would overflow.
    if not 1e-100 < peak(curve.values) / peak(curve.scale) < 1e100:
        return []
    receiver = next(each for each in recording.case.receivers if each.name == comparison.receiver)
    case = replace(recording.case, receivers=[receiver])
    try:
        evidence = _evidence(comparison, curve, replace(recording, case=case))
    except (InputError, SolverError):  # the exact trace is not to be had beyond the user's times
        return []
    wording = Wording(comparison, case, run.time_step or float(np.median(np.diff(curve.t))), run.cell_size)
    causes = wording.fitted(explain(evidence, comparison.peak_error, comparison.tolerance), evidence.unit)
    if convergence and not convergence.doubt and convergence.extrapolated_error < comparison.peak_error / 3:
        # Several grids are better evidence than a fit to one.
        causes = [*(each for each in causes if each.kind != "under-resolved"), wording.converging(convergence)]
    elif not causes and comparison.peak_error < 0.5:
        causes = wording.coarse()
    trace = {name: getattr(comparison, name) for name in ("case", "method", "receiver", "component")}
    return [Finding(**trace, **each._asdict()) for each in causes]


def _evidence(comparison: Comparison, curve: Curve, recording: Recording) -> Evidence:
    case, waveform = recording.case, recording.case.source.waveform
    arrivals = np.array(list(arrival_times(case, case.receivers[0]).values()))
    unit = waveform.time_scale or arrivals[0] / 10
    chosen = _chosen_samples(curve)
    t = curve.t[chosen] / unit

    # The grid is fine across the pulse at each arrival, and coarser in proportion to the distance from them.
    start, end = np.array(waveform.support) / unit
    low, high = min(t[0], arrivals[0] / unit + start) - 40, t[-1] + np.ptp(t) + 100
    away = np.geomspace(1.0, high - low, math.ceil(40 * math.log(high - low)))
    offsets = np.concatenate([start - away, np.arange(start - 1, min(end + 1, start + 2000), STEP), start + away])
    grid = np.append(np.add.outer(arrivals / unit, offsets), np.linspace(low, high, 2000))
    grid = np.unique(np.round(grid[(grid >= low) & (grid <= min(high, LONGEST_TIME / unit))] / STEP)) * STEP
    if not (smooth := case.source.jump_order > 2):
        # The trace has jumps or kinks at its arrivals, which a straight line must not cut across.
        closing = np.outer([-1, 1], np.geomspace(1e-6, 3.0, 80)).ravel()
        grid = np.unique(np.round(np.append(grid, np.add.outer(arrivals / unit + start, closing)), 8))
    exact = exact_traces(recording, comparison.tolerance, grid * unit)[comparison.receiver, comparison.component]

    first, last = np.array(steep_span(waveform)) / unit
    spans = [(arrival + first - _FLANK, arrival + last + _FLANK) for arrival in arrivals / unit]
    size = peak(curve.scale)
    return Evidence(t, curve.values[chosen] / size, curve.exact[chosen] / size, grid, exact / size, spans, smooth, unit)


def _chosen_samples(curve: Curve) -> IndexArray:
    sizes = np.abs([curve.values, curve.exact, curve.values - curve.exact])
    strong = np.flatnonzero((sizes > 0.02 * sizes.max(axis=1, keepdims=True)).any(axis=0))
    spread = [each[:: -(-each.size // _SAMPLES)] for each in (np.arange(curve.t.size), strong)]
    return np.unique(np.concatenate([*spread, sizes.argmax(axis=1)]))
