"""Find a Python interpreter that has a usable MEEP. MEEP is tied to that interpreter's NumPy, so it runs there."""

import os
import shutil
import signal
import sys
import threading
from dataclasses import dataclass
from functools import cache

from ...analytic.problem.errors import SolverError
from .worker_process import WorkerError, run_worker

VARIABLE = "DEHOOP_MEEP_PYTHON"

_SYSTEM_PYTHONS = ("/usr/bin/python3", "/usr/local/bin/python3")
# MEEP versions whose fields are wrong at r = 0, where our source lies (MEEP's pull requests 2459 and 2538).
_FAULTY_VERSIONS = (["1", "26"], ["1", "27"])
# The time (s) to wait for an interpreter to report MEEP's version. MEEP imports in a second, or in tens of seconds from
# a cold network disk.
_IMPORT_TIMEOUT = 120.0
_REMEDY = (
    "Install it with `sudo apt-get install python3-meep python3-matplotlib python3-scipy`, or with "
    f"`conda create -n meep -c conda-forge pymeep` and set {VARIABLE} to that environment's python."
)
# Threads that ask at the same time share one search.
_SEARCHING = threading.Lock()


class MeepMissingError(SolverError):
    """No interpreter has a usable MEEP."""


@dataclass(frozen=True)
class Meep:
    """The path of an interpreter, and the version of its MEEP."""

    python: str
    version: str


def find_meep() -> Meep:
    """The interpreter named by DEHOOP_MEEP_PYTHON, if that is set; otherwise this one, or else the system's."""
    if not hasattr(signal, "SIGKILL"):  # the worker needs POSIX signals, and pipes that can be polled
        raise MeepMissingError("MEEP does not run on Windows. To compare with it, install dehoop and MEEP in WSL.")
    with _SEARCHING:
        found = _search(os.environ.get(VARIABLE, ""))
    if isinstance(found, str):
        raise MeepMissingError(f"{found}. {_REMEDY}")
    return found


@cache
def _search(chosen: str) -> Meep | str:
    """A usable MEEP, or why there is none."""
    faults = []
    for python in [chosen] if chosen else _candidates():
        try:
            return Meep(python, _usable_version(python))
        except WorkerError as error:
            faults.append(f"{python}: {error}")
    return f"{VARIABLE} names no usable MEEP ({faults[0]})" if chosen else f"MEEP was not found ({'; '.join(faults)})"


def _candidates() -> list[str]:
    # Links are not resolved: a virtual environment's python is a link to the system's, with other packages.
    found = (shutil.which(python) for python in (sys.executable, *_SYSTEM_PYTHONS, "python3"))
    return list(dict.fromkeys(python for python in found if python))


def _usable_version(python: str) -> str:
    answers: list[str] = []
    overdue = threading.Event()
    timer = threading.Timer(_IMPORT_TIMEOUT, overdue.set)
    timer.daemon = True
    timer.start()
    try:
        run_worker(python, answers.append, cancel=overdue)
    except WorkerError:
        if overdue.is_set():
            raise WorkerError(f"it gave no answer in {_IMPORT_TIMEOUT:g} s") from None
        raise
    finally:
        timer.cancel()
    if not answers:
        raise WorkerError("it is not a Python interpreter")
    if answers[0].split(".")[:2] in _FAULTY_VERSIONS:
        raise WorkerError(f"MEEP {answers[0]} is wrong on the axis; use 1.25, or 1.28 or later")
    return answers[0]
