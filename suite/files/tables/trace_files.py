"""Reading traces from files. docs/traces.md gives the formats."""

import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from ....analytic.problem.case import Case
from ....analytic.problem.constants import MOST_SAMPLES
from ....analytic.problem.errors import InputError, listed
from ....analytic.problem.traces import Traces
from ....analytic.problem.units import shown_in
from .column_choice import ColumnChoice
from .column_keys import TraceNames
from .column_lists import as_option
from .column_names import Column
from .flux_densities import COLUMN_UNITS, with_h_for_b
from .table_files import read_table, split_time
from .unit_prefixes import in_base_unit


def read_traces(path: Path, case: Case | None = None, columns: str | None = None) -> Traces:
    """The traces in a file, with their receivers spelled as in the `case`, if one is given. `columns` is --columns."""
    ((traces, skipped),) = read_trace_files([path], case, [columns])
    for warning in skipped:
        warnings.warn(warning, stacklevel=2)
    return traces


def read_trace_files(
    paths: Sequence[Path], case: Case | None, columns: Sequence[str | None], *, are_parts: bool = False
) -> list[tuple[Traces, list[str]]]:
    """The traces in each file, with warnings about what was not read. `columns` has each file's --columns, or None.

    If a file's column names are not understood, the error proposes --columns for all the files. If the files
    `are_parts` of one run, and there are as many as receivers, the proposal gives the n-th file to the n-th receiver.
    """
    has_file_per_receiver = are_parts and case is not None and len(paths) == len(case.receivers)
    results, refusals, proposals = [], [], []
    with shown_in(case.units) if case else nullcontext():
        for index, (path, given) in enumerate(zip(paths, columns, strict=True)):
            choice = ColumnChoice(case, given, index if has_file_per_receiver else 0)
            try:
                results.append(_read(path, choice, case))
            except InputError as error:
                if not choice.proposal:
                    raise
                found = (
                    f"The columns are {listed([repr(name) for name in choice.header_names], 12)}. "
                    if choice.header_names
                    else ""
                )
                refusals.append(f"{error}{'' if str(error).endswith('?') else '.'} {found}")
            proposals.append(choice.proposal or given or "")
    if refusals:
        are_identical = len(set(proposals)) == 1
        options = " ".join(map(as_option, proposals[:1] if are_identical else proposals))
        raise InputError(f"{refusals[0]}Check this guess at their meaning, and give it: {options}")
    return results


def _read(path: Path, choice: ColumnChoice, case: Case | None) -> tuple[Traces, list[str]]:
    table = read_table(path, choice, MOST_SAMPLES)
    t, others = split_time(path, table)
    values = {
        key: in_base_unit(numbers, column.unit, COLUMN_UNITS[key[1]])
        for key, (column, numbers) in zip(choice.keys, others, strict=True)
    }
    values, doubts = with_h_for_b(values, case) if case else (values, [])
    return Traces(t, values), [f"{path.name}: {warning}" for warning in (*choice.warnings, *table.warnings, *doubts)]


def with_case_names(traces: Traces, case: Case) -> Traces:
    """A user's traces, with their keys checked and spelled as a file's columns would be, and B read as mu H."""
    keys = TraceNames(case).keys(Column(".".join(key)) for key in traces)
    values, doubts = with_h_for_b(dict(zip(keys, traces.values(), strict=True)), case)
    for warning in doubts:
        warnings.warn(warning, stacklevel=3)
    return Traces(traces.t, values, settings=traces.settings)
