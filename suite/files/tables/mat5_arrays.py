"""The arrays in MATLAB's files of level 5, which `save -v6` and `-v7` write.

SciPy's reader allocates whatever a file claims, and unpacks a whole structure to list it. This one checks each size
first. An element is a tag, which gives its type and size, and then its data, padded to eight bytes.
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
from .table_types import Chooser, Table
from .text_tables import MOST_BYTES

#: Structures within structures, as in run.near.Ez.
DEEPEST = 3
_HEADER, _PIECE = 128, 1 << 16
_MATRIX, _COMPRESSED = 14, 15
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_STRUCTURE, _NUMERIC, _OBJECT = 2, range(6, 16), 17
_COMPLEX_OR_LOGICAL = 0x0A00
# Bytes in a shape, a name, or the names of a structure's fields.
_LONGEST_LABEL = 10_000_000


def read_mat5(path: Path, choose: Chooser, most_rows: int) -> Table:
    """The table in a MATLAB file of level 5. The fields of a structure are named as in MATLAB."""
    try:
        with path.open("rb") as file:
            return read_arrays(partial(_variables, file), choose, most_rows)
    except InputError:
        raise
    except (OSError, ValueError, struct.error, zlib.error) as error:
        raise InputError(f"is not a readable MATLAB file ({error}); save it again with -v7") from None


class _Stream:
    """The bytes of one variable, unpacked only as far as they are read."""

    def __init__(self, read: Callable[[int], bytes], order: str) -> None:
        self._read, self.order, self.position = read, order, 0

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

    def pair(self) -> tuple[int, int]:
        return struct.unpack(self.order + "II", self.read(8))

    def element(self, most_bytes: int) -> tuple[int, bytearray]:
        """The type and the data of the next element. Four bytes or fewer may share the tag's eight."""
        self.read(-self.position % 8)
        (word,) = struct.unpack(self.order + "I", self.read(4))
        if word >> 16:
            return word & 0xFFFF, self.read(4)[: word >> 16]
        (size,) = struct.unpack(self.order + "I", self.read(4))
        if size > most_bytes:
            raise ValueError("an array is longer than its shape allows")
        return word, self.read(size)

    def integers(self, most: int) -> list[int]:
        return [each for (each,) in struct.iter_unpack(self.order + "I", self.element(4 * most)[1])]


def _inflating(file: IO[bytes]) -> Callable[[int], bytes]:
    """A function that gives some of the next bytes, and no more than asked, of the compressed data in a file."""
    inflater = zlib.decompressobj()

    def read(size: int) -> bytes:
        while not inflater.eof:
            packed = inflater.unconsumed_tail or file.read(_PIECE)
            if data := inflater.decompress(packed, size):
                return data
            if not packed:
                raise ValueError("it ends within a variable")
        return b""

    return read


def _variables(file: IO[bytes]) -> Iterator[StoredArray]:
    file.seek(_HEADER - 2)
    order, start, unpacked = "<" if file.read(2) == b"IM" else ">", _HEADER, 0
    while file.seek(start) and file.read(1):
        file.seek(start)
        kind, size = (stream := _Stream(file.read, order)).pair()
        start += 8 + size
        if is_packed := kind == _COMPRESSED:
            kind, size = (stream := _Stream(inflate := _inflating(file), order)).pair()
        if kind != _MATRIX:
            raise ValueError("it holds something other than variables")
        if (unpacked := unpacked + size) > MOST_BYTES:
            raise InputError(f"unpacks to more than the limit of {MOST_BYTES / 1e6:,.0f} MB; save fewer variables")
        yield from _matrix(stream, size, "", 1)
        # The checksum comes last. It is reached for any variable of which the last value was read.
        if is_packed and stream.position > size:
            stream.skip_to(8 + size)
            if inflate(8) and inflate(1):
                raise ValueError("a variable is longer than it claims")


def _matrix(stream: _Stream, size: int, name: str, depth: int) -> Iterator[StoredArray]:
    """The array, or the arrays in the structure, that the next `size` bytes hold. A field has no name of its own."""
    end = stream.position + size
    if not size:
        yield StoredArray(name)
        return
    flags, _ = stream.integers(2)
    shape = () if flags & 0xFF == _OBJECT else tuple(stream.integers(32))
    own_name = _text(stream.element(_LONGEST_LABEL)[1])
    if not (name := name or own_name):  # MATLAB's own record of the objects in the file
        return
    if flags & 0xFF in _NUMERIC and not flags & _COMPLEX_OR_LOGICAL:
        yield StoredArray(name, shape, partial(_numbers, stream, shape))
    elif flags & 0xFF == _STRUCTURE and math.prod(shape) == 1 and depth < DEEPEST:
        (width,), fields = stream.integers(1), stream.element(_LONGEST_LABEL)[1]
        for first in range(0, len(fields), width):
            stream.read(-stream.position % 8)
            kind, size = stream.pair()
            if kind != _MATRIX or (after := stream.position + size) > end:
                raise ValueError("a field lies outside its structure")
            yield from _matrix(stream, size, f"{name}.{_text(fields[first : first + width])}", depth + 1)
            stream.skip_to(after)
    else:
        yield StoredArray(name)


def _text(data: bytearray) -> str:
    return data[:300].partition(b"\0")[0].decode(errors="replace")


def _numbers(stream: _Stream, shape: tuple[int, ...]) -> NDArray[Any]:
    """An array's values, which MATLAB may store in a smaller type than their class."""
    kind, data = stream.element(8 * math.prod(shape))
    if kind not in _TYPES:
        raise ValueError("an array's values are of no known type")
    return np.frombuffer(data, stream.order + _TYPES[kind]).reshape(shape, order="F")
