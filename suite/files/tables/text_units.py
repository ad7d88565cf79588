"""A row of units under a text table's header row."""

import itertools
from collections.abc import Container, Iterator

from ....analytic.problem.errors import InputError
from .column_names import Column
from .text_notes import is_note
from .text_rows import BLANK, SEPARATORS, cell_number, holds_data, split_cells, without_comment_mark
from .unit_prefixes import is_unit, power_of

# The powers of ten of the time units (atto- to gigaseconds) that are enough to mark a comment as a row of units.
# With the rarer prefixes a unit spells a word, such as "Es" or "das".
_USUAL_TIME_POWERS = range(-18, 10, 3)
#: The characters of a horizontal line drawn under a header row.
RULE_CHARACTERS = "-=_+:"


def with_units_between(
    lines: list[str], header: int, first_row: int, separator: str | None, columns: list[Column], notes: Container[int]
) -> list[Column]:
    """The columns with any units from a line between the `header` row and the `first_row`."""
    between = []
    for index in range(header + 1, first_row):
        cells = split_cells(lines[index], separator)
        if separator and len(cells) > len(columns) and is_note(cells[len(columns)]):
            del cells[len(columns) :]
        cells = ["" if position in notes else cell for position, cell in enumerate(cells)]
        if holds_data(lines[index]) and "".join(cells).strip(BLANK + RULE_CHARACTERS):
            between.append((index, cells))
    for index, cells in between[:1]:
        columns = with_units(columns, cells, index)
    for index, _ in between[1:]:
        raise InputError(f"line {index + 1}: {lines[index][:60]!r} is not a row of numbers")
    if not between and not any(column.unit for column in columns):
        return next(_commented_units(lines, range(header + 1, first_row), columns), columns)
    return columns


def _commented_units(lines: list[str], comments: range, columns: list[Column]) -> Iterator[list[Column]]:
    """The columns with the units from each comment that has a cell for every column, and a time unit for the time."""
    position = [column.is_time for column in columns].index(True)
    for index, separator in itertools.product(comments, SEPARATORS):
        cells = split_cells(without_comment_mark(lines[index]), separator)
        units = [cell.strip("()[]") for cell in cells]
        power = power_of(units[position], "s") if len(units) == len(columns) else None
        if power is not None and (power in _USUAL_TIME_POWERS or all(map(is_unit, units))):
            yield with_units(columns, cells, index)


def with_units(columns: list[Column], cells: list[str], index: int) -> list[Column]:
    """The columns with the units of a second header row."""
    units = [cell.strip("()[] ") for cell in cells] + [""] * (len(columns) - len(cells))
    if (
        len(units) > len(columns)
        or any(cell_number(unit) is not None for unit in units)
        or any(column.unit for column in columns)
    ):
        raise InputError(f"line {index + 1}: {' '.join(cells)[:60]!r} is neither a row of numbers nor one of units")
    return [Column(column.name, unit) for column, unit in zip(columns, units, strict=True)]
