"""The rows of cells, whose height in each layer is chosen so that every boundary lies on a plane of nodes.

MEEP's cells are square. But a cell `s` times as high is equivalent to a square one in which eps, mu and sigma are `s`
times larger along the boundaries and `s` times smaller across them, and in which Ez and Hz are `s` times larger. The
factor `s` is called the stretch.

So no boundary cuts a cell. Averaging over a cut cell would also be of second order, but its error constant changes,
even in sign, with the boundary's position in the cell, and extrapolation needs the same constant on every grid.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray

# On the finest default grid a layer has a multiple of this many rows of cells. The next grid, whose cells are 1.5 times
# larger, then has a whole number too. Both grids then have the same stretch (a cell's height divided by its width), and
# so the same constant in their errors.
_ROW_MULTIPLE = 3
# The value of `_ROW_MULTIPLE` for a refined series of cell sizes. It gives the three finest grids the same stretch.
_REFINED_ROW_MULTIPLE = 9
# The fewest rows of cells, on the finest grid, in a layer that holds the source or a receiver. The next coarser grid
# then has six, which is a whole interpolation stencil.
_FEWEST_OCCUPIED_ROWS_ON_FINEST = 9
# The fewest rows of cells, on any grid, in a layer with the source or a receiver. With four, interpolation is still of
# fourth order.
_FEWEST_OCCUPIED_ROWS = 4
# A factor just over 1, so that rounding error cannot change a row count that should be an exact integer.
_ROUNDING_GUARD = 1 + 1e-9


@dataclass(frozen=True)
class Rows:
    """The boundaries' depths below z = 0 in rows (`levels`), and each medium's row height in cells (`stretch`)."""

    levels: tuple[int, ...]
    stretch: tuple[float, ...]


def plan_rows(case: Case, cell_size: float, finest: float, *, is_refined: bool = False) -> Rows:
    """The rows for cells of `cell_size` (m), where `finest` (m) is the finest size of the default or refined series.

    Counts are rounded down, so that a finer grid has no flatter cells than the default and keeps its Courant number.
    """
    occupied = set(case.stack.index_at([case.source.height, *case.points.z]).tolist())
    multiple = _REFINED_ROW_MULTIPLE if is_refined else _ROW_MULTIPLE
    levels, stretch = [0], [1.0]
    for index, layer in enumerate(case.layers, 1):
        assert layer.thickness is not None
        on_finest = multiple * math.ceil(layer.thickness / (multiple * finest * _ROUNDING_GUARD))
        if index in occupied:
            on_finest = max(on_finest, _FEWEST_OCCUPIED_ROWS_ON_FINEST)
        fewest = _FEWEST_OCCUPIED_ROWS if index in occupied else 1
        count = max(math.floor(on_finest * finest / cell_size * _ROUNDING_GUARD), fewest)
        levels.append(levels[-1] + count)
        stretch.append(layer.thickness / (count * cell_size))
    if not case.lower.pec:
        stretch.append(1.0)
    return Rows(tuple(levels), tuple(stretch))


def rows_into_medium(case: Case, rows: Rows, cell_size: float, z: float) -> tuple[int, float]:
    """The index of the medium at `z` (m), and the rows of cells to `z` from its top (upper medium: from z = 0)."""
    index = int(case.stack.index_at(z))
    start = float(case.stack.boundaries[max(index - 1, 0)])
    return index, abs(z - start) / (cell_size * rows.stretch[index])


def row_at(case: Case, rows: Rows, cell_size: float, heights: FloatArray) -> FloatArray:
    """The rows of cells above z = 0 at the `heights`, which are in units of `cell_size` (m)."""
    depths = -case.stack.boundaries / cell_size
    # Only the layers are stretched, so the offset from the unstretched row is constant beyond them.
    return heights + np.interp(-heights, depths, depths - rows.levels)
