"""Running the points of a study that are not stored yet, and reporting on them all."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ...analytic.problem.errors import InputError, SolverError
from ...analytic.problem.traces import Traces
from ...analytic.problem.units import shown_in
from ...reports.figures.sweep_plots import study_pictures
from ...reports.stages import stage
from ...reports.text import counted
from ...reports.verdicts.measures import DEFAULT_TOLERANCE
from ...reports.verdicts.results import Arrival, CaseResult, Comparison, Coverage, Report, Sweep
from ...reports.verdicts.untested import fail_if_vacuous, untested
from ..provenance import provenance
from ..validation.references import TOLERANCES
from . import store
from .cluster import dask_pool
from .plan import Study, SweepPoint
from .pools import Pool, PoolLostError, call, local_pool, run_all
from .task import Outcome, Task, failure, solver_versions

#: Version strings by the name of the package or solver.
Versions = dict[str, str]

# The golden ratio, less 1. Its multiples modulo 1 spread evenly, so sorting by them interleaves the tasks.
_GOLDEN_RATIO = 0.6180339887


def run_study(study: Study, folder: Path, jobs: int, scheduler: str | None) -> tuple[Report, dict[str, Traces]]:
    """Run the points that `folder` does not hold yet, and report on them all. A study keeps no traces."""
    points = list(study.points())
    with dask_pool(scheduler) if scheduler else local_pool(jobs) as pool:
        versions, load_errors = _versions(pool, study)
        outcomes, pending = _look_up_stored(study, points, versions, load_errors, folder)
        stored = sum(outcome["status"] != "error" for outcome in outcomes.values())
        print(f"{counted(len(points), 'point')}: {stored:,} stored, {len(pending):,} to run", file=sys.stderr)
        if pending:
            outcomes |= _run(pool, _tasks(study, points, pending), pending, folder)
    all_versions = {name: version for group in versions.values() for name, version in group.items()}
    return _report(study, [(point, outcomes[index]) for index, point in enumerate(points)], all_versions), {}


@stage("Starting the workers")
def _versions(pool: Pool, study: Study) -> tuple[dict[str, Versions], dict[str, str]]:
    """The workers' versions for each method that they can load, and the reason for each method that they cannot."""
    versions, load_errors = {}, {}
    for method, user in study.methods.items():
        try:
            versions[method] = call(pool, solver_versions, method, user).result()
        except SolverError as error:
            if user and not isinstance(error, PoolLostError):
                raise InputError(f"solvers.{method}: {error}") from None
            load_errors[method] = str(error)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            load_errors[method] = f"a worker could not load it ({cause}); check that it imports there"
    return versions, load_errors


@stage("Reading the stored points")
def _look_up_stored(
    study: Study, points: list[SweepPoint], versions: dict[str, Versions], load_errors: dict[str, str], folder: Path
) -> tuple[dict[int, Outcome], dict[int, str]]:
    """The outcomes of the points that are stored or cannot run, and the task hashes of the rest, both by index."""
    outcomes, pending = {}, {}
    for index, point in enumerate(points):
        if reason := load_errors.get(point.method) or study.faults.get(point.case_values):
            outcomes[index] = failure(reason)
        elif stored := store.load(folder, digest := study.digest(point), versions[point.method]):
            outcomes[index] = stored
        else:
            pending[index] = digest
    return outcomes, pending


def _tasks(study: Study, points: list[SweepPoint], indices: Iterable[int]) -> Iterator[tuple[int, Task]]:
    """The tasks with their indices, with fast and slow ones mixed so that the estimate of the time left is fair."""
    for _, index in sorted((position * _GOLDEN_RATIO % 1, index) for position, index in enumerate(indices)):
        point = points[index]
        yield index, Task(study.case(point.values), point.method, point.options, study.methods[point.method])


def _run(pool: Pool, tasks: Iterator[tuple[int, Task]], digests: dict[int, str], folder: Path) -> dict[int, Outcome]:
    """Run the tasks, store each outcome as it arrives, and return all by index.

    If the pool is lost, the unfinished tasks become errors.
    """
    outcomes: dict[int, Outcome] = {}
    try:
        with stage("Running the points") as advance:
            for index, outcome in run_all(pool, tasks):
                outcomes[index] = outcome
                # An error may be temporary, so it is not stored, and the next run tries the point again.
                if outcome["status"] != "error" and "volatile" not in outcome:
                    store.save(folder, digests[index], outcome)
                advance(len(outcomes) / len(digests))
    except PoolLostError as error:
        return dict.fromkeys(digests, failure(str(error))) | outcomes
    return outcomes


@stage("Drawing the figures")
def _report(study: Study, outcomes: Iterable[tuple[SweepPoint, Outcome]], versions: Versions) -> Report:
    base, results = study.case({}), dict[str, CaseResult]()
    settings = {"case": study.case_path.name, "methods": list(study.methods), "sweep": study.sweep}
    with shown_in(base.units):
        for point, outcome in outcomes:
            result = results.setdefault(point.name, CaseResult(point.name, base, values=point.values))
            _record(result, study, point, outcome)
        record = provenance(settings, **versions)
        report = Report("study", list(results.values()), record, sweep=Sweep(study.title, study.sweep))
        report.pictures += study_pictures(report)
    return report


def _record(result: CaseResult, study: Study, point: SweepPoint, outcome: Outcome) -> None:
    """Add a point's outcome to the `result`, with the verdict at the study's present tolerance."""
    method = point.method
    if outcome["status"] != "done":
        result.omit(method, outcome["status"], outcome["reason"])
        return
    tolerance = study.tolerances.get(method) or _default_tolerance(study, point, outcome)
    result.reference = outcome["reference"]
    restored = (stored | {"coverage": _coverage(*stored["coverage"])} for stored in outcome["comparisons"])
    measured = [Comparison(case=result.name, method=method, tolerance=tolerance, **fields) for fields in restored]
    comparisons = fail_if_vacuous(measured)
    result.comparisons += comparisons
    result.untested += (f"{method}: {gap}" for gap in (*outcome["untested"], *untested(comparisons)))
    result.settings[method] = outcome["settings"] | {"cpu_seconds": outcome["cpu_seconds"]}
    result.warn(*outcome["warnings"])


def _coverage(window: list[float], samples: int, arrivals: list[list[Any]], yardstick: str, size: float) -> Coverage:
    """A comparison's coverage, from the plain lists that it is stored as."""
    return Coverage((window[0], window[1]), samples, tuple(map(Arrival._make, arrivals)), yardstick, size)


def _default_tolerance(study: Study, point: SweepPoint, outcome: Outcome) -> float:
    """A point's tolerance if the study file gives none.

    For a built-in method it is the tolerance that the method was asked for, or else the one that `validate` applies.
    """
    if study.methods[point.method]:
        return DEFAULT_TOLERANCE
    name = "sommerfeld-fourier" if point.options.get("inversion") == "fourier" else point.method
    if name == outcome["reference"]:  # the exact solution's default tolerance depends on the waveform
        return float(outcome["settings"]["tolerance"])
    return float(point.options.get("tolerance", TOLERANCES.get(name, TOLERANCES["sommerfeld"])))
