"""The head of a report: the verdict, the table of errors, what failed and why, and what has changed."""

from collections import Counter
from collections.abc import Iterator

from ..text import counted, error_text
from ..verdicts.baseline import MARGIN
from ..verdicts.results import Report
from .document import Banner, Block, Cell, Heading, Paragraph, Tone
from .error_tables import by_case, by_method, by_trace, shortened

_TONES: dict[str, Tone] = {"PASS": "pass", "INCOMPLETE": "warn", "FAIL": "fail", "ERROR": "fail"}
_OVERVIEWS = {"validate": by_case, "check": by_trace, "study": by_method}


def overview(report: Report) -> list[Block]:
    """The blocks that open a report: the verdict, the errors, and what failed. A terminal shows these alone."""
    blocks: list[Block] = [_banner(report)]
    for method, reason in dict.fromkeys((each.method, each.reason) for each in report.omitted("not run")):
        blocks.append(Paragraph(f"This run is incomplete: {method} was not run. {reason}", "warn"))
    blocks.append(_OVERVIEWS[report.command](report))
    doubts = {each.doubt: each for each in report.convergence if each.doubt and not each.judged}
    for each in list(doubts.values())[:3]:
        text = f"The runs are not yet in the asymptotic range: for {each.receiver}.{each.component}, {each.doubt}."
        blocks.append(Paragraph(text, "warn"))
    failures = [
        [each.case, each.method, f"{each.receiver}.{each.component}", each.reason]
        for result in report.cases
        for each in result.failures
    ]
    errors = [[each.case, each.method, "", each.reason] for each in report.omitted("error")]
    if errors or failures:
        rows = [[Cell(text) for text in row] for row in errors + failures]
        blocks += [Heading(3, "What failed"), shortened(["Case", "Method", "Trace", "Why"], rows)]
    if findings := [each for result in report.cases for each in result.findings]:
        rows = [
            list(map(Cell, (each.method, f"{each.receiver}.{each.component}", each.kind, each.message)))
            for each in findings
        ]
        blocks += [Heading(3, "Likely causes"), shortened(["Method", "Trace", "Kind", "Finding"], rows)]
    return blocks + list(_changes(report))


def _banner(report: Report) -> Banner:
    records = [each.passed for each in report.comparisons], [each.passed for each in report.convergence if each.judged]
    text = f"{sum(records[0]):,} of {counted(len(records[0]), 'comparison')}"
    if records[1]:
        text += f" and {sum(records[1]):,} of {counted(len(records[1]), 'convergence test')}"
    text += f" passed, in {counted(len(report.cases), 'case')}."
    if report.regressions:
        text += f" Against the baseline, {counted(len(report.regressions), 'trace')} got worse or went missing."
    if errors := report.omitted("error"):
        text += f" {counted(len(errors), 'run')} could not finish."
    return Banner(report.verdict, text, _TONES[report.verdict])


def _changes(report: Report) -> Iterator[Block]:
    if report.changes is None:
        return
    yield Heading(3, "Changes since the baseline")
    counts = Counter(each.status for each in report.changes)
    yield Paragraph(
        f"Errors: {', '.join(f'{count:,} {status}' for status, count in counts.items())}. "
        f"An error has grown if it is over {MARGIN:g} times the old one, plus an allowance for round-off."
    )
    changed = sorted((each for each in report.changes if each.status != "same"), key=lambda each: not each.reason)
    rows = [
        [
            *map(Cell, (each.case, each.method, f"{each.receiver}.{each.component}", each.measure)),
            Cell("" if each.status == "new" else error_text(each.before)),
            Cell("" if each.status == "missing" else error_text(each.after)),
            Cell(each.status, "fail" if each.reason else ""),
        ]
        for each in changed
    ]
    if rows:
        yield shortened(["Case", "Method", "Trace", "Measure", "Before", "Now", "Change"], rows)
