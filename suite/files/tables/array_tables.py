"""A table from a file of named arrays, such as NumPy's or MATLAB's. Sizes are checked before any array is loaded."""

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
from .table_types import MOST_NUMBERS, ColumnChooser, Header, Table

#: Limit on a file's arrays or columns: the times, and six components at each of the most receivers a case may have.
MOST_ARRAYS = 1 + len(CARTESIAN) * MOST_RECEIVERS
_NOT_REAL = "is not an array of real numbers; save it as one"


class StoredArray(NamedTuple):
    """An array in a file, whose values are not read yet.

    `load` reads them, and is valid only until the iterator moves to the next array. If the array cannot be used, `load`
    is None and `fault` says why.
    """

    name: str
    shape: tuple[int, ...] = ()
    load: Callable[[], NDArray[Any]] | None = None
    fault: str = _NOT_REAL

    @property
    def squeezed_shape(self) -> list[int]:
        """The shape without its axes of length 1. For a scalar it is [1]."""
        return [size for size in self.shape if size != 1] or [1]


def read_arrays(list_arrays: Callable[[], Iterator[StoredArray]], choose: ColumnChooser, most_rows: int) -> Table:
    """The table in a file's arrays. A vector gives one column, and a matrix several.

    `list_arrays` is called twice: first for the names and shapes, and then to load the chosen arrays.
    """
    arrays = list(islice(list_arrays(), MOST_ARRAYS + 1))
    if len(arrays) > MOST_ARRAYS:
        raise InputError(f"has more arrays than the limit of {MOST_ARRAYS:,}")
    row_count = _count_times(arrays)
    faults = [_fault(array, row_count) for array in arrays]
    widths = [0 if fault else math.prod(array.shape) // row_count for array, fault in zip(arrays, faults, strict=True)]
    if row_count > most_rows or row_count * sum(widths) > MOST_NUMBERS:
        raise InputError(f"has more than {most_rows:,} times or {MOST_NUMBERS:,} values; keep fewer")
    if sum(widths) > MOST_ARRAYS:
        raise InputError(f"has more columns than the limit of {MOST_ARRAYS:,}; keep fewer")
    columns = [column for array, width in zip(arrays, widths, strict=True) for column in _columns(array.name, width)]
    unreadable = {array.name: fault for array, fault in zip(arrays, faults, strict=True) if fault}
    # If one matrix supplies all the columns, they count as unnamed, like those of a text table with no header row.
    is_named = len(columns) <= 1 or len(columns) != max(widths)
    chosen = choose(Header(columns, is_named, unreadable=unreadable))
    named = [column for column in chosen if column.name]
    values, first_column, filled = np.empty((row_count, len(named)), order="F"), 0, 0
    for array, width in zip(list_arrays(), widths, strict=True):
        if array.load and (kept := [index for index in range(width) if chosen[first_column + index].name]):
            matrix = array.load().reshape(array.squeezed_shape[0], -1)
            with np.errstate(invalid="ignore", over="ignore"):  # from a signalling NaN, or a huge long double
                values[:, filled : filled + len(kept)] = (matrix if len(matrix) == row_count else matrix.T)[:, kept]
            filled += len(kept)
        first_column += width
    return Table(named, values)


def _count_times(arrays: list[StoredArray]) -> int:
    """The number of rows: the length of the array that is named as the times, or else the longest axis of any array."""
    usable = [array for array in arrays if array.load and len(array.squeezed_shape) <= 2 and 0 not in array.shape]
    times = [array for array in usable if parse_column(array.name).is_time]
    return max((max(array.squeezed_shape) for array in times or usable), default=1)


def _fault(array: StoredArray, rows: int) -> str:
    """Why an array cannot supply columns of this many `rows`, or an empty string if it can."""
    if not array.load:
        return array.fault
    if len(array.squeezed_shape) > 2 or 0 in array.shape:
        return f"has shape {array.shape}: must be a list of real numbers, or a matrix of such lists"
    if rows not in array.squeezed_shape:
        size = " by ".join(map(str, array.squeezed_shape))
        return f"has {size} values for {rows} times: the arrays must be equally long"
    if array.squeezed_shape == [rows, rows] and rows > 1:
        return "is square, so the times may run either way; save each trace as an array of its own"
    return ""


def _columns(name: str, width: int) -> list[Column]:
    """The `width` columns of an array. Those of a matrix are called name:1, name:2 and so on."""
    column = parse_column(name)
    return [column] if width == 1 else [Column(f"{column.name}:{index + 1}", column.unit) for index in range(width)]
