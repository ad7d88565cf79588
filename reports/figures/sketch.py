"""A sketch of a case's geometry."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, FancyArrow, Patch
from matplotlib.transforms import Affine2D, ScaledTranslation

from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.sources import Source
from ...analytic.problem.units import labelled
from ..source_names import direction_name, is_axisymmetric, source_name
from ..text import unit_for
from ..verdicts.results import Picture
from .labels import Label, boxes_around, place_labels, touching_groups
from .media_labels import ground_colour, layer_colours, layer_labels, medium_label
from .style import COLOURS, GREY, house_style, legend, picture, plain

# More names than this would hide the geometry.
_MOST_LABELS = 12
# Of a label that several receivers share: the characters in a line, and the lines.
_WIDEST, _MOST_LINES = 28, 4
# In points: half a receiver's marker with its edge, and half the source's.
_MARKER, _SOURCE = 3.5, 11.0
# The coordinates across and up each view.
_SIDE, _PLAN = (0, 2), (0, 1)
# In inches: the drawing, and the key to the media that stands beside it if there are layers.
_WIDTH, _HEIGHT, _KEY = 4.6, 3.0, 2.7
# Layers are drawn to this many times the size of the rest, which any deeper would shrink to a dot.
_DEEPEST = 5.0
# More boundaries than this are told apart by their shades, since lines would leave no room for labels.
_MOST_LINED = 5
# The lines of the key times their size (points) that fit in the figure's height.
_KEY_LINES = 115.0


@house_style()
def sketch_pictures(case: Case) -> list[Picture]:
    """The media, the source and the receivers from the side, and from above too if they are not all in one plane."""
    views = {"geometry": (f"The {source_name(case.source)} and the receivers, seen along y", _SIDE)}
    if not case.source.is_line and case.points.y.any():
        views["plan"] = "The same from above", _PLAN
    pictures = []
    for name, (caption, view) in views.items():
        figure, named = _sketch(case, view)
        note = f" There is no room for the {'other ' * bool(named)}receivers' names." * (named < len(case.receivers))
        pictures.append(picture(figure, name, f"{caption}.{note}"))
    return pictures


def _sketch(case: Case, view: tuple[int, int] = _SIDE) -> tuple[Figure, int]:
    """The figure, and how many receivers it names. The `view` has the indices of its two coordinates."""
    source = np.array([0.0, 0.0, case.source.height])[list(view)]
    points = np.column_stack([case.points[index] for index in view])
    shown = np.vstack([points, source, [0.0, 0.0]])
    if has_key := view == _SIDE and bool(case.layers):
        shown = np.vstack([shown, [0.0, max(case.stack.boundaries[-1], -_DEEPEST * np.ptp(shown, axis=0).max())]])
    size = float(np.ptp(shown, axis=0).max())
    factor, unit = unit_for(3 * size, "m")
    points, source, shown, size = points / factor, source / factor, shown / factor, size / factor
    (left, low), (right, high) = shown.min(axis=0) - 0.22 * size, shown.max(axis=0) + 0.22 * size

    figure = Figure(figsize=(_WIDTH + _KEY * has_key, _HEIGHT), dpi=150)
    share = _WIDTH / figure.get_figwidth()
    axes = figure.add_axes((0.14 * share, 0.15, 0.83 * share, 0.82))
    names = ["r" if is_axisymmetric(case) else "x", "xyz"[view[1]]]
    axes.set(xlim=(left, max(right, left + size)), ylim=(low, high))
    axes.set(xlabel=labelled(names[0], unit), ylabel=labelled(names[1], unit))
    axes.axvline(0, color=GREY, linewidth=0.6, linestyle="-.")
    written, rules = np.empty((0, 4)), np.empty((0, 4))
    if view == _SIDE:
        written, rules = _draw_media(axes, case, factor)
    else:
        axes.axhline(0, color=GREY, linewidth=0.6, linestyle="-.")
    _draw_source(axes, case.source, source, view)
    axes.plot(*points.T, "v", color=COLOURS[0], markersize=6)

    marks = boxes_around(axes, points, _MARKER, _MARKER), boxes_around(axes, source[None], _SOURCE, _SOURCE)
    title = f"{source_name(case.source)}\nalong {direction_name(case.source)}"
    labels, counts = [Label(title, (source[0], source[1]), COLOURS[1], 15, _SOURCE, may_turn=False)], [0]
    for group in touching_groups(axes, points, _MARKER) if len(points) <= _MOST_LABELS else []:
        text, count = _shared_label([plain(case.receivers[index].name, 20) for index in group])
        x, y = points[group[len(group) // 2]]
        labels.append(Label(text, (x, y), COLOURS[0], 90 if y >= 0 else -90, _MARKER, may_turn=len(group) == 1))
        counts.append(count)
    drawn = place_labels(axes, labels, np.vstack([*marks, written]), rules)
    return figure, sum(count for count, is_drawn in zip(counts, drawn, strict=True) if is_drawn)


def _draw_media(axes: Axes, case: Case, factor: float) -> tuple[FloatArray, FloatArray]:
    """Shade and name the media, on axes whose unit is `factor` (m). Returns the boxes of the labels and the lines."""
    levels, colours = case.stack.boundaries / factor, layer_colours(case.stack)
    bottoms = np.append(levels[1:], min(axes.get_ylim()[0], levels[-1]))
    for top, bottom, colour in zip(levels, bottoms, [*colours, ground_colour(case.lower)], strict=True):
        axes.axhspan(bottom, top, color=colour, linewidth=0, zorder=0)
    lines = levels if levels.size <= _MOST_LINED else levels[[0, -1]]
    for level in lines:
        axes.axhline(level, color="black", linewidth=0.5 if level else 0.8)
    rules = boxes_around(axes, np.column_stack([0 * lines, lines]), 72 * _WIDTH, 0.4)
    if case.layers:
        # A key can name a layer that is too thin to hold a label, or even to see.
        rows = [("white", medium_label(case.upper))]
        rows += [("none" if index is None else colours[index], text) for index, text in layer_labels(case.stack)]
        rows += [(ground_colour(case.lower), medium_label(case.lower))]
        entries = [(Patch(fc=colour, ec=GREY, linewidth=0.5 * (colour != "none")), text) for colour, text in rows]
        size = min(8.0, _KEY_LINES / sum(text.count("\n") + 1 for _, text in rows))
        legend(axes, entries, loc="center left", bbox_to_anchor=(1.0, 0.46), fontsize=size, handlelength=1.2)
        return np.empty((0, 4)), rules
    labels = [
        axes.text(0.98, 0.97, medium_label(case.upper), transform=axes.transAxes, ha="right", va="top"),
        axes.text(0.98, 0.03, medium_label(case.lower), transform=axes.transAxes, ha="right", va="bottom"),
    ]
    return np.array([each.get_window_extent().extents for each in labels]), rules


def _draw_source(axes: Axes, source: Source, place: FloatArray, view: tuple[int, int]) -> None:
    """An arrow for its direction, or a dot or cross if that is out of the page or into it. A loop has a ring."""
    across, up = (source.axis[index] for index in view)
    # A right-handed frame has y into the side view, and z out of the plan.
    towards_reader = -source.axis[1] if view == _SIDE else source.axis[2]
    to_place = ScaledTranslation(place[0], place[1], axes.transData)  # type: ignore[arg-type]
    transform = Affine2D().scale(1 / 72) + axes.figure.dpi_scale_trans + to_place
    style: dict[str, Any] = {"color": COLOURS[1], "transform": transform, "zorder": 3}
    if length := math.hypot(across, up):
        tip = np.array([across, up]) * (_SOURCE / length)
        axes.add_patch(FancyArrow(*-tip, *(2 * tip), width=1.2, head_width=5, length_includes_head=True, **style))
        if source.is_magnetic:
            axes.add_patch(Ellipse((0, 0), 5, 14, angle=math.degrees(math.atan2(up, across)), fill=False, **style))
    else:
        axes.plot(0, 0, "." if towards_reader > 0 else "x", markersize=5, scalex=False, scaley=False, **style)
        for radius in (4.5, 7.0)[: 1 + source.is_magnetic]:
            axes.add_patch(Circle((0, 0), radius, fill=False, **style))


def _shared_label(names: list[str]) -> tuple[str, int]:
    """One label for receivers whose markers cannot be told apart, and how many of them it has room to name."""
    lines: list[list[str]] = []
    for name in names:
        if lines and len(", ".join([*lines[-1], name])) <= _WIDEST:
            lines[-1].append(name)
        else:
            lines.append([name])
    count = sum(map(len, lines[:_MOST_LINES]))
    text = ",\n".join(map(", ".join, lines[:_MOST_LINES]))
    return text + f"\nand {len(names) - count} more" * (count < len(names)), count
