"""Each fitted cause in the user's terms."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...analytic.problem.errors import listed
from ..text import with_unit
from .causes import (
    BoundaryRise,
    Cause,
    Conductivity,
    Derivative,
    MediumFault,
    Permeability,
    Permittivity,
    ReceiverMove,
    Rounding,
    Scale,
    Shift,
    SourceRise,
    Staggering,
    Stretch,
    TraceFault,
    Unaveraged,
    Widening,
)
from .evidence import Evidence
from .factors import Factors
from .fits import Fit, governed

_COUNTS = {0.5: "half a", 1.0: "one", 2.0: "two", 3.0: "three"}


class Statement(NamedTuple):
    """A finding's `kind`, `value` and `message`, with a short `name` by which a rival's message can refer to it."""

    kind: str
    value: float
    message: str
    name: str = ""


@dataclass(frozen=True)
class Wording:
    """Describes causes in some `evidence`, from a run with this `time_step` (s) and any `cell_size` (m)."""

    evidence: Evidence
    time_step: float
    cell_size: float | None

    def of(self, fit: Fit, cause: Cause) -> Statement:
        """One cause of a fit."""
        value = fit.values[cause]
        match cause:
            case Scale():
                return self._scale(fit, cause)
            case Shift():
                return self._shift(fit, cause, value * self.evidence.unit)
            case Derivative():
                return self._derivative(fit, cause, value)
            case Permittivity():
                return self._permittivity(cause, value)
            case Permeability():
                stated, name = self.evidence.case.media[cause.index], self._medium_name(cause)
                mu_r = cause.medium(stated, value).mu_r
                message = f"The run behaves as if mu_r were {_rounded(mu_r, mu_r - stated.mu_r):g} in {name}, and not {stated.mu_r:g}."
                return Statement("permeability", mu_r, message, f"another mu_r in {name}")
            case Widening():
                return _widening(math.exp(value))
            case Stretch():
                factor = cause.factor(value)
                message = (
                    f"The times seem to be {_rounded(factor, factor - 1):g} times the true ones, as when they are "
                    "counted with another time step than the solver took."
                )
                return Statement("time-step", factor, message, "a wrong time step")
            case Conductivity():
                return self._conductivity(cause, value)
            case SourceRise():
                rise = value * cause.length
                message = f"The source seems to be {self._moved(rise, 'higher', 'lower')} than stated."
                return Statement("source-position", rise, message, "a misplaced source")
            case Unaveraged():
                return self._unaveraged(cause, value * cause.length)
            case BoundaryRise():
                return self._boundary(cause, value * cause.length)
            case Staggering():
                return self._staggering(cause, value * cause.length)
            case Rounding():
                message = (
                    "The fields seem to be read at the nearest point of the grid. Interpolate them to the receiver."
                )
                return Statement("receiver-position", math.nan, message, "receivers rounded to the grid")
            case ReceiverMove():
                return self._receiver(cause, value * cause.length)
        raise NotImplementedError(cause)

    def _subject(self, fit: Fit, cause: TraceFault) -> str:
        """The start of a sentence on a fault's traces."""
        if len(self.evidence.channels) == 1 or (cause.receiver and cause.component):
            return "The trace is"
        if len(governed(fit.values, type(cause))[cause]) < len(cause.rows):
            return "These traces are"
        if cause.receiver or cause.component:
            return f"The traces at {cause.receiver} are" if cause.receiver else f"{cause.component} is"
        return "The traces are"

    def _scale(self, fit: Fit, cause: Scale) -> Statement:
        evidence, rows = self.evidence, governed(fit.values, Scale)[cause]
        order = fit.prediction.orders[rows[0]]
        factor = float(fit.prediction.factors[rows[0]] * evidence.unit**order)
        message = f"{self._subject(fit, cause)} {_rounded(factor, min(abs(factor), abs(factor - 1)) / 10):.6g} times the exact one"
        message += ": the sign is flipped." if factor < 0 else "."
        if cause.given or math.isclose(
            (np.abs(evidence.values[rows]).max(axis=1) * evidence.peaks[rows]).max(), 1, rel_tol=1e-6
        ):
            message = f"{self._subject(fit, cause)} divided by a peak: the largest value is about 1. Save the fields in the case's units."
            message += " The sign is flipped too." * (factor < 0)
        else:
            # A fit is good to a few times the error that it cannot put down to the grid.
            precision = float(np.clip(5 * np.median(fit.misfits[rows]), 2e-3, 0.05))
            factors = Factors(evidence.case, self.time_step, self.cell_size)
            message += factors.words(abs(factor), precision, evidence.unit if order else None)
        return Statement("scale", factor, message, "a constant factor")

    def _shift(self, fit: Fit, cause: Shift, shift: float) -> Statement:
        steps = abs(shift) / self.time_step
        message = (
            f"{self._subject(fit, cause)} {'late' if shift > 0 else 'early'} by {with_unit(_rounded(abs(shift), shift / 10), 's')}, "
            f"which is {steps:.2f} time steps of {with_unit(self.time_step, 's')}."
        )
        if abs(steps - 0.5) < 0.15:
            message += " On a Yee grid E and H are half a step apart, and so are E and the current."
        return Statement("shift", shift, message, "a shift in time")

    def _derivative(self, fit: Fit, cause: Derivative, order: float) -> Statement:
        message = (
            f"{self._subject(fit, cause)} the time {'derivative' if order > 0 else 'integral'} of the exact one, as when "
            f"the current is confused with the moment. The case's waveform is the {self.evidence.case.source.quantity}, "
            "and the current is the moment's derivative."
        )
        return Statement("derivative", order, message, "a derivative")

    def _medium_name(self, cause: MediumFault) -> str:
        if 0 < cause.index <= len(self.evidence.case.layers):
            return f"layer {cause.index} from the top"
        return "the lower medium" if cause.index else "the upper medium"

    def _permittivity(self, cause: Permittivity, value: float) -> Statement:
        stated, name = self.evidence.case.media[cause.index], self._medium_name(cause)
        eps_r = cause.medium(stated, value).eps_r
        message = f"The run behaves as if eps_r were {_rounded(eps_r, eps_r - stated.eps_r):g} in {name}, and not {stated.eps_r:g}."
        if any(abs(eps_r - stated.eps_r**power) < 0.02 * abs(eps_r - stated.eps_r) for power in (0.5, 2)):
            message += " One is the square of the other, as when eps_r is confused with the refractive index."
        return Statement("permittivity", eps_r, message, f"another eps_r in {name}")

    def _conductivity(self, cause: Conductivity, value: float) -> Statement:
        stated, name = self.evidence.case.media[cause.index], self._medium_name(cause)
        sigma = cause.medium(stated, value).sigma
        shown = 0.0 if sigma < stated.sigma / 30 else _rounded(sigma, min(sigma, abs(sigma - stated.sigma)))
        message = f"The run behaves as if sigma were {with_unit(shown, 'S/m')} in {name}, and not {with_unit(stated.sigma, 'S/m')}."
        if abs(sigma - stated.sigma * stated.eps_r) < 0.02 * abs(sigma - stated.sigma):
            message += " That is eps_r times as much, as when a solver takes sigma / eps_r, like MEEP's D_conductivity."
        return Statement("conductivity", sigma, message, f"another sigma in {name}")

    def _boundary(self, cause: BoundaryRise, rise: float) -> Statement:
        layers, first = len(self.evidence.case.layers), cause.indices[0]
        name = f"the bottom of layer {first}" if first else "the surface" if layers else "the boundary"
        name = "the ground, with all its layers," if len(cause.indices) > 1 else name
        message = f"{name.capitalize()} seems to be {self._moved(rise, 'higher', 'lower')} than stated."
        if self.cell_size is None or abs(rise) < 0.75 * self.cell_size:
            message += " A boundary acts half a cell off if the nodes on it take one medium, and not the mean of both."
        return Statement("boundary-position", rise, message, f"a shift of {name.rstrip(',')}")

    def _unaveraged(self, cause: Unaveraged, rise: float) -> Statement:
        field, mean = ("along", "mean") if cause.is_tangential else ("across", "harmonic mean")
        message = (
            f"The boundary seems not to be averaged: for the electric field {field} it, it acts as if it were "
            f"{self._moved(rise, 'higher', 'lower')}. Give that field's nodes on a boundary the {mean} of both media."
        )
        return Statement("boundary-position", rise, message, "a boundary that is not averaged")

    def _staggering(self, cause: Staggering, size: float) -> Statement:
        places = {}
        for channel, way in zip(self.evidence.channels, cause.ways, strict=True):
            aside = [] if not any(way[:2]) else ["aside"]
            places[channel.component] = " and ".join(aside + ["up" if way[2] > 0 else "down"] * bool(way[2]))
        moved = listed([f"{component} {where}" for component, where in places.items() if where])
        message = (
            f"The components seem to be recorded on their own nodes of a Yee grid with cells of "
            f"{with_unit(_rounded(size, size), 'm')}, half a cell from the receiver ({moved}). Interpolate them to it."
        )
        return Statement("staggering", size, message, "components on their Yee nodes")

    def _receiver(self, cause: ReceiverMove, move: float) -> Statement:
        ways = ("higher", "lower") if cause.is_vertical else ("further from the source", "nearer to the source")
        subject = f"The receiver {cause.receiver}" if cause.receiver else "Every receiver"
        message = f"{subject} seems to be {self._moved(move, *ways)} than stated."
        return Statement("receiver-position", move, message, "a misplaced receiver")

    def _moved(self, length: float, positive: str, negative: str) -> str:
        """A displacement (m), as in "10 mm (one cell) higher"."""
        cells = ""
        if self.cell_size:
            count = abs(length) / self.cell_size
            near = next((each for each in _COUNTS if abs(count - each) < 0.1), None)
            cells = f" ({_COUNTS[near] if near else f'{count:.1f}'} cell{'' if near and near <= 1 else 's'})"
        return f"{with_unit(_rounded(abs(length), length), 'm')}{cells} {positive if length > 0 else negative}"


def _widening(factor: float) -> Statement:
    message = f"The source's pulse seems to be {_rounded(factor, factor - 1):g} times as wide as stated."
    if abs(abs(math.log2(factor)) - 0.5) < 0.02:
        message += " That is the difference between exp(-t^2 / w^2) and exp(-t^2 / (2 w^2))."
    elif factor > 1:
        message += " A scheme that damps high frequencies widens a pulse too, but less so on a finer grid."
    return Statement("pulse-width", factor, message, "another width of the pulse")


def _rounded(value: float, fault: float) -> float:
    """The `value` to the digits that give the size of a `fault` in it to two figures, which is what a fit knows."""
    return round(value, 1 - math.floor(math.log10(abs(fault)))) if fault else value
