"""The names of sources, waveforms, receivers and families of cases, as pages and figures show them."""

import dataclasses
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..analytic.problem.case import Case
from ..analytic.problem.components import AXISYMMETRIC
from ..analytic.problem.filtered import Filtered, unfiltered
from ..analytic.problem.receivers import Receiver
from ..analytic.problem.sources import Source
from ..analytic.problem.units import KEY_UNITS, with_unit
from ..analytic.problem.waveform_base import Waveform

if TYPE_CHECKING:
    from ..fdtd_compare.scene.layout import ModelLayout
    from ..fdtd_compare.scene.model import Dipole

_PAPER = "The paper's problem: a vertical electric dipole"
_TILTED = "Horizontal and oblique electric dipoles"
_MAGNETIC, _LINES, _REAL_GROUND = "Magnetic dipoles", "Line sources", "Lossy and layered ground"
_CYLINDERS = "Pipes and other cylinders"
#: The headings under which a report groups its cases, in the report's order.
FAMILIES = (_PAPER, _TILTED, _MAGNETIC, _LINES, _REAL_GROUND, _CYLINDERS)
# The names of waveforms, by their class. Any other has the name of its class, as words in lower case.
_WAVEFORM_NAMES = {
    "Gaussian": "Gaussian pulse",
    "GaussianDerivative": "derivative of a Gaussian",
    "Ricker": "Ricker pulse",
    "ModulatedGaussian": "modulated Gaussian pulse",
    "Heidler": "Heidler's lightning current",
    "Sampled": "given as samples",
    "SampledCurrent": "given as samples",
}
# The greatest number of characters that are shown of the name that a model gives a receiver.
_LONGEST_LABEL = 60


def family(case: Case) -> str:
    """The heading in `FAMILIES` that a case belongs under."""
    if case.cylinders:
        return _CYLINDERS
    if not case.stack.is_two_lossless_media:
        return _REAL_GROUND
    if case.source.is_line:
        return _LINES
    if case.source.is_magnetic:
        return _MAGNETIC
    return _PAPER if case.source.is_vertical else _TILTED


def is_axisymmetric(case: Case) -> bool:
    """Whether a case has the paper's axisymmetric components, so that its horizontal coordinate is called r, not x."""
    return set(case.components) <= set(AXISYMMETRIC)


def source_name(source: Source) -> str:
    """The kind and shape of a source, such as "magnetic dipole"."""
    return f"{source.kind} {'line' if source.is_line else 'dipole'}"


def direction_name(source: Source) -> str:
    """The direction of a source as text: an axis such as "-z", or a unit vector."""
    parts = [(name, value) for name, value in zip("xyz", source.axis, strict=True) if value]
    if len(parts) == 1:
        return "-" * (parts[0][1] < 0) + parts[0][0]
    return f"({', '.join(f'{value:.2g}' for value in source.axis)})"


def dipole_name(dipole: "Dipole") -> str:
    """The kind of a model's source, and its direction in the model's axes: "electric dipole along z"."""
    return f"{dipole.kind} dipole along {'xyz'[dipole.axis]}"


def waveform_name(waveform: Waveform) -> str:
    """A waveform with those of its parameters that are not 0, as in "Ricker pulse, 400 MHz, delay 4 ns"."""
    if isinstance(waveform, Filtered):
        return f"{waveform_name(unfiltered(waveform))}, low-passed at {with_unit(waveform.bandwidth, 'Hz')}"
    kind = type(waveform).__name__
    values = {field.name: getattr(waveform, field.name) for field in dataclasses.fields(waveform)}  # type: ignore[arg-type]
    frequency = [with_unit(values.pop("frequency"), "Hz")] if "frequency" in values else []
    others = [
        f"{name} {with_unit(value, KEY_UNITS[name]) if name in KEY_UNITS else format(value, 'g')}"
        for name, value in values.items()
        if isinstance(value, int | float) and value
    ]
    return ", ".join([_WAVEFORM_NAMES.get(kind) or re.sub(r"\B(?=[A-Z])", " ", kind).lower(), *frequency, *others])


def receiver_name(receiver: str, labels: Mapping[str, str], component: str = "") -> str:
    """A receiver, or its trace of a `component`, with any name that its model gives it: "rx1.Ez (surface)".

    `labels` holds the model's own names, by receiver.
    """
    name, label = f"{receiver}.{component}" if component else receiver, labels.get(receiver)
    if not label or label == receiver:
        return name
    return f"{name} ({label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + '…'})"


def layout_receiver_name(layout: "ModelLayout", receiver: str, labels: Mapping[str, str]) -> str:
    """The `receiver_name` of one of a model's receivers, which in a B-scan stands for all its traces."""
    label = next(filter(None, map(labels.get, (receiver, *layout.recorded_names(receiver)))), "")
    return receiver_name(receiver, {receiver: label})


def receiver_and_place(receiver: Receiver, layout: "ModelLayout | None", labels: Mapping[str, str]) -> str:
    """A receiver's name and position, for a caption. With a model's `layout`, both are as the model has them."""
    name = receiver_name(receiver.name, labels)
    if not layout:
        place = ", ".join(f"{axis} = {with_unit(value, 'm')}" for axis, value in receiver.place.items())
        return f"{name} at {place}"
    places = (layout.recorded_names(other).get(receiver.name) for other in layout.receivers)
    return next((f"{name} at {layout.where(point)}" for point in places if point is not None), name)
