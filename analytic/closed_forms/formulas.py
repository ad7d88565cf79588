"""The formulas, for equal permeabilities and n^2 = eps_2 / eps_1 > 1.

Each field is a sum of waves that are delayed by tau = T r / v_1, with T >= 1. A bracket <u> stands for the integral
of w(T) u(t - tau) dT, where the weight w depends on the source, and f is the moment.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..problem.constants import BoolArray, FloatArray
from ..problem.media import Medium
from ..problem.sources import Source

#: A bracket's terms. Each is an order of derivative of f, and the power of tau that multiplies it.
Bracket = tuple[tuple[int, int], ...]

_POTENTIAL: Bracket = ((0, 0),)
_ALONG_DIPOLE: Bracket = ((0, 0), (1, 1), (2, 2))
_AROUND_DIPOLE: Bracket = ((1, 0), (2, 1))


class Component(NamedTuple):
    """A cylindrical component, as a `factor` times a `bracket`, for a source of unit strength along +z or +phi."""

    factor: float
    bracket: Bracket


@dataclass(frozen=True)
class Formula(ABC):
    """The field of one kind of source, for the `contrast` n^2 - 1."""

    contrast: float

    #: The components that follow from `fields`, by any name that a case may have for them.
    components: ClassVar[tuple[str, ...]]

    @property
    def duration(self) -> float:
        """n - 1: how long after the wave in the upper medium that in the lower one arrives, in units of r / v_1."""
        return self.contrast / (1 + math.sqrt(1 + self.contrast))

    def suited_to(self, source: Source, travel: float) -> "Formula":
        """The form of this formula that keeps most digits for a source whose first wave takes the time `travel` (s)."""
        return self

    @abstractmethod
    def fields(self, upper: Medium, r: float) -> dict[str, Component]:
        """The components at the range `r` (m), by name."""

    @abstractmethod
    def weight(self, x: FloatArray, late: BoolArray) -> FloatArray:
        """w at T = 1 + x, or where `late` at T = n + x. Counting from an arrival keeps the digits of its onset.

        If the `fields` differ in w, it has a row for each.
        """

    @abstractmethod
    def edges(self, reach: float) -> FloatArray:
        """Values of T - 1 that cut w into smooth panels, as far as it lasts or at least to `reach`."""


class ElectricDipole(Formula):
    """Van der Pol's vertical electric dipole: w = 2 n^4 T / (n^2 - 1) * ((n^2 + 1) T^2 - n^2)^(-3/2) up to T = n.

    Pi = <f> / (4 pi eps_1 r),  Ez = -<f + tau f' + tau^2 f''> / (4 pi eps_1 r^3),  Hphi = <f' + tau f''> / (4 pi r^2).
    """

    components = ("Pi", "Ez", "Hphi", "Hx", "Hy")

    def fields(self, upper: Medium, r: float) -> dict[str, Component]:
        return {
            "Pi": Component(1 / (4 * math.pi * upper.permittivity * r), _POTENTIAL),
            "Ez": Component(-1 / (4 * math.pi * upper.permittivity * r**3), _ALONG_DIPOLE),
            "Hphi": Component(1 / (4 * math.pi * r**2), _AROUND_DIPOLE),
        }

    def weight(self, x: FloatArray, late: BoolArray) -> FloatArray:
        square = 1 + (self.contrast + 2) * x * (2 + x)
        return np.asarray(2 * (1 + self.contrast) ** 2 / self.contrast * (1 + x) / (square * np.sqrt(square)))

    def edges(self, reach: float) -> FloatArray:
        # The weight is singular nearly this far before T = 1.
        return _doubling(1 / (2 * (self.contrast + 2)), self.duration)


class MagneticDipole(Formula):
    """The vertical magnetic dipole: w = 2 T / (n^2 - 1) up to T = n. With f for mu times its moment,

    Hz = -<f + tau f' + tau^2 f''> / (4 pi mu r^3),  Ephi = -<f' + tau f''> / (4 pi r^2).
    """

    components = ("Ex", "Ey", "Hz")

    def fields(self, upper: Medium, r: float) -> dict[str, Component]:
        return {
            "Hz": Component(-1 / (4 * math.pi * upper.permeability * r**3), _ALONG_DIPOLE),
            "Ephi": Component(-1 / (4 * math.pi * r**2), _AROUND_DIPOLE),
        }

    def weight(self, x: FloatArray, late: BoolArray) -> FloatArray:
        return 2 * (1 + x) / self.contrast

    def edges(self, reach: float) -> FloatArray:
        return np.array([0.0, self.duration])


class LineCurrent(Formula):
    """The electric line current: w = 2 (sqrt(T^2 - 1) - sqrt(T^2 - n^2)) / (n^2 - 1), less a root that is not real.

    Ephi = -mu <f''> / (2 pi),  Hz = -<tau f''> / (2 pi r).
    """

    components = ("Ey", "Hz")

    def suited_to(self, source: Source, travel: float) -> Formula:
        # f'' may hold an impulse. And against a weight that rises for longer than it lasts, it nearly cancels itself.
        by_parts = source.jump_order < 2 or travel * self.duration > source.waveform.time_scale
        return _LineCurrentByParts(self.contrast) if by_parts else self

    def fields(self, upper: Medium, r: float) -> dict[str, Component]:
        return {
            "Ephi": Component(-upper.permeability / (2 * math.pi), ((2, 0),)),
            "Hz": Component(-1 / (2 * math.pi * r), ((2, 1),)),
        }

    def weight(self, x: FloatArray, late: BoolArray) -> FloatArray:
        square = x * (2 * (1 + late * self.duration) + x)
        root = np.sqrt(square)
        return np.asarray(np.where(late, 2 / (np.sqrt(square + self.contrast) + root), 2 * root / self.contrast))

    def edges(self, reach: float) -> FloatArray:
        # Besides the root that starts at each arrival, the weight is singular at T = -1, and for the tail at T = 1.
        tail = _doubling(self.duration, max(reach, self.duration))
        return np.asarray(np.append(_doubling(2.0, self.duration), self.duration + tail[1:]))


class _LineCurrentByParts(LineCurrent):
    """The same, as integrals of f' against the weights dw/dT for Ephi and d(T w)/dT for Hz."""

    def fields(self, upper: Medium, r: float) -> dict[str, Component]:
        return {
            "Ephi": Component(-upper.impedance / (2 * math.pi * r), ((1, 0),)),
            "Hz": Component(-1 / (2 * math.pi * r), ((1, 0),)),
        }

    def weight(self, x: FloatArray, late: BoolArray) -> FloatArray:
        arrival, weight = 1 + late * self.duration, super().weight(x, late)
        square = x * (2 * arrival + x)
        slope = weight * (arrival + x) / np.where(late, -np.sqrt(square * (square + self.contrast)), square)
        return np.array([slope, weight + (arrival + x) * slope])


def _doubling(clearance: float, length: float) -> FloatArray:
    """Edges from 0 to `length`, of panels that are no longer than their distance from the point -`clearance`."""
    doublings = np.arange(math.ceil(math.log2(1 + length / clearance)))
    edges = clearance * (2.0**doublings - 1)
    return np.append(np.union1d(0.0, edges[edges < length]), length)
