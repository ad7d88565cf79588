"""Travel times along the rays from the source to a receiver."""

import math

import numpy as np

from .problem.case import Case
from .problem.constants import FloatArray
from .problem.errors import checked_choice
from .problem.media import Medium
from .problem.receivers import Receiver

#: Relative to the length of a ray. One that ends so little inside the faster medium ends on the boundary.
NEGLIGIBLE_DEPTH = 1e-30
# Newton's method below at least doubles the tangent until it is close, so this covers any ratio of lengths.
_MOST_STEPS = 200


def refracted_ray(
    r: FloatArray, fast_depth: FloatArray, slow_depth: FloatArray, fast: float, slow: float
) -> tuple[FloatArray, FloatArray]:
    """The least travel time over the range `r`, and the vertical slowness of that ray in the faster medium.

    The ray climbs or falls `fast_depth` in the medium of slowness `fast`, and `slow_depth` in the other.
    With no depth in the faster medium, beyond the critical angle, it is the head wave.
    """
    gap = math.sqrt((slow - fast) * (slow + fast))
    in_slow = np.hypot(r, slow_depth)
    limiting = fast_depth <= NEGLIGIBLE_DEPTH * in_slow
    depth = np.where(limiting, in_slow, fast_depth)
    # The range is a concave function of the tangent of the angle, so Newton's steps rise steadily to the root.
    tangent = np.zeros_like(in_slow)
    for _ in range(_MOST_STEPS):
        root = np.hypot(slow, gap * tangent)
        step = (r - tangent * (depth + slow_depth * fast / root)) / (depth + slow_depth * fast * slow**2 / root**3)
        tangent = tangent + np.maximum(step, 0.0)
        if (step <= 1e-15 * tangent).all():
            break
    vertical = fast / np.hypot(1.0, tangent)
    time = vertical * (r * tangent + depth) + slow_depth * np.hypot(vertical, gap)
    head = r * gap >= slow_depth * fast
    limit = np.where(head, r * fast + slow_depth * gap, slow * in_slow)
    return np.where(limiting, limit, time), np.where(limiting, 0.0, vertical)


def travel_times(upper: Medium, lower: Medium, height: float, r: FloatArray, z: FloatArray) -> dict[str, FloatArray]:
    """The travel time (s) of each kind of wave to the range `r` and height `z` (m); NaN where it does not exist."""
    lower = upper if lower.pec else lower  # metal only mirrors the upper medium
    near, far = (1 / medium.speed for medium in ((upper, lower) if height >= 0 else (lower, upper)))
    same_side = (z >= 0) == (height >= 0)
    near_depth = abs(height) + np.where(same_side, np.abs(z), 0.0)
    far_depth = np.where(same_side, 0.0, np.abs(z))
    fast_depth, slow_depth = (near_depth, far_depth) if near <= far else (far_depth, near_depth)
    fast, slow = sorted((near, far))
    first, _ = refracted_ray(r, fast_depth, slow_depth, fast, slow)
    all_slow = slow * np.hypot(r, slow_depth)
    head = (fast_depth == 0) & (r * math.sqrt(slow**2 - fast**2) > slow_depth * fast)
    return {
        "direct": np.where(same_side, near * np.hypot(r, z - height), np.nan),
        "reflected": np.where(same_side, near * np.hypot(r, near_depth), np.nan),
        "head": np.where(head & ~(same_side & (near < far)), first, np.nan),
        "transmitted": np.where(same_side & ~(head & (near < far)), np.nan, np.where(head, all_slow, first)),
    }


def arrival_times(case: Case, receiver: Receiver | str) -> dict[str, float]:
    """The travel times (s) of the waves that reach a receiver, earliest first. Add the waveform's delay.

    The keys are those of "direct", "reflected", "head" and "transmitted" that exist there. With source and
    receiver both on the boundary, "transmitted" is the wave that runs through the slower, lower medium.
    """
    if isinstance(receiver, str):
        names = {each.name: each for each in case.receivers}
        receiver = names[checked_choice("receiver", receiver, names)]
    r, z = np.array(case.range_of(receiver)), np.array(receiver.z)
    times = travel_times(case.upper, case.lower, case.source.height, r, z)
    found = {kind: float(time) for kind, time in times.items() if not np.isnan(time)}
    return dict(sorted(found.items(), key=lambda item: item[1]))
