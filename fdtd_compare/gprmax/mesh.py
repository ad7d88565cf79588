"""A model's spatial discretisation: rounding to whole cells, the invariant axis of a 2-D model, and the PML."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...analytic.problem.constants import SPEED_OF_LIGHT, BoolArray, FloatArray
from ...analytic.problem.errors import InputError
from ..scene.grid import Grid
from ..scene.model import Absorber, Wall
from .commands import Command

# The largest number of cells along one axis. It bounds the memory that a grid's lines take.
_MOST_CELLS = 10_000_000
#: gprMax's names for the faces of the domain, in the order of #pml_cells.
FACES = ("x0", "y0", "z0", "xmax", "ymax", "zmax")


def in_cells(lengths: ArrayLike, spacing: FloatArray) -> FloatArray:
    """Lengths (m) along x, y and z in whole cells, with halves rounded towards zero.

    gprMax rounds the floating-point quotient, so at half a cell the last bit of the cell size decides: 0.066 / 0.0024
    is a little over 27.5, and gives 28. So `spacing` must be the output file's own, and never a recomputed one.
    """
    quotient = np.divide(lengths, spacing)
    return np.asarray(np.sign(quotient) * np.ceil(np.abs(quotient) - 0.5) + 0.0)  # adding 0 turns -0 into 0


@dataclass(frozen=True, eq=False)
class GprmaxMesh:
    """A model's #domain (m) and its cell `spacing` (m) along each axis.

    The `mode` is "3D", or in 2-D "TM" or "TE". A 2-D model has an `invariant_axis`, along which it is thin.
    """

    domain: FloatArray
    spacing: FloatArray
    mode: str
    invariant_axis: int | None
    pml_cells: list[float]  # the PML's thickness in cells at x0, y0, z0, xmax, ymax and zmax
    stability: float  # the time step, as a fraction of the Courant limit
    is_thin_axis_inf: bool = False  # whether the #domain gives the invariant axis as `inf`

    @cached_property
    def varies(self) -> BoolArray:
        """For each axis, whether the field varies along it."""
        return np.array([axis != self.invariant_axis for axis in range(3)])

    @cached_property
    def cells(self) -> FloatArray:
        """The number of cells along each axis."""
        return in_cells(self.domain, self.spacing)

    @property
    def cell_size(self) -> float:
        """The longest side (m) of a cell, apart from the thickness of a 2-D model."""
        return float(self.spacing[self.varies].max())

    @property
    def time_step(self) -> float:
        """The time step (s) that gprMax uses on this mesh."""
        return self.stability / (SPEED_OF_LIGHT * math.hypot(*1 / self.spacing[self.varies]))

    def with_spacing(self, spacing: FloatArray) -> Self:
        """The same domain with other cell sizes (m). A 2-D model keeps its thickness, which its objects span."""
        return replace(self, spacing=np.where(self.varies, spacing, self.spacing))

    def computes(self, component: str) -> bool:
        """Whether gprMax computes this field component. In 2-D it computes only three of the six."""
        is_along = "xyz".index(component[1]) == self.invariant_axis
        return self.mode == "3D" or is_along == ((component[0] == "E") == (self.mode == "TM"))

    def resolve_inf(self, position: ArrayLike) -> FloatArray:
        """A position (m) with `inf` and `-inf` replaced by the domain's upper and lower faces."""
        return np.asarray(np.where(np.isinf(position), self.domain * np.greater(position, 0), position))

    def cell_of(self, position: ArrayLike) -> FloatArray:
        """The indices of the cell in which gprMax puts a source or a receiver, with 0 along the invariant axis."""
        return np.asarray(in_cells(self.resolve_inf(position), self.spacing) * self.varies)

    def corners(self, command: Command, start: int = 0) -> FloatArray:
        """The two points (m) in a command's six parameters from index `start`, with the shape (2, 3).

        `inf` stands for the domain's lower face in the first point, and for its upper face in the second.
        """
        points = np.reshape(command.numbers(start, start + 6, allow_inf=True), (2, 3))
        return np.asarray(np.where(np.isinf(points), self.domain * [[0], [1]], points))

    def rounded(self, points: FloatArray) -> FloatArray:
        """Points (m) rounded to the nearest grid lines, and clipped to the domain."""
        return np.asarray(np.clip(in_cells(points, self.spacing), 0, self.cells) * self.spacing)

    def grid(self, time_step: float) -> Grid:
        """The grid of a run with this time step (s)."""
        if not 1 <= self.cells.min() <= self.cells.max() <= _MOST_CELLS:
            raise InputError(f"#domain: must have 1 to {_MOST_CELLS:,} cells along each axis")
        low, high = np.reshape(self.pml_cells, (2, 3)) * self.varies
        if (low + high >= self.cells).any() or min(self.pml_cells) < 0:
            raise InputError("#pml_cells: must not be negative, and must leave some of the domain; enlarge the #domain")
        lines = [size * np.arange(count + 1) for size, count in zip(self.spacing, self.cells, strict=True)]
        return Grid(lines, (low * self.spacing, (self.cells - high) * self.spacing), time_step, self.invariant_axis)

    def walls(self) -> Iterator[Wall]:
        """The faces with no PML, where gprMax's domain ends in a perfect electric conductor."""
        for axis, is_high, cells, side in self._faces():
            if not cells:
                yield Wall(axis, is_high, True, f"the face {side}, which has 0 #pml_cells,")

    def absorbers(self) -> Iterator[Absorber]:
        """The faces with a PML."""
        for axis, is_high, cells, side in self._faces():
            if cells:
                yield Absorber(axis, is_high, cells, side, f"the PML at {side}")

    def _faces(self) -> Iterator[tuple[int, bool, int, str]]:
        """For each face that waves can reach: its axis, whether it is the upper one, its PML cells, and its name."""
        for index, cells in enumerate(self.pml_cells):
            is_high, axis = divmod(index, 3)
            if axis != self.invariant_axis:
                yield axis, bool(is_high), int(cells), FACES[index]


def read_mesh(domain: Command, spacing: Command, mode: Command, pml: Command, stability: float) -> GprmaxMesh:
    """The mesh that these commands define. An axis that is `inf` or one cell thick makes it 2-D."""
    sizes, lengths = np.array(spacing.triple(0)), np.array(domain.triple(0, allow_inf=True))
    if sizes.min() < 1e-15:
        raise spacing.refusal("cell sizes must be positive", InputError)
    name = "".join(mode.parameters).upper()
    if name not in ("", "3D", "TM", "TE"):
        raise mode.refusal("must be 3D, TM or TE", InputError)
    thin_axes = np.flatnonzero(np.isinf(lengths) | (in_cells(lengths, sizes) == 1)).tolist()
    if len(thin_axes) > 1:
        raise domain.refusal("only one axis may be inf or one cell thick", InputError)
    if name in ("TM", "TE") and not np.isinf(lengths).any():
        raise mode.refusal(f"{name} needs inf for one length of the #domain", InputError)
    name = "3D" if not thin_axes else "TE" if name == "TE" else "TM"
    has_inf = bool(np.isinf(lengths).any())
    lengths = np.where(np.isinf(lengths), sizes * (2 if name == "TE" else 1), lengths)
    pml_cells = pml.numbers(0, 6) if len(pml.parameters) > 1 else pml.numbers(0, 1) * 6
    return GprmaxMesh(lengths, sizes, name, thin_axes[0] if thin_axes else None, pml_cells, stability, has_inf)
