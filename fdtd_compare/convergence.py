"""The order of convergence and Richardson extrapolation, for any solver, and cell sizes in any ratios and order."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..analytic.problem.constants import LONGEST_LENGTH, FloatArray, IndexArray
from ..analytic.problem.errors import InputError, checked_array, checked_integer, checked_number

# The bounds on a nominal order of convergence. No scheme in use lies outside them, and within them the powers of ratios
# of cell sizes stay finite.
_LOWEST_ORDER, _HIGHEST_ORDER = 0.1, 32.0


def pairwise_orders(cell_sizes: ArrayLike, errors: ArrayLike) -> FloatArray:
    """The observed order p in error = C size^p for each pair of successive cell sizes, from coarse to fine.

    It is NaN where either error is zero or not finite, since no order can be observed there.
    """
    sizes, values, coarse_to_fine = _checked_series(cell_sizes, errors, "errors")
    if values.ndim != 1:
        raise InputError(f"errors has shape {values.shape}: must hold one number for each cell size")
    usable = np.where(np.isfinite(values) & (values > 0), values, np.nan)
    return np.asarray(np.diff(np.log(usable[coarse_to_fine])) / np.diff(np.log(sizes[coarse_to_fine])))


def extrapolate(cell_sizes: ArrayLike, traces: ArrayLike, order: float = 2.0, steps: int = 1) -> FloatArray:
    """The limit at zero cell size D of `traces`, one for each cell size and all at the same times.

    The first of the `steps` removes the error term in D^order, the second that in D^(2 order), and so on, from the
    `steps` + 1 finest grids. The `order` is the scheme's nominal one, since a fitted order would hide its faults.
    """
    order = checked_number("order", order, _LOWEST_ORDER, _HIGHEST_ORDER)
    sizes, values, coarse_to_fine = _checked_series(cell_sizes, traces, "traces")
    finest = coarse_to_fine[-checked_integer("steps", steps, 1, sizes.size - 1) - 1 :]
    sizes, estimates = sizes[finest], list(values[finest])
    # This is Neville's scheme. A run that blew up gives NaN, which fails every comparison.
    with np.errstate(invalid="ignore", over="ignore"):
        for step in range(1, steps + 1):
            ratios = (sizes[step:] / sizes[:-step]) ** order
            pairs = zip(pairwise(estimates), ratios, strict=True)
            estimates = [fine + (fine - coarse) * (ratio / (1 - ratio)) for (coarse, fine), ratio in pairs]
    return np.asarray(estimates[0])


def _checked_series(cell_sizes: ArrayLike, results: ArrayLike, name: str) -> tuple[FloatArray, FloatArray, IndexArray]:
    """The cell sizes and their results as arrays, and the indices that put them from coarse to fine."""
    sizes = checked_array("cell_sizes", cell_sizes, np.finfo(float).tiny, LONGEST_LENGTH)
    if sizes.ndim != 1 or sizes.size < 2 or np.unique(sizes).size < sizes.size:
        raise InputError(f"cell_sizes = {sizes.tolist()}: must be a list of two or more different sizes")
    try:
        values = np.asarray(results, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name}: must be real numbers, equally many for each cell size") from None
    if values.shape[:1] != sizes.shape:
        raise InputError(f"{name} has shape {values.shape}: must have one entry for each of {sizes.size} cell sizes")
    return sizes, values, np.argsort(-sizes)
