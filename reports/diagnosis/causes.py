"""The faults that a run may have. Each has one value, which is 0 without the fault and about 1 if it ruins a trace."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ...analytic.problem.media import Medium
from .nearby_problems import NearbyProblem, Vector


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
class TimeStretch(Cause):
    """The times are all too large by one factor. The value is the delay that this makes at the time `at`."""

    at: float

    def factor(self, value: float) -> float:
        return math.exp(value / self.at)


@dataclass(frozen=True)
class ProblemFault(Cause):
    """A change to the problem that was solved."""

    #: Values too large to be reached by small steps from 0.
    leaps: ClassVar[tuple[float, ...]] = (-3.0, -1.5, -0.7, 0.7, 1.5, 3.0)
    #: No larger value is tried: that problem is not near, and may be far more costly to solve.
    reach: ClassVar[float] = 6.0

    def changed(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        raise NotImplementedError


@dataclass(frozen=True)
class MediumFault(ProblemFault):
    """A change to one `key` of the medium with this `index`, from the top. The value is the logarithm of its factor."""

    index: int
    key: ClassVar[str]

    def medium(self, stated: Medium, value: float) -> Medium:
        changed: dict[str, Any] = {self.key: getattr(stated, self.key) * math.exp(value)}
        return replace(stated, **changed)

    def changed(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        media = list(problem.media)
        media[self.index] = self.medium(media[self.index], value)
        return problem._replace(media=tuple(media))


class Permittivity(MediumFault):
    key, leaps, reach = "eps_r", (-2.2, -1.4, -0.7, -0.35, 0.35, 0.7, 1.4), 4.5


class Permeability(MediumFault):
    key, leaps, reach = "mu_r", (-1.4, -0.7, 0.7), 4.5


@dataclass(frozen=True)
class Conductivity(MediumFault):
    """Its factor is on sigma + `felt`, the least (S/m) that changes a trace much, so that sigma can reach 0."""

    felt: float
    key: ClassVar[str] = "sigma"
    leaps: ClassVar[tuple[float, ...]] = (-5.0, -1.5, -0.5, 0.7, 1.5, 3.0)

    def medium(self, stated: Medium, value: float) -> Medium:
        return replace(stated, sigma=max((stated.sigma + self.felt) * math.exp(value) - self.felt, 0.0))


class Widening(ProblemFault):
    """The value is the logarithm of the factor on the pulse's width."""

    leaps, reach = (-0.85, -0.35, 0.35, 0.85), 1.2

    def changed(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        return problem._replace(widening=math.exp(value))


@dataclass(frozen=True)
class SourceRise(ProblemFault):
    """The source is higher by the value times a `length` (m)."""

    length: float

    def changed(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        return problem._replace(rise=value * self.length)


@dataclass(frozen=True)
class BoundaryRise(ProblemFault):
    """The boundaries with these `indices`, from the top, are higher by the value times a `length` (m)."""

    length: float
    indices: tuple[int, ...]

    def changed(self, problem: NearbyProblem, value: float) -> NearbyProblem:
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
    reach: ClassVar[float] = 0.7
    leaps: ClassVar[tuple[float, ...]] = ()

    def changed(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        rise = value * self.length * (1 if self.is_tangential else -1)
        problem = problem if self.is_tangential else super().changed(problem, value)
        return problem._replace(tangential_rise=problem.tangential_rise + rise)


@dataclass(frozen=True)
class Move(ProblemFault):
    """Each channel is displaced by the value times a `length` (m) times its own vector in `ways`."""

    length: float
    ways: tuple[Vector, ...]
    leaps: ClassVar[tuple[float, ...]] = ()

    def changed(self, problem: NearbyProblem, value: float) -> NearbyProblem:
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

    @property
    def moves_all(self) -> bool:
        """Whether every channel is displaced, as it also is by the move of a run's only receiver."""
        return all(map(any, self.ways))


def rows_of(cause: Cause, count: int, among: Iterable[Cause] = ()) -> list[int]:
    """The indices of the channels that a cause acts on, out of `count` channels.

    If it is one `among` several causes, a trace fault loses the channels of any narrower fault of its own kind.
    """
    if isinstance(cause, ReceiverMove):
        return [row for row, way in enumerate(cause.ways) if any(way)]
    if not isinstance(cause, TraceFault):
        return list(range(count))
    faults = sorted((each for each in among if isinstance(each, type(cause))), key=lambda each: -len(each.rows))
    holder = {row: each for each in (cause, *faults) for row in each.rows}
    return [row for row in cause.rows if holder[row] == cause]
