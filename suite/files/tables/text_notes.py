"""Notes in the cells beside a table, which are no part of it. The first few rows show where the table ends."""

import re
from collections.abc import Iterable
from itertools import islice, zip_longest
from typing import NamedTuple

from .column_names import Column
from .text_rows import cell_number, holds_data, split_cells, without_comment_mark, without_trailing_comment
from .unit_prefixes import is_unit

# A name that is a component, alone or after a receiver's.
_TRACE_NAME = re.compile(r"(?:.*[._])?(?:pi|[ehb]_?(?:[xyzr]|phi))", re.IGNORECASE)
# Limit on the cells of the later rows that are searched for notes, so that a very wide table costs little memory.
_MOST_SAMPLED_CELLS = 100_000


class TableExtent(NamedTuple):
    """The indices of the columns that hold notes, and the number of cells up to the table's last column."""

    notes: frozenset[int]
    width: int


def is_note(cell: str) -> bool:
    """Whether a cell just past a row's end may be ignored. A number or a unit there may belong to the row."""
    return cell_number(cell) is None and not is_unit(cell)


def _is_trace_name(name: str) -> bool:
    return bool(_TRACE_NAME.fullmatch(name[:300]))


def is_aligned(header: str, columns: list[Column], separator: str | None) -> bool:
    """Whether a header row's `columns` stand above the cells of rows with this separator, empty ones included."""
    return separator is not None and len(split_cells(without_comment_mark(header), separator)) == len(columns)


def fits(header: str, columns: list[Column], cells: list[str], separator: str | None) -> bool:
    """Whether a row has a cell for each of a header row's `columns`, apart from any notes at the end of either."""
    if len(cells) == len(columns):
        return True
    has_begun = False
    pairs = zip_longest(cells, (column.name for column in columns), fillvalue="")
    for cell, name in islice(pairs, min(len(cells), len(columns)) + 1):
        if (name == "t" or _is_trace_name(name)) and cell_number(cell) is None:
            return False
        if has_begun and not name and is_note(cell):
            return is_aligned(header, columns, separator)
        has_begun = has_begun or bool(cell and name)
    return False


def columns_with_numbers(rows: Iterable[list[str]]) -> set[int]:
    """The indices of the columns in which any of the rows has a number."""
    found: set[int] = set()
    for row in rows:
        found |= {index for index, cell in enumerate(row) if index not in found and cell_number(cell) is not None}
    return found


def later_rows(lines: list[str], separator: str | None, anchor: int, count: int) -> list[list[str]]:
    """The first `count` cells of the lines that are rows of the table, with a number in the column `anchor`."""
    sample = islice(filter(holds_data, lines), _MOST_SAMPLED_CELLS // count)
    rows = (split_cells(without_trailing_comment(line), separator)[:count] for line in sample)
    return [cells for cells in rows if columns_with_numbers([cells[anchor : anchor + 1]])]


def find_extent(columns: list[Column], rows: list[list[str]], anchor: int, is_sheet: bool) -> TableExtent:
    """Tell a table from the notes on either side of it. `anchor` is one of its columns, and `rows` are its first rows.

    A column holds notes if it has no name and no numbers, or if such a column parts it from the table, unless it is
    full of numbers or is a trace by its name. In a spreadsheet no cell can slip into another column, so there a column
    without a name may hold stray numbers too.
    """
    count = max(len(columns), len(rows[0]))
    names = [column.name for column in columns] + [""] * (count - len(columns))
    notes, width = set(), anchor + 1
    for side in range(anchor + 1, count), range(anchor - 1, -1, -1):
        is_apart = False
        for index in side:
            if names[index] and not is_apart:
                width = max(width, index + 1)
                continue
            cells = [row[index] for row in rows if index < len(row)]
            numbers = sum(cell_number(cell) is not None for cell in cells)
            if numbers < len(rows) if is_sheet and columns else all(map(is_note, cells)):
                is_apart = True
            if names[index]:
                belongs = numbers == len(rows) or _is_trace_name(names[index])
            else:
                belongs = not is_apart or (numbers == len(rows) and not (is_sheet and columns))
            if belongs:
                width = max(width, index + 1)
            else:
                notes.add(index)
    return TableExtent(frozenset(notes), width)
