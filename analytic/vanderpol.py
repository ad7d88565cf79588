"""Van der Pol's closed form, for a source and receivers that all lie on the boundary.

Let mu_1 = mu_2, n^2 = eps_2 / eps_1 > 1 and T = v_1 t / r. After a unit step of the moment, the total potential
is g(T) / (4 pi eps_1 r), where

    g = 0                                                           for T < 1,
    g = 2 n^4 / (n^4 - 1) * (1 - ((n^2 + 1) T^2 - n^2)^(-1/2))      for 1 < T < n,
    g = 2 n^2 / (n^2 + 1)                                           for T > n.

Since g is continuous, any moment f gives a sum of waves delayed by tau = T r / v_1. With <u> for the integral
of g'(T) u(t - tau) over 1 < T < n,

    Pi   = <f> / (4 pi eps_1 r),
    Ez   = -(1 / r) d/dr (r dPi/dr) = -<f + tau f' + tau^2 f''> / (4 pi eps_1 r^3),
    Hphi = -eps_1 d/dt dPi/dr       = <f' + tau f''> / (4 pi r^2).

Er needs a derivative across the boundary, which the formula does not give.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss

from .problem.case import Case
from .problem.constants import FloatArray, IndexArray
from .problem.errors import NotApplicableError, SolverError, check_type, checked_number
from .problem.sources import Source
from .problem.traces import Key, Traces

# On a panel f is a polynomial of degree 24 at most, and g' is smooth. The first rule is exact to round-off,
# and the second so nearly that its distance from the first is a useful bound.
_RULE, _CHECK_RULE = leggauss(22), leggauss(16)
# The relative error of a travel time, or of a sum against the sizes of its terms: a few roundings.
_ROUND_OFF = 4e-16
# Panels in one block: about 30 MB.
_BLOCK = 20_000
# The peak is sought at no more than so many times in the first arrival.
_MOST_PROBES = 48


@dataclass(frozen=True)
class _Surface:
    """The function g, by its `contrast` n^2 - 1. Its argument is x = T - 1, which keeps its digits at the onset."""

    contrast: float

    @property
    def duration(self) -> float:
        """n - 1."""
        return self.contrast / (1 + math.sqrt(1 + self.contrast))

    @property
    def onset(self) -> float:
        """The x over which g' first falls off: nearly its distance to the singularity just before T = 1."""
        return 1 / (2 * (self.contrast + 2))

    @property
    def edges(self) -> FloatArray:
        """Values of x that cut the duration into panels, none longer than its distance from that singularity."""
        doublings = np.arange(math.ceil(math.log2(1 + self.duration / self.onset)))
        return np.append(self.onset * (2.0**doublings - 1), self.duration)

    def step_response(self, x: FloatArray) -> FloatArray:
        """g."""
        x = np.clip(x, 0.0, self.duration)
        rise = -np.expm1(-0.5 * np.log1p((self.contrast + 2) * x * (2 + x)))
        return np.asarray(2 * (1 + self.contrast) ** 2 / (self.contrast * (self.contrast + 2)) * rise)

    def slope(self, x: FloatArray) -> FloatArray:
        """g', for 0 <= x <= n - 1."""
        square = 1 + (self.contrast + 2) * x * (2 + x)
        return np.asarray(2 * (1 + self.contrast) ** 2 / self.contrast * (1 + x) / (square * np.sqrt(square)))


def check_applicable(case: Case) -> None:
    """Raise `NotApplicableError` unless the case lies in the domain of the formula."""
    check_type("case", case, Case)
    raised = [receiver for receiver in case.receivers if receiver.z != 0]
    if case.source.height != 0:
        reason = f"the source on the boundary, but its height is {case.source.height:g} m"
    elif raised:
        reason = f"every receiver on the boundary, but {raised[0].name!r} has z = {raised[0].z:g} m"
    elif case.upper.mu_r != case.lower.mu_r:
        reason = f"equal permeabilities, but mu_r is {case.upper.mu_r!r} above and {case.lower.mu_r!r} below"
    elif case.lower.eps_r <= case.upper.eps_r:
        reason = f"a denser lower medium, but eps_r is {case.upper.eps_r!r} above and {case.lower.eps_r!r} below"
    else:
        return
    raise NotApplicableError(f'Van der Pol\'s formula needs {reason}; use the method "cagniard" or "sommerfeld"')


def solve(case: Case, *, tolerance: float = 1e-12) -> Traces:
    """The total Pi, and Ez and Hphi too if the moment is smooth enough for them to be functions of time.

    Raises `SolverError` if the error is over `tolerance` times a trace's peak over all time. The result's
    `errors` also count the rounding of travel times, which the tolerance does not, since no method can avoid it.
    """
    check_applicable(case)
    tolerance = checked_number("tolerance", tolerance, 1e-14, 0.1)
    surface = _Surface((case.lower.eps_r - case.upper.eps_r) / case.upper.eps_r)
    components = [name for name in case.source.components(by_radius=True) if name != "Er"]
    source, delay = case.source.without_delay(), case.source.waveform.delay
    values: dict[Key, FloatArray] = {}
    errors: dict[Key, float] = {}
    for receiver in case.receivers:
        r, permittivity = receiver.r, case.upper.permittivity
        travel = r / case.upper.speed
        lag = case.times - delay - travel
        sums, sum_errors = _response(source, surface, travel, lag)
        probed, _ = _response(source, surface, travel, _probe_lags(source, surface, travel))
        # What the rounding of the times does to the result is found by moving them that much.
        rounding = _ROUND_OFF * (travel + np.abs(case.times) + abs(delay))
        moved, _ = _response(source, surface, travel, lag + rounding)
        factors = np.array([1 / (permittivity * r), -1 / (permittivity * r**3), 1 / r**2]) / (4 * math.pi)
        for row, name in enumerate(components):
            trace, error = sums[row], sum_errors[row].max()
            peak = max(np.abs(trace).max(), np.abs(probed[row]).max())
            if not error <= tolerance * peak:
                raise SolverError(
                    f"Van der Pol's {name} at {receiver.name!r} has an estimated error of {error / peak:.1e}, "
                    f"over the tolerance of {tolerance:g}; loosen the tolerance"
                )
            values[receiver.name, name] = factors[row] * trace
            errors[receiver.name, name] = float(abs(factors[row]) * (error + np.abs(moved[row] - trace).max()))
    return Traces(case.times, values, errors=errors, settings={"tolerance": tolerance})


def _probe_lags(source: Source, surface: _Surface, travel: float) -> FloatArray:
    """Times (s), less the travel time, at which to seek the peak: in the first arrival and after the last."""
    start, stop = source.waveform.support
    spread = source.waveform.times_across(min(4 * source.waveform.knots.size, _MOST_PROBES))
    return np.append(spread, 2 * stop - start + travel * surface.duration)


def _response(source: Source, surface: _Surface, travel: float, lag: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The brackets of the module's formulas, and their errors, at the times `travel` + `lag` (s), with no delay."""
    if source.jump_order == 0:
        step = source.amplitude * surface.step_response(lag / travel)[None]
        return step, _ROUND_OFF * np.abs(step)
    knots, edges = source.waveform.knots, travel * surface.edges
    first = np.searchsorted(knots, lag - edges[-1])
    most = int((np.searchsorted(knots, lag) - first).max())
    sums, errors = np.empty((2, 3 if "Ez" in source.components(by_radius=True) else 1, lag.size))
    count = max(1, _BLOCK // (most + edges.size))
    for start in range(0, lag.size, count):
        block = slice(start, start + count)
        crossed = knots[np.minimum(first[block, None] + np.arange(most), knots.size - 1)]
        row, low, width = _panels(lag[block], crossed, edges, knots[0])
        fine, rough = (
            _terms(source, surface, travel, lag[block][row], low, width, rule) for rule in (_RULE, _CHECK_RULE)
        )
        error = np.abs(fine.sum(axis=2) - rough.sum(axis=2)) + _ROUND_OFF * np.abs(fine).sum(axis=2)
        for total, by_panel in ((sums, fine.sum(axis=2)), (errors, error)):
            total[:, block] = [np.bincount(row, each, lag[block].size) for each in by_panel]
    return sums, errors


def _panels(
    lag: FloatArray, knots: FloatArray, edges: FloatArray, onset: float
) -> tuple[IndexArray, FloatArray, FloatArray]:
    """Each panel's time index, start and width (s) in tau - r / v_1: cut at the `edges` and at that time's `knots`."""
    cuts = np.hstack([np.broadcast_to(edges, (lag.size, edges.size)), lag[:, None] - knots])
    cuts = np.sort(np.clip(cuts, 0.0, np.clip(lag - onset, 0.0, edges[-1])[:, None]), axis=1)
    widths = np.diff(cuts, axis=1)
    row, column = np.nonzero(widths)
    return row, cuts[row, column], widths[row, column]


def _terms(
    source: Source,
    surface: _Surface,
    travel: float,
    lag: FloatArray,
    low: FloatArray,
    width: FloatArray,
    rule: tuple[FloatArray, FloatArray],
) -> FloatArray:
    """The terms of a Gauss rule for each bracket, with the shape (brackets, panels, nodes)."""
    nodes, weights = rule
    offset = np.outer(width / 2, 1 + nodes)
    # Both arguments count from the panel's start, so that a long delay does not round the nodes of a short pulse.
    behind, emitted = low[:, None] + offset, (lag - low)[:, None] - offset
    weight = surface.slope(behind / travel) * np.outer(width / (2 * travel), weights)
    moment = source.moment(emitted)
    if "Ez" not in source.components(by_radius=True):
        return (weight * moment)[None]
    tau = travel + behind
    magnetic = source.moment(emitted, 1) + tau * source.moment(emitted, 2)
    return np.asarray(weight * np.stack([moment, moment + tau * magnetic, magnetic]))
