"""The Laplace transform (2.31) of the step response, at real s, by quadrature over time."""

from dataclasses import replace

import numpy as np

from ..problem.case import Case
from ..problem.constants import FloatArray
from ..problem.receivers import Points, Receiver
from ..problem.waveforms import Ramp
from .batches import batches
from .convolution.polynomials import evaluate, gauss_rule
from .convolution.source_moment import SourceMoment
from .response import Response

# The value of s tau at which the integral is cut off: exp(-50) tau^2 is below round-off.
_LAST_EXPONENT = 50.0
# Gauss nodes on each panel (interval of travel time): enough for the panel's polynomial times exp(-s tau), wherever
# that exponential is not negligible.
_NODES = 48
# The relative accuracy of the kernels: as near to round-off as the panels get in double precision.
_ACCURACY = 1e-15


def transformed_step_response(case: Case, receiver: Receiver, s: FloatArray) -> FloatArray:
    """s times the Laplace transform of the field after a unit step in the moment, as (component, s).

    This is the transfer function from the moment to the field. `s` (1/s) is real and positive. The components are those
    that the case would have with a smooth waveform.
    """
    source = replace(case.source, waveform=Ramp(width=1 / s.max(), delay=0.0), quantity="moment")
    components = source.components(by_radius=case.points.by_radius)
    # The waveform only sets the layout of the panels. A current that never stops, and varies as fast as the fastest
    # exponential, needs the same panels as the exponentials do.
    last_time = _LAST_EXPONENT / s.min()
    response = Response(SourceMoment(replace(source, quantity="current")), "total", last_time)
    ((_, batch),) = batches(source, case.upper, case.lower, Points.of([receiver]), components, 1)
    pieces = response.pieces(batch.geometry, np.array([last_time]), _ACCURACY, np.zeros(1))

    terms = np.zeros((len(batch.geometry.terms), s.size))
    for impulses in pieces.impulses:
        powers = s ** np.arange(impulses.weights.shape[2])[:, None]
        terms += ((impulses.weights @ powers) * np.exp(-np.outer(impulses.time + impulses.lag, s))[:, None]).sum(axis=0)
    x, w = gauss_rule(_NODES)
    for panels in pieces.panels:
        half = (panels.late - panels.early)[:, None] / 2
        local = half * (1 + x)
        kernels = evaluate(panels.series, ((panels.early - panels.centre)[:, None] + local) / panels.half[:, None])
        sums = (kernels * (half * w)[:, None]) @ np.exp(-(panels.early[:, None] + local)[..., None] * s)
        terms += sums.sum(axis=0) * s ** np.array(panels.orders(batch.geometry.orders))[:, None]
    return np.asarray(batch.weights[0] @ terms)
