"""Conductivity and Debye poles, in the form in which MEEP holds them.

MEEP's conductivity is a rate at which all of D decays, the poles' part included. So the admittivity
sigma + s eps(s) is written as (s + rate) (eps + sum of strength / (1 + s tau)), which is exact.

MEEP's poles are Lorentz's: inertia dt^2 P'' + tau P' + P = strength E, for a time step dt. With a fixed `inertia`
the first term is an error of second order like the scheme's own, and what remains is Debye's pole.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ...analytic.problem.constants import VACUUM_PERMITTIVITY
from ...analytic.problem.media import Medium

#: At the grid's highest frequency a pole subtracts strength / (4 inertia - 1) from eps. The poles may take this share
#: of their medium's eps. More would shorten the time step, and less would need more inertia, which is an error.
POLES_SHARE = 0.5


@dataclass(frozen=True)
class Losses:
    """The `rate` (1/s), the poles' `strengths` by their tau (s), and the least `inertia` at which they are stable."""

    rate: float
    strengths: dict[float, float]
    inertia: float


def losses_of(parts: Sequence[tuple[float, Medium]]) -> Losses:
    """Those of a sum of media, each with a weight."""
    eps = sum(weight * medium.eps_r for weight, medium in parts)
    sigma = sum(weight * medium.sigma for weight, medium in parts) / VACUUM_PERMITTIVITY
    poles: defaultdict[float, float] = defaultdict(float)
    for weight, medium in parts:
        for pole in medium.poles:
            poles[pole.tau] += weight * pole.delta_eps
    if not poles:
        return Losses(sigma / eps, {}, 0.0)
    rate, strengths = _factored(eps, sigma, poles) if sigma else (0.0, dict(poles))
    allowed = POLES_SHARE * sum(weight * medium.eps_r for weight, medium in parts if medium.poles)
    return Losses(rate, strengths, (1 + sum(strengths.values()) / allowed) / 4)


def longest_step(losses: Losses, inertia: float) -> float:
    """The time step (s) beyond which the rate, acting on a pole's inertia, could feed a wave instead of damping it."""
    if not (losses.rate and losses.strengths):
        return math.inf
    return math.sqrt(min(losses.strengths) / (losses.rate * inertia))


def _factored(eps: float, sigma: float, poles: dict[float, float]) -> tuple[float, dict[float, float]]:
    """The rate and the strengths. -rate is the admittivity's zero nearest to s = 0, which keeps them all positive.

    The unknown is x = rate / (1 / tau - rate) for the slowest pole, from which neither end of the range loses digits.
    """
    slowest = max(poles)

    def at(x: float) -> tuple[float, dict[float, float]]:
        strengths = {tau: delta * (1 + x) / (1 + x * (1 - tau / slowest)) for tau, delta in poles.items()}
        return x / (1 + x) / slowest, strengths

    # The conductivity that x gives rises with it, and is at least x times the slowest pole's delta / tau.
    low, high = 0.0, sigma * slowest / poles[slowest]
    while low < (middle := (low + high) / 2) < high:
        rate, strengths = at(middle)
        low, high = (middle, high) if rate * (eps + sum(strengths.values())) < sigma else (low, middle)
    return at(high)
