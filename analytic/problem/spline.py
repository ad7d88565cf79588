"""The waveform that passes through given samples."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .constants import ComplexArray, FloatArray
from .waveform_base import Waveform

if TYPE_CHECKING:
    from scipy.interpolate import BSpline

_DEGREE = 5
# The number of pieces times that of frequencies in one block of the Laplace transform: 16 MB of complex numbers.
_BLOCK = 1_000_000


class Spline(Waveform):
    """The quintic spline through `values` at `times` (s).

    It starts from rest one step before the first sample, and holds the last value after the last.
    Its first two derivatives, which the fields contain, are continuous everywhere.
    """

    delay = 0.0

    def __init__(self, times: FloatArray, values: FloatArray) -> None:
        self.times, self.values = times, values

    @property
    def jump_order(self) -> float:
        return 3

    @property
    def is_spline(self) -> bool:
        return True

    @cached_property
    def _splines(self) -> "dict[int, BSpline[np.float64]]":
        """The spline's derivatives by order, from -1 (the integral) to 5, as functions of t / `_step`.

        Differencing the coefficients once loses fewer digits than differentiating at each evaluation would.
        """
        from scipy.interpolate import make_interp_spline

        # Time is measured in units of about one step, which keeps the end conditions on the scale of the values.
        at_rest = [(1, 0.0), (2, 0.0)]
        knots, values = self._knots() / self._step, np.append(0.0, self.values)
        ends: Any = (at_rest, at_rest)
        spline = make_interp_spline(knots, values, k=_DEGREE, bc_type=ends)
        return {order: spline.derivative(order) for order in range(-1, _DEGREE + 1)}

    @cached_property
    def _step(self) -> float:
        """A power of two near the mean step (s), so that dividing by it is exact."""
        return math.ldexp(1.0, math.frexp(float(np.diff(self.times).mean()))[1])

    @property
    def final_value(self) -> float:
        return float(self.values[-1])

    @cached_property
    def time_scale(self) -> float:
        knots = self._knots()
        t = np.concatenate([knots, (knots[1:] + knots[:-1]) / 2])
        return math.sqrt(np.abs(self.values).max() / np.abs(self._derivative(t, 2)).max())

    def _derivative(self, t: FloatArray, order: int) -> FloatArray:
        start, end = 2 * self.times[0] - self.times[1], self.times[-1]
        inside = np.clip(t, start, end) / self._step
        if order < 0:
            integral = self._splines[-1](inside) * self._step
            return np.asarray(integral + self.final_value * np.maximum(t - end, 0.0))
        values = self._splines[order](inside) / self._step**order
        return np.where(t <= start, 0.0, np.where(t >= end, self.final_value * (order == 0), values))

    def _laplace(self, s: ComplexArray) -> ComplexArray:
        knots = self._knots()
        steps = np.diff(knots)
        # The coefficients of each piece as a polynomial in x = (t - knot) / step.
        taylor = [
            self._splines[n](knots[:-1] / self._step) * (steps / self._step) ** n / math.factorial(n)
            for n in range(_DEGREE + 1)
        ]
        flat = s.ravel()
        result = self.final_value * np.exp(-flat * knots[-1]) / flat if self.final_value else np.zeros_like(flat)
        rows = max(1, _BLOCK // steps.size)
        for first in range(0, flat.size, rows):
            block = flat[first : first + rows, None]
            pieces = _polynomial_transform(taylor, block * steps)
            result[first : first + rows] += (pieces * np.exp(-block * knots[:-1])) @ steps
        return result.reshape(s.shape)

    def _knots(self) -> FloatArray:
        return np.append(2 * self.times[0] - self.times[1], self.times)


def _polynomial_transform(coefficients: list[FloatArray], z: ComplexArray) -> ComplexArray:
    """The integral of sum(coefficients[n] x^n) exp(-z x) over 0 < x < 1.

    The recurrence for the moments of exp(-z x) is stable upwards for large |z| and downwards for small.
    """
    small = np.abs(z) < 2
    low, high, end = np.where(small, z, 0), np.where(small, 2, z), np.exp(-z)
    upward, downward, moment = np.zeros_like(z), np.zeros_like(z), np.zeros_like(z)
    for n in range(26, 0, -1):
        moment = (low * moment + end) / n  # of x^(n - 1)
        if n <= len(coefficients):
            downward += coefficients[n - 1] * moment
    for n, coefficient in enumerate(coefficients):
        moment = ((n * moment if n else 1) - end) / high
        upward += coefficient * moment
    return np.where(small, downward, upward)
