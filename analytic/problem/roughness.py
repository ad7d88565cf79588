"""Flaws in a waveform's samples that the fields would magnify: noise, coarse steps, an offset or a cut end.

The fields hold a derivative of the waveform, so a flaw too small to see in a plot of the samples can rule them.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .constants import FloatArray
from .low_pass import gain
from .spline import Spline
from .units import amount, labelled
from .waveforms import Waveform

# The share of the fields' peak from which a flaw is named: a verdict's default tolerance. A filter leaves the noise
# that lies in the pulse's own band, and a user who sets one knows of the noise, so more is allowed then.
_SHARE, _FILTERED_SHARE = 0.01, 0.05
# Of the samples' peak: a filter that changes them by more, beyond their noise, is cutting into the pulse.
_DISTORTION = 0.01
# Of the samples' peak, beyond their noise. A filter hides the spike of such an offset, but not its static field.
_OFFSET = 0.005
# A difference of this order leaves 1e-4 of a Gaussian with two samples in its width, and all of any white noise.
_DIFFERENCE = 12


def scatter(spline: Spline) -> FloatArray:
    """How far each run of neighbouring samples is from a polynomial, scaled so that white noise keeps its size."""
    length = min(_DIFFERENCE + 1, spline.times.size)
    times, values = (sliding_window_view(each, length) for each in (spline.times, spline.values))
    x = (times - times[:, :1]) / (times[:, -1:] - times[:, :1])
    weights = np.ones_like(x)
    for index in range(length):
        gaps = x - x[:, index, None]
        weights /= np.where(gaps == 0, 1.0, gaps)
        weights /= np.abs(weights).max(axis=1, keepdims=True)
    return np.asarray(np.abs((weights * values).sum(axis=1)) / np.linalg.norm(weights, axis=1))


def flaw(spline: Spline, shape: Waveform, bandwidth: float | None, order: int) -> str | None:
    """A warning on the flaw that matters most to fields that hold the derivative of this `order`, if one does.

    `shape` is what the solvers get: the `spline` itself, or that after a filter of the `bandwidth` (Hz).
    """
    times, values, scatters = spline.times, spline.values, scatter(spline)
    size, noise = float(np.abs(values).max()), float(scatters.max())
    inner = _inner(times, bandwidth)
    change = np.abs(shape.derivative(times[inner]) - values[inner]).max()
    if bandwidth and change > _DISTORTION * size + 2 * noise:
        return (
            f"source.bandwidth = {amount(bandwidth, 'Hz')} cuts into the pulse: it changes the samples by "
            f"{change / size:.1%} of their peak; raise it"
        )

    t = shape.times_across(8 * shape.knots.size)
    rate = np.abs(shape.derivative(t, order))
    # The spline starts up before the first sample and comes to rest before the last. A filter spreads both out.
    first, last = (times[0] + 0.5 / bandwidth, times[-1] - 0.5 / bandwidth) if bandwidth else (times[0], times[-2])
    start, end = (rate[side].max(initial=0.0) for side in (t <= first, t >= last))
    pulse = rate[(t >= times[inner][0]) & (t <= times[inner][-1])].max(initial=0.0) or rate.max()
    allowed = (_FILTERED_SHARE if bandwidth else _SHARE) * pulse

    if (magnified := _magnified(spline, scatters, bandwidth, order)) > allowed:
        share = f"about {magnified / pulse:.0%}" if magnified < pulse / 2 else "most"
        return (
            f"the waveform's samples are noisy, rounded or too coarse: they scatter by up to {noise / size:.1e} of "
            f"their peak. The fields hold their {'second ' * (order == 2)}derivative, so that makes {share} of the "
            f"fields; {_remedy(spline, bandwidth)}"
        )
    if (start > allowed and start >= end) or abs(values[0]) > _OFFSET * size + noise:
        return (
            f"the waveform's samples do not start from rest: the first is {values[0] / size:.1e} of their peak, and "
            f"the abrupt start adds a spike of {start / pulse:.2g} times the pulse's own field; subtract any offset, "
            "or begin the record before the pulse"
        )
    if end > allowed:
        return (
            f"the waveform's samples are cut off: they still change at the end, at {values[-1] / size:.1e} of their "
            f"peak, and the abrupt end adds a spike of {end / pulse:.2g} times the pulse's own field; extend the "
            "record, or taper its end"
        )
    return None


def _inner(times: FloatArray, bandwidth: float | None) -> slice:
    """The samples at which what happens at the two ends has died away, or the middle third of a short record."""
    ends = times - times[0], times[-1] - times[::-1]
    early, late = (min(int(np.searchsorted(each, 3 / bandwidth)) if bandwidth else 8, times.size // 3) for each in ends)
    return slice(early, times.size - late)


def _magnified(spline: Spline, scatters: FloatArray, bandwidth: float | None, order: int) -> float:
    """The scatter's peak in a derivative, if it is white noise up to the bandwidth or Nyquist's frequency."""
    length = spline.times.size - scatters.size
    nyquist = length / (2 * (spline.times[length:] - spline.times[:-length]))
    top = np.minimum(nyquist, bandwidth or math.inf)
    return float(np.max(scatters * (2 * math.pi * top) ** order * np.sqrt(top / nyquist / (2 * order + 1))))


def _remedy(spline: Spline, bandwidth: float | None) -> str:
    """Advice, with the bandwidth that keeps all of the spectrum that stands out of the noise."""
    t, step = np.linspace(spline.times[0], spline.times[-1], spline.times.size, retstep=True)
    values = spline.derivative(t)
    power = np.abs(np.fft.rfft(values - np.linspace(values[0], values[-1], t.size))) ** 2
    frequency = np.arange(power.size) / (t.size * float(step))
    # The lowest bandwidth that takes out little more than the noise, which the top half of the spectrum holds alone.
    floor = power[power.size // 2 :].mean() * power.size
    for candidate in np.geomspace(2 * frequency[1], frequency[-1] / 2, 60):
        if power @ (1 - gain(frequency, candidate)) ** 2 <= 1.5 * floor:
            advised = float(f"{1.15 * candidate:.2g}")
            if not bandwidth or advised < bandwidth:
                return (
                    f"low-pass them with source.bandwidth = {labelled(f'{advised:g}', 'Hz')}, or give smoother samples"
                )
            break
    return "give smoother or closer samples"
