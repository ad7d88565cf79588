"""The interface of a wave whose kernels are fitted by panels: its arrival times and its kernel samples."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...problem.constants import FloatArray, IndexArray
from ..geometry import Geometry


class KernelSamples(NamedTuple):
    """Samples of the kernels, as arrays (term, time). `Geometry.orders` says which derivative of f each goes with."""

    values: FloatArray
    errors: FloatArray  # estimates of the quadrature error
    sizes: FloatArray  # the mean magnitude of the integrand, which sets the rounding error


class Fronts(NamedTuple):
    """The wavefronts: the times (s) at which a wave's kernels are not smooth, for each receiver."""

    first: FloatArray
    second: FloatArray  # infinite if there is no second front, or it is too smooth to need a panel edge
    second_width: FloatArray  # the imaginary part of the second front's time, over which that front is smoothed
    singularity_bound: FloatArray  # an upper bound on |tau| at all singularities, complex ones included


class WaveKernels(ABC):
    """The kernels of one wave at the receivers of a `geometry`."""

    geometry: Geometry

    @property
    @abstractmethod
    def fronts(self) -> Fronts: ...

    @abstractmethod
    def sample(self, receiver: IndexArray, tau: FloatArray, e_foldings: float) -> KernelSamples:
        """The kernels at pairs of a receiver index and a time (s) after the first front.

        The relative quadrature error is about exp(-e_foldings).
        """


@dataclass(frozen=True)
class BoundaryWave(WaveKernels):
    """The reflected or transmitted wave. For the meaning of `reflection`, see `coefficients.amplitudes`."""

    geometry: Geometry
    reflection: bool

    @property
    def fronts(self) -> Fronts:
        geometry = self.geometry
        first, (second, second_width) = geometry.first_arrival[0], geometry.slow_arrival
        bound = geometry.slowness_slow * np.hypot(geometry.r, np.add(*geometry.depths))
        return Fronts(first, np.where(2 * second_width < second - first, second, np.inf), second_width, bound)
