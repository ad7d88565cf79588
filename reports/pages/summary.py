"""summary.json: the verdict and every number, for programs. docs/reports.md gives the format."""

import json
import math
from dataclasses import asdict
from typing import Any

from ..verdicts.problem_record import problem_record
from ..verdicts.results import SCHEMA, Change, Comparison, Convergence, Finding, Report


def summary_json(report: Report) -> str:
    """The file's text. It is strict JSON, in which a number that is NaN or infinite is null."""
    summary = {
        "schema": SCHEMA,
        "command": report.command,
        "passed": report.passed,
        "verdict": report.verdict.lower(),
        "not_run": list(dict.fromkeys(each.method for each in report.omitted() if each.status != "not applicable")),
        "comparisons": [_comparison(each, result.reference) for result in report.cases for each in result.comparisons],
        "convergence": [_convergence(each) for each in report.convergence],
        "findings": [_record(each) for result in report.cases for each in result.findings],
        "unexplained": [_unexplained(each) for result in report.cases for each in result.unexplained],
        "changes": None if report.changes is None else [_record(each) for each in report.changes],
        "points": [{"case": result.name, "values": result.values} for result in report.cases if report.sweep],
        "problems": [{"case": each.name, "values": problem_record(each)} for each in report.cases if not report.sweep],
        "omissions": [asdict(each) for each in report.omitted()],
        "warnings": [{"case": result.name, "message": each} for result in report.cases for each in result.cautions],
        "provenance": report.provenance | {"cases": {result.name: result.settings for result in report.cases}},
    }
    return json.dumps(_finite(summary), indent=1, allow_nan=False) + "\n"


def _comparison(each: Comparison, reference: str) -> dict[str, Any]:
    names = ("receiver", "component", "peak_error", "l2_error", "tolerance", "passed", "reason")
    record: dict[str, Any] = {"case": each.case, "method": each.method, "reference": reference}
    record |= {name: getattr(each, name) for name in names}
    record["window"] = each.coverage and each.coverage.window
    record["arrivals"] = each.coverage and {arrival.kind: arrival.sampled for arrival in each.coverage.arrivals}
    return record


def _record(each: Finding | Change) -> dict[str, Any]:
    """The record's fields, with null for the names that one on a whole run or case does not have."""
    return asdict(each) | {name: getattr(each, name) or None for name in ("method", "receiver", "component")}


def _unexplained(each: Finding) -> dict[str, Any]:
    record = _record(each)
    return {name: record[name] for name in ("case", "method", "receiver", "component", "message")}


def _convergence(each: Convergence) -> dict[str, Any]:
    record = {name: value for name, value in asdict(each).items() if name != "faults"}
    return (
        record
        | {"asymptotic": not each.doubt}
        | ({"passed": each.passed, "reason": each.reason} if each.judged else {})
    )


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
