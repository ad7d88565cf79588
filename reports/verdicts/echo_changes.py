"""How much the echo of a target with no exact solution changes between two grids.

A run's echo is its trace less the exact field of the flat ground. A staircased target converges at first order and
unevenly, so the change is neither an error nor a basis for extrapolation.
"""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ...analytic.problem.components import error_scales
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.traces import Key
from ...fdtd_compare.recording import Run
from .echo_results import EchoChange
from .measures import peak
from .results import WholeTrace

WholeTraces = dict[Key, WholeTrace]


def unsolved_echo_starts(run: Run, traces: WholeTraces) -> dict[str, float]:
    """By receiver, the time (s) from which its traces may hold an echo that has no exact solution."""
    starts: dict[str, float] = {}
    for recording in run.recordings:
        for key in recording.traces:
            is_unsolved = recording.scatterers.cylinders and traces[key].echo is None
            known_starts = recording.ends if is_unsolved else recording.scatterers.other_echo_starts
            if key[0] in known_starts:
                starts[key[0]] = known_starts[key[0]]
    return starts


def echo_changes(
    name: str, method: str, starts: Mapping[str, float], *grids: tuple[Run, WholeTraces]
) -> list[EchoChange]:
    """The change in each trace's echo from its receiver's time in `starts` (s) on. `grids` are the two finest runs."""
    (fine_run, fine), (coarse_run, coarse) = grids
    # The moment of a dipole that is one cell long changes with the grid.
    ratio = fine_run.recordings[0].case.source.amplitude / coarse_run.recordings[0].case.source.amplitude
    by_receiver: dict[str, dict[str, tuple[FloatArray, FloatArray, FloatArray]]] = defaultdict(dict)
    for key in (key for key in fine if key in coarse and key[0] in starts):
        t = fine[key].t
        is_shared = (t >= max(starts[key[0]], coarse[key].t[0])) & (t <= coarse[key].t[-1])
        if is_shared.any() and coarse[key].t.size > 1:
            echo = (fine[key].values - fine[key].background)[is_shared]
            by_receiver[key[0]][key[1]] = t[is_shared], echo, ratio * _echo_at(coarse[key], t[is_shared])
    media = {
        receiver.name: recording.case.medium_at(receiver.z)
        for recording in fine_run.recordings
        for receiver in recording.case.receivers
    }
    records = []
    for receiver, echoes in by_receiver.items():
        components, impedance = list(echoes), media[receiver].impedance
        # As in a verdict, a component that vanishes is measured against the largest one of its field.
        echo_peaks, trace_peaks = (
            error_scales(np.array(peaks), components, impedance).tolist()
            for peaks in (
                [peak(echo) for _, echo, _ in echoes.values()],
                [peak(fine[receiver, component].values) for component in components],
            )
        )
        for component, echo_peak, trace_peak in zip(components, echo_peaks, trace_peaks, strict=True):
            t, echo, coarse_echo = echoes[component]
            record = EchoChange(
                case=name,
                method=method,
                receiver=receiver,
                component=component,
                window=(float(t[0]), float(t[-1])),
                change=peak(echo - coarse_echo) / (echo_peak or math.nan),
                size=peak(echo) / (trace_peak or math.nan),
            )
            records.append(record)
    return records


def _echo_at(trace: WholeTrace, t: FloatArray) -> FloatArray:
    """A trace's echo, interpolated to the times `t` (s). All NaN if the trace is not finite."""
    from scipy.interpolate import CubicSpline

    echo = trace.values - trace.background
    return np.asarray(CubicSpline(trace.t, echo)(t)) if np.isfinite(echo).all() else np.full(t.size, np.nan)
