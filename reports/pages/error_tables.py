"""The tables of errors."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence

from ..source_names import family
from ..text import error_text, with_unit
from ..verdicts.point_results import PointResult, point_results
from ..verdicts.results import CaseResult, Comparison, Convergence, Report
from .document import Cell, PageTable, Tone

# Longer tables show this many of their worst rows. `summary.json` has them all.
_MOST_ROWS = 60

_ERROR_HEADER = ["Method", "Receiver", "Component", "Peak error", "L2 error", "Tolerance"]
_GRID_HEADER = ["order", "extrapolated", "twice"]
#: What `validate` compares the exact solution with, in the order of a report's columns.
REFERENCES = {
    "paper": "the formula of de Hoop and Frankena (1960) as printed, misprints corrected: Pi in the air",
    "sommerfeld": "Sommerfeld integrals inverted along a Bromwich line",
    "sommerfeld-fourier": "Sommerfeld integrals inverted from real frequencies",
    "sommerfeld-real-s": "the same integrals at real s, against the Laplace transform of the step response",
    "vanderpol": "closed forms for h = z = 0: Van der Pol's, and those of a loop and a line current",
    "meep": "FDTD in MEEP, cylindrical for a point and 2-D for a line, on its finest grid",
}


def shortened(header: Sequence[str], rows: Sequence[Sequence[Cell]], folded: str = "") -> PageTable:
    """A table of the first `_MOST_ROWS` rows, which says how many more there are."""
    if len(rows) > _MOST_ROWS:
        rest = [Cell(f"and {len(rows) - _MOST_ROWS:,} more", "muted"), *[Cell("")] * (len(header) - 1)]
        rows = [*rows[:_MOST_ROWS], rest]
    return PageTable(header, rows, folded)


def methods_of(report: Report) -> list[str]:
    """Every method that was run or omitted."""
    found = dict.fromkeys(each.method for group in (report.comparisons, report.omitted()) for each in group)
    return [name for name in REFERENCES if name in found] + [name for name in found if name not in REFERENCES]


def in_groups(report: Report) -> Iterator[tuple[CaseResult, str]]:
    """Each case, with the heading that goes before it: its family's name if it starts one of several families."""
    families = [family(result.case) for result in report.cases]
    for index, result in enumerate(report.cases):
        starts_group = len(set(families)) > 1 and families[index] not in families[:index]
        yield result, families[index] if starts_group else ""


def by_case(report: Report) -> PageTable:
    """The worst peak error of each case and method."""
    methods = methods_of(report)
    gridded = list(dict.fromkeys(each.method for each in report.convergence))
    rows = []
    for index, (result, group) in enumerate(in_groups(report)):
        errors = [_worst_error(result, method) for method in methods]
        grids = [cell for method in gridded for cell in _grid_cells(result, method)]
        if group:
            rows.append([Cell(group)])
        rows.append([Cell(result.name, anchor=f"case-{index}"), *errors, *grids])
    return PageTable(["Case", *methods, *(name for _ in gridded for name in _GRID_HEADER)], rows)


def by_trace(report: Report) -> PageTable:
    """The errors of each trace of a single case."""
    (result,) = report.cases
    records = {(each.method, each.receiver, each.component): each for each in result.convergence}
    rows, header = [], _order_header(result.convergence)
    for each in _worst_first(result.comparisons):
        record = records.get((each.method, each.receiver, each.component))
        rows.append(_error_cells(each) + (_order_cells(record)[: len(header)] if record else [Cell("")] * len(header)))
    return shortened([*_ERROR_HEADER, *header], rows)


def case_tables(result: CaseResult) -> Iterator[PageTable]:
    """The errors and the convergence of each trace of a case, folded."""
    if rows := [_error_cells(each) for each in _worst_first(result.comparisons)]:
        yield shortened(_ERROR_HEADER, rows, "Errors")
    header = _order_header(result.convergence)
    rows = [
        [
            *map(Cell, (each.receiver, each.component, ", ".join(map(error_text, each.peak_errors)))),
            *_order_cells(each)[: len(header)],
            Cell(each.reason, "fail") if each.reason else Cell(each.doubt),
        ]
        for each in result.convergence
    ]
    if rows:
        header = ["Receiver", "Component", "Peak errors, coarse to fine", *header, "Remark"]
        yield shortened(header, rows, "Convergence")


def _worst_first(comparisons: Sequence[Comparison]) -> Sequence[Comparison]:
    """The comparisons with the worst first, or in their own order if a table can show them all."""
    if len(comparisons) <= _MOST_ROWS:
        return comparisons
    return sorted(comparisons, key=lambda each: each.severity, reverse=True)


def _error_cells(each: Comparison) -> list[Cell]:
    return [
        *map(Cell, (each.method, each.receiver, each.component)),
        _verdict_cell(error_text(each.peak_error), each.passed),
        *map(Cell, (error_text(each.l2_error), f"{each.tolerance:g}")),
    ]


def _order_header(records: Sequence[Convergence]) -> list[str]:
    """The names of the leading `_order_cells` that these records can fill."""
    has_twice = any(record.twice_extrapolated_error is not None for record in records)
    return ["Order", "Extrapolated"] * bool(records) + ["Twice"] * has_twice


def _order_cells(record: Convergence) -> list[Cell]:
    order = "none" if math.isnan(record.order) else f"{record.order:.2f}"
    return [Cell(order), Cell(error_text(record.extrapolated_error)), _twice_extrapolated_cell([record])]


def _twice_extrapolated_cell(records: Sequence[Convergence]) -> Cell:
    """The worst twice-extrapolated error of the records, unless one of them has none."""
    errors = [record.twice_extrapolated_error for record in records if record.twice_extrapolated_error is not None]
    return Cell(error_text(max(errors, key=_nan_last))) if len(errors) == len(records) else Cell("n/a", "muted")


def _verdict_cell(text: str, passed: bool) -> Cell:
    return Cell(text, "pass") if passed else Cell(f"{text} FAIL", "fail")


def _worst_error(result: CaseResult, method: str) -> Cell:
    for omission in result.omissions:
        if omission.method == method:
            cells = {"error": Cell("ERROR", "fail"), "not run": Cell("not run", "warn")}
            return cells.get(omission.status, Cell("exact" if method == result.reference else "n/a", "muted"))
    own = [each for each in result.comparisons if each.method == method]
    if not own:  # the exact solution failed in this case, or in another one
        return Cell("not compared" if any(each.status == "error" for each in result.omissions) else "", "warn")
    worst = max(own, key=lambda each: each.severity)
    return _verdict_cell(error_text(worst.peak_error), worst.passed)


def _nan_last(error: float) -> tuple[bool, float]:
    """A key that sorts errors, with NaN as the worst."""
    return math.isnan(error), error


def _grid_cells(result: CaseResult, method: str) -> list[Cell]:
    """The range of a method's observed orders in a case, and its worst errors after one and two extrapolations."""
    records = [each for each in result.convergence if each.method == method]
    if not records:
        return [Cell("")] * len(_GRID_HEADER)
    orders = sorted(each.order for each in records if not math.isnan(each.order))
    lowest, highest = (f"{orders[0]:.2f}", f"{orders[-1]:.2f}") if orders else ("none", "none")
    span = lowest if lowest == highest else f"{lowest}-{highest}"
    worst = max((each.extrapolated_error for each in records), key=_nan_last)
    faults = {name for each in records for name in each.faults or {}}
    cells = [
        _verdict_cell(text, name not in faults) if records[0].judged else Cell(text)
        for name, text in (("order", span), ("extrapolated_error", error_text(worst)))
    ]
    return [*cells, _twice_extrapolated_cell(records)]


def by_method(report: Report) -> PageTable:
    """How each method of a study fared over its points."""
    found, rows = list(point_results(report)), []
    for method in methods_of(report):
        own = [each for each in found if each.method == method]
        omitted = Counter(each.status for each in report.omitted() if each.method == method)
        passed = sum(each.worst.passed for each in own)
        counts: list[tuple[int, Tone]] = [
            (passed, "pass"),
            (len(own) - passed, "fail"),
            (omitted["error"], "fail"),
            (omitted["not applicable"], ""),
        ]
        tallies = (Cell(f"{count:,}", tone if count else "muted") for count, tone in counts)
        rows.append([Cell(method), *tallies, *_errors_and_time(own)])
    return PageTable(
        ["Method", "Passed", "Failed", "Errors", "Not applicable", "Best error", "Worst error", "Median CPU time"], rows
    )


def _errors_and_time(results: Sequence[PointResult]) -> list[Cell]:
    """The best and the worst error of a method's points, and their median CPU time."""
    if not results:
        return [Cell("")] * 3
    errors = sorted((each.worst.peak_error for each in results), key=_nan_last)
    seconds = statistics.median(each.cpu_seconds for each in results)
    return [Cell(error_text(errors[0])), Cell(error_text(errors[-1])), Cell(with_unit(seconds, "s"))]


def study_tables(report: Report) -> Iterator[PageTable]:
    """Each point of a study, and those at which a method does not apply."""
    found = list(point_results(report))
    if len(found) > _MOST_ROWS:
        found.sort(key=lambda each: each.worst.severity, reverse=True)
    rows = [
        [Cell(each.worst.case), *_error_cells(each.worst), Cell(with_unit(each.cpu_seconds, "s"))] for each in found
    ]
    if rows:
        yield shortened(
            ["Point", *_ERROR_HEADER, "CPU time"], rows, "The worst trace at each point (results.csv has all)"
        )
    if rows := [[Cell(each.case), Cell(each.method), Cell(each.reason)] for each in report.omitted("not applicable")]:
        yield shortened(["Point", "Method", "Why"], rows, "Not applicable")
