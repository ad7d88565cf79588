"""Tables of numbers in lines of text, as people and programs save them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ....analytic.problem.constants import MOST_RECEIVERS, MOST_SAMPLES, FloatArray, IndexArray
from ....analytic.problem.errors import InputError, prefixed
from .column_names import Column
from .table_types import MOST_NUMBERS, ColumnChooser, Table
from .text_headers import MOST_PREAMBLE_LINES, TableLayout, find_layout
from .text_notes import is_note
from .text_rows import (
    BLANK,
    cell_number,
    count_rows,
    holds_data,
    split_cells,
    with_whole_cells,
    without_trailing_comment,
)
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


def read_layout(read_blocks: BlockReader, *, is_sheet: bool = False) -> TableLayout:
    """The layout of the table in a text, which `is_sheet` if it stands for the cells of a spreadsheet."""
    return find_layout(_leading_lines(read_blocks), is_sheet)


def read_lines(read_blocks: BlockReader, choose: ColumnChooser, most_rows: int, *, is_sheet: bool = False) -> Table:
    """The table in a text. Its header and size are checked before its rows are parsed. An InputError names the line."""
    index, first_row, separator, header, width = read_layout(read_blocks, is_sheet=is_sheet)
    is_curve = is_curve_header(next(_blocks(read_blocks, index))[1].partition("\n")[0]) and not header.mismatched_names
    curves = later_curves(_blocks(read_blocks, first_row), header.columns[0]) if is_curve else {}
    with prefixed(f"line {index + 1}: "):
        columns = choose(replace(header, columns=[*header.columns, *curves.values()]))
    kept = [position for position, column in enumerate(columns) if column.name]
    if curves:
        _check_size(read_blocks, first_row, 2, most_rows * (1 + len(curves)))
        values, lines = side_by_side(
            *_parse(read_blocks, first_row, separator, [Column("t"), Column("a value")], is_sheet), list(curves)
        )
        if len(values) > most_rows:
            raise InputError(f"has more than {most_rows:,} rows; keep fewer times")
        values = values[:, kept]
    else:
        _check_size(read_blocks, first_row, len(columns), most_rows)
        width = max([width, *(position + 1 for position in kept)])
        values, lines = _parse(read_blocks, first_row, separator, columns[:width], is_sheet)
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
        block = with_whole_cells(block)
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
    read_blocks: BlockReader, first_row: int, separator: str | None, columns: list[Column], is_sheet: bool
) -> tuple[FloatArray, IndexArray]:
    """The values (row, column) of the named columns, and each row's line number. Only notes may follow the columns."""
    kept = [index for index, column in enumerate(columns) if column.name]
    values, line_numbers = [np.empty((0, len(kept)))], [np.empty(0, np.intp)]
    marks: dict[str, int] = {}
    for start, block in _blocks(read_blocks, first_row):
        lines = block.split("\n")
        if indices := [index for index, line in enumerate(lines, start) if holds_data(line)]:
            rows = [lines[index - start] for index in indices]
            _check_decimal_marks(rows, indices, separator, len(columns), marks)
            if (numbers := _plain_rows(rows, separator, len(columns))) is not None:
                values.append(numbers[:, kept])
            else:
                pairs = zip(indices, rows, strict=True)
                parsed = {index: _read_row(row, index + 1, separator, columns, is_sheet) for index, row in pairs}
                indices = [index for index in indices if parsed[index]]
                values.append(np.reshape([parsed[index] for index in indices], (len(indices), len(kept))))
            line_numbers.append(np.array(indices, np.intp) + 1)
    return np.concatenate(values), np.concatenate(line_numbers)


def _check_decimal_marks(
    rows: list[str], indices: list[int], separator: str | None, width: int, marks: dict[str, int]
) -> None:
    """Refuse a table whose numbers have both commas and points, as one of the two must then group thousands.

    `marks` holds the line number at which each of the two was first seen, and is updated from block to block. Only
    the numbers in the first `width` cells count, and so no note does.
    """
    joined = "\n".join(rows)
    patterns = {
        ".": r"^[^#%!]*?\d\.\d",
        ",": r'^[^#%!]*?"[-+]?\d+,\d[^",]*"' if separator == "," else r"^[^#%!]*?\d,\d",
    }
    for mark, pattern in patterns.items():
        if mark not in marks and mark in joined and (separator != mark or '"' in joined):
            found = (
                index
                for index, row in zip(indices, rows, strict=True)
                if mark in row and re.search(pattern, row)
                for cell in split_cells(without_trailing_comment(row), separator)[:width]
                if mark in cell and cell_number(cell.replace(",", "").replace(".", "")) is not None
            )
            if (index := next(found, None)) is not None:
                marks[mark] = index + 1
    if len(marks) > 1:
        raise InputError(
            f"line {max(marks.values())}: numbers have commas (line {marks[',']}) and points (line {marks['.']}), "
            "so the decimal mark is ambiguous; write them with one mark and no thousands separators"
        )


def _plain_rows(rows: list[str], separator: str | None, width: int) -> FloatArray | None:
    """The numbers in some rows, if each has just `width` of them, in the usual forms that NumPy parses quickly."""
    replacements = str.maketrans({"d": "e", "D": "e", '"': None} | ({} if separator == "," else {",": "."}))
    try:
        plain = [row.translate(replacements).rstrip(BLANK) for row in rows]
        if not (separator == "," and '"' in rows[0]):
            values = np.loadtxt(plain, delimiter=separator, comments=None, ndmin=2)
            if values.shape == (len(rows), width):
                return values
    except ValueError:
        pass
    return None


def _read_row(row: str, line: int, separator: str | None, columns: list[Column], is_sheet: bool) -> list[float]:
    """The values of the named columns in one row, or an InputError that names the `line` and the faulty cell.

    There are none if the row holds only notes.
    """
    cells = split_cells(without_trailing_comment(row), separator)
    if separator and len(cells) > len(columns) and (is_sheet or is_note(cells[len(columns)])):
        del cells[len(columns) :]
    if separator and row.count(separator) + 1 >= len(columns):
        cells += [""] * (len(columns) - len(cells))
    if len(cells) != len(columns):
        hint = (
            "; with decimal commas, separate the values by semicolons"
            if separator == "," and len(cells) > len(columns)
            else ""
        )
        raise InputError(f"line {line}: has {len(cells)} values where the header has {len(columns)} columns{hint}")
    named = [(column.name, cell) for column, cell in zip(columns, cells, strict=True) if column.name]
    values = []
    for name, cell in named if any(cell for _, cell in named) else []:
        if (value := cell_number(cell)) is None:
            found = f"{cell[:40]!r}, not a number" if cell else "empty; write a NaN as nan"
            raise InputError(f"line {line}: {name[:60]} is {found}")
        values.append(value)
    return values
