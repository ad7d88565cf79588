"""Writing a report over an earlier one: which files in the folder are ours, and removing those left over.

A record beside the report has a hash of each file that only some reports have. A file is removed only if it still has
that hash. The record may have been edited, so it is trusted with nothing but plain files under names that we give.
Nothing is removed from a folder that has no record, such as one that the first release wrote.
"""

import hashlib
import json
import re
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO

from ....analytic.problem.errors import InputError
from ..text_files import check_file
from .baseline_files import MOST_SUMMARY_BYTES
from .safe_writing import Content, write_files

_RECORD, _FORMAT = "dehoop-files.json", 1
_REMOVABLE = re.compile(r"figures/[a-z0-9_-]+\.(png|pdf)|traces/[a-z0-9_-]+\.csv|results\.csv")
# What reading the record raises if it is missing, damaged or edited.
_UNREADABLE = (InputError, OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)

#: SHA-256 hashes by path in the folder.
Hashes = dict[str, str]


def write_report(folder: Path, files: Mapping[str, Content], inputs: Sequence[Path]) -> None:
    """Write a report's files, by path in the `folder`, and only then remove those left from the report before."""
    stale = {name: each for name, each in _earlier_files(folder).items() if name not in files}
    hashes = {name: hashlib.sha256(each).hexdigest() for name, each in files.items() if isinstance(each, bytes)}

    def hashed(name: str, stream: IO[bytes]) -> None:
        content = files[name]
        assert callable(content)
        content(stream)
        stream.flush()
        hashes[name] = _hash(Path(stream.name))

    def record(stream: IO[bytes]) -> None:
        # The stale files stay on record until they are gone, so that a run that is killed leaves them to the next.
        stream.write(_record(stale | hashes))

    contents = {folder / name: each if name in hashes else partial(hashed, name) for name, each in files.items()}
    # The record needs the hashes of the files before it, and the summary must stay the last to be written.
    *others, summary = contents.items()
    write_files(dict([*others, (folder / _RECORD, record), summary]), inputs)
    if stale:
        stuck = {name: each for name, each in stale.items() if not _remove_stale(folder, name, each, inputs)}
        write_files({folder / _RECORD: _record(stuck | hashes)})


def _record(hashes: Hashes) -> bytes:
    kept = {name: each for name, each in hashes.items() if _REMOVABLE.fullmatch(name)}
    return json.dumps({"format": _FORMAT, "sha256": kept}, indent=1).encode() + b"\n"


def _hash(path: Path) -> str:
    """The hash of a plain file. A link, or anything else, has none."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return ""


def _earlier_files(folder: Path) -> Hashes:
    """The removable files of the report that the folder holds now."""
    recorded: Hashes = {}
    with suppress(*_UNREADABLE):
        check_file(folder / _RECORD, MOST_SUMMARY_BYTES)
        record = json.loads((folder / _RECORD).read_bytes())
        if record["format"] == _FORMAT:
            recorded = dict(record["sha256"].items())
    return {name: each for name, each in recorded.items() if each and _REMOVABLE.fullmatch(name)}


def _remove_stale(folder: Path, name: str, expected: str, inputs: Sequence[Path]) -> bool:
    """Remove a stale file, unless it has become the user's. Returns False if it is ours and could not be removed."""
    path = folder / name
    inner = path.parent != folder
    try:
        if (inner and path.parent.is_symlink()) or _hash(path) != expected:
            return True
        if any(each.exists() and path.samefile(each) for each in inputs):
            return True
        path.unlink()
    except OSError as error:
        warnings.warn(f"{path}: is of an earlier report, and cannot be removed ({error.strerror})", stacklevel=2)
        return False
    if inner:
        with suppress(OSError):  # unless it is empty
            path.parent.rmdir()
    return True
