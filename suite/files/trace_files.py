"""Traces and sampled waveforms in files. docs/traces.md gives the formats."""

import csv
import io
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import IO

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.components import UNITS
from ...analytic.problem.constants import MOST_SAMPLES
from ...analytic.problem.errors import InputError, listed, prefixed
from ...analytic.problem.sampled import MOST_WAVEFORM_SAMPLES, Sampled
from ...analytic.problem.traces import Traces
from ...analytic.problem.units import shown_in
from ...reports.text import guarded
from .column_choice import ColumnChoice
from .column_keys import Names
from .column_lists import as_option
from .column_names import Column, beside_time
from .table_files import UNREAD_FORMATS, read_table, row_place, split_time
from .tables import Header
from .unit_prefixes import in_base_unit

#: Suffixes that promise a format which is not written.
OTHER_FORMATS = (*UNREAD_FORMATS, ".mat", ".xlsx")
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


def read_traces(path: Path, case: Case | None = None, columns: str | None = None) -> Traces:
    """The traces in a file, under the names that any case gives its receivers. `columns` is as for --columns."""
    ((traces, skipped),) = read_trace_files([path], case, [columns])
    for each in skipped:
        warnings.warn(each, stacklevel=2)
    return traces


def read_trace_files(
    paths: Sequence[Path], case: Case | None, columns: Sequence[str | None], *, are_parts: bool = False
) -> list[tuple[Traces, list[str]]]:
    """The traces in each file, and warnings of what was not read. `columns` has any --columns for each.

    A refusal over names proposes --columns for all the files. If they `are_parts` of one run, and as many as the
    receivers, it takes each for the next receiver's.
    """
    one_each = are_parts and case is not None and len(paths) == len(case.receivers)
    results, refusals, proposals = [], [], []
    with shown_in(case.units) if case else nullcontext():
        for index, (path, given) in enumerate(zip(paths, columns, strict=True)):
            choice = ColumnChoice(case, given, index if one_each else 0)
            try:
                results.append(_read(path, choice))
            except InputError as error:
                if not choice.proposal:
                    raise
                found = f"The columns are {listed([repr(name) for name in choice.found], 12)}. " if choice.found else ""
                refusals.append(f"{error}{'' if str(error).endswith('?') else '.'} {found}")
            proposals.append(choice.proposal or given or "")
    if refusals:
        options = " ".join(map(as_option, proposals if len(set(proposals)) > 1 else proposals[:1]))
        raise InputError(f"{refusals[0]}Check this guess at their meaning, and give it: {options}")
    return results


def _read(path: Path, choice: ColumnChoice) -> tuple[Traces, list[str]]:
    table = read_table(path, choice, MOST_SAMPLES)
    t, others = split_time(path, table)
    values = {
        key: in_base_unit(numbers, column.unit, UNITS[key[1]])
        for key, (column, numbers) in zip(choice.keys, others, strict=True)
    }
    return Traces(t, values), [f"{path.name}: {each}" for each in (*choice.warnings, *table.warnings)]


def with_case_names(traces: Traces, case: Case) -> Traces:
    """A user's traces, with their keys checked and spelled as a file's columns would be."""
    keys = Names(case).keys(Column(".".join(key)) for key in traces)
    return Traces(traces.t, dict(zip(keys, traces.values(), strict=True)), settings=traces.settings)


def read_waveform(path: Path, unit: str) -> Sampled:
    """The waveform in a file of two columns, whose values are in the SI `unit` unless the header says otherwise."""
    table = read_table(path, _waveform_columns, MOST_WAVEFORM_SAMPLES)
    t, ((column, values),) = split_time(path, table)
    for each in table.warnings:
        warnings.warn(f"{path}: {each}", stacklevel=2)
    if not np.isfinite(values).all():
        row = int(np.argmin(np.isfinite(values)))
        raise InputError(f"{row_place(path, table, row)}: {column.name} is not a finite number")
    with prefixed(f"{path}: "):
        given = "" if column.unit in ("1", "-", "a.u.") else column.unit
        return Sampled(times=t, values=in_base_unit(values, given, unit))


def _waveform_columns(header: Header) -> list[Column]:
    for name, why in header.unreadable.items():
        raise InputError(f"{name[:120]} {why}")
    if not header.is_named:
        raise InputError("no header names these columns; add one that names the time and the values, such as t,f")
    columns = header.misfit or header.columns
    if (count := len(beside_time(columns))) > 1:
        raise InputError(f"has {count} columns beside the time; a waveform needs one")
    return columns
