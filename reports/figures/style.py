"""The colours and settings that all figures share, and the rendering of a figure to files."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from ...analytic.problem.components import UNITS
from ...analytic.problem.errors import SourceWarning
from ..text import printable
from ..verdicts.results import Picture

#: Okabe and Ito's colours, which people with any kind of colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^vP*"
GREY = "#5c6670"
SYMBOLS = {name: f"${name[0]}_{{{name[1:]}}}$".replace("phi", r"\varphi") for name in UNITS} | {"Pi": r"$\Pi$"}

# The pixels per inch on an HTML page, and in the files, which hold more for high-density screens and for print.
_PAGE_DPI, _FILE_DPI = 100, 150
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SETTINGS = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-3, 4),
    "axes.titley": 1.0,  # or else Matplotlib measures all of a panel, to keep its title clear of it
    "grid.linewidth": 0.4,
    "grid.color": "#dfe3e8",
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw with the project's Matplotlib settings in place of the user's. Use it as a decorator."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes, and the caption has it in full.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        # Matplotlib's other warnings are of no use to a user either. Earlier filters, as from -W, still apply.
        warnings.filterwarnings("default", category=SourceWarning, append=True)
        for category in UserWarning, RuntimeWarning:
            warnings.filterwarnings("ignore", category=category, append=True)
        yield


@house_style()
def load_fonts() -> None:
    """Draw a small figure, so that the fonts, the parser of mathematics and the PNG writer are ready for later ones."""
    figure = Figure(figsize=(1, 1))
    figure.add_axes((0, 0, 1, 1), xticks=[0], yticks=[]).set_title(SYMBOLS["Ez"])
    picture(figure, "", "")


def power_of_ten(exponent: int) -> str:
    """A power of ten in plain text, such as "10⁻³", which is far quicker to draw than typeset mathematics."""
    return f"10{str(exponent).translate(_SUPERSCRIPTS)}" if exponent else "1"


class PlainNumbers(ScalarFormatter):
    """Tick labels in plain text, whose common factor is written as a power of ten."""

    def get_offset(self) -> str:
        return re.sub(
            r"^1e(\N{MINUS SIGN}?)(\d+)",
            lambda found: "\N{MULTIPLICATION SIGN}" + power_of_ten(int("-" * len(found[1]) + found[2])),
            super().get_offset(),
        )


def safe_label(text: str, longest: int = 40) -> str:
    """A user's text as a label: on one line, at most `longest` characters, and never read as mathematics."""
    text = printable(text)
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def legend(target: Axes | Figure, entries: Sequence[tuple[Any, str]], **options: Any) -> None:
    """Add a legend of (handle, label) `entries`.

    The labels are set afterwards, because Matplotlib would drop one that starts with an underscore.
    """
    if entries:
        handles, labels = zip(*entries, strict=True)
        box = target.legend(handles, ["x"] * len(labels), **options)
        for text, label in zip(box.get_texts(), labels, strict=True):
            text.set_text(label)


def picture(figure: Figure, name: str, caption: str, suffixes: Sequence[str] = ("png",)) -> Picture:
    """The figure as a `Picture`, rendered in memory to one file for each of the `suffixes`."""
    files = {}
    for suffix in suffixes:
        buffer = io.BytesIO()
        figure.savefig(buffer, format=suffix, dpi=_FILE_DPI)
        files[suffix] = buffer.getvalue()
    return Picture(name, caption, round(figure.get_figwidth() * _PAGE_DPI), files)
