"""The nodes that read a mode's field at a receiver, and those that carry its source. Lengths are in cells.

By reciprocity a source is spread with the weights that would read its component at its place.
"""

import cmath
import math
from typing import NamedTuple

from ...analytic.problem.case import Case
from ...analytic.problem.receivers import Receiver
from . import axis, stencils
from .domain import MeepGrid
from .materials import boundary_slab
from .modes import OFFSETS, Mode
from .rows import rows_into_medium

# At m = 1 the stencils of the axis serve out to at least the first of these radii, since the field is not smooth
# within it, and at most to the second, beyond which the terms of their series are too much alike.
_AXIS_RADII = (2.0, 24.0)
# Terms of the series in k^2 for a horizontal dipole. Two hold the logarithm, and need only three rings.
_SOURCE_TERMS = 2


class Node(NamedTuple):
    """A component at one of its nodes, with a weight. That is complex at m = 1, as MEEP's fields then are."""

    component: str
    r: float
    z: float
    weight: complex


#: Weights by component and radius.
_Row = dict[tuple[str, float], complex]


def probe(case: Case, grid: MeepGrid, mode: Mode, receiver: Receiver, component: str) -> list[Node]:
    """The nodes whose weighted sum has, as its real part, a cylindrical component of the mode at the receiver."""
    x, y, z = receiver.position
    offset, r = OFFSETS[component][0], case.range_of(receiver) / grid.cell_size
    if mode.order is None:
        row = _row(component, stencils.centred_stencil(offset, x / grid.cell_size))
    elif mode.order == 0:
        row = _row(component, _order_zero_stencil(component, r))
    else:
        _, cosine, sine = case.source.polar(x, y)
        turn = complex(float(cosine), float(sine)) * cmath.exp(-1j * mode.azimuth)
        row = {key: turn * weight for key, weight in _order_one_row(grid, component, r).items()}
    return _at_height(case, grid, row, z)


def source_nodes(case: Case, grid: MeepGrid, mode: Mode) -> list[Node]:
    """The nodes of the mode's source, with their current densities for a current moment of 1."""
    row: _Row = {}
    for component, part in mode.drive.items():
        if mode.order is None:
            shares = _row(component, stencils.centred_stencil(OFFSETS[component][0], 0.0))
        elif mode.order == 0:
            shares = {(component, OFFSETS[component][0]): 1.0}
        else:
            shares = _horizontal_row(component, 0.0, grid.axis_length / grid.cell_size, _SOURCE_TERMS)
        row |= {key: part * share.conjugate() for key, share in shares.items()}
    nodes = _at_height(case, grid, row, case.source.height)
    return [node._replace(weight=node.weight / _volume(mode, node.r)) for node in nodes]


def _volume(mode: Mode, r: float) -> float:
    """The current moment of a density of 1 on a node: its ring's volume, times the mean of cos(m phi)^2.

    A node on the axis stands for a cylinder of radius 1/2: Ampere's law round its rim is MEEP's update there.
    """
    if mode.order is None:
        return 1.0
    ring = 2 * math.pi * r if r else math.pi / 4
    return ring / 2 if mode.order else ring


def _row(component: str, weights: dict[float, float]) -> _Row:
    return {(component, radius): weight for radius, weight in weights.items()}


def _order_zero_stencil(component: str, r: float) -> dict[float, float]:
    """Weights by radius at m = 0, where the vertical components are even in r and the others odd."""
    offset, is_even = OFFSETS[component][0], component.endswith("z")
    weights = stencils.centred_stencil(offset, r)
    if offset and not is_even and min(weights) < 0:
        return axis.odd_stencil(r, stencils.WIDTH)
    return stencils.folded(weights, is_even)


def _order_one_row(grid: MeepGrid, component: str, r: float) -> _Row:
    """The weights at m = 1. MEEP's nodes on the axis take no part in that mode, and are never read."""
    first, length = OFFSETS[component][0] or 1.0, grid.axis_length / grid.cell_size
    if r >= min(max(grid.axis_radius / grid.cell_size, _AXIS_RADII[0]), _AXIS_RADII[1]):
        return _row(component, stencils.one_sided_stencil(first, r))
    if component.endswith("z"):
        return _row(component, axis.potential_stencil(first, r, length, stencils.WIDTH))
    return _horizontal_row(component, r, length, stencils.WIDTH)


def _horizontal_row(component: str, r: float, length: float, terms: int) -> _Row:
    """The weights next to the axis at m = 1, on both horizontal components of the field."""
    # A uniform vector along x is the real part of (1, i) exp(i phi), by its r and phi components.
    uniform = {f"{component[0]}r": 1.0, f"{component[0]}phi": 1j}
    names = {OFFSETS[name][0]: name for name in uniform}
    weights = axis.vector_stencil(bool(OFFSETS[component][0]), r, length, terms)
    return {
        (names[radius % 1], radius): weight * uniform[component] / uniform[names[radius % 1]]
        for radius, weight in weights.items()
    }


def _at_height(case: Case, grid: MeepGrid, row: _Row, z: float) -> list[Node]:
    """A row of weights, spread over the nodes about the height `z` (m). Nodes of no weight are left out."""
    columns = {component: _column(case, grid, component, z) for component, _ in row}
    return [
        Node(component, radius, height, across * up)
        for (component, radius), across in row.items()
        for height, up in columns[component].items()
        if across and up
    ]


def _column(case: Case, grid: MeepGrid, component: str, z: float) -> dict[float, float]:
    """Weights by height for a component at `z` (m), with what a boundary asks of a node that lies on it.

    The nodes are all in the point's own medium: at a boundary each component has a jump or a kink.
    """
    offset, levels = OFFSETS[component][1], grid.rows.levels
    index, place = rows_into_medium(case, grid.rows, grid.cell_size, z)
    if 0 < index < len(levels):
        inward = stencils.bounded_stencil(offset, place, levels[index] - levels[index - 1])
    else:
        inward = stencils.one_sided_stencil(offset, place)
    stretch = grid.rows.stretch[index] if component.endswith("z") else 1.0
    weights = {(-levels[index - 1] - way if index else way): weight / stretch for way, weight in inward.items()}
    for face in range(max(index - 1, 0), min(index + 1, len(levels))):
        if (height := -levels[face]) not in weights:
            continue
        if face == len(case.media) - 1:
            del weights[height]  # The tangential E and the normal H vanish on metal.
        elif component == "Hz":
            # Hz jumps at a boundary, but Bz does not.
            on_boundary = boundary_slab(case, grid.rows, grid.boundary, face).mu_r
            weights[height] *= stretch * on_boundary / case.media[index].mu_r
    return weights
