"""Another solver's runs against the exact field."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...analytic.problem.case import Case
from ...analytic.problem.errors import InputError
from ...fdtd_compare.recording import Recording, Run
from ...fdtd_compare.startup import startup_warning
from .comparison import compare
from .coverage import missed_arrivals, pulse_span
from .exact_traces import exact_traces
from .measures import checked_tolerance
from .refinement import assess_grids
from .results import CaseResult, Comparison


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
    result = CaseResult(name, _whole_case([recording for run in finest.values() for recording in run.recordings]))
    rows: list[JudgedTrace] = []
    for method, run in finest.items():
        by_size = {each.cell_size or 0.0: _compare(name, method, each, tolerance) for each in solvers[method]}
        rows += by_size[min(by_size)]
        if len(by_size) > 1:
            records = assess_grids({size: [row.comparison for row in each] for size, each in by_size.items()})
            if not records:
                raise InputError(
                    "the files have no trace in common, so no order can be observed; give the same columns"
                )
            result.convergence += records
        grid = {"cell_size": run.cell_size, "time_step": run.time_step}
        result.settings[method] = run.settings | {key: value for key, value in grid.items() if value}
    if under_way := startup_warning(result.case.source):
        result.warn(under_way)
    for run in finest.values():
        result.warn(*run.warnings)
    result.warn(*_gaps(rows, solvers))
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


def _compare(name: str, method: str, run: Run, tolerance: float) -> list[JudgedTrace]:
    rows = []
    for recording in run.recordings:
        exact = exact_traces(recording, tolerance)
        comparisons = compare(name, recording.case, method, recording.traces, exact, tolerance)
        rows += [JudgedTrace(each, run, recording) for each in comparisons]
    return rows


def _gaps(rows: Sequence[JudgedTrace], solvers: Mapping[str, Sequence[Run]]) -> Iterator[str]:
    """What a pass would leave untested, though a reader might think it tested."""
    judged = {(row.comparison.receiver, row.comparison.component) for row in rows}
    given = (key for runs in solvers.values() for run in runs for each in run.recordings for key in each.traces)
    if unjudged := sorted({".".join(key) for key in given if key not in judged}):
        yield f"the finest run lacks {', '.join(unjudged[:10])}, so the verdict leaves that out"
    if all(row.comparison.curve and row.comparison.curve.vanishes for row in rows):
        yield "all these components vanish in the exact field, so even a solver that returns zeros would pass"
    span, missed = pulse_span(rows[0].recording.case.source.waveform), dict[str, None]()
    for recording in {id(row.recording): row.recording for row in rows if not row.comparison.defect}.values():
        for receiver in recording.case.receivers:
            for kind in missed_arrivals(recording.case, receiver, recording.traces.t, span):
                missed[f"the {kind} wave at {receiver.name}"] = None
    if missed:
        yield f"no sample covers {', '.join(list(missed)[:6])}{', ...' * (len(missed) > 6)}, so that is not tested"
