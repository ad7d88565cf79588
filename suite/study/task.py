"""One method at one point, as a worker runs it. All that goes in and comes out can be sent to another machine."""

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

#: Plain data: "status" ("done", "not applicable" or "error"), "reason", and for a task that is done, the rest.
#: One that is "volatile" depends on more than its key shows, and must not be stored.
Outcome = dict[str, Any]
# What an outcome keeps of each comparison. The verdict is not among it, so that a new tolerance needs no new run.
_KEPT = ("receiver", "component", "peak_error", "l2_error", "defect", "floor", "coverage")

# The exact solution's tolerance where it measures a method that claims as much as its default, or itself.
_FINE_TOLERANCE = 1e-12
# The verdict's own is not known here. This one sets what the exact solution may fall back on.
_ANY_TOLERANCE = 1e-6
_warmed_up: set[tuple[str, Value | None]] = set()


@dataclasses.dataclass(frozen=True)
class Task:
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
    return {name: each for name, each in versions().items() if name != "matplotlib"} | {
        "sources": digest.hexdigest()[:16]
    }


def solver_versions(method: str, user: UserSolver | None) -> dict[str, str]:
    """The versions on this machine that a method's outcomes depend on."""
    if user:
        return _own_versions() | {f"solver {method}": user.version()}
    return _own_versions() | ({"meep": find_meep().version} if method == "meep" else {})


def run_task(task: Task) -> Outcome:
    """Solve, time and compare. Whatever goes wrong is the outcome, so that it loses no other point."""
    found = {}
    try:
        found = {"versions": solver_versions(task.method, task.user)}
        with shown_in(task.case.units):
            return found | _measure(task)
    except NotApplicableError as error:
        return found | {"status": "not applicable", "reason": str(error)}
    except (InputError, SolverError) as error:
        return failure(str(error))
    except BaseException as error:  # a real Ctrl-C never reaches a worker
        return failure(f"{type(error).__name__}: {error}")


def failure(reason: str) -> Outcome:
    """The outcome of a task that could not finish."""
    return {"status": "error", "reason": reason[:2000]}


def _measure(task: Task) -> Outcome:
    traces, seconds = _solve(task)
    recording = Recording.of(task.case, traces)
    comparisons = compare("", task.method, recording, _exact(task, recording), _ANY_TOLERANCE)
    is_stepping = task.user or METHODS[task.method].is_stepping
    doubt = task.user.untracked_code() if task.user else ""
    return {
        "status": "done",
        "reference": exact_method(task.case.stack),
        "cpu_seconds": checked_number("cpu_seconds", traces.settings.get("cpu_seconds", seconds), 0, 1e12),
        "settings": {
            str(name): each if isinstance(each, int | float) else str(each) for name, each in traces.settings.items()
        },
        "warnings": [doubt, task.case.source.warning, startup_warning(task.case.source) if is_stepping else None],
        "untested": absent_receivers([recording]),
        "comparisons": [{name: getattr(each, name) for name in _KEPT} for each in comparisons],
    } | ({"volatile": True} if doubt else {})


def _solve(task: Task) -> tuple[Traces, float]:
    """The method's traces at the case's times, and their CPU time (s)."""
    case, function = task.case, task.user.load() if task.user else solver(task.method)
    kind = task.method, task.options.get("inversion")
    if not (task.user or METHODS[task.method].is_stepping or kind in _warmed_up):
        # The first call imports and tabulates, which is no part of a method's cost.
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
    """In s: this process and those it has waited for, or where tasks share a process, this thread alone."""
    if threading.current_thread() is threading.main_thread():
        return time.process_time() + sum(os.times()[2:4])
    return time.thread_time()


def _exact(task: Task, recording: Recording) -> Traces:
    is_itself = task.method == exact_method(task.case.stack) and task.options.get("inversion") != "fourier"
    if is_itself or (not task.user and float(task.options.get("tolerance", 1)) < 1e-10):
        # Over lossy ground an abrupt waveform has a loose tolerance, and a far finer one would take too long.
        own = float(recording.traces.settings.get("tolerance", 0.0))
        with suppress(SolverError):
            exact = solve_exactly(
                recording.case, tolerance=own / 10 if abrupt_tolerance(task.case) else _FINE_TOLERANCE
            )
            return in_coordinates_of(recording.traces, recording.case, exact)
    return exact_traces(recording, _ANY_TOLERANCE)
