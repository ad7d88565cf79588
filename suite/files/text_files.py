"""Users' files as text, however they were saved. They are read in pieces, so that a refusal costs no memory."""

import codecs
import stat
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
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
# Bytes read at a time.
_PIECE = 1 << 20
# DOS programs end a file with Ctrl-Z.
_END_MARK = "\x1a"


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


@dataclass(frozen=True)
class TextFile:
    """A file that `open_text` found to be text. In all that is read from it, every line ending is a newline."""

    path: Path
    encoding: str

    def read(self) -> str:
        """The whole text."""
        return "".join(self.pieces()).rstrip(_END_MARK)

    def pieces(self) -> Iterator[str]:
        """The text in pieces of about a megabyte, cut anywhere."""
        decoder, held = codecs.getincrementaldecoder(self.encoding)("replace"), ""
        for index, data in enumerate(_pieces(self.path)):
            text = held + decoder.decode(data, final=not data)
            if not index:
                text = text.lstrip("\ufeff")
            if "\r" in text:
                # Up to three returns make one line ending with a newline, which the next piece may bring.
                end = len(text[:-3]) + len(text[-3:].rstrip("\r")) if data else len(text)
                text, held = text[:end], text[end:]
                text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            yield text

    def blocks(self, longest_line: int) -> Iterator[tuple[int, str]]:
        """The text in blocks of whole lines, without the last newline, each after the index of its first line.

        `longest_line` is in characters, and is more than a piece holds. The error for a longer one names no file.
        """
        index, started = 0, ""
        for piece in self.pieces():
            if len(started) + len(piece.partition("\n")[0]) > longest_line:
                raise InputError(f"line {index + 1}: is longer than {longest_line:,} characters")
            whole, newline, rest = piece.rpartition("\n")
            if newline:
                yield index, started + whole
                index, started = index + whole.count("\n") + 1, ""
            started += rest
        yield index, started.rstrip(_END_MARK)


def open_text(path: Path, most_bytes: int) -> TextFile:
    """Find a file's encoding, and refuse it at the first piece that is not text."""
    check_file(path, most_bytes)
    encoding = _encoding(next(_pieces(path)))
    decoder, line, legacy_line = codecs.getincrementaldecoder(encoding)(), 1, 0
    for data in _pieces(path):
        try:
            binary = b"\0" in data if legacy_line else "\0" in decoder.decode(data, final=not data)
        except UnicodeDecodeError as error:
            legacy_line = line + error.object.count(b"\n", 0, error.start)
            binary = encoding != "utf-8" or b"\0" in data
        if binary and legacy_line:
            raise InputError(f"{path}, line {legacy_line}: is not text; save the file as UTF-8")
        if binary:
            raise InputError(f"{path}: is not a text file")
        line += data.count(b"\n")
    if legacy_line:
        # Numbers and keys are ASCII in any code page, so a wrong guess can only garble a title or a name.
        warnings.warn(f"{path}, line {legacy_line}: is not UTF-8, and was read as Windows-1252", stacklevel=2)
    return TextFile(path, "cp1252" if legacy_line else encoding)


def read_text(path: Path, most_bytes: int) -> str:
    """The file's text, with every line ending as a newline."""
    return open_text(path, most_bytes).read()


def _pieces(path: Path) -> Iterator[bytes]:
    """The file's bytes. The last piece is empty."""
    try:
        with path.open("rb") as stream:
            while data := stream.read(_PIECE):
                yield data
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    yield b""


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero that goes with each ASCII character.
    for encoding, high_bytes in ("utf-16-le", data[1:400:2]), ("utf-16-be", data[0:400:2]):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return "utf-8"
