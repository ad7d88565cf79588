"""The media: the half-spaces above and below, and any layers between them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import ClassVar, NamedTuple

from .constants import LONGEST_LENGTH, LONGEST_TIME, SHORTEST_LENGTH, SHORTEST_TIME, ComplexArray
from .errors import InputError, check_type, checked_number, prefixed
from .units import NATURAL, SI, VACUA, Vacuum

# The highest conductivity (S/m) that is accepted: over ten times that of silver.
_HIGHEST_CONDUCTIVITY = 1e9
_MOST_POLES = 20


class Pole(NamedTuple):
    """A Debye pole, which adds `delta_eps` / (1 + s `tau`) to the relative permittivity. `tau` is in s."""

    delta_eps: float
    tau: float


@dataclass(frozen=True)
class Medium:
    """A homogeneous, isotropic medium. The default is vacuum.

    At the complex frequency s, its relative permittivity is::

        eps_r + sum(delta_eps / (1 + s tau)) + sigma / (s eps_0)

    with one term of the sum for each Debye pole. The parameters are also its public attributes.

    Parameters
    ----------
    eps_r : float, default 1.0
        The relative permittivity. With Debye poles, it is the limit at high frequency.
    mu_r : float, default 1.0
        The relative permeability.
    sigma : float, default 0.0
        The conductivity (S/m).
    debye : sequence, default ()
        Up to 20 Debye poles. Each is a mapping with the keys "delta_eps" (dimensionless) and "tau" (s), or a pair of
        those two numbers.
    pec : bool, default False
        Whether it is metal: a perfect electric conductor. Metal takes no other parameter, and can only be the `lower`
        medium of a problem.
    thickness : float, optional
        The thickness (m) of a layer. A half-space has none.

    Raises
    ------
    InputError
        If a value is out of range, or `pec` comes with another parameter.

    Examples
    --------
    >>> import dehoop
    >>> asphalt = dehoop.Medium(eps_r=4.0, thickness=0.3)
    >>> clay = dehoop.Medium(eps_r=9.0, sigma=0.02, debye=[{"delta_eps": 8.0, "tau": 1e-9}])

    Waves in the asphalt travel at c / 2, so the echo from the clay takes 4 ns to come back to the surface.

    >>> case = dehoop.Case(
    ...     layers=[asphalt],
    ...     lower=clay,
    ...     source=dehoop.Source(height=0.0, waveform=dehoop.Ricker(frequency=1e9, delay=2e-9)),
    ...     receivers=[dehoop.Receiver("surface", r=0.01, z=0.0)],
    ...     times=[0.0],
    ... )
    >>> round(dehoop.arrival_times(case, "surface")["reflected 2"] * 1e9, 1)
    4.0
    """

    eps_r: float = 1.0
    mu_r: float = 1.0
    _: KW_ONLY
    sigma: float = 0.0
    debye: Sequence[Mapping[str, float] | Sequence[float]] = ()
    pec: bool = False
    thickness: float | None = None
    #: The system of units that the medium's numbers are in. A `Stack` gives its own units to its media.
    units: ClassVar[str] = SI

    def __post_init__(self) -> None:
        for name in ("eps_r", "mu_r"):
            object.__setattr__(self, name, checked_number(name, getattr(self, name), 1e-6, 1e12))
        object.__setattr__(self, "sigma", checked_number("sigma", self.sigma, 0.0, _HIGHEST_CONDUCTIVITY, "S/m"))
        object.__setattr__(self, "debye", _checked_poles(self.debye))
        if self.thickness is not None:
            thickness = checked_number("thickness", self.thickness, SHORTEST_LENGTH, LONGEST_LENGTH, "m")
            object.__setattr__(self, "thickness", thickness)
        check_type("pec", self.pec, bool)
        given = [key.name for key in fields(self) if key.name != "pec" and getattr(self, key.name) != key.default]
        if self.pec and given:
            raise InputError(f"pec: a perfect conductor takes no other key; remove {', '.join(given)}")

    def in_units(self, units: str) -> "Medium":
        """A medium with the same numbers, taken to be in those `units`. Nothing is converted."""
        if units == self.units:
            return self
        kind = NaturalMedium if units == NATURAL else Medium
        return kind(**{key.name: getattr(self, key.name) for key in fields(self)})

    @property
    def vacuum(self) -> Vacuum:
        """c, eps_0 and mu_0 in this medium's units."""
        return VACUA[self.units]

    @property
    def poles(self) -> list[Pole]:
        """The Debye poles whose `delta_eps` is not zero."""
        return [pole for pole in self.debye if isinstance(pole, Pole) and pole.delta_eps]

    @property
    def is_lossless(self) -> bool:
        return not (self.sigma or self.poles)

    def admittivity(self, s: ComplexArray) -> ComplexArray:
        """sigma + s eps(s), in S/m, at complex frequencies `s` (1/s)."""
        relative = sum((pole.delta_eps / (1 + s * pole.tau) for pole in self.poles), self.eps_r + 0 * s)
        return self.sigma + s * self.vacuum.permittivity * relative

    @property
    def permittivity(self) -> float:
        """The permittivity (F/m) in the limit of high frequency."""
        return self.eps_r * self.vacuum.permittivity

    @property
    def permeability(self) -> float:
        """The permeability (H/m)."""
        return self.mu_r * self.vacuum.permeability

    @property
    def speed(self) -> float:
        """The speed (m/s) of a wavefront: equations (2.8) and (2.9) of the paper."""
        return self.vacuum.speed / math.sqrt(self.eps_r * self.mu_r)

    @property
    def impedance(self) -> float:
        """The wave impedance (ohm) in the limit of high frequency."""
        return math.sqrt(self.permeability / self.permittivity)


class NaturalMedium(Medium):
    """A medium in natural units. The units belong to the class, so a copy by `dataclasses.replace` keeps them."""

    units = NATURAL


def _checked_poles(given: object) -> tuple[Pole, ...]:
    if not isinstance(given, Sequence) or isinstance(given, str) or len(given) > _MOST_POLES:
        raise InputError(
            f"debye: must be a list of up to {_MOST_POLES} poles, such as [{{ delta_eps = 2.0, tau = 1e-9 }}]"
        )
    poles = []
    for index, pole in enumerate(given):
        if isinstance(pole, Sequence) and len(pole) == len(Pole._fields):
            pole = dict(zip(Pole._fields, pole, strict=True))
        if not isinstance(pole, Mapping):
            raise InputError(f"debye[{index}]: must be a table with delta_eps and tau")
        with prefixed(f"debye[{index}]."):
            if wrong := sorted(map(str, pole.keys() - Pole._fields)) + [key for key in Pole._fields if key not in pole]:
                fault = "unknown key" if wrong[0] in pole else "this key is missing"
                raise InputError(f"{wrong[0][:60]}: {fault}; a pole has delta_eps and tau")
            strength = checked_number("delta_eps", pole["delta_eps"], 0.0, 1e12)
            poles.append(Pole(strength, checked_number("tau", pole["tau"], SHORTEST_TIME, LONGEST_TIME, "s")))
    return tuple(poles)


VACUUM = Medium()
