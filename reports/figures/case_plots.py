"""The figures of one case."""

from collections import defaultdict

from ..verdicts.results import CaseResult, Comparison, Picture
from .convergence_plots import convergence_picture
from .sketch import sketch_pictures
from .trace_plots import traces_picture

# A case with more shows those with the worst errors, so that its report stays small.
_MOST_RECEIVERS = 6


def case_pictures(result: CaseResult) -> list[Picture]:
    """The geometry, the traces of each receiver, and the convergence if grids were compared."""
    by_receiver: dict[str, list[Comparison]] = defaultdict(list)
    for comparison in result.comparisons:
        if comparison.curve:
            by_receiver[comparison.receiver].append(comparison)
    worst = sorted(by_receiver, key=lambda name: max(each.severity for each in by_receiver[name]))[-_MOST_RECEIVERS:]
    pictures = sketch_pictures(result.case)
    for receiver in result.case.receivers:
        if receiver.name in worst:
            pictures.append(traces_picture(result.case, receiver, by_receiver[receiver.name]))
    convergence = convergence_picture(result.convergence)
    return [*pictures, convergence] if convergence else pictures
