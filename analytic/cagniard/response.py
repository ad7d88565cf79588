"""The terms of one waveform's field at the receivers of a geometry, with bounds on their errors."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..problem.constants import EPSILON, FloatArray
from .convolution.arrival_panels import fit_arrivals
from .convolution.impulses import Impulses, add_impulses, point_waves
from .convolution.panels import PanelRequest, Panels
from .convolution.piecewise_convolution import PiecewiseConvolution
from .convolution.smooth_convolution import SmoothConvolution
from .convolution.source_moment import SourceMoment
from .convolution.tail_panels import fit_tail, tail_start
from .geometry import Geometry
from .kernels.free_waves import free_pair
from .kernels.line_kernel import FreeLineWave, LineBoundaryWave
from .kernels.point_kernel import PointWave
from .kernels.wave_interface import WaveKernels

# The longest lag of the image source's wave behind the direct wave, in time scales of the pulse, at which the two are
# evaluated as one. That has a relative error of 2e-16. With a longer lag, adding them loses at most 3 decimal digits to
# cancellation.
_MERGE_LAG = 1e-3


class FieldWithErrors(NamedTuple):
    """A field as (receiver, term or component, time), and bounds on its absolute error without the time axis."""

    values: FloatArray
    kernel_errors: FloatArray  # from sampling the kernels and fitting them by panels
    rounding_errors: FloatArray  # from the waves in closed form, and from sums of terms


class KernelPieces(NamedTuple):
    """The impulses and panels to convolve with the pulse, and bounds (receiver, term) on the impulses' errors."""

    impulses: list[Impulses]
    panels: list[Panels]
    kernel_errors: FloatArray
    rounding_errors: FloatArray


class Response:
    """Sums the waves in one `part` of a pulse's field, at times up to `last_time` (s).

    `layout_scale` scales the lengths of the panels and cells. That gives the same field with other rounding errors.
    """

    def __init__(self, pulse: SourceMoment, part: str, last_time: float, layout_scale: float = 1.0) -> None:
        self.pulse, self.part, self.last_time, self._layout_scale = pulse, part, last_time, layout_scale

    @cached_property
    def _convolution(self) -> SmoothConvolution | PiecewiseConvolution:
        pulse = self.pulse
        if math.isinf(pulse.jump_order) and not pulse.endless:
            return SmoothConvolution(pulse, pulse.orders, self._layout_scale)
        return PiecewiseConvolution(pulse, pulse.orders, self.last_time)

    def __call__(
        self, geometry: Geometry, times: FloatArray, accuracy: float, origin: FloatArray | None = None
    ) -> FieldWithErrors:
        """The terms at the sorted `times` (s), from kernels of the given relative `accuracy`.

        The times are counted from each receiver's `origin` (s), which is 0 by default.
        """
        pieces = self.pieces(geometry, times, accuracy, np.zeros(geometry.r.size) if origin is None else origin)
        values = np.zeros((geometry.r.size, len(geometry.terms), times.size))
        for impulses in pieces.impulses:
            add_impulses(values, impulses, self.pulse, times)
        for panels in pieces.panels:
            orders = panels.orders(geometry.orders)
            self._convolution.add(values, panels, orders, times)
            np.add.at(pieces.kernel_errors, panels.receiver, self._panel_errors(panels, orders, times))
        return FieldWithErrors(values, pieces.kernel_errors, pieces.rounding_errors)

    def pieces(self, geometry: Geometry, times: FloatArray, accuracy: float, origin: FloatArray) -> KernelPieces:
        """The impulses and panels that the field at the `times` depends on. The arguments are those of `__call__`.

        The panels come in up to two groups: those that are not integrated by parts, and those that are.
        """
        pulse, part, waves = self.pulse, self.part, list[WaveKernels]()
        pieces = KernelPieces([], [], *np.zeros((2, geometry.r.size, len(geometry.terms))))
        if (pair := free_pair(geometry, part)) and geometry.is_line:
            waves.append(FreeLineWave(geometry, pair))
        elif pair:
            # Merging needs f''', which must then be continuous.
            impulses, errors = point_waves(pair, origin, _MERGE_LAG * pulse.time_scale if pulse.jump_order > 3 else 0.0)
            pieces.impulses.extend(impulses)
            pieces.rounding_errors[:] = errors @ pulse.peaks[:3]
        if geometry.constant_reflection is None and part in (
            "total",
            "reflected" if geometry.same_side else "transmitted",
        ):
            wave_class = LineBoundaryWave if geometry.is_line else PointWave
            waves.append(wave_class(geometry, reflection=part == "reflected" or geometry.has_weak_contrast))

        fitted = []
        for wave in waves:
            request = PanelRequest(wave, pulse, times, origin, accuracy, self._layout_scale)
            start = tail_start(request)
            panels = Panels.join(fit_arrivals(request, start) + fit_tail(request, start))
            if accuracy <= EPSILON:
                panels = panels.without_offsets(wave.fronts.first, geometry.orders)
            fitted.append(panels := panels.shifted(origin))
            pieces.impulses.extend(self._end_impulses(panels.take(panels.by_parts), times, pieces.kernel_errors))
        if fitted:
            panels = Panels.join(fitted)
            pieces.panels.extend(panels.take(group) for group in (~panels.by_parts, panels.by_parts) if group.any())
        return pieces

    def _panel_errors(self, panels: Panels, orders: tuple[int, ...], times: FloatArray) -> FloatArray:
        """A bound on the error in the field that each panel's own error causes, as (panel, term)."""
        pulse = self.pulse
        length = np.minimum(panels.late, times[-1] - pulse.start) - panels.early
        bound = pulse.convolution_bound(orders, length)
        for emitted, weights in pulse.impulses(orders):
            start, stop = np.searchsorted(times, [panels.early + emitted, panels.late + emitted], "right")
            bound = bound + np.outer(stop > start, np.abs(weights))
        return np.asarray(panels.errors[..., 0] * bound)

    def _end_impulses(self, panels: Panels, times: FloatArray, errors: FloatArray) -> Iterator[Impulses]:
        """The boundary terms of integration by parts, at both ends of each run of adjoining panels of one wave.

        Their error bounds are added to `errors` (receiver, term) in place.
        """
        for side, sign, edge in (0, 1, panels.early), (1, -1, panels.late):
            start, stop = self.pulse.affected_times(times, edge, edge)
            is_run_end = np.roll(~panels.adjoins_previous, -side) & (stop > start)
            np.add.at(errors, panels.receiver[is_run_end], panels.errors[is_run_end, :, 1:] @ self.pulse.peaks[1:3])
            weights = np.pad(sign * panels.end_weights[is_run_end, ..., side], ((0, 0), (0, 0), (1, 0)))
            yield Impulses(panels.receiver[is_run_end], edge[is_run_end], 0 * edge[is_run_end], weights)
