"""The names and units of the field's components and parts, and the scale that their errors are measured against."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .constants import FloatArray, IndexArray

#: What the paper's source yields at receivers that are given by r and z.
AXISYMMETRIC = ("Pi", "Er", "Ez", "Hphi")
#: What every other case yields.
CARTESIAN = ("Ex", "Ey", "Ez", "Hx", "Hy", "Hz")
CYLINDRICAL = ("Er", "Ephi", "Ez", "Hr", "Hphi", "Hz")
UNITS = {"Pi": "V m"} | {name: "V/m" if name[0] == "E" else "A/m" for name in sorted({*CARTESIAN, *CYLINDRICAL})}

#: The direct and reflected waves exist on the source's side, and the transmitted wave on the other.
#: Each is zero elsewhere, so the three add up to the total. A head wave is part of the one on its side.
PARTS = ("total", "direct", "reflected", "transmitted")

#: A component whose peak is under this fraction of the largest component of its field counts as tiny, and its
#: errors are measured against that largest one: a thousandth is what plots and grids cannot resolve.
TINY_COMPONENT = 1e-3
# A field under this fraction of the other one, through the impedance, is rounding alone, as H is on a dipole's axis.
_VANISHING_FIELD = 1e-12


def projection(wanted: Sequence[str], known: Sequence[str], cosine: ArrayLike, sine: ArrayLike) -> FloatArray:
    """The matrices (..., wanted, known) that turn some components into others, at azimuths of that cosine and sine.

    The `known` components are all Cartesian or all cylindrical, and any that is not among them is taken as zero.
    """
    cosine, sine = np.broadcast_arrays(cosine, sine)
    turns = {"xr": cosine, "xphi": -sine, "yr": sine, "yphi": cosine}
    matrix = np.zeros((*cosine.shape, len(wanted), len(known)))
    for row, one in enumerate(wanted):
        for column, other in enumerate(known):
            if one[0] == other[0]:
                matrix[..., row, column] = turns.get(one[1:] + other[1:], turns.get(other[1:] + one[1:], one == other))
    return matrix


def yardsticks(peaks: FloatArray, components: Sequence[str], impedance: ArrayLike) -> tuple[IndexArray, FloatArray]:
    """The index of the component that each one's errors are measured against, and a factor for that one's units.

    `peaks` is (..., component). The yardstick is the component itself, unless that is tiny beside the largest of its
    field. If all of H vanishes, it is the largest of E over the `impedance` (ohm) of the receiver's medium, and the
    other way round.
    """
    index, factor = np.broadcast_to(np.arange(len(components)), peaks.shape).copy(), np.ones(peaks.shape)
    fields = {field: np.flatnonzero([name[0] == field for name in components]) for field in "EH"}
    fields = {field: own for field, own in fields.items() if own.size}
    largest = {field: own[peaks[..., own].argmax(axis=-1, keepdims=True)] for field, own in fields.items()}
    sizes = {field: np.take_along_axis(peaks, largest[field], axis=-1) for field in fields}
    for field, own in fields.items():
        index[..., own] = np.where(peaks[..., own] < TINY_COMPONENT * sizes[field], largest[field], own)
        if (other := "H" if field == "E" else "E") in fields:
            ratio = np.asarray(impedance)[..., None] ** (1 if field == "E" else -1)
            vanishes = sizes[field] < _VANISHING_FIELD * ratio * sizes[other]
            index[..., own] = np.where(vanishes, largest[other], index[..., own])
            factor[..., own] = np.where(vanishes, ratio, 1.0)
    return index, factor


def error_scales(peaks: FloatArray, components: Sequence[str], impedance: ArrayLike) -> FloatArray:
    """The sizes that errors are measured against, for traces of these `peaks` (..., component): see `yardsticks`."""
    index, factor = yardsticks(peaks, components, impedance)
    return np.take_along_axis(peaks, index, axis=-1) * factor


def relative_errors(errors: FloatArray, scales: FloatArray) -> FloatArray:
    """The errors over their scales. Against a scale of 0, no error gives 0, and any other a huge but finite number."""
    return np.asarray(errors / np.maximum(scales, np.finfo(float).tiny * np.maximum(errors, 1.0)))


def vector_sizes(sizes: FloatArray, components: Sequence[str]) -> FloatArray:
    """The `sizes` (..., component), with that of each component of E or H replaced by the length of its vector."""
    found = sizes.copy()
    for field in "EH":
        own = [name[0] == field for name in components]
        found[..., own] = np.hypot.reduce(sizes[..., own], axis=-1, keepdims=True)
    return found
