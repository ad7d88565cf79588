"""The one mesh edge that a model excites, and its equivalent dipole."""

import itertools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import LONGEST_TIME, FloatArray
from ...analytic.problem.errors import InputError
from ...analytic.problem.waveform_base import Waveform
from ..scene.grid import YEE_OFFSETS
from ..scene.model import Dipole
from .elements import Element
from .material_map import MaterialMap
from .mesh import OpenemsMesh
from .model_file import OpenemsModel, Shape
from .shapes import solid_of

# The field that a soft excitation drives, by the Type of its <Excitation> property.
_SOFT_SOURCE_FIELDS = {0.0: "E", 2.0: "H"}
_UNSUPPORTED_TYPES = {1.0: "is a hard source of E", 3.0: "is a hard source of H", 10.0: "is a plane wave"}
# How far a magnetic dipole is moved off a boundary, in units of `Grid.tolerance`. That is enough to count as off the
# boundary, and far too little to change the field.
_BOUNDARY_OFFSET = 10
# The versions of openEMS that do not read an excitation's WeightFile: all up to the release 0.0.36.
_WITHOUT_WEIGHT_FILE = re.compile(r"v?0\.0\.(([12]?\d|3[0-5])(\D.*)?|36)")
_ONE_EDGE = "draw its <Box> along one edge of one cell, with Excite along that edge"


class ExcitedEdge(NamedTuple):
    """The Yee node of one `component` that a soft excitation drives.

    At each time step after the `delay` (s), openEMS adds `excite` times the signal to the field there.
    """

    shape: Shape
    component: str
    node: tuple[int, ...]  # its index along each axis
    excite: float
    delay: float

    @property
    def axis(self) -> int:
        return "xyz".index(self.component[1])

    @property
    def is_magnetic(self) -> bool:
        return self.component[0] == "H"


def excited_edge(model: OpenemsModel) -> ExcitedEdge:
    """The edge that the model excites. Anything but a soft excitation of a single edge is refused."""
    shapes = [shape for shape in model.shapes_of("Excitation") if shape.owner.number("Enabled", 1)]
    if not shapes:
        raise InputError("has no <Excitation> with a shape; add a soft one (type 0) on one edge of the mesh")
    edges = [edge for shape in shapes for edge in _edges(shape, model.mesh)]
    if not edges:
        raise shapes[0].owner.error(f"excites no edge of the mesh; {_ONE_EDGE}")
    if len(edges) > 1:
        raise edges[1].shape.owner.refusal(
            f"excites {edges[1].component} beside the {edges[0].component} of {edges[0].shape}",
            "excite one component on one edge in each run",
        )
    (edge,) = edges
    if not all(0 < index < lines.size - 2 for index, lines in zip(edge.node, model.mesh.lines, strict=True)):
        raise edge.shape.owner.refusal("is in the outermost cells of the mesh", "move it inward")
    return edge


def _edges(shape: Shape, mesh: OpenemsMesh) -> Iterator[ExcitedEdge]:
    """The edge of each component that a shape excites. openEMS excites the nodes inside it or on its surface."""
    owner, kind = shape.owner, shape.owner.number("Type", 0)
    if kind not in _SOFT_SOURCE_FIELDS:
        raise owner.refusal(
            _UNSUPPORTED_TYPES.get(kind, f"has Type = {kind:g}"), "use a soft source: type 0 for E, or 2 for H"
        )
    body = solid_of(shape.primitive, mesh)
    if not body.is_box:
        raise owner.refusal(f"is not a box along the axes, but a <{shape.primitive.tag}>", _ONE_EDGE)
    if not 0 <= (delay := owner.number("Delay", 0)) <= LONGEST_TIME:
        raise owner.error(f"has Delay = {delay:g}; give a time from 0 to {LONGEST_TIME:g} s")
    for axis, excite in zip("xyz", owner.vector("Excite"), strict=True):
        component = _SOFT_SOURCE_FIELDS[kind] + axis
        ranges = _node_ranges(mesh, component, body.low, body.high)
        count = math.prod(map(len, ranges))
        if not (excite and count and (weight := _weight(owner, axis.upper()))):
            continue
        if count > 1:
            raise owner.refusal(f"excites {component} on {count:,} edges", _ONE_EDGE)
        yield ExcitedEdge(shape, component, tuple(indices[0] for indices in ranges), excite * weight, delay)


def _node_ranges(mesh: OpenemsMesh, component: str, low: FloatArray, high: FloatArray) -> list[range]:
    """Along each axis, the range of indices of a component's nodes between the corners `low` and `high` (m)."""
    return [
        range(
            np.searchsorted(nodes, low[axis] - mesh.snap_tolerance(axis, low[axis])),
            np.searchsorted(nodes, high[axis] + mesh.snap_tolerance(axis, high[axis]), "right"),
        )
        for axis, nodes in enumerate(mesh.nodes(component))
    ]


def _weight(excitation: Element, axis: str) -> float:
    weights = excitation.optional("Weight")
    if not weights.is_numeric(axis):
        raise excitation.refusal("has a formula in its <Weight>", "put the number in Excite")
    return weights.number(axis, 1.0)


def weight_file_warnings(model: OpenemsModel, version: str) -> Iterator[str]:
    """A warning on an excitation's WeightFile if this `version` of openEMS ignores it. Otherwise it is refused."""
    for owner, _ in model.shapes_of("Excitation"):
        if owner.attributes.get("WeightFile") and owner.number("Enabled", 1):
            if not _WITHOUT_WEIGHT_FILE.fullmatch(version):
                raise owner.refusal("takes its strength from a WeightFile", "remove that, and put the number in Excite")
            yield f"the WeightFile of {owner} on line {owner.line} is ignored, as it is by openEMS {version}"


def dipole_of(edge: ExcitedEdge, waveform: Waveform, model: OpenemsModel, material_map: MaterialMap) -> Dipole:
    """The dipole that is equivalent to the soft excitation of an edge.

    Adding e to E in one step of Yee's scheme is equivalent to the current density -(eps / dt + sigma / 2) e in the
    node's own volume. That volume is one cell long on an axis where the node is between mesh lines, and reaches half
    way to the neighbouring lines where the node is on one. The volume's subcells lie in parallel along E, so their eps
    and sigma are averaged.

    For H the same holds with mu, but the subcells lie in series and share their B. A dipole then has the same field in
    either subcell if it is scaled by that subcell's mu, so a dipole on a boundary is moved just to one side of it.
    """
    grid = material_map.grid
    node = grid.node(edge.component, edge.node)
    cell_constant = bool(model.settings and model.settings.number("CellConstantMaterial", 0))
    subcells = list(_subcells(edge, model.mesh, 1 / 2 if cell_constant else 1 / 4))
    volumes, media = (
        np.array([volume for _, volume in subcells]),
        [material_map.medium_at(point) for point, _ in subcells],
    )
    if any(medium.pec for medium in [*media, material_map.medium_at(node)]):
        raise edge.shape.owner.refusal("is in metal or on it", "move it a cell away")
    if edge.is_magnetic:
        node[edge.axis] += _BOUNDARY_OFFSET * grid.tolerance * (media[0].mu_r != media[1].mu_r)
        kind, moment = "magnetic", volumes.sum() * material_map.medium_at(node).permeability / grid.time_step
    else:
        kind, moment = (
            "electric",
            volumes @ [medium.permittivity / grid.time_step + medium.sigma / 2 for medium in media],
        )
    return Dipole(node, kind, edge.axis, waveform, float(-edge.excite * moment), str(edge.shape))


def _subcells(edge: ExcitedEdge, mesh: OpenemsMesh, fraction: float) -> Iterator[tuple[FloatArray, float]]:
    """For each cell's part of the node's volume: the point (m) where openEMS samples its material, and its volume.

    That point is this `fraction` of a cell from the mesh line that the node is on. Volumes are in m^3.
    """
    intervals = []
    for axis, (lines, index) in enumerate(zip(mesh.lines, edge.node, strict=True)):
        before, after = lines[index - 1] - lines[index], lines[index + 1] - lines[index]
        if YEE_OFFSETS[edge.component][axis]:
            intervals.append([(lines[index] + after / 2, after)])
        else:
            intervals.append([(lines[index] + fraction * cell, abs(cell) / 2) for cell in (before, after)])
    for subcell in itertools.product(*intervals):
        point, lengths = np.transpose(subcell)
        yield point, float(lengths.prod())
