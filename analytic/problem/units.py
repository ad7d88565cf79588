"""The two systems of units, SI and natural, and how a unit is written in each.

No number is ever converted. Each medium holds c, eps_0 and mu_0 in its `Vacuum`, and all formulas take them from there,
so the solvers work in the user's own numbers. Docstrings give SI units; in a natural case the same quantities have no
unit.

`shown_in` affects only how units are written: messages, labels and file headers get every unit from `symbol`.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from .constants import SPEED_OF_LIGHT, VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY

SI, NATURAL = "si", "natural"


class Vacuum(NamedTuple):
    """The constants of vacuum, c, eps_0 and mu_0, in one system of units."""

    speed: float
    permittivity: float
    permeability: float


VACUA = {SI: Vacuum(SPEED_OF_LIGHT, VACUUM_PERMITTIVITY, VACUUM_PERMEABILITY), NATURAL: Vacuum(1.0, 1.0, 1.0)}

#: The SI units of the values that describe a problem or a grid, by the name of the value's key.
KEY_UNITS = (
    dict.fromkeys(("height", "r", "x", "y", "z", "cell_size", "thickness", "radius"), "m")
    | dict.fromkeys(("width", "delay", "rise", "decay", "tau", "start", "stop"), "s")
    | {"frequency": "Hz", "bandwidth": "Hz", "phase": "rad", "sigma": "S/m"}
)

_PREFIXES = dict(zip(range(-24, 13, 3), [*"yzafpnµm", "", *"kMGT"], strict=True))
_ANGLES = ("rad", "degrees")
_shown_units: ContextVar[str] = ContextVar("units", default=SI)


@contextmanager
def shown_in(units: str) -> Iterator[None]:
    """Write the messages, labels and figures of this block for a case in these `units`."""
    token = _shown_units.set(units)
    try:
        yield
    finally:
        _shown_units.reset(token)


def symbol(unit: str) -> str:
    """The text to write for an SI `unit`: the unit itself, or in natural units "". Angles keep their unit in both."""
    return unit if _shown_units.get() == SI or unit in _ANGLES else ""


def amount(value: float, unit: str, form: str = "g") -> str:
    """A value in the format `form`, followed by the `symbol` of its unit with no SI prefix: "1e-09 s"."""
    return f"{value:{form}} {symbol(unit)}".rstrip()


def labelled(name: str, unit: str) -> str:
    """A name with the `symbol` of its unit, if it has one: "Ez (V/m)"."""
    return f"{name} ({unit})" if symbol(unit) else name


def unit_for(size: float, unit: str) -> tuple[float, str]:
    """The scale factor and the symbol of the SI multiple of `unit` that suits values of this size: (1e-9, "ns").

    In natural units the result is (1.0, "").
    """
    if not symbol(unit):
        return 1.0, ""
    power = 3 * math.floor(math.log10(abs(size)) / 3 + 1e-9) if 0 < abs(size) < math.inf else 0
    power = min(max(power, -24), 12)
    return 10.0**power, _PREFIXES[power] + unit


def with_unit(value: float, unit: str, digits: int | None = None) -> str:
    """A value with its unit and an SI prefix, such as "12.5 ns". In natural units it is the number alone.

    It has four significant figures, or `digits` if that is fewer.
    """
    if digits:
        value = float(f"{value:.{digits}g}")  # round first, since rounding can change the prefix
    factor, multiple = unit_for(value, unit)
    return f"{value / factor:.4g} {multiple}".rstrip()
