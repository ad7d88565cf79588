"""Running tasks in a pool whose workers may die, and the pool of local processes."""

import multiprocessing
import os
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing.process import BaseProcess
from typing import Any, Protocol

from ...analytic.problem.errors import SolverError, SourceWarning
from ...fdtd_compare.meep.resolution import CoarseGridWarning
from ...fdtd_compare.meep.worker_process import ONE_THREAD
from .task import Outcome, Task, failure, run_task
from .worker_lifetime import kill_worker, tie_to_parent

# The most workers that ProcessPoolExecutor accepts on Windows.
_MOST_WINDOWS_WORKERS = 61
# Longest single wait for a task, in s. On Windows Ctrl-C does not interrupt a wait, and takes effect only after it.
_WAKE_INTERVAL = 0.2


class PoolLostError(SolverError):
    """The pool has lost its workers or its scheduler, and can run nothing more."""


class Pool(Protocol):
    """Workers that run calls. `submit` and `wait` raise a PoolLostError once no worker can be expected any more."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        """Start a call. If its worker dies for any reason, the future's exception is a BrokenExecutor."""

    def wait(self, futures: "Collection[Future[Any]]") -> "set[Future[Any]]":
        """Wait until at least one of the futures is done, and return those that are."""

    def capacity(self) -> int:
        """How many tasks to have submitted at once: enough to keep the workers busy, and few enough to bound memory."""


class _LocalPool:
    """A `Pool` of local processes. The death of one breaks the whole executor, which is then replaced."""

    def __init__(self, jobs: int) -> None:
        self._jobs = min(jobs, _MOST_WINDOWS_WORKERS) if sys.platform == "win32" else jobs
        self._unrelated = set(multiprocessing.active_children())
        self._start()

    def _start(self) -> None:
        self._executor = ProcessPoolExecutor(self._jobs, multiprocessing.get_context("spawn"), _start_worker)
        # Dead workers stay in this set, because the programs that they started may still be running.
        self._workers: set[BaseProcess] = set()

    def _note_workers(self) -> None:
        self._workers |= set(multiprocessing.active_children()) - self._unrelated

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        try:
            future = self._executor.submit(function, *arguments)
        except BrokenProcessPool:
            self.close()
            self._start()
            future = self._executor.submit(function, *arguments)
        self._note_workers()
        return future

    def wait(self, futures: "Collection[Future[Any]]") -> "set[Future[Any]]":
        while not (done := wait(futures, _WAKE_INTERVAL, FIRST_COMPLETED).done):
            pass
        return done

    def capacity(self) -> int:
        return self._jobs + 1

    def close(self) -> None:
        """Kill the workers and their programs, without waiting for their tasks."""
        self._note_workers()
        for worker in self._workers:
            kill_worker(worker)
        self._executor.shutdown(cancel_futures=True)


def _start_worker() -> None:
    tie_to_parent()
    # These warnings are redundant: the report gives a source's warnings once, and measures a coarse grid's error.
    warnings.simplefilter("ignore", SourceWarning)
    warnings.simplefilter("ignore", CoarseGridWarning)


@contextmanager
def local_pool(jobs: int) -> Iterator[Pool]:
    """A pool of `jobs` local processes, whose numerical libraries use one thread unless the environment says more."""
    added = [name for name in ONE_THREAD if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    pool = _LocalPool(jobs)
    try:
        yield pool
    finally:
        pool.close()
        for name in added:
            del os.environ[name]


def call(pool: Pool, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
    """Run one call in the pool, wait for it, and return its finished future."""
    return pool.wait([pool.submit(function, *arguments)]).pop()


def run_all(pool: Pool, tasks: Iterable[tuple[int, Task]]) -> Iterator[tuple[int, Outcome]]:
    """Yield each task's number and outcome as it finishes, until all have or the pool is lost."""
    running: dict[Future[Outcome], tuple[int, Task]] = {}
    to_isolate: list[tuple[int, Task]] = []
    waiting = iter(tasks)
    while True:
        # A worker's death can fail several tasks. They are run again one at a time, so that only its cause fails.
        while to_isolate and not running:
            number, task = to_isolate.pop()
            yield number, _outcome(call(pool, run_task, task))
        while not to_isolate and len(running) < pool.capacity() and (item := next(waiting, None)):
            running[pool.submit(run_task, item[1])] = item
        if not running:
            return
        for future in pool.wait(running):
            number, task = running.pop(future)
            if isinstance(future.exception(), BrokenExecutor):
                to_isolate.append((number, task))
            else:
                yield number, _outcome(future)


def _outcome(future: "Future[Outcome]") -> Outcome:
    try:
        return future.result()
    except BrokenExecutor:
        return failure("the worker process died, perhaps for want of memory or by a crash in compiled code")
    except Exception as error:  # the task or its outcome could not be sent between processes
        return failure(f"{type(error).__name__}: {error}")
