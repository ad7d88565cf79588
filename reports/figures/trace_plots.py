"""A receiver's traces, overlaid on the exact ones, with the errors beneath."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from ...analytic.arrivals import arrival_times, split_key
from ...analytic.problem.case import Case
from ...analytic.problem.components import UNITS
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.units import labelled, unit_for, with_unit
from ..verdicts.measures import peak, relative_error
from ..verdicts.results import Comparison, Picture
from .style import COLOURS, GREY, MARKERS, SYMBOLS, house_style, legend, picture, safe_label

# The index in `COLOURS` of each built-in method, so that a method has the same colour in every figure.
_METHOD_COLOURS = {"sommerfeld": 0, "meep": 1, "sommerfeld-fourier": 2, "vanderpol": 3, "paper": 4}
# The number of columns to which a long trace is thinned: about the width of a panel in pixels.
_PIXEL_COLUMNS = 1000
# The limits to which errors, relative to the peak, are clipped for drawing.
_SMALLEST_ERROR, _LARGEST_ERROR = 1e-17, 1e3
# The greatest number of arrivals that a panel has room to mark.
_MOST_MARKS = 7
# The number of arrivals' letters that are kept, before an ellipsis, in a crowded group. More would run into the next
# group.
_MOST_TOGETHER = 3


@house_style()
def traces_picture(case: Case, receiver: Receiver, comparisons: Sequence[Comparison]) -> Picture:
    """A pair of panels for each component in the `comparisons` at this receiver: the traces, and their errors."""
    components = list(dict.fromkeys(comparison.component for comparison in comparisons))
    methods = list(dict.fromkeys(comparison.method for comparison in comparisons))
    columns = min(len(components), 3 if len(components) > 4 else 4)
    rows = -(-len(components) // columns)
    width, height = max(2.75 * columns, 5.4), 3.1 * rows + 0.4
    figure = Figure(figsize=(width, height))
    grid = figure.add_gridspec(
        rows,
        columns,
        left=0.62 / width,
        right=1 - 0.1 / width,
        bottom=0.42 / height,
        top=1 - 0.62 / height,
        wspace=0.24,
        hspace=0.3,
    )
    # Where the methods agree their lines hide each other, so each has its own marker, at staggered positions.
    styles: dict[str, dict[str, Any]] = {
        method: {
            "color": COLOURS[_METHOD_COLOURS.get(method, (index + 1) % 6)],
            "linewidth": 0.7,
            "marker": MARKERS[index % len(MARKERS)],
            "markevery": (0.3 * (index + 0.5) / len(methods), 0.3),
            "markerfacecolor": "none",
            "markeredgewidth": 0.8,
        }
        for index, method in enumerate(methods)
    }
    arrivals, others = _marked_arrivals(case, receiver)
    for index, component in enumerate(components):
        pair = grid[index].subgridspec(2, 1, height_ratios=(3, 2), hspace=0.07)
        top, bottom = figure.add_subplot(pair[0]), figure.add_subplot(pair[1])
        _draw(
            top,
            bottom,
            [comparison for comparison in comparisons if comparison.component == component],
            styles,
            arrivals,
        )
        top.set_title(labelled(SYMBOLS[component], UNITS[component]), loc="right")
        if index % columns == 0:
            bottom.set_ylabel("error / peak")
    entries = [(Line2D([], [], color="black"), "exact")]
    entries += [(Line2D([], [], **styles[method]), safe_label(method)) for method in methods]
    legend(figure, entries, loc="upper center", ncols=len(entries), borderaxespad=0.2)
    place = ", ".join(f"{name} = {with_unit(value, 'm')}" for name, value in receiver.place.items())
    caption = (
        f"Receiver {receiver.name} at {place}. {'Arrivals' if case.stack.is_two_lossless_media else 'Wavefronts'}: "
        + ", ".join(f"{key} ({_letter(key)}) at {with_unit(time, 's')}" for key, time in arrivals.items())
        + f", and {others} more from other boundaries" * bool(others)
        + ". Loss may delay or absorb the pulses behind them" * any(not medium.is_lossless for medium in case.media)
        + ". Dotted lines beneath are the tolerances."
    )
    return picture(figure, f"traces {receiver.name}", caption)


def _marked_arrivals(case: Case, receiver: Receiver) -> tuple[dict[str, float], int]:
    """The times (s) of the arrivals to mark, with the waveform's delay, and the number of arrivals left out.

    The direct and transmitted waves are kept first, and then the waves from the boundaries nearest to the receiver.
    """
    times, levels = arrival_times(case, receiver), case.stack.boundaries

    def distance(key: str) -> float:
        kind, boundary = split_key(key)
        return -1.0 if kind in ("direct", "transmitted") else abs(levels[boundary] - receiver.z)

    kept, delay = sorted(times, key=distance)[:_MOST_MARKS], case.source.waveform.delay
    return {key: time + delay for key, time in times.items() if key in kept}, len(times) - len(kept)


def _letter(key: str) -> str:
    """The letter that marks a wave's arrival: "R" for "reflected", and "R2" for "reflected 2"."""
    return key[0].upper() + key.partition(" ")[2]


def _draw(
    top: Axes,
    bottom: Axes,
    comparisons: Sequence[Comparison],
    styles: dict[str, dict[str, Any]],
    arrivals: dict[str, float],
) -> None:
    """Draw one component's traces in the `top` panel, and their relative errors and tolerances in the `bottom` one."""
    curves = [(comparison, comparison.curve) for comparison in comparisons if comparison.curve]
    first = curves[0][1]
    factor, unit = unit_for(peak(first.t), "s")
    size = peak(first.scale) or 1.0
    top.plot(*_thinned(first.t / factor, first.exact), color="black", linewidth=0.8, zorder=3)
    lowest, highest = 1.0, _SMALLEST_ERROR
    for comparison, curve in curves:
        style = styles[comparison.method]
        if not np.isnan(curve.values).all():  # Matplotlib cannot space markers along an empty line
            top.plot(*_thinned(curve.t / factor, np.clip(curve.values, -100 * size, 100 * size)), **style)
        error = np.clip(np.abs(relative_error(curve.values, curve.exact, curve.scale)), _SMALLEST_ERROR, _LARGEST_ERROR)
        t, decades = _thinned(curve.t / factor, np.log10(error))
        bottom.plot(t, decades, color=style["color"], linewidth=0.7)
        bottom.axhline(np.log10(comparison.tolerance), color=style["color"], linewidth=0.7, linestyle=":")
        worst = float(np.max(error, where=np.isfinite(error), initial=_SMALLEST_ERROR))
        lowest, highest = min(lowest, worst, comparison.tolerance), max(highest, worst, comparison.tolerance)
    if first.vanishes:
        top.set_ylim(-1.1 * size, 1.1 * size)
    # Limit the axis, so that a run that blew up leaves the frame and does not flatten the exact trace.
    low, high = np.clip(top.get_ylim(), -3 * size, 3 * size)
    top.set_ylim(low, high + 0.14 * (high - low))  # room for the arrivals' letters
    bottom.set_ylim(max(np.log10(lowest) - 3, np.log10(_SMALLEST_ERROR) + 0.1), np.log10(highest) + 0.8)
    bottom.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    bottom.yaxis.set_major_formatter(lambda decade, _: f"$10^{{{decade:.0f}}}$")
    bottom.set_xlabel(labelled("t", unit), labelpad=1)
    top.xaxis.set_major_locator(NullLocator())
    top.locator_params(axis="y", nbins=5)
    start, end = first.t[0], first.t[-1] if first.t.size > 1 else first.t[0] + factor
    for axes in top, bottom:
        axes.set_xlim(start / factor, end / factor)
    _mark_arrivals(top, bottom, {kind: time / factor for kind, time in arrivals.items() if start <= time <= end})


def _mark_arrivals(top: Axes, bottom: Axes, arrivals: dict[str, float]) -> None:
    groups: dict[float, list[str]] = {}
    for key, time in arrivals.items():
        for axes in top, bottom:
            axes.axvline(time, color=GREY, linewidth=0.5, zorder=0)
        # Letters that would overlap stand together, in the order of arrival.
        width = np.ptp(top.get_xlim())
        close = (
            start for start, letters in groups.items() if time - start < _width_needed([*letters, _letter(key)]) * width
        )
        groups.setdefault(next(close, time), []).append(_letter(key))
    for time, letters in groups.items():
        box = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
        top.text(
            time,
            0.975,
            " ".join(letters if len(letters) <= _MOST_TOGETHER + 1 else [*letters[:_MOST_TOGETHER], "…"]),
            transform=top.get_xaxis_transform(),
            ha="center",
            va="top",
            size=7.5,
            bbox=box,
        )


def _width_needed(letters: list[str]) -> float:
    """The fraction of a panel's width that these letters need. Numbered ones are wider, and come in larger groups."""
    if all(map(str.isalpha, letters)):
        return 0.07
    return 0.04 + 0.016 * len(" ".join(letters[: _MOST_TOGETHER + 2]))


def _thinned(t: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A long trace reduced to its least and greatest value in each column of pixels, which looks the same."""
    if t.size <= 4 * _PIXEL_COLUMNS:
        return t, values
    starts = np.unique(np.searchsorted(t, np.linspace(t[0], t[-1], _PIXEL_COLUMNS, endpoint=False)))
    extremes = [np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]
    return np.repeat(t[starts], 2), np.column_stack(extremes).ravel()
