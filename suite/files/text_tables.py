"""Tables of numbers under a header with a time column, as people and programs save them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...analytic.problem.constants import MOST_RECEIVERS, MOST_SAMPLES, MOST_VALUES, FloatArray, IndexArray
from ...analytic.problem.errors import InputError, prefixed
from .column_names import Column
from .text_files import TextFile, open_text
from .text_headers import MOST_PREAMBLE, find_header
from .text_rows import BLANK, cell_number, count_rows, holds_data, split_cells, without_comment

#: Ten million rows of four components at full precision take 1.1 GB.
MOST_BYTES = 2_000_000_000
# In one line, with room for four columns for each of the most receivers, and for their decimal commas or units.
_LONGEST_LINE, _MOST_CELLS = 20_000_000, 10 * MOST_RECEIVERS
# Characters in which the header and the first row must end.
_LONGEST_HEAD = 4 * _LONGEST_LINE

#: Raises an InputError if a table with these columns is of no use, which spares reading its rows.
ColumnCheck = Callable[[list[Column]], object]


@dataclass(frozen=True)
class Table:
    """`values` is (row, column). `lines` has each row's line in the file, if the file has lines."""

    columns: list[Column]
    values: FloatArray
    lines: IndexArray | None = None
    header_line: int = 0


def read_table(path: Path, check_columns: ColumnCheck, most_rows: int) -> Table:
    """The table in a text file, parsed once its header and its size have passed. An InputError names a fault's line."""
    file = open_text(path, MOST_BYTES)
    try:
        header, first, separator, columns = find_header(_head(file))
        named = [column for column in columns if column.name]
        with prefixed(f"line {header + 1}: "):
            check_columns(named)
        _check_size(file, first, len(columns), most_rows)
        return Table(named, *_parse(file, first, separator, columns), header + 1)
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error).startswith('line ') else ': '}{error}") from None


def _blocks(file: TextFile, first: int = 0) -> Iterator[tuple[int, str]]:
    """The blocks of lines from the index `first` on, each after that of its own first line. None is too wide."""
    for start, block in file.blocks(_LONGEST_LINE):
        if len(block) > 2 * _MOST_CELLS:
            for index, line in enumerate(block.split("\n"), start):
                if (max(map(line.count, ",;\t|")) or len(line.split(maxsplit=_MOST_CELLS))) > _MOST_CELLS:
                    raise InputError(
                        f"line {index + 1}: has more than {_MOST_CELLS:,} cells; write a row for each time"
                    )
        if start >= first:
            yield start, block
        elif start + block.count("\n") >= first:
            yield first, block.split("\n", first - start)[-1]


def _head(file: TextFile) -> Iterator[str]:
    """The lines in which a header is sought."""
    length = 0
    for _, block in _blocks(file):
        yield from block.split("\n")
        if (length := length + len(block)) > _LONGEST_HEAD:
            return


def _check_size(file: TextFile, first: int, columns: int, most_rows: int) -> None:
    """Count the rows from the index `first` on, and stop as soon as they are too many."""
    rows = 0
    for start, block in _blocks(file, first):
        rows += count_rows(block)
        # A blank line may follow each row.
        if rows > most_rows or start + block.count("\n") > 2 * MOST_SAMPLES + MOST_PREAMBLE:
            raise InputError(f"has more than {most_rows:,} rows; keep fewer times")
        if rows * columns > 4 * MOST_VALUES:
            raise InputError(f"has more than {4 * MOST_VALUES:,} values; keep fewer times or columns")


def _parse(file: TextFile, first: int, separator: str | None, columns: list[Column]) -> tuple[FloatArray, IndexArray]:
    """The values in the named columns, and each row's line."""
    kept = [index for index, column in enumerate(columns) if column.name]
    values, numbers = [np.empty((0, len(kept)))], [np.empty(0, np.intp)]
    marks: dict[str, int] = {}
    for start, block in _blocks(file, first):
        lines = block.split("\n")
        if indices := [index for index, line in enumerate(lines, start) if holds_data(line)]:
            rows = [lines[index - start] for index in indices]
            _check_decimal_marks(rows, indices, separator, marks)
            values.append(_read_rows(rows, indices, separator, columns, kept))
            numbers.append(np.array(indices, np.intp) + 1)
    return np.concatenate(values), np.concatenate(numbers)


def _check_decimal_marks(rows: list[str], block: list[int], separator: str | None, marks: dict[str, int]) -> None:
    """Refuse numbers with both commas and points, as one of the two must then group thousands.

    `marks` keeps the first line on which each was seen.
    """
    joined = "\n".join(rows)
    patterns = {
        ".": r"^[^#%!]*?\d\.\d",
        ",": r'^[^#%!]*?"[-+]?\d+,\d[^",]*"' if separator == "," else r"^[^#%!]*?\d,\d",
    }
    for mark, pattern in patterns.items():
        if mark not in marks and mark in joined and (separator != mark or '"' in joined):
            found = (index for index, row in zip(block, rows, strict=True) if mark in row and re.search(pattern, row))
            if (index := next(found, None)) is not None:
                marks[mark] = index + 1
    if len(marks) > 1:
        raise InputError(
            f"line {max(marks.values())}: numbers have commas (line {marks[',']}) and points (line {marks['.']}), "
            "so the decimal mark is ambiguous; write them with one mark and no thousands separators"
        )


def _read_rows(
    rows: list[str], block: list[int], separator: str | None, columns: list[Column], kept: list[int]
) -> FloatArray:
    """The kept columns of some rows. NumPy reads the usual forms; the rest, and any fault, go cell by cell."""
    changes = str.maketrans({"d": "e", "D": "e", '"': None} | ({} if separator == "," else {",": "."}))
    try:
        plain = [row.translate(changes).rstrip(BLANK) for row in rows]
        if not (separator == "," and '"' in rows[0]):
            values = np.loadtxt(plain, delimiter=separator, comments=None, ndmin=2)
            if values.shape == (len(rows), len(columns)):
                return values[:, kept]
    except ValueError:
        pass
    return np.array([_read_row(row, index + 1, separator, columns) for row, index in zip(rows, block, strict=True)])


def _read_row(row: str, line: int, separator: str | None, columns: list[Column]) -> list[float]:
    cells = split_cells(without_comment(row), separator)
    if separator and row.count(separator) + 1 >= len(columns):
        cells += [""] * (len(columns) - len(cells))
    if len(cells) != len(columns):
        hint = (
            "; with decimal commas, separate the values by semicolons"
            if separator == "," and len(cells) > len(columns)
            else ""
        )
        raise InputError(f"line {line}: has {len(cells)} values where the header has {len(columns)} columns{hint}")
    values = []
    for cell, column in zip(cells, columns, strict=True):
        if column.name:
            value = cell_number(cell)
            if value is None:
                found = f"{cell[:40]!r}, not a number" if cell else "empty; write a NaN as nan"
                raise InputError(f"line {line}: {column.name[:60]} is {found}")
            values.append(value)
    return values
