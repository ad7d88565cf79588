"""The exact echo of cylinders at another solver's receivers, and a run's error relative to that echo's own peak."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import NotApplicableError, SolverError, listed
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.traces import Traces
from ...fdtd_compare.recording import NO_EXACT_ECHO, Recording
from ...fdtd_compare.startup import energy_centre
from .comparison import round_off_of
from .echo_results import Echo
from .exact_traces import exact_traces, superposed
from .measures import peak, peak_error, scale_trace
from .results import trace_name
from .shared_solutions import solve_together

# The fraction of its peak at which an echo is taken to arrive. The time windows of a model end at the same level.
_ARRIVAL_LEVEL = 1e-5
# The samples reach an echo if they hold this fraction of its peak. Its leading edge alone is no scale for an error.
_REACHED_FRACTION = 0.5
# The error allowed in an exact echo that no comparison is held to, as a fraction of the tolerance.
_RELATIVE_ACCURACY = 1e-4
# An exact echo counts as zero where it is under this multiple of its own estimated error.
_ERROR_MARGIN = 3.0
# How long an echo's pulse lasts on either side of its centre, in time scales of the waveform.
_PULSE_HALF_LENGTH = 4.0
# The number of times, besides the recorded ones, at which the first echo is solved in order to find its peak.
_SEARCH_TIMES = 400

_NOT_REACHED = "the times do not reach the peak of the cylinders' echo at {}"
_CUT_SHORT = "another object's echo, or the source's stop, can arrive before the peak of the cylinders' echo at {}"
_NO_ECHO = "the cylinders give no echo that can be told from round-off at {}"


class EchoMeter:
    """Measures the echoes in the recordings of one run of the case `name`, and collects them in `records`.

    A run that is not reported, such as one on a coarser grid, has its echo solved only if its comparisons need it.
    """

    def __init__(
        self, name: str, method: str, tolerance: float, echo_tolerance: float | None, *, is_reported: bool = True
    ) -> None:
        self._name, self._method, self._is_reported = name, method, is_reported
        self._echo_tolerance, self._least_tolerance = echo_tolerance, min(tolerance, echo_tolerance or math.inf)
        self.records: list[Echo] = []
        # The traces whose echo was not measured, by the template of the reason.
        self._unmeasured: dict[str, list[str]] = defaultdict(list)
        # The traces whose echo was measured, but not to their end.
        self._partly_measured: list[str] = []
        self._solver_failure = ""

    def solve(self, recordings: Sequence[Recording]) -> Sequence[Traces | None]:
        """The exact echo of each of a run's recordings, at its times and at others that span the first echo.

        Each is None if there are no cylinders, or if their echo cannot be solved and the verdict can do without.
        """
        is_in_verdict = any(recording.scatterers.are_in_verdict for recording in recordings)
        with_cylinders = [recording for recording in recordings if recording.has_cylinders]
        if not (is_in_verdict or self._is_reported):
            with_cylinders = []
        accuracy = None if is_in_verdict else _RELATIVE_ACCURACY * min(self._least_tolerance, 0.1)
        try:
            echoes = solve_together(
                with_cylinders,
                [np.union1d(recording.traces.t, _first_echo_times(recording)) for recording in with_cylinders],
                lambda merged, t: exact_traces(merged, self._least_tolerance, t, part="scattered", accuracy=accuracy),
            )
        except (SolverError, NotApplicableError) as error:
            if is_in_verdict or self._echo_tolerance is not None:
                raise
            self._solver_failure, echoes = str(error), []
        return [echoes.pop(0) if echoes and recording.has_cylinders else None for recording in recordings]

    def measure(self, recording: Recording, case_field: Traces, extended: Traces) -> Traces:
        """Add a record for each trace, and return the exact echo at the recording's times.

        `case_field` is the exact field of the case, and `extended` is the echo from `solve`.
        """
        t = recording.traces.t
        recorded = np.searchsorted(extended.t, t)
        echo = Traces(t, {key: extended[key][recorded] for key in extended}, errors=extended.errors)
        total = case_field if recording.case.cylinders else superposed([case_field, echo])
        receivers = {receiver.name: receiver for receiver in recording.case.receivers}
        for name, component in recording.traces:
            medium, key = recording.case.medium_at(receivers[name].z), (name, component)
            whole_scale, yardstick = scale_trace(extended, key, medium)
            # The error estimate of the component that sets the scale, as a fraction of that component's peak.
            noise = _ERROR_MARGIN * extended.errors[name, yardstick] / (peak(extended[name, yardstick]) or math.nan)
            scale = whole_scale[recorded]
            window = _echo_window(recording, name, scale, max(_ARRIVAL_LEVEL, noise) * peak(whole_scale))
            if not noise < _REACHED_FRACTION:
                self._unmeasured[_NO_ECHO].append(".".join(key))
            elif peak(scale[window]) < _REACHED_FRACTION * peak(whole_scale):
                is_in_trace = peak(scale) >= _REACHED_FRACTION * peak(whole_scale)
                self._unmeasured[_CUT_SHORT if is_in_trace else _NOT_REACHED].append(".".join(key))
            else:
                values, echo_peak = recording.traces[key], peak(scale[window])
                trace_peak = peak(scale_trace(total, key, medium)[0][: window.stop])
                record = Echo(
                    case=self._name,
                    method=self._method,
                    receiver=name,
                    component=component,
                    window=(float(t[window][0]), float(t[window][-1])),
                    samples=t[window].size,
                    peak_error=peak_error(values[window], total[key][window], scale[window]),
                    size=peak(echo[key][window]) / trace_peak,
                    vanishes=yardstick != component,
                    tolerance=self._echo_tolerance,
                    floor=total.errors.get(key, 0.0) / echo_peak,
                    round_off=round_off_of(values) * max(trace_peak / echo_peak, 1.0),
                )
                self.records.append(record)
                if window.stop < t.size and not record.vanishes:
                    self._partly_measured.append(".".join(key))
        return echo

    def untested(self) -> Iterator[str]:
        """Warnings on the echoes that have no record, and on an echo tolerance that tests nothing."""
        if self._solver_failure:
            yield f"the cylinders' exact echo could not be solved, so its error is not known: {self._solver_failure}"
        for reason, names in self._unmeasured.items():
            yield f"{reason.format(listed(names))}, so that echo is not tested"
        if self._partly_measured:
            yield (
                f"the cylinders' echo at {listed(self._partly_measured)} is measured only until another object's echo, "
                "or the source's stop, can arrive, so any later part of it, such as its ringing, is not tested"
            )
        if (self._echo_tolerance or 0.0) >= 1:
            yield (
                f"the echo tolerance of {self._echo_tolerance:g} is all of the echo's peak or more, so even a run with "
                "no echo would pass; for 10%, give 0.1"
            )

    def check_tolerance_is_used(self, model_warnings: Sequence[str]) -> None:
        """Refuse an echo tolerance if no echo was measured. The `model_warnings` may say why a target has none."""
        if self._echo_tolerance is None or any(not echo.vanishes for echo in self.records):
            return
        reasons = [reason.format(listed(names)) for reason, names in self._unmeasured.items()]
        reasons += [warning for warning in model_warnings if warning.startswith(NO_EXACT_ECHO)]
        if self.records:
            reasons.append(f"the echo vanishes in {listed(list(map(trace_name, self.records)))}")
        reasons = reasons or ["only the circular cylinders of a case, or of a 2-D gprMax model, have an exact echo"]
        raise NotApplicableError(
            f"an echo tolerance is given, but no echo can be judged: {'; '.join(reasons)}; change that, or "
            "leave the echo tolerance out"
        )


def _echo_window(recording: Recording, receiver: str, echo: FloatArray, level: float) -> slice:
    """The samples from an `echo`'s earliest arrival until anything arrives that the exact total field lacks.

    The echo has arrived once it exceeds the `level`, or once a comparison with the flat ground has ended.
    """
    t, has_arrived = recording.traces.t, np.abs(echo) > level
    start = int(np.argmax(has_arrived)) if has_arrived.any() else t.size
    stop = int(np.searchsorted(t, recording.scatterers.ends.get(receiver, math.inf)))
    return slice(min(start, recording.judged_count(receiver) or start), stop)


def _first_echo_times(recording: Recording) -> FloatArray:
    """Times (s) that span the pulse of the first echo of each source at each receiver, wherever the traces end."""
    spans = []
    for single_source in recording.by_source():
        case = single_source.case
        centre, half_length = energy_centre(case.source), _PULSE_HALF_LENGTH * case.source.waveform.time_scale
        for receiver in case.receivers:
            earliest, latest = _travel_time_bounds(single_source, receiver)
            spans += [centre + earliest - half_length, centre + latest + half_length]
    return np.linspace(min(spans), max(spans), _SEARCH_TIMES)


def _travel_time_bounds(recording: Recording, receiver: Receiver) -> tuple[float, float]:
    """A lower and an upper bound on the travel time (s) of the first echo, from a recording's one source."""
    case, earliest, latest = recording.case, math.inf, math.inf
    x, z = np.array([0.0, receiver.position[0]]), np.array([case.source.height, receiver.z])
    for cylinder in recording.cylinders_at(receiver.name):
        path = float(cylinder.clearance(x, z).sum())
        crossed = case.stack.index_at([*z, cylinder.z])
        slowest = min(medium.speed for medium in case.media[crossed.min() : crossed.max() + 1])
        earliest, latest = min(earliest, path / case.speeds[1]), min(latest, (path + 2 * cylinder.radius) / slowest)
    return earliest, latest
