"""The statements that an explanation makes: its causes, their rivals and any echo, each with what it would leave."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ...analytic.problem.errors import listed
from ...analytic.problem.traces import Key
from ..text import error_text, with_unit
from ..verdicts.coverage import steep_span
from ..verdicts.measures import peak
from . import residual_checks
from .causes import Cause, ReceiverMove, TraceFault
from .explanation import Explanation, material
from .fits import Fit
from .receiver_advice import ANY_RECEIVER, DecidingReceiver
from .statement import UNEXPLAINED, Statement
from .wording import Wording

# With more rivals than this the traces say too little, and the true cause may be none of them.
_MOST_RIVALS = 2

#: The names of a rival's causes, and a sentence on the receiver that would tell.
_Doubt = tuple[list[str], str]


class Claims:
    """Words an explanation that was `found`. A cause whose statement `is_needless` is left out."""

    def __init__(self, found: Explanation, wording: Wording, is_needless: Callable[[Statement], bool]) -> None:
        self._found, self._wording, self._evidence = found, wording, found.fitter.evidence
        worded = {cause: wording.of(found.fit, cause) for cause in material(found.fitter, found.fit)}
        self.causes = {cause: each for cause, each in worded.items() if not is_needless(each)}

    def statements(self) -> Iterator[Statement]:
        """The causes of the best fit, then those that could stand in their place, then the echo."""
        best = self._found.fit
        deciding = DecidingReceiver(self._evidence, best)
        doubts: dict[Cause, list[_Doubt]] = {}
        alternatives: dict[object, Statement] = {}
        for number, rival in enumerate(self._found.rivals, 1):
            theirs = {
                cause: self._wording.of(rival, cause) for cause in _lacking(material(self._found.fitter, rival), best)
            }
            ours = {cause: self.causes[cause] for cause in _lacking(list(self.causes), rival)}
            if not (theirs and ours):
                continue
            is_costly = self._found.fitter.tables.refusals
            advice = ANY_RECEIVER if is_costly or number > _MOST_RIVALS else deciding.advice(rival)
            for cause in ours:
                doubts.setdefault(cause, []).append((_names(theirs), advice))
            for cause, statement in theirs.items():
                alternatives.setdefault(
                    cause.identity, self._completed(rival, cause, statement, [(_names(ours), advice)])
                )
        is_open = len(self._found.rivals) > _MOST_RIVALS and bool(doubts)
        for cause, statement in self.causes.items():
            if not (is_open and cause in doubts):
                yield self._completed(best, cause, statement, doubts.get(cause, []))
        if is_open:
            names = dict.fromkeys([*(self.causes[each].name for each in doubts), *_names(alternatives)])
            _, advice = next(iter(doubts.values()))[0]
            message = f"These traces cannot tell between {listed(names)}, so none is claimed. {advice}"
            yield Statement(UNEXPLAINED, math.nan, message)
        else:
            yield from alternatives.values()
        if self._found.echo is not None:
            yield self._echo(self._found.echo * self._evidence.unit)

    def _completed(self, fit: Fit, cause: Cause, statement: Statement, doubts: Sequence[_Doubt]) -> Statement:
        """A cause's statement with its traces, the error that it leaves there, and any `doubts`."""
        # Traces that were each divided by their peak share one message.
        rows = range(len(fit.errors)) if isinstance(cause, TraceFault) and cause.given else fit.rows_of(cause)
        worst = max(rows, key=fit.errors.__getitem__)
        undone = "this" if len(self.causes) == 1 and self._found.echo is None else "all the causes"
        message = f"{statement.message} With {undone} undone, the peak error would be {error_text(fit.errors[worst])}"
        if fit.errors[worst] > self._evidence.tolerance:
            is_grids = residual_checks.is_grids(self._found.fitter, fit)[worst]
            message += ", which looks like the grid's own" if is_grids else ", still too large"
        message += "."
        for names, advice in doubts:
            message += f" These traces cannot tell it from {listed(dict.fromkeys(names))}. {advice}"
        if self._evidence.has_several_sources:
            message += " There are several sources, and the cause may lie with only some: run each alone to tell."
        return statement._replace(
            message=message,
            covers=self._cover(fit, cause),
            remaining_error=float(fit.errors[worst]),
            ambiguous=bool(doubts),
        )

    def _cover(self, fit: Fit, cause: Cause) -> Callable[[Key], bool] | None:
        """The test for a cause's traces, which holds for those outside the evidence too."""
        if isinstance(cause, ReceiverMove):
            return lambda key: cause.receiver in ("", key[0])
        if not isinstance(cause, TraceFault):
            return None
        narrower = [each for each in fit.values if isinstance(each, type(cause)) and len(each.rows) < len(cause.rows)]
        return lambda key: cause.covers(*key) and not any(each.covers(*key) for each in narrower)

    def _echo(self, onset: float) -> Statement:
        case, left = self._evidence.case, peak(self._found.fit.errors)
        path = (onset - steep_span(case.source.waveform)[0]) * case.speeds[1]
        message = (
            f"From {with_unit(onset, 's')} there is a wave that the exact field lacks: an echo, over a path of roughly "
            f"{with_unit(path, 'm', digits=2)}, from the domain's edge or from an object that only the run "
            "holds. Enlarge the domain, or improve its absorbing boundary. Until the echo, the peak error is "
            f"{error_text(left)}{' with the other causes undone' if self.causes else ''}."
        )
        return Statement("late-echo", onset, message, remaining_error=left)


def _lacking(causes: Sequence[Cause], fit: Fit) -> list[Cause]:
    """Those of some causes of which a fit has none that is alike."""
    known = {each.topic for each in fit.values}
    return [each for each in causes if each.topic not in known]


def _names(statements: Mapping[Any, Statement]) -> list[str]:
    return [each.name for each in statements.values()]
