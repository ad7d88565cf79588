"""A receiver's spectrum as a sum of delayed terms: what both Sommerfeld solvers pass to Filon's inversion."""

from dataclasses import dataclass
from typing import Protocol

from ..analytic.problem.components import relative_errors
from ..analytic.problem.constants import ComplexArray, FloatArray
from ..analytic.problem.errors import SolverError

#: The round-off error of a sum, as a fraction of the sum of the magnitudes of its terms.
ROUND_OFF = 4e-16


@dataclass(frozen=True)
class DelayedSpectrum:
    """One wave: a term exp(-s `delay`) `amplitude` of a spectrum, whose amplitude hardly oscillates with frequency.

    `delay` is in s. `amplitude` and its absolute `error` have the shape (component, s).
    """

    delay: float
    amplitude: ComplexArray
    error: FloatArray


class LinkProperties(Protocol):
    """What an inversion to time needs to know about a link, which is a source and one receiver in their media."""

    @property
    def components(self) -> tuple[str, ...]: ...

    @property
    def place(self) -> str: ...

    @property
    def impedance(self) -> float: ...

    @property
    def longest_time(self) -> float: ...

    @property
    def echo_spread(self) -> float:
        """The time (s) over which the echoes within one `DelayedSpectrum` arrive."""


def check_errors(link: LinkProperties, errors: FloatArray, scales: FloatArray, tolerance: float) -> None:
    """Raise a SolverError if any error is NaN, or exceeds the tolerance times its scale."""
    if not (errors <= tolerance * scales).all():
        worst = relative_errors(errors, scales).max()
        raise SolverError(
            f"the Sommerfeld solution at {link.place} has an estimated error of {worst:.1e}, "
            f"over the tolerance of {tolerance:g}; loosen the tolerance"
        )
