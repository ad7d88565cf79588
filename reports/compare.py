"""Verdicts on traces."""

import math

import numpy as np

from ..analytic.arrivals import arrival_times
from ..analytic.constants import FloatArray
from ..analytic.problem import Case, Receiver
from ..analytic.traces import Traces
from ..analytic.waveforms import Waveform
from .measures import l2_error, peak, peak_error, scale_trace
from .results import Comparison, Curve
from .text import with_unit


def compare(
    name: str, case: Case, method: str, traces: Traces, exact: Traces, tolerance: float, *, in_time: bool = True
) -> list[Comparison]:
    """Each of a method's traces against the `exact` ones, which are at the same times.

    Without `in_time` the traces are functions of something else, such as the Laplace variable.
    """
    receivers = {receiver.name: receiver for receiver in case.receivers}
    start, end = active_times(case.source.waveform)
    comparisons = []
    for key, values in traces.items():
        receiver = receivers[key[0]]
        scale, vanishes = scale_trace(exact, key, case.medium_at(receiver.z))
        defect = _blow_up(traces.t, values) or (_no_arrival(case, receiver, traces.t, start, end) if in_time else "")
        if not defect and not peak(scale):
            defect = "the exact field is zero at all of these times, so nothing was compared"
        comparisons.append(
            Comparison(
                case=name,
                method=method,
                receiver=key[0],
                component=key[1],
                peak_error=peak_error(values, exact[key], scale),
                l2_error=l2_error(values, exact[key], scale),
                tolerance=tolerance,
                defect=defect,
                round_off=_round_off(values),
                curve=Curve(traces.t, values, exact[key], scale, vanishes) if in_time else None,
            )
        )
    return comparisons


def active_times(waveform: Waveform) -> tuple[float, float]:
    """The first and last times (s) at which the waveform changes at half its greatest rate.

    A step has no rate, and its response goes on changing, so it counts as active ever after.
    """
    knots = waveform.knots
    if knots.size == 1:
        return float(knots[0]), math.inf
    t = np.interp(np.arange(1, 8 * (knots.size - 1)) / 8, np.arange(knots.size), knots)
    rate = np.abs(waveform.derivative(t, 1))
    active = t[rate >= rate.max() / 2]
    return float(active[0]), float(active[-1])


def _round_off(values: FloatArray) -> float:
    """What another compiler or processor can change, over the peak: for single-precision data, and for double."""
    with np.errstate(over="ignore"):
        return 1e-5 if values.any() and np.array_equal(values, values.astype(np.float32)) else 1e-11


def _blow_up(t: FloatArray, values: FloatArray) -> str:
    broken = ~np.isfinite(values)
    if not broken.any():
        return ""
    first = int(np.argmax(broken))
    kind = "NaN" if np.isnan(values[first]) else "infinite"
    return f"the trace is {kind} from t = {with_unit(t[first], 's')} ({t[first]:.6g} s)"


def _no_arrival(case: Case, receiver: Receiver, t: FloatArray, start: float, end: float) -> str:
    arrivals = arrival_times(case, receiver).values()
    if any(t[0] <= arrival + end and t[-1] >= arrival + start for arrival in arrivals):
        return ""
    return (
        f"the times, {with_unit(t[0], 's')} to {with_unit(t[-1], 's')}, cover no arrival: "
        f"the pulse first reaches this receiver at {with_unit(min(arrivals) + start, 's')}"
    )
