"""A model's material primitives as solids in order of priority, and the medium at a point."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import NotApplicableError
from ...analytic.problem.media import Medium
from ..scene.grid import Grid
from ..scene.model import Scene
from ..scene.solids import Solid
from .advice import OpenemsAdviser
from .materials import MATERIALS, read_background, read_medium
from .model_file import OpenemsModel, Shape
from .shapes import solid_of
from .sides import absorbers, walls


class MaterialSolid(NamedTuple):
    """The solid of one material primitive."""

    shape: Shape
    solid: Solid
    refusal: NotApplicableError | None  # why its material is unsupported, if it is


class MaterialMap:
    """The materials of a `model` on its `grid`. `solids` rise in priority, so a later one overwrites an earlier.

    `ranked` holds them with their shapes, in the opposite order.
    """

    def __init__(self, model: OpenemsModel, grid: Grid) -> None:
        self._model, self.grid = model, grid
        self._default_medium = read_background(model.background)
        # At equal priority, the first primitive in the file wins: see `priorities`. A lumped element overrides all.
        shapes = sorted(
            model.shapes_of(*MATERIALS),
            key=lambda shape: (shape.owner.tag == "LumpedElement", shape.primitive.number("Priority", 0)),
            reverse=True,
        )
        self.ranked = [self._material_solid(shape) for shape in shapes]
        self.solids = [entry.solid for entry in reversed(self.ranked)]

    def scene(self) -> Scene:
        """The model's geometry as drawn, less the films of `_is_film`, which have no volume and so no effect."""
        solids, sides = [solid for solid in self.solids if not self._is_film(solid)], self._model.sides
        adviser = OpenemsAdviser(self._model.mesh.unit)
        return Scene(self.grid, solids, walls(sides), self._default_medium, absorbers=absorbers(sides), adviser=adviser)

    def medium_at(self, point: FloatArray) -> Medium:
        """The medium at a point (m), from the boxes alone. A box includes its surface. An unsupported one raises."""
        for _, solid, refusal in self.ranked:
            if solid.is_box and (solid.low <= point).all() and (point <= solid.high).all():
                if refusal:
                    raise refusal
                assert solid.medium
                return solid.medium
        return self._default_medium

    def _is_film(self, solid: Solid) -> bool:
        """Whether a solid is a film: a box of zero thickness, not of metal, that spans the mesh's interior."""
        low, high = np.array(self.grid.interior)
        short_axes = [axis for axis, spans in enumerate((solid.low <= low) & (solid.high >= high)) if not spans]
        is_sheet = solid.is_box and len(short_axes) == 1 and solid.low[short_axes[0]] == solid.high[short_axes[0]]
        return bool(is_sheet and solid.medium and not solid.medium.pec)

    def _material_solid(self, shape: Shape) -> MaterialSolid:
        solid = replace(solid_of(shape.primitive, self._model.mesh), label=str(shape))
        try:
            return MaterialSolid(shape, replace(solid, medium=read_medium(shape.owner)), None)
        except NotApplicableError as refusal:
            why = str(refusal).removeprefix(f"line {shape.owner.line}: {shape.owner} ")
            return MaterialSolid(shape, replace(solid, unsupported_reason=f"its material {why}"), refusal)
