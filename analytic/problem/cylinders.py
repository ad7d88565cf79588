"""Circular cylinders that are endless along y, and the rules for where they may lie."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from .constants import EPSILON, LONGEST_LENGTH, SHORTEST_LENGTH, FloatArray
from .errors import InputError, check_type, checked_number
from .media import Medium
from .units import amount

#: The most cylinders in a problem, counting each shell as one. The cost grows as the cube of their number.
MOST_CYLINDERS = 20


@dataclass(frozen=True, kw_only=True)
class Cylinder:
    """A circular cylinder that is endless along y, such as a pipe, a rebar or a tunnel.

    It lies inside one medium, which may be the upper one, and the source must be a line. A smaller cylinder on the same
    axis is its core, so a pipe of water is two cylinders. Otherwise cylinders may not touch each other or a boundary.

    Parameters
    ----------
    x, z : float
        The coordinates (m) of the axis.
    radius : float
        The radius (m).
    medium : Medium
        What it is made of: metal, or any medium without a `thickness`.

    Raises
    ------
    InputError
        If a value is out of range.

    Examples
    --------
    A metal bar in free space, in natural units. Its echo cancels the incident Ey on its surface.

    >>> import dehoop
    >>> import numpy as np
    >>> bar = dehoop.Cylinder(x=2.0, z=0.0, radius=0.5, medium=dehoop.Medium(pec=True))
    >>> line = dehoop.Source(height=0.0, shape="line", direction="y", waveform=dehoop.Gaussian(width=0.3, delay=2.0))
    >>> problem = {"x": 1.5, "z": 0.0, "source": line, "lower": dehoop.Medium(), "cylinders": [bar], "units": "natural"}
    >>> t = np.linspace(3.0, 4.0, 3)
    >>> incident, echo = (dehoop.field(t, part=part, **problem)["Ey"] for part in ("direct", "scattered"))
    >>> (echo / incident).round(6)
    array([-1., -1., -1.])
    """

    x: float
    z: float
    radius: float
    medium: Medium

    def __post_init__(self) -> None:
        for name, least in ("x", -LONGEST_LENGTH), ("z", -LONGEST_LENGTH), ("radius", SHORTEST_LENGTH):
            object.__setattr__(self, name, checked_number(name, getattr(self, name), least, LONGEST_LENGTH, "m"))
        check_type("medium", self.medium, Medium)
        if self.medium.thickness is not None:
            raise InputError("thickness: a cylinder has none; for a shell, add a smaller cylinder on the same axis")

    @property
    def _round_off(self) -> float:
        """The length (m) within which two positions near this cylinder count as the same."""
        return 8 * EPSILON * (abs(self.x) + abs(self.z) + self.radius)

    def clearance(self, x: ArrayLike, z: ArrayLike) -> FloatArray:
        """The distance (m) of points from the surface: negative inside, and 0 if they are on it to round-off."""
        distance = np.hypot(np.subtract(x, self.x), np.subtract(z, self.z)) - self.radius
        return np.where(np.abs(distance) <= self._round_off, 0.0, distance)

    def is_coaxial_with(self, other: "Cylinder") -> bool:
        """Whether the two have the same axis, to round-off."""
        return math.hypot(self.x - other.x, self.z - other.z) <= self._round_off


def check_cylinders(cylinders: Sequence[Cylinder], boundaries: FloatArray, floor: float) -> None:
    """Raise an InputError if a cylinder touches another or one of the `boundaries` (m), or is under a metal `floor`."""
    for index, cylinder in enumerate(cylinders):
        if (cut := boundaries[cylinder.clearance(cylinder.x, boundaries) <= 0]).size:
            raise InputError(
                f"cylinders[{index}]: with z = {cylinder.z:g} and radius = {cylinder.radius:g} it cuts or touches the "
                f"boundary at z = {amount(cut[0], 'm')}; a cylinder must lie inside one medium"
            )
        if cylinder.z < floor:
            raise InputError(f"cylinders[{index}].z = {cylinder.z:g}: lies inside the metal (lower.pec); raise it")
    for (first, one), (second, other) in combinations(enumerate(cylinders), 2):
        if one.is_coaxial_with(other):
            if one.radius == other.radius:
                raise InputError(f"cylinders[{second}]: has the axis and the radius of cylinders[{first}]; remove one")
        elif one.clearance(other.x, other.z) <= other.radius + one._round_off:
            raise InputError(
                f"cylinders[{second}]: cuts, touches or lies within cylinders[{first}]; move them apart, or for a core "
                "and its shell give both the same x and z"
            )


def coaxial_groups(cylinders: Sequence[Cylinder]) -> list[list[Cylinder]]:
    """The cylinders on each axis, from the outermost to the core."""
    groups: list[list[Cylinder]] = []
    for cylinder in sorted(cylinders, key=lambda cylinder: -cylinder.radius):
        if group := next((group for group in groups if group[0].is_coaxial_with(cylinder)), None):
            group.append(cylinder)
        else:
            groups.append([cylinder])
    return groups
