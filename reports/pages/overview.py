"""The opening of a report: the verdict, the table of errors, what failed and why, and what has changed."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from ...analytic.problem.errors import listed
from ..text import counted, error_text
from ..verdicts.baseline import MARGIN
from ..verdicts.results import Report, trace_name
from .document import Banner, Block, Cell, Heading, Paragraph, Tone
from .echo_tables import echo_blocks, echo_sentences
from .error_tables import by_case, by_method, by_trace, shortened

_TONES: dict[str, Tone] = {"PASS": "pass", "INCOMPLETE": "warn", "FAIL": "fail", "ERROR": "fail"}
# The most warnings in the overview of several cases; each case's section shows all of its own. It also limits the
# paragraphs on changed problems and lost coverage.
_MOST_CAUTIONS = 6
_OVERVIEWS = {"validate": by_case, "check": by_trace, "study": by_method}


def overview(report: Report) -> list[Block]:
    """The blocks that open a report: the verdict, the errors, and what failed. A terminal shows these alone."""
    blocks: list[Block] = [_banner(report)]
    for method, reason in dict.fromkeys((omission.method, omission.reason) for omission in report.omitted("not run")):
        blocks.append(Paragraph(f"This run is incomplete: {method} was not run. {reason}", "warn"))
    blocks += [Paragraph(f"Warning: {text}.", "warn") for text in cautions(report)]
    blocks += [_OVERVIEWS[report.command](report), *echo_blocks(report)]
    doubts = {record.doubt: record for record in report.convergence if record.doubt and not record.judged}
    for record in list(doubts.values())[:3]:
        text = f"The runs are not yet in the asymptotic range: for {trace_name(record)}, {record.doubt}."
        blocks.append(Paragraph(text, "warn"))
    failures = [
        [record.case, record.method, trace_name(record), record.reason]
        for result in report.cases
        for record in result.failures
    ]
    errors = [[omission.case, omission.method, "", omission.reason] for omission in report.omitted("error")]
    if errors or failures:
        rows = [[Cell(text) for text in row] for row in errors + failures]
        blocks += [Heading(3, "What failed"), shortened(["Case", "Method", "Trace", "Why"], rows)]
    return [*blocks, *_causes(report), *_changes(report)]


def cautions(report: Report) -> list[str]:
    """The warnings and the lines on what is untested, each once, and with its cases if the report has several."""
    cases = defaultdict(list)
    for result in report.cases:
        for text in result.cautions:
            cases[text].append(result.name)
    if len(report.cases) == 1:
        return list(cases)
    lines = [
        f"{'at ' + counted(len(names), 'point') if report.sweep else 'in ' + listed(names)}, {text}"
        for text, names in cases.items()
    ]
    more = len(lines) - _MOST_CAUTIONS
    return [*lines[:_MOST_CAUTIONS], f"summary.json has {counted(more, 'more warning')}"] if more > 0 else lines


def _banner(report: Report) -> Banner:
    outcomes = (
        [comparison.passed for comparison in report.comparisons],
        [record.passed for record in report.convergence if record.judged],
    )
    text = f"{sum(outcomes[0]):,} of {counted(len(outcomes[0]), 'comparison')}"
    if outcomes[1]:
        text += f" and {sum(outcomes[1]):,} of {counted(len(outcomes[1]), 'convergence test')}"
    text += f" passed, in {counted(len(report.cases), 'case')}."
    text += "".join(f" {sentence}" for sentence in echo_sentences(report))
    if any(result.untested for result in report.cases):
        text += " The warnings say what is not tested."
    if worse := [change for change in report.regressions if change.receiver]:
        text += f" Against the baseline, {counted(len(worse), 'trace')} got worse, lost coverage or went missing."
    if len(worse) < len(report.regressions):
        text += " The baseline is of another problem."
    if errors := report.omitted("error"):
        text += f" {counted(len(errors), 'run')} could not finish."
    return Banner(report.verdict, text, _TONES[report.verdict])


def _causes(report: Report) -> Iterator[Block]:
    """A table of the diagnosis, with one row for each distinct finding and all the traces that it applies to."""
    traces = defaultdict(list)
    for result in report.cases:
        for finding in *result.findings, *result.unexplained:
            traces[finding.method, finding.kind, finding.message].append(trace_name(finding))
    rows = [list(map(Cell, (method, listed(names), kind, text))) for (method, kind, text), names in traces.items()]
    if rows:
        yield Heading(3, "Likely causes")
        yield shortened(["Method", "Traces", "Kind", "Finding"], rows)


def _changes(report: Report) -> Iterator[Block]:
    """The section on the changes since the baseline, if there is a baseline."""
    if report.changes is None:
        return
    yield Heading(3, "Changes since the baseline")
    errors, reasons = [], defaultdict[tuple[str, str], list[str]](list)
    for change in report.changes:
        if change.measure in ("problem", "coverage"):
            reasons[change.case, change.reason] += [trace_name(change)] if change.receiver else []
        else:
            errors.append(change)
    for (case, reason), traces in list(reasons.items())[:_MOST_CAUTIONS]:
        yield Paragraph(f"In {case}{f', for {listed(dict.fromkeys(traces))}' if traces else ''}, {reason}.", "fail")
    if counts := Counter(change.status for change in errors):
        yield Paragraph(
            f"Errors: {', '.join(f'{count:,} {status}' for status, count in counts.items())}. "
            f"An error has grown if it is over {MARGIN:g} times the old one, plus an allowance for round-off."
        )
    changed = sorted((change for change in errors if change.status != "same"), key=lambda change: not change.reason)
    rows = [
        [
            *map(Cell, (change.case, change.method, trace_name(change), change.measure)),
            Cell("" if change.status == "new" else error_text(change.before)),
            Cell("" if change.status == "missing" else error_text(change.after)),
            Cell(change.status, "fail" if change.reason else ""),
        ]
        for change in changed
    ]
    if rows:
        yield shortened(["Case", "Method", "Trace", "Measure", "Before", "Now", "Change"], rows)
