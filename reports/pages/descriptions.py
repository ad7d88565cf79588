"""Cases and settings in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...analytic.problem.case import Case, in_case_units
from ...analytic.problem.cylinders import Cylinder, coaxial_groups
from ...analytic.problem.errors import listed
from ...analytic.problem.media import Medium
from ...analytic.problem.units import NATURAL, amount, with_unit
from ..source_names import direction_name, source_name, waveform_name
from ..text import counted

# The most layers, cylinders, or poles of one medium, that a description lists. More would be unreadable, and
# summary.json has them all.
_MOST_LISTED = 5
# The SI units of settings, by name.
_SETTING_UNITS = {"cell_size": "m", "time_step": "s", "bandwidth": "Hz"}
# The words for settings whose names in summary.json would mislead on a page, where x, y and z are the model's own.
_SETTING_NAMES = {"x, y, z are the model's": "x, y, z in summary.json are the model's"}


@in_case_units
def describe(case: Case) -> str:
    """The media, the cylinders, the source and the times, in a few sentences."""
    source = case.source
    units = "All numbers are in natural units, with c = eps_0 = mu_0 = 1. " * (case.units == NATURAL)
    return (
        f"{units}{_ground(case)}{_cylinders(case)}"
        f"The {source_name(source)} is at z = {with_unit(source.height, 'm')}, "
        f"and points along {direction_name(source)}; its {source.quantity} is {amount(source.amplitude, source.unit)} "
        f"times this waveform: {waveform_name(source.waveform)}. "
        f"{counted(len(case.receivers), 'receiver')}, {time_span(case)}."
    )


def time_span(case: Case) -> str:
    """The number of samples, and their first and last time."""
    first, last = (with_unit(time, "s") for time in case.times[[0, -1]])
    return f"{counted(case.times.size, 'sample')} from {first} to {last}"


def medium_text(medium: Medium) -> str:
    """A medium's constants, under the keys of a case file."""
    if medium.pec:
        return "a perfect conductor"
    text = f"eps_r = {medium.eps_r:g}, mu_r = {medium.mu_r:g}"
    text += f", sigma = {with_unit(medium.sigma, 'S/m')}" * bool(medium.sigma)
    poles = [f"delta_eps = {pole.delta_eps:g} at tau = {with_unit(pole.tau, 's')}" for pole in medium.poles]
    return f"{text}, {counted(len(poles), 'Debye pole')} ({listed(poles, _MOST_LISTED)})" if poles else text


def _ground(case: Case) -> str:
    """The sentences on the flat media, each followed by a space."""
    if not case.stack.is_interface.any():
        return f"{'Around the cylinders' if case.cylinders else 'Everywhere'}: {medium_text(case.upper)}. "
    return f"Above: {medium_text(case.upper)}. {_layers(case)}Below: {medium_text(case.lower)}. "


def _cylinders(case: Case) -> str:
    """A sentence on the cylinders, followed by a space, or "" if there are none. Alike ones share a clause."""
    axes_by_kind: dict[str, list[Cylinder]] = {}
    for shells in coaxial_groups(case.cylinders):
        parts = [f"radius {with_unit(shell.radius, 'm')} ({medium_text(shell.medium)})" for shell in shells]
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
        f"Layer {number}, {with_unit(layer.thickness or 0.0, 'm')} thick: {medium_text(layer)}. "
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


def _named_setting(name: str, value: object) -> str:
    """A setting after its name, with its unit if it is a length, a time or a frequency."""
    unit = _SETTING_UNITS.get(name)
    text = with_unit(value, unit) if unit and isinstance(value, float) else _setting_text(value)
    return f"{_SETTING_NAMES.get(name, name)} {text}"


def _setting_text(value: object) -> str:
    if isinstance(value, Mapping):
        return "; ".join(_named_setting(name, entry) for name, entry in value.items())
    if isinstance(value, list | tuple):
        shown = [*value[:10], f"... {len(value) - 11:,} more ...", value[-1]] if len(value) > 20 else value
        return ", ".join(map(_setting_text, shown)) or "none"
    return f"{value:.4g}" if isinstance(value, float) else "none" if value is None else str(value)
