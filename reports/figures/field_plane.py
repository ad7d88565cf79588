"""The exact field over a vertical plane at one time: the plane, its pixels, and their values."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...analytic.arrivals import slowness_at
from ...analytic.problem.case import Case
from ...analytic.problem.components import CARTESIAN, CYLINDRICAL
from ...analytic.problem.constants import LONGEST_LENGTH, SHORTEST_LENGTH, FloatArray, Progress
from ...analytic.problem.cylinders import Cylinder
from ...analytic.problem.errors import (
    InputError,
    SolverError,
    checked_choice,
    checked_number,
)
from ...analytic.problem.receivers import Points
from ...analytic.problem.units import amount
from ..exact import single_pass_field
from ..source_names import is_axisymmetric
from .cylinder_drawing import CrossSection
from .wavefronts import wave_extents

# The tolerance on the pixels' error estimate, as a fraction of the colour scale's limit. The estimate is an upper
# bound, and the true error is then under one step of the colour scale.
_TOLERANCE = 1e-2
# The relative accuracies that are asked of the solver, in turn, until the tolerance is met.
_ACCURACIES = (1e-4, 1e-8, 1e-14)
# The number of pixels along each side of the coarse grid on which the default component is chosen.
_COARSE_PIXELS = 24
# The least default number of pixels over the picture's reach. With fewer, their corners would show round a cylinder.
_FEWEST_PIXELS = 50
#: The default number of pixels over the picture's reach if there are no cylinders, and the greatest if there are.
USUAL_PIXELS = 200
# The number of pixels over the distance that the slowest wave travels in the waveform's time scale. It gives about four
# to the shortest wavelength that shows.
_PIXELS_PER_PULSE = 2.5
# The factor by which the picture reaches past the waves and the cylinders.
_MARGIN = 1.06
# The picture grows to hold any cylinder within this many times the waves' reach. One further away would shrink the
# waves to a spot.
_FURTHEST_CYLINDER = 3.0


class VerticalPlane(NamedTuple):
    """A vertical plane that runs at an `azimuth` (degrees from x to y), `offset` (m) to the left of the source."""

    azimuth: float
    offset: float
    #: Whether only r >= 0 is drawn, as the field is the same at every azimuth.
    is_half: bool

    @property
    def axis(self) -> str:
        """The name of the horizontal coordinate along the plane."""
        return "r" if self.is_half else {0.0: "x", 90.0: "y"}.get(self.azimuth, f"distance at {self.azimuth:g}°")

    @property
    def _direction(self) -> tuple[float, float]:
        """The cosine and the sine of the azimuth, rounded so that they are exact along an axis."""
        angle = math.radians(self.azimuth)
        return round(math.cos(angle), 15), round(math.sin(angle), 15)

    def cross_sections(self, cylinders: Sequence[Cylinder]) -> list[CrossSection]:
        """The cross-sections of those `cylinders` that the plane cuts."""
        (cosine, sine), sections = self._direction, []
        for cylinder in cylinders:
            x, radius = cylinder.x + self.offset * sine, cylinder.radius
            if cosine:
                sections.append(CrossSection(cylinder, x / cosine, radius / abs(cosine), radius))
            elif abs(x) < radius:
                sections.append(CrossSection(cylinder, 0.0, math.inf, math.sqrt(radius**2 - x**2)))
        return sections

    def points(self, along: FloatArray, z: FloatArray) -> Points:
        """The points of a grid in the plane, from its coordinates (m), as arrays of shape (z, along)."""
        cosine, sine = self._direction
        along, z = np.meshgrid(along, z)
        return Points(along * cosine - self.offset * sine, along * sine + self.offset * cosine, z, by_radius=False)


def checked_plane(case: Case, component: str | None, azimuth: float, offset: float) -> VerticalPlane:
    """The plane that the options of `snapshot` describe."""
    azimuth = checked_number("azimuth", azimuth, -360, 360, "degrees")
    offset = checked_number("offset", offset, -LONGEST_LENGTH / 10, LONGEST_LENGTH / 10, "m")
    if case.source.is_line and azimuth % 180 == 90 and not offset:
        raise InputError(f"azimuth = {azimuth:g}: this plane holds the line source; give an offset, or another azimuth")
    return VerticalPlane(
        azimuth, offset, is_axisymmetric(case) and component in (None, *case.components) and not offset
    )


def checked_component(
    case: Case, component: str | None, time: float, plane: VerticalPlane, along: FloatArray, z: FloatArray
) -> str:
    """The requested component, after a check that the case has it, or else the default component.

    The default is Hphi (or Pi, if there is no other) in the paper's problem. Otherwise it is the stronger of E and Z H
    along the axis, x or y, that is closer to the plane's normal, where Z is the impedance at the source.
    """
    if component is None and (plane.is_half or len(case.components) == 1):
        return case.components[-1]
    if component is not None:
        has_fields = len(case.components) > 1
        others = CARTESIAN if case.source.is_line else (*CARTESIAN, *CYLINDRICAL)
        return checked_choice("component", component, dict.fromkeys([*case.components, *others * has_fields]))
    axis = "y" if abs(math.cos(math.radians(plane.azimuth))) > 0.7 else "x"
    coarse = plane.points(along[:: -(-along.size // _COARSE_PIXELS)], z[:: -(-z.size // _COARSE_PIXELS)])
    flat = replace(case, cylinders=())  # they are costly, and do not change the polarisation
    electric, magnetic = (
        np.abs(_field_and_error(flat, time, field + axis, coarse, _ACCURACIES[0])[0]).sum() for field in "EH"
    )
    return ("E" if electric > magnetic * case.medium_at(case.source.height).impedance else "H") + axis


def _field_and_error(
    case: Case, time: float, component: str, points: Points, accuracy: float, progress: Progress | None = None
) -> FloatArray:
    """One component at the `points` and its error estimate, along a new first axis.

    Both are zero inside metal, and inside a cylinder, where the field is not computed.
    """
    result, outside = np.zeros((2, *points.z.shape)), case.stack.index_at(points.z) < len(case.media)
    for cylinder in case.cylinders:
        outside &= cylinder.clearance(points.x, points.z) >= 0
    if outside.any():
        outside_points = points._replace(x=points.x[outside], y=points.y[outside], z=points.z[outside])
        result[:, outside] = single_pass_field(case, time, outside_points, component, accuracy, progress)
    return result


def pixel_values(
    case: Case, time: float, component: str, points: Points, progress: Progress | None
) -> tuple[FloatArray, float]:
    """One component at the `points`, and the limit of the colour scale.

    The limit is a high quantile of the magnitude, which leaves out the few very strong pixels next to the source.
    """
    for accuracy in _ACCURACIES:
        field_and_error = _field_and_error(case, time, component, points, accuracy, progress)
        limit, error = np.quantile(np.abs(field_and_error), 0.998, axis=(1, 2))
        if error <= _TOLERANCE * limit:
            return field_and_error[0], float(limit) or 1.0
    when = amount(time, "s")
    raise SolverError(f"at t = {when} the field in this picture is below round-off; choose an earlier time")


def pixel_centres(
    case: Case, travel: float, extent: float | None, pixels: int | None, sections: Sequence[CrossSection]
) -> tuple[FloatArray, FloatArray]:
    """The centres r and z (m) of square pixels over the waves after a `travel` time (s), and over what they meet.

    That is the top of any ground, and the cross-sections of the cylinders nearby.
    """
    height = case.source.height
    sideways, above, below = wave_extents(case, travel)
    # The corners of the cylinders' boxes, measured from the source. A band has no ends for the picture to hold.
    boxes = (np.nan_to_num(section.corners - [0.0, height], posinf=0.0, neginf=0.0) for section in sections)
    corners = np.vstack([[0.0, 0.0], *(box for box in boxes if np.abs(box).max() <= _FURTHEST_CYLINDER * sideways)])
    reach = _MARGIN * max(sideways, np.abs(corners).max())
    if extent is not None:
        reach = checked_number("extent", extent, 1e4 * SHORTEST_LENGTH, LONGEST_LENGTH / 10, "m")
    if case.stack.is_interface.any():
        bottom, top = _span_over_ground(height, reach, above, below)
    else:
        bottom, top = height - reach, height + reach
    heights = height + np.clip(_MARGIN * corners[:, 1], -reach, reach)
    bottom, top = min(bottom, heights.min()), max(top, heights.max())
    size = max(reach, (top - bottom) / 2)
    step = size / (pixels or _default_pixels(case, size))
    r, z = np.arange(max(round(reach / step), 2)), np.arange(np.floor(bottom / step), np.ceil(top / step))
    return (r + 0.5) * step, (z + 0.5) * step


def _default_pixels(case: Case, size: float) -> float:
    """The number of pixels over the length `size` (m).

    Each cylinder's echo costs more than the flat ground's field, so with cylinders they only just resolve the pulse.
    """
    if not case.cylinders:
        return USUAL_PIXELS
    time_scale = case.source.waveform.time_scale
    pulse_length = time_scale / float(slowness_at(case.stack, np.array(1 / time_scale)).max())
    return min(max(_PIXELS_PER_PULSE * size / pulse_length, _FEWEST_PIXELS), USUAL_PIXELS)


def _span_over_ground(height: float, reach: float, above: float, below: float) -> tuple[float, float]:
    """The lowest and the highest z of a picture that extends `reach` sideways from a source at this `height`.

    The waves have travelled `above` and `below` z = 0. All lengths are in m.
    """
    source_side, far_side = (
        min(max(_MARGIN * side, 0.15 * reach), reach + abs(height))
        for side in ((above, below) if height >= 0 else (below, above))
    )
    # Crop the side of the faster medium, since its wavefront would fill the picture and leave little room for the rest.
    source_side, far_side = (
        min(source_side, max(far_side, 0.5 * reach) + abs(height)),
        min(far_side, max(source_side, 0.5 * reach)),
    )
    return (-far_side, source_side) if height >= 0 else (-source_side, far_side)
