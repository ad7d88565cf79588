"""The nodes and weights that interpolate a mode's field at a receiver, and that inject its source.

Lengths are in cells. By reciprocity, a source is spread with the weights that would interpolate its component at its
position.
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

# The least and greatest radius (cells) within which the near-axis stencils of `axis.py` are used at azimuthal order 1.
# Inside the lower bound the field is not smooth. Beyond the upper bound the terms of the stencils' power series are
# nearly linearly dependent.
_AXIS_RADII = (2.0, 24.0)
# The number of terms of the power series in k^2 (see `axis.py`) with which a horizontal dipole is spread over nodes.
# Two terms cancel the D^2 log D error for cells of size D, and need only the rings of nodes of radius 1/2, 1 and 3/2.
# These carry the shares 1 + 4.5 c, -3 c and -1.5 c of the moment, where c = ln(L) / 16 with the L of `axis.py` in
# cells.
_SOURCE_TERMS = 2


class Node(NamedTuple):
    """A component at one of its nodes, with a weight. The weight is complex at m = 1, like MEEP's fields."""

    component: str
    r: float
    z: float
    weight: complex


#: Weights by component and radius.
_RadialWeights = dict[tuple[str, float], complex]


def probe(case: Case, grid: MeepGrid, mode: Mode, receiver: Receiver, component: str) -> list[Node]:
    """The nodes whose weighted sum has, as its real part, a cylindrical component of the mode at the receiver."""
    x, y, z = receiver.position
    offset, r = OFFSETS[component][0], case.range_of(receiver) / grid.cell_size
    if mode.order is None:
        radial = _radial_weights(component, stencils.centred_stencil(offset, x / grid.cell_size))
    elif mode.order == 0:
        radial = _radial_weights(component, _order_zero_stencil(component, r))
    else:
        _, cosine, sine = case.source.polar(x, y)
        phase = complex(float(cosine), float(sine)) * cmath.exp(-1j * mode.azimuth)
        radial = {key: phase * weight for key, weight in _order_one_weights(grid, component, r).items()}
    return _at_height(case, grid, radial, z)


def source_nodes(case: Case, grid: MeepGrid, mode: Mode) -> list[Node]:
    """The nodes of the mode's source, with their current densities for a current moment of 1."""
    radial: _RadialWeights = {}
    for component, part in mode.drive.items():
        if mode.order is None:
            shares = _radial_weights(component, stencils.centred_stencil(OFFSETS[component][0], 0.0))
        elif mode.order == 0:
            shares = {(component, OFFSETS[component][0]): 1.0}
        else:
            shares = _horizontal_weights(component, 0.0, grid.axis_length / grid.cell_size, _SOURCE_TERMS)
        radial |= {key: part * share.conjugate() for key, share in shares.items()}
    nodes = _at_height(case, grid, radial, case.source.height)
    return [node._replace(weight=node.weight / _volume(mode, node.r)) for node in nodes]


def _volume(mode: Mode, r: float) -> float:
    """The current moment of a unit current density on a node: its ring's volume, times the mean of cos(m phi)^2.

    A node on the axis represents a cylinder of radius 1/2, since MEEP updates it by Ampere's law round that rim.
    """
    if mode.order is None:
        return 1.0
    ring = 2 * math.pi * r if r else math.pi / 4
    return ring / 2 if mode.order else ring


def _radial_weights(component: str, weights: dict[float, float]) -> _RadialWeights:
    return {(component, radius): weight for radius, weight in weights.items()}


def _order_zero_stencil(component: str, r: float) -> dict[float, float]:
    """Weights by radius at m = 0, where the vertical components are even in r and the others odd."""
    offset, is_even = OFFSETS[component][0], component.endswith("z")
    weights = stencils.centred_stencil(offset, r)
    if offset and not is_even and min(weights) < 0:
        return axis.odd_stencil(r, stencils.WIDTH)
    return stencils.folded(weights, is_even)


def _order_one_weights(grid: MeepGrid, component: str, r: float) -> _RadialWeights:
    """The radial weights at m = 1. MEEP's nodes on the axis take no part in that mode, and are never read."""
    first, length = OFFSETS[component][0] or 1.0, grid.axis_length / grid.cell_size
    if r >= min(max(grid.axis_radius / grid.cell_size, _AXIS_RADII[0]), _AXIS_RADII[1]):
        return _radial_weights(component, stencils.one_sided_stencil(first, r))
    if component.endswith("z"):
        return _radial_weights(component, axis.potential_stencil(first, r, length, stencils.WIDTH))
    return _horizontal_weights(component, r, length, stencils.WIDTH)


def _horizontal_weights(component: str, r: float, length: float, terms: int) -> _RadialWeights:
    """The weights next to the axis at m = 1, on both horizontal components of the field."""
    # A uniform vector along x is the real part of (1, i) exp(i phi), by its r and phi components.
    uniform = {f"{component[0]}r": 1.0, f"{component[0]}phi": 1j}
    names = {OFFSETS[name][0]: name for name in uniform}
    weights = axis.vector_stencil(bool(OFFSETS[component][0]), r, length, terms)
    return {
        (names[radius % 1], radius): weight * uniform[component] / uniform[names[radius % 1]]
        for radius, weight in weights.items()
    }


def _at_height(case: Case, grid: MeepGrid, radial: _RadialWeights, z: float) -> list[Node]:
    """The `radial` weights, spread over the nodes about the height `z` (m). Nodes of zero weight are left out."""
    vertical = {component: _vertical_weights(case, grid, component, z) for component, _ in radial}
    return [
        Node(component, radius, height, across * up)
        for (component, radius), across in radial.items()
        for height, up in vertical[component].items()
        if across and up
    ]


def _vertical_weights(case: Case, grid: MeepGrid, component: str, z: float) -> dict[float, float]:
    """Weights by height for a component at `z` (m), including the corrections for nodes on a boundary.

    The nodes are all in the point's own medium: at a boundary each component has a jump or a kink.
    """
    offset, levels = OFFSETS[component][1], grid.rows.levels
    index, place = rows_into_medium(case, grid.rows, grid.cell_size, z)
    if 0 < index < len(levels):
        inward = stencils.bounded_stencil(offset, place, levels[index] - levels[index - 1])
    else:
        inward = stencils.one_sided_stencil(offset, place)
    stretch = grid.rows.stretch[index] if component.endswith("z") else 1.0
    weights = {(-levels[index - 1] - inset if index else inset): weight / stretch for inset, weight in inward.items()}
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
