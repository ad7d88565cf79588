"""A model's shots, whose sources may be abrupt: they are low-passed, or else refused with a bandwidth that would do."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ...analytic.problem.errors import NotApplicableError
from ...analytic.problem.filtered import Filtered
from ...analytic.problem.units import with_unit
from ...analytic.problem.waveform_base import Waveform
from ..filtering import REACH, GridLimits, TraceFilter, aliasing_error, instability_defect, start_time
from .model import Probe, Scene, Shot
from .rough_currents import SolverSamples


class AbruptSamples(SolverSamples):
    """The samples of a waveform that is known to be too abrupt for any grid, such as an impulse."""


def band_limited(scene: Scene, shots: Sequence[Shot], bandwidth: float | None) -> Sequence[Shot]:
    """The shots, with their traces and sources low-passed to any `bandwidth` (Hz)."""
    dipoles = [dipole for shot in shots for dipole in shot.dipoles]
    if bandwidth is None:
        if abrupt := next((dipole for dipole in dipoles if isinstance(dipole.waveform, AbruptSamples)), None):
            name = f"the waveform ({abrupt.pulse_name})" if abrupt.pulse_name else "the waveform"
            raise NotApplicableError(
                f"{name} of {abrupt.label} starts so abruptly that no grid can follow its field; "
                f"{_grid_limits(scene, shots).advice(abrupt.waveform)}"
            )
        return shots
    last_time = max(float(probe.times[-1]) for shot in shots for probe in shot.probes)

    @cache
    def filtered(waveform: Waveform, stop: float, first_time: float) -> Waveform:
        """The shots of a B-scan keep sharing one waveform, so that they are solved together."""
        if stop < min(last_time, waveform.support[1]):  # the filter smooths the stop too, as the solver made it
            steps = scene.grid.time_step * np.arange(stop // scene.grid.time_step + 5)
            waveform = SolverSamples(
                times=first_time + steps, values=waveform.derivative(first_time + steps) * (steps <= stop)
            )
        return Filtered.of(waveform, bandwidth, last_time)

    return [
        Shot(
            [
                dipole._replace(waveform=filtered(dipole.waveform, dipole.stop, dipole.first_time), stop=math.inf)
                for dipole in shot.dipoles
            ],
            _filtered_probes(shot.probes, bandwidth, scene.grid.time_step),
        )
        for shot in shots
    ]


def filter_remark(scene: Scene, shots: Sequence[Shot], bandwidth: float | None) -> str:
    """What to add to a refusal for want of a time window: that the filter is to blame, or that it would help."""
    if bandwidth:
        return f". The filter makes each echo begin up to {with_unit(REACH / bandwidth, 's', 2)} sooner"
    stopped = (dipole for shot in shots for dipole in shot.dipoles if dipole.stop < dipole.waveform.support[1])
    return next(
        (f". To judge the stop as it is, {_grid_limits(scene, shots).advice(dipole.waveform)}" for dipole in stopped),
        "",
    )


def _filtered_probes(probes: Sequence[Probe], bandwidth: float, time_step: float) -> list[Probe]:
    """The probes after the filter. A model's solver records from the start of its run, when all is at rest."""
    filters = [TraceFilter(probe.times, bandwidth, float(probe.times[0])) for probe in probes]
    filtered = [
        probe._replace(times=low_pass.times, values=low_pass(probe.values), defect=instability_defect(probe.values))
        for probe, low_pass in zip(probes, filters, strict=True)
    ]
    for probe, low_pass, after in zip(probes, filters, filtered, strict=True):
        if probe.times[1] - probe.times[0] > 1.5 * time_step and not after.defect:
            # A component that vanishes is compared with the strongest one of its field.
            field = probe.receiver, probe.component[0]
            siblings = (other.values for other in filtered if (other.receiver, other.component[0]) == field)
            if low_pass.may_alias(probe.values, max(np.abs(sibling).max() for sibling in siblings)):
                raise aliasing_error(f"{probe.receiver}.{probe.component}")
    return filtered


def _grid_limits(scene: Scene, shots: Sequence[Shot]) -> GridLimits:
    """The limits on the bandwidth, taking the slowest medium of any box for the medium on the waves' path."""
    grid, (dipoles, probes) = scene.grid, next(shot for shot in shots if shot.probes)
    media = [scene.default_medium, *(solid.medium for solid in scene.solids if solid.is_box and solid.medium)]
    speeds = [medium.speed for medium in media if not medium.pec]
    offsets = [(probe.position - dipole.position)[grid.axes] for probe in probes for dipole in dipoles]
    path, t = max(float(np.linalg.norm(offsets, axis=1).max()), grid.cell_size), probes[0].times
    duration = float(t[-1]) - start_time(dipoles[0].waveform) - path / max(speeds)
    return GridLimits(grid.cell_size, min(speeds), path, float(t[1] - t[0]), duration)
