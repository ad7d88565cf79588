"""Numbers and users' text, made fit to show."""

import math
import re
import unicodedata
from collections.abc import Container, Iterable

from ..analytic.problem.units import symbol

_PREFIXES = dict(zip(range(-24, 13, 3), [*"yzafpnµm", "", *"kMGT"], strict=True))


def unit_for(size: float, unit: str) -> tuple[float, str]:
    """The SI multiple of a unit that suits values of this size, and its symbol. Natural units have neither."""
    if not symbol(unit):
        return 1.0, ""
    power = 3 * math.floor(math.log10(abs(size)) / 3 + 1e-9) if 0 < abs(size) < math.inf else 0
    power = min(max(power, -24), 12)
    return 10.0**power, _PREFIXES[power] + unit


def with_unit(value: float, unit: str, digits: int | None = None) -> str:
    """A value to four significant figures or fewer `digits`, with an SI prefix: "12.5 ns". Natural units have none."""
    if digits:
        value = float(f"{value:.{digits}g}")  # first, since rounding can change the prefix
    factor, multiple = unit_for(value, unit)
    return f"{value / factor:.4g} {multiple}".rstrip()


def error_text(error: float) -> str:
    """A relative error to two figures."""
    return "NaN" if math.isnan(error) else "0" if error == 0 else f"{error:.1e}"


def counted(count: int, noun: str) -> str:
    """A count with its noun in the right number, such as "1 case" or "2 cases"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """The text on one line, with control characters spelled out, so that no terminal or parser acts on them."""
    return "".join(
        each if each.isprintable() else " " if each.isspace() else each.encode("unicode_escape").decode()
        for each in text
    )


def guarded(text: str) -> str:
    """The text as a CSV cell. An apostrophe keeps a spreadsheet from running what looks like a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@", "'")) else text


def file_stem(text: str, taken: Container[str] = ()) -> str:
    """A stem that is safe on any file system and in any link, and is not `taken`."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return _numbered(re.sub(r"[^a-z0-9_]+", "-", plain.lower()).strip("-")[:80] or "unnamed", taken)


def _numbered(stem: str, taken: Container[str]) -> str:
    """The first of stem, stem-2, stem-3, ... that is not `taken`."""
    candidate, number = stem, 1
    while candidate in taken:
        number += 1
        candidate = f"{stem}-{number}"
    return candidate


def distinct_names(stems: Iterable[str]) -> list[str]:
    """Each stem, numbered where an earlier one is the same."""
    names: list[str] = []
    for stem in stems:
        names.append(_numbered(stem, names))
    return names
