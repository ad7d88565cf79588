"""`assert_matches`: the verdict of `dehoop check`, inside a user's own tests."""

import warnings
from collections import defaultdict
from collections.abc import Mapping

from numpy.typing import ArrayLike

from ..analytic.problem.case import Case
from ..analytic.problem.errors import check_type, listed
from ..analytic.problem.traces import Key, Traces
from ..analytic.problem.units import shown_in
from ..fdtd_compare.recording import UNNAMED_SOLVER, Recording, Run
from ..reports.assessment import assess_runs
from ..reports.verdicts.measures import DEFAULT_TOLERANCE
from ..reports.verdicts.results import trace_name
from .files.tables.trace_files import with_case_names
from .late_times import doubting_late_times


def assert_matches(
    case: Case, t: ArrayLike, traces: Mapping[Key, ArrayLike], tolerance: float = DEFAULT_TOLERANCE
) -> None:
    """Assert that `traces`, by (receiver, component) and at the times `t` (s), match the exact field.

    The verdict and the diagnosis are those of `dehoop check`. The AssertionError lists each trace that fails,
    and the causes that explain it. What a pass leaves untested is named in warnings. The
    case's own times are not used.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    check_type("case", case, Case)
    check_type("traces", traces, Mapping)
    if not traces:
        raise AssertionError("no traces were given, so nothing was compared")
    with shown_in(case.units):
        recording = Recording.of(case, with_case_names(Traces(t, traces), case))
        with doubting_late_times([recording]):
            result = assess_runs(case.title, {UNNAMED_SOLVER: [Run([recording])]}, tolerance)
    for warning in result.cautions:
        warnings.warn(warning, stacklevel=2)
    lines, causes = [], defaultdict(list)
    for failure in result.failures:
        lines.append(f"{trace_name(failure)}: {failure.reason}")
    for finding in *result.findings, *result.unexplained:
        causes[finding.kind, finding.message].append(trace_name(finding))
    for (kind, message), names in causes.items():
        applies_to_all = len(names) == len(result.failures) or names == ["all"]
        lines.append(f"    {kind}: {message}{'' if applies_to_all else f' (In {listed(names)}.)'}")
    if lines:
        headline = f"{len(result.failures)} of {len(result.comparisons)} traces do not match the exact field"
        raise AssertionError("\n".join([headline, *lines, *(f"warning: {caution}" for caution in result.cautions)]))
