"""How far the waves have travelled at one time, and their fronts, drawn and named over a picture of the field."""

import math

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from ...analytic.arrivals import nearest_boundaries, slowness_at, split_key, travel_times
from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.stack import Stack
from .cylinder_drawing import cylinder_boxes
from .labels import PointLabel, boxes_around, place_labels

# The position of each front's label, as a fraction of the way along the front from its end nearest z = 0.
_LABEL_AT = {"direct": 0.55, "reflected": 0.62, "head": 0.45, "transmitted": 0.5}
# The greatest number of boundaries whose reflected and head waves are drawn. More fronts would hide the field.
_MOST_BOUNDARIES = 2
# The limit on the number of grid points times that of media. So many rays are traced in a fraction of a second.
_MOST_RAYS = 1e6
# The product s t of the real Laplace variable and the travel time, at which the speeds in lossy media are evaluated to
# size the picture. A diffusing field has fallen to exp(-30 / 4) at the resulting edge, and a wavefront that is
# attenuated by under two nepers is still inside the picture.
_S_TIMES_T = 30.0
# Over conducting ground, the picture leaves out a wavefront that is this many times further away than the region of
# interest, which holds the receivers, the cylinders and the field below z = 0.
_FAR_FRONT_RATIO = 10.0
# A white outline, which keeps a label legible over the field.
_HALO = [withStroke(linewidth=2.5, foreground="white")]


def wave_extents(case: Case, travel: float) -> tuple[float, float, float]:
    """How far (m) the waves have travelled after a `travel` time (s): sideways, above z = 0 and below z = 0."""
    stack, height = case.stack, case.source.height
    speeds = [
        medium.speed if medium.is_lossless else 1 / slowness
        for medium, slowness in zip(stack.media, slowness_at(stack, np.array(_S_TIMES_T / travel)), strict=True)
    ]
    source_index, levels = int(stack.index_at(height)), [math.inf, *stack.boundaries, -math.inf]
    sideways, ends = speeds[source_index] * travel, []
    for sign, indices in (1, range(source_index, -1, -1)), (-1, range(source_index, len(speeds))):
        z, time_left = height, travel
        for index in indices:
            if time_left > 0 and speeds[index] > speeds[source_index]:
                sideways = max(sideways, abs(z - height) + time_left * speeds[index])
            distance = min(abs(levels[index + (sign < 0)] - z), time_left * speeds[index])
            z, time_left = z + sign * distance, time_left - distance / speeds[index]
        ends.append(max(sign * z, 0.0))
    to_cylinders = (math.hypot(cylinder.x, cylinder.z - height) + cylinder.radius for cylinder in case.cylinders)
    region = 1.5 * max(ends[1], *map(case.distance_of, case.receivers), *to_cylinders)
    if any(medium.sigma for medium in stack.media) and sideways > _FAR_FRONT_RATIO * region:
        sideways = region
    return sideways, ends[0], ends[1]


def draw_fronts(
    axes: Axes, case: Case, travel: float, r: FloatArray, along: FloatArray, z: FloatArray, factor: float
) -> None:
    """Draw the wavefronts after a `travel` time (s) as dashed lines, and label them in the right half of the picture.

    The picture has the coordinates `along` and `z`, and its columns lie at the ranges `r`. All are in m, and the axes'
    unit is `factor` (m). The fronts are those of the flat ground, with no cylinders.
    """
    stack, height = case.stack, case.source.height
    stride = math.ceil(math.sqrt(along.size * z.size * len(stack.media) / _MOST_RAYS)) if stack.layers else 1
    r, along, z = r[::stride], along[::stride], z[::stride]
    points = {}
    for key, times in _front_times(stack, height, r, z[:, None]).items():
        tracer = contour_generator(along / factor, z / factor, np.ma.masked_invalid(times), line_type="Separate")
        lines = [np.asarray(line) for line in tracer.lines(travel)]
        for line in lines:
            axes.plot(*line.T, color="black", linewidth=0.6, linestyle="--")
        if len(line := max((contour[contour[:, 0] > 0] for contour in lines), key=len, default=along[:0])):
            line = line if abs(line[0, 1]) < abs(line[-1, 1]) else line[::-1]
            points[key] = line[int(_LABEL_AT[split_key(key)[0]] * len(line))]
    if stack.layers or stack.cylinders:
        _label_fronts_where_free(axes, points, height / factor)
    else:
        for key, point in points.items():
            _label_front(axes, key, point, height / factor)


def _front_times(stack: Stack, height: float, r: FloatArray, z: FloatArray) -> dict[str, FloatArray]:
    """The `travel_times` (s) of the fronts to draw. A boundary between equal media neither reflects nor transmits."""
    is_interface = stack.is_interface
    boundaries = [boundary for boundary in nearest_boundaries(stack, height) if is_interface[boundary]]
    times = travel_times(stack, height, r, z, boundaries=boundaries[:_MOST_BOUNDARIES])
    interfaces_above = np.append(0, np.cumsum(is_interface))
    is_direct = interfaces_above[stack.index_at(z)] == interfaces_above[stack.index_at(height)]
    times["direct"] = np.where(is_direct, np.fmin(times["direct"], times["transmitted"]), np.nan)
    times["transmitted"] = np.where(is_direct, np.nan, times["transmitted"])
    return times


def _label_front(axes: Axes, kind: str, point: FloatArray, height: float) -> None:
    """Label a wavefront of two half-spaces at a `point` on it. `point` and `height` are in the axes' unit.

    Those fronts lie in a known order, so each label has a fixed offset from its front.
    """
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


def _label_fronts_where_free(axes: Axes, points: dict[str, FloatArray], height: float) -> None:
    """Label each wavefront where there is room near its point. The rest of the figure must be complete."""
    if not points:
        return
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    places = np.array(list(points.values()))
    taken = [text.get_window_extent().extents for text in axes.texts]
    axes.plot(*places.T, "k.", markersize=3)
    labels = [
        PointLabel(key, (x, z), "black", math.degrees(math.atan2(z - height, x)), 2.0, may_rotate=False)
        for key, (x, z) in points.items()
    ]
    place_labels(axes, labels, np.vstack([boxes_around(axes, places, 2.0, 2.0), *taken]), cylinder_boxes(axes))
    for text in axes.texts:
        text.set_path_effects(list(_HALO))
