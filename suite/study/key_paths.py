"""Keys such as layers[0].debye[1].tau, as paths into a case's nested tables and lists."""

import re
from typing import Any

from ...analytic.problem.errors import InputError

# Keys whose values are lists, and which a case file may leave out.
_OPTIONAL_LISTS = ("layers", "cylinders", "debye")
# One part of a dotted key: a name with an optional index. No list is so long that its indices have ten digits.
_KEY_PART = re.compile(r"([^\[\]]+)(?:\[(\d{1,9})\])?")
#: The names and indices that lead to a value in a case's tables, such as ("layers", 0, "thickness").
KeyPath = tuple[str | int, ...]


def key_path(key: str, tables: dict[str, Any]) -> KeyPath:
    """The path of a key such as layers[0].debye[1].tau. Its indices must exist in `tables`; its names need not."""
    path: list[str | int] = []
    node: Any = tables
    parts = key.split(".")
    for count, part in enumerate(parts):
        if not (match := _KEY_PART.fullmatch(part)):
            raise InputError("must be names joined by dots, with an index after a list's, as layers[0].debye[0].tau")
        if not isinstance(node, dict):
            table = ".".join(parts[:count])
            raise InputError(
                f"{table} is a list; say which entry, as {table}[0].{part[:60]}"
                if isinstance(node, list) and all(isinstance(entry, dict) for entry in node)
                else f"{table} is a value, and has no keys"
            )
        name, index = match.groups()
        path.append(name)
        node = node.get(name, [] if name in _OPTIONAL_LISTS else {})
        if index is not None:
            _check_entry(".".join([*parts[:count], name])[:120], node, int(index))
            path.append(int(index))
            node = node[int(index)]
    return tuple(path)


def _check_entry(name: str, entries: object, index: int) -> None:
    """Refuse an `index` that the case's list of that `name` lacks."""
    if not isinstance(entries, list):
        raise InputError(f"{name} is not a list in the case, so it takes no index")
    if index >= len(entries):
        there = f"the last is {name}[{len(entries) - 1}]" if entries else "add it to the case file first"
        raise InputError(f"the case has no {name}[{index}]; {there}")


def with_value(tree: Any, path: KeyPath, value: object) -> Any:
    """A copy of nested tables and lists with the value at `path` set. Only those along that path are copied."""
    if not path:
        return value
    part, copy = path[0], tree.copy()
    copy[part] = with_value(tree[part] if isinstance(part, int) else tree.get(part, {}), path[1:], value)
    return copy
