"""Control of the error: refine until the tolerance is met, and estimate what is left."""

import itertools

import numpy as np

from ..problem.components import error_scales, relative_errors
from ..problem.constants import EPSILON, FloatArray, IndexArray
from .batches import ReceiverBatch
from .convolution.source_moment import SourceMoment
from .geometry import Geometry
from .response import Response

# The kernels are asked for this fraction of the tolerance, and for this fraction again each time that is too little.
_MARGIN = 1e-3
# Three layouts of the panels and cells, with no edges in common.
_SHRINKS = (1.0, 0.89, 0.77)
# The spread of three solutions is about three times the error of their mean, but is itself a random variable.
_SAFETY = 1.5
# The first finds most peaks cheaply. The second finds those of waves that nearly cancel.
_PROBE_ACCURACIES = (1e-3, 1e-12)


def meet_tolerance(
    response: Response, batch: ReceiverBatch, times: FloatArray, tolerance: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The field (receiver, component, time), its error (receiver, component), and that error over the peak."""
    accuracy = max(_MARGIN * tolerance, EPSILON)
    geometry = batch.geometry
    values, errors, rounding = batch.solve(response, times, accuracy)
    peaks = np.maximum(values.max(axis=2), -values.min(axis=2))
    timing = _timing_error(geometry, response.pulse, times)[batch.site, None]

    def scales() -> FloatArray:
        return error_scales(peaks, batch.components, batch.impedance)

    def unmet() -> IndexArray:
        return np.flatnonzero(~(errors + rounding + timing * peaks <= tolerance * scales()).all(axis=1))

    # The times may have missed the peak. Look for it at each arrival, roughly first, as far as is needed.
    for roughness, origin in itertools.product(_PROBE_ACCURACIES, _arrivals(geometry)):
        if (todo := unmet()).size:
            probe_times, origins = _probe_times(response.pulse, geometry), origin[np.unique(batch.site[todo])]
            probe = batch.take(todo).solve(response, probe_times, roughness, origins)
            peaks[todo] = np.maximum(peaks[todo], np.abs(probe.values).max(axis=2) - probe.kernel_errors)
    while (todo := unmet()).size and accuracy > EPSILON:
        accuracy = max(_MARGIN * accuracy, EPSILON)
        values[todo], errors[todo], _ = batch.take(todo).solve(response, times, accuracy)
    # Only rounding errors are left. The bound adds them all with one sign, so measure them instead. If they are
    # still too large, compute the kernels in extended precision, where the platform has it.
    for accuracy in EPSILON, EPSILON / 4:
        if (todo := unmet()).size:
            values[todo], errors[todo] = _measured(response, batch.take(todo), times, accuracy)
    errors += rounding + timing * peaks
    return values, errors, relative_errors(errors, scales())


def _measured(
    response: Response, batch: ReceiverBatch, times: FloatArray, accuracy: float
) -> tuple[FloatArray, FloatArray]:
    """The mean of solutions with independent rounding errors, and its error, from how much they differ."""
    responses = (Response(response.pulse, response.part, response.horizon, shrink) for shrink in _SHRINKS)
    solutions = np.array([batch.solve(each, times, accuracy).values for each in responses])
    return solutions.mean(axis=0), _SAFETY * np.ptp(solutions, axis=0).max(axis=2)


def _timing_error(geometry: Geometry, pulse: SourceMoment, times: FloatArray) -> FloatArray:
    """The error, over the peak, that comes of rounding the travel times, and of the last sums."""
    if not pulse.time_scale:
        return np.full(geometry.r.size, 16 * EPSILON)
    second, blur = geometry.slow_arrival
    sharp = np.where(second <= times[-1] - pulse.start, second / (pulse.time_scale + blur), 0.0)
    return np.asarray(EPSILON * (16 + 2 * np.maximum(geometry.ray[0] / pulse.time_scale, sharp)))


def _arrivals(geometry: Geometry) -> list[FloatArray]:
    """The travel times (s) at which a trace can peak."""
    direct = np.hypot(geometry.r, geometry.distance - geometry.height) / geometry.near.speed
    return [direct] * geometry.same_side + [geometry.ray[0], geometry.slow_arrival[0]]


def _probe_times(pulse: SourceMoment, geometry: Geometry) -> FloatArray:
    """Times (s) across the pulse, or for a step across the time in which its response settles."""
    count = pulse.knots.size
    if count == 1:
        return np.geomspace(1e-6, 1.0, 7) * float(geometry.ray[0].min())
    return pulse.times_across(4 * min(count, 400))[1:]
