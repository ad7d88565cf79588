"""Another solver's runs against the exact field."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..analytic.constants import FloatArray
from ..analytic.errors import InputError
from ..analytic.problem import Case
from ..analytic.traces import Key, Traces
from ..fdtd_compare.recording import Recording, Run
from ..fdtd_compare.startup import startup_warning
from .compare import compare, missed_arrivals, pulse_span
from .exact import exact_traces
from .grids import assess_grids
from .measures import checked_tolerance
from .results import CaseResult, Comparison

# The worst failures alone are diagnosed, since each takes a fraction of a second and one fault usually fails them all.
_MOST_DIAGNOSES = 24


class _Row(NamedTuple):
    comparison: Comparison
    recording: Recording
    exact: Traces


def check_runs(name: str, solvers: Mapping[str, Sequence[Run]], tolerance: float) -> tuple[CaseResult, list[Traces]]:
    """The result of a case, and the exact traces behind its verdict.

    Each solver has one run, or several on different grids. The verdict is on the finest.
    """
    tolerance = checked_tolerance(tolerance)
    finest = {method: min(runs, key=lambda run: run.cell_size or 0.0) for method, runs in solvers.items()}
    result = CaseResult(name, _whole_case([recording for run in finest.values() for recording in run.recordings]))
    rows: list[_Row] = []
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
    warnings = [startup_warning(result.case.source), *(each for run in finest.values() for each in run.warnings)]
    result.warnings += dict.fromkeys(filter(None, [*warnings, *_gaps(rows, solvers)]))
    rank = {receiver.name: index for index, receiver in enumerate(result.case.receivers)}
    rows.sort(key=lambda row: rank[row.comparison.receiver])
    result.comparisons += [row.comparison for row in rows]
    if failed := [row for row in rows if not row.comparison.passed]:
        _diagnose(result, failed, finest)
    return result, _exact_behind(rows)


def _whole_case(recordings: Sequence[Recording]) -> Case:
    """The case to draw and describe, with each receiver where its first recording has it."""
    if len(recordings) == 1:
        return recordings[0].case
    places = {each.name: each for recording in reversed(recordings) for each in recording.case.receivers}
    names = sorted(places, key=lambda name: (len(name), name))  # rx2 before rx10
    return replace(recordings[0].case, receivers=[places[name] for name in names])


def _compare(name: str, method: str, run: Run, tolerance: float) -> list[_Row]:
    rows = []
    for recording in run.recordings:
        exact = exact_traces(recording, tolerance)
        comparisons = compare(name, recording.case, method, recording.traces, exact, tolerance)
        rows += [_Row(each, recording, exact) for each in comparisons]
    return rows


def _gaps(rows: Sequence[_Row], solvers: Mapping[str, Sequence[Run]]) -> Iterator[str]:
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


def _diagnose(result: CaseResult, failed: Sequence[_Row], runs: Mapping[str, Run]) -> None:
    from .diagnosis import diagnose  # SciPy's fits take longer to import than a pass takes to find

    convergence = {(each.method, each.receiver, each.component): each for each in result.convergence}
    worst = sorted(range(len(failed)), key=lambda index: failed[index].comparison.severity)[-_MOST_DIAGNOSES:]
    for each, recording, _ in (failed[index] for index in sorted(worst)):
        record = convergence.get((each.method, each.receiver, each.component))
        result.findings += diagnose(each, recording, runs[each.method], record)


def _exact_behind(rows: Sequence[_Row]) -> list[Traces]:
    """The exact traces that were compared, in one table for each set of times."""
    tables: dict[bytes, dict[Key, FloatArray]] = {}
    for comparison, _, exact in rows:
        key = comparison.receiver, comparison.component
        tables.setdefault(exact.t.tobytes(), {})[key] = exact[key]
    return [Traces(np.frombuffer(times), values) for times, values in tables.items()]
