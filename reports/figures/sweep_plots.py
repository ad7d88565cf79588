"""The figures of a study: the error against each swept value, over two of them, and against CPU time."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ...analytic.problem.units import KEY_UNITS, labelled
from ..text import counted, error_text
from ..verdicts.point_results import PointResult, point_results
from ..verdicts.results import Picture, Report, Value
from .style import COLOURS, MARKERS, house_style, legend, picture, plain

_Group = TypeVar("_Group", bound=Hashable)

_FILES, _SIZE = ("png", "pdf"), (5.4, 3.7)
# Errors are drawn between these, and times from a microsecond. Zero would be off a log scale.
_SMALLEST, _LARGEST, _SHORTEST = 1e-16, 1e3, 1e-6
_MOST_LINES, _MOST_TICKS, _MOST_MAPS, _MOST_NUMBERED = 12, 10, 6, 80
_DASHES = ("-", "--")


class _Steps:
    """The values that one key takes, in the order of an axis, each with a label that tells it from the others."""

    def __init__(self, key: str, values: Sequence[Value]) -> None:
        self.key = key
        self.numeric = all(isinstance(each, int | float) and math.isfinite(each) for each in values)
        self.values = sorted(values, key=float) if self.numeric else list(values)
        for digits in range(4, 18):
            self.labels = {
                each: f"{each:.{digits}g}" if self.numeric else plain(str(each), 4 * digits) for each in values
            }
            if len(set(self.labels.values())) == len(values):
                break
        self.title = labelled(plain(key, 45), KEY_UNITS.get(key.rpartition(".")[2], ""))

    def mark(self, axis: Axis, places: Sequence[float]) -> None:
        """Put the labels at their places, or as many as fit."""
        stride = math.ceil(len(self.values) / min(_MOST_TICKS, 60 // max(map(len, self.labels.values())) or 1))
        axis.set_ticks(places[::stride], [self.labels[each] for each in self.values[::stride]])
        axis.set_minor_locator(NullLocator())


@house_style()
def study_pictures(report: Report) -> list[Picture]:
    """All the figures of a study, as PNG and PDF. The error of a point is that of its worst trace."""
    assert report.sweep
    everything = list(point_results(report))
    if not (found := [each for each in everything if not math.isnan(each.worst.peak_error)]):
        return []
    steps = [_Steps(key, values) for key, values in report.sweep.axes.items() if len(values) > 1]
    steps = [each for each in steps if any(each.key in one.values for one in found)]
    # A word among a method's options, such as the inversion, makes another method. A number moves it along a curve.
    words = [each for each in steps if not each.numeric and each.key.partition(".")[0] in {one.method for one in found}]
    variants = _grouped(found, lambda one: _label(one, words, named=False))
    remark = ""
    if absent := len(everything) - len(found) + len(report.omitted()):
        remark += f" {counted(absent, 'point')} with no error to show left out."
    if any(not _SMALLEST <= each.worst.peak_error <= _LARGEST for each in found):
        remark += f" Errors beyond {_SMALLEST:g} and {_LARGEST:g} are drawn at those limits."
    others = [each for each in steps if each not in words]
    maps = (_heat_map(name, group, others) for name, group in list(variants.items())[:_MOST_MAPS])
    return [
        _work_precision(variants, steps, remark),
        *(_against(each, steps, found) for each in steps),
        *filter(None, maps),
    ]


def _grouped(items: Iterable[PointResult], label: Callable[[PointResult], _Group]) -> dict[_Group, list[PointResult]]:
    groups = defaultdict(list)
    for item in items:
        groups[label(item)].append(item)
    return groups


def _label(one: PointResult, steps: Sequence[_Steps], *, named: bool = True) -> str:
    """The method, and its values of some keys."""
    parts = [plain(one.method)]
    for each in (each for each in steps if each.key in one.values):
        name = plain(each.key.removeprefix(f"{one.method}."), 24) + " " if named and each.numeric else ""
        parts.append(name + each.labels[one.values[each.key]])
    return ", ".join(parts)


def _error(each: PointResult) -> float:
    return min(max(each.worst.peak_error, _SMALLEST), _LARGEST)


def _plot_area() -> tuple[Figure, Axes]:
    figure = Figure(figsize=_SIZE, layout="constrained")
    axes = figure.add_subplot(yscale="log", ylabel="peak error")
    axes.grid()
    return figure, axes


def _finish(figure: Figure, axes: Axes, entries: Sequence[tuple[Any, str]]) -> None:
    """Add the legend, and show a decade at least, so that noise does not look like a trend."""
    low, high = axes.get_ylim()
    margin = math.sqrt(max(10 * low / high, 1.0))
    axes.set_ylim(low / margin, high * margin)
    columns = max(1, min(3, 85 // (max(len(label) for _, label in entries) + 9)))
    figure.set_figheight(figure.get_figheight() + 0.14 * (math.ceil(len(entries) / columns) - 1))
    legend(figure, entries, loc="outside lower center", ncols=columns, fontsize=7.5, labelspacing=0.25)


def _against(along: _Steps, steps: Sequence[_Steps], found: Sequence[PointResult]) -> Picture:
    """One line for each combination of the other values, or if those are too many, for each method."""
    found = [each for each in found if along.key in each.values]
    lines = _grouped(found, lambda one: _label(one, [each for each in steps if each is not along]))
    if pooled := len(lines) > _MOST_LINES:
        lines = _grouped(found, lambda one: plain(one.method))
    places = [float(value if along.numeric else index) for index, value in enumerate(along.values)]
    figure, axes = _plot_area()
    entries = []
    for index, (name, group) in enumerate(lines.items()):
        by_value = _grouped(group, lambda one: one.values[along.key])
        # A value with no result leaves a gap.
        errors = [[_error(one) for one in by_value[value]] or [math.nan] for value in along.values]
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
    return picture(figure, f"error against {along.key}", f"The error against {along.key}.{note}", _FILES)


def _heat_map(name: str, group: Sequence[PointResult], steps: Sequence[_Steps]) -> Picture | None:
    """A map of one method's error over the two swept keys that move it most. None if fewer than two are swept."""

    def effect(along: _Steps) -> float:
        by_value = _grouped(group, lambda one: one.values[along.key]).values()
        return float(np.ptp([np.log([_error(one) for one in same]).mean() for same in by_value]))

    steps = sorted((each for each in steps if each.key in group[0].values), key=effect, reverse=True)
    if len(steps) < 2:
        return None
    x, y = sorted(steps[:2], key=lambda each: -len(each.values))
    errors = np.full((len(y.values), len(x.values)), np.nan)
    for one in group:
        cell = y.values.index(one.values[y.key]), x.values.index(one.values[x.key])
        errors[cell] = np.fmax(errors[cell], _error(one))
    figure = Figure(figsize=_SIZE, layout="constrained")
    axes = figure.add_subplot(xlabel=x.title, ylabel=y.title, title=name)
    norm = LogNorm(np.nanmin(errors) / 1.2, np.nanmax(errors) * 1.2)
    figure.colorbar(axes.imshow(errors, norm=norm, cmap="viridis", origin="lower", aspect="auto"), label="peak error")
    x.mark(axes.xaxis, range(len(x.values)))
    y.mark(axes.yaxis, range(len(y.values)))
    if errors.size <= _MOST_NUMBERED and len(x.values) <= _MOST_TICKS:
        for row, column in np.argwhere(~np.isnan(errors)):
            error = errors[row, column]
            colour = "black" if norm(error) > 0.6 else "white"
            axes.text(column, row, error_text(error), ha="center", va="center", size=6.5, color=colour)
    note = " Each cell is the worst over the other values." if len(steps) > 2 else ""
    return picture(figure, f"map {name}", f"The error of {name} over {x.key} and {y.key}.{note}", _FILES)


def _work_precision(variants: dict[str, list[PointResult]], steps: Sequence[_Steps], remark: str) -> Picture:
    """Every point of every method. Those that differ only in the method's first numeric option are joined."""
    figure, axes = _plot_area()
    entries = []
    for index, (name, group) in enumerate(variants.items()):
        colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
        for curve in _curves(group, steps):
            axes.plot(*_work_and_error(curve), color=colour, linewidth=0.7)
        (marks,) = axes.plot(*_work_and_error(group), marker, color=colour, markersize=4 if len(group) < 100 else 2)
        entries.append((marks, name))
    axes.set(xscale="log", xlabel="CPU time (s)")
    _finish(figure, axes, entries)
    caption = f"Error against measured CPU time. Lower and further left is better.{remark}"
    return picture(figure, "work-precision", caption, _FILES)


def _work_and_error(group: Sequence[PointResult]) -> tuple[list[float], list[float]]:
    return [max(one.cpu_seconds, _SHORTEST) for one in group], [_error(one) for one in group]


def _curves(group: Sequence[PointResult], steps: Sequence[_Steps]) -> list[list[PointResult]]:
    along = next((each for each in steps if each.numeric and each.key.startswith(f"{group[0].method}.")), None)
    if along is None:
        return []
    ordered = sorted(group, key=lambda one: float(one.values[along.key]))
    curves = _grouped(ordered, lambda one: _label(one, [each for each in steps if each is not along]))
    return list(curves.values()) if len(curves) <= _MOST_LINES else []
