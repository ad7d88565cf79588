"""The problem in a gprMax input file, if the exact solution covers it. The file is only read, and never run."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from ...analytic.problem.errors import InputError, NotApplicableError
from ...analytic.problem.media import VACUUM, Medium
from ...analytic.problem.waveforms import Gaussian, GaussianDerivative, ModulatedGaussian, Waveform

Triple = tuple[float, float, float]

_READ = (
    "title domain dx_dy_dz time_window time_step_stability_factor pml_cells src_steps rx_steps material box waveform "
    "hertzian_dipole rx rx_array"
)
# These choose outputs or numerical details, and leave the physical problem as it is.
_IGNORED = (
    "messages num_threads omp_threads output_dir geometry_view geometry_objects_write snapshot pml_cfs "
    "pml_formulation magnetic_averaging"
)
_NOT_COVERED = {
    "python end_python": "embedded Python is never executed; give the processed file that gprMax can write",
    "include_file": "included files are not read; put their commands in the model itself",
    "add_dispersion_debye add_dispersion_lorentz add_dispersion_drude soil_peplinski": "dispersion is not covered",
    "voltage_source magnetic_dipole transmission_line": "the only source covered is one #hertzian_dipole along z",
    "excitation_file": "user-defined waveforms are not covered; use a Gaussian or Ricker #waveform",
    "domain_mode": "2-D models are not covered",
    "edge plate triangle sphere ellipsoid cone cylinder cylindrical_sector fractal_box geometry_objects_read": (
        "other objects are not covered; the model must be two half-spaces, made with #box"
    ),
}
# Each is a factor times the n-th derivative of a Gaussian whose delay is 2 pi widths. By name: n; whether that delay is
# sqrt(2) periods and not one; the factor; and whether the derivative is in t itself and not in t / width.
_GAUSSIANS = {
    "gaussian": (0, False, 1.0, False),
    "gaussiandot": (1, False, 1.0, True),
    "gaussianprime": (1, False, 1.0, True),
    "gaussiandotnorm": (1, False, math.sqrt(math.e), False),
    "gaussiandoubleprime": (2, False, 1.0, True),
    "gaussiandotdot": (2, True, 1.0, True),
    "gaussiandotdotnorm": (2, True, 1.0, False),
    "ricker": (2, True, -1.0, False),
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


@dataclass(frozen=True)
class Model:
    """Positions (m) are as written. gprMax rounds them to its grid, so the cell size is applied later."""

    title: str
    domain: Triple
    spacing: Triple
    window: float | int  # s, or a number of steps
    stability: float
    pml_cells: list[float]  # at the three lower faces, and then at the upper ones
    boxes: list[tuple[Command, Medium]]
    source: Triple
    waveform: Waveform
    amplitude: float  # of the current, A
    excitation: tuple[str, float, float]  # the waveform's type, amplitude and frequency as written
    start: float  # s
    stop: float  # s
    receivers: list[Triple]
    receiver_arrays: list[tuple[Triple, Triple, Triple]]
    source_step: Triple
    receiver_step: Triple


def parse_model(text: str) -> Model:
    """The model in a file's text. What is not covered raises a NotApplicableError that names the command."""
    commands = _commands(text)

    def only(name: str, default: str | None = None) -> Command:
        if len(commands[name]) > 1:
            raise commands[name][1].refusal("several sources are not covered" if "dipole" in name else "is given twice")
        if not commands[name] and default is None:
            raise InputError(f"has no #{name} command; the first argument must be a case file or a gprMax model")
        return commands[name][0] if commands[name] else Command(name, (default or "").split(), 0)

    domain, spacing, window = only("domain"), only("dx_dy_dz"), only("time_window")
    if "inf" in (word.lower() for word in domain.words):
        raise domain.refusal("2-D models are not covered")
    if min(spacing.triple(0)) < 1e-15:
        raise spacing.refusal("cell sizes must be positive", InputError)
    if min(round(length / size) for length, size in zip(domain.triple(0), spacing.triple(0), strict=True)) < 2:
        raise domain.refusal("is one cell thick, and 2-D models are not covered")
    dipole, pml = only("hertzian_dipole"), only("pml_cells", "10")
    source = dipole.triple(1)
    if dipole.words[0].lower() != "z":
        raise dipole.refusal("a horizontal dipole is not covered; it must be along z, normal to the boundary")
    start, stop = dipole.numbers(5, 7) if len(dipole.words) > 5 else (0.0, math.inf)
    excitation = _named(commands["waveform"], 3, dipole, "".join(dipole.words[4:5]))
    waveform, amplitude = _waveform(excitation, start)
    duration = window.numbers(0, 1)[0]
    return Model(
        title=" ".join(only("title", "").words),
        domain=domain.triple(0),
        spacing=spacing.triple(0),
        window=int(duration) if window.words[0].isdigit() else duration,
        stability=only("time_step_stability_factor", "1").numbers(0, 1)[0],
        pml_cells=pml.numbers(0, 6) if len(pml.words) > 1 else pml.numbers(0, 1) * 6,
        boxes=[(box, _medium(box, commands["material"])) for box in commands["box"]],
        source=source,
        waveform=waveform,
        amplitude=amplitude,
        excitation=(excitation.words[0].lower(), excitation.numbers(1, 3)[0], excitation.numbers(1, 3)[1]),
        start=start,
        stop=stop,
        receivers=[each.triple(0) for each in commands["rx"]],
        receiver_arrays=[(each.triple(0), each.triple(3), each.triple(6)) for each in commands["rx_array"]],
        source_step=only("src_steps", "0 0 0").triple(0),
        receiver_step=only("rx_steps", "0 0 0").triple(0),
    )


def _commands(text: str) -> dict[str, list[Command]]:
    """The commands by name. As in gprMax, a line that does not start with one # is a comment."""
    commands = defaultdict(list)
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith("#") and not line.startswith("##"):
            name, colon, rest = line[1:].partition(":")
            command = Command(name.strip().lower(), rest.split(), number)
            if not colon:
                raise command.refusal("is not a command; start a comment with ## or with no #", InputError)
            if command.name not in f"{_READ} {_IGNORED}".split():
                reasons = (why for names, why in _NOT_COVERED.items() if command.name in names.split())
                raise command.refusal(next(reasons, "this command is not covered"))
            commands[command.name].append(command)
    return commands


def _named(definitions: list[Command], position: int, user: Command, name: str) -> Command:
    """The definition that has the `name` at this position."""
    for definition in definitions:
        if definition.words[position : position + 1] == [name]:
            return definition
    raise user.refusal(f"{name[:40]!r} is not defined", InputError)


def _medium(box: Command, materials: list[Command]) -> Medium:
    box.numbers(0, 6)
    names = box.words[6:9] if len(box.words) > 8 else box.words[6:7]
    if len(set(names)) > 1:
        raise box.refusal("anisotropic media are not covered")
    name = "".join(names[:1])
    if name == "free_space":
        return VACUUM
    if name in ("pec", "pmc"):
        raise box.refusal(f"{name}, a perfect conductor, is not covered; the media must have no conductivity")
    material = _named(materials, 4, box, name)
    eps_r, conductivity, mu_r, magnetic_loss = material.numbers(0, 4)
    if conductivity or magnetic_loss:
        loss = (
            f"a conductivity of {conductivity:g} S/m" if conductivity else f"a magnetic loss of {magnetic_loss:g} ohm/m"
        )
        raise material.refusal(f"{name[:40]!r} has {loss}, and the exact solution is for lossless media; set it to 0")
    try:
        return Medium(eps_r, mu_r)
    except InputError as error:
        raise material.refusal(str(error), InputError) from None


def _waveform(command: Command, start: float) -> tuple[Waveform, float]:
    """The current's waveform, delayed by `start` (s), and its amplitude (A)."""
    kind, (amplitude, frequency) = command.words[0].lower(), command.numbers(1, 3)
    if not 1e-3 <= frequency <= 1e20:
        raise command.refusal(f"the frequency, {frequency:g} Hz, is out of range", InputError)
    if kind == "gauspulse":
        # Its spectrum is 6 dB down a quarter of the frequency off the centre, and it starts 60 dB down.
        width = math.sqrt(0.6 * math.log(10)) / (0.5 * math.pi * frequency)
        delay = width * math.sqrt(6 * math.log(10))
        return ModulatedGaussian(width=width, delay=start + delay, frequency=frequency), amplitude
    if kind not in _GAUSSIANS:
        raise command.refusal(f"{kind[:40]!r} is not covered; use one of {', '.join(_GAUSSIANS)} or gauspulse")
    order, wide, factor, in_seconds = _GAUSSIANS[kind]
    period = (math.sqrt(2) if wide else 1.0) / frequency
    width, delay = period / (2 * math.pi), start + period
    waveform = (
        GaussianDerivative(width=width, delay=delay, order=order) if order else Gaussian(width=width, delay=delay)
    )
    return waveform, amplitude * factor / (width**order if in_seconds else 1.0)
