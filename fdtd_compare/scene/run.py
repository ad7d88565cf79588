"""A scene and its shots as a run to be judged, with each component at its own place and time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.errors import InputError, NotApplicableError
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.sources import Source
from ...analytic.problem.traces import Traces
from ..recording import PlacedSource, Recording, Run
from .absorbers import Absorbers, Observation
from .background import Background, backgrounds
from .blocks import Blocks
from .model import Dipole, Probe, Scene, Shot
from .placement import Placement
from .resolution import path_cell_size
from .windows import TimeWindows

# In cells. The grid rounds the source, the receiver and the boundary to its nodes, and staggers the components.
_DISPLACEMENT = 2.0

# Traces that share their sources, their component and their times are one recording.
_Groups = dict[tuple[tuple[PlacedSource, ...], str, bytes], list[tuple[Receiver, Probe]]]


def scene_run(scene: Scene, shots: Sequence[Shot]) -> Run:
    """The run in which these `shots` were recorded: one, or one for each trace of a B-scan.

    Its recordings keep the solver's names and axes, and hold whole traces. Their `ends` say how much is judged.
    A model that leaves nothing to judge raises a NotApplicableError, with the cause and a remedy.
    """
    if not (shots and all(each.dipoles for each in shots)):
        raise InputError("has no source; add a dipole to the model")
    if not any(each.probes for each in shots):
        raise InputError("has no receiver with a component of the field; add one to the model")
    dipole = shots[len(shots) // 2].dipoles[0]
    grounds = backgrounds(Blocks(scene, dipole.position), dipole)
    try:
        return _run_over(next(grounds), scene, shots)
    except NotApplicableError:
        # Another reading of the ground may leave something to judge. If none does, the first refusal is the clearest.
        with suppress(InputError):
            for ground in grounds:
                with suppress(NotApplicableError):
                    return _run_over(ground, scene, shots)
        raise


def _run_over(ground: Background, scene: Scene, shots: Sequence[Shot]) -> Run:
    """The run with this `ground` as its background."""
    placement, windows = Placement(ground), TimeWindows(ground)
    groups: _Groups = defaultdict(list)
    scans: dict[str, dict[int, str]] = defaultdict(dict)
    observations: dict[str, Observation] = {}
    for number, (dipoles, probes) in enumerate(shots, 1):
        origin = dipoles[0].position
        for dipole in dipoles:
            placement.check_dipole(dipole)
        sources = tuple(_source(each, dipoles[0], ground) for each in dipoles)
        for receiver, own in _by_receiver(probes).items():
            name = f"{receiver}_trace{number}" if len(shots) > 1 else receiver
            if not placement.accept_receiver(name, own, dipoles):
                continue
            observations[name] = own, [(dipole, each.source) for dipole, each in zip(dipoles, sources, strict=True)]
            windows.add(name, *observations[name])
            scans[receiver][number] = name
            for probe in own:
                x, y, z = ground.case_position(probe.position, origin)
                groups[sources, probe.component, probe.times.tobytes()].append((Receiver(name, x=x, y=y, z=z), probe))
    warnings = [*placement.warnings(), *windows.warnings()]
    nodes = [each.position for shot in shots for each in shot.dipoles]
    nodes += [each.position for own, _ in observations.values() for each in own]
    return Run(
        list(_recordings(groups, ground, windows.ends, scene.title)),
        path_cell_size(ground, np.array(nodes)),
        scene.grid.time_step,
        warnings,
        faults=[*ground.faults(), *Absorbers(scene.absorbers, ground).faults(observations, windows.ends)],
        displacement=_DISPLACEMENT * scene.grid.cell_size,
        scans=dict(scans) if len(shots) > 1 else {},
    )


def _by_receiver(probes: Sequence[Probe]) -> dict[str, list[Probe]]:
    found = defaultdict(list)
    for probe in probes:
        found[probe.receiver].append(probe)
    return found


def _source(dipole: Dipole, first: Dipole, ground: Background) -> PlacedSource:
    """A dipole in the case's frame, whose z axis passes through the `first` dipole."""
    x, y, height = ground.case_position(dipole.position, first.position)
    source = Source(
        height=height,
        waveform=dipole.waveform,
        # The sign goes with the amplitude, so that the direction is along an axis of the case.
        amplitude=dipole.amplitude * ground.rotation[:, dipole.axis].sum(),
        quantity="current",
        kind=dipole.kind,
        direction=np.abs(ground.rotation[:, dipole.axis]).tolist(),
        shape="point" if ground.blocks.grid.invariant_axis is None else "line",
    )
    return PlacedSource(source, x, y)


def _recordings(groups: _Groups, ground: Background, ends: Mapping[str, float], title: str) -> Iterator[Recording]:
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
            others=tuple(others),
            rotation=None if np.array_equal(ground.rotation, np.eye(3)) else ground.rotation,
            ends={each.name: ends[each.name] for each in receivers if each.name in ends},
        )
