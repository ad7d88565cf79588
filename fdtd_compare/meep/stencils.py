"""Interpolation between the Yee grid and points off it. Lengths are in cells.

Linear interpolation would add an error of second order whose size jumps about with a point's place in its cell,
and so spoil both the observed order and the extrapolation. These stencils leave the scheme's own error alone.
"""

import math
from collections import defaultdict

import numpy as np

from ...analytic.problem.constants import FloatArray

#: Nodes along each axis. Next to the boundary, where the stencil extrapolates, four would still show in the order.
WIDTH = 6
#: Records in a stencil in time.
RECORD_WIDTH = 8

# Each component's first node in (r, z). The boundary z = 0 holds the nodes of Er alone.
_OFFSETS = {"Er": (0.5, 0.0), "Ez": (0.0, 0.5), "Hphi": (0.5, 0.5)}

COMPONENTS = tuple(_OFFSETS)


def _lagrange(x: FloatArray | float, count: int) -> FloatArray:
    """The weights of the nodes 0, 1, ..., count - 1 at `x`, along a new first axis."""
    nodes = range(count)
    return np.array([math.prod((x - other) / (node - other) for other in nodes if other != node) for node in nodes])


def vertical_stencil(component: str, z: float) -> dict[float, float]:
    """Weights by height, from the point's own side alone: at the boundary Ez jumps, and Er and Hphi have kinks."""
    offset, side = _OFFSETS[component][1], 1 if z >= 0 else -1
    first = max(math.floor(abs(z) - offset) + 1 - WIDTH // 2, 0) + offset
    return {side * (first + k): float(weight) for k, weight in enumerate(_lagrange(abs(z) - first, WIDTH)) if weight}


def radial_stencil(component: str, r: float) -> dict[float, float]:
    """Weights by radius. Next to the axis they use parity: Ez is even in r, and Er and Hphi are odd."""
    first = math.floor(r - _OFFSETS[component][0]) + 1 - WIDTH // 2 + _OFFSETS[component][0]
    if first < 0 and component != "Ez":
        return _odd_stencil(r)
    weights: defaultdict[float, float] = defaultdict(float)
    for k, weight in enumerate(_lagrange(r - first, WIDTH)):
        weights[abs(first + k)] += float(weight)
    return weights


def _odd_stencil(r: float) -> dict[float, float]:
    """Fit 1 / r and odd powers to the nodes nearest the axis, and keep the powers.

    The axis has an update of its own, whose error acts as a line current of fourth order. Within a cell or two
    its field, 1 / r, is of second order against the true one, and would spoil the smooth error there.
    """
    nodes, powers = np.arange(WIDTH) + 0.5, 2.0 * np.arange(WIDTH) - 1
    weights = np.linalg.solve(nodes ** powers[:, None], np.append(0.0, r ** powers[1:]))
    return dict(zip(nodes.tolist(), weights.tolist(), strict=True))


def probe(component: str, r: float, z: float) -> list[tuple[float, float, float]]:
    """The (r, z, weight) of the nodes whose weighted sum is the component at the point."""
    rows, columns = vertical_stencil(component, z).items(), radial_stencil(component, r).items()
    return [(radius, height, across * up) for radius, across in columns for height, up in rows if across]


def resample(records: FloatArray, positions: FloatArray) -> FloatArray:
    """Interpolate evenly spaced `records` of a field that starts from rest, at fractional indices."""
    padded = np.concatenate([np.zeros(RECORD_WIDTH), records])
    # Anywhere this early, the stencil holds only the zeros.
    positions = np.maximum(positions + RECORD_WIDTH, RECORD_WIDTH // 2 - 1)
    first = np.floor(positions).astype(np.intp) + 1 - RECORD_WIDTH // 2
    weights = _lagrange(positions - first, RECORD_WIDTH)
    return np.asarray(sum(weight * padded[first + k] for k, weight in enumerate(weights)))
