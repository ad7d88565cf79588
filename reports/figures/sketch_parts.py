"""What the sketches of cases and of models share: the receivers with their names, and the axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, MaxNLocator, ScalarFormatter

from ...analytic.problem.constants import FloatArray
from ..text import counted
from .labels import PointLabel, boxes_around, place_labels, touching_groups
from .style import COLOURS

#: Half the size (points) of a receiver's marker, with its edge.
MARKER_RADIUS = 3.5
# The greatest number of receivers that are labelled. More names would hide the geometry.
_MOST_LABELS = 12
# The greatest number of characters in a line of a label that several receivers share.
_LONGEST_LINE = 28
# The greatest number of lines of names in such a shared label.
_MOST_LINES = 4
# The length (inches) of an axis for each of its ticks.
_TICK_SPACING = 0.55
# The distances (inches) of an axis's label from it, beneath and to the left. They leave room for ticks like "-1000".
_LABEL_DROP, _LABEL_OFFSET = 0.27, 0.48


def draw_receivers(
    axes: Axes,
    points: FloatArray,
    names: Sequence[str],
    obstacles: FloatArray,
    line_boxes: FloatArray,
    other_labels: Sequence[PointLabel] = (),
) -> int:
    """Mark the `points`, and label the first of them with the `names`. Returns how many names there was room for.

    The names must have been through `safe_label`. Any `other_labels` are placed first. All keep clear of the
    `obstacles` and the `line_boxes`, as in `place_labels`.
    """
    axes.plot(*points.T, "v", color=COLOURS[0], markersize=6, zorder=2.75)
    labels, counts = list(other_labels), [0] * len(other_labels)
    for group in touching_groups(axes, points[: len(names)], MARKER_RADIUS) if 0 < len(names) <= _MOST_LABELS else []:
        text, count = _shared_label([names[index] for index in group])
        x, y = points[group[len(group) // 2]]
        labels.append(
            PointLabel(text, (x, y), COLOURS[0], 90 if y >= 0 else -90, MARKER_RADIUS, may_rotate=len(group) == 1)
        )
        counts.append(count)
    if not labels:
        return 0
    markers = boxes_around(axes, points, MARKER_RADIUS, MARKER_RADIUS)
    drawn = place_labels(axes, labels, np.vstack([markers, obstacles]), line_boxes)
    return sum(count for count, is_drawn in zip(counts, drawn, strict=True) if is_drawn)


def unnamed_note(count: int) -> str:
    """A sentence for a caption, after a space, on the `count` of receivers that have no label. Empty if all have."""
    return f" There is no room to name {counted(count, 'receiver')}." * bool(count)


def fix_axes(axes: Axes) -> None:
    """Fix a few ticks in plain text, and the places of the axes' labels, on axes whose limits are final.

    Matplotlib would otherwise find both anew at each step of the drawing.
    """
    width, height = np.divide(axes.bbox.size, axes.figure.dpi)
    axes.xaxis.set_label_coords(0.5, -_LABEL_DROP / height)
    axes.yaxis.set_label_coords(-_LABEL_OFFSET / width, 0.5)
    for axis, length in (axes.xaxis, width), (axes.yaxis, height):
        low, high = axis.get_view_interval()
        bins = max(round(length / _TICK_SPACING), 2)
        ticks = MaxNLocator(bins, steps=[1, 2, 5, 10]).tick_values(low, high)
        slack = 1e-9 * (high - low)
        axis.set_major_locator(FixedLocator([tick for tick in ticks if low - slack <= tick <= high + slack]))
        axis.set_major_formatter(ScalarFormatter(useOffset=False, useMathText=False))


def _shared_label(names: list[str]) -> tuple[str, int]:
    """One label for receivers whose markers cannot be told apart, and how many of them it has room to name."""
    lines: list[list[str]] = []
    for name in names:
        if lines and len(", ".join([*lines[-1], name])) <= _LONGEST_LINE:
            lines[-1].append(name)
        else:
            lines.append([name])
    count = sum(map(len, lines[:_MOST_LINES]))
    text = ",\n".join(map(", ".join, lines[:_MOST_LINES]))
    return text + f"\nand {len(names) - count} more" * (count < len(names)), count
