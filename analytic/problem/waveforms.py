"""The waveforms that are given by a short formula. Each formula holds for negative t too."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .constants import LONGEST_TIME, SHORTEST_TIME, ComplexArray, FloatArray
from .errors import InputError, checked_integer
from .units import amount
from .waveform_base import Waveform

#: The half-length of a Gaussian's support, in widths. Beyond it a Gaussian and its first three derivatives are under
#: 1e-16 of their peaks.
GAUSSIAN_REACH = 9.5
# The length of a decaying exponential's support, in decay times: exp(-40) = 4e-18.
_EXPONENTIAL_REACH = 40.0


def _hermite(x: NDArray[Any], degree: int) -> NDArray[Any]:
    """(-1)^n He_n(x) for n = `degree`: the n-th derivative of exp(-x^2 / 2), divided by exp(-x^2 / 2)."""
    previous, current = np.ones_like(x), -x
    for n in range(1, degree):
        previous, current = current, -x * current - n * previous
    return current if degree else previous


def unit_gaussian(x: FloatArray, order: int) -> FloatArray:
    """The derivative of exp(-x^2 / 2) of this `order`. Orders -1 and -2 are its first and second integrals up to x."""
    if order >= 0:
        # Clipping keeps exp() away from subnormal results, which are many times slower.
        x = np.clip(x, -36.0, 36.0)
        return np.asarray(_hermite(x, order) * np.exp(-0.5 * x * x) * (np.abs(x) < 36.0))
    from scipy.special import ndtr

    integral: FloatArray = math.sqrt(2 * math.pi) * ndtr(x)
    return integral if order == -1 else x * integral + unit_gaussian(x, 0)


def gaussian_laplace(s: ComplexArray, width: float) -> ComplexArray:
    """The two-sided Laplace transform of a Gaussian of that `width` (s) and of height 1."""
    return np.asarray(math.sqrt(2 * math.pi) * width * np.exp(0.5 * (s * width) ** 2))


def _even_knots(reach: float, time_scale: float) -> FloatArray:
    """Evenly spaced knots (s) from -`reach` to `reach`, at most two time scales apart."""
    return np.linspace(-reach, reach, math.ceil(reach / time_scale) + 1)


class _GaussianFamily(Waveform):
    """A waveform of the form factor * d^n/dx^n exp(-x^2 / 2), with x = (t - delay) / width."""

    @property
    @abstractmethod
    def _form(self) -> tuple[float, int, float]:
        """The factor, the order n of the derivative (-1 for the integral), and the width (s)."""

    @property
    def time_scale(self) -> float:
        _, n, width = self._form
        return width / math.sqrt(1 + max(n, 0) / 6)

    def _derivative(self, t: FloatArray, order: int) -> FloatArray:
        factor, n, width = self._form
        return factor / width**order * unit_gaussian(t / width, n + order)

    def _laplace(self, s: ComplexArray) -> ComplexArray:
        factor, n, width = self._form
        return factor * (s * width) ** n * gaussian_laplace(s, width)

    def _knots(self) -> FloatArray:
        _, n, width = self._form
        return _even_knots((GAUSSIAN_REACH + max(n, 0) / 8) * width, self.time_scale)


@dataclass(frozen=True, kw_only=True)
class Gaussian(_GaussianFamily):
    """A Gaussian pulse with a peak of 1.

    With x = (t - delay) / width, it is exp(-x^2 / 2). The formula holds for all t, so a solver that starts from rest at
    t = 0 needs a delay of 5.5 widths or more.

    Parameters
    ----------
    width : float
        The standard deviation (s). The full width at half maximum is 2.355 times this.
    delay : float
        The time (s) of the peak.

    Examples
    --------
    >>> import dehoop
    >>> pulse = dehoop.Gaussian(width=1e-9, delay=5e-9)
    >>> dehoop.Source(height=0.0, waveform=pulse).moment([4e-9, 5e-9, 6e-9]).round(3)
    array([0.607, 1.   , 0.607])
    """

    width: float
    delay: float

    def __post_init__(self) -> None:
        self._check_times("width")

    @property
    def _form(self) -> tuple[float, int, float]:
        return 1.0, 0, self.width


@dataclass(frozen=True, kw_only=True)
class GaussianDerivative(_GaussianFamily):
    """A derivative of the `Gaussian` pulse, made dimensionless. Its peak is not scaled to 1.

    With x = (t - delay) / width and n = order, it is d^n/dx^n exp(-x^2 / 2).

    Parameters
    ----------
    width : float
        The standard deviation (s) of the Gaussian.
    delay : float
        The time (s) of the pulse's centre.
    order : int, default 1
        The order of the derivative, from 1 to 8.

    Examples
    --------
    The first derivative has its extremes, of size exp(-1/2), one width either side of the centre.

    >>> import dehoop
    >>> pulse = dehoop.GaussianDerivative(width=1e-9, delay=5e-9)
    >>> dehoop.Source(height=0.0, waveform=pulse).moment([4e-9, 6e-9]).round(3)
    array([ 0.607, -0.607])
    """

    width: float
    delay: float
    order: int = 1

    def __post_init__(self) -> None:
        self._check_times("width")
        object.__setattr__(self, "order", checked_integer("order", self.order, 1, 8))

    @property
    def _form(self) -> tuple[float, int, float]:
        return 1.0, self.order, self.width


@dataclass(frozen=True, kw_only=True)
class Ricker(_GaussianFamily):
    """The Ricker wavelet: minus the second derivative of a Gaussian, with a peak of 1.

    With a = (pi frequency (t - delay))^2, it is (1 - 2 a) exp(-a).

    Parameters
    ----------
    frequency : float
        The frequency (Hz) at which the spectrum peaks.
    delay : float
        The time (s) of the peak.

    Examples
    --------
    The troughs, of depth 2 exp(-3/2), lie 0.39 / frequency either side of the peak.

    >>> import dehoop
    >>> pulse = dehoop.Ricker(frequency=1e9, delay=2e-9)
    >>> dehoop.Source(height=0.0, waveform=pulse).moment([1.61e-9, 2e-9, 2.39e-9]).round(3)
    array([-0.446,  1.   , -0.446])
    """

    frequency: float
    delay: float

    def __post_init__(self) -> None:
        self._check("frequency", 1 / LONGEST_TIME, 1 / SHORTEST_TIME, "Hz")
        self._check_times()

    @property
    def _form(self) -> tuple[float, int, float]:
        return -1.0, 2, 1 / (math.sqrt(2) * math.pi * self.frequency)


@dataclass(frozen=True, kw_only=True)
class Ramp(_GaussianFamily):
    """A smooth rise from 0 to 1: the normalised integral of the `Gaussian` pulse.

    With x = (t - delay) / width, it is (1 + erf(x / sqrt(2))) / 2.

    Parameters
    ----------
    width : float
        The standard deviation (s) of the Gaussian. The rise from 10% to 90% takes 2.56 times this.
    delay : float
        The time (s) at which it is 1/2.

    Examples
    --------
    >>> import dehoop
    >>> ramp = dehoop.Ramp(width=1e-9, delay=5e-9)
    >>> dehoop.Source(height=0.0, waveform=ramp).moment([0.0, 5e-9, 6e-9, 1.0]).round(3)
    array([0.   , 0.5  , 0.841, 1.   ])
    """

    width: float
    delay: float

    def __post_init__(self) -> None:
        self._check_times("width")

    @property
    def final_value(self) -> float:
        return 1.0

    @property
    def _form(self) -> tuple[float, int, float]:
        return 1 / math.sqrt(2 * math.pi), -1, self.width


@dataclass(frozen=True, kw_only=True)
class ModulatedGaussian(Waveform):
    """A cosine under a `Gaussian` envelope.

    With u = t - delay, it is exp(-u^2 / (2 width^2)) cos(2 pi frequency u + phase).

    Parameters
    ----------
    width : float
        The standard deviation (s) of the envelope.
    delay : float
        The time (s) of the envelope's peak.
    frequency : float
        The frequency (Hz) of the carrier, from 0 to 100 / width.
    phase : float, default 0.0
        The phase (rad) of the carrier at the envelope's peak, from -2 pi to 2 pi.

    Examples
    --------
    The pulse at its peak, and half a period and a whole period later.

    >>> import dehoop
    >>> pulse = dehoop.ModulatedGaussian(width=1e-9, delay=5e-9, frequency=1e9)
    >>> dehoop.Source(height=0.0, waveform=pulse).moment([5e-9, 5.5e-9, 6e-9]).round(3)
    array([ 1.   , -0.882,  0.607])
    """

    width: float
    delay: float
    frequency: float
    phase: float = 0.0

    def __post_init__(self) -> None:
        self._check_times("width")
        self._check("frequency", 0.0, 100 / self.width, "Hz", "100 cycles in a width")
        self._check("phase", -2 * math.pi, 2 * math.pi, "rad")

    @property
    def _carrier(self) -> float:
        """The phase (rad) by which the carrier advances in one width."""
        return 2 * math.pi * self.frequency * self.width

    @property
    def time_scale(self) -> float:
        return self.width / (1 + self._carrier / 4)

    def _derivative(self, t: FloatArray, order: int) -> FloatArray:
        x, carrier = t / self.width, self._carrier
        pulse = unit_gaussian(x, 0) * np.exp(1j * carrier * x)
        if order >= 0:
            analytic = _hermite(x - 1j * carrier, order) * pulse
        else:
            from scipy.special import wofz

            # Faddeeva's function is bounded only in the upper half-plane: integrate from the nearer end.
            side = np.where(x > 0, 1.0, -1.0)
            tail = math.sqrt(math.pi / 2) * pulse * wofz(side * (1j * x + carrier) / math.sqrt(2))
            analytic = (x > 0) * math.sqrt(2 * math.pi) * math.exp(-0.5 * carrier**2) - side * tail
        return np.asarray((analytic * np.exp(1j * self.phase)).real / self.width**order)

    def _laplace(self, s: ComplexArray) -> ComplexArray:
        shift, phasor = 2j * math.pi * self.frequency, complex(math.cos(self.phase), math.sin(self.phase))
        return (phasor * gaussian_laplace(s - shift, self.width) + gaussian_laplace(s + shift, self.width) / phasor) / 2

    def _knots(self) -> FloatArray:
        return _even_knots(GAUSSIAN_REACH * self.width, self.time_scale)


@dataclass(frozen=True, kw_only=True)
class Step(Waveform):
    """The unit step: 0 for t <= delay, and 1 for t > delay.

    It puts impulses in the fields of a dipole. So only the potential Pi is given, which needs the paper's problem (see
    `Field`). A line source takes a step as its current. Lossy and layered ground take no step.

    Parameters
    ----------
    delay : float, default 0.0
        The time (s) of the jump.

    Examples
    --------
    Van der Pol's problem, in natural units: a dipole on ground of refractive index n = 2. At r = 1, 4 pi Pi is 0 until
    t = 1, and 2 n^2 / (n^2 + 1) from t = n on.

    >>> import dehoop
    >>> import math
    >>> source = dehoop.Source(height=0.0, waveform=dehoop.Step(), amplitude=4 * math.pi)
    >>> field = dehoop.field([0.9, 2.1], 1.0, 0.0, source=source, lower=dehoop.Medium(eps_r=4.0), units="natural")
    >>> field["Pi"].round(3)
    array([0. , 1.6])
    """

    delay: float = 0.0

    def __post_init__(self) -> None:
        self._check_times()

    @property
    def jump_order(self) -> float:
        return 0

    @property
    def final_value(self) -> float:
        return 1.0

    @property
    def time_scale(self) -> float:
        return 0.0

    def _derivative(self, t: FloatArray, order: int) -> FloatArray:
        return np.maximum(t, 0.0) if order < 0 else np.where(t > 0, float(order == 0), 0.0)

    def _laplace(self, s: ComplexArray) -> ComplexArray:
        return 1 / s

    def _knots(self) -> FloatArray:
        return np.zeros(1)


@dataclass(frozen=True, kw_only=True)
class DoubleExponential(Waveform):
    """The difference of two decaying exponentials. Its peak is under 1.

    With u = t - delay, it is exp(-u / decay) - exp(-u / rise) for u > 0, and 0 before. Its slope jumps at the start, so
    as the moment of a dipole it gives only Pi, as a `Step` does. Lossy and layered ground do not take it.

    Parameters
    ----------
    rise : float
        The time constant (s) of the rise.
    decay : float
        The time constant (s) of the decay, at least 1.01 times `rise`.
    delay : float, default 0.0
        The time (s) of the start.

    Examples
    --------
    With decay = 2 rise, the peak is 1/2 - 1/4, at t = decay ln 2.

    >>> import dehoop
    >>> pulse = dehoop.DoubleExponential(rise=0.5e-6, decay=1e-6)
    >>> dehoop.Source(height=0.0, waveform=pulse, quantity="current").current([0.0, 0.693e-6]).round(3)
    array([0.  , 0.25])
    """

    rise: float
    decay: float
    delay: float = 0.0

    def __post_init__(self) -> None:
        self._check_times("rise", "decay")
        # With closer time constants, the difference of the two exponentials would lose more than two digits.
        if self.decay < 1.01 * self.rise:
            rise = amount(self.rise, "s", "")
            raise InputError(f"decay = {self.decay!r}: must be at least 1.01 times rise, which is {rise}")

    @property
    def jump_order(self) -> float:
        return 1

    @property
    def time_scale(self) -> float:
        return self.rise

    def _derivative(self, t: FloatArray, order: int) -> FloatArray:
        exponential = np.expm1 if order <= 0 else np.exp
        slow, fast = ((-1 / tau) ** order * exponential(-np.maximum(t, 0) / tau) for tau in (self.decay, self.rise))
        return np.where(t > 0, slow - fast, 0.0)

    def _laplace(self, s: ComplexArray) -> ComplexArray:
        return (self.decay - self.rise) / ((1 + s * self.decay) * (1 + s * self.rise))

    def _knots(self) -> FloatArray:
        doublings = math.ceil(math.log2(_EXPONENTIAL_REACH * self.decay / self.rise))
        return np.append(0.0, np.geomspace(self.rise, _EXPONENTIAL_REACH * self.decay, doublings + 1))
