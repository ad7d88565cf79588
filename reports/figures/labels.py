"""Labels for points, placed so that they cover neither each other nor anything else that matters."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from ...analytic.problem.constants import BoolArray, FloatArray

# In points: the space kept around a label, and the distances beyond its point's marker at which it is tried.
_PADDING = 1.5
_DISTANCES = (0, *range(6, 60, 6), *range(60, 240, 12))
_DIRECTIONS = 24
# What each of these costs a layout, as points of distance from a label to its marker.
_TURNED, _LEADER, _MISLEADING, _CROSSING, _LEFT_OUT = 6, 6, 24, 30, 500


class Label(NamedTuple):
    text: str
    #: In data coordinates.
    point: tuple[float, float]
    colour: str
    #: The direction (degrees, anticlockwise from the right) in which the label is best placed.
    angle: float
    #: Half the size (points) of the point's marker.
    radius: float
    #: Whether it may read upwards, which suits a row of points.
    may_turn: bool = True


class _Place(NamedTuple):
    cost: float
    box: FloatArray
    leader: FloatArray


def boxes_around(axes: Axes, points: FloatArray, half_width: float, half_height: float) -> FloatArray:
    """Rows of left, bottom, right and top (pixels), around points in data coordinates. The sizes are in points."""
    centres = np.unique(axes.transData.transform(points).round(), axis=0)
    half = np.array([half_width, half_height]) * axes.figure.dpi / 72
    return np.hstack([centres - half, centres + half])


def touching_groups(axes: Axes, points: FloatArray, radius: float) -> list[list[int]]:
    """The indices of the points, grouped so that markers of this half size (points) which touch are together."""
    pixels, reach = axes.transData.transform(points), 2 * radius * axes.figure.dpi / 72
    group = np.arange(len(points))
    for one, other in np.argwhere(np.abs(pixels[:, None] - pixels).max(axis=2) < reach):
        group[group == group[other]] = group[one]
    return [np.flatnonzero(group == each).tolist() for each in dict.fromkeys(group)]


def place_labels(axes: Axes, labels: Sequence[Label], obstacles: FloatArray, rules: FloatArray) -> list[bool]:
    """Draw each label at the nearest free place inside the axes, whose limits must be final.

    Labels keep off the `obstacles` and the `rules`, which are boxes as from `boxes_around`. A label that is not plainly
    its own point's gets a line to it, which may cross a rule and never crosses a label. One with no free place is left
    out. Returns whether each was drawn.
    """
    texts = [axes.text(*each.point, each.text, color=each.colour, ha="center", va="center") for each in labels]
    sizes = np.array([each.get_window_extent().size for each in texts])
    may_turn = np.array([each.may_turn for each in labels])
    level = list(_places(axes, labels, sizes, obstacles, rules))
    turned = list(_places(axes, labels, np.where(may_turn[:, None], sizes[:, ::-1], sizes), obstacles, rules))
    turn = _cost(turned) + _TURNED * may_turn.sum() < _cost(level)
    places = turned if turn else level
    to_data = axes.transData.inverted().transform
    for label, text, place in zip(labels, texts, places, strict=True):
        if not place:
            text.remove()
            continue
        text.set(position=to_data((place.box[:2] + place.box[2:]) / 2), rotation=90 if turn and label.may_turn else 0)
        if len(place.leader):
            axes.plot(*to_data(place.leader[[0, -1]]).T, color=label.colour, linewidth=0.5, scalex=False, scaley=False)
    return [place is not None for place in places]


def _cost(places: Sequence[_Place | None]) -> float:
    return sum(each.cost if each else _LEFT_OUT for each in places)


def _places(
    axes: Axes, labels: Sequence[Label], sizes: FloatArray, obstacles: FloatArray, rules: FloatArray
) -> Iterator[_Place | None]:
    """For each label in turn, of this size (pixels), the cheapest place that those before it have left."""
    scale, frame = axes.figure.dpi / 72, axes.get_window_extent()
    points = axes.transData.transform([each.point for each in labels])
    written, leaders = np.empty((0, 4)), np.empty((0, 2))
    for index, (label, point) in enumerate(zip(labels, points, strict=True)):
        others, blocked = np.delete(points, index, axis=0), np.vstack([obstacles, rules, written])
        # A line from a point cannot help crossing what covers that point.
        avoidable = obstacles[~_touches(obstacles, np.tile(point, 2), label.radius * scale)]
        best: _Place | None = None
        for cost, box in _candidates(point, sizes[index] / 2 + _PADDING * scale, label, scale):
            if best and cost >= best.cost:
                break
            if not _inside(box, frame) or _touches(blocked, box).any() or _touches(np.tile(leaders, 2), box).any():
                continue
            leader = _leader(point, box, others, label.radius * scale)
            if _crosses(leader, written):
                continue
            cost += _LEADER * bool(len(leader)) + _CROSSING * _crosses(leader, avoidable)
            cost += _MISLEADING * _misleads(point, box, others, 2 * label.radius * scale)
            if not best or cost < best.cost:
                best = _Place(cost, box, leader)
        if best:
            written, leaders = np.vstack([written, best.box]), np.vstack([leaders, best.leader])
        yield best


def _candidates(point: FloatArray, half: FloatArray, label: Label, scale: float) -> Iterator[tuple[float, FloatArray]]:
    """Boxes of this half size around a point, each after its cost in points of distance, the cheapest first."""
    turns = np.linspace(-180, 180, _DIRECTIONS, endpoint=False)
    for cost, distance, turn in sorted((each + abs(turn) / 20, each, turn) for each in _DISTANCES for turn in turns):
        angle = np.radians(label.angle + turn)
        direction = np.array([np.cos(angle), np.sin(angle)])
        direction /= np.abs(direction).max()
        # A pixel more allows for the rounding in `boxes_around`.
        centre = point + direction * (half + (label.radius + distance) * scale + 1)
        yield cost, np.concatenate([centre - half, centre + half])


def _leader(point: FloatArray, box: FloatArray, others: FloatArray, radius: float) -> FloatArray:
    """Points a pixel apart from a point to its label's box, or none if the box is beside it and beside no other."""
    end = np.clip(point, box[:2], box[2:])
    length = float(np.hypot(*(end - point)))
    rivals = np.hypot(*(np.clip(others, box[:2], box[2:]) - others).T)
    if length < 2 * radius and (rivals > length + radius).all():
        return np.empty((0, 2))
    return np.linspace(point, end, int(length) + 2)


def _misleads(point: FloatArray, box: FloatArray, others: FloatArray, reach: float) -> bool:
    """Whether a label would be taken for another point's: one within reach of it, and nearer its middle."""
    middle = (box[:2] + box[2:]) / 2
    beside = others[_touches(np.tile(others, 2), box, reach)]
    return bool((np.hypot(*(beside - middle).T) < np.hypot(*(point - middle))).any())


def _inside(box: FloatArray, frame: Bbox) -> bool:
    return bool((box[:2] >= frame.min).all() and (box[2:] <= frame.max).all())


def _touches(boxes: FloatArray, box: FloatArray, margin: float = 0.0) -> BoolArray:
    """Which of the boxes overlap one that is widened by a margin."""
    return np.asarray(((boxes[:, :2] < box[2:] + margin) & (boxes[:, 2:] > box[:2] - margin)).all(axis=1))


def _crosses(line: FloatArray, boxes: FloatArray) -> bool:
    """Whether any of a line's points is in any of the boxes."""
    return bool(((line[:, None] > boxes[:, :2]) & (line[:, None] < boxes[:, 2:])).all(axis=2).any())
