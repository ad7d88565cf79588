"""The field of a unit current at a batch of receivers, at many frequencies.

All frequencies share the nodes of one path, and each uses as much of it as it needs. So the Bessel functions are
computed once, and the sum over the nodes is a matrix product.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analytic.problem.constants import EPSILON, ComplexArray, FloatArray, Progress
from ...analytic.problem.memory import keep_freed_memory
from ..cylinders.scattering import Scattering
from .bessel_quadrature import BesselRule, along_axis, along_ray, joined
from .field_integrals import INTEGRALS, direct_wave, kernels
from .plane_waves import PlaneWaves
from .site_batches import HeightLevel, SiteBatch
from .wavenumber_path import NODES_PER_PANEL, RayFork, WavenumberPath

# The number of frequencies in a band, whose kernels are computed together and must stay in the processor's cache.
_FREQUENCIES_PER_BAND = 24
# The number of panels whose kernels are computed together: few enough that the kernels stay in the processor's cache.
_PANELS_PER_PASS = 12
# The cost of a pair of rays, in panels of the real axis.
_RAY_COST = 8
# The further cost of the rays' Hankel functions at each range, in panels of the real axis.
_RAY_COST_PER_RANGE = 0.1
# The relative round-off of the cylinders' echo that is the same at neighbouring frequencies, as that of their distances
# is. The inversion measures the rest.
_ECHO_ROUND_OFF = 50 * EPSILON


class TransferFunctions(NamedTuple):
    """The field of a unit current and its round-off error, each as (receiver, component, s)."""

    values: ComplexArray
    round_off: FloatArray
    #: With cylinders, how much the values change if their highest orders are left out.
    order_change: ComplexArray | None = None


def transfer(
    batch: SiteBatch,
    s: ComplexArray,
    e_folds: FloatArray,
    *,
    toggle_extraction: bool = False,
    path_scale: float = 1.0,
    low_round_off: bool = False,
    progress: Progress | None = None,
) -> TransferFunctions:
    """The field of a unit current at frequencies `s` (1/s), each to a relative error of exp(-`e_folds`).

    The frequencies lie in the first quadrant, in order of magnitude. `toggle_extraction` is as for `SiteBatch.levels`,
    and `path_scale` and `low_round_off` are as for `WavenumberPath`. `low_round_off` also corrects the rounding of the
    Bessel functions' arguments. `progress` is called with the fraction done.
    """
    keep_freed_memory()
    scattering = Scattering(batch, s, e_folds, path_scale) if batch.ground.has_scattering else None
    levels = batch.levels(toggle_extraction=toggle_extraction)
    sums = _WavenumberSums(batch, s, [level for level in levels if level.depths is not None])
    if sums.levels:
        path = WavenumberPath(batch.ground, s, e_folds, *batch.distances, path_scale, low_round_off)
        sums.integrate(path, None if scattering else progress)  # the cylinders take most of the time
    for level in (level for level in levels if level.adds_direct):
        wave = direct_wave(batch.ground, batch.names, batch.r[level.sites], batch.z[level.sites], s)
        sums.values[level.sites] += wave
        for index, band in enumerate(sums.bands):
            sums.variances[level.sites, :, index] += (4 * EPSILON * np.abs(wave[..., band.stop - 1])) ** 2
    values = (batch.weights @ sums.values[batch.site].view(np.float64)).view(np.complex128)
    round_off = np.sqrt(batch.weights**2 @ sums.variances[batch.site])
    round_off = np.repeat(round_off, _FREQUENCIES_PER_BAND, axis=2)[..., : s.size]
    if not scattering:
        return TransferFunctions(values, round_off)
    echo, order_change = scattering.solve(progress)
    return TransferFunctions(values + echo, round_off + _ECHO_ROUND_OFF * np.abs(echo), order_change)


class _WavenumberSums:
    """Running sums of the integrals (site, integral, s), and of their squared round-off (site, integral, band of s)."""

    def __init__(self, batch: SiteBatch, s: ComplexArray, levels: list[HeightLevel]) -> None:
        self.batch, self.s, self.levels = batch, s, levels
        self.bands = [
            slice(first, min(first + _FREQUENCIES_PER_BAND, s.size))
            for first in range(0, s.size, _FREQUENCIES_PER_BAND)
        ]
        self.values = np.zeros((batch.r.size, len(batch.names), s.size), complex)
        self.variances = np.zeros((*self.values.shape[:2], len(self.bands)))
        self._ranges, self._row = np.unique(batch.r, return_inverse=True)
        even = sum(not INTEGRALS[name].is_odd for name in batch.names)
        self._parities = slice(0, even), slice(even, len(batch.names))

    def integrate(self, path: WavenumberPath, progress: Progress | None) -> None:
        """Add the integrals along a path."""
        forks = [path.fork(band) for band in self.bands]
        edges, panels, has_rays = self._plan(path, forks)
        done, work = 0, panels.max(axis=1) + _RAY_COST * has_rays.any(axis=1)
        rule_options = {"line": self.batch.ground.source.is_line, "low_round_off": path.low_round_off}
        for first in range(0, panels.max(), _PANELS_PER_PASS):
            rule = along_axis(edges[first : first + _PANELS_PER_PASS + 1], self._ranges, **rule_options)
            for index, counts in enumerate(np.clip(panels - first, 0, _PANELS_PER_PASS)):
                if counts.any():
                    self._add(index, rule, NODES_PER_PANEL * counts)
                    if progress:
                        progress((done := done + counts.max()) / work.sum())
        for index in np.flatnonzero(has_rays.any(axis=1)).tolist():
            start = complex(edges[panels[index][has_rays[index]][0]])
            e_folds = float(path.e_folds[self.bands[index]].max())
            upper, lower = (path.ray(start, forks[index], sign, e_folds) for sign in (1, -1))
            # Only levels near the axis have ranges under `nearest`, and they use no rays.
            ranges = np.maximum(self._ranges, path.nearest)
            for first in range(0, lower.size - 1, _PANELS_PER_PASS):  # a shallow ray may be long
                rule = along_ray(lower[first : first + _PANELS_PER_PASS + 1], -1, ranges, **rule_options)
                rule = rule if first else joined(rule, along_ray(upper, 1, ranges, **rule_options))
                self._add(index, rule, rule.nodes.size * has_rays[index])
            if progress:
                progress((done := done + _RAY_COST) / work.sum())

    def _plan(
        self, path: WavenumberPath, forks: list[RayFork]
    ) -> tuple[ComplexArray, NDArray[np.intp], NDArray[np.bool_]]:
        """The panels' edges (1/m), then as (band, level) how many panels to use and whether the rays follow them."""
        starts = np.array([[fork.start] for fork in forks])
        cutoffs = np.array([self._cutoffs(path, level) for level in self.levels]).T
        # Near the axis the two Hankel functions would cancel, but there the kernel soon decays.
        near_axis = np.array([self.batch.r[level.sites].min() < path.nearest for level in self.levels])
        # Past the singularities a panel spans about 60 radians at the furthest range.
        break_even = (_RAY_COST + _RAY_COST_PER_RANGE * self._ranges.size) * 60 / path.farthest
        has_rays = ~near_axis & (cutoffs > starts + break_even)
        ends = np.where(has_rays, starts, cutoffs)
        edges = path.edges(float(ends.max()))
        return edges, np.searchsorted(edges.real, ends), has_rays

    def _cutoffs(self, path: WavenumberPath, level: HeightLevel) -> FloatArray:
        """For each band, the wavenumber (1/m) beyond which a level's kernels are negligible. It may be infinite."""
        assert level.depths is not None
        if not (depth := level.depths.sum()):
            return np.full(len(self.bands), np.inf)
        minus_k_squared, e_folds = path.minus_k_squared[level.depths > 0], path.e_folds
        # Extra e-foldings of decay, for the powers of the wavenumber in a kernel, which must become small relative to
        # the field at the furthest range.
        spare_e_folds = 2 * np.log(1 + e_folds * max(path.farthest / depth, 1.0) / 10)
        # The decay is relative to the attenuation at lambda = 0, and Re Gamma is at least sqrt(Re Gamma^2).
        decay_rate = np.sqrt(minus_k_squared).real + (e_folds + spare_e_folds) / depth
        needed = np.sqrt(decay_rate**2 - minus_k_squared.real).max(axis=0)
        return np.asarray(np.maximum.reduceat(needed, [band.start for band in self.bands]))

    def _add(self, index: int, rule: BesselRule, counts: NDArray[np.intp]) -> None:
        """Add a rule's terms to the band with this index. Each level uses the number of nodes given in `counts`."""
        batch, band = self.batch, self.bands[index]
        receiver_media = {level.medium for level, count in zip(self.levels, counts, strict=True) if count}
        waves = PlaneWaves(batch.ground, rule.nodes[: counts.max()], self.s[band], receiver_media)
        for level, count in zip(self.levels, counts, strict=True):
            if not count:
                continue
            level_kernels = kernels(waves, batch.names, level.z, level.medium, reflected=level.direct_extracted)[:count]
            sizes = np.abs(level_kernels[..., [0, -1]]).max(axis=2) ** 2
            rows = self._row[level.sites] if batch.z[0] != batch.z[-1] else slice(None)
            for parity, function, variance in zip(self._parities, rule.functions, rule.variances, strict=True):
                parity_kernels, matrix = level_kernels[:, parity].reshape(count, -1), function[rows, :count]
                if not parity_kernels.size:
                    continue
                if matrix.dtype.kind == "f":
                    product = (matrix @ parity_kernels.view(np.float64)).view(np.complex128)
                else:
                    product = matrix @ parity_kernels
                self.values[level.sites, parity, band] += product.reshape(len(matrix), -1, level_kernels.shape[2])
                self.variances[level.sites, parity, index] += variance[rows, :count] @ sizes[:, parity]
