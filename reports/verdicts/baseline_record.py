"""The baseline that is read from an earlier summary.json: its errors, its coverage, and its cases' problems."""

import json
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...analytic.problem.errors import InputError
from .problem_record import ProblemRecord, differences
from .results import SAMPLINGS, SCHEMA

#: The name of an echo's `peak_error` among the measures of its trace.
ECHO_ERROR = "echo_peak_error"
#: The error measures that a baseline keeps, by the key of the list in summary.json that holds them. Each measure's name
#: maps to its key in that list's entries.
MEASURES = {
    "comparisons": {name: name for name in ("peak_error", "l2_error", "decay_error")},
    "convergence": {name: name for name in ("extrapolated_error", "twice_extrapolated_error")},
    "echoes": {ECHO_ERROR: "peak_error"},
}
# The error measures that an entry in summary.json may lack, or give as null, because they were not measured. Any other
# null stands for NaN.
_OPTIONAL_MEASURES = {"twice_extrapolated_error", "decay_error"}


class TraceId(NamedTuple):
    """The names that identify a trace from one report to another."""

    case: str
    method: str
    receiver: str
    component: str


@dataclass
class Baseline:
    """The parts of an earlier summary.json that a new report is compared with."""

    errors: dict[tuple[TraceId, str], float] = field(default_factory=dict)  # by trace and measure
    #: The first and the last time (s) at which each trace was compared.
    windows: dict[TraceId, tuple[float, float]] = field(default_factory=dict)
    #: The last time (s) at which each trace's echo was compared.
    echo_ends: dict[TraceId, float] = field(default_factory=dict)
    #: How well each wave was sampled, as an index in `SAMPLINGS`, by trace and then by the wave's key.
    samplings: dict[TraceId, dict[str, int]] = field(default_factory=dict)
    problems: dict[str, ProblemRecord] = field(default_factory=dict)  # by case
    #: A summary from the first release does not store which waves each trace samples, but has a warning from `check`
    #: that lists the waves with no sample. This is that warning by case, or "" if there was none. A case whose list was
    #: abbreviated is left out.
    unsampled: dict[str, str] = field(default_factory=dict)


def parse_baseline(text: str) -> Baseline:
    """Parse the text of a `summary.json`. Raises `InputError` if it cannot serve as a baseline."""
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
            for measure, key in measures.items():
                if measure in _OPTIONAL_MEASURES and record.get(key) is None:
                    continue
                baseline.errors[trace, measure] = math.nan if record[key] is None else float(record[key])
            if table == "echoes":
                baseline.echo_ends[trace] = float(record["window"][1])
            elif record.get("window"):
                first, last = map(float, record["window"])
                baseline.windows[trace] = first, last
                baseline.samplings[trace] = {
                    kind: SAMPLINGS.index(sampled) for kind, sampled in record["arrivals"].items()
                }
    for record in summary.get("problems", []):
        baseline.problems[str(record["case"])] = dict(record["values"])
        differences(record["values"], {})  # raises on a damaged record, before any time is spent on the run
    if summary.get("command") == "check" and "problems" not in summary and "warnings" in summary:
        baseline.unsampled = _unsampled_warnings(summary["warnings"], {trace.case for trace, _ in baseline.errors})
    return baseline


def _unsampled_warnings(warnings: list[dict[str, str]], cases: set[str]) -> dict[str, str]:
    """The value of `Baseline.unsampled`, from the warnings of a summary from the first release."""
    by_case = dict.fromkeys(cases, "")
    by_case |= {warning["case"]: warning["message"] for warning in warnings if "no sample covers" in warning["message"]}
    return {case: message for case, message in by_case.items() if ", ..., " not in message}
