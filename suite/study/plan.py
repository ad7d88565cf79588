"""A study, and the points of its sweep."""

import itertools
import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ...analytic.problem.case import Case
from ...analytic.problem.cylinders import Cylinder
from ...analytic.problem.errors import InputError
from ...analytic.problem.media import VACUUM
from ...reports.verdicts.results import Value
from ..files.cases.case_files import ALL_WAVEFORM_KEYS, build_case, waveform_keys
from ..files.cases.waveform_files import WaveformFiles
from ..spelling import snake_case, suggestion
from .key_paths import KeyPath, key_path, with_value
from .store import task_digest
from .user_code import UserSolver

# The owner of every cylinder's keys. They always have an index, which leaves the bare name free for a user's solver.
_CYLINDERS = "cylinders[*]"
#: The tables of a case file whose values can be swept.
CASE_TABLES = ("upper", "layers", "lower", _CYLINDERS, "source", "time", "receivers")
#: The one key whose values may be vectors. A vector is kept as JSON text, which is also its label in reports.
DIRECTION = "source.direction"
_RECEIVER_KEY = re.compile(r"receivers(?:\[(\d+)\]|\.(.+))?\.([rxyz])", re.IGNORECASE)


class SweepPoint(NamedTuple):
    """One method, with a value for each swept key that applies to it: the keys of the case, and its own options."""

    method: str
    values: dict[str, Value]

    @property
    def name(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in self.values.items()) or "case"

    @property
    def case_values(self) -> tuple[Value, ...]:
        """The values that change the case, in the sweep's order."""
        return tuple(value for key, value in self.values.items() if owner_of(key) in CASE_TABLES)

    @property
    def options(self) -> dict[str, Value]:
        """The method's keyword arguments at this point."""
        return {key.partition(".")[2]: value for key, value in self.values.items() if owner_of(key) == self.method}


@dataclass(frozen=True)
class Study:
    """A case, the values to sweep in it by their keys, and the methods to run at each point."""

    title: str
    case_path: Path
    #: The case file's tables, with their keys in lower case.
    tables: dict[str, Any]
    waveform_files: WaveformFiles
    #: By the name of each method: the user's solver, or None for a built-in method.
    methods: dict[str, UserSolver | None]
    sweep: dict[str, list[Value]]
    tolerances: dict[str, float]
    #: The hash of each valid case, by `SweepPoint.case_values`. The cases themselves are not kept, as each may hold
    #: millions of time samples.
    digests: dict[tuple[Value, ...], str] = field(default_factory=dict)
    #: The error message of each combination of values that makes no valid case, by `SweepPoint.case_values`.
    faults: dict[tuple[Value, ...], str] = field(default_factory=dict)

    def axes(self, method: str) -> dict[str, list[Value]]:
        """The swept keys that apply to a method, with their values."""
        return {key: values for key, values in self.sweep.items() if owner_of(key) in (*CASE_TABLES, method)}

    @property
    def size(self) -> int:
        """The number of points, over all methods."""
        return sum(math.prod(map(len, self.axes(method).values())) for method in self.methods)

    def points(self) -> Iterator[SweepPoint]:
        for method in self.methods:
            axes = self.axes(method)
            for values in itertools.product(*axes.values()):
                yield SweepPoint(method, dict(zip(axes, values, strict=True)))

    def case(self, values: dict[str, Value]) -> Case:
        """The case with these swept `values` in place of its own."""
        tables = dict(self.tables)
        for key, value in values.items():
            is_vector = key == DIRECTION and str(value).startswith("[")
            for path in self.key_paths(key):
                tables = with_value(tables, path, _vector(str(value)) if is_vector else value)
        if isinstance(kind := values.get("source.waveform"), str):
            # The case and the sweep may hold the keys of several waveforms, so drop those that this one does not take.
            unused = set(ALL_WAVEFORM_KEYS) - waveform_keys(snake_case(kind)).keys()
            tables["source"] = {key: value for key, value in tables["source"].items() if key not in unused}
        return build_case(tables, self.waveform_files)

    def inputs(self) -> list[Path]:
        """The files that the cases were read from."""
        return [self.case_path, *self.waveform_files.paths]

    def digest(self, point: SweepPoint) -> str:
        """The hash of a point's task, found without building its case. The point must not be among the `faults`."""
        return task_digest(self.digests[point.case_values], point.method, point.options)

    def key_paths(self, key: str) -> list[KeyPath]:
        """The paths of the case's values that a key of the sweep sets. A method's option sets none."""
        if owner_of(key) == "receivers":
            return [("receivers", index, key[-1]) for index in self._moved_by(key)]
        if owner_of(key) == _CYLINDERS:
            return self._cylinder_paths(key)
        return [key_path(key, self.tables)] if owner_of(key) in CASE_TABLES else []

    def _cylinder_paths(self, key: str) -> list[KeyPath]:
        """The paths that a key of the cylinders sets: in all of them if its index is *.

        A cylinder's x or z moves its shells and its core too, since they must keep one axis.
        """
        tables = self.tables.get("cylinders", [])
        if key.startswith(f"{_CYLINDERS}."):
            # With no cylinders, `key_path` refuses the index 0.
            indexed = (key.replace("*", str(index), 1) for index in range(max(len(tables), 1)))
            return [key_path(indexed_key, self.tables) for indexed_key in indexed]
        path = key_path(key, self.tables)
        if path[2:] not in (("x",), ("z",)):
            return [path]
        outlines = [Cylinder(x=table["x"], z=table["z"], radius=table["radius"], medium=VACUUM) for table in tables]
        moved = outlines[int(path[1])]
        return [("cylinders", index, path[2]) for index, other in enumerate(outlines) if moved.is_coaxial_with(other)]

    def _moved_by(self, key: str) -> list[int]:
        """The indices of the receivers that a key moves: the one that it gives by name or index, or else all."""
        names = [receiver["name"].casefold() for receiver in self.tables["receivers"]]
        if not (match := _RECEIVER_KEY.fullmatch(key)):
            raise InputError("a receiver's position is swept as receivers.NAME.r, .x, .y or .z")
        index, name, _ = match.groups()
        if name is None and index is None:
            return list(range(len(names)))
        if name is not None and name.casefold() in names:
            return [names.index(name.casefold())]
        if (number := index or name).isdecimal() and len(number) < 9 and int(number) < len(names):
            return [int(number)]
        raise InputError(f"unknown receiver {number!r}; {suggestion(number, names)}")


def _vector(written: str) -> object:
    """A swept direction, parsed from its JSON text. Other text is returned as it is, for `Source` to refuse."""
    try:
        return json.loads(written)
    except (ValueError, RecursionError):
        return written


def owner_of(key: str) -> str:
    """The table of the case, or the method, that a key of the sweep belongs to."""
    return _CYLINDERS if key.startswith("cylinders[") else re.split(r"[.\[]", key)[0]
