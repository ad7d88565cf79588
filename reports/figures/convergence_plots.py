"""Plots of errors against a small parameter: the cell size of a grid, or the height above the boundary."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from ...analytic.problem.units import labelled, unit_for
from ..verdicts.results import Convergence, Picture
from .style import COLOURS, GREY, MARKERS, SYMBOLS, house_style, legend, picture, safe_label

# The most traces in one convergence plot. Those with the largest errors on the finest grid are shown.
_MOST_LINES = 14


@house_style()
def convergence_picture(records: Sequence[Convergence]) -> Picture | None:
    """Plot one method's peak errors against its cell size, and after extrapolation. None if no trace has an order."""
    with_order = [record for record in records if np.isfinite(record.order)]
    worst = sorted(with_order, key=lambda record: -record.peak_errors[-1])[:_MOST_LINES]
    shown = [record for record in with_order if record in worst]
    if not shown:
        return None
    factor, unit = unit_for(shown[0].cell_sizes[0], "m")
    sizes, order = np.array(shown[0].cell_sizes) / factor, shown[0].nominal_order
    receivers, components = (
        list(dict.fromkeys(getattr(record, name) for record in shown)) for name in ("receiver", "component")
    )
    figure = Figure(figsize=(6.2, 3.0))
    axes = figure.add_axes((0.11, 0.15, 0.56, 0.82))
    # The extrapolated errors belong at a cell size of 0, which a log axis lacks, so they go left of the finest size.
    x_once, x_twice = (sizes[-1] * (sizes[-1] / sizes[0]) ** distance for distance in (0.4, 0.75))
    has_twice = any(record.twice_extrapolated_error is not None for record in shown)
    extrapolation_ticks = {x_once: "once", x_twice: "twice"} if has_twice else {x_once: "extrapolated"}
    entries = []
    for record in shown:
        colour, marker = (
            COLOURS[receivers.index(record.receiver) % len(COLOURS)],
            MARKERS[components.index(record.component) % len(MARKERS)],
        )
        (line,) = axes.loglog(sizes, record.peak_errors, color=colour, marker=marker, linewidth=0.8)
        for x, error in (x_once, record.extrapolated_error), (x_twice, record.twice_extrapolated_error):
            if error is not None:
                axes.loglog([x], [error], color=colour, marker=marker, markerfacecolor="none")
        entries.append((line, f"{safe_label(record.receiver, 14)} {SYMBOLS[record.component]}: {record.order:.2f}"))
    anchor = 0.6 * min(record.peak_errors[-1] for record in shown)
    axes.loglog(sizes, anchor * (sizes / sizes[-1]) ** order, color=GREY, linestyle="--")
    entries.append((Line2D([], [], color=GREY, linestyle="--"), f"slope {order}"))
    axes.set_xticks([*extrapolation_ticks, *sizes], [*extrapolation_ticks.values(), *(f"{size:.3g}" for size in sizes)])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.margins(x=0.12)
    axes.set(xlabel=labelled("cell size", unit), ylabel="peak error")
    axes.grid()
    legend(axes, entries, loc="upper left", bbox_to_anchor=(1.01, 1.02), labelspacing=0.25, fontsize=8)
    caption = f"Convergence of {shown[0].method}, with observed orders. Open marks: after Richardson extrapolation."
    if len(shown) < len(with_order):
        caption += f" Only the {len(shown)} of {len(with_order):,} traces with the largest errors are drawn."
    return picture(figure, "convergence", caption)


@house_style()
def approach_picture(heights: Sequence[float], differences: Mapping[str, Sequence[float]]) -> Picture:
    """Plot the `differences` between the general solution and Van der Pol's, by component, against the `heights`.

    Each height is the ratio h / r = z / r of the source's and the receiver's height to the range.
    """
    figure = Figure(figsize=(4.6, 3.0))
    axes = figure.add_axes((0.16, 0.15, 0.81, 0.82))
    for index, (component, values) in enumerate(differences.items()):
        axes.loglog(heights, values, color=COLOURS[index], marker=MARKERS[index], label=SYMBOLS[component])
    axes.set(xlabel="h / r = z / r", ylabel="difference / peak")
    axes.grid()
    axes.legend()
    caption = (
        "The general solution approaches the closed form as the source and the first receiver sink to the boundary."
    )
    return picture(figure, "approach to Van der Pol", caption)
