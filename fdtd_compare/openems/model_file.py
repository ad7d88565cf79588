"""The parts of an openEMS model, from the XML of its Octave or Python interface."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from ...analytic.problem.errors import InputError
from ..scene.grid import Grid
from .elements import Element, parse_elements
from .materials import MATERIALS
from .mesh import Mesh, read_mesh

_PROPERTIES = MATERIALS | {"Excitation", "ProbeBox", "DumpBox", "ResBox"}
_NUMBERED = {"0": "PEC", "1": "PMC", "2": "MUR", "3": "PML_8"}
_CONDITION = re.compile(r"(PEC|PMC|MUR)|PML_(\d{1,6})")
_MOST_SHAPES = 20_000


class Side(NamedTuple):
    """The boundary condition at one end of an axis."""

    axis: int
    is_high: bool
    kind: str  # PEC, PMC, MUR or PML
    cells: int  # that a PML takes from the mesh

    @property
    def name(self) -> str:
        return "xyz"[self.axis] + ("max" if self.is_high else "min")


class Shape(NamedTuple):
    """A primitive, with the property that it belongs to."""

    owner: Element
    primitive: Element

    def __str__(self) -> str:
        return f"the <{self.primitive.tag[:40]}> of {self.owner} on line {self.primitive.line}"


@dataclass(frozen=True)
class Model:
    """A model. Without `settings`, as the Python interface's CSX.Write2XML leaves it, it has no `sides` either."""

    mesh: Mesh
    settings: Element | None
    sides: list[Side]
    background: Element
    shapes: list[Shape]  # in the file's order

    def shapes_of(self, *tags: str) -> list[Shape]:
        """The shapes of the properties with these tags."""
        return [each for each in self.shapes if each.owner.tag in tags]

    def grid(self, time_step: float) -> Grid:
        """The mesh with its PML, in a run with this step (s)."""
        cells = {(each.axis, each.is_high): each.cells for each in self.sides}
        low = [lines[cells.get((axis, False), 0)] for axis, lines in enumerate(self.mesh.lines)]
        high = [lines[-1 - cells.get((axis, True), 0)] for axis, lines in enumerate(self.mesh.lines)]
        return Grid(self.mesh.lines, (low, high), time_step)


def parse_model(text: str) -> Model:
    """The model in the text of an XML file."""
    file = parse_elements(text)
    root = file.child("openEMS") if file.all("openEMS") else file
    if not root.all("ContinuousStructure"):
        raise InputError(
            "has no <ContinuousStructure>, so it is not an openEMS model; give the file from WriteOpenEMS or Write2XML"
        )
    structure, settings = root.child("ContinuousStructure"), next(iter(root.all("FDTD")), None)
    grid = structure.child("RectilinearGrid")
    for element, name in (root.optional("FDTD"), "CylinderCoords"), (structure, "CoordSystem"), (grid, "CoordSystem"):
        if element.number(name, 0) == 1:
            raise element.refusal(f"has a cylindrical mesh ({name} = 1)", "use a Cartesian one")
    mesh = read_mesh(grid)
    sides = _sides(settings.child("BoundaryCond"), mesh) if settings else []
    return Model(mesh, settings, sides, structure.optional("BackgroundMaterial"), _shapes(structure))


def _sides(conditions: Element, mesh: Mesh) -> list[Side]:
    sides = []
    for axis, lines in enumerate(mesh.lines):
        for is_high, end in enumerate(("min", "max")):
            name = "xyz"[axis] + end
            given = conditions.attributes.get(name, "")
            if not (match := _CONDITION.fullmatch(_NUMBERED.get(given, given))):
                raise conditions.error(f"has {name} = {given[:40]!r}; give PEC, PMC, MUR, or a PML such as PML_8")
            sides.append(Side(axis, bool(is_high), match[1] or "PML", int(match[2] or 0)))
        if sides[-2].cells + sides[-1].cells >= lines.size - 1:
            raise conditions.error(f"leaves no cell outside the PML along {'xyz'[axis]}; add lines to the mesh")
    return sides


def _shapes(structure: Element) -> list[Shape]:
    """Every primitive with its property. An unknown property is refused only if it has one."""
    shapes = [
        Shape(owner, primitive)
        for owner in structure.child("Properties").children
        for primitive in owner.optional("Primitives").children
    ]
    if len(shapes) > _MOST_SHAPES:
        raise structure.error(f"has {len(shapes):,} shapes, over the limit of {_MOST_SHAPES:,}; simplify the model")
    for owner, _ in shapes:
        if owner.tag not in _PROPERTIES:
            raise owner.refusal("is an unknown kind of property", "remove it, and run openEMS again")
    return shapes
