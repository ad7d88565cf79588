"""The lines of a Yee grid, and each field component's position in its cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...analytic.problem.constants import FloatArray, IndexArray

#: Where each component lies in its cell, in half cells from the cell's lowest corner.
YEE_OFFSETS = {"Ex": (1, 0, 0), "Ey": (0, 1, 0), "Ez": (0, 0, 1), "Hx": (0, 1, 1), "Hy": (1, 0, 1), "Hz": (1, 1, 0)}
# Coordinates that are closer than this fraction of the smallest cell differ only by round-off.
_COORDINATE_TOLERANCE = 1e-6


def rounded_size(size: float) -> float:
    """A cell size without the round-off error of subtracting grid coordinates, so that reports show it as typed."""
    return float(f"{size:.9g}")


@dataclass(frozen=True, eq=False)
class Grid:
    """A Cartesian grid, uniform or graded. Its `lines` (m) along each axis increase, and span the whole domain.

    `interior` is the lowest and the highest corner (m) of the domain without its PML. In a 2-D model nothing varies
    along the `invariant_axis`: every dipole is then a line source along it, and coordinates on that axis are ignored.
    """

    lines: Sequence[FloatArray]
    interior: tuple[ArrayLike, ArrayLike]
    time_step: float  # s
    invariant_axis: int | None = None

    @cached_property
    def axes(self) -> list[int]:
        """The axes along which the field varies."""
        return [axis for axis in range(3) if axis != self.invariant_axis]

    @cached_property
    def domain(self) -> FloatArray:
        """The lowest and the highest corner (m) of the whole domain, with its PML. The shape is (2, 3)."""
        return np.array([[lines[end] for lines in self.lines] for end in (0, -1)])

    @cached_property
    def cell_size(self) -> float:
        """The longest side (m) of any cell."""
        return rounded_size(max(np.diff(self.lines[axis]).max() for axis in self.axes))

    @cached_property
    def tolerance(self) -> float:
        """The distance (m) under which two coordinates count as equal."""
        return _COORDINATE_TOLERANCE * min(float(np.diff(self.lines[axis]).min()) for axis in self.axes)

    def node(self, component: str, cell: Sequence[int] | IndexArray) -> FloatArray:
        """The position (m) of a component, such as "Ex", in the cell with these indices."""
        indices = np.add(cell, np.divide(YEE_OFFSETS[component], 2))
        return np.array(
            [np.interp(index, np.arange(len(lines)), lines) for index, lines in zip(indices, self.lines, strict=True)]
        )

    def cell_of(self, position: ArrayLike) -> IndexArray:
        """The indices, along `axes`, of the cell that a node belongs to."""
        shifted = np.add(position, self.tolerance)
        return np.array([self.lines[axis].searchsorted(shifted[axis]) - 1 for axis in self.axes])

    def in_cells(self, axis: int, coordinates: ArrayLike) -> FloatArray:
        """Coordinates (m) along an axis, as fractional numbers of cells from its first line."""
        lines, values = self.lines[axis], np.asarray(coordinates, dtype=np.float64)
        below = np.clip(np.searchsorted(lines, values) - 1, 0, lines.size - 2)
        return np.asarray(below + (values - lines[below]) / (lines[below + 1] - lines[below]))

    def cells_between(self, one: FloatArray, other: FloatArray) -> float:
        """The distance between two positions in cells, summed over the axes."""
        return float(sum(np.ptp(self.in_cells(axis, [one[axis], other[axis]])) for axis in self.axes))

    def lines_around(self, axis: int, low: float, high: float) -> FloatArray:
        """The grid lines (m) of the cells that overlap or touch the interval from `low` to `high` (m) on an axis."""
        lines = self.lines[axis]
        first, last = np.searchsorted(lines, [low - self.tolerance, high + self.tolerance])
        return lines[min(max(first - 1, 0), lines.size - 2) : max(last, 1) + 1]

    def diagonal(self, low: FloatArray, high: FloatArray) -> float:
        """The diagonal (m) of the largest cell in or beside the box with these corners."""
        return math.hypot(*(np.diff(self.lines_around(axis, low[axis], high[axis])).max() for axis in self.axes))

    def is_in_pml(self, position: ArrayLike) -> bool:
        """Whether a position (m) is in the PML, that is, outside `interior`."""
        low, high = self.interior
        outside = np.maximum(np.subtract(low, position), np.subtract(position, high))
        return bool((outside[self.axes] > self.tolerance).any())
