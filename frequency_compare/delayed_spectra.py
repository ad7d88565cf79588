"""What both Sommerfeld solvers give to the inversion along a line: a receiver's spectrum, as a sum of delayed terms."""

from dataclasses import dataclass
from typing import Protocol

from ..analytic.problem.components import relative_errors
from ..analytic.problem.constants import ComplexArray, FloatArray
from ..analytic.problem.errors import SolverError

#: The error of a sum of rounded terms, as a fraction of the sum of their sizes.
ROUND_OFF = 4e-16


@dataclass(frozen=True)
class DelayedSpectrum:
    """A term exp(-s `delay`) `amplitude` of the spectrum, whose amplitude hardly oscillates with frequency.

    `amplitude` and its absolute `error` have a row for each component, and a column for each s.
    """

    delay: float
    amplitude: ComplexArray
    error: FloatArray


class LinkProperties(Protocol):
    """What an inversion to time needs to know of the way from a source to one receiver."""

    @property
    def components(self) -> tuple[str, ...]: ...

    @property
    def place(self) -> str: ...

    @property
    def impedance(self) -> float: ...

    @property
    def longest_time(self) -> float: ...

    @property
    def spread(self) -> float:
        """The time (s) over which the echoes within one `DelayedSpectrum` arrive."""


def check_errors(link: LinkProperties, errors: FloatArray, scales: FloatArray, tolerance: float) -> None:
    """Refuse a result whose errors, or NaNs, are over the tolerance."""
    if not (errors <= tolerance * scales).all():
        worst = relative_errors(errors, scales).max()
        raise SolverError(
            f"the Sommerfeld solution at {link.place} has an estimated error of {worst:.1e}, "
            f"over the tolerance of {tolerance:g}; loosen the tolerance"
        )
