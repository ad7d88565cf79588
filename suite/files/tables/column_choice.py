"""Which of a table's columns are read as which traces: by the file's own names, or by those of --columns."""

from collections.abc import Sequence
from dataclasses import replace

from ....analytic.problem.case import Case
from ....analytic.problem.components import UNITS
from ....analytic.problem.errors import InputError, listed, prefixed
from ....analytic.problem.traces import Key
from ....reports.text import counted
from .column_keys import TraceNames, component_named
from .column_lists import MOST_PROPOSED_COLUMNS, SKIPPED, format_column_list, parse_column_list, propose_columns
from .column_names import NEEDS_TIME_AND_TRACE, Column, non_time_columns, parse_column, with_embedded_unit
from .flux_densities import COLUMN_UNITS
from .table_types import Header
from .unit_prefixes import power_of, unit_power


class ColumnChoice:
    """The `ColumnChooser` for one trace file. `given` is the file's value of --columns, if it has one.

    Call it with a header to get the columns to read. Afterwards `keys` has the (receiver, component) of each one except
    the time, and `warnings` says what was skipped or renamed. If the call raised an InputError, `proposal` may hold a
    guess at --columns, which takes receivers from the index `first_receiver` on, and `header_names` the header's names.
    """

    def __init__(self, case: Case | None, given: str | None, first_receiver: int = 0) -> None:
        self._names, self._first_receiver = TraceNames(case), first_receiver
        self._given = None if given is None else parse_column_list(given)
        self.keys: list[Key] = []
        self.warnings: list[str] = []
        self.header_names: list[str] = []
        self.proposal = ""

    def __call__(self, header: Header) -> list[Column]:
        self.warnings, self.proposal = [], ""
        self._skip_unreadable(header)
        with_units = [column if self._names.find(column) else with_embedded_unit(column) for column in header.columns]
        header = replace(header, columns=with_units)
        columns, is_named = header.columns, header.is_named and not header.mismatched_names
        if header.mismatched_names and len(header.mismatched_names) > len(columns):  # as when the last name has spaces
            columns, is_named = header.mismatched_names[: len(columns)], True
        try:
            if self._given is None:
                chosen = self._by_own_names(header)
            else:
                with prefixed("--columns: "):
                    chosen = columns = self._renamed(header, self._given)
                    is_named = True
                    self.keys = self._names.keys(non_time_columns(chosen))
                self._warn_of_changes(header, chosen)
        except InputError:
            self._propose(header, columns, is_named)
            raise
        base_units = iter(COLUMN_UNITS[component] for _, component in self.keys)
        for column in (column for column in chosen if column.name):
            base_unit = "s" if column.is_time else next(base_units)
            try:
                unit_power(column.unit, base_unit)
            except InputError as error:
                name = "the time column" if column.is_time else column.name
                is_flux_density = base_unit == "A/m" and power_of(column.unit, "T") is not None
                hint = "if it is B, name it so, as in By" if is_flux_density else ""
                raise InputError(f"{name}: {error}; {hint or 'a unit in --columns overrules the header'}") from None
        return chosen

    def _skip_unreadable(self, header: Header) -> None:
        """Warn of the arrays that cannot be columns. Refuse one that is named as the times or as a trace."""
        has_time = any(column.is_time for column in header.columns)
        for name, reason in header.unreadable.items():
            column = parse_column(name)
            key = self._names.find(column)
            component = key[1] if key else component_named(column.name.rpartition(".")[2])
            is_trace = component in UNITS  # not B: a scalar such as bx or Bz is a usual parameter
            if not header.columns or (self._given is None and (is_trace or (column.is_time and not has_time))):
                raise InputError(f"{name[:120]} {reason}")
        if header.unreadable:
            self.warnings.append(f"skipped {_quoted(list(header.unreadable))}: not a number for each time")

    def _by_own_names(self, header: Header) -> list[Column]:
        """The columns to read according to the header, with SKIPPED for those that are clearly not traces."""
        if not header.is_named:
            raise InputError("no header names these columns")
        columns = header.mismatched_names or header.columns
        if not any(column.is_time for column in columns):
            raise InputError(NEEDS_TIME_AND_TRACE)
        notes = {columns[index] for index in header.without_numbers if not self._names.find(columns[index])}
        not_traces = dict.fromkeys(
            column
            for column in non_time_columns(columns)
            if column in notes or self._names.is_clearly_not_trace(column)
        )
        if not_traces and header.mismatched_names:
            raise InputError(f"the header has {len(columns)} names, but the first row {len(header.columns)} values")
        chosen = [SKIPPED if column in not_traces else column for column in columns]
        if not any(column.name and not column.is_time for column in chosen):
            kinds = [(column.name, self._names.other_quantity(column)) for column in not_traces]
            found = next((f": {name[:60]!r} is {quantity}" for name, quantity in kinds if quantity), "")
            raise InputError(f"no column is named as a trace is, by its receiver and component{found}")
        self.keys = self._names.keys(non_time_columns(chosen))
        if not_traces:
            self.warnings.append(f"skipped {_quoted([column.name for column in not_traces])}: not named as a trace is")
        return chosen

    def _renamed(self, header: Header, given: list[Column]) -> list[Column]:
        """The columns of --columns. One without a unit keeps the header's, so that ns are not read as seconds."""
        if not any(column.name for column in header.columns[len(given) :]):  # notes beside the table need no name
            given = given + [SKIPPED] * (len(header.columns) - len(given))
        if len(given) != len(header.columns):
            raise InputError(f"names {counted(len(given), 'column')}, but the file has {len(header.columns):,}")
        pairs = zip(given, header.columns, strict=True)
        return [new._replace(unit=new.unit or old.unit) if new.name else new for new, old in pairs]

    def _warn_of_changes(self, header: Header, chosen: list[Column]) -> None:
        """Warn where --columns drops a possible trace, or contradicts a name or unit of the header."""
        if header.mismatched_names:
            self.warnings.append("its header does not fit its rows, so any units of the traces in it were not read")
        dropped, changed = [], []
        for old, new in zip(header.columns, chosen, strict=True):
            old_key, new_key = self._names.find(old), self._names.find(new)
            base_unit = COLUMN_UNITS[new_key[1]] if new_key else "s"
            if not new.name:
                if header.is_named and old.name and not (old.is_time or self._names.is_clearly_not_trace(old)):
                    dropped.append(old.name)
            elif old_key and old_key != new_key:
                changed.append(f"{'.'.join(old_key)} as {new.name}")
            elif not old_key and not new.is_time and self._names.other_quantity(old):
                changed.append(f"{old.name[:60]!r} as {new.name}")
            elif power_of(old.unit, base_unit) not in (None, power_of(new.unit, base_unit)):
                changed.append(f"{new.name} in {new.unit}, not {old.unit}")
        if dropped:
            self.warnings.append(f"--columns leaves out {_quoted(dropped)}")
        if changed:
            self.warnings.append(f"against the header, --columns reads {listed(changed)}")

    def _propose(self, header: Header, columns: list[Column], is_named: bool) -> None:
        """Set `proposal` and `header_names`, for the error message."""
        if (case := self._names.case) and len(columns) <= MOST_PROPOSED_COLUMNS:
            proposed = propose_columns(columns, case, is_named, self._first_receiver)
            self.proposal = format_column_list(proposed) if proposed else ""
            self.header_names = (
                [column.name[:60] for column in header.columns]
                if header.is_named and not header.mismatched_names
                else []
            )


def _quoted(names: Sequence[str]) -> str:
    return listed([repr(name[:60]) for name in names])
