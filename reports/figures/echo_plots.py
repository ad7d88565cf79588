"""The echo at one receiver: its whole traces minus the exact field of the flat ground, and any exact echo."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.units import with_unit
from ..text import error_text
from ..verdicts.echo_results import Echo
from ..verdicts.measures import peak
from ..verdicts.results import Picture, WholeTrace
from .panels import Panel, TimeAxis, clipped, panel_columns
from .quiet_parts import MAGNITUDE_PANEL, MagnitudePanel, has_quiet_part
from .style import COLOURS, house_style, legend, picture, safe_label

# The background colour of the times that the verdict covers, or in which an echo's error is measured.
_SHADE = "#dcefe6"
# The colours and widths of the lines of the run, the exact field and their difference.
_LINES = (COLOURS[1], 1.2), ("black", 0.6), (COLOURS[0], 0.9)
# The gap above the panel of differences holds its power of ten and its title.
_PANELS = Panel(1.4), Panel(1.0, gap=0.25)

#: A receiver's traces, by component.
ReceiverTraces = Mapping[str, WholeTrace]


class _Overlay(NamedTuple):
    """One component of a run and the exact trace to draw it on, with the times (s) to shade and a note on the error."""

    t: FloatArray
    values: FloatArray
    exact: FloatArray
    shaded: tuple[float, float] | None
    note: str = ""


@house_style()
def echo_picture(method: str, receiver: str, traces: ReceiverTraces) -> Picture:
    """Each component's trace over the exact background field, with their difference beneath."""
    shown = {name: trace for name, trace in traces.items() if trace.values.any() or trace.exact.any()} or traces
    exact_peak = max(peak(trace.exact) for trace in shown.values())
    overlays = {
        component: _Overlay(
            trace.t,
            clipped(trace.values, exact_peak),
            trace.background,
            (trace.t[0], trace.t[trace.judged - 1]) if trace.judged else None,
        )
        for component, trace in shown.items()
    }
    # Only the run holds the echo, so it decides whether there is anything weak to show.
    is_quiet = any(has_quiet_part(trace.values) for trace in shown.values() if trace.exact.any())
    figure = _figure(overlays, [safe_label(method), "exact background", "difference", "judged"], is_quiet=is_quiet)
    ends = [trace.t[trace.judged - 1] for trace in traces.values() if trace.judged]
    judged = f"Only the shaded times, up to {with_unit(max(ends), 's')}, are" if ends else "None of it is"
    caption = (
        f"All that {receiver} recorded, and beneath it the same less the exact field of the flat ground. That leaves "
        f"what else the model causes, such as an echo, and the solver's error. {judged} judged."
    )
    return picture(figure, f"echo {receiver}", caption + _magnitudes_note(is_quiet=is_quiet))


@house_style()
def exact_echo_picture(echoes: Sequence[Echo], traces: ReceiverTraces) -> Picture:
    """Each of one receiver's `echoes` over the exact echo of the cylinders, with the error beneath."""
    echoes = [echo for echo in echoes if not echo.vanishes or traces[echo.component].values.any()] or echoes
    exact_peak, overlays = max(peak(trace.exact) for trace in traces.values()), {}
    for echo in echoes:
        trace, note = traces[echo.component], f"error: {error_text(echo.peak_error)} of the echo"
        assert trace.echo is not None
        recorded_echo = clipped(trace.values, exact_peak) - trace.background
        overlays[echo.component] = _Overlay(trace.t, recorded_echo, trace.echo, echo.window, note)
    method, receiver = echoes[0].method, echoes[0].receiver
    is_quiet = any(has_quiet_part(overlays[echo.component].exact) for echo in echoes if not echo.vanishes)
    figure = _figure(overlays, [safe_label(method), "exact echo", "error", "measured"], is_quiet=is_quiet)
    caption = (
        f"The echo at {receiver}: what it recorded less the exact field of the flat ground, drawn on the exact echo of "
        "the cylinders. Beneath is their difference. The echo's error is its largest value in the shaded times, over "
        "the exact echo's peak."
    )
    return picture(figure, f"echo {receiver}", caption + _magnitudes_note(is_quiet=is_quiet))


def _figure(overlays: Mapping[str, _Overlay], labels: Sequence[str], *, is_quiet: bool) -> Figure:
    """For each component, the run on the exact trace, their difference, and if `is_quiet` the magnitudes of all three.

    The `labels` name those three lines and the shading.
    """
    time_axes = {component: TimeAxis.over(overlay.t) for component, overlay in overlays.items()}
    figure, columns = panel_columns(time_axes, [*_PANELS, MAGNITUDE_PANEL] if is_quiet else _PANELS)
    for column, overlay in zip(columns, overlays.values(), strict=True):
        (top, middle, *_), times = column.axes, column.times
        traces = overlay.values, overlay.exact, overlay.values - overlay.exact
        scale = overlay.exact if overlay.exact.any() else overlay.values
        magnitudes = MagnitudePanel(column.axes[2], times, scale) if is_quiet else None
        for axes, trace, (colour, width) in zip((top, top, middle), traces, _LINES, strict=True):
            axes.plot(*times.line(overlay.t, trace), color=colour, linewidth=width)
            if magnitudes:
                magnitudes.plot(overlay.t, trace, color=colour, linewidth=0.7 * width)
        if overlay.shaded:
            start, end = (float(times.position(time)) for time in overlay.shaded)
            for axes in column.axes:
                axes.axvspan(start, end, color=_SHADE, linewidth=0, zorder=0)
        middle.set_title(overlay.note, loc="right", size=8.5, pad=4)
        column.finish()
    handles: list[Line2D | Patch] = [Line2D([], [], color=colour) for colour, _ in _LINES]
    if any(overlay.shaded for overlay in overlays.values()):
        handles.append(Patch(fc=_SHADE))
    legend(figure, list(zip(handles, labels, strict=False)), loc="upper center", ncols=len(handles), borderaxespad=0.2)
    return figure


def _magnitudes_note(*, is_quiet: bool) -> str:
    return " The lowest panels have all three on a logarithmic scale, which shows weak late echoes." * is_quiet
