"""The receiver and component that a column stands for, and recognising the columns that are clearly not traces."""

import difflib
import re
from collections.abc import Iterable
from unicodedata import normalize

from ....analytic.problem.case import Case
from ....analytic.problem.errors import InputError, prefixed
from ....analytic.problem.traces import Key
from ....reports.text import safe_csv_cell
from ...spelling import suggestion
from .column_kinds import MAGNITUDE, other_quantity
from .column_names import NOT_REAL_PART, Column
from .column_places import receiver_at
from .flux_densities import COLUMN_UNITS, judged_key
from .unit_prefixes import is_unit, power_of

# Each component's proper name, by its accepted spellings in lower case.
_COMPONENTS = {name.lower(): name for name in COLUMN_UNITS} | {
    f"{field.lower()}{written}": field + axis
    for field in "EHB"
    for written, axis in (("p", "phi"), ("φ", "phi"), ("rho", "r"))
}
# The names of COMSOL's interfaces for transient waves, which come where a receiver's name would, as in temw.Ez.
_COMSOL_INTERFACE = re.compile(r"(?:comp\d+\.)?(?:temw|ewt)")
# A receiver and a component joined by an underscore or a space, as in near_Ez. MATLAB allows no full stop in a name.
_JOINED_NAME = re.compile(r"(.+?)[_ ]([ehb]_?(?:[xyzr]|phi)|pi)", re.IGNORECASE)
# A word that suggests a trace: a component, even if misspelt, the times of E or H (te, th), or a word like "probe".
_TRACE_WORD = re.compile(
    r"[ehbd](?:.{0,2}|ph.|rho|theta)|pi|t[eh]|.*field.*|electric|magnetic|rx|probe|receiver|trace", re.IGNORECASE
)


def words_in(name: str) -> list[str]:
    """The runs of letters in a name. A component such as E_z counts as one word."""
    return re.findall(r"[^\W\d_]+", _without_subscripts(name[:300]))


def _without_subscripts(name: str) -> str:
    return re.sub(r"(?i)(?<![a-z])([ehb])_(?=(?:[xyzr]|phi)(?![a-z]))", r"\1", name)


class TraceNames:
    """Finds the (receiver, component) that a column names. Without a case, any receiver's name is accepted."""

    def __init__(self, case: Case | None) -> None:
        self.case = case
        #: The receivers' names, by their case-folded forms.
        self.receivers = {receiver.name.casefold(): receiver.name for receiver in case.receivers} if case else {}

    def keys(self, columns: Iterable[Column]) -> list[Key]:
        """The (receiver, component) of each column. A duplicate is refused, and B is one of H."""
        keys: dict[Key, Key] = {}
        for column in columns:
            with prefixed(f"{column.name[:120]!r}: "):
                key = self.key(column, explain=True)
                if earlier := keys.get(judged := judged_key(key)):
                    why = "" if earlier == key else ", since B is read as mu H"
                    raise InputError(f"{'.'.join(judged)} is given twice{why}")
            keys[judged] = key
        return list(keys.values())

    def find(self, column: Column) -> Key | None:
        """The (receiver, component) of a column, or None if its name does not identify one."""
        try:
            return self.key(column, explain=False)
        except InputError:
            return None

    def key(self, column: Column, explain: bool) -> Key:
        """The (receiver, component) of a column, or an InputError.

        With `explain`, the error suggests the most similar name, at the cost of a search through all the receivers.
        """
        receiver, _, component = (part.strip() for part in column.name.rpartition("."))
        if (joined := _JOINED_NAME.fullmatch(column.name[:300])) and joined[1].casefold() in self.receivers:
            receiver, component = (receiver, component) if component_named(component) else joined.groups()
        if not (known := component_named(component)) or NOT_REAL_PART.fullmatch(column.unit):
            if explain and (quantity := self.other_quantity(column)):
                raise InputError(f"is no component of E, H or B, but {quantity}")
            hint = _component_hint(component) if explain else ""
            raise InputError(f"unknown component {component[:40]!r} (columns are named receiver.component); {hint}")
        if not self.case:
            if known[0] == "B":
                raise InputError("B is read as mu H, which needs the receiver's medium; give the case")
            if not receiver:
                raise InputError(f"names no receiver, as near.{known} does; give the case, or the columns")
            return receiver[1:] if safe_csv_cell(receiver[1:]) == receiver else receiver, known
        # `safe_csv_cell` may have added a leading apostrophe for spreadsheets, so first try the name without it.
        # An accent may also have been saved apart from its letter.
        for candidate in map(str.casefold, (receiver.removeprefix("'"), receiver, normalize("NFC", receiver))):
            if candidate in self.receivers:
                return self.receivers[candidate], known
        if receiver and not _COMSOL_INTERFACE.fullmatch(receiver):
            hint = suggestion(receiver, self.receivers.values()) if explain else ""
            raise InputError(f"unknown receiver {receiver[:100]!r}; {hint}")
        if column.point is not None:
            return receiver_at(self.case, column.point), known
        first = self.case.receivers[0].name
        if len(self.receivers) > 1:
            raise InputError(f"the case has several receivers, so name one, as in {first}.{component}")
        return first, known

    def is_clearly_not_trace(self, column: Column) -> bool:
        """Whether a column is a magnitude, or nothing in its name or unit suggests a trace or its times."""
        name = column.name[:300]
        if self.find(column):
            return False
        if MAGNITUDE.fullmatch(name) or NOT_REAL_PART.fullmatch(column.unit):
            return True
        if is_unit(column.unit) and power_of(column.unit, "T") is None:  # a static field may be given in T
            return False
        if ("." in name.strip(".") and not column.unit) or any(map(_is_trace_word, words_in(name))):
            return False
        return not self.receiver_in(name)

    def other_quantity(self, column: Column) -> str:
        """What a column holds if it is known to be no component, as a phrase for a message, or else ""."""
        return other_quantity(column, self.receiver_in(column.name))

    def receiver_in(self, name: str) -> str | None:
        """The receiver whose name is part of a column's name, or similar to it. This is a guess, not for verdicts."""
        name = name[:300].casefold()
        stem = name.rpartition(".")[0] or name
        found = [part for part in (stem, *re.split(r"[\W_]+", _without_subscripts(name))) if part in self.receivers]
        found = found or difflib.get_close_matches(stem, self.receivers, n=1, cutoff=0.7)
        return self.receivers[found[0]] if found else None


def component_named(text: str) -> str | None:
    """The component that a text spells, such as Ez for E_z, or None."""
    return _COMPONENTS.get(text.lower().replace("_", ""))


def _component_hint(text: str) -> str:
    """The component that a text may be a misspelling of, or else all of them, which are too many for `suggestion`."""
    if difflib.get_close_matches(text[:100].casefold(), map(str.casefold, COLUMN_UNITS), n=1):
        return suggestion(text, COLUMN_UNITS)
    return f"expected one of {', '.join(COLUMN_UNITS)}"


def _is_trace_word(word: str) -> bool:
    is_grid_parameter = word.lower() in ("dt", "dx", "dy", "dz", "dr", "eps")
    has_component = re.search(r"[EH](?:[xyzr]|phi)$|^[EH](?:[xyzr]|phi)[A-Z]", word)
    return not is_grid_parameter and bool(_TRACE_WORD.fullmatch(word) or has_component)
