"""The arrays in MATLAB's files of version 7.3, which are HDF5. Nothing outside the file is ever read."""

import math
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ....analytic.problem.errors import InputError
from .array_tables import StoredArray, read_arrays
from .mat5_arrays import MOST_STRUCTURE_DEPTH
from .table_types import ColumnChooser, Table

# The values of the attribute MATLAB_class for real numbers. The empty one stands for a dataset without it.
_NUMERIC_CLASSES = {"", "double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}
# The HDF5 filters that are accepted. HDF5 would load any other as a plugin.
_FILTERS = [h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_FLETCHER32]
# Bytes by which a chunk may exceed its whole array. A chunk is decompressed whole, and MATLAB's own have 64 kB.
_SPARE_CHUNK_BYTES = 1 << 24
_EXTERNAL_DATA = "is a link, or is stored in another file, and is never followed; save the array itself"


def read_mat73(path: Path, choose: ColumnChooser, most_rows: int) -> Table:
    """The table in a MATLAB file of version 7.3. Its variables come in alphabetical order."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            return read_arrays(partial(_members, file, "", 1), choose, most_rows)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, RuntimeError, OverflowError, zlib.error) as error:
        raise InputError(f"is not a readable MATLAB file ({str(error)[:200]}); save it again with -v7") from None


def _members(group: Any, prefix: str, depth: int) -> Iterator[StoredArray]:
    """The arrays in an HDF5 group, with structures expanded into their fields."""
    for key in group:
        name = f"{prefix}{key}"
        if name in ("#refs#", "#subsystem#"):  # the contents of cells and objects
            continue
        if not isinstance(group.get(key, getlink=True), h5py.HardLink):
            yield StoredArray(name, fault=_EXTERNAL_DATA)
        elif isinstance(member := group[key], h5py.Dataset):
            yield _array(name, member)
        elif (
            isinstance(member, h5py.Group)
            and _matlab_class(member) in ("", "struct")
            and depth < MOST_STRUCTURE_DEPTH
            and len(member)
        ):
            yield from _members(member, f"{name}.", depth + 1)
        else:
            yield StoredArray(name)


def _matlab_class(member: Any) -> str:
    name = member.attrs.get("MATLAB_class", "")
    return name.decode(errors="replace") if isinstance(name, bytes) else str(name)


def _array(name: str, dataset: Any) -> StoredArray:
    if dataset.is_virtual or dataset.external:
        return StoredArray(name, fault=_EXTERNAL_DATA)
    is_empty = dataset.shape is None or "MATLAB_empty" in dataset.attrs
    if is_empty or dataset.dtype.kind not in "iuf" or _matlab_class(dataset) not in _NUMERIC_CLASSES:
        return StoredArray(name)
    # MATLAB is column-major and HDF5 row-major, so the axes are reversed.
    return StoredArray(name, dataset.shape[::-1], partial(_numbers, dataset))


def _numbers(dataset: Any) -> NDArray[Any]:
    if not dataset.id.get_storage_size():
        raise ValueError(f"the values of {dataset.name} were never written")
    if dataset.chunks:
        _check_chunks(dataset)
    return np.asarray(dataset[()]).T


def _check_chunks(dataset: Any) -> None:
    """Refuse chunks that decompress to the wrong size. HDF5 itself would decompress them without any limit."""
    properties = dataset.id.get_create_plist()
    filters = [properties.get_filter(index)[0] for index in range(properties.get_nfilters())]
    if not set(filters) <= set(_FILTERS) or len(set(filters)) < len(filters):
        raise ValueError(f"{dataset.name} is compressed by a method other than deflate")
    size = math.prod(dataset.chunks) * dataset.dtype.itemsize
    if size > dataset.nbytes + _SPARE_CHUNK_BYTES:
        raise ValueError(f"{dataset.name} has chunks far larger than itself")
    if h5py.h5z.FILTER_DEFLATE in filters:
        deflate_bit = 1 << filters.index(h5py.h5z.FILTER_DEFLATE)
        for chunk in dataset.iter_chunks():
            skipped_filters, compressed = dataset.id.read_direct_chunk(tuple(span.start for span in chunk))
            # A checksum may add four bytes.
            if (
                not skipped_filters & deflate_bit
                and not size <= len(zlib.decompressobj().decompress(compressed, size + 5)) <= size + 4
            ):
                raise ValueError(f"a chunk of {dataset.name} does not unpack to its size")
