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

# Timeout for opening or closing the connection to the scheduler, in s.
_CONNECT_TIMEOUT = 10
# Time between two counts of the cluster's workers, in s.
_POLL_INTERVAL = 1.0
# Timeout for the cluster's first worker to appear, in s. It may be waiting in a batch queue.
_FIRST_WORKER_TIMEOUT = 600.0
# Timeout for the last worker to be replaced, or for a busy scheduler to answer, in s. Dask restarts a worker in
# seconds.
_RECOVERY_TIMEOUT = 120.0
_NO_SCHEDULER = "the connection to the Dask scheduler was lost"


class _DaskPool:
    """A `Pool` that runs its calls through a Dask client."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._threads = 0
        self._loss_reason = ""
        self._next_poll = time.monotonic()
        self._deadline = self._next_poll + _FIRST_WORKER_TIMEOUT
        self._no_worker_message = f"the Dask cluster got no worker in {_FIRST_WORKER_TIMEOUT:g} s"

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        self._check_alive()
        try:
            remote = self._client.submit(function, *arguments, pure=False)
        except Exception:
            if self._client.status == "running":
                raise
            self._give_up(_NO_SCHEDULER)
        # Dask's own executor is not used: if a result is lost with its worker and the task then fails, its future
        # never finishes.
        return asyncio.run_coroutine_threadsafe(_result(remote), self._client.loop.asyncio_loop)

    def wait(self, futures: "Collection[Future[Any]]") -> "set[Future[Any]]":
        while not (done := wait(futures, _POLL_INTERVAL, FIRST_COMPLETED).done):
            self._check_alive()
        if finished := {
            future for future in done if not (future.cancelled() or isinstance(future.exception(), PoolLostError))
        }:
            return finished
        self._give_up(f"{_NO_SCHEDULER}, or it cancelled the study's tasks")

    def capacity(self) -> int:
        return 2 * max(self._threads, 1)

    def _check_alive(self) -> None:
        """Raise a PoolLostError if the scheduler is gone, or has had no workers for too long. Updates `_threads`."""
        if self._loss_reason or self._client.status != "running":
            self._give_up(_NO_SCHEDULER)
        if time.monotonic() < self._next_poll:
            return
        try:
            self._threads = sum(self._client.nthreads(callback_timeout=_RECOVERY_TIMEOUT).values())
        except Exception:  # a client that is closing fails in many ways
            self._give_up(_NO_SCHEDULER)
        now = time.monotonic()
        self._next_poll = now + _POLL_INTERVAL
        if self._threads:
            self._deadline = now + _RECOVERY_TIMEOUT
            self._no_worker_message = (
                f"the Dask cluster lost all its workers, and got no other in {_RECOVERY_TIMEOUT:g} s"
            )
        elif now > self._deadline:
            self._give_up(self._no_worker_message)

    def _give_up(self, cause: str) -> NoReturn:
        self._loss_reason = self._loss_reason or cause
        raise PoolLostError(f"{self._loss_reason}; run the same command to resume") from None


async def _result(remote: Any) -> Any:
    """The result of a Dask future. Dask's own failures are raised as the exceptions that `Pool` specifies."""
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
    """A pool of the workers of the Dask scheduler at an address. They need dehoop, but no file of this machine."""
    try:
        from distributed import Client
    except ImportError:
        raise SolverError(
            '--scheduler needs Dask; install it with pip install "distributed", here and on the workers'
        ) from None
    # Dask logs a traceback for each broken connection, which would only obscure our own message.
    for handler in logging.getLogger("distributed").handlers:
        handler.setLevel(logging.CRITICAL)
    try:
        client: Any = Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)  # type: ignore[no-untyped-call]
    except ValueError as error:
        raise InputError(f"--scheduler {address}: {error}; give an address such as tcp://127.0.0.1:8786") from None
    except OSError as error:
        raise SolverError(f"--scheduler {address}: {error}; check that it is running") from None
    try:
        yield _DaskPool(client)
    finally:
        with suppress(OSError):  # a scheduler that is gone does not answer
            client.close(timeout=_CONNECT_TIMEOUT)
