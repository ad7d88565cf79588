"""The kernels of a line source. It has the plane waves with q = 0 alone, so the Cagniard path leaves no integral:

    g = -Im(C dp/dtau) / (2 pi),     on the path p r + gamma_fast a + gamma_slow b = tau.

Each kernel is the real part of a function of tau that is analytic below the real axis. `fronts` makes use of that.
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
from .wave_interface import BoundaryWave, Fronts, Kernels, WaveKernels

# Points of an arc that Newton's method takes at once, from the last one before them, and its most steps for them.
_STRIDE, _MOST_STEPS = 4, 30
# In rad. On an arc, the terms that are odd in r lose a factor of 1 / angle to cancellation.
_STEEP = 0.01


class LineWave(WaveKernels):
    """A wave whose kernels are the real parts of analytic functions."""

    @property
    def silence(self) -> FloatArray:
        """For how long (s) before its first front the real parts are zero, as the kernels are."""
        return self.fronts.first

    @abstractmethod
    def on_axis(self, receiver: IndexArray, tau: FloatArray) -> ComplexArray:
        """The analytic functions as (term, time), at pairs of a receiver and a real time (s) after its first front."""

    @abstractmethod
    def on_arc(self, receiver: IndexArray, start: FloatArray, tau: ComplexArray) -> ComplexArray:
        """The same as (term, arc, node), on arcs `tau` (arc, node) that leave the real axis at their `start` (s)."""

    def sample(self, receiver: IndexArray, tau: FloatArray, digits: float) -> Kernels:
        values = self.on_axis(receiver, tau)
        return Kernels(values.real, np.zeros(values.shape), np.abs(values.real) + np.abs(values.imag))


class LineBoundaryWave(BoundaryWave, LineWave):
    """The wave that the boundary sends to the receivers of a line."""

    @property
    def silence(self) -> FloatArray:
        # Run backwards, the path follows the real axis until it meets the branch point at negative p.
        geometry, first = self.geometry, self.fronts.first
        return np.minimum(first, first + geometry.r * geometry.fast - geometry.depths[1] * geometry.gap)

    def on_axis(self, receiver: IndexArray, tau: FloatArray) -> ComplexArray:
        end = path_end(self.geometry, receiver, tau)
        return self._values(receiver, end.p, end.gamma_fast, end.gamma_slow)

    def on_arc(self, receiver: IndexArray, start: FloatArray, tau: ComplexArray) -> ComplexArray:
        geometry = self.geometry
        r, a, b = (each[receiver, None].astype(start.dtype) for each in (geometry.r, *geometry.depths))
        # In one medium the path is (3.9), continued.
        slowness, depth = np.where(b == 0, geometry.fast, geometry.slow), a + b
        length = np.hypot(r, depth)
        p = (r * tau - depth * np.sqrt((slowness * length - tau) * (slowness * length + tau))) / length**2
        if (both := ((a > 0) & (b > 0))[:, 0]).any():
            at_start = path_end(geometry, receiver[both], start[both]).p
            p[both] = _follow_path(geometry, r[both], a[both], b[both], tau[both], at_start)
        return self._values(receiver[:, None], p, *_gammas(geometry, p))

    @property
    def is_steep(self) -> BoolArray:
        """Whether each ray is so near the vertical that the terms odd in r would cancel on an arc."""
        return self._vertical > self.geometry.fast * math.cos(_STEEP)

    @property
    def _vertical(self) -> FloatArray:
        """gamma_fast on each ray (s/m), also on one that stays in the slower medium. It is 0 for a head wave."""
        geometry, (a, b) = self.geometry, self.geometry.depths
        p = geometry.slow * geometry.r / np.hypot(geometry.r, a + b)
        return np.where(a > 0, geometry.ray[1], np.sqrt(np.maximum(geometry.fast**2 - p * p, 0.0)))

    def after_onset(self, receiver: IndexArray, root: FloatArray) -> FloatArray:
        """The kernels (term, receiver, node) at `root`^2 (s) after steep rays' fronts, however soon after that is.

        All is measured from the ray's p, at which d tau / dp vanishes, so that no rounded time enters.
        """
        geometry = self.geometry
        r, vertical, *depths = (each[receiver, None] for each in (geometry.r, self._vertical, *geometry.depths))
        on_ray = np.array([vertical, np.hypot(vertical, geometry.gap)])
        ray, step = r / (depths / on_ray).sum(axis=0), 0j * root
        for _ in range(_MOST_STEPS):  # each gains a digit
            gammas = np.sqrt(on_ray**2 - step * (2 * ray + step))
            bend = depths * (ray * (2 * ray + step) / (gammas + on_ray) + on_ray) / on_ray
            step, slope = (
                -1j * root / np.sqrt((bend / (gammas + on_ray)).sum(axis=0)),
                -step * (bend / gammas).sum(axis=0),
            )
        return self._values(receiver[:, None], ray + step, gammas[0], gammas[1], slope).real

    def _values(
        self,
        receiver: IndexArray,
        p: ComplexArray,
        fast: ComplexArray,
        slow: ComplexArray,
        slope: ComplexArray | None = None,
    ) -> ComplexArray:
        geometry = self.geometry
        r, a, b = (each[receiver] for each in (geometry.r, *geometry.depths))
        rate = 1j / (_time_slope(r, a, b, p, fast, slow) if slope is None else slope)
        gammas = (fast, slow) if geometry.near_is_fast else (slow, fast)
        values = np.stack(amplitudes(geometry, Slownesses(p, 0.0, -p * p, *gammas, rate), self.reflection))
        factors = scales(geometry, self.reflection)[:, None] / (2 * math.pi) * geometry.off_axis
        return np.asarray(values * factors[:, receiver])


def _gammas(geometry: Geometry, p: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """gamma_fast and gamma_slow at a p off the real axis."""
    fast, slow = (np.sqrt((slowness - p) * (slowness + p)) for slowness in (geometry.fast, geometry.slow))
    return fast, slow


def _time_slope(
    r: FloatArray, a: FloatArray, b: FloatArray, p: ComplexArray, fast: ComplexArray, slow: ComplexArray
) -> ComplexArray:
    """d tau / dp."""
    return np.asarray(r - p * (a / fast + b / slow) if b.any() else r - p * a / fast)


def _follow_path(
    geometry: Geometry, r: FloatArray, a: FloatArray, b: FloatArray, tau: ComplexArray, at_start: ComplexArray
) -> ComplexArray:
    """p along arcs (arc, node) for a wave through both media, by Newton's method from one stretch to the next."""
    path, p = np.empty_like(tau), at_start[:, None]
    for first in range(0, tau.shape[1], _STRIDE):
        target, p, is_close = tau[:, first : first + _STRIDE], p[:, -1:], False
        for _ in range(_MOST_STEPS):
            # The path lies below the cuts. A step that crosses them is reflected, which only brings it nearer.
            p = p.real - 1j * np.maximum(np.abs(p.imag), 1e-30 * geometry.fast)
            fast, slow = _gammas(geometry, p)
            miss = target - (r * p + a * fast + b * slow)
            p = p + miss / _time_slope(r, a, b, p, fast, slow)
            if is_close:  # convergence is quadratic, so that step was the last that is needed
                break
            is_close = bool((np.abs(miss) <= 1e-6 * np.abs(tau[:, :1] - tau[:, -1:]) + 8 * EPSILON * target.real).all())
        path[:, first : first + _STRIDE] = p
    return path


@dataclass(frozen=True)
class FreeLineWave(LineWave):
    """The direct wave of a line, and its image. With X = tau^2 - T^2, each is made of 1, tau and X, over sqrt(X)."""

    geometry: Geometry
    pair: FreePair

    @property
    def fronts(self) -> Fronts:
        time, lag = self.pair.time, self.pair.lag
        return Fronts(time, np.where(lag > 0, time + lag, np.inf), 0 * lag, time + lag)

    def on_axis(self, receiver: IndexArray, tau: FloatArray) -> ComplexArray:
        time, lag = self.pair.time[receiver], self.pair.lag[receiver]
        after = (tau - time) - lag
        # Between the two arrivals the image's root is imaginary.
        later = np.sqrt(np.abs(after) * (tau + time + lag))
        later = np.where(after > 0, later, -1j * later) if (after <= 0).any() else later
        return self._values(receiver, tau, np.sqrt((tau - time) * (tau + time)), later)

    def on_arc(self, receiver: IndexArray, start: FloatArray, tau: ComplexArray) -> ComplexArray:
        time, lag = self.pair.time[receiver, None], self.pair.lag[receiver, None]
        roots = (np.sqrt((tau - time) - each) * np.sqrt(tau + time + each) for each in (0.0, lag))
        return self._values(receiver[:, None], tau, *roots)

    def _values(
        self, receiver: IndexArray, tau: FloatArray | ComplexArray, root: ComplexArray, later: ComplexArray
    ) -> ComplexArray:
        """The sum of both waves, as if they came together, and then what the image's lag changes in that."""
        time, lag = self.pair.time[receiver], self.pair.lag[receiver]
        both, image = (each.T[:, :, receiver] for each in (self.pair.both, self.pair.image))
        change = -lag * (2 * time + lag) / (root + later)  # of the root
        values = (both[0] + both[1] * tau) / root + both[2] * root
        return np.asarray(values + (image[2] - (image[0] + image[1] * tau) / (root * later)) * change)
