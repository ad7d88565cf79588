"""The exact solution against its references, over several cases, as one report."""

from collections.abc import Mapping
from contextlib import nullcontext, suppress

import numpy as np

from ...analytic import paper
from ...analytic.problem.case import Case
from ...analytic.problem.errors import NotApplicableError, SolverError
from ...analytic.problem.media import Medium
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.sources import Source
from ...analytic.problem.traces import Traces
from ...analytic.problem.units import shown_in
from ...analytic.problem.waveforms import Gaussian
from ...fdtd_compare.meep import solver as meep_solver
from ...fdtd_compare.meep.interpreter import MeepMissingError, find_meep
from ...fdtd_compare.startup import startup_warning
from ...reports.figures.case_plots import case_pictures
from ...reports.figures.convergence_plots import approach_picture
from ...reports.figures.field_picture import snapshot_picture
from ...reports.source_names import FAMILIES, family
from ...reports.stages import as_stage, stage
from ...reports.verdicts.results import CaseResult, Report
from ...reports.verdicts.untested import untested
from ..provenance import provenance
from .meep_runs import MeepRuns
from .references import APPROACH, TOLERANCES, Validation

# The time (s) of the report's opening picture of the paper's problem, when the three wavefronts are well separated.
_SNAPSHOT_TIME = 7e-9
_SNAPSHOT = Case(
    title="The paper's dipole above the earth",
    lower=Medium(eps_r=9.0),
    source=Source(height=0.6, waveform=Gaussian(width=0.15e-9, delay=0.0), quantity="current"),
    receivers=[Receiver("unused", r=1.0, z=0.0)],
    times=np.array([_SNAPSHOT_TIME]),
)


def validate(
    cases: Mapping[str, Case], meep: str, *, illustrated: bool, refinements: int = 0
) -> tuple[Report, dict[str, Traces]]:
    """The report on the named `cases`, and each method's traces by the name to save them under.

    `meep` is "require", "skip", or "try" to do without MEEP if it is missing. An `illustrated` report opens with
    a picture of the waves. MEEP runs on its default grids, and on `refinements` finer ones.
    """
    ordered = sorted(cases, key=lambda name: _report_order(cases[name]))
    validations = {name: Validation(CaseResult(name, cases[name])) for name in ordered}
    for name, validation in validations.items():
        validation.result.warn(cases[name].source.warning)
    version, why_no_meep = _meep_version(meep)
    meep_cases = {name: cases[name] for name in _prepare_for_meep(validations, why_no_meep)}
    runs = MeepRuns(meep_cases, refinements)
    with stage("MEEP") if meep_cases else nullcontext(lambda _: None) as advance, runs.start(advance):
        # This process does the analytic comparisons while MEEP's workers run.
        for validation in as_stage("References", validations.values()):
            with shown_in(validation.result.case.units):
                validation.compare_analytic()
        pictures = [snapshot_picture(_SNAPSHOT, _SNAPSHOT_TIME)] if illustrated else []
        # The cases that need not wait for MEEP are finished first.
        for name in as_stage("Verdicts and figures", sorted(validations, key=lambda name: name in meep_cases)):
            _finish(validations[name], runs if name in meep_cases else None)
    settings = {"tolerances": TOLERANCES, "meep": meep, "refine": refinements}
    record = provenance(settings, **({"meep": version} if version else {}))
    report = Report("validate", [validation.result for validation in validations.values()], record, pictures)
    traces = {
        f"{name} {method}": validation.traces[method]
        for name, validation in validations.items()
        for method in validation.traces
    }
    return report, traces


def _report_order(case: Case) -> tuple[int, bool]:
    """A key that sorts cases by family, with those in the paper's own geometry first."""
    try:
        paper.check_applicable(case)
    except NotApplicableError:
        return FAMILIES.index(family(case)), True
    return FAMILIES.index(family(case)), False


def _meep_version(meep: str) -> tuple[str, str]:
    """MEEP's version, and the reason why it will not run. One of the two is empty."""
    if meep == "skip":
        return "", "It was skipped with --skip meep."
    try:
        return find_meep().version, ""
    except MeepMissingError as error:
        if meep == "require":
            raise
        return "", str(error)


def _prepare_for_meep(validations: Mapping[str, Validation], why_no_meep: str) -> list[str]:
    """The names of the cases that MEEP will run. For each other case, the result records why it will not."""
    names = []
    for name, validation in validations.items():
        with validation.attempt("meep"):
            meep_solver.check_applicable(validation.result.case)
            if why_no_meep:
                validation.result.omit("meep", "not run", why_no_meep)
            else:
                names.append(name)
                validation.result.warn(startup_warning(validation.result.case.source))
    return names


def _finish(validation: Validation, runs: MeepRuns | None) -> None:
    """Judge MEEP's `runs` of a case, if it has any, then add what is untested and the figures."""
    result = validation.result
    with shown_in(result.case.units):
        if runs and result.reference in validation.traces:
            with validation.attempt("meep"):
                validation.compare_grids(runs.traces(result.name))
        validation.require_independence()
        result.untested += untested(result.comparisons)
        _draw(validation)


def _draw(validation: Validation) -> None:
    result = validation.result
    result.pictures += case_pictures(result)
    if "vanderpol" in validation.traces and result.case.source.is_smooth:
        # The figure is an illustration. The verdict at h = z = 0 does not depend on it.
        with suppress(SolverError):
            result.pictures.append(approach_picture(APPROACH, validation.approach_to_surface()))
