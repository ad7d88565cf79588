"""The dipoles that an output of gprMax 4 records, for a run that has no input file."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from ...analytic.problem.constants import LARGEST_AMPLITUDE, LONGEST_TIME
from ...analytic.problem.errors import InputError, NotApplicableError, checked_array, checked_number, listed
from .commands import Command
from .dipoles import DipoleCommand, check_dipole_count
from .excitation_file import FileWaveform
from .matching import check_samples
from .output_file import GprmaxOutput
from .waveforms import read_builtin_waveform

_COMMAND_NAMES = {"HertzianDipole": "hertzian_dipole", "MagneticDipole": "magnetic_dipole"}
_USE_A_DIPOLE = "run the model with a gprMax.HertzianDipole or a gprMax.MagneticDipole on the main grid"
# A current that is still flowing at its last sample is continued smoothly, and fades over about this many time steps.
# That part is never judged: it only keeps a jump out of the exact solution.
_FADE_STEPS = 40


def recorded_dipoles(output: GprmaxOutput) -> list[DipoleCommand]:
    """The dipoles of a single output file, in its order. Any other source is refused."""
    if output.other_sources:
        raise NotApplicableError(f"the source at {listed(output.other_sources)} is not covered; {_USE_A_DIPOLE}")
    if not output.sources:
        raise NotApplicableError(f"records no source, and plane waves are not covered; {_USE_A_DIPOLE}")
    commands = []
    for number, source in enumerate(output.sources, 1):
        if (kind := str(source.get("Type"))) not in _COMMAND_NAMES:
            raise NotApplicableError(f"the source src{number}, a {kind[:40]}, is not covered; {_USE_A_DIPOLE}")
        commands.append(Command(_COMMAND_NAMES[kind], [], 0, recorded_as=f"{kind} src{number}"))
    check_dipole_count(commands)
    return [_dipole(command, source, output) for command, source in zip(commands, output.sources, strict=True)]


def _dipole(command: Command, source: dict[str, Any], output: GprmaxOutput) -> DipoleCommand:
    """A recorded source, with the formula that it names if its samples confirm that, and otherwise with the samples."""
    if "samples" not in source or str(source.get("Polarisation")) not in ("x", "y", "z"):
        raise command.refusal("its direction and its current are not recorded; run gprMax 4.0.1 or later")
    with command.prefixing_errors():
        start = checked_number("its start", source.get("SourceStartTime", 0.0), 0, LONGEST_TIME, "s")
        stop = checked_number("its stop", source.get("SourceStopTime", LONGEST_TIME), 0, LONGEST_TIME, "s")
        checked_array("its current", source["samples"], -LARGEST_AMPLITUDE, LARGEST_AMPLITUDE)
    samples = _samples(command, source, start, stop, output)
    # gprMax records the end of the time window for a source that does not stop sooner.
    stop = stop if stop < (output.steps - 2) * output.time_step else math.inf
    # The position is that of each trace, and is not needed here.
    dipole = DipoleCommand(command, "xyz".index(source["Polarisation"]), (0.0, 0.0, 0.0), samples, start, stop)
    kind, *numbers = (str(source.get(f"Waveform{key}")) for key in ("Type", "Amplitude", "Frequency"))
    with suppress(InputError):
        waveform = read_builtin_waveform(Command("waveform", [kind, *numbers], 0))
        with_formula = dipole._replace(excitation=waveform, pulse_name=waveform.pulse_name)
        check_samples(with_formula, source, output, "")
        return with_formula
    return dipole


def _samples(command: Command, source: dict[str, Any], start: float, stop: float, output: GprmaxOutput) -> FileWaveform:
    """A source's recorded current up to its `stop` (s), as a waveform whose times count from its `start` (s)."""
    step = output.time_step
    values = source["samples"][: max(np.count_nonzero(step * np.arange(output.steps) <= stop), 1)]
    added = np.arange(1, 3 * _FADE_STEPS)
    continued = np.pad(values, (0, added.size), "reflect", reflect_type="odd")
    continued[values.size :] *= np.exp(-((added / _FADE_STEPS) ** 4)) * values[-2:].any()
    first_read = output.read_as.source_timing(magnetic=command.name == "magnetic_dipole")[0]
    # A zero is put first, so that round-off in the times cannot put the first sample outside them.
    times = (np.arange(-1, continued.size) + first_read) * step - start
    return FileWaveform(command, times, np.append(0.0, continued), "nearest", 0.0)
