"""The media as an electric source sees them. For a magnetic source, sigma + s eps and s mu change places."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analytic.problem.constants import ComplexArray, FloatArray
from ...analytic.problem.sources import Source
from ...analytic.problem.stack import Stack


@dataclass(frozen=True)
class Ground:
    """A stack of media with a source in it, and the `part` of its field that is wanted."""

    stack: Stack
    source: Source
    part: str

    @cached_property
    def home(self) -> int:
        """The index of the source's medium."""
        return int(self.stack.index_at(self.source.height))

    @cached_property
    def faces(self) -> FloatArray:
        """The heights (m) of the top of each medium, and last that of the lowest one's bottom. They may be infinite."""
        return np.concatenate([[np.inf], self.stack.boundaries, [] if self.stack.lower.pec else [-np.inf]])

    @property
    def least_slowness(self) -> float:
        """The slowness of the fastest medium, in s/m."""
        return 1 / self.stack.speeds[1]

    def constants(self, s: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """The admittivity and the impedivity of each medium at the frequencies `s` (1/s), as (medium, s)."""
        eta = np.array([medium.admittivity(s) for medium in self.stack.media])
        zeta = np.outer([medium.permeability for medium in self.stack.media], s)
        return (zeta, eta) if self.source.is_magnetic else (eta, zeta)

    def crossed(self, one: float, other: float) -> FloatArray:
        """How far (m) a vertical line between two heights runs in each medium."""
        low, high = sorted((one, other))
        return np.asarray(np.minimum(self.faces[:-1], high) - np.maximum(self.faces[1:], low)).clip(min=0.0)

    def echo_paths(self, z: float) -> Iterator[float]:
        """The vertical ways (m), perhaps endless, to a height in the source's medium by its top and its bottom."""
        for face in self.faces[self.home : self.home + 2]:
            yield float(abs(face - self.source.height) + abs(face - z))
