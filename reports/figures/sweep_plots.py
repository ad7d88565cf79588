"""The figures of a study: the error against each swept value, over two of them, and against CPU time."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ...analytic.problem.errors import listed
from ...analytic.problem.units import KEY_UNITS, labelled
from ..text import counted, error_text
from ..verdicts.point_results import PointResult, point_results
from ..verdicts.results import Picture, Report, Value
from .style import COLOURS, MARKERS, house_style, legend, picture, safe_label

_Group = TypeVar("_Group", bound=Hashable)

# The formats in which each figure is saved.
_FORMATS = ("png", "pdf")
# The size (inches) of each figure.
_SIZE = (5.4, 3.7)
# The limits to which errors are clipped for drawing. Zero would be off a log scale.
_SMALLEST_ERROR, _LARGEST_ERROR = 1e-16, 1e3
# The shortest CPU time (s) that is drawn, since that scale is logarithmic too.
_SHORTEST_CPU_TIME = 1e-6
# The greatest number of separate lines in a plot against a swept value, or for one method against CPU time.
_MOST_LINES = 12
# The greatest number of labelled ticks on an axis.
_MOST_TICKS = 10
# The greatest number of heat maps. There is one for each variant of a method.
_MOST_MAPS = 6
# The greatest number of cells in a heat map whose errors are written in its cells.
_MOST_NUMBERED_CELLS = 80
_DASHES = ("-", "--")


class _SweepAxis:
    """One axis of a sweep: the values that its key takes, in plotting order, each with a distinct label."""

    def __init__(self, key: str, values: Sequence[Value]) -> None:
        self.key = key
        self.numeric = all(isinstance(value, int | float) and math.isfinite(value) for value in values)
        self.values = sorted(values, key=float) if self.numeric else list(values)
        for digits in range(4, 18):
            self.labels = {
                value: f"{value:.{digits}g}" if self.numeric else safe_label(str(value), 4 * digits) for value in values
            }
            if len(set(self.labels.values())) == len(values):
                break
        self.title = labelled(safe_label(key, 45), KEY_UNITS.get(key.rpartition(".")[2], ""))

    def mark(self, axis: Axis, places: Sequence[float]) -> None:
        """Put the values' labels as ticks at these `places` on the `axis`, or as many of them as fit."""
        stride = math.ceil(len(self.values) / min(_MOST_TICKS, 60 // max(map(len, self.labels.values())) or 1))
        axis.set_ticks(places[::stride], [self.labels[value] for value in self.values[::stride]])
        axis.set_minor_locator(NullLocator())


@house_style()
def study_pictures(report: Report) -> list[Picture]:
    """All the figures of a study, as PNG and PDF. The error of a point is that of its worst trace."""
    assert report.sweep
    all_results = list(point_results(report))
    if not (results := [result for result in all_results if not math.isnan(result.worst.peak_error)]):
        return []
    sweep_axes = [_SweepAxis(key, values) for key, values in report.sweep.axes.items() if len(values) > 1]
    sweep_axes = [swept for swept in sweep_axes if any(swept.key in result.values for result in results)]
    # A method's option whose values are words, such as the inversion, makes a separate variant of that method. A
    # numeric option moves one variant along a curve.
    word_options = [
        swept
        for swept in sweep_axes
        if not swept.numeric and swept.key.partition(".")[0] in {result.method for result in results}
    ]
    variants = _grouped(results, lambda result: _label(result, word_options, named=False))
    remark = ""
    if left_out := len(all_results) - len(results) + len(report.omitted()):
        remark += f" {counted(left_out, 'point')} with no error to show left out."
    if any(not _SMALLEST_ERROR <= result.worst.peak_error <= _LARGEST_ERROR for result in results):
        remark += f" Errors beyond {_SMALLEST_ERROR:g} and {_LARGEST_ERROR:g} are drawn at those limits."
    others = [swept for swept in sweep_axes if swept not in word_options]
    maps = [
        picture for name, group in list(variants.items())[:_MOST_MAPS] if (picture := _heat_map(name, group, others))
    ]
    if maps and (omitted := list(variants)[_MOST_MAPS:]):
        maps[0] = replace(maps[0], caption=f"{maps[0].caption} No map is drawn for {listed(omitted)}.")
    return [
        _work_precision(variants, sweep_axes, remark),
        *(_error_against(swept, sweep_axes, results) for swept in sweep_axes),
        *maps,
    ]


def _grouped(items: Iterable[PointResult], label: Callable[[PointResult], _Group]) -> dict[_Group, list[PointResult]]:
    groups = defaultdict(list)
    for item in items:
        groups[label(item)].append(item)
    return groups


def _label(result: PointResult, sweep_axes: Sequence[_SweepAxis], *, named: bool = True) -> str:
    """A legend's label for a result: its method, and its values on those of the `sweep_axes` that it has.

    With `named`, each numeric value follows the name of its key.
    """
    parts = [safe_label(result.method)]
    for swept in (swept for swept in sweep_axes if swept.key in result.values):
        name = safe_label(swept.key.removeprefix(f"{result.method}."), 24) + " " if named and swept.numeric else ""
        parts.append(name + swept.labels[result.values[swept.key]])
    return ", ".join(parts)


def _clipped_error(result: PointResult) -> float:
    return min(max(result.worst.peak_error, _SMALLEST_ERROR), _LARGEST_ERROR)


def _plot_area() -> tuple[Figure, Axes]:
    figure = Figure(figsize=_SIZE, layout="constrained")
    axes = figure.add_subplot(yscale="log", ylabel="peak error")
    axes.grid()
    return figure, axes


def _finish(figure: Figure, axes: Axes, entries: Sequence[tuple[Any, str]]) -> None:
    """Add the legend, and widen the error axis to a decade at least, so that noise does not look like a trend."""
    low, high = axes.get_ylim()
    margin = math.sqrt(max(10 * low / high, 1.0))
    axes.set_ylim(low / margin, high * margin)
    columns = max(1, min(3, 85 // (max(len(label) for _, label in entries) + 9)))
    figure.set_figheight(figure.get_figheight() + 0.14 * (math.ceil(len(entries) / columns) - 1))
    legend(figure, entries, loc="outside lower center", ncols=columns, fontsize=7.5, labelspacing=0.25)


def _error_against(along: _SweepAxis, sweep_axes: Sequence[_SweepAxis], results: Sequence[PointResult]) -> Picture:
    """A plot of the error against the swept key `along`.

    It has a line for each method and each combination of the other swept values. If those are too many, it has a line
    for each method alone, at its worst error, with a band down to its best.
    """
    results = [result for result in results if along.key in result.values]
    lines = _grouped(results, lambda result: _label(result, [swept for swept in sweep_axes if swept is not along]))
    if pooled := len(lines) > _MOST_LINES:
        lines = _grouped(results, lambda result: safe_label(result.method))
    places = [float(value if along.numeric else index) for index, value in enumerate(along.values)]
    figure, axes = _plot_area()
    entries = []
    for index, (name, group) in enumerate(lines.items()):
        by_value = _grouped(group, lambda result: result.values[along.key])
        # A value with no result leaves a gap.
        errors = [[_clipped_error(result) for result in by_value[value]] or [math.nan] for value in along.values]
        worst, best, colour = list(map(max, errors)), list(map(min, errors)), COLOURS[index % len(COLOURS)]
        marker, dashes = MARKERS[index % len(MARKERS)], _DASHES[index // len(COLOURS) % 2]
        (line,) = axes.plot(
            places, worst, dashes, color=colour, marker=marker, markersize=4 if len(places) <= 40 else 1
        )
        axes.fill_between(places, best, worst, color=colour, alpha=0.15, linewidth=0)
        entries.append((line, name))
    if logarithmic := along.numeric and 0 < 5 * places[0] <= places[-1]:
        axes.set_xscale("log")
    if not along.numeric or (logarithmic and len(places) <= _MOST_TICKS):
        along.mark(axes.xaxis, places)
    axes.set_xlabel(along.title)
    _finish(figure, axes, entries)
    note = " Lines are the worst over the other values, and bands reach down to the best." if pooled else ""
    return picture(figure, f"error against {along.key}", f"The error against {along.key}.{note}", _FORMATS)


def _heat_map(name: str, group: Sequence[PointResult], sweep_axes: Sequence[_SweepAxis]) -> Picture | None:
    """A heat map of one method's error over the two swept keys that affect it most, or None if under two are swept."""

    def effect(along: _SweepAxis) -> float:
        by_value = _grouped(group, lambda result: result.values[along.key]).values()
        return float(
            np.ptp([np.log([_clipped_error(result) for result in same_value]).mean() for same_value in by_value])
        )

    sweep_axes = sorted((swept for swept in sweep_axes if swept.key in group[0].values), key=effect, reverse=True)
    if len(sweep_axes) < 2:
        return None
    x, y = sorted(sweep_axes[:2], key=lambda swept: -len(swept.values))
    errors = np.full((len(y.values), len(x.values)), np.nan)
    for result in group:
        cell = y.values.index(result.values[y.key]), x.values.index(result.values[x.key])
        errors[cell] = np.fmax(errors[cell], _clipped_error(result))
    figure = Figure(figsize=_SIZE, layout="constrained")
    axes = figure.add_subplot(xlabel=x.title, ylabel=y.title, title=name)
    norm = LogNorm(np.nanmin(errors) / 1.2, np.nanmax(errors) * 1.2)
    figure.colorbar(axes.imshow(errors, norm=norm, cmap="viridis", origin="lower", aspect="auto"), label="peak error")
    x.mark(axes.xaxis, range(len(x.values)))
    y.mark(axes.yaxis, range(len(y.values)))
    if errors.size <= _MOST_NUMBERED_CELLS and len(x.values) <= _MOST_TICKS:
        for row, column in np.argwhere(~np.isnan(errors)):
            error = errors[row, column]
            colour = "black" if norm(error) > 0.6 else "white"
            axes.text(column, row, error_text(error), ha="center", va="center", size=6.5, color=colour)
    note = " Each cell is the worst over the other values." if len(sweep_axes) > 2 else ""
    return picture(figure, f"map {name}", f"The error of {name} over {x.key} and {y.key}.{note}", _FORMATS)


def _work_precision(variants: dict[str, list[PointResult]], sweep_axes: Sequence[_SweepAxis], remark: str) -> Picture:
    """A work-precision diagram: the error against CPU time, for every point of every method.

    A line joins the points that differ only in the method's first numeric option.
    """
    figure, axes = _plot_area()
    entries = []
    for index, (name, group) in enumerate(variants.items()):
        colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
        for curve in _curves(group, sweep_axes):
            axes.plot(*_work_and_error(curve), color=colour, linewidth=0.7)
        (marks,) = axes.plot(*_work_and_error(group), marker, color=colour, markersize=4 if len(group) < 100 else 2)
        entries.append((marks, name))
    axes.set(xscale="log", xlabel="CPU time (s)")
    _finish(figure, axes, entries)
    caption = f"Error against measured CPU time. Lower and further left is better.{remark}"
    return picture(figure, "work-precision", caption, _FORMATS)


def _work_and_error(group: Sequence[PointResult]) -> tuple[list[float], list[float]]:
    return [max(result.cpu_seconds, _SHORTEST_CPU_TIME) for result in group], [
        _clipped_error(result) for result in group
    ]


def _curves(group: Sequence[PointResult], sweep_axes: Sequence[_SweepAxis]) -> list[list[PointResult]]:
    """One method's results, grouped into curves along its first numeric option.

    The list is empty if no such option is swept, or if the curves would be too many.
    """
    along = next((swept for swept in sweep_axes if swept.numeric and swept.key.startswith(f"{group[0].method}.")), None)
    if along is None:
        return []
    ordered = sorted(group, key=lambda result: float(result.values[along.key]))
    curves = _grouped(ordered, lambda result: _label(result, [swept for swept in sweep_axes if swept is not along]))
    return list(curves.values()) if len(curves) <= _MOST_LINES else []
