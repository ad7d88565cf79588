"""The findings on one solver's failed traces."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...analytic.problem.errors import listed
from ...analytic.problem.traces import Key
from ...fdtd_compare.recording import Run
from ..text import error_text, with_unit
from ..verdicts.coverage import steep_span
from ..verdicts.measures import peak
from ..verdicts.results import CaseResult, Finding
from ..verdicts.runs import JudgedTrace
from .causes import Cause, ReceiverMove, TraceFault
from .evidence import Evidence, can_be_fitted, curve_of, telling
from .explanation import Explainer, Explanation, peak_errors
from .fits import Fit, governed
from .model_faults import explained_by_model, stated_faults
from .onsets import instability_time
from .remainder import Remainder
from .rivals import deciding_receiver
from .several_grids import Grids
from .wording import Statement, Wording

# These kinds are of a trace, so in a run of one trace they name it.
_OF_A_TRACE = ("scale", "shift", "derivative", "late-echo", "under-resolved")


class Diagnosis:
    """Adds to a `result` why the `traces` of one solver's finest run fail. `runs` are all of its runs."""

    def __init__(self, result: CaseResult, runs: Sequence[Run], traces: Sequence[JudgedTrace]) -> None:
        self._result, self._traces, self._run = result, traces, traces[0].run
        first = traces[0].comparison
        self._method, self._tolerance = first.method, first.tolerance
        self._failed = [each.comparison.key for each in traces if not each.comparison.passed]
        # A trace with a defect, such as a blow-up, fails whatever the model's faults.
        self._inexact = [
            each.comparison.key for each in traces if not (each.comparison.passed or each.comparison.obstacle)
        ]
        records = [each for each in result.convergence if each.method == self._method and each.key in self._failed]
        self._grids = Grids(runs, records, self._tolerance)
        self._cell_size = self._true_cell_size(self._grids.likely_sizes(is_sound=False))

    def run(self) -> None:
        """Find the causes, from the plainest to those that need a fit."""
        unstable_from = self._instability()
        traces = telling([each for each in self._traces if can_be_fitted(each)])
        found = None
        if any(not each.comparison.passed for each in traces):
            evidence = Evidence.of(traces)
            if math.isfinite(unstable_from):
                evidence = evidence.until(np.full(len(traces), unstable_from / evidence.unit - 1))
            if evidence.is_enough:
                found = Explainer(
                    evidence, self._cell_size, _normalised(traces), are_nodes_known=self._run.time_step is not None
                ).run()
        if sizes := self._grids.likely_sizes(is_sound=bool(found and found.is_whole and not found.fit.values)):
            self._cell_size = self._true_cell_size(sizes)
            self._add(self._grids.swapped(sizes))
            self._grids = Grids([self._run], [], self._tolerance)
        if found:
            self._add_explanation(found, is_cut_short=math.isfinite(unstable_from) or bool(sizes))

    def _true_cell_size(self, sizes: Sequence[float] | None) -> float | None:
        """That of the judged run, among the `sizes` (m) that the runs seem to have, if those are not as given."""
        if sizes is None:
            return self._run.cell_size
        return next(size for size, run in zip(sizes, self._grids.runs, strict=True) if run is self._run)

    def _instability(self) -> float:
        """Add the finding on an unstable run. Returns the time (s) at which that begins, or infinity."""
        times = [instability_time(each) for each in self._traces if not each.comparison.passed]
        if math.isfinite(first := min(times)):
            message = (
                f"The run is unstable: its error grows without bound from {with_unit(first, 's')}. Shorten the time "
                "step, which must meet the Courant limit in the fastest medium and the smallest cell. If it already "
                "does, suspect the absorbing boundary, or a medium with gain."
            )
            self._add(Statement("unstable", first, message))
        return first

    def _add_explanation(self, found: Explanation, *, is_cut_short: bool) -> None:
        evidence, run = found.fitter.evidence, self._run
        wording = Wording(evidence, run.time_step or evidence.time_step, self._cell_size)
        stated = {cause: wording.of(found.fit, cause) for cause in found.causes(found.fit)}
        stated = {cause: each for cause, each in stated.items() if not explained_by_model(each, evidence.case, run)}
        faults = (
            []
            if is_cut_short
            else list(stated_faults(run, self._inexact, is_explained=bool(stated) and found.is_whole))
        )
        for fault, receivers in faults:
            self._add(fault, lambda name, _, own=receivers: not own or name in own)
        count = len(stated) + (found.echo is not None)
        remainder = Remainder(found, self._grids, self._cell_size, has_causes=bool(count or faults or is_cut_short))
        ending = (
            " There are several sources, and the cause may lie with only some: run each alone to tell."
            * evidence.has_several_sources
        )
        ending += f" {self._grids.first_order_words()}" * self._grids.is_first_order
        for cause, statement in stated.items():
            rivals = [each for each in found.rivals if cause.topic not in {one.topic for one in each.values}]
            others = [wording.of(each, one).name for each in rivals for one in _only_in(found, each, found.fit)]
            doubt = f" {self._doubt(evidence, others, found.fit, rivals[0])}" if others else ""
            self._add_cause(
                found.fit,
                cause,
                statement,
                remainder.words(found.fit, cause, count) + doubt + ending,
                evidence,
                ambiguous=bool(others),
            )
        named = set(stated)
        for rival in found.rivals:
            others = [stated[each].name for each in _only_in(found, found.fit, rival) if each in stated]
            for cause in _only_in(found, rival, found.fit) if others else ():
                if cause not in named:
                    named.add(cause)
                    text = f"{remainder.words(rival, cause, count)} {self._doubt(evidence, others, found.fit, rival)}"
                    self._add_cause(rival, cause, wording.of(rival, cause), text, evidence, ambiguous=True)
        if found.echo is not None:
            self._add(_echo(found), remaining=peak(found.remaining))
        if not (faults or is_cut_short):
            for statement, keys in remainder.statements():
                self._add(statement, lambda *key, own=keys: own is None or key in own, remainder.left(statement))

    def _doubt(self, evidence: Evidence, others: Sequence[str], one: Fit, other: Fit) -> str:
        return f"These traces cannot tell it from {listed(dict.fromkeys(others))}. {deciding_receiver(evidence, one, other)}"

    def _add_cause(
        self, fit: Fit, cause: Cause, statement: Statement, ending: str, evidence: Evidence, *, ambiguous: bool
    ) -> None:
        rows, covers = list(range(len(evidence.channels))), None
        if isinstance(cause, TraceFault):
            rows = governed(fit.values, type(cause))[cause]
            taken = {evidence.channels[row].key for row in cause.rows if row not in rows}
            covers = lambda *key: cause.covers(*key) and key not in taken  # noqa: E731
        elif isinstance(cause, ReceiverMove):
            covers = lambda name, _: cause.receiver in ("", name)  # noqa: E731
        statement = statement._replace(message=statement.message + ending)
        self._add(statement, covers, peak(peak_errors(fit)[rows]), ambiguous=ambiguous)

    def _add(
        self,
        statement: Statement,
        covers: Callable[..., bool] | None = None,
        remaining: float = math.nan,
        *,
        ambiguous: bool = False,
    ) -> None:
        """One finding if it `covers` every trace, and otherwise one for each failed trace that it does."""
        keys: list[Key] = [key for key in self._failed if not covers or covers(*key)]
        is_of_run = not covers or all(covers(*each.comparison.key) for each in self._traces)
        if is_of_run and (len(self._traces) > 1 or statement.kind not in _OF_A_TRACE):
            keys = [("", "")]
        findings = self._result.unexplained if statement.kind == "unexplained" else self._result.findings
        findings += [
            Finding(
                case=self._result.name,
                method=self._method,
                receiver=receiver,
                component=component,
                kind=statement.kind,
                value=statement.value,
                remaining_error=remaining,
                message=statement.message,
                ambiguous=ambiguous,
            )
            for receiver, component in keys
        ]


def _only_in(found: Explanation, fit: Fit, other: Fit) -> Iterator[Cause]:
    """The causes that matter in one fit, and that another lacks."""
    known = {each.topic for each in other.values}
    return (each for each in found.causes(fit) if each.topic not in known)


def _normalised(traces: Sequence[JudgedTrace]) -> list[Key]:
    """The keys of all the traces, if each seems to be divided by its own peak. Samples may miss that peak a little."""
    least = 0.99 if len(traces) == 1 else 0.8
    return [each.comparison.key for each in traces] if all(_has_peak_of_1(each, least) for each in traces) else []


def _has_peak_of_1(trace: JudgedTrace, least: float) -> bool:
    curve = curve_of(trace)
    ends = curve.values.max(), -curve.values.min()
    is_one = any(least <= each <= 1 + 1e-6 for each in ends)
    return curve.vanishes or (is_one and not 1 / 1.2 < peak(curve.exact) < 1.2)


def _echo(found: Explanation) -> Statement:
    evidence = found.fitter.evidence
    case, onset = evidence.case, (found.echo or 0.0) * evidence.unit
    path = (onset - steep_span(case.source.waveform)[0]) * case.speeds[1]
    message = (
        f"From {with_unit(onset, 's')} there is a wave that is not due: an echo, over a path of about "
        f"{with_unit(float(f'{path:.2g}'), 'm')} or more, from the domain's edge or from an object that only the run holds. Enlarge the "
        f"domain, or improve its absorbing boundary. Until the echo, the peak error is {error_text(peak(found.remaining))}."
    )
    return Statement("late-echo", onset, message)
