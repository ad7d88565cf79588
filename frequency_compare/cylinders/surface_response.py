"""The multipole that a cylinder sends out for each incident wave, by a recursion through its shells from the core."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import ComplexArray
from ...analytic.problem.cylinders import Cylinder
from ...analytic.problem.media import Medium
from .bessel_ratios import i_ratios, k_quotients, k_ratios


class WaveConstants(NamedTuple):
    """A medium's propagation constant `gamma` (1/m) and its boundary constant `p`, at each frequency."""

    gamma: ComplexArray
    p: ComplexArray

    @classmethod
    def of(cls, medium: Medium, s: ComplexArray, *, is_hy: bool) -> "WaveConstants":
        """The constants at the frequencies `s` (1/s), in the first quadrant, for the field Hy or else Ey."""
        eta, zeta = medium.admittivity(s), s * medium.permeability
        return cls(np.sqrt(eta) * np.sqrt(zeta), eta if is_hy else zeta)


def surface_response(
    shells: Sequence[Cylinder], host: Medium, s: ComplexArray, highest: int, *, is_hy: bool
) -> ComplexArray:
    """The coefficient of the outgoing multipole for a unit incident wave, as (order, s), for orders 0 to `highest`.

    `shells` are the coaxial cylinders from the outermost to the core, in the medium `host`. Orders n and -n respond
    alike. Both coefficients are scaled as the folder's docstring says.
    """
    metal = next((index for index, shell in enumerate(shells) if shell.medium.pec), len(shells) - 1)
    *outer_shells, core = shells[: metal + 1]  # no field passes metal
    # The surface admittance is (du/drho) / (p u). It is infinite on metal for Ey, which None stands for.
    admittance: ComplexArray | None
    if core.medium.pec:
        admittance = np.zeros((highest + 1, s.size), complex) if is_hy else None
    else:
        admittance = _wave_admittances(WaveConstants.of(core.medium, s, is_hy=is_hy), core.radius, highest)[0]
    radius = core.radius
    for shell in reversed(outer_shells):
        constants = WaveConstants.of(shell.medium, s, is_hy=is_hy)
        decay, _ = k_quotients(constants.gamma * shell.radius, constants.gamma * radius, highest)
        response, radius = _response(constants, radius, admittance, highest) * decay**2, shell.radius
        regular, outgoing = _wave_admittances(constants, radius, highest)
        reflection = response * constants.p * radius * (regular - outgoing)
        admittance = (regular + reflection * outgoing) / (1 + reflection)
    return _response(WaveConstants.of(host, s, is_hy=is_hy), radius, admittance, highest)


def _wave_admittances(constants: WaveConstants, radius: float, highest: int) -> tuple[ComplexArray, ComplexArray]:
    """(du/drho) / (p u) at the `radius` (m), for u = I_n and for u = K_n, each as (order, s)."""
    x, orders = constants.gamma * radius, np.arange(highest + 1)[:, None]
    scale = 1 / (constants.p * radius)
    return (orders + x * i_ratios(x, highest)) * scale, (orders - x * k_ratios(x, highest)[1]) * scale


def _response(constants: WaveConstants, radius: float, admittance: ComplexArray | None, highest: int) -> ComplexArray:
    """The scaled response of a surface with this `admittance`, in a medium with these `constants`."""
    regular, outgoing = _wave_admittances(constants, radius, highest)
    reflection = -1.0 if admittance is None else (admittance - regular) / (outgoing - admittance)
    # By the Wronskian, the divisor is 1 / (I_n K_n).
    return np.asarray(reflection / (constants.p * radius * (regular - outgoing)))
