"""One line of a table: its comments, its cells and their numbers."""

import csv
import re
from collections.abc import Iterator

import numpy as np

#: The separators of cells, in order of preference. The comma comes late, since it may be a decimal comma. None stands
#: for any white space.
SEPARATORS = (";", "\t", "|", ",", None)
_COMMENT_MARKS = ("#", "%", "!", "//")
# What a line that is no row starts with: a comment mark, or the fence around a table that was copied from Markdown.
_IGNORED_STARTS = (*_COMMENT_MARKS, "```")
# A spreadsheet's error value, such as #DIV/0! or #N/A. It starts like a comment, but takes the place of a number.
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z][A-Z/0]+[!?]|N/A|#{2,}(?=[,;\t ]+[-+]?[\d.]))")
#: The characters that a blank row may consist of, as a spreadsheet saves one.
BLANK = ' \t\xa0,;|"'
# A line that does not start like a number. Only such lines need the full test of `holds_data`.
_NON_NUMERIC_LINE = re.compile(rf"\n(?![{BLANK}]*+[-+.0-9])([^\n]*)")
# A cell of a line that is split at white space: a quoted or bare word, with any unit in brackets that follows it.
_WORD = re.compile(r"""(?:"([^"]*)"|([^\s(\[]+|\S+))((?:\s*(?:\([^()]*\)|\[[^\[\]]*\]))?)(?=\s|$)|(\S+)""")
# A column name in a COMSOL header. These are neither quoted nor always two spaces apart, but each ends in a unit or a
# position.
_NAME_WITH_UNIT = re.compile(
    r"[\s,]*+(.{1,200}? \((?:[^()]|\([^()]*\)){1,40}\)(?:, Point: (?:\([^()]*\)|\d+))?)(?![^\s,])"
)
# A mantissa and an exponent. Fortran may write D for E, or leave the letter out before an exponent of three digits.
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d+)|([-+]\d{3}))?", re.ASCII)
# ASCII replacements for the Unicode minus sign, and for the full-width characters of an East Asian keyboard.
_TO_ASCII_NUMBER = {0x2212: "-"} | {0xFEE0 + ord(character): character for character in "0123456789+-.eE"}
# The end of a line within a quoted cell, and the start of a row of numbers.
_OPEN_CELL = re.compile(r'(?:^|[,;\t])"(?:[^"]|"")*+$')
_TWO_NUMBERS = re.compile(r"[-+.,\deE]*\d[,;\t] ?[-+.]*\d")
# Limit on the lines of one quoted cell. Beyond it, the quote is taken for a stray one.
_MOST_CELL_LINES = 20
# NaN as C, Fortran and old Windows libraries print it, and Fortran's asterisks for a number that does not fit.
_NOT_A_NUMBER = re.compile(r"[-+]?(?:[qs]?nan(?:\(\w*\))?|1\.#(?:qnan|snan|ind)\w*)|\*{3,}", re.IGNORECASE)
_INFINITY = re.compile(r"([-+]?)(?:inf(?:inity)?|1\.#inf\w*|∞)", re.IGNORECASE)


def holds_data(line: str) -> bool:
    """Whether a line is neither blank nor a comment."""
    stripped = line.lstrip(BLANK)
    is_comment = stripped.startswith(_IGNORED_STARTS) and not _SPREADSHEET_ERROR.match(stripped)
    return bool(stripped) and not is_comment


def count_rows(block: str) -> int:
    """The number of lines in a block that hold data. It is several times as fast as calling `holds_data` on each."""
    non_numeric = _NON_NUMERIC_LINE.findall("\n" + block)
    return block.count("\n") + 1 - len(non_numeric) + sum(map(holds_data, filter(None, non_numeric)))


def with_whole_cells(block: str) -> str:
    """A block with the line breaks in its quoted cells made spaces. Blank lines keep the later lines' numbers."""
    if '"' not in block:
        return block
    lines = block.split("\n")
    for first, line in enumerate(lines):
        if line.count('"') % 2 and holds_data(line) and _OPEN_CELL.search(line):
            for last in range(first + 1, min(first + _MOST_CELL_LINES, len(lines))):
                if _TWO_NUMBERS.match(lines[last]):
                    break
                if (line := f"{line} {lines[last]}").count('"') % 2 == 0:
                    lines[first : last + 1] = [line] + [""] * (last - first)
                    break
    return "\n".join(lines)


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
    """Yield each possible split of a header row into names, and whether that split is loose.

    A loose split would also fit many titles, so it needs more evidence before it is taken for a header.
    """
    line = without_comment_mark(line)
    for separator in SEPARATORS:
        yield (cells := split_cells(line, separator)), False
        # A spreadsheet that saves a commented header again keeps the comment mark in the first cell, maybe quoted.
        if cells and cells[0].startswith(_COMMENT_MARKS):
            yield [without_comment_mark(cells[0]).strip('"'), *cells[1:]], True
    names, end = [], 0
    while match := _NAME_WITH_UNIT.match(line, end):
        names.append(match[1])
        end = match.end()
    if names and not line[end:].strip():
        yield names, True
    if "  " in line.strip():
        yield [name.strip('"') for name in re.split(r"\s{2,}", line.strip())], True


def without_trailing_comment(line: str) -> str:
    """A row without the comment that may follow it."""
    return re.split(r"\s[#%!](?![A-Z/0]+[!?])", line, maxsplit=1)[0]


def without_comment_mark(line: str) -> str:
    """A line without the comment mark that it may start with."""
    return re.sub(r"^\s*(?:[#%!]+|//)\s*", "", line)


def cell_number(cell: str) -> float | None:
    """The number in a cell, in any of the ways that programs write one, or None."""
    cell = (cell if cell.isascii() else cell.translate(_TO_ASCII_NUMBER)).replace(",", ".")
    if match := _NUMBER.fullmatch(cell):
        return float(f"{match[1]}e{match[2] or match[3] or 0}")
    if match := _INFINITY.fullmatch(cell):
        return float(f"{match[1]}inf")
    return np.nan if _NOT_A_NUMBER.fullmatch(cell) else None
