"""The two systems of units, and how a unit is written in each.

No number is ever converted. A medium knows the constants of its `Vacuum`, and all physics takes them from there, so
the solvers work in the user's own numbers. Docstrings give SI units, which a natural case simply lacks.

Only the wording depends on `shown_in`: text and file headers ask `symbol` for every unit.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from .constants import SPEED_OF_LIGHT, VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY

SI, NATURAL = "si", "natural"


class Vacuum(NamedTuple):
    """c, eps_0 and mu_0."""

    speed: float
    permittivity: float
    permeability: float


VACUA = {SI: Vacuum(SPEED_OF_LIGHT, VACUUM_PERMITTIVITY, VACUUM_PERMEABILITY), NATURAL: Vacuum(1.0, 1.0, 1.0)}

#: The units of the values that describe a problem or a grid, by their names.
KEY_UNITS = (
    dict.fromkeys(("height", "r", "x", "y", "z", "cell_size", "thickness"), "m")
    | dict.fromkeys(("width", "delay", "rise", "decay", "tau", "start", "stop"), "s")
    | {"frequency": "Hz", "bandwidth": "Hz", "phase": "rad", "sigma": "S/m"}
)

_ANGLES = ("rad", "degrees")
_shown: ContextVar[str] = ContextVar("units", default=SI)


@contextmanager
def shown_in(units: str) -> Iterator[None]:
    """Write the messages, labels and figures of this block for a case in these `units`."""
    token = _shown.set(units)
    try:
        yield
    finally:
        _shown.reset(token)


def symbol(unit: str) -> str:
    """What is written for an SI `unit`: itself, or in natural units nothing, unless it is an angle's."""
    return unit if _shown.get() == SI or unit in _ANGLES else ""


def amount(value: float, unit: str, form: str = "g") -> str:
    """A value in that format, with its `symbol` and no prefix: "1e-09 s"."""
    return f"{value:{form}} {symbol(unit)}".rstrip()


def labelled(name: str, unit: str) -> str:
    """A name with the `symbol` of its unit, if it has one: "Ez (V/m)"."""
    return f"{name} ({unit})" if symbol(unit) else name
