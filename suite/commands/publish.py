"""The steps that all reporting commands share: write the report's files, print its summary, choose the exit code."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from ...analytic.problem.errors import SolverError
from ...analytic.problem.traces import Traces
from ...reports.pages.report_files import report_files
from ...reports.pages.terminal import show
from ...reports.stages import stage
from ...reports.text import file_stem, printable
from ...reports.verdicts.baseline import changes_since
from ...reports.verdicts.results import Report
from ..files.output.baseline_files import read_baseline
from ..files.output.report_folders import write_report
from ..files.output.safe_writing import Content, prepare_file
from ..files.output.trace_writing import write_csv

# Row limit of a trace file in a report. Longer traces are subsampled, so that the report stays small. `dehoop solve`
# writes every row.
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
    # The baseline counts as an input: if the report overwrote it, the same regression would pass the next time.
    prepare_file(folder / "summary.json", inputs)
    report, traces = run()
    if earlier:
        report.changes = changes_since(earlier, report)
    with stage("Writing the report"):
        write_report(folder, _trace_files(traces) | report_files(report), inputs)
    show(report)
    print(f"Report: {printable(str(folder / 'index.html'))}")
    if errors := report.omitted("error"):
        raise SolverError(f"{errors[0].case}: {errors[0].method}: {errors[0].reason}")
    return 0 if report.passed else 1


def _trace_files(traces: Mapping[str, Traces]) -> dict[str, Content]:
    """A CSV file for each set of traces, by its path in the report's folder."""
    by_stem: dict[str, Traces] = {}
    for name, table in traces.items():
        if (stride := -(-table.t.size // _MOST_ROWS)) > 1:
            name, table = f"{name} thinned", Traces(table.t[::stride], {key: table[key][::stride] for key in table})
        by_stem[file_stem(name, by_stem)] = table
    return {f"traces/{stem}.csv": partial(write_csv, traces=table) for stem, table in by_stem.items()}
