"""The Green's function G of an unbounded medium, and its radial derivatives F_n = (-(1 / R) d/dR)^n G.

With k = s / v, G is exp(-k R) / (4 pi R) for a point source and K0(k R) / (2 pi) for a line source.
"""

import math

import numpy as np

from ..analytic.problem.constants import ComplexArray, FloatArray
from .bessel import scaled_k


def radial_functions(k: ComplexArray, distance: FloatArray, count: int, *, line: bool) -> ComplexArray:
    """F_0 to F_(count - 1) of a line or a point, times exp(k R), stacked along a new first axis."""
    phase = k * distance
    if line:
        order_0, order_1 = scaled_k(phase)
        radial = [order_0 / (2 * math.pi), phase * order_1 / (2 * math.pi * distance**2)]
    else:
        radial = [np.ones_like(phase) / (4 * math.pi * distance), (1 + phase) / (4 * math.pi * distance**3)]
    for n in range(1, count - 1):
        radial.append(((2 * n + (not line)) * radial[n] + k * k * radial[n - 1]) / distance**2)
    return np.stack(radial)
