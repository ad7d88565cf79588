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
from ...analytic.problem.units import symbol, with_unit
from ...fdtd_compare.recording import Recording
from .coverage import WaveSampling
from .decay import measure_decay
from .measures import l2_error, peak, peak_error, scale_trace
from .results import Comparison, Coverage, Curve, source_wave
from .wave_sizes import WaveSizes


class _MeasuredTrace(NamedTuple):
    """A trace's errors, the samples behind them, and the component that they are measured against."""

    comparison: Comparison
    curve: Curve
    yardstick: str


def compare(
    name: str,
    method: str,
    recording: Recording,
    exact: Traces,
    tolerance: float,
    by_source: Sequence[Traces] = (),
    down_to: float | None = None,
) -> list[Comparison]:
    """Compare each trace of a `recording` of the case `name` with the `exact` traces, which are at the same times.

    Only the samples in each receiver's time window (`Recording.ends`) are compared. With several sources, `by_source`
    holds the exact traces of each source alone, without the echo of a model's cylinders. With `down_to`, each trace's
    decay is judged too, down to that fraction of its peak.
    """
    case = recording.case
    sources = [
        (WaveSampling(single_source), WaveSizes(single_source, source_exact, tolerance))
        for single_source, source_exact in zip(recording.by_source(), by_source or [exact], strict=True)
    ]
    measured = [
        trace
        for pair in _windowed_traces(recording, exact)
        for trace in _measure_traces(name, case, method, *pair, tolerance)
    ]
    sampling_defects = _sampling_defects([sampling for sampling, _ in sources], measured)
    comparisons = []
    for comparison, curve, yardstick in measured:
        key = comparison.receiver, comparison.component
        arrivals = tuple(
            arrival._replace(kind=source_wave(arrival.kind, index))
            for index, (sampling, sizes) in enumerate(sources)
            for arrival in sampling.arrivals(key, sizes, curve.scale)
        )
        size = peak(curve.exact) / (peak(curve.scale) or math.nan)
        defect = non_finite_defect(curve.t, curve.values) or sampling_defects[comparison.receiver] or comparison.defect
        # The error of an inversion from the frequency domain is spread over all times, so it may exceed the field in a
        # window where the field is weak. Cagniard-de Hoop works in the time domain, and has no such error floor.
        has_floor = recording.judges_cylinders or not case.stack.is_two_lossless_media
        floor = 0.0 if defect or not has_floor else exact.errors.get(key, 0.0) / peak(curve.scale)
        coverage = Coverage((float(curve.t[0]), float(curve.t[-1])), curve.t.size, arrivals, yardstick, size)
        # A NaN or an infinity fails even after the time window, since a target's echo cannot explain it.
        defect = (
            defect or non_finite_defect(recording.traces.t, recording.traces[key]) or recording.defects.get(key, "")
        )
        decay = measure_decay(curve, down_to, exact.errors.get(key, 0.0)) if down_to else None
        comparisons.append(replace(comparison, defect=defect, floor=floor, coverage=coverage, curve=curve, decay=decay))
    return comparisons


def _sampling_defects(samplings: Sequence[WaveSampling], measured: Sequence[_MeasuredTrace]) -> dict[str, str]:
    """By receiver, why its sample times test nothing, or "" if they resolve the pulse of at least one source."""
    scales = defaultdict(list)
    for trace in measured:
        scales[trace.comparison.receiver].append(trace.curve.scale)
    defects = {
        receiver: [sampling.defect(receiver, receiver_scales) for sampling in samplings]
        for receiver, receiver_scales in scales.items()
    }
    return {receiver: reasons[0] if all(reasons) else "" for receiver, reasons in defects.items()}


def _windowed_traces(recording: Recording, exact: Traces) -> Iterator[tuple[Traces, Traces]]:
    """Pairs of recorded and exact traces, cut to the time windows. Receivers with equal windows share a pair."""
    if not recording.ends:
        yield recording.traces, exact
        return
    counts = {receiver.name: recording.judged_count(receiver.name) for receiver in recording.case.receivers}
    for count in sorted(set(counts.values()) - {0}):
        recorded, expected = (
            Traces(traces.t[:count], {key: traces[key][:count] for key in traces if counts[key[0]] == count})
            for traces in (recording.traces, exact)
        )
        yield recorded, expected


def compare_transforms(
    name: str, case: Case, method: str, transforms: Traces, exact: Traces, tolerance: float
) -> list[Comparison]:
    """Like `compare`, for functions of a variable other than time, such as Laplace's s. Sampling is not checked."""
    return [measured.comparison for measured in _measure_traces(name, case, method, transforms, exact, tolerance)]


def _measure_traces(
    name: str, case: Case, method: str, traces: Traces, exact: Traces, tolerance: float
) -> Iterator[_MeasuredTrace]:
    """The peak and L2 errors of each of the `traces`, without checking which waves their times sample."""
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
            round_off=round_off_of(values),
        )
        curve = Curve(traces.t, values, exact[key], scale, yardstick != key[1], case.source.amplitude)
        yield _MeasuredTrace(comparison, curve, yardstick)


def round_off_of(values: FloatArray) -> float:
    """How much another compiler or processor could change these values, as a fraction of their peak.

    The result is far larger if the data is in single precision, or was printed with nine significant digits or fewer.
    """
    samples = values[np.isfinite(values) & (values != 0)]
    samples = samples[:: max(samples.size // 20, 1)].tolist()
    with np.errstate(over="ignore"):
        is_single_precision = all(
            value == float(np.float32(value)) or math.isclose(value, float(f"{value:.8e}"), rel_tol=1e-14)
            for value in samples
        )
    return 1e-5 if samples and is_single_precision else 1e-11


def non_finite_defect(t: FloatArray, values: FloatArray) -> str:
    """A message that says when the trace first becomes NaN or infinite, or "" if it never does."""
    broken = ~np.isfinite(values)
    if not broken.any():
        return ""
    first = int(np.argmax(broken))
    kind = "NaN" if np.isnan(values[first]) else "infinite"
    return f"the trace is {kind} from t = {with_unit(t[first], 's')}" + f" ({t[first]:.6g} s)" * bool(symbol("s"))
