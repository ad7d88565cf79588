"""Each cause of a failure, in words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ...analytic.problem.case import Case
from ...analytic.problem.constants import SPEED_OF_LIGHT, VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY
from ...analytic.problem.units import SI
from ...fdtd_compare.wavelength import shortest_wavelength
from ..text import error_text, with_unit
from ..verdicts.coverage import steep_span
from ..verdicts.results import Comparison, Convergence
from .fits import Explanation

# Cells in the shortest wavelength. With fewer, a Yee grid can miss 1% a few pulse lengths away (docs/studies.md).
_ENOUGH_CELLS = 20
# In time steps, and as a share. A fault of timing is half a step or more, and a coarse grid passes for less than these.
_SLIGHT_SHIFT, _SLIGHT_FACTOR = 0.25, 0.02
_NUMBERS = {"2": 2.0, "pi": math.pi, "2 pi": 2 * math.pi, "4 pi": 4 * math.pi}
_SI_CONSTANTS = {
    "eps_0": VACUUM_PERMITTIVITY,
    "4 pi eps_0": 4 * math.pi * VACUUM_PERMITTIVITY,
    "mu_0": VACUUM_PERMEABILITY,
    "the impedance of vacuum": VACUUM_PERMEABILITY * SPEED_OF_LIGHT,
    "the speed of light": SPEED_OF_LIGHT,
} | {f"1e{power}, a prefix of a unit": 10.0**power for power in (3, 6, 9, 12)}


class Cause(NamedTuple):
    kind: str
    value: float
    message: str
    remaining_error: float = math.nan


@dataclass(frozen=True)
class Wording:
    """Describes the causes of one failed comparison."""

    comparison: Comparison
    case: Case
    time_step: float  # s
    cell_size: float | None  # m

    def fitted(self, found: Explanation, unit: float) -> list[Cause]:
        """The causes in an explanation whose times are in this `unit` (s)."""
        verdict = "" if found.remaining <= self.comparison.tolerance else ", still too large"
        these = "this" if found.causes == 1 else "these causes"
        rest = f" With {these} undone, the peak error would be {error_text(found.remaining)}{verdict}."
        return [Cause(kind, value, text + rest, found.remaining) for kind, value, text, _ in self._causes(found, unit)]

    def of_several_sources(self, found: Explanation, unit: float) -> list[Cause]:
        """As `fitted`, for a trace that several sources add up to. The fits treat all of those alike.

        A fault of one source can pass for an echo, or for a mixture of causes. So only one cause that explains the
        whole failure is named.
        """
        if found.causes > 1 or found.echo is not None or found.remaining > self.comparison.tolerance:
            return []
        note = " There are several sources, and the cause may lie with only some of them: run each alone to tell."
        return [each._replace(message=each.message + note) for each in self.fitted(found, unit)]

    def converging(self, record: Convergence) -> Cause:
        """The cause that several grids show."""
        needed = record.cell_sizes[-1] * (self.comparison.tolerance / self.comparison.peak_error) ** (1 / record.order)
        message = (
            f"The grid is too coarse: the error falls with the cell size at order {record.order:.2f}, and "
            f"extrapolation leaves {error_text(record.extrapolated_error)}. "
            f"Cells of {with_unit(needed, 'm')} or less should meet the tolerance."
        )
        return Cause("under-resolved", self._cells, message, record.extrapolated_error)

    def coarse(self) -> list[Cause]:
        """The cause to suspect when none fits, if the grid is known to be coarse."""
        message = f"No simple fault fits, but the grid has only {self._cells:.1f} cells in the shortest wavelength."
        return [Cause("under-resolved", self._cells, message)] if self._cells < _ENOUGH_CELLS else []

    def slight(self, found: Explanation, unit: float) -> list[Cause]:
        """The grid as the cause, if it is coarse and the fit is a small part of the solver's own time step."""
        if found.shift is None or found.derivative or found.echo is not None:
            return []
        steps = abs(found.shift) * unit / self.time_step
        if not (steps < _SLIGHT_SHIFT and abs((found.scale or 1) - 1) < _SLIGHT_FACTOR and self._cells < _ENOUGH_CELLS):
            return []
        message = (
            f"The trace is {'late' if found.shift > 0 else 'early'} by only {steps:.2f} time steps, as a coarse grid's "
            f"can be. It has {self._cells:.1f} cells in the shortest wavelength."
        )
        return [Cause("under-resolved", self._cells, message, found.remaining)]

    @property
    def _cells(self) -> float:
        return shortest_wavelength(self.case) / (self.cell_size or math.nan)

    def _causes(self, found: Explanation, unit: float) -> Iterator[Cause]:
        if found.derivative:
            message = (
                f"The trace is the time {'derivative' if found.derivative > 0 else 'integral'} of the exact one, as "
                f"when the current is confused with the moment. The case's waveform is the {self.case.source.quantity},"
                " and the current is the moment's derivative."
            )
            yield Cause("derivative", found.derivative, message)
        if found.scale is not None:
            sign = ": its sign is flipped" if found.scale < 0 else ""
            hint = self._likely_factors(abs(found.scale), found.remaining, unit)
            yield Cause("scale", found.scale, f"The trace is {found.scale:.5g} times the exact one{sign}.{hint}")
        if found.shift is not None:
            yield self._shift(found.shift * unit)
        if found.dispersion is not None:
            count = f" It has {self._cells:.1f} cells in the shortest wavelength." if self.cell_size else ""
            yield Cause(
                "under-resolved", self._cells, f"The error grows with frequency as a coarse grid's does.{count}"
            )
        if found.echo is not None:
            yield self._echo(found.echo * unit)

    def _shift(self, shift: float) -> Cause:
        steps = abs(shift) / self.time_step
        message = (
            f"The trace is {'late' if shift > 0 else 'early'} by {with_unit(abs(shift), 's')}, "
            f"which is {steps:.2f} time steps of {with_unit(self.time_step, 's')}."
        )
        if abs(steps - 0.5) < 0.1:
            message += " On a Yee grid E and H are half a step apart, and so are E and the current."
        return Cause("shift", shift, message)

    def _echo(self, onset: float) -> Cause:
        case = self.case
        path = (onset - steep_span(case.source.waveform)[0]) * case.speeds[1]
        message = (
            f"The error starts late, at {with_unit(onset, 's')}, when no wave is due: an echo, over a path of up to "
            f"about {with_unit(path, 'm')}, from the domain's edge or from an object that only the run holds. "
            "Enlarge the domain, or improve its absorbing boundary."
        )
        return Cause("late-echo", onset, message)

    def _likely_factors(self, factor: float, remaining: float, width: float) -> str:
        """A sentence on what a factor may be, if there is anything to say."""
        known = _NUMBERS | (_SI_CONSTANTS if self.case.units == SI else {})
        known |= {
            "the upper eps_r": self.case.upper.eps_r,
            "the lower eps_r": self.case.lower.eps_r,
            "the source's amplitude": abs(self.case.source.amplitude),
            "the time step": self.time_step,
            "the pulse's width": width,
        }
        if size := self.cell_size:
            known |= {"the cell size": size, "the cell size squared": size**2, "the cell size cubed": size**3}
            known["pi / 4 times the cell size, as for a source on a cylindrical grid's axis"] = math.pi / 4 * size
        known |= {f"1 / ({name})": 1 / value for name, value in known.items()}
        # A fit is good to about the error that it leaves.
        near = min(max(2 * remaining, 2e-3), 0.05)
        if names := [name for name, value in known.items() if value != 1 and abs(factor / value - 1) <= near]:
            return f" The factor matches {' or '.join(names)}."
        if self.cell_size or 0.1 < factor < 10:
            return ""
        guess = with_unit(min(factor, 1 / factor), "m")
        return f" If the cell size is {guess}, or that is its square or cube, the source lacks or repeats that factor."
