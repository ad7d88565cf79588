"""A table from a file of named arrays, such as NumPy's or MATLAB's. No array is unpacked until its size has passed."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....analytic.problem.components import CARTESIAN
from ....analytic.problem.constants import MOST_RECEIVERS
from ....analytic.problem.errors import InputError
from .column_names import Column, parse_column
from .table_types import MOST_NUMBERS, Chooser, Header, Table

#: The times, and all the components at each receiver.
MOST_ARRAYS = 1 + len(CARTESIAN) * MOST_RECEIVERS
_NOT_REAL = "is not an array of real numbers; save it as one"


class StoredArray(NamedTuple):
    """An array in a file. `load` works until the next array is taken. One that has a `fault` is never loaded."""

    name: str
    shape: tuple[int, ...] = ()
    load: Callable[[], NDArray[Any]] | None = None
    fault: str = _NOT_REAL

    @property
    def sides(self) -> list[int]:
        """The shape without its ones."""
        return [size for size in self.shape if size != 1] or [1]


def read_arrays(walk: Callable[[], Iterator[StoredArray]], choose: Chooser, most_rows: int) -> Table:
    """The table in the arrays that each call of `walk` goes through. A list is a column, and a matrix several."""
    arrays = list(islice(walk(), MOST_ARRAYS + 1))
    if len(arrays) > MOST_ARRAYS:
        raise InputError(f"has more arrays than the limit of {MOST_ARRAYS:,}")
    rows = _count_times(arrays)
    faults = [_fault(each, rows) for each in arrays]
    widths = [0 if fault else math.prod(each.shape) // rows for each, fault in zip(arrays, faults, strict=True)]
    if rows > most_rows or rows * sum(widths) > MOST_NUMBERS:
        raise InputError(f"has more than {most_rows:,} times or {MOST_NUMBERS:,} values; keep fewer")
    if sum(widths) > MOST_ARRAYS:
        raise InputError(f"has more columns than the limit of {MOST_ARRAYS:,}; keep fewer")
    columns = [column for each, width in zip(arrays, widths, strict=True) for column in _columns(each.name, width)]
    unreadable = {each.name: fault for each, fault in zip(arrays, faults, strict=True) if fault}
    # A lone matrix is a table without a header.
    is_named = len(columns) <= 1 or len(columns) != max(widths)
    chosen = choose(Header(columns, is_named, unreadable=unreadable))
    named = [column for column in chosen if column.name]
    values, first, filled = np.empty((rows, len(named)), order="F"), 0, 0
    for each, width in zip(walk(), widths, strict=True):
        if each.load and (kept := [index for index in range(width) if chosen[first + index].name]):
            matrix = each.load().reshape(each.sides[0], -1)
            with np.errstate(invalid="ignore", over="ignore"):  # a signalling NaN, or a long double
                values[:, filled : filled + len(kept)] = (matrix if len(matrix) == rows else matrix.T)[:, kept]
            filled += len(kept)
        first += width
    return Table(named, values)


def _count_times(arrays: list[StoredArray]) -> int:
    """The length of the array that is named as the times, or else the longest side of any."""
    usable = [each for each in arrays if each.load and len(each.sides) <= 2 and 0 not in each.shape]
    times = [each for each in usable if parse_column(each.name).is_time]
    return max((max(each.sides) for each in times or usable), default=1)


def _fault(array: StoredArray, rows: int) -> str:
    """Why an array makes no columns of this length, if it does not."""
    if not array.load:
        return array.fault
    if len(array.sides) > 2 or 0 in array.shape:
        return f"has shape {array.shape}: must be a list of real numbers, or a matrix of such lists"
    if rows not in array.sides:
        return f"has {' by '.join(map(str, array.sides))} values for {rows} times: the arrays must be equally long"
    if array.sides == [rows, rows] and rows > 1:
        return "is square, so the times may run either way; save each trace as an array of its own"
    return ""


def _columns(name: str, width: int) -> list[Column]:
    column = parse_column(name)
    return [column] if width == 1 else [Column(f"{column.name}:{index + 1}", column.unit) for index in range(width)]
