"""A sketch of a case's geometry."""

import numpy as np
from matplotlib.figure import Figure

from ...analytic.problem.case import Case
from ...analytic.problem.media import Medium
from ..text import unit_for
from ..verdicts.results import Picture
from .style import COLOURS, GREY, house_style, picture, plain

_MOST_LABELS = 12


def medium_label(medium: Medium) -> str:
    """A medium's constants, for a figure."""
    return rf"$\varepsilon_r$ = {medium.eps_r:g}" + (rf", $\mu_r$ = {medium.mu_r:g}" if medium.mu_r != 1 else "")


@house_style()
def sketch_picture(case: Case) -> Picture:
    """The media, the dipole and the receivers in the r-z plane."""
    r, z = np.array([(receiver.r, receiver.z) for receiver in case.receivers]).T
    heights = np.append(z, [0.0, case.source.height])
    size = max(r.max(), float(np.ptp(heights)))
    factor, unit = unit_for(3 * size, "m")
    r, z, heights, size, source = r / factor, z / factor, heights / factor, size / factor, case.source.height / factor
    low, high = heights.min() - 0.22 * size, heights.max() + 0.22 * size

    figure = Figure(figsize=(4.6, 3.0))
    axes = figure.add_axes((0.14, 0.15, 0.83, 0.82))
    axes.axhspan(low, 0, color="#e9dfcf", linewidth=0)
    axes.axhline(0, color="black", linewidth=0.8)
    axes.axvline(0, color=GREY, linewidth=0.6, linestyle="-.")
    arrow = 0.07 * (high - low)
    style = {"arrowstyle": "-|>", "color": COLOURS[1], "linewidth": 2, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (0, source + arrow), (0, source - arrow), arrowprops=style)
    axes.annotate("dipole", (0, source), (7, 3), textcoords="offset points", color=COLOURS[1])
    axes.plot(r, z, "v", color=COLOURS[0], markersize=6)
    if r.size <= _MOST_LABELS:
        for receiver, x, y in zip(case.receivers, r, z, strict=True):
            offset = (0, 6 if y >= 0 else -12)
            axes.annotate(
                plain(receiver.name, 20), (x, y), offset, textcoords="offset points", ha="center", color=COLOURS[0]
            )
    axes.text(0.98, 0.97, medium_label(case.upper), transform=axes.transAxes, ha="right", va="top")
    axes.text(0.98, 0.03, medium_label(case.lower), transform=axes.transAxes, ha="right", va="bottom")
    axes.set(xlim=(-0.12 * size, max(r.max(), 0.6 * size) + 0.2 * size), ylim=(low, high))
    axes.set(xlabel=f"r ({unit})", ylabel=f"z ({unit})")
    return picture(figure, "geometry", "The geometry.")
