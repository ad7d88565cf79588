"""Keys such as layers[0].debye[1].tau, as ways into a case's tables."""

import re
from typing import Any

from ...analytic.problem.errors import InputError

# The lists that a case may leave out.
_LISTS = ("layers", "debye")
# A name with any index into its list. No list is so long that its indices have ten digits.
_STEP = re.compile(r"([^\[\]]+)(?:\[(\d{1,9})\])?")
#: The way to a value in a case's tables, by names and indices: ("layers", 0, "thickness").
KeyPath = tuple[str | int, ...]


def place_of(key: str, tables: dict[str, Any]) -> KeyPath:
    """Where a key such as layers[0].debye[1].tau leads. The `tables` must hold its indices, but not its names."""
    place: list[str | int] = []
    found: Any = tables
    steps = key.split(".")
    for count, step in enumerate(steps):
        if not (match := _STEP.fullmatch(step)):
            raise InputError("must be names joined by dots, with an index after a list's, as layers[0].debye[0].tau")
        if not isinstance(found, dict):
            table = ".".join(steps[:count])
            raise InputError(
                f"{table} is a list; say which entry, as {table}[0].{step[:60]}"
                if isinstance(found, list) and all(isinstance(each, dict) for each in found)
                else f"{table} is a value, and has no keys"
            )
        name, index = match.groups()
        place.append(name)
        found = found.get(name, [] if name in _LISTS else {})
        if index is not None:
            _check_entry(".".join([*steps[:count], name])[:120], found, int(index))
            place.append(int(index))
            found = found[int(index)]
    return tuple(place)


def _check_entry(name: str, entries: object, index: int) -> None:
    """Refuse an `index` that the case's list of that `name` lacks."""
    if not isinstance(entries, list):
        raise InputError(f"{name} is not a list in the case, so it takes no index")
    if index >= len(entries):
        there = f"the last is {name}[{len(entries) - 1}]" if entries else "add it to the case file first"
        raise InputError(f"the case has no {name}[{index}]; {there}")


def with_value(tree: Any, place: KeyPath, value: object) -> Any:
    """Nested tables and lists with one value set. Only those on the way to it are copied, and none is changed."""
    if not place:
        return value
    step, copy = place[0], tree.copy()
    copy[step] = with_value(tree[step] if isinstance(step, int) else tree.get(step, {}), place[1:], value)
    return copy
