"""The verdict on another solver's runs, with the diagnosis of its failures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..analytic.problem.units import shown_in
from ..fdtd_compare.abrupt_runs import abrupt_source_warning
from ..fdtd_compare.recording import Run
from .stages import stage
from .verdicts.results import CaseResult
from .verdicts.runs import judge_runs


def assess_runs(
    name: str,
    solvers: Mapping[str, Sequence[Run]],
    tolerance: float,
    echo_tolerance: float | None = None,
    down_to: float | None = None,
) -> CaseResult:
    """Give the verdict on each solver's runs of the case `name`, with findings on why any of them fail."""
    with shown_in(next(iter(solvers.values()))[0].recordings[0].case.units):
        result, traces = judge_runs(name, solvers, tolerance, echo_tolerance, down_to)
        # Causes are fitted to the strong part of a trace, so they say nothing of a failure in its decay alone.
        traces = [trace._replace(comparison=replace(trace.comparison, decay=None)) for trace in traces]
        failed = [trace.comparison.method for trace in traces if not trace.comparison.passed]
        for method in dict.fromkeys([*failed, *(echo.method for echo in result.echoes if echo.reason)]):
            with stage("Diagnosing the failure"):
                # Imported only after a failure, since importing SciPy takes longer than checking a run that passes.
                from .diagnosis.findings import diagnose

                own = [trace for trace in traces if trace.comparison.method == method]
                result.warn(abrupt_source_warning(own[0].run))
                diagnose(result, solvers[method], own)
    return result
