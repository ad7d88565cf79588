"""The tables of errors."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence

from ...analytic.problem.units import with_unit
from ..source_names import family, receiver_name
from ..text import error_text
from ..verdicts.point_results import PointResult, point_results
from ..verdicts.results import CaseResult, Comparison, Convergence, Report
from .document import Cell, PageTable, Tone

# The most rows in a table. A longer table of errors shows its worst rows, and `summary.json` has them all.
_MOST_ROWS = 60

# The columns of a comparison's numbers, in every table of traces: the heading, and the cell for one comparison. The
# cell is None where a comparison has no such number, and a column is left out of a table in which none has.
_ERROR_COLUMNS: dict[str, Callable[[Comparison], Cell | None]] = {
    "Peak error": lambda comparison: verdict_cell(error_text(comparison.peak_error), comparison.passes_at_peak),
    "Decay error": lambda comparison: (
        comparison.decay and verdict_cell(error_text(comparison.decay.error), not comparison.decay_failure_reason)
    ),
    "L2 error": lambda comparison: Cell(error_text(comparison.l2_error)),
    "Tolerance": lambda comparison: Cell(f"{comparison.tolerance:g}"),
}
_GRID_HEADER = ["order", "extrapolated", "twice"]
#: A description of each reference that `validate` compares with the exact solution, in the order of a report's columns.
REFERENCES = {
    "paper": "the formula of de Hoop and Frankena (1960) as printed, misprints corrected: Pi in the air",
    "sommerfeld": "Sommerfeld integrals inverted along a Bromwich line",
    "sommerfeld-fourier": "Sommerfeld integrals inverted from real frequencies",
    "sommerfeld-real-s": "the same integrals at real s, against the Laplace transform of the step response",
    "vanderpol": "closed forms for h = z = 0: Van der Pol's, and those of a loop and a line current",
    "meep": "FDTD in MEEP, cylindrical for a point and 2-D for a line, on its finest grid",
}


def shortened(header: Sequence[str], rows: Sequence[Sequence[Cell]], folded: str = "") -> PageTable:
    """A table of the first `_MOST_ROWS` rows, which counts any that are left out."""
    return PageTable(header, rows[:_MOST_ROWS], folded, max(len(rows) - _MOST_ROWS, 0))


def methods_of(report: Report) -> list[str]:
    """Every method that was run or omitted, with the `REFERENCES` first and in their order."""
    methods = dict.fromkeys(record.method for group in (report.comparisons, report.omitted()) for record in group)
    return [name for name in REFERENCES if name in methods] + [name for name in methods if name not in REFERENCES]


def in_groups(report: Report) -> Iterator[tuple[CaseResult, str]]:
    """Each case, with the heading before it: its family's name if it is the first of one of several families, or ""."""
    families = [family(result.case) for result in report.cases]
    for index, result in enumerate(report.cases):
        starts_group = len(set(families)) > 1 and families[index] not in families[:index]
        yield result, families[index] if starts_group else ""


def by_case(report: Report) -> PageTable:
    """The worst peak error of each case and method."""
    methods = methods_of(report)
    refined_methods = list(dict.fromkeys(record.method for record in report.convergence))
    rows = []
    for index, (result, group) in enumerate(in_groups(report)):
        errors = [_worst_error(result, method) for method in methods]
        grids = [cell for method in refined_methods for cell in _grid_cells(result, method)]
        if group:
            rows.append([Cell(group)])
        rows.append([Cell(result.name, anchor=f"case-{index}"), *errors, *grids])
    return PageTable(["Case", *methods, *(name for _ in refined_methods for name in _GRID_HEADER)], rows)


def by_trace(report: Report) -> PageTable:
    """The errors of each trace of a single case."""
    (result,) = report.cases
    records = {(record.method, record.receiver, record.component): record for record in result.convergence}
    comparisons, order_header = _worst_first(result.comparisons), _order_header(result.convergence)
    header, rows = _error_rows(comparisons, result.receiver_labels)
    for comparison, row in zip(comparisons, rows, strict=True):
        record = records.get((comparison.method, comparison.receiver, comparison.component))
        row += _order_cells(record)[: len(order_header)] if record else [Cell("")] * len(order_header)
    return shortened([*header, *order_header], rows)


def case_tables(result: CaseResult) -> Iterator[PageTable]:
    """Collapsed tables of the errors and of the convergence of each trace of a case."""
    labels = result.receiver_labels
    if result.comparisons:
        yield shortened(*_error_rows(_worst_first(result.comparisons), labels), "Errors")
    header = _order_header(result.convergence)
    rows = [
        [
            Cell(receiver_name(record.receiver, labels)),
            Cell(record.component),
            Cell(", ".join(map(error_text, record.peak_errors))),
            *_order_cells(record)[: len(header)],
            Cell(record.reason, "fail") if record.reason else Cell(record.doubt),
        ]
        for record in result.convergence
    ]
    if rows:
        header = ["Receiver", "Component", "Peak errors, coarse to fine", *header, "Remark"]
        yield shortened(header, rows, "Convergence")


def _worst_first(comparisons: Sequence[Comparison]) -> Sequence[Comparison]:
    """The comparisons with the worst first, or in their own order if a table can show them all."""
    if len(comparisons) <= _MOST_ROWS:
        return comparisons
    return sorted(comparisons, key=lambda comparison: comparison.severity, reverse=True)


def _error_rows(comparisons: Sequence[Comparison], labels: Mapping[str, str]) -> tuple[list[str], list[list[Cell]]]:
    """The header of a table of comparisons, and a row for each. `labels` holds a model's own names of its receivers."""
    columns = {name: cell_of for name, cell_of in _ERROR_COLUMNS.items() if any(map(cell_of, comparisons))}
    rows = [
        [
            *map(Cell, (comparison.method, receiver_name(comparison.receiver, labels), comparison.component)),
            *(cell_of(comparison) or Cell("") for cell_of in columns.values()),
        ]
        for comparison in comparisons
    ]
    return ["Method", "Receiver", "Component", *columns], rows


def _order_header(records: Sequence[Convergence]) -> list[str]:
    """The column names for as many of the `_order_cells` as these records have values for."""
    has_twice = any(record.twice_extrapolated_error is not None for record in records)
    return ["Order", "Extrapolated"] * bool(records) + ["Twice"] * has_twice


def _order_cells(record: Convergence) -> list[Cell]:
    order = "none" if math.isnan(record.order) else f"{record.order:.2f}"
    extrapolated = "none" if math.isnan(record.extrapolated_error) else error_text(record.extrapolated_error)
    return [Cell(order), Cell(extrapolated), _twice_extrapolated_cell([record])]


def _twice_extrapolated_cell(records: Sequence[Convergence]) -> Cell:
    """The worst twice-extrapolated error of the records, unless one of them has none."""
    errors = [record.twice_extrapolated_error for record in records if record.twice_extrapolated_error is not None]
    return Cell(error_text(max(errors, key=_nan_last))) if len(errors) == len(records) else Cell("n/a", "muted")


def verdict_cell(text: str, passed: bool) -> Cell:
    """A cell in the colour of its verdict, which also spells out a failure."""
    return Cell(text, "pass") if passed else Cell(f"{text} FAIL", "fail")


def _worst_error(result: CaseResult, method: str) -> Cell:
    """The cell for a method's worst peak error in a case, or for the reason that there is none."""
    for omission in result.omissions:
        if omission.method == method:
            cells = {"error": Cell("ERROR", "fail"), "not run": Cell("not run", "warn")}
            return cells.get(omission.status, Cell("exact" if method == result.reference else "n/a", "muted"))
    comparisons = [comparison for comparison in result.comparisons if comparison.method == method]
    if not comparisons:  # the exact solution failed in this case, or in another one
        return Cell("not compared" if any(omission.status == "error" for omission in result.omissions) else "", "warn")
    worst = max(comparisons, key=lambda comparison: comparison.severity)
    return verdict_cell(error_text(worst.peak_error), worst.passed)


def _nan_last(error: float) -> tuple[bool, float]:
    """A key that sorts errors, with NaN as the worst."""
    return math.isnan(error), error


def _grid_cells(result: CaseResult, method: str) -> list[Cell]:
    """The range of a method's observed orders in a case, and its worst errors after one and two extrapolations."""
    records = [record for record in result.convergence if record.method == method]
    if not records:
        return [Cell("")] * len(_GRID_HEADER)
    orders = sorted(record.order for record in records if not math.isnan(record.order))
    lowest, highest = (f"{orders[0]:.2f}", f"{orders[-1]:.2f}") if orders else ("none", "none")
    span = lowest if lowest == highest else f"{lowest}-{highest}"
    worst = max((record.extrapolated_error for record in records), key=_nan_last)
    faults = {name for record in records for name in record.faults or {}}
    cells = [
        verdict_cell(text, name not in faults) if records[0].judged else Cell(text)
        for name, text in (("order", span), ("extrapolated_error", error_text(worst)))
    ]
    return [*cells, _twice_extrapolated_cell(records)]


def by_method(report: Report) -> PageTable:
    """For each method of a study, the count of points with each outcome, its range of errors, and its CPU time."""
    points, rows = list(point_results(report)), []
    for method in methods_of(report):
        method_points = [point for point in points if point.method == method]
        omitted = Counter(omission.status for omission in report.omitted() if omission.method == method)
        passed = sum(point.worst.passed for point in method_points)
        counts: list[tuple[int, Tone]] = [
            (passed, "pass"),
            (len(method_points) - passed, "fail"),
            (omitted["error"], "fail"),
            (omitted["not applicable"], ""),
        ]
        tallies = (Cell(f"{count:,}", tone if count else "muted") for count, tone in counts)
        rows.append([Cell(method), *tallies, *_errors_and_time(method_points)])
    return PageTable(
        ["Method", "Passed", "Failed", "Errors", "Not applicable", "Best error", "Worst error", "Median CPU time"], rows
    )


def _errors_and_time(results: Sequence[PointResult]) -> list[Cell]:
    """The best and the worst error of a method's points, and their median CPU time."""
    if not results:
        return [Cell("")] * 3
    errors = sorted((point.worst.peak_error for point in results), key=_nan_last)
    seconds = statistics.median(point.cpu_seconds for point in results)
    return [Cell(error_text(errors[0])), Cell(error_text(errors[-1])), Cell(with_unit(seconds, "s"))]


def study_tables(report: Report) -> Iterator[PageTable]:
    """A table of the worst trace at each point of a study, and one of the points where a method does not apply."""
    points = list(point_results(report))
    if len(points) > _MOST_ROWS:
        points.sort(key=lambda point: point.worst.severity, reverse=True)
    header, rows = _error_rows([point.worst for point in points], {})
    rows = [
        [Cell(point.worst.case), *row, Cell(with_unit(point.cpu_seconds, "s"))]
        for point, row in zip(points, rows, strict=True)
    ]
    if rows:
        yield shortened(["Point", *header, "CPU time"], rows, "The worst trace at each point (results.csv has all)")
    if rows := [
        [Cell(omission.case), Cell(omission.method), Cell(omission.reason)]
        for omission in report.omitted("not applicable")
    ]:
        yield shortened(["Point", "Method", "Why"], rows, "Not applicable")
