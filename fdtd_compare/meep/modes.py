"""A source as a sum of modes, each of which is one run on a two-dimensional grid.

A point source has a mode of azimuthal order m = 0 for its vertical part, and one of order 1 for its horizontal part. A
line source has one mode for each polarisation. Its components use the cylindrical names too: r stands for x, which may
be negative, and phi for y. So each component has the same nodes in every mode.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ...analytic.problem.components import CYLINDRICAL
from ...analytic.problem.sources import Source

#: Each component's first node in (r, z), in cells. The tangential E and the normal H lie on the boundaries.
OFFSETS = {
    "Er": (0.5, 0.0),
    "Ephi": (0.0, 0.0),
    "Ez": (0.0, 0.5),
    "Hr": (0.0, 0.5),
    "Hphi": (0.5, 0.5),
    "Hz": (0.5, 0.0),
}

# The components of the two polarisations, which couple only if the field varies with the azimuth.
_POLARISATIONS = (("Er", "Ez", "Hphi"), ("Ephi", "Hr", "Hz"))
# Courant numbers: the time step over the time that the fastest wave takes to cross a cell. The axis lowers the
# stability limit from 0.707 to 0.673 at m = 0, and to 0.62 at m = 1. A value near the limit gives the fewest steps and
# the least dispersion.
_COURANT, _COURANT_AT_ORDER_ONE = 0.66, 0.6


@dataclass(frozen=True)
class Mode:
    """The `components` of one run, which vary as exp(i `order` phi). A line's mode is Cartesian, and has no order.

    `drive` maps each driven component to the projection of the source's unit vector on it. At order 1 the driven
    component is the radial one, at the `azimuth` (rad) in which the source points.
    """

    order: int | None
    components: tuple[str, ...]
    drive: Mapping[str, float]
    azimuth: float = 0.0


def modes_of(source: Source) -> list[Mode]:
    """The one or two modes that a source excites."""
    field, (x, y, z) = "H" if source.is_magnetic else "E", source.axis
    parts = {f"{field}r": x, f"{field}phi": y, f"{field}z": z} if source.is_line else {f"{field}z": z}
    modes = []
    for components in _POLARISATIONS:
        if drive := {name: part for name, part in parts.items() if part and name in components}:
            modes.append(Mode(None if source.is_line else 0, components, drive))
    if not (source.is_line or source.is_vertical):
        modes.append(Mode(1, CYLINDRICAL, {f"{field}r": math.hypot(x, y)}, math.atan2(y, x)))
    return modes


def stable_courant(source: Source) -> float:
    """The Courant number of all of a source's modes, which share one grid."""
    return _COURANT_AT_ORDER_ONE if any(mode.order == 1 for mode in modes_of(source)) else _COURANT


def is_vertical_electric(source: Source) -> bool:
    """Whether this is a point dipole that drives Ez alone."""
    return source.is_vertical and not (source.is_magnetic or source.is_line)
