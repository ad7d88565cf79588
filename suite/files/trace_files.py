"""Traces and sampled waveforms in CSV and .npz files. docs/traces.md gives the formats."""

import csv
import io
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.components import UNITS
from ...analytic.problem.constants import LONGEST_TIME, MOST_SAMPLES, FloatArray
from ...analytic.problem.errors import InputError, prefixed
from ...analytic.problem.sampled import MOST_WAVEFORM_SAMPLES, Sampled
from ...analytic.problem.traces import Key, Traces
from ...reports.text import guarded
from .column_names import Column, unit_power
from .npz_tables import read_archive
from .text_files import suggestion
from .text_tables import ColumnCheck, Table, read_table

_COMPONENTS = {name.lower(): name for name in UNITS} | {
    f"{field.lower()}{written}": field + axis
    for field in "EH"
    for written, axis in (("p", "phi"), ("φ", "phi"), ("rho", "r"))
}
#: Suffixes that promise a format which is neither read nor written.
OTHER_FORMATS = (".pkl", ".pickle", ".npy", ".mat", ".xls", ".xlsx", ".ods", ".h5", ".hdf5")
_NEEDS = "needs one column of times, named t, at least one other, and a row"
# Values formatted in one pass.
_BLOCK = 200_000


def write_csv(stream: IO[bytes], traces: Traces) -> None:
    """Write the traces with digits enough to read back the same numbers."""
    header = io.StringIO()
    names = [guarded(".".join(key)) for key in traces]
    csv.writer(header, lineterminator="\n").writerow(["t", *names])
    stream.write(header.getvalue().encode())
    rows = max(1, _BLOCK // (len(traces) + 1))
    for first in range(0, traces.t.size, rows):
        block = np.column_stack([column[first : first + rows] for column in (traces.t, *traces.values())])
        stream.write("".join(",".join(map(repr, row)) + "\n" for row in block.tolist()).encode())


def write_npz(stream: IO[bytes], traces: Traces) -> None:
    """Write the traces as arrays named as a CSV's columns are."""
    np.savez(stream, t=traces.t, **{".".join(key): values for key, values in traces.items()})  # type: ignore[arg-type]


def read_traces(path: Path, case: Case) -> Traces:
    """The traces in a file, under the names that the case gives its receivers."""
    table = _read(path, lambda columns: _resolve_keys(_names_beside_time(columns), case), MOST_SAMPLES)
    t, others = _split_time(path, table)
    with prefixed(f"{_header(path, table)}: "):
        values = {}
        for key, (column, numbers) in zip(_resolve_keys([each.name for each, _ in others], case), others, strict=True):
            with prefixed(f"{column.name}: "):
                values[key] = _in_si(numbers, column.unit, UNITS[key[1]])
    return Traces(t, values)


def with_case_names(traces: Traces, case: Case) -> Traces:
    """A user's traces, with their keys checked and spelled as a file's columns would be."""
    keys = _resolve_keys([".".join(key) for key in traces], case)
    return Traces(traces.t, dict(zip(keys, traces.values(), strict=True)), settings=traces.settings)


def _resolve_keys(names: Iterable[str], case: Case) -> list[Key]:
    """The receiver and component that each column's name stands for."""
    receivers = {receiver.name.casefold(): receiver.name for receiver in case.receivers}
    keys: dict[Key, None] = {}
    for name in names:
        with prefixed(f"{name[:120]!r}: "):
            if (key := _key(name, receivers)) in keys:
                raise InputError(f"{'.'.join(key)} is given twice")
        keys[key] = None
    return list(keys)


def read_waveform(path: Path, unit: str) -> Sampled:
    """The waveform in a file of two columns, whose values are in the SI `unit` unless the header says otherwise."""
    table = _read(path, _check_waveform_columns, MOST_WAVEFORM_SAMPLES)
    t, ((column, values),) = _split_time(path, table)
    if not np.isfinite(values).all():
        raise InputError(
            f"{_row(path, table, int(np.argmin(np.isfinite(values))))}: {column.name} is not a finite number"
        )
    with prefixed(f"{path}: "):
        return Sampled(times=t, values=_in_si(values, "" if column.unit in ("1", "-", "a.u.") else column.unit, unit))


def _names_beside_time(columns: list[Column]) -> list[str]:
    """The names of the other columns, if there is one of times and at least one other."""
    names = [column.name for column in columns if not column.is_time]
    if not names or len(columns) != len(names) + 1:
        raise InputError(_NEEDS)
    return names


def _check_waveform_columns(columns: list[Column]) -> None:
    if (count := len(_names_beside_time(columns))) > 1:
        raise InputError(f"has {count} columns beside the time; a waveform needs one")


def _read(path: Path, check_columns: ColumnCheck, most_rows: int) -> Table:
    suffix = path.suffix.lower()
    if _starts_with(path, b"\x89HDF"):
        raise InputError(f"{path}: is an HDF5 file; if gprMax wrote it, give its model (.in) in place of a case file")
    if suffix in OTHER_FORMATS:
        raise InputError(f"{path}: {suffix} files are not read (pickles never are); save the columns as CSV or .npz")
    read = read_archive if suffix == ".npz" or _starts_with(path, b"PK\x03\x04") else read_table
    return read(path, check_columns, most_rows)


def _starts_with(path: Path, signature: bytes) -> bool:
    with suppress(OSError, ValueError):  # the reader reports these
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(len(signature)) == signature
    return False


def _header(path: Path, table: Table) -> str:
    return f"{path}, line {table.header_line}" if table.header_line else str(path)


def _row(path: Path, table: Table, row: int) -> str:
    return f"{path}, index {row}" if table.lines is None else f"{path}, line {table.lines[row]}"


def _in_si(values: FloatArray, unit: str, base: str) -> FloatArray:
    # Powers of ten above 1 are exact, so this rounds once.
    power = unit_power(unit, base)
    with np.errstate(over="ignore"):
        return values * 10.0**power if power >= 0 else values / 10.0**-power


def _split_time(path: Path, table: Table) -> tuple[FloatArray, list[tuple[Column, FloatArray]]]:
    """The times (s), which must increase, and the other columns."""
    columns = list(zip(table.columns, table.values.T, strict=True))
    times = [each for each in columns if each[0].is_time]
    if not len(table.values):
        raise InputError(f"{_header(path, table)}: {_NEEDS}")
    with prefixed(f"{_header(path, table)}: the time column: "):
        t = _in_si(times[0][1], times[0][0].unit, "s")
    if (wild := ~(np.abs(t) <= LONGEST_TIME)).any():
        row = int(np.argmax(wild))
        raise InputError(f"{_row(path, table, row)}: the time is {t[row]:g}; it must be within {LONGEST_TIME:g} s of 0")
    if (stalls := t[1:] <= t[:-1]).any():
        row = int(np.argmax(stalls)) + 1
        remedy = "write the times with more digits" if t[row] == t[row - 1] else "sort the rows"
        fault = f"times must increase, but {float(t[row])!r} s follows {float(t[row - 1])!r} s"
        raise InputError(f"{_row(path, table, row)}: {fault}; {remedy}")
    return t, [each for each in columns if not each[0].is_time]


def _key(name: str, receivers: dict[str, str]) -> Key:
    """The receiver and component that a column's name stands for. `receivers` is keyed by folded name."""
    receiver, _, component = (part.strip() for part in name.rpartition("."))
    plain = component.lower().replace("_", "")
    if plain not in _COMPONENTS:
        hint = suggestion(component, UNITS)
        raise InputError(f"unknown component {component[:40]!r} (columns are named receiver.component); {hint}")
    if not receiver and len(receivers) > 1:
        raise InputError(
            f"the case has several receivers, so name one, as in {next(iter(receivers.values()))}.{component}"
        )
    # A leading apostrophe is first taken for the one that `guarded` adds.
    for candidate in receiver.removeprefix("'").casefold(), receiver.casefold() or next(iter(receivers)):
        if candidate in receivers:
            return receivers[candidate], _COMPONENTS[plain]
    raise InputError(f"unknown receiver {receiver[:100]!r}; {suggestion(receiver, receivers.values())}")
