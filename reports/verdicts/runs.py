"""The verdict on another solver's runs, from their comparison with the exact field."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...analytic.problem.case import Case
from ...analytic.problem.errors import InputError, listed
from ...fdtd_compare.recording import Recording, Run
from ...fdtd_compare.startup import startup_warning
from .comparison import compare
from .exact_traces import exact_traces, superposed
from .measures import checked_tolerance
from .refinement import assess_grids
from .results import CaseResult, Comparison, WholeTrace
from .untested import absent_receivers, fail_if_vacuous, untested


class JudgedTrace(NamedTuple):
    """A comparison, with the run and the recording that its trace came from."""

    comparison: Comparison
    run: Run
    recording: Recording


def judge_runs(
    name: str, solvers: Mapping[str, Sequence[Run]], tolerance: float
) -> tuple[CaseResult, list[JudgedTrace]]:
    """Compare each solver's runs with the exact field. Returns the result, and the traces behind its verdict.

    Each solver has one run, or several on different grids. The verdict is on the finest grid.
    """
    tolerance = checked_tolerance(tolerance)
    finest = {method: min(runs, key=lambda run: run.cell_size or 0.0) for method, runs in solvers.items()}
    recordings = [recording for run in finest.values() for recording in run.recordings]
    result = CaseResult(name, _merged_case(recordings))
    result.recordings = {
        receiver.name: recording for recording in recordings[::-1] for receiver in recording.case.receivers
    }
    is_start_fixed = all(run.is_start_fixed for run in finest.values())
    for source in result.case.source, *(placed.source for placed in recordings[0].other_sources):
        result.warn(source.warning, None if is_start_fixed else startup_warning(source))
    rows: list[JudgedTrace] = []
    for method, run in finest.items():
        by_size = {
            grid_run.cell_size or 0.0: _compare_run(result, method, grid_run, tolerance, is_finest=grid_run is run)
            for grid_run in solvers[method]
        }
        rows += by_size[min(by_size)]
        if len(by_size) > 1:
            records = assess_grids({size: [row.comparison for row in grid_rows] for size, grid_rows in by_size.items()})
            if not records:
                raise InputError(
                    "the files have no trace in common, so no order can be observed; give the same columns"
                )
            result.convergence += records
        result.warn(*run.warnings)
        result.scans |= {(method, receiver): scan for receiver, scan in run.scans.items()}
        gaps = [*_left_out(run, solvers[method]), *untested(row.comparison for row in by_size[min(by_size)])]
        result.untested += [f"{method}: {gap}" if len(solvers) > 1 else gap for gap in gaps]
        result.displacement = max(result.displacement, run.displacement)
        grid = {"cell_size": run.cell_size, "time_step": run.time_step}
        first = run.recordings[0]
        model = {"x, y, z are the model's": first.axes, "further sources": len(first.other_sources)}
        result.settings[method] = run.settings | {key: value for key, value in (grid | model).items() if value}
    rank = {receiver.name: index for index, receiver in enumerate(result.case.receivers)}
    rows.sort(key=lambda row: rank[row.comparison.receiver])
    result.comparisons += [row.comparison for row in rows]
    return result, rows


def _merged_case(recordings: Sequence[Recording]) -> Case:
    """One case with the receivers of all recordings, to draw and describe. Each is where its first recording has it."""
    if len(recordings) == 1:
        return recordings[0].case
    by_name = {receiver.name: receiver for recording in reversed(recordings) for receiver in recording.case.receivers}
    names = sorted(by_name, key=lambda name: (len(name), name))  # rx2 before rx10
    return replace(recordings[0].case, receivers=[by_name[name] for name in names])


def _compare_run(result: CaseResult, method: str, run: Run, tolerance: float, *, is_finest: bool) -> list[JudgedTrace]:
    """Compare each trace of a run with the exact field.

    For the finest run, also store in `result.whole_traces` the traces that the figures of echoes and B-scans need.
    """
    comparisons, recordings = [], []
    for recording in run.recordings:
        by_source = [exact_traces(single_source, tolerance) for single_source in recording.by_source()]
        exact = superposed(by_source)
        recording_comparisons = compare(result.name, method, recording, exact, tolerance, by_source)
        comparisons += recording_comparisons
        recordings += [recording] * len(recording_comparisons)
        for (receiver, component), values in recording.traces.items():
            if is_finest and (run.scans or receiver in recording.ends):
                whole = WholeTrace(exact.t, values, exact[receiver, component], recording.judged_count(receiver))
                result.whole_traces.setdefault((method, receiver), {})[component] = whole
    judged = zip(fail_if_vacuous(comparisons), recordings, strict=True)
    return [JudgedTrace(comparison, run, recording) for comparison, recording in judged]


def _left_out(finest: Run, runs: Sequence[Run]) -> Iterator[str]:
    """Warnings on the problem's receivers, and the coarser runs' traces, that the finest run lacks."""
    judged = {key for recording in finest.recordings for key in recording.traces}
    yield from absent_receivers(finest.recordings)
    given = (key for run in runs for recording in run.recordings for key in recording.traces)
    if unjudged := sorted({".".join(key) for key in given if key not in judged}):
        yield f"the finest run lacks {listed(unjudged)}, so the verdict leaves that out"
