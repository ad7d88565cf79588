"""Finished tasks on disk, one small file each, under a key of all that determines them."""

import hashlib
import json
from pathlib import Path

from ..files.safe_writing import write_files
from .task import Outcome

_FORMAT = 1


def _hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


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
        intact = entry.pop("checksum") == _hash(entry)
        return (
            outcome
            if intact and (entry["format"], entry["task"], outcome["versions"]) == (_FORMAT, digest, versions)
            else None
        )
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
