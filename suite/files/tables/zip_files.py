"""Opening the ZIP archive of an .npz or .xlsx file."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ....analytic.problem.errors import InputError


@contextmanager
def open_archive(path: Path, kind: str, remedy: str) -> Iterator[zipfile.ZipFile]:
    """Open an archive. Damage found while it is open becomes an InputError with the `remedy`, but without the path."""
    try:
        with zipfile.ZipFile(path) as archive:
            # With any other method, zipfile decompresses each block that it reads with no limit on the output's size.
            if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in archive.filelist):
                raise ValueError("it is compressed by a method other than deflate")
            yield archive
    except InputError:
        raise
    except (OSError, ValueError, LookupError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"is not a readable {kind} file ({str(error)[:200]}); {remedy}") from None
