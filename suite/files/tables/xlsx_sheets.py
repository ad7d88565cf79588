"""A sheet of an Excel workbook as lines of text, so that it is read like any other table.

A workbook is a ZIP archive of XML files, called parts. They are streamed here, since a spreadsheet library would hold
whole parts in memory, whatever their size. No entity is ever expanded, no link followed and no formula run: a formula's
cell has the value that was saved with it.
"""

import posixpath
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat
from zipfile import ZipFile

from ....analytic.problem.errors import InputError, listed
from .table_types import ColumnChooser, Table
from .text_headers import MOST_PREAMBLE_LINES
from .text_rows import cell_number
from .text_tables import MOST_BYTES, read_lines
from .zip_files import open_archive

WORKBOOK = "xl/workbook.xml"
# Excel's own limits on the rows and columns of a sheet, and on the characters in a cell.
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 1 << 20, 1 << 14, 1 << 15
# Limit on the bytes of the shared strings, which are held in memory. The workbook's index parts may have a tenth of it.
_MOST_HELD_BYTES = 50_000_000
# Limit on the bytes of one XML tag, which the parser holds in memory.
_LONGEST_TAG = 1 << 20
# Bytes read at a time, and the characters after which a block of lines ends.
_PIECE = 1 << 16
# Limit on the nesting of XML elements.
_MOST_XML_DEPTH = 100

#: A complete XML element: its name and attributes, without namespaces, and its text.
SheetElement = tuple[str, dict[str, str], str]


def read_xlsx(path: Path, choose: ColumnChooser, most_rows: int) -> Table:
    """The table on the first visible sheet that has rows of numbers. Its lines are the sheet's rows."""
    with open_archive(path, ".xlsx", "save it again, or as CSV") as archive:
        links = {link["Id"]: link for link in _attributes(archive, "xl/_rels/workbook.xml.rels", "Relationship")}
        shared = [_part_path(link) for link in links.values() if link["Type"].endswith("/sharedStrings")]
        strings = list(_strings(archive, shared[0])) if shared else []
        parts = {
            _part_path(links[sheet["id"]]): sheet["name"]
            for sheet in _attributes(archive, WORKBOOK, "sheet")
            if sheet.get("state", "visible") == "visible" and links[sheet["id"]]["Type"].endswith("/worksheet")
        }
        if sum(archive.getinfo(part).file_size for part in parts) > MOST_BYTES:
            raise InputError(f"unpacks to more than the limit of {MOST_BYTES / 1e6:,.0f} MB; keep fewer cells")
        non_empty = [part for part in parts if next(_rows(archive, part, strings), None)]
        if not non_empty:
            raise InputError("has no visible sheet with anything on it")
        non_empty.sort(key=lambda part: not _has_numbers(_rows(archive, part, strings)))
        table = read_lines(lambda longest: _blocks(_rows(archive, non_empty[0], strings), longest), choose, most_rows)
    first, *others = (repr(parts[part][:40]) for part in non_empty)
    if others:
        table.warnings.append(f"only the sheet {first} was read, not {listed(others)}")
    return table


def _has_numbers(rows: Iterator[tuple[int, dict[int, str]]]) -> bool:
    """Whether a sheet has a row with two numbers or more, which sets it apart from a sheet of notes."""
    counts = (sum(cell_number(cell) is not None for cell in cells.values()) for _, cells in rows)
    return any(count > 1 for count in islice(counts, MOST_PREAMBLE_LINES))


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


def _rows(archive: ZipFile, part: str, strings: list[str]) -> Iterator[tuple[int, dict[int, str]]]:
    """Yield the number of each non-empty row, and its cells' texts by column number. Both numbers count from 1."""
    row, column, value = 0, 0, ""
    cells: dict[int, str] = {}
    for name, attributes, text in _elements(archive, part, MOST_BYTES):
        if name in ("v", "t"):
            value = (value + text)[:_LONGEST_CELL]
        elif name == "c":
            column, previous = _column(attributes["r"]) if "r" in attributes else column + 1, column
            if not previous < column <= _MOST_COLUMNS:
                raise ValueError("its cells are out of order, or beyond Excel's last column")
            if value and attributes.get("t") in ("s", "b"):
                value = (strings if attributes["t"] == "s" else ["FALSE", "TRUE"])[abs(int(value))]
            # Cells are cut to 1000 characters: no name or number is longer, and long notes could fill the memory.
            if value := " ".join(value[:1000].split()):
                cells[column] = '"' + value.replace('"', '""') + '"' if '"' in value else value
            value = ""
        elif name == "row":
            row, previous = int(attributes.get("r", row + 1)), row
            if not previous < row <= _MOST_ROWS:
                raise ValueError("its rows are out of order, or beyond Excel's last")
            if cells:
                yield row, cells
            column, cells = 0, {}


def _column(reference: str) -> int:
    """The column number, from 1, of a cell reference such as AB7."""
    letters = re.sub(r"[^A-Z]", "", reference[:4].upper())
    return sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))


def _blocks(rows: Iterator[tuple[int, dict[int, str]]], longest_line: int) -> Iterator[tuple[int, str]]:
    """The rows as blocks of tab-separated lines, in the form that `TextFile.blocks` yields."""
    lines: list[str] = []
    first = width = block_length = total_length = 0
    for row, cells in rows:
        width = max(width, *cells)
        line = "\t".join(cells.get(column, "") for column in range(1, width + 1))
        lines += [""] * (row - 1 - first - len(lines)) + [line]
        block_length, total_length = block_length + len(line), total_length + len(line)
        if len(line) > longest_line or total_length > MOST_BYTES:
            raise InputError(f"line {row}: the sheet holds more text than a table may; keep only the traces")
        if block_length > _PIECE:
            yield first, "\n".join(lines)
            first, block_length, lines = row, 0, []
    yield first, "\n".join(lines)
