"""Error control: refine the kernels until the tolerance is met, and estimate the error that remains."""

import itertools

import numpy as np

from ..problem.components import error_scales, relative_errors
from ..problem.constants import EPSILON, BoolArray, FloatArray, IndexArray
from .batches import ReceiverBatch
from .convolution.source_moment import SourceMoment
from .geometry import Geometry
from .response import Response

# The step responses (kernels) are first computed to a relative accuracy of this factor times the field's tolerance.
# Each refinement multiplies that accuracy by this factor again.
_MARGIN = 1e-3
# Factors on the lengths of the time intervals (panels and cells) in three repeated solutions. The three then have no
# edges in common, and so have independent rounding errors.
_LAYOUT_SCALES = (1.0, 0.89, 0.77)
# The estimated error of the mean of three solutions, as a multiple of their spread. The spread is about three times
# that error, but is itself a random variable.
_SAFETY = 1.5
# The relative accuracies of the quick solutions that look for a trace's peak, which the tolerance is relative to. The
# first finds most peaks cheaply. The second finds the peaks of waves that nearly cancel.
_PROBE_ACCURACIES = (1e-3, 1e-12)
# The error allowed in a sample that falls on the arrival of an abrupt start. A line's field rises there as the square
# root of the time, so the rounding of the travel time alone changes it by far more than any other sample.
_ON_ARRIVAL_TOLERANCE = 1e-5


def meet_tolerance(
    response: Response, batch: ReceiverBatch, times: FloatArray, tolerance: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Solve a batch, refining each receiver until its error is within `tolerance` of its peak or can fall no further.

    Returns the field (receiver, component, time), its estimated absolute error (receiver, component), and that error
    relative to the peak. The caller must compare the last with the tolerance.
    """
    accuracy = max(_MARGIN * tolerance, EPSILON)
    geometry = batch.geometry
    values, errors, rounding = batch.solve(response, times, accuracy)
    peaks = np.maximum(values.max(axis=2), -values.min(axis=2))
    timing = _timing_error(geometry, response.pulse, times)[batch.site, None]

    def scales() -> FloatArray:
        return error_scales(peaks, batch.components, batch.impedance)

    def unmet() -> IndexArray:
        return np.flatnonzero(~(errors + rounding + timing * peaks <= tolerance * scales()).all(axis=1))

    # The times may have missed the peak. While the tolerance is unmet, search for it at each arrival, coarsely first.
    for probe_accuracy, arrival in itertools.product(_PROBE_ACCURACIES, _arrival_times(geometry)):
        if (todo := unmet()).size:
            probe_times, origins = _probe_times(response.pulse, geometry), arrival[np.unique(batch.site[todo])]
            probe = batch.take(todo).solve(response, probe_times, probe_accuracy, origins)
            peaks[todo] = np.maximum(peaks[todo], np.abs(probe.values).max(axis=2) - probe.kernel_errors)
    while (todo := unmet()).size and accuracy > EPSILON:
        accuracy = max(_MARGIN * accuracy, EPSILON)
        values[todo], errors[todo], _ = batch.take(todo).solve(response, times, accuracy)
    # Only rounding errors are left. Their bound adds them all with one sign, so estimate them from repeated solutions
    # instead. If they are still too large, compute the kernels in extended precision, where the platform has it.
    for accuracy in EPSILON, EPSILON / 4:
        if (todo := unmet()).size:
            values[todo], errors[todo] = _mean_of_layouts(response, batch.take(todo), times, accuracy)
    errors += rounding + timing * peaks
    relative = relative_errors(errors, scales())
    if (
        tolerance < relative.max() < _ON_ARRIVAL_TOLERANCE
        and (is_clear := _misses_breaks(response, geometry, times)).any()
    ):
        relative = relative if is_clear.all() else meet_tolerance(response, batch, times[is_clear], tolerance)[2]
    return values, errors, relative


def _misses_breaks(response: Response, geometry: Geometry, times: FloatArray) -> BoolArray:
    """Whether each time (s) differs by more than round-off from every arrival of an abrupt start or end."""
    arrivals = np.add.outer(response.pulse.breaks, np.concatenate(_arrival_times(geometry))).ravel()
    first, stop = (np.searchsorted(times, arrivals + side * 1e-12 * np.abs(arrivals)) for side in (-1, 1))
    is_clear = np.ones(times.size, dtype=bool)
    is_clear[first[first < stop]] = False
    return is_clear


def _mean_of_layouts(
    response: Response, batch: ReceiverBatch, times: FloatArray, accuracy: float
) -> tuple[FloatArray, FloatArray]:
    """The mean of solutions with independent rounding errors, and an estimate of its error from their spread."""
    responses = (
        Response(response.pulse, response.part, response.last_time, layout_scale) for layout_scale in _LAYOUT_SCALES
    )
    solutions = np.array([batch.solve(scaled_response, times, accuracy).values for scaled_response in responses])
    return solutions.mean(axis=0), _SAFETY * np.ptp(solutions, axis=0).max(axis=2)


def _timing_error(geometry: Geometry, pulse: SourceMoment, times: FloatArray) -> FloatArray:
    """The error from rounding the travel times and final sums, relative to the peak, for each `geometry` entry."""
    if not pulse.time_scale:
        return np.full(geometry.r.size, 16 * EPSILON)
    second, second_width = geometry.slow_arrival
    second_sensitivity = np.where(second <= times[-1] - pulse.start, second / (pulse.time_scale + second_width), 0.0)
    return np.asarray(EPSILON * (16 + 2 * np.maximum(geometry.first_arrival[0] / pulse.time_scale, second_sensitivity)))


def _arrival_times(geometry: Geometry) -> list[FloatArray]:
    """The travel times (s) near which a trace can peak: for each wave, an array over the `geometry`'s receivers."""
    direct = np.hypot(geometry.r, geometry.distance - geometry.height) / geometry.medium_1.speed
    return [direct] * geometry.same_side + [geometry.first_arrival[0], geometry.slow_arrival[0]]


def _probe_times(pulse: SourceMoment, geometry: Geometry) -> FloatArray:
    """Times (s) after an arrival at which to look for the peak: across the pulse, or while a step response settles."""
    count = pulse.knots.size
    if count == 1:
        return np.geomspace(1e-6, 1.0, 7) * float(geometry.first_arrival[0].min())
    return pulse.times_across(4 * min(count, 400))[1:]
