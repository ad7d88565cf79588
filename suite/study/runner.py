"""Running the points of a study that are not stored yet, and reporting on them all."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ...analytic.problem.errors import InputError, SolverError
from ...analytic.problem.traces import Traces
from ...analytic.problem.units import shown_in
from ...reports.figures.sweep_plots import study_pictures
from ...reports.text import counted
from ...reports.verdicts.measures import DEFAULT_TOLERANCE
from ...reports.verdicts.results import Arrival, CaseResult, Comparison, Coverage, Report, Sweep
from ...reports.verdicts.untested import fail_if_vacuous, untested
from ..progress import progress
from ..provenance import provenance
from ..validation.references import TOLERANCES
from . import store
from .cluster import dask_pool
from .plan import Point, Study
from .pools import Pool, PoolLostError, call, local_pool, run_all
from .task import Outcome, Task, failure, solver_versions

Versions = dict[str, str]

# Steps of this size round a circle of length 1 never bunch together.
_GOLDEN_RATIO = 0.6180339887


def run_study(study: Study, folder: Path, jobs: int, scheduler: str | None) -> tuple[Report, dict[str, Traces]]:
    """Run the points that `folder` does not hold yet, and report on them all. A study keeps no traces."""
    points = list(study.points())
    with dask_pool(scheduler) if scheduler else local_pool(jobs) as pool:
        versions, obstacles = _versions(pool, study)
        outcomes, left = _look_up(study, points, versions, obstacles, folder)
        stored = sum(outcome["status"] != "error" for outcome in outcomes.values())
        print(f"{counted(len(points), 'point')}: {stored:,} stored, {len(left):,} to run", file=sys.stderr)
        if left:
            outcomes |= _run(pool, _tasks(study, points, left), left, folder)
    all_versions = {name: each for group in versions.values() for name, each in group.items()}
    return _report(study, [(point, outcomes[index]) for index, point in enumerate(points)], all_versions), {}


def _versions(pool: Pool, study: Study) -> tuple[dict[str, Versions], dict[str, str]]:
    """By method: the versions that the workers have for it, and for each method that they cannot run, the reason."""
    versions, obstacles = {}, {}
    for method, user in study.methods.items():
        try:
            versions[method] = call(pool, solver_versions, method, user).result()
        except SolverError as error:
            if user and not isinstance(error, PoolLostError):
                raise InputError(f"solvers.{method}: {error}") from None
            obstacles[method] = str(error)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            obstacles[method] = f"a worker could not load it ({cause}); check that it imports there"
    return versions, obstacles


def _look_up(
    study: Study, points: list[Point], versions: dict[str, Versions], obstacles: dict[str, str], folder: Path
) -> tuple[dict[int, Outcome], dict[int, str]]:
    """By the points' indices: the outcomes of those that are stored or cannot run, and the digests of the rest."""
    outcomes, left = {}, {}
    for index, point in enumerate(points):
        if reason := obstacles.get(point.method) or study.faults.get(point.case_values):
            outcomes[index] = failure(reason)
        elif stored := store.load(folder, digest := study.digest(point), versions[point.method]):
            outcomes[index] = stored
        else:
            left[index] = digest
    return outcomes, left


def _tasks(study: Study, points: list[Point], indices: Iterable[int]) -> Iterator[tuple[int, Task]]:
    """The tasks, in an order that spreads the cheap and the dear ones evenly, so that the time left is a fair guess."""
    for _, index in sorted((place * _GOLDEN_RATIO % 1, index) for place, index in enumerate(indices)):
        point = points[index]
        yield index, Task(study.case(point.values), point.method, point.options, study.methods[point.method])


def _run(pool: Pool, tasks: Iterator[tuple[int, Task]], digests: dict[int, str], folder: Path) -> dict[int, Outcome]:
    """The tasks' outcomes by index, each stored at once under its digest. If the pool is lost, the rest are errors."""
    outcomes: dict[int, Outcome] = {}
    try:
        with progress("Study") as advance:
            for index, outcome in run_all(pool, tasks):
                outcomes[index] = outcome
                # An error may pass, so it is tried again next time.
                if outcome["status"] != "error" and "volatile" not in outcome:
                    store.save(folder, digests[index], outcome)
                advance(len(outcomes) / len(digests))
    except PoolLostError as error:
        return dict.fromkeys(digests, failure(str(error))) | outcomes
    return outcomes


def _report(study: Study, outcomes: Iterable[tuple[Point, Outcome]], versions: Versions) -> Report:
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


def _record(result: CaseResult, study: Study, point: Point, outcome: Outcome) -> None:
    """Add a point's outcome to the `result`, with the verdict at the study's present tolerance."""
    method = point.method
    if outcome["status"] != "done":
        result.omit(method, outcome["status"], outcome["reason"])
        return
    tolerance = study.tolerances.get(method) or _promised_tolerance(study, point, outcome)
    result.reference = outcome["reference"]
    kept = (each | {"coverage": _coverage(*each["coverage"])} for each in outcome["comparisons"])
    measured = [Comparison(case=result.name, method=method, tolerance=tolerance, **each) for each in kept]
    comparisons = fail_if_vacuous(measured)
    result.comparisons += comparisons
    result.untested += (f"{method}: {gap}" for gap in (*outcome["untested"], *untested(comparisons)))
    result.settings[method] = outcome["settings"] | {"cpu_seconds": outcome["cpu_seconds"]}
    result.warn(*outcome["warnings"])


def _coverage(window: list[float], samples: int, arrivals: list[list[Any]], yardstick: str, size: float) -> Coverage:
    """A comparison's coverage, from the plain lists that it is stored as."""
    return Coverage((window[0], window[1]), samples, tuple(map(Arrival._make, arrivals)), yardstick, size)


def _promised_tolerance(study: Study, point: Point, outcome: Outcome) -> float:
    """What a built-in method was asked for, or else what `validate` holds it to."""
    if study.methods[point.method]:
        return DEFAULT_TOLERANCE
    name = "sommerfeld-fourier" if point.options.get("inversion") == "fourier" else point.method
    if name == outcome["reference"]:  # its default depends on the waveform
        return float(outcome["settings"]["tolerance"])
    return float(point.options.get("tolerance", TOLERANCES.get(name, TOLERANCES["sommerfeld"])))
