"""The causes that are worth trying on some evidence, and how rare each is."""

import itertools
from collections.abc import Iterator

import numpy as np

from ...analytic.problem.constants import FloatArray
from .causes import (
    BoundaryRise,
    Cause,
    Conductivity,
    Derivative,
    Permeability,
    Permittivity,
    ReceiverMove,
    Rounding,
    Scale,
    Shift,
    SourceRise,
    Staggering,
    TimeStretch,
    TraceFault,
    Unaveraged,
    Widening,
)
from .nearby_problems import Vector, vectors, width_parameter
from .observations import Evidence

#: Of the media and the boundaries, from the top. Waves from deeper ones say little.
MOST_MEDIA = 5
# In time scales. Beyond this, one solve for loss in lossless ground would take longer than the rest of the diagnosis.
_LONGEST_WITH_LOSS = 300.0


def trace_faults(evidence: Evidence) -> list[TraceFault]:
    """A factor, a delay and a derivative: for all traces, and for each field, component, receiver and trace."""
    keys = [each.key for each in evidence.channels]
    scopes = {("", ""): 0.0, ("", "H"): 0.1, ("", "E"): 0.3}
    scopes |= {("", component): 0.5 for _, component in keys} | {(receiver, ""): 1.0 for receiver, _ in keys}
    scopes |= dict.fromkeys(keys, 1.0)
    found: dict[tuple[int, ...], tuple[str, str, float]] = {}
    for (receiver, component), rarity in scopes.items():
        scope = TraceFault((), receiver, component)
        rows = tuple(index for index, key in enumerate(keys) if scope.covers(*key))
        if not evidence.vanishes[list(rows)].all():
            found.setdefault(rows, (receiver, component, rarity))
    return [
        kind(rows, receiver, component, rarity=rarity)
        for kind in (Scale, Shift, Derivative)
        for rows, (receiver, component, rarity) in found.items()
    ]


def run_faults(evidence: Evidence, cell_size: float | None, *, are_nodes_known: bool) -> Iterator[Cause]:
    """The faults of a whole run to try. If a model says where its nodes are, no receiver or component is misplaced."""
    case, length = evidence.case, evidence.length
    duration = max(evidence.t.max() - case.source.waveform.delay / evidence.unit, 1.0)
    may_lose = not case.stack.is_simple or (case.source.is_smooth and duration < _LONGEST_WITH_LOSS)
    for index, medium in enumerate(case.media[:MOST_MEDIA]):
        is_vacuum = medium.eps_r == 1 and medium.is_lossless
        yield Permittivity(index, rarity=1.0 * (is_vacuum and not index))
        if index or medium.mu_r != 1:
            yield Permeability(index, rarity=1.0 * (medium.mu_r == 1))
        if may_lose and (index or not is_vacuum):
            yield Conductivity(index, medium.permittivity / evidence.unit / 3, rarity=0.0 if medium.sigma else 0.7)
    if width_parameter(case.source.waveform):
        yield Widening(rarity=0.5)
    yield TimeStretch(max(float(np.abs(evidence.t).max()) / 2, 1.0), rarity=0.5)
    yield SourceRise(length)
    count = len(case.stack.boundaries)
    yield BoundaryRise(length, tuple(range(count)))
    if may_lose and 1 < len(case.media) <= MOST_MEDIA:
        between_media = tuple(range(len(case.media) - 1))
        yield Unaveraged(length, between_media, is_tangential=True, rarity=0.1)
        yield Unaveraged(length, between_media, is_tangential=False, rarity=0.3)
    if count > 1:
        yield from (BoundaryRise(length, (index,), rarity=0.2) for index in range(min(count, MOST_MEDIA - 1)))
    if not are_nodes_known:
        yield from _staggerings(evidence, np.zeros(3))
        if cell_size and (rounding := _rounding(evidence, cell_size)).any():
            yield Rounding(length, vectors(rounding), rarity=0.3)
            yield from _staggerings(evidence, rounding)
        yield from _receiver_moves(evidence)


def outward(evidence: Evidence) -> FloatArray:
    """For each channel, the horizontal unit vector that points away from the source."""
    x, y, _ = np.array([each.receiver.position for each in evidence.channels]).T
    _, cosine, sine = evidence.case.source.polar(x, y)
    return np.stack([cosine, sine, 0 * x], axis=1)


def _rounding(evidence: Evidence, cell_size: float) -> FloatArray:
    """The way from each channel to the nearest point of a grid through the origin, in cells."""
    places = np.array([each.receiver.position for each in evidence.channels]) / cell_size
    return np.asarray((places.round() - places).round(3))


def _staggerings(evidence: Evidence, rounding: FloatArray) -> Iterator[Staggering]:
    """The layouts of a Yee cell. Along each axis, the E along it and the H across it lie half a cell from the rest.

    Usually those three are ahead of the point that indexes the cell, and the rest on it. That point is the
    receiver's, moved by the `rounding`, in cells.
    """
    source, components = evidence.case.source, [each.component for each in evidence.channels]
    axes = {"z": np.array([0.0, 0.0, 1.0])}
    if any(name[1:] in ("r", "phi") for name in components) or all(each.receiver.r for each in evidence.channels):
        axes["rx"] = outward(evidence)
    else:
        axes |= {"x": np.array([1.0, 0.0, 0.0])} | ({} if source.is_line else {"y": np.array([0.0, 1.0, 0.0])})
    layouts = {(0.5, 0.0): 0.0, (-0.5, 0.0): 0.3, (0.0, 0.5): 0.3, (0.0, -0.5): 0.3}
    found: dict[tuple[Vector, ...], float] = {}
    choices = itertools.product(layouts, repeat=len(axes))
    for chosen in sorted(choices, key=lambda each: sum(layouts[one] for one in each)):
        ways = np.zeros((len(components), 3)) + rounding
        for (names, vector), (between, rest) in zip(axes.items(), chosen, strict=True):
            is_between = [(name[1:] in names) == (name[0] == "E") for name in components]
            ways += np.where(is_between, between, rest)[:, None] * vector
        if ways.any() and "Pi" not in components:
            found.setdefault(vectors(ways), sum(layouts[each] for each in chosen))
    yield from (Staggering(evidence.length, ways, rarity=rarity) for ways, rarity in found.items())


def _receiver_moves(evidence: Evidence) -> Iterator[ReceiverMove]:
    names = np.array([each.receiver.name for each in evidence.channels])
    receivers = list(dict.fromkeys(names.tolist()))
    for name in [*receivers, ""] if len(receivers) > 1 else receivers:
        moved = ((names == name) | (not name))[:, None]
        for is_vertical, way in (True, np.array([0.0, 0.0, 1.0])), (False, outward(evidence)):
            yield ReceiverMove(evidence.length, vectors(moved * way), name, is_vertical, rarity=1.0)
