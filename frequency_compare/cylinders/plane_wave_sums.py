"""Multipoles as integrals of plane waves, which the layered solver's transmission line carries through the ground.

With Gamma^2 = lambda^2 + gamma^2 and v = (Gamma + lambda) / gamma, above its axis (d = 1) or below it (d = -1),

    K_n(gamma rho) exp(i n theta) = integral of (i d)^n v^(-d n) exp(i lambda x - Gamma |z|) / (2 Gamma) over lambda.

A plane wave that travels in the direction d has the coefficient (i d)^m v^(d m) on I_m(gamma rho) exp(i m theta).
Reversing lambda inverts v, so each integral is taken over lambda > 0, with a cosine and a sine.
"""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analytic.problem.constants import ComplexArray, FloatArray
from ...analytic.problem.sources import Source
from ...analytic.problem.waveforms import Step
from ..layered.complex_functions import exp
from ..layered.ground import SourceInStack
from ..layered.plane_waves import PlaneWaves, VoltageAndCurrent
from .bessel_ratios import k_ratios
from .layout import CylinderRow, Layout
from .surface_response import WaveConstants

#: The directions in which a plane wave can travel.
UP, DOWN = 1, -1


class MultipoleSpectra(NamedTuple):
    """(v^k + v^-k) / K_k and (v^k - v^-k) / K_k, or sums of those over k, each as (order or sum, wavenumber, s)."""

    even: ComplexArray
    odd: ComplexArray


class Oscillations(NamedTuple):
    """cos(lambda x) and sin(lambda x), as (x, wavenumber). They are real on a real path."""

    cosine: NDArray[Any]
    sine: NDArray[Any]


class Quadrature(NamedTuple):
    """Gauss's nodes and weights (1/m) along an integration path."""

    nodes: ComplexArray
    weights: ComplexArray


class RouteWaves:
    """The plane waves of the field Hy or Ey that leave a `row`, at one route's wavenumbers and frequencies `s` (1/s).

    `targets` are the indices of the media in which they are wanted.
    """

    def __init__(
        self,
        layout: Layout,
        row: CylinderRow,
        targets: Collection[int],
        s: ComplexArray,
        quadrature: Quadrature,
        *,
        is_hy: bool,
    ) -> None:
        self.layout, self.row, (self.nodes, self._weights) = layout, row, quadrature
        self.constants = {
            index: WaveConstants.of(layout.stack.media[index], s, is_hy=is_hy) for index in {row.medium, *targets}
        }
        # Ey is the voltage on the TE line of an electric source. By duality, Hy is that of a magnetic source.
        source = Source(height=row.z, waveform=Step(), kind="magnetic" if is_hy else "electric")
        self._plane_waves = PlaneWaves(SourceInStack(layout.stack, source, "total"), self.nodes, s, targets)

    def directions(self, medium: int) -> list[int]:
        """The directions in which a wave that leaves a cylinder in this medium meets a boundary."""
        faces = zip((UP, DOWN), self.layout.faces(medium), strict=True)
        return [direction for direction, face in faces if math.isfinite(face)]

    def impedance(self, medium: int) -> ComplexArray:
        """p / Gamma in a medium, as (wavenumber, s): u divided by -(du/dz) / p, for a wave that travels up."""
        return self.constants[medium].p * self._plane_waves.inverse_gamma(medium)

    def powers(self, medium: int, radius: float, highest: int) -> tuple[ComplexArray, ComplexArray]:
        """v^k / K_k(gamma radius) and v^-k / K_k(gamma radius) in a medium, as (k, wavenumber, s), from k = 0 on."""
        gamma = self.constants[medium].gamma
        order_0, ratios = k_ratios(gamma * radius, highest)
        total = self._plane_waves.gamma(medium) + self.nodes[:, None]  # Gamma - lambda would cancel
        rising, falling = np.empty((2, highest + 1, *total.shape), complex)
        for powers, factor in (rising, total * (1 / gamma)), (falling, gamma / total):
            powers[0] = np.exp(gamma * radius) / order_0
            for k, inverse_ratio in enumerate(1 / ratios[:-1]):
                np.multiply(powers[k], factor, out=powers[k + 1])
                powers[k + 1] *= inverse_ratio
        return rising, falling

    def spectra(self, radius: float, highest: int) -> MultipoleSpectra:
        """The even and odd parts of the `powers` in the row's own medium."""
        rising, falling = self.powers(self.row.medium, radius, highest)
        even = rising + falling
        return MultipoleSpectra(even, np.subtract(rising, falling, out=rising))

    def arriving(self, z: float, medium: int) -> dict[int, VoltageAndCurrent]:
        """u and -(du/dz) / p at the height `z` (m), for a wave that leaves the row's axes in each direction.

        They are as (wavenumber, s), with the quadrature's weights and 1 / (2 Gamma). The direct wave is left out.
        """
        waves, row = self._plane_waves, self.row
        shunt, series = (
            waves.te.reflected(z, series=is_series)
            if medium == row.medium
            else waves.te.total(z, medium, series=is_series)
            for is_series in (False, True)
        )
        # A shunt source sends the voltage p / (2 Gamma) both ways, and a series source sends 1/2 up and -1/2 down.
        half_weights = self._weights[:, None] / 2
        of_shunt, of_series = (
            half_weights / self.constants[row.medium].p,
            half_weights * waves.inverse_gamma(row.medium),
        )
        return {
            direction: VoltageAndCurrent(
                *(of_shunt * one + direction * of_series * other for one, other in zip(shunt, series, strict=True))
            )
            for direction in self.directions(row.medium)
        }

    def oscillations(self, x: FloatArray) -> Oscillations:
        """The cosine and sine for the horizontal offsets `x` (m)."""
        wave = exp(1j * np.outer(x, self.nodes))
        if not self.nodes.imag.any():
            return Oscillations(wave.real.copy(), wave.imag.copy())
        inverse = 1 / wave
        return Oscillations((wave + inverse) * 0.5, (wave - inverse) * -0.5j)


def integrate(factors: NDArray[Any], amplitude: NDArray[Any], spectra: ComplexArray) -> ComplexArray:
    """The sum over wavenumbers of the product of three arrays, as (k, x, s).

    They are the `factors` (x, wavenumber), the `amplitude` (wavenumber, s) and the `spectra` (k, wavenumber, s).
    """
    integrand = spectra * amplitude
    if factors.dtype.kind == "f":
        return np.asarray((factors @ integrand.view(np.float64)).view(np.complex128))
    return np.asarray(factors @ integrand)


def by_signed_order(even: ComplexArray, odd: ComplexArray) -> ComplexArray:
    """The terms of orders -K to K along the first axis, from their parts that are `even` and `odd` in orders 0 to K."""
    return np.concatenate([(even - odd)[:0:-1], even + odd])


def phases(direction: int, highest: int) -> ComplexArray:
    """(i direction)^n for n = -`highest` to `highest`, exactly."""
    return np.array([1, 1j, -1, -1j])[direction * np.arange(-highest, highest + 1) % 4]
