"""Reading and checking a study file."""

import itertools
import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from ...analytic.problem.errors import InputError, MisplacedError, check_type, prefixed
from ...reports.verdicts.measures import checked_tolerance
from ...reports.verdicts.results import Value
from ..files.cases.case_files import build_case
from ..files.cases.toml_files import checked_table, read_toml, with_lower_case_keys
from ..files.cases.waveform_files import WaveformFiles
from ..methods import METHODS, check_options
from ..spelling import suggestion
from .key_paths import KeyPath
from .plan import CASE_TABLES, DIRECTION, Study, owner_of
from .store import case_digest
from .user_code import UserSolver, find_solver

# Limit on the points of a study. Each takes a file on disk and some rows of the report.
_MOST_POINTS = 100_000
# The names that a user's solver may not have. Stored studies may use any other, so a later method never joins them.
_RESERVED_NAMES = ("cagniard", "sommerfeld", "vanderpol", "meep", *CASE_TABLES)


def load_study(path: Path) -> Study:
    """Read a study file. An InputError names the file and the key of any fault."""
    file = read_toml(path)
    with prefixed(f"{path}: "):
        file = checked_table("", file, ("case", "methods"), ("title", "sweep", "solvers", "tolerance"))
        check_type("case", file["case"], str)
        check_type("title", file.setdefault("title", ""), str)
        case_path = path.parent / file["case"]
        with prefixed("case: "):
            tables = _case_tables(case_path, waveform_files := WaveformFiles(case_path.parent))
        methods = _methods(file["methods"], with_lower_case_keys("solvers", file.get("solvers", {})), path.parent)
        sweep = _sweep(file.get("sweep", {}), methods)
        tolerances = _tolerances(file.get("tolerance", {}), methods)
        study = Study(file["title"], case_path, tables, waveform_files, methods, sweep, tolerances)
        if study.size > _MOST_POINTS:
            raise InputError(f"sweep: has {study.size:,} points, over the limit of {_MOST_POINTS:,}; split the study")
        _check_key_paths(study)
        return _with_digests(study)


def _case_tables(path: Path, waveform_files: WaveformFiles) -> dict[str, Any]:
    """The tables of a case file, which must be a valid case before any value is swept."""
    tables = read_toml(path)
    with prefixed(f"{path}: "):
        build_case(tables, waveform_files)
    return cast(dict[str, Any], _all_lowered(tables))


def _all_lowered(tree: object) -> object:
    """A valid case's tables and lists, with the keys at every depth in lower case."""
    if isinstance(tree, dict):
        return {key: _all_lowered(value) for key, value in with_lower_case_keys("", tree).items()}
    return [_all_lowered(item) for item in tree] if isinstance(tree, list) else tree


def _methods(names: object, solvers: dict[str, Any], folder: Path) -> dict[str, UserSolver | None]:
    """The methods that the study file lists, each with the user's solver or None for a built-in one."""
    if not (isinstance(names, list) and names and all(isinstance(name, str) for name in names)):
        raise InputError('methods: must be a list of names, such as ["sommerfeld"]')
    for name in solvers:
        if name in _RESERVED_NAMES or not re.fullmatch(r"[\w-]{1,40}", name):
            raise InputError(
                f"solvers.{name}: the name is taken, or has more than letters, digits, _ and -; choose another"
            )
    methods: dict[str, UserSolver | None] = {}
    for name in (written.strip().lower() for written in names):
        if name not in (*METHODS, *solvers):
            hint = suggestion(name, [*METHODS, *solvers])
            raise InputError(f"methods: {name[:60]!r} is unknown (your own solver needs an entry in [solvers]); {hint}")
        with prefixed(f"solvers.{name}: "):
            methods[name] = find_solver(solvers[name], folder) if name in solvers else None
    return methods


def _flattened(table: object, prefix: str = "") -> Iterator[tuple[str, object]]:
    """The keys and values of a table, with nested keys joined by dots, since TOML nests an unquoted lower.eps_r."""
    check_type("sweep", table, dict)
    for key, value in cast(dict[str, object], table).items():
        yield from _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def _sweep(table: object, methods: dict[str, UserSolver | None]) -> dict[str, list[Value]]:
    """The checked values of each key of the [sweep] table."""
    sweep: dict[str, list[Value]] = {}
    for written, values in _flattened(table):
        # The options of a user's solver are Python keyword arguments, whose letter case matters.
        first, dot, rest = written.strip().partition(".")
        key = first.lower() + dot + (rest if methods.get(first.lower()) else rest.lower())
        if key == DIRECTION and isinstance(values, list):  # a vector is one value, which is kept as JSON text
            values = [json.dumps(value, default=str) if isinstance(value, list) else value for value in values]
        with prefixed(f"sweep: {key[:120]}: "):
            owner, option = owner_of(key), key.partition(".")[2]
            if owner not in (*CASE_TABLES, *methods) or not option:
                hint = suggestion(owner, [*CASE_TABLES, *methods])
                raise InputError(f"must be a table of the case, or one of the methods, and a key of it; {hint}")
            if not (
                isinstance(values, list) and values and all(isinstance(value, int | float | str) for value in values)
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
    """The tolerances by method, from a table of them or from one number for all."""
    table = checked_table("tolerance", given, (), methods) if isinstance(given, dict) else dict.fromkeys(methods, given)
    return {name: checked_tolerance(value) for name, value in table.items()}


def _check_key_paths(study: Study) -> None:
    """Refuse a key that has no valid path in the case, or that sets all or part of what another key sets."""
    key_by_path: dict[KeyPath, str] = {}
    for key in study.sweep:
        with prefixed(f"sweep: {key[:120]}: "):
            for path in study.key_paths(key):
                if other := key_by_path.get(path):
                    raise InputError(f"sets the same value as {other}; keep one")
                key_by_path[path] = key
    for path, key in key_by_path.items():
        for length in range(1, len(path)):
            if other := key_by_path.get(path[:length]):
                raise InputError(f"sweep: {key[:120]}: sets a part of {other}; keep one")


def _with_digests(study: Study) -> Study:
    """The study with its `digests` and `faults` filled in, by building each case once.

    A value that is invalid in every combination with the other keys' values is refused. A single invalid combination is
    only a failed point.
    """
    axes = {key: values for key, values in study.sweep.items() if owner_of(key) in CASE_TABLES}
    digests, faults = {}, {}
    faults_by_value = defaultdict(list)
    for values in itertools.product(*axes.values()):
        changes = dict(zip(axes, values, strict=True))
        try:
            digests[values] = case_digest(study.case(changes))
        except InputError as error:
            faults[values] = str(error)
            if not isinstance(error, MisplacedError):  # a valid sweep may move a receiver through the source
                for key, value in changes.items():
                    faults_by_value[key, value].append(str(error))
    _refuse_invalid_values(axes, faults_by_value)
    return replace(study, digests=digests, faults=faults)


def _refuse_invalid_values(axes: dict[str, list[Value]], faults: dict[tuple[str, Value], list[str]]) -> None:
    """Refuse a value that fails in every combination. `faults` has the error messages for each (key, value)."""
    size = math.prod(map(len, axes.values()))
    always_failing = [
        (key, messages[0]) for (key, _), messages in faults.items() if len(messages) == size // len(axes[key])
    ]
    if always_failing:
        # If every point fails, so does every value. Then prefer the key that the error message itself names.
        named = [(key, message) for key, message in always_failing if key.rpartition(".")[2] in message]
        key, message = (named or always_failing)[0]
        raise InputError(f"sweep: {message}" if message.startswith(key) else f"sweep: {key}: {message}")
