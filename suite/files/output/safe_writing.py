"""Atomic writing of files: each is either complete or left as it was, and no input is ever replaced."""

import os
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ....analytic.problem.errors import InputError

#: A file's bytes, or a function that writes them.
Content = bytes | Callable[[IO[bytes]], None]
# Windows' codes for "access denied" and "sharing violation". It gives them on replacing a file that is open elsewhere,
# as a CSV file often is in Excel.
_OPEN_FILE_ERRORS = (5, 32)


@contextmanager
def _writing(path: Path, option: str = "--out") -> Iterator[None]:
    """Turn an OSError in this block into an InputError that names the path and a remedy."""
    try:
        yield
    except OSError as error:
        is_replacing = error.filename2 is not None
        may_be_open = is_replacing and getattr(error, "winerror", None) in _OPEN_FILE_ERRORS
        remedy = f"{'close any program that has it open, or ' if may_be_open else ''}choose another {option}"
        raise InputError(f"{path}: cannot be written ({error.strerror}); {remedy}") from None


def _prepare_folder(folder: Path) -> None:
    """Create the folder and check that it is writable, so that a long run does not fail only at its end."""
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        # tempfile is avoided: on Windows it may retry almost for ever in a folder that denies access.
        probe = _temporary_path(folder)
        try:
            probe.touch(exist_ok=False)
        finally:
            probe.unlink(missing_ok=True)


def _temporary_path(folder: Path) -> Path:
    return folder / f".dehoop-{uuid.uuid4().hex}.tmp"


def prepare_file(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse a file that could not be written, or is one of the `inputs`, before the work for it is done."""
    _refuse_overwriting([path], inputs)
    _prepare_folder(path.parent)


def _refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path], option: str = "--out") -> None:
    """Refuse to write over a folder, or over a file that the command reads."""
    sources = [path for path in inputs if os.path.exists(path)]  # noqa: PTH110 (Path.exists raises on a long name)
    for path in outputs:
        with _writing(path, option):
            if path.is_dir():
                raise InputError(f"{path}: is a folder, where a file is to be written; choose another {option}")
            if path.exists() and any(path.samefile(source) for source in sources):
                raise InputError(f"{path}: is an input, and would be overwritten; choose another {option}, or move it")


def write_files(files: Mapping[Path, Content], inputs: Iterable[Path] = (), option: str = "--out") -> None:
    """Write all the files under temporary names, and only then move them into place, in their order.

    `option` is what the user called the destination, such as --out. An error message asks for another one.
    """
    _refuse_overwriting(files, inputs, option)
    staged: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            with _writing(path, option):
                path.parent.mkdir(parents=True, exist_ok=True)
                staged[path] = _temporary_path(path.parent)
                with staged[path].open("xb") as stream:
                    stream.write(content) if isinstance(content, bytes) else content(stream)
                    stream.flush()
                    os.fsync(stream.fileno())
        for path, temporary in staged.items():
            with _writing(path, option):
                temporary.replace(path)
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)
