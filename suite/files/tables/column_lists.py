"""The value of --columns: reading it, and proposing one for a file whose names do not say enough.

A proposal comes from the names and the case, never from the values: a solver that swapped two components would pass.
"""

import csv
import io
import re
import shlex
from collections.abc import Iterator, Sequence
from itertools import product

from ....analytic.problem.case import Case
from ....analytic.problem.components import CARTESIAN, CYLINDRICAL, UNITS
from ....analytic.problem.errors import InputError, check_type
from ....analytic.problem.traces import Key
from ....reports.text import guarded
from .column_keys import Names, component_named, words
from .column_names import Column, parse_column
from .column_places import has_other_axes, receivers_at
from .unit_prefixes import is_unit, power_of

#: The most columns that a proposal is made for. Nobody could check a longer one.
MOST_PROPOSED = 200
SKIPPED = Column("")
_SKIP = "-"
_FIELD_WORDS = {"E": ("e", "electric"), "H": ("h", "magnetic")}


def parse_list(text: str) -> list[Column]:
    """The columns in "t (ns),air.Ez,-". A name with a comma is quoted, as in CSV."""
    check_type("columns", text, str)
    try:
        cells = next(csv.reader([text], skipinitialspace=True))
    except csv.Error:
        cells = []
    if not cells or not all(cell.strip() for cell in cells):
        raise InputError(f'--columns: {text[:60]!r} is not a name or - for each column, such as "t,air.Ez,-"')
    return [SKIPPED if cell.strip() == _SKIP else parse_column(cell) for cell in cells]


def written_list(columns: Sequence[Column]) -> str:
    """The text from which `parse_list` gives these columns."""
    cells = [f"{each.name} ({each.unit})" if each.unit else each.name or _SKIP for each in columns]
    csv.writer(text := io.StringIO(), lineterminator="").writerow(cells)
    return text.getvalue()


def as_option(text: str) -> str:
    """The option, to paste into a shell. Double quotes serve Windows too, but protect only plain text."""
    return "--columns " + (f'"{text}"' if re.fullmatch(r"[\w .,()/-]*", text) else shlex.quote(text))


def propose(columns: list[Column], case: Case, is_named: bool, first_receiver: int = 0) -> list[Column]:
    """The likeliest meaning of each column. Those that name no receiver get one, from index `first_receiver` on."""
    present = [index for index, column in enumerate(columns) if column.name]
    if not present:
        return []
    time = max(present, key=lambda index: _likeness_to_time(columns[index]))
    others = {index: columns[index] for index in present if index != time}
    keys = _likeliest_keys(others, case, is_named, first_receiver)
    names_by_index = {index: guarded(".".join(key)) for index, key in keys.items()} | {time: "t"}
    # A unit that is not understood stays in the header, and is refused once the names are settled.
    units = [" ".join(column.unit.split()) if is_unit(column.unit) else "" for column in columns]
    found = {index: Column(name, units[index]) for index, name in names_by_index.items()}
    return [found.get(index, SKIPPED) for index in range(len(columns))] if keys else []


def _likeliest_keys(columns: dict[int, Column], case: Case, is_named: bool, first_receiver: int) -> dict[int, Key]:
    """By index, a different key for each column that may be a trace: the one that it names, or else a guess."""
    names, unknown = Names(case), []
    keys: dict[int, Key] = {}
    for index, column in columns.items():
        if not (key := names.find(column)):
            unknown.append(index)
        elif key not in keys.values():
            keys[index] = key
    doubtful = [index for index in unknown if not (is_named and names.is_no_trace(columns[index]))]
    # If no name so much as suggests a trace, any column may be one.
    guessed = doubtful if doubtful or keys else unknown
    for index in guessed:
        candidates = _candidates(columns[index], case, len(guessed), first_receiver)
        if key := next((each for each in candidates if each not in keys.values()), None):
            keys[index] = key
    return keys


def _likeness_to_time(column: Column) -> tuple[bool, bool, bool]:
    has_word = any(word.lower() in ("t", "time", "times") for word in words(column.name))
    return column.is_time, power_of(column.unit, "s") is not None, has_word


def _candidates(column: Column, case: Case, count: int, first_receiver: int) -> Iterator[Key]:
    """The keys that one of `count` doubtful columns may have, the likeliest first."""
    everywhere = [each.name for each in (*case.receivers[first_receiver:], *case.receivers[:first_receiver])]
    point = column.point or ()
    # A model may be drawn in mm, cm or um.
    placed = [name for unit in (1, 1e-3, 1e-2, 1e-6) for name in receivers_at(case, tuple(unit * x for x in point))]
    named = Names(case).receiver_in(column.name)
    receivers = placed[:1] or ([named] if named else everywhere)
    if spelled := _spelled_component(column.name):
        components = [spelled.translate(str.maketrans("yz", "zy")) if has_other_axes(case, point) else spelled]
    else:
        components = _usual_components(case, -(-count // len(receivers)))
        if fitting := [name for name in (*components, *UNITS) if power_of(column.unit, UNITS[name]) is not None]:
            components = fitting
    return product(receivers, components)


def _spelled_component(name: str) -> str | None:
    """A component among the words of a name, as in "probe_Ez_3" or "Magnetic field y"."""
    found = [word.lower() for word in words(name)]
    fields = [letter for word in found for letter, spellings in _FIELD_WORDS.items() if word in spellings]
    spellings = [*reversed(found), *(letter + word for letter in fields for word in found)]
    return next(filter(None, map(component_named, spellings)), None)


def _usual_components(case: Case, count: int) -> list[str]:
    """The components that a solver most likely wrote, if it wrote `count` at each receiver."""
    if count == 1:
        axis = max(range(3), key=lambda index: abs(case.source.axis[index]))
        return [CARTESIAN[axis + 3 * case.source.is_magnetic]]
    fields = [name for name in case.components if name != "Pi"]
    for usual in fields, case.components, CARTESIAN:
        if count <= len(usual):
            return list(usual[:count])
    return list(dict.fromkeys([*case.components, *CARTESIAN, *CYLINDRICAL]))
