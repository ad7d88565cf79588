"""What another solver recorded, with the problem that it was meant to solve."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from ..analytic.problem.case import Case
from ..analytic.problem.constants import FloatArray
from ..analytic.problem.receivers import Receiver
from ..analytic.problem.sources import Source
from ..analytic.problem.traces import Traces


class PlacedSource(NamedTuple):
    """A source at `x` and `y` (m) from that of a case."""

    source: Source
    x: float
    y: float


@dataclass(frozen=True)
class Recording:
    """Traces at the times and receivers of `case`.

    `absent` holds the receivers that the user's problem has, and these traces lack.
    """

    case: Case
    traces: Traces
    absent: Sequence[Receiver] = ()
    #: The sources that radiate together with the case's own.
    others: Sequence[PlacedSource] = ()
    #: The matrix that turns the solver's axes, which the traces' components are in, into the case's, if they differ.
    rotation: FloatArray | None = None
    #: By receiver, the time (s) from which its traces may hold what the case lacks, such as a target's echo. Only the
    #: samples before it are judged, and with minus infinity none is.
    ends: Mapping[str, float] = field(default_factory=dict)

    @property
    def axes(self) -> str:
        """The solver's axes that are the case's x, y and z, as in "x, -z, y". Empty if they are the same."""
        rows = () if self.rotation is None else self.rotation
        return ", ".join("-" * bool(row.sum() < 0) + "xyz"[np.abs(row).argmax()] for row in rows)

    def by_source(self) -> list[Self]:
        """This recording with each source alone, and the receivers placed from it. Their exact fields add up."""
        found = [replace(self, others=())]
        for source, x, y in self.others:
            places = ((each.name, *each.position) for each in self.case.receivers)
            receivers = [Receiver(name, x=east - x, y=north - y, z=z) for name, east, north, z in places]
            found.append(replace(found[0], case=replace(self.case, source=source, receivers=receivers)))
        return found

    def judged(self, receiver: str) -> int:
        """How many of a receiver's first samples are judged."""
        return int(np.searchsorted(self.traces.t, self.ends.get(receiver, math.inf)))

    @classmethod
    def of(cls, case: Case, traces: Traces) -> Self:
        """A recording of `traces`, with the case moved to their times and cut down to their receivers."""
        names = {name for name, _ in traces}
        receivers = [each for each in case.receivers if each.name in names]
        absent = [each for each in case.receivers if each.name not in names]
        return cls(replace(case, times=traces.t, receivers=receivers), traces, absent=absent)


@dataclass(frozen=True)
class ModelFault:
    """A cause of error that a solver's model itself shows, such as a boundary that is not smoothed.

    If a trace of its `receivers` fails, or of any if it names none, it is reported as a finding of this `kind` and
    `value`. The `message` names the place and the remedy.
    """

    kind: str
    message: str
    value: float = math.nan
    receivers: tuple[str, ...] = ()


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
    #: In a B-scan: for each of the model's receivers, the name that it has in each trace, by the trace's number.
    scans: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    #: Whether the solver fixes how its pulse starts, so that no delay can change it.
    is_start_fixed: bool = False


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
        scans={name: scan for part in parts for name, scan in part.scans.items()},
    )
