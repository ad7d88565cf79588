"""Faults that show in a solver's model (its input file) without a fit, and the fitted causes that they explain."""

import math
from collections.abc import Callable, Iterator, Sequence

from ...analytic.problem.case import Case
from ...analytic.problem.traces import Key
from ...fdtd_compare.recording import Run
from .statement import Statement

# The largest factor by which an error of one cell in the geometry changes an amplitude, if the grid resolves the pulse.
_MAX_AMPLITUDE_FACTOR = 1.5
# The most, in cells, by which an error of one cell in the geometry changes the two-way path of a reflection.
_MAX_PATH_CHANGE_CELLS = 2.0
# The kinds of fault in a solver's input file that always cause an error. The other kinds may be harmless.
_ALWAYS_HARMFUL = ("smoothing-off", "boundary-position")


def model_fault_statements(run: Run, failed: Sequence[Key], *, is_explained: bool) -> Iterator[Statement]:
    """A statement for each fault in a run's input file that affects one of its `failed` traces.

    If a fit already explains the failure (`is_explained`), the faults that may be harmless are left out.
    """
    for fault in run.faults:
        is_relevant = any(name in fault.receivers or not fault.receivers for name, _ in failed)
        if is_relevant and (fault.kind in _ALWAYS_HARMFUL or fault.value < 0 or not is_explained):
            yield Statement(fault.kind, fault.value, fault.message, covers=_covers_receivers(fault.receivers))


def is_in_absorber(run: Run, receiver: str) -> bool:
    """Whether a receiver or its source lies inside the PML. Its field is then not physical, and no fit explains it."""
    return any(fault.kind == "near-pml" and fault.value < 0 and receiver in fault.receivers for fault in run.faults)


def _covers_receivers(receivers: Sequence[str]) -> Callable[[Key], bool] | None:
    return (lambda key: key[0] in receivers) if receivers else None


def explained_by_model(fitted: Statement, case: Case, run: Run) -> bool:
    """Whether a fault of the run's model would explain a `fitted` cause.

    Such a fault is an error at the scale of a cell, which a fit may take for a small change of any kind. A flipped
    sign, a derivative or a large change has another cause, and is still worth reporting.
    """
    if not any(fault.kind in _ALWAYS_HARMFUL for fault in run.faults):
        return False
    max_distance = _MAX_PATH_CHANGE_CELLS * (run.cell_size or 0.0)
    if fitted.kind == "scale":
        return 1 / _MAX_AMPLITUDE_FACTOR < fitted.value < _MAX_AMPLITUDE_FACTOR
    if fitted.kind == "shift":
        return abs(fitted.value) * case.speeds[0] <= max_distance
    if any(fault.kind == "boundary-position" and math.isnan(fault.value) for fault in run.faults):
        return fitted.kind != "derivative"  # a shape that the solver may have lost can change any part of the ground
    return fitted.kind.endswith("-position") and abs(fitted.value) <= max_distance
