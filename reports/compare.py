"""Verdicts on traces."""

import math
from collections.abc import Callable

import numpy as np

from ..analytic.arrivals import arrival_times
from ..analytic.constants import FloatArray
from ..analytic.errors import InputError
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
    span = pulse_span(case.source.waveform)
    unreached = {name: _no_arrival(case, each, traces.t, span) for name, each in receivers.items()} if in_time else {}
    comparisons = []
    for key, values in traces.items():
        if key not in exact:
            raise InputError(f"{'.'.join(key)}: this waveform's fields hold impulses, so only Pi can be compared")
        receiver = receivers[key[0]]
        scale, vanishes = scale_trace(exact, key, case.medium_at(receiver.z))
        defect = _blow_up(traces.t, values) or unreached.get(receiver.name, "")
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


def steep_span(waveform: Waveform) -> tuple[float, float]:
    """The first and last times (s) at which the waveform changes at half its greatest rate."""
    return _half_peak_span(waveform, lambda t: waveform.derivative(t, 1))


def pulse_span(waveform: Waveform) -> tuple[float, float]:
    """The times (s) in which a sample sees the pulse: while it is steep, or far from both its first and last value.

    A step has no such time, and its response goes on changing, so it counts ever after.
    """
    if not waveform.time_scale:
        return waveform.delay, math.inf

    def distance(t: FloatArray) -> FloatArray:
        values = waveform.derivative(t)
        return np.minimum(np.abs(values), np.abs(values - waveform.final_value))

    ends = *steep_span(waveform), *_half_peak_span(waveform, distance)
    return min(ends), max(ends)


def _half_peak_span(waveform: Waveform, function: Callable[[FloatArray], FloatArray]) -> tuple[float, float]:
    knots = waveform.knots
    t = np.interp(np.arange(1, max(8 * (knots.size - 1), 2)) / 8, np.arange(knots.size), knots)
    sizes = np.abs(function(t))
    strong = t[sizes >= sizes.max() / 2]
    return float(strong[0]), float(strong[-1])


def missed_arrivals(case: Case, receiver: Receiver, t: FloatArray, span: tuple[float, float]) -> dict[str, float]:
    """The travel times (s) of the waves whose `pulse_span` holds none of the sorted times `t`."""
    return {
        kind: time
        for kind, time in arrival_times(case, receiver).items()
        if np.searchsorted(t, time + span[0]) == np.searchsorted(t, time + span[1], "right")
    }


def _round_off(values: FloatArray) -> float:
    """What another compiler or processor can change, over the peak.

    That is far more if the data is in single precision, or was printed with no more digits than that has.
    """
    some = values[np.isfinite(values) & (values != 0)]
    some = some[:: max(some.size // 20, 1)].tolist()
    with np.errstate(over="ignore"):
        short = all(
            each == float(np.float32(each)) or math.isclose(each, float(f"{each:.8e}"), rel_tol=1e-14) for each in some
        )
    return 1e-5 if some and short else 1e-11


def _blow_up(t: FloatArray, values: FloatArray) -> str:
    broken = ~np.isfinite(values)
    if not broken.any():
        return ""
    first = int(np.argmax(broken))
    kind = "NaN" if np.isnan(values[first]) else "infinite"
    return f"the trace is {kind} from t = {with_unit(t[first], 's')} ({t[first]:.6g} s)"


def _no_arrival(case: Case, receiver: Receiver, t: FloatArray, span: tuple[float, float]) -> str:
    missed = missed_arrivals(case, receiver, t, span)
    if len(missed) < len(arrival_times(case, receiver)):
        return ""
    first = min(missed.values()) + span[0]
    hint = "; if the times are not in s, say so in the header, as in t (ns)" if t[-1] > 100 * abs(first) else ""
    return (
        f"the {t.size:,} times, {with_unit(t[0], 's')} to {with_unit(t[-1], 's')}, cover no arrival: "
        f"the pulse first reaches this receiver at {with_unit(first, 's')}{hint}"
    )
