"""The excitation signal that openEMS added to the excited edge, as the waveform of a current."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...analytic.problem.errors import InputError, prefixed
from ...analytic.problem.sampled import MOST_WAVEFORM_SAMPLES, Sampled
from ...analytic.problem.units import with_unit
from ...analytic.problem.waveform_base import Waveform
from ...analytic.problem.waveforms import ModulatedGaussian
from ..scene.abrupt_sources import AbruptSamples
from .elements import Element
from .excitation import ExcitedEdge
from .model_file import OpenemsModel
from .output_files import FIRST_STEP, TEXT_PRECISION, SignalFile

# The supported values of Type in the <Excitation> of the <FDTD> settings.
_GAUSSIAN, _SINE, _IMPULSE, _STEP, _CUSTOM = 0, 1, 2, 3, 10
_NAMES: dict[float, str] = {_SINE: "sine", _IMPULSE: "impulse", _STEP: "step", _CUSTOM: "custom excitation"}
_ABRUPT = (_SINE, _IMPULSE, _STEP)
# Trailing samples under this fraction of the peak are dropped. They are below round-off in openEMS's single precision.
_NEGLIGIBLE = 1e-9
# The static dipole moment that openEMS's DC current may build up without a warning, as a fraction of the pulse's peak
# moment. It is a fifth of the default tolerance.
_STATIC_MOMENT_LIMIT = 2e-3


def signal_file(edge: ExcitedEdge) -> tuple[str, float]:
    """The name of the file that holds the edge's signal, and the time of its first sample, in steps."""
    return "ht" if edge.is_magnetic else "et", FIRST_STEP[edge.component[0]]


def check_signal(model: OpenemsModel) -> None:
    """Refuse an excitation signal of an unknown type."""
    if (pulse := _signal_element(model)) and (kind := pulse.number("Type", 0)) not in (_GAUSSIAN, _CUSTOM, *_ABRUPT):
        raise pulse.refusal(f"has Type = {kind:g}", "use SetGaussExcite or SetCustomExcite")


def is_custom(model: OpenemsModel) -> bool:
    """Whether the signal is known to be the user's own formula, whose start the user can move."""
    return bool((pulse := _signal_element(model)) and pulse.number("Type", 0) == _CUSTOM)


def current_waveform(
    model: OpenemsModel, edge: ExcitedEdge, signal: SignalFile, end: float
) -> tuple[Waveform, list[str]]:
    """The waveform of the source's current in a run that lasts until `end` (s), and any warnings.

    It is the model's Gaussian if the signal's file agrees with that, and otherwise the file's samples. openEMS adds a
    sample at the end of its time step, so it acts half a step late. The edge's delay is rounded down to whole steps.
    """
    (name, first), step, values = signal_file(edge), signal.time_step, signal.values
    t, delay = (first + np.arange(values.size)) * step, (math.floor(edge.delay / step) + 0.5) * step
    pulse, warnings = _signal_element(model), []
    if pulse and pulse.number("Type", 0) in _ABRUPT:
        return _abrupt_signal(pulse, signal, first, math.floor(edge.delay / step), end), []
    if pulse and pulse.number("Type", 0) == _GAUSSIAN:
        gaussian = _gaussian(pulse)
        if (error := np.abs(gaussian.derivative(t) - values).max()) <= TEXT_PRECISION:
            waveform = replace(gaussian, delay=gaussian.delay + delay)
            return waveform, list(_dc_current_warning(waveform, values[0], end - t[-1]))
        warnings.append(
            f"the signal in the file {name} is not the Gaussian on line {pulse.line}, but differs by {error:.2g}. The "
            "file's is used; if the folder is from an earlier model, run openEMS again"
        )
    is_needed = np.abs(values) > _NEGLIGIBLE * np.abs(values).max()
    count = min(np.flatnonzero(is_needed)[-1] + 10, np.searchsorted(t, end) + 10)
    if min(count, t.size) > MOST_WAVEFORM_SAMPLES:
        raise InputError(f"the signal in {name} lasts over {MOST_WAVEFORM_SAMPLES:,} steps; use a shorter pulse")
    with prefixed(f"the signal in {name}: "):
        return Sampled(times=t[:count], values=values[:count], delay=delay), warnings


def _abrupt_signal(pulse: Element, signal: SignalFile, first: float, delay: int, end: float) -> AbruptSamples:
    """What openEMS adds in each time step until `end` (s), for a sine, an impulse or a step.

    The signal's file holds a few samples, the `first` of them at that time in steps. openEMS begins to read them after
    `delay` steps, repeats those of a sine's first period, and adds the first sample whenever it has no other.
    """
    step, values = signal.time_step, signal.values
    if (count := math.ceil(end / step) + 2) > MOST_WAVEFORM_SAMPLES:
        raise pulse.refusal(f"lasts for over {MOST_WAVEFORM_SAMPLES:,} steps", "shorten the run")
    index = np.maximum(np.arange(count) - delay, 0)
    if pulse.number("Type") == _SINE:
        if not 0 < (frequency := pulse.number("f0")) * step < 1:
            raise pulse.error("has an f0 that the time step cannot follow; give the model that openEMS ran")
        # openEMS shortens its time step to divide the period, and then rounds their quotient down.
        period = 1 / frequency
        index %= int(period / (period / round(period / step)))
    added = values[np.where(index < values.size, index, 0)]
    with prefixed(f"line {pulse.line}: the signal of {pulse}: "):
        return AbruptSamples(times=(first + np.arange(count)) * step, values=added, delay=step / 2)


def pulse_name(model: OpenemsModel, waveform: Waveform) -> str:
    """The signal as the model names it, or "" if the `waveform` is not known to be the model's."""
    if (pulse := _signal_element(model)) and isinstance(waveform, ModulatedGaussian):
        f0, fc = (with_unit(pulse.number(name, 0), "Hz") for name in ("f0", "fc"))
        return f"Gaussian excitation, f0 = {f0}, fc = {fc}"
    return _NAMES.get(pulse.number("Type", 0), "") if pulse else ""


def _signal_element(model: OpenemsModel) -> Element | None:
    return model.settings.child("Excitation") if model.settings else None


def _gaussian(pulse: Element) -> ModulatedGaussian:
    """The model's Gaussian excitation: cos(2 pi f0 u) exp(-(2 pi fc u / 3)^2), with u = t - 9 / (2 pi fc)."""
    carrier, bandwidth = abs(pulse.number("f0", 0)), 2 * math.pi * pulse.number("fc")
    if bandwidth <= 0:
        raise pulse.error("has no bandwidth; give an fc above 0, in Hz")
    with prefixed(f"line {pulse.line}: {pulse} makes a Gaussian with "):
        return ModulatedGaussian(width=3 / math.sqrt(2) / bandwidth, delay=9 / bandwidth, frequency=carrier)


def _dc_current_warning(pulse: Waveform, first: float, duration: float) -> Iterator[str]:
    """A warning if the DC current outside the pulse builds up a significant static dipole over this `duration` (s).

    The current arises because openEMS adds the signal's `first` sample at every time step outside the pulse.
    """
    moment = np.abs(pulse.derivative(pulse.times_across(1000), -1)).max()
    if (fraction := abs(first) * duration / moment) > _STATIC_MOMENT_LIMIT:
        yield (
            f"outside its pulse openEMS 0.0.35 keeps adding the signal's first value, {first:.2g}, which the exact "
            f"field lacks. Over this run that builds a static dipole of {fraction:.1%} of the pulse's own; if E or H "
            "drifts late near the source, shorten the run"
        )
