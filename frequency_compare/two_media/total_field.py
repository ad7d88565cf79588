"""The field at one receiver between two lossless media, as the sum of the closed forms and the integrals."""

import math
from collections.abc import Iterator

import numpy as np

from ...analytic.problem.components import error_scales, vector_sizes
from ...analytic.problem.constants import ComplexArray, IndexArray
from ...analytic.problem.errors import SolverError
from ..delayed_spectra import DelayedSpectrum, check_errors
from .contour_quadrature import integrate
from .image_sources import direct_and_image, direct_wave, image_wave
from .link import ROWS, Link

# The value of |s| times the longest travel time under which the field is static to round-off.
_STATIC_PHASE = 1e-18
# The ratio of a second frequency to the static limit. The two give the coefficient of log s in a line source's field.
# They are far enough apart that extrapolating to the smallest s costs two decimal digits at most, and near enough for
# the range of slowness that the quadrature's panels span.
_SECOND_FREQUENCY_RATIO = 1e-4
# The limit on |s| times the longest travel time. Beyond it, rounding that time costs a tenth of a radian or more.
_MOST_PHASE = 1e15
# Frequencies share a contour only if their magnitudes are within this ratio.
_SIZE_RATIO = 3.0
# Frequencies share a contour only if their angles from the imaginary axis are within this ratio.
_ANGLE_RATIO = 1.15
# The most frequencies that share one contour.
_MOST_IN_BAND = 64


def waves(link: Link, s: ComplexArray, tolerance: float) -> list[DelayedSpectrum]:
    """The waves that add up to the components, at a band of nonzero frequencies `s` (1/s) in the first quadrant."""
    if (phase := np.abs(s).max() * link.longest_time) > _MOST_PHASE:
        raise SolverError(
            f"the receiver at {link.place} is {phase:.1e} radians from the source, so round-off "
            f"would leave nothing of the phase; lower the frequency or the range to under {_MOST_PHASE:g} radians"
        )
    return [
        DelayedSpectrum(wave.delay, link.to_components @ wave.amplitude, np.abs(link.to_components) @ wave.error)
        for wave in _waves_in_rows(link, s, tolerance)
    ]


def _waves_in_rows(link: Link, s: ComplexArray, tolerance: float) -> list[DelayedSpectrum]:
    """The closed forms and the integrals that make up the link's part of the field, in the components `ROWS`."""
    if link.part not in (("total", "direct", "reflected") if link.same_side else ("total", "transmitted")):
        return []
    if link.part == "direct":
        return [direct_wave(link, s)]
    if link.upper == link.lower:
        return [] if link.part == "reflected" else [direct_wave(link, s)]
    if link.lower.pec:
        return [image_wave(link, s)] if link.part == "reflected" else direct_and_image(link, s)
    closed_forms = direct_and_image(link, s) if link.same_side and link.part == "total" else []
    return closed_forms + integrate(link, s, tolerance)


def spectrum_at_receiver(link: Link, s: ComplexArray, tolerance: float) -> ComplexArray:
    """The field (component, s) at the link's receiver, at any frequencies `s` (1/s) with Re s >= 0."""
    static = np.abs(s) < _STATIC_PHASE / link.longest_time
    fields = np.empty((len(link.components), s.size), complex)
    fields[:, ~static] = _sum_of_waves(link, s[~static], tolerance)
    if static.any():
        fields[:, static] = _nearly_static(link, s[static], tolerance)
    return fields


def _sum_of_waves(link: Link, s: ComplexArray, tolerance: float) -> ComplexArray:
    """The field (component, s) at nonzero frequencies. Raises a SolverError if it misses the tolerance."""
    folded, shape = s.real + 1j * np.abs(s.imag), (len(link.components), s.size)
    fields, errors, sizes = np.zeros(shape, complex), np.zeros(shape), np.zeros(shape)
    for band in _bands(folded):
        # A tenth of the tolerance leaves room for round-off and for the errors of several waves.
        for wave in waves(link, folded[band], tolerance / 10):
            shift = np.exp(-folded[band] * wave.delay)
            fields[:, band] += wave.amplitude * shift
            sizes[:, band] += np.abs(wave.amplitude * shift)
            errors[:, band] += wave.error * np.abs(shift)
    scales = error_scales(vector_sizes(sizes.T, link.components), link.components, link.impedance).T
    check_errors(link, errors, scales, tolerance)
    return np.where(s.imag == 0, fields.real, np.where(s.imag < 0, fields.conj(), fields))


def _nearly_static(link: Link, s: ComplexArray, tolerance: float) -> ComplexArray:
    """The field (component, s) at frequencies too low to integrate at, zero included, from its leading terms in s.

    An electric source's E is constant, and its H is proportional to s. E along a line source goes as s^2 (a + b log s).
    """
    lowest = _STATIC_PHASE / link.longest_time
    ratio = s / lowest
    fields, lower_fields = _sum_of_waves(link, lowest * np.array([1, _SECOND_FREQUENCY_RATIO], complex), tolerance).T
    is_induced = np.array([name[0] == ("E" if link.source.is_magnetic else "H") for name in link.components])
    leading: ComplexArray = fields[:, None] * np.where(is_induced[:, None], ratio, 1.0)
    if link.source.is_line:
        is_axial = link.to_components[:, ROWS.index("Ephi")] != 0
        change = lower_fields[is_axial] / _SECOND_FREQUENCY_RATIO**2 - fields[is_axial]
        slope = change / math.log(_SECOND_FREQUENCY_RATIO)
        leading[is_axial] = ratio**2 * (fields[is_axial] + slope * np.log(np.where(ratio == 0, 1.0, ratio)))
    return leading


def _bands(s: ComplexArray) -> Iterator[IndexArray]:
    """The indices of each band of frequencies that can share a contour."""
    angle = np.maximum(np.arctan2(s.real, s.imag), np.finfo(float).eps)
    cells = np.floor([np.log(np.abs(s)) / math.log(_SIZE_RATIO), np.log(angle) / math.log(_ANGLE_RATIO)])
    order = np.lexsort(cells)
    for cell in np.split(order, np.flatnonzero(np.diff(cells[:, order]).any(axis=0)) + 1):
        for start in range(0, cell.size, _MOST_IN_BAND):
            yield cell[start : start + _MOST_IN_BAND]
