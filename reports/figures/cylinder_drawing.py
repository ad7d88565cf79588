"""Cylinders in figures: their cross-sections in a vertical plane, their colours, and their entries in a legend."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse, Patch, Rectangle

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.cylinders import Cylinder
from ...analytic.problem.media import Medium
from ...analytic.problem.units import with_unit
from .media_labels import ground_colour, medium_label

#: The colours of cylinders that are not metal, one for each medium that a legend has room to name. They differ from
#: those of the layers, and from the red and blue of a field.
CYLINDER_COLOURS = ("#f0e442", "#4dbf9f", "#b497d6", "#a9865b")
# The radius (points) of the dot that marks a cylinder which is too thin to see.
_DOT_RADIUS = 1.6
# The drawing order of cylinders: over the field and its wavefronts, and under the source and all text.
_Z_ORDER = 2.5
# The label by which a cylinder is told from the other patches of a figure.
_PATCH_LABEL = "cylinder"


class CrossSection(NamedTuple):
    """The ellipse in which a vertical plane cuts a cylinder. Lengths are in m."""

    cylinder: Cylinder
    #: The position of the centre along the plane.
    along: float
    #: Infinite if the plane runs along the cylinder, which it then cuts in a horizontal band.
    half_width: float
    half_height: float

    @classmethod
    def circle(cls, cylinder: Cylinder) -> "CrossSection":
        """The cross-section in the x-z plane."""
        return cls(cylinder, cylinder.x, cylinder.radius, cylinder.radius)

    @property
    def corners(self) -> FloatArray:
        """The lower left and the upper right corner of the bounding box, as rows."""
        centre, half = np.array([self.along, self.cylinder.z]), np.array([self.half_width, self.half_height])
        return np.array([centre - half, centre + half])


def draw_cylinders(axes: Axes, sections: Sequence[CrossSection], factor: float) -> None:
    """Draw the cross-sections on axes whose limits are final and whose unit is `factor` (m).

    One that is too thin to see is marked by a dot.
    """
    groups = _colour_groups([section.cylinder for section in sections])
    colours = {cylinder: colour for colour, cylinders in groups.items() for cylinder in cylinders}
    left, right = axes.get_xlim()
    # Each core is drawn over its shell.
    for section in sorted(sections, key=lambda section: -section.cylinder.radius):
        along, z, width, height = (
            length / factor
            for length in (section.along, section.cylinder.z, 2 * section.half_width, 2 * section.half_height)
        )
        patch: Patch = Ellipse((along, z), width, height)
        if math.isinf(width):
            patch = Rectangle((2 * left - right, z - height / 2), 3 * (right - left), height)
        colour = colours[section.cylinder]
        patch.set(facecolor=colour, edgecolor="black", linewidth=0.5, zorder=_Z_ORDER, label=_PATCH_LABEL)
        if axes.add_artist(patch).get_window_extent().width < 2 * _DOT_RADIUS * axes.figure.dpi / 72:
            axes.add_artist(_dot([along], [z], colour, 2 * _DOT_RADIUS))


def cylinder_boxes(axes: Axes) -> FloatArray:
    """The boxes (pixels) of the cylinders that are drawn on the axes, for labels to avoid."""
    boxes = (patch.get_window_extent() for patch in axes.patches if patch.get_label() == _PATCH_LABEL)
    return np.reshape([box.padded(_DOT_RADIUS * axes.figure.dpi / 72).extents for box in boxes], (-1, 4))


def cylinder_entries(cylinders: Sequence[Cylinder]) -> list[tuple[Line2D, str]]:
    """A legend's handle and label for the cylinders of each colour, with their number, radii and medium."""
    entries = []
    for colour, group in _colour_groups(cylinders).items():
        radii = dict.fromkeys(with_unit(radius, "m") for radius in (group[-1].radius, group[0].radius))
        media = {cylinder.medium for cylinder in group}
        name = f"{len(group)} cylinders" if len(group) > 1 else "cylinder"
        material = medium_label(group[0].medium) if len(media) == 1 else f"{len(media)} other media"
        entries.append((_dot([], [], colour, 7.0), f"{name}, radius {' to '.join(radii)}\n{material}"))
    return entries


def _dot(along: list[float], z: list[float], colour: str, diameter: float) -> Line2D:
    """A round marker with a black edge. The `diameter` is in points."""
    return Line2D(along, z, ls="none", marker="o", ms=diameter, mfc=colour, mec="black", mew=0.7, zorder=_Z_ORDER)


def _colour_groups(cylinders: Sequence[Cylinder]) -> dict[str, list[Cylinder]]:
    """The cylinders of each colour, widest first. Each medium has its own colour, until the rest share the last."""
    colours: dict[Medium, str] = {}
    groups: dict[str, list[Cylinder]] = {}
    for cylinder in sorted(cylinders, key=lambda cylinder: -cylinder.radius):
        if (medium := cylinder.medium).pec:
            colour = ground_colour(medium)
        else:
            colour = colours.setdefault(medium, CYLINDER_COLOURS[min(len(colours), len(CYLINDER_COLOURS) - 1)])
        groups.setdefault(colour, []).append(cylinder)
    return groups
