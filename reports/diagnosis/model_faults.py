"""Faults that a solver's model itself shows, and the fitted causes that they make needless."""

from collections.abc import Callable, Iterator, Sequence

from ...analytic.problem.case import Case
from ...analytic.problem.traces import Key
from ...fdtd_compare.recording import Run
from .statement import Statement

# An error of a cell in the geometry changes amplitudes by less than this factor, on any grid that resolves the pulse.
_LARGEST_FACTOR = 1.5
# And it changes a path, there and back, by at most this many cells.
_LONGEST_DETOUR = 2.0
# These spoil every run that has them. The others only may.
_CERTAIN = ("smoothing-off", "boundary-position")


def stated_faults(run: Run, failed: Sequence[Key], *, is_explained: bool) -> Iterator[Statement]:
    """The faults of a run's model that bear on its `failed` traces.

    If the failure `is_explained` otherwise, a fault that need not do harm is left out.
    """
    for fault in run.faults:
        is_felt = any(name in fault.receivers or not fault.receivers for name, _ in failed)
        if is_felt and (fault.kind in _CERTAIN or not is_explained):
            yield Statement(fault.kind, fault.value, fault.message, covers=_at(fault.receivers))


def _at(receivers: Sequence[str]) -> Callable[[Key], bool] | None:
    return (lambda key: key[0] in receivers) if receivers else None


def explained_by_model(fitted: Statement, case: Case, run: Run) -> bool:
    """Whether a fault of the run's model would explain a `fitted` cause.

    Such a fault is an error at the scale of a cell, which a fit may take for a small change of any kind. A flipped
    sign, a derivative or a large change has another cause, and is still worth reporting.
    """
    if not any(each.kind in _CERTAIN for each in run.faults):
        return False
    reach = _LONGEST_DETOUR * (run.cell_size or 0.0)
    if fitted.kind == "scale":
        return 1 / _LARGEST_FACTOR < fitted.value < _LARGEST_FACTOR
    if fitted.kind == "shift":
        return abs(fitted.value) * case.speeds[0] <= reach
    return fitted.kind.endswith("-position") and abs(fitted.value) <= reach
