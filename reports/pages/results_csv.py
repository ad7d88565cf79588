"""results.csv: a study's results as one tidy table."""

import csv
import io
import math

from ..text import guarded, printable
from ..verdicts.results import Report


def results_csv(report: Report) -> bytes:
    """One row for each trace, and one for each method that gave no result at a point."""
    assert report.sweep
    errors = ["receiver", "component", "peak_error", "l2_error", "tolerance", "passed", "reason"]
    stream = io.StringIO()
    writer = csv.DictWriter(
        stream, ["case", *report.sweep.axes, "method", "status", "cpu_seconds", *errors], lineterminator="\n"
    )
    writer.writeheader()
    for result in report.cases:
        rows = [
            {"method": each.method, "status": "done", "cpu_seconds": result.settings[each.method]["cpu_seconds"]}
            | {name: getattr(each, name) for name in errors}
            for each in result.comparisons
        ]
        rows += [{"method": each.method, "status": each.status, "reason": each.reason} for each in result.omissions]
        for row in rows:
            writer.writerow(
                {name: _cell(value) for name, value in ({"case": result.name} | result.values | row).items()}
            )
    return stream.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, str):
        return guarded(printable(value))
    return "" if isinstance(value, float) and math.isnan(value) else value
