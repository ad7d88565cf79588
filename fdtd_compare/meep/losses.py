"""Conductivity and Debye poles, as the two kinds of polarisation P that MEEP can step. The time step is dt.

MEEP 1.25 does not apply its own `D_conductivity` to Ez on the axis. So a conductor is a Drude medium whose collision
rate is 2 / dt, for which MEEP's update is P += sigma E dt. With sigma dt / 2 added to eps, that is exactly the usual
update of a conductor, which takes the mean of E over the step.

A Debye pole is modelled as a Lorentz pole, inertia dt^2 P'' + tau P' + P = delta_eps E. With a fixed dimensionless
`inertia`, the first term is an error of second order, like the Yee scheme's own.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...analytic.problem.case import Case
from ...analytic.problem.media import Medium

#: The largest fraction of a medium's eps that its Debye poles may subtract on the grid. At the grid's highest
#: frequency, a pole subtracts delta_eps / (4 inertia - 1), where inertia is the coefficient of dt^2 P'' in the pole's
#: equation. A larger fraction would shorten the time step, and a smaller one would need more inertia, which adds error.
POLES_SHARE = 0.5


class Polarisation(NamedTuple):
    """MEEP's susceptibility of the `kind` "Drude" or "Lorentzian", with its parameters in MEEP's units."""

    kind: str
    strength: float
    frequency: float
    gamma: float


@dataclass(frozen=True)
class Losses:
    """A conductivity (S/m), the delta_eps of each Debye pole by its tau (s), and the permittivity of vacuum."""

    sigma: float
    poles: dict[float, float]
    eps_0: float

    def added_eps(self, time_step: float) -> float:
        """What the conductivity adds to the relative eps, for a `time_step` (s)."""
        return self.sigma * time_step / (2 * self.eps_0)

    def plus(self, weight: float, other: "Losses") -> "Losses":
        """The sum of these losses and `weight` times the `other`."""
        poles = {tau: self.poles.get(tau, 0.0) + weight * other.poles.get(tau, 0.0) for tau in self.poles | other.poles}
        return Losses(self.sigma + weight * other.sigma, poles, self.eps_0)

    def polarisations(self, time_step: float, courant: float, inertia: float) -> list[Polarisation]:
        """MEEP's susceptibilities for a `time_step` (s), or `courant` in its units. Strengths are relative to eps_0."""
        frequency = 1 / (math.tau * courant)
        conduction = Polarisation("Drude", 4 * self.added_eps(time_step), frequency, 2 * frequency)
        return [conduction] * bool(self.sigma) + [
            Polarisation("Lorentzian", delta, frequency / math.sqrt(inertia), frequency * tau / (inertia * time_step))
            for tau, delta in self.poles.items()
        ]


def losses_of(parts: Sequence[tuple[float, Medium]]) -> Losses:
    """The losses of a weighted sum of media. Poles of equal tau are merged, since MEEP would keep only the first."""
    poles: defaultdict[float, float] = defaultdict(float)
    for weight, medium in parts:
        for pole in medium.poles:
            poles[pole.tau] += weight * pole.delta_eps
    sigma = sum(weight * medium.sigma for weight, medium in parts)
    return Losses(sigma, dict(poles), parts[0][1].vacuum.permittivity)


def all_media(case: Case) -> tuple[Medium, ...]:
    """The media that waves can travel in, followed by the cylinders' media."""
    return *case.media, *(cylinder.medium for cylinder in case.cylinders)


def least_inertia(case: Case) -> float:
    """The least inertia (the coefficient of dt^2 P'') at which every medium's Debye poles are stable, for any tau.

    It is 1/4 + sum(delta_eps) / (2 eps) in the medium where that is largest, given a time step that is stable for half
    of eps. All poles share one inertia, since MEEP keeps arrays for each distinct pole.
    """
    strongest = max(sum(pole.delta_eps for pole in medium.poles) / medium.eps_r for medium in all_media(case))
    return (1 + strongest / POLES_SHARE) / 4
