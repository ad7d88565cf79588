"""The Laplace transform (2.31) of the step response, at real s, by quadrature over time."""

import math

import numpy as np

from ..problem.case import Case
from ..problem.constants import FloatArray
from ..problem.receivers import Receiver
from .geometry import Geometry
from .impulses import free_waves
from .kernel import kernels
from .polynomials import gauss_rule

# Panels halve towards each arrival until they are a rounding error long. 12 nodes give 18 digits on each.
_HALVINGS, _NODES = 48, 12
# exp(-50) tau^2 is below round-off.
_LAST_EXPONENT = 50.0


def transformed_step_response(case: Case, receiver: Receiver, s: FloatArray) -> FloatArray:
    """s times the transform of Pi, Er, Ez and Hphi after a unit step in the moment, as (component, s).

    That is the transfer function from the moment. `s` (1/s) is real and positive.
    """
    height = case.source.height
    geometry = Geometry.of(case.upper, case.lower, height, np.array([receiver.r]), np.array([receiver.z]))
    first, second = geometry.ray[0][0], geometry.slow_arrival[0][0]
    steps = max(second, _LAST_EXPONENT / s.min()) * 0.5 ** np.arange(_HALVINGS + math.log2(1 + 1 / (s.min() * first)))
    edges = np.unique(np.concatenate([[first, second], first + steps, second - steps, second + steps]))
    edges = edges[edges >= first]
    x, w = gauss_rule(_NODES)
    half = np.diff(edges)[:, None] / 2
    tau = (edges[:-1, None] + half * (1 + x)).ravel()
    kernel = kernels(geometry, np.zeros(tau.size, dtype=np.intp), tau, 36.0, reflection=False).values
    result = (kernel * (half * w).ravel()) @ np.exp(-np.outer(tau, s)) * s ** np.array([[1], [3], [3], [3]])
    if geometry.same_side:
        for wave in free_waves(geometry, np.zeros(1), image=True)[0]:
            for time, lag, weights in zip(wave.time, wave.lag, wave.weights, strict=True):
                result += weights @ s ** np.arange(3)[:, None] * np.exp(-s * (time + lag))
    result[1] *= geometry.radial_sign
    return np.asarray(result)
