"""The arrays in MATLAB's files of level 5, which `save -v6` and `-v7` write.

SciPy's reader allocates whatever size a file claims, and decompresses a whole structure to list it. This reader checks
each size first. A file consists of elements: a tag, which gives the type and size, then the data, padded to 8 bytes.
"""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ....analytic.problem.errors import InputError
from .array_tables import StoredArray, read_arrays
from .table_types import ColumnChooser, Table
from .text_tables import MOST_BYTES

#: Limit on the nesting of structures, as the number of parts in a name such as run.near.Ez.
MOST_STRUCTURE_DEPTH = 3
# Length of the file's header, which ends with two bytes that give the byte order.
_HEADER_BYTES = 128
# Bytes read at a time.
_PIECE = 1 << 16
# The format's type codes for an element that holds an array (miMATRIX), and for a compressed one (miCOMPRESSED).
_MATRIX, _COMPRESSED = 14, 15
# NumPy's type for each of the format's numeric type codes.
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
# The format's class codes, which are the low byte of an array's flags.
_STRUCTURE, _NUMERIC, _OBJECT = 2, range(6, 16), 17
# The bits of an array's flags that mark it as complex or as logical.
_COMPLEX_OR_LOGICAL = 0x0A00
# Limit on the bytes of an array's name, or of all the field names of a structure.
_MOST_NAME_BYTES = 10_000_000


def read_mat5(path: Path, choose: ColumnChooser, most_rows: int) -> Table:
    """The table in a MATLAB file of level 5. The fields of a structure are named as in MATLAB."""
    try:
        with path.open("rb") as file:
            return read_arrays(partial(_variables, file), choose, most_rows)
    except InputError:
        raise
    except (OSError, ValueError, struct.error, zlib.error) as error:
        raise InputError(f"is not a readable MATLAB file ({error}); save it again with -v7") from None


class _VariableStream:
    """The bytes of one variable, decompressed only as far as they are read."""

    def __init__(self, read: Callable[[int], bytes], byte_order: str, is_octave: bool) -> None:
        self._read, self.byte_order, self.is_octave = read, byte_order, is_octave
        #: The bytes passed so far, as the tags count them, and how many of those were never written.
        self.position = self.unwritten = 0

    def read(self, size: int) -> bytearray:
        data = bytearray()
        while len(data) < size:
            if not (piece := self._read(min(size - len(data), _PIECE))):
                raise ValueError("it ends within a variable")
            data += piece
        self.position += size
        return data

    def skip_to(self, position: int) -> None:
        if position < self.position:
            raise ValueError("a field is longer than it claims")
        while self.position < position:
            self.read(min(position - self.position, _PIECE))

    def skip_padding(self) -> None:
        self.read((self.unwritten - self.position) % 8)

    def finish_array(self, end: int) -> None:
        """Skip the remaining elements of the array that claims to reach the position `end`.

        Octave counts 4 bytes too many for a character matrix of 3 or 4 bytes, and so for each array that holds it. Only
        a walk through the elements finds the true end.
        """
        inner_end = end
        while self.is_octave and end - self.position >= 8:
            self.skip_padding()
            kind, size = self.tag()
            if kind == _MATRIX:
                inner_end = self.position + size
            elif not kind >> 16:
                self.skip_to(self.position + size)
            elif inner_end - self.position == 4:
                self.position, self.unwritten = inner_end, self.unwritten + 4
        self.skip_to(end)

    def tag(self) -> tuple[int, int]:
        """The type code and the size in bytes from the next 8-byte tag."""
        return struct.unpack(self.byte_order + "II", self.read(8))

    def element(self, most_bytes: int) -> tuple[int, bytearray]:
        """The type code and data of the next element. Data of up to 4 bytes may be packed into the 8-byte tag."""
        self.skip_padding()
        (word,) = struct.unpack(self.byte_order + "I", self.read(4))
        if word >> 16:
            return word & 0xFFFF, self.read(4)[: word >> 16]
        (size,) = struct.unpack(self.byte_order + "I", self.read(4))
        if size > most_bytes:
            raise ValueError("an array is longer than its shape allows")
        return word, self.read(size)

    def integers(self, most: int) -> list[int]:
        """The next element as 32-bit integers, with `most` as the limit on their number."""
        return [value for (value,) in struct.iter_unpack(self.byte_order + "I", self.element(4 * most)[1])]


def _decompressing_reader(file: IO[bytes]) -> Callable[[int], bytes]:
    """A function that decompresses the next bytes of a file. It returns at most the number asked for."""
    decompressor = zlib.decompressobj()

    def read(size: int) -> bytes:
        while not decompressor.eof:
            compressed = decompressor.unconsumed_tail or file.read(_PIECE)
            if data := decompressor.decompress(compressed, size):
                return data
            if not compressed:
                raise ValueError("it ends within a variable")
        return b""

    return read


def _variables(file: IO[bytes]) -> Iterator[StoredArray]:
    """All the arrays in the file, with structures expanded into their fields."""
    file.seek(0)
    header, start, unpacked = file.read(_HEADER_BYTES), _HEADER_BYTES, 0
    stream_of = partial(
        _VariableStream, byte_order="<" if header.endswith(b"IM") else ">", is_octave=b"Octave" in header
    )
    while file.seek(start) and file.read(1):
        file.seek(start)
        kind, size = (stream := stream_of(file.read)).tag()
        start += 8 + size
        if is_compressed := kind == _COMPRESSED:
            kind, size = (stream := stream_of(decompress := _decompressing_reader(file))).tag()
        if kind != _MATRIX:
            raise ValueError("it holds something other than variables")
        if (unpacked := unpacked + size) > MOST_BYTES:
            raise InputError(f"unpacks to more than the limit of {MOST_BYTES / 1e6:,.0f} MB; save fewer variables")
        yield from _matrix(stream, size, "", 1)
        # If the variable's last value was read, read on to the end of the compressed data, so that zlib verifies the
        # checksum there.
        if is_compressed and stream.position > size:
            stream.skip_to(8 + size)
            if decompress(8) and decompress(1):
                raise ValueError("a variable is longer than it claims")
        elif not is_compressed and stream.is_octave:
            stream.finish_array(8 + size)
            start -= stream.unwritten


def _matrix(stream: _VariableStream, size: int, name: str, depth: int) -> Iterator[StoredArray]:
    """The array, or the arrays in the structure, that the next `size` bytes hold.

    `name` is the dotted name of a structure's field, which stores none itself. It is empty for a top-level variable.
    """
    end = stream.position + size
    if not size:
        yield StoredArray(name)
        return
    flags, _ = stream.integers(2)
    shape = () if flags & 0xFF == _OBJECT else tuple(stream.integers(32))
    own_name = _text(stream.element(_MOST_NAME_BYTES)[1])
    if not (name := name or own_name):  # MATLAB's own record of the objects in the file
        return
    if flags & 0xFF in _NUMERIC and not flags & _COMPLEX_OR_LOGICAL:
        yield StoredArray(name, shape, partial(_numbers, stream, shape))
    elif flags & 0xFF == _STRUCTURE and math.prod(shape) == 1 and depth < MOST_STRUCTURE_DEPTH:
        (width,), fields = stream.integers(1), stream.element(_MOST_NAME_BYTES)[1]
        for first in range(0, len(fields), width):
            stream.skip_padding()
            kind, size = stream.tag()
            if kind != _MATRIX or (after := stream.position + size) > end:
                raise ValueError("a field lies outside its structure")
            yield from _matrix(stream, size, f"{name}.{_text(fields[first : first + width])}", depth + 1)
            stream.finish_array(after)
    else:
        yield StoredArray(name)


def _text(data: bytearray) -> str:
    return data[:300].partition(b"\0")[0].decode(errors="replace")


def _numbers(stream: _VariableStream, shape: tuple[int, ...]) -> NDArray[Any]:
    """An array's values, which MATLAB may store in a smaller type than their class."""
    kind, data = stream.element(8 * math.prod(shape))
    if kind not in _TYPES:
        raise ValueError("an array's values are of no known type")
    return np.frombuffer(data, stream.byte_order + _TYPES[kind]).reshape(shape, order="F")
