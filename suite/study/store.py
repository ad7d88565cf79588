"""Finished tasks on disk, one small file each, named by a hash of everything that determines the outcome."""

import dataclasses
import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from ...analytic.problem.case import Case
from ...reports.verdicts.results import Value
from ..files.output.safe_writing import write_files
from .task import Outcome

# Version of the layout of a stored file. A file of another version is ignored.
_FORMAT = 1


def _hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, default=_as_json, sort_keys=True).encode()).hexdigest()


def _as_json(value: Any) -> object:
    """An array or a dataclass in a form that JSON can hold, for hashing."""
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.astype("<f8").tobytes()).hexdigest()
    return [type(value).__name__, {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}]


def case_digest(case: Case) -> str:
    """A hash of every field of a case except its title, and except `cylinders` if it has none."""
    left_out = ("title",) if case.cylinders else ("title", "cylinders")
    names = (field.name for field in dataclasses.fields(case) if field.name not in left_out)
    return _hash({name: getattr(case, name) for name in names})


def task_digest(case: str, method: str, options: dict[str, Value]) -> str:
    """A hash of everything that determines an outcome, except the versions. `case` is the `case_digest`."""
    return _hash([case, method, options])


def _path(folder: Path, digest: str, versions: dict[str, str]) -> Path:
    return folder / "points" / f"{_hash([digest, versions])}.json"


def save(folder: Path, digest: str, outcome: Outcome) -> None:
    """Store an outcome under its task's `digest` and the versions of the machine that ran it."""
    entry = {"format": _FORMAT, "task": digest, "outcome": outcome}
    data = json.dumps(entry | {"checksum": _hash(entry)}).encode()
    write_files({_path(folder, digest, outcome["versions"]): data})


def load(folder: Path, digest: str, versions: dict[str, str]) -> Outcome | None:
    """The stored outcome, or None if there is none, or it is damaged or not this task's."""
    try:
        entry = json.loads(_path(folder, digest, versions).read_bytes())
        outcome: Outcome = entry["outcome"]
        is_intact = entry.pop("checksum") == _hash(entry)
        is_this_task = (entry["format"], entry["task"], outcome["versions"]) == (_FORMAT, digest, versions)
        return outcome if is_intact and is_this_task else None
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
