"""Cases and settings in words."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from ...analytic.problem.case import Case
from ...analytic.problem.components import KEY_UNITS
from ...analytic.problem.media import Medium
from ..source_names import direction_name, source_name
from ..text import counted, with_unit


def describe(case: Case) -> str:
    """The media, the source and the times, in a sentence or two."""

    def medium(each: Medium) -> str:
        return "a perfect conductor" if each.pec else f"eps_r = {each.eps_r:g}, mu_r = {each.mu_r:g}"

    source, waveform = case.source, case.source.waveform
    values = {each.name: getattr(waveform, each.name) for each in dataclasses.fields(waveform)}  # type: ignore[arg-type]
    shape = ", ".join(
        f"{name} {with_unit(value, KEY_UNITS[name]) if name in KEY_UNITS else format(value, 'g')}"
        for name, value in values.items()
        if isinstance(value, int | float)
    )
    first, last = (with_unit(time, "s") for time in case.times[[0, -1]])
    return (
        f"Above: {medium(case.upper)}. Below: {medium(case.lower)}. "
        f"The {source_name(source)} is at z = {with_unit(source.height, 'm')}, "
        f"and points along {direction_name(source)}; its {source.quantity} is {source.amplitude:g} {source.unit} "
        f"times {type(waveform).__name__}({shape}). "
        f"{counted(len(case.receivers), 'receiver')}, {counted(case.times.size, 'sample')} from {first} to {last}."
    )


def settings_rows(tree: Mapping[str, Any], path: str = "") -> Iterator[tuple[str, str]]:
    """Nested settings as rows of two levels: each innermost table is one row."""
    for name, value in tree.items():
        if isinstance(value, Mapping) and any(isinstance(each, Mapping) for each in value.values()):
            yield from settings_rows(value, f"{path}{name}: ")
        else:
            yield path + name, _shown(value)


def _shown(value: object) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{name} {_shown(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        shown = [*value[:10], "...", value[-1]] if len(value) > 20 else value
        return ", ".join(map(_shown, shown)) or "none"
    return f"{value:.4g}" if isinstance(value, float) else "none" if value is None else str(value)
