"""A sketch of a case's geometry."""

import numpy as np
from matplotlib.figure import Figure

from ...analytic.problem.case import Case
from ...analytic.problem.media import Medium
from ..text import unit_for
from ..verdicts.results import Picture
from .labels import Label, boxes_around, place_labels, touching_groups
from .style import COLOURS, GREY, house_style, picture, plain

# More names than this would hide the geometry.
_MOST_LABELS = 12
# Of a label that several receivers share: the characters in a line, and the lines.
_WIDEST, _MOST_LINES = 28, 4
# In points: half a receiver's marker with its edge, and half the width of the dipole's arrow.
_MARKER, _ARROW = 3.5, 4.0


def medium_label(medium: Medium) -> str:
    """A medium's constants, for a figure."""
    return rf"$\varepsilon_r$ = {medium.eps_r:g}" + (rf", $\mu_r$ = {medium.mu_r:g}" if medium.mu_r != 1 else "")


@house_style()
def sketch_picture(case: Case) -> Picture:
    """The media, the dipole and the receivers in the r-z plane."""
    figure, named = _sketch(case)
    unnamed = len(case.receivers) - named
    note = f" There is no room for the {'other ' * bool(named)}receivers' names." if unnamed else ""
    return picture(figure, "geometry", f"The geometry.{note}")


def _sketch(case: Case) -> tuple[Figure, int]:
    """The figure, and how many receivers it names."""
    r, z = np.array([(receiver.r, receiver.z) for receiver in case.receivers]).T
    heights = np.append(z, [0.0, case.source.height])
    size = max(r.max(), float(np.ptp(heights)))
    factor, unit = unit_for(3 * size, "m")
    r, z, heights, size, source = r / factor, z / factor, heights / factor, size / factor, case.source.height / factor
    low, high = heights.min() - 0.22 * size, heights.max() + 0.22 * size

    figure = Figure(figsize=(4.6, 3.0), dpi=150)
    axes = figure.add_axes((0.14, 0.15, 0.83, 0.82))
    axes.axhspan(low, 0, color="#e9dfcf", linewidth=0)
    axes.axhline(0, color="black", linewidth=0.8)
    axes.axvline(0, color=GREY, linewidth=0.6, linestyle="-.")
    arrow = 0.07 * (high - low)
    style = {"arrowstyle": "-|>", "color": COLOURS[1], "linewidth": 2, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (0, source + arrow), (0, source - arrow), arrowprops=style)
    axes.plot(r, z, "v", color=COLOURS[0], markersize=6)
    media = [
        axes.text(0.98, 0.97, medium_label(case.upper), transform=axes.transAxes, ha="right", va="top"),
        axes.text(0.98, 0.03, medium_label(case.lower), transform=axes.transAxes, ha="right", va="bottom"),
    ]
    axes.set(xlim=(-0.12 * size, max(r.max(), 0.6 * size) + 0.2 * size), ylim=(low, high))
    axes.set(xlabel=f"r ({unit})", ylabel=f"z ({unit})")

    shaft = np.column_stack([np.zeros(9), source + np.linspace(-arrow, arrow, 9)])
    points = np.column_stack([r, z])
    written = np.array([each.get_window_extent().extents for each in media])
    obstacles = np.vstack([boxes_around(axes, points, _MARKER, _MARKER), boxes_around(axes, shaft, _ARROW, 2), written])
    boundary = boxes_around(axes, np.zeros((1, 2)), 72 * figure.get_figwidth(), 0.4)
    labels = [Label("dipole", (0, source), COLOURS[1], 15, _ARROW, may_turn=False)]
    counts = [0]
    for group in touching_groups(axes, points, _MARKER) if r.size <= _MOST_LABELS else []:
        text, count = _shared_label([plain(case.receivers[index].name, 20) for index in group])
        x, y = points[group[len(group) // 2]]
        labels.append(Label(text, (x, y), COLOURS[0], 90 if y >= 0 else -90, _MARKER, may_turn=len(group) == 1))
        counts.append(count)
    drawn = place_labels(axes, labels, obstacles, boundary)
    return figure, sum(count for count, shown in zip(counts, drawn, strict=True) if shown)


def _shared_label(names: list[str]) -> tuple[str, int]:
    """One label for receivers whose markers cannot be told apart, and how many of them it has room to name."""
    lines: list[list[str]] = []
    for name in names:
        if lines and len(", ".join([*lines[-1], name])) <= _WIDEST:
            lines[-1].append(name)
        else:
            lines.append([name])
    count = sum(map(len, lines[:_MOST_LINES]))
    text = ",\n".join(map(", ".join, lines[:_MOST_LINES]))
    return text + f"\nand {len(names) - count} more" * (count < len(names)), count
