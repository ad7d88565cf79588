"""Tables of numbers in lines of text, as people and programs save them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ....analytic.problem.constants import MOST_RECEIVERS, MOST_SAMPLES, FloatArray, IndexArray
from ....analytic.problem.errors import InputError, prefixed
from .column_names import Column
from .table_types import MOST_NUMBERS, ColumnChooser, Table
from .text_headers import MOST_PREAMBLE_LINES, find_layout
from .text_rows import BLANK, cell_number, count_rows, holds_data, split_cells, without_trailing_comment
from .text_stacks import is_curve_header, later_curves, side_by_side

#: Size limit of a table's file. Ten million rows of six components at full precision take 1.6 GB.
MOST_BYTES = 2_000_000_000
# Limit on the characters in a line. It leaves room for six columns at each of the most receivers a case may have.
_LONGEST_LINE = 20_000_000
# Limit on the cells in a line, which also leaves room for six columns at each of the most receivers.
_MOST_CELLS = 10 * MOST_RECEIVERS
# Number of characters, from the start of the text, within which the header row and the first row must end.
_MOST_LEADING_CHARACTERS = 4 * _LONGEST_LINE

#: A function like `TextFile.blocks`. It takes the limit on a line's length, and yields a text's blocks from its start.
BlockReader = Callable[[int], Iterator[tuple[int, str]]]


def read_lines(read_blocks: BlockReader, choose: ColumnChooser, most_rows: int) -> Table:
    """The table in a text. Its header and size are checked before its rows are parsed. An InputError names the line."""
    index, first_row, separator, header = find_layout(_leading_lines(read_blocks))
    is_curve = is_curve_header(next(_blocks(read_blocks, index))[1].partition("\n")[0]) and not header.mismatched_names
    curves = later_curves(_blocks(read_blocks, first_row), header.columns[0]) if is_curve else {}
    with prefixed(f"line {index + 1}: "):
        columns = choose(replace(header, columns=[*header.columns, *curves.values()]))
    kept = [position for position, column in enumerate(columns) if column.name]
    if curves:
        _check_size(read_blocks, first_row, 2, most_rows * (1 + len(curves)))
        values, lines = side_by_side(
            *_parse(read_blocks, first_row, separator, [Column("t"), Column("a value")]), list(curves)
        )
        if len(values) > most_rows:
            raise InputError(f"has more than {most_rows:,} rows; keep fewer times")
        values = values[:, kept]
    else:
        _check_size(read_blocks, first_row, len(columns), most_rows)
        values, lines = _parse(read_blocks, first_row, separator, columns)
    return Table([columns[position] for position in kept], values, lines, index + 1)


def _blocks(read_blocks: BlockReader, first_row: int = 0) -> Iterator[tuple[int, str]]:
    """Yield (index of the first line, text) for the blocks from `first_row` on. Refuse a line with too many cells."""
    for start, block in read_blocks(_LONGEST_LINE):
        if len(block) > 2 * _MOST_CELLS:
            for index, line in enumerate(block.split("\n"), start):
                if (max(map(line.count, ",;\t|")) or len(line.split(maxsplit=_MOST_CELLS))) > _MOST_CELLS:
                    raise InputError(
                        f"line {index + 1}: has more than {_MOST_CELLS:,} cells; write a row for each time"
                    )
        if start >= first_row:
            yield start, block
        elif start + block.count("\n") >= first_row:
            yield first_row, block.split("\n", first_row - start)[-1]


def _leading_lines(read_blocks: BlockReader) -> Iterator[str]:
    """The first lines of the text, which are searched for the header row."""
    length = 0
    for _, block in _blocks(read_blocks):
        yield from block.split("\n")
        if (length := length + len(block)) > _MOST_LEADING_CHARACTERS:
            return


def _check_size(read_blocks: BlockReader, first_row: int, columns: int, most_rows: int) -> None:
    """Count the rows from `first_row` on, and refuse the table as soon as it has too many rows or values."""
    rows = 0
    for start, block in _blocks(read_blocks, first_row):
        rows += count_rows(block)
        # The number of lines is limited too, with room for a blank line after each row.
        if rows > most_rows or start + block.count("\n") > 2 * MOST_SAMPLES + MOST_PREAMBLE_LINES:
            raise InputError(f"has more than {most_rows:,} rows; keep fewer times")
        if rows * columns > MOST_NUMBERS:
            raise InputError(f"has more than {MOST_NUMBERS:,} values; keep fewer times or columns")


def _parse(
    read_blocks: BlockReader, first_row: int, separator: str | None, columns: list[Column]
) -> tuple[FloatArray, IndexArray]:
    """The values (row, column) of the named columns, and each row's line number."""
    kept = [index for index, column in enumerate(columns) if column.name]
    values, line_numbers = [np.empty((0, len(kept)))], [np.empty(0, np.intp)]
    marks: dict[str, int] = {}
    for start, block in _blocks(read_blocks, first_row):
        lines = block.split("\n")
        if indices := [index for index, line in enumerate(lines, start) if holds_data(line)]:
            rows = [lines[index - start] for index in indices]
            _check_decimal_marks(rows, indices, separator, marks)
            values.append(_read_rows(rows, indices, separator, columns, kept))
            line_numbers.append(np.array(indices, np.intp) + 1)
    return np.concatenate(values), np.concatenate(line_numbers)


def _check_decimal_marks(rows: list[str], indices: list[int], separator: str | None, marks: dict[str, int]) -> None:
    """Refuse a table whose numbers have both commas and points, as one of the two must then group thousands.

    `marks` holds the line number at which each of the two was first seen, and is updated from block to block.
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
    """The `kept` columns of some rows. NumPy parses the usual forms. If it fails, the rows are parsed cell by cell."""
    replacements = str.maketrans({"d": "e", "D": "e", '"': None} | ({} if separator == "," else {",": "."}))
    try:
        plain = [row.translate(replacements).rstrip(BLANK) for row in rows]
        if not (separator == "," and '"' in rows[0]):
            values = np.loadtxt(plain, delimiter=separator, comments=None, ndmin=2)
            if values.shape == (len(rows), len(columns)):
                return values[:, kept]
    except ValueError:
        pass
    return np.array([_read_row(row, index + 1, separator, columns) for row, index in zip(rows, indices, strict=True)])


def _read_row(row: str, line: int, separator: str | None, columns: list[Column]) -> list[float]:
    """The values of the named columns in one row, or an InputError that names the `line` and the faulty cell."""
    cells = split_cells(without_trailing_comment(row), separator)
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
