"""The base class of all waveforms: the interface through which the solvers evaluate a source's time dependence."""

import math
from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .constants import LONGEST_TIME, SHORTEST_TIME, ComplexArray, FloatArray
from .errors import checked_number


class Waveform(ABC):
    """The time dependence of a source: a dimensionless function of time. Its methods are for the solvers alone."""

    delay: float

    @property
    def jump_order(self) -> float:
        """The order of the lowest derivative that has a jump. It is infinite for a smooth waveform."""
        return math.inf

    @property
    def ends_abruptly(self) -> bool:
        """Whether a formula has a jump in the derivative of `jump_order` at its end, as it may have at its start."""
        return False

    def until(self, time: float) -> Self:
        """A waveform that equals this one up to a `time` (s), and that ends. Only an endless one is changed.

        A solver must call this before it relies on `support` or `knots`.
        """
        return self

    @property
    def is_spline(self) -> bool:
        """Whether it is a spline, in which a derivative jumps at every knot. A formula is smooth within its support."""
        return False

    @property
    def polynomial_half_length(self) -> float:
        """Half the length of the longest interval on which a formula is a polynomial, wherever the interval lies.

        The polynomial has degree 24 and matches to round-off, as between two `knots`. The result is a multiple of
        `time_scale`, and is at most 1.
        """
        return 1.0

    def derivative(self, t: ArrayLike, order: int = 0) -> FloatArray:
        """The derivative of this `order` at times `t` (s), without any impulses. Order -1 is the integral up to `t`."""
        return self._derivative(np.asarray(t, dtype=np.float64) - self.delay, order)

    def laplace(self, s: ArrayLike) -> ComplexArray:
        """The two-sided Laplace transform (s) at complex frequencies `s` (1/s), with Re s >= 0."""
        s = np.asarray(s, dtype=np.complex128)
        return np.asarray(self._laplace(s) * np.exp(-s * self.delay))

    @property
    def support(self) -> tuple[float, float]:
        """The times (s) before which the waveform is zero, and after which it is constant, to round-off."""
        knots = self._knots()
        return float(knots[0] + self.delay), float(knots[-1] + self.delay)

    @property
    def knots(self) -> FloatArray:
        """The times (s) that divide the support into pieces, each a polynomial of degree 24 to round-off."""
        return self._knots() + self.delay

    def times_across(self, count: int) -> FloatArray:
        """`count` times (s) from the first knot to the last, with equally many in each piece between two knots."""
        knots = self.knots
        return np.asarray(np.interp(np.linspace(0, knots.size - 1, count), np.arange(knots.size), knots))

    @property
    def final_value(self) -> float:
        """The constant value of the waveform after its support."""
        return 0.0

    @property
    @abstractmethod
    def time_scale(self) -> float:
        """The width (s) of a Gaussian that varies as fast as this waveform. It is zero for a step."""

    def for_inversion(self) -> "Waveform":
        """The waveform to invert from frequency. Only a solver's own samples may give a smoother one in its place."""
        return self

    def warning(self, order: int) -> str | None:
        """A warning of a flaw that would distort fields which contain the derivative of this `order`, or None.

        Only a sampled waveform can have such a flaw.
        """
        return None

    # A subclass implements these three methods for the waveform with zero delay.

    @abstractmethod
    def _derivative(self, t: FloatArray, order: int) -> FloatArray: ...

    @abstractmethod
    def _laplace(self, s: ComplexArray) -> ComplexArray: ...

    @abstractmethod
    def _knots(self) -> FloatArray: ...

    def _check(self, name: str, low: float, high: float, unit: str, why: str = "") -> None:
        """Check that the attribute `name` is a number from `low` to `high`, and store it as a float."""
        object.__setattr__(self, name, checked_number(name, getattr(self, name), low, high, unit, why))

    def _check_times(self, *durations: str) -> None:
        """Check the delay, and the attributes named in `durations`, which must be positive times."""
        for name in durations:
            self._check(name, SHORTEST_TIME, LONGEST_TIME, "s")
        self._check("delay", -LONGEST_TIME, LONGEST_TIME, "s")


class DerivedWaveform(Waveform):
    """A waveform whose values are those of another, which it computes from its own fields."""

    @property
    @abstractmethod
    def _effective(self) -> Waveform:
        """The waveform that the solvers get, with zero delay."""

    @property
    def final_value(self) -> float:
        return self._effective.final_value

    @property
    def time_scale(self) -> float:
        return self._effective.time_scale

    def _derivative(self, t: FloatArray, order: int) -> FloatArray:
        return self._effective.derivative(t, order)

    def _laplace(self, s: ComplexArray) -> ComplexArray:
        return self._effective.laplace(s)

    def _knots(self) -> FloatArray:
        return self._effective.knots
