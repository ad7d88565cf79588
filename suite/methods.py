"""The table of methods. Each is a function `solve(case, **options) -> Traces`, imported when it is first used."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from ..analytic.constants import LONGEST_LENGTH, SHORTEST_LENGTH
from ..analytic.errors import InputError, check_type, checked_choice, checked_number
from ..analytic.problem import PARTS, Case
from ..analytic.traces import Traces
from .text_files import suggestion


class Method(NamedTuple):
    module: str
    #: The options that users may give, with the words that each may be, or None for a number. Others are the suite's.
    options: dict[str, tuple[str, ...] | None]


METHODS = {
    "cagniard": Method("analytic.cagniard.solver", {"tolerance": None, "part": PARTS}),
    "sommerfeld": Method(
        "frequency_compare.inversion", {"tolerance": None, "part": PARTS, "inversion": ("laplace", "fourier")}
    ),
    "vanderpol": Method("analytic.vanderpol", {"tolerance": None}),
    "meep": Method(
        "fdtd_compare.meep_solver", {"cell_size": None, "cells_per_wavelength": None, "boundary": ("mean", "plain")}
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
    """Refuse an option that the method does not have, or a value of the wrong kind. The method checks its range."""
    known = METHODS[method].options
    for name, value in options.items():
        if name not in known:
            raise InputError(f"{name}: is not an option of {method}, which has {', '.join(known)}")
        if words := known[name]:
            checked_choice(name, value, words)
        elif value is not None:
            checked_number(name, value, SHORTEST_LENGTH, LONGEST_LENGTH)


def solve(case: Case, method: str = "cagniard", **options: Any) -> Traces:
    """The traces of a case, in SI units, by one of the methods.

    "cagniard", the exact solution, takes `tolerance` and `part`; "sommerfeld" those and `inversion`; "vanderpol"
    `tolerance`; and "meep" `cell_size` (m) or `cells_per_wavelength`, and `boundary`.
    A method raises NotApplicableError outside its domain, and
    SolverError if it cannot run or cannot meet the tolerance.
    """
    check_type("case", case, Case)
    function = solver(method)
    check_options(method, options)
    return function(case, **options)
