"""The source: where it is, and its moment in time."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .components import COMPONENTS
from .constants import LARGEST_AMPLITUDE, LONGEST_LENGTH, SMALLEST_AMPLITUDE, ComplexArray, FloatArray
from .errors import InputError, SourceWarning, check_type, checked_choice, checked_number
from .waveforms import Waveform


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

    @cached_property
    def warning(self) -> str | None:
        """Why the fields may not be what the user meant, as when they are ruled by the noise in a sampled waveform."""
        return self.waveform.warning(2 - self.integrations)

    def warn(self) -> None:
        """Issue the `warning`, if there is one, at the line that called the caller."""
        if self.warning:
            warnings.warn(self.warning, SourceWarning, stacklevel=3)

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
