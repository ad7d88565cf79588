"""The horizontal transform, which is the only difference between the integrals of a line and of a point source.

A plane wave that travels at the angle psi to the receiver's direction has the factor exp(-w cos psi), with w = s p r. A
point source radiates such waves at every psi, and a line source at 0 and pi alone. The field needs the mean over psi of
that factor times 1, cos psi, cos^2 psi and sin^2 psi.
"""

import math

import numpy as np

from ...analytic.problem.constants import ComplexArray
from ..bessel import scaled_i, scaled_k

# The magnitude of the Bessel function's argument w under which I1(w) / w is 1/2 to round-off.
_ON_AXIS = 1e-8


def azimuthal_means(w: ComplexArray, *, line: bool, hankel: bool) -> dict[str, ComplexArray]:
    """The means over psi, named "1", "cos", "cos2" and "sin2", times exp(-|Re w|). A line has no "sin2".

    If `hankel`, each is only its outgoing half, times exp(w): half a Hankel function in place of a Bessel function.
    That form is for a contour that comes in from infinity below the origin.
    """
    if line:
        even, odd = (np.full_like(w, 0.5),) * 2 if hankel else _scaled_hyperbolic(-w)
        return {"1": even, "cos": odd, "cos2": even}
    if hankel:
        even, odd = (1j / math.pi * bessel_k for bessel_k in scaled_k(w))
        sine_squared = -odd / w
    else:
        even, odd = scaled_i(-w)
        sine_squared = np.divide(-odd, w, out=even / 2, where=np.abs(w) > _ON_AXIS)
    return {"1": even, "cos": odd, "cos2": even - sine_squared, "sin2": sine_squared}


def density(s: ComplexArray, p: ComplexArray, *, line: bool) -> ComplexArray:
    """The weight of the plane waves of slowness `p` (s/m), times gamma, in the potential of an unbounded medium."""
    return np.asarray(-0.5j / math.pi if line else -s / (4 * math.pi) * p)


def _scaled_hyperbolic(w: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """cosh(w) and sinh(w), times exp(-|Re w|)."""
    sign = np.where(w.real < 0, -1, 1)
    phase_factor, half_decay = np.exp(1j * sign * w.imag), np.expm1(-2 * sign * w) / 2
    return phase_factor * (1 + half_decay), -sign * phase_factor * half_decay
