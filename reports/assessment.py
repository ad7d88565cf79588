"""The verdict on another solver's runs, with the diagnosis of its failures."""

from collections.abc import Mapping, Sequence

from ..analytic.problem.units import shown_in
from ..fdtd_compare.recording import Run
from .diagnosis.model_faults import explained_by_model, stated_findings
from .verdicts.results import CaseResult
from .verdicts.runs import JudgedTrace, judge_runs

# The worst failures alone are diagnosed, since each takes a fraction of a second and one fault usually fails them all.
_MOST_DIAGNOSES = 24


def assess_runs(name: str, solvers: Mapping[str, Sequence[Run]], tolerance: float) -> CaseResult:
    """Judge each solver's runs of the case `name`, and add findings on the traces that fail."""
    with shown_in(next(iter(solvers.values()))[0].recordings[0].case.units):
        result, traces = judge_runs(name, solvers, tolerance)
        if failed := [each for each in traces if not each.comparison.passed]:
            _diagnose(result, failed)
    return result


def _diagnose(result: CaseResult, failed: Sequence[JudgedTrace]) -> None:
    from .diagnosis.evidence import diagnose  # SciPy's fits take longer to import than a pass takes to find

    # A trace with a defect, such as a blow-up, fails whatever the model's faults.
    inexact = {each.comparison.method: each.run for each in failed if not each.comparison.obstacle}
    for method, run in inexact.items():
        result.findings += stated_findings(result.name, method, run)
    convergence = {(each.method, each.receiver, each.component): each for each in result.convergence}
    worst = sorted(range(len(failed)), key=lambda index: failed[index].comparison.severity)[-_MOST_DIAGNOSES:]
    for each, run, recording in (failed[index] for index in sorted(worst)):
        record = convergence.get((each.method, each.receiver, each.component))
        fitted = diagnose(each, recording, run, record)
        result.findings += [finding for finding in fitted if not explained_by_model(finding, recording.case, run)]
