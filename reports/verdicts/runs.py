"""Another solver's runs against the exact field."""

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
    """Compare each solver's runs with the exact field. Returns the result, and the traces that it rests on.

    Each solver has one run, or several on different grids. The verdict is on the finest.
    """
    tolerance = checked_tolerance(tolerance)
    finest = {method: min(runs, key=lambda run: run.cell_size or 0.0) for method, runs in solvers.items()}
    recordings = [recording for run in finest.values() for recording in run.recordings]
    result = CaseResult(name, _whole_case(recordings))
    result.recordings = {each.name: recording for recording in recordings[::-1] for each in recording.case.receivers}
    is_start_fixed = all(run.is_start_fixed for run in finest.values())
    for source in result.case.source, *(each.source for each in recordings[0].others):
        result.warn(source.warning, None if is_start_fixed else startup_warning(source))
    rows: list[JudgedTrace] = []
    for method, run in finest.items():
        by_size = {
            each.cell_size or 0.0: _compare(result, method, each, tolerance, is_finest=each is run)
            for each in solvers[method]
        }
        rows += by_size[min(by_size)]
        if len(by_size) > 1:
            records = assess_grids({size: [row.comparison for row in each] for size, each in by_size.items()})
            if not records:
                raise InputError(
                    "the files have no trace in common, so no order can be observed; give the same columns"
                )
            result.convergence += records
        result.warn(*run.warnings)
        result.scans |= {(method, receiver): scan for receiver, scan in run.scans.items()}
        gaps = [*_absent(run, solvers[method]), *untested(row.comparison for row in by_size[min(by_size)])]
        result.untested += [f"{method}: {gap}" if len(solvers) > 1 else gap for gap in gaps]
        result.displacement = max(result.displacement, run.displacement)
        grid = {"cell_size": run.cell_size, "time_step": run.time_step}
        first = run.recordings[0]
        model = {"x, y, z are the model's": first.axes, "further sources": len(first.others)}
        result.settings[method] = run.settings | {key: value for key, value in (grid | model).items() if value}
    rank = {receiver.name: index for index, receiver in enumerate(result.case.receivers)}
    rows.sort(key=lambda row: rank[row.comparison.receiver])
    result.comparisons += [row.comparison for row in rows]
    return result, rows


def _whole_case(recordings: Sequence[Recording]) -> Case:
    """The case to draw and describe, with each receiver where its first recording has it."""
    if len(recordings) == 1:
        return recordings[0].case
    places = {each.name: each for recording in reversed(recordings) for each in recording.case.receivers}
    names = sorted(places, key=lambda name: (len(name), name))  # rx2 before rx10
    return replace(recordings[0].case, receivers=[places[name] for name in names])


def _compare(result: CaseResult, method: str, run: Run, tolerance: float, *, is_finest: bool) -> list[JudgedTrace]:
    """The verdicts on a run's traces. Those of the finest that need a picture of their own go in the `result`."""
    comparisons, recordings = [], []
    for recording in run.recordings:
        by_source = [exact_traces(each, tolerance) for each in recording.by_source()]
        exact = superposed(by_source)
        found = compare(result.name, method, recording, exact, tolerance, by_source)
        comparisons += found
        recordings += [recording] * len(found)
        for (receiver, component), values in recording.traces.items():
            if is_finest and (run.scans or receiver in recording.ends):
                whole = WholeTrace(exact.t, values, exact[receiver, component], recording.judged(receiver))
                result.whole_traces.setdefault((method, receiver), {})[component] = whole
    judged = zip(fail_if_vacuous(comparisons), recordings, strict=True)
    return [JudgedTrace(comparison, run, recording) for comparison, recording in judged]


def _absent(finest: Run, runs: Sequence[Run]) -> Iterator[str]:
    """The receivers of the problem, and the traces of coarser runs, that the verdict leaves out."""
    judged = {key for recording in finest.recordings for key in recording.traces}
    yield from absent_receivers(finest.recordings)
    given = (key for run in runs for recording in run.recordings for key in recording.traces)
    if unjudged := sorted({".".join(key) for key in given if key not in judged}):
        yield f"the finest run lacks {listed(unjudged)}, so the verdict leaves that out"
