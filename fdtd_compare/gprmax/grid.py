"""gprMax's grid: lengths in cells, and each component's place in its cell."""

import numpy as np
from numpy.typing import ArrayLike

from ...analytic.problem.constants import FloatArray

#: Where each component lies in its cell, in half cells from the corner that `Position` gives.
YEE_OFFSETS = {"Ex": (1, 0, 0), "Ey": (0, 1, 0), "Ez": (0, 0, 1), "Hx": (0, 1, 1), "Hy": (1, 0, 1), "Hz": (1, 1, 0)}


def in_cells(lengths: ArrayLike, spacing: FloatArray) -> FloatArray:
    """Lengths (m) along x, y and z in whole cells, with halves rounded towards zero.

    gprMax rounds the floating-point quotient, so at half a cell the last bit of the cell size decides: 0.066 / 0.0024
    is a little over 27.5, and gives 28. So `spacing` must be the output file's own, and never a recomputed one.
    """
    quotient = np.divide(lengths, spacing)
    return np.asarray(np.sign(quotient) * np.ceil(np.abs(quotient) - 0.5) + 0.0)  # adding 0 turns -0 into 0
