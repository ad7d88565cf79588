"""Gauss's rules along the path: the nodes, and at each range the Bessel functions times the weights."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import j0, j1, jv

from ...analytic.problem.constants import EPSILON, ComplexArray, FloatArray
from ..bessel import scaled_k
from ..legendre import gauss_rule
from .field_integrals import density
from .wavenumber_path import NODES

# From this size on, a Bessel function is faster as the mean of two Hankel functions.
_LARGE = 20.0

_Pair = tuple[NDArray[Any], NDArray[Any]]


class BesselRule(NamedTuple):
    """Nodes, and the even and the odd function times their weights, as (range, node), with their squared errors."""

    nodes: ComplexArray
    functions: list[NDArray[Any]]
    variances: list[FloatArray]


class _WavenumberPanels:
    """The panels between some `edges` (1/m), and z, the product of each range (m) with each of their nodes."""

    def __init__(self, edges: ComplexArray, ranges: FloatArray, line: bool) -> None:
        x, w = gauss_rule(NODES)
        half = np.diff(edges)[:, None] / 2
        self._ranges, self._starts, self._offsets = ranges[:, None], edges[:-1, None], half * (1 + x)
        self.nodes = (self._starts + self._offsets).ravel()
        self.weights = (half * w).ravel() * density(self.nodes, line=line)
        self.z: ComplexArray = self._ranges * self.nodes

    def rule(self, even: NDArray[Any], odd: NDArray[Any], *, careful: bool) -> BesselRule:
        """The rule with these two functions of z.

        The rounding of a large z moves each by z times the other, at random. A `careful` rule takes that out.
        """
        phase = np.abs(self.z) / 2
        if careful:
            lost = self._lost() * (phase > 1)
            even, odd = even - lost * odd, odd + lost * even
            phase = np.minimum(phase, 1 + self._ranges * np.abs(self._offsets.ravel()) / 2)
        weights = self.weights if np.iscomplexobj(even) else self.weights.real
        even, odd = even * weights, odd * weights
        sizes = np.abs(even), np.abs(odd)
        variances = [(EPSILON * (3 * own + phase * other)) ** 2 for own, other in (sizes, sizes[::-1])]
        return BesselRule(self.nodes, [even, odd], variances)

    def _lost(self) -> FloatArray:
        """What rounding took from the real part of z: in each node, and in its product with a range."""
        nodes = self.nodes.real
        in_nodes = (self._offsets.real - (nodes.reshape(-1, NODES) - self._starts.real)).ravel()
        (a, b), (c, d) = _halves(self._ranges), _halves(nodes)
        return np.asarray(a * c - self.z.real + a * d + b * c + b * d + self._ranges * in_nodes)


def along_axis(edges: ComplexArray, ranges: FloatArray, *, line: bool, careful: bool) -> BesselRule:
    """The rule on panels on or near the real axis."""
    panels = _WavenumberPanels(edges, ranges, line)
    z = panels.z if edges.imag.any() else panels.z.real
    if line:
        return panels.rule(np.cos(z), np.sin(z), careful=careful)
    if not (careful or np.iscomplexobj(z)):  # these are fast, but round their argument again
        return panels.rule(j0(z.real), j1(z.real), careful=False)
    z = panels.z
    functions, large = np.empty((2, *z.shape), complex), np.abs(z) >= _LARGE
    functions[:, large] = np.add(_half_hankel(z[large], 1, line=False), _half_hankel(z[large], -1, line=False))
    functions[:, ~large] = jv([[0], [1]], z[~large])
    return panels.rule(*functions, careful=careful)


def along_ray(edges: ComplexArray, sign: int, ranges: FloatArray, *, line: bool, careful: bool) -> BesselRule:
    """The rule on panels of the upper or the lower ray, by its `sign`."""
    panels = _WavenumberPanels(edges, ranges, line)
    return panels.rule(*_half_hankel(panels.z, sign, line=line), careful=careful)


def joined(one: BesselRule, other: BesselRule) -> BesselRule:
    """Two rules as one."""
    functions = [np.hstack(pair) for pair in zip(one.functions, other.functions, strict=True)]
    variances = [np.hstack(pair) for pair in zip(one.variances, other.variances, strict=True)]
    return BesselRule(np.append(one.nodes, other.nodes), functions, variances)


def _half_hankel(z: ComplexArray, sign: int, *, line: bool) -> _Pair:
    """The halves of the even and the odd function that go as exp(i sign z)."""
    wave = np.exp(1j * sign * z)
    if line:
        return wave * 0.5, wave * (-0.5j * sign)
    order_0, order_1 = scaled_k(-1j * sign * z)
    return order_0 * wave * (-1j * sign / math.pi), order_1 * wave * (-1 / math.pi)


def _halves(x: FloatArray) -> _Pair:
    """Two numbers of 26 bits that sum to each x, so that their products are exact (Dekker, 1971)."""
    scaled = x * (2.0**27 + 1)
    high = scaled - (scaled - x)
    return high, x - high
