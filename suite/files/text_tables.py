"""Tables of numbers under a header with a time column, as people and programs save them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...analytic.problem.constants import MOST_SAMPLES, MOST_VALUES, FloatArray, IndexArray
from ...analytic.problem.errors import InputError
from .column_names import Column
from .text_files import read_text
from .text_headers import MOST_PREAMBLE, find_header
from .text_rows import BLANK, cell_number, holds_data, split_cells, without_comment

#: Ten million rows of four components at full precision take 1.1 GB.
MOST_BYTES = 2_000_000_000
# Rows read in one pass.
_BLOCK = 20_000


@dataclass(frozen=True)
class Table:
    """`values` is (row, column). `lines` has each row's line in the file, if the file has lines."""

    columns: list[Column]
    values: FloatArray
    lines: IndexArray | None = None
    header_line: int = 0


def read_table(path: Path) -> Table:
    """The table in a text file. A fault is an InputError that names its line."""
    text = read_text(path, MOST_BYTES)
    if text.count("\n") > 2 * MOST_SAMPLES + MOST_PREAMBLE:
        raise InputError(f"{path}: has more than {MOST_SAMPLES:,} rows; keep fewer times")
    lines = text.split("\n")
    del text
    try:
        return _parse(lines)
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error).startswith('line ') else ': '}{error}") from None


def _parse(lines: list[str]) -> Table:
    header, first, separator, columns = find_header(lines)
    numbers = [index for index in range(first, len(lines)) if holds_data(lines[index])]
    kept = [index for index, column in enumerate(columns) if column.name]
    if len(numbers) > MOST_SAMPLES or len(numbers) * len(columns) > 4 * MOST_VALUES:
        raise InputError(f"has more than {MOST_SAMPLES:,} rows or {4 * MOST_VALUES:,} values; keep fewer")
    values = np.empty((len(numbers), len(kept)))
    marks: dict[str, int] = {}
    for start in range(0, len(numbers), _BLOCK):
        block = numbers[start : start + _BLOCK]
        rows = [lines[index] for index in block]
        _check_decimal_marks(rows, block, separator, marks)
        values[start : start + _BLOCK] = _read_rows(rows, block, separator, columns, kept)
    return Table([columns[index] for index in kept], values, np.array(numbers, dtype=np.intp) + 1, header + 1)


def _check_decimal_marks(rows: list[str], block: list[int], separator: str | None, marks: dict[str, int]) -> None:
    """Refuse numbers with both commas and points, as one of the two must then group thousands.

    `marks` keeps the first line on which each was seen.
    """
    joined = "\n".join(rows)
    patterns = {
        ".": r"^[^#%!]*?\d\.\d",
        ",": r'^[^#%!]*?"[-+]?\d+,\d[^",]*"' if separator == "," else r"^[^#%!]*?\d,\d",
    }
    for mark, pattern in patterns.items():
        if mark not in marks and mark in joined and (separator != mark or '"' in joined):
            found = (index for index, row in zip(block, rows, strict=True) if mark in row and re.search(pattern, row))
            if (index := next(found, None)) is not None:
                marks[mark] = index + 1
    if len(marks) > 1:
        raise InputError(
            f"line {max(marks.values())}: numbers have commas (line {marks[',']}) and points (line {marks['.']}), "
            "so the decimal mark is ambiguous; write them with one mark and no thousands separators"
        )


def _read_rows(
    rows: list[str], block: list[int], separator: str | None, columns: list[Column], kept: list[int]
) -> FloatArray:
    """The kept columns of some rows. NumPy reads the usual forms; the rest, and any fault, go cell by cell."""
    changes = str.maketrans({"d": "e", "D": "e", '"': None} | ({} if separator == "," else {",": "."}))
    try:
        plain = [row.translate(changes).rstrip(BLANK) for row in rows]
        if not (separator == "," and '"' in rows[0]):
            values = np.loadtxt(plain, delimiter=separator, comments=None, ndmin=2)
            if values.shape == (len(rows), len(columns)):
                return values[:, kept]
    except ValueError:
        pass
    return np.array([_read_row(row, index + 1, separator, columns) for row, index in zip(rows, block, strict=True)])


def _read_row(row: str, line: int, separator: str | None, columns: list[Column]) -> list[float]:
    cells = split_cells(without_comment(row), separator)
    if separator and row.count(separator) + 1 >= len(columns):
        cells += [""] * (len(columns) - len(cells))
    if len(cells) != len(columns):
        hint = (
            "; with decimal commas, separate the values by semicolons"
            if separator == "," and len(cells) > len(columns)
            else ""
        )
        raise InputError(f"line {line}: has {len(cells)} values where the header has {len(columns)} columns{hint}")
    values = []
    for cell, column in zip(cells, columns, strict=True):
        if column.name:
            value = cell_number(cell)
            if value is None:
                found = f"{cell[:40]!r}, not a number" if cell else "empty; write a NaN as nan"
                raise InputError(f"line {line}: {column.name[:60]} is {found}")
            values.append(value)
    return values
