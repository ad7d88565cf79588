"""From a run to its report's files, the terminal and the exit code: the same for every command that reports."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from ...analytic.problem.errors import SolverError
from ...analytic.problem.traces import Traces
from ...reports.pages.report_files import report_files
from ...reports.pages.terminal import show
from ...reports.text import file_stem, printable
from ...reports.verdicts.baseline import changes_since
from ...reports.verdicts.results import Report
from ..files.output.baseline_files import read_baseline
from ..files.output.report_folders import write_report
from ..files.output.safe_writing import Content, prepare_file
from ..files.output.trace_writing import write_csv

# Longer traces are thinned, so that a report stays small. `dehoop solve` writes them whole.
_MOST_ROWS = 20_000


def publish(
    run: Callable[[], tuple[Report, Mapping[str, Traces]]],
    folder: Path,
    inputs: Sequence[Path],
    baseline: Path | None = None,
) -> int:
    """Call `run`, which gives a report and traces by name, and write them to the `folder`. Returns the exit code."""
    inputs = [*inputs, baseline] if baseline else inputs
    earlier = read_baseline(baseline) if baseline else None
    # A baseline that the report replaced would let the same regression pass the next time.
    prepare_file(folder / "summary.json", inputs)
    report, traces = run()
    if earlier:
        report.changes = changes_since(earlier, report)
    write_report(folder, _trace_files(traces) | report_files(report), inputs)
    show(report)
    print(f"Report: {printable(str(folder / 'index.html'))}")
    if errors := report.omitted("error"):
        raise SolverError(f"{errors[0].case}: {errors[0].method}: {errors[0].reason}")
    return 0 if report.passed else 1


def _trace_files(traces: Mapping[str, Traces]) -> dict[str, Content]:
    """A CSV file for each set of traces, by its path in the report's folder."""
    stems: dict[str, Traces] = {}
    for name, each in traces.items():
        if (stride := -(-each.t.size // _MOST_ROWS)) > 1:
            name, each = f"{name} thinned", Traces(each.t[::stride], {key: each[key][::stride] for key in each})
        stems[file_stem(name, stems)] = each
    return {f"traces/{stem}.csv": partial(write_csv, traces=each) for stem, each in stems.items()}
