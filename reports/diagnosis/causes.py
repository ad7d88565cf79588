"""The faults that a run may have. A *cause* is a fault that is tried as the explanation of a failure.

Each cause has one parameter, called its value, which is scaled to be 0 without the fault and about 1 if the fault ruins
a trace. The value of a discrete cause is 1 or -1, and is not optimised.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.media import Medium, Pole
from .nearby_problems import NearbyProblem, Vector


@dataclass(frozen=True, kw_only=True)
class Cause:
    """A fault that may explain a failed run."""

    #: The further penalty for an uncommon fault when fits are ranked, in e-foldings of the product of the misfits.
    extra_penalty: float = 0.0
    #: The indices in `Observations.channels` of the traces that it affects. Empty for all.
    rows: tuple[int, ...] = ()
    #: The lowest and the highest value. A more distant problem may be far more costly to solve.
    limits: tuple[float, float] = (-6.0, 6.0)
    #: The number of ordinary causes whose penalties it bears, if it is equivalent to several together.
    counts_as: int = 1
    #: Starting values for a fault that is too large for Gauss-Newton steps from 0 to reach.
    far_starts: ClassVar[tuple[float, ...]] = ()
    is_discrete: ClassVar[bool] = False
    #: Whether it stands for a family of faults that it models only roughly. Small causes beside it are then not real.
    is_rough: ClassVar[bool] = False

    @property
    def category(self) -> object:
        """A key that is shared by faults with the same remedy. They are not reported as alternatives to each other."""
        return type(self)

    def excludes(self, other: "Cause") -> bool:
        """Whether one fit cannot hold both causes."""
        return self == other

    def covers(self, receiver: str, component: str) -> bool:
        """Whether it affects the trace of this receiver and component, even one that is not fitted."""
        return True


@dataclass(frozen=True)
class TraceFault(Cause):
    """A fault in the recorded values themselves, which needs no new exact solution."""

    #: The receiver whose traces have the fault. Empty for all receivers.
    receiver: str = ""
    #: The component ("Ez") or field ("E") whose traces have the fault. Empty for all components.
    component: str = ""

    def excludes(self, other: Cause) -> bool:
        return type(other) is type(self) and not set(self.rows).isdisjoint(other.rows)

    def covers(self, receiver: str, component: str) -> bool:
        return self.receiver in ("", receiver) and component.startswith(self.component)


class ScaleFault(TraceFault):
    """A wrong amplitude. The value is the logarithm of the factor's magnitude; the sign is whichever fits better."""


class ShiftFault(TraceFault):
    """A shift in time. The value is the delay, in time scales of the pulse."""


class DerivativeFault(TraceFault):
    """One time derivative too many (value 1) or too few (value -1)."""

    far_starts, is_discrete = (1.0, -1.0), True


@dataclass(frozen=True)
class TimeStretch(Cause):
    """All recorded times are too large by one factor. The value is the delay at `reference_time`, in time scales."""

    reference_time: float

    def factor(self, value: float) -> float:
        """The ratio of the recorded times to the true ones."""
        return math.exp(value / self.reference_time)


class Blur(Cause):
    """The traces are smoothed by a Gaussian, as by a source that is spread out. The value is its variance."""

    is_rough = True

    def terms(self, value: float, t: FloatArray) -> list[tuple[FloatArray, float, int]]:
        """The trace with this fault, at the times `t`, as a sum. Each term is a weight, a lead in time and an order."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(5)
        return list(zip(weights / weights.sum(), math.sqrt(value) * nodes, [0] * 5, strict=True))

    def excludes(self, other: Cause) -> bool:
        return isinstance(other, Blur)


@dataclass(frozen=True)
class Damping(Blur):
    """A scheme of first order in time, such as backward Euler's, blurs a wave ever more as it travels.

    The value is the time step dt. To first order, the field h * j of a current j gains (dt / 2) ((t h) * j)''.
    That needs no new solution if t j = centre j + a j' + b (the integral of j), as for a Gaussian and its derivatives.
    For a wave with the typical `travel_time` it is a blur of variance dt times that time, which is applied in full.
    """

    centre: float
    a: float
    b: float
    travel_time: float

    def terms(self, value: float, t: FloatArray) -> list[tuple[FloatArray, float, int]]:
        delay = t - self.centre - self.travel_time
        rest: list[Any] = [1.0, value * (1 - self.b / 2), value * delay / 2, -value * self.a / 2]
        blur = super().terms(value * self.travel_time, t)
        return [(share * weight, lead, order) for share, lead, _ in blur for order, weight in enumerate(rest)]


class ProblemFault(Cause):
    """A difference between the problem that was solved and the stated one. Each new value needs an exact solution."""

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        """The `problem` with this fault added."""
        raise NotImplementedError


@dataclass(frozen=True)
class MediumFault(ProblemFault):
    """A wrong `attribute` of medium number `index`, from the top. exp(value) multiplies it."""

    index: int
    attribute: str
    #: What is added to the attribute before it is multiplied, so that a conductivity can reach or leave 0.
    offset: float = 0.0
    far_starts = (-1.5, -0.7, -0.35, 0.35, 0.7, 1.5)

    @property
    def category(self) -> object:
        return self

    def medium(self, stated: Medium, value: float) -> Medium:
        """The `stated` medium with this fault added."""
        number = max((getattr(stated, self.attribute) + self.offset) * math.exp(value) - self.offset, 0.0)
        changes: dict[str, Any] = {self.attribute: number}
        return replace(stated, **changes)

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        return problem.with_medium(self.index, self.medium(problem.media[self.index], value))


class WaveSpeed(ProblemFault):
    """exp(value) multiplies the speed in every medium, as with a wrong cell size or a wrong weight in a stencil."""

    is_rough = True

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        # That gives the same E as another mu does. H has a factor too, which is left to a further cause.
        media = (old if old.pec else replace(old, mu_r=old.mu_r * math.exp(-2 * value)) for old in problem.media)
        return problem._replace(media=tuple(media))


@dataclass(frozen=True)
class PoleFault(ProblemFault):
    """Debye pole number `pole` of medium number `index` is wrong.

    If it `is_weakened`, the value is the fraction of its strength that is missing. If not, exp(value) multiplies tau.
    """

    index: int
    pole: int
    is_weakened: bool
    far_starts = (-1.5, 1.5)

    def excludes(self, other: Cause) -> bool:
        return isinstance(other, PoleFault) and other.index == self.index

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        medium = problem.media[self.index]
        poles, (strength, tau) = list(medium.poles), medium.poles[self.pole]
        remaining = max(1 - value, 1e-9)  # a pole that is missing keeps its place among the others
        poles[self.pole] = (
            Pole(strength * remaining, tau) if self.is_weakened else Pole(strength, tau * math.exp(value))
        )
        return problem.with_medium(self.index, replace(medium, debye=poles))


class PulseWidening(ProblemFault):
    """A wrong width of the source's pulse. exp(value) multiplies it."""

    far_starts = (-0.85, -0.35, 0.35, 0.85)

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        return problem._replace(width_factor=math.exp(value))


@dataclass(frozen=True)
class OtherSource(ProblemFault):
    """The source's `attribute`, which is its direction or its shape, has another `setting`."""

    attribute: str
    setting: str
    far_starts, is_discrete = (1.0,), True

    @property
    def category(self) -> object:
        return self.attribute

    def excludes(self, other: Cause) -> bool:
        # Another source can erase components, and so would match any that a factor of their own has made tiny.
        return isinstance(other, OtherSource) or (isinstance(other, ScaleFault) and not other.covers("", ""))

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        return problem._replace(source_changes=((self.attribute, self.setting),))


@dataclass(frozen=True)
class Displacement(ProblemFault):
    """Something lies away from its stated place, by the value times a `length` (m)."""

    length: float
    far_starts: ClassVar[tuple[float, ...]] = (-2.5, -1.0, 1.0, 2.5)


class SourceRise(Displacement):
    """The source is higher than stated."""

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        return problem._replace(source_rise=value * self.length)


class CylinderGrowth(Displacement):
    """All the cylinders have larger radii."""

    far_starts = (-0.3, 0.3)

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        return problem._replace(cylinder_growth=value * self.length)


@dataclass(frozen=True)
class BoundaryRise(Displacement):
    """The boundaries with these `indices`, from the top, are higher than stated."""

    indices: tuple[int, ...]

    @property
    def category(self) -> object:
        return BoundaryRise

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        heights = (
            height + value * self.length * (index in self.indices) for index, height in enumerate(problem.boundaries)
        )
        return problem._replace(boundaries=tuple(heights))


@dataclass(frozen=True)
class UnaveragedBoundary(BoundaryRise):
    """The boundaries are higher for only the tangential electric field, or for only the normal one.

    A grid behaves so if that field's nodes on a boundary take the constants of one medium, and not the mean of both.
    """

    is_tangential: bool
    far_starts = ()

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        # For the normal field alone, raise the whole boundary and lower it again for the tangential field.
        rise = value * self.length * (1 if self.is_tangential else -1)
        problem = problem if self.is_tangential else super().applied(problem, value)
        return problem._replace(tangential_rise=problem.tangential_rise + rise)


@dataclass(frozen=True)
class ChannelMove(Displacement):
    """Each trace is recorded away from its stated position, along its own vector in `offsets`."""

    offsets: tuple[Vector, ...]
    far_starts: ClassVar[tuple[float, ...]] = ()

    def applied(self, problem: NearbyProblem, value: float) -> NearbyProblem:
        return problem.moved(value * self.length * np.array(self.offsets))


@dataclass(frozen=True)
class NodeSampling(ChannelMove):
    """The fields are read at the nodes of a grid, and the displacement is its cell size.

    Each component is read at its own node of a Yee cell if it `is_staggered`, and otherwise at the nearest grid point.
    """

    is_staggered: bool

    @property
    def category(self) -> object:
        return NodeSampling, self.is_staggered

    def excludes(self, other: Cause) -> bool:
        return isinstance(other, NodeSampling)


@dataclass(frozen=True)
class ReceiverMove(ChannelMove):
    """A `receiver` has moved along a `coordinate`: r, x, y or z. An empty name means all receivers."""

    receiver: str
    coordinate: str

    def covers(self, receiver: str, component: str) -> bool:
        return self.receiver in ("", receiver)


@dataclass(frozen=True)
class ReceiverMixUp(ChannelMove):
    """Two `receivers` are exchanged, or else the coordinate `mirrored` of every receiver has the other sign."""

    receivers: tuple[str, ...] = ()
    mirrored: str = ""
    far_starts, is_discrete = (1.0,), True

    def excludes(self, other: Cause) -> bool:
        return isinstance(other, ReceiverMixUp)

    def covers(self, receiver: str, component: str) -> bool:
        return receiver in self.receivers or not self.receivers
