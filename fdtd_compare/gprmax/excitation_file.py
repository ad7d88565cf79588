"""The waveforms in an #excitation_file, and how gprMax interpolates them."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError, check_increasing
from .commands import Command
from .named_files import NamedFiles

# The kinds of interpolation that the command may name. gprMax passes them to SciPy's interp1d.
_INTERPOLATIONS = ("linear", "slinear", "quadratic", "cubic", "nearest", "nearest-up", "zero", "previous", "next")
# The command may give the order of a spline instead. Orders above this one are of no use, and slow to compute.
_HIGHEST_ORDER = 25
_FEWEST_ROWS = 4


@dataclass(frozen=True, eq=False)
class FileWaveform:
    """One column of an #excitation_file.

    If the file has no column of `times` (s), it has a row for each time step. `kind` and `fill` are interp1d's kind of
    interpolation, as a name or a spline's order, and its value outside the times.
    """

    command: Command
    times: FloatArray | None
    values: FloatArray
    kind: str | int
    fill: float | str

    def values_at(self, t: FloatArray, step: float) -> FloatArray:
        """The values at times `t` (s), in a run with this time `step` (s)."""
        from scipy.interpolate import interp1d

        zeros = max(round(t[-1] / step) + 2 - self.values.size, 0) if self.times is None else 0
        values = np.pad(self.values, (0, zeros))
        times = step * np.arange(values.size) if self.times is None else self.times
        options: dict[str, Any] = {"kind": self.kind, "fill_value": self.fill}
        return np.array(interp1d(times, values, bounds_error=False, **options)(t), dtype=np.float64)


def file_waveform(command: Command, name: str, files: NamedFiles) -> FileWaveform | None:
    """The waveform with this name in the file of an #excitation_file command, or None if the file lacks it."""
    file_name = command.parameter(0)
    word, fill = (command.parameters[1], command.parameter(2)) if command.parameters[1:] else ("linear", "0")
    kind = int(word) if re.fullmatch(r"\+?[0-9]{1,9}", word) else word
    if kind not in (*_INTERPOLATIONS, *range(_HIGHEST_ORDER + 1)):
        raise command.refusal(
            f"the interpolation must be one of {', '.join(_INTERPOLATIONS)}, or an order from 0 to {_HIGHEST_ORDER}",
            InputError,
        )
    fill_value = fill if fill == "extrapolate" else command.numbers(2, 3)[0] if command.parameters[1:] else 0.0
    with command.prefixing_errors():
        header, *lines = files.read_text(files.find(file_name, command.file)).split("\n")
        names = header.split()
        if name not in names:
            return None
        table = _table(lines, len(names))
        if isinstance(kind, int) and len(table) <= kind:
            raise InputError(f"its file has {len(table)} rows of numbers, too few for the order {kind}; use `cubic 0`")
        times = table[:, 0] if names[0].lower() == "time" else None
        if times is not None:
            check_increasing("time", times, _FEWEST_ROWS, times.size)
    return FileWaveform(command, times, table[:, names.index(name)], kind, fill_value)


def _table(lines: list[str], columns: int) -> FloatArray:
    """The numbers in the `lines` that follow the header row, with the shape (row, column)."""
    rows = []
    for number, line in enumerate(lines, 2):
        if not (words := line.partition("#")[0].split()):
            continue
        try:
            row = [float(word) for word in words]
        except ValueError:
            row = []
        if len(row) != columns or not all(abs(value) < 1e100 for value in row):
            raise InputError(f"line {number} of its file must hold a number for each of the {columns} names in line 1")
        rows.append(row)
    if len(rows) < _FEWEST_ROWS:
        raise InputError(f"its file has {len(rows)} rows of numbers, and needs {_FEWEST_ROWS} or more")
    return np.array(rows)
