"""Interpolation between the Yee grid and points off it. Lengths are in cells.

Linear interpolation would add an error of second order whose size jumps about with a point's place in its cell,
and so spoil both the observed order and the extrapolation. These stencils leave the scheme's own error alone.
"""

import math

import numpy as np

from ..analytic.constants import FloatArray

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
    """Weights by radius. Nodes beyond the axis are folded back: Ez is even in r, and Er and Hphi are odd."""
    offset, parity = _OFFSETS[component][0], 1 if component == "Ez" else -1
    if r == 0:
        return {0.0: 1.0} if parity > 0 else {}
    first = math.floor(r - offset) + 1 - WIDTH // 2 + offset
    weights: dict[float, float] = {}
    for k, weight in enumerate(_lagrange(r - first, WIDTH)):
        node = first + k
        weights[abs(node)] = weights.get(abs(node), 0.0) + float(weight) * (parity if node < 0 else 1)
    return weights


def probe(component: str, r: float, z: float) -> list[tuple[float, float, float]]:
    """The (r, z, weight) of the nodes whose weighted sum is the component at the point."""
    rows, columns = vertical_stencil(component, z).items(), radial_stencil(component, r).items()
    return [(radius, height, across * up) for radius, across in columns for height, up in rows]


def resample(records: FloatArray, positions: FloatArray) -> FloatArray:
    """Interpolate evenly spaced `records` of a field that starts from rest, at fractional indices."""
    padded = np.concatenate([np.zeros(RECORD_WIDTH), records])
    # Anywhere this early, the stencil holds only the zeros.
    positions = np.maximum(positions + RECORD_WIDTH, RECORD_WIDTH // 2 - 1)
    first = np.floor(positions).astype(np.intp) + 1 - RECORD_WIDTH // 2
    weights = _lagrange(positions - first, RECORD_WIDTH)
    return np.asarray(sum(weight * padded[first + k] for k, weight in enumerate(weights)))
