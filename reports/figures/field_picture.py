"""The exact field over the r-z plane at one time, with its wavefronts named."""

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.colors import AsinhNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ...analytic.arrivals import travel_times
from ...analytic.cagniard.solver import rough_field
from ...analytic.problem.case import Case
from ...analytic.problem.components import UNITS
from ...analytic.problem.constants import LONGEST_LENGTH, LONGEST_TIME, SHORTEST_LENGTH, FloatArray
from ...analytic.problem.errors import (
    InputError,
    SolverError,
    check_type,
    checked_choice,
    checked_integer,
    checked_number,
)
from ..text import unit_for, with_unit
from ..verdicts.results import Picture
from .sketch import medium_label
from .style import SYMBOLS, house_style, picture, plain

# Of the colour scale's limit, for the bound on the error. The error itself is then under one step of the scale.
_TOLERANCE = 1e-2
# Of the kernels, tried in turn.
_ACCURACIES = (1e-4, 1e-8, 1e-14)
# Where along each front, from the boundary outwards, its name stands.
_LABEL_AT = {"direct": 0.55, "reflected": 0.62, "head": 0.45, "transmitted": 0.5}


@house_style()
def snapshot(
    case: Case, time: float, *, component: str | None = None, extent: float | None = None, pixels: int = 200
) -> Figure:
    """A Matplotlib figure of the exact field at a `time` (s), with its wavefronts labelled.

    The `component` is Hphi by default, or Pi if the waveform has no other. The picture reaches the distance
    `extent` (m) from the axis, by default just past the fastest front, and is so many `pixels` wide.
    """
    check_type("case", case, Case)
    source = case.source
    source.warn()
    time = checked_number("time", time, -LONGEST_TIME, LONGEST_TIME, "s")
    component = checked_choice(
        "component", source.components[-1] if component is None else component, source.components
    )
    pixels = checked_integer("pixels", pixels, 16, 2000)
    travel = time - source.waveform.delay
    if travel <= 0:
        raise InputError(f"time = {time:g}: must be after the source's delay, {source.waveform.delay:g} s")
    r, z = _pixel_centres(case, travel + 4 * source.waveform.time_scale, extent, pixels)
    values, limit = _image(case, time, component, *np.meshgrid(r, z))

    factor, unit = unit_for(3 * r[-1], "m")
    step = (r[1] - r[0]) / factor
    box = (0.0, r.size * step, z[0] / factor - step / 2, z[-1] / factor + step / 2)
    figure = Figure(figsize=(7.4, min(max(0.9 + 5.8 * z.size / r.size, 3.0), 7.5)), layout="compressed")
    axes = figure.add_subplot()
    # The scale is logarithmic for strong fields, so that the faint head wave shows beside the direct one.
    norm = AsinhNorm(linear_width=limit / 30, vmin=-limit, vmax=limit)
    image = axes.imshow(values, cmap="RdBu_r", norm=norm, origin="lower", extent=box, interpolation="bicubic")
    decade = 10.0 ** np.floor(np.log10(limit))
    ticks = [-decade, -decade / 10, 0, decade / 10, decade]
    figure.colorbar(image, label=f"{SYMBOLS[component]} ({UNITS[component]})", ticks=ticks, shrink=0.8)
    axes.axhline(0, color="black", linewidth=0.8)
    axes.plot([0], [source.height / factor], "ko", clip_on=False)
    _draw_fronts(axes, case, travel, r, z, factor)
    axes.text(0.98, 0.98, medium_label(case.upper), transform=axes.transAxes, ha="right", va="top")
    axes.text(0.98, 0.02, medium_label(case.lower), transform=axes.transAxes, ha="right", va="bottom")
    axes.set(xlabel=f"r ({unit})", ylabel=f"z ({unit})", xlim=box[:2], ylim=box[2:])
    axes.set_title(f"{plain(case.title, 70)}{': ' if case.title else ''}t = {with_unit(time, 's')}")
    return figure


@house_style()
def snapshot_picture(case: Case, time: float, suffix: str = "png", **options: object) -> Picture:
    """The `snapshot` as a file."""
    figure = snapshot(case, time, **options)  # type: ignore[arg-type]
    caption = "The exact field at one instant. Dashed lines are the wavefronts of ray theory."
    return picture(figure, "snapshot", caption, [suffix])


def _image(case: Case, time: float, component: str, r: FloatArray, z: FloatArray) -> tuple[FloatArray, float]:
    """The field, and the limit of the colour scale, which leaves out the few pixels next to the source."""
    for accuracy in _ACCURACIES:
        found = rough_field(case, time, r, z, accuracy)
        limit, error = (float(np.quantile(np.abs(each[component]), 0.998)) for each in (found, found.errors))
        if error <= _TOLERANCE * limit:
            return found[component], limit or 1.0
    raise SolverError(f"at t = {time:g} s the field in this picture is below round-off; choose an earlier time")


def _pixel_centres(case: Case, travel: float, extent: float | None, pixels: int) -> tuple[FloatArray, FloatArray]:
    """r and z (m) of square pixels that hold all the waves after a `travel` time (s), and the boundary."""
    height = case.source.height
    near, far = (medium.speed for medium in (case.medium_at(height), case.lower if height >= 0 else case.upper))
    beyond = max(travel - abs(height) / near, 0.0) * far
    reach = 1.06 * max(near * travel, abs(height) + beyond if far > near else 0.0)
    if extent is not None:
        reach = checked_number("extent", extent, 1e4 * SHORTEST_LENGTH, LONGEST_LENGTH / 10, "m")
    own, other = (
        min(max(1.06 * side, 0.15 * reach), reach + abs(height)) for side in (abs(height) + near * travel, beyond)
    )
    # The faster medium is cut short, as its front would fill the picture and leave little room for the rest.
    own, other = min(own, max(other, 0.5 * reach) + abs(height)), min(other, max(own, 0.5 * reach))
    above, below = (own, other) if height >= 0 else (other, own)
    step = max(reach, (above + below) / 2) / pixels
    return (np.arange(max(round(reach / step), 2)) + 0.5) * step, (
        np.arange(-np.ceil(below / step), np.ceil(above / step)) + 0.5
    ) * step


def _draw_fronts(axes: Axes, case: Case, travel: float, r: FloatArray, z: FloatArray, factor: float) -> None:
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for kind, times in travel_times(case.upper, case.lower, case.source.height, *np.meshgrid(r, z)).items():
        tracer = contour_generator(r / factor, z / factor, np.ma.masked_invalid(times), line_type="Separate")
        lines = [np.asarray(line) for line in tracer.lines(travel)]
        for line in lines:
            axes.plot(*line.T, color="black", linewidth=0.6, linestyle="--")
        if lines:
            line = max(lines, key=len)
            line = line if abs(line[0, 1]) < abs(line[-1, 1]) else line[::-1]
            # The reflected front trails the direct one, so its name stands behind it.
            outward = -1 if kind == "reflected" else 1
            point = line[int(_LABEL_AT[kind] * len(line))]
            direction = point - [0, case.source.height / factor * outward]
            offset = 30 * outward * direction / (np.hypot(*direction) or 1.0) + (
                [0, 18 * np.sign(point[1])] if kind == "head" else 0
            )
            axes.annotate(
                "head wave" if kind == "head" else kind,
                tuple(point),
                tuple(offset),
                textcoords="offset points",
                ha="left" if outward > 0 else "right",
                va="center",
                size=9.5,
                path_effects=halo,
                arrowprops={"arrowstyle": "-", "linewidth": 0.7, "shrinkB": 0},
            )
