"""The faults that a run may have. Each has one value, which is 0 without the fault and about 1 if it ruins a trace."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.media import Medium
from ...analytic.problem.waveforms import Ricker
from .evidence import Evidence
from .tables import Problem, Vector, vectors

#: Of the media and the boundaries, from the top. Waves from deeper ones say little.
MOST_MEDIA = 5
# In time scales. Beyond this, one solve for loss in lossless ground would take longer than the rest of the diagnosis.
_LONGEST_WITH_LOSS = 300.0


@dataclass(frozen=True, kw_only=True)
class Cause:
    """A fault. Its `rarity` is the evidence, in nepers of error, that it needs beyond what a usual one does."""

    rarity: float = 0.0

    @property
    def identity(self) -> object:
        """What is equal for the variants of one fault, of which a run can have only one."""
        return self

    @property
    def topic(self) -> object:
        """What is equal for faults that send the user to the same place, and so are no rivals."""
        return self.identity


@dataclass(frozen=True)
class TraceFault(Cause):
    """A fault in the channels with these indices. Where two of a kind overlap, the one with fewer `rows` holds."""

    rows: tuple[int, ...]
    #: The receivers and the components that it stands for, in traces outside the evidence too. Empty for all.
    receiver: str = ""
    component: str = ""
    #: Whether the traces themselves show it, as a peak of 1 does, so that it needs no evidence.
    given: bool = False

    @property
    def topic(self) -> object:
        return type(self)

    def covers(self, receiver: str, component: str) -> bool:
        return self.receiver in ("", receiver) and component.startswith(self.component)


class Scale(TraceFault):
    """A factor. The value is the logarithm of its size, and its sign is whichever fits."""


class Shift(TraceFault):
    """A delay, in time scales."""


class Derivative(TraceFault):
    """A derivative too many, or with the value -1 one too few. That value is not fitted."""


@dataclass(frozen=True)
class Stretch(Cause):
    """The times are all too large by one factor. The value is the delay that this makes at the time `at`."""

    at: float

    def factor(self, value: float) -> float:
        return math.exp(value / self.at)


@dataclass(frozen=True)
class ProblemFault(Cause):
    """A change to the problem that was solved."""

    #: Values too large to be reached by small steps from 0.
    leaps: ClassVar[tuple[float, ...]] = (-3.0, -1.5, -0.7, 0.7, 1.5, 3.0)

    def changed(self, problem: Problem, value: float) -> Problem:
        raise NotImplementedError


@dataclass(frozen=True)
class MediumFault(ProblemFault):
    """A change to the medium with this `index`, from the top."""

    index: int

    def medium(self, stated: Medium, value: float) -> Medium:
        raise NotImplementedError

    def changed(self, problem: Problem, value: float) -> Problem:
        media = list(problem.media)
        media[self.index] = self.medium(media[self.index], value)
        return problem._replace(media=tuple(media))


class Permittivity(MediumFault):
    """The value is the logarithm of the factor on eps_r."""

    leaps = (-2.2, -1.4, -0.7, -0.35, 0.35, 0.7, 1.4)

    def medium(self, stated: Medium, value: float) -> Medium:
        return replace(stated, eps_r=stated.eps_r * math.exp(value))


class Permeability(MediumFault):
    """The value is the logarithm of the factor on mu_r."""

    leaps = (-1.4, -0.7, 0.7)

    def medium(self, stated: Medium, value: float) -> Medium:
        return replace(stated, mu_r=stated.mu_r * math.exp(value))


@dataclass(frozen=True)
class Conductivity(MediumFault):
    """The value is the logarithm of the factor on sigma + `felt`, which is the least (S/m) that changes a trace much."""

    felt: float
    leaps: ClassVar[tuple[float, ...]] = (-5.0, -1.5, -0.5, 0.7, 1.5, 3.0)

    def medium(self, stated: Medium, value: float) -> Medium:
        return replace(stated, sigma=max((stated.sigma + self.felt) * math.exp(value) - self.felt, 0.0))


class Widening(ProblemFault):
    """The value is the logarithm of the factor on the pulse's width."""

    leaps = (-0.85, -0.35, 0.35, 0.85)

    def changed(self, problem: Problem, value: float) -> Problem:
        return problem._replace(widening=math.exp(value))


@dataclass(frozen=True)
class SourceRise(ProblemFault):
    """The source is higher by the value times a `length` (m)."""

    length: float

    def changed(self, problem: Problem, value: float) -> Problem:
        return problem._replace(rise=value * self.length)


@dataclass(frozen=True)
class BoundaryRise(ProblemFault):
    """The boundaries with these `indices`, from the top, are higher by the value times a `length` (m)."""

    length: float
    indices: tuple[int, ...]

    def changed(self, problem: Problem, value: float) -> Problem:
        heights = (
            each + value * self.length * (index in self.indices) for index, each in enumerate(problem.boundaries)
        )
        return problem._replace(boundaries=tuple(heights))

    @property
    def topic(self) -> object:
        return BoundaryRise


@dataclass(frozen=True)
class Unaveraged(BoundaryRise):
    """The same for only the electric field along the boundaries, or only that across them.

    That is what a grid does if the nodes of that field which lie on a boundary take one medium, and not the mean.
    """

    is_tangential: bool
    leaps: ClassVar[tuple[float, ...]] = ()

    def changed(self, problem: Problem, value: float) -> Problem:
        rise = value * self.length * (1 if self.is_tangential else -1)
        problem = problem if self.is_tangential else super().changed(problem, value)
        return problem._replace(tangential_rise=problem.tangential_rise + rise)


@dataclass(frozen=True)
class Move(ProblemFault):
    """Each channel is displaced by the value times a `length` (m) times its own vector in `ways`."""

    length: float
    ways: tuple[Vector, ...]
    leaps: ClassVar[tuple[float, ...]] = ()

    def changed(self, problem: Problem, value: float) -> Problem:
        return problem.moved(value * self.length * np.array(self.ways))


class OnNodes(Move):
    """The fields are read on the nodes of a grid, whose cell size is the value times the `length`."""

    @property
    def identity(self) -> object:
        return OnNodes


class Staggering(OnNodes):
    """Each component is at its own node of a Yee cell."""


class Rounding(OnNodes):
    """Each receiver is at the nearest point of the grid."""


@dataclass(frozen=True)
class ReceiverMove(Move):
    """One `receiver`, or all if that is empty, is higher, or else further from the source."""

    receiver: str
    is_vertical: bool

    @property
    def topic(self) -> object:
        return ReceiverMove


def trace_faults(evidence: Evidence) -> list[TraceFault]:
    """A factor, a delay and a derivative for all traces, for each field, each component, each receiver and each trace."""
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
    """The faults of a whole run to try. If a model says where its nodes are, no component is away from where it is judged."""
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
    if isinstance(case.source.waveform, Ricker) or hasattr(case.source.waveform, "width"):
        yield Widening(rarity=0.5)
    yield Stretch(max(float(np.abs(evidence.t).max()) / 2, 1.0), rarity=0.5)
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


def rows_of(cause: Cause, count: int) -> list[int]:
    """The indices of the channels that a cause acts on, of so many."""
    if isinstance(cause, ReceiverMove):
        return [row for row, way in enumerate(cause.ways) if any(way)]
    return list(cause.rows if isinstance(cause, TraceFault) else range(count))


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
    for chosen in sorted(itertools.product(layouts, repeat=len(axes)), key=lambda each: sum(map(layouts.get, each))):  # type: ignore[arg-type]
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
