"""The exact field over a vertical plane at one time, with its wavefronts named."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import AsinhNorm
from matplotlib.figure import Figure

from ...analytic.problem.case import Case, in_case_units
from ...analytic.problem.components import CARTESIAN, CYLINDRICAL, UNITS
from ...analytic.problem.constants import LONGEST_LENGTH, LONGEST_TIME, SHORTEST_LENGTH, FloatArray, Progress
from ...analytic.problem.errors import (
    InputError,
    SolverError,
    checked_choice,
    checked_integer,
    checked_number,
)
from ...analytic.problem.receivers import Points
from ...analytic.problem.units import amount, labelled
from ..exact import rough_field
from ..text import unit_for, with_unit
from ..verdicts.results import Picture
from .media_labels import ground_colour, layer_labels, medium_label
from .style import SYMBOLS, house_style, picture, plain
from .wavefronts import draw_fronts, extents

# Of the colour scale's limit, for the bound on the error. The error itself is then under one step of the scale.
_TOLERANCE = 1e-2
# Of the kernels, tried in turn.
_ACCURACIES = (1e-4, 1e-8, 1e-14)
# Pixels each way, in the glance that chooses the default component.
_COARSE = 24
# More boundaries than this would hide the field, so only the first and the last of them are drawn.
_MOST_LINED = 12


class _Plane(NamedTuple):
    """A vertical plane that runs at an `azimuth` (degrees from x to y), `offset` (m) to the left of the source."""

    azimuth: float
    offset: float
    #: Whether its half to the right of the axis says all, as for the paper's source.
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


@house_style()
@in_case_units
def snapshot(
    case: Case,
    time: float,
    *,
    component: str | None = None,
    extent: float | None = None,
    pixels: int = 200,
    azimuth: float = 0.0,
    offset: float = 0.0,
    progress: Progress | None = None,
) -> Figure:
    """A Matplotlib figure of the exact field at a `time` (s), with its wavefronts labelled.

    It shows the vertical plane that runs at the `azimuth` (degrees from x towards y), `offset` (m) to the left of the
    source. The `component` is by default the stronger of E and H across that plane. The picture reaches the distance
    `extent` (m) along it, by default just past the fastest front, and has so many `pixels` over that distance.
    In lossy or layered ground, `progress` is told the fraction done.
    """
    source = case.source
    source.warn()
    time = checked_number("time", time, -LONGEST_TIME, LONGEST_TIME, "s")
    pixels = checked_integer("pixels", pixels, 16, 2000)
    plane = _checked_plane(case, component, azimuth, offset)
    travel = time - source.waveform.delay
    if travel <= 0:
        raise InputError(f"time = {time:g}: must be after the source's delay, {amount(source.waveform.delay, 's')}")
    along, z = _pixel_centres(case, travel + 4 * source.waveform.time_scale, extent, pixels)
    along = along if plane.is_half else np.append(-along[::-1], along)
    component = _checked_component(case, component, time, plane, along, z)
    points = plane.points(along, z)
    values, limit = _image(case, time, component, points, progress)

    factor, unit = unit_for(3 * along[-1], "m")
    half = (along[1] - along[0]) / 2
    box = tuple(each / factor for each in (along[0] - half, along[-1] + half, z[0] - half, z[-1] + half))
    height = min(max(0.9 + 5.8 * z.size / along.size, 3.0), 7.5)
    figure = Figure(figsize=(7.4, height), layout="compressed")
    axes = figure.add_subplot()
    # The scale is logarithmic for strong fields, so that the faint head wave shows beside the direct one.
    norm = AsinhNorm(linear_width=limit / 30, vmin=-limit, vmax=limit)
    image = axes.imshow(values, cmap="RdBu_r", norm=norm, origin="lower", extent=box, interpolation="bicubic")
    decade = 10.0 ** np.floor(np.log10(limit))
    ticks = [-decade, -decade / 10, 0, decade / 10, decade]
    figure.colorbar(image, label=labelled(SYMBOLS[component], UNITS[component]), ticks=ticks, shrink=0.8)
    _draw_media(axes, case, box[2], factor)
    axes.plot([0], [source.height / factor], "ko", clip_on=False, fillstyle="none" if plane.offset else "full")
    aside = f", {with_unit(abs(plane.offset), 'm')} to the {'left' if plane.offset > 0 else 'right'} of the source"
    axes.set(xlabel=labelled(plane.axis, unit) + aside * bool(plane.offset), ylabel=labelled("z", unit))
    axes.set(xlim=box[:2], ylim=box[2:])
    method = "" if case.stack.is_simple else ", by Sommerfeld's integrals"
    axes.set_title(
        f"{plain(case.title, 70 - len(method))}{': ' if case.title else ''}t = {with_unit(time, 's')}{method}"
    )
    draw_fronts(axes, case, travel, source.polar(points.x[0], points.y[0])[0], along, z, factor)
    return figure


@house_style()
def snapshot_picture(case: Case, time: float, suffix: str = "png", **options: object) -> Picture:
    """The `snapshot` as a file."""
    figure = snapshot(case, time, **options)  # type: ignore[arg-type]
    caption = "The exact field at one instant. Dashed lines are the wavefronts of ray theory."
    return picture(figure, "snapshot", caption, [suffix])


def _checked_plane(case: Case, component: str | None, azimuth: float, offset: float) -> _Plane:
    azimuth = checked_number("azimuth", azimuth, -360, 360, "degrees")
    offset = checked_number("offset", offset, -LONGEST_LENGTH / 10, LONGEST_LENGTH / 10, "m")
    if case.source.is_line and azimuth % 180 == 90 and not offset:
        raise InputError(f"azimuth = {azimuth:g}: this plane holds the line source; give an offset, or another azimuth")
    is_axisymmetric = case.components[0] in ("Pi", "Er") and component in (None, *case.components)
    return _Plane(azimuth, offset, is_axisymmetric and not offset)


def _checked_component(
    case: Case, component: str | None, time: float, plane: _Plane, along: FloatArray, z: FloatArray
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


def _image(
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


def _pixel_centres(case: Case, travel: float, extent: float | None, pixels: int) -> tuple[FloatArray, FloatArray]:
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


def _draw_media(axes: Axes, case: Case, bottom: float, factor: float) -> None:
    """Draw the boundaries and any metal, and name the media. The axes end at `bottom`, in units of `factor` (m)."""
    levels = case.stack.boundaries / factor
    if case.lower.pec and levels[-1] > bottom:
        axes.axhspan(bottom, levels[-1], color=ground_colour(case.lower), linewidth=0)
    for level in levels if levels.size <= _MOST_LINED else levels[[0, -1]]:
        axes.axhline(level, color="black", linewidth=0.5 if level else 0.8)
    axes.text(0.98, 0.98, medium_label(case.upper), transform=axes.transAxes, ha="right", va="top")
    if not case.layers:
        axes.text(0.98, 0.02, medium_label(case.lower), transform=axes.transAxes, ha="right", va="bottom")
        return
    # A layer may be too thin to hold a label, or lie beneath the picture, so the ground is listed under the axes.
    rows = [*(text for _, text in layer_labels(case.stack)), f"beneath\n{medium_label(case.lower)}"]
    listing = "\n".join(row.replace("\n", ": ", 1).replace("\n", ", ") for row in rows)
    figure = axes.get_figure(root=True)
    assert figure
    figure.set_figheight(figure.get_figheight() + 0.16 * len(rows))
    figure.supxlabel(listing, size=8, multialignment="left")
