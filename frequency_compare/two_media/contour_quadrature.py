"""Adaptive Gauss quadrature of the Sommerfeld integrals along a path, for a band of frequencies at once.

A leg is parametrised as offset = span u^2, which removes the square root at an anchor that is a branch point.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ...analytic.problem.constants import BoolArray, ComplexArray, FloatArray, IndexArray
from ...analytic.problem.errors import SolverError
from ..delayed_spectra import ROUND_OFF, DelayedSpectrum
from ..legendre import analysis_matrix, gauss_rule
from .contours import Contour, choose_path
from .link import ROWS, Link
from .slowness_integrands import integrands, vertical_time, vertical_time_change

# The values of u at which a leg may first be cut. They span 60 decades of slowness, as the static limit needs.
_LADDER = np.array([0.5**rung for rung in range(100, -1, -1)])
# The change in s tau over the panel next to an anchor: about one oscillation.
_FIRST_PHASE = 6.0
# The integrand is dropped this many nepers below the tolerance, to allow for the powers of p that multiply it.
_SPARE_DECAY = 14.0
# Values of one integrand in a block, and panels by frequencies on a path: about 20 MB and 60 MB in all.
_BLOCK, _MOST_PANELS = 50_000, 400_000


@dataclass(frozen=True)
class _Legs:
    """The legs of a path as columns, with the wave that each belongs to and its anchor's lag (s) behind that wave."""

    anchor: FloatArray
    span: ComplexArray
    outward: BoolArray
    lag: ComplexArray
    wave: IndexArray
    delays: list[float]
    split: bool


def integrate(link: Link, s: ComplexArray, tolerance: float) -> list[DelayedSpectrum]:
    """The integrals at a band of frequencies `s` (1/s), aiming at a relative error of `tolerance`."""
    legs = _gather(link, choose_path(link, s), float(np.abs(s).max()))
    order = min(24, 6 + math.ceil(-1.4 * math.log10(tolerance)))
    leg, low, high = _first_panels(link, legs, s, tolerance)
    shape = (len(ROWS), s.size, len(legs.delays))
    total, total_error = np.zeros(shape, complex), np.zeros(shape)
    weight = np.exp(-np.outer(s.real, np.subtract(legs.delays, legs.delays[0])).clip(-700.0))
    while leg.size:
        if leg.size * s.size > _MOST_PANELS:
            raise SolverError(
                f"the Sommerfeld integral at {link.place} does not converge near s = {s[0]:.3g}; "
                "loosen the tolerance, or move s nearer to the real or the imaginary axis"
            )
        value, error, size = _apply_rule(link, legs, s, leg, low, high, order)
        member = legs.wave[leg, None] == np.arange(shape[2])
        scale = (np.abs(total + value @ member) * weight).sum(axis=2, keepdims=True)
        # A quarter, because the error of a path is that of its few worst panels.
        coarse = (error * weight[:, legs.wave[leg]] > tolerance / 4 * scale) & (error > ROUND_OFF * size)
        again = coarse.any(axis=(0, 1))
        member[again] = False
        total += value @ member
        total_error += (error + ROUND_OFF * size) @ member
        leg, low, high = leg[again], low[again], high[again]
        middle = (low + high) / 2
        leg, low, high = np.tile(leg, 2), np.append(low, middle), np.append(middle, high)
    return [
        DelayedSpectrum(delay, total[..., k], total_error[..., k])
        for k, delay in enumerate(legs.delays)
        if total[..., k].any()
    ]


def _gather(link: Link, path: Contour, frequency: float) -> _Legs:
    """Group the legs into waves. Anchors within a radian of each other share one, and so share its rounded delay."""
    delays: list[float] = []
    lags, waves = [], []
    previous, lag = path.legs[0].anchor, 0.0
    for leg in path.legs:
        if step := leg.anchor - previous:
            change = vertical_time_change(link, np.array([previous]), np.array([step + 0j]), np.array([True]))
            lag += step * link.r + change[0].real
        time = leg.anchor * link.r + vertical_time(link, leg.anchor)
        if not delays or frequency * abs(lag) > 1:
            delays.append(time.real)
            lag = 0.0
        lags.append([complex(lag, time.imag)])
        waves.append(len(delays) - 1)
        previous = leg.anchor
    return _Legs(
        anchor=np.array([[leg.anchor] for leg in path.legs]),
        span=np.array([[leg.span] for leg in path.legs]),
        outward=np.array([[leg.outward] for leg in path.legs]),
        lag=np.array(lags),
        wave=np.array(waves),
        delays=delays,
        split=path.split,
    )


def _clearance(link: Link, anchor: float) -> float:
    """The distance (s/m) from an anchor to the nearest singularity other than itself.

    The zeros of the TM and TE denominators are on another sheet, and are felt only around a branch point.
    """
    distances = [abs(point - anchor) for point in (0.0, *link.slownesses)]
    n_1, n_2 = link.slownesses
    for near, far in link.constants.values():
        if anchor in link.slownesses and near != far:
            squared_gamma = (near if anchor == n_1 else far) ** 2 * (n_2**2 - n_1**2) / (far**2 - near**2)
            distances.append(abs(squared_gamma / (anchor + cmath.sqrt(anchor**2 - squared_gamma))))
    return min(distance for distance in distances if distance)


def _first_panels(
    link: Link, legs: _Legs, s: ComplexArray, tolerance: float
) -> tuple[IndexArray, FloatArray, FloatArray]:
    """Each panel's leg and its ends in u. Panels double away from the anchor until the integrand is negligible."""
    offset = legs.span * _LADDER**2
    change = vertical_time_change(link, legs.anchor, offset, legs.outward) + legs.split * link.r * offset
    clearance = np.array([[_clearance(link, anchor)] for anchor in legs.anchor[:, 0]])
    plain = (np.abs(offset) <= clearance) & (np.abs(s).max() * np.abs(change) <= _FIRST_PHASE)
    first = np.maximum(np.logical_and.accumulate(plain, axis=1).sum(axis=1, keepdims=True) - 1, 0)

    behind = legs.lag + (np.array(legs.delays)[legs.wave, None] - legs.delays[0])
    decay = (s[:, None, None] * (behind + change)).real
    if not legs.split:
        decay -= np.abs((s[:, None, None] * offset).real) * link.r
    # Near the slower medium's branch point the factor p^3 may outweigh the decay.
    limit = _SPARE_DECAY - math.log(tolerance) + 3 * np.log(np.maximum(legs.anchor / min(link.slownesses), 1.0))
    alive = decay.min(axis=0) < limit
    alive[:, 1:] |= alive[:, :-1].copy()
    leg, rung = np.nonzero(alive & (np.arange(_LADDER.size) >= first))
    return leg, np.where(rung == first[leg, 0], 0.0, _LADDER[rung] / 2), _LADDER[rung]


def _apply_rule(
    link: Link, legs: _Legs, s: ComplexArray, leg: IndexArray, low: FloatArray, high: FloatArray, order: int
) -> tuple[ComplexArray, FloatArray, FloatArray]:
    """Each panel's integral, its error, and the integral of its terms' sizes: (rows, frequencies, panels)."""
    nodes, weights = gauss_rule(order)
    last_terms = analysis_matrix(order)[:, -2:]
    shape = (len(ROWS), s.size, leg.size)
    value, tail, size = np.zeros(shape, complex), np.zeros((*shape, 2), complex), np.zeros(shape)
    count = max(1, _BLOCK // (order * s.size))
    for start in range(0, leg.size, count):
        block = slice(start, start + count)
        which, half = leg[block], (high[block, None] - low[block, None]) / 2
        u = low[block, None] + half * (1 + nodes)
        span, outward = legs.span[which], legs.outward[which]
        step = np.where(outward, 2, -2) * span * half * u
        for row, samples in integrands(
            link, s, legs.anchor[which], span * u * u, outward, legs.lag[which], step, split=legs.split
        ):
            value[row, :, block] += samples @ weights
            tail[row, :, block] += samples @ last_terms
            size[row, :, block] += np.abs(samples) @ weights
    # The rule is exact to twice the degree of the last terms, so its relative error is near the square of theirs.
    # The power 3/2 leaves room for a series that decays unevenly.
    last = np.abs(tail).sum(axis=-1)
    return value, last * np.sqrt(np.divide(last, size, out=np.zeros(shape), where=size > 0)), size
