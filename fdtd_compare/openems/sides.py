"""The boundary conditions on the six sides of the mesh, as walls and absorbers."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..scene.model import Absorber, Wall
from .elements import Element
from .mesh import OpenemsMesh

_NUMBERED = {"0": "PEC", "1": "PMC", "2": "MUR", "3": "PML_8"}
_CONDITION = re.compile(r"(PEC|PMC|MUR)|PML_(\d{1,6})")


class BoundaryCondition(NamedTuple):
    """The boundary condition at one end of an axis."""

    axis: int
    is_high: bool
    kind: str  # PEC, PMC, MUR or PML
    cells: int  # the thickness of a PML, which lies inside the mesh; otherwise 0

    @property
    def name(self) -> str:
        return "xyz"[self.axis] + ("max" if self.is_high else "min")


def read_sides(conditions: Element, mesh: OpenemsMesh) -> list[BoundaryCondition]:
    """The six boundary conditions in a <BoundaryCond>."""
    sides = []
    for axis, lines in enumerate(mesh.lines):
        for is_high, end in enumerate(("min", "max")):
            name = "xyz"[axis] + end
            given = conditions.attributes.get(name, "")
            if not (match := _CONDITION.fullmatch(_NUMBERED.get(given, given))):
                raise conditions.error(f"has {name} = {given[:40]!r}; give PEC, PMC, MUR, or a PML such as PML_8")
            sides.append(BoundaryCondition(axis, bool(is_high), match[1] or "PML", int(match[2] or 0)))
        if sides[-2].cells + sides[-1].cells >= lines.size - 1:
            raise conditions.error(f"leaves no cell outside the PML along {'xyz'[axis]}; add lines to the mesh")
    return sides


def walls(sides: Sequence[BoundaryCondition]) -> list[Wall]:
    """The PEC and PMC sides, which reflect totally."""
    return [
        Wall(side.axis, side.is_high, side.kind == "PEC", f"the {side.kind} boundary {side.name}")
        for side in sides
        if side.kind in ("PEC", "PMC")
    ]


def absorbers(sides: Sequence[BoundaryCondition]) -> list[Absorber]:
    """The PML and MUR sides. A model that states no boundary conditions is taken to have PML_8 on every side."""
    defaults = [BoundaryCondition(axis, is_high, "PML", 8) for axis in range(3) for is_high in (False, True)]
    absorbing = []
    for side in (side for side in sides or defaults if side.kind in ("PML", "MUR")):
        label = f"the {side.kind} boundary {side.name}" + ("" if sides else " (if that is PML_8)")
        absorbing.append(Absorber(side.axis, side.is_high, side.cells, side.name, label, is_weak_in_conductors=True))
    return absorbing
