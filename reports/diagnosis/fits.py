"""Fits of the usual faults to a failed trace. They explain a verdict, and never enter one.

Time is in units of the pulse's time scale, and values in units of the exact peak.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.optimize import least_squares

from ...analytic.problem.constants import FloatArray
from ..verdicts.measures import peak

#: Of the grid on which the exact trace is tabulated near its arrivals. A quintic spline is then good to 1e-8.
STEP = 1 / 12
# Each further cause must cut the error by this factor to be believed, as any free parameter cuts it somewhat.
_WORTH = 3.0
# Dispersion is applied by FFT, over at most this many steps.
_MOST_STEPS = 2**16
# Phase errors (rad) at the frequency 1 from which its fit may start: from a few per cent of error to ruin.
_LAGS = 0.004 * 3.0 ** np.arange(6)
# The share of the squared error that a phase error, or a loss, may leave by itself if the grid is to be the cause.
_LAG_LEAVES, _LOSS_LEAVES = 0.4, 0.003
# An echo rises within about this time, which tells it from a drift, and is no larger than this, unlike a blow-up.
_ECHO_RISE, _LARGEST_ECHO = 8.0, 3.0

Function = Callable[[FloatArray], Any]


@dataclass(frozen=True)
class Explanation:
    """The trace is `scale` times the exact one, differentiated, dispersed and delayed, up to the `echo`'s onset.

    None is a cause that is not invoked. `remaining` is the peak error once all those that are have been undone.
    """

    remaining: float
    derivative: int = 0
    scale: float | None = None
    shift: float | None = None
    dispersion: float | None = None
    echo: float | None = None

    @property
    def causes(self) -> int:
        return abs(self.derivative) + sum(
            each is not None for each in (self.scale, self.shift, self.dispersion, self.echo)
        )


@dataclass(frozen=True)
class Evidence:
    """A trace, the exact one on a grid that reaches beyond it, and the spans of time in which waves arrive."""

    t: FloatArray
    values: FloatArray
    expected: FloatArray  # the exact trace at `t`
    grid: FloatArray
    exact: FloatArray
    arrivals: list[tuple[float, float]]
    smooth: bool
    #: The time scale (s), by which a derivative in seconds differs from one in these units.
    unit: float
    #: Whether layers send echoes of echoes, which are not among the `arrivals`.
    rings: bool = False


def explain(evidence: Evidence, error: float, tolerance: float) -> Explanation:
    """The simplest set of causes that accounts for the peak `error`. It is empty if none does."""
    with np.errstate(all="ignore"):
        found = [each for each in _candidates(evidence, tolerance) if _is_a_gain(each, error, tolerance)]
    # A trace of zeros has the error 1, so a larger one makes no explanation more believable.
    found.append(Explanation(min(error, 1.0) if tolerance < 1 else error))
    complete = [each for each in found if each.remaining <= tolerance]
    # Below a tenth of the tolerance, a smaller remainder says no more about the failure.
    best = min(
        complete or found, key=lambda each: max(each.remaining, tolerance / 10) * _WORTH**each.causes + each.remaining
    )
    # A factor that need not be undone for a pass has only helped another cause to fit.
    if best.scale is not None and best.causes > 1 and (left := best.remaining + abs(best.scale - 1)) <= tolerance:
        return replace(best, scale=None, remaining=left)
    return best


def _is_a_gain(found: Explanation, error: float, tolerance: float) -> bool:
    """Whether the causes halve the error. An echo alone may do less, as it takes none of the grid's error with it."""
    is_all_in_echo = found.causes == 1 and found.echo is not None and found.remaining <= tolerance
    return is_all_in_echo or found.remaining <= min(error / 2, 0.5)


def _candidates(evidence: Evidence, tolerance: float) -> Iterator[Explanation]:
    t, values = evidence.t, evidence.values
    spline = make_interp_spline(evidence.grid, evidence.exact, k=5 if evidence.smooth else 1)
    models = {0: spline, 1: spline.derivative(), -1: spline.antiderivative()}
    for derivative, scaled in itertools.product(models, (False, True)):
        model = _clamped(models[derivative], evidence.grid, evidence.unit**-derivative)
        # In SI units a derivative changes the size by orders of magnitude, so most of these can be passed over.
        if not (scaled or 0.2 < peak(values) / (peak(model(evidence.grid)) or math.nan) < 5 or derivative == 0):
            continue
        shapes = [
            (Explanation(0.0), model(t) if derivative else evidence.expected),
            _fit_shift(model, t, values, scaled),
        ]
        if derivative == 0 and evidence.smooth:
            shapes += _fit_dispersion(model, t, values, scaled)
        for explanation, shape in shapes:
            scale = _scale(shape, values) if scaled else None
            residual = np.abs(values / (scale or (math.nan if scaled else 1.0)) - shape) / (peak(shape) or math.nan)
            explanation = replace(explanation, remaining=peak(residual), derivative=derivative, scale=scale)
            yield explanation
            if (onset := _echo_onset(evidence, shape, residual, tolerance, explanation.shift or 0.0)) is not None:
                yield replace(explanation, remaining=peak(residual[t < onset]), echo=onset)


def _clamped(spline: Function, grid: FloatArray, factor: float) -> Function:
    return lambda t: factor * spline(np.clip(t, grid[0], grid[-1]))


def _scale(shape: FloatArray, values: FloatArray) -> float:
    size = peak(shape) or math.nan
    return float((shape / size) @ values / ((shape / size) @ (shape / size)) / size)


def _misfit(shape: FloatArray, values: FloatArray, scaled: bool) -> FloatArray:
    return np.nan_to_num(((_scale(shape, values) if scaled else 1.0) * shape - values) / peak(values), nan=1.0)


def _fit_shift(model: Function, t: FloatArray, values: FloatArray, scaled: bool) -> tuple[Explanation, FloatArray]:
    """The best delay. The search starts where a crest, a trough or the steepest slope of the two traces would meet."""
    span = t[-1] - t[0]
    wide = np.concatenate([t[::4] - span, t, t[::4] + span])
    wide.sort()
    wide = wide[np.append(True, np.diff(wide) > 1e-9 * span)]

    def landmarks(times: FloatArray, trace: FloatArray) -> FloatArray:
        slope = np.abs(np.gradient(trace, times))
        return times[[np.argmax(trace), np.argmin(trace), np.argmax(slope)]]

    def misfit(shift: FloatArray) -> FloatArray:
        return _misfit(model(t - shift), values, scaled)

    starts = np.append(0.0, np.subtract.outer(landmarks(t, values), landmarks(wide, model(wide))))
    best = starts[np.argsort([np.sum(misfit(start) ** 2) for start in starts])[:3]]
    shift = float(min((_descend(misfit, [start]) for start in best), key=attrgetter("cost")).x[0])
    return Explanation(0.0, shift=shift), model(t - shift)


def _descend(misfit: Function, start: list[float]) -> Any:
    """Least squares from a start, in steps of about a hundredth."""

    def from_start(step: FloatArray) -> Any:
        return misfit(start + step)

    fit = least_squares(from_start, np.zeros(len(start)), x_scale=0.01, max_nfev=25, gtol=1e-14)
    fit.x += start
    return fit


def _fit_dispersion(
    model: Function, t: FloatArray, values: FloatArray, scaled: bool
) -> list[tuple[Explanation, FloatArray]]:
    """The best second-order grid error: a phase error as frequency^3, and an error of amplitude as frequency^2.

    Later arrivals have come further, so the phase error may grow in time.
    """
    start, count = t[0] - 2 * _ECHO_RISE, math.ceil((t[-1] - t[0] + 8 * _ECHO_RISE) / STEP)
    if count > _MOST_STEPS:
        return []
    grid, length = start + STEP * np.arange(count), 2 ** math.ceil(math.log2(count))
    exact, undispersed = model(grid), model(t)
    # Differences die away at both ends, even of a trace that ends on a static field.
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum(grid - grid[0], grid[-1] - grid) / _ECHO_RISE, 1.0)) ** 4
    omega = 2 * np.pi * np.fft.rfftfreq(length, STEP)[1:]
    spectrum = np.fft.rfft(np.diff(exact, prepend=exact[0]) * taper, length)[1:] / -np.expm1(-1j * omega * STEP)
    centre = t[np.argmax(np.abs(np.gradient(undispersed, t)))]

    def dispersed(parameters: Any) -> FloatArray:
        lag, growth, damping = parameters
        response = np.exp(-1j * lag * omega**3) * np.exp(np.minimum(-damping * omega**2, 1.0))
        change, later = np.fft.irfft(
            np.pad(spectrum * [response - 1, -1j * omega**3 * response], ((0, 0), (1, 0))), length
        )[:, :count]
        return np.asarray(undispersed + np.interp(t, grid, change + growth * (grid - centre) / 10 * later))

    def misfit(parameters: Any) -> FloatArray:
        return _misfit(dispersed(parameters), values, scaled)

    starts = [[lag, 0.0, 0.0] for lag in (*_LAGS, *-_LAGS)]
    start_at = min(starts, key=lambda each: float(np.sum(misfit(each) ** 2)))
    # The other terms can mimic a wrong pulse width or a misplaced source. So the phase error must lead, or else the
    # loss of high frequencies, which a diffusive scheme has, must explain nearly all by itself.
    base = np.sum(misfit([0.0, 0.0, 0.0]) ** 2) / 2
    if _descend(lambda lag: misfit([lag[0], 0.0, 0.0]), start_at[:1]).cost > _LAG_LEAVES * base:
        loss = _descend(lambda damping: misfit([0.0, 0.0, damping[0]]), [0.01])
        if scaled or loss.x[0] <= 0 or loss.cost > _LOSS_LEAVES * base:
            return []
        start_at = [0.0, 0.0, loss.x[0]]
    best = _descend(misfit, start_at).x
    return [(Explanation(0.0, dispersion=float(best[0])), dispersed(best))]


def _echo_onset(
    evidence: Evidence, shape: FloatArray, residual: FloatArray, tolerance: float, shift: float
) -> float | None:
    """When a burst of error begins, if it is sudden, and comes after the first arrival and with no other."""
    t, worst = evidence.t, peak(residual)
    if not tolerance < worst <= _LARGEST_ECHO:
        return None
    first = t[np.argmax(residual > max(tolerance, 0.3 * worst))]
    before, during = t < first - _ECHO_RISE, (t >= first) & (t <= first + _ECHO_RISE)
    burst, quiet = peak(residual[during]), peak(residual[before])
    crest = t[during][np.argmax(residual[during])] - shift
    if crest < min(end for _, end in evidence.arrivals) or any(
        start <= crest <= end for start, end in evidence.arrivals
    ):
        return None
    # An instability is still growing when the trace ends, and has been for longer than a pulse rises.
    unstable = t[np.argmax(residual)] > t[-1] - 1 and 0.02 < peak(residual[t < t[-1] - _ECHO_RISE / 2]) / worst < 0.8
    is_raised = ~before & (residual > max(min(burst / 10, tolerance), 1.2 * quiet))
    onset = t[np.argmax(is_raised)]
    # A good part of the pulse must have come, and been right, before it.
    early = not peak(shape[t < onset]) > 0.3 * peak(shape)
    if quiet > burst / 4 or unstable or early or (evidence.rings and _spoils_an_echo(t, shape, residual, onset, burst)):
        return None
    # While a true wave passes, an error within the tolerance is the grid's own, and no part of the echo.
    is_due = np.any([(start <= t - shift) & (t - shift <= end) for start, end in evidence.arrivals], axis=0)
    return float(t[np.argmax(is_raised & (~is_due | (residual > tolerance)))])


def _spoils_an_echo(t: FloatArray, shape: FloatArray, residual: FloatArray, onset: float, burst: float) -> bool:
    """Whether a true echo after the `onset`, of about the size of the `burst` of error or more, is wrong too.

    The burst is then that echo, which is missing, misplaced or of the wrong size.
    """
    # A pulse stands out from the mean of its flanks, and a static field or a slow tail does not.
    pulses = np.abs(shape - (np.interp(t - 2, t, shape) + np.interp(t + 2, t, shape)) / 2) / peak(shape)
    strong = (t >= onset) & (pulses > burst / 2)
    return peak(residual[strong]) > burst / 2
