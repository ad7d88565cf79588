"""The entry point of the diagnosis: runs its steps for one solver, and records the findings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...analytic.problem.units import with_unit
from ...fdtd_compare.recording import Run
from ..verdicts.results import CaseResult, Convergence, Finding
from ..verdicts.runs import JudgedTrace
from .cause_statements import CauseStatements
from .echo_traces import with_echoes
from .explanation import Explainer, Explanation
from .model_faults import explained_by_model, is_in_absorber, model_fault_statements
from .observations import Observations, can_be_fitted, representative_traces
from .onsets import instability_time
from .residual_statements import ResidualStatements
from .several_grids import GridRefinement
from .statement import UNEXPLAINED, Statement
from .wording import Wording

# The kinds of finding that can apply to one trace among many. In a run with a single trace they name that trace.
_PER_TRACE_KINDS = ("scale", "shift", "derivative", "late-echo", "under-resolved")


def diagnose(result: CaseResult, runs: Sequence[Run], traces: Sequence[JudgedTrace]) -> None:
    """Add findings to `result` on why some `traces` of one solver's finest run fail. `runs` are all of its runs."""
    method, keys = traces[0].comparison.method, [trace.comparison.key for trace in traces]
    traces = with_echoes(result, traces)
    failed = list(dict.fromkeys(trace.comparison.key for trace in traces if not trace.comparison.passed))
    records = [record for record in result.convergence if record.method == method and record.key in failed]
    for statement in _statements(runs, traces, records):
        named_keys = [("", "")]  # an empty receiver and component mean the whole run
        if statement.covers and not all(map(statement.covers, keys)):
            named_keys = list(filter(statement.covers, failed))
        elif len(keys) == 1 and statement.kind in _PER_TRACE_KINDS:
            named_keys = keys
        fields = {
            name: getattr(statement, name) for name in ("kind", "value", "remaining_error", "message", "ambiguous")
        }
        findings = [
            Finding(case=result.name, method=method, receiver=receiver, component=component, **fields)
            for receiver, component in named_keys
        ]
        (result.unexplained if statement.kind == UNEXPLAINED else result.findings).extend(findings)


def _statements(
    runs: Sequence[Run], traces: Sequence[JudgedTrace], records: Sequence[Convergence]
) -> Iterator[Statement]:
    """The statements on a run: instability, swapped cell sizes, input-file faults, fitted causes, the residual."""
    run, failed = traces[0].run, [trace for trace in traces if not trace.comparison.passed]
    grids = GridRefinement(runs, records, traces[0].comparison.tolerance)
    if math.isfinite(unstable_from := min(map(instability_time, failed))):
        yield _unstable(unstable_from)
    reordered = grids.reordered_sizes(is_solver_correct=False)
    cell_size = grids.size_of(run, reordered)
    physical = [trace for trace in traces if not is_in_absorber(run, trace.comparison.receiver)]
    explanation = _explanation(physical, cell_size, unstable_from)
    is_solver_correct = bool(explanation and explanation.is_complete and not explanation.fit.values)
    if reordered := reordered or grids.reordered_sizes(is_solver_correct=is_solver_correct):
        yield grids.swapped(reordered)
    # A cylinder's staircase lowers the order of convergence, which then shows nothing about other causes.
    if traces[0].recording.case.cylinders:
        grids = replace(grids, records=[])
    # Swapped cell sizes or an instability must be corrected before the rest of the error is worth reporting.
    needs_rerun = bool(reordered) or math.isfinite(unstable_from)
    fitted: list[Statement] = []
    if explanation:
        observed = explanation.fitter.observed
        wording = Wording(observed)
        described = CauseStatements(
            explanation, wording, lambda statement: explained_by_model(statement, observed.case, run)
        )
        fitted = list(described.statements())
    # A trace with a defect, such as an overflow, fails whatever the model's faults are.
    inaccurate = [
        trace.comparison.key for trace in failed if not (trace.comparison.forced_failure_reason or needs_rerun)
    ]
    is_explained = bool(explanation and explanation.is_complete and described.causes)
    model_faults = list(model_fault_statements(run, inaccurate, is_explained=is_explained))
    yield from model_faults
    remark = f" {grids.first_order_text()}" if grids.is_first_order else ""
    yield from (statement._replace(message=statement.message + remark) for statement in fitted)
    # The residual of a fit shows nothing if its causes are not claimed, or are modelled only roughly.
    is_undecided = any(statement.kind == UNEXPLAINED for statement in fitted)
    if explanation and not (needs_rerun or is_undecided or explanation.rough_causes):
        has_causes = bool(fitted or model_faults)
        yield from ResidualStatements(explanation, grids, model_faults, has_causes=has_causes).statements()


def _explanation(traces: Sequence[JudgedTrace], cell_size: float | None, end: float) -> Explanation | None:
    """Fit the causes to the samples before the time `end` (s). None if no failed trace can be fitted there."""
    chosen = representative_traces([trace for trace in traces if can_be_fitted(trace)])
    if all(trace.comparison.passed for trace in chosen):
        return None
    observed = Observations.of(chosen, cell_size)
    observed = observed.until(np.full(len(chosen), end / observed.time_scale - 1))
    return Explainer(observed).run() if observed.are_sufficient else None


def _unstable(onset: float) -> Statement:
    message = (
        f"The run is unstable: its error grows without bound from {with_unit(onset, 's')}. Shorten the time step, "
        "which must meet the Courant limit in the fastest medium and the smallest cell. If it already does, suspect "
        "the absorbing boundary, or a medium with gain."
    )
    return Statement("unstable", onset, message)
