"""A wave whose kernels are to be fitted by panels: when it arrives, and its values."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...problem.constants import FloatArray, IndexArray
from ..geometry import Geometry


class Kernels(NamedTuple):
    """Arrays of (term, time). Each kernel is to be convolved with the derivative of the moment in `Geometry.orders`."""

    values: FloatArray
    errors: FloatArray  # of the quadrature
    sizes: FloatArray  # the mean size of the integrand, which sets the rounding error


class Fronts(NamedTuple):
    """The times (s) at which a wave's kernels are not smooth, for each receiver."""

    first: FloatArray
    second: FloatArray  # infinite if there is none, or it is too blurred to need an edge of its own
    blur: FloatArray  # the imaginary part of the second
    bound: FloatArray  # on the size of all such times, complex ones too


class WaveKernels(ABC):
    """Kernels at the receivers of a `geometry`."""

    geometry: Geometry

    @property
    @abstractmethod
    def fronts(self) -> Fronts: ...

    @abstractmethod
    def sample(self, receiver: IndexArray, tau: FloatArray, digits: float) -> Kernels:
        """The kernels at pairs of a receiver and a time (s) after its first front, to about exp(-digits)."""


@dataclass(frozen=True)
class BoundaryWave(WaveKernels):
    """The wave that the boundary sends to the receivers. `reflection` is as for `coefficients.amplitudes`."""

    geometry: Geometry
    reflection: bool

    @property
    def fronts(self) -> Fronts:
        geometry = self.geometry
        first, (second, blur) = geometry.ray[0], geometry.slow_arrival
        bound = geometry.slow * np.hypot(geometry.r, np.add(*geometry.depths))
        return Fronts(first, np.where(2 * blur < second - first, second, np.inf), blur, bound)
