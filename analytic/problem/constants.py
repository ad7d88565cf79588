"""Physical constants, array types, and the limits on input.

The constants are written out because SciPy's change with its version, and stored results must not.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

SPEED_OF_LIGHT = 299_792_458.0  # m/s
VACUUM_PERMEABILITY = 1.25663706127e-6  # H/m, CODATA 2022
VACUUM_PERMITTIVITY = 1 / (VACUUM_PERMEABILITY * SPEED_OF_LIGHT**2)  # F/m
EPSILON = 2.0**-52  # the spacing of doubles at 1

# Limits on input. They are far outside any real use, and narrow enough that no product of inputs overflows.
SHORTEST_LENGTH, LONGEST_LENGTH = 1e-15, 1e12  # m
SHORTEST_TIME, LONGEST_TIME = 1e-24, 1e6  # s
SMALLEST_AMPLITUDE, LARGEST_AMPLITUDE = 1e-60, 1e60
MOST_SAMPLES = 10_000_000
MOST_RECEIVERS = 100_000
MOST_VALUES = 100_000_000  # the number of times multiplied by that of receivers: 4.8 GB for six components

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
IndexArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]
#: A callback that receives the fraction of the work that is done, from 0 to 1.
Progress = Callable[[float], None]
