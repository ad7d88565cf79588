"""Which of a table's columns are read as which traces: by the file's own names, or by those of --columns."""

from collections.abc import Sequence
from dataclasses import replace

from ....analytic.problem.case import Case
from ....analytic.problem.components import UNITS
from ....analytic.problem.errors import InputError, listed, prefixed
from ....analytic.problem.traces import Key
from ....reports.text import counted
from .column_keys import Names, component_named
from .column_lists import MOST_PROPOSED, SKIPPED, parse_list, propose, written_list
from .column_names import NEEDS_TIME_AND_TRACE, Column, beside_time, parse_column, with_stray_unit
from .table_types import Header
from .unit_prefixes import power_of, unit_power


class ColumnChoice:
    """The `Chooser` for one trace file.

    Call it with a header to get the columns to read. Afterwards `keys` has the (receiver, component) of each one but
    the time, and `warnings` says what was skipped or renamed. If it raised an InputError, `proposal` may hold a guess
    at --columns, and `found` the names in the header.
    """

    def __init__(self, case: Case | None, given: str | None, first_receiver: int = 0) -> None:
        self._names, self._first_receiver = Names(case), first_receiver
        self._given = None if given is None else parse_list(given)
        self.keys: list[Key] = []
        self.warnings: list[str] = []
        self.found: list[str] = []
        self.proposal = ""

    def __call__(self, header: Header) -> list[Column]:
        self._skip_unreadable(header)
        with_units = [each if self._names.find(each) else with_stray_unit(each) for each in header.columns]
        header = replace(header, columns=with_units)
        columns, is_named = header.columns, header.is_named and not header.misfit
        if header.misfit and len(header.misfit) > len(columns):  # as when the last name has spaces
            columns, is_named = header.misfit[: len(columns)], True
        try:
            if self._given is None:
                chosen = self._by_own_names(header)
            else:
                with prefixed("--columns: "):
                    chosen = columns = self._renamed(header, self._given)
                    is_named = True
                    self.keys = self._names.keys(beside_time(chosen))
                self._warn_of_changes(header, chosen)
        except InputError:
            self._propose(header, columns, is_named)
            raise
        bases = iter(UNITS[component] for _, component in self.keys)
        for column in (each for each in chosen if each.name):
            try:
                unit_power(column.unit, "s" if column.is_time else next(bases))
            except InputError as error:
                name = "the time column" if column.is_time else column.name
                raise InputError(f"{name}: {error}; a unit in --columns overrules the header") from None
        return chosen

    def _skip_unreadable(self, header: Header) -> None:
        """Warn of the arrays that cannot be columns. Refuse one that is the times, or has a trace's name."""
        has_time = any(column.is_time for column in header.columns)
        for name, why in header.unreadable.items():
            column = parse_column(name)
            is_trace = self._names.find(column) or component_named(column.name.rpartition(".")[2])
            if not header.columns or (self._given is None and (is_trace or (column.is_time and not has_time))):
                raise InputError(f"{name[:120]} {why}")
        if header.unreadable:
            self.warnings.append(f"skipped {_quoted(list(header.unreadable))}: not a number for each time")

    def _by_own_names(self, header: Header) -> list[Column]:
        if not header.is_named:
            raise InputError("no header names these columns")
        columns = header.misfit or header.columns
        if not any(column.is_time for column in columns):
            raise InputError(NEEDS_TIME_AND_TRACE)
        extra = dict.fromkeys(each for each in beside_time(columns) if self._names.is_no_trace(each))
        if extra and header.misfit:
            raise InputError(f"the header has {len(columns)} names, but the first row {len(header.columns)} values")
        chosen = [SKIPPED if column in extra else column for column in columns]
        if not any(column.name and not column.is_time for column in chosen):
            raise InputError("no column is named as a trace is, by its receiver and component")
        self.keys = self._names.keys(beside_time(chosen))
        if extra:
            self.warnings.append(f"skipped {_quoted([each.name for each in extra])}: not named as a trace is")
        return chosen

    def _renamed(self, header: Header, given: list[Column]) -> list[Column]:
        """The given columns. One without a unit keeps the header's, lest nanoseconds be read as seconds."""
        if len(given) != len(header.columns):
            raise InputError(f"names {counted(len(given), 'column')}, but the file has {len(header.columns):,}")
        pairs = zip(given, header.columns, strict=True)
        return [new._replace(unit=new.unit or old.unit) if new.name else new for new, old in pairs]

    def _warn_of_changes(self, header: Header, chosen: list[Column]) -> None:
        """Say where --columns overrules a header that could be understood."""
        if header.misfit:
            self.warnings.append("its header does not fit its rows, so any units of the traces in it were not read")
        dropped, changed = [], []
        for old, new in zip(header.columns, chosen, strict=True):
            was, now = self._names.find(old), self._names.find(new)
            base = UNITS[now[1]] if now else "s"
            if not new.name:
                if header.is_named and old.name and not (old.is_time or self._names.is_no_trace(old)):
                    dropped.append(old.name)
            elif was and was != now:
                changed.append(f"{'.'.join(was)} as {new.name}")
            elif power_of(old.unit, base) not in (None, power_of(new.unit, base)):
                changed.append(f"{new.name} in {new.unit}, not {old.unit}")
        if dropped:
            self.warnings.append(f"--columns leaves out {_quoted(dropped)}")
        if changed:
            self.warnings.append(f"against the header, --columns reads {listed(changed)}")

    def _propose(self, header: Header, columns: list[Column], is_named: bool) -> None:
        if (case := self._names.case) and len(columns) <= MOST_PROPOSED:
            proposed = propose(columns, case, is_named, self._first_receiver)
            self.proposal = written_list(proposed) if proposed else ""
            self.found = [each.name[:60] for each in header.columns] if header.is_named and not header.misfit else []


def _quoted(names: Sequence[str]) -> str:
    return listed([repr(name[:60]) for name in names])
