"""The mistakes that are made inside a solver. Any other fault is planted by altering its case or its traces."""

from dataclasses import dataclass

import numpy as np

EPS_0, MU_0 = 8.8541878188e-12, 1.25663706127e-6
LIGHT = (EPS_0 * MU_0) ** -0.5


@dataclass(frozen=True, kw_only=True)
class Mistakes:
    """The defaults make none. A solver's `mistakes` name those that it can make."""

    current_delay: float = 0.0  # s
    derivative: int = 0  # -1 injects an electric source's moment as its current, and 1 the current's derivative
    skew: float = 0.0  # the pulse rises faster, and falls more slowly, by this fraction
    switched: tuple[float, float] = (-np.inf, np.inf)  # the times (s) at which the current is switched on and off
    spread: int = 0  # the source fills this many cells on each side of its place, with the same total moment
    stencil_factor: float = 1.0  # multiplies every derivative in space, as a wrong weight does
    wall_fraction: float = 1.0  # the distance of reflecting walls, as a fraction of the distance that avoids echoes
    absorber_factor: float = 1.0  # multiplies the PML's conductivity
    absorber_not_staggered: bool = False  # E takes the PML's profile at H's nodes
    boundary_nodes: str = "mean"  # the medium of a node on a boundary: "mean", "above" or "below"
    read_on_nodes: bool = False  # each component is read on its own node of the receiver's cell
    h_not_averaged: bool = False  # H, which is half a step old, is saved with E's time
    courant: float | None = None  # the time step over its limit, in place of the solver's own
    hard_source: bool = False  # the source sets the field, and does not add to it

    def current(self, source, t):
        """The current that the solver injects at the times `t`."""
        is_on, t = (self.switched[0] <= t) & (t <= self.switched[1]), t - self.current_delay
        if self.skew:
            scale = source.waveform.delay / 6  # about the width of the pulse
            t = t - self.skew * scale * np.log(np.cosh((t - source.waveform.delay) / scale))
        return is_on * (source.moment(t, order=1 + self.derivative) if self.derivative else source.current(t))


NO_MISTAKES = Mistakes()
