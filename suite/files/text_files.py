"""Users' files as text, however they were saved."""

import codecs
import difflib
import stat
import warnings
from collections.abc import Iterable
from pathlib import Path

from ...analytic.problem.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def check_file(path: Path, most_bytes: int) -> None:
    """Refuse a path that is not a file, or is too large. A pipe or a device could be read for ever."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}); check the path") from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path}: is not a regular file; give the path of one")
    if status.st_size > most_bytes:
        raise InputError(f"{path}: has {status.st_size / 1e6:,.0f} MB, over the limit of {most_bytes / 1e6:,.0f} MB")


def read_text(path: Path, most_bytes: int) -> str:
    """The file's text, with every line ending as a newline."""
    check_file(path, most_bytes)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding != "utf-8" or b"\0" in data:
            raise InputError(f"{path}, line {line}: is not text; save the file as UTF-8") from None
        # Numbers and keys are ASCII in any code page, so a wrong guess can only garble a title or a name.
        warnings.warn(f"{path}, line {line}: is not UTF-8, and was read as Windows-1252", stacklevel=2)
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero that goes with each ASCII character.
    for encoding, high_bytes in ("utf-16-le", data[1:400:2]), ("utf-16-be", data[0:400:2]):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return "utf-8"


def suggestion(word: str, known: Iterable[str]) -> str:
    """What to write in place of an unknown word: the nearest known one, or else the first few."""
    names = {name.casefold(): name for name in known}
    if nearest := difflib.get_close_matches(word[:100].casefold(), names, n=1):
        return f"did you mean {names[nearest[0]]!r}?"
    return "expected one of " + ", ".join([*list(names.values())[:12], *["..."] * (len(names) > 12)])
