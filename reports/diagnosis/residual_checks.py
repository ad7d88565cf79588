"""Whether the residual of a fit is only the discretisation error of a correct solver.

The tests use two measures of each trace's residual. The pass fraction is its 2-norm after `DiscretisationFilter`
divided by its 2-norm before. The excess is its 2-norm divided by that of the expected discretisation error.
"""

import numpy as np

from ...analytic.problem.constants import FloatArray
from .causes import Damping
from .fits import NEGLIGIBLE_FRACTION, Fit, Fitter
from .observations import Mask, row_norms

# The largest fraction of a grid's discretisation error that is left after `DiscretisationFilter`. A fine grid's is
# about a tenth, and that of one that rings is larger.
_MAX_PASS_FRACTION = 0.5
# The largest excess in a correct solver's run, as the median of its traces. One trace may have twice as much.
_MAX_EXCESS = 2.0
# If the cell size is unknown and a fit has causes, a larger relative residual is not taken for discretisation error.
_MAX_RESIDUAL_UNKNOWN_GRID = 0.25
# The fraction of the failed traces that an explanation must account for.
_MIN_EXPLAINED_FRACTION = 2 / 3


def is_discretisation_error(fitter: Fitter, fit: Fit) -> Mask:
    """For each trace, whether a fit's residual has the shape and a plausible size of discretisation error."""
    excess = _excess(fitter, fit)
    typical = np.median(excess[~fitter.observed.vanishes])
    if not fitter.observed.cell_size:  # one grid made all the traces, so each is held to a little over the median
        excess /= np.clip(1.5 * typical, 1e-150, 1.0)
    has_shape = fit.filtered_errors < _MAX_PASS_FRACTION * fit.errors
    is_small = fit.errors < (_MAX_RESIDUAL_UNKNOWN_GRID if fit.values and not fitter.observed.cell_size else 1.0)
    return np.asarray(has_shape & (excess < 2 * _MAX_EXCESS) & (typical < _MAX_EXCESS) & is_small)


def is_adequate(fitter: Fitter, fit: Fit) -> bool:
    """Whether a fit's residual, over the whole run, is within the tolerance or is only discretisation error."""
    fails = fit.peak_errors > fitter.observed.tolerances
    if not fitter.discretisation.is_complete:  # a small fitted cause may then be discretisation error itself
        return bool((fit.peak_errors < NEGLIGIBLE_FRACTION * fitter.observed.tolerances).all())
    return not fails.any() or bool(is_discretisation_error(fitter, fit)[fails].mean() >= _MIN_EXPLAINED_FRACTION)


def _excess(fitter: Fitter, fit: Fit) -> FloatArray:
    """The 2-norm of each trace's residual divided by that of its expected discretisation error.

    If the cell size is unknown, the largest plausible one is assumed. In a scheme that is not known, the time step may
    be what limits the accuracy, and a fit that claims no bug is allowed the error of the longest plausible step.
    """
    observed = fitter.observed
    cell_size = observed.cell_size or observed.max_cell_size
    if not observed.time_step and all(isinstance(cause, Damping) for cause in fit.values):
        cell_size = max(cell_size, observed.max_cell_size / 2)
    expected = np.hypot(fit.filter.expected_error * cell_size**2, fitter.discretisation.staircase_error)
    return np.asarray(row_norms(fit.prediction.residual) / (expected + 1e-150))


def estimate_cell_size(fitter: Fitter, fit: Fit) -> float:
    """The cell size (m) whose expected discretisation error equals a fit's residual: the median over the traces."""
    second_order = row_norms(fit.prediction.residual) - _MAX_EXCESS * fitter.discretisation.staircase_error
    sizes = np.sqrt(np.maximum(second_order, 1e-150) / (fit.filter.expected_error + 1e-150))
    return float(np.median(sizes[~fitter.observed.vanishes]))
