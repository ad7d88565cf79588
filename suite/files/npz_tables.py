"""Tables in NumPy's .npz files. Nothing in them is ever unpickled."""

import math
import zipfile
import zlib
from pathlib import Path
from typing import IO

import numpy as np

from ...analytic.problem.constants import MOST_RECEIVERS, MOST_VALUES
from ...analytic.problem.errors import InputError
from .column_names import parse_column
from .text_files import check_file
from .text_tables import MOST_BYTES, ColumnCheck, Table

# The times, and four components at each receiver.
_MOST_ARRAYS = 1 + 4 * MOST_RECEIVERS


def read_archive(path: Path, check_columns: ColumnCheck, most_rows: int) -> Table:
    """The arrays of an archive as the columns of a table, unpacked once their names and sizes have passed."""
    check_file(path, MOST_BYTES)
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            if len(names) > _MOST_ARRAYS:
                raise InputError(f"has {len(names):,} arrays, over the limit of {_MOST_ARRAYS:,}")
            # The headers are read first, since a small file can claim or unpack to any size.
            lengths = {}
            for name in names:
                with archive.open(name) as member:
                    lengths[name.removesuffix(".npy")] = _length(name.removesuffix(".npy"), member)
            if len(set(lengths.values())) != 1:
                listed = ", ".join(f"{name} has {length}" for name, length in list(lengths.items())[:8])
                raise InputError(f"its arrays must be equally long, but {listed or 'it has none'}")
            if max(lengths.values()) > most_rows or sum(lengths.values()) > 4 * MOST_VALUES:
                raise InputError(f"has more than {most_rows:,} times or {4 * MOST_VALUES:,} values; keep fewer")
            columns = [parse_column(name.removesuffix(".npy")) for name in names]
            check_columns(columns)
            values = np.empty((max(lengths.values()), len(names)), order="F")
            for index, name in enumerate(names):
                with archive.open(name) as member:
                    values[:, index] = np.lib.format.read_array(member, allow_pickle=False).ravel()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: is not a readable .npz file ({error}); write it with numpy.savez") from None
    return Table(columns, values)


def _length(name: str, member: IO[bytes]) -> int:
    version = np.lib.format.read_magic(member)
    read_header = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
    shape, _, dtype = read_header(member)
    if dtype.hasobject:
        raise InputError(f"{name} holds pickled objects, which are never loaded; save plain arrays of numbers")
    if dtype.kind not in "iuf" or sum(size != 1 for size in shape) > 1:
        raise InputError(f"{name} has type {dtype} and shape {shape}: must be a list of real numbers")
    return math.prod(shape)
