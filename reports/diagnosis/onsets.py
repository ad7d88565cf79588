"""Errors that begin partway through a trace: an instability, and a spurious echo that the exact field lacks."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...analytic.problem.constants import FloatArray
from ..verdicts.measures import peak
from ..verdicts.runs import JudgedTrace
from .observations import MAX_MAGNITUDE, Mask, Observations, curve_of
from .prediction import Prediction

# The largest error that may be an echo, as a multiple of the exact peak. No echo exceeds this even in a weak component,
# whereas an instability soon does.
_MAX_ECHO = 100.0
# The largest factor by which the exponential growth rate of an instability varies.
_MAX_RATE_VARIATION = 2.0
# The most sign changes that a pulse has in one time scale. Growth that oscillates faster is an instability.
_MAX_SIGN_CHANGE_RATE = 2.0
# The longest time in which an echo rises to its peak, in time scales of the pulse.
_ECHO_RISE_TIME = 8.0
# The duration of the quiet interval, with little error, that must precede an echo, in time scales of the pulse.
_QUIET_TIME = 2.0
# The smallest ratio of an echo to the error in the quiet interval before it, unless that error is within the tolerance.
_MIN_ECHO_OVER_QUIET = 4.0
# The smallest ratio of an echo to the exact pulses that arrive at the same time. With less, a layer that the case
# lacks passes for an echo and another medium.
_MIN_ECHO_OVER_PULSES = 1.5


def instability_time(trace: JudgedTrace) -> float:
    """The time (s) from which a trace grows without bound. Infinite if it does not."""
    curve, recording = curve_of(trace), trace.recording
    t, values, exact_peak = recording.traces.t, recording.traces[trace.comparison.key], peak(curve.scale)
    if not exact_peak or t.size < 4:
        return math.inf
    # Samples that the verdict leaves out, as after a target's echo, count only if the trace grows far past the pulse.
    if t.size > curve.t.size and peak(values) < 1e3 * exact_peak:
        t, values = curve.t, curve.values
    time_scale = recording.case.source.waveform.time_scale or float(np.ptp(t)) / 100
    exact = np.pad(curve.exact, (0, t.size - curve.t.size))
    with np.errstate(over="ignore"):
        onset = _growth_onset(t / time_scale, values / exact_peak, exact / exact_peak, trace.comparison.tolerance)
    return math.inf if onset is None else onset * time_scale


def _growth_onset(t: FloatArray, values: FloatArray, exact: FloatArray, tolerance: float) -> float | None:
    """The time at which an error that ends in exponential growth passes the tolerance. None if it does not end so.

    The times are in time scales of the pulse, and both traces are relative to the exact peak.
    """
    finite_count = int(np.append(np.isfinite(values), False).argmin())
    t, values, exact = (array[:finite_count] for array in (t, values, exact))
    if finite_count <= 3 or peak(error := values - exact) <= tolerance:
        return None
    # The error is measured against the exact field's running peak, so that a wrong amplitude does not look like growth.
    running_peak = np.maximum(np.maximum.accumulate(np.abs(exact)), 0.01)
    if not (rate := _growth_rate(t, error, _envelope(t, np.abs(error) / running_peak))):
        return None
    growth = np.exp(np.minimum(math.log(peak(error)) + rate * (t - t[-1]), 700.0))
    is_within = (growth <= tolerance) | (_envelope(t, np.abs(error)) <= tolerance)
    return float(t[np.flatnonzero(is_within).max(initial=0)])


def _envelope(t: FloatArray, magnitudes: FloatArray) -> FloatArray:
    """The running maximum of `magnitudes` over the last unit of `t`, which bridges the zeros of an oscillation."""
    width = max(math.ceil((t.size - 1) / (t[-1] - t[0])), 2) | 1
    return np.asarray(maximum_filter1d(magnitudes, width, origin=width // 2, mode="nearest"))


def _growth_rate(t: FloatArray, error: FloatArray, envelope: FloatArray) -> float | None:
    """The growth rate of an error's `envelope` at its end, in e-foldings per time scale. None if not exponential."""
    final, decades = envelope[-1], np.log10(np.maximum(envelope, 1e-300))
    if final < envelope.max() / 2:
        return None

    def crossing_time(level: float) -> float:
        last = np.flatnonzero(decades[:-1] < level).max(initial=-1)
        return float(np.interp(level, decades[last : last + 2], t[last : last + 2])) if last >= 0 else math.nan

    # A pulse's leading edge grows too, but ever more slowly, and soon stops. So the last three equal steps in the
    # logarithm must take about equal times. The steps are in decades.
    for step in 3.0, 0.7:
        times = np.array([*(crossing_time(decades[-1] - count * step) for count in (3, 2, 1)), t[-1]])
        durations = np.diff(times)
        if not (durations.min() > 0 and durations.max() < _MAX_RATE_VARIATION * durations.min()):
            continue
        is_growing = t >= times[0]
        sign_changes, span = np.count_nonzero(np.diff(np.sign(error[is_growing]))), times[-1] - times[0]
        line = np.interp(t[is_growing], times[[0, -1]], decades[-1] - np.array([3 * step, 0]))
        is_long = span > 1.5 * _ECHO_RISE_TIME and peak(decades[is_growing] - line) < step / 2
        # The growth must be too large, too oscillatory or too long and steady to be the leading edge of an echo.
        if final > _MAX_ECHO or sign_changes > max(_MAX_SIGN_CHANGE_RATE * span, 4) or is_long:
            return float(step * math.log(10) / durations[-1])
    return None


def echo_onsets(observed: Observations, prediction: Prediction, is_discretisation: Mask) -> FloatArray:
    """For each channel, when a spurious echo first reaches its receiver, in time scales. Infinite if none is seen.

    Traces that are marked in `is_discretisation` are not examined, since a coarse grid rings.
    """
    onsets: dict[str, float] = {}
    is_unclipped = np.abs(observed.values).max(axis=1) < MAX_MAGNITUDE
    is_examined = ~observed.vanishes & observed.used.any(axis=1) & is_unclipped & ~is_discretisation
    for row in np.flatnonzero(is_examined).tolist():
        t, model, residual = (
            array[row, observed.used[row]] for array in (observed.t, prediction.model, prediction.residual)
        )
        onset = _echo_onset(t, model, residual, observed.tolerances[row], has_layers=bool(observed.case.layers))
        name = observed.channels[row].receiver.name
        onsets[name] = min(onset, onsets.get(name, math.inf))
    return np.array([onsets.get(channel.receiver.name, math.inf) for channel in observed.channels])


def _echo_onset(t: FloatArray, model: FloatArray, residual: FloatArray, tolerance: float, *, has_layers: bool) -> float:
    """The onset of an echo in one trace, in time scales. Infinite if there is none.

    An echo is a pulse in the residual where the predicted trace, `model`, has no comparable pulse. It follows an
    interval with little error, after the predicted pulse has begun.
    """
    error = np.abs(residual)
    if peak(error) <= tolerance:
        return math.inf
    lags, pulses = np.subtract.outer(t, t), np.minimum(_prominence(t, model), np.abs(model))
    recent_error = (((lags >= 0) & (lags <= _QUIET_TIME)) * error).max(axis=1)
    has_arrived = np.maximum.accumulate(np.abs(model)) > 0.3 * peak(model)
    is_spurious = has_arrived & (error > _MIN_ECHO_OVER_PULSES * ((np.abs(lags) <= 1) * pulses).max(axis=1))
    is_pulse_like = _prominence(t, residual) > error / 4
    for time in t[is_spurious & is_pulse_like & (error > tolerance)]:
        echo_peak = peak(error[(t >= time) & (t <= time + _ECHO_RISE_TIME / 2)])
        is_just_before = has_arrived & (t < time) & (t >= time - _ECHO_RISE_TIME)
        for level in np.geomspace(tolerance, max(echo_peak / _MIN_ECHO_OVER_QUIET, tolerance), 3):
            if (quiet := np.flatnonzero(is_just_before & (recent_error <= level))).size:
                onset = t[quiet[-1] + 1]
                if has_layers and _is_reflection_misplaced(error, pulses * (t >= onset), echo_peak):
                    return math.inf
                is_leading_edge = (
                    is_spurious & (t > onset - _ECHO_RISE_TIME / 2) & (error > min(tolerance, echo_peak / 10))
                )
                return float(t[is_leading_edge].min(initial=onset))
    return math.inf


def _prominence(t: FloatArray, trace: FloatArray) -> FloatArray:
    """How far a trace differs from the mean of its values two time scales earlier and later.

    That is large for a pulse, and small for a static field or a slow tail.
    """
    return np.asarray(np.abs(trace - (np.interp(t - 2, t, trace) + np.interp(t + 2, t, trace)) / 2))


def _is_reflection_misplaced(error: FloatArray, pulses: FloatArray, echo_peak: float) -> bool:
    """Whether an apparent echo is really a layer's reflection that the solver recorded at the wrong time.

    `pulses` is the magnitude of the predicted pulses after the echo's onset. A mistimed reflection is missing from its
    predicted time, so there `error`, the magnitude of the residual, is about equal to `pulses`.
    """
    is_strong = pulses > echo_peak / 2
    return bool(is_strong.any()) and peak(error[is_strong] - pulses[is_strong]) < echo_peak / 3
