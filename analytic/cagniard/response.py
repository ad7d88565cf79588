"""The field of one pulse at a batch of receivers, with bounds on its error."""

import math
from typing import NamedTuple

import numpy as np

from ..problem.constants import EPSILON, FloatArray
from .geometry import Geometry
from .impulses import Impulses, add_impulses, free_waves
from .mesh import fit_mesh
from .panels import Panels, Request
from .pulse import Pulse
from .rough import RoughConvolution
from .smooth import SmoothConvolution
from .tail import fit_tail, tail_start

# The derivative of f that the kernels of Pi, Er, Ez and Hphi are convolved with: as they are, and by parts.
_ORDERS = {False: (1, 3, 3, 3), True: (1, 1, 1, 1)}
# In time scales. An image that lags less is merged, with an error of 2e-16; one that lags more loses 3 digits at most.
_CLOSE = 1e-3


class Solution(NamedTuple):
    """The field as (receiver, component, time), and bounds on its error as (receiver, component)."""

    values: FloatArray
    kernel_errors: FloatArray
    rounding_errors: FloatArray  # of the direct wave and the image


class Response:
    """Sums the waves of one `part` of the field, at times up to the `horizon` (s). `shrink` is as for `Request`."""

    def __init__(self, pulse: Pulse, part: str, horizon: float, shrink: float = 1.0) -> None:
        self.pulse, self.part, self.horizon, self._shrink = pulse, part, horizon, shrink
        smooth = math.isinf(pulse.jump_order) and not pulse.endless
        self._convolution = SmoothConvolution(pulse, shrink) if smooth else RoughConvolution(pulse, horizon)

    def __call__(
        self, geometry: Geometry, times: FloatArray, accuracy: float, origin: FloatArray | None = None
    ) -> Solution:
        """The field at the sorted `times` (s) after each receiver's `origin`, from kernels of that `accuracy`."""
        pulse, part = self.pulse, self.part
        origin = np.zeros(geometry.r.size) if origin is None else origin
        shape = geometry.r.size, pulse.components
        solution = Solution(np.zeros((*shape, times.size)), np.zeros(shape), np.zeros(shape))
        if geometry.same_side and part in ("total", "direct"):
            # Merging needs f''', which must then be continuous.
            close = _CLOSE * pulse.time_scale if pulse.jump_order > 3 else 0.0
            waves, errors = free_waves(geometry, origin, image=part == "total", close=close)
            solution.rounding_errors[:] = errors[:, : pulse.components] @ pulse.peaks[:3]
            for wave in waves:
                add_impulses(solution.values, wave, pulse, times)
        if part in ("total", "reflected" if geometry.same_side else "transmitted"):
            request = Request(geometry, pulse, times, origin, accuracy, part == "reflected", self._shrink)
            start = tail_start(request)
            panels = Panels.join(fit_mesh(request, start) + fit_tail(request, start))
            if accuracy <= EPSILON:
                panels = panels.levelled(geometry.ray[0])
            self._add_panels(solution, panels.shifted(origin), times)
        solution.values[:, 1:2] *= geometry.radial_sign
        return solution

    def _add_panels(self, solution: Solution, panels: Panels, times: FloatArray) -> None:
        for by_parts in False, True:
            some, orders = panels.take(panels.by_parts == by_parts), _ORDERS[by_parts][: self.pulse.components]
            if some.receiver.size:
                self._convolution.add(solution.values, some, orders, times)
                np.add.at(solution.kernel_errors, some.receiver, self._panel_errors(some, orders, times))
                if by_parts:
                    self._add_ends(solution, some, times)

    def _panel_errors(self, panels: Panels, orders: tuple[int, ...], times: FloatArray) -> FloatArray:
        """A bound on what each panel's error does to the field, as (panel, component)."""
        pulse = self.pulse
        length = np.minimum(panels.late, times[-1] - pulse.start) - panels.early
        start, stop = np.searchsorted(times, [panels.early, panels.late], "right")
        jumps = np.outer(stop > start, [abs(pulse.jump(order)) for order in orders])
        return np.asarray(panels.errors[..., 2] * (pulse.exposure(orders, length) + jumps))

    def _add_ends(self, solution: Solution, panels: Panels, times: FloatArray) -> None:
        """Add what integration by parts leaves at the two ends of each run of panels."""
        pulse = self.pulse
        for side, sign, edge in (0, 1, panels.early), (1, -1, panels.late):
            start, stop = pulse.reached(times, edge, edge)
            free = np.roll(~panels.follows, -side) & (stop > start)
            weights = np.pad(sign * panels.ends[free, 1:, side], ((0, 0), (1, 0), (1, 0)))
            add_impulses(
                solution.values, Impulses(panels.receiver[free], edge[free], 0 * edge[free], weights), pulse, times
            )
            errors = panels.errors[free, 1:, :2] @ pulse.peaks[2:0:-1]
            np.add.at(solution.kernel_errors[:, 1:], panels.receiver[free], errors)
