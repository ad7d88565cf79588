"""Control of the error: refine until the tolerance is met, and estimate what is left."""

import numpy as np

from ..constants import EPSILON, FloatArray, IndexArray
from ..traces import TINY_COMPONENT
from .geometry import Geometry
from .pulse import Pulse
from .response import Response

# The kernels are asked for this fraction of the tolerance, and for this fraction again each time that is too little.
_MARGIN = 1e-3
# Other layouts of the panels and cells. No power of one of these is near a power of 2 or 3, or of the other.
_SHRINKS = (0.89, 0.77)
# The difference between two solutions is a random variable, which can fall short of the error of either.
_SAFETY = 2.0


def meet_tolerance(
    response: Response, geometry: Geometry, times: FloatArray, tolerance: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The field (receiver, component, time), its error (receiver, component), and that error over the peak."""
    accuracy = max(_MARGIN * tolerance, EPSILON)
    values, errors, rounding = response(geometry, times, accuracy)
    peaks = np.maximum(values.max(axis=2), -values.min(axis=2))
    timing = _timing_error(geometry, response.pulse, times)[:, None]

    def unmet() -> IndexArray:
        return np.flatnonzero(~(errors + rounding + timing * peaks <= tolerance * _scales(peaks)).all(axis=1))

    if (todo := unmet()).size:
        # The times may have missed the peak.
        peaks[todo] = np.maximum(peaks[todo], _peaks_at_arrivals(response, geometry.take(todo)))
    while (todo := unmet()).size and accuracy > EPSILON:
        accuracy = max(_MARGIN * accuracy, EPSILON)
        values[todo], errors[todo], _ = response(geometry.take(todo), times, accuracy)
    if todo.size:
        # Only rounding errors are left. The bound adds them all with one sign, so measure them instead.
        others = (Response(response.pulse, response.part, response.horizon, shrink) for shrink in _SHRINKS)
        changes = [
            np.abs(other(geometry.take(todo), times, accuracy).values - values[todo]).max(axis=2) for other in others
        ]
        errors[todo] = _SAFETY * np.max(changes, axis=0)
    errors += rounding + timing * peaks
    return values, errors, errors / np.maximum(_scales(peaks), np.finfo(float).tiny * np.maximum(errors, 1.0))


def _scales(peaks: FloatArray) -> FloatArray:
    """What errors are measured against: a component's peak, or for a tiny Er or Ez the other one's."""
    scales = peaks.copy()
    if peaks.shape[1] > 1:
        own, other = peaks[:, 1:3], peaks[:, 2:0:-1]
        scales[:, 1:3] = np.where(own < TINY_COMPONENT * other, other, own)
    return scales


def _timing_error(geometry: Geometry, pulse: Pulse, times: FloatArray) -> FloatArray:
    """The error, over the peak, that comes of rounding the travel times, and of the last sums."""
    if not pulse.time_scale:
        return np.full(geometry.r.size, 16 * EPSILON)
    second, blur = geometry.slow_arrival
    sharp = np.where(second <= times[-1] - pulse.start, second / (pulse.time_scale + blur), 0.0)
    return EPSILON * (16 + 2 * np.maximum(geometry.ray[0] / pulse.time_scale, sharp))


def _peaks_at_arrivals(response: Response, geometry: Geometry) -> FloatArray:
    """A lower bound on each trace's peak, from a rough solution over the length of the pulse at each arrival."""
    knots = response.pulse.knots
    if knots.size == 1:
        times = np.geomspace(1e-6, 1.0, 7) * geometry.ray[0].min()
    else:
        times = np.interp(np.linspace(0, knots.size - 1, 4 * min(knots.size, 400))[1:], np.arange(knots.size), knots)
    arrivals = [geometry.ray[0], geometry.slow_arrival[0]]
    if geometry.same_side:
        arrivals.append(np.hypot(geometry.r, geometry.distance - geometry.height) / geometry.near.speed)
    peaks = np.zeros((geometry.r.size, response.pulse.components))
    for origin in arrivals:
        values, errors, _ = response(geometry, times, 1e-12, origin)
        peaks = np.maximum(peaks, np.abs(values).max(axis=2) - errors)
    return peaks
