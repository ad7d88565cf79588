"""Panels from the first arrival to the start of the tail, refined until they meet the accuracy."""

import math

import numpy as np

from ..problem.components import TINY_COMPONENT
from ..problem.constants import EPSILON, BoolArray, FloatArray, IndexArray
from .geometry import Geometry
from .panels import Panels, Request, truncation
from .polynomials import chebyshev_basis, derivative_matrix, to_series

# Panels grow by this factor away from an arrival. 24 terms then give 14 digits on each.
_GROWTH = 3.0
# In time scales of the pulse. On a longer panel it is more accurate to differentiate the kernel than the pulse.
_LONG = 20.0
# That costs a second convolution, so short of full accuracy it waits for a panel this long.
_VERY_LONG = 80.0
# In time scales. Keeps the panels at an arrival short, since the kernel cannot be differentiated there.
_FIRST = 8.0
# A long panel is fitted over this multiple of its length, as the derivatives of a fit are poor at its ends.
_OVERHANG = 1.25
# A panel this short, relative to its time, has nodes only a rounding error apart.
_SHORTEST = 100 * EPSILON
# To cut, for one receiver in one round. Only a kernel lost in rounding noise gets there; its error is then reported.
_MOST_PANELS = 32


def fit_mesh(request: Request, end: FloatArray) -> list[Panels]:
    """The panels up to each receiver's `end` (s)."""
    geometry, pulse = request.geometry, request.pulse
    first = geometry.ray[0]
    # The wave through the slower medium gets an edge of its own if it is sharp.
    second, blur = geometry.slow_arrival
    second = np.where(2 * blur < second - first, second, np.inf)
    # A step has no time scale of its own.
    scale = np.full_like(first, pulse.time_scale) if pulse.time_scale else first
    receiver, early, late = _graded_panels(request, second, scale, end)
    has_impulse = any(pulse.jump(order) for order in (1, 3))
    long = _VERY_LONG if request.accuracy > 100 * EPSILON else _LONG
    finished = []
    while receiver.size:
        needed = request.needed(receiver, early, late)
        receiver, early, late = receiver[needed], early[needed], late[needed]
        length = late - early
        # The pulse averages over a short panel, unless it holds an impulse that samples the kernel there.
        weight = np.minimum(1.0, length / scale[receiver])
        if has_impulse:
            start, stop = np.searchsorted(request.times, np.array([early, late]) - request.origin[receiver], "right")
            weight[stop > start] = 1.0
        panels, good = _fit(request, receiver, early, late, length > long * scale[receiver], weight)
        after, before = (early == first[receiver]) | (early == second[receiver]), late == second[receiver]
        crowded = np.bincount(receiver, ~good)[receiver] > _MOST_PANELS
        good |= (length < _SHORTEST * late) | (crowded & ~after & ~before)
        finished.append(panels.take(good))
        # Cut near an arrival at the edge, which is the likely trouble, or else in the middle.
        cut = (early + length * (0.5 - 0.25 * after + 0.25 * before))[~good]
        receiver, early, late = np.tile(receiver[~good], 2), np.append(early[~good], cut), np.append(cut, late[~good])
    return finished


def _graded_panels(
    request: Request, second: FloatArray, scale: FloatArray, end: FloatArray
) -> tuple[IndexArray, FloatArray, FloatArray]:
    """Panels that grow away from each arrival, as receivers and edges (s)."""
    geometry = request.geometry
    first, two = geometry.ray[0], np.isfinite(second)
    last = np.where(two, second, first)
    first_step = request.shrink * np.minimum(_FIRST * scale, _smooth_span(geometry))
    last_step = request.shrink * np.minimum(np.maximum(_FIRST * scale, geometry.slow_arrival[1]), last)
    last_step = np.where(two, last_step, first_step)
    widest = np.max((end - first) / np.minimum(first_step, last_step))
    growth = _GROWTH ** np.arange(math.ceil(math.log(widest + 1, _GROWTH)) + 2) - 1
    middle = ((first + last) / 2)[:, None]
    edges = np.hstack(
        [
            np.minimum(first[:, None] + np.outer(first_step, growth), middle),
            np.maximum(last[:, None] - np.outer(last_step, growth[::-1]), middle),
            np.minimum(last[:, None] + np.outer(last_step, growth), end[:, None]),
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
    request: Request, receiver: IndexArray, early: FloatArray, late: FloatArray, long: BoolArray, weight: FloatArray
) -> tuple[Panels, BoolArray]:
    """The panels, and whether each is as accurate as asked or as rounding allows, given its error's `weight`."""
    centre, half = (early + late) / 2, (late - early) / 2 * np.where(long, _OVERHANG, 1.0)
    values, noise = request.sample(receiver, centre[:, None] + half[:, None] * request.nodes)
    series, values = to_series(values), values.astype(np.float64)
    cut, floor = truncation(series), noise.max(axis=2)
    # Where the kernel is steep, the rounding of the time itself shows.
    jitter = EPSILON * np.ptp(values, axis=2) * (centre / half)[:, None]
    sizes = np.abs(values).max(axis=2)
    if request.pulse.components > 1:
        sizes[:, 1:3] = np.maximum(sizes[:, 1:3], TINY_COMPONENT * sizes[:, 2:0:-1])
    good = (cut <= 4 * floor + 2 * jitter) | (cut * weight[:, None] <= request.accuracy * sizes)

    errors = np.repeat((cut + floor)[..., None], 3, axis=2)
    ends = np.zeros((*cut.shape, 2, 2))
    derivative, scale = derivative_matrix(request.size), half[long, None, None]
    slopes = series[long] @ derivative / scale
    # The edges are placed from the rounded centre, as the convolution will place them.
    basis = chebyshev_basis((np.stack([early, late], axis=1) - centre[:, None])[long] / scale[:, 0], request.size)
    ends[long] = np.stack([slopes @ basis.transpose(1, 0, 2), series[long] @ basis.transpose(1, 0, 2)], axis=3)
    series[long, 1:] = slopes[:, 1:] @ derivative / scale
    # Bernstein's bound on the slope of the last term, inside the overhang.
    errors[long, 1:] *= (request.size / (scale * math.sqrt(1 - _OVERHANG**-2))) ** np.arange(3)
    return Panels(receiver, early, late, centre, half, long, series, ends, errors), good.all(axis=1)
