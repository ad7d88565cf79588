"""A report against an earlier one: its errors, what it covers, and the problem that it solves."""

import math
from collections.abc import Iterator

from ...analytic.problem.errors import listed
from ...analytic.problem.units import shown_in
from ..text import with_unit
from .baseline_record import MEASURES, Baseline, TraceId
from .problem_record import differences, problem_record
from .results import SAMPLINGS, Change, Comparison, Coverage, Report
from .untested import wave_name

#: An error has grown if it is over this multiple of the old one, plus the round-off of its data.
#: A deterministic solver repeats its errors to many digits, and a refactoring moves them by far less.
MARGIN = 1.1
# Another time step moves the ends of a window by a step or two. This share of its length is allowed besides.
_WINDOW_STEPS, _WINDOW_SHARE = 2, 0.01


def changes_since(baseline: Baseline, report: Report) -> list[Change]:
    """An entry for each error in the baseline or the report, and for each loss of coverage.

    A case whose problem is not the baseline's gets one entry that says so, since its errors cannot be compared.
    """
    other_problems = list(_other_problems(baseline, report))
    incomparable = {each.case for each in other_problems}
    lost: list[Change] = []
    for result in report.cases:
        with shown_in(result.case.units):
            lost += [change for each in result.comparisons for change in _lost_coverage(baseline, each)]
    # An error that falls because less is covered is no improvement.
    narrowed = set(map(_trace, lost))
    errors = (each for each in _error_changes(baseline, report) if each.reason or _trace(each) not in narrowed)
    return other_problems + [each for each in (*lost, *errors) if each.case not in incomparable]


def _trace(record: object) -> TraceId:
    return TraceId._make(getattr(record, name) for name in TraceId._fields)


def _other_problems(baseline: Baseline, report: Report) -> Iterator[Change]:
    for result in report.cases:
        if result.name in baseline.problems and (
            found := differences(baseline.problems[result.name], problem_record(result))
        ):
            reason = f"the baseline is of another problem: {listed(found, 3)}; if that is meant, store a new baseline"
            yield Change(result.name, "", "", "", "problem", math.nan, math.nan, "different", reason)


def _lost_coverage(baseline: Baseline, comparison: Comparison) -> Iterator[Change]:
    trace, coverage = _trace(comparison), comparison.coverage
    if not coverage or (trace, "peak_error") not in baseline.errors:
        return
    if waves := _lost_waves(baseline, trace, coverage):
        reason = f"the baseline covered {listed([wave_name(each) for each in waves])}, and that coverage is gone"
    elif trace in baseline.windows and _has_shrunk(baseline.windows[trace], coverage):
        before, now = (
            " to ".join(with_unit(t, "s") for t in each) for each in (baseline.windows[trace], coverage.window)
        )
        reason = f"the baseline covered the times from {before}, and this run only those from {now}"
    else:
        return
    yield Change(*trace, "coverage", math.nan, math.nan, "missing", reason)


def _lost_waves(baseline: Baseline, trace: TraceId, coverage: Coverage) -> list[str]:
    """The kinds of wave that are sampled worse than in the baseline."""
    if trace.case in baseline.unsampled:
        missed = (each.kind for each in coverage.arrivals if each.sampled == "none")
        return [
            kind for kind in missed if f"the {kind} wave at {trace.receiver}," not in baseline.unsampled[trace.case]
        ]
    before = baseline.samplings.get(trace, {})
    return [each.kind for each in coverage.arrivals if SAMPLINGS.index(each.sampled) < before.get(each.kind, 0)]


def _has_shrunk(before: tuple[float, float], coverage: Coverage) -> bool:
    first, last = coverage.window
    slack = _WINDOW_STEPS * (last - first) / coverage.samples + _WINDOW_SHARE * (before[1] - before[0])
    return first > before[0] + slack or last < before[1] - slack


def _error_changes(baseline: Baseline, report: Report) -> Iterator[Change]:
    noise = {_trace(each): each.round_off for each in report.comparisons}
    now = {
        (_trace(record), measure): getattr(record, measure)
        for table, measures in MEASURES.items()
        for record in getattr(report, table)
        for measure in measures
        if getattr(record, measure) is not None
    }
    for key in now | baseline.errors:
        (trace, measure), old, new = key, baseline.errors.get(key, math.nan), now.get(key, math.nan)
        if key not in now or key not in baseline.errors:
            status = "new" if key in now else "missing"
        else:
            status = _trend(old, new, noise.get(trace, 0.0))
        reasons = {
            "grown": f"the {measure} has grown from {old:.2e} in the baseline to {new:.2e}",
            "missing": f"the baseline has a {measure} for this trace, and it is now missing",
        }
        yield Change(*trace, measure, old, new, status, reasons.get(status, ""))


def _trend(old: float, new: float, slack: float) -> str:
    """How an error has moved, beyond the margin and the `slack`. NaN is worse than any number."""
    before, after = (math.inf if math.isnan(each) else each for each in (old, new))
    if after > MARGIN * before + slack:
        return "grown"
    return "improved" if before > MARGIN * after + slack else "same"
