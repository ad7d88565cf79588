"""The late part of a trace that is too weak to see beside its peak, and the panel of magnitudes that shows it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...analytic.problem.constants import BoolArray, FloatArray
from ..verdicts.decay import envelope
from ..verdicts.measures import peak
from .panels import Panel, TimeAxis

#: The panel that shows magnitudes on a logarithmic scale.
MAGNITUDE_PANEL = Panel(1.4, gap=0.1, name="magnitude / peak", is_logarithmic=True)

# The fraction of its peak under which a trace is within a line's width or two of zero on a linear scale.
_VISIBLE_LEVEL = 2e-2
# The fraction of its peak under which a trace counts as over. Few solvers are accurate there.
_FAINTEST_LEVEL = 1e-7
# The least fraction of the samples that must lie between those levels. The end of a plain pulse takes fewer.
_QUIET_FRACTION = 0.25
# The least ratio of the last time to the time of the peak for a logarithmic time axis, which then has two ticks.
_LOGARITHMIC_SPAN = 100.0
# The least fraction of the quiet samples that lie on the envelope in a decay by diffusion, which may change sign once
# or twice. Among echoes far fewer do, and they keep their linear time axis.
_FALLING_FRACTION = 0.5
# The limits of the magnitudes that are drawn, relative to the peak.
_SMALLEST, _LARGEST = 1e-17, 1e3


def has_quiet_part(trace: FloatArray) -> bool:
    """Whether much of a trace lies in a decay, or before a last echo, that a linear scale would hide."""
    return bool(_is_quiet(trace).mean() >= _QUIET_FRACTION)


def time_axis(t: FloatArray, trace: FloatArray) -> TimeAxis:
    """The axis for a trace: logarithmic if it decays, without oscillating, over decades of time after its peak."""
    is_falling = np.abs(trace) == envelope(trace)
    is_decay = has_quiet_part(trace) and is_falling[_is_quiet(trace)].mean() >= _FALLING_FRACTION
    peak_time = t[np.argmax(np.abs(trace))]
    # The margin is for times from 10 µs to 1 ms, say, that were rounded.
    spans_decades = t[0] >= 0 and 0 < 0.999 * _LOGARITHMIC_SPAN * peak_time <= t[-1]
    return TimeAxis.over(t, is_logarithmic=bool(is_decay and spans_decades))


class MagnitudePanel:
    """Draws magnitudes on a logarithmic scale, relative to the peak of the trace `scale`.

    The panel reaches two decades under the level at which `scale` ends, and down to any level in `include`.
    """

    def __init__(self, axes: Axes, times: TimeAxis, scale: FloatArray, include: Sequence[float] = ()) -> None:
        self._axes, self._times, self._peak = axes, times, _finite_peak(scale) or 1.0
        # The last tenth, since the last sample alone may be at a zero crossing.
        final_level = max(_finite_peak(scale[-(scale.size // 10 + 1) :]) / self._peak, _FAINTEST_LEVEL)
        axes.set_ylim(np.log10(max(min([final_level / 100, 1e-3, *include]), _SMALLEST)) - 0.4, 0.6)

    def plot(self, t: FloatArray, values: FloatArray, **style: Any) -> None:
        """Draw the magnitude of the `values` at the times `t` (s)."""
        if not np.isnan(values).all():  # Matplotlib cannot space markers along an empty line
            magnitudes = np.clip(np.abs(values), _SMALLEST * self._peak, _LARGEST * self._peak) / self._peak
            with np.errstate(divide="ignore"):
                self._axes.plot(*self._times.line(t, np.log10(magnitudes)), **style)


def _is_quiet(trace: FloatArray) -> BoolArray:
    levels, size = envelope(trace), _finite_peak(trace)
    return np.asarray((levels < _VISIBLE_LEVEL * size) & (levels > _FAINTEST_LEVEL * size))


def _finite_peak(trace: FloatArray) -> float:
    return peak(trace[np.isfinite(trace)])
