"""Running tasks in a pool of workers that may die, and the pool of this machine's processes."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from ...analytic.problem.errors import SolverError, SourceWarning
from ...fdtd_compare.meep.resolution import CoarseGridWarning
from ...fdtd_compare.meep.worker_process import ONE_THREAD
from .task import Outcome, Task, failure, run_task


class PoolLostError(SolverError):
    """The pool can run nothing more."""


class Pool(Protocol):
    """Workers. `submit` and `wait` raise a PoolLostError once there is no hope of any."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        """Start a call. If a worker dies under it, whatever killed that, its exception is a BrokenExecutor."""

    def wait(self, futures: "Collection[Future[Any]]") -> "set[Future[Any]]":
        """Those of the futures that are done, as soon as one is."""

    def capacity(self) -> int:
        """How many tasks to keep in hand: enough to fill the workers, and few enough to keep memory flat."""


class _Processes:
    """A pool of processes that is replaced when one of them dies, which breaks it."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._executor = self._new()

    def _new(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(self._jobs, multiprocessing.get_context("spawn"), _start_worker)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        try:
            return self._executor.submit(function, *arguments)
        except BrokenProcessPool:
            self._executor.shutdown()
            self._executor = self._new()
            return self._executor.submit(function, *arguments)

    def wait(self, futures: "Collection[Future[Any]]") -> "set[Future[Any]]":
        return wait(futures, return_when=FIRST_COMPLETED).done

    def capacity(self) -> int:
        return self._jobs + 1

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """Lead a group of processes, which Ctrl-C does not reach, and which ends with the parent, however that ends."""

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os.killpg(0, signal.SIGKILL)

    os.setpgid(0, 0)
    # The report carries a source's warnings, once, and measures the error of a coarse grid.
    warnings.simplefilter("ignore", SourceWarning)
    warnings.simplefilter("ignore", CoarseGridWarning)
    threading.Thread(target=follow, daemon=True).start()


@contextmanager
def local_pool(jobs: int) -> Iterator[Pool]:
    """So many processes of this machine."""
    added = [name for name in ONE_THREAD if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    others, pool = set(multiprocessing.active_children()), _Processes(jobs)
    try:
        yield pool
    finally:
        for process in set(multiprocessing.active_children()) - others:
            # The group holds the programs that a user's solver has started. A worker still starting has none yet.
            if process.pid:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
        pool.close()
        for name in added:
            del os.environ[name]


def call(pool: Pool, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
    """The future of one call, once it is done."""
    return pool.wait([pool.submit(function, *arguments)]).pop()


def run_all(pool: Pool, tasks: Iterable[tuple[int, Task]]) -> Iterator[tuple[int, Outcome]]:
    """Each task's number and outcome, as soon as it has one, until all have or the pool is lost."""
    running: dict[Future[Outcome], tuple[int, Task]] = {}
    suspects: list[tuple[int, Task]] = []
    waiting = iter(tasks)
    while True:
        # A worker that dies takes other tasks with it. Run alone, only the guilty one fails.
        while suspects and not running:
            number, task = suspects.pop()
            yield number, _outcome(call(pool, run_task, task))
        while not suspects and len(running) < pool.capacity() and (item := next(waiting, None)):
            running[pool.submit(run_task, item[1])] = item
        if not running:
            return
        for future in pool.wait(running):
            number, task = running.pop(future)
            if isinstance(future.exception(), BrokenExecutor):
                suspects.append((number, task))
            else:
                yield number, _outcome(future)


def _outcome(future: "Future[Outcome]") -> Outcome:
    try:
        return future.result()
    except BrokenExecutor:
        return failure("the worker process died, perhaps for want of memory or by a crash in compiled code")
    except Exception as error:  # the task or its outcome could not travel
        return failure(f"{type(error).__name__}: {error}")
