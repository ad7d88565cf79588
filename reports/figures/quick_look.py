"""A plot of traces for interactive use, with no comparison. It is a pyplot figure, in the user's own style."""

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps, pyplot
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...analytic.problem.components import UNITS
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.traces import Key
from ...analytic.problem.units import labelled, unit_for
from .style import COLOURS, SYMBOLS, legend, safe_label

_MOST_ROWS = 4


def traces_figure(t: FloatArray, traces: Mapping[Key, FloatArray]) -> Figure:
    """A figure with a panel for each component, and in it a line for each receiver.

    If there are more receivers than distinct colours, they are shaded in order from a colour map, and the legend names
    an evenly spaced subset.
    """
    receivers, components = (list(dict.fromkeys(names)) for names in zip(*traces, strict=True))
    shades = COLOURS if len(receivers) <= len(COLOURS) else colormaps["viridis"](np.linspace(0, 0.9, len(receivers)))
    colours = dict(zip(receivers, shades, strict=False))
    columns = -(-len(components) // _MOST_ROWS)
    rows = -(-len(components) // columns)
    factor, unit = unit_for(float(np.max(np.abs(t), where=np.isfinite(t), initial=0.0)), "s")
    figure = pyplot.figure(figsize=(3.0 + 4.0 * columns, 1.4 + 1.7 * rows), layout="constrained")
    for index, component in enumerate(components):
        column, row = divmod(index, rows)
        axes = figure.add_subplot(rows, columns, row * columns + column + 1, sharex=figure.axes[0] if index else None)
        for receiver in receivers:
            if (receiver, component) in traces:
                axes.plot(t / factor, traces[receiver, component], color=colours[receiver], linewidth=1.1)
        axes.set_ylabel(labelled(SYMBOLS.get(component, safe_label(component)), UNITS.get(component, "")))
        axes.ticklabel_format(axis="y", scilimits=(-3, 4), useMathText=True)
        axes.margins(x=0)
        if row == rows - 1 or index == len(components) - 1:
            axes.set_xlabel(labelled("t", unit))
        else:
            axes.tick_params(labelbottom=False)
    named = [
        receivers[index] for index in np.unique(np.linspace(0, len(receivers) - 1, len(COLOURS)).round().astype(int))
    ]
    entries = [(Line2D([], [], color=colours[name]), safe_label(name, 20)) for name in named]
    legend(figure, entries, loc="outside right upper", frameon=False)
    return figure
