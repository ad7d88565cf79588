"""One method at one point, as a worker runs it. A task and its outcome can both be sent to another machine."""

import dataclasses
import hashlib
import os
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.errors import InputError, NotApplicableError, SolverError, checked_number
from ...analytic.problem.traces import Traces
from ...analytic.problem.units import shown_in
from ...fdtd_compare.meep.interpreter import find_meep
from ...fdtd_compare.recording import Recording
from ...fdtd_compare.startup import startup_warning
from ...reports.exact import abrupt_tolerance, exact_method, solve_exactly
from ...reports.verdicts.comparison import compare
from ...reports.verdicts.exact_traces import exact_traces, in_coordinates_of
from ...reports.verdicts.results import Value
from ...reports.verdicts.untested import absent_receivers
from ..files.tables.trace_files import with_case_names
from ..methods import METHODS, solver
from ..provenance import versions
from .user_code import UserSolver

#: A task's result, as data that JSON can hold. Its "status" is "done", with the other keys that `_measure` gives, or
#: else "not applicable" or "error", with a "reason". An outcome with the key "volatile" depends on code that its hash
#: does not cover, and must not be stored.
Outcome = dict[str, Any]
# The fields of each comparison that an outcome keeps. The verdict is left out, so a new tolerance needs no new run.
_STORED_FIELDS = ("receiver", "component", "peak_error", "l2_error", "defect", "floor", "coverage")

# Tolerance of the exact solution, relative to the peak, when its default of 1e-10 would not do as a reference: when the
# method under test is the exact solution itself, or is asked for less than 1e-10.
_FINE_TOLERANCE = 1e-12
# Stand-in for the verdict's tolerance, which a worker does not know. It limits how far the exact solution may relax its
# own tolerance if it cannot reach the default.
_NOMINAL_TOLERANCE = 1e-6
# The (method, inversion) pairs that this process has already called once.
_warmed_up: set[tuple[str, Value | None]] = set()


@dataclasses.dataclass(frozen=True)
class Task:
    """A case to solve by a method with its options. `user` is the user's solver, or None for a built-in method."""

    case: Case
    method: str
    options: dict[str, Value]
    user: UserSolver | None


@cache
def _own_versions() -> dict[str, str]:
    """The versions of Python and the packages, and a hash of dehoop's sources, which a checkout may have edited."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for folder in "analytic", "frequency_compare", "fdtd_compare", "reports", "suite":
        for path in sorted((root / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return {name: version for name, version in versions().items() if name != "matplotlib"} | {
        "sources": digest.hexdigest()[:16]
    }


def solver_versions(method: str, user: UserSolver | None) -> dict[str, str]:
    """The versions on this machine that a method's outcomes depend on."""
    if user:
        return _own_versions() | {f"solver {method}": user.version()}
    return _own_versions() | ({"meep": find_meep().version} if method == "meep" else {})


def run_task(task: Task) -> Outcome:
    """Solve, time and compare. Any exception becomes the outcome, so that it does not affect the other points."""
    version_entry = {}
    try:
        version_entry = {"versions": solver_versions(task.method, task.user)}
        with shown_in(task.case.units):
            return version_entry | _measure(task)
    except NotApplicableError as error:
        return version_entry | {"status": "not applicable", "reason": str(error)}
    except (InputError, SolverError) as error:
        return failure(str(error))
    except BaseException as error:  # a real Ctrl-C never reaches a worker
        return failure(f"{type(error).__name__}: {error}")


def failure(reason: str) -> Outcome:
    """The outcome of a task that could not finish."""
    return {"status": "error", "reason": reason[:2000]}


def _measure(task: Task) -> Outcome:
    """The outcome of a task that succeeds: its errors against the exact solution, its CPU time and its warnings."""
    traces, seconds = _solve(task)
    recording = Recording.of(task.case, traces)
    comparisons = compare("", task.method, recording, _exact(task, recording), _NOMINAL_TOLERANCE)
    is_stepping = task.user or METHODS[task.method].is_stepping
    untracked_warning = task.user.untracked_code() if task.user else ""
    return {
        "status": "done",
        "reference": exact_method(task.case.stack),
        "cpu_seconds": checked_number("cpu_seconds", traces.settings.get("cpu_seconds", seconds), 0, 1e12),
        "settings": {
            str(name): value if isinstance(value, int | float) else str(value)
            for name, value in traces.settings.items()
        },
        "warnings": [
            untracked_warning,
            task.case.source.warning,
            startup_warning(task.case.source) if is_stepping else None,
        ],
        "untested": absent_receivers([recording]),
        "comparisons": [{name: getattr(comparison, name) for name in _STORED_FIELDS} for comparison in comparisons],
    } | ({"volatile": True} if untracked_warning else {})


def _solve(task: Task) -> tuple[Traces, float]:
    """The method's traces at the case's times, and their CPU time (s)."""
    case, function = task.case, task.user.load() if task.user else solver(task.method)
    kind = task.method, task.options.get("inversion")
    if not (task.user or METHODS[task.method].is_stepping or kind in _warmed_up):
        # The first call imports modules and fills caches, which should not count in the method's CPU time.
        function(dataclasses.replace(case, receivers=case.receivers[:1], times=case.times[-1:]), **task.options)
        _warmed_up.add(kind)
    start = _cpu_clock()
    result = function(case, **task.options)
    seconds = _cpu_clock() - start
    if not isinstance(result, Mapping) or not result:
        raise SolverError(f"the solver returned {str(result)[:60]}, and not Traces or a dict of (receiver, component)")
    traces = result if isinstance(result, Traces) else Traces(case.times, result)
    if not np.array_equal(traces.t, case.times):
        raise SolverError("the solver returned other times than case.times; `dehoop check` is for a solver's own times")
    return with_case_names(traces, case), seconds


def _cpu_clock() -> float:
    """The CPU time (s) of this process, and except on Windows that of the child processes it has waited for.

    Where tasks share a process, as in a Dask worker, it is the CPU time of this thread alone.
    """
    if threading.current_thread() is threading.main_thread():
        return time.process_time() + sum(os.times()[2:4])
    return time.thread_time()


def _exact(task: Task, recording: Recording) -> Traces:
    """The exact traces to compare with, at a finer tolerance than usual if the method is itself that accurate."""
    is_exact_method = task.method == exact_method(task.case.stack) and task.options.get("inversion") != "fourier"
    if is_exact_method or (not task.user and float(task.options.get("tolerance", 1)) < 1e-10):
        # An abrupt waveform over lossy or layered ground has a loose tolerance, and a far finer one takes too long.
        method_tolerance = float(recording.traces.settings.get("tolerance", 0.0))
        with suppress(SolverError):
            exact = solve_exactly(
                recording.case, tolerance=method_tolerance / 10 if abrupt_tolerance(task.case) else _FINE_TOLERANCE
            )
            return in_coordinates_of(recording.traces, recording.case, exact)
    return exact_traces(recording, _NOMINAL_TOLERANCE)
