"""The message that describes each fitted cause to the user."""

import math
from dataclasses import dataclass

import numpy as np

from ...analytic.problem.errors import listed
from ...analytic.problem.units import with_unit
from . import causes
from .factors import KnownFactors
from .fits import Fit
from .observations import Observations
from .statement import UNEXPLAINED, Statement

# The displacements, in cells, that a message gives in words.
_CELL_WORDS = {0.5: "half a cell", 1.0: "one cell", 2.0: "two cells", 3.0: "three cells"}
# The kind of finding for each constant of a medium.
_MEDIUM_KINDS = {"eps_r": "permittivity", "mu_r": "permeability", "sigma": "conductivity"}
# A message names a well-known mistake, such as squaring eps_r, if the fitted value is near the value that the mistake
# gives. For a medium's constant, the two must agree to this fraction of abs(fitted - stated). For a pulse's width,
# their base-2 logarithms must agree to this amount.
_MATCH_TOLERANCE = 0.02


@dataclass(frozen=True)
class Wording:
    """Describes the causes fitted to a run's `observed` traces."""

    observed: Observations

    def describe(self, fit: Fit, cause: causes.Cause) -> Statement:
        """The statement on one cause of a fit, without its traces or the error that would remain."""
        value = fit.values[cause]
        match cause:
            case causes.ScaleFault():
                return self._scale(fit, cause)
            case causes.ShiftFault():
                return self._shift(fit, cause)
            case causes.DerivativeFault():
                return self._derivative(self._subject(cause), value)
            case causes.TimeStretch():
                return _stretch(cause.factor(value))
            case causes.PulseWidening():
                return _widening(math.exp(value))
            case causes.MediumFault():
                return self._medium(cause, value)
            case causes.SourceRise():
                message = f"The source seems to be {self._displacement(value * cause.length)} than stated."
                return Statement("source-position", value * cause.length, message, "a misplaced source")
            case causes.UnaveragedBoundary():
                return self._unaveraged(cause, value * cause.length)
            case causes.BoundaryRise():
                return self._boundary(cause, value * cause.length)
            case causes.NodeSampling() if cause.is_staggered:
                return self._staggering(cause, value * cause.length)
            case causes.NodeSampling():
                message = "The fields seem to be read at the grid's nearest point. Interpolate them to the receiver."
                return Statement("receiver-position", math.nan, message, "receivers rounded to the grid")
            case causes.ReceiverMove():
                return self._receiver(cause, value * cause.length)
            case causes.ReceiverMixUp():
                message = f"Every receiver seems to be mirrored, to the opposite sign of its {cause.mirrored}."
                if cause.receivers:
                    message = f"The traces of {listed(cause.receivers)} seem to be exchanged."
                return Statement("receiver-mix-up", math.nan, message, "receivers that are mixed up")
            case causes.OtherSource():
                return self._source(cause)
            case causes.PoleFault():
                return self._pole(cause, value)
            case causes.CylinderGrowth():
                return self._radius(value * cause.length)
            case causes.Damping():
                return self._damping(value * self.observed.time_scale)
            case causes.WaveSpeed():
                return _speed(math.exp(value))
            case causes.Blur():
                return self._blur(math.sqrt(value) * self.observed.time_scale)
        raise NotImplementedError(cause)

    def _subject(self, cause: causes.TraceFault) -> str:
        """The subject and verb of a sentence on a fault's traces, as in "The traces are"."""
        if len(self.observed.channels) == 1 or (cause.receiver and cause.component):
            return "The trace is"
        if cause.receiver:
            return f"The traces at {cause.receiver} are"
        return f"{cause.component} is" if cause.component else "The traces are"

    def _scale(self, fit: Fit, cause: causes.ScaleFault) -> Statement:
        observed, rows, subject = self.observed, list(cause.rows), self._subject(cause)
        order = fit.prediction.orders[rows[0]]
        factor = float(fit.prediction.factors[rows[0]] * observed.time_scale**order)
        sign = ", so the sign is flipped" if factor < 0 else ""
        largest = (np.abs(observed.values[rows]).max(axis=1) * observed.peaks[rows]).max()
        if observed.are_peak_normalised or math.isclose(largest, 1, rel_tol=1e-6):
            peak = "its peak" if len(rows) == 1 else "their largest peak"
            message = (
                f"{subject} divided by {peak}{sign.replace('so', 'and')}. Save the fields in the case's own units."
            )
        else:
            shown = _rounded(factor, min(abs(factor), abs(factor - 1)) / 10)
            message = f"{subject} {shown:.12g} times the exact {'one' if subject.endswith('is') else 'ones'}{sign}."
            # A fitted factor is accurate to a few times the misfit, which excludes the modelled discretisation error.
            precision = float(np.clip(5 * np.median(fit.misfits[rows]), 2e-3, 0.05))
            factors = KnownFactors(
                observed.case, self.observed.time_step or observed.spacings[rows[0]], self.observed.cell_size
            )
            message += factors.describe(abs(factor), precision, observed.time_scale if order else None)
        return Statement("scale", factor, message, "a constant factor")

    def _shift(self, fit: Fit, cause: causes.ShiftFault) -> Statement:
        shift, subject = fit.values[cause] * self.observed.time_scale, self._subject(cause)
        step = self.observed.time_step or float(self.observed.spacings[list(cause.rows)].min())
        steps, size = abs(shift) / step, with_unit(_rounded(abs(shift), shift / 10), "s")
        message = (
            f"{subject} {'late' if shift > 0 else 'early'} by {size}, which is {steps:.2f} time steps of "
            f"{with_unit(step, 's')}{'' if self.observed.time_step else ', if every step is saved'}."
        )
        if abs(steps - 0.5) < 0.15:
            message += " On a Yee grid E and H are half a step apart, and so are E and the current."
        return Statement("shift", shift, message, "a shift in time")

    def _derivative(self, subject: str, order: float) -> Statement:
        message = (
            f"{subject} the time {'derivative' if order > 0 else 'integral'} of the exact field, as when the current "
            f"is confused with the moment. The case's waveform is the {self.observed.case.source.quantity}, and the "
            "current is the moment's derivative."
        )
        return Statement("derivative", order, message, "a derivative")

    def _medium(self, cause: causes.MediumFault, value: float) -> Statement:
        medium, name = self.observed.case.media[cause.index], self._medium_name(cause.index)
        stated, fitted = (getattr(version, cause.attribute) for version in (medium, cause.medium(medium, value)))
        shown = _rounded(fitted, min(fitted, abs(fitted - stated))) if fitted > stated / 30 else 0.0
        texts = [
            with_unit(number, "S/m") if cause.attribute == "sigma" else f"{number:.12g}" for number in (shown, stated)
        ]
        message = f"The run behaves as if {cause.attribute} were {texts[0]} in {name}, and not {texts[1]}."

        def matches(mistaken: float) -> bool:
            return bool(abs(fitted - mistaken) < _MATCH_TOLERANCE * abs(fitted - stated))

        if cause.attribute == "eps_r" and (matches(stated**2) or matches(math.sqrt(stated))):
            message += " One is the square of the other, as when eps_r is confused with the refractive index."
        if cause.attribute == "sigma" and matches(stated * medium.eps_r):
            message += " That is eps_r times as much, as when a solver takes sigma / eps_r, like MEEP's D_conductivity."
        return Statement(_MEDIUM_KINDS[cause.attribute], fitted, message, f"another {cause.attribute} in {name}")

    def _medium_name(self, index: int) -> str:
        if 0 < index <= len(self.observed.case.layers):
            return f"layer {index} from the top"
        return "the lower medium" if index else "the upper medium"

    def _pole(self, cause: causes.PoleFault, value: float) -> Statement:
        stated, name = self.observed.case.media[cause.index].poles[cause.pole], self._medium_name(cause.index)
        if cause.is_weakened:
            tau, strength = math.nan, _rounded(stated.delta_eps * (1 - value), stated.delta_eps * value)
            fault = "were missing" if value > 0.9 else f"had delta_eps = {strength:.12g}, and not {stated.delta_eps:g}"
        else:
            tau = stated.tau * math.exp(value)
            fault = f"relaxed in {with_unit(_rounded(tau, min(tau, abs(tau - stated.tau))), 's')} instead"
        message = f"The run behaves as if the Debye pole of {name} with tau = {with_unit(stated.tau, 's')} {fault}."
        return Statement("debye", tau, message, f"another Debye pole in {name}")

    def _source(self, cause: causes.OtherSource) -> Statement:
        if cause.attribute == "direction":
            message = f"The source seems to point along {cause.setting}, and not as stated."
        else:
            dimensions = "2-D" if cause.setting == "line" else "3-D"
            message = f'The run seems to be in {dimensions}. For that, the case needs shape = "{cause.setting}".'
        return Statement(f"source-{cause.attribute}", math.nan, message, f"another {cause.attribute} of the source")

    def _radius(self, growth: float) -> Statement:
        subject = "The cylinder's radius" if len(self.observed.case.cylinders) == 1 else "Each cylinder's radius"
        message = f"{subject} seems to be {self._displacement(growth, 'larger', 'smaller')} than stated."
        if abs(growth) < (self.observed.cell_size or self.observed.max_cell_size) / 2:
            message += " A staircase does that, by about a fifth of a cell for metal, so finer cells reduce it."
        return Statement("target-radius", growth, message, "another radius of the cylinders")

    def _damping(self, time_step: float) -> Statement:
        message = (
            "The error is damping, and not dispersion: a wave loses its high frequencies as it travels, as it would "
            f"with backward Euler steps of about {with_unit(time_step, 's', 1)}. Shorten the time step, or use a "
            "scheme of second order in time. If the damping is in space, as with upwind fluxes, use finer cells."
        )
        return Statement("under-resolved", self.observed.cells_per_wavelength, message, "a scheme that damps")

    def _blur(self, duration: float) -> Statement:
        case = self.observed.case
        length = with_unit(duration * case.medium_at(case.source.height).speed, "m", 2)
        message = (
            f"No listed fault fits, but the traces seem smoothed over about {with_unit(duration, 's', 2)}. A filter "
            "would do that, or a scheme that damps, or a source that is spread over a standard deviation of "
            f"{length}."
        )
        return Statement(UNEXPLAINED, math.nan, message, "a source that is spread out")

    def _boundary(self, cause: causes.BoundaryRise, rise: float) -> Statement:
        name = "the surface" if self.observed.case.layers else "the boundary"
        if len(cause.indices) > 1:
            name = "the whole stack of layers"
        elif cause.indices[0]:
            name = f"the bottom of layer {cause.indices[0]}"
        message = f"{name.capitalize()} seems to be {self._displacement(rise)} than stated."
        if self.observed.cell_size and abs(rise) < 0.75 * self.observed.cell_size:
            message += " It acts so if the nodes on a boundary take one medium, and not the mean of both."
        return Statement("boundary-position", rise, message, f"a shift of {name}")

    def _unaveraged(self, cause: causes.UnaveragedBoundary, rise: float) -> Statement:
        field, mean = ("along", "mean") if cause.is_tangential else ("across", "harmonic mean")
        message = (
            f"The boundary seems not to be averaged: for the electric field {field} it, it acts as if it were "
            f"{self._displacement(rise)}. Give that field's nodes on a boundary the {mean} of both media."
        )
        return Statement("boundary-position", rise, message, "a boundary that is not averaged")

    def _staggering(self, cause: causes.NodeSampling, size: float) -> Statement:
        offsets = zip(self.observed.channels, cause.offsets, strict=True)
        moved = listed(dict.fromkeys(channel.component for channel, offset in offsets if any(offset)))
        message = (
            f"The components seem to be recorded on their own nodes of a Yee grid with cells of "
            f"{with_unit(_rounded(size, size), 'm')}, and not at the receiver. Interpolate {moved} to it."
        )
        return Statement("staggering", size, message, "components on their Yee nodes")

    def _receiver(self, cause: causes.ReceiverMove, move: float) -> Statement:
        name = cause.coordinate
        words = {"z": ("higher", "lower"), "r": ("further from the source", "nearer to the source")}
        where = self._displacement(move, *words.get(name, (f"further along +{name}", f"further along -{name}")))
        subject = f"The receiver {cause.receiver}" if cause.receiver else "Every receiver"
        message = f"{subject} seems to be {where} than stated."
        if name != "z" and len(cause.rows) == len(self.observed.channels):
            message += " Or else the source has moved sideways."
        return Statement("receiver-position", move, message, "a misplaced receiver")

    def _displacement(self, length: float, positive: str = "higher", negative: str = "lower") -> str:
        """The words for a displacement of this `length` (m), as in "10 mm (one cell) higher"."""
        cells = ""
        if self.observed.cell_size:
            count = abs(length) / self.observed.cell_size
            near = (words for round_count, words in _CELL_WORDS.items() if abs(count - round_count) < 0.1)
            cells = f" ({next(near, f'{count:.2g} cells')})"
        return f"{with_unit(_rounded(abs(length), length), 'm')}{cells} {positive if length > 0 else negative}"


def _stretch(factor: float) -> Statement:
    message = (
        f"The times seem to be {_rounded(factor, factor - 1):.12g} times the true ones, as when they are counted with "
        "another time step than the solver took."
    )
    return Statement("time-step", factor, message, "a wrong time step")


def _speed(factor: float) -> Statement:
    message = (
        f"No listed fault fits, but waves seem to travel {_rounded(factor, factor - 1):.12g} times as fast as they "
        "should in every medium. A wrong cell size would do that, and so would a wrong weight in a stencil."
    )
    return Statement(UNEXPLAINED, math.nan, message, "a wrong speed in every medium")


def _widening(factor: float) -> Statement:
    message = f"The source's pulse seems to be {_rounded(factor, factor - 1):.12g} times as wide as stated."
    if abs(abs(math.log2(factor)) - 0.5) < _MATCH_TOLERANCE:
        message += " That is the difference between exp(-t^2 / w^2) and exp(-t^2 / (2 w^2))."
    return Statement("pulse-width", factor, message, "another width of the pulse")


def _rounded(value: float, deviation: float) -> float:
    """A `value` rounded so that a `deviation` in it shows to two significant figures, which is a fit's accuracy."""
    return round(value, 1 - math.floor(math.log10(abs(deviation)))) if deviation else value
