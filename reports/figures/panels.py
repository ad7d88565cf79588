"""Figures with a column of panels for each component, over a shared time axis.

The layout is fixed, and the ticks are drawn here, with labels in plain text. Matplotlib's automatic layouts, tick
objects and typeset numbers would take longer than all else in a check.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation, Transform

from ...analytic.problem.components import UNITS
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.units import labelled, unit_for, with_unit
from .style import SYMBOLS, power_of_ten

# The width (inches) of a column with its margin, and the least width of a figure, which leaves room for its legend.
_COLUMN_WIDTH, _LEAST_WIDTH = 2.75, 5.4
# The margins (inches) left of each column, for its tick labels, and more for the first, which has the axes' names.
# That right of the last column holds half of a tick label such as "100 ms".
_TICK_MARGIN, _NAME_MARGIN, _RIGHT_MARGIN = 0.5, 0.17, 0.25
# The margins (inches) above and below a column, for its title and its times, and above the figure, for the legend.
_TITLE_MARGIN, _TIME_MARGIN, _LEGEND_MARGIN = 0.25, 0.42, 0.28
# The distances (points) from a panel to its ticks' labels, to the name of its times, and to the name of its values.
_LABEL_PAD, _TIME_NAME_PAD, _VALUE_NAME_PAD = 6.5, 17.5, 35.0
# The powers of ten of the values that are labelled as they are. Others would overfill the margin, and share a factor.
_PLAIN_POWERS = range(-1, 4)
# The number of columns to which a long trace is thinned: about the width of a panel in pixels.
_PIXEL_COLUMNS = 1000
# The limit on plotted values, as a multiple of the exact field's peak. A run that blew up is clipped there, so that it
# does not flatten the rest of the plot.
_CLIP_LIMIT = 100.0


class Panel(NamedTuple):
    """One panel of each column: its height and the gap above it, in inches, and the name of its vertical axis."""

    height: float
    gap: float = 0.0
    name: str = ""
    #: Whether the log10 of values is drawn in it, so that its ticks are labelled as powers of ten.
    is_logarithmic: bool = False


class TimeAxis(NamedTuple):
    """The times (s) that a column of panels spans. On a logarithmic axis, a position is the log10 of a time."""

    start: float
    end: float
    is_logarithmic: bool = False

    @classmethod
    def over(cls, t: FloatArray, *, is_logarithmic: bool = False) -> "TimeAxis":
        """The axis for the sorted times `t`. A logarithmic one begins at the first that is positive."""
        start = t[t > 0][0] if is_logarithmic else t[0]
        end = t[-1] if t[-1] > start else start + unit_for(start, "s")[0]
        return cls(float(start), float(end), is_logarithmic)

    @property
    def unit(self) -> tuple[float, str]:
        """The factor and the symbol of a linear axis's unit."""
        return unit_for(max(abs(self.start), abs(self.end)), "s")

    def position(self, t: FloatArray | float) -> FloatArray:
        """Where the times `t` (s) are drawn."""
        return np.asarray(np.log10(np.maximum(t, self.start / 2)) if self.is_logarithmic else t / self.unit[0])

    def line(self, t: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The points that draw a trace. A long one keeps its least and greatest value in each column of pixels."""
        x = self.position(t)
        if x.size <= 4 * _PIXEL_COLUMNS:
            return x, values
        starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], _PIXEL_COLUMNS, endpoint=False)))
        extremes = [np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]
        return np.repeat(x[starts], 2), np.column_stack(extremes).ravel()

    def ticks(self) -> dict[float, str]:
        """The label at the position of each tick."""
        start, end = float(self.position(self.start)), float(self.position(self.end))
        if self.is_logarithmic:
            return {decade: with_unit(10.0**decade, "s") for decade in _decades(start, end)}
        ticks = _round_numbers(start, end, 6)
        if max(map(len, labels := _numbers(ticks))) > 5:  # long labels need more room
            labels = _numbers(ticks := _round_numbers(start, end, 3))
        return dict(zip(ticks, labels, strict=True))


class Column(NamedTuple):
    """The axes of one component's `panels`, from the top. Draw in them at `times.position`, and then call `finish`."""

    axes: list[Axes]
    panels: Sequence[Panel]
    times: TimeAxis

    def finish(self) -> None:
        """Draw the ticks and their labels, which need the final limits."""
        for axes, panel in zip(self.axes, self.panels, strict=True):
            low, high = axes.get_ylim()
            if panel.is_logarithmic:
                ticks = {decade: power_of_ten(round(decade)) for decade in _decades(low, high)}
            else:
                places = _round_numbers(low, high, 5)
                power = math.floor(math.log10(max(map(abs, places), default=0.0) or 1.0) + 1e-9)
                power = 0 if power in _PLAIN_POWERS else power
                ticks = dict(zip(places, _numbers([place / 10.0**power for place in places]), strict=True))
                if power:
                    _text(axes, (0, 1), f"\N{MULTIPLICATION SIGN}{power_of_ten(power)}", axes.transAxes, (0, 4))
            _draw_ticks(axes, ticks, is_vertical=True)
        lowest = self.axes[-1]
        _draw_ticks(lowest, self.times.ticks(), is_vertical=False)
        name = "t" if self.times.is_logarithmic else labelled("t", self.times.unit[1])
        _text(lowest, (0.5, 0), name, lowest.transAxes, (0, -_TIME_NAME_PAD), ha="center", va="top")


def panel_columns(times: Mapping[str, TimeAxis], panels: Sequence[Panel]) -> tuple[Figure, list[Column]]:
    """A figure with room for a legend at the top, and a titled column of the `panels` for each component of `times`."""
    count = min(len(times), 3 if len(times) > 4 else 4)
    rows = -(-len(times) // count)
    row_height = _TITLE_MARGIN + sum(panel.gap + panel.height for panel in panels) + _TIME_MARGIN
    width, height = max(_COLUMN_WIDTH * count, _LEAST_WIDTH), _LEGEND_MARGIN + rows * row_height
    pitch = (width - _NAME_MARGIN - _RIGHT_MARGIN) / count
    figure, columns = Figure(figsize=(width, height)), []
    for index, (component, axis) in enumerate(times.items()):
        row, place = divmod(index, count)
        left = _NAME_MARGIN + place * pitch + _TICK_MARGIN
        bottom, column = height - _LEGEND_MARGIN - row * row_height - _TITLE_MARGIN, Column([], panels, axis)
        for panel in panels:
            bottom -= panel.gap + panel.height
            axes = figure.add_axes(
                (left / width, bottom / height, (pitch - _TICK_MARGIN) / width, panel.height / height)
            )
            axes.xaxis.set_visible(False)
            axes.yaxis.set_visible(False)
            axes.set_xlim(float(axis.position(axis.start)), float(axis.position(axis.end)))
            if panel.name and not place:
                shift = -_VALUE_NAME_PAD, 0
                _text(axes, (0, 0.5), panel.name, axes.transAxes, shift, ha="right", va="center", rotation=90)
            column.axes.append(axes)
        column.axes[0].set_title(labelled(SYMBOLS[component], UNITS[component]), loc="right")
        columns.append(column)
    return figure, columns


def clipped(values: FloatArray, exact_peak: float) -> FloatArray:
    """The values, limited so that a run that blew up does not flatten the rest of a plot."""
    limit = _CLIP_LIMIT * (exact_peak or 1.0)
    return np.asarray(np.clip(values, -limit, limit))


def _round_numbers(low: float, high: float, most_steps: int) -> list[float]:
    """Evenly spaced round numbers from `low` to `high`."""
    places, slack = np.asarray(MaxNLocator(most_steps, steps=[1, 2, 5, 10]).tick_values(low, high)), 1e-3 * (high - low)
    return [float(place) for place in places if low - slack <= place <= high + slack]


def _decades(low: float, high: float) -> list[float]:
    """At most four evenly spaced whole numbers from `low` to `high`, which would include 0 if they reached it."""
    first, last = math.ceil(low - 1e-3), math.floor(high + 1e-3)
    step = (last - first) // 4 + 1
    return [decade for decade in range(first, last + 1) if decade % step == 0]


def _numbers(values: Sequence[float]) -> list[str]:
    """Evenly spaced round numbers as text, all with the decimals that their spacing needs."""
    decimals = max(-math.floor(math.log10(values[1] - values[0]) + 0.1), 0) if len(values) > 1 else 3
    return [f"{value:z.{decimals}f}".replace("-", "\N{MINUS SIGN}") for value in values]


def _draw_ticks(axes: Axes, ticks: Mapping[float, str], *, is_vertical: bool) -> None:
    """Draw `ticks`, which are labels by their position, on the left edge of a panel or else on its lower edge."""
    transform = axes.get_yaxis_transform() if is_vertical else axes.get_xaxis_transform()
    points = [(0.0, place) if is_vertical else (place, 0.0) for place in ticks]
    marker = MarkerStyle(0 if is_vertical else 3)  # a tick to the left, or downwards
    marks = Line2D(*np.reshape(points, (-1, 2)).T, marker=marker, linestyle="none")
    marks.set(color="black", markersize=3.5, markeredgewidth=0.8, transform=transform, clip_on=False)
    axes.add_artist(marks)
    for point, label in zip(points, ticks.values(), strict=True):
        if is_vertical:
            _text(axes, point, label, transform, (-_LABEL_PAD, 0), ha="right", va="center_baseline")
        else:
            _text(axes, point, label, transform, (0, -_LABEL_PAD), ha="center", va="top")


def _text(
    axes: Axes, point: tuple[float, float], text: str, transform: Transform, shift: tuple[float, float], **style: Any
) -> None:
    """Write a text at a `point` in the coordinates of a `transform`, moved by the `shift` (points)."""
    axes.text(
        *point,
        text,
        transform=transform + ScaledTranslation(shift[0] / 72, shift[1] / 72, axes.figure.dpi_scale_trans),
        **style,
    )
