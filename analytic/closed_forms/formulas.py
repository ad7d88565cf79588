"""The closed forms, for equal permeabilities and n^2 = eps_2 / eps_1 > 1.

Each field is a superposition of copies of the moment f and its derivatives, delayed by tau = T r / v_1 with T >= 1. A
*bracket* <u> stands for the integral of w(T) u(t - tau) dT, where the weight w depends on the source.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..problem.constants import BoolArray, FloatArray
from ..problem.media import Medium
from ..problem.sources import Source

#: The terms inside a bracket. Each is a pair: the order of a derivative of f, and the power of tau that multiplies it.
Bracket = tuple[tuple[int, int], ...]

_POTENTIAL: Bracket = ((0, 0),)  # <f>
_ALONG_DIPOLE: Bracket = ((0, 0), (1, 1), (2, 2))  # <f + tau f' + tau^2 f''>
_AROUND_DIPOLE: Bracket = ((1, 0), (2, 1))  # <f' + tau f''>


class ComponentFormula(NamedTuple):
    """A cylindrical component, as a `factor` times a `bracket`, for a source of unit strength along +z or +phi."""

    factor: float
    bracket: Bracket


@dataclass(frozen=True)
class Formula(ABC):
    """The field of one kind of source on the boundary, in closed form. `contrast` is eps_2 / eps_1 - 1."""

    contrast: float

    #: The names of all components, cylindrical or Cartesian, that can be formed from `fields`.
    components: ClassVar[tuple[str, ...]]

    @property
    def arrival_separation(self) -> float:
        """n - 1: the time between the arrivals through the upper and the lower medium, in units of r / v_1."""
        return self.contrast / (1 + math.sqrt(1 + self.contrast))

    def most_accurate_form(self, source: Source, travel_time: float) -> "Formula":
        """The equivalent formula that cancels least for this source. `travel_time` is r / v_1 (s)."""
        return self

    @abstractmethod
    def fields(self, upper: Medium, r: float) -> dict[str, ComponentFormula]:
        """The components at the range `r` (m), by name."""

    @abstractmethod
    def weight(self, x: FloatArray, late: BoolArray) -> FloatArray:
        """w at T = 1 + x, or at T = n + x where `late` is true.

        Counting x from the latest arrival keeps w accurate just after it. If the `fields` have different weights, the
        result has a row for each.
        """

    @abstractmethod
    def edges(self, extent: float) -> FloatArray:
        """The edges, as values of T - 1, of panels on which w is smooth.

        They run to T = n if w ends there, and otherwise at least to `extent`.
        """


class ElectricDipole(Formula):
    """Van der Pol's vertical electric dipole: w = 2 n^4 T / (n^2 - 1) * ((n^2 + 1) T^2 - n^2)^(-3/2) up to T = n.

    Pi = <f> / (4 pi eps_1 r),  Ez = -<f + tau f' + tau^2 f''> / (4 pi eps_1 r^3),  Hphi = <f' + tau f''> / (4 pi r^2).
    """

    components = ("Pi", "Ez", "Hphi", "Hx", "Hy")

    def fields(self, upper: Medium, r: float) -> dict[str, ComponentFormula]:
        return {
            "Pi": ComponentFormula(1 / (4 * math.pi * upper.permittivity * r), _POTENTIAL),
            "Ez": ComponentFormula(-1 / (4 * math.pi * upper.permittivity * r**3), _ALONG_DIPOLE),
            "Hphi": ComponentFormula(1 / (4 * math.pi * r**2), _AROUND_DIPOLE),
        }

    def weight(self, x: FloatArray, late: BoolArray) -> FloatArray:
        square = 1 + (self.contrast + 2) * x * (2 + x)
        return np.asarray(2 * (1 + self.contrast) ** 2 / self.contrast * (1 + x) / (square * np.sqrt(square)))

    def edges(self, extent: float) -> FloatArray:
        # The first argument is roughly the distance from T = 1 back to the weight's singularity.
        return _doubling_edges(1 / (2 * (self.contrast + 2)), self.arrival_separation)


class MagneticDipole(Formula):
    """The vertical magnetic dipole: w = 2 T / (n^2 - 1) up to T = n. With f for mu times its moment,

    Hz = -<f + tau f' + tau^2 f''> / (4 pi mu r^3),  Ephi = -<f' + tau f''> / (4 pi r^2).
    """

    components = ("Ex", "Ey", "Hz")

    def fields(self, upper: Medium, r: float) -> dict[str, ComponentFormula]:
        return {
            "Hz": ComponentFormula(-1 / (4 * math.pi * upper.permeability * r**3), _ALONG_DIPOLE),
            "Ephi": ComponentFormula(-1 / (4 * math.pi * r**2), _AROUND_DIPOLE),
        }

    def weight(self, x: FloatArray, late: BoolArray) -> FloatArray:
        return 2 * (1 + x) / self.contrast

    def edges(self, extent: float) -> FloatArray:
        return np.array([0.0, self.arrival_separation])


class LineCurrent(Formula):
    """The electric line current: w = 2 (sqrt(T^2 - 1) - sqrt(T^2 - n^2)) / (n^2 - 1).

    The second root is left out for T < n. Ephi = -mu <f''> / (2 pi),  Hz = -<tau f''> / (2 pi r).
    """

    components = ("Ey", "Hz")

    def most_accurate_form(self, source: Source, travel_time: float) -> Formula:
        # Integrate by parts if f'' holds an impulse, or if the arrivals are further apart than the pulse is wide, in
        # which case the integral of f'' would nearly cancel.
        by_parts = source.jump_order < 2 or travel_time * self.arrival_separation > source.waveform.time_scale
        return _LineCurrentByParts(self.contrast) if by_parts else self

    def fields(self, upper: Medium, r: float) -> dict[str, ComponentFormula]:
        return {
            "Ephi": ComponentFormula(-upper.permeability / (2 * math.pi), ((2, 0),)),
            "Hz": ComponentFormula(-1 / (2 * math.pi * r), ((2, 1),)),
        }

    def weight(self, x: FloatArray, late: BoolArray) -> FloatArray:
        square = x * (2 * (1 + late * self.arrival_separation) + x)
        root = np.sqrt(square)
        return np.asarray(np.where(late, 2 / (np.sqrt(square + self.contrast) + root), 2 * root / self.contrast))

    def edges(self, extent: float) -> FloatArray:
        # Besides the square root at each arrival, w is singular at T = -1, and its part after T = n also at T = 1.
        tail = _doubling_edges(self.arrival_separation, max(extent, self.arrival_separation))
        return np.asarray(np.append(_doubling_edges(2.0, self.arrival_separation), self.arrival_separation + tail[1:]))


class _LineCurrentByParts(LineCurrent):
    """The line current's fields integrated by parts: f' against the weights dw/dT for Ephi and d(T w)/dT for Hz."""

    def fields(self, upper: Medium, r: float) -> dict[str, ComponentFormula]:
        return {
            "Ephi": ComponentFormula(-upper.impedance / (2 * math.pi * r), ((1, 0),)),
            "Hz": ComponentFormula(-1 / (2 * math.pi * r), ((1, 0),)),
        }

    def weight(self, x: FloatArray, late: BoolArray) -> FloatArray:
        arrival, weight = 1 + late * self.arrival_separation, super().weight(x, late)
        square = x * (2 * arrival + x)
        slope = weight * (arrival + x) / np.where(late, -np.sqrt(square * (square + self.contrast)), square)
        return np.array([slope, weight + (arrival + x) * slope])


def _doubling_edges(distance: float, length: float) -> FloatArray:
    """Edges from 0 to `length`, of panels that are no longer than their distance from a singularity at -`distance`."""
    doublings = np.arange(math.ceil(math.log2(1 + length / distance)))
    edges = distance * (2.0**doublings - 1)
    return np.append(np.union1d(0.0, edges[edges < length]), length)
