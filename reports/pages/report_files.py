"""The files of a report."""

from ..verdicts.results import Report
from .document import Figures, render
from .junit import junit_xml
from .layout import lay_out
from .results_csv import results_csv
from .summary import summary_json


def report_files(report: Report) -> dict[str, bytes]:
    """Each file's bytes, by its path in the output folder. `summary.json` is the last, to be written last."""
    blocks = lay_out(report)
    files = {
        f"figures/{stem}.{suffix}": data
        for block in blocks
        if isinstance(block, Figures)
        for stem, picture in block.pictures
        for suffix, data in picture.files.items()
    }
    files |= {name: render(name, blocks).encode() for name in ("index.html", "report.md")}
    if report.sweep:
        files["results.csv"] = results_csv(report)
    return files | {"junit.xml": junit_xml(report), "summary.json": summary_json(report).encode()}
