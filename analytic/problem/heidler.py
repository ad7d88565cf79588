"""Heidler's function, the usual model of a lightning current.

With x = t / rise, it is the rising factor g(x) = x^n / (1 + x^n), called the front, times a decaying exponential. The
front has poles on the unit circle, at odd multiples of the angle pi / n. Their distance sets the spacing of the knots,
and the path and the step of the integral for the Laplace transform.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss

from .constants import ComplexArray, FloatArray
from .errors import InputError, checked_integer
from .units import amount
from .waveform_base import Waveform

# The highest order n. The lightning protection standards use n = 10, which is the steepest front in common use.
_HIGHEST_ORDER = 10
# The lowest ratio decay / rise. Below it the pulse decays before it has risen, and the correction factor eta no longer
# brings its peak near 1.
_LOWEST_RATIO = 0.1
# The highest ratio decay / rise. Above it a double cannot resolve a time in the tail to a hundredth of the rise time.
_HIGHEST_RATIO = 1e12
# The natural logarithm of a value that is negligible beside 1: exp(-41) = 2e-18.
_LOG_NEGLIGIBLE = -41.0
# The time, in decay times, from which the waveform is set to zero. It keeps exp() away from subnormal results, which
# are many times slower.
_CUTOFF = 600.0
# The length of a piece between knots, divided by the distance from its start to the nearest pole. The piece's Chebyshev
# coefficients then fall by a factor of 6.7 or more per term, so 24 terms suffice for three derivatives too.
_PIECE_TO_POLE = 0.45
# The greatest length of a piece, in decay times. Over such a piece, 24 Chebyshev terms resolve the exponential times
# x^10, the highest power in the front.
_LONGEST_PIECE = 3.0
# The nodes and weights of a Gauss-Legendre rule that is exact to degree 25, and so over any part of a piece.
_GAUSS_RULE = leggauss(13)
# The value of |p| beyond which the front's Laplace transform is n! / p^(n + 1) to round-off. Here p is the Laplace
# variable for x. The tenth power of this value does not overflow.
_ASYMPTOTIC_P = 1e20
# The number of values computed in one block, few enough that the temporaries stay in the processor's cache.
_BLOCK = 30_000


@dataclass(frozen=True, kw_only=True)
class Heidler(Waveform):
    """Heidler's function, the usual model of a lightning current.

    With u = t - delay, x = u / rise and n = order, it is 0 for u <= 0, and after that::

        x^n / (1 + x^n) exp(-u / decay) / eta,    where eta = exp(-(rise / decay) (n decay / rise)^(1 / n))

    eta is the customary correction factor. For n >= 2 it brings the peak near 1.

    Parameters
    ----------
    rise : float
        The time constant (s) of the front.
    decay : float
        The time constant (s) of the decay, from 0.1 to 1e12 times `rise`.
    order : int, default 2
        The steepness n of the front, from 1 to 10. The n-th derivative jumps at the start.
    delay : float, default 0.0
        The time (s) of the start.

    Examples
    --------
    A stroke of 200 kA in 1 m of channel. It is near its peak at 31 microseconds, and at half of that about 350
    microseconds after its front begins.

    >>> import dehoop
    >>> stroke = dehoop.Heidler(rise=19e-6, decay=485e-6, order=10)
    >>> source = dehoop.Source(height=0.0, waveform=stroke, amplitude=200e3, quantity="current")
    >>> (source.current([0.0, 31e-6, 368e-6]) / 1e3).round(-1)
    array([  0., 200., 100.])
    """

    rise: float
    decay: float
    order: int = 2
    delay: float = 0.0

    def __post_init__(self) -> None:
        self._check_times("rise", "decay")
        object.__setattr__(self, "order", checked_integer("order", self.order, 1, _HIGHEST_ORDER))
        if not _LOWEST_RATIO * self.rise <= self.decay <= _HIGHEST_RATIO * self.rise:
            raise InputError(
                f"decay = {self.decay!r}: must be {_LOWEST_RATIO:g} to {_HIGHEST_RATIO:g} times rise, "
                f"which is {amount(self.rise, 's', '')}"
            )

    @property
    def jump_order(self) -> float:
        return self.order

    @cached_property
    def time_scale(self) -> float:
        # For a Gaussian f, the width is sqrt(max f / max |f''|). Eight samples in each piece find both maxima to about
        # 1%. The first sample lies just after the start, where f'' may have its peak.
        t = np.interp(np.arange(1e-9, self._edges.size - 1, 1 / 8), np.arange(self._edges.size), self._edges)
        return math.sqrt(self._derivative(t, 0).max() / np.abs(self._derivative(t, 2)).max())

    @property
    def polynomial_half_length(self) -> float:
        return min(float(np.diff(self._edges).min()) / 2 / self.time_scale, 1.0)

    @property
    def _eta(self) -> float:
        """The customary correction factor, by which the waveform is divided to bring its peak near 1."""
        return math.exp(-self.rise / self.decay * (self.order * self.decay / self.rise) ** (1 / self.order))

    @cached_property
    def _edges(self) -> FloatArray:
        """The knots (s) for zero delay. They are closest together near the front's nearest pole."""
        pole, end = cmath.rect(self.rise, math.pi / self.order), self.decay * -(_LOG_NEGLIGIBLE + math.log(self._eta))
        edges = [0.0]
        while edges[-1] < end:
            edges.append(edges[-1] + min(_PIECE_TO_POLE * abs(edges[-1] - pole), _LONGEST_PIECE * self.decay))
        return np.array(edges)

    def _knots(self) -> FloatArray:
        return self._edges

    def _derivative(self, t: FloatArray, order: int) -> FloatArray:
        if order < 0:
            t = np.clip(t, 0.0, self._edges[-1])
            piece = np.searchsorted(self._edges, t, "right") - 1
            return np.asarray(self._areas[piece] + self._integral(self._edges[piece], t))
        u = np.clip(t, 0.0, _CUTOFF * self.decay)
        front, rate = _front_series(u / self.rise, self.order, order), -self.rise / self.decay
        series = sum(front[k] * (rate ** (order - k) / math.factorial(order - k)) for k in range(order + 1))
        values = series * np.exp(-u / self.decay) * (math.factorial(order) / self._eta) / self.rise**order
        return np.where((t > 0) & (t < _CUTOFF * self.decay), values, 0.0)

    @cached_property
    def _areas(self) -> FloatArray:
        """The integral (s) of the waveform from its start to each knot."""
        pieces = self._integral(self._edges[:-1], self._edges[1:])
        return np.array([math.fsum(pieces[:count]) for count in range(pieces.size + 1)])

    def _integral(self, start: FloatArray, stop: FloatArray) -> FloatArray:
        """The integral (s) of the waveform from `start` to `stop` (s), which must lie in the same piece."""
        half = (stop - start) / 2
        return np.asarray(
            half * sum(w * self._derivative(start + half * (1 + x), 0) for x, w in np.transpose(_GAUSS_RULE))
        )

    def _laplace(self, s: ComplexArray) -> ComplexArray:
        p = s.ravel() * self.rise + self.rise / self.decay
        shrink = np.minimum(_ASYMPTOTIC_P / np.abs(p), 1.0)
        # Evaluate in the first quadrant, and conjugate the values where Im p < 0.
        values = _front_transform((p.real + 1j * np.abs(p.imag)) * shrink, self.order) * shrink ** (self.order + 1)
        return np.asarray(self.rise / self._eta * np.where(p.imag < 0, values.conj(), values)).reshape(s.shape)


def _front_series(x: FloatArray, n: int, degree: int) -> list[FloatArray]:
    """The Taylor coefficients of the front about each x >= 0, up to that `degree`.

    All but the first are those of -1 / (1 + x^n), which follow by Leibniz's rule from its product with 1 + x^n.
    """
    power = x**n
    power_series = [math.comb(n, k) * x ** (n - k) for k in range(1, min(n, degree) + 1)]
    inverse = [1 / (1 + power)]
    for _ in range(degree):
        inverse.append(-inverse[0] * sum(a * b for a, b in zip(power_series, reversed(inverse), strict=False)))
    return [power * inverse[0], *(-coefficient for coefficient in inverse[1:])]


def _front_transform(p: ComplexArray, n: int) -> ComplexArray:
    """The Laplace transform of the front: the integral of g(x) exp(-p x) over x > 0, for p in the first quadrant.

    On the real axis the integrand would cancel down to n! / p^(n + 1), with a loss of digits. So the path is rotated to
    the ray on which p x is real. If a pole lies within an angle of pi / (2 n) of that ray, the path is rotated by that
    angle away from the pole. Each pole that the rotation crosses adds its residue.
    """
    clearance, angle = math.pi / (2 * n), np.angle(p)
    beyond_pole = angle % (2 * math.pi / n) - math.pi / n
    side = np.where(np.abs(beyond_pole) < clearance, np.where(beyond_pole < 0, 1, -1), 0)
    result = np.empty_like(p)
    for ray_side in np.unique(side):
        result[side == ray_side] = _along_ray(p[side == ray_side], n, ray_side * clearance)
    for pole_angle in math.pi / n * np.arange(1, n / 2 + 1, 2):
        pole, crossed = cmath.rect(1.0, -pole_angle), angle - side * clearance > pole_angle
        result[crossed] -= 2j * math.pi / n * pole * np.exp(-p[crossed] * pole)
    return result


def _along_ray(p: ComplexArray, n: int, tilt: float) -> ComplexArray:
    """The integral of y^n / (p^n + y^n) exp(-y) dy / p along arg y = `tilt`, by the trapezoid rule in log y.

    The substitution y = p x lets all frequencies share the exponentials.
    """
    # A pole at an angle of pi / (2 n) from the ray leaves a quadrature error of exp(-pi^2 / (n step)), which is 7e-18
    # at a step of 1 / (4 n). For n < 3 the growth of exp(-y) off the ray limits the step instead. The step is a
    # multiple of 1 / 1024, so that the nodes in log y are exact.
    step = (256 // max(n, 3)) / 1024
    # The limits of the integral: the integrand falls as y^(n + 1) where |y| is below both |p| and 1, and y^n exp(-y) is
    # negligible beyond |y| = 90 on any ray.
    lowest = (_LOG_NEGLIGIBLE + n * math.log(np.fmin.reduce(np.abs(p), initial=1.0))) / (n + 1)
    logarithms = step * np.arange(math.floor(lowest / step), math.ceil(math.log(90) / step))
    y, powers = (np.exp(k * logarithms) * cmath.rect(1.0, k * tilt) for k in (1, n))
    weights = step * y * powers * np.exp(-y)
    sums, rows = np.empty_like(p), _BLOCK // y.size
    for first in range(0, p.size, rows):
        sums[first : first + rows] = (weights / (p[first : first + rows, None] ** n + powers)).sum(axis=1)
    return sums / p
