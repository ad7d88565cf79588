"""A study from its file to its report."""

import sys
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from ...analytic.problem.errors import InputError, SolverError
from ...analytic.problem.sampled import Sampled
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


def run_study(study: Study, folder: Path, jobs: int, scheduler: str | None) -> tuple[Report, dict[str, Traces]]:
    """Run the points that `folder` does not hold yet, and report on them all. A study keeps no traces."""
    points = list(study.points())
    outcomes: dict[int, Outcome] = {}
    with dask_pool(scheduler) if scheduler else local_pool(jobs) as pool:
        versions = {method: _versions(pool, study, method) for method in study.methods}
        left: dict[int, str] = {}
        for index, point in enumerate(points):
            known = _look_up(study, point, versions[point.method], folder)
            if isinstance(known, str):
                left[index] = known
            else:
                outcomes[index] = known
        stored = sum(outcome["status"] != "error" for outcome in outcomes.values())
        print(f"{counted(len(points), 'point')}: {stored:,} stored, {len(left):,} to run", file=sys.stderr)
        if left:
            outcomes |= _run(pool, _tasks(study, points, left), left, folder)

    base, results = study.case({}), dict[str, CaseResult]()
    with shown_in(base.units):
        for index, point in enumerate(points):
            result = results.setdefault(point.name, CaseResult(point.name, base, values=point.values))
            _record(result, study, point, outcomes[index])
    found = {name: each for group in versions.values() if isinstance(group, dict) for name, each in group.items()}
    settings = {"case": study.case_path.name, "methods": list(study.methods), "sweep": study.sweep}
    report = Report(
        "study", list(results.values()), provenance(settings, **found), sweep=Sweep(study.title, study.sweep)
    )
    with shown_in(base.units):
        report.pictures += study_pictures(report)
    return report, {}


def _run(
    pool: Pool, tasks: Iterator[tuple[tuple[int, str], Task]], indices: Collection[int], folder: Path
) -> dict[int, Outcome]:
    """The outcomes of the points with these indices, each stored at once. If the pool is lost, the rest are errors."""
    outcomes: dict[int, Outcome] = {}
    try:
        with progress("Study") as advance:
            for (index, digest), outcome in run_all(pool, tasks):
                outcomes[index] = outcome
                # An error may pass, so it is tried again next time.
                if outcome["status"] != "error" and "volatile" not in outcome:
                    store.save(folder, digest, outcome)
                advance(len(outcomes) / len(indices))
    except PoolLostError as error:
        return dict.fromkeys(indices, failure(str(error))) | outcomes
    return outcomes


def _versions(pool: Pool, study: Study, method: str) -> Versions | str:
    """The versions behind a method where it will run, or why it cannot."""
    try:
        versions: Versions = call(pool, solver_versions, method, study.methods[method]).result()
    except PoolLostError as error:
        return str(error)
    except SolverError as error:
        if study.methods[method]:
            raise InputError(f"solvers.{method}: {error}") from None
        return str(error)
    except Exception as error:
        return f"a worker could not load it ({type(error).__name__}: {error}); check that it imports there"
    return versions


def _look_up(study: Study, point: Point, versions: Versions | str, folder: Path) -> Outcome | str:
    """The outcome of a point that is stored or cannot run, or else the digest of its task."""
    if isinstance(versions, str):
        return failure(versions)
    try:
        digest = study.digest(point)
    except InputError as error:
        return failure(str(error))
    return store.load(folder, digest, versions) or digest


def _tasks(study: Study, points: list[Point], digests: dict[int, str]) -> Iterator[tuple[tuple[int, str], Task]]:
    """The tasks, in an order that spreads the cheap and the dear ones evenly, so that the time left is a fair guess."""
    for _, index in sorted((place * 0.6180339887 % 1, index) for place, index in enumerate(digests)):
        point, digest = points[index], digests[index]
        case = study.case(point.values)
        if isinstance(case.source.waveform, Sampled):  # its file may have changed since the study was loaded
            digest = store.task_digest(store.case_digest(case), point.method, point.options)
        yield (index, digest), Task(case, point.method, point.options, study.methods[point.method])


def _record(result: CaseResult, study: Study, point: Point, outcome: Outcome) -> None:
    method = point.method
    if outcome["status"] != "done":
        result.omit(method, outcome["status"], outcome["reason"])
        return
    tolerance = study.tolerances.get(method) or _promised_tolerance(study, point, outcome)
    result.reference = outcome["reference"]
    kept = (each | {"coverage": _coverage(*each["coverage"])} for each in outcome["comparisons"])
    comparisons = [Comparison(case=result.name, method=method, tolerance=tolerance, **each) for each in kept]
    result.comparisons += (comparisons := fail_if_vacuous(comparisons))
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
