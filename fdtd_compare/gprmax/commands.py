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

# Commands that set up the domain, the grid, the sources and the receivers.
_READ = (
    "title domain domain_mode dx_dy_dz time_window time_step_stability_factor pml_cells src_steps rx_steps "
    "dispersive_averaging hertzian_dipole magnetic_dipole rx rx_array rx_box"
)
#: The object construction commands. Each overwrites what earlier ones put in the same place.
GEOMETRY = (
    "box edge magnetic_edge thin_wire plate triangle sphere ellipsoid cone cylinder cylindrical_sector fractal_box "
    "add_surface_roughness add_surface_water add_grass geometry_objects_read"
)
# Definitions of materials and waveforms. They have no effect until an object or a dipole uses them, so an unsupported
# one is refused only then.
_DEFINITIONS = (
    "material material_from_database material_range material_list material_crim soil_peplinski surface_impedance "
    "add_dispersion_debye add_dispersion_lorentz add_dispersion_drude waveform excitation_file"
)
# Commands that do not change the physical problem.
_IGNORED = (
    # Logging, threads and the output folder.
    "messages num_threads omp_threads output_dir "
    # Numerical settings, whose effect is a part of the error that is judged.
    "pml_cfs pml_formulation magnetic_averaging time_step_limit_type "
    # Further outputs, and the settings that only they use.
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
# Groups of unsupported commands, each with the reason and the remedy that its error gives.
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
    """The input file has a #python block, so only gprMax's processed input file says what was run."""


class Command(NamedTuple):
    """One hash command, on a `line` of the model or of the included `file`.

    `order` is its position among all the commands of the model, once the included files are expanded. A command
    that is rebuilt from an output file has no line, and `recorded_as` names it instead, as in "source src1".
    """

    name: str
    parameters: list[str]
    line: int
    file: Path | None = None
    order: int = 0
    recorded_as: str = ""

    @property
    def location(self) -> str:
        return f"line {self.line} of {self.file.name}" if self.file else f"line {self.line}"

    @property
    def label(self) -> str:
        return self.recorded_as or f"#{self.name} on {self.location}"

    def refusal(self, why: str, kind: type[InputError] = NotApplicableError) -> InputError:
        """An error of this `kind` that names the command and its line, and says `why`."""
        place = self.recorded_as or f"{self.location}: #{self.name[:40]}"
        return kind(f"{place}: {why}")

    @contextmanager
    def prefixing_errors(self) -> Iterator[None]:
        """Prefix the message of any InputError raised in the block with this command's line and name."""
        with prefixed(str(self.refusal(""))):
            yield

    def parameter(self, index: int) -> str:
        """The parameter at `index`, counted from 0. A missing one is an InputError."""
        if index >= len(self.parameters):
            raise self.refusal(f"needs {index + 1} parameters or more, and has {len(self.parameters)}", InputError)
        return self.parameters[index]

    def axis(self, index: int) -> int:
        """A parameter that names an axis, as 0, 1 or 2."""
        if (letter := self.parameter(index).lower()) not in ("x", "y", "z"):
            raise self.refusal(f"parameter {index + 1} must be x, y or z", InputError)
        return "xyz".index(letter)

    def numbers(self, start: int, stop: int, *, allow_inf: bool = False) -> list[float]:
        """The parameters in the slice `start:stop`, as numbers. They must be finite, unless `allow_inf` is set."""
        try:
            numbers = [float(word) for word in self.parameters[start:stop]]
        except ValueError:
            numbers = []
        usable = all(abs(number) < 1e100 or (allow_inf and math.isinf(number)) for number in numbers)
        if len(numbers) != stop - start or not usable:
            raise self.refusal(f"parameters {start + 1} to {stop} must be numbers", InputError)
        return numbers

    def triple(self, start: int, *, allow_inf: bool = False) -> Triple:
        """The three parameters from index `start`, as numbers."""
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
    """The commands in a text, with each #include_file replaced by the commands in its file.

    `chain` holds the nested included files that led to this text, and `sizes` the length of every text read so far.
    """
    for command in _parse_commands(text, chain[-1] if chain else None):
        if command.name != "include_file":
            yield command
            continue
        name = command.parameter(0)
        with command.prefixing_errors():
            path = files.find(name, command.file)
            if any(path.resolve() == parent.resolve() for parent in (files.model, *chain)):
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
    """The command that defines `name`, which is its parameter at `position` (-1 for the last), or None.

    Two different definitions of one name are an InputError.
    """
    matches = [command for command in candidates if command.parameters[position:][:1] == [name]]
    for other in (command for command in matches if command.parameters != matches[0].parameters):
        raise other.refusal(f"{name[:40]!r} is defined on {matches[0].location} already; remove one", InputError)
    return next(iter(matches), None)
