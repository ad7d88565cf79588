"""MEEP runs of several cases on their series of grids, concurrently and in the background."""

import threading
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

from ...analytic.problem.case import Case
from ...analytic.problem.constants import Progress
from ...analytic.problem.errors import SolverError
from ...analytic.problem.traces import Traces
from ...fdtd_compare.meep import solver as meep_solver
from ...fdtd_compare.meep.cell_sizes import refined_cell_sizes
from ...fdtd_compare.meep.cost import usable_memory
from ...reports.verdicts.measures import DEFAULT_TOLERANCE, peak_error, scale_trace
from ..provenance import usable_cores

# The finest grid's estimated error, relative to a trace's peak, above which a finer run is added. With a larger error,
# the trace or its extrapolation may fail the verdict.
_REFINEMENT_THRESHOLD = 0.8 * DEFAULT_TOLERANCE
# The longest estimated time (s) for which that finer run is made.
_LONGEST_FURTHER_RUN = 600.0


class MeepRuns:
    """MEEP's runs of the named `cases`, each on its default grids and on `refinements` finer ones.

    Use it as `with MeepRuns(cases).start(...)`; leaving the block ends all runs. The constructor raises a SolverError
    if a run is too large for the machine.
    """

    def __init__(self, cases: Mapping[str, Case], refinements: int = 0) -> None:
        self._cases, self._refinements = cases, refinements
        self._costs = {}
        for name, case in cases.items():
            try:
                for size in refined_cell_sizes(case, refinements)[::-1]:
                    self._costs[name, size] = meep_solver.estimate(case, size, refinements)
            except SolverError as error:
                remedy = "a smaller --refine" if refinements else "--skip meep"
                raise SolverError(f"{name}: {error}; or validate it with {remedy}") from None
        largest = max((cost.bytes for cost in self._costs.values()), default=1)
        self._pool = ThreadPoolExecutor(max(1, int(min(usable_cores(), usable_memory() / largest))))
        self._cancel = threading.Event()
        self._done = dict.fromkeys(self._costs, 0.0)
        self._futures: dict[tuple[str, float], Future[Traces]] = {}

    def start(self, progress: Progress) -> Self:
        """Start the runs, the longest first, so that all cores are busy to the end."""
        total = sum(cost.seconds for cost in self._costs.values())

        def run(name: str, size: float) -> Traces:
            def advance(fraction: float) -> None:
                self._done[name, size] = fraction * self._costs[name, size].seconds
                progress(sum(self._done.values()) / total)

            return self._solve(name, size, advance)

        for key in sorted(self._costs, key=lambda key: -self._costs[key].seconds):
            self._futures[key] = self._pool.submit(run, *key)
        return self

    def traces(self, name: str) -> dict[float, Traces]:
        """Wait for a case's traces, by cell size (m) from coarse to fine.

        The default sizes do not allow for a component near one of its nulls. If the runs themselves show an error too
        large for a verdict, the coarsest is replaced by a run at half the finest cell size, if that is affordable.
        """
        case, sizes = self._cases[name], sorted((size for owner, size in self._futures if owner == name), reverse=True)
        runs = {size: self._futures[name, size].result() for size in sizes}
        if _richardson_error(case, runs) > _REFINEMENT_THRESHOLD and _is_affordable(
            case, finer := sizes[-1] / 2, self._refinements
        ):
            del runs[sizes[0]]
            runs[finer] = self._solve(name, finer)
        return runs

    def _solve(self, name: str, cell_size: float, progress: Progress | None = None) -> Traces:
        return meep_solver.solve(
            self._cases[name],
            cell_size=cell_size,
            refinements=self._refinements,
            progress=progress,
            cancel=self._cancel,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cancel.set()
        self._pool.shutdown(cancel_futures=True)


def _richardson_error(case: Case, runs: Mapping[float, Traces]) -> float:
    """The worst peak error of the finest run, estimated by Richardson extrapolation from the two finest runs."""
    (coarse_size, coarse), (fine_size, fine) = list(runs.items())[-2:]
    media = {receiver.name: case.medium_at(receiver.z) for receiver in case.receivers}
    changes = (peak_error(coarse[key], fine[key], scale_trace(fine, key, media[key[0]])[0]) for key in fine)
    return max(changes) / ((coarse_size / fine_size) ** 2 - 1)


def _is_affordable(case: Case, cell_size: float, refinements: int) -> bool:
    try:
        return meep_solver.estimate(case, cell_size, refinements).seconds < _LONGEST_FURTHER_RUN
    except SolverError:
        return False
