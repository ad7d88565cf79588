"""The value of --columns: parsing it, and proposing one for a file whose column names do not identify the traces.

A proposal uses only the names and the case. If it used the values, a solver that swapped two components would pass.
"""

import csv
import io
import re
import shlex
from collections.abc import Iterator, Sequence
from itertools import product

from ....analytic.problem.case import Case
from ....analytic.problem.components import CARTESIAN, CYLINDRICAL
from ....analytic.problem.errors import InputError, check_type
from ....analytic.problem.traces import Key
from ....reports.text import safe_csv_cell
from .column_keys import TraceNames, component_named, words_in
from .column_kinds import other_quantity
from .column_names import Column, parse_column
from .column_places import is_in_xy_model, receivers_at
from .flux_densities import COLUMN_UNITS, judged_key
from .unit_prefixes import is_unit, power_of

#: The most columns that a proposal is made for. Nobody could check a longer one.
MOST_PROPOSED_COLUMNS = 200
#: A column that is not read.
SKIPPED = Column("")
# How --columns marks a column to skip.
_SKIP = "-"
# The words that name a field, in order of precedence: "magnetic flux density" is B.
_FIELD_WORDS = {"B": ("flux", "induction", "bfield"), "E": ("electric", "efield"), "H": ("magnetic", "hfield")}


def parse_column_list(text: str) -> list[Column]:
    """The columns in a text such as "t (ns),air.Ez,-". A name with a comma is quoted, as in CSV."""
    check_type("columns", text, str)
    try:
        cells = next(csv.reader([text], skipinitialspace=True))
    except csv.Error:
        cells = []
    if not cells or not all(cell.strip() for cell in cells):
        raise InputError(f'--columns: {text[:60]!r} is not a name or - for each column, such as "t,air.Ez,-"')
    return [SKIPPED if cell.strip() == _SKIP else parse_column(cell) for cell in cells]


def format_column_list(columns: Sequence[Column]) -> str:
    """The text from which `parse_column_list` gives these columns."""
    cells = [f"{column.name} ({column.unit})" if column.unit else column.name or _SKIP for column in columns]
    csv.writer(text := io.StringIO(), lineterminator="").writerow(cells)
    return text.getvalue()


def as_option(text: str) -> str:
    """The --columns option with this value, quoted for pasting into a shell.

    Double quotes work on Windows too, so they are used unless the text has characters that are special inside them.
    """
    return "--columns " + (f'"{text}"' if re.fullmatch(r"[\w .,()/-]*", text) else shlex.quote(text))


def propose_columns(columns: list[Column], case: Case, is_named: bool, first_receiver: int = 0) -> list[Column]:
    """The likeliest name for each column, or an empty list if none can be a trace.

    Columns that name no receiver are given the case's receivers in order, from the index `first_receiver` on.
    """
    present = [index for index, column in enumerate(columns) if column.name]
    if not present:
        return []
    time_index = max(present, key=lambda index: _time_column_rank(columns[index]))
    if not columns[time_index].is_time and other_quantity(columns[time_index]):
        return []
    others = {index: columns[index] for index in present if index != time_index}
    keys = _likeliest_keys(others, case, is_named, first_receiver)
    names_by_index = {index: safe_csv_cell(".".join(key)) for index, key in keys.items()} | {time_index: "t"}
    # An unknown unit is left out of the proposal. The header's still applies, and is refused once the names are right.
    units = [" ".join(column.unit.split()) if is_unit(column.unit) else "" for column in columns]
    found = {index: Column(name, units[index]) for index, name in names_by_index.items()}
    return [found.get(index, SKIPPED) for index in range(len(columns))] if keys else []


def _likeliest_keys(columns: dict[int, Column], case: Case, is_named: bool, first_receiver: int) -> dict[int, Key]:
    """A distinct key for each column that may be a trace, by index: the key that it names, or else a guess."""
    names, unknown = TraceNames(case), []
    keys: dict[int, Key] = {}

    def is_free(key: Key) -> bool:
        return judged_key(key) not in map(judged_key, keys.values())

    for index, column in columns.items():
        if (key := names.find(column)) and is_free(key):
            keys[index] = key
        elif not key and not names.other_quantity(column):
            unknown.append(index)
    possible_traces = [index for index in unknown if not (is_named and names.is_clearly_not_trace(columns[index]))]
    # If no name even suggests a trace, any column may be one.
    guessed = possible_traces if possible_traces or keys else unknown
    for index in guessed:
        candidates = _candidates(columns[index], case, len(guessed), first_receiver)
        if key := next(filter(is_free, candidates), None):
            keys[index] = key
    return keys


def _time_column_rank(column: Column) -> tuple[bool, bool, bool]:
    """A sort key that is greatest for the column that most likely holds the times."""
    has_word = any(word.lower() in ("t", "time", "times") for word in words_in(column.name))
    return column.is_time, power_of(column.unit, "s") is not None, has_word


def _candidates(column: Column, case: Case, count: int, first_receiver: int) -> Iterator[Key]:
    """The (receiver, component) keys that one of `count` unidentified columns may have, the likeliest first."""
    all_receivers = [receiver.name for receiver in (*case.receivers[first_receiver:], *case.receivers[:first_receiver])]
    point = column.point or ()
    # The header's coordinates may be in m, mm, cm or um.
    at_point = [name for unit in (1, 1e-3, 1e-2, 1e-6) for name in receivers_at(case, tuple(unit * x for x in point))]
    named = TraceNames(case).receiver_in(column.name)
    receivers = at_point[:1] or ([named] if named else all_receivers)
    words = [word for word in words_in(column.name) if word.casefold() != (named or "").casefold()]
    field = _field_of(words, column.unit)
    if spelled := _spelled_component(words, field):
        components = [spelled.translate(str.maketrans("yz", "zy")) if is_in_xy_model(case, point) else spelled]
    else:
        components = _usual_components(case, -(-count // len(receivers)))
        if field:
            order = *components, *case.components, *COLUMN_UNITS
            of_field = [name.replace("H", "B") if field == "B" else name for name in order]
            components = [name for name in of_field if name[0] == field]
    return product(receivers, components)


def _field_of(words: list[str], unit: str) -> str:
    """The first letter of the components that a column's unit points to, or else its words, or "" if neither does."""
    lower = [word.lower() for word in words]
    by_unit = [name[0] for name, base in COLUMN_UNITS.items() if power_of(unit, base) is not None]
    # A lone B after another word is more likely a label, as in "probe B".
    by_letter = [word.upper() for index, word in enumerate(lower) if word in ("e", "h") or (word, index) == ("b", 0)]
    by_word = [letter for letter, spellings in _FIELD_WORDS.items() if set(spellings) & set(lower)]
    return next(iter(by_unit + by_letter + by_word), "")


def _spelled_component(words: list[str], field: str) -> str | None:
    """A component among the words of a name, as in "probe_Ez_3" or "Magnetic field y"."""
    spellings = [*reversed(words), *(field + word for word in words)]
    # Among other words, "by" is more likely English than a component.
    is_english = len(words) > 1 and field != "B"
    return next(filter(None, (component_named(text) for text in spellings if not (is_english and text == "by"))), None)


def _usual_components(case: Case, count: int) -> list[str]:
    """The components that a solver most likely wrote, if it wrote `count` at each receiver.

    A single one is taken to lie along the source. Several are taken in the order that `dehoop solve` writes them,
    without Pi if the others suffice, or as Cartesian if the case has too few.
    """
    if count == 1:
        axis = max(range(3), key=lambda index: abs(case.source.axis[index]))
        return [CARTESIAN[axis + 3 * case.source.is_magnetic]]
    fields = [name for name in case.components if name != "Pi"]
    for usual in fields, case.components, CARTESIAN:
        if count <= len(usual):
            return list(usual[:count])
    return list(dict.fromkeys([*case.components, *CARTESIAN, *CYLINDRICAL]))
