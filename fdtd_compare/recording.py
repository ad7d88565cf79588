"""The traces that another solver recorded, together with the problem that it was meant to solve."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from ..analytic.problem.case import Case
from ..analytic.problem.constants import FloatArray
from ..analytic.problem.cylinders import Cylinder
from ..analytic.problem.receivers import Receiver
from ..analytic.problem.sources import Source
from ..analytic.problem.traces import Key, Traces

if TYPE_CHECKING:
    from .scene.layout import ModelLayout

#: The first words of a run's warning on why a round target is not among its exact cylinders.
NO_EXACT_ECHO = "there is no exact echo for"


class PlacedSource(NamedTuple):
    """A source at the horizontal offset (`x`, `y`), in m, from a case's own source."""

    source: Source
    x: float
    y: float


@dataclass(frozen=True)
class Scatterers:
    """What a solver's model holds besides the flat ground of its case. The mappings are by the receiver's name.

    The cylinders are kept apart from the case, because each trace of a B-scan sees them from another place.
    """

    #: The cylinders whose echo is known exactly.
    cylinders: Sequence[Cylinder] = ()
    #: The x (m) of each receiver's source, from the same origin as the cylinders' x.
    source_x: Mapping[str, float] = field(default_factory=dict)
    #: Like `Recording.ends`, for the field of the ground together with the cylinders.
    ends: Mapping[str, float] = field(default_factory=dict)
    #: The time (s) at which a target with no exact echo can first be seen, if the traces last that long.
    other_echo_starts: Mapping[str, float] = field(default_factory=dict)
    #: Whether the traces are judged against the total field, with the cylinders' echo, and not the flat ground's.
    are_in_verdict: bool = False


@dataclass(frozen=True)
class Recording:
    """A solver's traces, at the times and the receivers of `case`.

    `missing_receivers` holds the receivers of the user's problem for which there is no trace.
    """

    case: Case
    traces: Traces
    missing_receivers: Sequence[Receiver] = ()
    #: Any further sources that radiate together with the case's own source.
    other_sources: Sequence[PlacedSource] = ()
    #: The rotation matrix from the solver's axes to the case's, or None if they are the same. The traces' components
    #: are in the solver's axes.
    rotation: FloatArray | None = None
    #: The end (s) of each receiver's time window, by name. From then on its traces may hold something that the case
    #: lacks, such as a target's echo, so only earlier samples are judged. With minus infinity no sample is judged, and
    #: with no entry all are.
    ends: Mapping[str, float] = field(default_factory=dict)
    scatterers: Scatterers = field(default_factory=Scatterers)
    #: Why a trace fails whatever its error, by its key, where the `traces` no longer show that, as after a filter.
    defects: Mapping[Key, str] = field(default_factory=dict)

    @property
    def has_cylinders(self) -> bool:
        """Whether the case, or the model that it came from, has cylinders with an exact echo."""
        return bool(self.case.cylinders or self.scatterers.cylinders)

    @property
    def judges_cylinders(self) -> bool:
        """Whether the exact field that the traces are judged against includes the echo of cylinders."""
        return bool(self.case.cylinders) or self.scatterers.are_in_verdict

    def cylinders_at(self, receiver: str) -> list[Cylinder]:
        """The case's or the model's cylinders, with x measured from the source of this receiver."""
        return _shifted(self.case.cylinders or self.scatterers.cylinders, self.scatterers.source_x.get(receiver, 0.0))

    def case_with_cylinders(self, receiver: Receiver) -> Case:
        """The case with only this receiver, and with the cylinders where they are for it."""
        return replace(self.case, receivers=[receiver], cylinders=self.cylinders_at(receiver.name))

    @property
    def axes(self) -> str:
        """The solver's axes that serve as the case's x, y and z, as in "x, -z, y". Empty if there is no rotation."""
        rows = () if self.rotation is None else self.rotation
        return ", ".join("-" * bool(row.sum() < 0) + "xyz"[np.abs(row).argmax()] for row in rows)

    def by_source(self) -> list[Self]:
        """A copy of this recording for each source alone, with the receivers' x and y measured from that source.

        The exact fields of the copies add up to the exact field of this recording.
        """
        recordings = [replace(self, other_sources=())]
        for source, x, y in self.other_sources:
            positions = ((receiver.name, *receiver.position) for receiver in self.case.receivers)
            receivers = [
                Receiver(name, x=receiver_x - x, y=receiver_y - y, z=z) for name, receiver_x, receiver_y, z in positions
            ]
            case = replace(self.case, source=source, receivers=receivers, cylinders=_shifted(self.case.cylinders, x))
            source_x = {name: first_x + x for name, first_x in self.scatterers.source_x.items()}
            recordings.append(replace(recordings[0], case=case, scatterers=replace(self.scatterers, source_x=source_x)))
        return recordings

    def judged_count(self, receiver: str) -> int:
        """The number of samples, from the start of a receiver's traces, that lie in its time window."""
        return int(np.searchsorted(self.traces.t, self.ends.get(receiver, math.inf)))

    @classmethod
    def of(cls, case: Case, traces: Traces) -> Self:
        """A recording of `traces`, whose case has their times and only those receivers that have a trace."""
        names = {name for name, _ in traces}
        receivers = [receiver for receiver in case.receivers if receiver.name in names]
        absent = [receiver for receiver in case.receivers if receiver.name not in names]
        return cls(replace(case, times=traces.t, receivers=receivers), traces, missing_receivers=absent)


def _shifted(cylinders: Sequence[Cylinder], origin: float) -> list[Cylinder]:
    """The cylinders with their x measured from this `origin` (m)."""
    return [replace(cylinder, x=cylinder.x - origin) for cylinder in cylinders]


@dataclass(frozen=True)
class ModelFault:
    """A cause of error that can be seen in a solver's model itself, such as a boundary that is not smoothed.

    It is reported as a finding with this `kind` and `value` if a trace of one of its `receivers` fails, or, when
    `receivers` is empty, if any trace fails. The `message` names the place in the model and the remedy.
    """

    kind: str
    message: str
    value: float = math.nan
    receivers: tuple[str, ...] = ()


@dataclass(frozen=True)
class Run:
    """One run of a solver.

    On a staggered grid each component has its own position and sample times, and so its own recording.
    """

    recordings: list[Recording]
    cell_size: float | None = None  # m
    time_step: float | None = None  # s
    warnings: list[str] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)
    faults: list[ModelFault] = field(default_factory=list)
    #: How far (m) the grid may have moved the source and the receivers from where the model puts them.
    displacement: float = 0.0
    #: For a B-scan, the names in the recordings: `scans[model's receiver][trace number]`, as in "rx1_trace3".
    scans: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    #: Whether the solver fixes the start of its pulse, so that advice to lengthen the delay would be of no use.
    is_start_fixed: bool = False
    #: For a run of a model, where everything lies in the model's own axes.
    layout: "ModelLayout | None" = field(default=None, repr=False, compare=False)
    #: The names that the model itself gives its receivers, by their names in the recordings, such as "rx1".
    receiver_labels: Mapping[str, str] = field(default_factory=dict)


#: The method's name in reports, for traces that do not say which solver made them. It does not depend on the files'
#: names, so that a baseline still applies when they change.
UNNAMED_SOLVER = "solver"


def merged_run(parts: Sequence[Run]) -> Run:
    """Merge the parts of one run that was saved in several files. They share the first part's grid and settings."""
    return replace(
        parts[0],
        recordings=[recording for part in parts for recording in part.recordings],
        warnings=[warning for part in parts for warning in part.warnings],
        faults=list(dict.fromkeys(fault for part in parts for fault in part.faults)),
        scans={name: scan for part in parts for name, scan in part.scans.items()},
        receiver_labels={name: label for part in parts for name, label in part.receiver_labels.items()},
    )
