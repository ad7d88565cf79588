"""Which causes to try on a run, and the extra penalty of the less common ones."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from . import causes
from .nearby_problems import MAX_MEDIA, as_vectors, width_parameter
from .observations import Observations

# The limits on the logarithm of an amplitude factor, which keep its square within the range of a double.
_SCALE_LIMITS = (-230.0, 230.0)
# Reading the fields at grid nodes implies a cell size, which must be within this factor of any known cell size.
_MAX_CELL_SIZE_RATIO = 1.6


def candidate_causes(observed: Observations) -> list[causes.Cause]:
    """The faults that are worth trying. A solver's model states its nodes, its time step and its scheme."""
    in_any_run = [*_trace_faults(observed), *_ground_faults(observed), *_source_faults(observed)]
    if not observed.time_step:
        return [*in_any_run, *_solver_faults(observed)]
    # The echo of a staircased cylinder comes a little early, which a move of the source or the ground would mimic.
    mimics = (causes.SourceRise, causes.BoundaryRise) if observed.case.cylinders else ()
    return [cause for cause in in_any_run if not isinstance(cause, mimics)]


def peak_normalisations(observed: Observations) -> dict[causes.Cause, float]:
    """A factor for each trace, with its value, if the user has plainly divided each by its own peak."""
    peaks = np.abs(observed.values).max(axis=1)
    scopes = {channel.key: _rows_in(observed, *channel.key) for channel in observed.channels}
    return {
        causes.ScaleFault(*key, rows=rows, limits=_SCALE_LIMITS): math.log(peaks[rows[0]])
        for key, rows in scopes.items()
        if observed.are_peak_normalised and peaks[rows[0]] and not observed.vanishes[rows[0]]
    }


def _rows_in(observed: Observations, receiver: str, component: str) -> tuple[int, ...]:
    scope = causes.TraceFault(receiver, component)
    return tuple(row for row, channel in enumerate(observed.channels) if scope.covers(*channel.key))


def _trace_faults(observed: Observations) -> Iterator[causes.Cause]:
    """A factor, shift and derivative of all traces, a field or a component, and a factor of a receiver or a trace."""
    keys = [channel.key for channel in observed.channels]
    penalties = {("", ""): 0.0, ("", "H"): 0.1, ("", "E"): 0.3} | {("", component): 0.5 for _, component in keys}
    penalties |= {(receiver, ""): 1.0 for receiver, _ in keys} | dict.fromkeys(keys, 1.0)
    tried = set()
    for scope, penalty in penalties.items():
        if (rows := _rows_in(observed, *scope)) in tried or observed.vanishes[list(rows)].all():
            continue
        tried.add(rows)
        yield causes.ScaleFault(*scope, rows=rows, extra_penalty=penalty, limits=_SCALE_LIMITS)
        if not scope[0]:
            yield causes.ShiftFault(*scope, rows=rows, extra_penalty=penalty, limits=(-math.inf, math.inf))
            yield causes.DerivativeFault(*scope, rows=rows, extra_penalty=penalty)


def _ground_faults(observed: Observations) -> Iterator[causes.Cause]:
    case, length = observed.case, observed.length_scale
    for index, medium in enumerate(case.media[:MAX_MEDIA]):
        is_air = not index and medium.eps_r == 1 and medium.is_lossless
        yield causes.MediumFault(index, "eps_r", extra_penalty=1.0 * is_air, limits=(-4.5, 4.5))
        if not is_air:
            yield causes.MediumFault(index, "mu_r", extra_penalty=1.0 * (medium.mu_r == 1), limits=(-4.5, 4.5))
            # The offset is the least conductivity that changes a trace appreciably.
            offset = medium.permittivity / observed.time_scale / 3
            limits = -math.log1p(medium.sigma / offset), 6.0
            yield causes.MediumFault(index, "sigma", offset, extra_penalty=0.0 if medium.sigma else 0.7, limits=limits)
        for pole in range(len(medium.poles)):
            yield causes.PoleFault(index, pole, is_weakened=True, limits=(-6.0, 1.0))
            yield causes.PoleFault(index, pole, is_weakened=False)
    boundaries = tuple(range(len(case.stack.boundaries)))
    yield causes.BoundaryRise(length, boundaries)
    if len(boundaries) > 1:
        yield from (causes.BoundaryRise(length, (index,), extra_penalty=0.2) for index in boundaries[: MAX_MEDIA - 1])
    if 1 < len(case.media) <= MAX_MEDIA:
        between_media = boundaries[: len(case.media) - 1]
        for is_tangential, penalty in (True, 0.1), (False, 0.3):
            yield causes.UnaveragedBoundary(
                length, between_media, is_tangential, extra_penalty=penalty, limits=(-0.7, 0.7)
            )
    if case.cylinders:
        yield causes.CylinderGrowth(length, extra_penalty=-0.5)  # every staircase has it


def _source_faults(observed: Observations) -> Iterator[causes.Cause]:
    if all(width_parameter(source.waveform) for channel in observed.channels for source in channel.sources):
        yield causes.PulseWidening(extra_penalty=0.5, limits=(-1.2, 1.2))
    yield causes.SourceRise(observed.length_scale)


def _solver_faults(observed: Observations) -> Iterator[causes.Cause]:
    """The faults that a solver may have if only its traces are known."""
    source = observed.case.source
    yield causes.TimeStretch(max(float(np.abs(observed.t).max()) / 2, 1.0), extra_penalty=0.5)
    yield causes.WaveSpeed(limits=(-0.3, 0.3), extra_penalty=0.5)
    yield causes.Blur(limits=(0.0, 6.0), extra_penalty=0.5)
    if observed.are_smooth:
        yield _damping(observed)
    for name, part in zip("xyz", source.axis, strict=True):
        if abs(part) != 1:
            yield causes.OtherSource("direction", name)
    yield causes.OtherSource("shape", "point" if source.is_line else "line")
    yield from _node_samplings(observed)
    yield from _receiver_faults(observed)


def _damping(observed: Observations) -> causes.Damping:
    """The damping of a first-order scheme, with its coefficients fitted to the source's current."""
    source, unit = observed.case.source, observed.time_scale
    t = np.linspace(source.waveform.support[0], min(source.waveform.support[1], observed.t.max() * unit), 400)
    terms = np.transpose([source.signal(t, order) * unit**order for order in (1, 2, 0)])
    centre, a, b = np.linalg.lstsq(terms, terms[:, 0] * t / unit)[0].tolist()
    travel_time = float(np.mean([pulses[0][0].travel for pulses in observed.pulses])) / unit
    return causes.Damping(centre, a, b, travel_time, limits=(0.0, 1.0))


def _node_samplings(observed: Observations) -> Iterator[causes.NodeSampling]:
    """A fault for each layout of a Yee cell at the receiver, or at the nearest node of a grid through the origin.

    Along each axis, the parallel component of E and the two transverse ones of H lie half a cell from the other three.
    In the usual layout they are ahead of the cell's index point, and the others are on it.
    """
    components, length = [channel.component for channel in observed.channels], observed.length_scale
    limits, index_points = (1e-3, 6.0), [np.zeros_like(observed.positions)]
    if size := observed.cell_size:
        limits = size / length / _MAX_CELL_SIZE_RATIO, size / length * _MAX_CELL_SIZE_RATIO
        if (rounding := ((observed.positions / size).round() - observed.positions / size).round(3)).any():
            yield causes.NodeSampling(length, as_vectors(rounding), False, extra_penalty=0.3, limits=limits)
            index_points.append(rounding)
    # Each axis is keyed by the suffixes of the components that are parallel to it.
    axes = {"z": np.eye(3)[2]}
    if any(name[1:] in ("r", "phi") for name in components) or all(channel.receiver.r for channel in observed.channels):
        axes["rx"] = observed.radial_directions
    else:
        axes |= {"x": np.eye(3)[0]} | ({} if observed.case.source.is_line else {"y": np.eye(3)[1]})
    # A layout along one axis is the offsets (cells) of the two groups of components.
    layouts = itertools.product([(0.5, 0.0), (-0.5, 0.0), (0.0, 0.5), (0.0, -0.5)], repeat=len(axes))
    staggerings = []
    for offsets, layout in itertools.product(index_points, layouts):
        moves = (
            np.where([(name[1:] in suffixes) == (name[0] == "E") for name in components], *pair)[:, None] * direction
            for (suffixes, direction), pair in zip(axes.items(), layout, strict=True)
        )
        if (staggering := np.sum(list(moves), axis=0)).any() and "Pi" not in components:
            staggerings.append(causes.NodeSampling(length, as_vectors(offsets + staggering), True, limits=limits))
    yield from dict.fromkeys(staggerings)


def _receiver_faults(observed: Observations) -> Iterator[causes.Cause]:
    """A move of each receiver and of all, the exchange of each pair, and a mirror image in each coordinate."""
    names, positions = np.array([channel.receiver.name for channel in observed.channels]), observed.positions
    places = dict(zip(names.tolist(), positions, strict=True))
    directions = {"z": np.eye(3)[2], "r": observed.radial_directions}
    moves = list(itertools.product([*places, ""] if len(places) > 1 else places, directions))
    if np.ptp(directions["r"], axis=0).any():  # a source that has moved sideways then changes each range differently
        directions |= {"x": np.eye(3)[0], "y": np.eye(3)[1]}
        moves += [("", "x")] + [("", "y")] * (not observed.case.source.is_line)
    for name, coordinate in moves:
        is_moved = (names == name) | (not name)
        offsets, rows = as_vectors(is_moved[:, None] * directions[coordinate]), tuple(np.flatnonzero(is_moved).tolist())
        move = causes.ReceiverMove(observed.length_scale, offsets, name, coordinate, rows=rows, extra_penalty=1.0)
        # To lower all the receivers is to raise both the source and the ground, so the two must score alike.
        yield replace(move, counts_as=2, extra_penalty=0.0) if coordinate == "z" and not name else move
    for one, other in itertools.combinations(places, 2):
        signs = (names == one) * 1.0 - (names == other)
        offsets, rows = as_vectors(np.outer(signs, places[other] - places[one])), tuple(np.flatnonzero(signs).tolist())
        yield causes.ReceiverMixUp(1.0, offsets, receivers=(one, other), rows=rows)
    for name, axis in zip("xyz", np.eye(3), strict=True):
        if (reflection := -2 * positions * axis).any():
            yield causes.ReceiverMixUp(1.0, as_vectors(reflection), mirrored=name)
