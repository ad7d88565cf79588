"""The field of a source at real or complex frequency, from Sommerfeld's integrals."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..analytic.problem.case import check_points, check_source, components_at
from ..analytic.problem.components import PARTS, error_scales
from ..analytic.problem.constants import SHORTEST_TIME, ComplexArray, FloatArray, IndexArray
from ..analytic.problem.errors import (
    InputError,
    SolverError,
    as_array,
    checked_array,
    checked_choice,
    checked_number,
)
from ..analytic.problem.media import VACUUM, Medium
from ..analytic.problem.receivers import Points, check_size
from ..analytic.problem.sources import Source
from ..analytic.problem.stack import Stack
from ..analytic.problem.units import shown_in
from ..analytic.problem.waveforms import Gaussian
from .images import direct_and_image, direct_wave, image_wave
from .layered.frequencies import spectra
from .layered.ground import Ground
from .link import ROWS, Channel, Link, Wave
from .quadrature import integrate

#: The range of a relative tolerance. Round-off rules out anything finer.
FINEST_TOLERANCE, COARSEST_TOLERANCE = 1e-14, 0.1
# The defaults. Over layers the integrand oscillates all the way to the receiver, which costs digits.
_TOLERANCE, _LAYERED_TOLERANCE = 1e-12, 1e-10
# Above the band of the shortest pulse, in 1/s.
_HIGHEST_FREQUENCY = 1e4 / SHORTEST_TIME
# Under this product of |s| and the longest travel time, the field is static to round-off.
_STATIC = 1e-18
# A line's logarithm is followed under that frequency from a second one, lower by this factor: far enough that
# carrying it on to the smallest s costs two digits at most, and near enough for the quadrature's ladder.
_LOWER_STILL = 1e-4
# Over this product, the rounding of a travel time is a tenth of a radian or more.
_MOST_PHASE = 1e15
# Frequencies share a path if their sizes, and their angles from the imaginary axis, are within these ratios.
_SIZE_RATIO, _ANGLE_RATIO = 3.0, 1.15
_MOST_IN_BAND = 64
# A `Source` needs a waveform. Any smooth one has every component, and `spectrum` uses nothing else of it.
_SMOOTH = Gaussian(width=1.0, delay=0.0)


def spectrum(
    s: ArrayLike,
    r: ArrayLike | None = None,
    z: ArrayLike | None = None,
    *,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    height: float,
    lower: Medium,
    upper: Medium = VACUUM,
    layers: Sequence[Medium] = (),
    kind: str = "electric",
    direction: str | Sequence[float] = "z",
    shape: str = "point",
    part: str = "total",
    tolerance: float | None = None,
    units: str | None = None,
) -> dict[str, ComplexArray]:
    """The field, by component, of a source at `height` (m) whose moment is exp(s t) C m or A m^2 (per metre of a line).

    `kind`, `direction` and `shape` are those of a `Source`. The points (m) are given by `r` and `z`, or by `x`, `y`
    and `z`, which broadcast together. A vertical electric dipole at points given by `r` has Pi (V m), Er, Ez (V/m)
    and Hphi (A/m), and all else has the six Cartesian components. Each has the points' shape followed by that of `s`.
    `s` (1/s) has Re s >= 0, and is i omega for a real frequency. `part` is "total", "direct", "reflected" or
    "transmitted".

    `tolerance` is relative to the size of Pi and of the vectors E and H, summed over the waves that arrive so that
    it holds in a null of their interference too. A field under 1e-12 of the other, through the impedance, is
    measured against that other. The tolerance leaves out the rounding of travel times, 1e-16 |s| R / v.
    It is 1e-12 by default, or 1e-10 with `layers`, conductivity or poles, where there is no Pi.
    Raises `SolverError` if it cannot be met. `units` is as for `field`.
    """
    stack = Stack(upper, lower, layers, units)
    with shown_in(stack.upper.units):
        s = _checked_frequencies(s)
        source = Source(height=height, waveform=_SMOOTH, kind=kind, direction=direction, shape=shape)
        points = Points.checked(r, x, y, z)
    check_source(stack, source)
    checked_choice("part", part, PARTS)
    if tolerance is None:
        tolerance = _TOLERANCE if stack.is_simple else _LAYERED_TOLERANCE
    tolerance = checked_number("tolerance", tolerance, FINEST_TOLERANCE, COARSEST_TOLERANCE)
    check_size(points.z.size, s.size)
    check_points(stack, source, points)
    components = components_at(stack, source, points)
    if stack.is_simple:
        fields = np.empty((len(components), points.z.size, s.size), complex)
        for index in range(points.z.size):
            link = Link(upper=stack.upper, lower=stack.lower, source=source, points=points, index=index, part=part)
            fields[:, index] = _at_receiver(link, s.ravel(), tolerance)
    else:
        fields = spectra(Ground(stack, source, part), points, s.ravel(), tolerance)
    return {name: field.reshape(points.z.shape + s.shape) for name, field in zip(components, fields, strict=True)}


def waves(link: Link, s: ComplexArray, tolerance: float) -> list[Wave]:
    """The waves that add up to the components, at a band of nonzero frequencies `s` (1/s) in the first quadrant."""
    if (phase := np.abs(s).max() * link.longest_time) > _MOST_PHASE:
        raise SolverError(
            f"the receiver at {link.place} is {phase:.1e} radians from the source, so round-off "
            f"would leave nothing of the phase; lower the frequency or the range to under {_MOST_PHASE:g} radians"
        )
    return [
        Wave(wave.delay, link.output @ wave.amplitude, np.abs(link.output) @ wave.error)
        for wave in _waves_in_rows(link, s, tolerance)
    ]


def _waves_in_rows(link: Link, s: ComplexArray, tolerance: float) -> list[Wave]:
    """The closed forms and the integrals that make up the link's part of the field."""
    if link.part != "total" and (link.part == "transmitted") == link.same_side:
        return []
    if link.part == "direct":
        return [direct_wave(link, s)]
    if link.upper == link.lower:
        return [] if link.part == "reflected" else [direct_wave(link, s)]
    if link.lower.pec:
        return [image_wave(link, s)] if link.part == "reflected" else direct_and_image(link, s)
    closed = direct_and_image(link, s) if link.same_side and link.part == "total" else []
    return closed + integrate(link, s, tolerance)


def check_errors(link: Channel, errors: FloatArray, scales: FloatArray, tolerance: float) -> None:
    """Refuse a result whose errors, or NaNs, are over the tolerance."""
    if not (errors <= tolerance * scales).all():
        worst = np.max(errors / np.maximum(scales, np.finfo(float).tiny))
        raise SolverError(
            f"the Sommerfeld solution at {link.place} has an estimated error of {worst:.1e}, "
            f"over the tolerance of {tolerance:g}; loosen the tolerance"
        )


def _checked_frequencies(s: ArrayLike) -> ComplexArray:
    given = as_array(s)
    if given.dtype.kind not in "iufc":
        raise InputError(f"s has type {given.dtype}: must be an array of real or complex numbers")
    real = checked_array("Re s", given.real, 0.0, _HIGHEST_FREQUENCY, "1/s")
    return np.asarray(real + 1j * checked_array("Im s", given.imag, -_HIGHEST_FREQUENCY, _HIGHEST_FREQUENCY, "1/s"))


def _at_receiver(link: Link, s: ComplexArray, tolerance: float) -> ComplexArray:
    """The components at any frequencies with Re s >= 0."""
    static = np.abs(s) < _STATIC / link.longest_time
    fields = np.empty((len(link.components), s.size), complex)
    fields[:, ~static] = _summed(link, s[~static], tolerance)
    if static.any():
        fields[:, static] = _nearly_static(link, s[static], tolerance)
    return fields


def _summed(link: Link, s: ComplexArray, tolerance: float) -> ComplexArray:
    """The sum of the waves at nonzero frequencies, if it meets the tolerance."""
    folded, shape = s.real + 1j * np.abs(s.imag), (len(link.components), s.size)
    fields, errors, sizes = np.zeros(shape, complex), np.zeros(shape), np.zeros(shape)
    for band in _bands(folded):
        # A tenth leaves room for round-off and for the errors of several waves.
        for wave in waves(link, folded[band], tolerance / 10):
            shift = np.exp(-folded[band] * wave.delay)
            fields[:, band] += wave.amplitude * shift
            sizes[:, band] += np.abs(wave.amplitude * shift)
            errors[:, band] += wave.error * np.abs(shift)
    for field in "EH":
        vector = [name[0] == field for name in link.components]
        sizes[vector] = np.hypot.reduce(sizes[vector], axis=0)
    check_errors(link, errors, error_scales(sizes.T, link.components, link.impedance).T, tolerance)
    return np.where(s.imag == 0, fields.real, np.where(s.imag < 0, fields.conj(), fields))


def _nearly_static(link: Link, s: ComplexArray, tolerance: float) -> ComplexArray:
    """The components at frequencies too low to integrate at, zero included, by their leading terms in s.

    An electric source's E is constant, and its H is in proportion to s. Along a line, E goes as s^2 (a + b log s).
    """
    lowest = _STATIC / link.longest_time
    ratio = s / lowest
    fields, lower = _summed(link, lowest * np.array([1, _LOWER_STILL], complex), tolerance).T
    induced = np.array([name[0] == ("E" if link.source.is_magnetic else "H") for name in link.components])
    leading: ComplexArray = fields[:, None] * np.where(induced[:, None], ratio, 1.0)
    if link.source.is_line:
        along = link.output[:, ROWS.index("Ephi")] != 0
        slope = (lower[along] / _LOWER_STILL**2 - fields[along]) / math.log(_LOWER_STILL)
        leading[along] = ratio**2 * (fields[along] + slope * np.log(np.where(ratio == 0, 1.0, ratio)))
    return leading


def _bands(s: ComplexArray) -> Iterator[IndexArray]:
    """The indices of frequencies that can share a path."""
    angle = np.maximum(np.arctan2(s.real, s.imag), np.finfo(float).eps)
    cells = np.floor([np.log(np.abs(s)) / math.log(_SIZE_RATIO), np.log(angle) / math.log(_ANGLE_RATIO)])
    order = np.lexsort(cells)
    for cell in np.split(order, np.flatnonzero(np.diff(cells[:, order]).any(axis=0)) + 1):
        for start in range(0, cell.size, _MOST_IN_BAND):
            yield cell[start : start + _MOST_IN_BAND]
