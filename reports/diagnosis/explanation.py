"""What a run's traces show: the causes that can be believed, their rivals, and what is left."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.traces import Key
from .causes import Cause, Derivative, Scale, Shift, TraceFault, problem_faults
from .evidence import Evidence, Mask
from .fits import Fit, Fitter, Values, governed
from .onsets import echo_onsets
from .search import Search
from .tables import Tables

# In nepers of misfit. An explanation that is this close to the best is as good, as far as the data can tell.
_RIVAL = 0.7
# The share of the failed traces that causes must account for.
_MOST = 2 / 3
# A single cause that cuts the error by this factor is believed, even if what it leaves is of no known kind.
_DECISIVE = 6.0
# Of the peak. In a problem that differs by more, the grid's error has other shapes, so the best fits are made again.
_ANOTHER_PROBLEM, _CARRIED_OVER = 0.15, 5
# Of the tolerance: a cause that changes no trace by this much is not why the run failed.
_MATERIAL = 0.5
# No grid and no nearby problem scales every wave alike by this factor, or delays them all by this many time scales.
_GROSS_FACTOR, _GROSS_SHIFT = 1.5, 1.5


@dataclass(frozen=True, eq=False)
class Explanation:
    """The `fit` that is believed, on the samples of the `fitter`'s evidence, and other fits that are as good."""

    fitter: Fitter
    fit: Fit
    rivals: list[Fit]
    #: Whether the fit's causes account for the failure. If not, they are only those too large to be doubted.
    is_whole: bool
    #: In the evidence's time, when an echo first arrives. Later samples are left out of the fit.
    echo: float | None = None

    @cached_property
    def remaining(self) -> FloatArray:
        """Each trace's peak error once the causes are undone."""
        return peak_errors(self.fit)

    def causes(self, fit: Fit) -> list[Cause]:
        """Those of a fit that change some trace enough to matter."""
        found = []
        for cause in fit.values:
            without = self.fitter.predict({each: value for each, value in fit.values.items() if each != cause})
            change = np.abs(without.residual - fit.prediction.residual).max() if without else math.inf
            found += [cause] * bool(change > _MATERIAL * self.fitter.evidence.tolerance)
        return found


def explain(
    evidence: Evidence, cell_size: float | None, normalised: Sequence[Key], *, are_nodes_known: bool
) -> Explanation | None:
    """The best explanation of some `evidence`. The traces that are `normalised` each have a factor of their own.

    None if the exact traces are not to be had beyond the user's times.
    """
    tables, faults = Tables(evidence), list(problem_faults(evidence, are_nodes_known=are_nodes_known))
    sizes = np.abs(evidence.values).max(axis=1)
    given: Values = {
        Scale((row,), *each.key, given=True): math.log(sizes[row])
        for row, each in enumerate(evidence.channels)
        if each.key in normalised and sizes[row]
    }
    if tables.get(tables.stated) is None:
        return None

    def searched(part: Evidence, echo: float | None = None) -> tuple[Explanation, list[Fit]]:
        search = Search(fitter := Fitter(part, tables, cell_size), faults, given)
        fits = search.run()
        best, stated = fits[0].prediction, tables.get(tables.stated)
        assert stated
        if np.abs(best.table.traces - stated.traces).max() > _ANOTHER_PROBLEM:
            search = Search(fitter := Fitter(part, tables, cell_size, near=best.problem), faults, given)
            fits = search.run(fits[:_CARRIED_OVER])
        return _chosen(fitter, search, fits, echo), fits

    found, fits = searched(evidence)
    if (found.remaining <= evidence.tolerance).all():
        return found
    # An echo and a lesser fault can hide each other, so fits that were not believed may show one too.
    for fit in [found.fit, *([] if found.is_whole else fits[:4])]:
        if np.isfinite(onsets := echo_onsets(evidence, fit.prediction)).any():
            before, _ = searched(evidence.until(onsets), float(onsets.min()))
            return before if before.is_whole else found
    return found


def peak_errors(fit: Fit) -> FloatArray:
    """The peak error that a fit leaves in each trace."""
    return np.asarray(np.abs(fit.prediction.residual).max(axis=1))


def _chosen(fitter: Fitter, search: Search, fits: Sequence[Fit], echo: float | None = None) -> Explanation:
    best, plain = fits[0], min(fits, key=lambda each: len(each.values))
    if not _accounts(fitter, best, plain):
        beyond_doubt = next(each for each in fits if each is plain or _is_gross(each, plain))
        return Explanation(fitter, beyond_doubt, [], is_whole=False, echo=echo)
    rivals: list[Fit] = []
    for fit in fits[1:]:
        if search.score(fit) > search.score(best) + _RIVAL:
            break
        if all(_differ(fit, other) for other in (best, *rivals)) and _accounts(fitter, fit, plain):
            rivals.append(fit)
    return Explanation(fitter, best, rivals[:2], is_whole=True, echo=echo)


def _accounts(fitter: Fitter, fit: Fit, plain: Fit) -> bool:
    """Whether a fit leaves most traces that fail without its causes within the tolerance, or with a grid's error."""
    tolerance, before, after = fitter.evidence.tolerance, peak_errors(plain), peak_errors(fit)
    is_explained: Mask = (after <= tolerance) | fitter.is_grids(fit)
    if len(fit.values) == len(plain.values) + 1:
        is_explained |= after <= np.minimum(before, 1.0) / _DECISIVE
    is_failed = (before > tolerance) | (after > tolerance)
    return bool(is_explained[is_failed].sum() >= _MOST * is_failed.sum())


def _is_gross(fit: Fit, plain: Fit) -> bool:
    """Whether each cause of a fit is far too large to be anything else, and undoing it makes its traces alike."""
    before, after = peak_errors(plain), peak_errors(fit)
    for cause in fit.values.keys() - plain.values.keys():
        if not isinstance(cause, TraceFault):
            return False
        rows = governed(fit.values, type(cause))[cause]
        factor = fit.prediction.factors[rows[0]]
        limit = {
            Derivative: 0.3,
            Scale: 0.0 if 1 / _GROSS_FACTOR < factor < _GROSS_FACTOR else 0.5,
            Shift: 0.15 if abs(fit.values[cause]) > _GROSS_SHIFT else 0.0,
        }[type(cause)]
        if not np.median(after[rows]) <= min(limit, np.median(before[rows]) / 2):
            return False
    return True


def _differ(one: Fit, other: Fit) -> bool:
    """Whether each of two fits has a cause that the other lacks. The layouts of a staggering count as one."""
    first, second = ({each.identity for each in fit.values} for fit in (one, other))
    return bool(first - second) and bool(second - first)
