"""The integrands of the Sommerfeld integrals, as functions of the horizontal slowness p.

Medium 1 holds the source, whichever side that is. The wavenumber is lambda = -i s p, so that
sqrt(lambda^2 + s^2 / v^2) = s gamma with gamma = sqrt(1 / v^2 - p^2). Each component is a sum of TM and TE waves,

    integral of c(p) exp(-s (gamma_1 d_1 + gamma_2 d_2)) times a polarisation and the horizontal transform dp,

where d_1 and d_2 are the vertical distances that the wave covers in each medium. Here 0 <= arg s <= pi / 2, and
the contour runs from 0 to infinity above the branch points p = 1 / v. A point on it is held as a real anchor plus
a complex offset, which keeps its distance from a branch point, and its phase, free of cancellation.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ...analytic.problem.constants import BoolArray, ComplexArray, FloatArray
from .horizontal_transform import azimuthal_means, density
from .link import ROWS, Link


def vertical_slowness(slowness: float, anchor: FloatArray, offset: ComplexArray, outward: BoolArray) -> ComplexArray:
    """gamma (s/m) at p = anchor + offset in a medium of this `slowness`, continued from above the real axis.

    A contour leg whose anchor lies past the branch point, or leads `outward` from it, dips through the cut onto the
    next sheet.
    """
    is_past = (anchor > slowness) | ((anchor == slowness) & outward)
    gap = (slowness - anchor) - offset
    gamma = np.where(is_past, -1j, 1) * np.sqrt(np.where(is_past, -gap, gap)) * np.sqrt(slowness + anchor + offset)
    return np.asarray(gamma)


def vertical_time(link: Link, anchor: float) -> complex:
    """gamma_1 d_1 + gamma_2 d_2 (s) at a real slowness. Its imaginary part is negative where a wave is evanescent."""
    gammas = (np.sqrt(complex((n - anchor) * (n + anchor))).conjugate() for n in link.slownesses)
    return complex(sum(depth * gamma for depth, gamma in zip(link.depths, gammas, strict=True)))


def vertical_time_change(link: Link, anchor: FloatArray, offset: ComplexArray, outward: BoolArray) -> ComplexArray:
    """The change in gamma_1 d_1 + gamma_2 d_2 (s) from the anchor to a nonzero offset, free of cancellation."""
    change = np.zeros_like(offset)
    for slowness, depth in zip(link.slownesses, link.depths, strict=True):
        if depth:
            ends = (vertical_slowness(slowness, anchor, end, outward) for end in (np.zeros(1, complex), offset))
            change -= depth * offset * (2 * anchor + offset) / sum(ends)
    return change


def _coefficient(link: Link, mode: str, image_sign: int, gamma_1: ComplexArray, gamma_2: ComplexArray) -> ComplexArray:
    """c(p): the transmission coefficient, or the reflection coefficient less the image's, divided by gamma_1.

    The coefficients refer to the horizontal H for the `mode` "TM", as in de Hoop and Frankena's (2.27) and (2.28), and
    to the horizontal E for "TE".
    """
    a_1, a_2 = link.constants[mode]
    denominator = a_2 * gamma_1 + a_1 * gamma_2
    image = image_sign if mode == "TM" else -image_sign
    if not link.same_side or image == -1:
        return 2 * a_2 / denominator
    if image == 1:
        return -2 * a_1 * gamma_2 / (denominator * gamma_1)
    # The numerator is a_2 gamma_1 - a_1 gamma_2, in a form that avoids cancellation at low contrast.
    medium_1, medium_2 = link.media
    squares_difference = (
        (medium_1.eps_r - medium_2.eps_r) * medium_1.mu_r + (medium_1.mu_r - medium_2.mu_r) * medium_2.eps_r
    ) / medium_1.vacuum.speed**2
    gamma_difference_term = min(a_1, a_2) * squares_difference / (gamma_1 + gamma_2)
    numerator = (a_2 - a_1) * (gamma_1 if a_2 > a_1 else gamma_2) + gamma_difference_term
    return numerator / (denominator * gamma_1)


def _plane_waves(link: Link, p: ComplexArray, gammas: list[ComplexArray]) -> Iterator[tuple[str, str, ComplexArray]]:
    """The terms of the field: each one's component, azimuthal mean and factor, without the -s^2 of E and H.

    Let a wave travel along the horizontal unit vector u, with v = z x u, and with the upward slowness `sent` from the
    source and `received` at the receiver. A source along a makes H_v = c (sent a_u - p a_z) in a TM wave, which has
    E = (received u - p z) H_v / eps. It makes E_v = c mu_1 a_v in a TE wave, which has H = (p z - received u) E_v / mu.
    """
    eps, mu = (link.constants[mode][link.receiver_medium] for mode in ("TM", "TE"))
    mu_1 = link.constants["TE"][0]
    sent = gammas[0] * (-1 if link.source.height >= 0 else 1)
    received = gammas[link.receiver_medium] * (1 if link.z >= 0 else -1)
    e_u, e_z, h_u, h_z = received / eps, -p / eps, -received * (mu_1 / mu), p * (mu_1 / mu)
    terms: list[tuple[str, str, str, str, float | ComplexArray]] = [
        # The row, the source's axis, the polarisation, the mean, and the factor.
        ("Er", "r", "TM", "cos2", e_u * sent),
        ("Er", "r", "TE", "sin2", mu_1),
        ("Er", "z", "TM", "cos", -e_u * p),
        ("Ephi", "phi", "TM", "sin2", e_u * sent),
        ("Ephi", "phi", "TE", "cos2", mu_1),
        ("Ez", "r", "TM", "cos", e_z * sent),
        ("Ez", "z", "TM", "1", -e_z * p),
        ("Hr", "phi", "TM", "sin2", -sent),
        ("Hr", "phi", "TE", "cos2", h_u),
        ("Hphi", "r", "TM", "cos2", sent),
        ("Hphi", "r", "TE", "sin2", -h_u),
        ("Hphi", "z", "TM", "cos", -p),
        ("Hz", "phi", "TE", "cos", h_z),
        ("Pi", "z", "TM", "1", 1 / eps),
    ]
    coefficient = cache(lambda mode, image_sign: _coefficient(link, mode, image_sign, *gammas))
    for row, axis, mode, mean, factor in terms:
        if link.direction[axis] and (row != "Pi" or row in link.components):
            yield row, mean, link.direction[axis] * factor * coefficient(mode, link.image_sign(row, axis))


def integrands(
    link: Link,
    s: ComplexArray,
    anchor: FloatArray,
    offset: ComplexArray,
    outward: BoolArray,
    lag: ComplexArray,
    step: ComplexArray,
    *,
    hankel: bool,
) -> Iterator[tuple[int, ComplexArray]]:
    """Each term's index in `ROWS`, and its integrand times `step`, with the shape (frequencies, *offset.shape).

    The phase at the anchor is exp(-s `lag`): the wave's delay is left out. For `hankel`, see `azimuthal_means`.
    """
    s = s.reshape(-1, *[1] * offset.ndim)
    p, line = anchor + offset, link.source.is_line
    gammas = [vertical_slowness(slowness, anchor, offset, outward) for slowness in link.slownesses]
    time = lag + vertical_time_change(link, anchor, offset, outward)
    argument = s * (p * link.r)
    means = azimuthal_means(argument, line=line, hankel=hankel)
    potential = np.exp(-s * (time + offset * link.r) if hankel else np.abs(argument.real) - s * time)
    potential *= density(s, p, line=line)
    field = -s * s * potential
    for row, mean, factor in _plane_waves(link, p, gammas):
        if mean in means:
            yield ROWS.index(row), (potential if row == "Pi" else field) * means[mean] * (factor * step)
