"""A model's solids in a sketch: their outlines in a view, their colours, and their entries in a legend."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ...analytic.problem.constants import BoolArray, FloatArray, IndexArray
from ...analytic.problem.media import VACUUM, Medium
from .cylinder_drawing import CYLINDER_COLOURS
from .media_labels import LAYER_COLOURS, ground_colour, medium_label
from .style import GREY, safe_label

if TYPE_CHECKING:
    from ...fdtd_compare.scene.layout import ModelLayout
    from ...fdtd_compare.scene.solids import Solid

# The colours of metal objects, and of materials that no `Medium` describes.
_METAL_COLOUR, _OTHER_COLOUR = "#7d858e", "#e58fb5"
# The greatest number of objects that are outlined. The outlines of more would hide their colours.
_MOST_OUTLINED = 100
# The size (pixels) under which a solid would be lost but for the line around it.
_THINNEST = 2.0
#: The hollow outline of an object that lies outside the plane of a view. It is drawn on a line of its colour.
OFF_PLANE_STYLE: dict[str, Any] = {"facecolor": "none", "edgecolor": "black", "linewidth": 0.7, "linestyle": ":"}
# The greatest number of characters of a solid's label that fit in the legend.
_LONGEST_LABEL = 44
# The angles (rad) of the vertices of the polygon that stands for an ellipse.
_ANGLES = np.linspace(0, 2 * math.pi, 60, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])

Colour = tuple[float, float, float, float]


class SectionView(NamedTuple):
    """A section of a model, normal to the axis `normal` at the coordinate `cut` (m), which in 2-D is None."""

    #: The axes that are drawn horizontally and vertically.
    axes: list[int]
    normal: int
    cut: float | None


class SolidColours:
    """The colour of each medium of a model, and a legend's `entries` for them, as (colour, label)."""

    def __init__(self, layout: "ModelLayout") -> None:
        self._colours: dict[Medium | None, Colour] = {VACUUM: to_rgba("white"), None: to_rgba(_OTHER_COLOUR)}
        self.entries: list[tuple[Colour, str]] = []
        ground = [stratum.medium for stratum in layout.strata]
        ground += [layout.scene.default_medium] * (layout.scene.default_medium != VACUUM)
        earth = ground_colour(VACUUM), *LAYER_COLOURS
        self._add({medium: [] for medium in ground}, earth, "YlOrBr", ground_colour(Medium(pec=True)))
        #: The colour of the ground's own solids, where a metal floor is paler than a metal object.
        self.of_ground = dict(self._colours)
        labels = defaultdict(list)
        for solid in layout.objects:
            labels[solid.medium].append(solid.label)
        self._add(labels, CYLINDER_COLOURS, "YlGnBu", _METAL_COLOUR)
        self.of_objects = self._colours

    def _add(self, labels: dict[Medium | None, list[str]], choices: Sequence[str], shades: str, metal: str) -> None:
        """Colour the new media among these, which have the `labels` of their objects, and add entries for all.

        If there are too many for the `choices`, they share one entry, and a slower one is darker in the map `shades`.
        """
        self._colours |= {medium: to_rgba(metal) for medium in labels if medium and medium.pec}
        new = [medium for medium in labels if medium and medium not in self._colours]
        is_shaded = len(new) > len(choices)
        if is_shaded:
            slowness = -np.log([medium.speed for medium in new])
            colours = colormaps[shades](0.1 + 0.4 * (slowness - slowness.min()) / (np.ptp(slowness) or 1.0))
            self._colours |= dict(zip(new, map(tuple, colours.tolist()), strict=True))
            permittivities = dict.fromkeys(f"{extreme(medium.eps_r for medium in new):.4g}" for extreme in (min, max))
            text = f"{len(new):,} media, darker if slower\nεᵣ = {' to '.join(permittivities)}"
            self._add_entry(colormaps[shades](0.3), [label for medium in new for label in labels[medium]], text)
        else:
            self._colours |= dict(zip(new, map(to_rgba, choices), strict=False))
        shaded = set(new) if is_shaded else set()
        for medium in (medium for medium in labels if medium not in shaded):
            text = "free space" if medium == VACUUM else medium_label(medium) if medium else "other materials"
            self._add_entry(self._colours[medium], labels[medium], text)

    def _add_entry(self, colour: Colour, labels: Sequence[str], material: str) -> None:
        """Add an entry with the `material`, after the label of its one object or the number of its several."""
        title = f"{len(labels):,} objects" if len(set(labels)) > 1 else safe_label("".join(labels[:1]), _LONGEST_LABEL)
        self.entries.append((colour, f"{title}\n{material}".strip()))


def is_approximate(solid: "Solid") -> bool:
    """Whether only a box or a cylinder that encloses the solid is known."""
    is_round = solid.disc_centre is not None or solid.no_disc_reason or not solid.half_axis.any()
    return not (solid.is_box or (solid.radius < math.inf and is_round))


def off_plane_objects(layout: "ModelLayout", view: SectionView) -> IndexArray:
    """The indices, among the model's solids, of the objects that the section does not cut."""
    return np.flatnonzero(~_is_cut(layout, view) & layout.roles[1])


def draw_solids(axes: Axes, layout: "ModelLayout", view: SectionView, colours: SolidColours) -> None:
    """Fill the solids that the section cuts, in the model's order, and outline the other objects over them.

    The limits of the axes must be final.
    """
    solids, (is_ground, is_object) = layout.scene.solids, layout.roles
    has_outline = is_object & (is_object.sum() <= _MOST_OUTLINED)
    cut, beside = np.flatnonzero(_is_cut(layout, view) & (is_ground | is_object)), off_plane_objects(layout, view)
    # A sheet comes last, or else a later box that it lies on would hide half of its line.
    is_sheet = (np.ptp(layout.corners[cut][:, :, view.axes], axis=1) == 0).any(axis=1)
    cut = cut[np.argsort(is_sheet, kind="stable")]
    if beside.size > _MOST_OUTLINED:
        # So many outlines would hide the section. As one path they make an even silhouette.
        path = Path.make_compound_path(*map(Path, _outlines(layout, view, beside)))
        axes.add_artist(PathPatch(path, facecolor=GREY, alpha=0.2, linewidth=0, zorder=1.1))
    elif beside.size:
        outlines = _outlines(layout, view, beside)
        rims = [colours.of_objects[solids[index].medium] for index in beside]
        for style in {"facecolor": "none", "edgecolor": rims, "linewidth": 1.6}, OFF_PLANE_STYLE:
            axes.add_collection(PolyCollection(outlines, zorder=1.6, **style), autolim=False)
    faces = to_rgba_array(
        [
            (colours.of_objects if is_object[index] else colours.of_ground)[solids[index].medium]
            for index in cut.tolist()
        ]
    )
    edges = np.where(has_outline[cut, None], to_rgba("black"), faces)
    pixels = np.diff(layout.corners[cut][:, :, view.axes], axis=1)[:, 0] / layout.unit[0]
    is_thin = (pixels * axes.bbox.size / axes.viewLim.size).min(axis=1) < _THINNEST
    is_dashed = [has_outline[index] and is_approximate(solids[index]) for index in cut.tolist()]
    shapes = PolyCollection(
        _outlines(layout, view, cut),
        facecolors=faces,
        edgecolors=edges,
        linewidths=np.where(is_thin, 1.5, 0.5 * has_outline[cut]),
        linestyles=["--" if dashed else "-" for dashed in is_dashed] if any(is_dashed) else "-",
        antialiaseds=(has_outline[cut] | is_thin).tolist(),  # smoothed edges would leave seams between boxes
        capstyle="round",
    )
    axes.add_collection(shapes, autolim=False)


def _is_cut(layout: "ModelLayout", view: SectionView) -> BoolArray:
    """Whether the plane of the view passes through each solid's bounding box, or lies on it if that is a sheet."""
    low, high = layout.corners[:, :, view.normal].T
    if view.cut is None:
        return np.ones(low.size, dtype=bool)
    reach = np.where(high > low, 0.0, 2 * layout.scene.grid.tolerance)
    return np.asarray((low - reach <= view.cut) & (view.cut <= high + reach))


def _outlines(layout: "ModelLayout", view: SectionView, indices: IndexArray) -> list[FloatArray]:
    """The vertices, anticlockwise and in the layout's unit, of the outlines of the solids with these indices."""
    grid, (factor, _) = layout.scene.grid, layout.unit
    # A box may reach far beyond the domain. It is cut off a little outside, where its edge is not seen.
    margin = 0.1 * np.ptp(grid.domain, axis=0)
    corners = np.clip(layout.corners[indices], grid.domain[0] - margin, grid.domain[1] + margin)[:, :, view.axes]
    outlines = list(corners[:, [[0, 0], [1, 0], [1, 1], [0, 1]], [0, 1]] / factor)
    for row, index in enumerate(indices):
        if (solid := layout.scene.solids[index]).radius < math.inf:
            outlines[row] = _round_outline(solid, view.axes) / factor
    return outlines


def _round_outline(solid: "Solid", axes: list[int]) -> FloatArray:
    """The vertices (m) of the outline of a disc, an ellipsoid or a cylinder, projected on two `axes`."""
    if solid.disc_centre is not None:
        return np.asarray(solid.disc_centre[axes] + solid.radius * _CIRCLE)
    if not solid.half_axis.any():
        return np.asarray(solid.centre[axes] + (solid.high - solid.low)[axes] / 2 * _CIRCLE)
    # A cylinder's outline is the hull of its two faces. In each direction, take the point of it that is furthest out.
    direction = solid.half_axis / np.linalg.norm(solid.half_axis)
    outward = np.zeros((_ANGLES.size, 3))
    outward[:, axes] = np.column_stack([np.cos(_ANGLES + 1e-3), np.sin(_ANGLES + 1e-3)])  # never along the cylinder
    along = outward @ direction
    radial = outward - np.outer(along, direction)
    rim = solid.radius * radial / np.linalg.norm(radial, axis=1, keepdims=True)
    return np.asarray(solid.centre + np.outer(np.sign(along), solid.half_axis) + rim)[:, axes]
