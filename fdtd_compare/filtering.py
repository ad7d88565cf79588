"""The low-pass filter of `check --bandwidth` on a solver's traces, and the choice of a bandwidth.

A solver is linear and does not change with time, so filtering its trace gives the trace of the filtered source. That
source is smooth, however abrupt the original. So a grid can follow it, and it can be solved over any ground.
"""

import math
from typing import NamedTuple

import numpy as np

from ..analytic.problem.constants import LONGEST_TIME, SHORTEST_TIME, FloatArray
from ..analytic.problem.errors import InputError, checked_number
from ..analytic.problem.filtered import unfiltered
from ..analytic.problem.low_pass import impulse_response
from ..analytic.problem.sampled import Sampled
from ..analytic.problem.sine import Sine
from ..analytic.problem.units import with_unit
from ..analytic.problem.waveform_base import Waveform

#: How far the filter reads on either side of a time, in periods of the bandwidth. This much of a trace's end is used
#: up. The impulse response has a zero there, and cutting it off changes a trace by about 1e-5 of its size nearby.
REACH = 5.0
# The half-length of the impulse response where a trace has samples to spare, in periods. It has fallen to 1e-12 there.
_FULL_REACH = 9.0
# The fewest samples in a period of the bandwidth. The filter's stopband then lies within the samples' own band.
_FEWEST_SAMPLES = 4.0
# With fewer samples than this in a period, some time steps were not saved: a grid needs more to resolve the bandwidth.
_FEWEST_TIME_STEPS = 10.0
# How far a time may lie from an even grid, as a fraction of the largest time. It allows for six printed digits.
_TIME_ROUNDING = 1e-5
# The size of the ringing at the samples' Nyquist frequency, relative to the filtered trace, above which aliasing
# matters. Aliasing adds about this much error, which is a third of the default tolerance.
_MOST_RINGING = 3e-3
# A stable run's ringing fades. Ringing that ends over this multiple of all before it is taken for an instability.
_UNSTABLE_GROWTH = 3.0
# The phase error (rad) of Yee's scheme over the longest path, at the bandwidth that is offered. A run's error is then
# about a fifth of this.
_OFFERED_PHASE_ERROR = 5e-3
# The fewest cells in the shortest wavelength, at the bandwidth that is offered.
_OFFERED_CELLS = 25.0


def checked_bandwidth(value: object, name: str) -> float | None:
    """Return `value` as a frequency (Hz), or None for no filter. Raises `InputError` if it is neither."""
    return None if value is None else checked_number(name, value, 1 / LONGEST_TIME, 1 / SHORTEST_TIME, "Hz")


def start_time(waveform: Waveform) -> float:
    """The time (s) until which a solver's source is at rest, to within the filter's accuracy."""
    waveform = unfiltered(waveform)
    if isinstance(waveform, Sampled):
        return waveform.last_rest(1e-5)
    t = waveform.times_across(16 * waveform.knots.size)
    sizes = np.abs(waveform.derivative(t))
    return float(t[max(int(np.argmax(sizes > 1e-5 * sizes.max())) - 1, 0)])


class TraceFilter:
    """The filter of a `bandwidth` (Hz), for traces at the times `t` (s). Times that it cannot serve are refused.

    The field is zero until the time `quiet_until` (s). Traces that begin by then are extended back in time, to hold the
    whole of the filtered pulse. Traces that begin later lose their start, as all traces lose their end. `times` holds
    the times (s) that are left.
    """

    def __init__(self, t: FloatArray, bandwidth: float, quiet_until: float) -> None:
        self._bandwidth, self._step = bandwidth, _even_step(t)
        if (most := 1 / (_FEWEST_SAMPLES * self._step)) < bandwidth:
            raise InputError(
                f"the samples are {with_unit(self._step, 's')} apart, which is too sparse to filter at "
                f"{with_unit(bandwidth, 'Hz')}; save every time step, or give a bandwidth of {_as_flag(most)} "
                "or less"
            )
        self._reach = math.floor(REACH / (bandwidth * self._step))
        self._is_from_rest = t[0] <= quiet_until + 1.01 * self._step
        # The range of the samples that are left, as indices into `t`.
        self._first, self._stop = -self._reach if self._is_from_rest else self._reach, t.size - self._reach
        if self._stop < max(self._first, (quiet_until - t[0]) / self._step, 0) + _FEWEST_SAMPLES:
            ends = "the end" if self._is_from_rest else "each end"
            raise InputError(
                f"a filter of {with_unit(bandwidth, 'Hz')} uses up {with_unit(REACH / bandwidth, 's')} at {ends} of a "
                f"trace, which leaves nothing to judge from {with_unit(t[0], 's')} to {with_unit(t[-1], 's')}; run for "
                "longer, or raise the bandwidth"
            )
        self.times = t[0] + self._step * np.arange(self._first, self._stop)

    def __call__(self, values: FloatArray) -> FloatArray:
        """A trace after the filter. One that is NaN or infinite from some time on stays so."""
        is_finite = np.isfinite(values)
        finite = np.where(is_finite, values, 0.0)
        full_reach = math.floor(_FULL_REACH / (self._bandwidth * self._step))
        index = np.arange(self._first, self._stop)
        has_room = (index + full_reach < values.size) & ((index >= full_reach) | self._is_from_rest)
        filtered = np.where(has_room, self._convolved(finite, full_reach), self._convolved(finite, self._reach))
        if not is_finite.all():
            first_broken = int(np.argmin(is_finite))
            filtered[min(max(first_broken - self._first, 0), filtered.size - 1) :] = values[first_broken]
        return filtered

    def may_alias(self, values: FloatArray, scale: float) -> bool:
        """Whether a trace rings at its Nyquist frequency, by enough to matter against a filtered peak of `scale`.

        If it does and some time steps were not saved, then ringing at higher frequencies has folded into the band.
        """
        alternating = np.nan_to_num(values, nan=0.0, posinf=0.0, neginf=0.0) * (-1.0) ** np.arange(values.size)
        return bool(np.abs(self._convolved(alternating, self._reach)).max() > _MOST_RINGING * scale)

    def skips_steps(self, longest_time_step: float | None) -> bool:
        """Whether the samples are known to leave out some of the solver's time steps, which are at most that long."""
        longest = min(1 / (_FEWEST_TIME_STEPS * self._bandwidth), 1.01 * (longest_time_step or math.inf))
        return self._step > longest

    def _convolved(self, values: FloatArray, reach: int) -> FloatArray:
        """The values convolved with the impulse response, cut off `reach` samples from its middle, at `times`."""
        kernel = self._step * impulse_response(
            self._step * np.arange(-reach, reach + 1, dtype=np.float64), self._bandwidth
        )
        size = 1 << (values.size + 2 * reach).bit_length()
        with np.errstate(over="ignore", invalid="ignore"):
            whole = np.fft.irfft(np.fft.rfft(values, size) * np.fft.rfft(kernel, size), size)
        return whole[self._first + reach : self._stop + reach]


def instability_defect(values: FloatArray) -> str:
    """Why a trace fails though the filter would hide it: it ends in a growing, fast oscillation. Else ""."""
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = values / np.abs(values).max()
        end, earlier = scaled[-(values.size // 10 + 2) :], np.abs(scaled[: values.size * 2 // 3]).max(initial=0.0)
        # The differences are as large as the values at a sixth of the sampling rate, which is above any bandwidth.
        is_fast = np.linalg.norm(np.diff(end)) > np.linalg.norm(end)
    if is_fast and earlier < np.abs(end).max() / _UNSTABLE_GROWTH:
        return "before the filter, the trace ends in a fast oscillation that outgrows its pulse, so the run is unstable"
    return ""


def aliasing_error(name: str) -> InputError:
    """The refusal of a trace that `TraceFilter.may_alias`, and whose samples leave out some time steps."""
    return InputError(
        f"the samples of {name} are too sparse to filter: the run rings faster than they can follow, and that ringing "
        "would pass the filter as an error; save every time step"
    )


def _even_step(t: FloatArray) -> float:
    """The step (s) between the times `t`, which must be evenly spaced."""
    step = float(t[-1] - t[0]) / max(t.size - 1, 1)
    deviation = np.abs(t - t[0] - step * np.arange(t.size)).max()
    if not step or deviation > min(_TIME_ROUNDING * np.abs(t).max(), step / 4):
        steps = " to ".join(with_unit(extreme(np.diff(t)), "s") for extreme in (np.min, np.max)) if step else "0"
        raise InputError(
            f"the samples are too uneven to filter: their steps run from {steps}; give the field at every time step"
            + ", with times of six digits or more" * bool(deviation < step)
        )
    return step


class GridLimits(NamedTuple):
    """What limits the bandwidth at which a run can be judged."""

    cell_size: float  # m
    slowest_speed: float  # m/s
    longest_path: float  # m, from a source to a receiver
    sample_step: float  # s
    #: The time (s) for which the traces go on after the wave has travelled the longest path.
    duration: float

    def advice(self, waveform: Waveform) -> str:
        """The remedy for an abrupt source: a bandwidth that the grid resolves well, and that passes a sine."""
        # Yee's phase error over a path L is k L (k D)^2 / 24.
        wavenumber = (24 * _OFFERED_PHASE_ERROR / (self.longest_path * self.cell_size**2)) ** (1 / 3)
        resolved = self.slowest_speed * min(wavenumber / (2 * math.pi), 1 / (_OFFERED_CELLS * self.cell_size))
        # The filter should leave a third of the run, and pass a sine in full.
        wanted, least = max(resolved, 1.7 * _tone(waveform)), 1.5 * REACH / max(self.duration, self.sample_step)
        value = _as_flag(min(max(wanted, least), 1 / (_FEWEST_SAMPLES * self.sample_step)))
        advice = f"give --bandwidth {value}, which low-passes the run and the source alike before they are compared"
        if least > 1.5 * wanted:
            longer = with_unit(1.5 * REACH / wanted - self.duration, "s", 2)
            advice += (
                f", or better, since that is high for this grid, run for {longer} more and give {_as_flag(wanted)}"
            )
        return advice


def _tone(waveform: Waveform) -> float:
    """The frequency (Hz) of a sine that lasts so long that it has little else in its spectrum, or else 0."""
    return waveform.frequency if isinstance(waveform, Sine) and (waveform.cycles or math.inf) > 2 else 0.0


def _as_flag(bandwidth: float) -> str:
    """A bandwidth (Hz) as a user would type it, rounded down to two significant figures: "1.5e9"."""
    unit = 10.0 ** (math.floor(math.log10(bandwidth)) - 1)
    return f"{float(f'{math.floor(bandwidth / unit) * unit:.2g}'):g}".replace("e+0", "e").replace("e+", "e")
