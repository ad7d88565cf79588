"""The public `spectrum`: it checks the input, and picks the integrals for two lossless media or for layers."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..analytic.problem.case import check_points, check_source, components_at
from ..analytic.problem.components import PARTS
from ..analytic.problem.constants import SHORTEST_TIME, ComplexArray
from ..analytic.problem.cylinders import Cylinder
from ..analytic.problem.errors import InputError, as_array, checked_array, checked_choice, checked_number
from ..analytic.problem.media import VACUUM, Medium
from ..analytic.problem.receivers import Points, check_size
from ..analytic.problem.sources import Source
from ..analytic.problem.stack import Stack
from ..analytic.problem.units import shown_in
from ..analytic.problem.waveforms import Gaussian
from .layered.ground import SourceInStack
from .layered.layered_spectrum import spectra
from .two_media.link import Link
from .two_media.total_field import spectrum_at_receiver

#: The limits on a relative tolerance. Round-off rules out anything finer.
FINEST_TOLERANCE, COARSEST_TOLERANCE = 1e-14, 0.1
# The default relative tolerance for two lossless media.
_TOLERANCE = 1e-12
# The default for lossy or layered ground. There the integrand oscillates over the whole range to the receiver, which
# loses digits to round-off.
_LAYERED_TOLERANCE = 1e-10
# The limit (1/s) on the real and imaginary parts of s. It lies above the band of the shortest pulse that is allowed.
_HIGHEST_FREQUENCY = 1e4 / SHORTEST_TIME
# A placeholder, since a `Source` needs a waveform. It is smooth so that the source has every component; `spectrum` does
# not depend on it otherwise.
_PLACEHOLDER_WAVEFORM = Gaussian(width=1.0, delay=0.0)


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
    cylinders: Sequence[Cylinder] = (),
    kind: str = "electric",
    direction: str | Sequence[float] = "z",
    shape: str = "point",
    part: str = "total",
    tolerance: float | None = None,
    units: str | None = None,
) -> dict[str, ComplexArray]:
    """The exact field at complex frequencies, by Sommerfeld's integrals.

    The source's moment is exp(s t), in C m or A m^2, and per metre for a line.

    Parameters
    ----------
    s : array_like
        The complex frequencies (1/s), of any shape, with Re s >= 0. A real frequency f is s = 2j pi f.
    r, z, x, y : array_like, optional
        The coordinates (m) of the points, as for `field`. Give `r` and `z`, or `x`, `y` and `z`.
    height : float
        The z coordinate (m) of the source.
    lower : Medium
        The lower half-space, as for `Case`.
    upper : Medium, default Medium()
        The upper half-space, by default vacuum.
    layers : sequence of Medium, default ()
        The layers, from z = 0 downward.
    cylinders : sequence of Cylinder, default ()
        Circular cylinders along y, which need a line source.
    kind : {"electric", "magnetic"}, default "electric"
        The kind of dipole, as for `Source`.
    direction : {"x", "y", "z"} or three floats, default "z"
        The direction of the moment.
    shape : {"point", "line"}, default "point"
        A single dipole, or a line of them along y.
    part : {"total", "direct", "reflected", "transmitted", "scattered"}, default "total"
        The part of the field, as for `field`.
    tolerance : float, optional
        The relative tolerance, from 1e-14 to 0.1. The default is 1e-12, or 1e-10 in lossy or layered ground. See Notes.
    units : {"si", "natural"}, optional
        The system of units, as for `Case`. The default is SI, unless a medium comes from a natural case.

    Returns
    -------
    dict of str to complex ndarray
        The factor on exp(s t) of each component, with the names and units that `Field` describes. Each array has the
        shape of the points followed by that of `s`.

    Raises
    ------
    InputError
        If a value is out of range, the source or a point is inside metal, or a point is on the source.
    SolverError
        If the tolerance cannot be met.

    Notes
    -----
    The tolerance is relative to the magnitudes of Pi and of the vectors E and H. The magnitudes are summed over the
    waves that arrive, so the tolerance can be met in a null of their interference too. If E is under 1e-12 of H times
    the impedance, it is measured against that product, and likewise for H. The tolerance does not cover the rounding of
    the travel time R / v, which adds a relative error of 1e-16 |s| R / v.

    Examples
    --------
    A dipole on metal coincides with its image, so in natural units 4 pi Pi = 2 exp(-s r) / r. The wavelength here is 8.

    >>> import dehoop
    >>> import numpy as np
    >>> metal = dehoop.Medium(pec=True)
    >>> field = dehoop.spectrum(2j * np.pi / 8, r=[1.0, 2.0], z=0.0, height=0.0, lower=metal, units="natural")
    >>> np.abs(4 * np.pi * field["Pi"]).round(3)
    array([2., 1.])
    >>> np.angle(field["Pi"], deg=True).round(3)
    array([-45., -90.])
    """
    stack = Stack(upper, lower, layers, units, cylinders)
    with shown_in(stack.upper.units):
        s = _checked_frequencies(s)
        source = Source(height=height, waveform=_PLACEHOLDER_WAVEFORM, kind=kind, direction=direction, shape=shape)
        points = Points.checked(r, x, y, z)
        check_source(stack, source)
        checked_choice("part", part, PARTS)
        if tolerance is None:
            tolerance = _TOLERANCE if stack.is_two_lossless_media else _LAYERED_TOLERANCE
        tolerance = checked_number("tolerance", tolerance, FINEST_TOLERANCE, COARSEST_TOLERANCE)
        check_size(points.z.size, s.size)
        check_points(stack, source, points)
    components = components_at(stack, source, points)
    if stack.is_two_lossless_media:
        fields = np.empty((len(components), points.z.size, s.size), complex)
        for index in range(points.z.size):
            link = Link(upper=stack.upper, lower=stack.lower, source=source, points=points, index=index, part=part)
            fields[:, index] = spectrum_at_receiver(link, s.ravel(), tolerance)
    else:
        fields = spectra(SourceInStack(stack, source, part), points, s.ravel(), tolerance)
    return {name: field.reshape(points.z.shape + s.shape) for name, field in zip(components, fields, strict=True)}


def _checked_frequencies(s: ArrayLike) -> ComplexArray:
    given = as_array(s)
    if given.dtype.kind not in "iufc":
        raise InputError(f"s has type {given.dtype}: must be an array of real or complex numbers")
    real = checked_array("Re s", given.real, 0.0, _HIGHEST_FREQUENCY, "1/s")
    return np.asarray(real + 1j * checked_array("Im s", given.imag, -_HIGHEST_FREQUENCY, _HIGHEST_FREQUENCY, "1/s"))
