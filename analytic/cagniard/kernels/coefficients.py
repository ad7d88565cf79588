"""The amplitude of a reflected or transmitted plane wave, for each term: (2.27), (2.28) and their extensions.

A plane wave goes as exp(-s (p r + i q y + gamma z)), with y horizontal and perpendicular to r. So d/dr is -s p, and
d/dz is -s gamma_1 or s gamma_2. The wave has a TM part, whose reflection is (2.27), and a TE part, whose reflection is
the same with mu for eps. Splitting a horizontal source into the two brings in a factor 1 / (q^2 - p^2). That factor is
cancelled analytically, which leaves the product of the TM and TE denominators. Parts that are odd in q integrate to
zero, and are left out.

A term's whole amplitude C is its entry in `scales` times its entry in `amplitudes`. For Pi, C is 2 A_1 of (2.27) or 2
A_2 of (2.28). docs/theory.md tabulates the other terms.
"""

from typing import NamedTuple

import numpy as np

from ...problem.constants import BoolArray, ComplexArray, FloatArray
from ..geometry import Geometry
from ..terms import EPHI_PHI, ER_R, ER_Z, EZ_R, EZ_Z, HPHI_R, HPHI_Z, HR_PHI, HZ_PHI, PI, Term


class Slownesses(NamedTuple):
    """The slownesses (s/m) of a set of plane waves, and the `weight` that multiplies each wave's amplitude."""

    p: ComplexArray
    q2: ComplexArray | float  # q^2
    horizontal2: ComplexArray  # q^2 - p^2, which by (3.7) is gamma^2 - 1 / v^2 in either medium
    gamma_1: ComplexArray
    gamma_2: ComplexArray
    weight: ComplexArray
    #: A mask of the waves near grazing incidence, and a weighted integrand whose integral along the path is zero.
    #: `_rz_derivative` adds a multiple of it to avoid cancellation.
    null_integrand: tuple[BoolArray, ComplexArray] | None = None


def amplitudes(geometry: Geometry, waves: Slownesses, reflection: bool) -> list[ComplexArray]:
    """Each term's amplitude times `waves.weight`, without the constant factor that `scales` gives.

    If `reflection` is true, these are the amplitudes of the whole reflected wave. Otherwise they are those of the
    transmitted wave or, on the source's side, of the reflected wave minus an image (see `Geometry.image_sign`).
    """
    by_term = (_reflected if reflection else _transmitted)(geometry, waves)
    return [by_term[term] for term in geometry.terms]


def scales(geometry: Geometry, reflection: bool) -> FloatArray:
    """The constant factor of each term's amplitude, including the 1 / eps_1 of (2.10).

    If `reflection` is false, the factors differ between the two sides as the boundary conditions (2.13) and (2.14)
    require.
    """
    eps_1, (eps_ratio, mu_ratio) = geometry.medium_1.permittivity, geometry.ratios
    if reflection:
        return np.array([1.0 if term.component[0] == "H" else 1 / eps_1 for term in geometry.terms])
    normal = 2 * eps_ratio / eps_1 if geometry.same_side else 2 / eps_1
    factors = {
        PI: normal,
        ER_Z: -2 / eps_1,
        EZ_Z: normal,
        HPHI_Z: 2 * eps_ratio,
        ER_R: 2 / eps_1,
        EZ_R: normal / eps_ratio,
        HPHI_R: 2.0,
        EPHI_PHI: -2 / eps_1,
        HR_PHI: -2.0,
        HZ_PHI: -2 * mu_ratio if geometry.same_side else -2.0,
    }
    return np.array([factors[term] for term in geometry.terms])


def _squared_gap(geometry: Geometry) -> float:
    """gamma_2^2 - gamma_1^2, by (3.7)."""
    return geometry.gap**2 if geometry.medium_1_is_fast else -(geometry.gap**2)


def _reflected(geometry: Geometry, waves: Slownesses) -> dict[Term, ComplexArray]:
    """The weighted amplitudes of the whole reflected wave, by term."""
    p, q2, horizontal2, gamma_1, gamma_2, weight, _ = waves
    gap2, slowness2 = _squared_gap(geometry), geometry.medium_1.speed**-2

    def coefficient(ratio: float) -> tuple[ComplexArray, ComplexArray]:
        """`weight` * R / gamma_1, where R is the reflection coefficient in (2.27), and the denominator of R.

        `ratio` is eps_2 / eps_1 for TM waves and mu_2 / mu_1 for TE waves. The numerator is written as a difference of
        squares, so that it does not cancel at a weak contrast.
        """
        denominator = ratio * gamma_1 + gamma_2
        return weight * ((ratio - 1) * (ratio + 1) * gamma_1 * gamma_1 - gap2) / (denominator**2 * gamma_1), denominator

    tm, tm_denominator = coefficient(geometry.ratios[0])
    by_term = {PI: tm, ER_Z: p * gamma_1 * tm, EZ_Z: horizontal2 * tm, HPHI_Z: p * tm}
    if geometry.is_horizontal:
        te, te_denominator = coefficient(geometry.ratios[1])
        # The sum of the TM and TE reflection coefficients has a factor q^2 - p^2, which is divided out here.
        coupling = 2 * gap2 * weight / (tm_denominator * te_denominator)
        e_coupling, h_coupling = tm + coupling / gamma_1, coupling / slowness2
        by_term |= {
            ER_R: -slowness2 * te - p * p * e_coupling,
            EZ_R: -by_term[ER_Z],
            HPHI_R: -gamma_1 * te - p * p * h_coupling,
            EPHI_PHI: q2 * e_coupling - slowness2 * te,
            HR_PHI: gamma_1 * te - q2 * h_coupling,
            HZ_PHI: -p * te,
        }
    return by_term


def _transmitted(geometry: Geometry, waves: Slownesses) -> dict[Term, ComplexArray]:
    """The weighted amplitudes, by term, of the transmitted wave, or of the reflected wave minus an image.

    The two share their formulas, because the transmission coefficient is 1 + R or 1 - R.
    """
    p, q2, horizontal2, gamma_1, gamma_2, weight, _ = waves
    eps_ratio, mu_ratio = geometry.ratios

    def has_negative_image(term: Term) -> bool:
        """Whether the negative image is subtracted, so that a term odd in z differs from the transmitted wave's."""
        return geometry.same_side and geometry.image_sign(term) < 0

    tm = weight / (eps_ratio * gamma_1 + gamma_2)  # (2.28)
    radial = p * tm
    by_term: dict[Term, ComplexArray] = {}
    if any(term.axis == "z" for term in geometry.terms):
        rz = _rz_derivative(geometry, waves, radial, has_negative_image(ER_Z))
        by_term |= {PI: tm, ER_Z: rz, EZ_Z: horizontal2 * tm, HPHI_Z: radial}
    if geometry.is_horizontal:
        te_factor, slowness2 = 1 / (mu_ratio * gamma_1 + gamma_2), geometry.medium_1.speed**-2
        te, coupling = weight * te_factor, tm * te_factor
        e_coupling = tm if mu_ratio == 1 else (gamma_1 + mu_ratio * gamma_2) * coupling
        h_coupling = _squared_gap(geometry) / slowness2 * coupling
        e_te, h_te = mu_ratio * slowness2 * te, te * (-mu_ratio * gamma_1 if has_negative_image(HPHI_R) else gamma_2)
        if any(term.axis == "r" for term in geometry.terms):
            rz, p2 = _rz_derivative(geometry, waves, radial, not has_negative_image(EZ_R)), p * p
            by_term |= {ER_R: p2 * e_coupling - e_te, EZ_R: rz, HPHI_R: h_te - p2 * h_coupling}
        by_term |= {EPHI_PHI: e_te + q2 * e_coupling, HR_PHI: h_te + q2 * h_coupling, HZ_PHI: p * te}
    return by_term


def _rz_derivative(geometry: Geometry, waves: Slownesses, radial: ComplexArray, use_gamma_1: bool) -> ComplexArray:
    """The amplitude of a derivative in r and z: `radial` times gamma_2, or times -gamma_1 eps_2 / eps_1.

    `use_gamma_1` selects the second form. The kernel's part that grows as tau^2 vanishes with the depths, but only by
    cancellation along the path. Near grazing incidence, adding a multiple of `waves.null_integrand` makes the integrand
    small at every node, and leaves its integral unchanged.
    """
    ratio = geometry.ratios[0]

    def plain() -> ComplexArray:
        return radial * (-ratio * waves.gamma_1 if use_gamma_1 else waves.gamma_2)

    if waves.null_integrand is None:
        return plain()
    grazing, null_values = waves.null_integrand
    remainder = radial * (ratio * _squared_gap(geometry) / (1 + ratio)) / (waves.gamma_1 + waves.gamma_2)
    rearranged = remainder + null_values * ((-ratio if use_gamma_1 else 1.0) / (1 + ratio))
    return rearranged if grazing.all() else np.where(grazing, rearranged, plain())
