"""Curves one below another, each under its own header, as CST exports them."""

import re
from collections.abc import Iterable

import numpy as np

from ....analytic.problem.constants import FloatArray, IndexArray
from ....analytic.problem.errors import InputError
from .array_tables import MOST_ARRAYS
from .column_names import Column, parse_column

# The header row of one curve, with the names of its time column and of its values. A spreadsheet that saves it again
# changes the quotes, and may change the separator.
_CURVE_HEADER = re.compile(r'"?#""?(Time / \w+)"+[ \t,;]++"?([^"\t;]*+)"?[\s,;]*', re.IGNORECASE)


def is_curve_header(line: str) -> bool:
    """Whether a line is the header of a curve, which others may follow."""
    return bool(_CURVE_HEADER.fullmatch(line))


def later_curves(blocks: Iterable[tuple[int, str]], time: Column) -> dict[int, Column]:
    """The column of each curve that starts in these blocks of lines, by the line number of its header row."""
    curves = {}
    for start, block in blocks:
        for line, text in enumerate(block.split("\n") if '#"' in block else [], start + 1):
            if text.startswith(('#"', '"#"')):
                if not (match := _CURVE_HEADER.fullmatch(text)) or parse_column(match[1]) != time:
                    raise InputError(f"line {line}: starts a curve against other times; export it by itself")
                curves[line] = parse_column(match[2].rstrip(","))
                if len(curves) > MOST_ARRAYS:
                    raise InputError(f"has more curves than the limit of {MOST_ARRAYS:,}")
    return curves


def side_by_side(values: FloatArray, lines: IndexArray, headers: list[int]) -> tuple[FloatArray, IndexArray]:
    """Rearrange stacked (time, value) rows into one time column and a column for each curve.

    `lines` has each row's line number, and `headers` the line numbers at which the later curves start. The line numbers
    of the first curve's rows are returned too.
    """
    first, *others = np.split(values, np.searchsorted(lines, headers))
    for line, curve in zip(headers, others, strict=True):
        if not np.array_equal(curve[:, 0], first[:, 0], equal_nan=True):
            raise InputError(f"line {line}: starts a curve against other times; export it by itself")
    return np.column_stack([first, *(curve[:, 1] for curve in others)]), lines[: len(first)]
