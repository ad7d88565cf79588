"""The exact solution against its references, over several cases, as one report."""

import math
from collections.abc import Mapping
from contextlib import nullcontext, suppress

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.errors import SolverError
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

# What the report pictures, and when (s): a source high enough in the slower medium for all four fronts to stand apart.
_SNAPSHOT_TIME = 20e-9
_SNAPSHOT = Case(
    title="A Gaussian current in the slower medium",
    upper=Medium(eps_r=4.0),
    lower=Medium(eps_r=1.0),
    source=Source(height=0.5, waveform=Gaussian(width=0.3e-9, delay=0.0), quantity="current"),
    receivers=[Receiver("unused", r=1.0, z=0.0)],
    times=np.array([_SNAPSHOT_TIME]),
)


def validate(cases: Mapping[str, Case], meep: str, *, illustrated: bool) -> tuple[Report, dict[str, Traces]]:
    """The report on the named `cases`, and each method's traces by the name to save them under.

    `meep` is "require", "skip", or "try" to do without it if it is missing. An `illustrated` report opens with
    a picture of the waves.
    """
    ordered = sorted(cases, key=lambda name: FAMILIES.index(family(cases[name])))
    validations = {name: Validation(CaseResult(name, cases[name])) for name in ordered}
    version, absence = _meep_version(meep)
    gridded = {}
    for name, each in validations.items():
        each.result.warn(cases[name].source.warning)
        with each.attempt("meep"):
            meep_solver.check_applicable(cases[name])
            if absence:
                each.result.omit("meep", "not run", absence)
            else:
                gridded[name] = cases[name]
                each.result.warn(startup_warning(cases[name].source))
    runs = MeepRuns(gridded)
    with progress("MEEP") if gridded else nullcontext(lambda _: None) as advance, runs.start(advance):
        # This process works on the rest while MEEP's workers run.
        for each in validations.values():
            with shown_in(each.result.case.units):
                each.compare_analytic()
        pictures = [snapshot_picture(_SNAPSHOT, _SNAPSHOT_TIME)] if illustrated else []
        for name, each in sorted(validations.items(), key=lambda item: item[0] in gridded):
            with shown_in(each.result.case.units):
                if name in gridded and each.result.reference in each.traces:
                    with each.attempt("meep"):
                        each.compare_grids(runs.traces(name))
                each.require_independence()
                each.result.untested += untested(each.result.comparisons)
                _draw(each)
    settings = {"tolerances": TOLERANCES, "meep": meep}
    record = provenance(settings, **({"meep": version} if version else {}))
    report = Report("validate", [each.result for each in validations.values()], record, pictures)
    return report, {
        f"{name} {method}": found for name, each in validations.items() for method, found in each.traces.items()
    }


def _meep_version(meep: str) -> tuple[str, str]:
    """MEEP's version, or else why it will not run."""
    if meep == "skip":
        return "", "It was skipped with --skip meep."
    try:
        return find_meep().version, ""
    except MeepMissingError as error:
        if meep == "require":
            raise
        return "", str(error)


def _draw(validation: Validation) -> None:
    result = validation.result
    result.pictures += case_pictures(result)
    if "vanderpol" in validation.traces and math.isinf(result.case.source.jump_order):
        # The figure is an illustration. The verdict at h = z = 0 does not depend on it.
        with suppress(SolverError):
            result.pictures.append(approach_picture(APPROACH, validation.approach_to_surface()))
