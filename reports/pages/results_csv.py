"""results.csv: a study's results as one tidy table."""

import csv
import io
import math

from ..text import printable, safe_csv_cell
from ..verdicts.results import Report


def results_csv(report: Report) -> bytes:
    """One row for each trace, and one for each method that gave no result at a point."""
    assert report.sweep
    comparison_fields = ["receiver", "component", "peak_error", "l2_error", "tolerance", "passed", "reason"]
    stream = io.StringIO()
    writer = csv.DictWriter(
        stream, ["case", *report.sweep.axes, "method", "status", "cpu_seconds", *comparison_fields], lineterminator="\n"
    )
    writer.writeheader()
    for result in report.cases:
        rows = [
            {
                "method": comparison.method,
                "status": "done",
                "cpu_seconds": result.settings[comparison.method]["cpu_seconds"],
            }
            | {name: getattr(comparison, name) for name in comparison_fields}
            for comparison in result.comparisons
        ]
        rows += [
            {"method": omission.method, "status": omission.status, "reason": omission.reason}
            for omission in result.omissions
        ]
        for row in rows:
            writer.writerow(
                {name: _cell(value) for name, value in ({"case": result.name} | result.values | row).items()}
            )
    return stream.getvalue().encode()


def _cell(value: object) -> object:
    """A value as a CSV cell. Text is escaped so that no spreadsheet evaluates it, and NaN is left empty."""
    if isinstance(value, str):
        return safe_csv_cell(printable(value))
    return "" if isinstance(value, float) and math.isnan(value) else value
