"""Run the worker in another interpreter, and collect its answers. All passes through pipes: no file is written."""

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

#: Workers already fill the cores, and idle threads of a linear-algebra library would spin and count as CPU time.
ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# In s: a cancelled run seems to stop at once, and the waiting costs nothing.
_POLL_INTERVAL = 0.05
# In bytes: all that a pipe holds.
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
    last_words: deque[str] = deque(maxlen=1)
    try:
        # A worker that has already died is reported below, by its own last words.
        with suppress(BrokenPipeError):
            process.stdin.write(json.dumps(job).encode() + b"\n")
            process.stdin.flush()
        for line in _lines(process.stdout, cancel):
            if line.startswith(worker.MARK):
                receive(json.loads(line.removeprefix(worker.MARK)))
            elif line.strip() and not line.startswith("Elapsed run time"):  # MEEP signs off so, even after an error.
                last_words.append(line.strip())
        status = process.wait()
    finally:
        process.kill()
        with suppress(BrokenPipeError):
            process.stdin.close()
        process.stdout.close()
        process.wait()
    if status:
        raise WorkerError(_cause(status, "".join(last_words)))


def _environment(python: str) -> dict[str, str]:
    """One thread, and for another interpreter none of the settings that would hand it this one's NumPy."""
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


def _cause(status: int, last_words: str) -> str:
    if hasattr(signal, "SIGKILL") and status == -signal.SIGKILL:
        return "it was killed (SIGKILL), perhaps for lack of memory, in which case larger cells would help"
    if status in (-signal.SIGINT, -signal.SIGTERM):
        return f"it was interrupted ({signal.Signals(-status).name})"
    if status < 0:
        return f"it crashed ({signal.strsignal(-status)}) {last_words}".rstrip()
    return last_words or f"it ended with status {status}"
