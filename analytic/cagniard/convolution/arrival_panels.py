"""The panels from the first arrival to the start of the tail, split until they meet the requested accuracy."""

import math
from typing import NamedTuple

import numpy as np

from ...problem.components import TINY_COMPONENT
from ...problem.constants import EPSILON, BoolArray, FloatArray, IndexArray
from ..geometry import Geometry
from ..kernels.line_kernel import LineWave
from .front_panels import fit_fronts, front_layout
from .panels import PanelRequest, Panels, by_parts, truncation_error
from .polynomials import chebyshev_basis, derivative_matrix, to_series

# The ratio of the lengths of successive panels away from an arrival. A series of 24 coefficients then gives 14 decimal
# digits on each.
_GROWTH = 3.0
# The panel length, in time scales of the pulse, above which a panel is integrated by parts. On such a panel it is more
# accurate to differentiate the kernel than the pulse.
_LONG = 20.0
# The panel length, in time scales of the pulse, above which a panel is integrated by parts when less than nearly full
# precision is requested. It exceeds `_LONG` because integration by parts costs a second convolution.
_VERY_LONG = 80.0
# Panels grow geometrically away from a wavefront, from an initial step. This is the largest such step at the first
# wavefront, in time scales of the pulse. A panel there must be short, since a long one is integrated by parts, and the
# kernel cannot be differentiated at a wavefront.
_FIRST_STEP = 8.0
# The initial step of the panels that grow away from a sharp second wavefront, in time scales of the pulse. Refinement
# would only split a longer step down to this.
_SECOND_STEP = 0.25
# The initial step of the panels at a wavefront, as a fraction of the time to the kernel's nearest singularity. The
# first panel then seldom needs splitting.
_SAFE_FRACTION = 0.7
# A panel that is integrated by parts is fitted over this multiple of its length, because the derivatives of a fit are
# inaccurate near its ends.
_OVERHANG = 1.25
# The panel length, relative to its travel time, below which it is not split: its nodes are a rounding error apart.
_SHORTEST = 100 * EPSILON
# The largest number of panels to split for one receiver in one round. Only a kernel that is lost in rounding noise
# reaches it, and its error is then reported.
_MOST_SPLITS = 32


class _Grading(NamedTuple):
    """The geometric grading of panels away from a wavefront, for each receiver. All three arrays are in seconds."""

    front: FloatArray  # the time of the wavefront
    step: FloatArray  # edge n lies step * (_GROWTH^n - 1) beyond the gap
    gap: FloatArray  # the interval on each side of the front that is left to `front_panels`


def fit_arrivals(request: PanelRequest, end: FloatArray) -> list[Panels]:
    """Fit the kernels by panels from each receiver's first front to its `end` (s)."""
    wave, pulse = request.wave, request.pulse
    first, second, second_width, _ = wave.fronts
    # A step waveform has no time scale, so the travel time serves as one.
    time_scale = np.full_like(first, pulse.time_scale) if pulse.time_scale else first
    if isinstance(wave, LineWave):
        first, second, half, is_sharp = front_layout(request, wave, time_scale)
        finished = [fit_fronts(request, wave, first, np.where(is_sharp, second, np.inf), half)]
        gradings = (
            _Grading(first, half, half),
            _Grading(second, np.where(is_sharp, half, _SAFE_FRACTION * second_width), half * is_sharp),
        )
    else:
        finished, first_step = (
            [],
            request.layout_scale * np.minimum(_FIRST_STEP * time_scale, _singularity_distance(wave.geometry)),
        )
        second_step = request.layout_scale * np.minimum(
            np.maximum(_SECOND_STEP * time_scale, _SAFE_FRACTION * second_width), second
        )
        gradings = _Grading(first, first_step, 0 * first), _Grading(second, second_step, 0 * first)
    receiver, early, late = _graded_panels(*gradings, end)
    impulses = pulse.impulses(wave.geometry.orders)
    long_threshold = _VERY_LONG if request.accuracy > 100 * EPSILON else _LONG
    while receiver.size:
        needed = request.needed(receiver, early, late)
        receiver, early, late = receiver[needed], early[needed], late[needed]
        length = late - early
        # A short panel's error counts less, since the pulse averages over it, unless an impulse samples the kernel.
        weight = np.minimum(1.0, length / time_scale[receiver])
        for emitted, _ in impulses:
            edges = np.array([early, late]) - request.origin[receiver] + emitted
            start, stop = np.searchsorted(request.times, edges, "right")
            weight[stop > start] = 1.0
        panels, accepted = _fit(request, receiver, early, late, length > long_threshold * time_scale[receiver], weight)
        starts_at_front, ends_at_front = (
            (early == first[receiver]) | (early == second[receiver]),
            late == second[receiver],
        )
        too_many = np.bincount(receiver, ~accepted)[receiver] > _MOST_SPLITS
        accepted |= (length < _SHORTEST * late) | (too_many & ~starts_at_front & ~ends_at_front)
        finished.append(panels.take(accepted))
        # Split a quarter of the way from an edge that is a front, the likely cause of the error, or else in the middle.
        cut = (early + length * (0.5 - 0.25 * starts_at_front + 0.25 * ends_at_front))[~accepted]
        receiver, early, late = (
            np.tile(receiver[~accepted], 2),
            np.append(early[~accepted], cut),
            np.append(cut, late[~accepted]),
        )
    return finished


def _graded_panels(first: _Grading, second: _Grading, end: FloatArray) -> tuple[IndexArray, FloatArray, FloatArray]:
    """Panels that grow away from the first front and any finite second one: their receivers, starts and ends (s)."""
    last = _Grading._make(np.where(np.isfinite(second.front), *pair) for pair in zip(second, first, strict=True))
    widest = np.max((end - first.front) / np.minimum(first.step, last.step))
    growth = _GROWTH ** np.arange(math.ceil(math.log(widest + 1, _GROWTH)) + 2) - 1
    from_first, from_last = (grading.gap[:, None] + np.outer(grading.step, growth) for grading in (first, last))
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


def _singularity_distance(geometry: Geometry) -> FloatArray:
    """The time (s) from the first arrival back to the nearest singularity of the analytically continued kernel.

    That singularity is at the time of a pole, or else near tau = 0. For a horizontal source the result is reduced.
    """
    first, (fast_depth, slow_depth) = geometry.first_arrival[0], geometry.depths
    span = first
    for pole in (gamma for gamma in geometry.poles if -gamma < geometry.slowness_fast):
        pole_time = geometry.r * math.sqrt(geometry.slowness_fast**2 - pole**2) + fast_depth * pole
        span = np.where(slow_depth == 0, np.clip(first - pole_time, 10 * _SHORTEST * first, span), span)
    # The pole is stronger in a horizontal source's kernels.
    return span * (_SAFE_FRACTION if geometry.is_horizontal else 1.0)


def _fit(
    request: PanelRequest,
    receiver: IndexArray,
    early: FloatArray,
    late: FloatArray,
    is_long: BoolArray,
    weight: FloatArray,
) -> tuple[Panels, BoolArray]:
    """Fit one series to each kernel on each panel, integrating by parts where `is_long`.

    Returns the panels, and whether each is accepted: its truncation error times `weight` meets the requested accuracy,
    or that error is at the level of rounding.
    """
    centre, half = (early + late) / 2, (late - early) / 2 * np.where(is_long, _OVERHANG, 1.0)
    values, noise = request.sample(receiver, centre[:, None] + half[:, None] * request.nodes)
    series, values = to_series(values), values.astype(np.float64)
    truncation, noise_floor = truncation_error(series), noise.max(axis=2)
    # Where the kernel is steep, the rounding of the sample times adds noise.
    highest, lowest = values.max(axis=2), values.min(axis=2)
    timing_noise, sizes = EPSILON * (highest - lowest) * (centre / half)[:, None], np.maximum(highest, -lowest)
    geometry = request.wave.geometry
    for field in "EH":
        in_field = [term.component[0] == field for term in geometry.terms]
        sizes[:, in_field] = np.maximum(
            sizes[:, in_field], TINY_COMPONENT * sizes[:, in_field].max(axis=1, keepdims=True, initial=0)
        )
    accepted = (truncation <= 4 * noise_floor + 2 * timing_noise) | (
        truncation * weight[:, None] <= request.accuracy * sizes
    )

    errors, ends = np.repeat((truncation + noise_floor)[..., None], 3, axis=2), np.zeros((*truncation.shape, 2, 2))
    if is_long.any():
        derivative, scale = derivative_matrix(request.series_size), half[is_long, None, None]
        slopes = series[is_long] @ derivative / scale
        integrated = by_parts(np.stack([series[is_long], slopes, slopes @ derivative / scale], axis=2), geometry.orders)
        # The edges are placed from the rounded centre, as the convolution will place them.
        basis = chebyshev_basis(
            (np.stack([early, late], axis=1) - centre[:, None])[is_long] / scale[:, 0], request.series_size
        )
        series[is_long], ends[is_long] = integrated[:, :, 0], integrated[:, :, 1:] @ basis.transpose(1, 0, 2)[:, None]
        # Bernstein's inequality bounds the derivatives of the last term, away from the ends of the fitted interval.
        gain = (request.series_size / (scale * math.sqrt(1 - _OVERHANG**-2))) ** np.arange(3)
        errors[is_long] = by_parts(errors[is_long] * gain, geometry.orders)
    return Panels(receiver, early, late, centre, half, is_long, series, ends, errors), accepted.all(axis=1)
