"""A sketch of a gprMax or openEMS model in its own axes: the domain, its sides, the solids and the antennas."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from ...analytic.problem.constants import FloatArray
from ..source_names import dipole_name, layout_receiver_name
from ..text import counted
from ..verdicts.results import Picture
from .labels import boxes_around
from .sketch_parts import draw_receivers, fix_axes, unnamed_note
from .solid_drawing import OFF_PLANE_STYLE, SectionView, SolidColours, draw_solids, is_approximate, off_plane_objects
from .style import COLOURS, GREY, legend, picture, safe_label

if TYPE_CHECKING:
    from ...fdtd_compare.scene.layout import ModelLayout

# The greatest height (inches) of a view, and the greatest width of all views together.
_HEIGHT, _WIDTH = 2.9, 6.2
# The greatest ratio of a view's sides. A longer domain is drawn with unequal scales, since it would shrink to a line.
_MOST_ELONGATION = 5.0
# The room (inches) for ticks and labels, left of a view and beneath it, and the margin above it.
_LEFT, _BOTTOM, _TOP = 0.72, 0.45, 0.12
# The room (inches) for a line of a section's title.
_TITLE_HEIGHT = 0.15
# The legend's font size (points), the room (inches) for one of its characters, and that for a line with its gap.
_LEGEND_FONT, _CHARACTER_WIDTH, _LINE_HEIGHT = 7.5, 0.062, 0.16
# The room (inches) for the legend's symbols and margins.
_SYMBOL_WIDTH = 0.5
# The greatest number of characters that are shown of a receiver's name, with the model's own.
_LONGEST_NAME = 28
# The greatest number of the ground's boundaries that are drawn as lines. With more, only the surface is.
_MOST_BOUNDARY_LINES = 5
# Half the size (points) of a source's marker.
_SOURCE_RADIUS = 5.0
# A marker for each kind and direction of source, of which there are six.
_SOURCE_MARKERS = "*PXDps"
_PML_STYLE: dict[str, Any] = {"facecolor": (0.36, 0.4, 0.44, 0.12), "edgecolor": "#9aa3ad", "hatch": "////", "lw": 0.5}
# The lines of the sides that have no PML, by their names in the legend.
_SIDE_STYLES: dict[str, dict[str, Any]] = {
    "metal wall": {"color": "black", "linewidth": 3},
    "magnetic wall": {"color": COLOURS[3], "linewidth": 3},
    "absorbing side": {"color": GREY, "linewidth": 3, "linestyle": ":"},
}


def model_picture(layout: "ModelLayout", receiver_labels: Mapping[str, str]) -> Picture:
    """The sketch of a model whose receivers have these names of their own."""
    figure, caption = model_figure(layout, receiver_labels)
    return picture(figure, "geometry", caption)


def model_figure(layout: "ModelLayout", receiver_labels: Mapping[str, str]) -> tuple[Figure, str]:
    """The figure, with one view of a 2-D model or two of a 3-D one, and its caption."""
    views, colours, (factor, unit) = _views(layout), SolidColours(layout), layout.unit
    entries = [*_antenna_entries(layout), *_side_entries(layout)]
    entries += [(Patch(facecolor=colour, edgecolor=GREY, linewidth=0.5), text) for colour, text in colours.entries]
    has_off_plane = any(off_plane_objects(layout, view).size for view in views)
    entries += [(Patch(**OFF_PLANE_STYLE), "object off the plane")] * has_off_plane
    titles = [_title(layout, view) for view in views]
    top = _TOP + _TITLE_HEIGHT * max(len(title.splitlines()) for title in titles)
    domain = layout.scene.grid.domain / factor
    spans = np.array([np.ptp(domain, axis=0)[view.axes] for view in views])
    sizes = np.maximum(spans, spans.max() / _MOST_ELONGATION)
    is_stretched = bool((sizes > spans).any())
    sizes *= min(_HEIGHT / sizes[:, 1].max(), _WIDTH / sizes[:, 0].sum())
    lines = [line for _, text in entries for line in text.splitlines()]
    lefts = _LEFT + np.cumsum([0, *(sizes[:, 0] + _LEFT)])
    legend_left = lefts[-1] - _LEFT
    width = legend_left + _SYMBOL_WIDTH + _CHARACTER_WIDTH * max(map(len, lines))
    height = max(sizes[:, 1].max() + _BOTTOM + top, len(lines) * _LINE_HEIGHT + _TOP)
    figure = Figure(figsize=(width, height), dpi=150)
    names = [
        safe_label(layout_receiver_name(layout, name, receiver_labels), _LONGEST_NAME) for name in layout.receivers
    ]
    named = 0
    for view, title, size, left in zip(views, titles, sizes, lefts, strict=False):
        box = np.array([left, height - top - size[1], *size]) / [width, height, width, height]
        axes = figure.add_axes(tuple(box), facecolor=colours.of_ground[layout.scene.default_medium])
        (xlim, ylim), (xlabel, ylabel) = domain.T[view.axes], (f"{'xyz'[axis]} ({unit})" for axis in view.axes)
        axes.set(xlim=xlim, ylim=ylim, xlabel=xlabel, ylabel=ylabel)
        fix_axes(axes)
        axes.set_title(title, loc="right", size=8.5)
        draw_solids(axes, layout, view, colours)
        _draw_sides(axes, layout, view)
        named = max(named, _draw_antennas(axes, layout, view, names))
    corner = (legend_left / width, 1.0)
    legend(figure, entries, loc="upper left", bbox_to_anchor=corner, fontsize=_LEGEND_FONT, handlelength=1.5)
    notes = {
        "The two axes have different scales.": is_stretched,
        "Objects in front of a section or behind it are dotted outlines, or if many a grey shadow.": has_off_plane,
        "A dashed outline encloses a shape that is not drawn exactly.": any(map(is_approximate, layout.objects)),
    }
    caption = " ".join([_subject(layout, views), *(note for note, applies in notes.items() if applies)])
    return figure, caption + unnamed_note(len(names) - named)


def _views(layout: "ModelLayout") -> list[SectionView]:
    """The plane of a 2-D model. In 3-D, a section through the source, and a plan just inside the ground.

    The section runs along the axis over which the antennas are spread furthest.
    """
    grid, normal = layout.scene.grid, layout.normal
    across = [axis for axis in grid.axes if axis != normal]
    antennas = np.vstack([*_source_points(layout).values(), _receiver_points(layout)])
    along = max(across, key=lambda axis: np.ptp(antennas[:, axis]))
    third, source = 3 - normal - along, layout.sources[0][0].position
    side_axes = [along, normal] if normal else [normal, along]  # x is always drawn horizontally
    if grid.invariant_axis is not None:
        return [SectionView(side_axes, third, None)]
    level = layout.boundaries[0] - layout.up * grid.tolerance if layout.boundaries else source[normal]
    return [SectionView(side_axes, third, source[third]), SectionView(across, normal, level)]


def _subject(layout: "ModelLayout", views: list[SectionView]) -> str:
    """The caption's first sentence, which says where the sections lie."""
    text = "The model in its own axes"
    if len(layout.traces) > 1:
        text += f", with the antennas of all {len(layout.traces):,} traces"
    if len(views) == 1:
        return f"{text}."
    return (
        f"{text}: sections through the {'first ' * (len(layout.sources) > 1)}source at "
        f"{_place(layout, views[0])}, and {'along the surface ' * bool(layout.boundaries)}at "
        f"{_place(layout, views[1])}. Each shows all the antennas."
    )


def _place(layout: "ModelLayout", view: SectionView) -> str:
    """Where a section lies, by the coordinate that the model gives its surface or its first source."""
    if view.normal == layout.normal and layout.boundaries:
        return layout.where(np.full(3, layout.boundaries[0]), [view.normal])
    return layout.where(next(iter(layout.sources[0][1].values())), [view.normal])


def _title(layout: "ModelLayout", view: SectionView) -> str:
    """The title of a section. The one view of a 2-D model has none."""
    return (
        "" if view.cut is None else f"cut at {_place(layout, view)}" + "\nwholly in the PML" * _is_in_pml(layout, view)
    )


def _source_points(layout: "ModelLayout") -> dict[str, FloatArray]:
    """All positions (m) of the sources of each kind and direction, by its name."""
    points: dict[str, list[FloatArray]] = defaultdict(list)
    for dipole, track in layout.sources:
        points[dipole_name(dipole)] += track.values()
    return {name: np.array(places) for name, places in points.items()}


def _receiver_points(layout: "ModelLayout") -> FloatArray:
    """The first position (m) of each receiver, and then their later ones in a B-scan."""
    tracks = [list(track.values()) for track in layout.receivers.values()]
    return np.array([*(track[0] for track in tracks), *(place for track in tracks for place in track[1:])])


def _source_style(marker: str) -> dict[str, Any]:
    size = 2 * _SOURCE_RADIUS if marker == "*" else 1.3 * _SOURCE_RADIUS
    return {"linestyle": "none", "marker": marker, "markersize": size, "color": COLOURS[1], "markeredgewidth": 0}


def _draw_antennas(axes: Axes, layout: "ModelLayout", view: SectionView, names: list[str]) -> int:
    """Mark every position of every antenna. Returns how many of the receivers' `names` there was room for."""
    factor, boxes = layout.unit[0], []
    for marker, places in zip(_SOURCE_MARKERS, _source_points(layout).values(), strict=False):
        points = places[:, view.axes] / factor
        axes.plot(*points.T, zorder=3, clip_on=False, **_source_style(marker))
        boxes.append(boxes_around(axes, points, _SOURCE_RADIUS, _SOURCE_RADIUS))
    points = _receiver_points(layout)[:, view.axes] / factor
    return draw_receivers(axes, points, names, np.vstack(boxes), np.empty((0, 4)))


def _antenna_entries(layout: "ModelLayout") -> Iterator[tuple[Any, str]]:
    for marker, name in zip(_SOURCE_MARKERS, _source_points(layout), strict=False):
        yield Line2D([], [], **_source_style(marker)), name
    count = len(layout.receivers)
    handle = Line2D([], [], linestyle="none", marker="v", markersize=6, color=COLOURS[0])
    yield handle, counted(count, "receiver") if count > 1 else "receiver"


def _bare_sides(layout: "ModelLayout") -> Iterator[tuple[str, int, int]]:
    """For each side of the domain that has no PML: its key in `_SIDE_STYLES`, its axis, and its end, 0 or 1."""
    for wall in layout.scene.walls:
        if wall.axis in layout.scene.grid.axes:
            yield "metal wall" if wall.is_metal else "magnetic wall", wall.axis, int(wall.is_high)
    for absorber in layout.scene.absorbers:
        if not absorber.cells:
            yield "absorbing side", absorber.axis, int(absorber.is_high)


def _interior(layout: "ModelLayout") -> FloatArray:
    """The corners (m) of the domain without its PML, which includes any that a model leaves unstated."""
    grid, corners = layout.scene.grid, np.array(layout.scene.grid.interior)
    for absorber in layout.scene.absorbers:
        lines = grid.lines[absorber.axis][:: -1 if absorber.is_high else 1]
        corners[int(absorber.is_high), absorber.axis] = lines[min(absorber.cells, lines.size - 1)]
    return corners


def _is_in_pml(layout: "ModelLayout", view: SectionView) -> bool:
    """Whether the whole plane of a section lies in the PML of a side that is parallel to it."""
    (low, high), tolerance = _interior(layout)[:, view.normal], layout.scene.grid.tolerance
    return view.cut is not None and not low - 2 * tolerance <= view.cut <= high + 2 * tolerance


def _side_entries(layout: "ModelLayout") -> Iterator[tuple[Any, str]]:
    if any(absorber.cells for absorber in layout.scene.absorbers):
        yield Patch(**_PML_STYLE), "PML"
    for kind in dict.fromkeys(kind for kind, _, _ in _bare_sides(layout)):
        yield Line2D([], [], **_SIDE_STYLES[kind]), kind


def _draw_sides(axes: Axes, layout: "ModelLayout", view: SectionView) -> None:
    """Hatch the PML, draw the other sides as thick lines, and mark the boundaries of the ground."""
    factor = layout.unit[0]
    domain, interior = (corners[:, view.axes] / factor for corners in (layout.scene.grid.domain, _interior(layout)))
    # The inner rectangle runs the other way round, and so is a hole.
    loop = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    holes = [] if _is_in_pml(layout, view) else [Path(interior[loop[::-1], [0, 1]])]
    axes.add_artist(PathPatch(Path.make_compound_path(Path(domain[loop, [0, 1]]), *holes), zorder=1.5, **_PML_STYLE))
    lines = [(axis, layout.scene.grid.domain[end, axis], _SIDE_STYLES[kind]) for kind, axis, end in _bare_sides(layout)]
    levels = layout.boundaries if len(layout.boundaries) <= _MOST_BOUNDARY_LINES else layout.boundaries[:1]
    lines += [(layout.normal, level, {"color": "black", "linewidth": 0.6}) for level in levels]
    for axis, coordinate, style in lines:
        if axis in view.axes:
            ends = domain.copy()
            ends[:, view.axes.index(axis)] = coordinate / factor
            axes.add_artist(Line2D(*ends.T, clip_on=False, **style))
