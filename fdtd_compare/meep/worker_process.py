"""Run the worker in another interpreter, and collect its answers. They use pipes, so no file is written."""

import json
import os
import selectors
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from ...analytic.problem.errors import SolverError
from . import worker

#: The environment variables that limit a linear-algebra library's threads. Workers already fill the cores, and idle
#: threads would spin and count as CPU time.
ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# The time (s) between checks for cancellation. A cancelled run seems to stop at once, and the polling costs nothing.
_POLL_INTERVAL = 0.05
# The number of bytes of the worker's output to read at a time, which is the capacity of a pipe.
_READ_SIZE = 65_536


class WorkerError(SolverError):
    """The worker did not start, or did not finish. The message is a clause that says why."""


def run_worker(
    python: str,
    receive: Callable[[Any], None],
    *,
    job: object = None,
    cancel: threading.Event | None = None,
) -> None:
    """Run `job`, or with none ask for the version, and pass each answer to `receive`. The worker ends with the call."""
    try:
        process = subprocess.Popen(
            [python, worker.__file__, *(["--version"] if job is None else [])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=_environment(python),
        )
    except OSError as error:
        raise WorkerError(f"it cannot be run ({error.strerror})") from None
    assert process.stdin is not None
    assert process.stdout is not None
    last_line: deque[str] = deque(maxlen=1)
    try:
        # A worker that has already died is reported below, with its last line of output.
        with suppress(BrokenPipeError):
            process.stdin.write(json.dumps(job).encode() + b"\n")
            process.stdin.flush()
        for line in _lines(process.stdout, cancel):
            if line.startswith(worker.MARK):
                receive(json.loads(line.removeprefix(worker.MARK)))
            elif line.strip() and not line.startswith("Elapsed run time"):  # MEEP prints this even after an error.
                last_line.append(line.strip())
        status = process.wait()
    finally:
        process.kill()
        with suppress(BrokenPipeError):
            process.stdin.close()
        process.stdout.close()
        process.wait()
    if status:
        raise WorkerError(_cause(status, "".join(last_line)))


def _environment(python: str) -> dict[str, str]:
    """The worker's environment: one thread, and for another interpreter no setting that would load this one's NumPy."""
    environment = dict(os.environ)
    if Path(python) != Path(sys.executable):
        environment = {name: value for name, value in environment.items() if not name.startswith("PYTHON")}
        environment["PYTHONNOUSERSITE"] = "1"
    # PYTHONSAFEPATH keeps the worker's own folder out of its module search path.
    return environment | dict.fromkeys(("PYTHONSAFEPATH", *ONE_THREAD), "1")


def _lines(stream: IO[bytes], cancel: threading.Event | None) -> Iterator[str]:
    """Whole lines as they come. An unfinished last one, from a worker killed as it wrote, is dropped."""
    pending = b""
    with selectors.DefaultSelector() as selector:
        selector.register(stream, selectors.EVENT_READ)
        while not (cancel and cancel.is_set()):
            if selector.select(_POLL_INTERVAL):
                chunk = os.read(stream.fileno(), _READ_SIZE)
                if not chunk:
                    return
                *lines, pending = (pending + chunk).split(b"\n")
                yield from (line.decode(errors="replace") for line in lines)
    raise WorkerError("it was cancelled")


def _cause(status: int, last_line: str) -> str:
    if hasattr(signal, "SIGKILL") and status == -signal.SIGKILL:
        return "it was killed (SIGKILL), perhaps for lack of memory, in which case larger cells would help"
    if status in (-signal.SIGINT, -signal.SIGTERM):
        return f"it was interrupted ({signal.Signals(-status).name})"
    if status < 0:
        return f"it crashed ({signal.strsignal(-status)}) {last_line}".rstrip()
    return last_line or f"it ended with status {status}"
