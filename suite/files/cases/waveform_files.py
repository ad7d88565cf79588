"""Sampled waveforms in files."""

import warnings
from pathlib import Path

import numpy as np

from ....analytic.problem.errors import InputError, prefixed
from ....analytic.problem.sampled import MOST_WAVEFORM_SAMPLES, Sampled
from ..tables.column_names import Column, non_time_columns
from ..tables.table_files import read_table, row_location, split_time
from ..tables.table_types import Header
from ..tables.unit_prefixes import in_base_unit


class WaveformFiles:
    """Reads the waveform files that cases name, relative to a `folder`.

    Each is read only once, so all the points of a study get the same samples, even if the file changes meanwhile.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._waveforms: dict[tuple[Path, str], Sampled] = {}

    @property
    def paths(self) -> list[Path]:
        """The files that have been read, in the order of their first use."""
        return list(dict.fromkeys(path for path, _ in self._waveforms))

    def waveform(self, name: str, unit: str) -> Sampled:
        """The waveform in the file of that `name`, as `read_waveform` gives it."""
        path = self._folder / name
        if (path, unit) not in self._waveforms:
            self._waveforms[path, unit] = read_waveform(path, unit)
        return self._waveforms[path, unit]


def read_waveform(path: Path, unit: str) -> Sampled:
    """The waveform in a file of two columns, whose values are in the SI `unit` unless the header says otherwise."""
    table = read_table(path, _waveform_columns, MOST_WAVEFORM_SAMPLES)
    t, ((column, values),) = split_time(path, table)
    for warning in table.warnings:
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    if not np.isfinite(values).all():
        row = int(np.argmin(np.isfinite(values)))
        raise InputError(f"{row_location(path, table, row)}: {column.name} is not a finite number")
    with prefixed(f"{path}: "):
        given = "" if column.unit in ("1", "-", "a.u.") else column.unit
        return Sampled(times=t, values=in_base_unit(values, given, unit))


def _waveform_columns(header: Header) -> list[Column]:
    """The `ColumnChooser` for a waveform file, which must have a time column and exactly one other."""
    for name, why in header.unreadable.items():
        raise InputError(f"{name[:120]} {why}")
    if not header.is_named:
        raise InputError("no header names these columns; add one that names the time and the values, such as t,f")
    columns = header.mismatched_names or header.columns
    if (count := len(non_time_columns(columns))) > 1:
        raise InputError(f"has {count} columns beside the time; a waveform needs one")
    return columns
