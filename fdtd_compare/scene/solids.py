"""The shapes that a model is painted with."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.media import Medium

PEC = Medium(pec=True)


@dataclass(frozen=True, eq=False)
class Solid:
    """A body of one `medium`, made by `box`, `sphere`, `cylinder` or `bounded`. It may reach beyond the domain.

    The `medium` is None if no `Medium` describes the material. Such a solid can only be a target. The `label` names
    the solid in messages, as in "#box on line 9". These two can be added with `dataclasses.replace`:

    `uncovered` says why the medium is None, as in "its material has magnetic loss".
    `unsmoothed` is the remedy, as in "remove the final n", if the nodes on its faces do not get the mean of the media
    on their two sides. Where such a face is a boundary of the ground, the run gets the fault "smoothing-off".
    """

    low: FloatArray
    high: FloatArray
    medium: Medium | None
    label: str
    is_box: bool = False
    #: It lies within `radius` of the axis from `centre` - `reach` to `centre` + `reach`, and between those ends.
    #: With no reach, it lies within that radius of the centre.
    centre: FloatArray = field(default_factory=lambda: np.zeros(3))
    half_axis: FloatArray = field(default_factory=lambda: np.zeros(3))
    radius: float = math.inf
    unsupported_reason: str = ""
    smoothing_remedy: str = ""

    @classmethod
    def box(cls, corner: ArrayLike, opposite: ArrayLike, medium: Medium | None, label: str) -> Self:
        """A full box. Give its faces where the solver puts them, since only boxes make ground. It may be a sheet."""
        return cls(*_sorted_corners(corner, opposite), medium, label, is_box=True)

    @classmethod
    def bounded(cls, corner: ArrayLike, opposite: ArrayLike, medium: Medium | None, label: str) -> Self:
        """Anything that lies within a box, such as a triangle, a rough surface or a lumped element."""
        return cls(*_sorted_corners(corner, opposite), medium, label)

    @classmethod
    def sphere(cls, centre: ArrayLike, radius: float, medium: Medium | None, label: str) -> Self:
        """A sphere, or anything within one. A cell is allowed for its staircase, so it need not be rounded."""
        middle = np.asarray(centre, dtype=np.float64)
        return cls(middle - radius, middle + radius, medium, label, centre=middle, radius=radius)

    @classmethod
    def cylinder(cls, start: ArrayLike, end: ArrayLike, radius: float, medium: Medium | None, label: str) -> Self:
        """A cylinder between the centres of its faces, or anything within one, such as a cone, a sector or a wire."""
        centre, reach = np.add(start, end) / 2, np.subtract(end, start) / 2
        along = reach / (np.linalg.norm(reach) or 1.0)
        half = np.abs(reach) + radius * np.sqrt(np.maximum(1 - along**2, 0))
        return cls(centre - half, centre + half, medium, label, centre=centre, half_axis=reach, radius=radius)


def _sorted_corners(corner: ArrayLike, opposite: ArrayLike) -> tuple[FloatArray, FloatArray]:
    low, high = np.sort(np.array([corner, opposite], dtype=np.float64), axis=0)
    return low, high
