"""Writing traces as CSV or as NumPy's archive. docs/traces.md gives the formats."""

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import IO

import numpy as np

from ....analytic.problem.errors import InputError
from ....analytic.problem.traces import Traces
from ....reports.text import safe_csv_cell
from ..tables.table_files import UNREAD_FORMATS

# Suffixes of formats that dehoop cannot write. They are refused, and not given the contents of a CSV file.
_UNWRITTEN_FORMATS = (*UNREAD_FORMATS, ".mat", ".xlsx")
# Number of values that are formatted as text at a time.
_BLOCK_VALUES = 200_000


def writer_for(path: Path) -> Callable[..., None]:
    """The function that writes traces to `path`: `write_npz` for the suffix .npz, and otherwise `write_csv`."""
    if path.suffix.lower() in _UNWRITTEN_FORMATS:
        raise InputError(f"{path}: {path.suffix} files are not written; end it in .csv or .npz")
    return write_npz if path.suffix.lower() == ".npz" else write_csv


def write_csv(stream: IO[bytes], traces: Traces) -> None:
    """Write the traces as CSV, with enough digits to read back the same numbers."""
    header = io.StringIO()
    names = [safe_csv_cell(".".join(key)) for key in traces]
    csv.writer(header, lineterminator="\n").writerow(["t", *names])
    stream.write(header.getvalue().encode())
    rows = max(1, _BLOCK_VALUES // (len(traces) + 1))
    for first in range(0, traces.t.size, rows):
        block = np.column_stack([column[first : first + rows] for column in (traces.t, *traces.values())])
        stream.write("".join(",".join(map(repr, row)) + "\n" for row in block.tolist()).encode())


def write_npz(stream: IO[bytes], traces: Traces) -> None:
    """Write the traces as an .npz archive, whose arrays have the names of the CSV file's columns."""
    np.savez(stream, t=traces.t, **{".".join(key): values for key, values in traces.items()})  # type: ignore[arg-type]
