"""A model's dipoles, and the current in each."""

import math
from typing import NamedTuple

import numpy as np

from ...analytic.problem.errors import InputError, NotApplicableError
from ...analytic.problem.waveform_base import Waveform
from .commands import Command, Commands, Triple, find_definition
from .excitation_file import FileWaveform, file_waveform
from .named_files import NamedFiles
from .versions import Version
from .waveforms import BuiltinWaveform, formula_current, read_builtin_waveform, sampled_current

# The largest number of dipoles in a model. Each needs an exact solution of its own.
_MOST_DIPOLES = 100


class DipoleCommand(NamedTuple):
    """A #hertzian_dipole or a #magnetic_dipole. Its position (m) is as written, not yet rounded to a cell."""

    command: Command
    axis: int
    position: Triple
    excitation: BuiltinWaveform | FileWaveform
    start: float  # s
    stop: float  # s
    pulse_name: str = ""  # as in a `Dipole`

    @property
    def is_magnetic(self) -> bool:
        return self.command.name == "magnetic_dipole"

    @property
    def kind(self) -> str:
        return "magnetic" if self.is_magnetic else "electric"

    @property
    def component(self) -> str:
        """The field component that the dipole drives, such as "Ez". The dipole lies on that component's Yee node."""
        return "EH"[self.is_magnetic] + "xyz"[self.axis]

    def is_silent(self, duration: float) -> bool:
        """Whether it has no current to radiate in a run of this `duration` (s), as when it only marks a receiver."""
        if isinstance(self.excitation, BuiltinWaveform):
            return not self.excitation.amplitude or (not self.excitation.has_formula and self.start >= duration)
        is_zero = not self.excitation.values.any() and self.excitation.fill in (0, "extrapolate")
        return is_zero or self.start >= duration

    def current(self, version: Version, step: float, steps: int) -> tuple[Waveform, float]:
        """The waveform and the amplitude (A, or V m if magnetic) in a run of `steps` time steps of `step` (s)."""
        first_read, lag = version.source_timing(magnetic=self.is_magnetic)
        start = self.start + lag * step
        with self.command.prefixing_errors():
            if self.is_magnetic and version.has_old_sources:
                raise NotApplicableError(f"its strength in gprMax {version.name[:20]} is not known; run 3.1 or later")
            if isinstance(self.excitation, BuiltinWaveform) and self.excitation.has_formula:
                return formula_current(self.excitation, start, version)
            t = (np.arange(steps + 1) + first_read) * step - self.start
            return sampled_current(self.excitation, start, t, version), 1.0


def read_dipoles(commands: Commands, files: NamedFiles) -> list[DipoleCommand]:
    """The dipoles in the order of gprMax's output, which has the electric ones first."""
    dipole_commands = commands["hertzian_dipole"] + commands["magnetic_dipole"]
    if not dipole_commands:
        raise InputError("has no #hertzian_dipole or #magnetic_dipole; add one, and run gprMax again")
    check_dipole_count(dipole_commands)
    excitations: dict[str, BuiltinWaveform | FileWaveform] = {}
    dipoles = []
    for command in dipole_commands:
        axis, position, name = command.axis(0), command.triple(1, allow_inf=True), command.parameter(4)
        if name not in excitations:
            excitations[name] = _excitation(command, commands, files)
        start, stop = command.numbers(5, 7) if len(command.parameters) > 5 else (0.0, math.inf)
        excitation = excitations[name]
        pulse_name = excitation.pulse_name if isinstance(excitation, BuiltinWaveform) else ""
        dipoles.append(DipoleCommand(command, axis, position, excitation, start, stop, pulse_name))
    return dipoles


def check_dipole_count(commands: list[Command]) -> None:
    """Refuse more dipoles than are covered."""
    if len(commands) > _MOST_DIPOLES:
        raise commands[_MOST_DIPOLES].refusal(f"at most {_MOST_DIPOLES} dipoles are covered; run the model with fewer")


def _excitation(dipole: Command, commands: Commands, files: NamedFiles) -> BuiltinWaveform | FileWaveform:
    """The waveform that a dipole names, from a #waveform or else from an #excitation_file."""
    name = dipole.parameters[4]
    if waveform := find_definition(commands["waveform"], 3, name):
        return read_builtin_waveform(waveform)
    for command in commands["excitation_file"]:
        if from_file := file_waveform(command, name, files):
            return from_file
    raise dipole.refusal(f"{name[:40]!r} is not defined by any #waveform or #excitation_file", InputError)
