"""Errors that begin partway through a trace: an instability, and an echo that the problem does not have."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...analytic.problem.constants import FloatArray
from ..verdicts.measures import peak
from ..verdicts.runs import JudgedTrace
from .evidence import Evidence, curve_of
from .fits import Prediction

# Of the exact peak. No echo is larger, even in a weak component, and an instability soon is.
_LARGEST_ECHO = 100.0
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

    # The front of a pulse grows too, but ever more slowly, and soon stops.
    for step, unsteadiness in (3.0, 3.0), (1.0, 1.7):
        first, middle = (time_at(decades[-1] - each * step) for each in (2, 1))
        if not (middle > first and 1 / unsteadiness < (t[-1] - middle) / (middle - first) < unsteadiness):
            continue
        if not t[-1] - time_at(decades[-1] - step / 3) < (t[-1] - middle) * 0.6:  # it has levelled off
            continue
        turns = np.count_nonzero(np.diff(np.sign(error[t >= first])))
        if top > _LARGEST_ECHO or turns >= 6 or t[-1] - middle > _ECHO_RISE / 2:
            return step * math.log(10) / (t[-1] - middle)
    return None


def echo_onsets(evidence: Evidence, prediction: Prediction) -> FloatArray:
    """For each channel, when an echo first reaches its receiver. Infinite if none is seen."""
    found: dict[str, float] = {}
    for row, (_, receiver, _) in enumerate(evidence.channels):
        t, model, residual = (
            each[row, evidence.used[row]] for each in (evidence.t, prediction.model, prediction.residual)
        )
        onset = math.inf if evidence.vanishes[row] else _echo_onset(t, model, np.abs(residual), evidence.tolerance)
        found[receiver.name] = min(onset, found.get(receiver.name, math.inf))
    return np.array([found[each.receiver.name] for each in evidence.channels])


def _echo_onset(t: FloatArray, model: FloatArray, error: FloatArray, tolerance: float) -> float:
    """When the first burst of error begins that is a wave of its own, and follows a part of the pulse that is right."""
    if not tolerance < peak(error) <= _LARGEST_ECHO:
        return math.inf
    apart = np.subtract.outer(t, t)
    # A pulse stands out from the mean of its flanks, and a static field or a slow tail does not.
    pulses = np.abs(model - (np.interp(t - 2, t, model) + np.interp(t + 2, t, model)) / 2)
    waves = ((np.abs(apart) <= 1) * pulses).max(axis=1)
    lull = (((apart >= 0) & (apart <= _LULL)) * error).max(axis=1)
    has_come = np.maximum.accumulate(np.abs(model)) > 0.3 * peak(model)
    for stray in np.flatnonzero((error > tolerance) & (error > _OVER_WAVES * waves)):
        burst = peak(error[(t >= t[stray]) & (t <= t[stray] + _ECHO_RISE / 2)])
        is_close = has_come & (t < t[stray]) & (t >= t[stray] - _ECHO_RISE)
        for level in np.geomspace(min(tolerance, burst / 10), burst / _OVER_LULL, 3):
            if (quiet := np.flatnonzero(is_close & (lull <= level))).size:
                return float(t[quiet[-1] + 1])
    return math.inf
