"""Whole traces less the exact field of the flat ground, which leaves the echo: at one receiver, and over a B-scan."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ...analytic.problem.components import UNITS
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.units import labelled
from ..text import unit_for, with_unit
from ..verdicts.measures import peak
from ..verdicts.results import Picture, WholeTrace
from .style import COLOURS, SYMBOLS, house_style, legend, picture, plain

_JUDGED = "#dcefe6"
# Of the exact field's peak. A run that blew up leaves the frame, and does not flatten all the rest.
_LARGEST = 100.0
# More than a panel of a B-scan has pixels from top to bottom.
_MOST_ROWS = 2000

#: A receiver's traces, by component.
Components = Mapping[str, WholeTrace]


@house_style()
def echo_picture(method: str, receiver: str, traces: Components) -> Picture:
    """A column for each component: the trace on the exact background, and beneath that their difference."""
    shown = {name: each for name, each in traces.items() if each.values.any() or each.exact.any()} or traces
    columns = min(len(shown), 3)
    rows = -(-len(shown) // columns)
    figure = Figure(figsize=(max(2.75 * columns, 5.4), 3.1 * rows + 0.3), layout="constrained")
    grid = figure.add_gridspec(2 * rows, columns)
    factor, unit = unit_for(max(peak(each.t) for each in shown.values()), "s")
    size = max(peak(each.exact) for each in shown.values())
    for index, (component, trace) in enumerate(shown.items()):
        row, column = divmod(index, columns)
        top, bottom = (figure.add_subplot(grid[2 * row + each, column]) for each in (0, 1))
        t, values = trace.t / factor, _bounded(trace.values, size)
        top.plot(t, values, color=COLOURS[1], linewidth=0.9)
        top.plot(t, trace.exact, color="black", linewidth=0.6)
        bottom.plot(t, values - trace.exact, color=COLOURS[0], linewidth=0.9)
        for axes in top, bottom:
            axes.margins(x=0)
            axes.locator_params(axis="y", nbins=5)
            if trace.judged:
                axes.axvspan(t[0], t[trace.judged - 1], color=_JUDGED, linewidth=0, zorder=0)
        top.set_title(labelled(SYMBOLS[component], UNITS[component]), loc="right")
        top.tick_params(labelbottom=False)
        bottom.set_xlabel(labelled("t", unit), labelpad=1)
    lines = {plain(method): COLOURS[1], "exact background": "black", "difference": COLOURS[0]}
    entries = [*((Line2D([], [], color=colour), text) for text, colour in lines.items()), (Patch(fc=_JUDGED), "judged")]
    ends = [each.t[each.judged - 1] for each in traces.values() if each.judged]
    legend(figure, entries if ends else entries[:-1], loc="outside upper center", ncols=len(entries))
    judged = f"Only the shaded times, up to {with_unit(max(ends), 's')}, are" if ends else "None of it is"
    caption = (
        f"All that {receiver} recorded, and beneath it the same less the exact field of the flat ground. That leaves "
        f"what else the model causes, such as an echo, and the solver's error. {judged} judged."
    )
    return picture(figure, f"echo {receiver}", caption)


@house_style()
def scan_picture(method: str, receiver: str, scan: Mapping[int, Components]) -> Picture:
    """The strongest component of a B-scan, whose traces are given by number: as recorded, and less the background."""
    first = next(iter(scan.values()))
    component = max(first, key=lambda name: (name[0] == "E" and first[name].exact.any(), peak(first[name].exact)))
    traces = {number: each[component] for number, each in scan.items() if component in each}
    whole = max((each.t for each in traces.values()), key=len)
    t, numbers = np.linspace(whole[0], whole[-1], min(whole.size, _MOST_ROWS)), range(min(traces), max(traces) + 1)
    size = max(peak(each.exact) for each in traces.values())
    images, ends = np.full((2, t.size, len(numbers)), np.nan), np.full(len(numbers), t[0])
    for number, trace in traces.items():
        values, column = _bounded(trace.values, size), numbers.index(number)
        images[:, :, column] = [np.interp(t, trace.t, each, right=np.nan) for each in (values, values - trace.exact)]
        ends[column] = trace.t[max(trace.judged - 1, 0)]
    is_cut = any(each.judged < each.t.size for each in traces.values())

    factor, unit = unit_for(peak(t), "s")
    figure = Figure(figsize=(8.25, 3.6), layout="constrained")
    edges, panels = np.append(numbers, numbers.stop) - 0.5, figure.subplots(1, 2, sharey=True)
    extent = edges[0], edges[-1], t[-1] / factor, t[0] / factor
    for axes, image, title in zip(panels, images, (plain(method), "less the exact background"), strict=True):
        limit = peak(np.nan_to_num(image)) or 1.0
        drawn = axes.imshow(
            image, "RdBu_r", aspect="auto", vmin=-limit, vmax=limit, extent=extent, interpolation="nearest"
        )
        figure.colorbar(drawn, ax=axes, pad=0.02, label=labelled(SYMBOLS[component], UNITS[component]))
        if is_cut:
            axes.stairs(ends / factor, edges, baseline=None, color="black", linewidth=0.7)
        axes.set(title=title, xlabel="trace", xlim=extent[:2], ylim=extent[2:])
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    panels[0].set_ylabel(labelled("t", unit))
    rest = (
        "the echo of all else in the model. Each trace is judged down to the black line"
        if is_cut
        else "the solver's error"
    )
    caption = (
        f"The B-scan of {receiver}.{component}, as recorded and less the exact field of the flat ground, which leaves "
        f"{rest}. Each panel has its own scale."
    )
    return picture(figure, f"scan {receiver}", caption)


def _bounded(values: FloatArray, size: float) -> FloatArray:
    limit = _LARGEST * (size or 1.0)
    return np.asarray(np.clip(values, -limit, limit))
