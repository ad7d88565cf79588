"""The results of a command: the records that every report is made from."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.traces import Key
from ...fdtd_compare.recording import Recording
from ..exact import exact_method
from .echo_results import Echo, EchoChange
from .measures import LARGEST_FLOOR

if TYPE_CHECKING:
    from ...fdtd_compare.scene.layout import ModelLayout

#: The version of the format of summary.json, in which the results are stored.
SCHEMA = 1

#: A value that a study's sweep gives to one of its keys.
Value = float | str

Status = Literal["not applicable", "not run", "error"]


@dataclass(frozen=True)
class Curve:
    """The samples behind a comparison. `scale` is the trace whose peak the errors are relative to."""

    t: FloatArray
    values: FloatArray
    exact: FloatArray
    scale: FloatArray
    #: Whether the exact component is so small that its errors are measured against another component.
    vanishes: bool
    #: The source's amplitude. In a solver whose dipole is one cell long, it changes with the grid.
    amplitude: float = 1.0


class Arrival(NamedTuple):
    """How a trace samples one of the waves at its receiver."""

    kind: str  # the wave's key, from `source_wave`
    #: "none" if no sample lies in the main part of the pulse; "glimpse" if too few do to resolve it; "part" if the
    #: times begin or end within the pulse; and otherwise "whole".
    sampled: str
    #: The wave's peak at the sample times, relative to the peak that errors are measured against.
    size: float


#: The text that joins a wave's key to the number of its source.
OF_SOURCE = " of source "


def source_wave(key: str, source: int) -> str:
    """A wave's key in `arrival_times`, for the source with this index: "direct", then "direct of source 2"."""
    return f"{key}{OF_SOURCE}{source + 1}" if source else key


#: The values of `Arrival.sampled`, from the worst to the best.
SAMPLINGS = ("none", "glimpse", "part", "whole")


class Coverage(NamedTuple):
    """The times and the waves that a trace samples, and its relative size. None of these depends on the tolerance."""

    window: tuple[float, float]  # the first and last time (s) that are compared
    samples: int
    arrivals: tuple[Arrival, ...]
    #: The component whose peak the errors are measured against: the trace's own, unless that is tiny.
    yardstick: str
    #: The exact trace's peak, relative to the peak that errors are measured against.
    size: float


class Decay(NamedTuple):
    """The error in a trace's decay, which is judged down to the fraction `down_to` of its peak. See decay.py."""

    down_to: float
    error: float
    #: Where the error is largest, as in "at 1 ms, where the trace is 2.44 times the exact field".
    place: str
    #: The smallest size that an error is relative to, as a fraction of the peak.
    lowest_level: float
    #: The exact trace's own estimated error, relative to that smallest size.
    floor: float


@dataclass(frozen=True, kw_only=True, slots=True)
class Comparison:
    """The errors of one trace of one method against the exact trace, and the verdict on them."""

    case: str
    method: str
    receiver: str
    component: str
    peak_error: float
    l2_error: float
    tolerance: float
    #: Why the trace fails regardless of its error and the tolerance, such as a NaN. Empty if there is no such reason.
    defect: str = ""
    #: The exact trace's own estimated error, on the same scale as `peak_error`. It is 0 for two lossless media.
    floor: float = 0.0
    #: How much round-off alone may change the errors from one run to the next.
    round_off: float = 0.0
    #: What the trace samples. None for a comparison that is not in the time domain.
    coverage: Coverage | None = None
    curve: Curve | None = field(default=None, repr=False, compare=False)
    #: The error in the trace's decay, if that is judged.
    decay: Decay | None = None

    @property
    def key(self) -> Key:
        return self.receiver, self.component

    @property
    def decay_error(self) -> float | None:
        return self.decay.error if self.decay else None

    @property
    def passes_at_peak(self) -> bool:
        """Whether the trace passes, leaving aside its decay."""
        return self.peak_error <= self.tolerance and not self.forced_failure_reason

    @property
    def passed(self) -> bool:
        return self.passes_at_peak and not self.decay_failure_reason

    @property
    def forced_failure_reason(self) -> str:
        """Why the trace fails regardless of its error: a `defect`, or an inaccurate exact field. Else empty."""
        if self.defect or self.floor <= LARGEST_FLOOR * self.tolerance:
            return self.defect
        looser = f"give a tolerance of {1.1 * self.floor / LARGEST_FLOOR:.1e} or more, or "
        return (
            f"the exact field is known only to {self.floor:.1e} of its peak at these times, which is too rough to "
            f"judge a tolerance of {self.tolerance:g}; {looser if self.floor < LARGEST_FLOOR else ''}include the "
            "times at which it is stronger"
        )

    @property
    def reason(self) -> str:
        """Why the comparison failed; empty if it passed."""
        if self.passes_at_peak or self.forced_failure_reason:
            return self.forced_failure_reason or self.decay_failure_reason
        return f"the peak error is {self.peak_error:.2e}, over the tolerance of {self.tolerance:g}"

    @property
    def decay_failure_reason(self) -> str:
        """Why the decay fails; empty if it passes or is not judged."""
        if not (decay := self.decay):
            return ""
        if (excess := decay.floor / (LARGEST_FLOOR * self.tolerance)) > 1:
            return (
                f"the exact field is known only to {decay.floor * decay.lowest_level:.1e} of its peak, which is too "
                f"rough to judge a decay down to {decay.down_to:g}; go down to {1.1 * excess * decay.lowest_level:.1e} "
                "at most"
            )
        if decay.error <= self.tolerance:
            return ""
        return f"the decay error is {decay.error:.2e}, over the tolerance of {self.tolerance:g}, {decay.place}"

    @property
    def severity(self) -> tuple[bool, float]:
        """A key for sorting, from the best comparison to the worst: failures last, then by error / tolerance."""
        error = max(self.peak_error, self.decay_error or 0.0)
        return not self.passed, math.inf if math.isnan(error) else error / self.tolerance


@dataclass(frozen=True, kw_only=True)
class Convergence:
    """The errors of one trace of one method on several grids, from coarse to fine."""

    case: str
    method: str
    receiver: str
    component: str
    cell_sizes: tuple[float, ...]
    peak_errors: tuple[float, ...]
    #: The order of convergence observed on the two finest grids. NaN where the component vanishes.
    order: float
    #: The peak error after Richardson extrapolation from the two finest grids.
    extrapolated_error: float
    #: The peak error with the terms in the second and fourth powers of the cell size removed. None unless the three
    #: finest grids converge at second order.
    twice_extrapolated_error: float | None = None
    #: The order that the extrapolation assumed.
    nominal_order: int
    #: Why the runs are not yet in the asymptotic range, if they are not.
    doubt: str = ""
    #: A message for each failed test, under "order" or "extrapolated_error". None if the verdict does not depend on
    #: convergence.
    faults: dict[str, str] | None = None

    @property
    def key(self) -> Key:
        return self.receiver, self.component

    @property
    def judged(self) -> bool:
        return self.faults is not None

    @property
    def reason(self) -> str:
        """Why the convergence test failed; empty if it passed or is not part of the verdict."""
        return "; ".join((self.faults or {}).values())

    @property
    def passed(self) -> bool:
        return not self.reason


@dataclass(frozen=True, kw_only=True)
class Finding:
    """A diagnosed cause of a failed comparison, such as a misplaced receiver. It has no part in the verdict.

    The receiver and the component are empty if the cause explains the whole run.
    """

    case: str
    method: str
    receiver: str
    component: str
    kind: str
    value: float
    #: The worst peak error of the finding's traces, after correcting for all the causes that were found.
    remaining_error: float
    message: str
    #: Whether the traces cannot distinguish this finding from another, so that only one of them need be true.
    ambiguous: bool = False


@dataclass(frozen=True)
class Change:
    """How one error of a trace, a trace's coverage, or a case's problem compares with the baseline's."""

    case: str
    method: str
    receiver: str
    component: str
    measure: str
    before: float
    after: float
    status: str  # same, improved, new, grown, missing or different
    #: Why the change is a regression; empty if it is not one.
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class Omission:
    """A method that gave no result for a case.

    It is "not applicable" outside its domain, "not run" if it is missing or was skipped, and an "error" if it
    was tried and could not finish.
    """

    case: str
    method: str
    status: Status
    reason: str


@dataclass(frozen=True)
class Picture:
    """A figure as the bytes of its files, by suffix. There is always a "png"."""

    name: str
    caption: str
    width: int  # on a page, in CSS pixels
    files: dict[str, bytes] = field(repr=False)


class WholeTrace(NamedTuple):
    """A recorded trace at all its times, with the `exact` field that its first `judged` samples are held to.

    `background` is the exact field of the flat ground, and `echo` is what any cylinders add to it, if that is known.
    """

    t: FloatArray
    values: FloatArray
    exact: FloatArray
    judged: int
    background: FloatArray
    echo: FloatArray | None


@dataclass
class CaseResult:
    """All the results for one case."""

    name: str
    case: Case
    comparisons: list[Comparison] = field(default_factory=list)
    convergence: list[Convergence] = field(default_factory=list)
    echoes: list[Echo] = field(default_factory=list)
    echo_changes: list[EchoChange] = field(default_factory=list)
    #: If a target's echo is neither solved nor compared between grids, the fraction of the samples that were judged.
    judged_share: float | None = None
    findings: list[Finding] = field(default_factory=list)
    #: Failures that no cause explains. Their messages say which causes were tried.
    unexplained: list[Finding] = field(default_factory=list)
    omissions: list[Omission] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: What a pass leaves untested, though a reader might think it tested. Reports show these with the warnings.
    untested: list[str] = field(default_factory=list)
    #: How far (m) a solver's grid may have moved the source and the receivers from where its model puts them.
    displacement: float = 0.0
    pictures: list[Picture] = field(default_factory=list)
    #: The settings that each method used, by method.
    settings: dict[str, Any] = field(default_factory=dict)
    #: In a study, the swept values that were set for this result in `case` and in its methods' options, by key.
    values: dict[str, Value] = field(default_factory=dict)
    #: The method that all others are measured against. By default it is the exact solution of `case`.
    reference: str = ""
    #: For another solver's runs, the first recording of each receiver, which gives the sources and axes of its traces.
    recordings: dict[str, Recording] = field(default_factory=dict, repr=False)
    #: The whole traces of B-scans, and of receivers with an echo or a time window: by (method, receiver) and component.
    whole_traces: dict[tuple[str, str], dict[str, WholeTrace]] = field(default_factory=dict, repr=False)
    #: For B-scans, the receiver's name in each trace: `scans[method, model's receiver][trace number]`.
    scans: dict[tuple[str, str], Mapping[int, str]] = field(default_factory=dict)
    #: For runs of a model, where everything lies in the model's own axes.
    layout: "ModelLayout | None" = field(default=None, repr=False)
    #: The names that a model itself gives its receivers, by their names in the comparisons.
    receiver_labels: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.reference = self.reference or exact_method(self.case.stack)

    def omit(self, method: str, status: Status, reason: str) -> None:
        """Record that a method gave no result."""
        self.omissions.append(Omission(case=self.name, method=method, status=status, reason=reason))

    def warn(self, *messages: str | None) -> None:
        """Record warnings, each only once. None and empty messages are ignored."""
        self.warnings += [message for message in dict.fromkeys(messages) if message and message not in self.warnings]

    @property
    def cautions(self) -> list[str]:
        """All that must be shown beside the verdict: the warnings, and what is untested."""
        return [*self.warnings, *self.untested]

    def findings_on(self, record: Comparison | Convergence) -> list[Finding]:
        """The findings on the trace of `record` or on its method's whole run, followed by any unexplained failures."""
        traces = (record.method, record.receiver, record.component), (record.method, "", "")
        known = [*self.findings, *self.unexplained]
        return [finding for finding in known if (finding.method, finding.receiver, finding.component) in traces]

    @property
    def failures(self) -> list[Comparison | Convergence | Echo]:
        records: list[Comparison | Convergence] = [*self.comparisons, *self.convergence]
        return [*(record for record in records if not record.passed), *(echo for echo in self.echoes if echo.reason)]


@dataclass(frozen=True)
class Sweep:
    """A study's title, and the values that it sweeps over, by key."""

    title: str
    axes: dict[str, list[Value]]


@dataclass
class Report:
    """All the results of one command."""

    command: str
    cases: list[CaseResult]
    provenance: dict[str, Any]
    pictures: list[Picture] = field(default_factory=list)
    sweep: Sweep | None = None
    #: The changes since the baseline, or None if there is no baseline.
    changes: list[Change] | None = None

    @property
    def regressions(self) -> list[Change]:
        """The first change of each trace that has got worse than in the baseline, or gone missing."""
        worse = (change for change in reversed(self.changes or []) if change.reason)
        return list(
            {(change.case, change.method, change.receiver, change.component): change for change in worse}.values()
        )[::-1]

    @property
    def comparisons(self) -> Iterator[Comparison]:
        return (comparison for case in self.cases for comparison in case.comparisons)

    @property
    def convergence(self) -> Iterator[Convergence]:
        return (record for case in self.cases for record in case.convergence)

    @property
    def echoes(self) -> Iterator[Echo]:
        return (echo for case in self.cases for echo in case.echoes)

    @property
    def echo_changes(self) -> Iterator[EchoChange]:
        return (record for case in self.cases for record in case.echo_changes)

    def omitted(self, status: str | None = None) -> list[Omission]:
        """The omissions of all cases, or only those with this `status`."""
        return [omission for case in self.cases for omission in case.omissions if status in (None, omission.status)]

    @property
    def verdict(self) -> Literal["PASS", "INCOMPLETE", "FAIL", "ERROR"]:
        """INCOMPLETE if all that ran passed but a method did not run. ERROR if a solver could not finish."""
        if self.omitted("error"):
            return "ERROR"
        if any(case.failures for case in self.cases) or self.regressions:
            return "FAIL"
        return "INCOMPLETE" if self.omitted("not run") else "PASS" if any(self.comparisons) else "FAIL"

    @property
    def passed(self) -> bool:
        return self.verdict in ("PASS", "INCOMPLETE") and any(self.comparisons)


def trace_name(record: Comparison | Convergence | Echo | EchoChange | Finding | Change) -> str:
    """The name of the trace that a result is about, as in "near.Ez", or "all" if it is about a whole run."""
    return f"{record.receiver}.{record.component}" if record.receiver else "all"
