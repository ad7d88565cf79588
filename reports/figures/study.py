"""The figures of a study: the error against each swept value, over two of them, and against CPU time."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ..results import Picture, Report, Value
from ..study import Measurement, measurements
from ..text import error_text
from .style import COLOURS, MARKERS, house_style, legend, picture, plain

Label = TypeVar("Label", bound=Hashable)

_FILES = ("png", "pdf")
# Errors are drawn between these. One of zero would be off a log scale.
_SMALLEST, _LARGEST = 1e-16, 1e3
_MOST_LINES, _MOST_TICKS, _MOST_MAPS, _MOST_NUMBERED = 12, 12, 6, 80
_DASHES = ("-", "--", ":", "-.")


@house_style()
def study_pictures(report: Report) -> list[Picture]:
    """All of them, as PNG and PDF. The error of a point is that of its worst trace."""
    assert report.sweep
    found = [each for each in measurements(report) if not math.isnan(each.worst.peak_error)]
    axes = {key: values for key, values in report.sweep.axes.items() if len(values) > 1}
    # A word, such as the inversion, makes another method of a method. A number moves it along a curve.
    words = [
        key
        for key, values in axes.items()
        if not _numeric(values) and any(key.startswith(f"{each.method}.") for each in found)
    ]
    variants = _grouped(
        found, lambda each: ", ".join([each.method, *(str(each.values[key]) for key in words if key in each.values)])
    )
    pictures = [
        _against(key, values, found) for key, values in axes.items() if any(key in each.values for each in found)
    ]
    pictures += list(_heat_maps(axes, words, variants))[:_MOST_MAPS]
    return [_work_precision(variants), *pictures] if found else []


def _grouped(items: Iterable[Measurement], label: Callable[[Measurement], Label]) -> dict[Label, list[Measurement]]:
    groups = defaultdict(list)
    for item in items:
        groups[label(item)].append(item)
    return groups


def _numeric(values: Sequence[Value]) -> bool:
    return all(isinstance(each, int | float) and math.isfinite(each) for each in values)


def _error(each: Measurement) -> float:
    return min(max(each.worst.peak_error, _SMALLEST), _LARGEST)


def _short(value: Value) -> str:
    return plain(value, 14) if isinstance(value, str) else f"{value:.4g}"


def _plot_area() -> tuple[Figure, Axes]:
    figure = Figure(figsize=(5.4, 3.7), layout="constrained")
    axes = figure.add_subplot(yscale="log", ylabel="peak error")
    axes.grid()
    return figure, axes


def _legend_below(figure: Figure, entries: Sequence[tuple[Any, str]]) -> None:
    columns = max(1, min(3, 85 // (max(len(label) for _, label in entries) + 9)))
    figure.set_figheight(figure.get_figheight() + 0.14 * (math.ceil(len(entries) / columns) - 1))
    legend(figure, entries, loc="outside lower center", ncols=columns, fontsize=7.5, labelspacing=0.25)


def _against(key: str, values: Sequence[Value], found: Sequence[Measurement]) -> Picture:
    """One line for each combination of the other values, or if those are too many, for each method."""
    found = [each for each in found if key in each.values]
    varied = [name for name in dict.fromkeys(name for each in found for name in each.values) if name != key]
    varied = [name for name in varied if len({each.values[name] for each in found if name in each.values}) > 1]

    def label(each: Measurement) -> str:
        others = (
            f"{plain(name.rpartition('.')[2], 22)} {_short(each.values[name])}"
            for name in varied
            if name in each.values
        )
        return ", ".join([plain(each.method), *others])

    lines = _grouped(found, label)
    if pooled := len(lines) > _MOST_LINES:
        lines = _grouped(found, lambda each: plain(each.method))
    places = {value: float(value) if _numeric(values) else index for index, value in enumerate(values)}
    figure, axes = _plot_area()
    entries = []
    for index, (name, group) in enumerate(lines.items()):
        errors = sorted(
            (places[value], [_error(each) for each in same])
            for value, same in _grouped(group, lambda each: each.values[key]).items()
        )
        x, colour = [place for place, _ in errors], COLOURS[index % len(COLOURS)]
        marker = MARKERS[index % len(MARKERS)] if len(x) <= 40 else ""
        (line,) = axes.plot(
            x,
            [max(each) for _, each in errors],
            color=colour,
            marker=marker,
            linestyle=_DASHES[index // len(COLOURS) % 4],
        )
        axes.fill_between(x, [min(each) for _, each in errors], line.get_ydata(), color=colour, alpha=0.15, linewidth=0)
        entries.append((line, name))
    if _numeric(values) and 0 < 5 * min(places.values()) <= max(places.values()):
        axes.set_xscale("log")
    if len(values) <= _MOST_TICKS and (axes.get_xscale() == "log" or not _numeric(values)):
        axes.set_xticks(list(places.values()), map(_short, values))
        axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(plain(key, 60))
    _legend_below(figure, entries)
    note = " Lines are the worst over the other values, and bands reach down to the best." if pooled else ""
    return picture(figure, f"error against {key}", f"The error against {key}.{note}", _FILES)


def _heat_maps(
    axes: dict[str, list[Value]], words: list[str], variants: dict[str, list[Measurement]]
) -> Iterator[Picture]:
    """For each method, over the two of its values that take the most steps."""
    for name, group in variants.items():
        keys = sorted(
            (key for key in axes if key in group[0].values and key not in words), key=lambda key: -len(axes[key])
        )
        if len(keys) < 2:
            continue
        x, y = (sorted(axes[key], key=float) if _numeric(axes[key]) else axes[key] for key in keys[:2])
        errors = np.full((len(y), len(x)), np.nan)
        for each in group:
            cell = y.index(each.values[keys[1]]), x.index(each.values[keys[0]])
            errors[cell] = np.fmax(errors[cell], _error(each))
        figure = Figure(figsize=(5.4, 3.7), layout="constrained")
        plot = figure.add_subplot(xlabel=plain(keys[0], 60), ylabel=plain(keys[1], 45), title=plain(name))
        norm = LogNorm(np.nanmin(errors) / 1.2, np.nanmax(errors) * 1.2)
        figure.colorbar(
            plot.imshow(errors, norm=norm, cmap="viridis", origin="lower", aspect="auto"), label="peak error"
        )
        for axis, values in (plot.xaxis, x), (plot.yaxis, y):
            ticks = range(0, len(values), math.ceil(len(values) / 9))
            axis.set_ticks(ticks, [_short(values[index]) for index in ticks])
        if errors.size <= _MOST_NUMBERED and len(x) <= 10:
            for row, column in np.argwhere(~np.isnan(errors)):
                colour = "black" if norm(errors[row, column]) > 0.6 else "white"
                plot.text(
                    column, row, error_text(errors[row, column]), ha="center", va="center", size=6.5, color=colour
                )
        note = " Each cell is the worst over the other values." if len(keys) > 2 else ""
        yield picture(figure, f"map {name}", f"The error of {name} over {keys[0]} and {keys[1]}.{note}", _FILES)


def _case_values(each: Measurement) -> tuple[tuple[str, Value], ...]:
    return tuple(item for item in each.values.items() if not item[0].startswith(f"{each.method}."))


def _work_precision(variants: dict[str, list[Measurement]]) -> Picture:
    """Every point of every method. Those that differ only in the method's own options are joined."""
    figure, axes = _plot_area()
    entries = []
    for index, (name, group) in enumerate(variants.items()):
        colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
        curves = _grouped(group, _case_values)
        # A clock can read zero for a fast enough solver.
        for curve in curves.values() if len(curves) <= _MOST_LINES else []:
            axes.plot(
                [max(each.cpu_seconds, 1e-6) for each in curve], list(map(_error, curve)), color=colour, linewidth=0.7
            )
        seconds, size = [max(each.cpu_seconds, 1e-6) for each in group], 4 if len(group) < 100 else 2
        (marks,) = axes.plot(seconds, list(map(_error, group)), marker, color=colour, markersize=size)
        entries.append((marks, plain(name)))
    axes.set(xscale="log", xlabel="CPU time (s)")
    _legend_below(figure, entries)
    return picture(
        figure, "work-precision", "Error against measured CPU time. Lower and further left is better.", _FILES
    )
