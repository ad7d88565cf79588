"""A Dask cluster as a pool, which notices when its workers or its scheduler are gone."""

import asyncio
import logging
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from ...analytic.problem.errors import InputError, SolverError
from .pools import Pool, PoolLostError

# In s, for a scheduler to accept a connection, and between two counts of its workers.
_CONNECTING, _POLLING = 10, 1.0
# In s, for a cluster's first worker, which may wait in a batch queue.
_FIRST_WORKER = 600.0
# In s, for a replacement of the last worker, or for a busy scheduler's answer. Dask restarts a worker in seconds.
_PATIENCE = 120.0
_NO_SCHEDULER = "the connection to the Dask scheduler was lost"


class _Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._threads = 0
        self._lost = ""
        self._next_count = time.monotonic()
        self._deadline = self._next_count + _FIRST_WORKER
        self._absence = f"the Dask cluster got no worker in {_FIRST_WORKER:g} s"

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        self._check()
        try:
            remote = self._client.submit(function, *arguments, pure=False)
        except Exception:
            if self._client.status == "running":
                raise
            self._give_up(_NO_SCHEDULER)
        # Dask's own executor never finishes a future whose result is lost with its worker, and then fails.
        return asyncio.run_coroutine_threadsafe(_result(remote), self._client.loop.asyncio_loop)

    def wait(self, futures: "Collection[Future[Any]]") -> "set[Future[Any]]":
        while not (done := wait(futures, _POLLING, FIRST_COMPLETED).done):
            self._check()
        if finished := {each for each in done if not (each.cancelled() or isinstance(each.exception(), PoolLostError))}:
            return finished
        self._give_up(f"{_NO_SCHEDULER}, or it cancelled the study's tasks")

    def capacity(self) -> int:
        return 2 * max(self._threads, 1)

    def _check(self) -> None:
        """Count the workers' threads now and then, and give up on a cluster that is gone."""
        if self._lost or self._client.status != "running":
            self._give_up(_NO_SCHEDULER)
        if time.monotonic() < self._next_count:
            return
        try:
            self._threads = sum(self._client.nthreads(callback_timeout=_PATIENCE).values())
        except Exception:  # a client that is closing fails in many ways
            self._give_up(_NO_SCHEDULER)
        now = time.monotonic()
        self._next_count = now + _POLLING
        if self._threads:
            self._deadline = now + _PATIENCE
            self._absence = f"the Dask cluster lost all its workers, and got no other in {_PATIENCE:g} s"
        elif now > self._deadline:
            self._give_up(self._absence)

    def _give_up(self, cause: str) -> NoReturn:
        self._lost = self._lost or cause
        raise PoolLostError(f"{self._lost}; run the same command to resume") from None


async def _result(remote: Any) -> Any:
    """The result of a Dask future, with Dask's failures as those of any pool."""
    from distributed import KilledWorker

    try:
        return await remote
    except KilledWorker:
        raise BrokenExecutor("the worker process died") from None
    except (CancelledError, OSError):
        if remote.status == "error":  # the call itself raised it
            raise
        raise PoolLostError from None


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    """The workers of the Dask scheduler at an address. They need dehoop, and no file of this machine."""
    try:
        from distributed import Client
    except ImportError:
        raise SolverError(
            '--scheduler needs Dask; install it with pip install "distributed", here and on the workers'
        ) from None
    # Dask logs a traceback for each broken connection, and our errors say what matters.
    for handler in logging.getLogger("distributed").handlers:
        handler.setLevel(logging.CRITICAL)
    try:
        client: Any = Client(address, timeout=_CONNECTING, set_as_default=False)  # type: ignore[no-untyped-call]
    except ValueError as error:
        raise InputError(f"--scheduler {address}: {error}; give an address such as tcp://127.0.0.1:8786") from None
    except OSError as error:
        raise SolverError(f"--scheduler {address}: {error}; check that it is running") from None
    try:
        yield _Cluster(client)
    finally:
        with suppress(OSError):  # a scheduler that is gone does not answer
            client.close(timeout=_CONNECTING)
