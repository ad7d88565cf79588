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
from ...reports.verdicts.results import CaseResult, Report
from ...reports.verdicts.untested import untested
from ..progress import progress
from ..provenance import provenance
from .meep_runs import MeepRuns
from .references import APPROACH, TOLERANCES, Validation

# The report opens with a picture of the paper's problem at this time (s), when the three wavefronts stand well apart.
_SNAPSHOT_TIME = 7e-9
_SNAPSHOT = Case(
    title="The paper's problem: a dipole above the earth",
    lower=Medium(eps_r=9.0),
    source=Source(height=0.6, waveform=Gaussian(width=0.15e-9, delay=0.0), quantity="current"),
    receivers=[Receiver("unused", r=1.0, z=0.0)],
    times=np.array([_SNAPSHOT_TIME]),
)


def validate(
    cases: Mapping[str, Case], meep: str, *, illustrated: bool, refinements: int = 0
) -> tuple[Report, dict[str, Traces]]:
    """The report on the named `cases`, and each method's traces by the name to save them under.

    `meep` is "require", "skip", or "try" to do without it if it is missing. An `illustrated` report opens with
    a picture of the waves. MEEP runs on its default grids, and on `refinements` finer ones.
    """
    ordered = sorted(cases, key=lambda name: _rank(cases[name]))
    validations = {name: Validation(CaseResult(name, cases[name])) for name in ordered}
    for name, each in validations.items():
        each.result.warn(cases[name].source.warning)
    version, absence = _meep_version(meep)
    gridded = {name: cases[name] for name in _prepare_for_meep(validations, absence)}
    runs = MeepRuns(gridded, refinements)
    with progress("MEEP") if gridded else nullcontext(lambda _: None) as advance, runs.start(advance):
        # This process works on the rest while MEEP's workers run.
        for each in validations.values():
            with shown_in(each.result.case.units):
                each.compare_analytic()
        pictures = [snapshot_picture(_SNAPSHOT, _SNAPSHOT_TIME)] if illustrated else []
        # The cases that need not wait for MEEP are finished first.
        for name in sorted(validations, key=lambda name: name in gridded):
            _finish(validations[name], runs if name in gridded else None)
    settings = {"tolerances": TOLERANCES, "meep": meep, "refine": refinements}
    record = provenance(settings, **({"meep": version} if version else {}))
    report = Report("validate", [each.result for each in validations.values()], record, pictures)
    traces = {f"{name} {method}": each.traces[method] for name, each in validations.items() for method in each.traces}
    return report, traces


def _rank(case: Case) -> tuple[int, bool]:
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


def _prepare_for_meep(validations: Mapping[str, Validation], absence: str) -> list[str]:
    """The names of the cases that MEEP will run. For each other case, the result records why it will not."""
    names = []
    for name, each in validations.items():
        with each.attempt("meep"):
            meep_solver.check_applicable(each.result.case)
            if absence:
                each.result.omit("meep", "not run", absence)
            else:
                names.append(name)
                each.result.warn(startup_warning(each.result.case.source))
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
