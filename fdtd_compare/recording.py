"""What another solver recorded, with the problem that it was meant to solve."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from ..analytic.problem.case import Case
from ..analytic.problem.receivers import Receiver
from ..analytic.problem.traces import Traces


@dataclass(frozen=True)
class Recording:
    """Traces at the times and receivers of `case`.

    `absent` holds the receivers that the user's problem has, and these traces lack.
    """

    case: Case
    traces: Traces
    absent: Sequence[Receiver] = ()

    @classmethod
    def of(cls, case: Case, traces: Traces) -> Self:
        """A recording of `traces`, with the case moved to their times and cut down to their receivers."""
        names = {name for name, _ in traces}
        receivers = [each for each in case.receivers if each.name in names]
        absent = [each for each in case.receivers if each.name not in names]
        return cls(replace(case, times=traces.t, receivers=receivers), traces, absent=absent)


@dataclass(frozen=True)
class ModelFault:
    """An error at the scale of a cell that a solver's model itself shows, such as a boundary that is not smoothed.

    If the run fails, it is reported as a finding of this `kind`. The `message` names the place and the remedy.
    """

    kind: str
    message: str


@dataclass(frozen=True)
class Run:
    """One run of a solver. On a staggered grid each component has its own place and time, and so its own recording."""

    recordings: list[Recording]
    cell_size: float | None = None  # m
    time_step: float | None = None  # s
    warnings: list[str] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)
    faults: list[ModelFault] = field(default_factory=list)
    #: How far (m) the grid may have moved the source and the receivers from where the model puts them.
    displacement: float = 0.0


#: The method's name in reports, for traces that do not say which solver made them. It does not depend on the files'
#: names, so that a baseline outlives them.
UNNAMED_SOLVER = "solver"


def joined(parts: Sequence[Run]) -> Run:
    """Merge the parts of one run that was saved in several files. They share the first part's grid and settings."""
    return replace(
        parts[0],
        recordings=[each for part in parts for each in part.recordings],
        warnings=[each for part in parts for each in part.warnings],
        faults=list(dict.fromkeys(each for part in parts for each in part.faults)),
    )
