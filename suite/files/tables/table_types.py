"""The header and the table that the readers of all formats share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ....analytic.problem.constants import FloatArray, IndexArray
from .column_names import Column

#: Limit on the values in a table. That many take 3.2 GB of memory.
MOST_NUMBERS = 400_000_000


@dataclass(frozen=True)
class Header:
    """What a file says about its columns, before any of their values are read.

    `columns` has an entry for each cell of a row. `is_named` is False if the file gives them no names.
    `mismatched_names` holds the names of a header row that has more or fewer names than a row has cells.
    `unreadable` says, by name, why each of a file's other arrays cannot be a column.
    `without_numbers` has the indices of the columns that hold no number in the first rows.
    """

    columns: list[Column]
    is_named: bool = True
    mismatched_names: list[Column] | None = None
    unreadable: Mapping[str, str] = field(default_factory=dict)
    without_numbers: frozenset[int] = frozenset()


#: A function that takes a header and returns the columns as they are to be read, with an empty name for those to skip.
#: It raises an InputError if the table cannot be used, before any of its rows are read.
ColumnChooser = Callable[[Header], list[Column]]


@dataclass(frozen=True)
class Table:
    """The chosen columns. `values` is (row, column). `lines` has each row's line number, if the file has lines."""

    columns: list[Column]
    values: FloatArray
    lines: IndexArray | None = None
    #: The line number of the header row, or 0 if the file has no lines.
    header_line: int = 0
    #: Warnings about other contents of the file that were not read.
    warnings: list[str] = field(default_factory=list)
    #: The quoted name of the sheet that was read, if the file has several.
    sheet: str = ""
