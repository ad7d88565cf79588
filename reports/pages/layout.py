"""The contents of a report, in order: its overview, its figures, each case or point, and the settings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ...analytic.problem.units import shown_in
from ..text import file_stem
from ..verdicts.refinement import EXTRAPOLATED_TOLERANCE, ORDER_MARGIN, YEE_ORDER
from ..verdicts.results import CaseResult, Picture, Report
from .descriptions import describe, settings_rows
from .document import Block, Cell, Figures, Heading, PageTable, Paragraph
from .error_tables import REFERENCES, case_tables, in_groups, methods_of, shortened, study_tables
from .model_description import model_table
from .overview import overview, warning_paragraph

_TITLES = {
    "validate": "Validation of the exact solution",
    "check": "A solver against the exact field",
    "study": "Methods against the exact field",
}
# The width available to a row of figures, in CSS pixels. It fits the body of templates/index.html.
_PAGE_WIDTH = 1100
_EXACT_SOLUTION_NAMES = {
    "cagniard": "Cagniard-de Hoop's",
    "sommerfeld": "Sommerfeld's, for lossy or layered ground or cylinders",
}


def lay_out(report: Report) -> list[Block]:
    """All the blocks of a report, in order."""
    title = report.sweep.title if report.sweep and report.sweep.title else _TITLES[report.command]
    stems: set[str] = set()
    banner, *results = overview(report)
    blocks: list[Block] = [
        Heading(1, title),
        banner,
        *_validation_intro(report),
        *results,
        *_legend(report),
        *_figures(report.pictures, "", stems),
    ]
    blocks += _study_section(report) if report.sweep else _case_sections(report, stems)
    with shown_in(report.cases[0].case.units):
        return [*blocks, Heading(2, "Versions and settings"), _settings(report.provenance)]


def _validation_intro(report: Report) -> Iterator[Block]:
    """A paragraph on how the table's columns relate, for a report of `validate` that includes the paper's formula."""
    if report.command == "validate" and any(comparison.method == "paper" for comparison in report.comparisons):
        yield Paragraph(
            "The table follows one chain. The paper's formula, as printed, is compared with the fast solver. That "
            "solver is then held to three independent references: Sommerfeld's integrals, Van der Pol's closed form "
            "and MEEP. Each error is the largest difference from the exact solution, relative to the trace's peak."
        )


def _legend(report: Report) -> Iterator[Block]:
    """Notes that define the errors, and for `validate` or a study a table of each method's tolerance."""
    exact = ", or ".join(
        _EXACT_SOLUTION_NAMES[reference] for reference in sorted({result.reference for result in report.cases})
    )
    yield Paragraph(
        f"The exact solution is {exact}. The peak error is max |x - exact| / max |exact|, and the worst trace "
        "stands for a case. A component that vanishes is measured against the largest one of its field. "
        "Nothing in the verdict is fitted.",
        "muted",
    )
    if any(report.echoes) or any(report.echo_changes):
        yield Paragraph(
            "An echo is a trace less the exact field of the flat ground. Its error is the largest from its earliest "
            "arrival on, over the exact echo's own peak. Where no exact echo is known, the change between two grids "
            "is given instead; the error may be larger than that change.",
            "muted",
        )
    if any(record.twice_extrapolated_error is not None for record in report.convergence):
        yield Paragraph(
            "Richardson extrapolation from the two finest grids removes the error term in the square of the cell size. "
            "Done twice, from three grids, it removes the fourth power too; the verdict does not rest on that figure.",
            "muted",
        )
    if report.command == "check":  # its table of errors already has the tolerances
        return
    tolerances = defaultdict(set)
    for comparison in report.comparisons:
        tolerances[comparison.method].add(comparison.tolerance)
    rows = []
    for method in (name for name in methods_of(report) if name in tolerances):
        least, most = min(tolerances[method]), max(tolerances[method])
        limits = f"{least:g}" if least == most else f"{least:g} to {most:g}"
        if any(record.judged and record.method == method for record in report.convergence):
            limits += f"; order {YEE_ORDER} ± {ORDER_MARGIN}; {EXTRAPOLATED_TOLERANCE:g} after Richardson extrapolation"
        rows.append([Cell(method), *([] if report.sweep else [Cell(REFERENCES[method])]), Cell(limits)])
    if rows:
        yield PageTable(["Method", *([] if report.sweep else ["Reference"]), "Tolerance"], rows)


def _figures(pictures: Iterable[Picture], prefix: str, stems: set[str]) -> Iterator[Figures]:
    """The pictures in rows that fit the page. Adds the stems of their files to `stems`."""
    row: list[tuple[str, Picture]] = []
    for picture in pictures:
        if row and sum(placed.width for _, placed in row) + picture.width > _PAGE_WIDTH:
            yield Figures(row)
            row = []
        stem = file_stem(f"{prefix[:40]} {picture.name}", stems)
        stems.add(stem)
        row.append((stem, picture))
    if row:
        yield Figures(row)


def _case_sections(report: Report, stems: set[str]) -> Iterator[Block]:
    """A section for each case, under the heading of its family if there are several."""
    level = 2
    for index, (result, group) in enumerate(in_groups(report)):
        if group:
            level = 3
            yield Heading(2, group)
        title = f"{result.name}: {result.case.title}" if result.case.title else result.name
        yield Heading(level, title, f"case-{index}")
        yield from _case_section(result, stems, alone=len(report.cases) == 1)


def _case_section(result: CaseResult, stems: set[str], *, alone: bool) -> Iterator[Block]:
    methods = [method for method in result.settings if any(row.method == method for row in result.comparisons)]
    if result.layout and len(methods) > 1:
        yield Paragraph(f"The table and the sketch show the model as it is in {methods[0]}, the first of the files.")
    yield model_table(result, result.layout) if result.layout else Paragraph(describe(result.case))
    if not alone:  # with a single case, the overview already shows every warning
        yield from map(warning_paragraph, result.cautions)
    yield from _figures(result.pictures, result.name, stems)
    for omission in result.omissions:
        yield Paragraph(
            f"{omission.method}: {omission.status}: {omission.reason}",
            "fail" if omission.status == "error" else "muted",
        )
    yield from case_tables(result)
    if any(result.settings.values()):
        with shown_in(result.case.units):
            settings = _settings(result.settings, "Settings")
        yield settings


def _study_section(report: Report) -> Iterator[Block]:
    yield Heading(2, "Points")
    yield Paragraph(f"Each point changes this case. {describe(report.cases[0].case)}")
    yield from study_tables(report)


def _settings(settings: Mapping[str, Any], folded: str = "") -> PageTable:
    return shortened(["Item", "Value"], [[Cell(name), Cell(value)] for name, value in settings_rows(settings)], folded)
