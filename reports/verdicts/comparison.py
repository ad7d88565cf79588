"""The verdict on each trace of one method."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.traces import Traces
from ...analytic.problem.units import symbol
from ...fdtd_compare.recording import Recording
from ..text import with_unit
from .coverage import Sampling
from .measures import l2_error, peak, peak_error, scale_trace
from .results import Comparison, Coverage, Curve, source_wave
from .wave_sizes import WaveSizes


class _Measured(NamedTuple):
    """A trace's errors, the samples behind them, and the component that they are measured against."""

    comparison: Comparison
    curve: Curve
    yardstick: str


def compare(
    name: str, method: str, recording: Recording, exact: Traces, tolerance: float, by_source: Sequence[Traces] = ()
) -> list[Comparison]:
    """Judge each trace of a `recording` of the case `name` against the `exact` ones, which are at the same times.

    A trace is judged up to its receiver's end. With several sources, `by_source` holds the exact traces of each.
    """
    case = recording.case
    sources = [
        (Sampling(each), WaveSizes(each, own, tolerance))
        for each, own in zip(recording.by_source(), by_source or [exact], strict=True)
    ]
    measured = [each for pair in _judged(recording, exact) for each in _measured(name, case, method, *pair, tolerance)]
    unseen = _unseen([sampling for sampling, _ in sources], measured)
    comparisons = []
    for each, curve, yardstick in measured:
        key = each.receiver, each.component
        arrivals = tuple(
            arrival._replace(kind=source_wave(arrival.kind, index))
            for index, (sampling, sizes) in enumerate(sources)
            for arrival in sampling.arrivals(key, sizes, curve.scale)
        )
        size = peak(curve.exact) / (peak(curve.scale) or math.nan)
        defect = _blow_up(curve.t, curve.values) or unseen[each.receiver] or each.defect
        # An inversion from frequency spreads its error over all times, so a window that holds little of the field may
        # hold nothing else. Cagniard-de Hoop works in time, and has no such floor.
        floor = 0.0 if case.stack.is_simple or defect else exact.errors.get(key, 0.0) / peak(curve.scale)
        coverage = Coverage((float(curve.t[0]), float(curve.t[-1])), curve.t.size, arrivals, yardstick, size)
        defect = defect or _blow_up(recording.traces.t, recording.traces[key])  # no target explains that
        comparisons.append(replace(each, defect=defect, floor=floor, coverage=coverage, curve=curve))
    return comparisons


def _unseen(samplings: Sequence[Sampling], measured: Sequence[_Measured]) -> dict[str, str]:
    """By receiver, why its times test nothing. That is empty if they see the pulse of any source."""
    scales = defaultdict(list)
    for each in measured:
        scales[each.comparison.receiver].append(each.curve.scale)
    defects = {receiver: [each.defect(receiver, own) for each in samplings] for receiver, own in scales.items()}
    return {receiver: found[0] if all(found) else "" for receiver, found in defects.items()}


def _judged(recording: Recording, exact: Traces) -> Iterator[tuple[Traces, Traces]]:
    """The recorded and the exact traces, cut to the judged samples. Receivers with equally many share a pair."""
    if not recording.ends:
        yield recording.traces, exact
        return
    counts = {each.name: recording.judged(each.name) for each in recording.case.receivers}
    for count in sorted(set(counts.values()) - {0}):
        recorded, expected = (
            Traces(each.t[:count], {key: each[key][:count] for key in each if counts[key[0]] == count})
            for each in (recording.traces, exact)
        )
        yield recorded, expected


def compare_transforms(
    name: str, case: Case, method: str, transforms: Traces, exact: Traces, tolerance: float
) -> list[Comparison]:
    """As `compare`, for functions of something other than time, such as the Laplace variable."""
    return [each.comparison for each in _measured(name, case, method, transforms, exact, tolerance)]


def _measured(
    name: str, case: Case, method: str, traces: Traces, exact: Traces, tolerance: float
) -> Iterator[_Measured]:
    heights = {receiver.name: receiver.z for receiver in case.receivers}
    for key, values in traces.items():
        scale, yardstick = scale_trace(exact, key, case.medium_at(heights[key[0]]))
        comparison = Comparison(
            case=name,
            method=method,
            receiver=key[0],
            component=key[1],
            peak_error=peak_error(values, exact[key], scale),
            l2_error=l2_error(values, exact[key], scale),
            tolerance=tolerance,
            defect="" if peak(scale) else "the exact field is zero at all of these times, so nothing was compared",
            round_off=_round_off(values),
        )
        curve = Curve(traces.t, values, exact[key], scale, yardstick != key[1], case.source.amplitude)
        yield _Measured(comparison, curve, yardstick)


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
    return f"the trace is {kind} from t = {with_unit(t[first], 's')}" + f" ({t[first]:.6g} s)" * bool(symbol("s"))
