"""Panels across the arrivals of a line source, where its kernels have inverse square roots.

No polynomial follows those. But on a short panel the pulse is a polynomial, so any kernel with the same moments gives
the same convolution, and the kernel's Legendre series will do. The moments are integrals of analytic functions, which
are taken along a half circle below the panel, clear of all that is singular on it.
"""

from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, Legendre
from numpy.polynomial.legendre import legvander

from ..problem.constants import EPSILON, ComplexArray, FloatArray, IndexArray
from .line_kernel import LineWave
from .panels import Panels, Request
from .polynomials import gauss_rule

# On a panel of one time scale, a Gaussian's second derivative has 16 terms above round-off.
_TERMS, _NODES = 16, 28
# Of the travel time. The half circle stays well away from tau = 0, and from the tail.
_WIDEST = 0.25
# Of the travel time: the shortest panel whose half circle is still round in double precision.
_NARROWEST = 1000 * EPSILON
# Two fronts share a panel if they are within this many half lengths of each other, and are otherwise three apart.
_SHARED = 1 / 3


def front_layout(request: Request, scale: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The centres (s) of each receiver's first and second panel, of which the second may be infinite, and half their
    length. `scale` (s) is the pulse's."""
    first, second, _ = request.wave.fronts
    half = np.minimum(_WIDEST * first, scale / 2 * request.pulse.smoothness(request.accuracy, _terms(request)))
    everyone = np.arange(first.size)
    clearance = np.minimum(_clearance(request, everyone, first), _clearance(request, everyone, second))
    half = request.shrink * np.maximum(np.minimum(half, clearance / 2), _NARROWEST * first)
    shared = second - first <= _SHARED * half
    half = np.where(shared, half, np.minimum(half, (second - first) / 3))
    return np.where(shared, (first + second) / 2, first), np.where(shared, np.inf, second), half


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
    circle, to_legendre, last_terms, to_chebyshev = _rule(_terms(request))
    values = wave.on_arc(receiver, middle + radius, middle[:, None] + radius[:, None] * circle)
    values = values.transpose(1, 0, 2).astype(np.complex128)
    legendre = (values @ to_legendre).real
    series = np.pad(legendre @ to_chebyshev, ((0, 0), (0, 0), (0, request.size - _terms(request))))

    size = np.abs(values).mean(axis=2)
    # Gauss's rule is exact to twice the degree of the last terms. The rounding of the times shows as noise.
    unresolved = 10 * np.abs(values @ last_terms).sum(axis=2) ** 2 / np.where(size > 0, size, 1.0)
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


def _terms(request: Request) -> int:
    return min(request.size, _TERMS)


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
