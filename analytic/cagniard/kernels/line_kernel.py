"""The kernels of a line source. It excites only the plane waves with q = 0, so no integral over q is left:

    g = -Im(C dp/dtau) / (2 pi),     on the Cagniard path p r + gamma_fast a + gamma_slow b = tau,

with the amplitude C of `coefficients`. In one medium dp/dtau is (3.11). Each kernel is the real part of a function of
tau that is analytic below the real axis. `front_panels` uses that to integrate across a wavefront, on an arc in complex
tau.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ...problem.constants import EPSILON, BoolArray, ComplexArray, FloatArray, IndexArray
from ..geometry import Geometry
from .cagniard_path import path_end
from .coefficients import Slownesses, amplitudes, scales
from .free_waves import FreePair
from .wave_interface import BoundaryWave, Fronts, KernelSamples, WaveKernels

# Newton's method follows the Cagniard path along an arc in complex time. It solves for this many quadrature nodes at
# once, starting from the solution at the node before them.
_STRIDE = 4
# The iteration limit for Newton's method, and the number of fixed-point iterations in `after_onset`.
_MOST_STEPS = 30
# A ray is steep if it is within this angle (rad) of the vertical. It is then not integrated along an arc in complex
# time, where cancellation would multiply the rounding error of the terms that are odd in r by 1 / angle.
_STEEP = 0.01


class LineWave(WaveKernels):
    """A wave of a line source, whose kernels are the real parts of analytic functions of tau."""

    @property
    def zero_interval(self) -> FloatArray:
        """How long (s) before the first wavefront the analytic functions have zero real parts, as the kernels do."""
        return self.fronts.first

    @abstractmethod
    def on_real_axis(self, receiver: IndexArray, tau: FloatArray) -> ComplexArray:
        """The analytic functions as (term, time), at pairs of a receiver and a real time (s) after its first front."""

    @abstractmethod
    def on_arc(self, receiver: IndexArray, start: FloatArray, tau: ComplexArray) -> ComplexArray:
        """The analytic functions as (term, arc, node), at the complex times `tau` (arc, node).

        Each arc belongs to one `receiver`, and leaves the real axis at its `start` (s).
        """

    def sample(self, receiver: IndexArray, tau: FloatArray, e_foldings: float) -> KernelSamples:
        values = self.on_real_axis(receiver, tau)
        return KernelSamples(values.real, np.zeros(values.shape), np.abs(values.real) + np.abs(values.imag))


class LineBoundaryWave(BoundaryWave, LineWave):
    """The reflected or transmitted wave of a line source."""

    @property
    def zero_interval(self) -> FloatArray:
        # Before the first front, the path follows the real p axis back to the branch point at negative p.
        geometry, first = self.geometry, self.fronts.first
        return np.minimum(first, first + geometry.r * geometry.slowness_fast - geometry.depths[1] * geometry.gap)

    def on_real_axis(self, receiver: IndexArray, tau: FloatArray) -> ComplexArray:
        end = path_end(self.geometry, receiver, tau)
        return self._values(receiver, end.p, end.gamma_fast, end.gamma_slow)

    def on_arc(self, receiver: IndexArray, start: FloatArray, tau: ComplexArray) -> ComplexArray:
        geometry = self.geometry
        r, a, b = (lengths[receiver, None].astype(start.dtype) for lengths in (geometry.r, *geometry.depths))
        # In one medium the path is (3.9), continued to complex tau.
        slowness, depth = np.where(b == 0, geometry.slowness_fast, geometry.slowness_slow), a + b
        length = np.hypot(r, depth)
        p = (r * tau - depth * np.sqrt((slowness * length - tau) * (slowness * length + tau))) / length**2
        if (in_both := ((a > 0) & (b > 0))[:, 0]).any():
            p_start = path_end(geometry, receiver[in_both], start[in_both]).p
            p[in_both] = _follow_path(geometry, r[in_both], a[in_both], b[in_both], tau[in_both], p_start)
        return self._values(receiver[:, None], p, *_gammas(geometry, p))

    @property
    def is_steep(self) -> BoolArray:
        """Whether each ray is so near the vertical that the terms odd in r would cancel on an arc."""
        return self._ray_gamma > self.geometry.slowness_fast * math.cos(_STEEP)

    @property
    def _ray_gamma(self) -> FloatArray:
        """The vertical slowness in the fast medium (s/m) of the ray that reaches each receiver first.

        For a ray that stays in the slow medium, it is the value that Snell's law gives across the boundary. Beyond the
        critical angle the first arrival is a head wave, and the value is 0.
        """
        geometry, (a, b) = self.geometry, self.geometry.depths
        p = geometry.slowness_slow * geometry.r / np.hypot(geometry.r, a + b)
        return np.where(a > 0, geometry.first_arrival[1], np.sqrt(np.maximum(geometry.slowness_fast**2 - p * p, 0.0)))

    def after_onset(self, receiver: IndexArray, root: FloatArray) -> FloatArray:
        """The kernels (term, receiver, node) at the times `root`^2 (s) after the first front, for steep rays.

        They are accurate however small `root` is. The unknown is the offset of p from its value on the ray, where
        d tau / dp vanishes, so no rounded travel time enters.
        """
        geometry = self.geometry
        r, ray_gamma, *depths = (array[receiver, None] for array in (geometry.r, self._ray_gamma, *geometry.depths))
        ray_gammas = np.array([ray_gamma, np.hypot(ray_gamma, geometry.gap)])
        ray_p, offset = r / (depths / ray_gammas).sum(axis=0), 0j * root
        for _ in range(_MOST_STEPS):  # each fixed-point iteration gains a decimal digit
            gammas = np.sqrt(ray_gammas**2 - offset * (2 * ray_p + offset))
            bend = depths * (ray_p * (2 * ray_p + offset) / (gammas + ray_gammas) + ray_gammas) / ray_gammas
            offset, slope = (
                -1j * root / np.sqrt((bend / (gammas + ray_gammas)).sum(axis=0)),
                -offset * (bend / gammas).sum(axis=0),
            )
        return self._values(receiver[:, None], ray_p + offset, gammas[0], gammas[1], slope).real

    def _values(
        self,
        receiver: IndexArray,
        p: ComplexArray,
        gamma_fast: ComplexArray,
        gamma_slow: ComplexArray,
        slope: ComplexArray | None = None,
    ) -> ComplexArray:
        """i C (dp/dtau) / (2 pi) for each term, at points of the path. `slope` is d tau / dp, if already known."""
        geometry = self.geometry
        r, a, b = (lengths[receiver] for lengths in (geometry.r, *geometry.depths))
        weight = 1j / (_time_slope(r, a, b, p, gamma_fast, gamma_slow) if slope is None else slope)
        gammas = (gamma_fast, gamma_slow) if geometry.medium_1_is_fast else (gamma_slow, gamma_fast)
        values = np.stack(amplitudes(geometry, Slownesses(p, 0.0, -p * p, *gammas, weight), self.reflection))
        factors = scales(geometry, self.reflection)[:, None] / (2 * math.pi) * geometry.axis_mask
        return np.asarray(values * factors[:, receiver])


def _gammas(geometry: Geometry, p: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """gamma_fast and gamma_slow of (3.7), for q = 0 and a p off the real axis."""
    gamma_fast, gamma_slow = (
        np.sqrt((slowness - p) * (slowness + p)) for slowness in (geometry.slowness_fast, geometry.slowness_slow)
    )
    return gamma_fast, gamma_slow


def _time_slope(
    r: FloatArray, a: FloatArray, b: FloatArray, p: ComplexArray, gamma_fast: ComplexArray, gamma_slow: ComplexArray
) -> ComplexArray:
    """d tau / dp on the Cagniard path."""
    return np.asarray(r - p * (a / gamma_fast + b / gamma_slow) if b.any() else r - p * a / gamma_fast)


def _follow_path(
    geometry: Geometry, r: FloatArray, a: FloatArray, b: FloatArray, tau: ComplexArray, p_start: ComplexArray
) -> ComplexArray:
    """p at the times `tau` (arc, node) for a wave through both media, by Newton continuation along each arc."""
    path, p = np.empty_like(tau), p_start[:, None]
    for first in range(0, tau.shape[1], _STRIDE):
        target, p, is_close = tau[:, first : first + _STRIDE], p[:, -1:], False
        for _ in range(_MOST_STEPS):
            # The root lies below the branch cuts. An iterate above them is reflected, which brings it nearer.
            p = p.real - 1j * np.maximum(np.abs(p.imag), 1e-30 * geometry.slowness_fast)
            gamma_fast, gamma_slow = _gammas(geometry, p)
            residual = target - (r * p + a * gamma_fast + b * gamma_slow)
            p = p + residual / _time_slope(r, a, b, p, gamma_fast, gamma_slow)
            if is_close:  # convergence is quadratic, so that step was the last that is needed
                break
            is_close = bool(
                (np.abs(residual) <= 1e-6 * np.abs(tau[:, :1] - tau[:, -1:]) + 8 * EPSILON * target.real).all()
            )
        path[:, first : first + _STRIDE] = p
    return path


@dataclass(frozen=True)
class FreeLineWave(LineWave):
    """The direct wave of a line source, and its image.

    For a wave that arrives at the time T, let X = tau^2 - T^2. Its three weights in `pair` multiply 1 / sqrt(X),
    tau / sqrt(X) and sqrt(X).
    """

    geometry: Geometry
    pair: FreePair

    @property
    def fronts(self) -> Fronts:
        time, lag = self.pair.time, self.pair.lag
        return Fronts(time, np.where(lag > 0, time + lag, np.inf), 0 * lag, time + lag)

    def on_real_axis(self, receiver: IndexArray, tau: FloatArray) -> ComplexArray:
        time, lag = self.pair.time[receiver], self.pair.lag[receiver]
        since_image = (tau - time) - lag
        # Between the two arrivals the image's root is imaginary.
        image_root = np.sqrt(np.abs(since_image) * (tau + time + lag))
        image_root = np.where(since_image > 0, image_root, -1j * image_root) if (since_image <= 0).any() else image_root
        return self._values(receiver, tau, np.sqrt((tau - time) * (tau + time)), image_root)

    def on_arc(self, receiver: IndexArray, start: FloatArray, tau: ComplexArray) -> ComplexArray:
        time, lag = self.pair.time[receiver, None], self.pair.lag[receiver, None]
        roots = (np.sqrt((tau - time) - delay) * np.sqrt(tau + time + delay) for delay in (0.0, lag))
        return self._values(receiver[:, None], tau, *roots)

    def _values(
        self, receiver: IndexArray, tau: FloatArray | ComplexArray, root: ComplexArray, image_root: ComplexArray
    ) -> ComplexArray:
        """The sum of both waves as if they arrived together, plus a correction for the image's lag.

        `root` and `image_root` are sqrt(X) for the direct wave and for the image.
        """
        time, lag = self.pair.time[receiver], self.pair.lag[receiver]
        total, image = (weights.T[:, :, receiver] for weights in (self.pair.total, self.pair.image))
        root_change = -lag * (2 * time + lag) / (root + image_root)  # image_root - root, without cancellation
        values = (total[0] + total[1] * tau) / root + total[2] * root
        return np.asarray(values + (image[2] - (image[0] + image[1] * tau) / (root * image_root)) * root_change)
