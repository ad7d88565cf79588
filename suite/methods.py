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


class _OptionRange(NamedTuple):
    """The least and the greatest value of a numeric option."""

    low: float
    high: float


class _Method(NamedTuple):
    module: str
    #: The options that users may give, each with its allowed words or range. A method's other keywords are internal.
    options: dict[str, tuple[str, ...] | _OptionRange]
    #: Whether it steps in time in a process of its own, which reports its CPU time.
    is_stepping: bool = False
    #: Whether it takes a function `progress`, which it calls with the fraction done.
    has_progress: bool = False


_TOLERANCE = _OptionRange(1e-15, 0.1)
METHODS = {
    "paper": _Method("analytic.paper", {}),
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
            "cell_size": _OptionRange(SHORTEST_LENGTH, LONGEST_LENGTH),
            "cells_per_wavelength": _OptionRange(1, 1e6),
            "boundary": BOUNDARIES,
        },
        is_stepping=True,
        has_progress=True,
    ),
}


def solver(method: str) -> Callable[..., Traces]:
    """Import and return the `solve` function of the named method."""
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
            raise InputError(f"{name}: is not an option of {method}, which has {', '.join(known) or 'none'}")
        if not isinstance(allowed := known[name], _OptionRange):
            checked_choice(name, value, allowed)
        elif value is not None:
            checked_number(name, value, *allowed)


def solve(case: Case, method: str | None = None, **options: Any) -> UserTraces:
    """Compute the traces of a case, by default with the exact solution.

    Parameters
    ----------
    case : Case
        The ground, the source, the receivers and the times.
    method : str, optional
        By default the exact solution: "cagniard" for two lossless media, and "sommerfeld" for any other ground.
        The others are "paper", the formula of de Hoop and Frankena as printed, which gives only Pi in the air;
        "vanderpol", the closed forms for a source and receivers on the boundary; and "meep", an FDTD run.
    **options
        "cagniard" takes `tolerance`, relative to each trace's peak, and `part`, both as for `field`. "sommerfeld"
        takes those and `inversion`, which is "laplace" or "fourier". "vanderpol" takes `tolerance`. "meep" takes
        `cell_size` (m) or `cells_per_wavelength`, and `boundary`, which is "mean" or "plain". "paper" takes none.

    Returns
    -------
    Traces
        An array over `case.times` for each receiver and component, in the case's units: in SI, V/m for E, A/m for H
        and V m for Pi. For the exact solution, `settings["method"]` names the method.

    Raises
    ------
    NotApplicableError
        If the case lies outside the method's domain.
    SolverError
        If the method cannot run, or cannot meet the tolerance.

    Examples
    --------
    The paper's problem, by the fast solver and by the paper's own formula:

    >>> import dehoop
    >>> import numpy as np
    >>> case = dehoop.Case(
    ...     lower=dehoop.Medium(eps_r=9.0),
    ...     source=dehoop.Source(height=1.0, waveform=dehoop.Gaussian(width=0.5e-9, delay=5e-9)),
    ...     receivers=[dehoop.Receiver("air", r=2.0, z=0.5)],
    ...     times=np.linspace(0, 30e-9, 301),
    ... )
    >>> fast, printed = dehoop.solve(case), dehoop.solve(case, "paper")
    >>> list(fast)
    [('air', 'Pi'), ('air', 'Er'), ('air', 'Ez'), ('air', 'Hphi')]
    >>> print(np.abs(fast["air", "Pi"] - printed["air", "Pi"]).max() < 1e-10 * fast["air", "Pi"].max())
    True
    """
    check_type("case", case, Case)
    method = exact_method(case.stack) if method is None else method
    function = solver(method)
    check_options(method, options)
    case.source.warn()
    with shown_in(case.units):
        found = function(case, **options)
    return UserTraces(found.t, found, errors=found.errors, settings=found.settings, units=case.units)
