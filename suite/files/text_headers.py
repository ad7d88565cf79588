"""Finding a table's header among titles and comments, and the separator of its rows."""

import itertools
import re
from collections.abc import Iterator

from ...analytic.problem.errors import InputError
from .column_names import Column, parse_column
from .text_rows import BLANK, SEPARATORS, cell_number, holds_data, split_cells, uncommented, without_comment

#: Lines of title and comment above the header.
MOST_PREAMBLE = 10_000
# Lines after a first row in which another header is sought.
_LOOK_AHEAD = 20


def find_header(source: Iterator[str]) -> tuple[int, int, str | None, list[Column]]:
    """The index of the header and of the first row, the rows' separator, and the columns. Reads few lines past them."""
    candidates: list[int] = []
    numeric = None
    lines: list[str] = []
    for index in range(MOST_PREAMBLE):
        lines += itertools.islice(source, max(index + 1 - len(lines), 0))
        if index == len(lines):
            break
        line = lines[index]
        separators = _separators(line) if (candidates or numeric is None) and holds_data(line) else {}
        if separators and candidates:
            found = _match_header(lines, candidates, index, separators)
            # A title with the word "time" and a date beneath it can pass for a table, until the real header comes.
            if len(separators[found[2]]) == len(found[3]):
                return found
            lines += itertools.islice(source, index + _LOOK_AHEAD - len(lines))
            if not any(any(_headers(each)) for each in lines[index:]):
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


def _headers(line: str) -> Iterator[list[Column]]:
    """Each way to read a line as a header: with a time column and another."""
    if "t" not in line and "T" not in line:  # which spares splitting a long row of numbers
        return
    for separator in SEPARATORS:
        columns = [parse_column(cell) for cell in split_cells(uncommented(line), separator)]
        if len(columns) > 1 and any(column.is_time for column in columns):
            yield columns


def _separators(line: str) -> dict[str | None, list[str]]:
    """The separators that make a line a row of numbers, or at least start it with one, the best first."""
    split = {separator: split_cells(without_comment(line), separator) for separator in SEPARATORS}
    found = {
        key: cells
        for key, cells in split.items()
        if len(cells) > 1 and cell_number(next(filter(None, cells))) is not None
    }
    return dict(sorted(found.items(), key=lambda item: any(cell_number(cell) is None for cell in item[1] if cell)))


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
    between = [index for index in range(header + 1, first) if holds_data(lines[index])]
    between = [index for index in between if lines[index].strip(BLANK + "-=_+:")]  # a rule under the header
    if between:
        columns = _with_units(columns, split_cells(lines[between[0]], separator), between[0])
    if len(between) > 1:
        raise InputError(f"line {between[1] + 1}: {lines[between[1]][:60]!r} is not a row of numbers")
    if not between and not any(column.unit for column in columns):
        columns = next(_commented_units(lines, range(header + 1, first), columns), columns)
    return header, first, separator, columns


def _likeness(line: str, index: int, columns: list[Column]) -> tuple[bool, bool, bool, int]:
    """A comment can read as a header. The likelier is no comment, names components, starts with the time, is nearer."""
    components = any(re.search(r"(^|\.)(pi|[eh]_?(r|x|y|z|phi))$", column.name, re.IGNORECASE) for column in columns)
    return holds_data(line), components, columns[0].is_time, index


def _commented_units(lines: list[str], comments: range, columns: list[Column]) -> Iterator[list[Column]]:
    """The columns with units, from each comment that has one for every column and a unit of time for the time."""
    position = [column.is_time for column in columns].index(True)
    for index, separator in itertools.product(comments, SEPARATORS):
        cells = split_cells(uncommented(lines[index]), separator)
        if len(cells) == len(columns) and parse_column(f"t/{cells[position].strip('()[]')}").is_time:
            yield _with_units(columns, cells, index)


def _with_units(columns: list[Column], cells: list[str], index: int) -> list[Column]:
    """The columns with the units of a second header row."""
    units = [cell.strip("()[] ") for cell in cells] + [""] * (len(columns) - len(cells))
    if (
        len(units) > len(columns)
        or any(cell_number(unit) is not None for unit in units)
        or any(each.unit for each in columns)
    ):
        raise InputError(f"line {index + 1}: {' '.join(cells)[:60]!r} is neither a row of numbers nor one of units")
    return [Column(column.name, unit) for column, unit in zip(columns, units, strict=True)]
