"""The materials that a file of cells indexes: from version 4's JSON database, or from version 3's text file."""

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...analytic.problem.errors import InputError, NotApplicableError
from ...analytic.problem.media import VACUUM, Medium
from ..scene.solids import PEC
from .commands import read_commands
from .materials import Materials
from .named_files import NamedFiles

# The largest number of materials in a text file. The time to read them grows as its square.
_MOST_IN_TEXT = 2000
# gprMax fills an object that has a surface impedance with a stand-in, whose constants are those of free space.
_IMPEDANCE_PREFIX = "__impedance_"
_BUILT_IN = {"pec": PEC, "free_space": VACUUM}


class CellMaterial(NamedTuple):
    """A material's `name`, and its `medium`. If that is None, the `reason` says why it cannot be ground."""

    name: str
    medium: Medium | None
    reason: str = ""


def database_materials(text: str, keys: Sequence[str]) -> list[CellMaterial]:
    """The materials with these `keys` in the text of a JSON database."""
    try:
        entries = json.loads(text)["materials"]
        if missing := [key for key in keys if key not in entries]:
            raise InputError(f"lacks the material {missing[0][:60]!r}; give the file that was written with the cells")
        return [_material(key, entries) for key in keys]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        raise InputError(f"is not a gprMax material database, or is damaged ({str(error)[:100]})") from None


def text_materials(text: str, files: NamedFiles) -> list[CellMaterial]:
    """The materials that the #material commands in a text define, in their order."""
    commands = read_commands(text, files)
    if len(commands["material"]) > _MOST_IN_TEXT:
        raise InputError(f"has over {_MOST_IN_TEXT:,} materials")
    definitions, materials = Materials(commands), []
    for command in commands["material"]:
        name = command.parameter(4)
        medium = definitions.from_names([name], command).medium
        materials.append(
            CellMaterial(name, medium) if isinstance(medium, Medium) else CellMaterial(name, None, str(medium))
        )
    return materials


def _material(key: str, entries: dict[str, Any]) -> CellMaterial:
    entry = entries[key]
    # An anisotropic material names one other entry for each axis.
    by_axis = [entries[other] for other in entry.get("metadata", {}).get("directional_materials", [key])]
    name = str(by_axis[0].get("name", key))
    if name.startswith(_IMPEDANCE_PREFIX):
        return CellMaterial(name.rpartition("__")[2] or name, None, "surface impedances are not covered")
    try:
        medium, *others = {_medium(other) for other in by_axis}
    except InputError as error:
        return CellMaterial(name, None, str(error))
    if others:
        return CellMaterial(str(entry.get("name", key)), None, "anisotropic ground is not covered")
    return CellMaterial(name, medium)


def _medium(entry: dict[str, Any]) -> Medium:
    """The medium of a database's entry. If there is none, an InputError says why."""
    if "alias" in entry:
        raise NotApplicableError("a database's aliases are not followed")
    if entry["model"] == "builtin":
        if entry["builtin"] not in _BUILT_IN:
            raise NotApplicableError("a perfect magnetic conductor is not covered")
        return _BUILT_IN[entry["builtin"]]
    base = entry["base"]
    if float(base.get("magnetic_conductivity_s_per_m", 0)):
        raise NotApplicableError("a magnetic loss is not covered")
    sigma = float(base.get("electric_conductivity_s_per_m", 0)) + float(entry.get("inclusive_conductivity_s_per_m", 0))
    if sigma == math.inf:
        return PEC
    eps_r, mu_r = float(base["relative_permittivity"]), float(base.get("relative_permeability", 1))
    return Medium(eps_r, mu_r, sigma=sigma, debye=[_debye_pole(pole) for pole in entry.get("poles", ())])


def _debye_pole(pole: dict[str, Any]) -> tuple[float, float]:
    """A pole's strength and relaxation time (s). A smoothed material gives its susceptibility as w / (s - q)."""
    if "relaxation_time_s" in pole:
        return float(pole["relative_permittivity_difference"]), float(pole["relaxation_time_s"])
    if "q_per_s" in pole:
        w, q = complex(*pole["w_per_s"]), complex(*pole["q_per_s"])
        if q.real < 0 and not (w.imag or q.imag):
            return -w.real / q.real, -1 / q.real
    raise NotApplicableError("only Debye poles are covered")
