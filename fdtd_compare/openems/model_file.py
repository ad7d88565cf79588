"""The parts of an openEMS model, from the XML of its Octave or Python interface."""

from dataclasses import dataclass
from typing import NamedTuple

from ...analytic.problem.errors import InputError
from ..scene.grid import Grid
from .elements import Element, parse_elements
from .materials import MATERIALS
from .mesh import OpenemsMesh, read_mesh
from .sides import BoundaryCondition, read_sides

_PROPERTIES = MATERIALS | {"Excitation", "ProbeBox", "DumpBox", "ResBox"}
_MOST_SHAPES = 20_000


class Shape(NamedTuple):
    """A CSXCAD primitive, with the property that it belongs to, such as a <Material> or a <ProbeBox>, as `owner`."""

    owner: Element
    primitive: Element

    def __str__(self) -> str:
        return f"the <{self.primitive.tag[:40]}> of {self.owner} on line {self.primitive.line}"


@dataclass(frozen=True)
class OpenemsModel:
    """A parsed model. `settings` is its <FDTD> element, and `sides` are its boundary conditions.

    A file from the Python interface's CSX.Write2XML has neither.
    """

    mesh: OpenemsMesh
    settings: Element | None
    sides: list[BoundaryCondition]
    background: Element
    shapes: list[Shape]  # in the file's order

    def shapes_of(self, *tags: str) -> list[Shape]:
        """The shapes of the properties with these tags."""
        return [shape for shape in self.shapes if shape.owner.tag in tags]

    def grid(self, time_step: float) -> Grid:
        """The Yee grid, with the PML excluded from its interior, of a run with this time step (s)."""
        cells = {(side.axis, side.is_high): side.cells for side in self.sides}
        low = [lines[cells.get((axis, False), 0)] for axis, lines in enumerate(self.mesh.lines)]
        high = [lines[-1 - cells.get((axis, True), 0)] for axis, lines in enumerate(self.mesh.lines)]
        return Grid(self.mesh.lines, (low, high), time_step)


def parse_model(text: str) -> OpenemsModel:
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
    sides = read_sides(settings.child("BoundaryCond"), mesh) if settings else []
    return OpenemsModel(mesh, settings, sides, structure.optional("BackgroundMaterial"), _shapes(structure))


def _shapes(structure: Element) -> list[Shape]:
    """Every primitive with its property. An unknown kind of property is refused only if it has a primitive."""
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
