"""summary.json: the verdict and every number, for programs. docs/reports.md gives the format."""

import json
import math
from dataclasses import asdict
from typing import Any

from ..verdicts.echo_results import Echo
from ..verdicts.problem_record import problem_record
from ..verdicts.results import SCHEMA, Change, Comparison, Convergence, Finding, Report


def summary_json(report: Report) -> str:
    """The file's text. It is strict JSON, in which a number that is NaN or infinite is null."""
    summary = {
        "schema": SCHEMA,
        "command": report.command,
        "passed": report.passed,
        "verdict": report.verdict.lower(),
        "not_run": list(
            dict.fromkeys(omission.method for omission in report.omitted() if omission.status != "not applicable")
        ),
        "comparisons": [
            _comparison(comparison, result.reference) for result in report.cases for comparison in result.comparisons
        ],
        "convergence": [_convergence(record) for record in report.convergence],
        "echoes": [_echo(echo) for echo in report.echoes],
        "echo_changes": [asdict(record) for record in report.echo_changes],
        "findings": [_record(finding) for result in report.cases for finding in result.findings],
        "unexplained": [_unexplained(finding) for result in report.cases for finding in result.unexplained],
        "changes": None if report.changes is None else [_record(change) for change in report.changes],
        "points": [{"case": result.name, "values": result.values} for result in report.cases if report.sweep],
        "problems": [
            {"case": result.name, "values": problem_record(result)} for result in report.cases if not report.sweep
        ],
        "omissions": [asdict(omission) for omission in report.omitted()],
        "warnings": [
            {"case": result.name, "message": caution} for result in report.cases for caution in result.cautions
        ],
        "provenance": report.provenance | {"cases": {result.name: result.settings for result in report.cases}},
    }
    return json.dumps(_finite(summary), indent=1, allow_nan=False) + "\n"


def _comparison(comparison: Comparison, reference: str) -> dict[str, Any]:
    names = ("receiver", "component", "peak_error", "l2_error", "decay_error", "tolerance", "passed", "reason")
    record: dict[str, Any] = {"case": comparison.case, "method": comparison.method, "reference": reference}
    record |= {name: getattr(comparison, name) for name in names}
    record["window"] = comparison.coverage and comparison.coverage.window
    record["arrivals"] = comparison.coverage and {
        arrival.kind: arrival.sampled for arrival in comparison.coverage.arrivals
    }
    return record


def _echo(echo: Echo) -> dict[str, Any]:
    names = ("case", "method", "receiver", "component", "window", "peak_error", "size", "tolerance", "passed", "reason")
    return {name: getattr(echo, name) for name in names}


def _record(record: Finding | Change) -> dict[str, Any]:
    """The record's fields. An empty method, receiver or component, as in a record on a whole run, becomes null."""
    return asdict(record) | {name: getattr(record, name) or None for name in ("method", "receiver", "component")}


def _unexplained(finding: Finding) -> dict[str, Any]:
    record = _record(finding)
    return {name: record[name] for name in ("case", "method", "receiver", "component", "message")}


def _convergence(convergence: Convergence) -> dict[str, Any]:
    record = {name: value for name, value in asdict(convergence).items() if name != "faults"}
    return (
        record
        | {"asymptotic": not convergence.doubt}
        | ({"passed": convergence.passed, "reason": convergence.reason} if convergence.judged else {})
    )


def _finite(value: Any) -> Any:
    """A copy of nested data with None in place of every NaN and infinity."""
    if isinstance(value, dict):
        return {name: _finite(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
