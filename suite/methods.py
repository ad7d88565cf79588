"""The table of methods. Each is a function `solve(case, **options) -> Traces`, imported when it is first used."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from ..analytic.errors import InputError, check_type
from ..analytic.problem import Case
from ..analytic.traces import Traces
from .text_files import suggestion


class Method(NamedTuple):
    module: str
    #: The options that users may give. Others are the suite's own.
    options: tuple[str, ...]


METHODS = {
    "cagniard": Method("analytic.cagniard.solver", ("tolerance", "part")),
    "sommerfeld": Method("frequency_compare.inversion", ("tolerance", "part", "inversion")),
    "vanderpol": Method("analytic.vanderpol", ("tolerance",)),
    "meep": Method("fdtd_compare.meep_solver", ("cell_size", "cells_per_wavelength", "boundary")),
}


def solver(method: str) -> Callable[..., Traces]:
    """The function of a method."""
    check_type("method", method, str)
    if method not in METHODS:
        raise InputError(f"method = {method[:60]!r}: unknown; {suggestion(method, METHODS)}")
    function: Callable[..., Traces] = import_module(f"..{METHODS[method].module}", __package__).solve
    return function


def check_options(method: str, options: dict[str, Any]) -> None:
    """Refuse an option that the method does not have."""
    for name in options:
        if name not in METHODS[method].options:
            raise InputError(f"{name}: is not an option of {method}, which has {', '.join(METHODS[method].options)}")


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
