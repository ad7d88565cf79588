"""The names and units of the field's components and parts, and the scale that their errors are measured against."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .constants import FloatArray, IndexArray

#: The components of the paper's source, a vertical electric dipole, at receivers that are given by r and z.
AXISYMMETRIC = ("Pi", "Er", "Ez", "Hphi")
#: The components of every other case.
CARTESIAN = ("Ex", "Ey", "Ez", "Hx", "Hy", "Hz")
CYLINDRICAL = ("Er", "Ephi", "Ez", "Hr", "Hphi", "Hz")
UNITS = {"Pi": "V m"} | {name: "V/m" if name[0] == "E" else "A/m" for name in sorted({*CARTESIAN, *CYLINDRICAL})}

#: The parts of the field that can be asked for. The direct and reflected waves exist in the source's medium, and the
#: transmitted wave in the others. Each is zero elsewhere, so the three add up to the total. A head wave belongs to the
#: reflected part in the source's medium, and to the transmitted part elsewhere. Those are the flat ground's waves. Any
#: cylinders add the scattered part to the total.
PARTS = ("total", "direct", "reflected", "transmitted", "scattered")

#: A component whose peak is under this fraction of the largest component of its field (E or H) counts as tiny, and its
#: errors are measured against that largest component. Plots and grids cannot resolve a thousandth.
TINY_COMPONENT = 1e-3
# H counts as zero if Z |H| is under this fraction of |E|, where Z is the impedance, and E likewise. What is left of
# such a field is round-off alone, as for H on a dipole's axis.
_VANISHING_FIELD = 1e-12


def projection(wanted: Sequence[str], known: Sequence[str], cosine: ArrayLike, sine: ArrayLike) -> FloatArray:
    """The matrices (..., wanted, known) that convert the `known` components to the `wanted` ones.

    `cosine` and `sine` are those of the azimuth, and give the leading axes. The `known` components are all Cartesian or
    all cylindrical, and any that is not among them is taken as zero.
    """
    cosine, sine = np.broadcast_arrays(cosine, sine)
    rotation = {"xr": cosine, "xphi": -sine, "yr": sine, "yphi": cosine}
    matrix = np.zeros((*cosine.shape, len(wanted), len(known)))
    for row, target in enumerate(wanted):
        for column, given in enumerate(known):
            if target[0] == given[0]:
                matrix[..., row, column] = rotation.get(
                    target[1:] + given[1:], rotation.get(given[1:] + target[1:], target == given)
                )
    return matrix


def reference_components(
    peaks: FloatArray, components: Sequence[str], impedance: ArrayLike
) -> tuple[IndexArray, FloatArray]:
    """For each component, the index of the component that its errors are measured against, and a conversion factor.

    `peaks` and both results have the shape (..., component). A component is measured against itself, unless it is tiny
    beside the largest component of its field. If all of H vanishes, H is measured against the largest component of E
    divided by the `impedance` (ohm) of the receiver's medium, and the other way round. The factor is then 1 / impedance
    or the impedance, and otherwise 1.
    """
    index, factor = np.broadcast_to(np.arange(len(components)), peaks.shape).copy(), np.ones(peaks.shape)
    fields = {field: np.flatnonzero([name[0] == field for name in components]) for field in "EH"}
    fields = {field: members for field, members in fields.items() if members.size}
    largest = {field: members[peaks[..., members].argmax(axis=-1, keepdims=True)] for field, members in fields.items()}
    largest_peaks = {field: np.take_along_axis(peaks, largest[field], axis=-1) for field in fields}
    for field, members in fields.items():
        index[..., members] = np.where(
            peaks[..., members] < TINY_COMPONENT * largest_peaks[field], largest[field], members
        )
        if (other := "H" if field == "E" else "E") in fields:
            ratio = np.asarray(impedance)[..., None] ** (1 if field == "E" else -1)
            vanishes = largest_peaks[field] < _VANISHING_FIELD * ratio * largest_peaks[other]
            index[..., members] = np.where(vanishes, largest[other], index[..., members])
            factor[..., members] = np.where(vanishes, ratio, 1.0)
    return index, factor


def error_scales(peaks: FloatArray, components: Sequence[str], impedance: ArrayLike) -> FloatArray:
    """The magnitudes that errors are measured against, for traces with these `peaks` (..., component).

    Each is the peak of the component that `reference_components` selects, in the units of the trace itself.
    """
    index, factor = reference_components(peaks, components, impedance)
    return np.take_along_axis(peaks, index, axis=-1) * factor


def relative_errors(errors: FloatArray, scales: FloatArray) -> FloatArray:
    """The errors divided by their scales.

    Where a scale is 0, a zero error gives 0, and any other error gives a huge but finite number.
    """
    return np.asarray(errors / np.maximum(scales, np.finfo(float).tiny * np.maximum(errors, 1.0)))


def vector_sizes(sizes: FloatArray, components: Sequence[str]) -> FloatArray:
    """A copy of `sizes` (..., component) in which each component of E or H is replaced by the norm of its vector."""
    norms = sizes.copy()
    for field in "EH":
        members = [name[0] == field for name in components]
        norms[..., members] = np.hypot.reduce(sizes[..., members], axis=-1, keepdims=True)
    return norms
