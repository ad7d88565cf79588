"""The sheets of an Excel workbook, and the texts of their cells.

A workbook is a ZIP archive of XML files, called parts. They are streamed here, since openpyxl and calamine put no limit
on what they hold: openpyxl takes 850 MB for a file of 35 kB. No entity is ever expanded, no link followed and no
formula run: a formula's cell has the value that was saved with it.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat
from zipfile import ZipFile

from ....analytic.problem.errors import InputError
from .text_rows import cell_number
from .text_tables import MOST_BYTES

WORKBOOK = "xl/workbook.xml"
# Excel's own limits on the rows and columns of a sheet, and on the characters in a cell.
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 1 << 20, 1 << 14, 1 << 15
# Limit on the bytes of the shared strings, which are held in memory. The workbook's index parts may have a tenth of it.
_MOST_HELD_BYTES = 50_000_000
# Limit on the bytes of one XML tag, which the parser holds in memory.
_LONGEST_TAG = 1 << 20
# Bytes read at a time.
_PIECE = 1 << 16
# Limit on the nesting of XML elements.
_MOST_XML_DEPTH = 100
# A character's code in a text. Half of a surrogate pair is no character, and is left as it is.
_ESCAPE = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")

#: A complete XML element: its name and attributes, without namespaces, and its text.
SheetElement = tuple[str, dict[str, str], str]


@dataclass
class Formulas:
    """What was saved with the formulas in the rows of a sheet that have been read so far, by column number."""

    #: The first row in which a formula has no value.
    first_unsaved: dict[int, int] = field(default_factory=dict)
    zero_columns: set[int] = field(default_factory=set)
    nonzero_columns: set[int] = field(default_factory=set)

    def add(self, row: int, column: int, value: str, is_text: bool) -> None:
        """Record the value of one formula. Text, even if it is empty, says nothing of the numbers."""
        if is_text:
            return
        if value:
            (self.zero_columns if cell_number(value) == 0 else self.nonzero_columns).add(column)
        else:
            self.first_unsaved.setdefault(column, row)


@dataclass
class Sheet:
    """A sheet in an open workbook. `awaits_calculation` is whether the workbook asks to be calculated on opening."""

    name: str
    archive: ZipFile
    part: str
    strings: list[str]
    awaits_calculation: bool
    formulas: Formulas = field(default_factory=Formulas)

    @property
    def size(self) -> int:
        """The bytes that the sheet unpacks to."""
        return self.archive.getinfo(self.part).file_size

    def rows(self) -> Iterator[tuple[int, dict[int, str]]]:
        """Yield the number of each non-empty row, and its cells' texts by column number. Both numbers count from 1."""
        row, column, value, is_formula = 0, 0, "", False
        cells: dict[int, str] = {}
        formulas: list[tuple[int, str, bool]] = []
        for name, attributes, text in _elements(self.archive, self.part, MOST_BYTES):
            if name in ("v", "t"):
                value = (value + text)[:_LONGEST_CELL]
            elif name == "f":
                is_formula = True
            elif name == "c":
                column, previous = _column(attributes["r"]) if "r" in attributes else column + 1, column
                if not previous < column <= _MOST_COLUMNS:
                    raise ValueError("its cells are out of order, or beyond Excel's last column")
                if value and attributes.get("t") in ("s", "b"):
                    value = (self.strings if attributes["t"] == "s" else ["FALSE", "TRUE"])[abs(int(value))]
                # Cells are cut to 1000 characters: no name or number is longer, and long notes could fill the memory.
                if value := " ".join(_unescaped(value[:1000]).split()):
                    cells[column] = '"' + value.replace('"', '""') + '"' if '"' in value else value
                if is_formula:
                    formulas.append((column, value, attributes.get("t", "n") != "n"))
                value, is_formula = "", False
            elif name == "row":
                row, previous = int(attributes.get("r", row + 1)), row
                if not previous < row <= _MOST_ROWS:
                    raise ValueError("its rows are out of order, or beyond Excel's last")
                for formula in formulas:
                    self.formulas.add(row, *formula)
                if cells:
                    yield row, cells
                column, cells, formulas = 0, {}, []


def visible_sheets(archive: ZipFile) -> list[Sheet]:
    """The workbook's visible sheets of cells, in order."""
    links = {link["Id"]: link for link in _attributes(archive, "xl/_rels/workbook.xml.rels", "Relationship")}
    shared = [_part_path(link) for link in links.values() if link["Type"].endswith("/sharedStrings")]
    strings = list(_strings(archive, shared[0])) if shared else []
    names = {
        _part_path(links[sheet["id"]]): sheet["name"]
        for sheet in _attributes(archive, WORKBOOK, "sheet")
        if sheet.get("state", "visible") == "visible" and links[sheet["id"]]["Type"].endswith("/worksheet")
    }
    awaits = any(options.get("fullCalcOnLoad") in ("1", "true") for options in _attributes(archive, WORKBOOK, "calcPr"))
    return [Sheet(name, archive, part, strings, awaits) for part, name in names.items()]


def _unescaped(text: str) -> str:
    """A cell's text, with the characters that Excel writes by their codes, as it does a carriage return: _x000D_."""
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def _part_path(link: dict[str, str]) -> str:
    """The path in the archive of the part that one of the workbook's relationships points to."""
    return posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")


def _attributes(archive: ZipFile, part: str, tag: str) -> Iterator[dict[str, str]]:
    """The attributes of each element with this `tag` in a part."""
    return (attributes for name, attributes, _ in _elements(archive, part, _MOST_HELD_BYTES // 10) if name == tag)


def _elements(archive: ZipFile, part: str, most_bytes: int) -> Iterator[SheetElement]:
    """Yield the XML elements of a part, in the order in which they end."""
    if archive.getinfo(part).file_size > most_bytes:
        raise InputError(f"its {part[:60]} unpacks to more than the limit of {most_bytes / 1e6:,.0f} MB")
    ended: list[SheetElement] = []
    opened: list[dict[str, str]] = []
    text = ""

    def start(_: str, attributes: dict[str, str]) -> None:
        nonlocal text
        text = ""
        opened.append({key.rpartition(":")[2]: value for key, value in attributes.items()})
        if len(opened) > _MOST_XML_DEPTH:
            raise ValueError("its XML is nested too deeply")

    def add(more: str) -> None:
        nonlocal text
        if len(text := text + more) > _LONGEST_CELL:
            raise ValueError("a cell is longer than Excel allows")

    def refuse(*_: object) -> NoReturn:
        raise ValueError("it declares a document type, whose entities are never expanded")

    parser = expat.ParserCreate(intern=None)
    parser.StartElementHandler, parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = start, add, refuse
    parser.EndElementHandler = lambda name: ended.append((name.rpartition(":")[2], opened.pop(), text))
    with archive.open(part) as member:
        is_last = False
        while not is_last:
            is_last = not (piece := member.read(_PIECE))
            try:
                parser.Parse(piece, is_last)
            except expat.ExpatError as error:
                raise ValueError(f"{part}: {error}") from None
            if member.tell() - parser.CurrentByteIndex > _LONGEST_TAG:
                raise ValueError("a tag of its XML is too long")
            yield from ended
            ended.clear()


def _strings(archive: ZipFile, part: str) -> Iterator[str]:
    """The shared strings, which cells refer to by index. A string with several fonts is stored as several runs."""
    runs: list[str] = []
    for name, _, text in _elements(archive, part, _MOST_HELD_BYTES):
        if name == "t":
            runs.append(text)
        elif name == "rPh":  # a phonetic guide, whose text is not part of the string
            del runs[-1:]
        elif name == "si":
            yield "".join(runs)[:_LONGEST_CELL]
            runs.clear()


def _column(reference: str) -> int:
    """The column number, from 1, of a cell reference such as AB7."""
    letters = re.sub(r"[^A-Z]", "", reference[:4].upper())
    return sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))
