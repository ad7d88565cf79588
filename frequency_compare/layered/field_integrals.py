"""The integrals over the horizontal wavenumber lambda that make up each field component.

Each integrand is a kernel from `plane_waves` times an even function, J0(lambda r), or an odd one, J1(lambda r). For a
line source these are the cosine and the sine. A point source's TM and TE waves also mix, through J1(lambda r) / (lambda
r).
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
from .ground import SourceInStack
from .plane_waves import PlaneWaves, VoltageAndCurrent


class FieldIntegral(NamedTuple):
    """An integral's parity, and the cylindrical components of an electric source's field that it contributes to."""

    is_odd: bool
    uses: tuple[tuple[str, str, int], ...]  # the field component, the source's axis, and a sign


#: The integrals, with the even ones first. A name such as "Er/z" means Er of the source's component along z.
INTEGRALS = {
    "Er/r": FieldIntegral(False, (("Er", "r", 1),)),
    "Ephi/phi": FieldIntegral(False, (("Ephi", "phi", 1),)),
    "Hphi/r": FieldIntegral(False, (("Hphi", "r", 1),)),
    "Hr/phi": FieldIntegral(False, (("Hr", "phi", 1),)),
    "Ez/z": FieldIntegral(False, (("Ez", "z", 1),)),
    "Ez/r": FieldIntegral(True, (("Ez", "r", 1),)),
    "Hz/phi": FieldIntegral(True, (("Hz", "phi", 1),)),
    "Er/z": FieldIntegral(True, (("Er", "z", 1),)),
    "Hphi/z": FieldIntegral(True, (("Hphi", "z", 1),)),
    "mixed E": FieldIntegral(True, (("Er", "r", -1), ("Ephi", "phi", 1))),
    "mixed H": FieldIntegral(True, (("Hphi", "r", -1), ("Hr", "phi", -1))),
}


def weights(
    ground: SourceInStack,
    components: Sequence[str],
    r: FloatArray,
    cosine: FloatArray,
    sine: FloatArray,
    axis_offset: float,
) -> FloatArray:
    """The weight of each integral in each component, as (receiver, component, integral), for a unit current.

    The mixed integrals are divided by r. A receiver on the axis is moved `axis_offset` (m) off it, to take that limit.
    """
    source = ground.source
    x, y, z = source.axis
    along: dict[str, FloatArray | float] = {"r": x * cosine + y * sine, "phi": y * cosine - x * sine, "z": z}
    matrix = np.zeros((r.size, len(components), len(INTEGRALS)))
    for index, (name, integral) in enumerate(INTEGRALS.items()):
        factor = np.where(r > 0, 1.0, float(not integral.is_odd))
        if name.startswith("mixed"):
            factor = np.zeros_like(r) if source.is_line else 1 / np.maximum(r, axis_offset)
        for component, axis, sign in integral.uses:
            if source.is_magnetic:  # E becomes H, and H becomes -E
                component, sign = ("H" + component[1:], sign) if component[0] == "E" else ("E" + component[1:], -sign)
            projected = projection(components, [component], cosine, sine)[..., 0]
            matrix[..., index] += projected * (sign * along[axis] * factor)[:, None]
    return matrix * source.strength(ground.stack.media[ground.source_medium])


def kernels(waves: PlaneWaves, names: Sequence[str], z: float, medium: int, *, reflected: bool) -> ComplexArray:
    """The kernels of the named integrals as (wavenumber, integral, s), at a height `z` (m) in a `medium`.

    They are for the total field, or if `reflected` for the total less the direct wave.
    """
    wavenumber, eta, zeta = waves.wavenumbers, waves.eta[medium], waves.zeta[medium]
    source_eta = waves.eta[waves.ground.source_medium]

    @cache
    def line(mode: str, series: bool = False) -> VoltageAndCurrent:
        transmission_line = waves.tm if mode == "TM" else waves.te
        if reflected:
            return transmission_line.reflected(z, series=series)
        return transmission_line.total(z, medium, series=series)

    formulas: dict[str, Callable[[], ArrayLike]] = {
        "Er/r": lambda: -line("TM").voltage,
        "Ephi/phi": lambda: -line("TE").voltage,
        "Hphi/r": lambda: -line("TM").current,
        "Hr/phi": lambda: line("TE").current,
        "Ez/z": lambda: line("TM", True).current * wavenumber**2 * (1 / (eta * source_eta)),
        "Ez/r": lambda: line("TM").current * wavenumber * (1 / eta),
        "Hz/phi": lambda: line("TE").voltage * wavenumber * (-1 / zeta),
        "Er/z": lambda: line("TM", True).voltage * wavenumber * (1 / source_eta),
        "Hphi/z": lambda: line("TM", True).current * wavenumber * (1 / source_eta),
        "mixed E": lambda: (line("TE").voltage - line("TM").voltage) * (1 / wavenumber),
        "mixed H": lambda: (line("TE").current - line("TM").current) * (1 / wavenumber),
    }
    values = np.empty((wavenumber.size, len(names), eta.size), complex)
    for index, name in enumerate(names):
        values[:, index] = formulas[name]()
    return values


def direct_wave(
    ground: SourceInStack, names: Sequence[str], r: FloatArray, z: FloatArray, s: ComplexArray
) -> ComplexArray:
    """What the direct wave adds to the named integrals, as (site, integral, s), in closed form."""
    eta, zeta = (constant[ground.source_medium] for constant in ground.constants(s))
    r, rise, is_line = r[:, None], z[:, None] - ground.source.height, ground.source.is_line
    k, distance = np.sqrt(eta) * np.sqrt(zeta), np.hypot(r, rise)
    f_0, f_1, f_2 = radial_functions(k, distance, 3, line=is_line) * np.exp(-k * distance)
    curved_directions, inverse = 1 if is_line else 2, 1 / eta  # the directions in which a wavefront curves
    formulas: dict[str, Callable[[], ArrayLike]] = {
        "Er/r": lambda: (curved_directions * f_1 - rise**2 * f_2) * inverse,
        "Ephi/phi": lambda: (1 - curved_directions) * inverse * f_1 - zeta * f_0,
        "Hphi/r": lambda: -rise * f_1,
        "Hr/phi": lambda: rise * f_1,
        "Ez/z": lambda: (curved_directions * f_1 - r**2 * f_2) * inverse,
        "Ez/r": lambda: r * rise * f_2 * inverse,
        "Hz/phi": lambda: -r * f_1,
        "Er/z": lambda: r * rise * f_2 * inverse,
        "Hphi/z": lambda: r * f_1,
    }
    values = np.zeros((r.size, len(names), s.size), complex)
    for index, name in enumerate(names):
        if name in formulas:
            values[:, index] = formulas[name]()
    return values


def density(wavenumbers: ComplexArray, *, line: bool) -> ComplexArray:
    """The factor of d lambda in every integral: 1 / pi for a line source, and lambda / (2 pi) for a point source."""
    return np.full_like(wavenumbers, 1 / math.pi) if line else wavenumbers / (2 * math.pi)
