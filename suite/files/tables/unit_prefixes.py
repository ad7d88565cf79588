"""Units as people write them, with an SI prefix on any of their factors."""

import re
from functools import cache

import numpy as np

from ....analytic.problem.components import UNITS
from ....analytic.problem.constants import FloatArray
from ....analytic.problem.errors import InputError
from ....analytic.problem.units import symbol

_THOUSANDS = dict(zip([*"qryzafpnum", "", *"kMGTPEZYRQ"], range(-30, 31, 3), strict=True))
_PREFIXES = _THOUSANDS | {"c": -2, "d": -1, "da": 1, "h": 2}
_WORDS = {"atto": "a", "femto": "f", "pico": "p", "nano": "n", "micro": "u", "milli": "m", "centi": "c", "kilo": "k"}
_PREFIX = f"((?i:{'|'.join(_WORDS)}|da|[a-z]?))"
_NATURAL = ("1", "-", "a.u.", "a/c")
# Micro as the sign, the Greek letter and its capital; superscripts; the minus sign.
_PLAIN = str.maketrans("µμ\u039c²¹⁻\u2212", "uuu21--")


def in_base_unit(values: FloatArray, unit: str, base: str) -> FloatArray:
    """Values in `unit` as values in the SI unit `base`."""
    # Powers of ten above 1 are exact up to 1e22, so this rounds once.
    power = unit_power(unit, base)
    with np.errstate(over="ignore", invalid="ignore"):  # a binary file may hold a signalling NaN
        return values * 10.0**power if power >= 0 else values / 10.0**-power


def unit_power(unit: str, base: str) -> int:
    """The power of ten that turns values in `unit` into the SI unit `base`. No unit means the SI one."""
    if unit and not symbol(base):
        if unit not in _NATURAL:
            raise InputError(f'the unit {unit[:40]!r} is not for a case in natural units; use units = "si", or (1)')
        return 0
    power = power_of(unit, base) if unit else 0
    if power is None:
        raise InputError(f"the unit {unit[:40]!r} is not {base} or an unambiguous multiple of it; convert to {base}")
    return power


def power_of(unit: str, base: str) -> int | None:
    """The power of ten by which `unit` exceeds `base`, such as 6 for V/um and V/m, or None if it is no multiple."""
    pattern, factors = _factors(base)
    plain = _compact(unit) if len(unit) <= 40 else ""
    proper = re.fullmatch(pattern, plain, re.ASCII)
    if not (match := proper or re.fullmatch(pattern, plain, re.ASCII | re.IGNORECASE)):
        return None
    total = 0
    for (letter, exponent), prefix in zip(factors, match.groups(), strict=True):
        if (power := _prefix_power(prefix, letter, has_case=bool(proper))) is None:
            return None
        total += exponent * power
    return total


def is_unit(text: str) -> bool:
    """Whether a text is a unit of time or of any component."""
    return any(power_of(text, base) is not None for base in {"s", *UNITS.values()})


def _compact(unit: str) -> str:
    """The unit without signs of multiplication, and with a stroke for a last factor to the power of -1."""
    unit = re.sub(r"[\s*·⋅.]+(\w+)\^?-1$", r"/\1", unit.translate(_PLAIN))
    return re.sub(r"sec(ond)?s?$", "s", re.sub(r"[\s*·⋅.^]|-(?!\d)", "", unit), flags=re.IGNORECASE)


@cache
def _factors(base: str) -> tuple[str, list[tuple[str, int]]]:
    """A pattern with a group for the prefix of each factor of a unit, and the factors' letters and exponents."""
    parts = re.findall(r"(/?)([A-Za-z])(\d?)", _compact(base))
    pattern = "".join(f"{stroke}{_PREFIX}{letter}{digit}" for stroke, letter, digit in parts)
    factors = [(letter, int(digit or 1) * (-1 if stroke else 1)) for stroke, letter, digit in parts]
    return pattern, factors


def _prefix_power(prefix: str, letter: str, has_case: bool) -> int | None:
    """The power of a prefix to a `letter`. Its case counts only if the unit's letters have their proper case."""
    prefix = _WORDS.get(prefix.lower(), prefix)
    if letter != "s":  # no trace lasts megaseconds
        if prefix in _PREFIXES and (has_case or prefix + letter == "mm"):
            return _PREFIXES[prefix]
        if prefix.lower() in ("m", "z", "y", "r", "q"):  # milli or mega, and so on
            return None
    return _PREFIXES.get(prefix.lower(), _PREFIXES.get(prefix.upper()))
