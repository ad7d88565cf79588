"""Recognising a column that holds no component of E, H or B, so that it is never proposed as one."""

import re

from .column_names import NOT_REAL_PART, Column
from .unit_prefixes import power_of

#: The name of a field's magnitude, such as |E| or COMSOL's normE.
MAGNITUDE = re.compile(
    r"\|[EHB]\||abs\([EHB]\)|.*\bnorm[EHB]|.* (?:field|flux density) norm|[EHB].?Field .*\(Abs\).*", re.IGNORECASE
)
_AXIS = r"_?(?:[xyzr]|phi)"


def _words(pattern: str) -> re.Pattern[str]:
    """A pattern that matches only between non-letters."""
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


# For each quantity, with a remedy if there is one: the words that name it, and its SI units.
_QUANTITIES = {
    "a rate of change; integrate it over time, or record the field itself": (
        _words(rf"[d∂]_?[EHB](?:{_AXIS})?[ _/]*[d∂]t(?:{_AXIS})?|[EHB](?:{_AXIS})?_?dot(?:{_AXIS})?|d/dt|derivative"),
        ("T/s", "V/m/s", "A/m/s", "V/m^2"),
    ),
    "the electric flux density D; record E instead": (
        _words(rf"D{_AXIS}|D[-_ ]?field|^D|displacement|electric flux"),
        ("C/m^2",),
    ),
    "a current, or its density": (_words(rf"J{_AXIS}|^J|current"), ("A", "A/m^2")),
    "a voltage or a potential": (_words(rf"A{_AXIS}|voltage|emf|(?:vector|electric|scalar) potential"), ("V", "Wb/m")),
    "a power or an energy": (_words(rf"S{_AXIS}|poynting|power|energy"), ("W", "W/m^2", "J")),
    "a spherical component; record Cartesian or cylindrical ones": (_words("(?:[EHB]_?)?(?:theta|θ)"), ()),
    "a frequency; record the field against time": (_words("freq|frequency"), ("Hz",)),
    "a magnitude or a phase; record a component with its sign": (
        _words(r"abs|norm|mag|magnitude|envelope|rms|phase|imag|imaginary"),
        (),
    ),
}


def other_quantity(column: Column, receiver: str | None = None) -> str:
    """What a column holds, as a phrase for a message, or "" if it may be a component. The `receiver` is no clue."""
    name = column.name[:300]
    if receiver:
        name = re.sub(rf"(?<![^\W_]){re.escape(receiver)}(?![^\W_])[._ ]*", "", name, count=1, flags=re.IGNORECASE)
    if MAGNITUDE.fullmatch(name) or NOT_REAL_PART.fullmatch(column.unit) or name.count("|") > 1:
        name = "magnitude"
    for quantity, (words, units) in _QUANTITIES.items():
        if words.search(name) or any(power_of(column.unit, unit) is not None for unit in units):
            return quantity
    return ""
