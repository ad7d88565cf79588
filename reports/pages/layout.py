"""What a report says, and in which order: its head, its figures, each case or point, and the settings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ..text import file_stem
from ..verdicts.refinement import EXTRAPOLATED_TOLERANCE, ORDER_MARGIN, YEE_ORDER
from ..verdicts.results import CaseResult, Picture, Report
from .descriptions import describe, settings_rows
from .document import Block, Cell, Figures, Heading, Paragraph, Table
from .error_tables import REFERENCES, case_tables, methods_of, shortened, study_tables
from .overview import overview

_TITLES = {
    "validate": "Validation of the Cagniard-de Hoop solution",
    "check": "A solver against the exact field",
    "study": "Methods against the exact field",
}


def lay_out(report: Report) -> list[Block]:
    """The whole report."""
    title = report.sweep.title if report.sweep and report.sweep.title else _TITLES[report.command]
    stems: set[str] = set()
    blocks: list[Block] = [Heading(1, title), *overview(report), _legend(report), *_figures(report.pictures, "", stems)]
    if report.sweep:
        blocks += _study_section(report)
    else:
        for index, result in enumerate(report.cases):
            blocks += _case_section(result, f"case-{index}", stems)
    return [*blocks, Heading(2, "Versions and settings"), _settings(report.provenance)]


def _legend(report: Report) -> Paragraph:
    tolerances = defaultdict(set)
    for each in report.comparisons:
        tolerances[each.method].add(each.tolerance)
    parts = [
        "The peak error is max |x - exact| / max |exact|, and the worst trace stands for a case. "
        "A component that vanishes is measured against the largest one of its field. Nothing is fitted."
    ]
    for method in methods_of(report):
        facts = [REFERENCES[method]] if report.command == "validate" and method in REFERENCES else []
        if found := tolerances[method]:
            facts.append("tolerance " + " to ".join(f"{each:g}" for each in sorted({min(found), max(found)})))
        parts.append(f"{method}: {'; '.join(facts)}." if facts else "")
    if report.command == "validate" and any(report.convergence):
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
    yield from case_tables(result)
    if any(result.settings.values()):
        yield _settings(result.settings, "Settings")


def _study_section(report: Report) -> Iterator[Block]:
    yield Heading(2, "Points")
    yield Paragraph(f"Each point changes this case. {describe(report.cases[0].case)}")
    for warning in list(dict.fromkeys(each for result in report.cases for each in result.warnings))[:3]:
        yield Paragraph(f"Warning, at some points: {warning}.", "warn")
    yield from study_tables(report)


def _settings(settings: Mapping[str, Any], folded: str = "") -> Table:
    return shortened(["Item", "Value"], [[Cell(name), Cell(value)] for name, value in settings_rows(settings)], folded)
