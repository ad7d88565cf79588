"""The lines of a gprMax input file, and which commands of versions 3 and 4 are read, ignored or refused."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from ...analytic.problem.errors import InputError, NotApplicableError

Triple = tuple[float, float, float]

_READ = (
    "title domain domain_mode dx_dy_dz time_window time_step_stability_factor pml_cells src_steps rx_steps box "
    "hertzian_dipole rx rx_array rx_box"
)
# These change nothing until a box or the dipole names what they define. That is where any refusal comes.
_DEFINITIONS = (
    "material material_from_database material_range material_list material_crim soil_peplinski surface_impedance "
    "add_dispersion_debye add_dispersion_lorentz add_dispersion_drude waveform excitation_file"
)
# These leave the physical problem as it is.
_IGNORED = (
    # How the run is made.
    "messages num_threads omp_threads output_dir "
    # Numerical details, which the verdict is there to judge.
    "pml_cfs pml_formulation magnetic_averaging dispersive_averaging time_step_limit_type "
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
_ACCEPTED = frozenset(f"{_READ} {_DEFINITIONS} {_IGNORED}".split())
_NOT_COVERED = {
    "python end_python taguchi end_taguchi": (
        "embedded Python is never executed; give the processed file that gprMax can write"
    ),
    "include_file": "included files are not read; put their commands in the model itself",
    "study array_codebook": "a study changes the sources from run to run, which is not covered; run the model alone",
    "voltage_source magnetic_dipole transmission_line magnetic_frill_source plane_wave_angles plane_wave_axial "
    "plane_wave_vector network_excitation eigenmode_excitation": (
        "the only source covered is one #hertzian_dipole along z"
    ),
    "network_terminal eigenmode_port virtual_waveguide": "circuits and waveguide ports are not covered",
    "symmetry_boundary pml_slab": "walls and absorbers inside the problem are not covered; it must be two half-spaces",
    "edge magnetic_edge thin_wire plate triangle sphere ellipsoid cone cylinder cylindrical_sector fractal_box "
    "add_surface_roughness add_surface_water add_grass geometry_objects_read": (
        "other objects are not covered; the model must be two half-spaces, made with #box"
    ),
}


class Command(NamedTuple):
    """One line of a model."""

    name: str
    words: list[str]
    line: int

    def refusal(self, why: str, kind: type[InputError] = NotApplicableError) -> InputError:
        return kind(f"line {self.line}: #{self.name[:40]}: {why}")

    def numbers(self, start: int, stop: int) -> list[float]:
        """Some of the parameters, as finite numbers."""
        try:
            numbers = [float(word) for word in self.words[start:stop]]
        except ValueError:
            numbers = []
        if len(numbers) != stop - start or not all(abs(number) < 1e100 for number in numbers):
            raise self.refusal(f"parameters {start + 1} to {stop} must be numbers", InputError)
        return numbers

    def triple(self, start: int) -> Triple:
        x, y, z = self.numbers(start, start + 3)
        return x, y, z


#: A model's commands by name, each in the file's order. A name that the model lacks gives an empty list.
Commands = Mapping[str, list[Command]]


def read_commands(text: str) -> Commands:
    """The commands in a file's text. As in gprMax, a line that does not start with one # is a comment.

    A command that is not known to be harmless raises a NotApplicableError that names it.
    """
    commands = defaultdict(list)
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith("#") and not line.startswith("##"):
            name, colon, rest = line[1:].partition(":")
            command = Command(name.strip().lower(), rest.split(), number)
            if not colon:
                raise command.refusal("is not a command; start a comment with ## or with no #", InputError)
            if command.name not in _ACCEPTED:
                reasons = (why for names, why in _NOT_COVERED.items() if command.name in names.split())
                raise command.refusal(next(reasons, "this command is not covered"))
            commands[command.name].append(command)
    return commands


def definition(candidates: list[Command], position: int, name: str) -> Command | None:
    """The first of the commands whose parameter at `position` is `name`. Position -1 is the last parameter."""
    return next((each for each in candidates if each.words[position:][:1] == [name]), None)
