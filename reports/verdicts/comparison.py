"""The verdict on each trace of one method."""

import math

import numpy as np

from ...analytic.arrivals import arrival_times
from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.traces import Traces
from ..text import with_unit
from .coverage import missed_arrivals, pulse_span
from .measures import l2_error, peak, peak_error, scale_trace
from .results import Comparison, Curve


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


def _round_off(values: FloatArray) -> float:
    """By how much another compiler or processor could change these values, as a fraction of their peak.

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
