"""The traces to diagnose when the exact field holds the echo of cylinders.

No cause models a fault in a cylinder, or its staircase on a grid, and a fit would take either for some other fault. So
the usual causes are fitted only to the samples before the echo. If those pass, or are too few, the whole traces are
searched for unmistakable causes alone.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...fdtd_compare.recording import Scatterers
from ..verdicts.measures import peak, peak_error
from ..verdicts.results import CaseResult
from ..verdicts.runs import JudgedTrace
from .observations import curve_of
from .statement import UNEXPLAINED, Statement

# The echo is negligible until it exceeds this fraction of the verdict's tolerance.
_NEGLIGIBLE_ECHO = 1e-2

#: The statement on an error that is left in traces with the echo of cylinders.
ECHO_UNEXPLAINED = Statement(
    UNEXPLAINED,
    math.nan,
    "No cause is named for the error from the cylinders' echo on. A wrong place, radius or medium of a cylinder is not "
    "fitted. Nor is its staircase on a grid, whose error falls only at first order; a finer run shows if that is all.",
)


def traces_to_fit(result: CaseResult, traces: Sequence[JudgedTrace]) -> list[JudgedTrace]:
    """The traces cut before their echo if any fails there, and otherwise whole, with the cylinders in their cases."""
    early = [cut for trace in traces if (cut := _before_echo(result, trace))]
    return early if any(not trace.comparison.passed for trace in early) else list(map(_with_cylinders, traces))


def _before_echo(result: CaseResult, trace: JudgedTrace) -> JudgedTrace | None:
    """A trace's samples before the echo, as a trace over flat ground. None unless they hold that field's peak."""
    comparison, curve, recording = trace.comparison, curve_of(trace), trace.recording
    whole = result.whole_traces.get((comparison.method, comparison.receiver), {}).get(comparison.component)
    if not whole or whole.echo is None:
        return None
    has_arrived = np.abs(whole.echo[: curve.t.size]) > _NEGLIGIBLE_ECHO * comparison.tolerance * peak(curve.scale)
    count = int(np.argmax(np.append(has_arrived, True)))
    if not count or (not curve.vanishes and count <= np.argmax(np.abs(whole.background))):
        return None
    early = replace(curve, **{name: getattr(curve, name)[:count] for name in ("t", "values", "exact", "scale")})
    comparison = replace(comparison, peak_error=peak_error(early.values, early.exact, curve.scale), curve=early)
    flat = replace(recording, case=replace(recording.case, cylinders=()), scatterers=Scatterers())
    return JudgedTrace(comparison, trace.run, flat)


def _with_cylinders(trace: JudgedTrace) -> JudgedTrace:
    """A trace whose recording has the cylinders in its case, where they are for the trace's receiver."""
    recording = trace.recording
    if recording.case.cylinders:
        return trace
    receiver = next(receiver for receiver in recording.case.receivers if receiver.name == trace.comparison.receiver)
    return trace._replace(
        recording=replace(recording, case=recording.case_with_cylinders(receiver), scatterers=Scatterers())
    )
