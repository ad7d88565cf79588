"""Finding a text table's header row among titles and comments, and the separator of its cells."""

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
    without_comment_mark,
    without_trailing_comment,
)
from .unit_prefixes import is_unit, power_of

#: Limit on the lines of titles and comments that are searched for the header row.
MOST_PREAMBLE_LINES = 10_000
# Number of lines, from a possible first row on, that are searched for a later header row.
_LOOK_AHEAD_LINES = 20
# The powers of ten of the time units (atto- to gigaseconds) that are enough to mark a comment as a row of units.
# With the rarer prefixes a unit spells a word, such as "Es" or "das".
_USUAL_TIME_POWERS = range(-18, 10, 3)
# The characters of a horizontal line drawn under a header row.
_RULE_CHARACTERS = "-=_+:"
# The comment that gives an openEMS probe's position, in m.
_PROBE_POSITION = re.compile(r"% (?:start|stop)-coordinates: \(([^()]*)\)")


class TableLayout(NamedTuple):
    """The line indices of a table's header row and first row, its separator, and its header.

    If there is no header row, both indices are that of the first row. A separator of None means any white space.
    """

    header_index: int
    first_row: int
    separator: str | None
    header: Header


class _HeaderMatch(NamedTuple):
    """Like `TableLayout`, but with the columns as the header row names them. Their number may not match the rows'."""

    header_index: int
    first_row: int
    separator: str | None
    columns: list[Column]


def find_layout(source: Iterator[str]) -> TableLayout:
    """The layout of the table in some lines. Only a few lines past the header row and the first row are read."""
    lines: list[str] = []
    index, first_row, separator, columns = _find_header(source, lines)
    row = without_trailing_comment(lines[first_row])
    cells = split_cells(row, separator)
    if len(cells) <= len(columns) <= max(len(cells), row.count(separator) + 1 if separator else 0):
        positions = {parse_point(match[1]) for line in lines[:first_row] if (match := _PROBE_POSITION.match(line))}
        if positions:
            point = positions.pop() if len(positions) == 1 else ()
            columns = [column._replace(point=point) for column in columns]
        return TableLayout(index, first_row, separator, Header(columns))
    numbered = [Column("" if cell_number(cell) is None else f"column {n}") for n, cell in enumerate(cells, 1)]
    if columns and columns[0].is_time:
        numbered[0] = columns[0]
    return TableLayout(index, first_row, separator, Header(numbered, bool(columns), columns or None))


def _find_header(source: Iterator[str], lines: list[str]) -> _HeaderMatch:
    """Find the header row that names a time, and the first row beneath it. The lines read are added to `lines`."""
    # The indices of the lines that may be the header row.
    candidates: list[int] = []
    # The index of the first row of numbers, in case no header row is found.
    first_numeric = None
    for index in range(MOST_PREAMBLE_LINES):
        lines += itertools.islice(source, max(index + 1 - len(lines), 0))
        if index == len(lines):
            break
        line = lines[index]
        separators = _separators(line) if (candidates or first_numeric is None) and holds_data(line) else {}
        if candidates and not separators and holds_data(line):
            separators = _separators_of_labelled_row(line, lines[candidates[-1]])
            if separators and _header_follows(source, lines, index):
                separators = {}
        if separators and candidates:
            found = _match_header(lines, candidates, index, separators)
            # A title with the word "time" above a date can look like a table. So if the counts of names and cells
            # differ, prefer a header row that follows.
            if len(separators[found.separator]) == len(found.columns) or not _header_follows(source, lines, index):
                return found
            candidates = []
        elif any(_header_readings(line)):
            candidates.append(index)
        elif separators and first_numeric is None:
            first_numeric = index
    if candidates:
        raise InputError(f"line {candidates[-1] + 1}: no row of numbers follows this header")
    if first_numeric is None:
        raise InputError("no header was found, nor a row of two numbers or more; write a row for each time")
    return _header_without_time(lines, first_numeric)


def _header_follows(source: Iterator[str], lines: list[str], index: int) -> bool:
    """Whether a header row lies at or soon after the line at `index`."""
    lines += itertools.islice(source, max(index + _LOOK_AHEAD_LINES - len(lines), 0))
    return any(any(_header_readings(line)) for line in lines[index:])


def _header_without_time(lines: list[str], first_row: int) -> _HeaderMatch:
    """The header of a table in which no line names a time. The two lines above the rows may have names and units."""
    separator, row = next(iter(_separators(lines[first_row]).items()))
    above = [index for index in range(first_row) if lines[index].strip(BLANK + _RULE_CHARACTERS + "#%!/")][-2:]
    readings = [(index, cells) for index in above if (cells := _as_labels(lines[index], len(row)))]
    if not readings or readings[-1][0] != above[-1]:
        return _HeaderMatch(first_row, first_row, separator, [])
    index, cells = readings[-1]
    if sum(is_unit(cell.strip("()[] ")) for cell in cells) >= 2:
        names = readings[0][1] if len(readings) > 1 else [f"column {n + 1}" for n in range(len(row))]
        return _HeaderMatch(
            readings[0][0], first_row, separator, _with_units([Column(name) for name in names], cells, index)
        )
    return _HeaderMatch(index, first_row, separator, [parse_column(cell) for cell in cells])


def _as_labels(line: str, count: int) -> list[str]:
    """A line split into `count` names or units. The list is empty if it cannot be split so, or holds a number."""
    cells = next((names for names, _ in split_names(line) if len(names) == count), [])
    return cells if all(cell_number(cell) is None for cell in cells) else []


def _separators_of_labelled_row(line: str, header: str) -> dict[str | None, list[str]]:
    """Like `_separators`, for a row that starts with text: the splits that put a number in the header's time column."""
    split = {separator: split_cells(without_trailing_comment(line), separator) for separator in SEPARATORS}
    return {
        separator: cells
        for columns in _header_readings(header)
        for separator, cells in split.items()
        if len(cells) == len(columns)
        and any(column.is_time and cell_number(cell) is not None for column, cell in zip(columns, cells, strict=True))
    }


def _header_readings(line: str) -> Iterator[list[Column]]:
    """The columns from each split of a line that makes it a header row, with a time column and at least one other."""
    if "t" not in line and "T" not in line:  # a quick test, to avoid splitting a long row of numbers
        return
    for cells, is_loose in split_names(line):
        columns = [parse_column(cell) for cell in cells]
        if len(columns) > 1 and any(column.is_time for column in (columns[:1] if is_loose else columns)):
            yield columns


def _separators(line: str) -> dict[str | None, list[str]]:
    """A line's cells, by each separator that gives several cells, the first non-empty one being a number.

    The separators that give only numbers come first.
    """
    split = {separator: split_cells(without_trailing_comment(line), separator) for separator in SEPARATORS}
    found = {
        key: cells
        for key, cells in split.items()
        if len(cells) > 1 and cell_number(next(filter(None, cells))) is not None
    }
    return dict(sorted(found.items(), key=lambda item: any(cell_number(cell) is None for cell in item[1] if cell)))


def _match_header(
    lines: list[str], candidates: list[int], first_row: int, separators: dict[str | None, list[str]]
) -> _HeaderMatch:
    """Choose the likeliest header row for `first_row` among the `candidates`, with any units from a line between."""
    readings = [(header, columns) for header in candidates for columns in _header_readings(lines[header])]
    # All readings of one line get the same `time_first`, so that it does not reorder them. Otherwise splitting at
    # spaces could win, and shift the names across an unnamed column.
    time_first = {header for header, columns in readings if columns[0].is_time}
    readings.sort(key=lambda pair: _header_rank(lines[pair[0]], pair[0], pair[1], pair[0] in time_first), reverse=True)
    matches = (
        (header, separator, columns)
        for header, columns in readings
        for separator, cells in separators.items()
        if len(cells) == len(columns)
    )
    # If no reading has as many names as the row has cells, take the best one. The mismatch is reported later.
    header, separator, columns = next(matches, (readings[0][0], next(iter(separators)), readings[0][1]))
    between = [index for index in range(header + 1, first_row) if holds_data(lines[index])]
    between = [index for index in between if lines[index].strip(BLANK + _RULE_CHARACTERS)]
    if between:
        columns = _with_units(columns, split_cells(lines[between[0]], separator), between[0])
    if len(between) > 1:
        raise InputError(f"line {between[1] + 1}: {lines[between[1]][:60]!r} is not a row of numbers")
    if not between and not any(column.unit for column in columns):
        columns = next(_commented_units(lines, range(header + 1, first_row), columns), columns)
    return _HeaderMatch(header, first_row, separator, columns)


def _header_rank(line: str, index: int, columns: list[Column], time_first: bool) -> tuple[bool, bool, bool, int]:
    """A sort key that is greatest for the likeliest header row, since a comment may look like one too.

    In order of priority, the best is not a comment, names components, starts with the time, and is nearest the rows.
    """
    components = any(re.search(r"(^|\.)(pi|[eh]_?(r|x|y|z|phi))$", column.name, re.IGNORECASE) for column in columns)
    return holds_data(line), components, time_first, index


def _commented_units(lines: list[str], comments: range, columns: list[Column]) -> Iterator[list[Column]]:
    """The columns with the units from each comment that has a cell for every column, and a time unit for the time."""
    position = [column.is_time for column in columns].index(True)
    for index, separator in itertools.product(comments, SEPARATORS):
        cells = split_cells(without_comment_mark(lines[index]), separator)
        units = [cell.strip("()[]") for cell in cells]
        power = power_of(units[position], "s") if len(units) == len(columns) else None
        if power is not None and (power in _USUAL_TIME_POWERS or all(map(is_unit, units))):
            yield _with_units(columns, cells, index)


def _with_units(columns: list[Column], cells: list[str], index: int) -> list[Column]:
    """The columns with the units of a second header row."""
    units = [cell.strip("()[] ") for cell in cells] + [""] * (len(columns) - len(cells))
    if (
        len(units) > len(columns)
        or any(cell_number(unit) is not None for unit in units)
        or any(column.unit for column in columns)
    ):
        raise InputError(f"line {index + 1}: {' '.join(cells)[:60]!r} is neither a row of numbers nor one of units")
    return [Column(column.name, unit) for column, unit in zip(columns, units, strict=True)]
