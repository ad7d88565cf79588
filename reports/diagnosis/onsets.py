"""Errors that begin partway through a trace: an instability, and an echo that the problem does not have."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...analytic.problem.constants import FloatArray
from ..verdicts.measures import peak
from ..verdicts.runs import JudgedTrace
from .fits import Prediction
from .observations import LARGEST_VALUE, Evidence, Mask, curve_of

# Of the exact peak. No echo is larger, even in a weak component, and an instability soon is.
_LARGEST_ECHO = 100.0
# An instability's rate changes by less than this factor. A pulse changes sign at most so often in a time scale.
_UNSTEADY, _FASTEST_PULSE = 2.0, 2.0
# In time scales: an echo reaches its crest within the first, after the second has passed with little error.
_ECHO_RISE, _LULL = 8.0, 2.0
# An echo is at least so many times the error in that lull, and the waves that are due with it.
_OVER_LULL, _OVER_WAVES = 4.0, 1.5


def instability_time(trace: JudgedTrace) -> float:
    """The time (s) from which a trace grows without bound. Infinite if it does not."""
    curve, recording = curve_of(trace), trace.recording
    t, values, size = recording.traces.t, recording.traces[trace.comparison.key], peak(curve.scale)
    if not size or t.size < 4:
        return math.inf
    # Beyond the times that are judged, as after a target's echo, only growth far past the pulse counts.
    if t.size > curve.t.size and peak(values) < 1e3 * size:
        t, values = curve.t, curve.values
    unit = recording.case.source.waveform.time_scale or float(np.ptp(t)) / 100
    exact = np.pad(curve.exact, (0, t.size - curve.t.size))
    with np.errstate(over="ignore"):
        onset = _growth_onset(t / unit, values / size, exact / size, trace.comparison.tolerance)
    return math.inf if onset is None else onset * unit


def _growth_onset(t: FloatArray, values: FloatArray, exact: FloatArray, tolerance: float) -> float | None:
    """When a trace's error passes the tolerance on its way to growing exponentially, if it ends so.

    The times `t` are in time scales, and both traces are over the exact peak.
    """
    count = int(np.append(np.isfinite(values), False).argmin())
    has_overflowed, (t, values, exact) = count < t.size, (each[:count] for each in (t, values, exact))
    # Beside the field so far, a trace with a wrong factor does not grow.
    so_far = np.maximum(np.maximum.accumulate(np.abs(exact)), 0.01)
    for error in np.abs(values - exact), np.abs(values):
        if (
            count > 3
            and peak(error) > tolerance
            and (rate := _growth_rate(t, values - exact, _held(t, error / so_far)))
        ):
            growth = np.exp(np.minimum(math.log(peak(error)) + rate * (t - t[-1]), 700.0))
            is_sound = (np.abs(values) > 100 * growth) & (np.abs(exact) > 0.3)
            factor = (
                float(np.median(np.abs(values / np.where(is_sound, exact, 1.0))[is_sound])) if is_sound.any() else 1
            )
            is_within = (growth <= tolerance * factor) | (_held(t, error) <= tolerance * factor)
            return float(t[np.flatnonzero(is_within).max(initial=0)])
    # Sparse samples may show only the last of the growth.
    return (
        float(t[-1]) if has_overflowed and count > 1 and abs(values[-1]) > 1e6 * max(peak(values[:-2]), 1.0) else None
    )


def _held(t: FloatArray, sizes: FloatArray) -> FloatArray:
    """The largest of the `sizes` in the last time scale, which bridges the zeros of an oscillation."""
    width = max(math.ceil((t.size - 1) / (t[-1] - t[0])), 2) | 1
    return np.asarray(maximum_filter1d(sizes, width, origin=width // 2, mode="nearest"))


def _growth_rate(t: FloatArray, error: FloatArray, envelope: FloatArray) -> float | None:
    """The rate at which an `envelope` of an `error` grows exponentially to its end, if it does."""
    top, decades = envelope[-1], np.log10(np.maximum(envelope, 1e-300))
    if top < envelope.max() / 2:
        return None

    def time_at(level: float) -> float:
        last = np.flatnonzero(decades[:-1] < level).max(initial=-1)
        return float(np.interp(level, decades[last : last + 2], t[last : last + 2])) if last >= 0 else math.nan

    # The front of a pulse grows too, but ever more slowly, and soon stops. Three equal steps must take equal times.
    for step in 3.0, 0.7:
        times = np.array([*(time_at(decades[-1] - each * step) for each in (3, 2, 1)), t[-1]])
        durations = np.diff(times)
        if not (durations.min() > 0 and durations.max() < _UNSTEADY * durations.min()):
            continue
        is_within = t >= times[0]
        line = np.interp(t[is_within], times[[0, -1]], decades[-1] - np.array([3 * step, 0]))
        is_steady = peak(decades[is_within] - line) < step / 2
        turns, span = np.count_nonzero(np.diff(np.sign(error[is_within]))), times[-1] - times[0]
        if top > _LARGEST_ECHO or turns > max(_FASTEST_PULSE * span, 4) or (is_steady and span > 1.5 * _ECHO_RISE):
            return float(step * math.log(10) / durations[-1])
    return None


def echo_onsets(evidence: Evidence, prediction: Prediction, is_grids: Mask) -> FloatArray:
    """For each channel, when an echo first reaches its receiver. Infinite if none is seen.

    One trace must show it clearly, whose error as a whole is not one that `is_grids`: a coarse grid rings.
    At other receivers it may then come out of the grid's own error.
    """
    clear: dict[str, float] = {}
    faint: dict[str, float] = {}
    is_in_range = np.abs(evidence.values).max(axis=1) < LARGEST_VALUE
    for row in np.flatnonzero(~evidence.vanishes & evidence.used.any(axis=1) & is_in_range & ~is_grids):
        t, model, residual = (
            each[row, evidence.used[row]] for each in (evidence.t, prediction.model, prediction.residual)
        )
        name = evidence.channels[row].receiver.name
        for found, onset in zip((clear, faint), _echo_onset(t, model, residual, evidence), strict=True):
            found[name] = min(onset, found.get(name, math.inf))
    first = min(clear.values(), default=math.inf)
    onsets = {name: own if math.isfinite(own) else max(faint[name], first) for name, own in clear.items()}
    return np.array([onsets.get(each.receiver.name, math.inf) for each in evidence.channels])


def _echo_onset(t: FloatArray, model: FloatArray, residual: FloatArray, evidence: Evidence) -> tuple[float, float]:
    """When a burst of error begins that is a wave of its own, and follows a part of the pulse that is right.

    Also about when any such wave begins, whatever came before it.
    """
    error, tolerance = np.abs(residual), evidence.tolerance
    if not tolerance < peak(error) <= _LARGEST_ECHO:
        return math.inf, math.inf
    apart, pulses = np.subtract.outer(t, t), np.minimum(_abruptness(t, model), np.abs(model))
    lull = (((apart >= 0) & (apart <= _LULL)) * error).max(axis=1)
    has_come = np.maximum.accumulate(np.abs(model)) > 0.3 * peak(model)
    is_stray = has_come & (error > _OVER_WAVES * ((np.abs(apart) <= 1) * pulses).max(axis=1))
    is_abrupt = _abruptness(t, residual) > error / 4
    strays = t[is_stray & is_abrupt & (error > tolerance)]
    for stray in strays:
        burst = peak(error[(t >= stray) & (t <= stray + _ECHO_RISE / 2)])
        is_close = has_come & (t < stray) & (t >= stray - _ECHO_RISE)
        for level in np.geomspace(tolerance, max(burst / _OVER_LULL, tolerance), 3):
            if (quiet := np.flatnonzero(is_close & (lull <= level))).size:
                onset = t[quiet[-1] + 1]
                if evidence.case.layers and _is_an_echo_wrong(error, pulses * (t >= onset), burst):
                    return math.inf, math.inf
                is_foot = is_stray & (t > onset - _ECHO_RISE / 2) & (error > min(tolerance, burst / 10))
                return float(t[is_foot].min(initial=onset)), strays[0] - _LULL
    return math.inf, strays.min(initial=math.inf) - _LULL


def _abruptness(t: FloatArray, trace: FloatArray) -> FloatArray:
    """How far a trace stands out from the mean of its flanks, as a pulse does, and no static field or slow tail."""
    return np.asarray(np.abs(trace - (np.interp(t - 2, t, trace) + np.interp(t + 2, t, trace)) / 2))


def _is_an_echo_wrong(error: FloatArray, pulses: FloatArray, burst: float) -> bool:
    """Whether one of the later `pulses` is missing. A `burst` is then that echo of a layer, in the wrong place."""
    strong = pulses > burst / 2
    return bool(strong.any()) and peak(error[strong] - pulses[strong]) < burst / 3
