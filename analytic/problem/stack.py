"""All the media of a problem, from the top down, and the heights of the boundaries between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .constants import EPSILON, BoolArray, FloatArray, IndexArray
from .cylinders import MOST_CYLINDERS, Cylinder, check_cylinders
from .errors import InputError, check_type, checked_choice
from .media import Medium
from .units import NATURAL, SI, VACUA, shown_in

_MOST_LAYERS = 100


@dataclass(frozen=True)
class Stack:
    """The `upper` half-space, the `layers` from z = 0 downward, and the `lower` half-space or metal floor.

    Any `cylinders` lie inside those media. The media's numbers are taken to be in the `units`. The default is
    natural if a medium comes from a natural case, and otherwise SI.
    """

    upper: Medium
    lower: Medium
    layers: Sequence[Medium] = ()
    units: str | None = None
    cylinders: Sequence[Cylinder] = ()

    def __post_init__(self) -> None:
        for name in "upper", "lower":
            check_type(name, medium := getattr(self, name), Medium)
            if medium.thickness is not None:
                raise InputError(f"{name}.thickness: a half-space has none; remove it, or make this medium a layer")
        if self.upper.pec:
            raise InputError("upper.pec: only the lower medium can be a conductor; turn the problem upside down")
        check_type("layers", self.layers, Sequence)
        if len(self.layers) > _MOST_LAYERS:
            raise InputError(f"layers: there are {len(self.layers):,}; must be at most {_MOST_LAYERS}")
        for index, layer in enumerate(self.layers):
            check_type(f"layers[{index}]", layer, Medium)
            if layer.pec:
                raise InputError(f"layers[{index}].pec: nothing passes metal, so make it the lower medium instead")
            if layer.thickness is None:
                raise InputError(f"layers[{index}].thickness: this key is missing")
        inherited = NATURAL if any(medium.units == NATURAL for medium in (self.upper, self.lower, *self.layers)) else SI
        units = inherited if self.units is None else checked_choice("units", self.units, VACUA)
        object.__setattr__(self, "units", units)
        object.__setattr__(self, "upper", self.upper.in_units(units))
        object.__setattr__(self, "lower", self.lower.in_units(units))
        object.__setattr__(self, "layers", tuple(layer.in_units(units) for layer in self.layers))
        self._check_cylinders(units)

    def _check_cylinders(self, units: str) -> None:
        check_type("cylinders", self.cylinders, Sequence)
        if len(self.cylinders) > MOST_CYLINDERS:
            raise InputError(f"cylinders: there are {len(self.cylinders):,}; must be at most {MOST_CYLINDERS}")
        for index, cylinder in enumerate(self.cylinders):
            check_type(f"cylinders[{index}]", cylinder, Cylinder)
        cylinders = tuple(replace(cylinder, medium=cylinder.medium.in_units(units)) for cylinder in self.cylinders)
        object.__setattr__(self, "cylinders", cylinders)
        if cylinders:
            floor = float(self.boundaries[-1]) if self.lower.pec else -math.inf
            with shown_in(units):
                check_cylinders(cylinders, self.boundaries[self.is_interface], floor)

    @cached_property
    def media(self) -> tuple[Medium, ...]:
        """The media that waves can travel in, from the top down, without their thicknesses."""
        layers = (replace(layer, thickness=None) for layer in self.layers)
        return self.upper, *layers, *[self.lower] * (not self.lower.pec)

    @cached_property
    def boundaries(self) -> FloatArray:
        """The heights (m) of the boundaries, from 0 down. Each lies beneath the medium that has the same index."""
        thicknesses = [layer.thickness or 0.0 for layer in self.layers]
        return np.array([0.0 - math.fsum(thicknesses[:count]) for count in range(len(thicknesses) + 1)])

    @property
    def is_interface(self) -> BoolArray:
        """Whether each boundary lies between different media. A cylinder may cross one that does not."""
        media = (*self.media, self.lower)
        return np.array([media[index] != media[index + 1] for index in range(self.boundaries.size)])

    @property
    def is_two_lossless_media(self) -> bool:
        """Whether there are only two lossless half-spaces, or one over metal, which Cagniard-de Hoop can solve."""
        return not (self.layers or self.cylinders) and self.upper.is_lossless and self.lower.is_lossless

    @property
    def speeds(self) -> tuple[float, float]:
        """The lowest and the highest speed (m/s) of a wavefront."""
        speeds = [medium.speed for medium in self.media]
        return min(speeds), max(speeds)

    def index_at(self, z: ArrayLike) -> IndexArray:
        """The index in `media` of the medium at each height `z` (m). Inside metal it is len(media).

        A point on a boundary is in the medium above, even if rounding in the sum of the thicknesses has moved the
        boundary slightly.
        """
        return np.asarray(np.searchsorted(-self.boundaries * (1 + 4 * EPSILON), -np.asarray(z, dtype=np.float64)))

    def medium_at(self, z: float) -> Medium:
        """The medium at the height `z` (m)."""
        return (*self.media, self.lower)[int(self.index_at(z))]
