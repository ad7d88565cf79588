"""The known constants that a fitted amplitude factor may match, and the mistake that each suggests."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ...analytic.problem.case import Case
from ...analytic.problem.constants import SPEED_OF_LIGHT, VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY
from ...analytic.problem.units import SI, with_unit
from ...fdtd_compare.wavelength import shortest_wavelength

# The usual reasons for a wrong amplitude, as they appear in messages.
_VOLUME = "as when the source's current is spread over the wrong volume"
_AXIS = "as when the source's cell on a cylindrical grid's axis is taken for a cube"
_SCALED = "as in a solver that scales its fields"
_GAUSSIAN = "as between SI and Gaussian units"
# Pure numbers that a fitted amplitude factor may match, by their name in a message: the value and its usual reason.
_NUMBERS = {
    "2": (2.0, _VOLUME),
    "4": (4.0, _VOLUME),
    "8": (8.0, _VOLUME),
    "pi": (math.pi, _VOLUME),
    "2 pi": (2 * math.pi, _VOLUME),
    "pi / 4": (math.pi / 4, _AXIS),
    "pi / 2": (math.pi / 2, _VOLUME),
    "4 pi": (4 * math.pi, _GAUSSIAN),
}
# Physical constants that a fitted amplitude factor may match, by their name in a message, with their values in SI.
_CONSTANTS = {
    "eps_0": VACUUM_PERMITTIVITY,
    "mu_0": VACUUM_PERMEABILITY,
    "sqrt(eps_0)": math.sqrt(VACUUM_PERMITTIVITY),
    "sqrt(mu_0)": math.sqrt(VACUUM_PERMEABILITY),
    "4 pi eps_0": 4 * math.pi * VACUUM_PERMITTIVITY,
    "the impedance of vacuum": VACUUM_PERMEABILITY * SPEED_OF_LIGHT,
    "the speed of light": SPEED_OF_LIGHT,
}
# The powers of the cell size that a fitted amplitude factor may match, and the words for each.
_POWERS = {1: "", 2: " squared", 3: " cubed"}
# The fewest cells in the shortest wavelength that a run plausibly has.
_MIN_CELLS = 4
# The most cells in the shortest wavelength that a run plausibly has.
_MAX_CELLS = 400


@dataclass(frozen=True)
class KnownFactors:
    """The amplitude factors that suggest a known mistake in a `case`. `time_step` is in s, and `cell_size` in m."""

    case: Case
    time_step: float
    cell_size: float | None

    def describe(self, factor: float, precision: float, width: float | None) -> str:
        """A sentence on what a positive `factor` matches within a relative `precision`. Empty if nothing does.

        The pulse's `width` (s) is given only if the trace also has a derivative too many or too few.
        """
        if abs(factor - 1) <= 2 * precision:
            return ""
        matches = []
        for name, value, reason in self._known(width):
            for label, candidate in (name, value), (f"1 / ({name})" if " " in name else f"1 / {name}", 1 / value):
                if abs(value - 1) > 2 * precision and abs(factor / candidate - 1) <= precision:
                    matches.append(f"{label}, {reason}" if reason else label)
        if matches:
            return f" The factor matches {'; or '.join(matches[:3])}."
        return "" if self.cell_size or 0.1 < factor < 10 else self._as_cell_size(factor)

    def _known(self, width: float | None) -> Iterator[tuple[str, float, str]]:
        """The name, value and usual reason of each known factor, with the likeliest first."""
        source = self.case.source
        # Only the constants of the source's own medium can scale a whole trace.
        source_medium = self.case.medium_at(source.height)
        yield "the eps_r at the source", source_medium.eps_r, ""
        yield "the mu_r at the source", source_medium.mu_r, ""
        yield "the source's amplitude", abs(source.amplitude), ""
        if size := self.cell_size:
            yield from ((f"the cell size{name}", size**power, _VOLUME) for power, name in _POWERS.items())
            yield "pi / 4 times the cell size", math.pi / 4 * size, _AXIS
        yield from ((name, *rest) for name, rest in _NUMBERS.items())
        reason = _SCALED if self.case.units == SI else "in SI, though the case's units are natural"
        yield from ((name, value, reason) for name, value in _CONSTANTS.items())
        if self.case.units == SI:
            yield from ((f"1e{power}", 10.0**power, "a prefix of a unit") for power in (3, 6, 9, 12))
        yield "the time step", self.time_step, ""
        if width:
            yield "the pulse's width", width, ""

    def _as_cell_size(self, factor: float) -> str:
        """A sentence that suggests the factor is a power of the unknown cell size. Empty if no plausible size fits."""
        wavelength = shortest_wavelength(self.case)
        for power, name in _POWERS.items():
            for size in factor ** (1 / power), factor ** (-1 / power):
                if _MIN_CELLS < wavelength / size < _MAX_CELLS:
                    return (
                        f" If the cells are {with_unit(size, 'm', digits=3)}, the source lacks or repeats a "
                        f"factor of their size{name}."
                    )
        return ""
