"""`dehoop check`: a user's solver against the exact field."""

from argparse import Namespace
from collections.abc import Sequence
from contextvars import copy_context
from functools import partial
from pathlib import Path

import numpy as np

from ...analytic.problem.constants import LONGEST_LENGTH, SHORTEST_LENGTH, FloatArray
from ...analytic.problem.errors import InputError, checked_number
from ...analytic.problem.traces import Key, Traces
from ...analytic.problem.units import shown_in
from ...fdtd_compare.recording import UNNAMED_SOLVER, Recording, Run, joined
from ...reports.assessment import assess_runs
from ...reports.exact import WATCHER
from ...reports.text import distinct_names
from ...reports.verdicts.results import CaseResult, Report
from ..files.cases.case_files import read_case_file
from ..files.tables.trace_files import read_trace_files
from ..late_times import doubting_late_times
from ..progress import progress_if_long
from ..provenance import provenance
from .publish import publish


def run(arguments: Namespace) -> int:
    """Compare a user's trace files, or a gprMax or openEMS run, with the exact solution, and report."""
    problem, files = arguments.case, arguments.traces
    method, runs, inputs = _read_runs(arguments)
    solvers = {method: runs} if arguments.cell_sizes else _by_solver(method, runs, files)
    settings = {
        "tolerance": arguments.tolerance,
        "files": [path.name for path in files],
        "cell_sizes": arguments.cell_sizes,
    } | ({"columns": arguments.columns} if arguments.columns else {})

    def check() -> tuple[Report, dict[str, Traces]]:
        from ...reports.figures.case_plots import case_pictures

        WATCHER.set(partial(progress_if_long, "The exact solution"))
        # A model's output states its own time step, so only an export's times can be in another unit.
        exported = [part for each in runs for part in each.recordings] if method == UNNAMED_SOLVER else []
        with doubting_late_times(exported):
            result = assess_runs(problem.stem, solvers, arguments.tolerance)
        result.pictures += case_pictures(result)
        exact = _exact_tables(f"{problem.stem} {result.reference}", result)
        return Report("check", [result], provenance(settings)), exact

    # The copy of the context keeps the WATCHER from outliving this command.
    return publish(partial(copy_context().run, check), arguments.out, [*inputs, *files], arguments.baseline)


def _read_runs(arguments: Namespace) -> tuple[str, list[Run], list[Path]]:
    """The solver's name, its runs, and the files that the problem was read from. The suffix tells the solver."""
    problem, files, suffix = arguments.case, arguments.traces, arguments.case.suffix.lower()
    if suffix in (".in", ".xml") and arguments.columns:
        raise InputError(f"--columns: is for a case file's traces, and the model {problem} names its own; leave it out")
    if suffix == ".in":
        from .gprmax_runs import gprmax_runs

        sizes = _checked_sizes(arguments.cell_sizes, len(files))
        return "gprmax", *gprmax_runs(problem, files, sizes, arguments.gprmax_version)
    if arguments.gprmax_version is not None:
        raise InputError(f"--gprmax-version: is for a gprMax model (.in), and {problem} is not one; leave it out")
    if suffix == ".xml":
        from .openems_runs import openems_runs

        return "openems", *openems_runs(problem, files, _checked_sizes(arguments.cell_sizes, len(files)))
    return UNNAMED_SOLVER, *_exported_runs(problem, files, arguments.cell_sizes, arguments.columns)


def _exported_runs(
    problem: Path, files: Sequence[Path], cell_sizes: Sequence[float], columns: Sequence[str]
) -> tuple[list[Run], list[Path]]:
    """A run for each trace file, and the files that the case was read from."""
    each_file = _columns_by_file(columns, len(files))
    case, inputs = read_case_file(problem)
    with shown_in(case.units):
        sizes = _checked_sizes(cell_sizes, len(files))
    read = read_trace_files(files, case, each_file, are_parts=not cell_sizes)
    pairs = zip(read, sizes, strict=True)
    return [Run([Recording.of(case, traces)], size, warnings=skipped) for (traces, skipped), size in pairs], inputs


def _columns_by_file(columns: Sequence[str], files: int) -> list[str | None]:
    """The value of --columns for each file. None, or an empty value, keeps the file's own names."""
    if len(columns) not in (0, 1, files):
        raise InputError(f"--columns: is given {len(columns)} times; give it once, or once for each file in order")
    given = [each or None for each in columns] or [None]
    return given * files if len(given) == 1 else given


def _checked_sizes(cell_sizes: Sequence[float], files: int) -> list[float | None]:
    """The cell size (m) of each file, or None for each if `--cell-sizes` is not given."""
    if not cell_sizes:
        return [None] * files
    if not files == len(cell_sizes) == len(set(cell_sizes)):
        raise InputError(f"--cell-sizes: must give a different size for each of the {files} files, in their order")
    return [checked_number("--cell-sizes", each, SHORTEST_LENGTH, LONGEST_LENGTH, "m") for each in cell_sizes]


def _by_solver(method: str, runs: Sequence[Run], files: Sequence[Path]) -> dict[str, list[Run]]:
    """Files with no trace in common are parts of one run. Otherwise each is a solver, named after its file."""
    keys = [key for each in runs for recording in each.recordings for key in recording.traces]
    if len(keys) == len(set(keys)):
        return {method: [joined(runs)]}
    names = distinct_names(path.stem for path in files)
    return {name: [each] for name, each in zip(names, runs, strict=True)}


def _exact_tables(name: str, result: CaseResult) -> dict[str, Traces]:
    """The exact traces that were compared, in one table for each set of times, by the name to save it under."""
    tables: list[tuple[FloatArray, dict[Key, FloatArray]]] = []
    for each in result.comparisons:
        # The traces of a scan are each judged in a window of their own, but share their whole times.
        curve = result.whole_traces.get((each.method, each.receiver), {}).get(each.component) or each.curve
        assert curve
        t = curve.t
        table = next((values for times, values in tables if times is t or np.array_equal(times, t)), None)
        if table is None:
            tables.append((t, table := {}))
        table[each.receiver, each.component] = curve.exact
    return {f"{name} {number}" if number > 1 else name: Traces(*each) for number, each in enumerate(tables, 1)}
