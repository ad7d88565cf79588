"""What another solver recorded, with the problem that it was meant to solve."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..analytic.problem import Case
from ..analytic.traces import Traces


@dataclass(frozen=True)
class Recording:
    """Traces at the times and receivers of `case`.

    If the components are Cartesian, `azimuths` has each receiver's (rad, from the x axis).
    """

    case: Case
    traces: Traces
    azimuths: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    """One run of a solver. On a staggered grid each component has its own place and time, and so its own recording."""

    recordings: list[Recording]
    cell_size: float | None = None  # m
    time_step: float | None = None  # s
    warnings: list[str] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)
