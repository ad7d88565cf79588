"""What an earlier summary.json holds: its errors, what it covers, and the problems that it solves."""

import json
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...analytic.problem.errors import InputError
from .problem_record import ProblemRecord, differences
from .results import SAMPLINGS, SCHEMA

#: The errors that a baseline keeps, by the summary's table that holds them.
MEASURES = {
    "comparisons": ("peak_error", "l2_error"),
    "convergence": ("extrapolated_error", "twice_extrapolated_error"),
}
# The errors that a record may lack, or give as null, because they were not measured. Any other null stands for NaN.
_OPTIONAL_MEASURES = {"twice_extrapolated_error"}


class TraceId(NamedTuple):
    """What matches a trace in one report with the same in another."""

    case: str
    method: str
    receiver: str
    component: str


@dataclass
class Baseline:
    """What an earlier summary.json holds."""

    errors: dict[tuple[TraceId, str], float] = field(default_factory=dict)  # by trace and measure
    windows: dict[TraceId, tuple[float, float]] = field(default_factory=dict)
    #: How well each wave was sampled, as an index in `SAMPLINGS`.
    samplings: dict[TraceId, dict[str, int]] = field(default_factory=dict)
    problems: dict[str, ProblemRecord] = field(default_factory=dict)  # by case
    #: The first release stored no coverage, but `check` warned of each wave that had no sample. This is that warning by
    #: case, or "" if there was none. A case whose warning was cut short is left out.
    unsampled: dict[str, str] = field(default_factory=dict)


def parse_baseline(text: str) -> Baseline:
    """The baseline in the text of a `summary.json`."""
    try:
        summary = json.loads(text)
        schema = summary["schema"]
        if schema != SCHEMA:
            raise InputError(f"has schema {str(schema)[:20]}, and this dehoop reads schema {SCHEMA}; upgrade dehoop")
        baseline = _read(summary)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"is not a summary.json that dehoop wrote ({fault})") from None
    if not baseline.errors:
        raise InputError("holds no comparison, so nothing could be held against it; choose another baseline")
    return baseline


def _read(summary: dict[str, Any]) -> Baseline:
    baseline = Baseline()
    for table, measures in MEASURES.items():
        for record in summary["comparisons"] if table == "comparisons" else summary.get(table, []):
            trace = TraceId._make(str(record[name]) for name in TraceId._fields)
            for measure in measures:
                if measure in _OPTIONAL_MEASURES and record.get(measure) is None:
                    continue
                baseline.errors[trace, measure] = math.nan if record[measure] is None else float(record[measure])
            if record.get("window"):
                first, last = map(float, record["window"])
                baseline.windows[trace] = first, last
                baseline.samplings[trace] = {kind: SAMPLINGS.index(each) for kind, each in record["arrivals"].items()}
    for record in summary.get("problems", []):
        baseline.problems[str(record["case"])] = dict(record["values"])
        differences(record["values"], {})  # a damaged record is refused now, and not after the run
    if summary.get("command") == "check" and "problems" not in summary and "warnings" in summary:
        baseline.unsampled = _unsampled(summary["warnings"], {trace.case for trace, _ in baseline.errors})
    return baseline


def _unsampled(warnings: list[dict[str, str]], cases: set[str]) -> dict[str, str]:
    """`Baseline.unsampled`, from a summary's warnings."""
    by_case = dict.fromkeys(cases, "")
    by_case |= {each["case"]: each["message"] for each in warnings if "no sample covers" in each["message"]}
    return {case: message for case, message in by_case.items() if ", ..., " not in message}
