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
from .overview import cautions, overview, warning_paragraph

_STYLES = {"": "", "pass": "green", "fail": "bold red", "warn": "yellow", "muted": "dim"}
_MOST_ROWS = 24


def show(report: Report) -> None:
    """Print the overview, with the tables first and the verdict last, so that the verdict stays on the screen."""
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 160
    blocks, warnings = overview(report), cautions(report)
    warns_on_stdout, warns_on_stderr = _warning_streams()
    if warnings and not warns_on_stdout:
        paragraphs = set(map(warning_paragraph, warnings))
        blocks = [block for block in blocks if not (isinstance(block, Paragraph) and block in paragraphs)]
        blocks.append(Paragraph(f"{counted(len(warnings), 'warning')} went to standard error and the report.", "warn"))
    for text in warnings if warns_on_stderr else ():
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


def _warning_streams() -> tuple[bool, bool]:
    """Whether warnings go to standard output, and whether to standard error, so that no screen shows one twice.

    If the two streams are one, they stand beside the verdict. If either is a file, both have them, so that a log is
    complete. A pipe may lead to the screen that shows the other stream, as with `| tee` or on a CI server, so then they
    go to standard error alone, where scripts look for them.
    """
    with suppress(OSError, ValueError):  # a stream in memory has no file descriptor
        streams = sys.stdout, sys.stderr
        output, errors = (os.fstat(stream.fileno()) for stream in streams)
        # Windows gives consoles and pipes no identity: their inode is 0.
        if all(stream.isatty() for stream in streams) or (output.st_ino and os.path.samestat(output, errors)):
            return True, False
        may_be_shown = (
            stream.isatty() or stat.S_ISFIFO(status.st_mode) or stat.S_ISSOCK(status.st_mode)
            for stream, status in zip(streams, (output, errors), strict=True)
        )
        return not all(may_be_shown), True
    return True, True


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
