"""`dehoop check` and `assert_matches`: a user's solver against the exact field."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from ..analytic.constants import LONGEST_LENGTH, SHORTEST_LENGTH
from ..analytic.errors import InputError, check_type, checked_number, prefixed
from ..analytic.problem import Case
from ..analytic.traces import Key, Traces
from ..fdtd_compare.recording import Recording, Run
from ..reports.checking import check_runs
from ..reports.measures import DEFAULT_TOLERANCE
from ..reports.results import EXACT, Report
from .case_files import distinct_names, load_case
from .provenance import provenance
from .tables import MOST_BYTES
from .text_files import check_file, read_text
from .trace_files import read_traces, with_case_names

#: The method's name in reports. It does not depend on the files' names, so that a baseline outlives them.
_SOLVER = "solver"
_MOST_MODEL_BYTES = 20_000_000


def check(
    problem: Path, files: Sequence[Path], tolerance: float, cell_sizes: Sequence[float]
) -> tuple[Report, dict[str, Traces]]:
    """The report on trace `files` for a case file or a gprMax model, and the exact traces by name."""
    from ..reports.figures.cases import case_pictures

    if cell_sizes and not len(files) == len(cell_sizes) == len(set(cell_sizes)):
        raise InputError(f"--cell-sizes: must give a different size for each of the {len(files)} files, in their order")
    sizes: list[float | None] = [
        checked_number("--cell-sizes", each, SHORTEST_LENGTH, LONGEST_LENGTH, "m") for each in cell_sizes
    ]
    sizes = sizes or [None] * len(files)
    if problem.suffix.lower() == ".in":
        method, runs = "gprmax", _gprmax_runs(problem, files, sizes)
    else:
        case = load_case(problem)
        method, runs = (
            _SOLVER,
            [Run([_recording(case, read_traces(path, case))], size) for path, size in zip(files, sizes, strict=True)],
        )
    keys = [key for run in runs for recording in run.recordings for key in recording.traces]
    if cell_sizes or len(runs) == 1:
        solvers = {method: runs}
    elif len(keys) == len(set(keys)):
        solvers = {method: [_joined(runs)]}
    else:
        solvers = {name: [run] for name, run in zip(distinct_names(files), runs, strict=True)}
    result, exact = check_runs(problem.stem, solvers, tolerance)
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=2)
    result.pictures += case_pictures(result)
    settings = {"tolerance": tolerance, "files": [path.name for path in files], "cell_sizes": list(cell_sizes)}
    names = [f"{problem.stem} {EXACT}{f' {index + 1}' if index else ''}" for index in range(len(exact))]
    return Report("check", [result], provenance(settings)), dict(zip(names, exact, strict=True))


def _joined(parts: Sequence[Run]) -> Run:
    """One run from its files. They are of one model, and so of one grid."""
    return replace(
        parts[0],
        recordings=[each for part in parts for each in part.recordings],
        warnings=[each for part in parts for each in part.warnings],
    )


def _recording(case: Case, traces: Traces) -> Recording:
    """The traces with the case at their own times, and at the receivers that they cover."""
    names = {name for name, _ in traces}
    return Recording(
        replace(case, times=traces.t, receivers=[each for each in case.receivers if each.name in names]), traces
    )


def _gprmax_runs(path: Path, files: Sequence[Path], sizes: Sequence[float | None]) -> list[Run]:
    from ..fdtd_compare.gprmax import gprmax_run
    from ..fdtd_compare.gprmax_model import parse_model
    from ..fdtd_compare.gprmax_output import read_output

    text = read_text(path, _MOST_MODEL_BYTES)
    with prefixed(f"{path}: "):
        model = parse_model(text)
    runs = []
    for file, size in zip(files, sizes, strict=True):
        check_file(file, MOST_BYTES)
        with prefixed(f"{file}: "):
            output = read_output(file)
        with prefixed(f"{path} with {file}: "):
            runs.append(gprmax_run(model, output, size))
    return runs


def assert_matches(
    case: Case, t: ArrayLike, traces: Mapping[Key, ArrayLike], tolerance: float = DEFAULT_TOLERANCE
) -> None:
    """Assert that `traces`, by (receiver, component) and at the times `t` (s), match the exact field.

    The verdict and the diagnosis are those of `dehoop check`. The AssertionError lists each trace that fails,
    and the causes that explain it. The case's own times are not used.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    check_type("case", case, Case)
    check_type("traces", traces, Mapping)
    if not traces:
        raise AssertionError("no traces were given, so nothing was compared")
    recording = _recording(case, with_case_names(Traces(t, traces), case))
    result, _ = check_runs(case.title, {_SOLVER: [Run([recording])]}, tolerance)
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=2)
    lines = []
    for each in result.failures:
        lines.append(f"{each.receiver}.{each.component}: {each.reason}")
        lines += [f"    {finding.kind}: {finding.message}" for finding in result.findings_on(each)]
    if lines:
        head = f"{len(result.failures)} of {len(result.comparisons)} traces do not match the exact field"
        raise AssertionError("\n".join([head, *lines]))
