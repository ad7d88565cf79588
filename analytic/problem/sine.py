"""A sine that is switched on."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .constants import LONGEST_TIME, SHORTEST_TIME, ComplexArray, FloatArray
from .errors import InputError
from .waveform_base import Waveform

# The most cycles that a sine may have, or that may pass before the last time. The work grows with their number.
_MOST_CYCLES = 10_000
# The fewest cycles. Less of a sine is a sliver of a straight line.
_FEWEST_CYCLES = 0.01


@dataclass(frozen=True, kw_only=True)
class Sine(Waveform):
    """A sine that is switched on, with a peak of 1.

    With u = t - delay, it is sin(2 pi frequency u) for u > 0, and 0 before. Its slope jumps at the start, so it is
    solved where a `DoubleExponential` is. No grid follows that start, so `assert_matches` needs a `bandwidth`, with
    which it takes a sine over any ground.

    Parameters
    ----------
    frequency : float
        The frequency (Hz).
    delay : float, default 0.0
        The time (s) of the start.
    cycles : float, optional
        The number of cycles after which it is switched off, up to 10,000. By default it never ends.

    Examples
    --------
    >>> import dehoop
    >>> burst = dehoop.Sine(frequency=1e9, cycles=1)
    >>> dehoop.Source(height=0.0, waveform=burst, quantity="current").current([0.25e-9, 0.75e-9, 1.25e-9])
    array([ 1., -1.,  0.])
    """

    frequency: float
    delay: float = 0.0
    cycles: float | None = None

    def __post_init__(self) -> None:
        self._check("frequency", 1 / LONGEST_TIME, 1 / SHORTEST_TIME, "Hz")
        self._check_times()
        if self.cycles is not None:
            self._check("cycles", _FEWEST_CYCLES, _MOST_CYCLES, "")

    @property
    def jump_order(self) -> float:
        # A sine that is switched off between two of its zeros has a jump itself.
        return 0 if self.cycles and self.cycles % 0.5 else 1

    @property
    def ends_abruptly(self) -> bool:
        return self.cycles is not None

    @property
    def time_scale(self) -> float:
        return 1 / (2 * math.pi * self.frequency)

    def until(self, time: float) -> Self:
        if self.cycles is not None:
            return self
        cycles = max(math.ceil((time - self.delay) * self.frequency), 0) + 1
        if cycles > _MOST_CYCLES:
            raise InputError(
                f"source.frequency = {self.frequency:g}: the times span over {_MOST_CYCLES:,} cycles; shorten them"
            )
        return replace(self, cycles=cycles)

    @property
    def _duration(self) -> float:
        """The time (s) for which the sine is on."""
        return math.inf if self.cycles is None else self.cycles / self.frequency

    def _derivative(self, t: FloatArray, order: int) -> FloatArray:
        phase = np.clip(t, 0.0, self._duration) / self.time_scale
        if order < 0:
            return np.asarray(2 * self.time_scale * np.sin(phase / 2) ** 2)
        values = (-1) ** (order // 2) * (np.cos if order % 2 else np.sin)(phase) / self.time_scale**order
        return np.where((t > 0) & (t <= self._duration), values, 0.0)

    def _laplace(self, s: ComplexArray) -> ComplexArray:
        omega = 1 / self.time_scale
        if self.cycles is None:
            return omega / (s**2 + omega**2)
        # The sine is a difference of two exponentials. This form of their integrals has no pole at s = +-i omega.
        exponents = [(s + sign * 1j * omega) * self._duration for sign in (-1, 1)]
        upper, lower = (np.divide(-np.expm1(-z), z, out=np.ones_like(z), where=z != 0) for z in exponents)
        return np.asarray((upper - lower) * self._duration / 2j)

    def _knots(self) -> FloatArray:
        """An endless sine has the knots of its first cycle alone: see `until`."""
        end = (self.cycles or 1) / self.frequency
        return np.linspace(0.0, end, math.ceil(end / (2 * self.time_scale)) + 1)
