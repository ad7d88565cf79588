"""A picture of the exact field over a vertical plane at one time, with its wavefronts named."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import AsinhNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...analytic.problem.case import Case, in_case_units
from ...analytic.problem.components import UNITS
from ...analytic.problem.constants import LONGEST_TIME, Progress
from ...analytic.problem.cylinders import Cylinder
from ...analytic.problem.errors import (
    InputError,
    checked_integer,
    checked_number,
)
from ...analytic.problem.units import amount, labelled, unit_for, with_unit
from ..verdicts.results import Picture
from .cylinder_drawing import cylinder_entries, draw_cylinders
from .field_plane import USUAL_PIXELS, checked_component, checked_plane, pixel_centres, pixel_values
from .media_labels import boundary_lines, ground_colour, layer_labels, medium_label
from .style import SYMBOLS, PlainNumbers, house_style, legend, picture, safe_label
from .wavefronts import draw_fronts

# The greatest number of boundaries that are drawn as lines. More would hide the field, so then only the first and the
# last are drawn.
_MOST_BOUNDARY_LINES = 12


class _UnstatedCount(int):
    """The type of the default of `pixels`, which can be told from an equal number that the user gave."""

    __slots__ = ()


_UNSTATED_PIXELS = _UnstatedCount(USUAL_PIXELS)


@house_style()
@in_case_units
def snapshot(
    case: Case,
    time: float,
    *,
    component: str | None = None,
    extent: float | None = None,
    pixels: int = _UNSTATED_PIXELS,
    azimuth: float = 0.0,
    offset: float = 0.0,
    progress: Progress | None = None,
) -> Figure:
    """Draw the exact field over a vertical plane at one time, with its wavefronts labelled.

    The colour scale is logarithmic for strong fields, so that a faint head wave shows beside the direct wave.
    Cylinders are drawn in place of the field inside them, and the labelled wavefronts are those of the flat ground.

    Parameters
    ----------
    case : Case
        The problem. Its times are not used.
    time : float
        The time (s), which must be after the waveform's delay.
    component : str, optional
        The component to draw, such as "Ez". With no `offset`, the default for the paper's problem (see `Field`) is
        "Hphi", over the r-z half plane. Otherwise it is the stronger of E and H across the plane.
    extent : float, optional
        How far (m) the picture reaches along the plane. The default is just past the fastest wavefront, and any
        cylinder near it.
    pixels : int, default 200
        The number of pixels over that distance, from 16 to 2000. A tall picture has fewer. With cylinders the default
        falls to as few as resolve the pulse, but to no fewer than 50.
    azimuth : float, default 0.0
        The direction (degrees from x towards y) in which the plane runs.
    offset : float, default 0.0
        The distance (m) of the plane to the left of the source, as seen along that direction.
    progress : callable, optional
        In lossy or layered ground, or with cylinders, it is called with the fraction of the work that is done.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. It is not a pyplot figure and opens no window; write it with its method `savefig`.

    Raises
    ------
    InputError
        If a value is out of range, the case has no such component, or the plane contains a line source.
    SolverError
        If the field in the picture is below round-off.

    Examples
    --------
    A buried dipole. Its wave runs faster in the air, and so sends a head wave back into the ground.

    >>> import dehoop
    >>> case = dehoop.Case(
    ...     lower=dehoop.Medium(eps_r=4.0),
    ...     source=dehoop.Source(height=-0.5, waveform=dehoop.Gaussian(width=0.5e-9, delay=5e-9)),
    ...     receivers=[dehoop.Receiver("soil", r=2.0, z=-0.5)],
    ...     times=[0.0],
    ... )
    >>> figure = dehoop.snapshot(case, 20e-9, pixels=40)
    >>> [label.get_text() for label in figure.axes[0].texts][-4:]
    ['direct', 'reflected', 'head wave', 'transmitted']
    >>> figure.savefig("snapshot.png")
    """
    source = case.source
    source.warn()
    time = checked_number("time", time, -LONGEST_TIME, LONGEST_TIME, "s")
    stated_pixels = None if pixels is _UNSTATED_PIXELS else checked_integer("pixels", pixels, 16, 2000)
    plane = checked_plane(case, component, azimuth, offset)
    travel_time = time - source.waveform.delay
    if travel_time <= 0:
        raise InputError(f"time = {time:g}: must be after the source's delay, {amount(source.waveform.delay, 's')}")
    sections = plane.cross_sections(case.cylinders)
    along, z = pixel_centres(case, travel_time + 4 * source.waveform.time_scale, extent, stated_pixels, sections)
    along = along if plane.is_half else np.append(-along[::-1], along)
    component = checked_component(case, component, time, plane, along, z)
    points = plane.points(along, z)
    values, limit = pixel_values(case, time, component, points, progress)

    factor, unit = unit_for(3 * along[-1], "m")
    half_pixel = (along[1] - along[0]) / 2
    box = tuple(
        edge / factor for edge in (along[0] - half_pixel, along[-1] + half_pixel, z[0] - half_pixel, z[-1] + half_pixel)
    )
    height = min(max(0.9 + 5.8 * z.size / along.size, 3.0), 7.5)
    figure = Figure(figsize=(7.4, height), layout="compressed")
    axes = figure.add_subplot()
    # The scale is logarithmic for strong fields, so that the faint head wave shows beside the direct one.
    norm = AsinhNorm(linear_width=limit / 30, vmin=-limit, vmax=limit)
    image = axes.imshow(values, cmap="RdBu_r", norm=norm, origin="lower", extent=box, interpolation="bicubic")
    decade = 10.0 ** np.floor(np.log10(limit))
    ticks = [-decade, -decade / 10, 0, decade / 10, decade]
    figure.colorbar(
        image, label=labelled(SYMBOLS[component], UNITS[component]), ticks=ticks, format=PlainNumbers(), shrink=0.8
    )
    _draw_media(axes, case, box[2], factor)
    _list_media(figure, case, [section.cylinder for section in sections])
    axes.plot([0], [source.height / factor], "ko", clip_on=False, fillstyle="none" if plane.offset else "full")
    offset_note = (
        f", {with_unit(abs(plane.offset), 'm')} to the {'left' if plane.offset > 0 else 'right'} of the source"
    )
    axes.set(xlabel=labelled(plane.axis, unit) + offset_note * bool(plane.offset), ylabel=labelled("z", unit))
    axes.set(xlim=box[:2], ylim=box[2:])
    draw_cylinders(axes, sections, factor)
    method = "" if case.stack.is_two_lossless_media or case.cylinders else ", by Sommerfeld's integrals"
    axes.set_title(
        f"{safe_label(case.title, 70 - len(method))}{': ' if case.title else ''}t = {with_unit(time, 's')}{method}"
    )
    draw_fronts(axes, case, travel_time, source.polar(points.x[0], points.y[0])[0], along, z, factor)
    return figure


@house_style()
def snapshot_picture(case: Case, time: float, suffix: str = "png", **options: object) -> Picture:
    """The `snapshot`, rendered to a file in the format that `suffix` names."""
    figure = snapshot(case, time, **options)  # type: ignore[arg-type]
    caption = "The exact field at one instant. Dashed lines are the wavefronts of ray theory."
    return picture(figure, "snapshot", caption, [suffix])


def _draw_media(axes: Axes, case: Case, bottom: float, factor: float) -> None:
    """Draw the boundaries and any metal, and name the half-spaces. `bottom` is in the axes' unit, `factor` (m)."""
    floor = case.stack.boundaries[-1] / factor
    if case.lower.pec and floor > bottom:
        axes.axhspan(bottom, floor, color=ground_colour(case.lower), linewidth=0)
    for level in (levels := boundary_lines(case.stack, _MOST_BOUNDARY_LINES) / factor):
        axes.axhline(level, color="black", linewidth=0.5 if level else 0.8)
    axes.text(0.98, 0.98, medium_label(case.upper), transform=axes.transAxes, ha="right", va="top")
    if levels.size and not case.layers:
        axes.text(0.98, 0.02, medium_label(case.lower), transform=axes.transAxes, ha="right", va="bottom")


def _list_media(figure: Figure, case: Case, cylinders: Sequence[Cylinder]) -> None:
    """List any layered ground and the `cylinders` under the axes, as they may be too thin to hold a label."""
    entries = cylinder_entries(cylinders)
    if case.layers and case.stack.is_interface.any():
        rows = [*(text for _, text in layer_labels(case.stack)), f"beneath\n{medium_label(case.lower)}"]
        entries = [(Line2D([], [], linestyle="none"), row) for row in rows] + entries
    entries = [(handle, text.replace("\n", ": ", 1).replace("\n", ", ")) for handle, text in entries]
    figure.set_figheight(figure.get_figheight() + 0.16 * len(entries))
    legend(figure, entries, loc="outside lower center", fontsize=8, labelspacing=0.25, handlelength=1.0)
