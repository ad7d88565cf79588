"""Panels from the first arrival to the start of the tail, refined until they meet the accuracy."""

import math

import numpy as np

from ..problem.components import TINY_COMPONENT
from ..problem.constants import EPSILON, BoolArray, FloatArray, IndexArray
from .fronts import fit_fronts, front_layout
from .line_kernel import LineWave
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
# A long panel is fitted over this multiple of its length, as the derivatives of a fit are poor at its ends.
_OVERHANG = 1.25
# A panel this short, relative to its time, has nodes only a rounding error apart.
_SHORTEST = 100 * EPSILON
# To cut, for one receiver in one round. Only a kernel lost in rounding noise gets there; its error is then reported.
_MOST_PANELS = 32


def fit_mesh(request: Request, end: FloatArray) -> list[Panels]:
    """The panels up to each receiver's `end` (s)."""
    wave, pulse = request.wave, request.pulse
    first, second, _ = wave.fronts
    # A step has no time scale of its own.
    scale = np.full_like(first, pulse.time_scale) if pulse.time_scale else first
    finished = []
    if isinstance(wave, LineWave):
        first, second, half = front_layout(request, scale)
        finished.append(fit_fronts(request, wave, first, second, half))
        receiver, early, late = _graded_panels(first, second, (half, half), end, skip=1.0)
    else:
        receiver, early, late = _graded_panels(first, second, _first_steps(request, scale), end, skip=0.0)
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


def _graded_panels(
    first: FloatArray, second: FloatArray, steps: tuple[FloatArray, FloatArray], end: FloatArray, skip: float
) -> tuple[IndexArray, FloatArray, FloatArray]:
    """Panels that grow away from each front, as receivers and edges (s). They leave out `skip` steps on each side."""
    two = np.isfinite(second)
    last, last_step = np.where(two, second, first), np.where(two, steps[1], steps[0])
    widest = np.max((end - first) / np.minimum(steps[0], last_step))
    growth = _GROWTH ** np.arange(math.ceil(math.log(widest + 1, _GROWTH)) + 2) - (1 - skip)
    middle = ((first + last) / 2)[:, None]
    edges = np.hstack(
        [
            np.minimum(first[:, None] + np.outer(steps[0], growth), middle),
            np.maximum(last[:, None] - np.outer(last_step, growth[::-1]), middle),
            np.minimum(last[:, None] + np.outer(last_step, growth), end[:, None]),
        ]
    )
    is_panel = edges[:, 1:] > edges[:, :-1]
    is_panel[:, 2 * growth.size - 1] = False  # what is skipped at the last front
    receiver, column = np.nonzero(is_panel)
    return receiver, edges[receiver, column], edges[receiver, column + 1]


def _first_steps(request: Request, scale: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The steps (s) from which the panels of a point source grow, at its first and its second front."""
    geometry = request.wave.geometry
    first, (fast_depth, slow_depth), (second, blur) = geometry.ray[0], geometry.depths, geometry.slow_arrival
    # Continued to before its onset, the kernel is singular at the time of a pole, or else near 0.
    span = first
    for pole in (each for each in geometry.poles if -each < geometry.fast):
        pole_time = geometry.r * math.sqrt(geometry.fast**2 - pole**2) + fast_depth * pole
        span = np.where(slow_depth == 0, np.clip(first - pole_time, 10 * _SHORTEST * first, span), span)
    steps = np.minimum(_FIRST * scale, span), np.minimum(np.maximum(_FIRST * scale, blur), second)
    return request.shrink * steps[0], request.shrink * steps[1]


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
