"""The table of methods. Each is a function `solve(case, **options) -> Traces`, imported when it is first used."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from ..analytic.problem.case import Case
from ..analytic.problem.components import PARTS
from ..analytic.problem.constants import LONGEST_LENGTH, SHORTEST_LENGTH
from ..analytic.problem.errors import InputError, check_type, checked_choice, checked_number
from ..analytic.problem.traces import Traces
from ..analytic.problem.units import shown_in
from ..fdtd_compare.meep import BOUNDARIES
from ..frequency_compare import INVERSIONS
from ..reports.exact import exact_method
from .spelling import suggestion
from .user_traces import Traces as UserTraces


class _Span(NamedTuple):
    """The least and the greatest value of a numeric option."""

    low: float
    high: float


class _Method(NamedTuple):
    module: str
    #: The options that users may give, with the words or the numbers that each may be. Others are the suite's own.
    options: dict[str, tuple[str, ...] | _Span]
    #: Whether it steps in time in a process of its own, which reports its CPU time.
    is_stepping: bool = False
    #: Whether it takes a function `progress`, which it tells the fraction done.
    has_progress: bool = False


_TOLERANCE = _Span(1e-15, 0.1)
METHODS = {
    "cagniard": _Method("analytic.cagniard.solver", {"tolerance": _TOLERANCE, "part": PARTS}),
    "sommerfeld": _Method(
        "frequency_compare.sommerfeld",
        {"tolerance": _TOLERANCE, "part": PARTS, "inversion": INVERSIONS},
        has_progress=True,
    ),
    "vanderpol": _Method("analytic.closed_forms.solver", {"tolerance": _TOLERANCE}),
    "meep": _Method(
        "fdtd_compare.meep.solver",
        {
            "cell_size": _Span(SHORTEST_LENGTH, LONGEST_LENGTH),
            "cells_per_wavelength": _Span(1, 1e6),
            "boundary": BOUNDARIES,
        },
        is_stepping=True,
        has_progress=True,
    ),
}


def solver(method: str) -> Callable[..., Traces]:
    """The function of a method."""
    check_type("method", method, str)
    if method not in METHODS:
        raise InputError(f"method = {method[:60]!r}: unknown; {suggestion(method, METHODS)}")
    function: Callable[..., Traces] = import_module(f"..{METHODS[method].module}", __package__).solve
    return function


def check_options(method: str, options: dict[str, Any]) -> None:
    """Refuse an option that the method does not have, or a value that it cannot take."""
    known = METHODS[method].options
    for name, value in options.items():
        if name not in known:
            raise InputError(f"{name}: is not an option of {method}, which has {', '.join(known)}")
        if not isinstance(allowed := known[name], _Span):
            checked_choice(name, value, allowed)
        elif value is not None:
            checked_number(name, value, *allowed)


def solve(case: Case, method: str | None = None, **options: Any) -> UserTraces:
    """The traces of a case, in its units, by one of the methods, or by default by the exact solution.

    That is "cagniard" for two lossless media and "sommerfeld" otherwise, and `settings["method"]` says which.
    "cagniard" takes `tolerance` and `part`; "sommerfeld" those and `inversion`; "vanderpol" `tolerance`; and "meep"
    `cell_size` (m) or `cells_per_wavelength`, and `boundary`. A method raises NotApplicableError outside its domain,
    and SolverError if it cannot run or cannot meet the tolerance.
    """
    check_type("case", case, Case)
    method = exact_method(case.stack) if method is None else method
    function = solver(method)
    check_options(method, options)
    case.source.warn()
    with shown_in(case.units):
        found = function(case, **options)
    return UserTraces(found.t, found, errors=found.errors, settings=found.settings, units=case.units)
