"""Gauss quadrature along the wavenumber path: the nodes, and at each range the weights times the Bessel functions."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import j0, j1, jv

from ...analytic.problem.constants import EPSILON, ComplexArray, FloatArray
from ..bessel import scaled_k
from ..legendre import gauss_rule
from .field_integrals import density
from .wavenumber_path import NODES_PER_PANEL

# The |z| from which a Bessel function is faster to compute as the mean of two Hankel functions.
_HANKEL_LIMIT = 20.0

_Pair = tuple[NDArray[Any], NDArray[Any]]


class BesselRule(NamedTuple):
    """A quadrature rule whose weights include the Bessel functions.

    `functions` holds the even and the odd function times the weights, each as (range, node), and `variances` holds
    their squared round-off errors.
    """

    nodes: ComplexArray
    functions: list[NDArray[Any]]
    variances: list[FloatArray]


class _WavenumberPanels:
    """The Gauss panels between some `edges` (1/m), and z (range, node), each range (m) times each of their nodes."""

    def __init__(self, edges: ComplexArray, ranges: FloatArray, line: bool) -> None:
        x, w = gauss_rule(NODES_PER_PANEL)
        half = np.diff(edges)[:, None] / 2
        self._ranges, self._starts, self._offsets = ranges[:, None], edges[:-1, None], half * (1 + x)
        self.nodes = (self._starts + self._offsets).ravel()
        self.weights = (half * w).ravel() * density(self.nodes, line=line)
        self.z: ComplexArray = self._ranges * self.nodes

    def rule(self, even: NDArray[Any], odd: NDArray[Any], *, low_round_off: bool) -> BesselRule:
        """The rule that has these values of the even and the odd function at z.

        Rounding a large z puts a random error in each function, proportional to z times the other function.
        `low_round_off` corrects that error to first order.
        """
        phase = np.abs(self.z) / 2
        if low_round_off:
            correction = self._argument_round_off() * (phase > 1)
            even, odd = even - correction * odd, odd + correction * even
            phase = np.minimum(phase, 1 + self._ranges * np.abs(self._offsets.ravel()) / 2)
        weights = self.weights if np.iscomplexobj(even) else self.weights.real
        even, odd = even * weights, odd * weights
        sizes = np.abs(even), np.abs(odd)
        variances = [(EPSILON * (3 * own + phase * other)) ** 2 for own, other in (sizes, sizes[::-1])]
        return BesselRule(self.nodes, [even, odd], variances)

    def _argument_round_off(self) -> FloatArray:
        """The exact real part of z less the rounded one, from rounding both the node and its product with a range."""
        nodes = self.nodes.real
        in_nodes = (self._offsets.real - (nodes.reshape(-1, NODES_PER_PANEL) - self._starts.real)).ravel()
        (a, b), (c, d) = _dekker_split(self._ranges), _dekker_split(nodes)
        return np.asarray(a * c - self.z.real + a * d + b * c + b * d + self._ranges * in_nodes)


def along_axis(edges: ComplexArray, ranges: FloatArray, *, line: bool, low_round_off: bool) -> BesselRule:
    """The rule on panels on or near the real axis."""
    panels = _WavenumberPanels(edges, ranges, line)
    z = panels.z if edges.imag.any() else panels.z.real
    if line:
        return panels.rule(np.cos(z), np.sin(z), low_round_off=low_round_off)
    if not (low_round_off or np.iscomplexobj(z)):  # these are fast, but round their argument again
        return panels.rule(j0(z.real), j1(z.real), low_round_off=False)
    z = panels.z
    functions, large = np.empty((2, *z.shape), complex), np.abs(z) >= _HANKEL_LIMIT
    functions[:, large] = np.add(_half_hankel(z[large], 1, line=False), _half_hankel(z[large], -1, line=False))
    functions[:, ~large] = jv([[0], [1]], z[~large])
    return panels.rule(*functions, low_round_off=low_round_off)


def along_ray(edges: ComplexArray, sign: int, ranges: FloatArray, *, line: bool, low_round_off: bool) -> BesselRule:
    """The rule on panels of the upper ray (`sign` 1) or the lower ray (-1), with Hankel functions."""
    panels = _WavenumberPanels(edges, ranges, line)
    return panels.rule(*_half_hankel(panels.z, sign, line=line), low_round_off=low_round_off)


def joined(one: BesselRule, other: BesselRule) -> BesselRule:
    """One rule with the nodes of both."""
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


def _dekker_split(x: FloatArray) -> _Pair:
    """Two numbers of 26 bits that sum to each x, so that their products are exact (Dekker, 1971)."""
    scaled = x * (2.0**27 + 1)
    high = scaled - (scaled - x)
    return high, x - high
