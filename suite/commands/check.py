"""`dehoop check`: a user's solver against the exact field."""

from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ...analytic.problem.constants import LONGEST_LENGTH, SHORTEST_LENGTH, FloatArray
from ...analytic.problem.errors import InputError, checked_number, prefixed
from ...analytic.problem.traces import Key, Traces
from ...analytic.problem.units import shown_in
from ...fdtd_compare.abrupt_runs import band_limited_run
from ...fdtd_compare.filtering import checked_bandwidth
from ...fdtd_compare.recording import UNNAMED_SOLVER, Recording, Run, merged_run
from ...reports.assessment import assess_runs
from ...reports.stages import stage
from ...reports.text import distinct_names
from ...reports.verdicts.decay import checked_level
from ...reports.verdicts.measures import checked_tolerance
from ...reports.verdicts.results import CaseResult, Report
from ..drawing_process import drawn_pictures
from ..files.cases.case_files import read_case_to_check
from ..files.tables.trace_files import read_trace_files
from ..late_times import with_time_unit_hint
from ..provenance import provenance
from .publish import publish


def run(arguments: Namespace) -> int:
    """Compare a user's trace files, or a gprMax or openEMS run, with the exact solution, and report."""
    problem, files = arguments.case, arguments.traces
    bandwidth, down_to = (
        checked_bandwidth(arguments.bandwidth, "--bandwidth"),
        checked_level(arguments.down_to, "--down-to"),
    )
    method, runs, inputs = _read_runs(arguments, bandwidth)
    solvers = {method: runs} if arguments.cell_sizes else _by_solver(method, runs, files)
    settings = {
        "tolerance": arguments.tolerance,
        "files": [path.name for path in files],
        "cell_sizes": arguments.cell_sizes,
    }
    optional = {"columns": arguments.columns, "bandwidth": bandwidth, "down_to": down_to}
    settings |= {name: value for name, value in optional.items() if value}
    if arguments.echo_tolerance is not None:
        settings["echo_tolerance"] = checked_tolerance(arguments.echo_tolerance, "--echo-tolerance")

    def check() -> tuple[Report, dict[str, Traces]]:
        # A model's output states its own time step, so only the times in a trace file can be in the wrong unit.
        exported = (
            [recording for solver_run in runs for recording in solver_run.recordings]
            if method == UNNAMED_SOLVER
            else []
        )
        with with_time_unit_hint(exported), stage("Comparing"):
            result = assess_runs(problem.stem, solvers, arguments.tolerance, arguments.echo_tolerance, down_to)
        with stage("Drawing the figures") as progress:
            result.pictures += drawn_pictures(result, progress)
        return Report("check", [result], provenance(settings)), _exact_tables(result)

    return publish(check, arguments.out, [*inputs, *files], arguments.baseline)


@stage("Reading the files")
def _read_runs(arguments: Namespace, bandwidth: float | None) -> tuple[str, list[Run], list[Path]]:
    """The solver's name, its runs low-passed to any `bandwidth` (Hz), and the files that the problem was read from.

    The suffix of the problem's file selects gprMax (.in, or .h5 for its cells), openEMS (.xml) or a case file.
    """
    problem, files, suffix = arguments.case, arguments.traces, arguments.case.suffix.lower()
    if suffix == ".py":
        from .gprmax_script import script_refusal

        raise script_refusal(problem, files)
    if suffix in (".in", ".h5", ".xml") and arguments.columns:
        raise InputError(f"--columns: is for a case file's traces, and the model {problem} names its own; leave it out")
    if suffix == ".in":
        from .gprmax_runs import gprmax_runs

        sizes = _checked_sizes(arguments.cell_sizes, len(files))
        return "gprmax", *gprmax_runs(problem, files, sizes, arguments.gprmax_version, bandwidth)
    if suffix == ".h5":
        from .gprmax_cells import gprmax_cell_runs

        sizes = _checked_sizes(arguments.cell_sizes, len(files))
        return "gprmax", *gprmax_cell_runs(problem, files, sizes, arguments.gprmax_version, bandwidth)
    if arguments.gprmax_version is not None:
        raise InputError(f"--gprmax-version: is for a gprMax model (.in), and {problem} is not one; leave it out")
    if suffix == ".xml":
        from .openems_runs import openems_runs

        return "openems", *openems_runs(problem, files, _checked_sizes(arguments.cell_sizes, len(files)), bandwidth)
    return UNNAMED_SOLVER, *_exported_runs(problem, files, arguments.cell_sizes, arguments.columns, bandwidth)


def _exported_runs(
    problem: Path, files: Sequence[Path], cell_sizes: Sequence[float], columns: Sequence[str], bandwidth: float | None
) -> tuple[list[Run], list[Path]]:
    """A run for each trace file, and the files that the case was read from."""
    file_columns = _columns_by_file(columns, len(files))
    case, waveform, inputs = read_case_to_check(problem)
    with shown_in(case.units):
        sizes = _checked_sizes(cell_sizes, len(files))
    file_traces = read_trace_files(files, case, file_columns, are_parts=not cell_sizes)
    runs = []
    for file, (traces, skipped), size in zip(files, file_traces, sizes, strict=True):
        solver_run = Run([Recording.of(case, traces)], size, warnings=skipped)
        with shown_in(case.units), prefixed(f"{problem} with {file}: "):
            runs.append(band_limited_run(solver_run, waveform, bandwidth))
    return runs, inputs


def _columns_by_file(columns: Sequence[str], file_count: int) -> list[str | None]:
    """The value of --columns for each file. None, or an empty value, keeps the file's own names."""
    if len(columns) not in (0, 1, file_count):
        raise InputError(f"--columns: is given {len(columns)} times; give it once, or once for each file in order")
    given = [value or None for value in columns] or [None]
    return given * file_count if len(given) == 1 else given


def _checked_sizes(cell_sizes: Sequence[float], file_count: int) -> list[float | None]:
    """The cell size (m) of each file, or None for each if `--cell-sizes` is not given."""
    if not cell_sizes:
        return [None] * file_count
    if not file_count == len(cell_sizes) == len(set(cell_sizes)):
        raise InputError(f"--cell-sizes: must give a different size for each of the {file_count} files, in their order")
    return [checked_number("--cell-sizes", size, SHORTEST_LENGTH, LONGEST_LENGTH, "m") for size in cell_sizes]


def _by_solver(method: str, runs: Sequence[Run], files: Sequence[Path]) -> dict[str, list[Run]]:
    """The runs, by the name of their solver.

    Files with no trace in common are joined into one run. Otherwise each file counts as a solver, with the file's name.
    """
    keys = [key for solver_run in runs for recording in solver_run.recordings for key in recording.traces]
    if len(keys) == len(set(keys)):
        return {method: [merged_run(runs)]}
    names = distinct_names(path.stem for path in files)
    return {name: [solver_run] for name, solver_run in zip(names, runs, strict=True)}


def _exact_tables(result: CaseResult) -> dict[str, Traces]:
    """The exact traces that were compared, then any exact echoes and their total fields, by the names to save under."""
    echoes, totals = [], []
    for (_, receiver), traces in result.whole_traces.items():
        for component, whole in traces.items():
            if whole.echo is not None:
                echoes.append(((receiver, component), whole.t, whole.echo))
                totals.append(((receiver, component), whole.t, whole.background + whole.echo))
    return (
        _by_times(f"{result.name} {result.reference}", _compared_traces(result))
        | _by_times(f"{result.name} echo", echoes)
        | _by_times(f"{result.name} total", totals)
    )


def _compared_traces(result: CaseResult) -> Iterator[tuple[Key, FloatArray, FloatArray]]:
    """The key, the times (s) and the values of the exact trace in each comparison."""
    for comparison in result.comparisons:
        # Each trace of a B-scan is compared in its own time window, but the uncut traces share their times.
        curve = (
            result.whole_traces.get((comparison.method, comparison.receiver), {}).get(comparison.component)
            or comparison.curve
        )
        assert curve
        yield comparison.key, curve.t, curve.exact


def _by_times(name: str, traces: Iterable[tuple[Key, FloatArray, FloatArray]]) -> dict[str, Traces]:
    """The traces (key, times, values) in one table for each set of times. Later tables add a number to the `name`."""
    tables: list[tuple[FloatArray, dict[Key, FloatArray]]] = []
    for key, t, trace in traces:
        table = next((values for times, values in tables if times is t or np.array_equal(times, t)), None)
        if table is None:
            tables.append((t, table := {}))
        table[key] = trace
    return {
        f"{name} {number}" if number > 1 else name: Traces(*times_and_values)
        for number, times_and_values in enumerate(tables, 1)
    }
