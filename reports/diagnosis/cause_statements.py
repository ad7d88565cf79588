"""The statements on an explanation's causes, its alternatives and any echo, each with the error that would remain."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...analytic.problem.errors import listed
from ...analytic.problem.units import with_unit
from ..text import error_text
from ..verdicts.coverage import steep_span
from ..verdicts.measures import peak
from . import residual_checks
from .causes import Cause
from .explanation import Explanation, significant_causes
from .fits import Fit
from .receiver_advice import receiver_advice
from .statement import UNEXPLAINED, Statement
from .wording import Wording

# The most alternative explanations that are reported as findings. If more fit alike, the traces hold too little
# information, and the true cause may be none of them.
_MAX_ALTERNATIVES = 2

#: The names of the causes in a competing explanation, and a sentence on the receiver that would distinguish it.
_Ambiguity = tuple[list[str], str]


class CauseStatements:
    """Puts an `explanation` into words. A cause is left out if `is_redundant` returns true for its statement."""

    def __init__(self, explanation: Explanation, wording: Wording, is_redundant: Callable[[Statement], bool]) -> None:
        self._explanation, self._wording, self._observed = explanation, wording, explanation.fitter.observed
        changes, rough = significant_causes(explanation.fitter, explanation.fit), explanation.rough_causes
        # A cause that changes the traces less than a rough one does may only make up for that one's roughness.
        least = max((changes[cause] for cause in rough), default=0.0)
        real = (cause for cause, change in changes.items() if cause in rough or change > least)
        described = {cause: wording.describe(explanation.fit, cause) for cause in real}
        self.causes = {cause: statement for cause, statement in described.items() if not is_redundant(statement)}

    def statements(self) -> Iterator[Statement]:
        """The statements on the causes of the best fit, then on those of its alternatives, then on any echo."""
        best = self._explanation.fit
        ambiguities: dict[Cause, list[_Ambiguity]] = {}
        other_causes: dict[object, Statement] = {}
        for alternative in self._explanation.alternatives:
            only_in_alternative = {
                cause: self._wording.describe(alternative, cause)
                for cause in _absent_from(significant_causes(self._explanation.fitter, alternative), best)
            }
            only_in_best = {cause: self.causes[cause] for cause in _absent_from(self.causes, alternative)}
            if not (only_in_alternative and only_in_best) or peak(alternative.errors) > 2 * peak(best.errors):
                continue
            advice = receiver_advice(self._explanation.fitter, best, alternative)
            for cause in only_in_best:
                ambiguities.setdefault(cause, []).append((_names(only_in_alternative), advice))
            for cause, statement in only_in_alternative.items():
                other_causes.setdefault(
                    cause.category,
                    self._completed(alternative, cause, statement, [(_names(only_in_best), advice)]),
                )
        rivals = [*(self.causes[cause] for cause in ambiguities), *other_causes.values()]
        has_unlisted_rival = any(statement.kind == UNEXPLAINED for statement in rivals)
        is_undecidable = rivals and (has_unlisted_rival or len(self._explanation.alternatives) > _MAX_ALTERNATIVES)
        for cause, statement in self.causes.items():
            if not (is_undecidable and cause in ambiguities):
                yield self._completed(best, cause, statement, ambiguities.get(cause, []))
        if is_undecidable:
            names = dict.fromkeys(statement.name for statement in rivals)
            _, advice = next(iter(ambiguities.values()))[0]
            message = f"These traces cannot tell between {listed(names)}, so none is claimed. {advice}"
            yield Statement(UNEXPLAINED, math.nan, message)
        else:
            yield from other_causes.values()
        if self._explanation.echo_onset is not None:
            yield self._echo(self._explanation.echo_onset * self._observed.time_scale)

    def _completed(self, fit: Fit, cause: Cause, statement: Statement, ambiguities: Sequence[_Ambiguity]) -> Statement:
        """A cause's statement, completed with its traces, the error that would remain there, and any `ambiguities`."""
        # Traces that were each divided by their peak share one message, which gives the worst error of them all.
        rows = self._observed.mask(cause.rows) | self._observed.are_peak_normalised
        worst = int(np.argmax(rows * fit.peak_errors / self._observed.tolerances))
        undone = "this" if len(self.causes) == 1 and self._explanation.echo_onset is None else "all the causes"
        message = (
            f"{statement.message} With {undone} undone, the peak error would be {error_text(fit.peak_errors[worst])}"
        )
        if fit.peak_errors[worst] > self._observed.tolerances[worst]:
            is_discretisation = residual_checks.is_discretisation_error(self._explanation.fitter, fit)[worst]
            message += ", which looks like the grid's own" if is_discretisation else ", still too large"
        message += "."
        if self._explanation.fits_hard_source:
            message += " A hard source, which sets the field where it should add to it, would give the same fit."
        for names, advice in ambiguities:
            message += f" These traces cannot tell it from {listed(dict.fromkeys(names))}. {advice}"
        if self._observed.has_several_sources:
            message += " There are several sources, and the cause may lie with only some: run each alone to tell."
        return statement._replace(
            message=message,
            covers=lambda key: cause.covers(*key),
            remaining_error=float(fit.peak_errors[worst]),
            ambiguous=bool(ambiguities),
        )

    def _echo(self, onset: float) -> Statement:
        """The statement on a spurious echo that begins at the time `onset` (s)."""
        case, remaining = self._observed.case, peak(self._explanation.fit.peak_errors)
        path = (onset - steep_span(case.source.waveform)[0]) * case.speeds[1]
        has_cylinders = any(channel.recording.has_cylinders for channel in self._observed.channels)
        remedy = (
            "Check that the run has each cylinder where the problem does. If so, enlarge"
            if has_cylinders
            else "Enlarge"
        )
        over = f", over a path of roughly {with_unit(path, 'm', digits=2)}," * (path > 0)
        message = (
            f"From {with_unit(onset, 's')} there is a wave that the exact field lacks: an echo{over} from the domain's "
            f"edge or from an object that only the run holds. {remedy} the domain, or improve its absorbing boundary. "
            f"Until the echo, the peak error is {error_text(remaining)}"
            f"{' with the other causes undone' if self.causes else ''}."
        )
        return Statement("late-echo", onset, message, remaining_error=remaining)


def _absent_from(causes: Iterable[Cause], fit: Fit) -> list[Cause]:
    """The `causes` whose `Cause.category` is that of none of the causes in `fit`."""
    categories = {cause.category for cause in fit.values}
    return [cause for cause in causes if cause.category not in categories]


def _names(statements: Mapping[Any, Statement]) -> list[str]:
    return [statement.name for statement in statements.values()]
