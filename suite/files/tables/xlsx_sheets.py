"""A sheet of an Excel workbook as lines of text, so that it is read as any other table is.

The XML is streamed, since a spreadsheet library holds whole parts of it, whatever they unpack to. No entity is ever
expanded, no link followed and no formula run: a formula's cell has the value that was saved with it.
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
from .table_types import Chooser, Table
from .text_headers import MOST_PREAMBLE
from .text_rows import cell_number
from .text_tables import MOST_BYTES, read_lines
from .zip_files import open_archive

WORKBOOK = "xl/workbook.xml"
# Excel's own limits.
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 1 << 20, 1 << 14, 1 << 15
# Bytes of any part but a sheet, whose contents are held; and of one tag, which the parser holds.
_MOST_HELD, _LONGEST_TAG = 50_000_000, 1 << 20
_PIECE, _DEEPEST = 1 << 16, 100

#: An element that has ended: its name and attributes, without namespaces, and its text.
SheetElement = tuple[str, dict[str, str], str]


def read_xlsx(path: Path, choose: Chooser, most_rows: int) -> Table:
    """The table on the first visible sheet that has rows of numbers. Its lines are the sheet's rows."""
    with open_archive(path, ".xlsx", "save it again, or as CSV") as archive:
        links = {each["Id"]: each for each in _attributes(archive, "xl/_rels/workbook.xml.rels", "Relationship")}
        shared = [_part(each) for each in links.values() if each["Type"].endswith("/sharedStrings")]
        strings = list(_strings(archive, shared[0])) if shared else []
        parts = {
            _part(links[each["id"]]): each["name"]
            for each in _attributes(archive, WORKBOOK, "sheet")
            if each.get("state", "visible") == "visible" and links[each["id"]]["Type"].endswith("/worksheet")
        }
        if sum(archive.getinfo(part).file_size for part in parts) > MOST_BYTES:
            raise InputError(f"unpacks to more than the limit of {MOST_BYTES / 1e6:,.0f} MB; keep fewer cells")
        filled = [part for part in parts if next(_rows(archive, part, strings), None)]
        if not filled:
            raise InputError("has no visible sheet with anything on it")
        filled.sort(key=lambda part: not _has_numbers(_rows(archive, part, strings)))
        table = read_lines(lambda longest: _blocks(_rows(archive, filled[0], strings), longest), choose, most_rows)
    first, *others = (repr(parts[part][:40]) for part in filled)
    if others:
        table.warnings.append(f"only the sheet {first} was read, not {listed(others)}")
    return table


def _has_numbers(rows: Iterator[tuple[int, dict[int, str]]]) -> bool:
    """Whether a sheet has a row of two numbers or more, as one with only notes has not."""
    counts = (sum(cell_number(cell) is not None for cell in cells.values()) for _, cells in rows)
    return any(count > 1 for count in islice(counts, MOST_PREAMBLE))


def _part(link: dict[str, str]) -> str:
    return posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")


def _attributes(archive: ZipFile, part: str, tag: str) -> Iterator[dict[str, str]]:
    return (attributes for name, attributes, _ in _elements(archive, part, _MOST_HELD // 10) if name == tag)


def _elements(archive: ZipFile, part: str, most_bytes: int) -> Iterator[SheetElement]:
    """The elements of one of the archive's files, as each ends."""
    if archive.getinfo(part).file_size > most_bytes:
        raise InputError(f"its {part[:60]} unpacks to more than the limit of {most_bytes / 1e6:,.0f} MB")
    ended: list[SheetElement] = []
    opened: list[dict[str, str]] = []
    text = ""

    def start(_: str, attributes: dict[str, str]) -> None:
        nonlocal text
        text = ""
        opened.append({key.rpartition(":")[2]: value for key, value in attributes.items()})
        if len(opened) > _DEEPEST:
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
    """The texts that cells refer to by number. One with several fonts comes in runs."""
    runs: list[str] = []
    for name, _, text in _elements(archive, part, _MOST_HELD):
        if name == "t":
            runs.append(text)
        elif name == "rPh":  # a guide to pronunciation
            del runs[-1:]
        elif name == "si":
            yield "".join(runs)[:_LONGEST_CELL]
            runs.clear()


def _rows(archive: ZipFile, part: str, strings: list[str]) -> Iterator[tuple[int, dict[int, str]]]:
    """The number of each row that is not empty, and its cells by their columns. Both count from 1."""
    row, column, value = 0, 0, ""
    cells: dict[int, str] = {}
    for name, attributes, text in _elements(archive, part, MOST_BYTES):
        if name in ("v", "t"):
            value = (value + text)[:_LONGEST_CELL]
        elif name == "c":
            column, before = _column(attributes["r"]) if "r" in attributes else column + 1, column
            if not before < column <= _MOST_COLUMNS:
                raise ValueError("its cells are out of order, or beyond Excel's last column")
            if value and attributes.get("t") in ("s", "b"):
                value = (strings if attributes["t"] == "s" else ["FALSE", "TRUE"])[abs(int(value))]
            # No name or number is so long, and a row of long notes would fill the memory.
            if value := " ".join(value[:1000].split()):
                cells[column] = '"' + value.replace('"', '""') + '"' if '"' in value else value
            value = ""
        elif name == "row":
            row, before = int(attributes.get("r", row + 1)), row
            if not before < row <= _MOST_ROWS:
                raise ValueError("its rows are out of order, or beyond Excel's last")
            if cells:
                yield row, cells
            column, cells = 0, {}


def _column(reference: str) -> int:
    """The column of a cell such as AB7."""
    letters = re.sub(r"[^A-Z]", "", reference[:4].upper())
    return sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))


def _blocks(rows: Iterator[tuple[int, dict[int, str]]], longest_line: int) -> Iterator[tuple[int, str]]:
    """Blocks of lines with tabs between their cells, each after the index of its first line."""
    lines: list[str] = []
    first = width = held = total = 0
    for row, cells in rows:
        width = max(width, *cells)
        line = "\t".join(cells.get(column, "") for column in range(1, width + 1))
        lines += [""] * (row - 1 - first - len(lines)) + [line]
        held, total = held + len(line), total + len(line)
        if len(line) > longest_line or total > MOST_BYTES:
            raise InputError(f"line {row}: the sheet holds more text than a table may; keep only the traces")
        if held > _PIECE:
            yield first, "\n".join(lines)
            first, held, lines = row, 0, []
    yield first, "\n".join(lines)
