"""summary.json: the verdict and every number, for programs. docs/reports.md gives the format."""

import json
import math
from dataclasses import asdict
from typing import Any

from ..verdicts.results import EXACT, SCHEMA, Comparison, Convergence, Report


def summary_json(report: Report) -> str:
    """The file's text. It is strict JSON, in which a number that is NaN or infinite is null."""
    summary = {
        "schema": SCHEMA,
        "command": report.command,
        "passed": report.passed,
        "verdict": report.verdict.lower(),
        "not_run": list(dict.fromkeys(each.method for each in report.omitted() if each.status != "not applicable")),
        "comparisons": [_comparison(each) for each in report.comparisons],
        "convergence": [_convergence(each) for each in report.convergence],
        "findings": [asdict(each) for result in report.cases for each in result.findings],
        "changes": None if report.changes is None else [asdict(each) for each in report.changes],
        "points": [{"case": result.name, "values": result.values} for result in report.cases if report.sweep],
        "omissions": [asdict(each) for each in report.omitted()],
        "warnings": [{"case": result.name, "message": each} for result in report.cases for each in result.warnings],
        "provenance": report.provenance | {"cases": {result.name: result.settings for result in report.cases}},
    }
    return json.dumps(_finite(summary), indent=1, allow_nan=False) + "\n"


def _comparison(each: Comparison) -> dict[str, Any]:
    names = ("receiver", "component", "peak_error", "l2_error", "tolerance", "passed", "reason")
    return {"case": each.case, "method": each.method, "reference": EXACT} | {
        name: getattr(each, name) for name in names
    }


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
