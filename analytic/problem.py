"""The problem: two lossless half-spaces, a vertical electric dipole on the axis, receivers and times.

Geometry and signs, stated once. Coordinates are (r, phi, z), with z up and the boundary at z = 0; a point
at exactly z = 0 is on the upper side. The dipole at (0, height) points up and has the moment f(t), in C m.
In each medium E = grad div Pi - eps mu d^2 Pi / dt^2 (2.2) and H = eps curl d Pi / dt (2.3), where Pi has a
z component alone, and an unbounded medium would have Pi = f(t - R / v) / (4 pi eps R) (2.10).
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .constants import (
    LARGEST_AMPLITUDE,
    LONGEST_LENGTH,
    LONGEST_TIME,
    MOST_RECEIVERS,
    MOST_SAMPLES,
    MOST_VALUES,
    SHORTEST_LENGTH,
    SMALLEST_AMPLITUDE,
    SPEED_OF_LIGHT,
    VACUUM_PERMEABILITY,
    VACUUM_PERMITTIVITY,
    ComplexArray,
    FloatArray,
)
from .errors import (
    InputError,
    OnSourceError,
    check_increasing,
    check_type,
    checked_array,
    checked_choice,
    checked_number,
)
from .waveforms import Waveform

UNITS = {"Pi": "V m", "Er": "V/m", "Ez": "V/m", "Hphi": "A/m"}
COMPONENTS = tuple(UNITS)
#: The units of the values that describe a problem or a grid, by their names.
KEY_UNITS = (
    dict.fromkeys(("height", "r", "z", "cell_size"), "m")
    | dict.fromkeys(("width", "delay", "rise", "decay", "start", "stop"), "s")
    | {"frequency": "Hz", "phase": "rad"}
)

#: The direct and reflected waves exist on the source's side, and the transmitted wave on the other.
#: Each is zero elsewhere, so the three add up to the total. A head wave is part of the one on its side.
PARTS = ("total", "direct", "reflected", "transmitted")


@dataclass(frozen=True)
class Medium:
    """A lossless medium, by its relative permittivity and permeability. The default is vacuum."""

    eps_r: float = 1.0
    mu_r: float = 1.0

    def __post_init__(self) -> None:
        for name in ("eps_r", "mu_r"):
            object.__setattr__(self, name, checked_number(name, getattr(self, name), 1e-6, 1e12))

    @property
    def permittivity(self) -> float:
        """In F/m."""
        return self.eps_r * VACUUM_PERMITTIVITY

    @property
    def permeability(self) -> float:
        """In H/m."""
        return self.mu_r * VACUUM_PERMEABILITY

    @property
    def speed(self) -> float:
        """In m/s: (2.8) and (2.9)."""
        return SPEED_OF_LIGHT / math.sqrt(self.eps_r * self.mu_r)


VACUUM = Medium()


@dataclass(frozen=True, kw_only=True)
class Source:
    """A vertical electric dipole at `height` (m; negative if buried).

    `amplitude` times `waveform` is its moment f (C m), or, if `quantity` is "current", df/dt (A m).
    Its methods serve the solvers, and are not public.
    """

    height: float
    waveform: Waveform
    amplitude: float = 1.0
    quantity: str = "moment"

    def __post_init__(self) -> None:
        height = checked_number("height", self.height, -LONGEST_LENGTH, LONGEST_LENGTH, "m")
        amplitude = checked_number("amplitude", self.amplitude, -LARGEST_AMPLITUDE, LARGEST_AMPLITUDE)
        if abs(amplitude) < SMALLEST_AMPLITUDE:
            raise InputError(f"amplitude = {amplitude!r}: must be at least {SMALLEST_AMPLITUDE:g} in size")
        check_type("waveform", self.waveform, Waveform)
        checked_choice("quantity", self.quantity, ("moment", "current"))
        object.__setattr__(self, "height", height)
        object.__setattr__(self, "amplitude", amplitude)

    @property
    def integrations(self) -> int:
        """How many integrations in time lead from the waveform to the moment."""
        return int(self.quantity == "current")

    @property
    def jump_order(self) -> float:
        """The order of the moment's lowest derivative that has a jump. Infinite for a smooth pulse."""
        return self.waveform.jump_order + self.integrations

    @property
    def components(self) -> tuple[str, ...]:
        """The components that are functions of time. E and H hold f'', so a jump in f or f' rules them out."""
        return COMPONENTS if self.jump_order >= 2 else COMPONENTS[:1]

    def without_delay(self) -> "Source":
        """This source with a delay of 0. A long delay would cost digits in every difference of times."""
        return replace(self, waveform=replace(self.waveform, delay=0.0))  # type: ignore[type-var]

    def moment(self, t: ArrayLike, order: int = 0) -> FloatArray:
        """The moment f (C m) or a derivative of it, less any impulses, at times `t` (s)."""
        return self.amplitude * self.waveform.derivative(t, order - self.integrations)

    def spectrum(self, s: ArrayLike) -> ComplexArray:
        """F(s) (C m s), the two-sided form of (2.15). It has a pole at s = 0 if the moment does not end at 0."""
        s = np.asarray(s, dtype=np.complex128)
        return np.asarray(self.amplitude * self.waveform.laplace(s) / s**self.integrations)


@dataclass(frozen=True)
class Receiver:
    """A named point at the distance `r` (m) from the axis and the height `z` (m)."""

    name: str
    r: float
    z: float

    def __post_init__(self) -> None:
        check_type("name", self.name, str)
        if not (0 < len(self.name) <= 100 and self.name.isprintable() and self.name == self.name.strip()):
            raise InputError(
                f"name = {self.name[:100]!r}: must be 1 to 100 printable characters, with no space at either end"
            )
        object.__setattr__(self, "r", checked_number("r", self.r, 0.0, LONGEST_LENGTH, "m"))
        object.__setattr__(self, "z", checked_number("z", self.z, -LONGEST_LENGTH, LONGEST_LENGTH, "m"))


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    """A whole problem: the media below and above z = 0, the source, the receivers and increasing times (s)."""

    lower: Medium
    source: Source
    receivers: Sequence[Receiver]
    times: FloatArray
    upper: Medium = VACUUM
    title: str = ""

    def __post_init__(self) -> None:
        check_setting(self.upper, self.lower, self.source)
        check_type("title", self.title, str)
        check_type("receivers", self.receivers, Sequence)
        object.__setattr__(self, "receivers", tuple(self.receivers))
        object.__setattr__(self, "times", checked_array("times", self.times, -LONGEST_TIME, LONGEST_TIME, "s"))
        check_increasing("times", self.times, 1, MOST_SAMPLES)
        if not 1 <= len(self.receivers) <= MOST_RECEIVERS:
            raise InputError(f"receivers: there are {len(self.receivers):,}; must be 1 to {MOST_RECEIVERS:,}")
        check_size(len(self.receivers), self.times.size)
        for receiver in self.receivers:
            check_type("receivers", receiver, Receiver)
            if math.hypot(receiver.r, receiver.z - self.source.height) < SHORTEST_LENGTH:
                raise OnSourceError(
                    f"receivers: {receiver.name!r} at r = {receiver.r:g}, z = {receiver.z:g} lies on the source, "
                    "where the field is infinite; move it"
                )
        # Trace files are read in any letter case, so names must differ by more than that.
        name, count = Counter(receiver.name.casefold() for receiver in self.receivers).most_common(1)[0]
        if count > 1:
            raise InputError(f"receivers: {count} have the name {name!r} (in any letter case); rename them")

    def medium_at(self, z: float) -> Medium:
        """The medium at the height `z` (m)."""
        return self.upper if z >= 0 else self.lower


def check_setting(upper: Medium, lower: Medium, source: Source) -> None:
    """Refuse media or a source of the wrong type."""
    check_type("upper", upper, Medium)
    check_type("lower", lower, Medium)
    check_type("source", source, Source)


def check_size(receivers: int, samples: int) -> None:
    """Refuse a result too large to hold."""
    if receivers * samples > MOST_VALUES:
        raise InputError(
            f"receivers: {receivers:,} with {samples:,} samples each make more than {MOST_VALUES:,} values; "
            "use fewer receivers or samples"
        )


def checked_positions(r: ArrayLike, z: ArrayLike, height: float) -> tuple[FloatArray, FloatArray]:
    """Broadcast the coordinates (m) of receivers against each other, and refuse any on the source."""
    r = checked_array("r", r, 0.0, LONGEST_LENGTH, "m")
    z = checked_array("z", z, -LONGEST_LENGTH, LONGEST_LENGTH, "m")
    try:
        r, z = np.broadcast_arrays(r, z)
    except ValueError:
        raise InputError(f"r and z have the shapes {r.shape} and {z.shape}: must broadcast together") from None
    if (np.hypot(r, z - height) < SHORTEST_LENGTH).any():
        raise InputError(f"r = 0, z = {height:g}: this receiver lies on the source, where the field is infinite")
    return r, z
