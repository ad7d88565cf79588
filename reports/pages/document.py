"""A report as a list of blocks of plain text, and its rendering as HTML and Markdown.

Blocks never hold markup. Each renderer escapes all that it is given.
"""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ..text import printable
from ..verdicts.results import Picture

#: The style of a piece of text: a CSS class on the page, and a colour on a terminal.
Tone = Literal["", "pass", "fail", "warn", "muted"]


@dataclass(frozen=True)
class Heading:
    level: int
    text: str
    anchor: str = ""


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = ""


@dataclass(frozen=True)
class Banner:
    verdict: str
    text: str
    tone: Tone


@dataclass(frozen=True)
class Cell:
    text: str
    tone: Tone = ""
    anchor: str = ""


@dataclass(frozen=True)
class PageTable:
    """A table. If `folded` is given, it is collapsed under that caption. A row of one cell is a group's heading.

    `omitted` is the number of further rows that are left out.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    folded: str = ""
    omitted: int = 0


@dataclass(frozen=True)
class Figures:
    """Pictures side by side, each with the stem of its files."""

    pictures: Sequence[tuple[str, Picture]]


Block = Heading | Paragraph | Banner | PageTable | Figures


def render(template: str, blocks: Sequence[Block]) -> str:
    """Render the blocks with a `template`, which is "index.html" or "report.md"."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    html = template.endswith(".html")
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=html,
        finalize=lambda value: printable(str(value)) if html else _markdown_text(str(value)),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template(template).render(blocks=blocks)


def _markdown_text(text: str) -> str:
    """The text with all that Markdown would take for markup escaped."""
    text = printable(text).strip().replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    # An underscore between letters needs no escape, nor does a sign or a full stop that does not start a list.
    text = re.sub(r"[\\`*\[\]|#~$]|(?<![^\W_])_|_(?![^\W_])|^[-+=](?![\d.])|:(?=//)", r"\\\g<0>", text)
    return re.sub(r"^(\d+)([.)]\s)", r"\1\\\2", text)
