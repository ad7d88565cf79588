"""Travel times along the rays from the source to a receiver. Rays that are reflected more than once are left out."""

import math
from collections.abc import Iterable

import numpy as np

from .problem.case import Case
from .problem.constants import FloatArray
from .problem.errors import checked_choice
from .problem.receivers import Receiver
from .problem.stack import Stack

#: Relative to the length of a ray. One that ends so little inside the faster medium ends on the boundary.
NEGLIGIBLE_DEPTH = 1e-30
# Newton's method below at least doubles the tangent until it is close, so this covers any ratio of lengths.
_MOST_STEPS = 200


def wave_key(kind: str, boundary: int) -> str:
    """The key of a wave from the boundary with this index: "head" for the first, "head 2" for the next."""
    return f"{kind} {boundary + 1}" if boundary else kind


def split_key(key: str) -> tuple[str, int]:
    """The kind of a wave and the index of its boundary: the inverse of `wave_key`."""
    kind, _, number = key.partition(" ")
    return kind, int(number or 1) - 1


def nearest_boundaries(stack: Stack, height: float) -> list[int]:
    """The indices of the boundaries that reflect, from the nearest to this `height` (m) to the furthest."""
    own = int(stack.index_at(height))
    reflecting = (each for each in range(stack.boundaries.size) if _reflects(stack, each))
    return sorted(reflecting, key=lambda each: abs(each + 0.5 - own))


def _reflects(stack: Stack, boundary: int) -> bool:
    """Whether the media on its two sides differ. Two lossless half-spaces count even if they are equal."""
    above, *beneath = stack.media[boundary : boundary + 2]
    return stack.is_simple or beneath != [above]


def slowness_at(stack: Stack, s: FloatArray) -> FloatArray:
    """The slowness (s/m) of each medium, along a new first axis, for a field that grows as exp(s t) with real `s`."""
    return np.array(
        [np.sqrt(each.permeability * each.admittivity(s.astype(np.complex128)).real / s) for each in stack.media]
    )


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
    time, vertical = _snell(r, depth, np.broadcast_to(slow_depth, depth.shape)[None], fast, slow, gap)
    head = r * gap >= slow_depth * fast
    limit = np.where(head, r * fast + slow_depth * gap, slow * in_slow)
    return np.where(limiting, limit, time), np.where(limiting, 0.0, vertical)


def _snell(
    r: FloatArray,
    depth: FloatArray,
    slow_depths: FloatArray,
    fast: FloatArray | float,
    slow: FloatArray | float,
    gap: FloatArray | float,
) -> tuple[FloatArray, FloatArray]:
    """The travel time of the ray that obeys Snell's law, and its vertical slowness in the fastest medium.

    It crosses a positive `depth` there, and the `slow_depths` of the slower media, which run along the first axis.
    `gap` is sqrt(slow^2 - fast^2).
    """
    # The range is a concave function of the tangent of the angle, so Newton's steps rise steadily to the root.
    tangent = np.zeros_like(depth)
    for _ in range(_MOST_STEPS):
        root = np.hypot(slow, gap * tangent)
        reached = tangent * (depth + (slow_depths * fast / root).sum(axis=0))
        step = (r - reached) / (depth + (slow_depths * fast * slow**2 / root**3).sum(axis=0))
        tangent = tangent + np.maximum(step, 0.0)
        if (step <= 1e-15 * tangent).all():
            break
    vertical = fast / np.hypot(1.0, tangent)
    return vertical * (r * tangent + depth) + (slow_depths * np.hypot(vertical, gap)).sum(axis=0), vertical


def _gap(slowness: FloatArray, fast: FloatArray) -> FloatArray:
    """The vertical slowness in each medium of a ray that runs level at the slowness `fast`; 0 where there is none."""
    return np.sqrt(np.maximum((slowness - fast) * (slowness + fast), 0.0))


def _ray_time(r: FloatArray, depths: FloatArray, slowness: FloatArray, level: FloatArray) -> FloatArray:
    """The time of the ray that crosses these `depths` of the media, or with none runs at the slowness `level`."""
    crossed, total = depths > 0, depths.sum(axis=0)
    fast = np.where(total > 0, np.where(crossed, slowness, np.inf).min(axis=0), level)
    slow_depths, length = np.where(slowness > fast, depths, 0.0), np.hypot(r, total)
    is_bent = slow_depths.any(axis=0)
    depth = np.maximum(np.where(slowness > fast, 0.0, depths).sum(axis=0), NEGLIGIBLE_DEPTH * length)
    bent, _ = _snell(r * is_bent, np.where(is_bent, depth, 1.0), slow_depths, fast, slowness, _gap(slowness, fast))
    return np.where(is_bent, bent, fast * length)


def _head_time(r: FloatArray, depths: FloatArray, slowness: FloatArray, fast: FloatArray) -> FloatArray:
    """The time of the ray that crosses these `depths`, and runs level between at the slowness `fast`; NaN if none."""
    gap = _gap(slowness, fast)
    with np.errstate(divide="ignore", invalid="ignore"):
        critical_range = np.where(depths > 0, depths * fast / gap, 0.0).sum(axis=0)
    return np.where(r > critical_range, r * fast + (depths * gap).sum(axis=0), np.nan)


def travel_times(
    stack: Stack,
    height: float,
    r: FloatArray,
    z: FloatArray,
    *,
    boundaries: Iterable[int] | None = None,
    slowness: FloatArray | None = None,
) -> dict[str, FloatArray]:
    """The travel time (s) of each wave to the range `r` and height `z` (m); NaN where it does not exist.

    Echoes come from the `boundaries` with these indices, by default all that reflect. The `slowness` (s/m) is by
    default that of a wavefront. It has the media along its first axis, and its others broadcast with `r` and `z`.
    """
    count, levels = len(stack.media), stack.boundaries
    slowness = np.array([1 / each.speed for each in stack.media]) if slowness is None else slowness
    r, z, _ = np.broadcast_arrays(r, z, slowness[0])
    column = (count, *[1] * z.ndim)
    slowness = slowness.reshape(column) if slowness.ndim == 1 else slowness
    tops, bottoms = (each[:count].reshape(column) for each in (np.append(np.inf, levels), np.append(levels, -np.inf)))

    def depths(one: FloatArray | float, other: FloatArray | float) -> FloatArray:
        return np.asarray(np.abs(np.clip(one, bottoms, tops) - np.clip(other, bottoms, tops)))

    own, index = int(stack.index_at(height)), stack.index_at(z)
    in_metal = index == count
    # A point that rounding has put just under a boundary is on it.
    height, z = max(height, bottoms.flat[own]), np.maximum(z, bottoms.ravel()[np.minimum(index, count - 1)])
    near, low, high = slowness[own], np.minimum(z, height), np.maximum(z, height)
    times = {"direct": np.where(index == own, near * np.hypot(r, z - height), np.nan)}
    transmitted = np.where(index == own, np.nan, _ray_time(r, depths(height, z), slowness, near))
    for each in sorted(nearest_boundaries(stack, height) if boundaries is None else boundaries):
        level = levels[each]
        path = depths(height, level) + depths(level, z)
        same_side = (index > each) == (own > each)
        times[wave_key("reflected", each)] = np.where(same_side, _ray_time(r, path, slowness, near), np.nan)
        above, beneath = slowness[each], slowness[min(each + 1, count - 1)]
        both_on_it = (low == level) & (high == level)
        exists = np.where(low >= level, beneath < above, (high <= level) & (above < beneath))
        head = _head_time(r, path, slowness, np.minimum(above, beneath))
        times[wave_key("head", each)] = np.where(exists, head, np.nan)
        transmitted = np.where(both_on_it & (above < beneath), beneath * r, transmitted)
    return {key: np.where(in_metal, np.nan, time) for key, time in (times | {"transmitted": transmitted}).items()}


def arrival_times(case: Case, receiver: Receiver | str) -> dict[str, float]:
    """The travel times (s) of the wavefronts that reach a receiver, earliest first. Add the waveform's delay.

    The keys are those of "direct", "reflected", "head" and "transmitted" that exist there. Waves from deeper
    boundaries are numbered from the top: "reflected 2", "head 2". With source and receiver both on one boundary,
    "transmitted" is the wave that runs through the slower medium beneath it. Fronts travel at the speeds of high
    frequencies, so in lossy ground the pulse itself may come much later.
    """
    if isinstance(receiver, str):
        names = {each.name: each for each in case.receivers}
        receiver = names[checked_choice("receiver", receiver, names)]
    times = travel_times(case.stack, case.source.height, np.array(case.range_of(receiver)), np.array(receiver.z))
    found = {kind: float(time) for kind, time in times.items() if not np.isnan(time)}
    return dict(sorted(found.items(), key=lambda item: item[1]))
