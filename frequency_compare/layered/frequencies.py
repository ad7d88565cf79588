"""The field over conducting, dispersive and layered ground at given frequencies, real ones included."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analytic.problem.case import components_at
from ...analytic.problem.components import error_scales, relative_errors, vector_sizes
from ...analytic.problem.constants import ComplexArray, FloatArray, IndexArray
from ...analytic.problem.errors import NotApplicableError, SolverError
from ...analytic.problem.receivers import Points
from ..delayed_spectra import DelayedSpectrum
from .ground import Ground
from .site_batches import BATCH_SPECTRA, SiteBatch, batches
from .transfer_functions import transfer
from .wavenumber_path import MOST_DIGITS, WavenumberPath

# Frequencies share a path if their sizes are within this ratio.
_SIZE_RATIO = 3.0
# In nepers over the tolerance, for a field that is smaller than its integrand.
_SPARE_DIGITS = 9.0
# The second path, from which the error is found, is lower and forks later by this factor.
_VARIANT = 1.25
# Of |s| times the time to cross the problem. Any lower, the field is static to round-off, even where it diffuses.
_STATIC = 1e-40
# Radians along the path. So many take about a second at each frequency.
_MOST_PHASE = 3e6


def spectra(ground: Ground, points: Points, s: ComplexArray, tolerance: float) -> ComplexArray:
    """The components (component, receiver, s) for the moment exp(s t), at any frequencies (1/s) with Re s >= 0.

    The `tolerance` is relative to the size of the vectors E and H. The error is taken from a second path.
    """
    components = components_at(ground.stack, ground.source, points)
    found = np.zeros((len(components), points.z.size, s.size), complex)
    size = np.hypot(np.hypot(points.x, points.y), points.z - ground.source.height).max(initial=1e-15)
    lowest = _STATIC / (size * ground.least_slowness)
    folded = np.where(np.abs(s) < lowest, lowest, s.real + 1j * np.abs(s.imag))
    for band in _bands(folded) if found.size else ():
        for batch in batches(ground, points, components, np.arange(points.z.size), max(1, BATCH_SPECTRA // band.size)):
            values, relative = _checked(batch, folded[band], tolerance, other_form=False)
            if not (relative <= tolerance).all():
                other, other_relative = _checked(batch, folded[band], tolerance, other_form=True)
                values, relative = np.where(other_relative < relative, other, values), np.fmin(relative, other_relative)
            if not (relative <= tolerance).all():
                row, _, column = np.unravel_index(np.argmax(relative), relative.shape)
                raise SolverError(
                    f"the Sommerfeld solution at {points.described(batch.index[row])} and s = {s[band[column]]:.3g} "
                    f"has an estimated error of {relative.max():.1e}, over the tolerance of {tolerance:g}; "
                    "loosen the tolerance"
                )
            found[:, batch.index[:, None], band] = (values * folded[band]).transpose(1, 0, 2)
    return np.where(s.imag == 0, found.real, np.where(s.imag < 0, found.conj(), found))


def _bands(s: ComplexArray) -> Iterator[IndexArray]:
    """The indices of frequencies of like size, in order of it."""
    order = np.argsort(np.abs(s))
    yield from np.split(order, np.flatnonzero(np.diff(np.floor(np.log(np.abs(s[order])) / math.log(_SIZE_RATIO)))) + 1)


def _digits(batch: SiteBatch, s: ComplexArray, tolerance: float) -> FloatArray:
    """The digits to ask of a path, if its length is within reason."""
    digits = np.full(s.size, min(_SPARE_DIGITS - math.log(tolerance), MOST_DIGITS))
    path = WavenumberPath(batch.ground, s, digits, *batch.distances)
    if (phase := path.forks.max() * path.farthest) > _MOST_PHASE:
        raise SolverError(
            f"at |s| = {abs(s[-1]):.3g} the receivers are {phase:.1e} radians from the source, and the limit over "
            f"this ground is {_MOST_PHASE:g}; lower the frequency or the range"
        )
    return digits


def _checked(
    batch: SiteBatch, s: ComplexArray, tolerance: float, *, other_form: bool
) -> tuple[ComplexArray, FloatArray]:
    """The field of a unit current as (receiver, component, s), and its relative error."""
    digits = _digits(batch, s, tolerance)
    values, again = (
        transfer(batch, s, digits, other_form=other_form, variant=each, careful=True).values for each in (1.0, _VARIANT)
    )
    sizes = vector_sizes(np.abs(values).transpose(0, 2, 1), batch.components)
    scales = error_scales(sizes, batch.components, batch.impedances[:, None]).transpose(0, 2, 1)
    return (values + again) / 2, relative_errors(2 * np.abs(values - again), scales)


@dataclass(frozen=True)
class LayeredLink:
    """The way to the receiver at the flat `index` of `points`, for the inversion from real frequencies."""

    ground: Ground
    points: Points
    index: int

    def __post_init__(self) -> None:
        stack = self.ground.stack
        outer = min(each.speed for each in (stack.upper, stack.lower) if not each.pec)
        if all(each.is_lossless for each in stack.media) and any(each.speed < outer for each in stack.layers):
            raise NotApplicableError(
                "a lossless layer that is slower than its surroundings guides waves for ever, so the inversion from "
                "real frequencies does not converge"
            )

    @cached_property
    def components(self) -> tuple[str, ...]:
        return components_at(self.ground.stack, self.ground.source, self.points)

    @property
    def place(self) -> str:
        return self.points.described(self.index)

    @property
    def impedance(self) -> float:
        return self.ground.stack.medium_at(self.points.z.flat[self.index]).impedance

    @cached_property
    def longest_time(self) -> float:
        """A time (s) by which the first echo from every boundary has arrived."""
        source, stack, z = self.ground.source, self.ground.stack, self.points.z.flat[self.index]
        r = source.polar(self.points.x.flat[self.index], self.points.y.flat[self.index])[0]
        return math.hypot(r, abs(z) + abs(source.height) - 2 * stack.boundaries[-1]) / stack.speeds[0]

    @property
    def spread(self) -> float:
        """The time (s) over which the echoes arrive, which are all in one wave."""
        return self.longest_time

    def waves(self, s: ComplexArray, tolerance: float) -> list[DelayedSpectrum]:
        """The field as one wave, since the echoes of layers are too many to take apart."""
        found, delay = np.zeros((2, len(self.components), s.size), complex), self.longest_time / 2
        for batch in batches(self.ground, self.points, self.components, np.array([self.index]), 1):
            found[:] = [each[0] * s for each in transfer(batch, s, _digits(batch, s, tolerance))]
        return [DelayedSpectrum(delay, found[0] * np.exp(s * delay), np.abs(found[1]))]
