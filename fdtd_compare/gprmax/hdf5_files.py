"""Opens a user's HDF5 file, which may be damaged, or hold links to other files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from ...analytic.problem.errors import InputError

# The most bytes that a dataset of texts may take. A compressed one can be far larger than its file.
_MOST_TEXT_BYTES = 100_000_000


@contextmanager
def opened(path: Path, kind: str) -> Iterator[Any]:
    """The open file. Whatever a file that is not of this `kind` raises in the block becomes an InputError."""
    try:
        with h5py.File(path, "r") as file:
            yield file
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(f"is not {kind}, or is damaged ({error})") from None


def holds_cells(file: Any) -> bool:
    """Whether an open file holds a model's cells, and is not an output file."""
    return "data" in list(file) and "dt" not in file.attrs


def members(group: Any, *names: str) -> dict[str, Any]:
    """The members of an HDF5 group, or of its subgroup at the path `names`, with rx2 before rx10. Links are refused."""
    if any(not isinstance(group.get(key, getlink=True), h5py.HardLink) for key in group):
        raise InputError(f"{group.name} holds a link, which gprMax does not write")
    if names:
        return members(group[names[0]], *names[1:]) if names[0] in group else {}
    return {key: group[key] for key in sorted(group, key=lambda key: (len(key), key))}


def is_stored_here(data: Any) -> bool:
    """Whether a dataset's values are in its own file."""
    return not (data.external or data.is_virtual)


def as_text(value: object) -> str:
    """An attribute or an element of a dataset, as text."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def texts(data: Any, most: int) -> list[str]:
    """The texts in a dataset, of which there may be at `most` this many."""
    if data.ndim != 1 or data.size > most or data.nbytes > _MOST_TEXT_BYTES or not is_stored_here(data):
        raise InputError(f"{data.name} must hold at most {most:,} names, in this file")
    return [as_text(value) for value in data[:]]
