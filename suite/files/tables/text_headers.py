"""Finding a table's header among titles and comments, and the separator of its rows."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ....analytic.problem.errors import InputError
from .column_names import Column, parse_column, parse_point
from .table_types import Header
from .text_rows import (
    BLANK,
    SEPARATORS,
    cell_number,
    holds_data,
    split_cells,
    split_names,
    uncommented,
    without_comment,
)
from .unit_prefixes import is_unit, power_of

#: Lines of title and comment above the header.
MOST_PREAMBLE = 10_000
# Lines after a first row in which another header is sought.
_LOOK_AHEAD = 20
# Of a unit of time that alone makes a comment a row of units. The rarer prefixes spell words, such as "Es" and "das".
_USUAL_POWERS = range(-18, 10, 3)
# What a rule under a header is drawn with.
_RULE = "-=_+:"
# An openEMS probe's position, in m.
_PROBE_PLACE = re.compile(r"% (?:start|stop)-coordinates: \(([^()]*)\)")


class Layout(NamedTuple):
    """Where a table's header and `first` row are, as indices of lines. With no header, both are the first row's."""

    header_index: int
    first: int
    separator: str | None
    header: Header


class _Found(NamedTuple):
    """A `Layout` whose `columns` are those that the header names, which may not fit the rows."""

    header_index: int
    first: int
    separator: str | None
    columns: list[Column]


def find_layout(source: Iterator[str]) -> Layout:
    """Where the table in some lines is, and what its columns are. Reads few lines past a header and a row."""
    lines: list[str] = []
    index, first, separator, columns = _find_header(source, lines)
    row = without_comment(lines[first])
    cells = split_cells(row, separator)
    if len(cells) <= len(columns) <= max(len(cells), row.count(separator) + 1 if separator else 0):
        places = {parse_point(match[1]) for line in lines[:first] if (match := _PROBE_PLACE.match(line))}
        if places:
            point = places.pop() if len(places) == 1 else ()
            columns = [each._replace(point=point) for each in columns]
        return Layout(index, first, separator, Header(columns))
    numbered = [Column("" if cell_number(cell) is None else f"column {n}") for n, cell in enumerate(cells, 1)]
    if columns and columns[0].is_time:
        numbered[0] = columns[0]
    return Layout(index, first, separator, Header(numbered, bool(columns), columns or None))


def _find_header(source: Iterator[str], lines: list[str]) -> _Found:
    """The header that names a time, and the first row beneath it. The lines that it reads are added to `lines`."""
    candidates: list[int] = []
    numeric = None
    for index in range(MOST_PREAMBLE):
        lines += itertools.islice(source, max(index + 1 - len(lines), 0))
        if index == len(lines):
            break
        line = lines[index]
        separators = _separators(line) if (candidates or numeric is None) and holds_data(line) else {}
        if candidates and not separators and holds_data(line):
            separators = _after_label(line, lines[candidates[-1]])
            if separators and _header_follows(source, lines, index):
                separators = {}
        if separators and candidates:
            found = _match_header(lines, candidates, index, separators)
            # A title with the word "time" and a date beneath it can pass for a table, until the real header comes.
            if len(separators[found.separator]) == len(found.columns) or not _header_follows(source, lines, index):
                return found
            candidates = []
        elif any(_headers(line)):
            candidates.append(index)
        elif separators and numeric is None:
            numeric = index
    if candidates:
        raise InputError(f"line {candidates[-1] + 1}: no row of numbers follows this header")
    if numeric is None:
        raise InputError("no header was found, nor a row of two numbers or more; write a row for each time")
    return _timeless_header(lines, numeric)


def _header_follows(source: Iterator[str], lines: list[str], index: int) -> bool:
    """Whether a header stands at or soon after the line at `index`."""
    lines += itertools.islice(source, max(index + _LOOK_AHEAD - len(lines), 0))
    return any(any(_headers(each)) for each in lines[index:])


def _timeless_header(lines: list[str], first: int) -> _Found:
    """As `_find_header`, where no line names a time. The line above the rows may still have names and units."""
    separator, row = next(iter(_separators(lines[first]).items()))
    above = [index for index in range(first) if lines[index].strip(BLANK + _RULE + "#%!/")][-2:]
    readings = [(index, cells) for index in above if (cells := _words_over(lines[index], len(row)))]
    if not readings or readings[-1][0] != above[-1]:
        return _Found(first, first, separator, [])
    index, cells = readings[-1]
    if sum(is_unit(cell.strip("()[] ")) for cell in cells) >= 2:
        names = readings[0][1] if len(readings) > 1 else [f"column {n + 1}" for n in range(len(row))]
        return _Found(readings[0][0], first, separator, _with_units([Column(name) for name in names], cells, index))
    return _Found(index, first, separator, [parse_column(cell) for cell in cells])


def _words_over(line: str, count: int) -> list[str]:
    """A line as the names or units of so many columns. Empty if it cannot be cut so, or holds a number."""
    cells = next((each for each, _ in split_names(line) if len(each) == count), [])
    return cells if all(cell_number(cell) is None for cell in cells) else []


def _after_label(line: str, header: str) -> dict[str | None, list[str]]:
    """The separators that make a line a row which starts with text: those that put a number under the time."""
    split = {separator: split_cells(without_comment(line), separator) for separator in SEPARATORS}
    return {
        separator: cells
        for columns in _headers(header)
        for separator, cells in split.items()
        if len(cells) == len(columns)
        and any(each.is_time and cell_number(cell) is not None for each, cell in zip(columns, cells, strict=True))
    }


def _headers(line: str) -> Iterator[list[Column]]:
    """Each way to read a line as a header: with a time column and another."""
    if "t" not in line and "T" not in line:  # which spares splitting a long row of numbers
        return
    for cells, is_loose in split_names(line):
        columns = [parse_column(cell) for cell in cells]
        if len(columns) > 1 and any(column.is_time for column in (columns[:1] if is_loose else columns)):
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
) -> _Found:
    """The likeliest of the `candidates` for the header of the row at `first`, with any units from a line between."""
    readings = [(header, columns) for header in candidates for columns in _headers(lines[header])]
    # A line's readings keep their order, lest one by spaces shift the names over a column that has none.
    time_first = {header for header, columns in readings if columns[0].is_time}
    readings.sort(key=lambda each: _likeness(lines[each[0]], each[0], each[1], each[0] in time_first), reverse=True)
    matches = (
        (header, separator, columns)
        for header, columns in readings
        for separator, cells in separators.items()
        if len(cells) == len(columns)
    )
    # With no match, reading the first row gives the message.
    header, separator, columns = next(matches, (readings[0][0], next(iter(separators)), readings[0][1]))
    between = [index for index in range(header + 1, first) if holds_data(lines[index])]
    between = [index for index in between if lines[index].strip(BLANK + _RULE)]
    if between:
        columns = _with_units(columns, split_cells(lines[between[0]], separator), between[0])
    if len(between) > 1:
        raise InputError(f"line {between[1] + 1}: {lines[between[1]][:60]!r} is not a row of numbers")
    if not between and not any(column.unit for column in columns):
        columns = next(_commented_units(lines, range(header + 1, first), columns), columns)
    return _Found(header, first, separator, columns)


def _likeness(line: str, index: int, columns: list[Column], time_first: bool) -> tuple[bool, bool, bool, int]:
    """A key that ranks lines which read as headers, as a comment may.

    The best is no comment. Among equals it names components, then starts with the time, then is nearest the rows.
    """
    components = any(re.search(r"(^|\.)(pi|[eh]_?(r|x|y|z|phi))$", column.name, re.IGNORECASE) for column in columns)
    return holds_data(line), components, time_first, index


def _commented_units(lines: list[str], comments: range, columns: list[Column]) -> Iterator[list[Column]]:
    """The columns with units, from each comment that has one for every column and a unit of time for the time."""
    position = [column.is_time for column in columns].index(True)
    for index, separator in itertools.product(comments, SEPARATORS):
        cells = split_cells(uncommented(lines[index]), separator)
        units = [cell.strip("()[]") for cell in cells]
        power = power_of(units[position], "s") if len(units) == len(columns) else None
        if power is not None and (power in _USUAL_POWERS or all(map(is_unit, units))):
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
