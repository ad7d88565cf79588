"""The sheet of traces in an Excel workbook, as lines of text, so that it is read like any other table."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ....analytic.problem.errors import InputError, listed
from .column_keys import TraceNames
from .column_names import Column
from .table_types import ColumnChooser, Header, Table
from .text_headers import MOST_PREAMBLE_LINES
from .text_rows import cell_number
from .text_tables import MOST_BYTES, read_layout, read_lines
from .xlsx_cells import Sheet, visible_sheets
from .zip_files import open_archive

# The characters after which a block of lines ends.
_BLOCK_LENGTH = 1 << 16
_CALCULATE = "recalculate the workbook in Excel or LibreOffice (Ctrl+Shift+F9) and save it, or write numbers instead"


def read_xlsx(path: Path, choose: ColumnChooser, most_rows: int) -> Table:
    """The table on the first visible sheet that has rows of numbers. Its lines are the sheet's rows.

    If that sheet's header is refused, and another's is more like that of traces, the other is read.
    """
    with open_archive(path, ".xlsx", "save it again, or as CSV") as archive:
        sheets = visible_sheets(archive)
        if sum(sheet.size for sheet in sheets) > MOST_BYTES:
            raise InputError(f"unpacks to more than the limit of {MOST_BYTES / 1e6:,.0f} MB; keep fewer cells")
        texts = [_SheetText(sheet) for sheet in sheets if next(sheet.rows(), None)]
        if not texts:
            raise InputError("has no visible sheet with anything on it")
        text = next((text for text in texts if text.has_numbers()), texts[0])
        try:
            try:
                table = text.read(choose, most_rows)
            except InputError:
                if text.columns or (likeliest := max([text, *texts], key=_SheetText.likeness_to_traces)) is text:
                    raise
                table = (text := likeliest).read(choose, most_rows)
        except InputError as error:
            if len(texts) == 1:
                raise
            raise InputError(f"sheet {text.name}{', ' if str(error).startswith('line ') else ': '}{error}") from None
    if others := [other.name for other in texts if other is not text]:
        table.warnings.append(f"only the sheet {text.name} was read, not {listed(others)}")
    return replace(table, sheet=text.name if others else "")


class _SheetText:
    """One sheet as a text table. `columns` holds the chosen columns, once its header has been accepted."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self.name = sheet, repr(sheet.name[:40])
        self.columns: list[Column] = []

    def has_numbers(self) -> bool:
        """Whether a row has two numbers or more, which sets the sheet apart from one of notes."""
        counts = (sum(cell_number(cell) is not None for cell in cells.values()) for _, cells in self._sheet.rows())
        return any(count > 1 for count in islice(counts, MOST_PREAMBLE_LINES))

    def likeness_to_traces(self) -> int:
        """0 if the sheet holds no table, 1 if it does, 2 if that has times, and 3 if it may have a trace too."""
        try:
            header = read_layout(self._blocks, is_sheet=True).header
        except InputError:
            return 2 * bool(self._sheet.formulas.first_unsaved)
        columns, names = header.mismatched_names or header.columns, TraceNames(None)
        if not any(column.is_time for column in columns):
            return 1
        return 2 + any(column.name and not (column.is_time or names.is_clearly_not_trace(column)) for column in columns)

    def read(self, choose: ColumnChooser, most_rows: int) -> Table:
        """The sheet's table, or an InputError, which names a formula that was never calculated if that is the cause."""
        has_header = False

        def choose_and_keep(header: Header) -> list[Column]:
            nonlocal has_header
            has_header = True
            self.columns = choose(header)
            return self.columns

        try:
            table = read_lines(self._blocks, choose_and_keep, most_rows, is_sheet=True)
        except InputError:
            self._refuse_unsaved(self._read_columns() if has_header else self._sheet.formulas.first_unsaved)
            raise
        # A row of nothing but such formulas looks blank. In any other row, the empty cell has been refused already.
        self._refuse_unsaved(number for number, column in self._read_columns().items() if column.is_time)
        table.warnings.extend(self._check_zeros())
        return table

    def _read_columns(self) -> dict[int, Column]:
        """The columns that are read, by their numbers on the sheet."""
        return {number: column for number, column in enumerate(self.columns, 1) if column.name}

    def _refuse_unsaved(self, numbers: Iterable[int]) -> None:
        """Refuse a formula that was saved with no value, in any of the columns with these numbers."""
        unsaved = self._sheet.formulas.first_unsaved
        if cells := [(unsaved[number], number) for number in numbers if number in unsaved]:
            row, number = min(cells)
            name = self.columns[number - 1].name[:60] if self.columns else f"column {number}"
            raise InputError(f"line {row}: {name} is empty, as its formula was never calculated; {_CALCULATE}")

    def _check_zeros(self) -> list[str]:
        """Refuse, or warn of, the columns whose formulas were all saved as 0, as by a program that cannot calculate.

        Such a program marks the workbook as not yet calculated, and saves 0 for every formula. One sign alone leaves a
        doubt, since a trace may be zero.
        """
        formulas = self._sheet.formulas
        zeros = formulas.zero_columns - formulas.nonzero_columns
        names = listed([column.name[:60] for number, column in self._read_columns().items() if number in zeros] or [""])
        signs = self._sheet.awaits_calculation, not formulas.nonzero_columns
        if names and all(signs):
            raise InputError(f"the formulas of {names} were never calculated, and were saved as 0; {_CALCULATE}")
        doubt = f"the formulas of {names} were all saved as 0; if they were never calculated, {_CALCULATE}"
        return [doubt] if names and any(signs) else []

    def _blocks(self, longest_line: int) -> Iterator[tuple[int, str]]:
        """The rows as blocks of tab-separated lines, in the form that `TextFile.blocks` yields."""
        lines: list[str] = []
        first = width = block_length = total_length = 0
        for row, cells in self._sheet.rows():
            width = max(width, *cells)
            width = min(width, len(self.columns) or width)  # any cells beyond the table are notes
            line = "\t".join(cells.get(column, "") for column in range(1, width + 1))
            lines += [""] * (row - 1 - first - len(lines)) + [line]
            block_length, total_length = block_length + len(line), total_length + len(line)
            if len(line) > longest_line or total_length > MOST_BYTES:
                raise InputError(f"line {row}: the sheet holds more text than a table may; keep only the traces")
            if block_length > _BLOCK_LENGTH:
                yield first, "\n".join(lines)
                first, block_length, lines = row, 0, []
        yield first, "\n".join(lines)
