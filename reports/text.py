"""Formatting of errors and counts, and escaping of users' text, for terminals, pages, tables and file names."""

import math
import re
import unicodedata
from collections.abc import Container, Iterable


def error_text(error: float) -> str:
    """A relative error as text, to two significant figures."""
    return "NaN" if math.isnan(error) else "0" if error == 0 else f"{error:.1e}"


def counted(count: int, noun: str) -> str:
    """A count with its noun in the singular or plural, such as "1 case" or "2 cases"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """The text on one line, with control characters spelled out, so that no terminal or parser acts on them."""
    if text.isprintable():
        return text
    return "".join(
        character
        if character.isprintable()
        else " "
        if character.isspace()
        else character.encode("unicode_escape").decode()
        for character in text
    )


def safe_csv_cell(text: str) -> str:
    """The text as a CSV cell, with an apostrophe in front if a spreadsheet would otherwise evaluate it as a formula.

    Text that starts with an apostrophe gets another, so that a reader can always strip the first.
    """
    return "'" + text if text.startswith(("=", "+", "-", "@", "'")) else text


def file_stem(text: str, taken: Container[str] = ()) -> str:
    """A file name without a suffix, made from `text`, that is safe on any file system and in any link.

    A number is appended if the name is among those `taken`.
    """
    ascii_text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return _numbered(re.sub(r"[^a-z0-9_]+", "-", ascii_text.lower()).strip("-")[:80] or "unnamed", taken)


def _numbered(stem: str, taken: Container[str]) -> str:
    """The first of stem, stem-2, stem-3, ... that is not `taken`."""
    candidate, number = stem, 1
    while candidate in taken:
        number += 1
        candidate = f"{stem}-{number}"
    return candidate


def distinct_names(stems: Iterable[str]) -> list[str]:
    """The stems in their order, with a number appended to any that repeats an earlier one."""
    names: list[str] = []
    for stem in stems:
        names.append(_numbered(stem, names))
    return names
