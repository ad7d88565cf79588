"""Errors against those of an earlier run."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

from ...analytic.problem.errors import InputError
from .results import SCHEMA, Change, Report

#: An error has grown if it is over this multiple of the old one, plus the round-off of its data.
#: A deterministic solver repeats its errors to many digits, and a refactoring moves them by far less.
MARGIN = 1.1

_MEASURES = {"comparisons": ("peak_error", "l2_error"), "convergence": ("extrapolated_error",)}
_NAMES = ("case", "method", "receiver", "component")

#: Errors by case, method, receiver, component and measure.
Baseline = Mapping[tuple[str, ...], float]


def parse_baseline(text: str) -> Baseline:
    """The errors in the text of a `summary.json`."""
    try:
        summary = json.loads(text)
        schema = summary["schema"]
        if schema != SCHEMA:
            raise InputError(f"has schema {str(schema)[:20]}, and this dehoop reads schema {SCHEMA}; upgrade dehoop")
        errors = dict(_entries(summary))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"is not a summary.json that dehoop wrote ({fault})") from None
    if not errors:
        raise InputError("holds no comparison, so nothing could be held against it; choose another baseline")
    return errors


def _entries(summary: dict[str, Any]) -> Iterator[tuple[tuple[str, ...], float]]:
    for table, measures in _MEASURES.items():
        for record in summary["comparisons"] if table == "comparisons" else summary.get(table, []):
            for measure in measures:
                value = record[measure]
                yield (*(str(record[name]) for name in _NAMES), measure), math.nan if value is None else float(value)


def changes_since(baseline: Baseline, report: Report) -> list[Change]:
    """One entry for each error in the baseline or the report."""
    noise = {tuple(getattr(each, name) for name in _NAMES): each.round_off for each in report.comparisons}
    now = {
        (*(getattr(record, name) for name in _NAMES), measure): getattr(record, measure)
        for table, measures in _MEASURES.items()
        for record in getattr(report, table)
        for measure in measures
    }
    changes = []
    for key in {**now, **baseline}:
        old, new = baseline.get(key, math.nan), now.get(key, math.nan)
        if key not in now or key not in baseline:
            status = "missing" if key in baseline else "new"
        else:
            status = _trend(old, new, noise.get(key[:4], 0.0))
        changes.append(Change(*key, old, new, status))  # type: ignore[arg-type, call-arg]
    return changes


def _trend(old: float, new: float, slack: float) -> str:
    """How an error has moved, beyond the margin and the `slack`. NaN is worse than any number."""
    before, after = (math.inf if math.isnan(each) else each for each in (old, new))
    if after > MARGIN * before + slack:
        return "grown"
    return "improved" if before > MARGIN * after + slack else "same"
