"""The problem in a gprMax input file, if the exact solution covers it. The file is only read, and never run."""

import math
from dataclasses import dataclass

from ...analytic.problem.errors import InputError
from ...analytic.problem.media import Medium
from .commands import Command, Commands, Triple, definition, read_commands
from .materials import Box, background, read_box
from .waveforms import Excitation, read_excitation

# gprMax holds the time step to this fraction of the Courant limit if a surface impedance is defined, used or not.
_STABILITY_WITH_IMPEDANCE = 0.99


@dataclass(frozen=True)
class Model:
    """Positions (m) are as written. gprMax rounds them to its grid, so the cell size is applied later."""

    title: str
    domain: Triple
    spacing: Triple
    window: float | int  # s, or a number of steps
    stability: float
    pml_cells: list[float]  # at the three lower faces, and then at the upper ones
    background: Medium | InputError  # as a box's filling
    boxes: list[Box]
    source: Triple
    excitation: Excitation
    start: float  # s
    stop: float  # s
    receivers: list[Triple]
    #: The two corners and the step, and whether the upper corner is included.
    receiver_arrays: list[tuple[Triple, Triple, Triple, bool]]
    source_step: Triple
    receiver_step: Triple


def parse_model(text: str) -> Model:
    """The model in a file's text. What is not covered raises a NotApplicableError that names the command.

    Which boxes matter depends on the grid, so their materials are refused later, by `half_spaces`.
    """
    commands = read_commands(text)

    def only(name: str, default: str | None = None) -> Command:
        if len(commands[name]) > 1:
            raise commands[name][1].refusal("several sources are not covered" if "dipole" in name else "is given twice")
        if not commands[name] and default is None:
            raise InputError(f"has no #{name} command; the first argument must be a case file or a gprMax model")
        return commands[name][0] if commands[name] else Command(name, (default or "").split(), 0)

    domain, spacing, window = only("domain"), only("dx_dy_dz"), only("time_window")
    _check_three_dimensions(only("domain_mode", "3D"), domain, spacing)
    dipole, pml = only("hertzian_dipole"), only("pml_cells", "10")
    source = dipole.triple(1)
    if dipole.words[0].lower() != "z":
        raise dipole.refusal("a horizontal dipole is not covered; it must be along z, normal to the boundary")
    start, stop = dipole.numbers(5, 7) if len(dipole.words) > 5 else (0.0, math.inf)
    duration = window.numbers(0, 1)[0]
    stability = only("time_step_stability_factor", "1").numbers(0, 1)[0]
    return Model(
        title=" ".join(only("title", "").words),
        domain=domain.triple(0),
        spacing=spacing.triple(0),
        window=int(duration) if window.words[0].removeprefix("+").isdigit() else duration,
        stability=min(stability, _STABILITY_WITH_IMPEDANCE) if commands["surface_impedance"] else stability,
        pml_cells=pml.numbers(0, 6) if len(pml.words) > 1 else pml.numbers(0, 1) * 6,
        background=background(commands),
        boxes=[read_box(box, commands) for box in commands["box"]],
        source=source,
        excitation=_excitation(dipole, commands),
        start=start,
        stop=stop,
        receivers=[each.triple(0) for each in commands["rx"]],
        receiver_arrays=[
            (each.triple(0), each.triple(3), each.triple(6), each.name == "rx_array")
            for each in commands["rx_array"] + commands["rx_box"]
        ],
        source_step=only("src_steps", "0 0 0").triple(0),
        receiver_step=only("rx_steps", "0 0 0").triple(0),
    )


def _check_three_dimensions(mode: Command, domain: Command, spacing: Command) -> None:
    if [word.upper() for word in mode.words] != ["3D"]:
        raise mode.refusal("must be 3D, since 2-D models are not covered")
    if "inf" in (word.lower() for word in domain.words):
        raise domain.refusal("2-D models are not covered")
    if min(spacing.triple(0)) < 1e-15:
        raise spacing.refusal("cell sizes must be positive", InputError)
    if min(length / size for length, size in zip(domain.triple(0), spacing.triple(0), strict=True)) <= 1.5:
        raise domain.refusal("is one cell thick, and 2-D models are not covered")


def _excitation(dipole: Command, commands: Commands) -> Excitation:
    """The #waveform that the dipole names."""
    name = "".join(dipole.words[4:5])
    if waveform := definition(commands["waveform"], 3, name):
        return read_excitation(waveform)
    if files := commands["excitation_file"]:
        raise files[0].refusal("user-defined waveforms are not covered; use a Gaussian or Ricker #waveform")
    raise dipole.refusal(f"{name[:40]!r} is not defined", InputError)
