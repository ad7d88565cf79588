"""The public `spectrum`: it checks the input, and picks the integrals for two lossless media or for layers."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..analytic.problem.case import check_points, check_source, components_at
from ..analytic.problem.components import PARTS
from ..analytic.problem.constants import SHORTEST_TIME, ComplexArray
from ..analytic.problem.errors import InputError, as_array, checked_array, checked_choice, checked_number
from ..analytic.problem.media import VACUUM, Medium
from ..analytic.problem.receivers import Points, check_size
from ..analytic.problem.sources import Source
from ..analytic.problem.stack import Stack
from ..analytic.problem.units import shown_in
from ..analytic.problem.waveforms import Gaussian
from .layered.frequencies import spectra
from .layered.ground import Ground
from .two_media.link import Link
from .two_media.total_field import at_receiver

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
        source = Source(height=height, waveform=_PLACEHOLDER_WAVEFORM, kind=kind, direction=direction, shape=shape)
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
            fields[:, index] = at_receiver(link, s.ravel(), tolerance)
    else:
        fields = spectra(Ground(stack, source, part), points, s.ravel(), tolerance)
    return {name: field.reshape(points.z.shape + s.shape) for name, field in zip(components, fields, strict=True)}


def _checked_frequencies(s: ArrayLike) -> ComplexArray:
    given = as_array(s)
    if given.dtype.kind not in "iufc":
        raise InputError(f"s has type {given.dtype}: must be an array of real or complex numbers")
    real = checked_array("Re s", given.real, 0.0, _HIGHEST_FREQUENCY, "1/s")
    return np.asarray(real + 1j * checked_array("Im s", given.imag, -_HIGHEST_FREQUENCY, _HIGHEST_FREQUENCY, "1/s"))
