"""The steps of the diagnosis of one solver, and the findings that come of them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...fdtd_compare.recording import Run
from ..text import with_unit
from ..verdicts.results import CaseResult, Convergence, Finding
from ..verdicts.runs import JudgedTrace
from .cause_statements import Claims
from .explanation import Explainer, Explanation
from .model_faults import explained_by_model, stated_faults
from .observations import Evidence, can_be_fitted, telling
from .onsets import instability_time
from .residual_statements import Remainder
from .several_grids import Grids
from .statement import UNEXPLAINED, Statement
from .wording import Wording

# These kinds can be of one trace among others, so they name the trace of a run that has only one.
_OF_A_TRACE = ("scale", "shift", "derivative", "late-echo", "under-resolved")


def diagnose(result: CaseResult, runs: Sequence[Run], traces: Sequence[JudgedTrace]) -> None:
    """Add to a `result` why some of the `traces` of one solver's finest run fail. `runs` are all of its runs."""
    method, keys = traces[0].comparison.method, [each.comparison.key for each in traces]
    failed = [each.comparison.key for each in traces if not each.comparison.passed]
    records = [each for each in result.convergence if each.method == method and each.key in failed]
    for statement in _statements(runs, traces, records):
        named = [("", "")]
        if statement.covers and not all(map(statement.covers, keys)):
            named = list(filter(statement.covers, failed))
        elif len(keys) == 1 and statement.kind in _OF_A_TRACE:
            named = keys
        fields = {
            name: getattr(statement, name) for name in ("kind", "value", "remaining_error", "message", "ambiguous")
        }
        found = [Finding(case=result.name, method=method, receiver=at, component=of, **fields) for at, of in named]
        (result.unexplained if statement.kind == UNEXPLAINED else result.findings).extend(found)


def _statements(
    runs: Sequence[Run], traces: Sequence[JudgedTrace], records: Sequence[Convergence]
) -> Iterator[Statement]:
    """The causes, from the plainest to those that need a fit, and then what they leave."""
    run, failed = traces[0].run, [each for each in traces if not each.comparison.passed]
    grids = Grids(runs, records, traces[0].comparison.tolerance)
    if math.isfinite(unstable_from := min(map(instability_time, failed))):
        yield _unstable(unstable_from)
    sizes = grids.likely_sizes(is_sound=False)
    cell_size = grids.size_of(run, sizes)
    found = _explanation(traces, cell_size, unstable_from)
    if sizes := sizes or grids.likely_sizes(is_sound=bool(found and found.is_whole and not found.fit.values)):
        yield grids.swapped(sizes)
    # With either of those, what the run's grid leaves is not yet of interest.
    is_moot = bool(sizes) or math.isfinite(unstable_from)
    fitted: list[Statement] = []
    if found:
        evidence = found.fitter.evidence
        wording = Wording(evidence, run.time_step, cell_size)
        claims = Claims(found, wording, lambda each: explained_by_model(each, evidence.case, run))
        fitted = list(claims.statements())
    # A trace with a defect, such as a blow-up, fails whatever the model's faults.
    inexact = [each.comparison.key for each in failed if not (each.comparison.obstacle or is_moot)]
    faults = list(stated_faults(run, inexact, is_explained=bool(found and found.is_whole and claims.causes)))
    yield from faults
    remark = f" {grids.first_order_words()}" if grids.is_first_order else ""
    yield from (each._replace(message=each.message + remark) for each in fitted)
    if found and not is_moot:
        yield from Remainder(found, grids, faults, has_causes=bool(fitted or faults)).statements()


def _explanation(traces: Sequence[JudgedTrace], cell_size: float | None, end: float) -> Explanation | None:
    """That of the samples before an `end` (s). None if they hold too little to fit."""
    chosen = telling([each for each in traces if can_be_fitted(each)])
    if all(each.comparison.passed for each in chosen):
        return None
    evidence = Evidence.of(chosen)
    evidence = evidence.until(np.full(len(chosen), end / evidence.unit - 1))
    # A model says where its nodes are, and its time step with them.
    are_nodes_known = traces[0].run.time_step is not None
    return Explainer(evidence, cell_size, are_nodes_known=are_nodes_known).run() if evidence.is_enough else None


def _unstable(onset: float) -> Statement:
    message = (
        f"The run is unstable: its error grows without bound from {with_unit(onset, 's')}. Shorten the time step, "
        "which must meet the Courant limit in the fastest medium and the smallest cell. If it already does, suspect "
        "the absorbing boundary, or a medium with gain."
    )
    return Statement("unstable", onset, message)
