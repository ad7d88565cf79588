"""The field of the dipole at real or complex frequency, from Sommerfeld's integrals."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..analytic.problem.components import AXISYMMETRIC, PARTS
from ..analytic.problem.constants import LONGEST_LENGTH, SHORTEST_TIME, ComplexArray, FloatArray, IndexArray
from ..analytic.problem.errors import (
    InputError,
    SolverError,
    as_array,
    check_type,
    checked_array,
    checked_choice,
    checked_number,
)
from ..analytic.problem.media import VACUUM, Medium
from ..analytic.problem.receivers import Points, check_size
from .integrands import Link, Wave
from .quadrature import integrate
from .spherical import direct_less_image, direct_wave

#: The range of a relative tolerance. Round-off rules out anything finer.
FINEST_TOLERANCE, COARSEST_TOLERANCE = 1e-14, 0.1
# Above the band of the shortest pulse, in 1/s.
_HIGHEST_FREQUENCY = 1e4 / SHORTEST_TIME
# Under this product of |s| and the longest travel time, the field is static to round-off.
_STATIC = 1e-18
# Over this one, the rounding of a travel time is a tenth of a radian or more.
_MOST_PHASE = 1e15
# Frequencies share a path if their sizes, and their angles from the imaginary axis, are within these ratios.
_SIZE_RATIO, _ANGLE_RATIO = 3.0, 1.15
_MOST_IN_BAND = 64


def spectrum(
    s: ArrayLike,
    r: ArrayLike,
    z: ArrayLike,
    *,
    height: float,
    lower: Medium,
    upper: Medium = VACUUM,
    part: str = "total",
    tolerance: float = 1e-12,
) -> dict[str, ComplexArray]:
    """Pi (V m), Er, Ez (V/m) and Hphi (A/m) of a dipole at `height` (m) whose moment is exp(s t) C m.

    `s` (1/s) has Re s >= 0, and is i omega for a real frequency. `r` and `z` (m) broadcast together, and each
    result has their shape followed by that of `s`. `part` is "total", "direct", "reflected" or "transmitted".

    `tolerance` is relative to the size of Pi, of the vector E and of H, summed over the waves that arrive so that
    it holds in a null of their interference too. It leaves out the rounding of travel times, 1e-16 |s| R / v.
    Raises `SolverError` if it cannot be met.
    """
    s = _checked_frequencies(s)
    height = checked_number("height", height, -LONGEST_LENGTH, LONGEST_LENGTH, "m")
    r, _, z, _ = Points.checked(r, None, None, z)
    check_type("upper", upper, Medium)
    check_type("lower", lower, Medium)
    checked_choice("part", part, PARTS)
    tolerance = checked_number("tolerance", tolerance, FINEST_TOLERANCE, COARSEST_TOLERANCE)
    check_size(r.size, s.size)
    fields = np.empty((len(AXISYMMETRIC), r.size, s.size), complex)
    for index in range(r.size):
        link = Link(upper=upper, lower=lower, height=height, r=float(r.flat[index]), z=float(z.flat[index]), part=part)
        fields[:, index] = _at_receiver(link, s.ravel(), tolerance)
    return {name: field.reshape(r.shape + s.shape) for name, field in zip(AXISYMMETRIC, fields, strict=True)}


def waves(link: Link, s: ComplexArray, tolerance: float) -> list[Wave]:
    """The waves that add up to the field, at a band of nonzero frequencies `s` (1/s) in the first quadrant."""
    if (phase := np.abs(s).max() * link.longest_time) > _MOST_PHASE:
        raise SolverError(
            f"the receiver at r = {link.r:g}, z = {link.z:g} is {phase:.1e} radians from the source, so round-off "
            f"would leave nothing of the phase; lower the frequency or the range to under {_MOST_PHASE:g} radians"
        )
    if not link.same_side:
        return integrate(link, s, tolerance) if link.part in ("total", "transmitted") else []
    if link.part == "total":
        return direct_less_image(link, s) + integrate(link, s, tolerance)
    if link.part == "reflected":
        return integrate(link, s, tolerance)
    return [direct_wave(link, s)] if link.part == "direct" else []


def check_errors(link: Link, errors: FloatArray, scales: FloatArray, tolerance: float) -> None:
    """Refuse a result whose errors, or NaNs, are over the tolerance."""
    if not (errors <= tolerance * scales).all():
        worst = np.max(errors / np.maximum(scales, np.finfo(float).tiny))
        raise SolverError(
            f"the Sommerfeld solution at r = {link.r:g}, z = {link.z:g} has an estimated error of {worst:.1e}, "
            f"over the tolerance of {tolerance:g}; loosen the tolerance"
        )


def _checked_frequencies(s: ArrayLike) -> ComplexArray:
    given = as_array(s)
    if given.dtype.kind not in "iufc":
        raise InputError(f"s has type {given.dtype}: must be an array of real or complex numbers")
    real = checked_array("Re s", given.real, 0.0, _HIGHEST_FREQUENCY, "1/s")
    return np.asarray(real + 1j * checked_array("Im s", given.imag, -_HIGHEST_FREQUENCY, _HIGHEST_FREQUENCY, "1/s"))


def _at_receiver(link: Link, s: ComplexArray, tolerance: float) -> ComplexArray:
    """The four components at any frequencies with Re s >= 0."""
    lowest = _STATIC / link.longest_time
    static = np.abs(s) < lowest
    folded = np.where(static, lowest, s.real + 1j * np.abs(s.imag))
    fields, errors, sizes = np.zeros((4, s.size), complex), np.zeros((4, s.size)), np.zeros((4, s.size))
    for band in _bands(folded):
        # A tenth leaves room for round-off and for the errors of several waves.
        for wave in waves(link, folded[band], tolerance / 10):
            shift = np.exp(-folded[band] * wave.delay)
            fields[:, band] += wave.amplitude * shift
            sizes[:, band] += np.abs(wave.amplitude * shift)
            errors[:, band] += wave.error * np.abs(shift)
    sizes[1:3] = np.hypot(sizes[1], sizes[2])
    check_errors(link, errors, sizes, tolerance)
    fields = np.where(s.imag < 0, fields.conj(), fields)
    fields = np.where(static | (s.imag == 0), fields.real, fields)
    fields[3, static] *= s[static] / lowest  # a slowly changing moment's H is in proportion to its current
    return fields


def _bands(s: ComplexArray) -> Iterator[IndexArray]:
    """The indices of frequencies that can share a path."""
    angle = np.maximum(np.arctan2(s.real, s.imag), np.finfo(float).eps)
    cells = np.floor([np.log(np.abs(s)) / math.log(_SIZE_RATIO), np.log(angle) / math.log(_ANGLE_RATIO)])
    order = np.lexsort(cells)
    for cell in np.split(order, np.flatnonzero(np.diff(cells[:, order]).any(axis=0)) + 1):
        for start in range(0, cell.size, _MOST_IN_BAND):
            yield cell[start : start + _MOST_IN_BAND]
