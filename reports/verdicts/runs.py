"""The verdict on another solver's runs, from their comparison with the exact field."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...analytic.problem.case import Case
from ...analytic.problem.errors import InputError, listed
from ...analytic.problem.filtered import Filtered, unfiltered
from ...analytic.problem.media import Medium
from ...analytic.problem.sampled import Sampled
from ...analytic.problem.sources import Source
from ...analytic.problem.units import with_unit
from ...fdtd_compare.recording import Recording, Run
from ...fdtd_compare.startup import startup_warning
from ..exact import exact_method
from .comparison import compare
from .decay import checked_level, unreached_levels, untested_decays
from .echo_changes import WholeTraces, echo_changes, unsolved_echo_starts
from .echoes import EchoMeter
from .exact_traces import exact_traces, superposed
from .measures import checked_tolerance
from .refinement import assess_grids
from .results import CaseResult, Comparison, Convergence, WholeTrace
from .shared_solutions import solve_together
from .untested import absent_receivers, fail_if_vacuous, untested


class JudgedTrace(NamedTuple):
    """A comparison, with the run and the recording that its trace came from."""

    comparison: Comparison
    run: Run
    recording: Recording


def judge_runs(
    name: str,
    solvers: Mapping[str, Sequence[Run]],
    tolerance: float,
    echo_tolerance: float | None = None,
    down_to: float | None = None,
) -> tuple[CaseResult, list[JudgedTrace]]:
    """Compare each solver's runs with the exact field. Returns the result, and the traces behind its verdict.

    Each solver has one run, or several on different grids. The verdict is on the finest grid. With an
    `echo_tolerance`, the error in the echo of any cylinders is part of it. With `down_to`, so is the error in
    each trace's decay, down to that fraction of its peak.
    """
    tolerance = checked_tolerance(tolerance)
    echo_tolerance = None if echo_tolerance is None else checked_tolerance(echo_tolerance, "echo_tolerance")
    down_to = checked_level(down_to, "down_to")
    finest = {method: min(runs, key=lambda run: run.cell_size or 0.0) for method, runs in solvers.items()}
    recordings = [recording for run in finest.values() for recording in run.recordings]
    result = CaseResult(name, _merged_case(recordings))
    if recordings[0].judges_cylinders:
        result.reference = exact_method(recordings[0].case_with_cylinders(recordings[0].case.receivers[0]).stack)
    result.recordings = {
        receiver.name: recording for recording in recordings[::-1] for receiver in recording.case.receivers
    }
    is_start_fixed = all(run.is_start_fixed for run in finest.values())
    for source in result.case.source, *(placed.source for placed in recordings[0].other_sources):
        result.warn(source.warning, None if is_start_fixed else _startup_warning(source, result.case.upper))
    rows: list[JudgedTrace] = []
    for method, run in finest.items():
        by_size, grids = {}, []
        echoes = EchoMeter(name, method, tolerance, echo_tolerance)
        for grid_run in sorted(solvers[method], key=lambda grid_run: grid_run.cell_size or 0.0):
            meter = echoes if grid_run is run else EchoMeter(name, method, tolerance, None, is_reported=False)
            by_size[grid_run.cell_size or 0.0], whole_traces = _compare_run(
                name, method, grid_run, tolerance, meter, down_to
            )
            grids.append((grid_run, whole_traces))
        echoes.check_tolerance_is_used(run.warnings)
        result.echoes += echoes.records
        finest_rows = by_size[min(by_size)]
        rows += finest_rows
        if len(by_size) > 1:
            records = assess_grids({size: [row.comparison for row in grid_rows] for size, grid_rows in by_size.items()})
            if not records:
                raise InputError(
                    "the files have no trace in common, so no order can be observed; give the same columns"
                )
            is_staircased = run.recordings[0].scatterers.are_in_verdict
            result.convergence += map(_without_extrapolation, records) if is_staircased else records
        result.warn(*run.warnings)
        result.layout = result.layout or run.layout
        result.receiver_labels |= run.receiver_labels
        result.scans |= {(method, receiver): scan for receiver, scan in run.scans.items()}
        gaps = [*_left_out(run, solvers[method]), *untested(row.comparison for row in finest_rows)]
        gaps += untested_decays([(row.comparison, row.recording.case) for row in finest_rows])
        gaps += unreached_levels([row.comparison for row in finest_rows])
        gaps += [*_filter_notice(run), *echoes.untested(), *_add_echoes(result, method, grids)]
        result.untested += [f"{method}: {gap}" if len(solvers) > 1 else gap for gap in gaps]
        result.displacement = max(result.displacement, run.displacement)
        grid = {"cell_size": run.cell_size, "time_step": run.time_step}
        first = run.recordings[0]
        model = {"x, y, z are the model's": first.axes, "further sources": len(first.other_sources)}
        result.settings[method] = run.settings | {key: value for key, value in (grid | model).items() if value}
    rank = {receiver.name: index for index, receiver in enumerate(result.case.receivers)}
    rows.sort(key=lambda row: rank[row.comparison.receiver])
    result.echoes.sort(key=lambda echo: rank[echo.receiver])
    result.echo_changes.sort(key=lambda record: rank[record.receiver])
    result.comparisons += [row.comparison for row in rows]
    return result, rows


def _merged_case(recordings: Sequence[Recording]) -> Case:
    """One case with the receivers of all recordings, to draw and describe. Each is where its first recording has it."""
    if len(recordings) == 1:
        return recordings[0].case
    by_name = {receiver.name: receiver for recording in reversed(recordings) for receiver in recording.case.receivers}
    names = sorted(by_name, key=lambda name: (len(name), name))  # rx2 before rx10
    return replace(recordings[0].case, receivers=[by_name[name] for name in names])


def _compare_run(
    name: str, method: str, run: Run, tolerance: float, echoes: EchoMeter, down_to: float | None
) -> tuple[list[JudgedTrace], WholeTraces]:
    """Compare each trace of a run with the exact field, and let `echoes` measure its echo. Also returns it whole."""
    comparisons, recordings, whole_traces = [], [], WholeTraces()
    sources = [recording.by_source() for recording in run.recordings]
    single_sources = [single_source for recording_sources in sources for single_source in recording_sources]
    fields = iter(
        solve_together(
            single_sources,
            [single_source.traces.t for single_source in single_sources],
            lambda recording, times: exact_traces(recording, tolerance * (down_to or 1.0), times),
        )
    )
    for recording, own_sources, exact_echo in zip(run.recordings, sources, echoes.solve(run.recordings), strict=True):
        by_source = [next(fields) for _ in own_sources]
        exact = case_field = superposed(by_source)
        echo = exact_echo and echoes.measure(recording, case_field, exact_echo)
        if echo and recording.scatterers.are_in_verdict:
            exact = superposed([case_field, echo])
        recording_comparisons = compare(name, method, recording, exact, tolerance, by_source, down_to)
        comparisons += recording_comparisons
        recordings += [recording] * len(recording_comparisons)
        for key, values in recording.traces.items():
            background = case_field[key] - echo[key] if echo and recording.case.cylinders else case_field[key]
            judged = recording.judged_count(key[0])
            whole_traces[key] = WholeTrace(exact.t, values, exact[key], judged, background, echo[key] if echo else None)
    rows = zip(fail_if_vacuous(comparisons), recordings, strict=True)
    return [JudgedTrace(comparison, run, recording) for comparison, recording in rows], whole_traces


def _without_extrapolation(record: Convergence) -> Convergence:
    """The convergence of a trace that holds the echo of a staircased cylinder, whose error follows no power law."""
    doubt = "a staircased cylinder's echo converges unevenly, so it is not extrapolated"
    return replace(record, extrapolated_error=math.nan, twice_extrapolated_error=None, doubt=doubt)


def _add_echoes(result: CaseResult, method: str, grids: Sequence[tuple[Run, WholeTraces]]) -> Iterator[str]:
    """Store the finest run's whole traces, and the change in any echo that has no exact solution.

    `grids` holds a solver's runs from the finest to the coarsest. Yields a warning if such an echo is left untested.
    """
    run, whole_traces = grids[0]
    windowed = {name for recording in run.recordings for name in recording.ends}
    for (receiver, component), whole in whole_traces.items():
        if run.scans or receiver in windowed or whole.echo is not None:
            result.whole_traces.setdefault((method, receiver), {})[component] = whole
    starts = unsolved_echo_starts(run, whole_traces)
    changes = echo_changes(result.name, method, starts, *grids[:2]) if len(grids) > 1 else []
    result.echo_changes += changes
    if starts and not changes:
        traces = whole_traces.values()
        share = sum(whole.judged for whole in traces) / sum(whole.t.size for whole in traces)
        share = min(share, 0.99)  # so that it is never rounded up to the whole trace
        result.judged_share = min(share, result.judged_share or 1.0)
        yield (
            f"a target's echo is untested, and {share:.0%} of the trace was judged; to see how much that echo "
            "changes with the grid, give runs on two grids with --cell-sizes"
        )


def _startup_warning(source: Source, medium: Medium) -> str | None:
    """The warning of a pulse that begins before t = 0, for the source as the solver got it, before any filter.

    `medium` is any of the case's media, which gives the source its units.
    """
    waveform = unfiltered(source.waveform)
    # Samples that begin abruptly at t = 0 are at rest one step earlier. The filter takes them as the solver does.
    if waveform is not source.waveform and isinstance(waveform, Sampled) and waveform.times[0] + waveform.delay >= 0:
        return None
    return startup_warning(replace(source, waveform=waveform).placed_in(medium))


def _filter_notice(run: Run) -> Iterator[str]:
    """If the run was low-passed, a warning that says so, with the times that are left."""
    if isinstance(waveform := run.recordings[0].case.source.waveform, Filtered):
        first, last = (with_unit(time, "s", 3) for time in run.recordings[0].traces.t[[0, -1]])
        yield (
            f"the run and its source were low-passed at {with_unit(waveform.bandwidth, 'Hz')}, so higher frequencies "
            f"are not tested; the filter leaves the times from {first} to {last}"
        )


def _left_out(finest: Run, runs: Sequence[Run]) -> Iterator[str]:
    """Warnings on the problem's receivers, and the coarser runs' traces, that the finest run lacks."""
    judged = {key for recording in finest.recordings for key in recording.traces}
    yield from absent_receivers(finest.recordings)
    given = (key for run in runs for recording in run.recordings for key in recording.traces)
    if unjudged := sorted({".".join(key) for key in given if key not in judged}):
        yield f"the finest run lacks {listed(unjudged)}, so the verdict leaves that out"
