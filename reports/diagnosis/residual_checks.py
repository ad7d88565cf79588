"""Whether the residual of a fit is only the discretisation error of a correct solver.

The tests use two measures of each trace's residual. The pass fraction is its 2-norm after `DiscretisationFilter`
divided by its 2-norm before. The excess is its 2-norm divided by that of the expected discretisation error.
"""

import math

import numpy as np

from ...analytic.problem.constants import FloatArray
from .causes import Damping
from .fits import NEGLIGIBLE_FRACTION, Fit, Fitter
from .observations import Mask, row_norms

# The largest fraction of a fine grid's discretisation error that is left after `DiscretisationFilter`.
_PASS_FRACTION_FINE = 0.12
# On a coarser grid, the fraction that may be left after `DiscretisationFilter` grows by this factor times the trace's
# relative error.
_PASS_FRACTION_SLOPE = 4.0
# The largest fraction of any grid's discretisation error that is left after `DiscretisationFilter`.
_PASS_FRACTION_MAX = 0.5
# The largest ratio of a grid's actual discretisation error to the expected one.
_MAX_EXCESS = 4.0
# If the cell size is unknown and a fit has causes, a larger relative residual is not taken for discretisation error.
_MAX_RESIDUAL_UNKNOWN_GRID = 0.25
# The fraction of the traces that an explanation must account for.
_MIN_EXPLAINED_FRACTION = 2 / 3


def is_discretisation_error(fitter: Fitter, fit: Fit) -> Mask:
    """For each trace, whether a fit's residual has the shape and a plausible size of discretisation error."""
    excess, is_size_known = _excess(fitter, fit), bool(fitter.observed.cell_size)
    allowed = np.minimum(_PASS_FRACTION_FINE + _PASS_FRACTION_SLOPE * fit.errors, _PASS_FRACTION_MAX)
    # A residual of about the expected size may hold a larger unmodelled part, such as ringing.
    allowed[is_size_known & (excess < _MAX_EXCESS / 2)] = _PASS_FRACTION_MAX
    is_small = fit.errors < (1.0 if is_size_known or not fit.values else _MAX_RESIDUAL_UNKNOWN_GRID)
    return np.asarray((fit.filtered_errors < allowed * fit.errors) & (excess < _MAX_EXCESS) & is_small)


def is_adequate(fitter: Fitter, fit: Fit) -> bool:
    """Whether a fit's residual, over the whole run, is within the tolerance or is only discretisation error."""
    fails = fit.peak_errors > fitter.observed.tolerances
    if not fitter.discretisation.is_complete:  # a small fitted cause may then be discretisation error itself
        return bool((fit.peak_errors < NEGLIGIBLE_FRACTION * fitter.observed.tolerances).all())
    if not fails.any():
        return True
    is_discretisation = is_discretisation_error(fitter, fit)
    if not fit.values:
        return bool(is_discretisation[fails].mean() >= _MIN_EXPLAINED_FRACTION)
    # Causes that only resemble the true one leave a residual that is large for a grid's.
    if np.log(_excess(fitter, fit)[fails]).mean() > math.log(_MAX_EXCESS / 2):
        return False
    return bool((~fails | is_discretisation).mean() >= _MIN_EXPLAINED_FRACTION and is_discretisation[fails].any())


def _excess(fitter: Fitter, fit: Fit) -> FloatArray:
    """The 2-norm of each trace's residual divided by that of its expected discretisation error.

    If the cell size is unknown, the largest plausible one is assumed. In a scheme that is not known, the time step may
    be what limits the accuracy, and a fit that claims no bug is allowed the error of the longest plausible step.
    """
    observed = fitter.observed
    cell_size = observed.cell_size or observed.max_cell_size
    if not observed.time_step and all(isinstance(cause, Damping) for cause in fit.values):
        cell_size = max(cell_size, observed.max_cell_size / 2)
    return np.asarray(row_norms(fit.prediction.residual) / (fit.filter.expected_error * cell_size**2 + 1e-150))


def estimate_cell_size(fitter: Fitter, fit: Fit) -> float:
    """The cell size (m) whose expected discretisation error equals a fit's residual: the median over the traces."""
    sizes = np.sqrt(row_norms(fit.prediction.residual) / (fit.filter.expected_error + 1e-150))
    return float(np.median(sizes[~fitter.observed.vanishes]))
