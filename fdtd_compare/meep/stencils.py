"""Interpolation between the Yee grid and points off it. Lengths are in cells.

Linear interpolation would add a second-order error whose constant varies with a point's position in its cell, which
would corrupt both the observed order and the extrapolation. These Lagrange stencils are of higher order, so the Yee
scheme's own error dominates.
"""

import math
from collections import defaultdict

import numpy as np

from ...analytic.problem.constants import FloatArray

#: The number of nodes in a stencil along each axis. With four, the error of extrapolating next to a boundary would
#: still affect the observed order.
WIDTH = 6
#: The number of recorded time samples in a stencil that interpolates in time.
RECORD_WIDTH = 8


def _lagrange(x: FloatArray | float, count: int) -> FloatArray:
    """The weights of the nodes 0, 1, ..., count - 1 at `x`, along a new first axis."""
    nodes = range(count)
    return np.array([math.prod((x - other) / (node - other) for other in nodes if other != node) for node in nodes])


def _stencil(first: float, x: float, count: int = WIDTH) -> dict[float, float]:
    return {first + k: float(weight) for k, weight in enumerate(_lagrange(x - first, count))}


def centred_stencil(offset: float, x: float) -> dict[float, float]:
    """Weights by position for the value at `x`, from nodes at `offset` plus any whole number."""
    return _stencil(math.floor(x - offset) + 1 - WIDTH // 2 + offset, x)


def one_sided_stencil(first: float, x: float) -> dict[float, float]:
    """Weights by position for the value at `x`, from the nodes at `first` and beyond."""
    return _stencil(max(math.floor(x - first) + 1 - WIDTH // 2, 0) + first, x)


def bounded_stencil(first: float, x: float, end: int) -> dict[float, float]:
    """Weights by position for the value at `x`, from the nodes between `first` and `end`, or all if they are few."""
    available = math.floor(end - first) + 1
    count = min(available, WIDTH)
    return _stencil(min(max(math.floor(x - first) + 1 - WIDTH // 2, 0), available - count) + first, x, count)


def folded(weights: dict[float, float], is_even: bool) -> dict[float, float]:
    """A stencil with its weights at negative radii moved across the axis, for a field that is even or odd in r."""
    moved: defaultdict[float, float] = defaultdict(float)
    for radius, weight in weights.items():
        moved[abs(radius)] += weight if is_even else weight * float(np.sign(radius))
    return moved


def resample(records: FloatArray, positions: FloatArray) -> FloatArray:
    """Interpolate evenly spaced time samples, `records`, of a field that starts from rest, at fractional indices."""
    padded = np.concatenate([np.zeros(RECORD_WIDTH), records])
    # Earlier positions can be clamped, since their stencils would cover only zeros.
    positions = np.maximum(positions + RECORD_WIDTH, RECORD_WIDTH // 2 - 1)
    first = np.floor(positions).astype(np.intp) + 1 - RECORD_WIDTH // 2
    weights = _lagrange(positions - first, RECORD_WIDTH)
    return np.asarray(sum(weight * padded[first + k] for k, weight in enumerate(weights)))
