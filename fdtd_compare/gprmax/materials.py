"""The medium that a #box is filled with, and whether gprMax smooths its faces."""

from typing import NamedTuple

from ...analytic.problem.errors import InputError
from ...analytic.problem.media import VACUUM, Medium
from .commands import Command, Commands, definition

# The numbers that each pole takes, before the names of the materials.
_POLE_SIZES = {"add_dispersion_debye": 2, "add_dispersion_lorentz": 3, "add_dispersion_drude": 2}
# Each of these ends with the name that it defines.
_OTHER_MATERIALS = {
    "material_from_database": "databases are not read; write the material as a #material",
    "soil_peplinski": "dispersion is not covered",
    "material_crim": "dispersion is not covered",
    "material_range": "mixtures of materials are not covered",
    "material_list": "mixtures of materials are not covered",
}


class Box(NamedTuple):
    """A #box, with what it is filled with."""

    command: Command
    #: Or why its material is not covered, which matters only if later boxes leave a part of this one.
    filling: Medium | InputError
    #: What the user must change for gprMax to smooth its faces. Empty if the line itself does not prevent that.
    smoothing_remedy: str


def read_box(command: Command, commands: Commands) -> Box:
    """A #box of a model. After its corners come one material or three, then y or n for smoothing, then a tag."""
    command.numbers(0, 6)
    words = command.words[6:]
    switched = len(words) > 1 and words[1].lower() in ("y", "n")
    if len(words) == 1 or (switched and len(words) <= 3):
        names, remedy = words[:1], "change its n to y" if switched and words[1].lower() == "n" else ""
    elif len(words) == 3 or (len(words) == 5 and words[3].lower() in ("y", "n")):
        names, remedy = words[:3], "name its material once, and not for each axis"
    else:
        raise command.refusal("must end with one material or three, and may add y or n, and then a tag", InputError)
    for name in names:
        # It acts on the faces of a box and not on its cells, so covering the box is not known to undo it.
        if impedance := definition(commands["surface_impedance"], 0, name):
            raise impedance.refusal(f"{name[:40]!r} fills a #box, and surface impedances are not covered")
    try:
        media = {_medium(name, command, commands) for name in names}
    except InputError as refusal:
        return Box(command, refusal, remedy)
    return Box(
        command, media.pop() if len(media) == 1 else command.refusal("anisotropic media are not covered"), remedy
    )


def background(commands: Commands) -> Medium | InputError:
    """What fills the cells that no box does: free space, or a refusal if the model has made that dispersive."""
    return _dispersion("free_space", commands) or VACUUM


def _dispersion(name: str, commands: Commands) -> InputError | None:
    """A refusal of the command that makes this material dispersive, if there is one."""
    for kind, size in _POLE_SIZES.items():
        for command in commands[kind]:
            poles = max(int(command.numbers(0, 1)[0]), 0)
            if name in command.words[1 + size * poles :]:
                return command.refusal(f"{name[:40]!r} is in use, and dispersion is not covered")
    return None


def _medium(name: str, box: Command, commands: Commands) -> Medium:
    if refusal := _dispersion(name, commands):
        raise refusal
    if name == "free_space":
        return VACUUM
    if name in ("pec", "pmc"):
        raise box.refusal(f"{name}, a perfect conductor, is not covered; the media must have no conductivity")
    if material := definition(commands["material"], 4, name):
        return _lossless(material)
    for kind, why in _OTHER_MATERIALS.items():
        if other := definition(commands[kind], -1, name):
            raise other.refusal(f"{name[:40]!r} is in use, and {why}")
    raise box.refusal(f"{name[:40]!r} is not defined", InputError)


def _lossless(material: Command) -> Medium:
    if "inf" in (word.lower() for word in material.words[1:4:2]):
        raise material.refusal("a perfect conductor is not covered; the media must have no conductivity")
    eps_r, conductivity, mu_r, magnetic_loss = material.numbers(0, 4)
    if conductivity or magnetic_loss:
        loss = (
            f"a conductivity of {conductivity:g} S/m" if conductivity else f"a magnetic loss of {magnetic_loss:g} ohm/m"
        )
        name = material.words[4][:40]
        raise material.refusal(f"{name!r} has {loss}, and the exact solution is for lossless media; set it to 0")
    try:
        return Medium(eps_r, mu_r)
    except InputError as error:
        raise material.refusal(str(error), InputError) from None
