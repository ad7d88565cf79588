"""The kernels as Chebyshev series on panels of time, refined until they meet a tolerance.

The panels depend on the problem and the tolerance alone. The user's times only select which are computed.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from ..constants import EPSILON, BoolArray, FloatArray, IndexArray
from ..traces import TINY_COMPONENT
from .geometry import Geometry
from .kernel import kernels
from .polynomials import chebyshev_fit
from .pulse import Pulse

# Panels grow by this factor away from an arrival. 24 terms then give 14 digits on each.
_GROWTH = 3.0
# In time scales of the pulse. On a longer panel it is more accurate to differentiate the kernel than the pulse.
_LONG = 20.0
# In time scales. Keeps the panels at an arrival short, since the kernel cannot be differentiated there.
_FIRST = 8.0
#: A long panel is fitted over this multiple of its length, as the derivatives of a fit are poor at its ends.
OVERHANG = 1.25
# A panel this short, relative to its time, has nodes only a few rounding errors apart.
_SHORTEST = 400 * EPSILON
# For one receiver in one round. Only a kernel lost in rounding noise gets there; its error is then reported.
_MOST_PANELS = 400


class Panels(NamedTuple):
    """Series in (tau - centre) / half, each valid from `early` to `late` (s), sorted by receiver and time."""

    receiver: IndexArray
    early: FloatArray
    late: FloatArray
    centre: FloatArray
    half: FloatArray
    long: BoolArray
    series: FloatArray  # (panel, component, degree)
    errors: FloatArray  # (panel, component)

    def take(self, index: IndexArray | BoolArray) -> Self:
        """Some of the panels."""
        return self._make(each[index] for each in self)


def fit_panels(
    geometry: Geometry, pulse: Pulse, times: FloatArray, origin: FloatArray, accuracy: float, *, reflection: bool
) -> Panels:
    """Fit the kernels wherever the field at `times` (s) after each receiver's `origin` (s) depends on them."""
    size = 24 if accuracy < 1e-10 else 16 if accuracy < 1e-7 else 12
    digits = min(38.0, math.ceil(3 - math.log(accuracy)))
    first = geometry.ray[0]
    second = _second_arrival(geometry)
    # A step has no time scale of its own.
    scale = np.full_like(first, pulse.time_scale) if pulse.time_scale else first
    receiver, early, late = _first_panels(geometry, second, scale, times[-1] + origin - pulse.start)
    has_impulse = any(pulse.jump(order) for order in (1, 3))
    finished = []
    while True:
        start, stop = pulse.reached(times, early - origin[receiver], late - origin[receiver])
        receiver, early, late = (each[stop > start] for each in (receiver, early, late))
        length = late - early
        long = (length > _LONG * scale[receiver]) & (pulse.components > 1)
        centre, half = early + length / 2, length / 2 * np.where(long, OVERHANG, 1.0)
        series, errors, sizes, at_noise = _fit(geometry, receiver, centre, half, size, digits, reflection)
        # The pulse averages over a short panel, unless it holds an impulse that samples the kernel there.
        weight = np.minimum(1.0, length / scale[receiver])
        if has_impulse:
            start, stop = np.searchsorted(times, np.array([early, late]) - origin[receiver], "right")
            weight[stop > start] = 1.0
        good = (at_noise | (errors * weight[:, None] <= accuracy * sizes))[:, : pulse.components].all(axis=1)
        good |= (length < _SHORTEST * late) | (np.bincount(receiver)[receiver] > _MOST_PANELS)
        used = np.s_[:, : pulse.components]
        finished.append(Panels(receiver, early, late, centre, half, long, series[used], errors[used]).take(good))
        if good.all():
            break
        receiver, early, late = _split(receiver[~good], early[~good], late[~good], first, second)
    panels = Panels._make(np.concatenate(each) for each in zip(*finished, strict=True))
    shift = origin[panels.receiver]
    panels = panels._replace(early=panels.early - shift, late=panels.late - shift, centre=panels.centre - shift)
    return panels.take(np.lexsort((panels.early, panels.receiver)))


def _second_arrival(geometry: Geometry) -> FloatArray:
    """The time (s) of the wave through the slower medium, where it is sharp enough to need an edge; else inf."""
    time, blur = geometry.slow_arrival
    return np.where(2 * blur < time - geometry.ray[0], time, np.inf)


def _first_panels(
    geometry: Geometry, second: FloatArray, scale: FloatArray, horizon: FloatArray
) -> tuple[IndexArray, FloatArray, FloatArray]:
    """Panels that grow away from each arrival, out to the `horizon` (s), as receivers and edges."""
    first = geometry.ray[0]
    two = np.isfinite(second)
    last = np.where(two, second, first)
    first_step = np.minimum(_FIRST * scale, _smooth_span(geometry))
    last_step = np.minimum(np.maximum(_FIRST * scale, geometry.slow_arrival[1]), last)
    last_step = np.where(two, last_step, first_step)
    widest = np.max((np.maximum(horizon, last) - first) / np.minimum(first_step, last_step))
    growth = _GROWTH ** np.arange(math.ceil(math.log(widest + 1, _GROWTH)) + 2) - 1
    middle = ((first + last) / 2)[:, None]
    edges = np.hstack(
        [
            np.minimum(first[:, None] + np.outer(first_step, growth), middle),
            np.maximum(last[:, None] - np.outer(last_step, growth[::-1]), middle),
            last[:, None] + np.outer(last_step, growth),
        ]
    )
    receiver, column = np.nonzero(edges[:, 1:] > edges[:, :-1])
    return receiver, edges[receiver, column], edges[receiver, column + 1]


def _smooth_span(geometry: Geometry) -> FloatArray:
    """How long (s) before its onset the continued kernel is singular: at the time of the pole, or else near 0."""
    first, (fast_depth, slow_depth), pole = geometry.ray[0], geometry.depths, geometry.pole
    if pole is None or -pole >= geometry.fast:
        return first
    pole_time = geometry.r * math.sqrt(geometry.fast**2 - pole**2) + fast_depth * pole
    return np.where(slow_depth == 0, np.clip(first - pole_time, 10 * _SHORTEST * first, first), first)


def _fit(
    geometry: Geometry,
    receiver: IndexArray,
    centre: FloatArray,
    half: FloatArray,
    size: int,
    digits: float,
    reflection: bool,
) -> tuple[FloatArray, FloatArray, FloatArray, BoolArray]:
    """For each panel and component: the series, its error, the kernel's size, and whether rounding limits it."""
    nodes, to_series = chebyshev_fit(size)
    tau = centre[:, None] + half[:, None] * nodes
    found = kernels(geometry, np.repeat(receiver, size), tau.ravel(), digits, reflection=reflection)
    values, quadrature, integrand = (each.reshape(4, -1, size).transpose(1, 0, 2) for each in found)
    series = values @ to_series
    tail = np.abs(series[..., -1]) + np.abs(series[..., -2])
    # Rounding enters through the sum over psi, and through the time itself where the kernel is steep.
    steepness = np.ptp(values, axis=2) * (centre / half)[:, None]
    rounding = EPSILON * integrand.max(axis=2)
    floor = quadrature.max(axis=2)
    sizes = np.abs(values).max(axis=2)
    sizes[:, 1:3] = np.maximum(sizes[:, 1:3], TINY_COMPONENT * sizes[:, 2:0:-1])
    return series, tail + floor + rounding, sizes, tail <= 4 * rounding + 2 * EPSILON * steepness + 2 * floor


def _split(
    receiver: IndexArray, early: FloatArray, late: FloatArray, first: FloatArray, second: FloatArray
) -> tuple[IndexArray, FloatArray, FloatArray]:
    """Cut each panel in two: near an arrival at its edge, which is the likely trouble, or else in the middle."""
    after = (early == first[receiver]) | (early == second[receiver])
    before = late == second[receiver]
    cut = early + (late - early) * (0.5 - 0.25 * after + 0.25 * before)
    return np.tile(receiver, 2), np.concatenate([early, cut]), np.concatenate([cut, late])
