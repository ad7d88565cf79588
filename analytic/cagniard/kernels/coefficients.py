"""What the boundary does to a plane wave, for each term.

A plane wave goes as exp(-s (p r + i q y + gamma z)), with y across the way to the receiver. So d/dr is -s p, and d/dz
is -s gamma_1 or s gamma_2. It has a TM part, whose reflection is (2.27), and a TE part, whose reflection is the same
with mu for eps. Splitting a horizontal source into the two brings in a factor 1 / (q^2 - p^2). That is cancelled here
by hand, which leaves the product of the two denominators. Whatever is odd in q adds up to nothing, and is left out.
"""

from typing import NamedTuple

import numpy as np

from ...problem.constants import BoolArray, ComplexArray, FloatArray
from ..geometry import Geometry
from ..terms import EPHI_PHI, ER_R, ER_Z, EZ_R, EZ_Z, HPHI_R, HPHI_Z, HR_PHI, HZ_PHI, PI, Term


class Slownesses(NamedTuple):
    """Slownesses (s/m) or their squares, and the `weight` of each wave in a sum over them."""

    p: ComplexArray
    q2: ComplexArray | float
    axial: ComplexArray  # q^2 - p^2, which is gamma^2 - 1 / v^2 in either medium
    gamma_1: ComplexArray
    gamma_2: ComplexArray
    weight: ComplexArray
    #: The waves near grazing incidence, and what may be added there to `_mixed` without changing its sum.
    exchange: tuple[BoolArray, ComplexArray] | None = None


def amplitudes(geometry: Geometry, waves: Slownesses, reflection: bool) -> list[ComplexArray]:
    """Each term's amplitude times the weight, short of its constant factor in `scales`.

    With `reflection` they are those of the reflected wave. Without, they are those of the transmitted wave, or on the
    source's side those of the reflected wave less an image (see `Geometry.image_sign`).
    """
    found = (_reflected if reflection else _transmitted)(geometry, waves)
    return [found[term] for term in geometry.terms]


def scales(geometry: Geometry, reflection: bool) -> FloatArray:
    """The constant factor of each term, with the 1 / eps_1 of (2.10).

    Without `reflection` they differ between the two sides just as the boundary conditions (2.13), (2.14) ask.
    """
    eps_1, (electric, magnetic) = geometry.near.permittivity, geometry.ratios
    if reflection:
        return np.array([1.0 if term.component[0] == "H" else 1 / eps_1 for term in geometry.terms])
    normal = 2 * electric / eps_1 if geometry.same_side else 2 / eps_1
    factors = {
        PI: normal,
        ER_Z: -2 / eps_1,
        EZ_Z: normal,
        HPHI_Z: 2 * electric,
        ER_R: 2 / eps_1,
        EZ_R: normal / electric,
        HPHI_R: 2.0,
        EPHI_PHI: -2 / eps_1,
        HR_PHI: -2.0,
        HZ_PHI: -2 * magnetic if geometry.same_side else -2.0,
    }
    return np.array([factors[term] for term in geometry.terms])


def _squared_gap(geometry: Geometry) -> float:
    """gamma_2^2 - gamma_1^2, by (3.7)."""
    return geometry.gap**2 if geometry.near_is_fast else -(geometry.gap**2)


def _reflected(geometry: Geometry, waves: Slownesses) -> dict[Term, ComplexArray]:
    p, q2, axial, gamma_1, gamma_2, weight, _ = waves
    gap2, slowness2 = _squared_gap(geometry), geometry.near.speed**-2

    def coefficient(ratio: float) -> tuple[ComplexArray, ComplexArray]:
        """(2.27) and its denominator. The difference is expanded, so that a faint contrast keeps its digits."""
        denominator = ratio * gamma_1 + gamma_2
        return weight * ((ratio - 1) * (ratio + 1) * gamma_1 * gamma_1 - gap2) / (denominator**2 * gamma_1), denominator

    tm, tm_denominator = coefficient(geometry.ratios[0])
    found = {PI: tm, ER_Z: p * gamma_1 * tm, EZ_Z: axial * tm, HPHI_Z: p * tm}
    if geometry.is_horizontal:
        te, te_denominator = coefficient(geometry.ratios[1])
        both = 2 * gap2 * weight / (tm_denominator * te_denominator)  # the sum of the two coefficients holds `axial`
        in_e, in_h = tm + both / gamma_1, both / slowness2
        found |= {
            ER_R: -slowness2 * te - p * p * in_e,
            EZ_R: -found[ER_Z],
            HPHI_R: -gamma_1 * te - p * p * in_h,
            EPHI_PHI: q2 * in_e - slowness2 * te,
            HR_PHI: gamma_1 * te - q2 * in_h,
            HZ_PHI: -p * te,
        }
    return found


def _transmitted(geometry: Geometry, waves: Slownesses) -> dict[Term, ComplexArray]:
    p, q2, axial, gamma_1, gamma_2, weight, _ = waves
    electric, magnetic = geometry.ratios

    def has_negative_image(term: Term) -> bool:
        """Whether a term that is odd in z takes out the other image than the one that leaves the transmitted wave."""
        return geometry.same_side and geometry.image_sign(term) < 0

    tm = weight / (electric * gamma_1 + gamma_2)  # (2.28)
    radial = p * tm
    found: dict[Term, ComplexArray] = {}
    if any(term.axis == "z" for term in geometry.terms):
        mixed = _mixed(geometry, waves, radial, has_negative_image(ER_Z))
        found |= {PI: tm, ER_Z: mixed, EZ_Z: axial * tm, HPHI_Z: radial}
    if geometry.is_horizontal:
        inverse, slowness2 = 1 / (magnetic * gamma_1 + gamma_2), geometry.near.speed**-2
        te, both = weight * inverse, tm * inverse
        in_e = tm if magnetic == 1 else (gamma_1 + magnetic * gamma_2) * both
        in_h = _squared_gap(geometry) / slowness2 * both
        e, h = magnetic * slowness2 * te, te * (-magnetic * gamma_1 if has_negative_image(HPHI_R) else gamma_2)
        if any(term.axis == "r" for term in geometry.terms):
            mixed, p2 = _mixed(geometry, waves, radial, not has_negative_image(EZ_R)), p * p
            found |= {ER_R: p2 * in_e - e, EZ_R: mixed, HPHI_R: h - p2 * in_h}
        found |= {EPHI_PHI: e + q2 * in_e, HR_PHI: h + q2 * in_h, HZ_PHI: p * te}
    return found


def _mixed(geometry: Geometry, waves: Slownesses, radial: ComplexArray, is_upper: bool) -> ComplexArray:
    """`radial` times gamma_2, or if `is_upper` times -gamma_1 eps_2 / eps_1: a derivative in both r and z.

    Its term in tau^2 vanishes with the depths, but only by cancellation along the path. Adding a multiple of the
    `exchange`, whose integral is zero, leaves terms that are small one by one.
    """
    ratio = geometry.ratios[0]

    def plain() -> ComplexArray:
        return radial * (-ratio * waves.gamma_1 if is_upper else waves.gamma_2)

    if waves.exchange is None:
        return plain()
    grazing, exchanged = waves.exchange
    rest = radial * (ratio * _squared_gap(geometry) / (1 + ratio)) / (waves.gamma_1 + waves.gamma_2)
    small = rest + exchanged * ((-ratio if is_upper else 1.0) / (1 + ratio))
    return small if grazing.all() else np.where(grazing, small, plain())
