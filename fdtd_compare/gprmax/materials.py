"""The medium of each object, and whether gprMax applies dielectric smoothing to its faces."""

import math
from collections import defaultdict
from typing import NamedTuple

from ...analytic.problem.errors import InputError
from ...analytic.problem.media import Medium
from ..scene.solids import PEC
from .commands import Command, Commands, find_definition

# For each dispersion command, how many numbers describe one pole. The names of the materials follow the poles.
_NUMBERS_PER_POLE = {"add_dispersion_debye": 2, "add_dispersion_lorentz": 3, "add_dispersion_drude": 2}
_MIXTURE = "a random mixture of materials is not flat ground; run the model with one #material in its place"
# Commands that define an unsupported material, each with the reason. The last parameter is the material's name.
_OTHER_MATERIALS = {
    "material_from_database": "databases are not read; write the material as a #material",
    **dict.fromkeys(("soil_peplinski", "material_crim", "material_range", "material_list"), _MIXTURE),
}


class ObjectMaterial(NamedTuple):
    """The material of one object."""

    #: The medium, or an error that says why it is unsupported. That matters only if the object is part of the ground.
    medium: Medium | InputError
    #: What the user must change to turn dielectric smoothing on. Empty if it is on, or cannot apply, as for metal.
    smoothing_remedy: str = ""
    #: Whether gprMax writes the material on the edges of the object's cells, as it does unless it smooths them.
    is_rigid: bool = False


class Materials:
    """A model's materials. Each is read once and cached, as a model may have very many objects."""

    def __init__(self, commands: Commands) -> None:
        self._commands = commands
        self._media: dict[str, Medium | InputError] = {}
        self._smooths_poles = any(command.parameter(0).lower() == "y" for command in commands["dispersive_averaging"])
        #: The #material commands and the dispersion commands, by the names of their materials.
        self._definitions: dict[str, list[Command]] = defaultdict(list)
        self._dispersions: dict[str, list[Command]] = defaultdict(list)
        for command in commands["material"]:
            self._definitions["".join(command.parameters[4:5])].append(command)
        for command in (command for kind in _NUMBERS_PER_POLE for command in commands[kind]):
            for name in dict.fromkeys(command.parameters[_names_start(command) :]):
                self._dispersions[name].append(command)
        self._check_poles_are_used()

    @property
    def background(self) -> Medium | InputError:
        """The medium `free_space`, which fills the cells that no object occupies."""
        return self._medium("free_space", Command("domain", [], 0))

    def of_object(self, command: Command, start: int) -> ObjectMaterial:
        """The material of the object that a command builds.

        Its parameters from index `start` are one material or three, then optionally the smoothing flag y or n, and then
        a tag.
        """
        words = command.parameters[start:]
        if command.name == "plate" and len(words) == 2:
            return self.from_names(words, command)
        has_flag = len(words) > 1 and words[1].lower() in ("y", "n")
        if len(words) == 1 or (has_flag and len(words) <= 3):
            return self.from_names(
                words[:1], command, "change its n to y" if has_flag and words[1].lower() == "n" else ""
            )
        if len(words) == 3 or (len(words) == 5 and words[3].lower() in ("y", "n")):
            return self.from_names(words[:3], command, "name its material once, and not for each axis")
        raise command.refusal("must end with one material or three, and may add y or n, and then a tag", InputError)

    def from_names(self, names: list[str], command: Command, smoothing_remedy: str = "") -> ObjectMaterial:
        """The material of an object that names these materials: one, or one for each axis."""
        media = [self._medium(name, command) for name in names]
        medium = next((medium for medium in media if isinstance(medium, InputError)), media[0])
        is_rigid = bool(smoothing_remedy) or len(names) > 1 or not self._can_be_smoothed(names[0])
        if isinstance(medium, InputError):
            return ObjectMaterial(medium, smoothing_remedy, is_rigid)
        if len(set(media)) > 1:
            refusal = command.refusal("anisotropic ground is not covered; name one material")
            return ObjectMaterial(refusal, smoothing_remedy, is_rigid)
        if medium.poles and not self._smooths_poles:
            averaging = "add #dispersive_averaging: y to the model, which needs gprMax 4"
            smoothing_remedy = f"{smoothing_remedy}, and {averaging}" if smoothing_remedy else averaging
        return ObjectMaterial(medium, "" if medium.pec else smoothing_remedy, is_rigid)

    def _can_be_smoothed(self, name: str) -> bool:
        """Whether gprMax is known to average a material: it has no infinite loss, and no poles unless it is told to."""
        if self._dispersions[name] and not self._smooths_poles:
            return False
        if definitions := self._definitions[name]:
            return all(map(math.isfinite, definitions[0].numbers(0, 4, allow_inf=True)))
        return name == "free_space"

    def _check_poles_are_used(self) -> None:
        """Refuse poles for an undefined material. A misspelt name would leave the intended material without them."""
        commands = self._commands
        known = {"free_space", "pec", "pmc"} | {
            word for command in commands["material"] for word in command.parameters[4:]
        }
        known |= {word for kind in _OTHER_MATERIALS for command in commands[kind] for word in command.parameters[-1:]}
        for name in (name for name in self._dispersions if name not in known):
            raise self._dispersions[name][0].refusal(f"{name[:40]!r} is not defined; add its #material", InputError)

    def _medium(self, name: str, used_by: Command) -> Medium | InputError:
        if name == "pmc":
            return used_by.refusal("pmc, a perfect magnetic conductor, is not covered as ground; use pec")
        if name not in self._media:
            self._media[name] = self._read_medium(name, used_by)
        return self._media[name]

    def _read_medium(self, name: str, used_by: Command) -> Medium | InputError:
        """The named material's medium, or an error that says why it is unsupported. A mistake in the model raises."""
        commands = self._commands
        if name == "pec":
            return PEC
        if impedance := find_definition(commands["surface_impedance"], 0, name):
            return impedance.refusal(f"{name[:40]!r} is in use, and surface impedances are not covered; use pec")
        for kind, why in _OTHER_MATERIALS.items():
            if other := find_definition(commands[kind], -1, name):
                return other.refusal(f"{name[:40]!r} is in use, and {why}")
        material = find_definition(self._definitions[name], 4, name)
        if not material and name != "free_space":
            raise used_by.refusal(f"{name[:40]!r} is not defined; add its #material", InputError)
        eps_r, sigma, mu_r, magnetic_loss = material.numbers(0, 4, allow_inf=True) if material else (1.0, 0.0, 1.0, 0.0)
        if material and magnetic_loss:
            return material.refusal(f"{name[:40]!r} has a magnetic loss, which is not covered; set it to 0")
        if sigma == math.inf:
            return PEC
        poles = self._poles(name)
        if isinstance(poles, InputError):
            return poles
        try:
            return Medium(eps_r, mu_r, sigma=sigma, debye=poles)
        except InputError as error:
            return (material or used_by).refusal(str(error))

    def _poles(self, name: str) -> list[tuple[float, float]] | InputError:
        """The strength and the relaxation time (s) of each Debye pole of a material, or why it is unsupported."""
        poles: list[tuple[float, float]] = []
        for command in self._dispersions[name]:
            if command.name != "add_dispersion_debye":
                return command.refusal(f"{name[:40]!r} is in use, and only Debye poles are covered; remove these")
            if poles:
                return command.refusal(f"{name[:40]!r} has poles already; give them all in one command")
            numbers = command.numbers(1, _names_start(command))
            poles = list(zip(numbers[::2], numbers[1::2], strict=True))
        return poles


def _names_start(command: Command) -> int:
    """The index of the first material name among the parameters of an #add_dispersion command."""
    return 1 + _NUMBERS_PER_POLE[command.name] * max(int(command.numbers(0, 1)[0]), 0)
