"""How far the waves have gone at one time, and their fronts, drawn and named over a picture of the field."""

import math

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from ...analytic.arrivals import nearest_boundaries, slowness_at, split_key, travel_times
from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from .labels import Label, boxes_around, place_labels

# Where along each front, from the boundary outwards, its name stands.
_LABEL_AT = {"direct": 0.55, "reflected": 0.62, "head": 0.45, "transmitted": 0.5}
# The fronts of more boundaries than this would hide the field.
_MOST_BOUNDARIES = 2
# Points times media for which rays are traced in a fraction of a second.
_MOST_RAYS = 1e6
# The Laplace variable times the time, for the speeds that set the picture's size. A field that diffuses has fallen to
# exp(-30 / 4) where they put its edge, and a front that has lost under two nepers is still in the picture.
_EDGE = 30.0
# A front that is so many times further than the receivers and the field in a conductor has left the scene.
_GONE = 10.0
_HALO = [withStroke(linewidth=2.5, foreground="white")]


def extents(case: Case, travel: float) -> tuple[float, float, float]:
    """How far (m) the waves have gone after a `travel` time (s): sideways, above z = 0 and below it."""
    stack, height = case.stack, case.source.height
    speeds = [
        each.speed if each.is_lossless else 1 / slowness
        for each, slowness in zip(stack.media, slowness_at(stack, np.array(_EDGE / travel)), strict=True)
    ]
    own, levels = int(stack.index_at(height)), [math.inf, *stack.boundaries, -math.inf]
    sideways, ends = speeds[own] * travel, []
    for sign, indices in (1, range(own, -1, -1)), (-1, range(own, len(speeds))):
        z, left = height, travel
        for index in indices:
            if left > 0 and speeds[index] > speeds[own]:
                sideways = max(sideways, abs(z - height) + left * speeds[index])
            distance = min(abs(levels[index + (sign < 0)] - z), left * speeds[index])
            z, left = z + sign * distance, left - distance / speeds[index]
        ends.append(max(sign * z, 0.0))
    scene = 1.5 * max(ends[1], *map(case.distance_of, case.receivers))
    if any(each.sigma for each in stack.media) and sideways > _GONE * scene:
        sideways = scene
    return sideways, ends[0], ends[1]


def draw_fronts(
    axes: Axes, case: Case, travel: float, r: FloatArray, along: FloatArray, z: FloatArray, factor: float
) -> None:
    """Dash the wavefronts after a `travel` time (s), and name them on the right.

    The picture has the coordinates `along` and `z`, and its columns lie at the ranges `r`. All are in m, and the axes'
    unit is `factor` (m).
    """
    stack, height = case.stack, case.source.height
    stride = math.ceil(math.sqrt(along.size * z.size * len(stack.media) / _MOST_RAYS)) if stack.layers else 1
    r, along, z = r[::stride], along[::stride], z[::stride]
    boundaries = nearest_boundaries(stack, height)[:_MOST_BOUNDARIES]
    points = {}
    for key, times in travel_times(stack, height, r, z[:, None], boundaries=boundaries).items():
        tracer = contour_generator(along / factor, z / factor, np.ma.masked_invalid(times), line_type="Separate")
        lines = [np.asarray(line) for line in tracer.lines(travel)]
        for line in lines:
            axes.plot(*line.T, color="black", linewidth=0.6, linestyle="--")
        if len(line := max((each[each[:, 0] > 0] for each in lines), key=len, default=along[:0])):
            line = line if abs(line[0, 1]) < abs(line[-1, 1]) else line[::-1]
            points[key] = line[int(_LABEL_AT[split_key(key)[0]] * len(line))]
    if stack.layers:
        _name_among_layers(axes, points, height / factor)
    else:
        for key, point in points.items():
            _name(axes, key, point, height / factor)


def _name(axes: Axes, kind: str, point: FloatArray, height: float) -> None:
    """Name a front of two media at a point on it. Their fronts lie in a known order, so each name has its place."""
    # The reflected front trails the direct one, so its name stands behind it.
    outward = -1 if kind == "reflected" else 1
    direction = point - [0, height * outward]
    offset = 30 * outward * direction / (np.hypot(*direction) or 1.0)
    axes.annotate(
        "head wave" if kind == "head" else kind,
        tuple(point),
        tuple(offset + ([0, 18 * np.sign(point[1])] if kind == "head" else 0)),
        textcoords="offset points",
        ha="left" if outward > 0 else "right",
        va="center",
        size=9.5,
        path_effects=_HALO,
        arrowprops={"arrowstyle": "-", "linewidth": 0.7, "shrinkB": 0},
    )


def _name_among_layers(axes: Axes, points: dict[str, FloatArray], height: float) -> None:
    """Name each front where there is room, near its point. The rest of the figure must be complete."""
    if not points:
        return
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    places = np.array(list(points.values()))
    taken = [each.get_window_extent().extents for each in axes.texts]
    axes.plot(*places.T, "k.", markersize=3)
    labels = [
        Label(key, (x, z), "black", math.degrees(math.atan2(z - height, x)), 2.0, may_turn=False)
        for key, (x, z) in points.items()
    ]
    place_labels(axes, labels, np.vstack([boxes_around(axes, places, 2.0, 2.0), *taken]), np.empty((0, 4)))
    for text in axes.texts:
        text.set_path_effects(list(_HALO))
