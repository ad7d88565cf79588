"""The media and the source, restated as an electric source: for a magnetic one, sigma + s eps and s mu are swapped."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analytic.problem.constants import ComplexArray, FloatArray
from ...analytic.problem.sources import Source
from ...analytic.problem.stack import Stack


@dataclass(frozen=True)
class SourceInStack:
    """A stack of media with a source in it, and the `part` of its field that is wanted."""

    stack: Stack
    source: Source
    part: str

    @cached_property
    def source_medium(self) -> int:
        """The index of the source's medium."""
        return int(self.stack.index_at(self.source.height))

    @cached_property
    def faces(self) -> FloatArray:
        """The height (m) of the top of each medium, then of the lowest one's bottom. The ends may be infinite."""
        return np.concatenate([[np.inf], self.stack.boundaries, [] if self.stack.lower.pec else [-np.inf]])

    @property
    def has_scattering(self) -> bool:
        """Whether the part that is wanted includes the echo of any cylinders."""
        return bool(self.stack.cylinders) and self.part in ("total", "scattered")

    @property
    def least_slowness(self) -> float:
        """The slowness of the fastest medium, in s/m."""
        return 1 / self.stack.speeds[1]

    def constants(self, s: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """Each medium's admittivity eta and impedivity zeta at `s` (1/s), as (medium, s); swapped if magnetic."""
        eta = np.array([medium.admittivity(s) for medium in self.stack.media])
        zeta = np.outer([medium.permeability for medium in self.stack.media], s)
        return (zeta, eta) if self.source.is_magnetic else (eta, zeta)

    def depths_between(self, one: float, other: float) -> FloatArray:
        """The length (m), in each medium, of the vertical line between two heights."""
        low, high = sorted((one, other))
        return np.asarray(np.minimum(self.faces[:-1], high) - np.maximum(self.faces[1:], low)).clip(min=0.0)

    def echo_paths(self, z: float) -> Iterator[float]:
        """The vertical path lengths (m) from the source to `z` in its medium, reflected at the top, then the bottom.

        A length is infinite if the medium has no such boundary.
        """
        for face in self.faces[self.source_medium : self.source_medium + 2]:
            yield float(abs(face - self.source.height) + abs(face - z))
