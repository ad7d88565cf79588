"""The arrays in NumPy's .npz files. Nothing in them is ever unpickled."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any
from zipfile import ZipFile

import numpy as np
from numpy.typing import NDArray

from .array_tables import StoredArray, read_arrays
from .table_types import ColumnChooser, Table
from .zip_files import open_archive


def read_npz(path: Path, choose: ColumnChooser, most_rows: int) -> Table:
    """The table in an .npz file."""
    with open_archive(path, ".npz", "write it with numpy.savez") as archive:
        return read_arrays(partial(_arrays, archive), choose, most_rows)


def _arrays(archive: ZipFile) -> Iterator[StoredArray]:
    for entry in archive.filelist:
        with archive.open(entry) as member:
            name, version = entry.filename.removesuffix(".npy"), np.lib.format.read_magic(member)
            read = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
            shape, _, dtype = read(member)
            if dtype.hasobject:
                yield StoredArray(
                    name, fault="holds pickled objects, which are never loaded; save plain arrays of numbers"
                )
            elif dtype.kind not in "iuf" or min(shape, default=0) < 0:
                yield StoredArray(name, fault=f"has type {dtype} and shape {shape}: must be a list of real numbers")
            else:
                yield StoredArray(name, shape, partial(_load, member))


def _load(member: IO[bytes]) -> NDArray[Any]:
    member.seek(0)
    return np.lib.format.read_array(member, allow_pickle=False)
