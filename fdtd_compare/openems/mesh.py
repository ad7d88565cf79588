"""The mesh lines, and where each field component lies among them. Lengths are in m."""

from dataclasses import dataclass

import numpy as np

from ...analytic.problem.constants import LONGEST_LENGTH, SHORTEST_LENGTH, FloatArray
from ..scene.grid import YEE_OFFSETS
from .elements import Element

_MOST_LINES = 100_000
# The relative precision of a primitive's coordinates. The Python interface writes them to 7 digits, and the mesh lines
# that they lie on to 15.
_COORDINATE_PRECISION = 1e-6
# Upper limit of the snapping tolerance, as a fraction of the cell size.
_LARGEST_SNAP = 0.01
# Lower limit of the snapping tolerance, as a fraction of the cell size. It matters for a coordinate of zero.
_SMALLEST_SNAP = 1e-9


@dataclass(frozen=True)
class OpenemsMesh:
    """The mesh `lines` (m) along x, y and z, and the drawing `unit` (m), which is the model's DeltaUnit."""

    lines: tuple[FloatArray, ...]
    unit: float

    def nodes(self, component: str) -> list[FloatArray]:
        """The coordinates (m) of a component's Yee nodes along each axis."""
        return [
            (lines[:-1] + lines[1:]) / 2 if offset else lines
            for offset, lines in zip(YEE_OFFSETS[component], self.lines, strict=True)
        ]

    def snap_tolerance(self, axis: int, value: float) -> float:
        """The distance (m) by which a coordinate may miss a mesh line or a node, and still count as on it."""
        lines = self.lines[axis]
        above = min(max(int(np.searchsorted(lines, value)), 1), lines.size - 1)
        cell = float(lines[above] - lines[above - 1])
        return min(max(_COORDINATE_PRECISION * abs(value), _SMALLEST_SNAP * cell), _LARGEST_SNAP * cell)

    def nearest_line(self, axis: int, value: float) -> float:
        lines = self.lines[axis]
        above = int(np.searchsorted(lines, value))
        return float(min(lines[max(above - 1, 0) : above + 1], key=lambda line: abs(line - value)))

    def snapped(self, point: FloatArray) -> FloatArray:
        """A point (m) with each coordinate moved on to the nearest mesh line, if that is within the snap tolerance."""
        nearest = np.array([self.nearest_line(axis, value) for axis, value in enumerate(point)])
        return np.where(
            np.abs(nearest - point) <= [self.snap_tolerance(axis, value) for axis, value in enumerate(point)],
            nearest,
            point,
        )


def read_mesh(grid: Element) -> OpenemsMesh:
    """The mesh of a <RectilinearGrid>. openEMS sorts its lines, and drops any that repeat."""
    unit = grid.number("DeltaUnit", 1.0)
    if not SHORTEST_LENGTH <= unit <= LONGEST_LENGTH:
        raise grid.error(f"has DeltaUnit = {unit:g}; give the drawing's unit in m, such as 0.001")
    return OpenemsMesh(tuple(_lines(grid.child(f"{axis}Lines"), unit) for axis in "XYZ"), unit)


def _lines(element: Element, unit: float) -> FloatArray:
    if element.text.count(",") >= _MOST_LINES:
        raise element.error(f"has more than {_MOST_LINES:,} lines; use a smaller mesh")
    lines = np.unique(element.numbers()) * unit
    if lines.size < 4:
        raise element.refusal(f"has only {lines.size} lines, as a 2-D model does", "give the mesh room on every axis")
    if np.diff(lines).min() < SHORTEST_LENGTH or np.abs(lines).max() > LONGEST_LENGTH:
        raise element.error(
            f"must have lines at least {SHORTEST_LENGTH:g} m apart, and within {LONGEST_LENGTH:g} m of 0; check them "
            "and DeltaUnit"
        )
    return lines
