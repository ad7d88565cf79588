"""The medium that an object is filled with, and whether gprMax smooths its faces."""

import math
from typing import NamedTuple

from ...analytic.problem.errors import InputError
from ...analytic.problem.media import Medium
from ..scene.solids import PEC
from .commands import Command, Commands, find_definition

# The numbers that each pole takes, before the names of the materials.
_NUMBERS_PER_POLE = {"add_dispersion_debye": 2, "add_dispersion_lorentz": 3, "add_dispersion_drude": 2}
_MIXTURE = "a random mixture of materials is not flat ground; run the model with one #material in its place"
# Each of these ends with the name that it defines.
_OTHER_MATERIALS = {
    "material_from_database": "databases are not read; write the material as a #material",
    **dict.fromkeys(("soil_peplinski", "material_crim", "material_range", "material_list"), _MIXTURE),
}


class ObjectMaterial(NamedTuple):
    """What an object is made of."""

    #: Its medium, or an error that says why it has none. That matters only if the object is a part of the flat ground.
    medium: Medium | InputError
    #: What the user must change for gprMax to smooth its faces. Empty if it does, or if it never would.
    smoothing_remedy: str = ""


class Materials:
    """A model's materials. Each is worked out once, as a model may have very many objects."""

    def __init__(self, commands: Commands) -> None:
        self._commands = commands
        self._media: dict[str, Medium | InputError] = {}
        self._smooths_poles = any(each.parameter(0).lower() == "y" for each in commands["dispersive_averaging"])
        self._check_poles_are_used()

    @property
    def background(self) -> Medium | InputError:
        """What fills the cells that no object does."""
        return self._medium("free_space", Command("domain", [], 0))

    def of_object(self, command: Command, start: int) -> ObjectMaterial:
        """An object's filling. Its parameters from `start` are one material or three, then y or n, then a tag."""
        words = command.parameters[start:]
        if command.name == "plate" and len(words) == 2:
            return self.from_names(words, command)
        switched = len(words) > 1 and words[1].lower() in ("y", "n")
        if len(words) == 1 or (switched and len(words) <= 3):
            return self.from_names(
                words[:1], command, "change its n to y" if switched and words[1].lower() == "n" else ""
            )
        if len(words) == 3 or (len(words) == 5 and words[3].lower() in ("y", "n")):
            return self.from_names(words[:3], command, "name its material once, and not for each axis")
        raise command.refusal("must end with one material or three, and may add y or n, and then a tag", InputError)

    def from_names(self, names: list[str], command: Command, smoothing_remedy: str = "") -> ObjectMaterial:
        """The filling of an object with these materials: one, or one for each axis."""
        media = [self._medium(name, command) for name in names]
        medium = next((each for each in media if isinstance(each, InputError)), media[0])
        if isinstance(medium, InputError):
            return ObjectMaterial(medium, smoothing_remedy)
        if len(set(media)) > 1:
            return ObjectMaterial(
                command.refusal("anisotropic ground is not covered; name one material"), smoothing_remedy
            )
        if medium.poles and not self._smooths_poles:
            averaging = "add #dispersive_averaging: y to the model, which needs gprMax 4"
            smoothing_remedy = f"{smoothing_remedy}, and {averaging}" if smoothing_remedy else averaging
        return ObjectMaterial(medium, "" if medium.pec else smoothing_remedy)

    def _check_poles_are_used(self) -> None:
        """Refuse poles for a misspelt material, which would leave the right one without them."""
        commands = self._commands
        known = {"free_space", "pec", "pmc"} | {word for each in commands["material"] for word in each.parameters[4:]}
        known |= {word for kind in _OTHER_MATERIALS for each in commands[kind] for word in each.parameters[-1:]}
        for kind in _NUMBERS_PER_POLE:
            for command in commands[kind]:
                for name in (each for each in command.parameters[_names_start(command) :] if each not in known):
                    raise command.refusal(f"{name[:40]!r} is not defined; add its #material", InputError)

    def _medium(self, name: str, user: Command) -> Medium | InputError:
        if name == "pmc":
            return user.refusal("pmc, a perfect magnetic conductor, is not covered as ground; use pec")
        if name not in self._media:
            self._media[name] = self._read_medium(name, user)
        return self._media[name]

    def _read_medium(self, name: str, user: Command) -> Medium | InputError:
        """The medium, or why it is not covered. A mistake in the model is raised."""
        commands = self._commands
        if name == "pec":
            return PEC
        if impedance := find_definition(commands["surface_impedance"], 0, name):
            return impedance.refusal(f"{name[:40]!r} is in use, and surface impedances are not covered; use pec")
        for kind, why in _OTHER_MATERIALS.items():
            if other := find_definition(commands[kind], -1, name):
                return other.refusal(f"{name[:40]!r} is in use, and {why}")
        material = find_definition(commands["material"], 4, name)
        if not material and name != "free_space":
            raise user.refusal(f"{name[:40]!r} is not defined; add its #material", InputError)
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
            return (material or user).refusal(str(error))

    def _poles(self, name: str) -> list[tuple[float, float]] | InputError:
        """The strength and the time (s) of each Debye pole of a material, or why its dispersion is not covered."""
        poles: list[tuple[float, float]] = []
        for kind in _NUMBERS_PER_POLE:
            for command in self._commands[kind]:
                end = _names_start(command)
                if name not in command.parameters[end:]:
                    continue
                if kind != "add_dispersion_debye":
                    return command.refusal(f"{name[:40]!r} is in use, and only Debye poles are covered; remove these")
                if poles:
                    return command.refusal(f"{name[:40]!r} has poles already; give them all in one command")
                numbers = command.numbers(1, end)
                poles = list(zip(numbers[::2], numbers[1::2], strict=True))
        return poles


def _names_start(poles: Command) -> int:
    """Where the materials' names begin among the parameters of a command that adds poles."""
    return 1 + _NUMBERS_PER_POLE[poles.name] * max(int(poles.numbers(0, 1)[0]), 0)
