"""Users' text files, in any usual encoding. They are read in pieces, so that a refused file is never held in memory."""

import codecs
import stat
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...analytic.problem.errors import InputError

# The encoding for each byte-order mark. UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Bytes read at a time.
_PIECE = 1 << 20
# DOS programs end a file with Ctrl-Z.
_DOS_END_OF_FILE = "\x1a"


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
        return "".join(self.pieces()).rstrip(_DOS_END_OF_FILE)

    def pieces(self) -> Iterator[str]:
        """The text in pieces of about a megabyte, cut anywhere."""
        decoder, held = codecs.getincrementaldecoder(self.encoding)("replace"), ""
        for index, data in enumerate(_pieces(self.path)):
            text = held + decoder.decode(data, final=not data)
            if not index:
                text = text.lstrip("\ufeff")
            if "\r" in text:
                # Hold back the last carriage returns, up to three: the next piece may start with their line feed.
                end = len(text[:-3]) + len(text[-3:].rstrip("\r")) if data else len(text)
                text, held = text[:end], text[end:]
                text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            yield text

    def blocks(self, longest_line: int) -> Iterator[tuple[int, str]]:
        """Yield blocks of whole lines as (index of the first line, text without its last newline).

        A line of more than `longest_line` characters raises an InputError, which does not name the file. That limit
        must exceed the size of a piece.
        """
        index, partial_line = 0, ""
        for piece in self.pieces():
            if len(partial_line) + len(piece.partition("\n")[0]) > longest_line:
                raise InputError(f"line {index + 1}: is longer than {longest_line:,} characters")
            whole_lines, newline, rest = piece.rpartition("\n")
            if newline:
                yield index, partial_line + whole_lines
                index, partial_line = index + whole_lines.count("\n") + 1, ""
            partial_line += rest
        yield index, partial_line.rstrip(_DOS_END_OF_FILE)


def open_text(path: Path, most_bytes: int) -> TextFile:
    """Detect a file's encoding. A binary file is refused at the first piece that is not text."""
    check_file(path, most_bytes)
    encoding = _encoding(next(_pieces(path)))
    # `undecodable_line` is the first line that the encoding cannot decode, or 0 if there is none so far.
    decoder, line, undecodable_line = codecs.getincrementaldecoder(encoding)(), 1, 0
    for data in _pieces(path):
        try:
            is_binary = b"\0" in data if undecodable_line else "\0" in decoder.decode(data, final=not data)
        except UnicodeDecodeError as error:
            undecodable_line = line + error.object.count(b"\n", 0, error.start)
            is_binary = encoding != "utf-8" or b"\0" in data
        if is_binary and undecodable_line:
            raise InputError(f"{path}, line {undecodable_line}: is not text; save the file as UTF-8")
        if is_binary:
            raise InputError(f"{path}: is not a text file")
        line += data.count(b"\n")
    if undecodable_line:
        # Numbers and keys are ASCII in any code page, so a wrong guess can only garble a title or a name.
        warnings.warn(f"{path}, line {undecodable_line}: is not UTF-8, and was read as Windows-1252", stacklevel=2)
    return TextFile(path, "cp1252" if undecodable_line else encoding)


def read_text(path: Path, most_bytes: int) -> str:
    """The file's text, with every line ending as a newline."""
    return open_text(path, most_bytes).read()


def _pieces(path: Path) -> Iterator[bytes]:
    """The file's bytes in pieces, followed by an empty piece."""
    try:
        with path.open("rb") as stream:
            while data := stream.read(_PIECE):
                yield data
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    yield b""


def _encoding(data: bytes) -> str:
    """The Unicode encoding that a file's first bytes suggest."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a byte-order mark, UTF-16 is recognised by the zero byte that goes with each ASCII character.
    for encoding, high_bytes in ("utf-16-le", data[1:400:2]), ("utf-16-be", data[0:400:2]):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return "utf-8"
