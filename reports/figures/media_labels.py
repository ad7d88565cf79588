"""The labels and colours of the media in figures.

Labels are plain Unicode, since Matplotlib takes far longer to typeset mathematics than to draw the rest of a sketch.
"""

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.media import Medium
from ...analytic.problem.stack import Stack
from ...analytic.problem.units import with_unit

#: The colours of layers, one for each layer that a figure has room to name. They are pale, so that labels show on them.
LAYER_COLOURS = ("#cfe3c4", "#f3cfa5", "#c6dcec", "#e6c8d2")


def medium_label(medium: Medium) -> str:
    """A label with a medium's constants, and with any Debye poles on a second line."""
    if medium.pec:
        return "metal"
    label = f"εᵣ = {medium.eps_r:g}"
    label += f", μᵣ = {medium.mu_r:g}" * (medium.mu_r != 1)
    label += f", \N{GREEK SMALL LETTER SIGMA} = {with_unit(medium.sigma, 'S/m')}" * bool(medium.sigma)
    if not (poles := medium.poles):
        return label
    strength = f"Δε = {sum(pole.delta_eps for pole in poles):.4g}"
    if len(poles) == 1:
        return f"{label}\n{strength}, τ = {with_unit(poles[0].tau, 's')}"
    return f"{label}\n{strength} in {len(poles)} Debye poles"


def ground_colour(medium: Medium) -> str:
    """The colour in which the lower medium is drawn."""
    return "#c9ced4" if medium.pec else "#e9dfcf"


def media_colours(stack: Stack) -> list[str]:
    """A colour for the upper medium, each layer and the lower medium. Equal neighbours share one."""
    colours = ["white"]
    for colour, differs in zip([*_layer_colours(stack), ground_colour(stack.lower)], stack.is_interface, strict=True):
        colours.append(colour if differs else colours[-1])
    return colours


def boundary_lines(stack: Stack, most: int) -> FloatArray:
    """The heights (m) of the boundaries between different media, or of the first and last if there are over `most`."""
    levels = stack.boundaries[stack.is_interface]
    return levels if levels.size <= most else levels[[0, -1]]


def _layer_colours(stack: Stack) -> list[str]:
    """A colour for each layer: distinct ones for a few layers, or for many a shade that is darker for a slower one."""
    if len(stack.layers) <= len(LAYER_COLOURS):
        return list(LAYER_COLOURS[: len(stack.layers)])
    slowness = -np.log([layer.speed for layer in stack.layers])
    shades = (slowness - slowness.min()) / (np.ptp(slowness) or 1.0)
    return [to_hex(colormaps["YlGn"](0.08 + 0.2 * shade)) for shade in shades]


def layer_labels(stack: Stack) -> list[tuple[int | None, str]]:
    """The index and the label of each layer.

    If the layers are many, those between the second and the last share one label, whose index is None.
    """
    labels: list[tuple[int | None, str]] = [
        (index, f"layer {index + 1}, {with_unit(layer.thickness or 0.0, 'm')} thick\n{medium_label(layer)}")
        for index, layer in enumerate(stack.layers)
    ]
    if len(labels) <= len(LAYER_COLOURS):
        return labels
    low, high = (extreme(layer.eps_r for layer in stack.layers[2:-1]) for extreme in (min, max))
    depth = with_unit(stack.boundaries[2] - stack.boundaries[-2], "m")
    others = f"layers 3 to {len(labels) - 1}, {depth} in all\nεᵣ = {low:.4g}"
    return [*labels[:2], (None, others + f" to {high:.4g}" * (high > low)), labels[-1]]
