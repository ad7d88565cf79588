"""Parsers of the text files in a run's folder: the field probes, and the excitation signal in `et` or `ht`."""

import re
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import LONGEST_TIME, MOST_SAMPLES, SHORTEST_TIME, FloatArray
from ...analytic.problem.errors import InputError

_TITLE = re.compile(r"% time-domain (electric|magnetic) field probe by openEMS (\S{1,60})")
_NUMBER = r"([-+]?\d{1,20}(?:\.\d{0,20})?(?:[eE][-+]?\d{1,3})?)"
_START_COORDINATES = re.compile(
    rf"% start-coordinates: \({_NUMBER},{_NUMBER},{_NUMBER}\) m -> \[(\d{{1,9}}),(\d{{1,9}}),(\d{{1,9}})\]"
)
_REMEDY = "give the file as openEMS wrote it"
#: The precision of `et`, `ht` and a probe's coordinates, which are written to six digits. It is relative to a time, a
#: coordinate or the signal's peak.
TEXT_PRECISION = 1e-5
#: The time of each field's first sample, in time steps. Later samples follow it by whole steps.
FIRST_STEP = {"E": 0.0, "H": 0.5}


class ProbeFile(NamedTuple):
    """What a field probe recorded."""

    field: str  # "E" or "H"
    version: str
    position: FloatArray  # m
    cell: tuple[int, ...]  # the index of the mesh line along each axis
    t: FloatArray
    values: FloatArray  # a column for each of x, y and z


class SignalFile(NamedTuple):
    """The excitation signal, sampled at every time step."""

    time_step: float  # s, to six digits
    values: FloatArray


def parse_probe(text: str) -> ProbeFile:
    """The header and the samples in a field probe's file."""
    title, place = _TITLE.search(text, 0, 2000), _START_COORDINATES.search(text, 0, 2000)
    if not (title and place):
        raise InputError(f"has no header that names a time-domain field probe and its start-coordinates; {_REMEDY}")
    rows = _rows(text, 4)
    field = "E" if title[1] == "electric" else "H"
    position, index = np.array(place.groups()[:3], dtype=float), tuple(map(int, place.groups()[3:]))
    return ProbeFile(field, title[2], position, index, rows[:, 0], rows[:, 1:])


def parse_signal(text: str, first_step: float) -> SignalFile:
    """The signal in the file `et` or `ht`. `first_step` is its first time in steps: 0 for `et`, and 1/2 for `ht`."""
    t, values = _rows(text, 2).T
    steps = first_step + np.arange(t.size)
    time_step = float(t[-1] / steps[-1])
    if time_step < SHORTEST_TIME or not np.allclose(t, steps * time_step, rtol=2 * TEXT_PRECISION, atol=0):
        raise InputError(f"does not hold a row for every time step; {_REMEDY}")
    if not (np.isfinite(values).all() and values.any()):
        raise InputError("holds a signal that is zero throughout, or not finite; correct the model's signal")
    return SignalFile(time_step, values)


def _rows(text: str, columns: int) -> FloatArray:
    """The file's numbers, with the shape (row, column) and the time (s) in the first column.

    A last line with no newline, as an interrupted run leaves, is dropped.
    """
    if text.count("\n") > MOST_SAMPLES:
        raise InputError(f"has more than {MOST_SAMPLES:,} lines; run fewer steps")
    *lines, _ = text.split("\n")
    rows, count = np.empty((len(lines), columns)), 0
    for number, line in enumerate(lines, 1):
        words = line.split()
        if not words or words[0].startswith("%"):
            continue
        try:
            # Windows writes the NaN of an unstable run as -nan(ind).
            values = [float(word.removesuffix("(ind)")) for word in words]
        except ValueError:
            values = []
        if len(values) != columns:
            raise InputError(f"line {number}: {line[:60]!r} is not {columns} numbers; {_REMEDY}")
        if not 0 <= values[0] <= LONGEST_TIME or (count and values[0] <= rows[count - 1, 0]):
            raise InputError(f"line {number}: the time {words[0][:30]} does not follow those before it; {_REMEDY}")
        rows[count], count = values, count + 1
    if count < 2:
        raise InputError("has fewer than two rows of numbers; let the run finish")
    return rows[:count]
