"""Adaptive Gauss quadrature of the Sommerfeld integrals along a contour, for a band of frequencies at once.

Each leg (straight segment) of the contour starts from an anchor on the real slowness axis. The slowness on it is
written as anchor + span u^2, which removes the square-root singularity if the anchor is a branch point.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ...analytic.problem.constants import BoolArray, ComplexArray, FloatArray, IndexArray
from ...analytic.problem.errors import SolverError
from ..delayed_spectra import ROUND_OFF, DelayedSpectrum
from ..legendre import analysis_matrix, gauss_rule
from .contours import Contour, choose_contour
from .link import ROWS, Link
from .slowness_integrands import integrands, vertical_time, vertical_time_change

# The values of a contour leg's parameter u at which its initial Gauss panels may end. They span 60 decades of slowness,
# as the static limit needs.
_PANEL_EDGES = np.array([0.5**power for power in range(100, -1, -1)])
# The largest change in the integrand's exponent, s tau, across the first Gauss panel of a contour leg: about one
# oscillation.
_FIRST_PHASE = 6.0
# The integrand is dropped where its exponential factor is this many e-foldings below the tolerance. They allow for the
# powers of the slowness p that multiply that factor.
_SPARE_E_FOLDS = 14.0
# The number of values of one integrand that are computed at once. All the arrays then take about 20 MB.
_VALUES_PER_BLOCK = 50_000
# The limit on the number of Gauss panels times the number of frequencies in one round of bisection, which takes about
# 60 MB.
_MOST_PANELS = 400_000


@dataclass(frozen=True)
class _LegArrays:
    """A contour's legs as arrays with a row for each leg, grouped into waves that have the `delays` (s).

    `wave` is the index of a leg's wave, and `lag` (s) is the complex travel time at its anchor less that wave's delay.
    """

    anchor: FloatArray
    span: ComplexArray
    outward: BoolArray
    lag: ComplexArray
    wave: IndexArray
    delays: list[float]
    hankel: bool


def integrate(link: Link, s: ComplexArray, tolerance: float) -> list[DelayedSpectrum]:
    """The Sommerfeld integrals as waves, at a band of frequencies `s` (1/s), aiming at this relative `tolerance`."""
    legs = _group_legs(link, choose_contour(link, s), float(np.abs(s).max()))
    order = min(24, 6 + math.ceil(-1.4 * math.log10(tolerance)))
    leg, low, high = _first_panels(link, legs, s, tolerance)
    shape = (len(ROWS), s.size, len(legs.delays))
    total, total_error = np.zeros(shape, complex), np.zeros(shape)
    damping = np.exp(-np.outer(s.real, np.subtract(legs.delays, legs.delays[0])).clip(-700.0))
    while leg.size:
        if leg.size * s.size > _MOST_PANELS:
            raise SolverError(
                f"the Sommerfeld integral at {link.place} does not converge near s = {s[0]:.3g}; "
                "loosen the tolerance, or move s nearer to the real or the imaginary axis"
            )
        value, error, size = _apply_rule(link, legs, s, leg, low, high, order)
        in_wave = legs.wave[leg, None] == np.arange(shape[2])
        scale = (np.abs(total + value @ in_wave) * damping).sum(axis=2, keepdims=True)
        # Each panel may take a quarter of the tolerance, because a contour's few worst panels make up its error.
        is_too_coarse = (error * damping[:, legs.wave[leg]] > tolerance / 4 * scale) & (error > ROUND_OFF * size)
        to_halve = is_too_coarse.any(axis=(0, 1))
        in_wave[to_halve] = False
        total += value @ in_wave
        total_error += (error + ROUND_OFF * size) @ in_wave
        leg, low, high = leg[to_halve], low[to_halve], high[to_halve]
        middle = (low + high) / 2
        leg, low, high = np.tile(leg, 2), np.append(low, middle), np.append(middle, high)
    return [
        DelayedSpectrum(delay, total[..., k], total_error[..., k])
        for k, delay in enumerate(legs.delays)
        if total[..., k].any()
    ]


def _group_legs(link: Link, contour: Contour, frequency: float) -> _LegArrays:
    """Group the legs into waves. Anchors within a radian of phase share a wave, and so share its rounded delay."""
    delays: list[float] = []
    lags, waves = [], []
    previous, lag = contour.legs[0].anchor, 0.0
    for leg in contour.legs:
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
    return _LegArrays(
        anchor=np.array([[leg.anchor] for leg in contour.legs]),
        span=np.array([[leg.span] for leg in contour.legs]),
        outward=np.array([[leg.outward] for leg in contour.legs]),
        lag=np.array(lags),
        wave=np.array(waves),
        delays=delays,
        hankel=contour.hankel,
    )


def _singularity_distance(link: Link, anchor: float) -> float:
    """The distance (s/m) from a leg's `anchor` to the integrand's nearest singularity, ignoring any at the anchor.

    The zeros of the TM and TE denominators are on another sheet, and matter only to an anchor at a branch point.
    """
    distances = [abs(point - anchor) for point in (0.0, *link.slownesses)]
    n_1, n_2 = link.slownesses
    for a_1, a_2 in link.constants.values():
        if anchor in link.slownesses and a_1 != a_2:
            squared_gamma = (a_1 if anchor == n_1 else a_2) ** 2 * (n_2**2 - n_1**2) / (a_2**2 - a_1**2)
            distances.append(abs(squared_gamma / (anchor + cmath.sqrt(anchor**2 - squared_gamma))))
    return min(distance for distance in distances if distance)


def _first_panels(
    link: Link, legs: _LegArrays, s: ComplexArray, tolerance: float
) -> tuple[IndexArray, FloatArray, FloatArray]:
    """Each initial panel's leg and its ends in u. Panels double in length until the integrand is negligible."""
    offset = legs.span * _PANEL_EDGES**2
    change = vertical_time_change(link, legs.anchor, offset, legs.outward) + legs.hankel * link.r * offset
    singularity_distance = np.array([[_singularity_distance(link, anchor)] for anchor in legs.anchor[:, 0]])
    fits_one_panel = (np.abs(offset) <= singularity_distance) & (np.abs(s).max() * np.abs(change) <= _FIRST_PHASE)
    first = np.maximum(np.logical_and.accumulate(fits_one_panel, axis=1).sum(axis=1, keepdims=True) - 1, 0)

    total_lag = legs.lag + (np.array(legs.delays)[legs.wave, None] - legs.delays[0])
    decay = (s[:, None, None] * (total_lag + change)).real
    if not legs.hankel:
        decay -= np.abs((s[:, None, None] * offset).real) * link.r
    # Near the slower medium's branch point the factor p^3 may outweigh the decay.
    limit = _SPARE_E_FOLDS - math.log(tolerance) + 3 * np.log(np.maximum(legs.anchor / min(link.slownesses), 1.0))
    is_significant = decay.min(axis=0) < limit
    is_significant[:, 1:] |= is_significant[:, :-1].copy()
    leg, edge = np.nonzero(is_significant & (np.arange(_PANEL_EDGES.size) >= first))
    return leg, np.where(edge == first[leg, 0], 0.0, _PANEL_EDGES[edge] / 2), _PANEL_EDGES[edge]


def _apply_rule(
    link: Link, legs: _LegArrays, s: ComplexArray, leg: IndexArray, low: FloatArray, high: FloatArray, order: int
) -> tuple[ComplexArray, FloatArray, FloatArray]:
    """Each panel's integral, its error, and the integral of its terms' magnitudes, as (component, s, panel)."""
    nodes, weights = gauss_rule(order)
    last_terms = analysis_matrix(order)[:, -2:]
    shape = (len(ROWS), s.size, leg.size)
    value, tail, size = np.zeros(shape, complex), np.zeros((*shape, 2), complex), np.zeros(shape)
    count = max(1, _VALUES_PER_BLOCK // (order * s.size))
    for start in range(0, leg.size, count):
        block = slice(start, start + count)
        block_legs, half = leg[block], (high[block, None] - low[block, None]) / 2
        u = low[block, None] + half * (1 + nodes)
        span, outward = legs.span[block_legs], legs.outward[block_legs]
        step = np.where(outward, 2, -2) * span * half * u
        for row, samples in integrands(
            link, s, legs.anchor[block_legs], span * u * u, outward, legs.lag[block_legs], step, hankel=legs.hankel
        ):
            value[row, :, block] += samples @ weights
            tail[row, :, block] += samples @ last_terms
            size[row, :, block] += np.abs(samples) @ weights
    # Gauss's rule is exact to twice the degree of the last Legendre terms, so its relative error is near the square of
    # their relative size. The power 3/2 in place of 2 leaves room for a series that decays unevenly.
    tail_size = np.abs(tail).sum(axis=-1)
    return value, tail_size * np.sqrt(np.divide(tail_size, size, out=np.zeros(shape), where=size > 0)), size
