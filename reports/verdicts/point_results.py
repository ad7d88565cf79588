"""A study's results: one record for each method at each point."""

from collections.abc import Iterator
from typing import NamedTuple

from .results import Comparison, Report, Value


class PointResult(NamedTuple):
    """One method at one point, by its worst trace."""

    method: str
    values: dict[str, Value]
    worst: Comparison
    cpu_seconds: float


def point_results(report: Report) -> Iterator[PointResult]:
    """A result for each point and each method that gave one there."""
    for result in report.cases:
        for method, settings in result.settings.items():
            worst = max((each for each in result.comparisons if each.method == method), key=lambda each: each.severity)
            yield PointResult(method, result.values, worst, settings["cpu_seconds"])
