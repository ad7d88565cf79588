"""The lines of a gprMax input file, and which commands of versions 3 and 4 are read, ignored or refused."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ...analytic.problem.errors import InputError, NotApplicableError, prefixed
from .named_files import NamedFiles

Triple = tuple[float, float, float]

# Limits on #include_file. A few short files that each include the next many times would otherwise fill the memory.
_MOST_NESTING = 20  # levels of nesting
_MOST_INCLUDES = 1000  # inclusions in the whole model
_MOST_CHARACTERS = 20_000_000  # in the model and its inclusions together

_READ = (
    "title domain domain_mode dx_dy_dz time_window time_step_stability_factor pml_cells src_steps rx_steps "
    "dispersive_averaging hertzian_dipole magnetic_dipole rx rx_array rx_box"
)
#: The commands that put something in the domain. Each covers what the earlier ones put in the same place.
GEOMETRY = (
    "box edge magnetic_edge thin_wire plate triangle sphere ellipsoid cone cylinder cylindrical_sector fractal_box "
    "add_surface_roughness add_surface_water add_grass geometry_objects_read"
)
# These change nothing until an object or a dipole names what they define. That is where any refusal comes.
_DEFINITIONS = (
    "material material_from_database material_range material_list material_crim soil_peplinski surface_impedance "
    "add_dispersion_debye add_dispersion_lorentz add_dispersion_drude waveform excitation_file"
)
# These leave the physical problem as it is.
_IGNORED = (
    # How the run is made.
    "messages num_threads omp_threads output_dir "
    # Numerical details, which the verdict is there to judge.
    "pml_cfs pml_formulation magnetic_averaging time_step_limit_type "
    # Further outputs, and what only they use.
    "geometry_view geometry_objects_write snapshot sar radiometry material_density network_port eigenmode_field_output "
    "ntff_surface ntff_frequency ntff_far_field ntff_far_field_array ntff_time_far_field ntff_time_far_field_array "
    "ntff_antenna_ports ntff_layered_background ntff_layered_frequency ntff_layered_time ntff_layered_time_far_field "
    "ntff_layered_time_far_field_array ksir_frequency ksir_time_rx ksir_time_rx_spherical ksir_time_rx_array "
    "ksir_frequency_rx ksir_frequency_rx_spherical ksir_frequency_rx_array ksir_far_field ksir_far_field_array "
    "ksir_antenna_ports "
    # Definitions that only a refused command can use.
    "rational_network eigenmode_band"
)
_ACCEPTED = frozenset(f"{_READ} {GEOMETRY} {_DEFINITIONS} {_IGNORED}".split())
_REFUSED = {
    "taguchi end_taguchi study array_codebook": (
        "changes the model from run to run, which is not covered; run the model alone"
    ),
    "voltage_source transmission_line magnetic_frill_source plane_wave_angles plane_wave_axial plane_wave_vector "
    "network_excitation eigenmode_excitation": (
        "the only sources covered are #hertzian_dipole and #magnetic_dipole; run the model with one of them instead"
    ),
    "network_terminal eigenmode_port virtual_waveguide": (
        "circuits and waveguide ports are not covered; run the model without them"
    ),
    "symmetry_boundary pml_slab": "walls and absorbers inside the problem are not covered; run the whole domain",
}


class EmbeddedPythonError(NotApplicableError):
    """The model holds Python, so only gprMax's processed file says what was run."""


class Command(NamedTuple):
    """One line of a model, or of the included `file`. `order` counts the commands of the whole model."""

    name: str
    parameters: list[str]
    line: int
    file: Path | None = None
    order: int = 0

    @property
    def location(self) -> str:
        return f"line {self.line} of {self.file.name}" if self.file else f"line {self.line}"

    @property
    def label(self) -> str:
        return f"#{self.name} on {self.location}"

    def refusal(self, why: str, kind: type[InputError] = NotApplicableError) -> InputError:
        """The error that names this line and says `why`."""
        return kind(f"{self.location}: #{self.name[:40]}: {why}")

    @contextmanager
    def prefixing_errors(self) -> Iterator[None]:
        """Put this line's place and command in front of any InputError."""
        with prefixed(str(self.refusal(""))):
            yield

    def parameter(self, index: int) -> str:
        """One of the parameters."""
        if index >= len(self.parameters):
            raise self.refusal(f"needs {index + 1} parameters or more, and has {len(self.parameters)}", InputError)
        return self.parameters[index]

    def axis(self, index: int) -> int:
        """A parameter that names an axis, as 0, 1 or 2."""
        if (letter := self.parameter(index).lower()) not in ("x", "y", "z"):
            raise self.refusal(f"parameter {index + 1} must be x, y or z", InputError)
        return "xyz".index(letter)

    def numbers(self, start: int, stop: int, *, allow_inf: bool = False) -> list[float]:
        """Some of the parameters, as numbers. They are finite, unless they may be `endless`."""
        try:
            numbers = [float(word) for word in self.parameters[start:stop]]
        except ValueError:
            numbers = []
        usable = all(abs(number) < 1e100 or (allow_inf and math.isinf(number)) for number in numbers)
        if len(numbers) != stop - start or not usable:
            raise self.refusal(f"parameters {start + 1} to {stop} must be numbers", InputError)
        return numbers

    def triple(self, start: int, *, allow_inf: bool = False) -> Triple:
        x, y, z = self.numbers(start, start + 3, allow_inf=allow_inf)
        return x, y, z


#: A model's commands by name, each in the file's order. A name that the model lacks gives an empty list.
Commands = Mapping[str, list[Command]]


def read_commands(text: str, files: NamedFiles) -> Commands:
    """The commands in a model's text and in the files that it includes.

    A command that is not known to be harmless raises a NotApplicableError that names it.
    """
    commands: dict[str, list[Command]] = defaultdict(list)
    for order, command in enumerate(_expanded(text, files, (), [len(text)])):
        if command.name not in _ACCEPTED:
            reasons = (why for names, why in _REFUSED.items() if command.name in names.split())
            raise command.refusal(next(reasons, "this command is not covered; check its spelling, or remove it"))
        commands[command.name].append(command._replace(order=order))
    return commands


def _expanded(text: str, files: NamedFiles, chain: tuple[Path, ...], sizes: list[int]) -> Iterator[Command]:
    """The commands of a text, with each #include_file replaced by those of its file.

    `chain` holds the included files that led to this text, and `sizes` the length of every text read so far.
    """
    for command in _parse_commands(text, chain[-1] if chain else None):
        if command.name != "include_file":
            yield command
            continue
        name = command.parameter(0)
        with command.prefixing_errors():
            path = files.find(name, command.file)
            if any(path.resolve() == each.resolve() for each in (files.model, *chain)):
                raise InputError(f"{path.name!r} includes itself, directly or through others; remove this line")
            included = files.read_text(path)
            sizes.append(len(included))
            if len(chain) >= _MOST_NESTING or len(sizes) > _MOST_INCLUDES + 1 or sum(sizes) > _MOST_CHARACTERS:
                raise InputError(
                    f"the limits are {_MOST_INCLUDES:,} inclusions, {_MOST_NESTING} deep, and {_MOST_CHARACTERS:,} "
                    "characters in all; include less"
                )
        yield from _expanded(included, files, (*chain, path), sizes)


def _parse_commands(text: str, file: Path | None) -> list[Command]:
    """The commands of one file. As in gprMax, a line that does not start with one # is a comment."""
    commands = []
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith("#") and not line.startswith("##"):
            name, colon, rest = line[1:].partition(":")
            command = Command(name.strip().lower(), rest.split(), number, file)
            if command.name == "python":
                raise command.refusal(
                    "embedded Python is never executed; run gprMax with --write-processed, and keep the "
                    "_processed.in file beside each output",
                    EmbeddedPythonError,
                )
            if not colon:
                raise command.refusal("is not a command; start a comment with ## or with no #", InputError)
            commands.append(command)
    return commands


def find_definition(candidates: list[Command], position: int, name: str) -> Command | None:
    """The command whose parameter at `position` is `name`. Position -1 is the last parameter."""
    found = [each for each in candidates if each.parameters[position:][:1] == [name]]
    for other in (each for each in found if each.parameters != found[0].parameters):
        raise other.refusal(f"{name[:40]!r} is defined on {found[0].location} already; remove one", InputError)
    return next(iter(found), None)
