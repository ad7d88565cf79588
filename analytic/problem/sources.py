"""The source: its kind, direction, shape and height, and its moment in time."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .components import AXISYMMETRIC, CARTESIAN
from .constants import EPSILON, LARGEST_AMPLITUDE, LONGEST_LENGTH, SMALLEST_AMPLITUDE, ComplexArray, FloatArray
from .errors import (
    AbruptSourceError,
    InputError,
    SourceWarning,
    as_array,
    check_type,
    checked_choice,
    checked_integer,
    checked_number,
)
from .media import VACUUM, Medium
from .sine import Sine
from .units import SI, shown_in
from .waveform_base import Waveform

#: Where to go with a step over conducting ground, whose decay spans more time than a low-pass filter can serve.
STEP_OFF_ADVICE = "For a step-off survey over many decades of time, use empymod"
_AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}
# The SI units of the moment and of the current, by the kind of source: for a point, and for a line.
_UNITS = {"electric": ("C m", "A m"), "magnetic": ("A m^2", "V m")}
_UNITS_PER_METRE = {"electric": ("C", "A"), "magnetic": ("A m", "V")}
_UNKNOWN_MU_WARNING = (
    "this magnetic source is in no case, so the mu between its moment and its current is taken as that of vacuum in "
    "SI, 1.26e-6 H/m; call case.source, which knows its medium and units. A copy by dataclasses.replace does not"
)


@dataclass(frozen=True, kw_only=True)
class Source:
    """An electric or magnetic dipole at x = y = 0, or an infinite line of such dipoles along y.

    `amplitude` times `waveform` is this quantity, which for a line is per metre::

                      "moment"     "current"
        "electric"    p (C m)      dp/dt (A m)
        "magnetic"    m (A m^2)    mu dm/dt (V m)

    The parameters are also its public attributes. Its public methods are `moment` and `current`.

    Parameters
    ----------
    height : float
        The z coordinate (m), which is negative for a buried source. A source on a boundary is in the medium above it.
    waveform : waveform
        The time dependence: a `Gaussian`, `GaussianDerivative`, `Ricker`, `ModulatedGaussian`, `Ramp`, `Step`,
        `DoubleExponential`, `Heidler`, `Sine` or `Sampled`.
    amplitude : float, default 1.0
        The factor on the waveform, of either sign, in the unit that the table gives.
    quantity : {"moment", "current"}, default "moment"
        Whether the waveform is that of the dipole moment or of the current.
    kind : {"electric", "magnetic"}, default "electric"
        An electric dipole is a short wire, and a magnetic one is a small loop.
    direction : {"x", "y", "z"} or three floats, default (0, 0, 1)
        The direction of the moment. It is stored as a unit vector.
    shape : {"point", "line"}, default "point"
        A line makes the problem two-dimensional.

    Raises
    ------
    InputError
        If a value is out of range, or is not one of its choices.

    Examples
    --------
    A long wire along y, whose current rises to 1 A. One metre above it, H settles at Ampere's 1 / (2 pi) A/m.

    >>> import dehoop
    >>> ramp = dehoop.Ramp(width=1e-9, delay=10e-9)
    >>> wire = dehoop.Source(height=1.0, waveform=ramp, quantity="current", shape="line", direction="y")
    >>> wire.direction
    (0.0, 1.0, 0.0)
    >>> late = dehoop.field(1e-6, x=0.0, z=2.0, source=wire, lower=dehoop.Medium())
    >>> print(f"{late['Hx']:.3f} A/m")
    0.159 A/m
    """

    height: float
    waveform: Waveform
    amplitude: float = 1.0
    quantity: str = "moment"
    kind: str = "electric"
    direction: str | Sequence[float] = _AXES["z"]
    shape: str = "point"
    # The medium that the source lies in, which `placed_in` sets on a copy. It is not a dataclass field, so it takes no
    # part in comparisons.
    _medium: ClassVar[Medium | None] = None

    def __post_init__(self) -> None:
        height = checked_number("height", self.height, -LONGEST_LENGTH, LONGEST_LENGTH, "m")
        amplitude = checked_number("amplitude", self.amplitude, -LARGEST_AMPLITUDE, LARGEST_AMPLITUDE)
        if abs(amplitude) < SMALLEST_AMPLITUDE:
            raise InputError(f"amplitude = {amplitude!r}: must be at least {SMALLEST_AMPLITUDE:g} in size")
        check_type("waveform", self.waveform, Waveform)
        checked_choice("quantity", self.quantity, ("moment", "current"))
        checked_choice("kind", self.kind, _UNITS)
        checked_choice("shape", self.shape, ("point", "line"))
        object.__setattr__(self, "direction", _unit_vector(self.direction))
        object.__setattr__(self, "height", height)
        object.__setattr__(self, "amplitude", amplitude)

    def moment(self, t: ArrayLike, order: int = 0) -> FloatArray:
        """The dipole moment at the times `t`, or one of its first two derivatives, without any impulses.

        It includes the amplitude. If the waveform is a current, the moment is its integral, divided by mu for a
        magnetic source: see `current` for which mu that is.

        Parameters
        ----------
        t : array_like
            The times (s), as a number or an array of any shape.
        order : {0, 1, 2}, default 0
            The order of the derivative in time.

        Returns
        -------
        ndarray, shape of `t`
            The moment p (C m) or m (A m^2), per second for each order of the derivative, and per metre for a line.

        Raises
        ------
        InputError
            If `t` is not real, or `order` is not 0, 1 or 2.

        Examples
        --------
        A current of 2 A m that is switched on at t = 0 builds up a moment of 2 t.

        >>> import dehoop
        >>> source = dehoop.Source(height=1.0, waveform=dehoop.Step(), amplitude=2.0, quantity="current")
        >>> source.moment([-1.0, 1.0, 3.0])
        array([0., 2., 6.])
        >>> source.moment([-1.0, 1.0, 3.0], order=1)
        array([0., 2., 2.])
        """
        values = self.signal(_checked_times(t), checked_integer("order", order, 0, 2))
        return values / self._permeability() if self.is_magnetic and self.integrations else values

    def current(self, t: ArrayLike) -> FloatArray:
        """The electric or magnetic current at the times `t`, without any impulses, for driving another solver.

        It includes the amplitude. Call it on `case.source`, which knows the permeability mu at its position, in the
        case's units. A magnetic source outside a case, even a copy by `dataclasses.replace`, warns if it needs mu, and
        takes that of vacuum in SI.

        Parameters
        ----------
        t : array_like
            The times (s), as a number or an array of any shape.

        Returns
        -------
        ndarray, shape of `t`
            The current dp/dt (A m) or mu dm/dt (V m), per metre for a line. Divide it by the volume of a grid's cell,
            or for a line by the cell's area, to get the current density J or M.

        Raises
        ------
        InputError
            If `t` is not real.

        Examples
        --------
        One width before and after its peak, a Gaussian moment changes at exp(-1/2) = 0.607 times its peak per width.

        >>> import dehoop
        >>> source = dehoop.Source(height=1.0, waveform=dehoop.Gaussian(width=1e-9, delay=5e-9), amplitude=1e-9)
        >>> source.current([4e-9, 6e-9]).round(3)
        array([ 0.607, -0.607])
        """
        values = self.signal(_checked_times(t), 1)
        return values * self._permeability() if self.is_magnetic and not self.integrations else values

    def _permeability(self) -> float:
        """The permeability (H/m) at the source. Outside a case, this warns and returns that of vacuum in SI."""
        if self._medium is None:
            warnings.warn(_UNKNOWN_MU_WARNING, SourceWarning, stacklevel=3)
        return (self._medium or VACUUM).permeability

    def placed_in(self, medium: Medium) -> "Source":
        """This source, placed in a `medium`.

        The medium gives the source its units, and the mu that relates a magnetic moment to its current.
        """
        if medium == self._medium or (medium.units == self.case_units and not self.is_magnetic):
            return self
        placed = replace(self)
        object.__setattr__(placed, "_medium", medium)
        return placed

    @property
    def case_units(self) -> str | None:
        """The system of units of the case that this source belongs to, or None if it belongs to no case."""
        return self._medium.units if self._medium else None

    @property
    def units(self) -> str:
        """The system of units of the source's case, or SI if it belongs to no case."""
        return self.case_units or SI

    @property
    def axis(self) -> tuple[float, float, float]:
        """The direction, as a unit vector."""
        x, y, z = map(float, self.direction)
        return x, y, z

    @property
    def is_magnetic(self) -> bool:
        return self.kind == "magnetic"

    @property
    def is_line(self) -> bool:
        return self.shape == "line"

    @property
    def is_vertical(self) -> bool:
        return not any(self.axis[:2])

    @property
    def unit(self) -> str:
        """The SI unit of `amplitude` times `waveform`."""
        return (_UNITS_PER_METRE if self.is_line else _UNITS)[self.kind][self.integrations]

    def strength(self, medium: Medium) -> float:
        """The factor that turns `signal` into the integral over time of J or M, for this source in that `medium`."""
        return medium.permeability if self.is_magnetic and not self.integrations else 1.0

    def polar(self, x: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The horizontal distance (m) from the source to points (`x`, `y`), and the cosine and sine of their azimuth.

        For a line source, y is ignored. Directly above or below the source, the azimuth is taken as 0.
        """
        x, y = np.broadcast_arrays(np.asarray(x, dtype=np.float64), np.multiply(y, not self.is_line))
        r = np.hypot(x, y)
        length = np.where(r > 0, r, 1.0)
        return r, np.where(r > 0, x / length, 1.0), y / length

    @property
    def integrations(self) -> int:
        """The number of integrations in time from the waveform to the moment: 1 for a current, and otherwise 0."""
        return int(self.quantity == "current")

    @property
    def jump_order(self) -> float:
        """The order of the moment's lowest derivative that has a jump. Infinite for a smooth pulse."""
        return self.waveform.jump_order + self.integrations

    @property
    def is_smooth(self) -> bool:
        """Whether no derivative of the moment has a jump. A source that is not smooth is called abrupt."""
        return math.isinf(self.jump_order)

    @property
    def has_unbounded_moment(self) -> bool:
        """Whether the waveform is a current with a final value other than 0, so that the moment grows without bound."""
        return bool(self.integrations and self.waveform.final_value)

    @property
    def has_impulses(self) -> bool:
        """Whether the waveform is so abrupt that E and H hold impulses: see `components`."""
        return self.jump_order < (1 if self.is_line else 2)

    @property
    def abrupt_advice(self) -> str:
        """What to do if the waveform is too abrupt to be solved."""
        advice = "To judge a solver's run with this source, use check --bandwidth"
        return advice if isinstance(self.waveform, Sine) else f"{advice}. {STEP_OFF_ADVICE}"

    def components(self, *, by_radius: bool, potential: bool = True) -> tuple[str, ...]:
        """The names of the components that a solution has for this source.

        `by_radius` says whether all receivers are given by r and z, and `potential` whether the media allow the paper's
        potential Pi. E and H contain f'', the second derivative of the moment, so a jump in f or f' puts impulses in
        them, and only Pi can be given. A line source spreads an impulse out in time, so its f' may have a jump. Raises
        an InputError if no component can be given.
        """
        has_fields = not self.has_impulses
        is_axisymmetric = by_radius and self.is_vertical and not (self.is_magnetic or self.is_line)
        if is_axisymmetric and (has_fields or potential):
            return tuple(name for name in AXISYMMETRIC if (potential if name == "Pi" else has_fields))
        if not has_fields:
            raise AbruptSourceError(
                f"source.waveform: a {type(self.waveform).__name__} as the {self.quantity} starts so abruptly that "
                "the fields hold impulses. Only a vertical electric dipole, at receivers given by r and z between two "
                f"lossless media, has a potential to give instead. {self.abrupt_advice}"
            )
        return CARTESIAN

    @cached_property
    def warning(self) -> str | None:
        """A warning that the fields may not be what the user meant, or None. Noisy samples are one cause."""
        with shown_in(self.units):
            return self.waveform.warning(2 - self.integrations)

    def warn(self) -> None:
        """Issue the `warning`, if there is one, attributed to the user's line that called the public function."""
        if self.warning:
            warnings.warn(self.warning, SourceWarning, stacklevel=3)

    def without_delay(self) -> "Source":
        """This source with a delay of 0. A long delay would cost digits in every difference of times."""
        return replace(self, waveform=replace(self.waveform, delay=0.0))  # type: ignore[type-var]

    def until(self, time: float) -> "Source":
        """This source, with an endless waveform ended some time after `time` (s)."""
        waveform = self.waveform.until(time)
        return self if waveform is self.waveform else replace(self, waveform=waveform)

    def signal(self, t: ArrayLike, order: int = 0) -> FloatArray:
        """The moment f as the solvers use it, or its derivative of this `order`, at times `t` (s), without impulses.

        It is `amplitude` times `waveform`, integrated in time if the waveform is a current. `strength` supplies any
        factor of mu.
        """
        return self.amplitude * self.waveform.derivative(t, order - self.integrations)

    def spectrum(self, s: ArrayLike) -> ComplexArray:
        """The Laplace transform F(s) of `signal` at complex frequencies `s` (1/s): the two-sided form of (2.15).

        It has a pole at s = 0 if the moment does not return to 0.
        """
        s = np.asarray(s, dtype=np.complex128)
        return np.asarray(self.amplitude * self.waveform.laplace(s) / s**self.integrations)


def _checked_times(t: ArrayLike) -> FloatArray:
    times = as_array(t)
    if times.dtype.kind not in "iuf":
        raise InputError(f"t = {str(t)[:60]!r}: must be a real number or an array of them")
    return times


def _has_bool(values: Iterable[object]) -> bool:
    """Whether any value is a bool. In a list with numbers, NumPy would silently convert it to 0 or 1."""
    return any(isinstance(value, bool) for value in values)


def _unit_vector(direction: str | Sequence[float]) -> tuple[float, ...]:
    if isinstance(direction, str) and direction in _AXES:
        return _AXES[direction]
    vector = as_array(direction)
    if vector.dtype.kind not in "iuf" or vector.shape != (3,) or not np.isfinite(vector).all() or _has_bool(direction):
        raise InputError(f'direction = {str(direction)[:60]!r}: must be "x", "y", "z" or three numbers, as [1, 0, 1]')
    if not vector.any():
        raise InputError(
            "direction = [0, 0, 0]: points nowhere, so nothing radiates; give a direction such as [1, 0, 1]"
        )
    # A unit vector is left as it is, so that a copy of a source equals it.
    if abs(math.hypot(*vector) - 1) > 2 * EPSILON:
        vector = vector / np.abs(vector).max()
        vector = vector / math.hypot(*vector)
    return tuple(float(component) + 0.0 for component in vector)
