"""The integrals of a batch of receivers at many frequencies.

All frequencies share the nodes of one path, each as far along it as it needs. So the Bessel functions are computed
once, and the sum over the nodes is a product of matrices.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analytic.problem.constants import EPSILON, ComplexArray, FloatArray, Progress
from ...analytic.problem.memory import keep_freed_memory
from .bessel_quadrature import BesselRule, along_axis, along_ray, joined
from .field_integrals import INTEGRALS, direct_wave, kernels
from .plane_waves import PlaneWaves
from .site_batches import Level, SiteBatch
from .wavenumber_path import NODES, Fork, WavenumberPath

# Frequencies in a band, and panels in one pass: few enough that the kernels stay in the processor's cache.
_BAND, _PANELS = 24, 12
# A pair of rays costs as much as this many panels of the real axis, and more for the Hankel functions of each range.
_RAYS, _RAYS_A_RANGE = 8, 0.1


class Transfer(NamedTuple):
    """The components of each receiver for a unit of current, and their rounding errors, as (receiver, component, s)."""

    values: ComplexArray
    noise: FloatArray


def transfer(
    batch: SiteBatch,
    s: ComplexArray,
    digits: FloatArray,
    *,
    other_form: bool = False,
    variant: float = 1.0,
    careful: bool = False,
    progress: Progress | None = None,
) -> Transfer:
    """The field at frequencies `s` (1/s) in the first quadrant, in order of size, each to exp(-`digits`).

    `other_form` is as for `SiteBatch.levels`, `variant` and `careful` are as for `WavenumberPath`, and `progress`
    is told the fraction done.
    """
    keep_freed_memory()
    levels = batch.levels(other_form=other_form)
    sums = _Sums(batch, s, [level for level in levels if level.depths is not None])
    if sums.levels:
        sums.integrate(WavenumberPath(batch.ground, s, digits, *batch.distances, variant, careful), progress)
    for level in (level for level in levels if level.has_direct):
        wave = direct_wave(batch.ground, batch.names, batch.r[level.sites], batch.z[level.sites], s)
        sums.values[level.sites] += wave
        for index, band in enumerate(sums.bands):
            sums.variances[level.sites, :, index] += (4 * EPSILON * np.abs(wave[..., band.stop - 1])) ** 2
    values = batch.weights @ sums.values[batch.site].view(np.float64)
    noise = np.sqrt(batch.weights**2 @ sums.variances[batch.site])
    return Transfer(values.view(np.complex128), np.repeat(noise, _BAND, axis=2)[..., : s.size])


class _Sums:
    """The integrals as (site, integral, s), and their squared rounding errors as (site, integral, band of s)."""

    def __init__(self, batch: SiteBatch, s: ComplexArray, levels: list[Level]) -> None:
        self.batch, self.s, self.levels = batch, s, levels
        self.bands = [slice(first, min(first + _BAND, s.size)) for first in range(0, s.size, _BAND)]
        self.values = np.zeros((batch.r.size, len(batch.names), s.size), complex)
        self.variances = np.zeros((*self.values.shape[:2], len(self.bands)))
        self._ranges, self._row = np.unique(batch.r, return_inverse=True)
        even = sum(not INTEGRALS[name].is_odd for name in batch.names)
        self._parities = slice(0, even), slice(even, len(batch.names))

    def integrate(self, path: WavenumberPath, progress: Progress | None) -> None:
        """Add the integrals along a path."""
        forks = [path.fork(band) for band in self.bands]
        edges, panels, has_rays = self._plan(path, forks)
        done, work = 0, panels.max(axis=1) + _RAYS * has_rays.any(axis=1)
        kind = {"line": self.batch.ground.source.is_line, "careful": path.careful}
        for first in range(0, panels.max(), _PANELS):
            rule = along_axis(edges[first : first + _PANELS + 1], self._ranges, **kind)
            for index, counts in enumerate(np.clip(panels - first, 0, _PANELS)):
                if counts.any():
                    self._add(index, rule, NODES * counts)
                    if progress:
                        progress((done := done + counts.max()) / work.sum())
        for index in np.flatnonzero(has_rays.any(axis=1)).tolist():
            start = complex(edges[panels[index][has_rays[index]][0]])
            digits = float(path.digits[self.bands[index]].max())
            upper, lower = (path.ray(start, forks[index], sign, digits) for sign in (1, -1))
            # Ranges under the nearest are those of steep levels, which take no rays.
            ranges = np.maximum(self._ranges, path.nearest)
            for first in range(0, lower.size - 1, _PANELS):  # a shallow ray may be long
                rule = along_ray(lower[first : first + _PANELS + 1], -1, ranges, **kind)
                rule = rule if first else joined(rule, along_ray(upper, 1, ranges, **kind))
                self._add(index, rule, rule.nodes.size * has_rays[index])
            if progress:
                progress((done := done + _RAYS) / work.sum())

    def _plan(
        self, path: WavenumberPath, forks: list[Fork]
    ) -> tuple[ComplexArray, NDArray[np.intp], NDArray[np.bool_]]:
        """The path's edges, and as (band, level) how many panels to take and whether rays follow them."""
        starts = np.array([[fork.start] for fork in forks])
        decayed = np.array([self._decayed(path, level) for level in self.levels]).T
        # Near the axis the two Hankel functions would cancel, but there the kernel soon decays.
        steep = np.array([self.batch.r[level.sites].min() < path.nearest for level in self.levels])
        # Past the singularities a panel spans about 60 radians at the furthest range.
        has_rays = ~steep & (decayed > starts + (_RAYS + _RAYS_A_RANGE * self._ranges.size) * 60 / path.farthest)
        ends = np.where(has_rays, starts, decayed)
        edges = path.edges(float(ends.max()))
        return edges, np.searchsorted(edges.real, ends), has_rays

    def _decayed(self, path: WavenumberPath, level: Level) -> FloatArray:
        """For each band, the wavenumber (1/m) beyond which a level's kernels are negligible. It may be infinite."""
        assert level.depths is not None
        if not (depth := level.depths.sum()):
            return np.full(len(self.bands), np.inf)
        squares, digits = path.squares[level.depths > 0], path.digits
        # The powers of the wavenumber in a kernel, against the field at the furthest range, hold off its decay.
        spare = 2 * np.log(1 + digits * max(path.farthest / depth, 1.0) / 10)
        # The decay counts from what loss already takes at the origin, and Re Gamma is at least sqrt(Re Gamma^2).
        needed = np.sqrt((np.sqrt(squares).real + (digits + spare) / depth) ** 2 - squares.real).max(axis=0)
        return np.asarray(np.maximum.reduceat(needed, [band.start for band in self.bands]))

    def _add(self, index: int, rule: BesselRule, counts: NDArray[np.intp]) -> None:
        """Add the terms of the first `counts` nodes of a rule, by level, to the band with this index."""
        batch, band = self.batch, self.bands[index]
        held = {level.medium for level, count in zip(self.levels, counts, strict=True) if count}
        waves = PlaneWaves(batch.ground, rule.nodes[: counts.max()], self.s[band], held)
        for level, count in zip(self.levels, counts, strict=True):
            if not count:
                continue
            found = kernels(waves, batch.names, level.z, level.medium, reflected=level.is_reflected)[:count]
            sizes = np.abs(found[..., [0, -1]]).max(axis=2) ** 2
            rows = self._row[level.sites] if batch.z[0] != batch.z[-1] else slice(None)
            for own, function, variance in zip(self._parities, rule.functions, rule.variances, strict=True):
                some, matrix = found[:, own].reshape(count, -1), function[rows, :count]
                if not some.size:
                    continue
                is_real = matrix.dtype.kind == "f"
                product = (matrix @ some.view(np.float64)).view(np.complex128) if is_real else matrix @ some
                self.values[level.sites, own, band] += product.reshape(len(matrix), -1, found.shape[2])
                self.variances[level.sites, own, index] += variance[rows, :count] @ sizes[:, own]
