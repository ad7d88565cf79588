"""A study's results: one record for each method at each point."""

from collections.abc import Iterator
from typing import NamedTuple

from .results import Comparison, Report, Value


class PointResult(NamedTuple):
    """One method's worst comparison and CPU time at one point of a study (one combination of the swept `values`)."""

    method: str
    values: dict[str, Value]
    worst: Comparison
    cpu_seconds: float


def point_results(report: Report) -> Iterator[PointResult]:
    """A `PointResult` for each point of a study and each method that gave a result there."""
    for result in report.cases:
        for method, settings in result.settings.items():
            worst = max(
                (comparison for comparison in result.comparisons if comparison.method == method),
                key=lambda comparison: comparison.severity,
            )
            yield PointResult(method, result.values, worst, settings["cpu_seconds"])
