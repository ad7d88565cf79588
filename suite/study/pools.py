"""Where tasks run: in local processes, or on a Dask cluster. Both are executors of the standard library's kind."""

import logging
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, Protocol, TypeVar

from ...analytic.problem.errors import InputError, SolverError
from ...fdtd_compare.meep.worker_process import ONE_THREAD
from .task import Outcome, Task, failure, run_task

Label = TypeVar("Label")

# In s: for a scheduler to answer, and for a cluster without workers to get one.
_CONNECTING, _WAITING_FOR_WORKERS = 10, 600


class Pool(Protocol):
    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]": ...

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
    # The report carries a point's warnings, once.
    warnings.filterwarnings("ignore", "the pulse is not negligible")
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


class _Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._executor: Executor = client.get_executor(pure=False)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        if self._client.status != "running":
            raise SolverError("the connection to the Dask scheduler was lost; run the same command to resume")
        return self._executor.submit(function, *arguments)

    def capacity(self) -> int:
        return 2 * max(sum(self._client.nthreads().values()), 1)


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    """The workers of the Dask scheduler at an address. They need dehoop, and no file of this machine."""
    try:
        from distributed import Client
    except ImportError:
        raise SolverError(
            '--scheduler needs Dask; install it with pip install "distributed", here and on the workers'
        ) from None
    # Dask logs a traceback for each broken connection, and the errors below say what matters.
    for handler in logging.getLogger("distributed").handlers:
        handler.setLevel(logging.CRITICAL)
    try:
        with Client(address, timeout=_CONNECTING, set_as_default=False) as client:  # type: ignore[no-untyped-call]
            client.wait_for_workers(1, timeout=_WAITING_FOR_WORKERS)
            yield _Cluster(client)
    except (InputError, SolverError):
        raise
    except ValueError as error:
        raise InputError(f"--scheduler {address}: {error}; give an address such as tcp://127.0.0.1:8786") from None
    except OSError as error:
        raise SolverError(
            f"--scheduler {address}: {error}; check that it and its workers are running, and run this again to resume"
        ) from None


def run_all(pool: Pool, tasks: Iterable[tuple[Label, Task]]) -> Iterator[tuple[Label, Outcome]]:
    """Each task's label and outcome, as soon as it has one."""
    running: dict[Future[Outcome], tuple[Label, Task]] = {}
    waiting = iter(tasks)
    while True:
        capacity = pool.capacity()
        while len(running) < capacity and (item := next(waiting, None)):
            running[pool.submit(run_task, item[1])] = item
        if not running:
            return
        done = wait(running, return_when=FIRST_COMPLETED).done
        if any(_broke(future) for future in done):
            done = wait(running).done
        suspects = [running.pop(future) for future in done if _broke(future)]
        yield from ((running.pop(future)[0], _outcome(future)) for future in done if not _broke(future))
        # A process that dies takes the pool's other tasks with it. Run alone, only the guilty one fails.
        yield from ((label, _outcome(pool.submit(run_task, task))) for label, task in suspects)


def _broke(future: "Future[Outcome]") -> bool:
    return not future.cancelled() and isinstance(future.exception(), BrokenProcessPool)


def _outcome(future: "Future[Outcome]") -> Outcome:
    try:
        return future.result()
    except BrokenProcessPool:
        return failure("the worker process died, perhaps for want of memory or by a crash in compiled code")
    except (Exception, CancelledError) as error:  # Dask gives up on a task that kills its workers
        return failure(f"{type(error).__name__}: {error}")
