"""A link is a source and one receiver in their media, restated as an electric source in cylindrical components.

A magnetic source is an electric one between media whose eps and mu are exchanged, with E for H and H for -E.
The unit vector r points horizontally from the source to the receiver, so for a line it is +x or -x.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...analytic.problem.components import CYLINDRICAL, projection
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.media import Medium
from ...analytic.problem.receivers import Points
from ...analytic.problem.sources import Source

#: The components of the electric source's field, in the order in which they are computed.
ROWS = (*CYLINDRICAL, "Pi")
# For the components that a grazing wave lacks (see `Link.image_sign`), no image source is subtracted from the integral
# if the two media's impedances are within this factor of each other. Such media reflect at most a tenth of a wave,
# which is far nearer to no image than to a whole one.
_MATCHED_RATIO = 1.2


@dataclass(frozen=True, kw_only=True)
class Link:
    """The media, the source, the receiver at the flat `index` of `points`, and the part of the field that is wanted."""

    upper: Medium
    lower: Medium
    source: Source
    points: Points
    index: int
    part: str
    #: The time (s) over which the echoes within one `DelayedSpectrum` arrive: zero, since each echo has its own.
    echo_spread: ClassVar[float] = 0.0

    @cached_property
    def _polar(self) -> tuple[float, ...]:
        return tuple(map(float, self.source.polar(self.points.x.flat[self.index], self.points.y.flat[self.index])))

    @cached_property
    def r(self) -> float:
        """The horizontal distance, in m."""
        return self._polar[0]

    @cached_property
    def z(self) -> float:
        """The receiver's height, in m."""
        return float(self.points.z.flat[self.index])

    @property
    def place(self) -> str:
        """Where the receiver is, for a message."""
        return self.points.described(self.index)

    @cached_property
    def direction(self) -> dict[str, float]:
        """The components of the source's unit vector along r, phi and z."""
        (x, y, z), (_, cosine, sine) = self.source.axis, self._polar
        return {"r": x * cosine + y * sine, "phi": y * cosine - x * sine, "z": z}

    @property
    def same_side(self) -> bool:
        """Whether the receiver is in the source's medium."""
        return (self.z >= 0) == (self.source.height >= 0)

    @cached_property
    def media(self) -> tuple[Medium, Medium]:
        """The source's medium, then the other medium. No wave enters metal, so over metal both are the upper one."""
        lower = self.upper if self.lower.pec else self.lower
        return (self.upper, lower) if self.source.height >= 0 else (lower, self.upper)

    @property
    def receiver_medium(self) -> int:
        """The index in `media` of the receiver's medium."""
        return 0 if self.same_side else 1

    @property
    def impedance(self) -> float:
        """The impedance of the receiver's medium, in ohm."""
        return self.media[self.receiver_medium].impedance

    @cached_property
    def constants(self) -> dict[str, tuple[float, ...]]:
        """By polarisation, the constant of each medium that sets its reflection: eps for "TM" and mu for "TE"."""
        eps, mu = zip(*((medium.permittivity, medium.permeability) for medium in self.media), strict=True)
        return {"TM": mu, "TE": eps} if self.source.is_magnetic else {"TM": eps, "TE": mu}

    @cached_property
    def slownesses(self) -> tuple[float, float]:
        """The slownesses (s/m) of the source's medium and of the other medium: 1 / v_1 and 1 / v_2."""
        source_medium, other_medium = self.media
        return 1 / source_medium.speed, 1 / other_medium.speed

    @cached_property
    def depths(self) -> tuple[float, float]:
        """The vertical distances d_1 and d_2 (m) that a wave covers in each medium, by way of the boundary."""
        height, z = abs(self.source.height), abs(self.z)
        return (height + z, 0.0) if self.same_side else (height, z)

    @property
    def distance(self) -> float:
        """The distance (m) to the receiver from the source, or from its image if they are on the same side."""
        return math.hypot(self.r, sum(self.depths))

    @property
    def longest_time(self) -> float:
        """A time (s) by which every wave has arrived."""
        return self.distance * max(self.slownesses)

    def image_sign(self, row: str, axis: str) -> int:
        """Which image is taken in closed form, for the field component `row` due to the source's part along `axis`.

        1 is the image in an electric conductor, -1 the image in a magnetic one, and 0 none. It is chosen to leave the
        integral no larger than the total field. At grazing incidence either polarisation has the reflection coefficient
        -1, and nearly cancels the direct wave. That decides the image for the components which a grazing wave has. The
        other components are small only where the second medium is nearly a conductor or nearly equal to the first, so
        the ratio of impedances decides their image.
        """
        if self.lower.pec:
            return -1 if self.source.is_magnetic else 1
        if self.part != "total" or not self.same_side:
            return 0
        if axis == "z" and row != "Er":
            return -1
        if axis == "phi" and row != "Hr":
            return 1
        (eps_1, eps_2), (mu_1, mu_2) = self.constants["TM"], self.constants["TE"]
        ratio = math.sqrt(eps_2 * mu_1 / (eps_1 * mu_2))
        return (ratio > _MATCHED_RATIO) - (ratio < 1 / _MATCHED_RATIO)

    @cached_property
    def components(self) -> tuple[str, ...]:
        """The components that are wanted."""
        return self.source.components(by_radius=self.points.by_radius)

    @cached_property
    def to_components(self) -> FloatArray:
        """The matrix that turns the `ROWS` into the `components`, for a unit of the source's moment."""
        matrix = projection(self.components, ROWS, *self._polar[1:])
        if self.source.is_magnetic:
            electric, magnetic, potential = np.split(matrix, [3, 6], axis=1)
            matrix = np.hstack([magnetic, -electric, potential])
        return matrix * self.source.strength(self.media[0])
