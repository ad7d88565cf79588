"""Tables of numbers in lines of text, as people and programs save them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ....analytic.problem.constants import MOST_RECEIVERS, MOST_SAMPLES, FloatArray, IndexArray
from ....analytic.problem.errors import InputError, prefixed
from .column_names import Column
from .table_types import MOST_NUMBERS, Chooser, Table
from .text_headers import MOST_PREAMBLE, find_layout
from .text_rows import BLANK, cell_number, count_rows, holds_data, split_cells, without_comment
from .text_stacks import is_curve_header, later_curves, side_by_side

#: Ten million rows of six components at full precision take 1.6 GB.
MOST_BYTES = 2_000_000_000
# In one line, with room for six columns for each of the most receivers.
_LONGEST_LINE, _MOST_CELLS = 20_000_000, 10 * MOST_RECEIVERS
# Characters in which the header and the first row must end.
_LONGEST_HEAD = 4 * _LONGEST_LINE

#: Gives a text from its start as `TextFile.blocks` does, for the longest line allowed.
Lines = Callable[[int], Iterator[tuple[int, str]]]


def read_lines(file: Lines, choose: Chooser, most_rows: int) -> Table:
    """The table in a text, parsed once its header and its size have passed. An InputError names a fault's line."""
    index, first, separator, header = find_layout(_head(file))
    is_curve = is_curve_header(next(_blocks(file, index))[1].partition("\n")[0]) and not header.misfit
    curves = later_curves(_blocks(file, first), header.columns[0]) if is_curve else {}
    with prefixed(f"line {index + 1}: "):
        columns = choose(replace(header, columns=[*header.columns, *curves.values()]))
    kept = [position for position, column in enumerate(columns) if column.name]
    if curves:
        _check_size(file, first, 2, most_rows * (1 + len(curves)))
        values, lines = side_by_side(*_parse(file, first, separator, [Column("t"), Column("a value")]), list(curves))
        if len(values) > most_rows:
            raise InputError(f"has more than {most_rows:,} rows; keep fewer times")
        values = values[:, kept]
    else:
        _check_size(file, first, len(columns), most_rows)
        values, lines = _parse(file, first, separator, columns)
    return Table([columns[position] for position in kept], values, lines, index + 1)


def _blocks(file: Lines, first: int = 0) -> Iterator[tuple[int, str]]:
    """Blocks of the lines from the index `first` on, with the index of each one's start. Too many cells are refused."""
    for start, block in file(_LONGEST_LINE):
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


def _head(file: Lines) -> Iterator[str]:
    """The lines in which a header is sought."""
    length = 0
    for _, block in _blocks(file):
        yield from block.split("\n")
        if (length := length + len(block)) > _LONGEST_HEAD:
            return


def _check_size(file: Lines, first: int, columns: int, most_rows: int) -> None:
    """Count the rows from the index `first` on, and stop as soon as they are too many."""
    rows = 0
    for start, block in _blocks(file, first):
        rows += count_rows(block)
        # A blank line may follow each row.
        if rows > most_rows or start + block.count("\n") > 2 * MOST_SAMPLES + MOST_PREAMBLE:
            raise InputError(f"has more than {most_rows:,} rows; keep fewer times")
        if rows * columns > MOST_NUMBERS:
            raise InputError(f"has more than {MOST_NUMBERS:,} values; keep fewer times or columns")


def _parse(file: Lines, first: int, separator: str | None, columns: list[Column]) -> tuple[FloatArray, IndexArray]:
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


def _check_decimal_marks(rows: list[str], indices: list[int], separator: str | None, marks: dict[str, int]) -> None:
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
            found = (index for index, row in zip(indices, rows, strict=True) if mark in row and re.search(pattern, row))
            if (index := next(found, None)) is not None:
                marks[mark] = index + 1
    if len(marks) > 1:
        raise InputError(
            f"line {max(marks.values())}: numbers have commas (line {marks[',']}) and points (line {marks['.']}), "
            "so the decimal mark is ambiguous; write them with one mark and no thousands separators"
        )


def _read_rows(
    rows: list[str], indices: list[int], separator: str | None, columns: list[Column], kept: list[int]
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
    return np.array([_read_row(row, index + 1, separator, columns) for row, index in zip(rows, indices, strict=True)])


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
