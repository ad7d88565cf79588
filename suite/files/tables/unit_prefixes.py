"""Units as people write them, with an SI prefix on any of their factors."""

import re
from functools import cache

import numpy as np

from ....analytic.problem.constants import FloatArray
from ....analytic.problem.errors import InputError
from ....analytic.problem.units import symbol
from .flux_densities import COLUMN_UNITS

_THOUSANDS = dict(zip([*"qryzafpnum", "", *"kMGTPEZYRQ"], range(-30, 31, 3), strict=True))
# The power of ten of each SI prefix.
_PREFIXES = _THOUSANDS | {"c": -2, "d": -1, "da": 1, "h": 2}
_PREFIX_WORDS = {
    "atto": "a",
    "femto": "f",
    "pico": "p",
    "nano": "n",
    "micro": "u",
    "milli": "m",
    "centi": "c",
    "kilo": "k",
}
_PREFIX = f"((?i:{'|'.join(_PREFIX_WORDS)}|da|[a-z]?))"
# The ways to mark a column as being in natural units.
_NATURAL_UNITS = ("1", "-", "a.u.", "a/c")
# The other units of B, and the power of ten of each in teslas.
_FLUX_DENSITY_UNITS = {"Wb/m^2": 0, "V s/m^2": 0, "G": -4}
# ASCII replacements for the micro sign, the Greek mu and its capital, the superscripts, and the Unicode minus sign.
_TO_ASCII = str.maketrans("µμ\u039c²¹⁻\u2212", "uuu21--")


def in_base_unit(values: FloatArray, unit: str, base: str) -> FloatArray:
    """Convert values from `unit` to the SI unit `base`."""
    # Positive powers of ten are exact up to 1e22, and negative ones are not. Dividing by the former rounds only once.
    power = unit_power(unit, base)
    with np.errstate(over="ignore", invalid="ignore"):  # a binary file may hold a signalling NaN
        return values * 10.0**power if power >= 0 else values / 10.0**-power


def unit_power(unit: str, base: str) -> int:
    """The power of ten that turns values in `unit` into the SI unit `base`. No unit means the SI one."""
    if unit and not symbol(base):
        if unit not in _NATURAL_UNITS:
            raise InputError(f'the unit {unit[:40]!r} is not for a case in natural units; use units = "si", or (1)')
        return 0
    power = power_of(unit, base) if unit else 0
    if power is None:
        raise InputError(f"the unit {unit[:40]!r} is not {base} or an unambiguous multiple of it; convert to {base}")
    return power


def power_of(unit: str, base: str) -> int | None:
    """The power of ten by which `unit` exceeds `base`, such as 6 for V/um and V/m, or None if it is no multiple."""
    if base != "T":
        return _prefixes_power(unit, base)
    unit = re.sub(r"(?i)gauss$", "G", re.sub(r"(?i)teslas?$", "T", unit))
    # A small t or g spells too many other things. No field has megateslas, so MT and PT may be mT and pT in capitals.
    if unit.endswith(("t", "g")) or unit in ("MT", "PT", "MG"):
        return None
    powers = ((_prefixes_power(unit, name), shift) for name, shift in ({"T": 0} | _FLUX_DENSITY_UNITS).items())
    return next((power + shift for power, shift in powers if power is not None), None)


def _prefixes_power(unit: str, base: str) -> int | None:
    """The power of ten of the prefixes in `unit`, or None if it is not `base` with prefixes."""
    pattern, factors = _factors(base)
    plain = _compact(unit) if len(unit) <= 40 else ""
    exact_case_match = re.fullmatch(pattern, plain, re.ASCII)
    if not (match := exact_case_match or re.fullmatch(pattern, plain, re.ASCII | re.IGNORECASE)):
        return None
    total = 0
    for (letter, exponent), prefix in zip(factors, match.groups(), strict=True):
        if (power := _prefix_power(prefix, letter, is_case_reliable=bool(exact_case_match))) is None:
            return None
        total += exponent * power
    return total


def is_unit(text: str) -> bool:
    """Whether a text is a unit of time or of any component, those of B included."""
    return any(power_of(text, base) is not None for base in {"s", *COLUMN_UNITS.values()})


def _compact(unit: str) -> str:
    """The unit without spaces or multiplication signs, and with a last factor such as m^-1 written as /m."""
    unit = re.sub(r"[\s*·⋅.]+(\w+)\^?-(?:1|(2))$", r"/\1\2", unit.translate(_TO_ASCII))
    return re.sub(r"sec(ond)?s?$", "s", re.sub(r"[\s*·⋅.^]|-(?!\d)", "", unit), flags=re.IGNORECASE)


@cache
def _factors(base: str) -> tuple[str, list[tuple[str, int]]]:
    """A regular expression for a unit, with a group for each factor's prefix, and each factor's letter and exponent."""
    parts = re.findall(r"(/?)(Wb|Hz|[A-Za-z])(\d?)", _compact(base))
    pattern = "".join(f"{slash}{_PREFIX}{letter}{digit}" for slash, letter, digit in parts)
    factors = [(letter, int(digit or 1) * (-1 if slash else 1)) for slash, letter, digit in parts]
    return pattern, factors


def _prefix_power(prefix: str, letter: str, is_case_reliable: bool) -> int | None:
    """The power of ten of a prefix on the unit `letter`, or None if it is unknown or ambiguous.

    The prefix's letter case is trusted only if the unit's own letters were written in their proper case.
    """
    prefix = _PREFIX_WORDS.get(prefix.lower(), prefix)
    if letter != "s":  # for seconds the lower-case prefix is meant, as no trace lasts megaseconds
        if prefix in _PREFIXES and (is_case_reliable or prefix + letter == "mm"):
            return _PREFIXES[prefix]
        if prefix.lower() in ("m", "z", "y", "r", "q"):  # ambiguous without its case: milli or mega, and so on
            return None
    return _PREFIXES.get(prefix.lower(), _PREFIXES.get(prefix.upper()))
