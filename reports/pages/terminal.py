"""The overview of a report, on a terminal."""

import os
import stat
import sys
from contextlib import suppress

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from ..text import counted, printable
from ..verdicts.results import Report
from .document import Banner, Heading, PageTable, Paragraph
from .overview import cautions, overview

_STYLES = {"": "", "pass": "green", "fail": "bold red", "warn": "yellow", "muted": "dim"}
_MOST_ROWS = 24


def show(report: Report) -> None:
    """Print the overview, with the tables first and the verdict last, so that the verdict stays on the screen."""
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 160
    blocks = overview(report)
    for text in () if _shows_output_too() else cautions(report):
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


def _shows_output_too() -> bool:
    """Whether standard error leads to where standard output is shown, so that a warning on both would appear twice.

    A pipe beside a terminal is taken to end on that terminal, as with `| tee`.
    """
    with suppress(OSError, ValueError):  # a stream in memory has no file descriptor
        output, errors = os.fstat(sys.stdout.fileno()), os.fstat(sys.stderr.fileno())
        if sys.stderr.isatty():
            return not stat.S_ISREG(output.st_mode)
        return bool(output.st_ino) and os.path.samestat(output, errors)  # Windows gives every pipe the inode 0
    return False


def _table(block: PageTable) -> RichTable:
    omitted = block.omitted + sum(len(row) > 1 for row in block.rows[_MOST_ROWS:])
    caption = f"and {counted(omitted, 'more row')}; see the report" if omitted else None
    table = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, caption=caption)
    for name in block.header:
        table.add_column(Text(printable(name).replace("sommerfeld-", "sommerfeld\n")), overflow="fold")
    for row in block.rows[:_MOST_ROWS]:
        if len(row) > 1:
            table.add_row(*(Text(printable(cell.text), _STYLES[cell.tone]) for cell in row))
        elif table.rows:  # a group starts with a gap, since its heading would widen the first column
            table.add_section()
    return table
