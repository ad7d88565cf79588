"""MEEP runs of several cases on their default grids, side by side and in the background."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

from ...analytic.problem.case import Case
from ...analytic.problem.errors import SolverError
from ...analytic.problem.traces import Traces
from ...fdtd_compare.meep import solver as meep_solver
from ...fdtd_compare.meep.cost import usable_memory
from ..provenance import usable_cores


class MeepRuns:
    """Creating it refuses any run too large for the machine. Leaving its context ends all that still run."""

    def __init__(self, cases: Mapping[str, Case]) -> None:
        self._cases = cases
        self._costs = {}
        for name, case in cases.items():
            try:
                for size in meep_solver.default_cell_sizes(case)[::-1]:
                    self._costs[name, size] = meep_solver.estimate(case, size)
            except SolverError as error:
                raise SolverError(f"{name}: {error}; or validate it with --skip meep") from None
        largest = max((cost.bytes for cost in self._costs.values()), default=1)
        self._pool = ThreadPoolExecutor(max(1, min(usable_cores(), int(usable_memory() // largest))))
        self._cancel = threading.Event()
        self._done = dict.fromkeys(self._costs, 0.0)
        self._futures: dict[tuple[str, float], Future[Traces]] = {}

    def start(self, progress: Callable[[float], None]) -> Self:
        """Start the runs, the longest first, so that all cores are busy to the end."""
        total = sum(cost.seconds for cost in self._costs.values())

        def run(name: str, size: float) -> Traces:
            def advance(fraction: float) -> None:
                self._done[name, size] = fraction * self._costs[name, size].seconds
                progress(sum(self._done.values()) / total)

            return meep_solver.solve(self._cases[name], cell_size=size, progress=advance, cancel=self._cancel)

        for key in sorted(self._costs, key=lambda key: -self._costs[key].seconds):
            self._futures[key] = self._pool.submit(run, *key)
        return self

    def traces(self, name: str) -> dict[float, Traces]:
        """Wait for a case's traces, by cell size (m) from coarse to fine."""
        sizes = sorted((size for case, size in self._futures if case == name), reverse=True)
        return {size: self._futures[name, size].result() for size in sizes}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cancel.set()
        self._pool.shutdown(cancel_futures=True)
