"""Detecting a file's format, reading its table, and checking its column of times."""

from contextlib import suppress
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import numpy as np

from ....analytic.problem.constants import LONGEST_TIME, FloatArray
from ....analytic.problem.errors import InputError, prefixed
from ....analytic.problem.units import amount
from ..text_files import check_file, open_text
from .column_names import NEEDS_TIME_AND_TRACE, Column
from .mat5_arrays import read_mat5
from .npz_arrays import read_npz
from .table_types import ColumnChooser, Table
from .text_tables import MOST_BYTES, read_lines
from .unit_prefixes import in_base_unit
from .xlsx_cells import WORKBOOK
from .xlsx_sheets import read_xlsx

#: Suffixes of formats that dehoop cannot read.
UNREAD_FORMATS = (".pkl", ".pickle", ".npy", ".xls", ".xlsb", ".ods", ".h5", ".hdf5")
# The first bytes of an HDF5 file and of a ZIP archive.
_HDF5, _ZIP = b"\x89HDF", b"PK\x03\x04"


def read_table(path: Path, choose: ColumnChooser, most_rows: int) -> Table:
    """The chosen columns of a file. Its first bytes and its suffix give the format. An InputError names the file."""
    check_file(path, MOST_BYTES)
    suffix, start = path.suffix.lower(), _first_bytes(path)
    if start.startswith(_HDF5) and suffix != ".mat":
        raise InputError(f"{path}: is an HDF5 file; if gprMax wrote it, give its model (.in) in place of a case file")
    if suffix in UNREAD_FORMATS:
        raise InputError(f"{path}: {suffix} files are not read (pickles never are); save as CSV, .npz, .mat or .xlsx")
    try:
        if start.startswith(b"MATLAB") and start[512:] == _HDF5:
            from .mat73_arrays import read_mat73

            return read_mat73(path, choose, most_rows)
        if start[124:128] in (b"\0\1IM", b"\1\0MI"):
            return read_mat5(path, choose, most_rows)
        if suffix == ".mat":
            raise InputError("is no MATLAB file of level 5 or 7.3; save it with -v7, in Octave too")
        if suffix == ".xlsx" or (start.startswith(_ZIP) and _is_workbook(path)):
            return read_xlsx(path, choose, most_rows)
        if suffix == ".npz" or start.startswith(_ZIP):
            return read_npz(path, choose, most_rows)
    except InputError as error:
        raise _with_path(path, error) from None
    file = open_text(path, MOST_BYTES)
    try:
        return read_lines(file.blocks, choose, most_rows)
    except InputError as error:
        raise _with_path(path, error) from None


def _with_path(path: Path, error: InputError) -> InputError:
    return InputError(f"{path}{', ' if str(error).startswith(('line ', 'sheet ')) else ': '}{error}")


def _first_bytes(path: Path) -> bytes:
    """Enough of a file to tell its format. In a MATLAB file of version 7.3, the HDF5 signature is at byte 512."""
    with suppress(OSError), path.open("rb") as stream:  # the reader reports a failure
        return stream.read(512 + len(_HDF5))
    return b""


def _is_workbook(path: Path) -> bool:
    with suppress(OSError, ValueError, RuntimeError, BadZipFile), ZipFile(path) as archive:
        return WORKBOOK in archive.namelist()
    return False


def _header_location(path: Path, table: Table) -> str:
    """Where a table's header is, for a message."""
    return _line_location(path, table, table.header_line) if table.header_line else str(path)


def _line_location(path: Path, table: Table, line: int) -> str:
    return f"{path}, sheet {table.sheet}, line {line}" if table.sheet else f"{path}, line {line}"


def row_location(path: Path, table: Table, row: int) -> str:
    """Where one of a table's rows is, for a message."""
    return f"{path}, index {row}" if table.lines is None else _line_location(path, table, table.lines[row])


def split_time(path: Path, table: Table) -> tuple[FloatArray, list[tuple[Column, FloatArray]]]:
    """The times (s), which must increase, and each other column with its values."""
    columns = list(zip(table.columns, table.values.T, strict=True))
    times = [pair for pair in columns if pair[0].is_time]
    if not len(table.values):
        raise InputError(f"{_header_location(path, table)}: {NEEDS_TIME_AND_TRACE}")
    with prefixed(f"{_header_location(path, table)}: the time column: "):
        t = in_base_unit(times[0][1], times[0][0].unit, "s")
    if (out_of_range := ~(np.abs(t) <= LONGEST_TIME)).any():
        row = int(np.argmax(out_of_range))
        fault = f"the time is {t[row]:g}; it must be within {amount(LONGEST_TIME, 's')} of 0"
        raise InputError(f"{row_location(path, table, row)}: {fault}")
    if (not_increasing := t[1:] <= t[:-1]).any():
        row = int(np.argmax(not_increasing)) + 1
        remedy = "write the times with more digits" if t[row] == t[row - 1] else "sort the rows"
        fault = (
            f"times must increase, but {amount(float(t[row]), 's', '')} follows {amount(float(t[row - 1]), 's', '')}"
        )
        raise InputError(f"{row_location(path, table, row)}: {fault}; {remedy}")
    return t, [pair for pair in columns if not pair[0].is_time]
