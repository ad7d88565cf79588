"""The faults that a run may have. A *cause* is a fault that is tried as the explanation of a failure.

Each cause has one parameter, called its value, which is scaled to be 0 without the fault and about 1 if the fault ruins
a trace.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ...analytic.problem.media import Medium
from .nearby_problems import NearbyProblem, Vector


@dataclass(frozen=True, kw_only=True)
class Cause:
    """A fault that may explain a failed run."""

    #: The further penalty for an uncommon fault when fits are ranked, in e-foldings of the product of the traces'
    #: misfits.
    extra_penalty: float = 0.0

    @property
    def exclusive_group(self) -> object:
        """A key that is shared by mutually exclusive variants of one fault. A fit holds at most one of them."""
        return self

    @property
    def category(self) -> object:
        """A key that is shared by faults with the same remedy. They are not reported as alternatives to each other."""
        return self.exclusive_group


@dataclass(frozen=True)
class TraceFault(Cause):
    """A fault in the recorded values themselves: a wrong amplitude, a time shift or a time derivative.

    `rows` holds the indices of the affected traces in `Observations.channels`. Where two faults of one class share a
    trace, the fault that affects fewer traces applies.
    """

    rows: tuple[int, ...]
    #: The receiver whose traces have the fault, including those that are not fitted. Empty for all receivers.
    receiver: str = ""
    #: The component ("Ez") or field ("E") whose traces have the fault. Empty for all components.
    component: str = ""
    #: Whether the traces show the fault without a fit, as when every peak is 1. It is then part of every fit.
    is_evident: bool = False

    @property
    def category(self) -> object:
        return type(self)

    def covers(self, receiver: str, component: str) -> bool:
        """Whether the trace of this receiver and component is within the fault's scope."""
        return self.receiver in ("", receiver) and component.startswith(self.component)


class ScaleFault(TraceFault):
    """A wrong amplitude. The value is the logarithm of the factor's magnitude; the sign is whichever fits better."""


class ShiftFault(TraceFault):
    """A shift in time. The value is the delay, in time scales of the pulse."""


class DerivativeFault(TraceFault):
    """One time derivative too many (value 1) or too few (value -1). The value is discrete, so it is not optimised."""


@dataclass(frozen=True)
class TimeStretch(Cause):
    """All recorded times are too large by one factor.

    The cause's value is about the resulting delay at `reference_time`. Both are in time scales of the pulse.
    """

    reference_time: float

    def factor(self, value: float) -> float:
        """The ratio of the recorded times to the true ones."""
        return math.exp(value / self.reference_time)


@dataclass(frozen=True)
class ProblemFault(Cause):
    """A difference between the problem that was solved and the stated one. Each new value needs an exact solve."""

    #: Starting values for faults that are too large for Gauss-Newton steps from 0 to reach.
    far_starts: ClassVar[tuple[float, ...]] = (-3.0, -1.5, -0.7, 0.7, 1.5, 3.0)
    #: The largest magnitude of the value that is tried. A more distant problem may be far more costly to solve.
    max_value: ClassVar[float] = 6.0

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        """The `problem` with this fault added."""
        raise NotImplementedError


@dataclass(frozen=True)
class MediumFault(ProblemFault):
    """A wrong constant in medium number `index`, from the top. The value is log(actual / stated constant).

    The name of a subclass, in lower case, is the kind of its finding in summary.json.
    """

    index: int
    #: The attribute of `Medium` that is wrong.
    attribute: ClassVar[str]

    def medium(self, stated: Medium, value: float) -> Medium:
        """The `stated` medium with this fault added."""
        changes: dict[str, Any] = {self.attribute: getattr(stated, self.attribute) * math.exp(value)}
        return replace(stated, **changes)

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        media = list(problem.media)
        media[self.index] = self.medium(media[self.index], value)
        return problem._replace(media=tuple(media))


class Permittivity(MediumFault):
    attribute = "eps_r"
    far_starts = (-2.2, -1.4, -0.7, -0.35, 0.35, 0.7, 1.4)
    max_value = 4.5


class Permeability(MediumFault):
    attribute = "mu_r"
    far_starts = (-1.4, -0.7, 0.7)
    max_value = 4.5


@dataclass(frozen=True)
class Conductivity(MediumFault):
    """A wrong conductivity. exp(value) multiplies sigma + `sigma_offset`, so that sigma can reach or leave 0."""

    #: The smallest conductivity (S/m) that changes a trace appreciably.
    sigma_offset: float
    attribute: ClassVar[str] = "sigma"
    far_starts: ClassVar[tuple[float, ...]] = (-5.0, -1.5, -0.5, 0.7, 1.5, 3.0)

    def medium(self, stated: Medium, value: float) -> Medium:
        return replace(stated, sigma=max((stated.sigma + self.sigma_offset) * math.exp(value) - self.sigma_offset, 0.0))


class PulseWidening(ProblemFault):
    """A wrong width of the source's pulse. The value is log(actual width / stated width)."""

    far_starts = (-0.85, -0.35, 0.35, 0.85)
    max_value = 1.2

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        return problem._replace(width_factor=math.exp(value))


@dataclass(frozen=True)
class SourceRise(ProblemFault):
    """The source is higher than stated, by the value times a `length` (m)."""

    length: float

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        return problem._replace(source_rise=value * self.length)


@dataclass(frozen=True)
class BoundaryRise(ProblemFault):
    """The boundaries with these `indices`, from the top, are higher than stated, by the value times a `length` (m)."""

    length: float
    indices: tuple[int, ...]

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        heights = (
            height + value * self.length * (index in self.indices) for index, height in enumerate(problem.boundaries)
        )
        return problem._replace(boundaries=tuple(heights))

    @property
    def category(self) -> object:
        return BoundaryRise


@dataclass(frozen=True)
class UnaveragedBoundary(BoundaryRise):
    """The boundaries are higher for only the tangential electric field, or for only the normal one.

    A grid behaves so if that field's nodes on a boundary take the constants of one medium, and not the mean of both.
    """

    is_tangential: bool
    max_value: ClassVar[float] = 0.7
    far_starts: ClassVar[tuple[float, ...]] = ()

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        # For the normal field alone, raise the whole boundary and lower it again for the tangential field.
        rise = value * self.length * (1 if self.is_tangential else -1)
        problem = problem if self.is_tangential else super().applied(problem, value)
        return problem._replace(tangential_rise=problem.tangential_rise + rise)


@dataclass(frozen=True)
class ChannelMove(ProblemFault):
    """Each trace is recorded away from its stated position, by value * `length` (m) * its vector in `offsets`."""

    length: float
    offsets: tuple[Vector, ...]
    far_starts: ClassVar[tuple[float, ...]] = ()

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        return problem.moved(value * self.length * np.array(self.offsets))


class NodeSampling(ChannelMove):
    """The fields are read at grid nodes, not at the receivers. The cell size is the value times the `length`."""

    @property
    def exclusive_group(self) -> object:
        return NodeSampling


class Staggering(NodeSampling):
    """Each component is read at its own node of a Yee cell."""


class ReceiverRounding(NodeSampling):
    """Each receiver is rounded to the nearest point of the grid."""


@dataclass(frozen=True)
class ReceiverMove(ChannelMove):
    """A `receiver` is higher than stated, or else further from the source. An empty name means all receivers."""

    receiver: str
    is_vertical: bool

    @property
    def category(self) -> object:
        return ReceiverMove

    @property
    def moves_all(self) -> bool:
        """Whether every channel is displaced, as it also is by the move of a run's only receiver."""
        return all(map(any, self.offsets))


def rows_of(cause: Cause, count: int, among: Iterable[Cause] = ()) -> list[int]:
    """The indices of the recorded traces that `cause` affects, out of `count` traces.

    `among` holds the causes that are fitted together with it. Where two `TraceFault`s of one class share a trace, as a
    shift of all traces and a shift of Ez do, that trace belongs only to the fault that affects fewer traces.
    """
    if isinstance(cause, ReceiverMove):
        return [row for row, offset in enumerate(cause.offsets) if any(offset)]
    if not isinstance(cause, TraceFault):
        return list(range(count))
    widest_first = sorted(
        (other for other in among if isinstance(other, type(cause))), key=lambda fault: -len(fault.rows)
    )
    fault_by_row = {row: fault for fault in (cause, *widest_first) for row in fault.rows}
    return [row for row in cause.rows if fault_by_row[row] == cause]
