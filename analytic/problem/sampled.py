"""A waveform given by samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .constants import LARGEST_AMPLITUDE, LONGEST_TIME, SHORTEST_TIME, FloatArray
from .errors import InputError, check_increasing, checked_array
from .low_pass import MOST_CYCLES, LowPassed
from .sample_flaws import flaw_warning, local_noise
from .spline import Spline
from .units import amount
from .waveform_base import DerivedWaveform, Waveform

MOST_WAVEFORM_SAMPLES = 100_000
# The lower limit on the bandwidth times the length of the record.
_FEWEST_CYCLES = 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Sampled(DerivedWaveform):
    """A waveform that is given by samples, such as a measured pulse.

    It is the quintic spline through the samples. It starts from rest one step before the first sample, and holds the
    last value after the last. The fields contain its derivatives, which magnify noise, so a measured pulse needs a
    `bandwidth`. `solve`, `field` and `snapshot` warn of noise, an offset or a cut end that distorts the fields.

    Parameters
    ----------
    times : array_like, shape (n,)
        The times (s) of 4 to 100,000 samples. They must increase, and may be unevenly spaced.
    values : array_like, shape (n,)
        The samples. The source's `amplitude` multiplies them.
    delay : float, default 0.0
        A time (s) that is added to `times`.
    bandwidth : float, optional
        The frequency (Hz) at which a zero-phase low-pass filter passes half the amplitude. Its gain is within 0.1% of 1
        below 0.6 times this, and under 0.1% above 1.4 times this. By default there is no filter.

    Raises
    ------
    InputError
        If the times do not increase, the values do not match them or are all zero, or the record does not hold 1 to
        20,000 cycles of the bandwidth.

    Examples
    --------
    A Gaussian with a peak of 1, and 20% of interference at 2 GHz, which a filter at 1 GHz removes.

    >>> import dehoop
    >>> import numpy as np
    >>> t = np.linspace(-10e-9, 10e-9, 401)
    >>> samples = np.exp(-0.5 * (t / 1e-9) ** 2) * (1 + 0.2 * np.cos(2 * np.pi * 2e9 * t))
    >>> for bandwidth in None, 1e9:
    ...     pulse = dehoop.Sampled(times=t, values=samples, bandwidth=bandwidth)
    ...     print(f"{dehoop.Source(height=0.0, waveform=pulse).moment(0.0):.3f}")
    1.200
    1.000
    """

    times: FloatArray
    values: FloatArray
    delay: float = 0.0
    bandwidth: float | None = None

    def __post_init__(self) -> None:
        times = checked_array("times", self.times, -LONGEST_TIME, LONGEST_TIME, "s")
        values = checked_array("values", self.values, -LARGEST_AMPLITUDE, LARGEST_AMPLITUDE)
        check_increasing("times", times, 4, MOST_WAVEFORM_SAMPLES)
        if np.diff(times).min() < SHORTEST_TIME:
            raise InputError(f"times: must lie at least {amount(SHORTEST_TIME, 's')} apart")
        if values.shape != times.shape:
            raise InputError(f"values has shape {values.shape}: must hold one number for each of {times.size} times")
        if not values.any():
            raise InputError("values: all are zero, so nothing radiates")
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "values", values)
        self._check_times()
        if self.bandwidth is not None:
            length = float(times[-1] - times[0])
            why = f"{_FEWEST_CYCLES:g} to {MOST_CYCLES:,g} cycles in the samples' {amount(length, 's', '.3g')}"
            self._check("bandwidth", _FEWEST_CYCLES / length, MOST_CYCLES / length, "Hz", why)

    @cached_property
    def _spline(self) -> Spline:
        return Spline(self.times, self.values)

    @cached_property
    def _effective(self) -> Waveform:
        """The waveform that the solvers get, with zero delay: the spline, low-passed if there is a bandwidth."""
        return LowPassed.of_spline(self._spline, self.bandwidth) if self.bandwidth else self._spline

    def warning(self, order: int) -> str | None:
        return flaw_warning(self._spline, self._effective, self.bandwidth, order)

    def last_rest(self, level: float) -> float:
        """The last time (s) at which the waveform is still at rest.

        That is the knot before the first sample that reaches both `level` times the samples' peak and their noise.
        """
        sizes, noise = np.abs(self.values), 6 * float(np.median(local_noise(self._spline)))
        first = np.argmax(sizes >= min(max(level * sizes.max(), noise), sizes.max()))
        return float(self._spline.knots[first] + self.delay)

    @property
    def jump_order(self) -> float:
        return self._effective.jump_order

    @property
    def is_spline(self) -> bool:
        return self._effective.is_spline
