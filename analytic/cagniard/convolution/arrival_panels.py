"""Panels from the first arrival to the start of the tail, refined until they meet the accuracy."""

import math
from typing import NamedTuple

import numpy as np

from ...problem.components import TINY_COMPONENT
from ...problem.constants import EPSILON, BoolArray, FloatArray, IndexArray
from ..geometry import Geometry
from ..kernels.line_kernel import LineWave
from .front_panels import fit_fronts, front_layout
from .panels import Panels, Request, by_parts, truncation
from .polynomials import chebyshev_basis, derivative_matrix, to_series

# Panels grow by this factor away from an arrival. 24 terms then give 14 digits on each.
_GROWTH = 3.0
# In time scales of the pulse. On a longer panel it is more accurate to differentiate the kernel than the pulse.
_LONG = 20.0
# That costs a second convolution, so short of full accuracy it waits for a panel this long.
_VERY_LONG = 80.0
# In time scales. Keeps the panels at an arrival short, since the kernel cannot be differentiated there.
_FIRST = 8.0
# In time scales: the step from a sharp second front. A longer one would only be cut down to this.
_SECOND = 0.25
# A first step of this share of the way to a singularity seldom needs to be cut.
_CLEAR = 0.7
# A long panel is fitted over this multiple of its length, as the derivatives of a fit are poor at its ends.
_OVERHANG = 1.25
# A panel this short, relative to its time, has nodes only a rounding error apart.
_SHORTEST = 100 * EPSILON
# To cut, for one receiver in one round. Only a kernel lost in rounding noise gets there; its error is then reported.
_MOST_PANELS = 32


class _Start(NamedTuple):
    """Where panels start to grow: a `front`, the `step` that sets their size, and the `gap` left on each side. In s."""

    front: FloatArray
    step: FloatArray
    gap: FloatArray


def fit_mesh(request: Request, end: FloatArray) -> list[Panels]:
    """The panels up to each receiver's `end` (s)."""
    wave, pulse = request.wave, request.pulse
    first, second, blur, _ = wave.fronts
    # A step has no time scale of its own.
    scale = np.full_like(first, pulse.time_scale) if pulse.time_scale else first
    if isinstance(wave, LineWave):
        first, second, half, is_sharp = front_layout(request, wave, scale)
        finished = [fit_fronts(request, wave, first, np.where(is_sharp, second, np.inf), half)]
        starts = _Start(first, half, half), _Start(second, np.where(is_sharp, half, _CLEAR * blur), half * is_sharp)
    else:
        finished, first_step = [], request.shrink * np.minimum(_FIRST * scale, _smooth_span(wave.geometry))
        second_step = request.shrink * np.minimum(np.maximum(_SECOND * scale, _CLEAR * blur), second)
        starts = _Start(first, first_step, 0 * first), _Start(second, second_step, 0 * first)
    receiver, early, late = _graded_panels(*starts, end)
    has_impulse = any(pulse.jump(order) for order in wave.geometry.orders)
    long = _VERY_LONG if request.accuracy > 100 * EPSILON else _LONG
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


def _graded_panels(first: _Start, second: _Start, end: FloatArray) -> tuple[IndexArray, FloatArray, FloatArray]:
    """Panels that grow away from the first front and from any finite second one, as receivers and edges (s)."""
    last = _Start._make(np.where(np.isfinite(second.front), *pair) for pair in zip(second, first, strict=True))
    widest = np.max((end - first.front) / np.minimum(first.step, last.step))
    growth = _GROWTH ** np.arange(math.ceil(math.log(widest + 1, _GROWTH)) + 2) - 1
    from_first, from_last = (each.gap[:, None] + np.outer(each.step, growth) for each in (first, last))
    middle = ((first.front + last.front) / 2)[:, None]
    edges = np.hstack(
        [
            np.minimum(first.front[:, None] + from_first, middle),
            np.maximum(last.front[:, None] - from_last[:, ::-1], middle),
            np.minimum(last.front[:, None] + from_last, end[:, None]),
        ]
    )
    is_panel = edges[:, 1:] > edges[:, :-1]
    is_panel[:, 2 * growth.size - 1] = False  # the gap at the last front
    receiver, column = np.nonzero(is_panel)
    return receiver, edges[receiver, column], edges[receiver, column + 1]


def _smooth_span(geometry: Geometry) -> FloatArray:
    """How long (s) before its onset the continued kernel is singular: at the time of a pole, or else near 0."""
    first, (fast_depth, slow_depth) = geometry.ray[0], geometry.depths
    span = first
    for pole in (each for each in geometry.poles if -each < geometry.fast):
        pole_time = geometry.r * math.sqrt(geometry.fast**2 - pole**2) + fast_depth * pole
        span = np.where(slow_depth == 0, np.clip(first - pole_time, 10 * _SHORTEST * first, span), span)
    # A horizontal source's kernels hold the pole more strongly.
    return span * (_CLEAR if geometry.is_horizontal else 1.0)


def _fit(
    request: Request, receiver: IndexArray, early: FloatArray, late: FloatArray, long: BoolArray, weight: FloatArray
) -> tuple[Panels, BoolArray]:
    """The panels, and whether each is as accurate as asked or as rounding allows, given its error's `weight`."""
    centre, half = (early + late) / 2, (late - early) / 2 * np.where(long, _OVERHANG, 1.0)
    values, noise = request.sample(receiver, centre[:, None] + half[:, None] * request.nodes)
    series, values = to_series(values), values.astype(np.float64)
    cut, floor = truncation(series), noise.max(axis=2)
    # Where the kernel is steep, the rounding of the time itself shows.
    highest, lowest = values.max(axis=2), values.min(axis=2)
    jitter, sizes = EPSILON * (highest - lowest) * (centre / half)[:, None], np.maximum(highest, -lowest)
    geometry = request.wave.geometry
    for field in "EH":
        own = [term.component[0] == field for term in geometry.terms]
        sizes[:, own] = np.maximum(sizes[:, own], TINY_COMPONENT * sizes[:, own].max(axis=1, keepdims=True, initial=0))
    good = (cut <= 4 * floor + 2 * jitter) | (cut * weight[:, None] <= request.accuracy * sizes)

    errors, ends = np.repeat((cut + floor)[..., None], 3, axis=2), np.zeros((*cut.shape, 2, 2))
    if long.any():
        derivative, scale = derivative_matrix(request.size), half[long, None, None]
        slopes = series[long] @ derivative / scale
        moved = by_parts(np.stack([series[long], slopes, slopes @ derivative / scale], axis=2), geometry.orders)
        # The edges are placed from the rounded centre, as the convolution will place them.
        basis = chebyshev_basis((np.stack([early, late], axis=1) - centre[:, None])[long] / scale[:, 0], request.size)
        series[long], ends[long] = moved[:, :, 0], moved[:, :, 1:] @ basis.transpose(1, 0, 2)[:, None]
        # Bernstein's bound on the slope of the last term, inside the overhang.
        gain = (request.size / (scale * math.sqrt(1 - _OVERHANG**-2))) ** np.arange(3)
        errors[long] = by_parts(errors[long] * gain, geometry.orders)
    return Panels(receiver, early, late, centre, half, long, series, ends, errors), good.all(axis=1)
