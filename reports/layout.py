"""What a report says, and in which order: the verdict, the table of errors, what failed, each case, the settings."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..analytic.problem import Case, Medium
from .baseline import MARGIN
from .document import Banner, Block, Cell, Figures, Heading, Paragraph, Table, Tone
from .grids import EXTRAPOLATED_TOLERANCE, ORDER_MARGIN, YEE_ORDER
from .results import CaseResult, Comparison, Convergence, Picture, Report
from .text import counted, error_text, file_stem, with_unit

#: Longer tables show this many of their worst rows. `summary.json` has them all.
MOST_ROWS = 60

_TITLES = {"validate": "Validation of the Cagniard-de Hoop solution", "check": "A solver against the exact field"}
_ERROR_HEADER = ["Method", "Receiver", "Component", "Peak error", "L2 error", "Tolerance"]
_TONES: dict[str, Tone] = {"PASS": "pass", "INCOMPLETE": "warn", "FAIL": "fail", "ERROR": "fail"}
_METHOD_NOTES = {
    "sommerfeld": "Sommerfeld integrals inverted along a Bromwich line",
    "sommerfeld-fourier": "the same integrals inverted from real frequencies",
    "sommerfeld-real-s": "the same integrals at real s, against the Laplace transform of the step response",
    "vanderpol": "Van der Pol's closed form for h = z = 0",
    "meep": "cylindrical FDTD in MEEP, on its finest grid",
}


def lay_out(report: Report) -> list[Block]:
    """The whole report."""
    blocks: list[Block] = [Heading(1, _TITLES[report.command]), *head(report), _legend(report)]
    stems: set[str] = set()
    blocks += _figures(report.pictures, "", stems)
    for index, result in enumerate(report.cases):
        blocks += _case_section(result, f"case-{index}", stems)
    rows = [[Cell(name), Cell(value)] for name, value in _flattened(report.provenance)]
    return [*blocks, Heading(2, "Versions and settings"), Table(["Item", "Value"], rows)]


def head(report: Report) -> list[Block]:
    """What is read first, and all that a terminal shows."""
    blocks: list[Block] = [_banner(report)]
    for method, reason in dict.fromkeys((each.method, each.reason) for each in report.omitted("not run")):
        blocks.append(Paragraph(f"This run is incomplete: {method} was not run. {reason}", "warn"))
    blocks.append(_by_trace(report) if report.command == "check" else _overview(report))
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


def shortened(header: Sequence[str], rows: Sequence[Sequence[Cell]], folded: str = "") -> Table:
    """A table of the first `MOST_ROWS` rows, which says how many more there are."""
    if len(rows) > MOST_ROWS:
        rest = [Cell(f"and {len(rows) - MOST_ROWS:,} more", "muted"), *[Cell("")] * (len(header) - 1)]
        rows = [*rows[:MOST_ROWS], rest]
    return Table(header, rows, folded)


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


def _methods(report: Report) -> list[str]:
    found = dict.fromkeys(each.method for group in (report.comparisons, report.omitted()) for each in group)
    return [name for name in _METHOD_NOTES if name in found] + [name for name in found if name not in _METHOD_NOTES]


def _overview(report: Report) -> Table:
    """The worst peak error of each case and method."""
    methods = _methods(report)
    gridded = list(dict.fromkeys(each.method for each in report.convergence))
    rows = [
        [
            Cell(result.name, anchor=f"case-{index}"),
            *(_worst_error(result, method) for method in methods),
            *(cell for method in gridded for cell in _grid_cells(result, method)),
        ]
        for index, result in enumerate(report.cases)
    ]
    return Table(["Case", *methods, *(name for _ in gridded for name in ("order", "extrapolated"))], rows)


def _by_trace(report: Report) -> Table:
    """The errors of each trace of a single case."""
    (result,) = report.cases
    records = {(each.method, each.receiver, each.component): each for each in result.convergence}
    rows = []
    for each in _worst_first(result.comparisons):
        record = records.get((each.method, each.receiver, each.component))
        rows.append(_error_cells(each) + (_order_cells(record) if record else [Cell(""), Cell("")] * bool(records)))
    return shortened([*_ERROR_HEADER, *["Order", "Extrapolated"] * bool(records)], rows)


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


def _worst_first(comparisons: Sequence[Comparison]) -> Sequence[Comparison]:
    """In their own order if a table can show them all."""
    return (
        comparisons
        if len(comparisons) <= MOST_ROWS
        else sorted(comparisons, key=lambda each: each.severity, reverse=True)
    )


def _error_cells(each: Comparison) -> list[Cell]:
    return [
        *map(Cell, (each.method, each.receiver, each.component)),
        _verdict_cell(error_text(each.peak_error), each.passed),
        *map(Cell, (error_text(each.l2_error), f"{each.tolerance:g}")),
    ]


def _order_cells(each: Convergence) -> list[Cell]:
    return [Cell("none" if math.isnan(each.order) else f"{each.order:.2f}"), Cell(error_text(each.extrapolated_error))]


def _verdict_cell(text: str, passed: bool) -> Cell:
    return Cell(text, "pass") if passed else Cell(f"{text} FAIL", "fail")


def _worst_error(result: CaseResult, method: str) -> Cell:
    for omission in result.omissions:
        if omission.method == method:
            cells = {"error": Cell("ERROR", "fail"), "not run": Cell("not run", "warn")}
            return cells.get(omission.status, Cell("n/a", "muted"))
    worst = max((each for each in result.comparisons if each.method == method), key=lambda each: each.severity)
    return _verdict_cell(error_text(worst.peak_error), worst.passed)


def _grid_cells(result: CaseResult, method: str) -> list[Cell]:
    records = [each for each in result.convergence if each.method == method]
    if not records:
        return [Cell(""), Cell("")]
    orders = sorted(each.order for each in records if not math.isnan(each.order))
    span = "-".join(dict.fromkeys(f"{order:.2f}" for order in orders[:1] + orders[-1:])) or "none"
    worst = max((each.extrapolated_error for each in records), key=lambda error: (math.isnan(error), error))
    faults = {name for each in records for name in each.faults or {}}
    return [
        _verdict_cell(text, name not in faults) if records[0].judged else Cell(text)
        for name, text in (("order", span), ("extrapolated_error", error_text(worst)))
    ]


def _legend(report: Report) -> Paragraph:
    tolerances = {each.method: each.tolerance for each in report.comparisons}
    parts = [
        "The peak error is max |x - exact| / max |exact|, and a case's is the worst of its traces'. "
        "A component that vanishes is measured against the largest one of its field. Nothing is fitted."
    ]
    for method in _methods(report):
        facts = [_METHOD_NOTES[method]] if method in _METHOD_NOTES else []
        facts += [f"tolerance {tolerances[method]:g}"] if method in tolerances else []
        parts.append(f"{method}: {'; '.join(facts)}." if facts else "")
    if any(each.judged for each in report.convergence):
        parts.append(
            f"MEEP must also converge at order {YEE_ORDER} ± {ORDER_MARGIN}, "
            f"to within {EXTRAPOLATED_TOLERANCE:g} after Richardson extrapolation."
        )
    return Paragraph(" ".join(parts), "muted")


def _figures(pictures: Iterable[Picture], prefix: str, stems: set[str]) -> Iterator[Figures]:
    """The pictures in rows that fit the page. Adds the stems of their files to `stems`."""
    row: list[tuple[str, Picture]] = []
    for picture in pictures:
        if row and sum(each.width for _, each in row) + picture.width > 1100:
            yield Figures(row)
            row = []
        stem = file_stem(f"{prefix[:40]} {picture.name}", stems)
        stems.add(stem)
        row.append((stem, picture))
    if row:
        yield Figures(row)


def _case_section(result: CaseResult, anchor: str, stems: set[str]) -> Iterator[Block]:
    title = result.case.title
    yield Heading(2, f"{result.name}: {title}" if title else result.name, anchor)
    yield Paragraph(describe(result.case))
    yield from (Paragraph(f"Warning: {warning}.", "warn") for warning in result.warnings)
    yield from _figures(result.pictures, result.name, stems)
    for each in result.omissions:
        yield Paragraph(f"{each.method}: {each.status}: {each.reason}", "fail" if each.status == "error" else "muted")
    yield from _tables(result)
    if rows := [[Cell(name), Cell(value)] for name, value in _flattened(result.settings)]:
        yield Table(["Item", "Value"], rows, "Settings")


def _tables(result: CaseResult) -> Iterator[Table]:
    if rows := [_error_cells(each) for each in _worst_first(result.comparisons)]:
        yield shortened(_ERROR_HEADER, rows, "Errors")
    rows = [
        [
            *map(Cell, (each.receiver, each.component, ", ".join(map(error_text, each.peak_errors)))),
            *_order_cells(each),
            Cell(each.reason, "fail") if each.reason else Cell(each.doubt),
        ]
        for each in result.convergence
    ]
    if rows:
        header = ["Receiver", "Component", "Peak errors, coarse to fine", "Order", "Extrapolated", "Remark"]
        yield shortened(header, rows, "Convergence")


def describe(case: Case) -> str:
    """The media, the source and the times, in a sentence or two."""

    def medium(each: Medium) -> str:
        return f"eps_r = {each.eps_r:g}, mu_r = {each.mu_r:g}"

    source, waveform = case.source, case.source.waveform
    units = {"frequency": "Hz", "width": "s", "delay": "s", "rise": "s", "decay": "s"}
    values = {each.name: getattr(waveform, each.name) for each in dataclasses.fields(waveform)}  # type: ignore[arg-type]
    shape = ", ".join(
        f"{name} {with_unit(value, units[name]) if name in units else format(value, 'g')}"
        for name, value in values.items()
        if isinstance(value, int | float)
    )
    first, last = (with_unit(time, "s") for time in case.times[[0, -1]])
    return (
        f"Above: {medium(case.upper)}. Below: {medium(case.lower)}. "
        f"The dipole is at z = {with_unit(source.height, 'm')}; its {source.quantity} is {source.amplitude:g} "
        f"{'A m' if source.integrations else 'C m'} times {type(waveform).__name__}({shape}). "
        f"{counted(len(case.receivers), 'receiver')}, {counted(case.times.size, 'sample')} from {first} to {last}."
    )


def _flattened(tree: Mapping[str, Any], path: str = "") -> Iterator[tuple[str, str]]:
    """Nested settings as rows of two levels: each innermost table is one row."""
    for name, value in tree.items():
        if isinstance(value, Mapping) and any(isinstance(each, Mapping) for each in value.values()):
            yield from _flattened(value, f"{path}{name}: ")
        else:
            yield path + name, _shown(value)


def _shown(value: object) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{name} {_shown(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_shown, value)) or "none"
    return f"{value:.4g}" if isinstance(value, float) else "none" if value is None else str(value)
