"""Images of a B-scan: as recorded, less the exact field of the flat ground, and beside any exact echo."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...analytic.problem.components import UNITS
from ...analytic.problem.units import labelled, unit_for
from ..verdicts.measures import peak
from ..verdicts.results import Picture
from .echo_plots import ReceiverTraces
from .panels import clipped
from .style import SYMBOLS, PlainNumbers, house_style, picture, safe_label

# The greatest number of time samples in a B-scan's image. It is more than the height of a panel in pixels.
_MOST_ROWS = 2000


@house_style()
def scan_picture(method: str, receiver: str, scan: Mapping[int, ReceiverTraces]) -> Picture:
    """Images of a B-scan's strongest component: as recorded, and less the exact field of the flat ground.

    If the exact echo of cylinders is known, they are instead the scan as recorded, exact, and their difference. A
    second row then shows the two echoes, which the direct wave would hide.

    `scan` maps the number of each trace to its components. E is preferred to H, unless its exact field is zero.
    """
    first = next(iter(scan.values()))
    component = max(first, key=lambda name: (name[0] == "E" and first[name].exact.any(), peak(first[name].exact)))
    traces = {number: by_component[component] for number, by_component in scan.items() if component in by_component}
    longest_t = max((trace.t for trace in traces.values()), key=len)
    t, numbers = (
        np.linspace(longest_t[0], longest_t[-1], min(longest_t.size, _MOST_ROWS)),
        range(min(traces), max(traces) + 1),
    )
    exact_peak = max(peak(trace.exact) for trace in traces.values())
    has_echo = all(trace.echo is not None for trace in traces.values())
    name = safe_label(method)
    titles = (
        [name, "exact", "difference", "recorded echo", "exact echo", "difference, on the echo's scale"]
        if has_echo
        else [name, "less the exact background"]
    )
    images, judged_until = np.full((len(titles), t.size, len(numbers)), np.nan), np.full(len(numbers), t[0])
    for number, trace in traces.items():
        values, column = clipped(trace.values, exact_peak), numbers.index(number)
        panel_series = [values, values - trace.background]
        if has_echo and trace.echo is not None:
            total = trace.background + trace.echo
            panel_series = [values, total, values - total, values - trace.background, trace.echo, values - total]
        images[:, :, column] = [np.interp(t, trace.t, series, right=np.nan) for series in panel_series]
        judged_until[column] = trace.t[max(trace.judged - 1, 0)]
    is_cut = any(trace.judged < trace.t.size for trace in traces.values())

    factor, unit = unit_for(peak(t), "s")
    figure = Figure(figsize=(9.6, 6.0) if has_echo else (8.25, 3.6), layout="constrained")
    panels = figure.subplot_mosaic("abc;def" if has_echo else "ab", sharex=True, sharey=True)
    edges = np.append(numbers, numbers.stop) - 0.5
    extent = edges[0], edges[-1], t[-1] / factor, t[0] / factor
    peaks = [peak(np.nan_to_num(image)) for image in images]
    limits = [size or 1.0 for size in peaks]
    # A weak image on its own scale looks as strong as the data, so its title gives its size.
    sizes = [(2, 1, "exact"), (4, 1, "exact"), (5, 4, "echo's")] if has_echo else [(1, 0, "recorded")]
    for index, reference, whose in sizes:
        if peaks[reference]:
            percentage = float(f"{100 * peaks[index] / peaks[reference]:.2g}")
            titles[index] += f"\nup to {percentage:g}% of the {whose} peak"
    if has_echo:  # a recorded image has the scale of the exact one beside it
        limits[0], limits[3], limits[5] = limits[1], limits[4], limits[4]
    for (place, axes), image, title, limit in zip(sorted(panels.items()), images, titles, limits, strict=True):
        drawn = axes.imshow(
            image, "RdBu_r", aspect="auto", vmin=-limit, vmax=limit, extent=extent, interpolation="nearest"
        )
        if not (has_echo and place in "ad"):
            figure.colorbar(
                drawn, ax=axes, pad=0.02, format=PlainNumbers(), label=labelled(SYMBOLS[component], UNITS[component])
            )
        if is_cut:
            axes.stairs(judged_until / factor, edges, baseline=None, color="black", linewidth=0.7)
        axes.set(title=title, xlabel="trace", ylabel=labelled("t", unit), xlim=extent[:2], ylim=extent[2:])
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.label_outer()
    if has_echo:
        contents = (
            "as recorded, exact, and their difference. Beneath are the first two less the exact field of the flat "
            "ground. Recorded and exact share a scale."
        )
    else:
        remainder = "the echo of all else in the model" if is_cut else "the solver's error"
        contents = (
            f"as recorded and less the exact field of the flat ground, which leaves {remainder}. Each panel has its "
            "own scale."
        )
    caption = (
        f"The B-scan of {receiver}.{component}, {contents}" + " Each trace is judged down to the black line." * is_cut
    )
    return picture(figure, f"scan {receiver}", caption)
