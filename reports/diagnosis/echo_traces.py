"""The traces to fit when the echo of cylinders is part of the verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...fdtd_compare.recording import Scatterers
from ..verdicts.results import CaseResult, Curve
from ..verdicts.runs import JudgedTrace


def with_echoes(result: CaseResult, traces: Sequence[JudgedTrace]) -> list[JudgedTrace]:
    """The `traces`, and each echo that has a tolerance as a further trace, if the cylinders matter to the failure.

    The cylinders are then in the case of each trace, where they are for its receiver.
    """
    echoes = list(_echo_traces(result, traces))
    if traces[0].recording.judges_cylinders or not all(echo.comparison.passed for echo in echoes):
        return [_with_cylinders(trace) for trace in (*traces, *echoes)]
    return list(traces)


def _echo_traces(result: CaseResult, traces: Sequence[JudgedTrace]) -> Iterator[JudgedTrace]:
    """The part of each trace that its echo's error is measured on, with the exact echo as the scale."""
    by_key = {(trace.comparison.method, *trace.comparison.key): trace for trace in traces}
    for echo in result.echoes:
        trace = by_key.get((echo.method, echo.receiver, echo.component))
        if trace and echo.tolerance and not echo.vanishes:
            whole = result.whole_traces[echo.method, echo.receiver][echo.component]
            assert whole.echo is not None
            part = (whole.t >= echo.window[0]) & (whole.t <= echo.window[1])
            curve = Curve(
                whole.t[part], whole.values[part], (whole.background + whole.echo)[part], whole.echo[part], False
            )
            comparison = replace(trace.comparison, curve=curve, tolerance=echo.tolerance, floor=echo.floor)
            yield trace._replace(comparison=replace(comparison, peak_error=echo.peak_error))


def _with_cylinders(trace: JudgedTrace) -> JudgedTrace:
    recording = trace.recording
    if recording.case.cylinders:
        return trace
    receiver = next(receiver for receiver in recording.case.receivers if receiver.name == trace.comparison.receiver)
    case = recording.case_with_cylinders(receiver)
    return trace._replace(recording=replace(recording, case=case, scatterers=Scatterers()))
