"""The names of columns, and the units that may follow them."""

import re
from typing import NamedTuple

from ...analytic.problem.errors import InputError

_PREFIXES = {"a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9}
_WORDS = {"femto": "f", "pico": "p", "nano": "n", "micro": "u", "milli": "m", "µ": "u", "μ": "u"}
_UNIT_AT_END = re.compile(r"(.*?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])", re.DOTALL)
_TIME = re.compile(r"(?:t|times?)(?:(?:\s*[/_,]\s*|\s+in\s+|\s+)([^\s.]+))?", re.IGNORECASE)


class Column(NamedTuple):
    name: str
    unit: str

    @property
    def is_time(self) -> bool:
        return self.name == "t"


def parse_column(text: str) -> Column:
    """Split "near.Ez (V/m)" or "time_ns" into a name and a unit. Every name for time becomes "t"."""
    name, unit = text.strip(), ""
    if match := _UNIT_AT_END.fullmatch(name):
        name, unit = match[1], (match[2] or match[3] or "").strip()
    if (match := _TIME.fullmatch(name)) and (not match[1] or (not unit and _power(match[1], "s") is not None)):
        return Column("t", match[1] or unit)
    return Column(name, unit)


def unit_power(unit: str, base: str) -> int:
    """The power of ten that turns values in `unit` into the SI unit `base`. No unit means the SI one."""
    power = _power(unit, base) if unit else 0
    if power is None:
        raise InputError(f"the unit {unit[:40]!r} is not {base} or an unambiguous multiple of it; convert to {base}")
    return power


def _power(unit: str, base: str) -> int | None:
    plain, base = (re.sub(r"[\s*·⋅.^-]", "", each).replace("²", "2") for each in (unit, base))
    plain = re.sub(r"sec(ond)?s?$", "s", plain.replace("\u039c", "u"), flags=re.IGNORECASE)
    if not plain.lower().endswith(base.lower()):
        return None
    prefix = plain[: -len(base)]
    prefix = _WORDS.get(prefix.lower(), prefix)
    if prefix.lower() == "m" and base != "s":
        # Milli or mega: only a unit in its proper letter case can tell.
        return _PREFIXES[prefix] if plain.endswith(base) else None
    return _PREFIXES.get(prefix.lower(), _PREFIXES.get(prefix.upper()))
