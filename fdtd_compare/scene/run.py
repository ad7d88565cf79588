"""Converts a scene and its shots to a run to be judged, with each component at its own Yee position and times."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.errors import InputError, NotApplicableError
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.sources import Source
from ...analytic.problem.traces import Traces
from ..recording import PlacedSource, Recording, Run, Scatterers
from .abrupt_sources import band_limited, filter_remark
from .absorbers import Absorbers
from .background import Background, backgrounds
from .blocks import Blocks
from .discs import Discs
from .layout import ModelLayout
from .model import Dipole, Observation, Probe, Scene, Shot
from .placement import Placement
from .resolution import path_cell_size
from .targets import Targets
from .windows import ShortWindowError, TimeWindows

# How far, in cells, a solver's grid may move a source or a receiver from where the user's model puts it. The grid
# rounds the source, the receiver and the boundary to its nodes, and staggers the components.
_DISPLACEMENT = 2.0

# Traces grouped by their sources, their component and their sample times. Each group becomes one recording.
_Groups = dict[tuple[tuple[PlacedSource, ...], str, bytes], list[tuple[Receiver, Probe]]]


def scene_run(scene: Scene, shots: Sequence[Shot], bandwidth: float | None = None) -> Run:
    """The run in which these `shots` were recorded: a single shot, or one for each trace of a B-scan.

    Its recordings keep the solver's names and axes, and hold whole traces; their `ends` say how much of each is judged.
    A model that leaves nothing to judge raises a NotApplicableError, with the cause and a remedy. With a
    `bandwidth` (Hz), the traces and the sources are low-passed first.
    """
    if not (shots and all(shot.dipoles for shot in shots)):
        raise InputError("has no source; add a dipole to the model")
    if not any(shot.probes for shot in shots):
        raise InputError("has no receiver with a component of the field; add one to the model")
    judged_shots = band_limited(scene, shots, bandwidth)
    try:
        return _run_over_best_ground(scene, judged_shots)
    except ShortWindowError as error:
        raise NotApplicableError(f"{error}{filter_remark(scene, shots, bandwidth)}") from None


def _run_over_best_ground(scene: Scene, shots: Sequence[Shot]) -> Run:
    """The run against flat ground if that leaves something to judge, and otherwise with the echo of any cylinders."""
    dipole = shots[len(shots) // 2].dipoles[0]
    blocks = Blocks(scene, dipole.position)
    try:
        return _first_run(backgrounds(blocks, dipole), scene, shots, judges_cylinders=False)
    except NotApplicableError:
        # The flat ground alone leaves nothing to judge. With the cylinders' exact echo, the traces may be judged whole.
        if any(solid.disc_centre is not None for solid in scene.solids):
            with suppress(InputError):
                return _first_run(backgrounds(blocks, dipole), scene, shots, judges_cylinders=True)
        raise


def _first_run(grounds: Iterator[Background], scene: Scene, shots: Sequence[Shot], *, judges_cylinders: bool) -> Run:
    """The run over the first of the candidate `grounds` that leaves something to judge."""
    try:
        return _run_over(next(grounds), scene, shots, judges_cylinders=judges_cylinders)
    except NotApplicableError:
        # If no other candidate leaves anything to judge either, the first error is the clearest.
        with suppress(InputError):
            for ground in grounds:
                with suppress(NotApplicableError):
                    return _run_over(ground, scene, shots, judges_cylinders=judges_cylinders)
        raise


def _run_over(ground: Background, scene: Scene, shots: Sequence[Shot], *, judges_cylinders: bool) -> Run:
    """The run with this `ground` as its background. If it `judges_cylinders`, their echo ends no time window."""
    placement = Placement(ground)
    groups: _Groups = defaultdict(list)
    scans: dict[str, dict[int, str]] = defaultdict(dict)
    observations: dict[str, Observation] = {}
    source_x: dict[str, float] = {}
    for number, (dipoles, probes) in enumerate(shots, 1):
        origin = dipoles[0].position
        for dipole in dipoles:
            placement.check_dipole(dipole)
        sources = tuple(_source(dipole, dipoles[0], ground) for dipole in dipoles)
        for receiver, receiver_probes in _by_receiver(probes).items():
            name = f"{receiver}_trace{number}" if len(shots) > 1 else receiver
            if not placement.accept_receiver(name, receiver_probes, dipoles):
                continue
            observations[name] = (
                receiver_probes,
                [(dipole, placed.source) for dipole, placed in zip(dipoles, sources, strict=True)],
            )
            source_x[name] = ground.case_position(origin, shots[0].dipoles[0].position)[0]
            scans[receiver][number] = name
            for probe in receiver_probes:
                x, y, z = ground.case_position(probe.position, origin)
                groups[sources, probe.component, probe.times.tobytes()].append((Receiver(name, x=x, y=y, z=z), probe))
    warnings = placement.warnings()
    nodes = [dipole.position for shot in shots for dipole in shot.dipoles]
    nodes += [probe.position for receiver_probes, _ in observations.values() for probe in receiver_probes]
    discs = Discs(ground, np.array(nodes))
    judges_cylinders = judges_cylinders and bool(discs.cylinders)
    other_targets = Targets(ground, discs.accounted_for if discs.cylinders else ())
    windows = echo_windows = TimeWindows(ground, other_targets, observations)
    if discs.cylinders and not judges_cylinders:
        windows = TimeWindows(ground, Targets(ground), observations)
    if judges_cylinders:
        warnings.append(
            "the echo can arrive before the centre of the pulse, so the traces are judged against the total field, and "
            "the error of the cylinders' staircase counts"
        )
    warnings += [*windows.warnings(list(discs.warnings(other_targets.labels))), *discs.erased_warnings()]
    warnings += ground.blocks.erased_warnings()
    scatterers = Scatterers(discs.cylinders, source_x, echo_windows.ends, echo_windows.echo_starts, judges_cylinders)
    return Run(
        list(_recordings(groups, ground, windows.ends, scatterers, scene.title)),
        path_cell_size(ground, np.array(nodes)),
        scene.grid.time_step,
        warnings,
        faults=[*ground.faults(), *Absorbers(scene, ground).faults(observations, windows.ends)],
        displacement=_DISPLACEMENT * scene.grid.cell_size,
        scans=dict(scans) if len(shots) > 1 else {},
        layout=ModelLayout(scene, shots, ground),
    )


def _by_receiver(probes: Sequence[Probe]) -> dict[str, list[Probe]]:
    grouped = defaultdict(list)
    for probe in probes:
        grouped[probe.receiver].append(probe)
    return grouped


def _source(dipole: Dipole, first: Dipole, ground: Background) -> PlacedSource:
    """A dipole as a source in the case's frame, whose z axis passes through the `first` dipole."""
    x, y, height = ground.case_position(dipole.position, first.position)
    source = Source(
        height=height,
        waveform=dipole.waveform,
        # The amplitude carries the sign, so that the direction is along a positive axis of the case.
        amplitude=dipole.amplitude * ground.rotation[:, dipole.axis].sum(),
        quantity="current",
        kind=dipole.kind,
        direction=np.abs(ground.rotation[:, dipole.axis]).tolist(),
        shape="point" if ground.blocks.grid.invariant_axis is None else "line",
    )
    return PlacedSource(source, x, y)


def _recordings(
    groups: _Groups, ground: Background, ends: Mapping[str, float], scatterers: Scatterers, title: str
) -> Iterator[Recording]:
    """A recording for each group of traces, in the order of their components' names."""
    stack = ground.stack
    for ((first, *others), component, _), group in sorted(groups.items(), key=lambda item: item[0][1]):
        t, receivers = group[0][1].times, [receiver for receiver, _ in group]
        case = Case(
            upper=stack.upper,
            layers=stack.layers,
            lower=stack.lower,
            source=first.source,
            receivers=receivers,
            times=t,
            title=title,
        )
        yield Recording(
            case,
            Traces(t, {(receiver.name, component): probe.values for receiver, probe in group}),
            other_sources=tuple(others),
            rotation=None if np.array_equal(ground.rotation, np.eye(3)) else ground.rotation,
            ends={receiver.name: ends[receiver.name] for receiver in receivers if receiver.name in ends},
            scatterers=scatterers,
            defects={(receiver.name, component): probe.defect for receiver, probe in group},
        )
