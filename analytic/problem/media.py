"""The media on either side of the boundary."""

import math
from dataclasses import KW_ONLY, dataclass

from .constants import (
    SPEED_OF_LIGHT,
    VACUUM_PERMEABILITY,
    VACUUM_PERMITTIVITY,
)
from .errors import (
    InputError,
    check_type,
    checked_number,
)


@dataclass(frozen=True)
class Medium:
    """A lossless medium, by its relative permittivity and permeability, or with `pec` a perfect electric conductor.

    The default is vacuum.
    """

    eps_r: float = 1.0
    mu_r: float = 1.0
    _: KW_ONLY
    pec: bool = False

    def __post_init__(self) -> None:
        for name in ("eps_r", "mu_r"):
            object.__setattr__(self, name, checked_number(name, getattr(self, name), 1e-6, 1e12))
        check_type("pec", self.pec, bool)
        if self.pec and (self.eps_r, self.mu_r) != (1, 1):
            raise InputError("pec: a perfect conductor takes no other key; remove eps_r and mu_r")

    @property
    def permittivity(self) -> float:
        """In F/m."""
        return self.eps_r * VACUUM_PERMITTIVITY

    @property
    def permeability(self) -> float:
        """In H/m."""
        return self.mu_r * VACUUM_PERMEABILITY

    @property
    def speed(self) -> float:
        """In m/s: (2.8) and (2.9)."""
        return SPEED_OF_LIGHT / math.sqrt(self.eps_r * self.mu_r)

    @property
    def impedance(self) -> float:
        """In ohm."""
        return math.sqrt(self.permeability / self.permittivity)


VACUUM = Medium()
