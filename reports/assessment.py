"""The verdict on another solver's runs, with the diagnosis of its failures."""

from collections.abc import Mapping, Sequence

from ..analytic.problem.units import shown_in
from ..fdtd_compare.recording import Run
from .verdicts.results import CaseResult
from .verdicts.runs import judge_runs


def assess_runs(name: str, solvers: Mapping[str, Sequence[Run]], tolerance: float) -> CaseResult:
    """Judge each solver's runs of the case `name`, and add findings on those that fail."""
    with shown_in(next(iter(solvers.values()))[0].recordings[0].case.units):
        result, traces = judge_runs(name, solvers, tolerance)
        for method in dict.fromkeys(each.method for each in result.comparisons if not each.passed):
            from .diagnosis.findings import diagnose  # SciPy takes longer to import than a pass takes to find

            diagnose(result, solvers[method], [each for each in traces if each.comparison.method == method])
    return result
