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
from ..cylinders.scattering import Scattering
from ..delayed_spectra import DelayedSpectrum
from .ground import SourceInStack
from .run_time import check_cylinder_time
from .site_batches import MOST_BATCH_SPECTRA, SiteBatch, batches
from .transfer_functions import transfer
from .wavenumber_path import MOST_E_FOLDS, WavenumberPath

# Frequencies share a path if their magnitudes are within this ratio.
_SIZE_RATIO = 3.0
# The e-foldings of accuracy that are asked beyond the tolerance, for a field that is smaller than its integrand.
_SPARE_E_FOLDS = 9.0
# The error is the difference from a second path, which is lower and forks later by this factor.
_SECOND_PATH_SCALE = 1.25
# The value of |s| times the travel time to the furthest receiver under which the field is static to round-off, even
# where it diffuses.
_STATIC_PHASE = 1e-40
# The limit on the phase (rad) of the Bessel functions along the path. It takes about a second at each frequency.
_MOST_PHASE = 3e6


def spectra(ground: SourceInStack, points: Points, s: ComplexArray, tolerance: float) -> ComplexArray:
    """The field (component, receiver, s) for the moment exp(s t), at any frequencies (1/s) with Re s >= 0.

    The `tolerance` is relative to the size of the vectors E and H. The error is estimated by comparing two paths.
    """
    components = components_at(ground.stack, ground.source, points)
    fields = np.zeros((len(components), points.z.size, s.size), complex)
    size = np.hypot(np.hypot(points.x, points.y), points.z - ground.source.height).max(initial=1e-15)
    lowest = _STATIC_PHASE / (size * ground.least_slowness)
    is_static = bool((np.abs(s) < lowest).any())
    if is_static and ground.has_scattering and any(cylinder.medium.pec for cylinder in ground.stack.cylinders):
        raise NotApplicableError(
            f"s: the current along a metal cylinder dies away only as 1 / log(s), so give |s| over {lowest:.1e}"
        )
    folded = np.where(np.abs(s) < lowest, lowest, s.real + 1j * np.abs(s.imag))
    for band in _bands(folded) if fields.size else ():
        for batch in batches(
            ground, points, components, np.arange(points.z.size), max(1, MOST_BATCH_SPECTRA // band.size)
        ):
            values, relative = _field_and_error(batch, folded[band], tolerance, toggle_extraction=False)
            if not (relative <= tolerance).all():
                other, other_relative = _field_and_error(batch, folded[band], tolerance, toggle_extraction=True)
                values, relative = np.where(other_relative < relative, other, values), np.fmin(relative, other_relative)
            if not (relative <= tolerance).all():
                row, _, column = np.unravel_index(np.argmax(relative), relative.shape)
                raise SolverError(
                    f"the Sommerfeld solution at {points.described(batch.index[row])} and s = {s[band[column]]:.3g} "
                    f"has an estimated error of {relative.max():.1e}, over the tolerance of {tolerance:g}; "
                    "loosen the tolerance"
                )
            fields[:, batch.index[:, None], band] = (values * folded[band]).transpose(1, 0, 2)
    return np.where(s.imag == 0, fields.real, np.where(s.imag < 0, fields.conj(), fields))


def _bands(s: ComplexArray) -> Iterator[IndexArray]:
    """The indices of each band of frequencies of similar magnitude, in order of magnitude."""
    order = np.argsort(np.abs(s))
    yield from np.split(order, np.flatnonzero(np.diff(np.floor(np.log(np.abs(s[order])) / math.log(_SIZE_RATIO)))) + 1)


def _checked_e_folds(batch: SiteBatch, s: ComplexArray, tolerance: float) -> FloatArray:
    """The accuracy, in e-foldings, to ask at each frequency. Raises a SolverError if the path would be too long."""
    e_folds = np.full(s.size, min(_SPARE_E_FOLDS - math.log(tolerance), MOST_E_FOLDS))
    path = WavenumberPath(batch.ground, s, e_folds, *batch.distances)
    if (phase := path.forks.max() * path.farthest) > _MOST_PHASE:
        raise SolverError(
            f"at |s| = {abs(s[-1]):.3g} the receivers are {phase:.1e} radians from the source, and the limit over "
            f"this ground is {_MOST_PHASE:g}; lower the frequency or the range"
        )
    if batch.ground.has_scattering:
        check_cylinder_time(float(Scattering(batch, s, e_folds).seconds.sum()))
    return e_folds


def _field_and_error(
    batch: SiteBatch, s: ComplexArray, tolerance: float, *, toggle_extraction: bool
) -> tuple[ComplexArray, FloatArray]:
    """The field of a unit current as (receiver, component, s), and its relative error."""
    e_folds = _checked_e_folds(batch, s, tolerance)
    (values, _, order_change), (second_values, _, _) = (
        transfer(batch, s, e_folds, toggle_extraction=toggle_extraction, path_scale=scale, low_round_off=True)
        for scale in (1.0, _SECOND_PATH_SCALE)
    )
    sizes = vector_sizes(np.abs(values).transpose(0, 2, 1), batch.components)
    scales = error_scales(sizes, batch.components, batch.impedances[:, None]).transpose(0, 2, 1)
    errors = 2 * np.abs(values - second_values) + (0.0 if order_change is None else np.abs(order_change))
    return (values + second_values) / 2, relative_errors(errors, scales)


@dataclass(frozen=True)
class LayeredLink:
    """The source and the receiver at the flat `index` of `points`, for the inversion from real frequencies."""

    ground: SourceInStack
    points: Points
    index: int

    def __post_init__(self) -> None:
        stack = self.ground.stack
        if stack.cylinders:
            raise NotApplicableError(
                'cylinders: they can ring for longer than real frequencies resolve; use the inversion "laplace"'
            )
        outer_speed = min(medium.speed for medium in (stack.upper, stack.lower) if not medium.pec)
        is_lossless = all(medium.is_lossless for medium in stack.media)
        if is_lossless and any(layer.speed < outer_speed for layer in stack.layers):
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
    def echo_spread(self) -> float:
        """The time (s) over which the echoes arrive, which are all in one wave."""
        return self.longest_time

    def waves(self, s: ComplexArray, tolerance: float) -> list[DelayedSpectrum]:
        """The spectrum as a single wave, since the echoes of layers are too many to separate."""
        field_and_error, delay = np.zeros((2, len(self.components), s.size), complex), self.longest_time / 2
        for batch in batches(self.ground, self.points, self.components, np.array([self.index]), 1):
            values, round_off, _ = transfer(batch, s, _checked_e_folds(batch, s, tolerance))
            field_and_error[:] = values[0] * s, round_off[0] * s
        return [DelayedSpectrum(delay, field_and_error[0] * np.exp(s * delay), np.abs(field_and_error[1]))]
