"""Default cell sizes, from an estimate of the Yee scheme's error that uses the case's geometry and pulse alone."""

import math

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.receivers import Receiver
from .far_field import FarField
from .ground_waves import wave_errors
from .modes import is_vertical_electric, stable_courant

# The estimated peak error of the finest grid. Extrapolation leaves about 1.6 times the product of the two finest
# grids' errors, which is then 1e-4: a third of what a verdict allows.
_TARGET_ERROR = 5e-3
# Of neighbouring cell sizes: far enough from 1 to show the order, and the coarser runs add only 40% to the time.
_RATIO = 1.5
_GRIDS = 3
# A dipole's static field on the grid is off by about 2 (cell / distance)^2. Four times that leaves room for a
# component that is weak in the receiver's direction.
_NEAR_FIELD = 8.0
# At ranges over 3 times the sum of the heights the reflection all but cancels the direct wave. What is left tends to
# the pulse's derivative, whose error is up to 1.9 times larger; with 1.4 the finest grid stays under 7e-3.
_GRAZING_RANGE, _GRAZING_FACTOR = 3.0, 1.4
# Places along the boundary at which a ray may cross it. An estimate needs the best one only roughly.
_CROSSINGS = np.linspace(0.0, 1.0, 65)


def default_cell_sizes(case: Case) -> tuple[float, ...]:
    """Cell sizes (m), from coarse to fine, that lie in the range of second-order convergence at every receiver.

    The case must have passed `solver.check_applicable`.
    """
    far_field = FarField(case.source)
    factors = (
        _wave_factor(case, each, far_field) + _NEAR_FIELD / case.distance_of(each) ** 2 for each in case.receivers
    )
    finest = math.sqrt(_TARGET_ERROR / max(factors))
    if case.layers:
        # A layer's rows keep their stretch only if the ratio is exact: the sizes are 9, 6 and 4 times a round length.
        quarter = float(f"{finest / 4:.3g}")
        return tuple(float(f"{4 * quarter * _RATIO**level:.4g}") for level in reversed(range(_GRIDS)))
    # Three figures print exactly, so that a run can be repeated from its report.
    return tuple(float(f"{finest * _RATIO**level:.3g}") for level in reversed(range(_GRIDS)))


def refined_cell_sizes(case: Case, refinements: int) -> tuple[float, ...]:
    """The `default_cell_sizes` (m), followed by that many more, each finer than the last by the same ratio."""
    sizes = default_cell_sizes(case)
    return (*sizes, *(sizes[-1] / _RATIO**level for level in range(1, refinements + 1)))


def wave_error(case: Case, cell_size: float) -> float:
    """The estimated peak error at the hardest receiver with cells of that size (m), less that of the near field."""
    far_field = FarField(case.source)
    return max(_wave_factor(case, receiver, far_field) for receiver in case.receivers) * cell_size**2


def _wave_factor(case: Case, receiver: Receiver, far_field: FarField) -> float:
    """The C (1/m^2) of peak error = C cell^2, from dispersion on the way and from the boundaries' impedance."""
    slow, height = case.speeds[0], case.source.height
    if case.stack.is_simple:
        # A wave's impedance on the grid is off by the factor cos(k cell / 2).
        dispersion, impedance = _dispersion(case, receiver, far_field), far_field.steepness(2) / (8 * slow**2)
    else:
        dispersion, impedance = wave_errors(case, receiver, far_field)
    grazing = height * receiver.z > 0 and case.range_of(receiver) > _GRAZING_RANGE * abs(height + receiver.z)
    return max(dispersion * (_GRAZING_FACTOR if grazing else 1), impedance)


def _dispersion(case: Case, receiver: Receiver, far_field: FarField) -> float:
    """The part of C from the worse of two waves by way of a lone boundary. The direct wave's path is no longer."""
    media = sorted(case.media, key=lambda medium: medium.speed)
    slower, faster, r = media[0], media[-1], case.range_of(receiver)
    slow, fast = slower.speed, faster.speed
    heights = (case.source.height, receiver.z)
    in_fast = sum(abs(z) for z in heights if case.medium_at(z).speed == fast)
    in_slow = sum(abs(z) for z in heights if case.medium_at(z).speed < fast)

    def lag(speed: float) -> float:
        """Along an axis, the worst direction, the phase lags by this (s^3/m^3) times frequency^3 cell^2 path."""
        return (1 - (stable_courant(case.source) * speed / fast) ** 2) / (24 * speed**3)

    # The ray of least time: reflected, transmitted or a head wave.
    fast_paths, slow_paths = np.hypot(r * (1 - _CROSSINGS), in_fast), np.hypot(r * _CROSSINGS, in_slow)
    best = np.argmin(fast_paths / fast + slow_paths / slow)
    ray = (fast_paths[best] * lag(fast) + slow_paths[best] * lag(slow)) * far_field.steepness(3)

    # The wave that covers the whole range in the slower medium, and is evanescent in the faster one.
    slowness = r / slow_paths[-1] / slow if r else 0.0
    if in_fast and slowness * fast <= 1:
        return float(ray)
    damping = in_fast * math.sqrt(max(slowness**2 - 1 / fast**2, 0.0))
    # Between two points in the faster medium, a vertical electric dipole's is weaker by the ratio of the
    # permittivities. What extrapolation leaves of it goes as its amplitude times the square of its lag, hence the root.
    is_weaker = is_vertical_electric(case.source) and all(case.medium_at(z) is faster for z in heights)
    ratio = faster.eps_r / slower.eps_r if is_weaker else 1.0
    return float(max(ray, math.sqrt(min(ratio, 1.0)) * slow_paths[-1] * lag(slow) * far_field.steepness(3, damping)))
