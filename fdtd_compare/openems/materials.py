"""The medium that a <Material>, a <DebyeMaterial> or a <Metal> describes."""

import itertools
from dataclasses import replace

from ...analytic.problem.errors import prefixed
from ...analytic.problem.media import Medium
from ..scene.solids import PEC
from .elements import Element

# A material's constants and their default values. Kappa is the electric conductivity, and Sigma the magnetic one.
_DEFAULTS = {"Epsilon": 1.0, "Mue": 1.0, "Kappa": 0.0, "Sigma": 0.0}
# Properties whose medium has no known exact solution, or is not read, each with its phrase for the error.
_UNSUPPORTED = {
    "LorentzMaterial": "is a Drude or Lorentz material",
    "DiscMaterial": "takes its values from a file of voxels",
    "ConductingSheet": "is a thin sheet of finite conductivity",
    "LumpedElement": "is a circuit element",
}
#: The tags of the properties that affect the field.
MATERIALS = {"Material", "DebyeMaterial", "Metal", *_UNSUPPORTED}


def read_medium(material: Element) -> Medium:
    """The medium of a property in `MATERIALS`. An unsupported one raises a NotApplicableError that says why."""
    if material.tag == "Metal":
        return PEC
    if material.tag == "LumpedElement":
        raise material.refusal(_UNSUPPORTED[material.tag], "remove it; in place of a port, use a soft excitation alone")
    if material.tag in _UNSUPPORTED:
        raise material.refusal(_UNSUPPORTED[material.tag], "use a <Material>, a <DebyeMaterial> or a <Metal>")
    values = {name: _value(material, name, default) for name, default in _DEFAULTS.items()}
    medium = _medium(material, values)
    if material.tag == "Material":
        return medium
    poles = _poles(material)
    with prefixed(f"line {material.line}: {material}: "):
        return replace(medium, debye=poles)


def read_background(background: Element) -> Medium:
    """The medium of the <BackgroundMaterial>, which fills the space that no primitive occupies."""
    return _medium(background, {name: background.number(name, default) for name, default in _DEFAULTS.items()})


def _medium(element: Element, values: dict[str, float]) -> Medium:
    if values["Sigma"]:
        raise element.refusal("has a magnetic conductivity, Sigma", "set it to 0; the electric one is Kappa")
    with prefixed(f"line {element.line}: {element}: "):
        return Medium(values["Epsilon"], values["Mue"], sigma=values["Kappa"])


def _poles(material: Element) -> list[tuple[float, float]]:
    """The strength and the relaxation time (s) of each Debye pole.

    The poles' attributes have the suffixes _1, _2 and so on, and the first may have none.
    """
    given, poles = material.optional("Property").attributes, []
    for number in itertools.count(1):
        if number > 1 and f"EpsilonDelta_{number}" not in given:
            break
        names = [
            stem if number == 1 and f"{stem}_1" not in given else f"{stem}_{number}"
            for stem in ("EpsilonDelta", "EpsilonRelaxTime")
        ]
        strength, time = (_value(material, name, 0.0) for name in names)
        poles += [(strength, time)] * bool(strength)
    return poles


def _value(material: Element, name: str, default: float) -> float:
    """A material constant times its <Weight>. Unless Isotropy is 0, only the first of its three values counts."""
    axes = 1 if material.number("Isotropy", 1) else 3
    factors: list[list[float]] = []
    for tag, fallback in ("Property", default), ("Weight", 1.0):
        element = material.optional(tag)
        if not element.is_numeric(name):
            raise material.refusal(f"has a formula for {name} in its <{tag}>", "give one number for the whole material")
        numbers = element.numbers(name, fallback)
        factors.append((numbers + [fallback] * 2)[:axes])
    first, *others = (value * weight for value, weight in zip(factors[0], factors[1], strict=True))
    if any(other != first for other in others):
        raise material.refusal(f"is anisotropic in {name}", "give the same number for all three axes")
    return first
