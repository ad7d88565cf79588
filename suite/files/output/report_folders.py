"""Writing a report over an earlier one, and removing the earlier one's leftover files but never a user's.

The record dehoop-files.json holds a hash of each figure, trace file and results.csv that the report wrote. A file is
removed only if it still has that hash. The record may have been edited, so only regular files with names of those kinds
are ever removed. Nothing is removed from a folder that has no record, such as one that the first release wrote.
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

_RECORD = "dehoop-files.json"
# Version of the record's layout. A record of another version is ignored.
_FORMAT = 1
# The paths of the files that only some reports have, which are the only ones that may be removed.
_REMOVABLE = re.compile(r"figures/[a-z0-9_-]+\.(png|pdf)|traces/[a-z0-9_-]+\.csv|results\.csv")
# What reading the record raises if it is missing, damaged or edited.
_UNREADABLE = (InputError, OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)

#: SHA-256 hashes by path in the folder.
Hashes = dict[str, str]


def write_report(folder: Path, files: Mapping[str, Content], inputs: Sequence[Path]) -> None:
    """Write a report's files, by path in the `folder`, and only then remove those left from the report before."""
    stale = {name: digest for name, digest in _earlier_files(folder).items() if name not in files}
    hashes = {
        name: hashlib.sha256(content).hexdigest() for name, content in files.items() if isinstance(content, bytes)
    }

    def write_and_hash(name: str, stream: IO[bytes]) -> None:
        """Write a file whose content is a function, and note its hash."""
        content = files[name]
        assert callable(content)
        content(stream)
        stream.flush()
        hashes[name] = _hash(Path(stream.name))

    def write_record(stream: IO[bytes]) -> None:
        # The stale files stay on record until they are gone, so that a run that is killed leaves them to the next.
        stream.write(_record(stale | hashes))

    contents = {
        folder / name: content if name in hashes else partial(write_and_hash, name) for name, content in files.items()
    }
    # The record needs the hashes of the files before it, and the summary must stay the last to be written.
    *others, summary = contents.items()
    write_files(dict([*others, (folder / _RECORD, write_record), summary]), inputs)
    if stale:
        unremoved = {name: digest for name, digest in stale.items() if not _remove_stale(folder, name, digest, inputs)}
        write_files({folder / _RECORD: _record(unremoved | hashes)})


def _record(hashes: Hashes) -> bytes:
    """The contents of the record, which lists the removable files only."""
    kept = {name: digest for name, digest in hashes.items() if _REMOVABLE.fullmatch(name)}
    return json.dumps({"format": _FORMAT, "sha256": kept}, indent=1).encode() + b"\n"


def _hash(path: Path) -> str:
    """The hash of a regular file. For a symbolic link, or anything else, it is an empty string."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return ""


def _earlier_files(folder: Path) -> Hashes:
    """The removable files that the folder's record lists, with their hashes."""
    recorded: Hashes = {}
    with suppress(*_UNREADABLE):
        check_file(folder / _RECORD, MOST_SUMMARY_BYTES)
        record = json.loads((folder / _RECORD).read_bytes())
        if record["format"] == _FORMAT:
            recorded = dict(record["sha256"].items())
    return {name: digest for name, digest in recorded.items() if digest and _REMOVABLE.fullmatch(name)}


def _remove_stale(folder: Path, name: str, expected: str, inputs: Sequence[Path]) -> bool:
    """Remove a leftover file, unless it was edited, is an input, or lies behind a symbolic link.

    Returns False only if it should have been removed and could not be.
    """
    path = folder / name
    is_in_subfolder = path.parent != folder
    try:
        if (is_in_subfolder and path.parent.is_symlink()) or _hash(path) != expected:
            return True
        if any(source.exists() and path.samefile(source) for source in inputs):
            return True
        path.unlink()
    except OSError as error:
        warnings.warn(f"{path}: is of an earlier report, and cannot be removed ({error.strerror})", stacklevel=2)
        return False
    if is_in_subfolder:
        with suppress(OSError):  # it fails if the folder is not empty
            path.parent.rmdir()
    return True
