"""The summary.json of an earlier run, as a baseline."""

from pathlib import Path

from ....analytic.problem.errors import InputError, prefixed
from ....reports.verdicts.baseline_record import Baseline, parse_baseline
from ..text_files import TextFile, open_text

MOST_SUMMARY_BYTES = 500_000_000
_KEY = '"schema"'


def read_baseline(path: Path) -> Baseline:
    """The errors in a summary. A file that plainly is none is refused without being held or parsed."""
    file = open_text(path, MOST_SUMMARY_BYTES)
    with prefixed(f"--baseline {path}: "):
        if not next((text for piece in file.pieces() if (text := piece.lstrip())), "").startswith("{"):
            raise InputError("is not a summary.json that dehoop wrote (it is no JSON object)")
        if not _holds(file, _KEY):
            raise InputError("is not a summary.json that dehoop wrote (it lacks 'schema')")
        return parse_baseline(file.read())


def _holds(file: TextFile, word: str) -> bool:
    """Whether the word is anywhere in the file, as a tool may have sorted the keys."""
    text = ""
    return any(word in (text := text[-len(word) :] + piece) for piece in file.pieces())
