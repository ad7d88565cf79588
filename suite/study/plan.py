"""A study file, and the points of its sweep."""

import itertools
import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, cast

from ...analytic.problem.case import Case
from ...analytic.problem.errors import InputError, MisplacedError, check_type, prefixed
from ...reports.verdicts.measures import checked_tolerance
from ...reports.verdicts.results import Value
from ..files.case_files import ALL_WAVEFORM_KEYS, build_case, case_inputs, waveform_keys, waveform_kind
from ..files.text_files import suggestion
from ..files.toml_files import checked_table, lowered, read_toml
from ..methods import METHODS, check_options
from .key_paths import Place, place_of, with_value
from .store import case_digest, task_digest
from .user_code import UserSolver, find_solver

# Each point is a file on disk and some rows of the report.
_MOST_POINTS = 100_000
_CASE_TABLES = ("upper", "layers", "lower", "source", "time", "receivers")
_DIRECTION = "source.direction"
_RECEIVER_KEY = re.compile(r"receivers(?:\[(\d+)\]|\.(.+))?\.([rxyz])", re.IGNORECASE)


class Point(NamedTuple):
    """One method, with the swept values that bear on it: the case's, and its own options'."""

    method: str
    values: dict[str, Value]

    @property
    def name(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in self.values.items()) or "case"

    @property
    def options(self) -> dict[str, Value]:
        return {key.partition(".")[2]: value for key, value in self.values.items() if _owner(key) == self.method}


@dataclass(frozen=True)
class Study:
    title: str
    case_path: Path
    #: The case file's tables, with their keys in lower case.
    tables: dict[str, Any]
    #: A user's solver, or None for a built-in one, by name.
    methods: dict[str, UserSolver | None]
    sweep: dict[str, list[Value]]
    tolerances: dict[str, float]
    #: By each combination of the case's swept values: its digest, or else why it makes no case. The cases themselves
    #: are not kept, as each may hold millions of times.
    digests: dict[tuple[Value, ...], str] = field(default_factory=dict)
    faults: dict[tuple[Value, ...], str] = field(default_factory=dict)

    def axes(self, method: str) -> dict[str, list[Value]]:
        """The part of the sweep that bears on a method."""
        return {key: values for key, values in self.sweep.items() if _owner(key) in (*_CASE_TABLES, method)}

    @property
    def size(self) -> int:
        return sum(math.prod(map(len, self.axes(method).values())) for method in self.methods)

    def points(self) -> Iterator[Point]:
        for method in self.methods:
            axes = self.axes(method)
            for values in itertools.product(*axes.values()):
                yield Point(method, dict(zip(axes, values, strict=True)))

    def case(self, values: dict[str, Value]) -> Case:
        """The case with some values replaced."""
        tables = dict(self.tables)
        for key, value in values.items():
            is_vector = key == _DIRECTION and str(value).startswith("[")
            for place in self.places(key):
                tables = with_value(tables, place, _vector(str(value)) if is_vector else value)
        if isinstance(kind := values.get("source.waveform"), str):
            # The case and the sweep may hold the keys of several waveforms, and each takes its own.
            unused = set(ALL_WAVEFORM_KEYS) - waveform_keys(waveform_kind(kind)).keys()
            tables["source"] = {key: value for key, value in tables["source"].items() if key not in unused}
        return build_case(tables, self.case_path.parent)

    def inputs(self) -> list[Path]:
        """The files that the cases are read from, with each waveform's that is swept."""
        swept = (self.case_path.parent / str(each) for each in self.sweep.get("source.file", []))
        return [*case_inputs(self.tables, self.case_path), *swept]

    def digest(self, point: Point) -> str:
        """The digest of a point's task, without building its case. An InputError says why it has none."""
        values = tuple(value for key, value in point.values.items() if _owner(key) in _CASE_TABLES)
        if values in self.faults:
            raise InputError(self.faults[values])
        return task_digest(self.digests[values], point.method, point.options)

    def places(self, key: str) -> list[Place]:
        """The values of the case that a key of the sweep sets. A method's option sets none."""
        if _owner(key) == "receivers":
            return [("receivers", index, key[-1]) for index in self._moved_by(key)]
        return [place_of(key, self.tables)] if _owner(key) in _CASE_TABLES else []

    def _moved_by(self, key: str) -> list[int]:
        """The receivers that a key moves: one by its name or its index, or else all."""
        names = [each["name"].casefold() for each in self.tables["receivers"]]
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
    """The list that a swept direction stands for. Other text is left for the source to refuse."""
    try:
        return json.loads(written)
    except (ValueError, RecursionError):
        return written


def _owner(key: str) -> str:
    """The table of the case, or the method, that a key of the sweep belongs to."""
    return re.split(r"[.\[]", key)[0]


def load_study(path: Path) -> Study:
    """Read a study file. An InputError names the file and the key of any fault."""
    file = read_toml(path)
    with prefixed(f"{path}: "):
        file = checked_table("", file, ("case", "methods"), ("title", "sweep", "solvers", "tolerance"))
        check_type("case", file["case"], str)
        check_type("title", file.setdefault("title", ""), str)
        case_path = path.parent / file["case"]
        with prefixed("case: "):
            tables = _case_tables(case_path)
        methods = _methods(file["methods"], lowered("solvers", file.get("solvers", {})), path.parent)
        sweep = _sweep(file.get("sweep", {}), methods)
        study = Study(file["title"], case_path, tables, methods, sweep, _tolerances(file.get("tolerance", {}), methods))
        if study.size > _MOST_POINTS:
            raise InputError(f"sweep: has {study.size:,} points, over the limit of {_MOST_POINTS:,}; split the study")
        return _surveyed(study)


def _case_tables(path: Path) -> dict[str, Any]:
    tables = read_toml(path)
    with prefixed(f"{path}: "):
        build_case(tables, path.parent)
    return cast(dict[str, Any], _all_lowered(tables))


def _all_lowered(tree: object) -> object:
    """A valid case's tables and lists, with the keys at every depth in lower case."""
    if isinstance(tree, dict):
        return {key: _all_lowered(each) for key, each in lowered("", tree).items()}
    return [_all_lowered(each) for each in tree] if isinstance(tree, list) else tree


def _methods(names: object, solvers: dict[str, Any], folder: Path) -> dict[str, UserSolver | None]:
    if not (isinstance(names, list) and names and all(isinstance(name, str) for name in names)):
        raise InputError('methods: must be a list of names, such as ["sommerfeld"]')
    for name in solvers:
        if name in (*METHODS, *_CASE_TABLES) or not re.fullmatch(r"[\w-]{1,40}", name):
            raise InputError(
                f"solvers.{name}: the name is taken, or has more than letters, digits, _ and -; choose another"
            )
    methods: dict[str, UserSolver | None] = {}
    for name in (each.strip().lower() for each in names):
        if name not in (*METHODS, *solvers):
            hint = suggestion(name, [*METHODS, *solvers])
            raise InputError(f"methods: {name[:60]!r} is unknown (your own solver needs an entry in [solvers]); {hint}")
        with prefixed(f"solvers.{name}: "):
            methods[name] = find_solver(solvers[name], folder) if name in solvers else None
    return methods


def _flattened(table: object, prefix: str = "") -> Iterator[tuple[str, object]]:
    """TOML reads lower.eps_r without quotes as a table in a table."""
    check_type("sweep", table, dict)
    for key, value in cast(dict[str, object], table).items():
        yield from _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def _sweep(table: object, methods: dict[str, UserSolver | None]) -> dict[str, list[Value]]:
    sweep: dict[str, list[Value]] = {}
    for written, values in _flattened(table):
        # The options of a user's solver are Python's keywords, whose letter case matters.
        first, dot, rest = written.strip().partition(".")
        key = first.lower() + dot + (rest if methods.get(first.lower()) else rest.lower())
        if key == _DIRECTION and isinstance(values, list):  # a vector is one value, and is named as it is written
            values = [json.dumps(each, default=str) if isinstance(each, list) else each for each in values]
        with prefixed(f"sweep: {key[:120]}: "):
            owner, option = _owner(key), key.partition(".")[2]
            if owner not in (*_CASE_TABLES, *methods) or not option:
                hint = suggestion(owner, [*_CASE_TABLES, *methods])
                raise InputError(f"must be a table of the case, or one of the methods, and a key of it; {hint}")
            if not (
                isinstance(values, list) and values and all(isinstance(each, int | float | str) for each in values)
            ):
                raise InputError("must be a list of numbers or words, such as [2.0, 5.0]")
            if key in sweep or len(set(values)) < len(values) or len(set(map(str, values))) < len(values):
                raise InputError("is given twice, or has a value twice")
            if owner in methods and not methods[owner]:
                for value in values:
                    check_options(owner, {option: value})
                if option == "part":
                    raise InputError("a study compares total fields")
        sweep[key] = values
    return sweep


def _tolerances(given: object, methods: dict[str, UserSolver | None]) -> dict[str, float]:
    table = checked_table("tolerance", given, (), methods) if isinstance(given, dict) else dict.fromkeys(methods, given)
    return {name: checked_tolerance(value) for name, value in table.items()}


def _check_places(study: Study) -> None:
    """Refuse a key that leads nowhere in the case, or to a value that another key sets, in whole or in part."""
    taken: dict[Place, str] = {}
    for key in study.sweep:
        with prefixed(f"sweep: {key[:120]}: "):
            for place in study.places(key):
                if other := taken.get(place):
                    raise InputError(f"sets the same value as {other}; keep one")
                taken[place] = key
    for place, key in taken.items():
        for length in range(1, len(place)):
            if other := taken.get(place[:length]):
                raise InputError(f"sweep: {key[:120]}: sets a part of {other}; keep one")


def _surveyed(study: Study) -> Study:
    """The study with its `digests` and `faults`, from building each case once.

    A value that makes no case with any of the others is refused. A single bad combination is only a failed point.
    """
    _check_places(study)
    axes = {key: values for key, values in study.sweep.items() if _owner(key) in _CASE_TABLES}
    digests, faults = {}, {}
    by_value: dict[tuple[str, Value], list[str]] = {}
    for values in itertools.product(*axes.values()):
        try:
            digests[values] = case_digest(study.case(dict(zip(axes, values, strict=True))))
        except InputError as error:
            faults[values] = str(error)
            if not isinstance(error, MisplacedError):
                for each in zip(axes, values, strict=True):
                    by_value.setdefault(each, []).append(str(error))
    size = math.prod(map(len, axes.values()))
    hopeless = [(key, value, found) for (key, value), found in by_value.items() if len(found) * len(axes[key]) == size]
    if hopeless:
        # If every point fails, every value looks hopeless, and the message itself names the key at fault.
        key, _, found = next((each for each in hopeless if each[0].rpartition(".")[2] in each[2][0]), hopeless[0])
        raise InputError(f"sweep: {found[0]}" if found[0].startswith(key) else f"sweep: {key}: {found[0]}")
    return replace(study, digests=digests, faults=faults)
