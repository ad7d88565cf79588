"""Reading TOML files, and checking the keys of their tables."""

import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ....analytic.problem.errors import InputError, prefixed
from ...spelling import suggestion
from ..text_files import read_text
from .toml_sizes import check_toml_size

# Size limit of a TOML file, which leaves room for the largest number of receivers.
_MOST_BYTES = 20_000_000
# Patterns of common mistakes in the line that fails to parse, each with its advice. The first match is used.
_HINTS = {
    r"(?i)^\[\s*(cylinders|layers|receivers)\s*\]": "head each table of a list in double brackets",
    r"=\s*[-+]?\d+,\d": "TOML needs a decimal point, not a comma",
    r"=\s*[-+]?[\d.]+[dD][-+]?\d": "TOML needs an exponent written with e",
    r"=\s*[-+]?(\.\d|\d+\.(?!\d))": "TOML needs a digit on both sides of the point",
    r"=\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*[a-df-zA-DF-Zµ]": "write the number alone, with no unit",
    r"[“”‘’]": "TOML needs straight quotes",  # noqa: RUF001
    r"=\s*\"[^\"]*\\": "write a path with / or in single quotes",
    r"=\s*[A-Za-z]": "put text in quotes",
}


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables. A syntax error becomes an InputError that quotes the line, with a hint if one fits."""
    text = read_text(path, _MOST_BYTES)
    with prefixed(f"{path}: "):
        check_toml_size(text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        where = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1].strip()[:100] if where else ""
        hint = next((f"; {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")
        raise InputError(f"{path}: is not valid TOML: {error}{f': {line!r}' if line else ''}{hint}") from None


def with_lower_case_keys(name: str, table: object) -> dict[str, Any]:
    """A table with its keys in lower case. `name` is the table's name in error messages."""
    if not isinstance(table, dict):
        raise InputError(f"{name}: must be a table of keys, not {str(table)[:60]!r}")
    found: dict[str, Any] = {}
    for key, value in table.items():
        if key.strip().lower() in found:
            raise InputError(f"{name}{'.' if name else ''}{key}: is given twice, in different letter case")
        found[key.strip().lower()] = value
    return found


def checked_table(name: str, table: object, required: Collection[str], optional: Collection[str]) -> dict[str, Any]:
    """A table with its keys in lower case. A missing `required` key, or an unknown key, is refused."""
    found, prefix = with_lower_case_keys(name, table), f"{name}." if name else ""
    known = [*required, *optional]
    for key in found:
        if key not in known:
            raise InputError(f"{prefix}{key[:100]}: unknown key; {suggestion(key, known)}")
    for key in required:
        if key not in found:
            raise InputError(f"{prefix}{key}: this key is missing")
    return found
