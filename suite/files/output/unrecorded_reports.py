"""The first release kept no record of a report's files. This finds them from the report's own pages and summary."""

import base64
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ....analytic.problem.errors import InputError
from ....reports.text import file_stem
from ....reports.verdicts.results import SCHEMA
from ..text_files import check_file
from .baseline_files import MOST_SUMMARY_BYTES

_FIGURE_LINK = re.compile(rb"^!\[.*\]\((figures/[a-z0-9_-]+)\.png\)\r?$", re.MULTILINE)
#: What reading a report's file raises if that is missing, damaged or edited.
UNREADABLE = (InputError, OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)
# In s. A report's files are written together, and its summary last.
_WRITING_TIME = 600


def unrecorded_files(folder: Path) -> list[str]:
    """The paths in the folder of its report's figures, traces and results.csv, but for any that seem edited."""
    found: list[str] = []
    with suppress(*UNREADABLE):
        summary, written = json.loads(_read(folder / "summary.json")), (folder / "summary.json").stat().st_mtime
        if summary["schema"] != SCHEMA:
            return []
        figures: list[str] = []
        with suppress(*UNREADABLE):
            figures += _figures(folder)
        found += (f"{stem}.png" for stem in figures)
        # Nothing in the report holds the contents of the others, so their time of change must vouch for them.
        study = summary["command"] == "study"
        for name in ["results.csv", *(f"{stem}.pdf" for stem in figures)] if study else _traces(folder, summary):
            with suppress(OSError):
                if 0 <= written - (folder / name).stat().st_mtime <= _WRITING_TIME:
                    found.append(name)
    return found


def _read(path: Path) -> bytes:
    check_file(path, MOST_SUMMARY_BYTES)
    return path.read_bytes()


def _figures(folder: Path) -> Iterator[str]:
    """The path, without its suffix, of each figure that report.md links and whose very bytes index.html holds."""
    page = _read(folder / "index.html")
    for stem in map(bytes.decode, _FIGURE_LINK.findall(_read(folder / "report.md"))):
        with suppress(InputError, OSError):
            if b'base64,%b"' % base64.b64encode(_read(folder / f"{stem}.png")) in page:
                yield stem


def _traces(folder: Path, summary: dict[str, Any]) -> Iterator[str]:
    """The names that the traces of the summary's cases may have, each whole or else thinned."""
    taken: set[str] = set()
    for case, methods in summary["provenance"]["cases"].items():
        if summary["command"] == "check":  # it has a table for each set of times
            tables = range(2, len(summary["comparisons"]) + 1)
            methods = ["cagniard", *(f"cagniard {number}" for number in tables)]
        for method in methods:
            stems = (file_stem(f"{case} {method}{ending}", taken) for ending in ("", " thinned"))
            if stem := next((each for each in stems if (folder / f"traces/{each}.csv").exists()), None):
                taken.add(stem)
                yield f"traces/{stem}.csv"
            elif summary["command"] == "check":
                break
