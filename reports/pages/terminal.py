"""The overview of a report, on a terminal."""

import os
import sys
from contextlib import suppress

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from ..text import printable
from ..verdicts.results import Report
from .document import Banner, Heading, PageTable, Paragraph
from .overview import cautions, overview

_STYLES = {"": "", "pass": "green", "fail": "bold red", "warn": "yellow", "muted": "dim"}
_MOST_ROWS = 24


def show(report: Report) -> None:
    """Print the overview, with the tables first and the verdict last, so that the verdict stays on the screen.

    Warnings are printed beside the verdict. They go to standard error too, unless that would show them twice.
    """
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 160
    blocks = overview(report)
    if not _stderr_is_stdout():
        for text in cautions(report):
            print(f"dehoop: warning: {printable(text)}", file=sys.stderr)
    for block in blocks:
        if isinstance(block, PageTable):
            console.print(_table(block))
        elif isinstance(block, Heading):
            console.print(Text(printable(block.text), "bold"))
    # Paragraphs are not wrapped, so that a command in one can be copied.
    for block in blocks:
        if isinstance(block, Paragraph):
            console.print(Text(printable(block.text), _STYLES[block.tone]), soft_wrap=True)
    for block in blocks:
        if isinstance(block, Banner):
            console.print(Text.assemble((block.verdict, _STYLES[block.tone]), ": ", block.text), soft_wrap=True)


def _stderr_is_stdout() -> bool:
    """Whether standard error and standard output go to the same file, pipe or terminal."""
    with suppress(OSError, ValueError):  # a stream need not be a file
        output, errors = os.fstat(sys.stdout.fileno()), os.fstat(sys.stderr.fileno())
        if not output.st_ino:  # Windows gives consoles and pipes no identity
            return sys.stdout.isatty() and sys.stderr.isatty()
        return os.path.samestat(output, errors)
    return False


def _table(block: PageTable) -> RichTable:
    caption = "The report has more." if len(block.rows) > _MOST_ROWS else None
    table = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, caption=caption)
    for name in block.header:
        table.add_column(Text(printable(name).replace("sommerfeld-", "sommerfeld\n")), overflow="fold")
    for row in block.rows[:_MOST_ROWS]:
        if len(row) > 1:
            table.add_row(*(Text(printable(cell.text), _STYLES[cell.tone]) for cell in row))
        elif table.rows:  # a group starts with a gap, since its heading would widen the first column
            table.add_section()
    return table
