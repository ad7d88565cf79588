"""A model's materials as solids, in the order that their priorities give."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import NotApplicableError
from ...analytic.problem.media import Medium
from ..scene.grid import Grid
from ..scene.model import Scene
from ..scene.solids import Solid
from .materials import MATERIALS, read_background, read_medium
from .model_file import OpenemsModel, Shape
from .shapes import solid_of
from .sides import absorbers, walls


class _MaterialSolid(NamedTuple):
    """A shape as it is painted."""

    solid: Solid
    refusal: NotApplicableError | None  # if it has no medium


class MaterialMap:
    """The materials of a `model` on its `grid`. Of its `solids`, a later one covers an earlier one."""

    def __init__(self, model: OpenemsModel, grid: Grid) -> None:
        self._model, self.grid = model, grid
        self._default_medium = read_background(model.background)
        # Of two shapes with one priority, the first in the file wins. A circuit element overrules every material.
        shapes = sorted(
            model.shapes_of(*MATERIALS),
            key=lambda each: (each.owner.tag == "LumpedElement", each.primitive.number("Priority", 0)),
            reverse=True,
        )
        self._material_solids = [self._material_solid(each) for each in reversed(shapes)]
        self.solids = [each.solid for each in self._material_solids]

    def scene(self) -> Scene:
        """The model as drawn. A film with no thickness that lies across it, and is not metal, does nothing there."""
        solids, sides = [each for each in self.solids if not self._is_film(each)], self._model.sides
        return Scene(self.grid, solids, walls(sides), self._default_medium, absorbers=absorbers(sides))

    def medium_at(self, point: FloatArray) -> Medium:
        """The medium of the boxes at a point (m). A box holds its own surface. One with no medium is refused."""
        for solid, refusal in reversed(self._material_solids):
            if solid.is_box and (solid.low <= point).all() and (point <= solid.high).all():
                if refusal:
                    raise refusal
                assert solid.medium
                return solid.medium
        return self._default_medium

    def _is_film(self, solid: Solid) -> bool:
        """Whether it is a box with no thickness, not of metal, that reaches across the mesh's interior."""
        low, high = np.array(self.grid.interior)
        short = [axis for axis, spans in enumerate((solid.low <= low) & (solid.high >= high)) if not spans]
        is_sheet = solid.is_box and len(short) == 1 and solid.low[short[0]] == solid.high[short[0]]
        return bool(is_sheet and solid.medium and not solid.medium.pec)

    def _material_solid(self, shape: Shape) -> _MaterialSolid:
        solid = replace(solid_of(shape.primitive, self._model.mesh), label=str(shape))
        try:
            return _MaterialSolid(replace(solid, medium=read_medium(shape.owner)), None)
        except NotApplicableError as refusal:
            why = str(refusal).removeprefix(f"line {shape.owner.line}: {shape.owner} ")
            return _MaterialSolid(replace(solid, unsupported_reason=f"its material {why}"), refusal)
