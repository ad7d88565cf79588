"""Labels for points, placed so that they cover neither each other nor the markers, text and lines of the figure.

A label that does not stand right beside its point is joined to it by a leader line. Sizes "in points" are typographic,
1/72 inch. A box is (left, bottom, right, top) in pixels.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from ...analytic.problem.constants import BoolArray, FloatArray

# The space (points) that is kept clear around a label.
_PADDING = 1.5
# The distances (points) from the edge of a marker at which its label is tried.
_DISTANCES = (0, *range(6, 60, 6), *range(60, 240, 12))
# The number of directions from a marker in which its label is tried.
_DIRECTIONS = 24
# Penalties in the cost of a layout. Their unit is one point of distance from a label to its marker.
_ROTATED_COST = 6  # for a label that is rotated to read upwards
_LEADER_COST = 6  # for a label that needs a leader line
_MISLEADING_COST = 24  # for a label that could be taken for that of another point
_CROSSING_COST = 30  # for a leader line that crosses an obstacle
_LEFT_OUT_COST = 500  # for a label that has no free place


class PointLabel(NamedTuple):
    """The text that names a marked point, and the preferences for where it goes."""

    text: str
    #: The position of the marked point, in data coordinates.
    point: tuple[float, float]
    colour: str
    #: The direction (degrees, anticlockwise from the right) in which the label is best placed.
    angle: float
    #: Half the size (points) of the point's marker.
    radius: float
    #: Whether the label may be rotated to read upwards, which suits a row of points.
    may_rotate: bool = True


class _Placement(NamedTuple):
    """A position for a label: its cost, its box, and the points (pixels) of its leader line, which may be none."""

    cost: float
    box: FloatArray
    leader: FloatArray


def boxes_around(axes: Axes, points: FloatArray, half_width: float, half_height: float) -> FloatArray:
    """Boxes around `points` in data coordinates, as rows of left, bottom, right and top (pixels).

    `half_width` and `half_height` are in typographic points. Points on the same pixel share one box.
    """
    centres = np.unique(axes.transData.transform(points).round(), axis=0)
    half = np.array([half_width, half_height]) * axes.figure.dpi / 72
    return np.hstack([centres - half, centres + half])


def touching_groups(axes: Axes, points: FloatArray, radius: float) -> list[list[int]]:
    """The indices of the points, in groups whose markers touch. `radius` is half a marker's size (points)."""
    pixels, reach = axes.transData.transform(points), 2 * radius * axes.figure.dpi / 72
    group = np.arange(len(points))
    for one, other in np.argwhere(np.abs(pixels[:, None] - pixels).max(axis=2) < reach):
        group[group == group[other]] = group[one]
    return [np.flatnonzero(group == root).tolist() for root in dict.fromkeys(group)]


def place_labels(axes: Axes, labels: Sequence[PointLabel], obstacles: FloatArray, line_boxes: FloatArray) -> list[bool]:
    """Draw each label at the nearest free place inside the axes, and return whether each was drawn.

    The limits of the axes must be final. Labels avoid the `obstacles` and the `line_boxes`, which are boxes as from
    `boxes_around`. A label that does not clearly belong to its point gets a leader line. That may cross a line box,
    avoids obstacles where it can, and never crosses a label. A label with no free place is left out.
    """
    texts = [axes.text(*label.point, label.text, color=label.colour, ha="center", va="center") for label in labels]
    sizes = np.array([text.get_window_extent().size for text in texts])
    may_rotate = np.array([label.may_rotate for label in labels])
    horizontal = list(_placements(axes, labels, sizes, obstacles, line_boxes))
    rotated = list(
        _placements(axes, labels, np.where(may_rotate[:, None], sizes[:, ::-1], sizes), obstacles, line_boxes)
    )
    rotate = _cost(rotated) + _ROTATED_COST * may_rotate.sum() < _cost(horizontal)
    places = rotated if rotate else horizontal
    to_data = axes.transData.inverted().transform
    for label, text, place in zip(labels, texts, places, strict=True):
        if not place:
            text.remove()
            continue
        text.set(
            position=to_data((place.box[:2] + place.box[2:]) / 2), rotation=90 if rotate and label.may_rotate else 0
        )
        if len(place.leader):
            axes.plot(*to_data(place.leader[[0, -1]]).T, color=label.colour, linewidth=0.5, scalex=False, scaley=False)
    return [place is not None for place in places]


def _cost(places: Sequence[_Placement | None]) -> float:
    return sum(place.cost if place else _LEFT_OUT_COST for place in places)


def _placements(
    axes: Axes, labels: Sequence[PointLabel], sizes: FloatArray, obstacles: FloatArray, line_boxes: FloatArray
) -> Iterator[_Placement | None]:
    """Yield, for each label in turn, the cheapest placement that the earlier labels have left free, or None.

    `sizes` holds the width and height (pixels) of each label.
    """
    scale, frame = axes.figure.dpi / 72, axes.get_window_extent()
    points = axes.transData.transform([label.point for label in labels])
    label_boxes, leaders = np.empty((0, 4)), np.empty((0, 2))
    for index, (label, point) in enumerate(zip(labels, points, strict=True)):
        others, blocked = np.delete(points, index, axis=0), np.vstack([obstacles, line_boxes, label_boxes])
        # A leader line cannot avoid an obstacle that covers its own point.
        avoidable = obstacles[~_touches(obstacles, np.tile(point, 2), label.radius * scale)]
        best: _Placement | None = None
        for cost, box in _candidates(point, sizes[index] / 2 + _PADDING * scale, label, scale):
            if best and cost >= best.cost:
                break
            if not _inside(box, frame) or _touches(blocked, box).any() or _touches(np.tile(leaders, 2), box).any():
                continue
            leader = _leader(point, box, others, label.radius * scale)
            if _crosses(leader, label_boxes):
                continue
            cost += _LEADER_COST * bool(len(leader)) + _CROSSING_COST * _crosses(leader, avoidable)
            cost += _MISLEADING_COST * _misleads(point, box, others, 2 * label.radius * scale)
            if not best or cost < best.cost:
                best = _Placement(cost, box, leader)
        if best:
            label_boxes, leaders = np.vstack([label_boxes, best.box]), np.vstack([leaders, best.leader])
        yield best


def _candidates(
    point: FloatArray, half: FloatArray, label: PointLabel, scale: float
) -> Iterator[tuple[float, FloatArray]]:
    """Yield (cost, box) for the places to try around a point (pixels), the cheapest first.

    `half` is half the label's size (pixels), and `scale` the number of pixels per typographic point. The cost is the
    distance (points) from the marker, plus a penalty for turning away from the label's preferred direction.
    """
    turns = np.linspace(-180, 180, _DIRECTIONS, endpoint=False)
    for cost, distance, turn in sorted(
        (distance + abs(turn) / 20, distance, turn) for distance in _DISTANCES for turn in turns
    ):
        angle = np.radians(label.angle + turn)
        direction = np.array([np.cos(angle), np.sin(angle)])
        direction /= np.abs(direction).max()
        # A pixel more allows for the rounding in `boxes_around`.
        centre = point + direction * (half + (label.radius + distance) * scale + 1)
        yield cost, np.concatenate([centre - half, centre + half])


def _leader(point: FloatArray, box: FloatArray, others: FloatArray, radius: float) -> FloatArray:
    """The leader line from a point to its label's box, as points about a pixel apart.

    It is empty if the box is right beside this point and clearly further from all the `others`.
    """
    end = np.clip(point, box[:2], box[2:])
    length = float(np.hypot(*(end - point)))
    other_distances = np.hypot(*(np.clip(others, box[:2], box[2:]) - others).T)
    if length < 2 * radius and (other_distances > length + radius).all():
        return np.empty((0, 2))
    return np.linspace(point, end, int(length) + 2)


def _misleads(point: FloatArray, box: FloatArray, others: FloatArray, reach: float) -> bool:
    """Whether a label would be taken for that of another point, which is within `reach` and nearer to its centre."""
    middle = (box[:2] + box[2:]) / 2
    beside = others[_touches(np.tile(others, 2), box, reach)]
    return bool((np.hypot(*(beside - middle).T) < np.hypot(*(point - middle))).any())


def _inside(box: FloatArray, frame: Bbox) -> bool:
    return bool((box[:2] >= frame.min).all() and (box[2:] <= frame.max).all())


def _touches(boxes: FloatArray, box: FloatArray, margin: float = 0.0) -> BoolArray:
    """Whether each of the `boxes` overlaps `box`, after that is widened by the `margin` (pixels)."""
    return np.asarray(((boxes[:, :2] < box[2:] + margin) & (boxes[:, 2:] > box[:2] - margin)).all(axis=1))


def _crosses(line: FloatArray, boxes: FloatArray) -> bool:
    """Whether any of a line's points is in any of the boxes."""
    return bool(((line[:, None] > boxes[:, :2]) & (line[:, None] < boxes[:, 2:])).all(axis=2).any())
