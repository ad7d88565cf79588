"""Opening the ZIP archives that .npz and .xlsx files are."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ....analytic.problem.errors import InputError


@contextmanager
def open_archive(path: Path, kind: str, remedy: str) -> Iterator[zipfile.ZipFile]:
    """The archive. Any damage that shows while it is open becomes an InputError, which does not name the file."""
    try:
        with zipfile.ZipFile(path) as archive:
            # The other methods unpack a whole piece at once, to whatever size.
            if any(each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in archive.filelist):
                raise ValueError("it is compressed by a method other than deflate")
            yield archive
    except InputError:
        raise
    except (OSError, ValueError, LookupError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"is not a readable {kind} file ({str(error)[:200]}); {remedy}") from None
