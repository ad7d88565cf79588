"""Finding a text table's header row among titles and comments, and the separator of its cells."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ....analytic.problem.errors import InputError
from .column_names import Column, parse_column, parse_point
from .table_types import Header
from .text_notes import columns_with_numbers, find_extent, fits, is_aligned, is_note, later_rows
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
from .text_units import RULE_CHARACTERS, with_units, with_units_between
from .unit_prefixes import is_unit

#: Limit on the lines of titles and comments that are searched for the header row.
MOST_PREAMBLE_LINES = 10_000
# Number of lines, from a possible first row on, that are searched for a later header row, and for notes.
_LOOK_AHEAD_LINES = 20
# The comment that gives an openEMS probe's position, in m.
_PROBE_POSITION = re.compile(r"% (?:start|stop)-coordinates: \(([^()]*)\)")


class TableLayout(NamedTuple):
    """The line indices of a table's header row and first row, its separator, and its header.

    If there is no header row, both indices are that of the first row. A separator of None means any white space.
    `width` is the number of cells that a row must have. Only notes may follow them.
    """

    header_index: int
    first_row: int
    separator: str | None
    header: Header
    width: int


class _HeaderMatch(NamedTuple):
    """Like `TableLayout`, but with the columns as the header row names them. Their number may not match the rows'."""

    header_index: int
    first_row: int
    separator: str | None
    columns: list[Column]


def find_layout(source: Iterator[str], is_sheet: bool) -> TableLayout:
    """The layout of the table in some lines. Only a few lines past the header row and the first row are read."""
    lines: list[str] = []
    index, first_row, separator, columns = _find_header(source, lines)
    row = without_trailing_comment(lines[first_row])
    cells = split_cells(row, separator)
    time_index = next((position for position, column in enumerate(columns) if column.is_time), None)
    anchor = min(columns_with_numbers([cells])) if time_index is None else time_index
    lines += itertools.islice(source, max(first_row + _LOOK_AHEAD_LINES - len(lines), 0))
    later = lines[first_row + 1 : first_row + _LOOK_AHEAD_LINES]
    rows = [cells, *later_rows(later, separator, anchor, max(len(cells), len(columns)))]
    # Between spaces there are no empty cells, so nothing sets a note apart from the table.
    may_have_notes = is_aligned(lines[index], columns, separator) if columns else separator is not None
    whole = (), max(len(cells), len(columns))
    notes, width = find_extent(columns, rows, anchor, is_sheet) if may_have_notes else whole
    columns = [Column("") if position in notes else column for position, column in enumerate(columns)]
    if time_index is not None and any(_header_readings(lines[index])):
        columns = with_units_between(lines, index, first_row, separator, columns, notes)
    if columns and width <= min(len(columns), max(len(cells), row.count(separator) + 1 if separator else 0)):
        columns += [Column("")] * (len(cells) - len(columns))
        positions = {parse_point(match[1]) for line in lines[:first_row] if (match := _PROBE_POSITION.match(line))}
        if positions:
            point = positions.pop() if len(positions) == 1 else ()
            columns = [column._replace(point=point) for column in columns]
        named = frozenset(position for position, column in enumerate(columns) if column.name and may_have_notes)
        header = Header(columns, without_numbers=named - columns_with_numbers(rows))
        return TableLayout(index, first_row, separator, header, width)
    values = columns_with_numbers([cells]).difference(notes)
    numbered = [Column(f"column {position + 1}" if position in values else "") for position in range(len(cells))]
    if columns and columns[0].is_time:
        numbered[0] = columns[0]
    header = Header(numbered, bool(columns), columns or None)
    return TableLayout(index, first_row, separator, header, min(width, len(cells)))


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
    return any(any(_header_readings(line)) and not _has_two_numbers(line) for line in lines[index:])


def _has_two_numbers(line: str) -> bool:
    """Whether two cells of a line are numbers, so that it is a row even if a note in it has the word "time"."""
    splits = (split_cells(line, separator) for separator in SEPARATORS if separator)
    return holds_data(line) and any(len(columns_with_numbers([cells])) > 1 for cells in splits)


def _header_without_time(lines: list[str], first_row: int) -> _HeaderMatch:
    """The header of a table in which no line names a time. The two lines above the rows may have names and units."""
    separator, row = next(iter(_separators(lines[first_row]).items()))
    above = [index for index in range(first_row) if lines[index].strip(BLANK + RULE_CHARACTERS + "#%!/")][-2:]
    readings = [(index, cells) for index in above if (cells := _as_labels(lines[index], len(row)))]
    if not readings or readings[-1][0] != above[-1]:
        return _HeaderMatch(first_row, first_row, separator, [])
    index, cells = readings[-1]
    if sum(is_unit(cell.strip("()[] ")) for cell in cells) >= 2:
        names = readings[0][1] if len(readings) > 1 else [f"column {n + 1}" for n in range(len(row))]
        return _HeaderMatch(
            readings[0][0], first_row, separator, with_units([Column(name) for name in names], cells, index)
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
        if fits(header, columns, cells, separator)
        and any(column.is_time and cell_number(cell) is not None for column, cell in zip(columns, cells, strict=False))
    }


def _header_readings(line: str) -> Iterator[list[Column]]:
    """The columns from each split of a line that makes it a header row, with a time column and at least one other."""
    if "t" not in line and "T" not in line:  # a quick test, to avoid splitting a long row of numbers
        return
    for cells, is_loose in split_names(line):
        columns = [parse_column(cell) for cell in cells]
        if not any(column.is_time for column in columns):  # the comment mark stays with a time column that is moved
            unmarked = (parse_column(without_comment_mark(cell).strip('"')) for cell in cells)
            columns = [new if new.is_time else old for old, new in zip(columns, unmarked, strict=True)]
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
    """Choose the likeliest header row for `first_row` among the `candidates`."""
    readings = [(header, columns) for header in candidates for columns in _header_readings(lines[header])]
    # All readings of one line get the same `time_first`, so that it does not reorder them. Otherwise splitting at
    # spaces could win, and shift the names across an unnamed column.
    time_first = {header for header, columns in readings if columns[0].is_time}
    readings.sort(key=lambda pair: _header_rank(lines[pair[0]], pair[0], pair[1], pair[0] in time_first), reverse=True)
    matches = [
        _HeaderMatch(header, first_row, separator, columns)
        for header, columns in readings
        for separator, cells in separators.items()
        if fits(lines[header], columns, cells, separator)
    ]

    def is_exact(match: _HeaderMatch) -> bool:
        """Whether there are as many names as cells, and not by chance, as when a note is split at its spaces."""
        cells, separator = separators[match.separator], match.separator
        if separator is None:
            is_chance = is_note(cells[-1])
        else:
            is_chance = '"' not in lines[match.header_index] and any(separator in name for name, *_ in match.columns)
        return len(cells) == len(match.columns) and not is_chance

    # If no reading fits the row, take the best one. The mismatch is reported later.
    best = _HeaderMatch(readings[0][0], first_row, next(iter(separators)), readings[0][1])
    return max(matches, key=is_exact, default=best)


def _header_rank(line: str, index: int, columns: list[Column], time_first: bool) -> tuple[bool, bool, bool, int]:
    """A sort key that is greatest for the likeliest header row, since a comment may look like one too.

    In order of priority, the best is not a comment, names components, starts with the time, and is nearest the rows.
    """
    components = any(re.search(r"(^|\.)(pi|[ehb]_?(r|x|y|z|phi))$", column.name, re.IGNORECASE) for column in columns)
    return holds_data(line), components, time_first, index
