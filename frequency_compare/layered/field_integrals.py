"""The integrals over the horizontal wavenumber of which every component is made.

Each is a kernel from `plane_waves` times an even function, J0(lambda r), or an odd one, J1(lambda r). For a line
these are the cosine and the sine. A point's TM and TE waves also mix, through J1(lambda r) / (lambda r).
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...analytic.problem.components import projection
from ...analytic.problem.constants import ComplexArray, FloatArray
from ..radial_functions import radial_functions
from .ground import Ground
from .plane_waves import Greens, PlaneWaves


class Integral(NamedTuple):
    """What an integral adds to: cylindrical components of an electric source's field, each for one of its axes."""

    is_odd: bool
    uses: tuple[tuple[str, str, int], ...]  # the component, the axis, and a sign


#: By name, with the even ones first.
INTEGRALS = {
    "Er/r": Integral(False, (("Er", "r", 1),)),
    "Ephi/phi": Integral(False, (("Ephi", "phi", 1),)),
    "Hphi/r": Integral(False, (("Hphi", "r", 1),)),
    "Hr/phi": Integral(False, (("Hr", "phi", 1),)),
    "Ez/z": Integral(False, (("Ez", "z", 1),)),
    "Ez/r": Integral(True, (("Ez", "r", 1),)),
    "Hz/phi": Integral(True, (("Hz", "phi", 1),)),
    "Er/z": Integral(True, (("Er", "z", 1),)),
    "Hphi/z": Integral(True, (("Hphi", "z", 1),)),
    "mixed E": Integral(True, (("Er", "r", -1), ("Ephi", "phi", 1))),
    "mixed H": Integral(True, (("Hphi", "r", -1), ("Hr", "phi", -1))),
}


def weights(
    ground: Ground, components: Sequence[str], r: FloatArray, cosine: FloatArray, sine: FloatArray, hair: float
) -> FloatArray:
    """How much of each integral is in each component, as (receiver, component, integral), for a unit of current.

    A receiver on the axis is taken a `hair` (m) off it, where the mixed integrals over r have their limit.
    """
    source = ground.source
    x, y, z = source.axis
    along: dict[str, FloatArray | float] = {"r": x * cosine + y * sine, "phi": y * cosine - x * sine, "z": z}
    found = np.zeros((r.size, len(components), len(INTEGRALS)))
    for index, (name, integral) in enumerate(INTEGRALS.items()):
        factor = np.where(r > 0, 1.0, float(not integral.is_odd))
        if name.startswith("mixed"):
            factor = np.zeros_like(r) if source.is_line else 1 / np.maximum(r, hair)
        for component, axis, sign in integral.uses:
            if source.is_magnetic:  # E becomes H, and H becomes -E
                component, sign = ("H" + component[1:], sign) if component[0] == "E" else ("E" + component[1:], -sign)
            turned = projection(components, [component], cosine, sine)[..., 0]
            found[..., index] += turned * (sign * along[axis] * factor)[:, None]
    return found * source.strength(ground.stack.media[ground.home])


def kernels(waves: PlaneWaves, names: Sequence[str], z: float, medium: int, *, reflected: bool) -> ComplexArray:
    """The kernels of the named integrals as (wavenumber, integral, s), at a height `z` (m) in a `medium`.

    They are those of the whole wave, or if `reflected` of that less the direct one.
    """
    wavenumber, eta, zeta, sending = (
        waves.wavenumbers,
        waves.eta[medium],
        waves.zeta[medium],
        waves.eta[waves.ground.home],
    )

    @cache
    def line(mode: str, series: bool = False) -> Greens:
        own = waves.tm if mode == "TM" else waves.te
        return own.reflected(z, series=series) if reflected else own.total(z, medium, series=series)

    formulas: dict[str, Callable[[], ArrayLike]] = {
        "Er/r": lambda: -line("TM").voltage,
        "Ephi/phi": lambda: -line("TE").voltage,
        "Hphi/r": lambda: -line("TM").current,
        "Hr/phi": lambda: line("TE").current,
        "Ez/z": lambda: line("TM", True).current * wavenumber**2 * (1 / (eta * sending)),
        "Ez/r": lambda: line("TM").current * wavenumber * (1 / eta),
        "Hz/phi": lambda: line("TE").voltage * wavenumber * (-1 / zeta),
        "Er/z": lambda: line("TM", True).voltage * wavenumber * (1 / sending),
        "Hphi/z": lambda: line("TM", True).current * wavenumber * (1 / sending),
        "mixed E": lambda: (line("TE").voltage - line("TM").voltage) * (1 / wavenumber),
        "mixed H": lambda: (line("TE").current - line("TM").current) * (1 / wavenumber),
    }
    found = np.empty((wavenumber.size, len(names), eta.size), complex)
    for index, name in enumerate(names):
        found[:, index] = formulas[name]()
    return found


def direct_wave(ground: Ground, names: Sequence[str], r: FloatArray, z: FloatArray, s: ComplexArray) -> ComplexArray:
    """What the direct wave adds to the named integrals, as (site, integral, s), in closed form."""
    eta, zeta = (each[ground.home] for each in ground.constants(s))
    r, rise, is_line = r[:, None], z[:, None] - ground.source.height, ground.source.is_line
    k, distance = np.sqrt(eta) * np.sqrt(zeta), np.hypot(r, rise)
    plain, once, twice = radial_functions(k, distance, 3, line=is_line) * np.exp(-k * distance)
    spread, inverse = 1 if is_line else 2, 1 / eta  # a wavefront is curved in so many directions
    formulas: dict[str, Callable[[], ArrayLike]] = {
        "Er/r": lambda: (spread * once - rise**2 * twice) * inverse,
        "Ephi/phi": lambda: (1 - spread) * inverse * once - zeta * plain,
        "Hphi/r": lambda: -rise * once,
        "Hr/phi": lambda: rise * once,
        "Ez/z": lambda: (spread * once - r**2 * twice) * inverse,
        "Ez/r": lambda: r * rise * twice * inverse,
        "Hz/phi": lambda: -r * once,
        "Er/z": lambda: r * rise * twice * inverse,
        "Hphi/z": lambda: r * once,
    }
    found = np.zeros((r.size, len(names), s.size), complex)
    for index, name in enumerate(names):
        if name in formulas:
            found[:, index] = formulas[name]()
    return found


def density(wavenumbers: ComplexArray, *, line: bool) -> ComplexArray:
    """The factor of d lambda in every integral."""
    return np.full_like(wavenumbers, 1 / math.pi) if line else wavenumbers / (2 * math.pi)
