"""Default cell sizes, from an estimate of the Yee scheme's error that uses the case's geometry and pulse alone."""

import math

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.receivers import Receiver
from .cylinder_limits import finest_detail
from .cylinder_waves import contrast_error, echo_error
from .far_field import FarField
from .ground_waves import wave_errors
from .modes import is_vertical_electric, stable_courant

# The estimated peak error that the finest grid is sized for. Extrapolation leaves about 1.6 times the product of the
# two finest grids' errors, which is then 1e-4: a third of what a verdict allows.
_TARGET_ERROR = 5e-3
# The estimated error of third order that the cylinders may leave after extrapolation: also a third of what is allowed.
_TARGET_CONTRAST_ERROR = 1e-4
# The ratio of each default cell size to the next finer one. It is far enough from 1 to show the order of convergence,
# and the coarser runs add only 40% to the time.
_RATIO = 1.5
# The number of default cell sizes.
_GRIDS = 3
# A bound on the factor by which rounding to three significant figures enlarges a cell size.
_ROUNDING_ALLOWANCE = 1.01
# The near field's estimated relative error, in units of (cell / distance)^2. A dipole's static field on the grid is off
# by about 2 (cell / distance)^2. Four times that allows for a component that is weak in the receiver's direction.
_NEAR_FIELD = 8.0
# Incidence counts as grazing if the range exceeds this multiple of the sum of the source's and the receiver's heights.
# The reflection then nearly cancels the direct wave.
_GRAZING_RANGE = 3.0
# The factor that multiplies the estimated dispersion error at grazing incidence. The field there tends to the pulse's
# derivative, whose error is up to 1.9 times larger. With 1.4, the finest grid's error stays under 7e-3.
_GRAZING_FACTOR = 1.4
# Trial points at which a ray crosses the boundary, as fractions of the range. The estimate needs the fastest ray only
# roughly.
_CROSSINGS = np.linspace(0.0, 1.0, 65)


def default_cell_sizes(case: Case) -> tuple[float, ...]:
    """Cell sizes (m), from coarse to fine, that lie in the range of second-order convergence at every receiver.

    The case must have passed `solver.check_applicable`.
    """
    finest = min(size_for_waves(case), size_for_details(case))
    if case.layers:
        # Layers keep their stretch only if the ratio is exact, so the sizes are 9, 6 and 4 times a round length.
        quarter = float(f"{finest / 4:.3g}")
        return tuple(float(f"{4 * quarter * _RATIO**level:.4g}") for level in reversed(range(_GRIDS)))
    # Three significant figures print exactly, so that a run can be repeated from its report.
    return tuple(float(f"{finest * _RATIO**level:.3g}") for level in reversed(range(_GRIDS)))


def size_for_waves(case: Case) -> float:
    """The cell size (m) at which the estimated errors at the worst receiver are within their targets."""
    far_field = FarField(case.source)
    factors = (
        _wave_factor(case, receiver, far_field) + _NEAR_FIELD / case.distance_of(receiver) ** 2
        for receiver in case.receivers
    )
    size, contrast = math.sqrt(_TARGET_ERROR / max(factors)), contrast_error(case, far_field)
    return min(size, (_TARGET_CONTRAST_ERROR / contrast) ** (1 / 3)) if contrast else size


def size_for_details(case: Case) -> float:
    """The finest default cell size (m) at which the coarsest grid just resolves the cylinders; infinite with none."""
    detail = finest_detail(case)
    return detail.largest_cell / (_RATIO ** (_GRIDS - 1) * _ROUNDING_ALLOWANCE) if detail else math.inf


def refined_cell_sizes(case: Case, refinements: int) -> tuple[float, ...]:
    """The `default_cell_sizes` (m), followed by `refinements` more, each finer than the last by the same ratio."""
    sizes = default_cell_sizes(case)
    return (*sizes, *(sizes[-1] / _RATIO**level for level in range(1, refinements + 1)))


def wave_error(case: Case, cell_size: float) -> float:
    """The estimated peak error at the worst receiver for cells of `cell_size` (m), without the near field's part."""
    far_field = FarField(case.source)
    return max(_wave_factor(case, receiver, far_field) for receiver in case.receivers) * cell_size**2


def _wave_factor(case: Case, receiver: Receiver, far_field: FarField) -> float:
    """The constant C (1/m^2) in peak error = C cell^2, from numerical dispersion, impedance errors or echoes."""
    slow, height = case.speeds[0], case.source.height
    if case.stack.is_two_lossless_media:
        # A wave's impedance on the grid is off by the factor cos(k cell / 2).
        dispersion, impedance = _dispersion(case, receiver, far_field), far_field.derivative_peak(2) / (8 * slow**2)
    else:
        dispersion, impedance = wave_errors(case, receiver, far_field)
    grazing = height * receiver.z > 0 and case.range_of(receiver) > _GRAZING_RANGE * abs(height + receiver.z)
    return max(dispersion * (_GRAZING_FACTOR if grazing else 1), impedance, echo_error(case, receiver, far_field))


def _dispersion(case: Case, receiver: Receiver, far_field: FarField) -> float:
    """The dispersion part of C (1/m^2) for two lossless media, from the worse of two waves that touch the boundary.

    C is the constant in peak error = C cell^2. The direct wave is left out, since its path is no longer than theirs.
    """
    media = sorted(case.media, key=lambda medium: medium.speed)
    slower, faster, r = media[0], media[-1], case.range_of(receiver)
    slow, fast = slower.speed, faster.speed
    heights = (case.source.height, receiver.z)
    in_fast = sum(abs(z) for z in heights if case.medium_at(z).speed == fast)
    in_slow = sum(abs(z) for z in heights if case.medium_at(z).speed < fast)

    def phase_lag(speed: float) -> float:
        """The phase lag (s^3/m^3) per frequency^3 cell^2 path, along a grid axis, which is the worst direction."""
        return (1 - (stable_courant(case.source) * speed / fast) ** 2) / (24 * speed**3)

    # The ray of least time: reflected, transmitted or a head wave.
    fast_paths, slow_paths = np.hypot(r * (1 - _CROSSINGS), in_fast), np.hypot(r * _CROSSINGS, in_slow)
    best = np.argmin(fast_paths / fast + slow_paths / slow)
    ray = (fast_paths[best] * phase_lag(fast) + slow_paths[best] * phase_lag(slow)) * far_field.derivative_peak(3)

    # The wave that covers the whole range in the slower medium, and is evanescent in the faster one.
    slowness = r / slow_paths[-1] / slow if r else 0.0
    if in_fast and slowness * fast <= 1:
        return float(ray)
    damping = in_fast * math.sqrt(max(slowness**2 - 1 / fast**2, 0.0))
    # Between two points in the faster medium, a vertical electric dipole excites this wave more weakly, by the ratio of
    # the permittivities. Its error after extrapolation goes as its amplitude times the square of its phase lag, hence
    # the square root of the ratio.
    is_weaker = is_vertical_electric(case.source) and all(case.medium_at(z) is faster for z in heights)
    ratio = faster.eps_r / slower.eps_r if is_weaker else 1.0
    return float(
        max(ray, math.sqrt(min(ratio, 1.0)) * slow_paths[-1] * phase_lag(slow) * far_field.derivative_peak(3, damping))
    )
