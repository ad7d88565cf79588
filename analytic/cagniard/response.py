"""The terms of one pulse's field at the receivers of a geometry, with bounds on their errors."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..problem.constants import EPSILON, FloatArray
from .convolution.arrival_panels import fit_mesh
from .convolution.impulses import Impulses, add_impulses, point_waves
from .convolution.panels import Panels, Request
from .convolution.piecewise_convolution import RoughConvolution
from .convolution.smooth_convolution import SmoothConvolution
from .convolution.source_moment import SourceMoment
from .convolution.tail_panels import fit_tail, tail_start
from .geometry import Geometry
from .kernels.free_waves import free_pair
from .kernels.line_kernel import FreeLineWave, LineBoundaryWave
from .kernels.point_kernel import PointWave
from .kernels.wave_interface import WaveKernels

# In time scales. An image that lags less is merged, with an error of 2e-16; one that lags more loses 3 digits at most.
_CLOSE = 1e-3


class Solution(NamedTuple):
    """A field as (receiver, term or component, time), and bounds on its error without the last axis."""

    values: FloatArray
    kernel_errors: FloatArray
    rounding_errors: FloatArray  # of the waves in closed form, and of sums of terms


class Pieces(NamedTuple):
    """The impulses and panels that are to be convolved with the pulse, and the bounds on the impulses' errors."""

    impulses: list[Impulses]
    panels: list[Panels]
    kernel_errors: FloatArray
    rounding_errors: FloatArray


class Response:
    """Sums the waves of one `part` of the field, at times up to the `horizon` (s).

    `shrink` scales the panels and cells, which gives the same field with other rounding errors.
    """

    def __init__(self, pulse: SourceMoment, part: str, horizon: float, shrink: float = 1.0) -> None:
        self.pulse, self.part, self.horizon, self._shrink = pulse, part, horizon, shrink

    @cached_property
    def _convolution(self) -> SmoothConvolution | RoughConvolution:
        pulse = self.pulse
        if math.isinf(pulse.jump_order) and not pulse.endless:
            return SmoothConvolution(pulse, pulse.orders, self._shrink)
        return RoughConvolution(pulse, pulse.orders, self.horizon)

    def __call__(
        self, geometry: Geometry, times: FloatArray, accuracy: float, origin: FloatArray | None = None
    ) -> Solution:
        """The terms at the sorted `times` (s) after each receiver's `origin`, from kernels of that `accuracy`."""
        pieces = self.pieces(geometry, times, accuracy, np.zeros(geometry.r.size) if origin is None else origin)
        values = np.zeros((geometry.r.size, len(geometry.terms), times.size))
        for impulses in pieces.impulses:
            add_impulses(values, impulses, self.pulse, times)
        for panels in pieces.panels:
            orders = panels.orders(geometry.orders)
            self._convolution.add(values, panels, orders, times)
            np.add.at(pieces.kernel_errors, panels.receiver, self._panel_errors(panels, orders, times))
        return Solution(values, pieces.kernel_errors, pieces.rounding_errors)

    def pieces(self, geometry: Geometry, times: FloatArray, accuracy: float, origin: FloatArray) -> Pieces:
        """The kernels that the field at those times depends on. Each group of panels is by parts, or is not."""
        pulse, part, waves = self.pulse, self.part, list[WaveKernels]()
        pieces = Pieces([], [], *np.zeros((2, geometry.r.size, len(geometry.terms))))
        if (pair := free_pair(geometry, part)) and geometry.is_line:
            waves.append(FreeLineWave(geometry, pair))
        elif pair:
            # Merging needs f''', which must then be continuous.
            impulses, errors = point_waves(pair, origin, _CLOSE * pulse.time_scale if pulse.jump_order > 3 else 0.0)
            pieces.impulses.extend(impulses)
            pieces.rounding_errors[:] = errors @ pulse.peaks[:3]
        if geometry.mirror is None and part in ("total", "reflected" if geometry.same_side else "transmitted"):
            kind = LineBoundaryWave if geometry.is_line else PointWave
            waves.append(kind(geometry, reflection=part == "reflected" or geometry.is_faint))

        fitted = []
        for wave in waves:
            request = Request(wave, pulse, times, origin, accuracy, self._shrink)
            start = tail_start(request)
            panels = Panels.join(fit_mesh(request, start) + fit_tail(request, start))
            if accuracy <= EPSILON:
                panels = panels.levelled(wave.fronts.first, geometry.orders)
            fitted.append(panels := panels.shifted(origin))
            pieces.impulses.extend(self._ends(panels.take(panels.by_parts), times, pieces.kernel_errors))
        if fitted:
            panels = Panels.join(fitted)
            pieces.panels.extend(panels.take(some) for some in (~panels.by_parts, panels.by_parts) if some.any())
        return pieces

    def _panel_errors(self, panels: Panels, orders: tuple[int, ...], times: FloatArray) -> FloatArray:
        """A bound on what each panel's error does to the field, as (panel, term)."""
        pulse = self.pulse
        length = np.minimum(panels.late, times[-1] - pulse.start) - panels.early
        start, stop = np.searchsorted(times, [panels.early, panels.late], "right")
        jumps = np.outer(stop > start, [abs(pulse.jump(order)) for order in orders])
        return np.asarray(panels.errors[..., 0] * (pulse.exposure(orders, length) + jumps))

    def _ends(self, panels: Panels, times: FloatArray, errors: FloatArray) -> Iterator[Impulses]:
        """What integration by parts leaves at the two ends of each run of one wave's panels. Adds to the `errors`."""
        for side, sign, edge in (0, 1, panels.early), (1, -1, panels.late):
            start, stop = self.pulse.reached(times, edge, edge)
            free = np.roll(~panels.follows, -side) & (stop > start)
            np.add.at(errors, panels.receiver[free], panels.errors[free, :, 1:] @ self.pulse.peaks[1:3])
            weights = np.pad(sign * panels.ends[free, ..., side], ((0, 0), (0, 0), (1, 0)))
            yield Impulses(panels.receiver[free], edge[free], 0 * edge[free], weights)
