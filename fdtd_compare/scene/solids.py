"""The geometric objects of a model: boxes, spheres, cylinders, and other shapes known only by a bounding box."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.media import Medium

PEC = Medium(pec=True)
#: The `Solid.no_disc_reason` of a cylinder or a sphere in three dimensions.
IN_3D = "is in a 3-D model"


@dataclass(frozen=True, eq=False)
class Solid:
    """An object of one `medium`, made by `box`, `sphere`, `cylinder` or `bounded`. It may extend beyond the domain.

    `low` and `high` are the corners (m) of its bounding box, which it fills if `is_box`. The `medium` is None if no
    `Medium` describes the material; such a solid can only be a target. The `label` names the solid in messages, as in
    "#box on line 9". More fields can be set with `dataclasses.replace`:

    `unsupported_reason` says why the medium is None, as in "its material has magnetic loss".

    `smoothing_remedy` is set if dielectric smoothing is off, so that the nodes on the solid's faces do not get the mean
    of the media on their two sides. It says how to turn smoothing on, as in "remove the final n". Where such a face is
    a boundary of the ground, the run gets the fault "smoothing-off".

    `is_rigid` is set if the solver writes the solid's own material on the edges in and on it, where a later solid need
    not remove it: see `rigid_edges`. `footprint` holds the two corners (m) of the grid lines between which the solver
    builds the solid, if they are not `low` and `high`. It decides what the solid touches, and what covers it.

    `disc_centre` is set if the solid is a disc of its `radius` in a 2-D model, and so may have an exact echo. It is the
    point (m) at which the solver puts the centre. For any other cylinder or sphere, `no_disc_reason` says why it is not
    such a disc, as in "is in a 3-D model".
    """

    low: FloatArray
    high: FloatArray
    medium: Medium | None
    label: str
    is_box: bool = False
    #: A bounding cylinder (m) of this `radius`, whose axis runs from `centre - half_axis` to `centre + half_axis`. If
    #: `half_axis` is zero, it is a bounding sphere.
    centre: FloatArray = field(default_factory=lambda: np.zeros(3))
    half_axis: FloatArray = field(default_factory=lambda: np.zeros(3))
    radius: float = math.inf
    unsupported_reason: str = ""
    smoothing_remedy: str = ""
    is_rigid: bool = False
    footprint: FloatArray | None = None
    disc_centre: FloatArray | None = None
    no_disc_reason: str = ""

    @classmethod
    def box(cls, corner: ArrayLike, opposite: ArrayLike, medium: Medium | None, label: str) -> Self:
        """A filled box, or a sheet. Only boxes make ground, so give its faces exactly where the solver puts them."""
        return cls(*_sorted_corners(corner, opposite), medium, label, is_box=True)

    @classmethod
    def bounded(cls, corner: ArrayLike, opposite: ArrayLike, medium: Medium | None, label: str) -> Self:
        """Anything that lies within a box, such as a triangle, a rough surface or a lumped element."""
        return cls(*_sorted_corners(corner, opposite), medium, label)

    @classmethod
    def sphere(cls, centre: ArrayLike, radius: float, medium: Medium | None, label: str) -> Self:
        """A sphere, or anything within one. Targets get a margin for staircasing, so do not round it to the grid."""
        middle = np.asarray(centre, dtype=np.float64)
        return cls(middle - radius, middle + radius, medium, label, centre=middle, radius=radius)

    @classmethod
    def cylinder(cls, start: ArrayLike, end: ArrayLike, radius: float, medium: Medium | None, label: str) -> Self:
        """A cylinder between the centres of its faces, or anything within one, such as a cone, a sector or a wire."""
        centre, half_axis = np.add(start, end) / 2, np.subtract(end, start) / 2
        direction = half_axis / (np.linalg.norm(half_axis) or 1.0)
        extent = np.abs(half_axis) + radius * np.sqrt(np.maximum(1 - direction**2, 0))
        return cls(centre - extent, centre + extent, medium, label, centre=centre, half_axis=half_axis, radius=radius)


def _sorted_corners(corner: ArrayLike, opposite: ArrayLike) -> tuple[FloatArray, FloatArray]:
    low, high = np.sort(np.array([corner, opposite], dtype=np.float64), axis=0)
    return low, high
