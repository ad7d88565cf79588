"""`assert_matches`: the verdict of `dehoop check`, inside a user's own tests."""

import warnings
from collections import defaultdict
from collections.abc import Mapping

from numpy.typing import ArrayLike

from ..analytic.problem.case import Case
from ..analytic.problem.errors import check_type, listed
from ..analytic.problem.traces import Key, Traces
from ..analytic.problem.units import shown_in
from ..fdtd_compare.abrupt_runs import band_limited_run
from ..fdtd_compare.filtering import checked_bandwidth
from ..fdtd_compare.recording import UNNAMED_SOLVER, Recording, Run
from ..reports.assessment import assess_runs
from ..reports.verdicts.measures import DEFAULT_TOLERANCE
from ..reports.verdicts.results import trace_name
from .files.tables.trace_files import with_case_names
from .late_times import with_time_unit_hint


def assert_matches(
    case: Case,
    t: ArrayLike,
    traces: Mapping[Key, ArrayLike],
    tolerance: float = DEFAULT_TOLERANCE,
    *,
    echo_tolerance: float | None = None,
    down_to: float | None = None,
    bandwidth: float | None = None,
) -> None:
    """Assert that another solver's traces match the exact field, for use in that solver's tests.

    The verdict and the diagnosis are those of `dehoop check`. Warnings name what a pass leaves untested.

    Parameters
    ----------
    case : Case
        The problem that the solver solved. Its own times are not used.
    t : array_like, shape (n,)
        The times (s) of the traces.
    traces : mapping of (str, str) to array_like, shape (n,)
        The solver's trace of each (receiver, component). `Field` gives the components' names and units.
    tolerance : float, default 0.01
        The largest error that passes, relative to the peak of the exact trace.
    echo_tolerance : float, optional
        For a case with cylinders, the largest error that passes from their echo's earliest arrival on, relative to the
        peak of the exact echo. Without it, only the whole traces are judged.
    down_to : float, optional
        Judge each trace's decay too, down to this fraction of its peak. The error at each time is then relative to
        the largest exact value from that time on, and is held to the `tolerance`.
    bandwidth : float, optional
        Low-pass the traces and the source alike at this frequency (Hz), so that an abrupt source can be judged. The
        times must be evenly spaced, and the last 5 / bandwidth of them are used up. If a `Case` cannot hold the
        source, as with a `Step` on a dipole, give the solver's own samples of it as a `Sampled`.

    Raises
    ------
    AssertionError
        If a trace fails, or none is given. The message lists each trace that fails, and the causes that explain it.
    InputError
        If a key names an unknown receiver or component, or a trace is not one real number for each time. Also
        if an `echo_tolerance` is given, but the case has no cylinders or the times do not reach their echo, or if
        the source needs a `bandwidth`, or the times cannot be filtered.

    Examples
    --------
    The exact trace passes, and the same trace with the wrong sign fails.

    >>> import dehoop
    >>> import numpy as np
    >>> case = dehoop.Case(
    ...     lower=dehoop.Medium(eps_r=9.0),
    ...     source=dehoop.Source(height=1.0, waveform=dehoop.Gaussian(width=0.5e-9, delay=5e-9)),
    ...     receivers=[dehoop.Receiver("air", r=2.0, z=0.5)],
    ...     times=np.linspace(0, 20e-9, 201),
    ... )
    >>> ez = dehoop.solve(case)["air", "Ez"]
    >>> dehoop.assert_matches(case, case.times, {("air", "Ez"): ez})
    >>> dehoop.assert_matches(case, case.times, {("air", "Ez"): -ez})  # doctest: +ELLIPSIS
    Traceback (most recent call last):
        ...
    AssertionError: 1 of 1 traces do not match the exact field
    air.Ez: the peak error is 2.00e+00, over the tolerance of 0.01
        scale: The trace is -1 times the exact one, so the sign is flipped. ...
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    check_type("case", case, Case)
    check_type("traces", traces, Mapping)
    if not traces:
        raise AssertionError("no traces were given, so nothing was compared")
    with shown_in(case.units):
        recording = Recording.of(case, with_case_names(Traces(t, traces), case))
        run = band_limited_run(Run([recording]), case.source.waveform, checked_bandwidth(bandwidth, "bandwidth"))
        with with_time_unit_hint(run.recordings):
            result = assess_runs(case.title, {UNNAMED_SOLVER: [run]}, tolerance, echo_tolerance, down_to)
    for warning in result.cautions:
        warnings.warn(warning, stacklevel=2)
    lines, causes = [], defaultdict(list)
    for failure in result.failures:
        lines.append(f"{trace_name(failure)}: {failure.reason}")
    failed_traces = set(map(trace_name, result.failures))
    for finding in *result.findings, *result.unexplained:
        causes[finding.kind, finding.message].append(trace_name(finding))
    for (kind, message), names in causes.items():
        applies_to_all = len(names) == len(failed_traces) or names == ["all"]
        lines.append(f"    {kind}: {message}{'' if applies_to_all else f' (In {listed(names)}.)'}")
    if lines:
        headline = f"{len(failed_traces)} of {len(result.comparisons)} traces do not match the exact field"
        raise AssertionError("\n".join([headline, *lines, *(f"warning: {caution}" for caution in result.cautions)]))
