"""The field of one pulse at a batch of receivers, with an estimate of its error."""

import math

import numpy as np

from ..constants import EPSILON, FloatArray
from .geometry import Geometry
from .impulses import Impulses, add_impulses, free_waves
from .panels import OVERHANG, Panels, fit_panels
from .polynomials import evaluate
from .pulse import Pulse
from .rough import RoughConvolution
from .smooth import SmoothConvolution


class Response:
    """Sums the waves of one `part` of the field, for times up to the `horizon` (s) after they leave the source."""

    def __init__(self, pulse: Pulse, part: str, horizon: float) -> None:
        self.pulse, self._part = pulse, part
        smooth = math.isinf(pulse.jump_order) and not pulse.endless
        self._convolution = SmoothConvolution(pulse) if smooth else RoughConvolution(pulse, horizon)

    def __call__(
        self, geometry: Geometry, times: FloatArray, origin: FloatArray, accuracy: float
    ) -> tuple[FloatArray, FloatArray]:
        """The field (receiver, component, time) and its error (receiver, component).

        The sorted `times` (s) count from each receiver's `origin`. `accuracy` is asked of the kernels.
        """
        pulse, part = self.pulse, self._part
        out = np.zeros((geometry.r.size, pulse.components, times.size))
        errors = np.zeros(out.shape[:2])
        waves = []
        if geometry.same_side and part in ("total", "direct"):
            waves += free_waves(geometry, origin, image=part == "total")
        if part in ("total", "reflected" if geometry.same_side else "transmitted"):
            panels = fit_panels(geometry, pulse, times, origin, accuracy, reflection=part == "reflected")
            short, long = panels.take(~panels.long), panels.take(panels.long)
            waves += _terms_by_parts(long, pulse, times, errors)
            for some, orders in (short, (1, 3, 3, 3)), (_differentiated(long), (1, 1, 1, 1)):
                if some.receiver.size:
                    self._convolution.add(out, some, orders[: pulse.components], times)
                    np.add.at(errors, some.receiver, _panel_errors(some, orders[: pulse.components], pulse, times))
        for wave in waves:
            add_impulses(out, wave, pulse, times)
            seen = wave.time + pulse.start < times[-1]
            rounding = 2 * EPSILON * np.abs(wave.weights[seen, : pulse.components]) @ pulse.norms[0][:3]
            np.add.at(errors, wave.receiver[seen], rounding)
        return out, errors


def _derivative_matrix(size: int) -> FloatArray:
    """The matrix (degree, degree) that differentiates a Chebyshev series from the right."""
    return np.pad(np.polynomial.chebyshev.chebder(np.eye(size)), ((0, 1), (0, 0))).T.astype(np.float64)


def _differentiated(panels: Panels) -> Panels:
    """The panels with the kernels of the fields differentiated twice, to be convolved with f' and not f'''.

    Those kernels grow as tau^2. Against f''' nearly all of that cancels, and takes the digits with it.
    """
    size = panels.series.shape[2]
    matrix = _derivative_matrix(size)
    series, errors = panels.series.copy(), panels.errors.copy()
    series[:, 1:] = series[:, 1:] @ (matrix @ matrix) / panels.half[:, None, None] ** 2
    errors[:, 1:] *= _gain(panels)[:, None] ** 2
    return panels._replace(series=series, errors=errors)


def _gain(panels: Panels) -> FloatArray:
    """By how much (1/s) a derivative magnifies the last term of the series, inside the overhang: Bernstein's bound."""
    return np.asarray(panels.series.shape[2] / (panels.half * math.sqrt(1 - OVERHANG**-2)))


def _terms_by_parts(panels: Panels, pulse: Pulse, times: FloatArray, errors: FloatArray) -> list[Impulses]:
    """What `_differentiated` leaves at the two ends of each run of panels. Adds their errors to `errors`."""
    if not panels.receiver.size:
        return []
    joined = (panels.receiver[1:] == panels.receiver[:-1]) & (panels.early[1:] == panels.late[:-1])
    waves = []
    for sign, free, edge in (1, np.append(True, ~joined), panels.early), (-1, np.append(~joined, True), panels.late):
        start, stop = pulse.reached(times, edge, edge)
        ends, time = panels.take(free & (stop > start)), edge[free & (stop > start)]
        x = ((time - ends.centre) / ends.half)[:, None]
        slopes = ends.series @ _derivative_matrix(ends.series.shape[2]) / ends.half[:, None, None]
        weights = sign * np.concatenate([0 * slopes[..., :1], evaluate(slopes, x), evaluate(ends.series, x)], axis=2)
        weights[:, 0] = 0.0
        peaks = pulse.norms[0]
        np.add.at(errors[:, 1:], ends.receiver, ends.errors[:, 1:] * (peaks[2] + _gain(ends) * peaks[1])[:, None])
        waves.append(Impulses(ends.receiver, time, np.zeros(time.size), weights))
    return waves


def _panel_errors(panels: Panels, orders: tuple[int, ...], pulse: Pulse, times: FloatArray) -> FloatArray:
    """A bound on what each panel's error does to the field, as (panel, component)."""
    peaks, areas = (norm[list(orders)] for norm in pulse.norms)
    seen = np.minimum(panels.late, times[-1] - pulse.start) - panels.early
    start, stop = np.searchsorted(times, [panels.early, panels.late], "right")
    jumps = np.outer(stop > start, [abs(pulse.jump(order)) for order in orders])
    return panels.errors * (np.minimum(np.outer(seen, peaks), areas) + jumps)
