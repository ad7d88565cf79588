"""The names of columns, with the units and positions that people and programs write beside them.

openEMS writes `% t/s  Ex/(V/m)  Ey/(V/m)  Ez/(V/m)`, under the probe's coordinates. Some headers do not identify their
traces, and need --columns: Lumerical's `t(s), Y` and SEMBA's `t  ground.fdtd_near_Ez_50_0_20.dat`.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ....analytic.problem.errors import InputError
from .text_rows import cell_number
from .unit_prefixes import power_of

# A name with its unit in brackets: Ez (V/m) or t [ns]. An East Asian keyboard types the brackets in full width.
_UNIT_AT_END = re.compile(r"(.*?)(?:[(\uff08]([^()]*)[)\uff09]|[\[\uff3b]([^\[\]]*)[\]\uff3d])", re.DOTALL)
# A name with a field's unit after a slash: Ez / mV/m.
_UNIT_AFTER_SLASH = re.compile(r"(.*?)/ ?(\w{0,2}[VA]/\w{0,2}m|[fpnuµμm]?T)")
# A field's unit anywhere in a name, or a unit of time or of B at its end.
_EMBEDDED_UNIT = re.compile(r"(?<![^\W_])(?:[^\W\d_]{0,2}[VA]/[^\W\d_]{0,2}m(?![^\W_])|[fpnuµμm][sT](?:/s)?(?=\W*$))")
# A name for the time, with an optional unit: t, time_ns, t/s or Time in us.
_TIME = re.compile(r"(?:t|times?)(?:(?:\s*[/_,]\s*|\s+in\s+|\s+)([^\s.]+))?", re.IGNORECASE)
# CST: E-Field (0.5 0 0.2)(Z) [1] [Real / V/m], in which [1] is the excitation. Either bracket may be absent.
_CST_PROBE = re.compile(r"([EHB])[-_ ]?Field \(([^()]*)\) ?\(([XYZ])\)(?: \[\w+\])?", re.IGNORECASE)
# CST's mark of a signal's real part, with any unit: [Real / V/m], [Real Part] or [Re] / V/m.
_REAL_PART = re.compile(r"(.*)\[Re(?:al(?: Part)?)?(?: / ([^\[\]]*)\]|\](?: / (.*))?)", re.IGNORECASE)
#: CST's marks of its other parts. Each is taken for the unit, so that the column is never read as a trace.
NOT_REAL_PART = re.compile(r"(?:Im|Imag|Imaginary|Magnitude|Abs|Phase)\b[^\[\]]*", re.IGNORECASE)
_OTHER_PART = re.compile(rf"(.*)\[({NOT_REAL_PART.pattern})\](?: / .*)?", re.IGNORECASE)
# COMSOL: Electric field, z-component (V/m), Point: (0.5, 0.2). A point of the model's geometry has a number in place
# of the coordinates.
_COMSOL_POINT = re.compile(r"(.*), Point: (?:\(([^()]*)\)|\d+)")
_COMSOL_FIELDS = {"electric field": "E", "magnetic field": "H", "magnetic flux density": "B"}
_COMSOL_FIELD = re.compile(rf"({'|'.join(_COMSOL_FIELDS)}), (x|y|z|r|phi)[- ]component", re.IGNORECASE | re.ASCII)
# Longest column name that is parsed, in characters. It leaves room for the longest receiver's name with a component and
# a unit, and bounds the time that the regular expressions take.
_LONGEST_NAME = 300
NEEDS_TIME_AND_TRACE = "needs one column of times, named t, at least one other, and a row"


class Column(NamedTuple):
    """A column of a table. One without a name is not read.

    `point` holds the coordinates at which the header says that it was recorded. It is None if the header gives no
    position, and empty if the position is not given as coordinates.
    """

    name: str
    unit: str = ""
    point: tuple[float, ...] | None = None

    @property
    def is_time(self) -> bool:
        return self.name == "t"


def parse_column(text: str) -> Column:
    """Split "near.Ez (V/m)" or "time_ns" into a name and a unit. Every name for time becomes "t"."""
    name, unit, point = text.strip(), "", None
    if len(name) > _LONGEST_NAME:
        return Column(name)
    if match := _COMSOL_POINT.fullmatch(name):
        name, point = match[1], parse_point(match[2] or "")
    if match := _REAL_PART.fullmatch(name):
        name, unit = match[1].rstrip(), (match[2] or match[3] or "").strip()
    match = _OTHER_PART.fullmatch(name)
    if not (match or unit or _is_bare_cst_probe(name)):
        match = _UNIT_AT_END.fullmatch(name) or _UNIT_AFTER_SLASH.fullmatch(name)
    if match:
        name, unit = match[1].rstrip().removesuffix("/").rstrip(), match[match.lastindex or 0].strip()
    if (match := _TIME.fullmatch(name)) and (not match[1] or (not unit and power_of(match[1], "s") is not None)):
        return Column("t", match[1] or unit)
    if match := _CST_PROBE.fullmatch(name):
        name, point = match[1].upper() + match[3].lower(), parse_point(match[2])
    elif match := _COMSOL_FIELD.fullmatch(name):
        name = _COMSOL_FIELDS[match[1].lower()] + match[2].lower()
    return Column(name, unit, point)


def _is_bare_cst_probe(name: str) -> bool:
    """Whether a name is that of a CST probe whose last brackets hold its axis or its excitation, and no unit."""
    return bool(_CST_PROBE.fullmatch(name) and re.search(r"(?:\)|\[(?:\d+|pw)\])$", name))


def with_embedded_unit(column: Column) -> Column:
    """The column, with a unit taken from inside its name if it has none yet, as in "Zeit_ns" or "Feld mV/m oben"."""
    match = None if column.unit else _EMBEDDED_UNIT.search(column.name[:_LONGEST_NAME])
    return column._replace(unit=match[0]) if match else column


def non_time_columns(columns: Sequence[Column]) -> list[Column]:
    """The named columns other than the time. There must be at least one, and exactly one time column."""
    others = [column for column in columns if column.name and not column.is_time]
    if not others or sum(column.is_time for column in columns) != 1:
        raise InputError(NEEDS_TIME_AND_TRACE)
    return others


def parse_point(text: str) -> tuple[float, ...]:
    """The two or three coordinates in "0.5, 0, 0.2" or "0.5 0 0.2", or an empty tuple for any other text."""
    cells = re.split(r"[,;\s]+", text.strip())
    numbers = tuple(number for cell in cells if (number := cell_number(cell)) is not None)
    return numbers if len(numbers) == len(cells) and len(cells) in (2, 3) else ()
