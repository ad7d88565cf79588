"""What every reader of a table is given, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ....analytic.problem.constants import FloatArray, IndexArray
from .column_names import Column

#: In a table that is read. They take 3.2 GB of memory.
MOST_NUMBERS = 400_000_000


@dataclass(frozen=True)
class Header:
    """What a file says of its columns, before any of their values are read.

    `columns` has one for each cell of a row. `misfit` holds the names in a header that has more or fewer than that.
    `unreadable` says, by name, why each of a file's other arrays is no column.
    """

    columns: list[Column]
    is_named: bool = True
    misfit: list[Column] | None = None
    unreadable: Mapping[str, str] = field(default_factory=dict)


#: Gives a header's columns as they are to be read, with no name for those to skip. It raises an InputError if the
#: table is of no use, which spares reading its rows.
Chooser = Callable[[Header], list[Column]]


@dataclass(frozen=True)
class Table:
    """The chosen columns. `values` is (row, column). `lines` has each row's line in the file, if the file has lines."""

    columns: list[Column]
    values: FloatArray
    lines: IndexArray | None = None
    header_line: int = 0
    #: What else the file holds, and was not read.
    warnings: list[str] = field(default_factory=list)
