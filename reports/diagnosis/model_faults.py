"""Faults that a solver's model itself shows, and the fitted causes that they make needless."""

import math
from collections.abc import Iterator

from ...analytic.problem.case import Case
from ...fdtd_compare.recording import Run
from ..verdicts.results import Finding

# An error of a cell in the geometry changes amplitudes by less than this factor, on any grid that resolves the pulse.
_LARGEST_FACTOR = 1.5
# And it changes a path, there and back, by at most this many cells.
_LONGEST_DETOUR = 2.0


def stated_findings(case: str, method: str, run: Run) -> Iterator[Finding]:
    """One finding for each fault of the run's model. They are on the whole run, so they name no trace."""
    for fault in run.faults:
        yield Finding(
            case=case,
            method=method,
            receiver="",
            component="",
            kind=fault.kind,
            value=math.nan,
            remaining_error=math.nan,
            message=fault.message,
        )


def explained_by_model(finding: Finding, case: Case, run: Run) -> bool:
    """Whether a fault of the run's model would explain a fitted finding.

    Such a fault is an error at the scale of a cell. The fits take it for a coarse grid, a factor near 1 or a short
    shift. A flipped sign, a derivative or an echo has another cause, and is still worth reporting.
    """
    if not run.faults:
        return False
    if finding.kind == "scale":
        return 1 / _LARGEST_FACTOR < finding.value < _LARGEST_FACTOR
    if finding.kind == "shift":
        return abs(finding.value) * case.speeds[0] <= _LONGEST_DETOUR * (run.cell_size or 0.0)
    return finding.kind == "under-resolved"
