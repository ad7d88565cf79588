"""Panels across the wavefronts of a line source, where its kernels have inverse square root singularities.

No polynomial approximates such a kernel. But on a short panel the pulse is a polynomial, so any kernel with the same
polynomial moments gives the same convolution, and the kernel's truncated Legendre series will do. The moments are
integrals of analytic functions. They are taken along a half circle below the panel in complex tau, which avoids the
singularities on the real axis.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial.legendre import legvander

from ...problem.constants import EPSILON, BoolArray, ComplexArray, FloatArray, IndexArray
from ..kernels.line_kernel import LineBoundaryWave, LineWave
from .panels import PanelRequest, Panels
from .polynomials import gauss_rule

# Gauss nodes on the half circle in complex time below a panel: enough for the highest polynomial moment, if no
# singularity is near that half circle.
_NODES = 36
# The largest half length of a panel across a wavefront, as a fraction of `LineWave.zero_interval`. The integration path
# then stays well away from the start of that interval, and from the late times that `tail_panels` covers.
_WIDEST = 0.25
# The smallest half length of a panel across a wavefront, relative to the travel time. Rounding would distort the half
# circle of integration below a shorter panel.
_NARROWEST = 1000 * EPSILON
# Two fronts share a panel if they are within this many half lengths of each other. Otherwise the panels are shortened
# until the fronts are at least three half lengths apart.
_SHARED = 0.5


def front_layout(
    request: PanelRequest, wave: LineWave, time_scale: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray, BoolArray]:
    """The layout of the panels across each receiver's fronts, for a pulse of the given `time_scale` (s).

    Returns the times of the first and second front (s), the half length of a panel (s), and whether the second front is
    sharp enough to need a panel. Two fronts that share a panel are returned as one first front, at its centre.
    """
    first, second, second_width, _ = wave.fronts
    half = np.minimum(
        _WIDEST * wave.zero_interval, time_scale * request.pulse.polynomial_span(request.accuracy, request.series_size)
    )
    break_distance = np.minimum(*(_break_distance(request, np.arange(first.size), front) for front in (first, second)))
    half = request.layout_scale * np.maximum(np.minimum(half, break_distance / 2), _NARROWEST * first)
    shared = second - first <= _SHARED * half
    half = np.where(shared, half, np.minimum(half, (second - first) / 3))
    return np.where(shared, (first + second) / 2, first), np.where(shared, np.inf, second), half, second_width < half


def fit_fronts(
    request: PanelRequest, wave: LineWave, first: FloatArray, second: FloatArray, half: FloatArray
) -> Panels:
    """Fit the panels of a `front_layout`, leaving out those that do not affect the field at the requested times."""
    receiver = np.append(np.arange(first.size), np.flatnonzero(np.isfinite(second)))
    centre = np.append(first, second[np.isfinite(second)])
    needed = request.needed(receiver, centre - half[receiver], centre + half[receiver])
    receiver, centre = receiver[needed], centre[needed]
    early, late = centre - half[receiver], centre + half[receiver]
    # The edges are rounded, and the moments must be taken between the rounded edges.
    float_type = request.nodes.dtype.type
    middle, radius = ((late.astype(float_type) + sign * early) / 2 for sign in (1, -1))
    circle, to_legendre, last_terms, to_chebyshev = _half_circle_rule(request.series_size)
    values = wave.on_arc(receiver, middle + radius, middle[:, None] + radius[:, None] * circle)
    values = values.transpose(1, 0, 2).astype(np.complex128)
    legendre = (values @ to_legendre).real
    size = np.abs(values).mean(axis=2)
    # Gauss's rule is exact to twice the degree of the last terms, so its relative error is about their square.
    quadrature_error = 10 * np.abs(values @ last_terms).sum(axis=2) ** 2 / np.where(size > 0, size, 1.0)
    if isinstance(wave, LineBoundaryWave) and (steep := wave.is_steep[receiver]).any():
        legendre[steep] = _steep_series(wave, receiver[steep], early[steep], late[steep], request.series_size)
        size[steep], quadrature_error[steep] = np.abs(legendre[steep, :, :2]).sum(axis=2), 0.0
    series = legendre @ to_chebyshev
    # The rounding of the times adds noise in proportion to the travel time over the panel's length.
    noise = min(request.accuracy, EPSILON) * size * (2 + centre / half[receiver] / 8)[:, None]
    # If at some requested time a break of the pulse falls within the panel, the pulse is not a polynomial there.
    has_break = _break_distance(request, receiver, centre) < half[receiver]
    misfit = request.accuracy / 10 + has_break * request.pulse.misfit_at_break(half[receiver])
    errors = np.zeros((*size.shape, 3))
    errors[..., 0] = quadrature_error + noise + misfit[:, None] * np.abs(legendre[..., :2]).sum(axis=2)
    by_parts = np.zeros(receiver.size, dtype=bool)
    ends = np.zeros((*size.shape, 2, 2))
    return Panels(
        receiver, early, late, middle.astype(np.float64), radius.astype(np.float64), by_parts, series, ends, errors
    )


def _steep_series(
    wave: LineBoundaryWave, receiver: IndexArray, early: FloatArray, late: FloatArray, terms: int
) -> FloatArray:
    """The kernels' Legendre series for steep rays, integrated along the real axis.

    The variable of integration is the square root of the time since the front, in which the integrand is smooth.
    """
    x, w = gauss_rule(_NODES)
    onset, length = wave.fronts.first[receiver, None], (late - early)[:, None]
    last_root = np.sqrt(late[:, None] - onset)
    root = last_root * (1 + x) / 2
    weights = wave.after_onset(receiver, root).transpose(1, 0, 2) * (root * last_root * w / length)[:, None]
    basis = legvander(2 * ((onset - early[:, None]) + root**2) / length - 1, terms - 1)
    return np.asarray(weights @ basis * (2 * np.arange(terms) + 1))


def _break_distance(request: PanelRequest, receiver: IndexArray, front: FloatArray) -> FloatArray:
    """For each wavefront, how near (s) any requested time is to the arrival of one of `SourceMoment.breaks`."""
    times, nearest = request.times, np.full(front.size, np.inf)
    for break_time in request.pulse.breaks:
        arrival = front - request.origin[receiver] + break_time
        for index in np.searchsorted(times, arrival) - [[0], [1]]:
            nearest = np.minimum(nearest, np.abs(times[np.clip(index, 0, times.size - 1)] - arrival))
    return nearest


@cache
def _half_circle_rule(terms: int) -> tuple[ComplexArray, ComplexArray, FloatArray, FloatArray]:
    """Gauss nodes on the lower half of the unit circle, from 1 to -1, and three matrices.

    The first takes values at the nodes to a Legendre series, whose real part is the kernel's series on the diameter.
    The second takes them to the last two terms of their own Legendre series in the angle. The third converts a Legendre
    series to a Chebyshev series. The first and third are not multiplied together, because the first has large entries
    whose rounding errors must stay in the high Legendre terms.
    """
    x, w = gauss_rule(_NODES)
    circle = np.exp(-0.5j * np.pi * (1 + x))
    to_legendre = (0.5j * np.pi * w * circle)[:, None] * legvander(circle, terms - 1) * (np.arange(terms) + 0.5)
    last_terms = (w[:, None] * legvander(x, _NODES - 1) * (np.arange(_NODES) + 0.5))[:, -2:]
    # P_n(cos theta) is the sum over k of a_k a_(n-k) cos((n - 2k) theta), where a_k = binomial(2k, k) / 4^k.
    a, to_chebyshev = [math.comb(2 * k, k) / 4**k for k in range(terms)], np.zeros((terms, terms))
    for n in range(terms):
        for k in range(n + 1):
            to_chebyshev[n, abs(n - 2 * k)] += a[k] * a[n - k]
    return circle, to_legendre, last_terms, to_chebyshev
