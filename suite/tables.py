"""Tables of numbers under a header with a time column, as people and programs save them."""

import csv
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..analytic.constants import MOST_SAMPLES, MOST_VALUES, FloatArray, IndexArray
from ..analytic.errors import InputError
from .columns import Column, parse_column
from .text_files import read_text

#: Ten million rows of four components at full precision take 1.1 GB.
MOST_BYTES = 2_000_000_000
# Lines of title and comment above the header, and characters in one line: four columns for each of the most receivers.
_MOST_PREAMBLE, _LONGEST_LINE = 10_000, 20_000_000
_BLOCK = 20_000
# In this order, so that a comma is taken for a separator only where it cannot be a decimal comma. None is any space.
_SEPARATORS = (";", "\t", "|", ",", None)
_COMMENTS = ("#", "%", "!", "//")
# These start as a comment does, but stand where a number was.
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z][A-Z/0]+[!?]|N/A|#{2,}(?=[,;\t ]+[-+]?[\d.]))")
_BLANK = ' \t\xa0,;|"'
_WORD = re.compile(r"""(?:"([^"]*)"|([^\s(\[]+|\S+))((?:\s*(?:\([^()]*\)|\[[^\[\]]*\]))?)(?=\s|$)|(\S+)""")
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d+)|([-+]\d{3}))?", re.ASCII)
# As C, Fortran and old Windows libraries print what is not a number.
_NOT_A_NUMBER = re.compile(r"[-+]?(?:[qs]?nan(?:\(\w*\))?|1\.#(?:qnan|snan|ind)\w*)|\*{3,}", re.IGNORECASE)
_INFINITY = re.compile(r"([-+]?)(?:inf(?:inity)?|1\.#inf\w*|∞)", re.IGNORECASE)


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
    if text.count("\n") > 2 * MOST_SAMPLES + _MOST_PREAMBLE:
        raise InputError(f"{path}: has more than {MOST_SAMPLES:,} rows; keep fewer times")
    lines = text.split("\n")
    del text
    try:
        return _parse(lines)
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error).startswith('line ') else ': '}{error}") from None


def _parse(lines: list[str]) -> Table:
    header, first, separator, columns = _find_header(lines)
    numbers = [index for index in range(first, len(lines)) if _holds_data(lines[index])]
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


def _holds_data(line: str) -> bool:
    stripped = line.lstrip(_BLANK)
    return bool(stripped) and (not stripped.startswith(_COMMENTS) or bool(_SPREADSHEET_ERROR.match(stripped)))


def _cells(line: str, separator: str | None) -> list[str]:
    """The cells of a line, without quotes, and without the empty ones that a trailing separator leaves."""
    if separator is None:
        cells = [(quoted or bare or other) + unit for quoted, bare, unit, other in _WORD.findall(line)]
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _without_comment(line: str) -> str:
    return re.split(r"\s[#%!](?![A-Z/0]+[!?])", line, maxsplit=1)[0]


def _uncommented(line: str) -> str:
    return re.sub(r"^\s*(?:[#%!]+|//)\s*", "", line)


def _number(cell: str) -> float | None:
    cell = cell.replace(",", ".").replace("\u2212", "-")
    if match := _NUMBER.fullmatch(cell):
        return float(f"{match[1]}e{match[2] or match[3] or 0}")
    if match := _INFINITY.fullmatch(cell):
        return float(f"{match[1]}inf")
    return np.nan if _NOT_A_NUMBER.fullmatch(cell) else None


def _headers(line: str) -> Iterator[list[Column]]:
    """Each way to read a line as a header: with a time column and another."""
    for separator in _SEPARATORS:
        columns = [parse_column(cell) for cell in _cells(_uncommented(line), separator)]
        if len(columns) > 1 and any(column.is_time for column in columns):
            yield columns


def _separators(line: str) -> dict[str | None, list[str]]:
    """The separators that make a line a row of numbers, or at least start it with one, the best first."""
    split = {separator: _cells(_without_comment(line), separator) for separator in _SEPARATORS}
    found = {
        key: cells for key, cells in split.items() if len(cells) > 1 and _number(next(filter(None, cells))) is not None
    }
    return dict(sorted(found.items(), key=lambda item: any(_number(cell) is None for cell in item[1] if cell)))


def _find_header(lines: list[str]) -> tuple[int, int, str | None, list[Column]]:
    """The index of the header and of the first row, the rows' separator, and the columns."""
    candidates: list[int] = []
    numeric = None
    for index, line in enumerate(lines[:_MOST_PREAMBLE]):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"line {index + 1}: is longer than {_LONGEST_LINE:,} characters")
        separators = _separators(line) if _holds_data(line) else {}
        if separators and candidates:
            found = _match_header(lines, candidates, index, separators)
            # A title with the word "time" and a date beneath it can pass for a table, until the real header comes.
            if len(separators[found[2]]) == len(found[3]) or not any(
                any(_headers(each)) for each in lines[index : index + 20]
            ):
                return found
            candidates = []
        elif any(_headers(line)):
            candidates.append(index)
        elif separators and numeric is None:
            numeric = index
    if candidates:
        raise InputError(f"line {candidates[-1] + 1}: no row of numbers follows this header")
    where = "no header was found" if numeric is None else f"line {numeric + 1}: no header stands above these numbers"
    raise InputError(f"{where}; add one that names the time column and the others, such as t,near.Ez")


def _match_header(
    lines: list[str], candidates: list[int], first: int, separators: dict[str | None, list[str]]
) -> tuple[int, int, str | None, list[Column]]:
    readings = [(header, columns) for header in candidates for columns in _headers(lines[header])]
    readings.sort(key=lambda reading: _likeness(lines[reading[0]], *reading), reverse=True)
    matches = (
        (header, separator, columns)
        for header, columns in readings
        for separator, cells in separators.items()
        if len(cells) == len(columns)
    )
    # With no match, reading the first row gives the message.
    header, separator, columns = next(matches, (readings[0][0], next(iter(separators)), readings[0][1]))
    between = [index for index in range(header + 1, first) if _holds_data(lines[index])]
    between = [index for index in between if lines[index].strip(_BLANK + "-=_+:")]  # a rule under the header
    if between:
        columns = _with_units(columns, _cells(lines[between[0]], separator), between[0])
    if len(between) > 1:
        raise InputError(f"line {between[1] + 1}: {lines[between[1]][:60]!r} is not a row of numbers")
    if not between and not any(column.unit for column in columns):
        columns = next(_commented_units(lines[header + 1 : first], columns), columns)
    return header, first, separator, columns


def _likeness(line: str, index: int, columns: list[Column]) -> tuple[bool, bool, bool, int]:
    """A comment can read as a header. The likelier is no comment, names components, starts with the time, is nearer."""
    components = any(re.search(r"(^|\.)(pi|[eh]_?(r|z|phi))$", column.name, re.IGNORECASE) for column in columns)
    return _holds_data(line), components, columns[0].is_time, index


def _commented_units(lines: list[str], columns: list[Column]) -> Iterator[list[Column]]:
    """The columns with units, from each comment that has one for every column and a unit of time for the time."""
    position = [column.is_time for column in columns].index(True)
    for line, separator in itertools.product(lines, _SEPARATORS):
        cells = _cells(_uncommented(line), separator)
        if len(cells) == len(columns) and parse_column(f"t/{cells[position].strip('()[]')}").is_time:
            yield _with_units(columns, cells, 0)


def _with_units(columns: list[Column], cells: list[str], index: int) -> list[Column]:
    """The columns with the units of a second header row."""
    units = [cell.strip("()[] ") for cell in cells] + [""] * (len(columns) - len(cells))
    if (
        len(units) > len(columns)
        or any(_number(unit) is not None for unit in units)
        or any(each.unit for each in columns)
    ):
        raise InputError(f"line {index + 1}: {' '.join(cells)[:60]!r} is neither a row of numbers nor one of units")
    return [Column(column.name, unit) for column, unit in zip(columns, units, strict=True)]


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
        plain = [row.translate(changes).rstrip(_BLANK) for row in rows]
        if not (separator == "," and '"' in rows[0]):
            values = np.loadtxt(plain, delimiter=separator, comments=None, ndmin=2)
            if values.shape == (len(rows), len(columns)):
                return values[:, kept]
    except ValueError:
        pass
    return np.array([_read_row(row, index + 1, separator, columns) for row, index in zip(rows, block, strict=True)])


def _read_row(row: str, line: int, separator: str | None, columns: list[Column]) -> list[float]:
    cells = _cells(_without_comment(row), separator)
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
            value = _number(cell)
            if value is None:
                found = f"{cell[:40]!r}, not a number" if cell else "empty; write a NaN as nan"
                raise InputError(f"line {line}: {column.name[:60]} is {found}")
            values.append(value)
    return values
