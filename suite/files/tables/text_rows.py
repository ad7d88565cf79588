"""One line of a table: its comments, its cells and their numbers."""

import csv
import re
from collections.abc import Iterator

import numpy as np

# In this order, so that a comma is taken for a separator only where it cannot be a decimal comma. None is any space.
SEPARATORS = (";", "\t", "|", ",", None)
_COMMENTS = ("#", "%", "!", "//")
# These start as a comment does, but stand where a number was.
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z][A-Z/0]+[!?]|N/A|#{2,}(?=[,;\t ]+[-+]?[\d.]))")
BLANK = ' \t\xa0,;|"'
# A line that holds no data unless a closer look shows it: one that does not start as a number does.
_DOUBTFUL_LINE = re.compile(rf"\n(?![{BLANK}]*+[-+.0-9])([^\n]*)")
_WORD = re.compile(r"""(?:"([^"]*)"|([^\s(\[]+|\S+))((?:\s*(?:\([^()]*\)|\[[^\[\]]*\]))?)(?=\s|$)|(\S+)""")
# COMSOL neither quotes its names nor always leaves two spaces between them, but each ends in a unit or a point.
_NAME_WITH_UNIT = re.compile(
    r"[\s,]*+(.{1,200}? \((?:[^()]|\([^()]*\)){1,40}\)(?:, Point: (?:\([^()]*\)|\d+))?)(?![^\s,])"
)
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d+)|([-+]\d{3}))?", re.ASCII)
# As C, Fortran and old Windows libraries print what is not a number.
_NOT_A_NUMBER = re.compile(r"[-+]?(?:[qs]?nan(?:\(\w*\))?|1\.#(?:qnan|snan|ind)\w*)|\*{3,}", re.IGNORECASE)
_INFINITY = re.compile(r"([-+]?)(?:inf(?:inity)?|1\.#inf\w*|∞)", re.IGNORECASE)


def holds_data(line: str) -> bool:
    """Whether a line is neither blank nor a comment."""
    stripped = line.lstrip(BLANK)
    return bool(stripped) and (not stripped.startswith(_COMMENTS) or bool(_SPREADSHEET_ERROR.match(stripped)))


def count_rows(block: str) -> int:
    """How many lines of a block hold data. It is several times as fast as asking that of each."""
    doubtful = _DOUBTFUL_LINE.findall("\n" + block)
    return block.count("\n") + 1 - len(doubtful) + sum(map(holds_data, filter(None, doubtful)))


def split_cells(line: str, separator: str | None) -> list[str]:
    """The cells of a line, without quotes, and without the empty ones that a trailing separator leaves."""
    if separator is None:
        cells = [(quoted or bare or other) + unit for quoted, bare, unit, other in _WORD.findall(line)]
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_names(line: str) -> Iterator[tuple[list[str], bool]]:
    """Each way to cut a header into names, and whether it is a loose one, which would fit many a title too."""
    line = uncommented(line)
    for separator in SEPARATORS:
        yield (cells := split_cells(line, separator)), False
        # A spreadsheet that saves a commented header again keeps the mark in the first cell, and may quote that.
        if cells and cells[0].startswith(_COMMENTS):
            yield [uncommented(cells[0]).strip('"'), *cells[1:]], True
    names, end = [], 0
    while match := _NAME_WITH_UNIT.match(line, end):
        names.append(match[1])
        end = match.end()
    if names and not line[end:].strip():
        yield names, True
    if "  " in line.strip():
        yield [name.strip('"') for name in re.split(r"\s{2,}", line.strip())], True


def without_comment(line: str) -> str:
    """A row without the comment that may follow it."""
    return re.split(r"\s[#%!](?![A-Z/0]+[!?])", line, maxsplit=1)[0]


def uncommented(line: str) -> str:
    """A comment without its mark."""
    return re.sub(r"^\s*(?:[#%!]+|//)\s*", "", line)


def cell_number(cell: str) -> float | None:
    """The number in a cell, in any of the ways that programs write one, or None."""
    cell = cell.replace(",", ".").replace("\u2212", "-")
    if match := _NUMBER.fullmatch(cell):
        return float(f"{match[1]}e{match[2] or match[3] or 0}")
    if match := _INFINITY.fullmatch(cell):
        return float(f"{match[1]}inf")
    return np.nan if _NOT_A_NUMBER.fullmatch(cell) else None
