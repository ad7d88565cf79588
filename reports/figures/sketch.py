"""A sketch of a case's geometry."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, FancyArrow, Patch
from matplotlib.transforms import Affine2D, ScaledTranslation

from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.sources import Source
from ...analytic.problem.units import labelled, unit_for
from ..source_names import direction_name, is_axisymmetric, source_name
from ..verdicts.results import Picture
from .cylinder_drawing import CrossSection, cylinder_boxes, cylinder_entries, draw_cylinders
from .labels import PointLabel, boxes_around
from .media_labels import boundary_lines, layer_labels, media_colours, medium_label
from .model_sketch import model_picture
from .sketch_parts import draw_receivers, fix_axes, unnamed_note
from .style import COLOURS, GREY, house_style, legend, picture, safe_label

if TYPE_CHECKING:
    from ...fdtd_compare.scene.layout import ModelLayout

# The greatest number of characters that are shown of a receiver's name.
_LONGEST_NAME = 20
# Half the size (points) of the source's symbol.
_SOURCE_RADIUS = 11.0
# The side view and the plan, each as the indices in (x, y, z) of its horizontal and its vertical coordinate.
_SIDE, _PLAN = (0, 2), (0, 1)
# The size (inches) of the drawing.
_WIDTH, _HEIGHT = 4.6, 3.0
# The width (inches) of the legend of the media, which stands beside the drawing if there are layers or cylinders.
_LEGEND_WIDTH = 2.7
# The greatest depth to which layers are drawn, as a multiple of the extent of the source and receivers. A deeper
# drawing would shrink those to a dot.
_DEEPEST = 5.0
# The greatest number of boundaries that are drawn as lines. More would leave no room for labels, so then only the first
# and the last are drawn, and the layers are told apart by their shades.
_MOST_BOUNDARY_LINES = 5
# The greatest product of the legend's number of lines and its font size (points) that fits in the usual height.
_LEGEND_TEXT_HEIGHT = 115.0
# The smallest font size (points) of the legend. The figure grows taller to keep to it.
_SMALLEST_LEGEND_FONT = 7.0


@house_style()
def sketch_pictures(
    case: Case, layout: "ModelLayout | None" = None, receiver_labels: Mapping[str, str] | None = None
) -> list[Picture]:
    """The media, the source and the receivers from the side, and from above too if they are not all in one plane.

    A case that comes from a solver's model is drawn from that model's `layout`, with its own `receiver_labels`.
    """
    if layout:
        return [model_picture(layout, receiver_labels or {})]
    views = {"geometry": (f"The {source_name(case.source)} and the receivers, seen along y", _SIDE)}
    if case.cylinders:
        caption = f"The {source_name(case.source)}, the receivers and the cylinders, seen along y"
        views["geometry"] = f"{caption}. Cylinders are to scale, or are dots if too thin to see", _SIDE
    if not case.source.is_line and case.points.y.any():
        views["plan"] = "The same from above", _PLAN
    pictures = []
    for name, (caption, view) in views.items():
        figure, named = _sketch(case, view)
        pictures.append(picture(figure, name, f"{caption}.{unnamed_note(len(case.receivers) - named)}"))
    return pictures


def _sketch(case: Case, view: tuple[int, int] = _SIDE) -> tuple[Figure, int]:
    """The figure of one `view`, `_SIDE` or `_PLAN`, and the number of receivers that it names."""
    source = np.array([0.0, 0.0, case.source.height])[list(view)]
    points = np.column_stack([case.points[index] for index in view])
    sections, has_ground = [CrossSection.circle(cylinder) for cylinder in case.cylinders], case.stack.is_interface.any()
    shown = np.vstack([points, source, *(section.corners for section in sections)])
    if has_ground or not sections:
        shown = np.vstack([shown, [0.0, 0.0]])
    if view == _SIDE and case.layers and has_ground:
        shown = np.vstack([shown, [0.0, max(case.stack.boundaries[-1], -_DEEPEST * np.ptp(shown, axis=0).max())]])
    # The side view has no extent if the only receiver lies along y from the source.
    size = float(np.ptp(shown, axis=0).max()) or max(map(case.distance_of, case.receivers))
    factor, unit = unit_for(3 * size, "m")
    points, source, shown, size = points / factor, source / factor, shown / factor, size / factor
    (left, low), (right, high) = shown.min(axis=0) - 0.22 * size, shown.max(axis=0) + 0.22 * size

    entries = _legend_entries(case) if view == _SIDE else []
    lines = sum(text.count("\n") + 1 for _, text in entries)
    font_size = min(max(_LEGEND_TEXT_HEIGHT / max(lines, 1), _SMALLEST_LEGEND_FONT), 8.0)
    height = _HEIGHT * max(1.0, lines * font_size / _LEGEND_TEXT_HEIGHT)
    figure = Figure(figsize=(_WIDTH + _LEGEND_WIDTH * bool(entries), height), dpi=150)
    share = _WIDTH / figure.get_figwidth()
    axes = figure.add_axes((0.14 * share, 0.15, 0.83 * share, 0.82))
    names = ["r" if is_axisymmetric(case) else "x", "xyz"[view[1]]]
    axes.set(xlim=(left, max(right, left + size)), ylim=(low, high))
    if sections:
        _equalise_scales(axes, np.array([[left, low], [right, high]]))
    axes.set(xlabel=labelled(names[0], unit), ylabel=labelled(names[1], unit))
    fix_axes(axes)
    axes.axvline(0, color=GREY, linewidth=0.6, linestyle="-.")
    text_boxes, line_boxes = np.empty((0, 4)), np.empty((0, 4))
    if view == _SIDE:
        line_boxes = _draw_media(axes, case, factor)
        draw_cylinders(axes, sections, factor)
        line_boxes = np.vstack([line_boxes, cylinder_boxes(axes)])
        legend(axes, entries, loc="center left", bbox_to_anchor=(1.0, 0.46), fontsize=font_size, handlelength=1.2)
        text_boxes = text_boxes if entries else _name_half_spaces(axes, case)
    else:
        axes.axhline(0, color=GREY, linewidth=0.6, linestyle="-.")
    _draw_source(axes, case.source, source, view)
    title = f"{source_name(case.source)}\nalong {direction_name(case.source)}"
    source_label = PointLabel(title, (source[0], source[1]), COLOURS[1], 15, _SOURCE_RADIUS, may_rotate=False)
    obstacles = np.vstack([boxes_around(axes, source[None], _SOURCE_RADIUS, _SOURCE_RADIUS), text_boxes])
    receivers = [safe_label(receiver.name, _LONGEST_NAME) for receiver in case.receivers]
    return figure, draw_receivers(axes, points, receivers, obstacles, line_boxes, [source_label])


def _equalise_scales(axes: Axes, corners: FloatArray) -> None:
    """Set limits that are centred on the box with these two `corners` and hold it, with one scale on both axes."""
    frame = axes.get_window_extent().size
    half = frame * (np.ptp(corners, axis=0) / frame).max() / 2
    xlim, ylim = (corners.mean(axis=0) + np.array([-half, half])).T
    axes.set(xlim=xlim, ylim=ylim)


def _draw_media(axes: Axes, case: Case, factor: float) -> FloatArray:
    """Shade the media, on axes whose unit is `factor` (m). Returns the boundary lines' boxes (pixels)."""
    levels = case.stack.boundaries / factor
    bottoms = np.append(levels[1:], min(axes.get_ylim()[0], levels[-1]))
    for top, bottom, colour in zip(levels, bottoms, media_colours(case.stack)[1:], strict=True):
        axes.axhspan(bottom, top, color=colour, linewidth=0, zorder=0)
    for level in (lines := boundary_lines(case.stack, _MOST_BOUNDARY_LINES) / factor):
        axes.axhline(level, color="black", linewidth=0.5 if level else 0.8)
    return boxes_around(axes, np.column_stack([0 * lines, lines]), 72 * _WIDTH, 0.4)


def _name_half_spaces(axes: Axes, case: Case) -> FloatArray:
    """Name the upper medium, and any different lower one, in the corners. Returns the labels' boxes (pixels)."""
    labels = [axes.text(0.98, 0.97, medium_label(case.upper), transform=axes.transAxes, ha="right", va="top")]
    if case.stack.is_interface.any():
        labels += [axes.text(0.98, 0.03, medium_label(case.lower), transform=axes.transAxes, ha="right", va="bottom")]
    return np.array([label.get_window_extent().extents for label in labels])


def _legend_entries(case: Case) -> list[tuple[Any, str]]:
    """The handles and labels of all the media, or none if there are only half-spaces.

    A legend can name a layer or a cylinder that is too thin to hold a label, or even to see.
    """
    if not (case.layers or case.cylinders):
        return []
    upper, *layers, lower = media_colours(case.stack)
    rows = [(upper, medium_label(case.upper))]
    if case.stack.is_interface.any():
        rows += [("none" if index is None else layers[index], text) for index, text in layer_labels(case.stack)]
        rows += [(lower, medium_label(case.lower))]
    entries = [(Patch(fc=colour, ec=GREY, linewidth=0.5 * (colour != "none")), text) for colour, text in rows]
    return [*entries, *cylinder_entries(case.cylinders)]


def _draw_source(axes: Axes, source: Source, place: FloatArray, view: tuple[int, int]) -> None:
    """Draw the source as an arrow along its direction, or as a dot or a cross if it points out of or into the page.

    A magnetic source also gets a ring, for its loop.
    """
    across, up = (source.axis[index] for index in view)
    # A right-handed frame has y into the side view, and z out of the plan.
    towards_reader = -source.axis[1] if view == _SIDE else source.axis[2]
    to_place = ScaledTranslation(place[0], place[1], axes.transData)  # type: ignore[arg-type]
    transform = Affine2D().scale(1 / 72) + axes.figure.dpi_scale_trans + to_place
    style: dict[str, Any] = {"color": COLOURS[1], "transform": transform, "zorder": 3}
    if length := math.hypot(across, up):
        tip = np.array([across, up]) * (_SOURCE_RADIUS / length)
        axes.add_patch(FancyArrow(*-tip, *(2 * tip), width=1.2, head_width=5, length_includes_head=True, **style))
        if source.is_magnetic:
            axes.add_patch(Ellipse((0, 0), 5, 14, angle=math.degrees(math.atan2(up, across)), fill=False, **style))
    else:
        axes.plot(0, 0, "." if towards_reader > 0 else "x", markersize=5, scalex=False, scaley=False, **style)
        for radius in (4.5, 7.0)[: 1 + source.is_magnetic]:
            axes.add_patch(Circle((0, 0), radius, fill=False, **style))
