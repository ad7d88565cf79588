"""The changes in a report since its baseline: in the errors, in the coverage, and in the problem that is solved."""

import math
from collections.abc import Iterator

from ...analytic.problem.errors import listed
from ...analytic.problem.units import shown_in, with_unit
from .baseline_record import ECHO_ERROR, MEASURES, Baseline, TraceId
from .echo_results import Echo
from .problem_record import differences, problem_record
from .results import SAMPLINGS, Change, Comparison, Coverage, Report
from .untested import wave_name

#: An error counts as grown if it exceeds this multiple of the baseline's error, plus the round-off of its data. A
#: deterministic solver repeats its errors to many digits, and a refactoring moves them by far less.
MARGIN = 1.1
# How many time steps later a trace may start, or earlier it may end, than in the baseline report before the shorter
# time window counts as a regression. A change of the solver's time step alone moves the ends by a step or two.
_WINDOW_STEPS = 2
# An allowance that is added to `_WINDOW_STEPS` at each end of a trace, as a fraction of its duration in the baseline.
_WINDOW_FRACTION = 0.01


def changes_since(baseline: Baseline, report: Report) -> list[Change]:
    """A `Change` for each error in the baseline or the report, and for each trace that covers less than before.

    A trace covers less if its time window has shrunk, or if it samples a wave less well. A case whose problem differs
    from the baseline's gets one entry that says so, since its errors cannot be compared.
    """
    changed_problems = list(_changed_problems(baseline, report))
    incomparable = {change.case for change in changed_problems}
    lost: list[Change] = []
    for result in report.cases:
        with shown_in(result.case.units):
            lost += [change for comparison in result.comparisons for change in _lost_coverage(baseline, comparison)]
            narrowed = set(map(_trace_id, lost))
            echoes = (echo for echo in result.echoes if _trace_id(echo) not in narrowed)
            lost += [change for echo in echoes for change in _lost_echo_coverage(baseline, echo)]
    # An error that falls because less is covered is no improvement.
    narrowed = set(map(_trace_id, lost))
    errors = (
        change for change in _error_changes(baseline, report) if change.reason or _trace_id(change) not in narrowed
    )
    return changed_problems + [change for change in (*lost, *errors) if change.case not in incomparable]


def _trace_id(record: object) -> TraceId:
    return TraceId._make(getattr(record, name) for name in TraceId._fields)


def _changed_problems(baseline: Baseline, report: Report) -> Iterator[Change]:
    """A `Change` for each case whose media, sources or receivers differ from the baseline's."""
    for result in report.cases:
        if result.name in baseline.problems and (
            phrases := differences(baseline.problems[result.name], problem_record(result))
        ):
            reason = f"the baseline is of another problem: {listed(phrases, 3)}; if that is meant, store a new baseline"
            yield Change(result.name, "", "", "", "problem", math.nan, math.nan, "different", reason)


def _lost_coverage(baseline: Baseline, comparison: Comparison) -> Iterator[Change]:
    """One `Change` if the trace samples a wave less well than in the baseline, or its time window has shrunk."""
    trace, coverage = _trace_id(comparison), comparison.coverage
    if not coverage or (trace, "peak_error") not in baseline.errors:
        return
    if waves := _lost_waves(baseline, trace, coverage):
        reason = f"the baseline covered {listed([wave_name(wave) for wave in waves])}, and that coverage is gone"
    elif trace in baseline.windows and _has_shrunk(baseline.windows[trace], coverage):
        before, now = (
            " to ".join(with_unit(t, "s") for t in window) for window in (baseline.windows[trace], coverage.window)
        )
        reason = f"the baseline covered the times from {before}, and this run only those from {now}"
    else:
        return
    yield Change(*trace, "coverage", math.nan, math.nan, "missing", reason)


def _lost_echo_coverage(baseline: Baseline, echo: Echo) -> Iterator[Change]:
    """One `Change` if an echo's time window ends sooner than in the baseline."""
    trace, (first, last) = _trace_id(echo), echo.window
    if trace in baseline.echo_ends and _has_shrunk((first, end := baseline.echo_ends[trace]), echo):
        before, now = with_unit(end, "s"), with_unit(last, "s")
        reason = f"the baseline covered the echo until {before}, and this run only until {now}"
        yield Change(*trace, "coverage", math.nan, math.nan, "missing", reason)


def _lost_waves(baseline: Baseline, trace: TraceId, coverage: Coverage) -> list[str]:
    """The keys of the waves that are sampled less well than in the baseline."""
    if trace.case in baseline.unsampled:
        missed = (arrival.kind for arrival in coverage.arrivals if arrival.sampled == "none")
        return [
            kind for kind in missed if f"the {kind} wave at {trace.receiver}," not in baseline.unsampled[trace.case]
        ]
    before = baseline.samplings.get(trace, {})
    return [
        arrival.kind for arrival in coverage.arrivals if SAMPLINGS.index(arrival.sampled) < before.get(arrival.kind, 0)
    ]


def _has_shrunk(before: tuple[float, float], coverage: Coverage | Echo) -> bool:
    """Whether the time window starts later or ends earlier than the window `before` (s), beyond an allowance."""
    first, last = coverage.window
    slack = _WINDOW_STEPS * (last - first) / coverage.samples + _WINDOW_FRACTION * (before[1] - before[0])
    return first > before[0] + slack or last < before[1] - slack


def _error_changes(baseline: Baseline, report: Report) -> Iterator[Change]:
    round_offs = {_trace_id(comparison): comparison.round_off for comparison in report.comparisons}
    echo_round_offs = {_trace_id(echo): echo.round_off for echo in report.echoes}
    current = {
        (_trace_id(record), measure): getattr(record, name)
        for table, measures in MEASURES.items()
        for record in getattr(report, table)
        for measure, name in measures.items()
        if getattr(record, name) is not None
    }
    for key in current | baseline.errors:
        (trace, measure), old, new = key, baseline.errors.get(key, math.nan), current.get(key, math.nan)
        if key not in current or key not in baseline.errors:
            status = "new" if key in current else "missing"
        else:
            status = _trend(old, new, (echo_round_offs if measure == ECHO_ERROR else round_offs).get(trace, 0.0))
        article = "an" if measure.startswith("e") else "a"
        reasons = {
            "grown": f"the {measure} has grown from {old:.2e} in the baseline to {new:.2e}",
            "missing": f"the baseline has {article} {measure} for this trace, and it is now missing",
        }
        yield Change(*trace, measure, old, new, status, reasons.get(status, ""))


def _trend(old: float, new: float, round_off: float) -> str:
    """Whether an error has "grown", has "improved" or is the "same", allowing for `MARGIN` and the `round_off`.

    NaN counts as larger than any number.
    """
    before, after = (math.inf if math.isnan(error) else error for error in (old, new))
    if after > MARGIN * before + round_off:
        return "grown"
    return "improved" if before > MARGIN * after + round_off else "same"
