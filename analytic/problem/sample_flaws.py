"""Flaws in a waveform's samples that the fields would magnify: noise, coarse steps, an offset or a cut end.

The fields contain a derivative of the waveform, so a flaw too small to see in a plot of the samples can dominate them.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .constants import FloatArray
from .low_pass import gain
from .spline import Spline
from .units import amount, labelled
from .waveform_base import Waveform

# The fraction of the fields' peak above which a flaw gets a warning. It equals the default tolerance of a verdict.
_ALLOWED_FRACTION = 0.01
# The allowed fraction for filtered samples. It is larger because a filter leaves the noise in the pulse's own band, and
# a user who sets a filter already knows of the noise.
_ALLOWED_FRACTION_FILTERED = 0.05
# The largest change that a filter may make to the samples beyond their noise, as a fraction of their peak. A filter
# that changes them more is distorting the pulse.
_ALLOWED_DISTORTION = 0.01
# The largest allowed first sample beyond the noise, as a fraction of the samples' peak. A filter hides the spike that a
# larger offset causes, but not its static field.
_ALLOWED_OFFSET = 0.005
# The order of the finite difference that estimates the noise. It keeps all of any white noise, but only 1e-4 of a
# Gaussian that has two samples in its width.
_DIFFERENCE_ORDER = 12


def local_noise(spline: Spline) -> FloatArray:
    """An estimate of the noise in each window of consecutive samples, in the units of the samples.

    It is the magnitude of a divided difference of high order, which is zero for a polynomial of lower degree. The
    weights have unit norm, so white noise keeps its RMS value.
    """
    length = min(_DIFFERENCE_ORDER + 1, spline.times.size)
    times, values = (sliding_window_view(array, length) for array in (spline.times, spline.values))
    x = (times - times[:, :1]) / (times[:, -1:] - times[:, :1])
    weights = np.ones_like(x)
    for index in range(length):
        gaps = x - x[:, index, None]
        weights /= np.where(gaps == 0, 1.0, gaps)
        weights /= np.abs(weights).max(axis=1, keepdims=True)
    return np.asarray(np.abs((weights * values).sum(axis=1)) / np.linalg.norm(weights, axis=1))


def flaw_warning(spline: Spline, effective: Waveform, bandwidth: float | None, order: int) -> str | None:
    """A warning of the flaw that most affects fields which contain the derivative of this `order`, or None.

    `effective` is the waveform that the solvers get: the `spline` itself, or the spline after a low-pass filter of the
    `bandwidth` (Hz).
    """
    times, values, noise_levels = spline.times, spline.values, local_noise(spline)
    peak, noise = float(np.abs(values).max()), float(noise_levels.max())
    interior = _interior(times, bandwidth)
    change = np.abs(effective.derivative(times[interior]) - values[interior]).max()
    if bandwidth and change > _ALLOWED_DISTORTION * peak + 2 * noise:
        return (
            f"source.bandwidth = {amount(bandwidth, 'Hz')} cuts into the pulse: it changes the samples by "
            f"{change / peak:.1%} of their peak; raise it"
        )

    t = effective.times_across(8 * effective.knots.size)
    derivative = np.abs(effective.derivative(t, order))
    # The spline leaves zero before the first sample, and levels off before the last. A filter spreads out the spikes
    # that these two transitions put in the derivative.
    first, last = (times[0] + 0.5 / bandwidth, times[-1] - 0.5 / bandwidth) if bandwidth else (times[0], times[-2])
    start_spike, end_spike = (derivative[side].max(initial=0.0) for side in (t <= first, t >= last))
    pulse_peak = derivative[(t >= times[interior][0]) & (t <= times[interior][-1])].max(initial=0.0) or derivative.max()
    allowed = (_ALLOWED_FRACTION_FILTERED if bandwidth else _ALLOWED_FRACTION) * pulse_peak

    if (magnified := _noise_in_derivative(spline, noise_levels, bandwidth, order)) > allowed:
        share = f"about {magnified / pulse_peak:.0%}" if magnified < pulse_peak / 2 else "most"
        return (
            f"the waveform's samples are noisy, rounded or too coarse: they scatter by up to {noise / peak:.1e} of "
            f"their peak. The fields hold their {'second ' * (order == 2)}derivative, so that makes {share} of the "
            f"fields; {_remedy(spline, bandwidth)}"
        )
    if (start_spike > allowed and start_spike >= end_spike) or abs(values[0]) > _ALLOWED_OFFSET * peak + noise:
        return (
            f"the waveform's samples do not start from rest: the first is {values[0] / peak:.1e} of their peak, and "
            f"the abrupt start adds a spike of {start_spike / pulse_peak:.2g} times the pulse's own field; "
            "subtract any offset, or begin the record before the pulse"
        )
    if end_spike > allowed:
        return (
            f"the waveform's samples are cut off: they still change at the end, at {values[-1] / peak:.1e} of their "
            f"peak, and the abrupt end adds a spike of {end_spike / pulse_peak:.2g} times the pulse's own field; "
            "extend the record, or taper its end"
        )
    return None


def _interior(times: FloatArray, bandwidth: float | None) -> slice:
    """The slice of the samples that the transients at the two ends do not reach, or at least the middle third."""
    from_ends = times - times[0], times[-1] - times[::-1]
    early, late = (
        min(int(np.searchsorted(distances, 3 / bandwidth)) if bandwidth else 8, times.size // 3)
        for distances in from_ends
    )
    return slice(early, times.size - late)


def _noise_in_derivative(spline: Spline, noise_levels: FloatArray, bandwidth: float | None, order: int) -> float:
    """The estimated peak of the noise in the derivative of this `order`.

    The noise is taken as white up to the Nyquist frequency, and as cut off at the `bandwidth` (Hz) if that is lower.
    """
    length = spline.times.size - noise_levels.size
    nyquist = length / (2 * (spline.times[length:] - spline.times[:-length]))
    cutoff = np.minimum(nyquist, bandwidth or math.inf)
    return float(np.max(noise_levels * (2 * math.pi * cutoff) ** order * np.sqrt(cutoff / nyquist / (2 * order + 1))))


def _remedy(spline: Spline, bandwidth: float | None) -> str:
    """Advice on noisy samples. If a filter helps, it names a bandwidth that keeps the signal above the noise."""
    t, step = np.linspace(spline.times[0], spline.times[-1], spline.times.size, retstep=True)
    values = spline.derivative(t)
    power = np.abs(np.fft.rfft(values - np.linspace(values[0], values[-1], t.size))) ** 2
    frequency = np.arange(power.size) / (t.size * float(step))
    # Find the lowest bandwidth that removes little more than the power of the noise. That power is estimated from the
    # top half of the spectrum, which is taken to hold noise alone.
    noise_power = power[power.size // 2 :].mean() * power.size
    for candidate in np.geomspace(2 * frequency[1], frequency[-1] / 2, 60):
        if power @ (1 - gain(frequency, candidate)) ** 2 <= 1.5 * noise_power:
            advised = float(f"{1.15 * candidate:.2g}")
            if not bandwidth or advised < bandwidth:
                return (
                    f"low-pass them with source.bandwidth = {labelled(f'{advised:g}', 'Hz')}, or give smoother samples"
                )
            break
    return "give smoother or closer samples"
