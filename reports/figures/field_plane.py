"""The exact field over a vertical plane at one time: the plane, its pixels, and their values."""

import math
from typing import NamedTuple

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.components import CARTESIAN, CYLINDRICAL
from ...analytic.problem.constants import LONGEST_LENGTH, SHORTEST_LENGTH, FloatArray, Progress
from ...analytic.problem.errors import (
    InputError,
    SolverError,
    checked_choice,
    checked_number,
)
from ...analytic.problem.receivers import Points
from ...analytic.problem.units import amount
from ..exact import rough_field
from ..source_names import is_axisymmetric
from .wavefronts import extents

# Of the colour scale's limit, for the bound on the error. The error itself is then under one step of the scale.
_TOLERANCE = 1e-2
# Of the kernels, tried in turn.
_ACCURACIES = (1e-4, 1e-8, 1e-14)
# Pixels each way, in the glance that chooses the default component.
_COARSE = 24


class Plane(NamedTuple):
    """A vertical plane that runs at an `azimuth` (degrees from x to y), `offset` (m) to the left of the source."""

    azimuth: float
    offset: float
    #: Whether only r >= 0 is drawn, as the field is the same at every azimuth.
    is_half: bool

    @property
    def axis(self) -> str:
        """The name of the coordinate along it."""
        return "r" if self.is_half else {0.0: "x", 90.0: "y"}.get(self.azimuth, f"distance at {self.azimuth:g}°")

    def points(self, along: FloatArray, z: FloatArray) -> Points:
        """The points of a grid in it (m), as arrays of (z, along)."""
        cosine, sine = (round(each(math.radians(self.azimuth)), 15) for each in (math.cos, math.sin))
        along, z = np.meshgrid(along, z)
        return Points(along * cosine - self.offset * sine, along * sine + self.offset * cosine, z, by_radius=False)


def checked_plane(case: Case, component: str | None, azimuth: float, offset: float) -> Plane:
    """The plane that the options of `snapshot` describe."""
    azimuth = checked_number("azimuth", azimuth, -360, 360, "degrees")
    offset = checked_number("offset", offset, -LONGEST_LENGTH / 10, LONGEST_LENGTH / 10, "m")
    if case.source.is_line and azimuth % 180 == 90 and not offset:
        raise InputError(f"azimuth = {azimuth:g}: this plane holds the line source; give an offset, or another azimuth")
    return Plane(azimuth, offset, is_axisymmetric(case) and component in (None, *case.components) and not offset)


def checked_component(
    case: Case, component: str | None, time: float, plane: Plane, along: FloatArray, z: FloatArray
) -> str:
    """The component asked for, if the case has it. By default, the stronger of the two that cross the plane."""
    if component is None and (plane.is_half or len(case.components) == 1):
        return case.components[-1]
    if component is not None:
        has_fields = len(case.components) > 1
        others = CARTESIAN if case.source.is_line else (*CARTESIAN, *CYLINDRICAL)
        return checked_choice("component", component, dict.fromkeys([*case.components, *others * has_fields]))
    axis = "y" if abs(math.cos(math.radians(plane.azimuth))) > 0.7 else "x"
    coarse = plane.points(along[:: -(-along.size // _COARSE)], z[:: -(-z.size // _COARSE)])
    electric, magnetic = (np.abs(_values(case, time, field + axis, coarse, _ACCURACIES[0])[0]).sum() for field in "EH")
    return ("E" if electric > magnetic * case.medium_at(case.source.height).impedance else "H") + axis


def _values(
    case: Case, time: float, component: str, points: Points, accuracy: float, progress: Progress | None = None
) -> FloatArray:
    """The field and its error, along a new first axis. There is none in metal."""
    found, outside = np.zeros((2, *points.z.shape)), case.stack.index_at(points.z) < len(case.media)
    some = points._replace(x=points.x[outside], y=points.y[outside], z=points.z[outside])
    found[:, outside] = rough_field(case, time, some, component, accuracy, progress)
    return found


def pixel_values(
    case: Case, time: float, component: str, points: Points, progress: Progress | None
) -> tuple[FloatArray, float]:
    """The field, and the limit of the colour scale, which leaves out the few pixels next to the source."""
    for accuracy in _ACCURACIES:
        found = _values(case, time, component, points, accuracy, progress)
        limit, error = np.quantile(np.abs(found), 0.998, axis=(1, 2))
        if error <= _TOLERANCE * limit:
            return found[0], float(limit) or 1.0
    when = amount(time, "s")
    raise SolverError(f"at t = {when} the field in this picture is below round-off; choose an earlier time")


def pixel_centres(case: Case, travel: float, extent: float | None, pixels: int) -> tuple[FloatArray, FloatArray]:
    """r and z (m) of square pixels that hold all the waves after a `travel` time (s), and the boundary."""
    height = case.source.height
    sideways, above, below = extents(case, travel)
    reach = 1.06 * sideways
    if extent is not None:
        reach = checked_number("extent", extent, 1e4 * SHORTEST_LENGTH, LONGEST_LENGTH / 10, "m")
    own, other = (
        min(max(1.06 * side, 0.15 * reach), reach + abs(height))
        for side in ((above, below) if height >= 0 else (below, above))
    )
    # The faster medium is cut short, as its front would fill the picture and leave little room for the rest.
    own, other = min(own, max(other, 0.5 * reach) + abs(height)), min(other, max(own, 0.5 * reach))
    above, below = (own, other) if height >= 0 else (other, own)
    step = max(reach, (above + below) / 2) / pixels
    r, z = np.arange(max(round(reach / step), 2)), np.arange(-np.ceil(below / step), np.ceil(above / step))
    return (r + 0.5) * step, (z + 0.5) * step
