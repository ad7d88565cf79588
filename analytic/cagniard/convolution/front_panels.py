"""Panels across the arrivals of a line source, where its kernels have inverse square roots.

No polynomial follows those. But on a short panel the pulse is a polynomial, so any kernel with the same moments gives
the same convolution, and the kernel's Legendre series will do. The moments are integrals of analytic functions, which
are taken along a half circle below the panel, clear of all that is singular on it.
"""

from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, Legendre
from numpy.polynomial.legendre import legvander

from ...problem.constants import EPSILON, BoolArray, ComplexArray, FloatArray, IndexArray
from ..kernels.line_kernel import LineBoundaryWave, LineWave
from .panels import Panels, Request
from .polynomials import gauss_rule

# On a half circle. Enough for the highest moment of a function with singularities well inside it or outside.
_NODES = 36
# Of the silence before a front. The half circle stays well away from where that ends, and from the tail.
_WIDEST = 0.25
# Of the travel time: the shortest panel whose half circle is still round in double precision.
_NARROWEST = 1000 * EPSILON
# Two fronts share a panel if they are within this many half lengths of each other, and are otherwise three apart.
_SHARED = 0.5


def front_layout(
    request: Request, wave: LineWave, scale: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray, BoolArray]:
    """Each receiver's first and second front (s), half the length of a panel on one, and if the second is sharp.

    A second front that is not sharp needs no such panel. Two that share a panel are given as one, at its centre.
    `scale` (s) is the pulse's.
    """
    first, second, blur, _ = wave.fronts
    half = np.minimum(_WIDEST * wave.silence, scale * request.pulse.smoothness(request.accuracy, request.size))
    clearance = np.minimum(*(_clearance(request, np.arange(first.size), each) for each in (first, second)))
    half = request.shrink * np.maximum(np.minimum(half, clearance / 2), _NARROWEST * first)
    shared = second - first <= _SHARED * half
    half = np.where(shared, half, np.minimum(half, (second - first) / 3))
    return np.where(shared, (first + second) / 2, first), np.where(shared, np.inf, second), half, blur < half


def fit_fronts(request: Request, wave: LineWave, first: FloatArray, second: FloatArray, half: FloatArray) -> Panels:
    """The panels of a `front_layout` that the field at the request's times depends on."""
    receiver = np.append(np.arange(first.size), np.flatnonzero(np.isfinite(second)))
    centre = np.append(first, second[np.isfinite(second)])
    needed = request.needed(receiver, centre - half[receiver], centre + half[receiver])
    receiver, centre = receiver[needed], centre[needed]
    early, late = centre - half[receiver], centre + half[receiver]
    # The edges are rounded, and the moments must be those between them.
    precise = request.nodes.dtype.type
    middle, radius = ((late.astype(precise) + sign * early) / 2 for sign in (1, -1))
    circle, to_legendre, last_terms, to_chebyshev = _rule(request.size)
    values = wave.on_arc(receiver, middle + radius, middle[:, None] + radius[:, None] * circle)
    values = values.transpose(1, 0, 2).astype(np.complex128)
    legendre = (values @ to_legendre).real
    size = np.abs(values).mean(axis=2)
    # Gauss's rule is exact to twice the degree of the last terms. The rounding of the times shows as noise.
    unresolved = 10 * np.abs(values @ last_terms).sum(axis=2) ** 2 / np.where(size > 0, size, 1.0)
    if isinstance(wave, LineBoundaryWave) and (steep := wave.is_steep[receiver]).any():
        legendre[steep] = _steep_series(wave, receiver[steep], early[steep], late[steep], request.size)
        size[steep], unresolved[steep] = np.abs(legendre[steep, :, :2]).sum(axis=2), 0.0
    series = legendre @ to_chebyshev
    noise = min(request.accuracy, EPSILON) * size * (2 + centre / half[receiver] / 8)[:, None]
    # If a time puts a break of the pulse within the panel, the pulse is no polynomial there.
    is_broken = _clearance(request, receiver, centre) < half[receiver]
    misfit = request.accuracy / 10 + is_broken * request.pulse.break_size(half[receiver])
    errors = np.zeros((*size.shape, 3))
    errors[..., 0] = unresolved + noise + misfit[:, None] * np.abs(legendre[..., :2]).sum(axis=2)
    plain = np.zeros(receiver.size, dtype=bool)
    ends = np.zeros((*size.shape, 2, 2))
    return Panels(
        receiver, early, late, middle.astype(np.float64), radius.astype(np.float64), plain, series, ends, errors
    )


def _steep_series(
    wave: LineBoundaryWave, receiver: IndexArray, early: FloatArray, late: FloatArray, terms: int
) -> FloatArray:
    """The Legendre series of steep rays, from the real axis. They are smooth in the root of the time."""
    x, w = gauss_rule(_NODES)
    onset, length = wave.fronts.first[receiver, None], (late - early)[:, None]
    reach = np.sqrt(late[:, None] - onset)
    root = reach * (1 + x) / 2
    weights = wave.after_onset(receiver, root).transpose(1, 0, 2) * (root * reach * w / length)[:, None]
    basis = legvander(2 * ((onset - early[:, None]) + root**2) / length - 1, terms - 1)
    return np.asarray(weights @ basis * (2 * np.arange(terms) + 1))


def _clearance(request: Request, receiver: IndexArray, front: FloatArray) -> FloatArray:
    """How near (s) any of the request's times brings a break of the pulse to each front."""
    times, nearest = request.times, np.full(front.size, np.inf)
    for moment in request.pulse.breaks:
        seen = front - request.origin[receiver] + moment
        for index in np.searchsorted(times, seen) - [[0], [1]]:
            nearest = np.minimum(nearest, np.abs(times[np.clip(index, 0, times.size - 1)] - seen))
    return nearest


@cache
def _rule(terms: int) -> tuple[ComplexArray, ComplexArray, FloatArray, FloatArray]:
    """Nodes on the lower half of the unit circle, from 1 to -1, and three matrices.

    They take values at the nodes to the Legendre series of the real part on the diameter, and to the last two terms
    of the values' own series in the angle; and a Legendre series to a Chebyshev series. The first and the last are
    not multiplied out, as the first has large entries whose rounding must stay in the high terms.
    """
    x, w = gauss_rule(_NODES)
    circle = np.exp(-0.5j * np.pi * (1 + x))
    to_legendre = (0.5j * np.pi * w * circle)[:, None] * legvander(circle, terms - 1) * (np.arange(terms) + 0.5)
    last_terms = (w[:, None] * legvander(x, _NODES - 1) * (np.arange(_NODES) + 0.5))[:, -2:]
    rows = [Legendre.basis(n).convert(kind=Chebyshev).coef for n in range(terms)]
    return circle, to_legendre, last_terms, np.array([np.pad(row, (0, terms - row.size)) for row in rows])
