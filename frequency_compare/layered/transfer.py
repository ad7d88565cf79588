"""The integrals of a batch of receivers at many frequencies.

All frequencies share the nodes of one path, each as far along it as it needs. So the Bessel functions are computed
once, and the sum over the nodes is a product of matrices.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import j0, j1, jv

from ...analytic.problem.constants import EPSILON, ComplexArray, FloatArray
from ..bessel import scaled_k
from .integrals import INTEGRALS, density, direct_wave, kernels
from .plane_waves import PlaneWaves
from .sites import Batch, Level
from .wavenumbers import NODES, Path, gauss_nodes

# Frequencies in a band, and panels in one pass: few enough that the kernels stay in the processor's cache.
_BAND, _PANELS = 24, 12
# A pair of rays costs as much as this many panels of the real axis.
_RAYS = 8
# From this size on, a Bessel function is faster as the mean of two Hankel functions.
_LARGE = 20.0


class Transfer(NamedTuple):
    """The components of each receiver for a unit of current, and their rounding errors, as (receiver, component, s)."""

    values: ComplexArray
    noise: FloatArray


class _Rule(NamedTuple):
    """Nodes, and the even and the odd function times their weights, as (range, node), with their squared errors."""

    nodes: ComplexArray
    functions: list[NDArray[Any]]
    variances: list[FloatArray]


def transfer(
    batch: Batch,
    s: ComplexArray,
    digits: FloatArray,
    *,
    other_form: bool = False,
    variant: float = 1.0,
    progress: Callable[[float], None] | None = None,
) -> Transfer:
    """The field at frequencies `s` (1/s) in the first quadrant, in order of size, each to exp(-`digits`).

    `other_form` is as for `Batch.levels`, and `variant` as for `Path`. `progress` is told the fraction done.
    """
    levels = batch.levels(other_form=other_form)
    sums = _Sums(batch, s, [level for level in levels if level.depths is not None])
    if sums.levels:
        sums.integrate(Path(batch.ground, s, digits, *batch.distances, variant), progress)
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

    def __init__(self, batch: Batch, s: ComplexArray, levels: list[Level]) -> None:
        self.batch, self.s, self.levels = batch, s, levels
        self.bands = [slice(first, min(first + _BAND, s.size)) for first in range(0, s.size, _BAND)]
        self.values = np.zeros((batch.r.size, len(batch.names), s.size), complex)
        self.variances = np.zeros((*self.values.shape[:2], len(self.bands)))
        self._ranges, self._row = np.unique(batch.r, return_inverse=True)
        even = sum(not INTEGRALS[name].is_odd for name in batch.names)
        self._parities = slice(0, even), slice(even, len(batch.names))

    def integrate(self, path: Path, progress: Callable[[float], None] | None) -> None:
        """Add the integrals along a path."""
        edges, panels, has_rays = self._plan(path)
        is_line, work = self.batch.ground.source.is_line, panels.max(axis=1) + _RAYS * has_rays.any(axis=1)
        done = 0
        for first in range(0, panels.max(), _PANELS):
            rule = _along_axis(edges[first : first + _PANELS + 1], self._ranges, line=is_line)
            for index, counts in enumerate(np.clip(panels - first, 0, _PANELS)):
                if counts.any():
                    self._add(index, rule, NODES * counts)
                    if progress:
                        progress((done := done + counts.max()) / work.sum())
        for index in np.flatnonzero(has_rays.any(axis=1)).tolist():
            start = complex(edges[panels[index][has_rays[index]][0]])
            distances = path.ray_edges(start, float(path.digits[self.bands[index]].max()))
            # Ranges under the nearest are those of steep levels, which take no rays.
            rule = _along_rays(start, distances, np.maximum(self._ranges, path.nearest), line=is_line)
            self._add(index, rule, rule.nodes.size * has_rays[index])
            if progress:
                progress((done := done + _RAYS) / work.sum())

    def _plan(self, path: Path) -> tuple[ComplexArray, NDArray[np.intp], NDArray[np.bool_]]:
        """The path's edges, and as (band, level) how many panels to take and whether rays follow them."""
        forks = np.array([path.forks[band].max() for band in self.bands])
        decayed = np.array([self._decayed(path, level) for level in self.levels]).T
        # Near the axis the two Hankel functions would cancel, but there the kernel soon decays.
        steep = np.array([self.batch.r[level.sites].min() < path.nearest for level in self.levels])
        # Past the singularities a panel spans about 60 radians at the furthest range.
        has_rays = ~steep & (decayed > forks[:, None] + _RAYS * 60 / path.farthest)
        ends = np.where(has_rays, forks[:, None], decayed)
        edges = path.edges(float(ends.max()))
        return edges, np.searchsorted(edges.real, ends), has_rays

    def _decayed(self, path: Path, level: Level) -> FloatArray:
        """For each band, the wavenumber (1/m) beyond which a level's kernels are negligible. It may be infinite."""
        assert level.depths is not None
        if not (depth := level.depths.sum()):
            return np.full(len(self.bands), np.inf)
        starts = [band.start for band in self.bands]
        largest = np.maximum.reduceat(np.abs(path.squares[level.depths > 0]).max(axis=0), starts)
        digits = np.maximum.reduceat(path.digits, starts)
        # The powers of the wavenumber in a kernel, against the field at the furthest range, hold off its decay.
        spare = 2 * np.log(1 + digits * max(path.farthest / depth, 1.0) / 10)
        return np.asarray(np.sqrt(((digits + spare) / depth) ** 2 + largest))

    def _add(self, index: int, rule: _Rule, counts: NDArray[np.intp]) -> None:
        """Add the terms of the first `counts` nodes of a rule, by level, to the band with this index."""
        batch, band = self.batch, self.bands[index]
        held = {level.medium for level, count in zip(self.levels, counts, strict=True) if count}
        waves = PlaneWaves(batch.ground, rule.nodes[: counts.max()], self.s[band], held)
        for level, count in zip(self.levels, counts, strict=True):
            if not count:
                continue
            found = kernels(waves, batch.names, level.z, level.medium, reflected=level.is_reflected)[:count]
            sizes = np.abs(found[..., [0, -1]]).max(axis=2) ** 2
            rows = self._row[level.sites] if len(self.levels) > 1 else slice(None)
            for own, function, variance in zip(self._parities, rule.functions, rule.variances, strict=True):
                some, matrix = found[:, own].reshape(count, -1), function[rows, :count]
                product = (
                    (matrix @ some.view(np.float64)).view(np.complex128) if matrix.dtype.kind == "f" else matrix @ some
                )
                self.values[level.sites, own, band] += (
                    product.reshape(len(matrix), -1, found.shape[2]) if some.size else 0
                )
                self.variances[level.sites, own, index] += variance[rows, :count] @ sizes[:, own]


def _along_axis(edges: ComplexArray, ranges: FloatArray, *, line: bool) -> _Rule:
    """The rule on panels on or near the real axis."""
    nodes, weights = gauss_nodes(edges)
    weights = weights * density(nodes, line=line)
    if not edges.imag.any():
        x = np.outer(ranges, nodes.real)
        return _rule(nodes, weights.real, x, (np.cos(x), np.sin(x)) if line else (j0(x), j1(x)))
    z: ComplexArray = np.outer(ranges, nodes)
    if line:
        return _rule(nodes, weights, z, (np.cos(z), np.sin(z)))
    functions, large = np.empty((2, *z.shape), complex), np.abs(z) >= _LARGE
    functions[:, large] = np.add(_half_hankel(z[large], 1, line=False), _half_hankel(z[large], -1, line=False))
    functions[:, ~large] = jv([[0], [1]], z[~large])
    return _rule(nodes, weights, z, (functions[0], functions[1]))


def _along_rays(start: complex, distances: FloatArray, ranges: FloatArray, *, line: bool) -> _Rule:
    """The rule on the upper and the lower ray from a `start`, with panels between these `distances` (1/m) from it."""
    rules = []
    for sign in 1, -1:
        nodes, weights = gauss_nodes(start + distances * complex(1, sign) / math.sqrt(2))
        z = np.outer(ranges, nodes)
        rules.append(_rule(nodes, weights * density(nodes, line=line), z, _half_hankel(z, sign, line=line)))
    upper, lower = rules
    functions = [np.hstack(pair) for pair in zip(upper.functions, lower.functions, strict=True)]
    variances = [np.hstack(pair) for pair in zip(upper.variances, lower.variances, strict=True)]
    return _Rule(np.append(upper.nodes, lower.nodes), functions, variances)


def _half_hankel(z: ComplexArray, sign: int, *, line: bool) -> tuple[ComplexArray, ComplexArray]:
    """The halves of the even and the odd function that go as exp(i sign z)."""
    wave: ComplexArray = np.exp(1j * sign * z)
    if line:
        return wave * 0.5, wave * (-0.5j * sign)
    order_0, order_1 = scaled_k(-1j * sign * z)
    return order_0 * wave * (-1j * sign / math.pi), order_1 * wave * (-1 / math.pi)


def _rule(
    nodes: ComplexArray, weights: NDArray[Any], z: NDArray[Any], pair: tuple[NDArray[Any], NDArray[Any]]
) -> _Rule:
    """A rule from its two functions of z. The rounding of z moves each by z times the other, at random."""
    even, odd = (each * weights for each in pair)
    sizes, phase = (np.abs(even), np.abs(odd)), np.abs(z) / 2
    variances = [(EPSILON * (3 * own + phase * other)) ** 2 for own, other in (sizes, sizes[::-1])]
    return _Rule(nodes, [even, odd], variances)
