"""A run of a case whose source may be abrupt: it is low-passed, or else refused with a bandwidth that would do."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..analytic.problem.errors import NotApplicableError
from ..analytic.problem.filtered import Filtered
from ..analytic.problem.sine import Sine
from ..analytic.problem.sources import STEP_OFF_ADVICE, Source
from ..analytic.problem.traces import Traces
from ..analytic.problem.waveform_base import Waveform
from .filtering import GridLimits, TraceFilter, aliasing_error, instability_defect, start_time
from .recording import Recording, Run

# The Courant number c dt / D that is assumed for a run of unknown cell size.
_USUAL_COURANT_NUMBER = 0.5


def band_limited_run(run: Run, waveform: Waveform, bandwidth: float | None) -> Run:
    """A run of one recording, which the solver drove with this `waveform`, low-passed to any `bandwidth` (Hz).

    The recording's own waveform may be a stand-in, since a `Case` cannot hold one that leaves it no component.
    """
    (recording,) = run.recordings
    case, traces = recording.case, recording.traces
    if bandwidth is None:
        if reason := _why_too_abrupt(recording, replace(case.source, waveform=waveform)):
            raise NotApplicableError(
                f"source.waveform: a {type(waveform).__name__} as the {case.source.quantity} {reason}; "
                f"{_advice(run, waveform)}"
                + f". {STEP_OFF_ADVICE}"
                * (any(medium.sigma for medium in case.media) and not isinstance(waveform, Sine))
            )
        return run
    quiet_until = start_time(waveform) + min(map(case.distance_of, case.receivers)) / case.speeds[1]
    low_pass = TraceFilter(traces.t, bandwidth, quiet_until)
    filtered = {key: low_pass(values) for key, values in traces.items()}
    defects = {key: instability_defect(values) for key, values in traces.items()}
    # A component that vanishes is compared with the strongest one of its field, E or H, at its receiver.
    peaks = defaultdict(list)
    for (receiver, component), values in filtered.items():
        peaks[receiver, component[0]].append(np.abs(values).max())
    warnings = []
    for key, values in traces.items():
        if not defects[key] and low_pass.may_alias(values, max(peaks[key[0], key[1][0]])):
            if low_pass.skips_steps(run.cell_size and run.cell_size / case.speeds[1]):
                raise aliasing_error(".".join(key))
            warnings = [
                "the traces ring at the highest frequency that their samples can hold; unless they have every time "
                "step, some of that ringing passes the filter, and counts as error"
            ]
    source = replace(case.source, waveform=Filtered.of(waveform, bandwidth, float(traces.t[-1])))
    recording = replace(
        recording,
        case=replace(case, source=source, times=low_pass.times),
        traces=Traces(low_pass.times, filtered),
        defects=defects,
    )
    return replace(run, recordings=[recording], warnings=[*run.warnings, *warnings])


def abrupt_source_warning(run: Run) -> str | None:
    """For a run that fails, a warning that offers a bandwidth if its source may be too abrupt for a grid."""
    source = run.recordings[0].case.source
    if (source.jump_order > 2 and not source.warning) or source.has_impulses or isinstance(source.waveform, Filtered):
        return None
    advice = _advice(run, source.waveform)
    return f"no grid can follow the abrupt part of this source's field; if the solver has one, {advice}"


def _advice(run: Run, waveform: Waveform) -> str:
    """The flag that suits a run's grid. If its cell size is not known, the samples' step stands for it."""
    case, t = run.recordings[0].case, run.recordings[0].traces.t
    (slowest, fastest), path = case.speeds, max(map(case.distance_of, case.receivers))
    step = float(np.median(np.diff(t))) if t.size > 1 else path / fastest
    duration = float(t[-1]) - max(start_time(waveform) + path / fastest, float(t[0]))
    cell_size = run.cell_size or step * fastest / _USUAL_COURANT_NUMBER
    return GridLimits(cell_size, slowest, path, step, duration).advice(waveform)


def _why_too_abrupt(recording: Recording, source: Source) -> str:
    """Why the traces of this source cannot be judged without a filter, or "" if they can."""
    if source.has_impulses and (
        source.waveform is not recording.case.source.waveform or any(name != "Pi" for _, name in recording.traces)
    ):
        return "starts so abruptly that the fields hold impulses"
    if source.jump_order < 3 and not recording.case.stack.is_two_lossless_media:
        return "puts jumps in the fields, which are solved only for two lossless media"
    if isinstance(source.waveform, Sine) and not source.has_impulses:
        return "starts so abruptly that no grid can follow its field"
    return ""
