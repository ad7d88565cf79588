"""The opening of a report: the verdict, the table of errors, what failed and why, and what has changed."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ...analytic.problem.errors import listed
from ..source_names import receiver_name
from ..text import counted, error_text
from ..verdicts.baseline import MARGIN
from ..verdicts.echo_results import Echo
from ..verdicts.results import Change, Comparison, Convergence, Finding, Report, trace_name
from .document import Banner, Block, Cell, Heading, Paragraph, Tone
from .echo_tables import echo_blocks, echo_sentences
from .error_tables import by_case, by_method, by_trace, shortened

_TONES: dict[str, Tone] = {"PASS": "pass", "INCOMPLETE": "warn", "FAIL": "fail", "ERROR": "fail"}
# The most warnings in the overview of several cases; each case's section shows all of its own. It also limits the
# paragraphs on changed problems and lost coverage.
_MOST_CAUTIONS = 6
# The most paragraphs on why runs are not in the asymptotic range.
_MOST_DOUBTS = 3
_OVERVIEWS = {"validate": by_case, "check": by_trace, "study": by_method}


def overview(report: Report) -> list[Block]:
    """The blocks that open a report: the verdict, the errors, and what failed. A terminal shows these alone."""
    blocks: list[Block] = [_banner(report)]
    for method, reason in dict.fromkeys((omission.method, omission.reason) for omission in report.omitted("not run")):
        blocks.append(Paragraph(f"This run is incomplete: {method} was not run. {reason}", "warn"))
    blocks += map(warning_paragraph, cautions(report))
    blocks += [_OVERVIEWS[report.command](report), *echo_blocks(report)]
    doubts = {record.doubt: record for record in report.convergence if record.doubt and not record.judged}
    sentences = [
        f"The runs are not yet in the asymptotic range: for {_trace(report, record)}, {doubt}."
        for doubt, record in doubts.items()
    ]
    blocks += _first_paragraphs(sentences, _MOST_DOUBTS, "more such remark", "warn")
    failures = [
        [record.case, record.method, _trace(report, record), record.reason]
        for result in report.cases
        for record in result.failures
    ]
    errors = [[omission.case, omission.method, "", omission.reason] for omission in report.omitted("error")]
    if errors or failures:
        rows = [[Cell(text) for text in row] for row in errors + failures]
        blocks += [Heading(3, "What failed"), shortened(["Case", "Method", "Trace", "Why"], rows)]
    return [*blocks, *_causes(report), *_changes(report)]


def warning_paragraph(text: str) -> Paragraph:
    """One of the `cautions`, as a sentence."""
    return Paragraph(f"Warning: {text}.", "warn")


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
    """The verdict and its reasons. Unless a comparison failed, whatever else did comes before their count."""
    comparisons = [comparison.passed for comparison in report.comparisons]
    convergence = [record.passed for record in report.convergence if record.judged]
    tally = f"{sum(comparisons):,} of {counted(len(comparisons), 'comparison')}"
    if convergence:
        tally += f" and {sum(convergence):,} of {counted(len(convergence), 'convergence test')}"
    tally += f" passed, in {counted(len(report.cases), 'case')}."
    failures = list(_other_failures(report))
    sentences = [*failures, tally] if all(comparisons) else [tally, *failures]
    sentences += echo_sentences(report)
    if any(result.untested for result in report.cases):
        sentences.append("The warnings say what is not tested.")
    return Banner(report.verdict, " ".join(sentences), _TONES[report.verdict])


def _other_failures(report: Report) -> Iterator[str]:
    """A sentence on each kind of failure that is not a failed comparison."""
    if errors := report.omitted("error"):
        yield f"{counted(len(errors), 'run')} could not finish."
    elif not any(report.comparisons):
        yield "Nothing was compared."
    if count := sum(not record.passed for record in report.convergence):
        yield f"{counted(count, 'convergence test')} failed."
    if count := sum(bool(echo.reason) for echo in report.echoes):
        yield f"The echo failed in {counted(count, 'trace')}."
    regressions = Counter(change.status for change in report.regressions)
    outcomes = {"grown": "got worse", "missing": "lost coverage or went missing"}
    if parts := [
        f"{counted(regressions[key], 'trace')} {words}" for key, words in outcomes.items() if regressions[key]
    ]:
        yield f"Against the baseline, {', and '.join(parts)}."
    if regressions["different"]:
        yield "The baseline is of another problem."


def _trace(report: Report, record: Comparison | Convergence | Echo | Finding | Change) -> str:
    """The name of a record's trace, with any name that a model gives its receiver."""
    labels = report.cases[0].receiver_labels  # only `check` reads models, and it has one case
    return receiver_name(record.receiver, labels, record.component) if record.receiver in labels else trace_name(record)


def _first_paragraphs(sentences: Sequence[str], most: int, noun: str, tone: Tone) -> Iterator[Paragraph]:
    """A paragraph for each of the first `most` sentences, then one that counts the others with this `noun`."""
    yield from (Paragraph(sentence, tone) for sentence in sentences[:most])
    if len(sentences) > most:
        yield Paragraph(f"summary.json has {counted(len(sentences) - most, noun)}.", tone)


def _causes(report: Report) -> Iterator[Block]:
    """A table of the diagnosis, with one row for each distinct finding and all the traces that it applies to."""
    traces = defaultdict(list)
    for result in report.cases:
        for finding in *result.findings, *result.unexplained:
            traces[finding.method, finding.kind, finding.message].append(_trace(report, finding))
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
            reasons[change.case, change.reason] += [_trace(report, change)] if change.receiver else []
        else:
            errors.append(change)
    sentences = [
        f"In {case}{f', for {listed(dict.fromkeys(traces))}' if traces else ''}, {reason}."
        for (case, reason), traces in reasons.items()
    ]
    yield from _first_paragraphs(sentences, _MOST_CAUTIONS, "more such change", "fail")
    if counts := Counter(change.status for change in errors):
        yield Paragraph(
            f"Errors: {', '.join(f'{count:,} {status}' for status, count in counts.items())}. "
            f"An error has grown if it is over {MARGIN:g} times the old one, plus an allowance for round-off."
        )
    changed = sorted((change for change in errors if change.status != "same"), key=lambda change: not change.reason)
    rows = [
        [
            *map(Cell, (change.case, change.method, _trace(report, change), change.measure)),
            Cell("" if change.status == "new" else error_text(change.before)),
            Cell("" if change.status == "missing" else error_text(change.after)),
            Cell(change.status, "fail" if change.reason else ""),
        ]
        for change in changed
    ]
    if rows:
        yield shortened(["Case", "Method", "Trace", "Measure", "Before", "Now", "Change"], rows)
