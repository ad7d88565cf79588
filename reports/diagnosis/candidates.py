"""Which causes to try on a run, and the extra penalty of the less common ones."""

import itertools
from collections.abc import Iterator

import numpy as np

from ...analytic.problem.constants import FloatArray
from .causes import (
    BoundaryRise,
    Cause,
    Conductivity,
    DerivativeFault,
    Permeability,
    Permittivity,
    PulseWidening,
    ReceiverMove,
    ReceiverRounding,
    ScaleFault,
    ShiftFault,
    SourceRise,
    Staggering,
    TimeStretch,
    TraceFault,
    UnaveragedBoundary,
)
from .nearby_problems import Vector, as_vectors, width_parameter
from .observations import Observations

#: The number of media, from the top, whose constants and boundaries are perturbed. Deeper ones barely affect a trace.
MAX_MEDIA = 5
# The longest recorded duration, in time scales of the pulse, for which a conductivity is tried in lossless ground. For
# longer traces, a single exact solution with loss would take longer than the rest of the diagnosis.
_MAX_DURATION_WITH_LOSS = 300.0


def trace_faults(observed: Observations) -> list[TraceFault]:
    """The candidate faults in the recorded values: a wrong amplitude, a time shift and a time derivative.

    Each is tried on all traces, on each field, on each component, on each receiver and on each single trace. Where
    several of these groups hold the same traces, only the first is kept.
    """
    keys = [channel.key for channel in observed.channels]
    penalties = {("", ""): 0.0, ("", "H"): 0.1, ("", "E"): 0.3}
    penalties |= {("", component): 0.5 for _, component in keys} | {(receiver, ""): 1.0 for receiver, _ in keys}
    penalties |= dict.fromkeys(keys, 1.0)
    scopes_by_rows: dict[tuple[int, ...], tuple[str, str, float]] = {}
    for (receiver, component), penalty in penalties.items():
        scope = TraceFault((), receiver, component)
        rows = tuple(index for index, key in enumerate(keys) if scope.covers(*key))
        if not observed.vanishes[list(rows)].all():
            scopes_by_rows.setdefault(rows, (receiver, component, penalty))
    return [
        kind(rows, receiver, component, extra_penalty=penalty)
        for kind in (ScaleFault, ShiftFault, DerivativeFault)
        for rows, (receiver, component, penalty) in scopes_by_rows.items()
    ]


def run_faults(observed: Observations, cell_size: float | None, *, are_nodes_known: bool) -> Iterator[Cause]:
    """The faults of the whole run that are worth trying: in its media, pulse, time step and geometry.

    If the solver's input file gives the positions of its nodes, misplaced receivers and components are not tried.
    """
    case, length = observed.case, observed.length_scale
    duration = max(observed.t.max() - case.source.waveform.delay / observed.time_scale, 1.0)
    can_solve_layered = not case.stack.is_two_lossless_media or (
        case.source.is_smooth and duration < _MAX_DURATION_WITH_LOSS
    )
    for index, medium in enumerate(case.media[:MAX_MEDIA]):
        is_vacuum = medium.eps_r == 1 and medium.is_lossless
        yield Permittivity(index, extra_penalty=1.0 * (is_vacuum and not index))
        if index or medium.mu_r != 1:
            yield Permeability(index, extra_penalty=1.0 * (medium.mu_r == 1))
        if can_solve_layered and (index or not is_vacuum):
            yield Conductivity(
                index, medium.permittivity / observed.time_scale / 3, extra_penalty=0.0 if medium.sigma else 0.7
            )
    if all(width_parameter(source.waveform) for channel in observed.channels for source in channel.sources):
        yield PulseWidening(extra_penalty=0.5)
    yield TimeStretch(max(float(np.abs(observed.t).max()) / 2, 1.0), extra_penalty=0.5)
    yield SourceRise(length)
    boundary_count = len(case.stack.boundaries)
    yield BoundaryRise(length, tuple(range(boundary_count)))
    # An unaveraged boundary is modelled by a thin film, so it needs the solution for layers.
    if can_solve_layered and 1 < len(case.media) <= MAX_MEDIA:
        between_media = tuple(range(len(case.media) - 1))
        yield UnaveragedBoundary(length, between_media, is_tangential=True, extra_penalty=0.1)
        yield UnaveragedBoundary(length, between_media, is_tangential=False, extra_penalty=0.3)
    if boundary_count > 1:
        yield from (
            BoundaryRise(length, (index,), extra_penalty=0.2) for index in range(min(boundary_count, MAX_MEDIA - 1))
        )
    if not are_nodes_known:
        yield from _staggerings(observed, np.zeros(3))
        if cell_size and (rounding := _rounding_offsets(observed, cell_size)).any():
            yield ReceiverRounding(length, as_vectors(rounding), extra_penalty=0.3)
            yield from _staggerings(observed, rounding)
        yield from _receiver_moves(observed)


def radial_directions(observed: Observations) -> FloatArray:
    """The horizontal unit vectors (channel, 3) that point away from the source."""
    x, y, _ = np.array([channel.receiver.position for channel in observed.channels]).T
    _, cosine, sine = observed.case.source.polar(x, y)
    return np.stack([cosine, sine, 0 * x], axis=1)


def _rounding_offsets(observed: Observations, cell_size: float) -> FloatArray:
    """The vectors (channel, 3), in cells, from each receiver to the nearest node of a grid through the origin."""
    positions = np.array([channel.receiver.position for channel in observed.channels]) / cell_size
    return np.asarray((positions.round() - positions).round(3))


def _staggerings(observed: Observations, rounding: FloatArray) -> Iterator[Staggering]:
    """A fault for each layout of a Yee cell whose index point is the receiver's position plus `rounding` (cells).

    Along each axis, the parallel component of E and the two transverse ones of H lie half a cell from the other three.
    In the usual layout they are ahead of the index point, and the others are on it.
    """
    source, components = observed.case.source, [channel.component for channel in observed.channels]
    # Each axis is keyed by the suffixes of the components that are parallel to it.
    axes = {"z": np.array([0.0, 0.0, 1.0])}
    if any(name[1:] in ("r", "phi") for name in components) or all(channel.receiver.r for channel in observed.channels):
        axes["rx"] = radial_directions(observed)
    else:
        axes |= {"x": np.array([1.0, 0.0, 0.0])} | ({} if source.is_line else {"y": np.array([0.0, 1.0, 0.0])})
    # The extra penalty of each layout along one axis, keyed by the offsets (cells) of the two groups of components.
    penalties = {(0.5, 0.0): 0.0, (-0.5, 0.0): 0.3, (0.0, 0.5): 0.3, (0.0, -0.5): 0.3}
    distinct: dict[tuple[Vector, ...], float] = {}
    choices = itertools.product(penalties, repeat=len(axes))
    for layouts in sorted(choices, key=lambda choice: sum(penalties[layout] for layout in choice)):
        offsets = np.zeros((len(components), 3)) + rounding
        for (suffixes, direction), (first_offset, second_offset) in zip(axes.items(), layouts, strict=True):
            is_in_first_group = [(name[1:] in suffixes) == (name[0] == "E") for name in components]
            offsets += np.where(is_in_first_group, first_offset, second_offset)[:, None] * direction
        if offsets.any() and "Pi" not in components:
            distinct.setdefault(as_vectors(offsets), sum(penalties[layout] for layout in layouts))
    yield from (
        Staggering(observed.length_scale, offsets, extra_penalty=penalty) for offsets, penalty in distinct.items()
    )


def _receiver_moves(observed: Observations) -> Iterator[ReceiverMove]:
    """A vertical and a radial move of each receiver, and of all receivers together."""
    names = np.array([channel.receiver.name for channel in observed.channels])
    receivers = list(dict.fromkeys(names.tolist()))
    for name in [*receivers, ""] if len(receivers) > 1 else receivers:
        is_moved = ((names == name) | (not name))[:, None]
        for is_vertical, direction in (True, np.array([0.0, 0.0, 1.0])), (False, radial_directions(observed)):
            yield ReceiverMove(
                observed.length_scale, as_vectors(is_moved * direction), name, is_vertical, extra_penalty=1.0
            )
