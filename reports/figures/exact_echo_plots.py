"""A run's echo drawn on the exact echo of its cylinders, with the error beneath."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...analytic.problem.components import UNITS
from ...analytic.problem.units import labelled, unit_for
from ..text import error_text
from ..verdicts.echo_results import Echo
from ..verdicts.measures import peak
from ..verdicts.results import Picture, WholeTrace
from .echo_plots import JUDGED_COLOUR, clipped
from .style import COLOURS, SYMBOLS, house_style, legend, picture, safe_label


@house_style()
def exact_echo_picture(echoes: Sequence[Echo], traces: Mapping[str, WholeTrace]) -> Picture:
    """A pair of panels for each of one receiver's `echoes`, whose whole `traces` are given by component."""
    echoes = [echo for echo in echoes if not echo.vanishes or traces[echo.component].values.any()] or echoes
    columns = min(len(echoes), 3)
    rows = -(-len(echoes) // columns)
    figure = Figure(figsize=(max(2.75 * columns, 5.4), 3.3 * rows + 0.3), layout="constrained")
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[3, 2] * rows)
    factor, unit = unit_for(max(peak(trace.t) for trace in traces.values()), "s")
    exact_peak = max(peak(trace.exact) for trace in traces.values())
    for index, echo in enumerate(echoes):
        row, column = divmod(index, columns)
        top, bottom = (figure.add_subplot(grid[2 * row + offset, column]) for offset in (0, 1))
        trace = traces[echo.component]
        assert trace.echo is not None
        t, recorded_echo = trace.t / factor, clipped(trace.values, exact_peak) - trace.background
        top.plot(t, recorded_echo, color=COLOURS[1], linewidth=1.3)
        top.plot(t, trace.echo, color="black", linewidth=0.6)
        bottom.plot(t, recorded_echo - trace.echo, color=COLOURS[0], linewidth=0.9)
        for axes in top, bottom:
            axes.margins(x=0)
            axes.locator_params(axis="y", nbins=5)
            axes.axvspan(echo.window[0] / factor, echo.window[1] / factor, color=JUDGED_COLOUR, linewidth=0, zorder=0)
        top.set_title(labelled(SYMBOLS[echo.component], UNITS[echo.component]), loc="right")
        top.tick_params(labelbottom=False)
        bottom.set_title(f"error: {error_text(echo.peak_error)} of the echo", loc="right")
        bottom.set_xlabel(labelled("t", unit), labelpad=1)
    method, receiver = echoes[0].method, echoes[0].receiver
    lines = [(COLOURS[1], safe_label(method)), ("black", "exact echo"), (COLOURS[0], "error")]
    entries = [*((Line2D([], [], color=colour), text) for colour, text in lines), (Patch(fc=JUDGED_COLOUR), "measured")]
    legend(figure, entries, loc="outside upper center", ncols=len(entries))
    caption = (
        f"The echo at {receiver}: what it recorded less the exact field of the flat ground, drawn on the exact echo of "
        "the cylinders. Beneath is their difference. The echo's error is its largest value in the shaded times, over "
        "the exact echo's peak."
    )
    return picture(figure, f"echo {receiver}", caption)
