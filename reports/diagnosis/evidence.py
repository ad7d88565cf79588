"""Why a trace failed: the evidence for the usual causes, and the findings."""

from dataclasses import replace

import numpy as np

from ...analytic.problem.constants import IndexArray
from ...analytic.problem.errors import InputError, SolverError
from ...fdtd_compare.recording import Recording, Run
from ...fdtd_compare.wavelength import shortest_wavelength
from ..verdicts.coverage import steep_span
from ..verdicts.measures import peak
from ..verdicts.results import Comparison, Convergence, Curve, Finding
from .fits import Evidence, explain
from .tables import exact_table, is_smooth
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
    if comparison.obstacle or not curve or curve.vanishes or curve.t.size < _FEWEST_SAMPLES:
        return []
    # No factor is so far from 1, and the fits would overflow.
    if not 1e-100 < peak(curve.values) / peak(curve.scale) < 1e100:
        return []
    receiver = next(each for each in recording.case.receivers if each.name == comparison.receiver)
    alone = replace(recording, case=replace(recording.case, receivers=[receiver])).by_source()
    case = min((each.case for each in alone), key=shortest_wavelength) if recording.others else alone[0].case
    try:
        evidence = _evidence(comparison, curve, recording)
    except (InputError, SolverError):  # the exact trace is not to be had beyond the user's times
        return []
    wording = Wording(comparison, case, run.time_step or float(np.median(np.diff(curve.t))), run.cell_size)
    found = explain(evidence, comparison.peak_error, comparison.tolerance)
    causes = (
        wording.of_several_sources(found, evidence.unit) if recording.others else wording.fitted(found, evidence.unit)
    )
    if causes and run.time_step:
        causes = wording.slight(found, evidence.unit) or causes
    if convergence and not convergence.doubt and convergence.extrapolated_error < comparison.peak_error / 3:
        # Several grids are better evidence than a fit to one.
        causes = [*(each for each in causes if each.kind != "under-resolved"), wording.converging(convergence)]
    elif not causes and comparison.peak_error < 0.5 and not recording.others:
        causes = wording.coarse()
    trace = {name: getattr(comparison, name) for name in ("case", "method", "receiver", "component")}
    return [Finding(**trace, **each._asdict()) for each in causes]


def _evidence(comparison: Comparison, curve: Curve, recording: Recording) -> Evidence:
    case, chosen = recording.case, _chosen_samples(curve)
    unit, grid, exact, pulses = exact_table(recording, comparison.receiver, curve.t[chosen], comparison.tolerance)
    first, last = np.array(steep_span(case.source.waveform)) / unit
    spans = []
    for each in pulses:
        flank = _FLANK * (1 + each.spread / unit)
        spans.append((each.travel / unit + first - flank, each.travel / unit + last + flank))
    size = peak(curve.scale)
    return Evidence(
        t=curve.t[chosen] / unit,
        values=curve.values[chosen] / size,
        expected=curve.exact[chosen] / size,
        grid=grid,
        exact=exact[comparison.receiver, comparison.component] / size,
        arrivals=spans,
        smooth=is_smooth(recording),
        unit=unit,
        rings=bool(case.layers),
    )


def _chosen_samples(curve: Curve) -> IndexArray:
    sizes = np.abs([curve.values, curve.exact, curve.values - curve.exact])
    strong = np.flatnonzero((sizes > 0.02 * sizes.max(axis=1, keepdims=True)).any(axis=0))
    spread = [each[:: -(-each.size // _SAMPLES)] for each in (np.arange(curve.t.size), strong)]
    return np.unique(np.concatenate([*spread, sizes.argmax(axis=1)]))
