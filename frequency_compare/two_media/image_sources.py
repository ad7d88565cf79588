"""The wave of the source in an unbounded medium, and that of its image, in closed form.

With k = s / v, the potential is G = exp(-k R) / (4 pi R) for a point and K0(k R) / (2 pi) for a line. A source along
the unit vector a has E = (grad div - k^2) a G / eps and H = s curl a G. These are sums of the radial functions
F_n = (-(1 / R) d/dR)^n G, times powers of the range and of `rise`, the receiver's height above the source.
"""

import math
from collections.abc import Callable

import numpy as np

from ...analytic.problem.constants import ComplexArray
from ..delayed_spectra import ROUND_OFF, DelayedSpectrum
from ..legendre import gauss_rule
from ..radial_functions import radial_functions
from .link import ROWS, Link

# The image counts as close to the source if its path to the receiver exceeds the direct path by less than this
# fraction, and by less than one radian of phase.
_CLOSE_FRACTION = 0.25
# The number of Gauss nodes for the integral from the source's distance to a close image's. It is accurate to round-off.
_GAUSS_NODES = 10

# A function that returns terms whose sum is rise^power F_n, given the power, n, and the image's weight relative to the
# source (1, 0 or -1).
_Addends = Callable[[int, int, int], list[ComplexArray]]


def direct_wave(link: Link, s: ComplexArray) -> DelayedSpectrum:
    """The field of the source in its own medium, were that unbounded."""
    return _single_wave(link, s, mirrored=False)


def image_wave(link: Link, s: ComplexArray) -> DelayedSpectrum:
    """The field of the image that `Link.image_sign` chooses."""
    return _single_wave(link, s, mirrored=True)


def direct_and_image(link: Link, s: ComplexArray) -> list[DelayedSpectrum]:
    """The direct wave plus the image's wave, to full precision even where the two nearly cancel."""
    z, height = link.z, link.source.height
    distance, k = math.hypot(link.r, z - height), s * link.slownesses[0]
    path_difference = 4 * z * height / (distance + link.distance)
    if np.abs(k).max() * path_difference > 1 or path_difference > _CLOSE_FRACTION * distance:
        return [direct_wave(link, s), image_wave(link, s)]
    # F_n at the source's distance, less F_n at the image's, is the integral of F_(n+1) R dR between them.
    nodes, weights = gauss_rule(_GAUSS_NODES)
    extra = path_difference * np.append((1 + nodes) / 2, 1.0)
    radial = radial_functions(k[:, None], distance + extra, 4, line=link.source.is_line) * np.exp(-np.outer(k, extra))
    at_image, excess = radial[..., -1], (radial[1:] * (distance + extra))[..., :-1] @ weights * (path_difference / 2)
    # (z - height)^power + weight (z + height)^power, by weight and power.
    sums = {
        1: (2, 2 * z, 2 * (z * z + height * height)),
        0: (1, z - height, (z - height) ** 2),
        -1: (0, -2 * height, -4 * z * height),
    }

    def addends(power: int, n: int, weight: int) -> list[ComplexArray]:
        return [sums[weight][power] * at_image[n], (z - height) ** power * excess[n]]

    return [_assemble(link, s, distance, addends)]


def _single_wave(link: Link, s: ComplexArray, *, mirrored: bool) -> DelayedSpectrum:
    """The wave of the source alone, or if `mirrored` of its image alone."""
    rise = link.z + link.source.height if mirrored else link.z - link.source.height
    distance = math.hypot(link.r, rise)
    radial = radial_functions(s * link.slownesses[0], np.array(distance), 3, line=link.source.is_line)
    return _assemble(link, s, distance, lambda power, n, weight: [weight**mirrored * rise**power * radial[n]])


def _assemble(link: Link, s: ComplexArray, distance: float, addends: _Addends) -> DelayedSpectrum:
    """The field components `ROWS` of a wave that has travelled a `distance` (m), from its radial functions."""
    r, eps, mu = link.r, link.constants["TM"][0], link.constants["TE"][0]
    curved_directions = 1 if link.source.is_line else 2  # the number of directions in which a wavefront is curved
    terms: list[tuple[str, str, float | ComplexArray, int, int]] = [
        # The row, the source's axis, a factor, the power of the rise, and n.
        ("Er", "r", curved_directions / eps, 0, 1),
        ("Er", "r", -1 / eps, 2, 2),
        ("Er", "z", r / eps, 1, 2),
        ("Ephi", "phi", -mu * s * s, 0, 0),
        ("Ephi", "phi", (1 - curved_directions) / eps, 0, 1),
        ("Ez", "r", r / eps, 1, 2),
        ("Ez", "z", curved_directions / eps, 0, 1),
        ("Ez", "z", -r * r / eps, 0, 2),
        ("Hr", "phi", s, 1, 1),
        ("Hphi", "r", -s, 1, 1),
        ("Hphi", "z", s * r, 0, 1),
        ("Hz", "phi", -s * r, 0, 1),
        ("Pi", "z", 1 / eps, 0, 0),
    ]
    amplitude, size = np.zeros((len(ROWS), s.size), complex), np.zeros((len(ROWS), s.size))
    for row, axis, factor, power, n in terms:
        if direction_cosine := link.direction[axis]:
            # An electric conductor's image has the source's vertical part, and the opposite of its horizontal part.
            for addend in addends(power, n, link.image_sign(row, axis) * (1 if axis == "z" else -1)):
                term = direction_cosine * factor * addend
                amplitude[ROWS.index(row)] += term
                size[ROWS.index(row)] += np.abs(term)
    return DelayedSpectrum(distance * link.slownesses[0], amplitude, ROUND_OFF * size)
