"""The horizontal transform, which is all that tells the integrals of a line from those of a point.

A plane wave that travels at the angle psi to the receiver's direction brings the factor exp(-w cos psi), with
w = s p r. A point sends such waves at every psi, and a line at 0 and pi alone. The field needs the mean over psi of
that factor times 1, cos psi, cos^2 psi and sin^2 psi.
"""

import math

import numpy as np

from ...analytic.problem.constants import ComplexArray
from ..bessel import scaled_i, scaled_k

# Under this size of w, I1(w) / w is 1/2 to round-off.
_ON_AXIS = 1e-8


def azimuthal_means(w: ComplexArray, *, line: bool, split: bool) -> dict[str, ComplexArray]:
    """The means "1", "cos", "cos2" and "sin2", times exp(-|Re w|). One that is zero is left out.

    If `split`, they are the halves that travel outward, times exp(w), for a path that comes in from infinity below
    the origin: half a Hankel function in place of a Bessel function.
    """
    if line:
        even, odd = (np.full_like(w, 0.5),) * 2 if split else _scaled_hyperbolic(-w)
        return {"1": even, "cos": odd, "cos2": even}
    if split:
        even, odd = (1j / math.pi * each for each in scaled_k(w))
        across = -odd / w
    else:
        even, odd = scaled_i(-w)
        across = np.divide(-odd, w, out=even / 2, where=np.abs(w) > _ON_AXIS)
    return {"1": even, "cos": odd, "cos2": even - across, "sin2": across}


def density(s: ComplexArray, p: ComplexArray, *, line: bool) -> ComplexArray:
    """The weight of the plane waves of slowness `p` (s/m), times gamma, in the potential of an unbounded medium."""
    return np.asarray(-0.5j / math.pi if line else -s / (4 * math.pi) * p)


def _scaled_hyperbolic(w: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """cosh(w) and sinh(w), times exp(-|Re w|)."""
    sign = np.where(w.real < 0, -1, 1)
    turn, fall = np.exp(1j * sign * w.imag), np.expm1(-2 * sign * w) / 2
    return turn * (1 + fall), -sign * turn * fall
