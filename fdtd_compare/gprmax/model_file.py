"""The model that a gprMax input file describes. The file is only parsed, and never executed."""

import itertools
from dataclasses import dataclass

import numpy as np

from ...analytic.problem.constants import MOST_RECEIVERS, FloatArray
from ...analytic.problem.errors import InputError
from .commands import Command, Commands, Triple, read_commands
from .dipoles import DipoleCommand, read_dipoles
from .mesh import GprmaxMesh, in_cells, read_mesh
from .named_files import NamedFiles

# gprMax limits the time step to this fraction of the Courant limit if a surface impedance is defined, used or not.
_STABILITY_WITH_IMPEDANCE = 0.99


@dataclass(frozen=True, eq=False)
class GprmaxModel:
    """A parsed input file. Positions (m) are as written, and are rounded to cells once the output's mesh is known."""

    title: str
    mesh: GprmaxMesh
    window: float | int  # the #time_window: a float in s, or an int that counts time steps
    dipoles: list[DipoleCommand]
    source_step: Triple
    receiver_step: Triple
    commands: Commands
    files: NamedFiles

    def source_cells(self, mesh: GprmaxMesh) -> FloatArray:
        """The cell indices of the dipoles in the first trace of a B-scan, with the shape (dipole, axis)."""
        return mesh.cell_of([dipole.position for dipole in self.dipoles])

    def receiver_cells(self, mesh: GprmaxMesh) -> FloatArray:
        """The cell indices of the receivers in the first trace of a B-scan, in gprMax's order of numbering.

        They include the index along the thin axis of a 2-D model, where an array can make several layers of receivers.
        """

        def cell(written: Triple, position: FloatArray) -> FloatArray:
            return np.where(np.isinf(written) & ~mesh.varies, field_layer(mesh), in_cells(position, mesh.spacing))

        points = (rx.triple(0, allow_inf=True) for rx in self.commands["rx"])
        cells = [tuple(cell(point, mesh.resolve_inf(point))) for point in points]
        for array in self.commands["rx_array"] + self.commands["rx_box"]:
            low, high = map(cell, (array.triple(start, allow_inf=True) for start in (0, 3)), mesh.corners(array))
            if array.name == "rx_box":  # this older command stops short of its upper corner
                high = np.where(mesh.varies, high - 1, low)
            step = np.maximum(in_cells(array.triple(6), mesh.spacing), 1)
            if len(cells) + np.prod(np.maximum((high - low) // step + 1, 1)) > MOST_RECEIVERS:
                raise array.refusal(f"makes more than {MOST_RECEIVERS:,} receivers; use fewer", InputError)
            cells += itertools.product(*map(np.arange, low, high + 1, step))
        return np.array(cells).reshape(-1, 3)


def field_layer(mesh: GprmaxMesh) -> int:
    """The index, along the thin axis of a 2-D model, of the one layer of nodes in which gprMax computes the field."""
    return int(mesh.mode == "TE")


def parse_model(text: str, files: NamedFiles) -> GprmaxModel:
    """The model in an input file's text. An unsupported command raises a NotApplicableError that names it.

    The objects are read later, by `objects.solids`, since their rounded positions depend on the output's mesh.
    """
    commands = read_commands(text, files)

    def single(name: str, default: str | None = None) -> Command:
        if len(commands[name]) > 1:
            raise commands[name][1].refusal("is given twice; remove one", InputError)
        if not commands[name] and default is None:
            raise InputError(f"has no #{name} command; the first argument must be a case file or a gprMax model")
        return commands[name][0] if commands[name] else Command(name, (default or "").split(), 0)

    domain, spacing, window = single("domain"), single("dx_dy_dz"), single("time_window")
    duration = window.numbers(0, 1)[0]
    factor = single("time_step_stability_factor", "1")
    if not 0 < (stability := factor.numbers(0, 1)[0]) <= 1:
        raise factor.refusal("must be above 0, and at most 1", InputError)
    if commands["surface_impedance"]:
        stability = min(stability, _STABILITY_WITH_IMPEDANCE)
    mesh = read_mesh(domain, spacing, single("domain_mode", ""), single("pml_cells", "10"), stability)
    dipoles = read_dipoles(commands, files)
    for dipole in (dipole for dipole in dipoles if not mesh.computes(dipole.component)):
        axes = " or ".join(axis for axis in "xyz" if mesh.computes(dipole.component[0] + axis))
        raise dipole.command.refusal(
            f"drives no field of this 2-D {mesh.mode} model; point it along {axes}", InputError
        )
    return GprmaxModel(
        title=" ".join(single("title", "").parameters),
        mesh=mesh,
        window=int(duration) if window.parameters[0].removeprefix("+").isdigit() else duration,
        dipoles=dipoles,
        source_step=single("src_steps", "0 0 0").triple(0),
        receiver_step=single("rx_steps", "0 0 0").triple(0),
        commands=commands,
        files=files,
    )
