"""Travel times along the rays from the source to a receiver. Rays that are reflected more than once are left out."""

import math
from collections.abc import Iterable

import numpy as np

from .problem.case import Case
from .problem.constants import FloatArray
from .problem.errors import checked_choice
from .problem.receivers import Receiver
from .problem.stack import Stack

#: The depth in the faster medium, as a fraction of a ray's length, below which the ray is taken to end on the boundary.
NEGLIGIBLE_DEPTH = 1e-30
# The limit on Newton iterations in `_snell_ray`. Each at least doubles the tangent of the ray's angle until it is close
# to the root, so this limit covers any ratio of lengths.
_MOST_ITERATIONS = 200


def wave_key(kind: str, boundary: int) -> str:
    """The key in `arrival_times` of a wave from the boundary with this index: "head" for 0, "head 2" for 1."""
    return f"{kind} {boundary + 1}" if boundary else kind


def split_key(key: str) -> tuple[str, int]:
    """The kind of a wave and the index of its boundary: the inverse of `wave_key`."""
    kind, _, number = key.partition(" ")
    return kind, int(number or 1) - 1


def nearest_boundaries(stack: Stack, height: float) -> list[int]:
    """The indices of the boundaries that reflect, from the nearest to this `height` (m) to the furthest."""
    medium_index = int(stack.index_at(height))
    reflecting = (boundary for boundary in range(stack.boundaries.size) if _reflects(stack, boundary))
    return sorted(reflecting, key=lambda boundary: abs(boundary + 0.5 - medium_index))


def _reflects(stack: Stack, boundary: int) -> bool:
    """Whether the media on a boundary's two sides differ. Two lossless half-spaces count even if they are equal."""
    above, *beneath = stack.media[boundary : boundary + 2]
    return stack.is_two_lossless_media or beneath != [above]


def slowness_at(stack: Stack, s: FloatArray) -> FloatArray:
    """The slowness (s/m) of each medium, along a new first axis, for a field that grows as exp(s t) with real `s`."""
    return np.array(
        [np.sqrt(medium.permeability * medium.admittivity(s.astype(np.complex128)).real / s) for medium in stack.media]
    )


def refracted_ray(
    r: FloatArray, fast_depth: FloatArray, slow_depth: FloatArray, fast: float, slow: float
) -> tuple[FloatArray, FloatArray]:
    """The least travel time (s) across one boundary, and that ray's vertical slowness (s/m) in the faster medium.

    The ray covers the horizontal range `r` (m). It covers the vertical distance `fast_depth` (m) in the medium of
    slowness `fast` (s/m), and `slow_depth` in the medium of slowness `slow`. If `fast_depth` is zero and the range is
    beyond the critical angle, the ray is that of the head wave.
    """
    critical = math.sqrt((slow - fast) * (slow + fast))
    straight_length = np.hypot(r, slow_depth)
    on_boundary = fast_depth <= NEGLIGIBLE_DEPTH * straight_length
    depth = np.where(on_boundary, straight_length, fast_depth)
    time, vertical = _snell_ray(r, depth, np.broadcast_to(slow_depth, depth.shape)[None], fast, slow, critical)
    is_head_wave = r * critical >= slow_depth * fast
    boundary_time = np.where(is_head_wave, r * fast + slow_depth * critical, slow * straight_length)
    return np.where(on_boundary, boundary_time, time), np.where(on_boundary, 0.0, vertical)


def _snell_ray(
    r: FloatArray,
    depth: FloatArray,
    slow_depths: FloatArray,
    fast: FloatArray | float,
    slow: FloatArray | float,
    critical: FloatArray | float,
) -> tuple[FloatArray, FloatArray]:
    """The travel time (s) of the ray that obeys Snell's law, and its vertical slowness (s/m) in the fastest medium.

    The ray covers the range `r` (m). It crosses a positive `depth` (m) at the slowness `fast`, and the `slow_depths` at
    the slownesses `slow`, with the slower media along the first axis. `critical` is sqrt(slow^2 - fast^2).
    """
    # The unknown is the tangent of the ray's angle from the vertical in the fastest medium. The range is a concave
    # function of it, so Newton's iterates rise monotonically to the root.
    tangent = np.zeros_like(depth)
    for _ in range(_MOST_ITERATIONS):
        root = np.hypot(slow, critical * tangent)
        reached = tangent * (depth + (slow_depths * fast / root).sum(axis=0))
        step = (r - reached) / (depth + (slow_depths * fast * slow**2 / root**3).sum(axis=0))
        tangent = tangent + np.maximum(step, 0.0)
        if (step <= 1e-15 * tangent).all():
            break
    vertical = fast / np.hypot(1.0, tangent)
    return vertical * (r * tangent + depth) + (slow_depths * np.hypot(vertical, critical)).sum(axis=0), vertical


def _critical_vertical_slowness(slowness: FloatArray, fast: FloatArray) -> FloatArray:
    """The vertical slowness (s/m) in each medium of a ray whose horizontal slowness is `fast`.

    Such a ray is critically refracted into a medium of slowness `fast`. The result is 0 in media that it cannot enter.
    """
    return np.sqrt(np.maximum((slowness - fast) * (slowness + fast), 0.0))


def _ray_time(r: FloatArray, depths: FloatArray, slowness: FloatArray, horizontal: FloatArray) -> FloatArray:
    """The travel time (s) of the ray that covers the range `r` (m) and crosses these `depths` (m) of the media.

    `depths` and `slowness` (s/m) have the media along their first axis. If all depths are zero, the ray is horizontal
    and has the slowness `horizontal`.
    """
    crossed, total = depths > 0, depths.sum(axis=0)
    fast = np.where(total > 0, np.where(crossed, slowness, np.inf).min(axis=0), horizontal)
    slow_depths, length = np.where(slowness > fast, depths, 0.0), np.hypot(r, total)
    is_bent = slow_depths.any(axis=0)
    depth = np.maximum(np.where(slowness > fast, 0.0, depths).sum(axis=0), NEGLIGIBLE_DEPTH * length)
    bent, _ = _snell_ray(
        r * is_bent,
        np.where(is_bent, depth, 1.0),
        slow_depths,
        fast,
        slowness,
        _critical_vertical_slowness(slowness, fast),
    )
    return np.where(is_bent, bent, fast * length)


def _head_time(r: FloatArray, depths: FloatArray, slowness: FloatArray, fast: FloatArray) -> FloatArray:
    """The travel time (s) of a head wave over the range `r` (m), or NaN within the critical range.

    Its ray crosses these `depths` (m) of the media at the critical angle, and runs along the boundary at the slowness
    `fast` (s/m).
    """
    vertical = _critical_vertical_slowness(slowness, fast)
    with np.errstate(divide="ignore", invalid="ignore"):
        critical_range = np.where(depths > 0, depths * fast / vertical, 0.0).sum(axis=0)
    return np.where(r > critical_range, r * fast + (depths * vertical).sum(axis=0), np.nan)


def travel_times(
    stack: Stack,
    height: float,
    r: FloatArray,
    z: FloatArray,
    *,
    boundaries: Iterable[int] | None = None,
    slowness: FloatArray | None = None,
) -> dict[str, FloatArray]:
    """The travel time (s) of each wave, by key, from a source at `height` to the range `r` and the height `z` (m).

    The time is NaN where the wave does not exist. Reflections and head waves come from the `boundaries` with these
    indices, by default all that reflect. The `slowness` (s/m) is by default that of a wavefront. It has the media along
    its first axis, and its other axes broadcast with `r` and `z`.
    """
    count, levels = len(stack.media), stack.boundaries
    slowness = np.array([1 / medium.speed for medium in stack.media]) if slowness is None else slowness
    r, z, _ = np.broadcast_arrays(r, z, slowness[0])
    column = (count, *[1] * z.ndim)
    slowness = slowness.reshape(column) if slowness.ndim == 1 else slowness
    tops, bottoms = (
        heights[:count].reshape(column) for heights in (np.append(np.inf, levels), np.append(levels, -np.inf))
    )

    def depths(one: FloatArray | float, other: FloatArray | float) -> FloatArray:
        return np.asarray(np.abs(np.clip(one, bottoms, tops) - np.clip(other, bottoms, tops)))

    source_index, receiver_index = int(stack.index_at(height)), stack.index_at(z)
    in_metal = receiver_index == count
    # Move a point that rounding has put just under a boundary back onto the boundary.
    height, z = (
        max(height, bottoms.flat[source_index]),
        np.maximum(z, bottoms.ravel()[np.minimum(receiver_index, count - 1)]),
    )
    source_slowness, low, high = slowness[source_index], np.minimum(z, height), np.maximum(z, height)
    times = {"direct": np.where(receiver_index == source_index, source_slowness * np.hypot(r, z - height), np.nan)}
    transmitted = np.where(
        receiver_index == source_index, np.nan, _ray_time(r, depths(height, z), slowness, source_slowness)
    )
    for boundary in sorted(nearest_boundaries(stack, height) if boundaries is None else boundaries):
        level = levels[boundary]
        path = depths(height, level) + depths(level, z)
        same_side = (receiver_index > boundary) == (source_index > boundary)
        times[wave_key("reflected", boundary)] = np.where(
            same_side, _ray_time(r, path, slowness, source_slowness), np.nan
        )
        above, beneath = slowness[boundary], slowness[min(boundary + 1, count - 1)]
        both_on_boundary = (low == level) & (high == level)
        exists = np.where(low >= level, beneath < above, (high <= level) & (above < beneath))
        head = _head_time(r, path, slowness, np.minimum(above, beneath))
        times[wave_key("head", boundary)] = np.where(exists, head, np.nan)
        transmitted = np.where(both_on_boundary & (above < beneath), beneath * r, transmitted)
    return {key: np.where(in_metal, np.nan, time) for key, time in (times | {"transmitted": transmitted}).items()}


def arrival_times(case: Case, receiver: Receiver | str) -> dict[str, float]:
    """The travel times of the wavefronts that reach a receiver, earliest first.

    Add the waveform's delay to get the times in a trace. Wavefronts travel at the media's high-frequency speeds, so in
    lossy ground the pulse may come much later than its front. Multiple reflections are left out.

    Parameters
    ----------
    case : Case
        The problem. Its waveform and its times are not used.
    receiver : str or Receiver
        The name of one of the case's receivers, or any `Receiver`.

    Returns
    -------
    dict of str to float
        The travel time (s) of each wave that exists at the receiver: "direct", "transmitted", and "reflected" and
        "head" from each boundary. Boundaries are numbered from the second on, as in "reflected 2". If the source and
        the receiver are both on one boundary, "transmitted" is the wave through a slower medium beneath it.

    Raises
    ------
    InputError
        If the case has no receiver of that name.

    Examples
    --------
    In natural units, a time in vacuum equals a distance. The receiver is 3 from the source and 5 from its image.

    >>> import dehoop
    >>> case = dehoop.Case(
    ...     units="natural",
    ...     lower=dehoop.Medium(eps_r=4.0),
    ...     source=dehoop.Source(height=2.0, waveform=dehoop.Gaussian(width=0.1, delay=1.0)),
    ...     receivers=[dehoop.Receiver("air", r=3.0, z=2.0)],
    ...     times=[0.0],
    ... )
    >>> {wave: round(time, 6) for wave, time in dehoop.arrival_times(case, "air").items()}
    {'direct': 3.0, 'reflected': 5.0}

    Straight down, the wave crosses 2 of vacuum, and then 3 of ground at half the speed.

    >>> round(dehoop.arrival_times(case, dehoop.Receiver("buried", r=0.0, z=-3.0))["transmitted"], 6)
    8.0
    """
    if isinstance(receiver, str):
        names = {candidate.name: candidate for candidate in case.receivers}
        receiver = names[checked_choice("receiver", receiver, names)]
    times = travel_times(case.stack, case.source.height, np.array(case.range_of(receiver)), np.array(receiver.z))
    existing = {kind: float(time) for kind, time in times.items() if not np.isnan(time)}
    return dict(sorted(existing.items(), key=lambda item: item[1]))
