"""Cases and settings in words."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from ...analytic.problem.case import Case, in_case_units
from ...analytic.problem.cylinders import Cylinder, coaxial_groups
from ...analytic.problem.errors import listed
from ...analytic.problem.media import Medium
from ...analytic.problem.units import KEY_UNITS, NATURAL, amount, with_unit
from ..source_names import direction_name, source_name
from ..text import counted

# The most layers, cylinders, or poles of one medium, that a description lists. More would be unreadable, and
# summary.json has them all.
_MOST_LISTED = 5


@in_case_units
def describe(case: Case) -> str:
    """The media, the cylinders, the source and the times, in a few sentences."""
    source, waveform = case.source, case.source.waveform
    values = {field.name: getattr(waveform, field.name) for field in dataclasses.fields(waveform)}  # type: ignore[arg-type]
    shape = ", ".join(
        f"{name} {with_unit(value, KEY_UNITS[name]) if name in KEY_UNITS else format(value, 'g')}"
        for name, value in values.items()
        if isinstance(value, int | float)
    )
    first, last = (with_unit(time, "s") for time in case.times[[0, -1]])
    units = "All numbers are in natural units, with c = eps_0 = mu_0 = 1. " * (case.units == NATURAL)
    return (
        f"{units}{_ground(case)}{_cylinders(case)}"
        f"The {source_name(source)} is at z = {with_unit(source.height, 'm')}, "
        f"and points along {direction_name(source)}; its {source.quantity} is {amount(source.amplitude, source.unit)} "
        f"times {type(waveform).__name__}({shape}). "
        f"{counted(len(case.receivers), 'receiver')}, {counted(case.times.size, 'sample')} from {first} to {last}."
    )


def _medium(medium: Medium) -> str:
    if medium.pec:
        return "a perfect conductor"
    text = f"eps_r = {medium.eps_r:g}, mu_r = {medium.mu_r:g}"
    text += f", sigma = {with_unit(medium.sigma, 'S/m')}" * bool(medium.sigma)
    poles = [f"delta_eps = {pole.delta_eps:g} at tau = {with_unit(pole.tau, 's')}" for pole in medium.poles]
    return f"{text}, {counted(len(poles), 'Debye pole')} ({listed(poles, _MOST_LISTED)})" if poles else text


def _ground(case: Case) -> str:
    """The sentences on the flat media, each followed by a space."""
    if not case.stack.is_interface.any():
        return f"{'Around the cylinders' if case.cylinders else 'Everywhere'}: {_medium(case.upper)}. "
    return f"Above: {_medium(case.upper)}. {_layers(case)}Below: {_medium(case.lower)}. "


def _cylinders(case: Case) -> str:
    """A sentence on the cylinders, followed by a space, or "" if there are none. Alike ones share a clause."""
    axes_by_kind: dict[str, list[Cylinder]] = {}
    for shells in coaxial_groups(case.cylinders):
        parts = [f"radius {with_unit(shell.radius, 'm')} ({_medium(shell.medium)})" for shell in shells]
        axes_by_kind.setdefault(" around one of ".join(parts), []).append(shells[0])
    clauses = [
        f"{len(axes) if len(axes) > 1 else 'one'} of {kind}, {_axes(axes)}" for kind, axes in axes_by_kind.items()
    ]
    if len(clauses) > _MOST_LISTED:
        others = [axis for axes in list(axes_by_kind.values())[_MOST_LISTED - 2 :] for axis in axes]
        clauses[_MOST_LISTED - 2 :] = [f"and {len(others)} more, {_axes(others)}"]
    return f"Cylinders along y: {'; '.join(clauses)}. " if clauses else ""


def _axes(cylinders: list[Cylinder]) -> str:
    """Where the cylinders' axes lie: the value of each coordinate, or its range."""
    x, z = (
        " to ".join(dict.fromkeys(with_unit(extreme(values), "m") for extreme in (min, max)))
        for values in ([cylinder.x for cylinder in cylinders], [cylinder.z for cylinder in cylinders])
    )
    return f"at x = {x}, z = {z}"


def _layers(case: Case) -> str:
    """A sentence for each layer, each followed by a space. If there are many, the middle layers share one sentence."""
    sentences = [
        f"Layer {number}, {with_unit(layer.thickness or 0.0, 'm')} thick: {_medium(layer)}. "
        for number, layer in enumerate(case.layers, 1)
    ]
    if len(sentences) > _MOST_LISTED:
        first, levels = _MOST_LISTED - 2, case.stack.boundaries
        depth = with_unit(levels[first] - levels[-2], "m")
        sentences[first:-1] = [f"Layers {first + 1} to {len(sentences) - 1} are {depth} thick in all. "]
    return "".join(sentences)


def settings_rows(tree: Mapping[str, Any], path: str = "") -> Iterator[tuple[str, str]]:
    """Flatten nested settings into (name, text) rows. Each innermost mapping becomes one row."""
    for name, value in tree.items():
        if isinstance(value, Mapping) and any(isinstance(entry, Mapping) for entry in value.values()):
            yield from settings_rows(value, f"{path}{name}: ")
        else:
            yield path + name, _setting_text(value)


def _setting_text(value: object) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{name} {_setting_text(entry)}" for name, entry in value.items())
    if isinstance(value, list | tuple):
        shown = [*value[:10], "...", value[-1]] if len(value) > 20 else value
        return ", ".join(map(_setting_text, shown)) or "none"
    return f"{value:.4g}" if isinstance(value, float) else "none" if value is None else str(value)
