"""A receiver's traces, overlaid on the exact ones, with the errors beneath."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...analytic.arrivals import arrival_times, split_key
from ...analytic.problem.case import Case
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.units import with_unit
from ..source_names import receiver_and_place
from ..verdicts.decay import decay_scale
from ..verdicts.measures import peak, relative_error
from ..verdicts.results import Comparison, Curve, Picture
from .panels import Panel, TimeAxis, clipped, panel_columns
from .quiet_parts import MAGNITUDE_PANEL, MagnitudePanel, has_quiet_part, time_axis
from .style import COLOURS, GREY, MARKERS, house_style, legend, picture, safe_label

# The index in `COLOURS` of each built-in method, so that a method has the same colour in every figure.
_METHOD_COLOURS = {"sommerfeld": 0, "meep": 1, "sommerfeld-fourier": 2, "vanderpol": 3, "paper": 4}
# The line of a difference from the exact trace, among the magnitudes.
_DIFFERENCE_STYLE: dict[str, Any] = {"linewidth": 0.7, "linestyle": (0, (4, 1.5))}
# The line of the limit on that difference, where a decay is judged.
_LIMIT_STYLE: dict[str, Any] = {"linewidth": 0.9, "linestyle": ":"}
_TRACE_PANEL, _ERROR_PANEL = Panel(1.45), Panel(0.97, gap=0.09, name="error / peak", is_logarithmic=True)
# The limits to which errors, relative to the peak, are clipped for drawing.
_SMALLEST_ERROR, _LARGEST_ERROR = 1e-17, 1e3
# The greatest number of arrivals that a panel has room to mark.
_MOST_MARKS = 7
# The number of arrivals' letters that are kept, before an ellipsis, in a crowded group. More would run into the next
# group.
_MOST_TOGETHER = 3


#: The comparisons of one component, each with its curve.
_Curves = Sequence[tuple[Comparison, Curve]]
#: The style of the line of each method.
_Styles = dict[str, dict[str, Any]]


@house_style()
def traces_picture(case: Case, receiver: Receiver, comparisons: Sequence[Comparison], subject: str = "") -> Picture:
    """Panels for each component in the `comparisons` at this receiver: the traces, and their errors.

    A third panel has magnitudes on a logarithmic scale, if much of a trace is too weak to see, or if its decay is
    judged. The caption calls the receiver `subject`, by default its name and its place in the case.
    """
    curves = [(comparison, comparison.curve) for comparison in comparisons if comparison.curve]
    by_component: dict[str, list[tuple[Comparison, Curve]]] = {}
    for comparison, curve in curves:
        by_component.setdefault(comparison.component, []).append((comparison, curve))
    time_axes = {component: time_axis(own[0][1].t, own[0][1].scale) for component, own in by_component.items()}
    is_logarithmic = any(times.is_logarithmic for times in time_axes.values())
    methods = list(dict.fromkeys(comparison.method for comparison in comparisons))
    judges_decay = any(comparison.decay for comparison in comparisons)
    is_quiet = judges_decay or any(has_quiet_part(curve.scale) for _, curve in curves)
    figure, columns = panel_columns(time_axes, [_TRACE_PANEL, _ERROR_PANEL, *[MAGNITUDE_PANEL] * is_quiet])
    # Where the methods agree their lines hide each other, so each has its own marker, at staggered positions.
    styles: _Styles = {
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
    for own, column in zip(by_component.values(), columns, strict=True):
        axes, times = column.axes, column.times
        _draw_traces(axes[0], times, own, styles)
        _draw_errors(axes[1], times, own, styles)
        if is_quiet:
            _draw_magnitudes(axes[2], times, own, styles)
        _mark_arrivals(
            axes, {key: float(times.position(t)) for key, t in arrivals.items() if times.start <= t <= times.end}
        )
        column.finish()
    entries = [(Line2D([], [], color="black"), "exact")]
    entries += [(Line2D([], [], **styles[method]), safe_label(method)) for method in methods]
    entries += [(Line2D([], [], color=GREY, **_DIFFERENCE_STYLE), "difference")] * is_quiet
    entries += [(Line2D([], [], color=GREY, **_LIMIT_STYLE), "decay's limit")] * judges_decay
    legend(figure, entries, loc="upper center", ncols=len(entries), borderaxespad=0.2)
    subject = subject or receiver_and_place(receiver, None, {})
    caption = (
        f"Receiver {subject}. {'Arrivals' if case.stack.is_two_lossless_media else 'Wavefronts'}: "
        + ", ".join(f"{key} ({_letter(key)}) at {with_unit(time, 's')}" for key, time in arrivals.items())
        + f", and {others} more from other boundaries" * bool(others)
        + ". Loss may delay or absorb the pulses behind them" * any(not medium.is_lossless for medium in case.media)
        + ". Dotted lines beneath are the tolerances."
        + " The lowest panels have magnitudes on a logarithmic scale, which shows weak late signals." * is_quiet
        + " There the difference must stay under the dotted line." * judges_decay
        + " Time is on a logarithmic scale too, from the first sample after t = 0." * is_logarithmic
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


def _draw_traces(axes: Axes, times: TimeAxis, curves: _Curves, styles: _Styles) -> None:
    """Draw one component's exact trace, and each method's."""
    first = curves[0][1]
    size = peak(first.scale) or 1.0
    axes.plot(*times.line(first.t, first.exact), color="black", linewidth=0.8, zorder=3)
    for comparison, curve in curves:
        if not np.isnan(curve.values).all():  # Matplotlib cannot space markers along an empty line
            axes.plot(*times.line(curve.t, clipped(curve.values, size)), **styles[comparison.method])
    if first.vanishes:
        axes.set_ylim(-1.1 * size, 1.1 * size)
    # Limit the axis, so that a run that blew up leaves the frame and does not flatten the exact trace.
    low, high = np.clip(axes.get_ylim(), -3 * size, 3 * size)
    axes.set_ylim(low, high + 0.14 * (high - low))  # room for the arrivals' letters


def _draw_errors(axes: Axes, times: TimeAxis, curves: _Curves, styles: _Styles) -> None:
    """Draw each method's error in one component, relative to the peak, and its tolerance."""
    lowest, highest = 1.0, _SMALLEST_ERROR
    for comparison, curve in curves:
        colour = styles[comparison.method]["color"]
        error = np.clip(np.abs(relative_error(curve.values, curve.exact, curve.scale)), _SMALLEST_ERROR, _LARGEST_ERROR)
        axes.plot(*times.line(curve.t, np.log10(error)), color=colour, linewidth=0.7)
        axes.axhline(np.log10(comparison.tolerance), color=colour, linewidth=0.7, linestyle=":")
        worst = float(np.max(error, where=np.isfinite(error), initial=_SMALLEST_ERROR))
        lowest, highest = min(lowest, worst, comparison.tolerance), max(highest, worst, comparison.tolerance)
    axes.set_ylim(max(np.log10(lowest) - 3, np.log10(_SMALLEST_ERROR) + 0.1), np.log10(highest) + 0.8)


def _draw_magnitudes(axes: Axes, times: TimeAxis, curves: _Curves, styles: _Styles) -> None:
    """Draw the magnitudes of one component's traces and differences, and the limit on those if the decay is judged."""
    first = curves[0][1]
    least_limits = [
        comparison.tolerance * comparison.decay.lowest_level for comparison, _ in curves if comparison.decay
    ]
    panel = MagnitudePanel(axes, times, first.scale, least_limits)
    panel.plot(first.t, first.exact, color="black", linewidth=0.8, zorder=3)
    for comparison, curve in curves:
        style = styles[comparison.method]
        panel.plot(curve.t, curve.values, **style)
        panel.plot(curve.t, curve.values - curve.exact, color=style["color"], **_DIFFERENCE_STYLE)
        if comparison.decay:
            limit = comparison.tolerance * decay_scale(curve.scale, comparison.decay.down_to)
            panel.plot(curve.t, limit, color=style["color"], **_LIMIT_STYLE)


def _mark_arrivals(column: Sequence[Axes], arrivals: dict[str, float]) -> None:
    """Draw a line through the panels at each arrival's position, and its letter in the top one."""
    top, groups = column[0], dict[float, list[str]]()
    for key, time in arrivals.items():
        for axes in column:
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
