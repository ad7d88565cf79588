"""The summary.json of an earlier run, as a baseline."""

from pathlib import Path

from ....analytic.problem.errors import InputError, prefixed
from ....reports.verdicts.baseline_record import Baseline, parse_baseline
from ..text_files import TextFile, open_text

#: Size limit of a report's JSON file that is read back.
MOST_SUMMARY_BYTES = 500_000_000
# A key that every summary has.
_SCHEMA_KEY = '"schema"'


def read_baseline(path: Path) -> Baseline:
    """The errors recorded in a summary. A file that is clearly no summary is refused without being loaded or parsed."""
    file = open_text(path, MOST_SUMMARY_BYTES)
    with prefixed(f"--baseline {path}: "):
        if not next((text for piece in file.pieces() if (text := piece.lstrip())), "").startswith("{"):
            raise InputError("is not a summary.json that dehoop wrote (it is no JSON object)")
        if not _contains(file, _SCHEMA_KEY):
            raise InputError("is not a summary.json that dehoop wrote (it lacks 'schema')")
        return parse_baseline(file.read())


def _contains(file: TextFile, word: str) -> bool:
    """Whether the word occurs anywhere in the file. A tool may have reordered the keys, so the start is not enough."""
    text = ""
    return any(word in (text := text[-len(word) :] + piece) for piece in file.pieces())
