"""Whether the residual of a fit is only the discretisation error of a correct solver.

The tests use three measures of each trace's residual. The pass fraction is its 2-norm after `DiscretisationFilter`
divided by its 2-norm before. The excess is its 2-norm divided by that of the expected discretisation error. The
frequency ratio is its root-mean-square frequency divided by that of the predicted trace.
"""

import math

import numpy as np

from ...analytic.problem.constants import FloatArray
from .causes import Damping
from .fits import NEGLIGIBLE_FRACTION, Fit, Fitter
from .observations import Mask, Observations, row_norms

# The largest fraction of a fine grid's discretisation error that is left after `DiscretisationFilter`.
_PASS_FRACTION_FINE = 0.12
# On a coarser grid, the fraction that may be left after `DiscretisationFilter` grows by this factor times the trace's
# relative error.
_PASS_FRACTION_SLOPE = 4.0
# The largest fraction of any grid's discretisation error left after `DiscretisationFilter`, unless the grid rings.
_PASS_FRACTION_MAX = 0.5
#: The relative error from which a grid is coarse enough to ring, or to err mainly at the pulse's high frequencies.
RINGING_THRESHOLD = 0.04
# The lowest ratio of the RMS frequency of a coarse grid's error to that of the trace.
_MIN_FREQUENCY_RATIO = 1.15
# The range of the ratio of the RMS frequency of a ringing grid's error to that of the trace.
_RINGING_FREQUENCY_RATIOS = (1.6, 4.0)
# If the cell size is unknown and a fit has causes, a larger relative residual is not taken for discretisation error.
_MAX_RESIDUAL_UNKNOWN_GRID = 0.25
# The largest ratio of a grid's actual discretisation error to the expected one.
_MAX_EXCESS = 4.0
# How far the ratio of actual to expected discretisation error may vary between the traces of a run, in e-foldings.
_MAX_EXCESS_SPREAD = 2.0
#: The fraction of the traces that an explanation must account for.
MIN_EXPLAINED_FRACTION = 2 / 3


def is_discretisation_error(fitter: Fitter, fit: Fit) -> Mask:
    """For each trace, whether a fit's residual has the shape and a plausible size of discretisation error."""
    return _is_discretisation_error(fitter, fit, _excess(fitter, fit))


def _is_discretisation_error(fitter: Fitter, fit: Fit, excess: FloatArray) -> Mask:
    errors = fit.errors
    pass_fraction = fit.filtered_errors / errors
    observed, prediction = fitter.observed, fit.prediction
    frequency_ratio = _rms_frequencies(observed, prediction.residual) / _rms_frequencies(observed, prediction.model)
    is_fine = pass_fraction < _PASS_FRACTION_FINE
    # More of a coarse grid's error is unmodelled, and lies at frequencies above the pulse's own. At worst it rings.
    is_coarse = pass_fraction < np.minimum(_PASS_FRACTION_FINE + _PASS_FRACTION_SLOPE * errors, _PASS_FRACTION_MAX)
    is_coarse &= (frequency_ratio > _MIN_FREQUENCY_RATIO) | (errors < RINGING_THRESHOLD)
    if observed.cell_size:
        lowest, highest = _RINGING_FREQUENCY_RATIOS
        is_coarse |= (frequency_ratio > lowest) & (frequency_ratio < highest) & (errors > RINGING_THRESHOLD)
        # A residual of about the expected size may hold a larger unmodelled part, such as noise.
        has_expected_size = (pass_fraction < _PASS_FRACTION_MAX) & (excess < _MAX_EXCESS / 2)
        return np.asarray(((is_fine | is_coarse) & (excess < _MAX_EXCESS)) | has_expected_size)
    if fit.values:
        return np.asarray((is_fine | is_coarse) & (excess < _MAX_EXCESS) & (errors < _MAX_RESIDUAL_UNKNOWN_GRID))
    return np.asarray(is_fine | (is_coarse & (excess < _MAX_EXCESS)))


def is_adequate(fitter: Fitter, fit: Fit) -> bool:
    """Whether a fit's residual, over the whole run, is within the tolerance or is only discretisation error."""
    fails = fit.peak_errors > fitter.observed.tolerances
    if not fitter.discretisation.is_complete:  # a small fitted cause may then be discretisation error itself
        return bool((fit.peak_errors < NEGLIGIBLE_FRACTION * fitter.observed.tolerances).all())
    if not fails.any():
        return True
    excess = _excess(fitter, fit)
    if not fit.values:
        return bool(_is_discretisation_error(fitter, fit, excess)[fails].mean() >= MIN_EXPLAINED_FRACTION)
    # Causes that only resemble the true one leave a residual that is too large, or far larger in some traces.
    log_excess = np.log(excess[fails])
    if not (log_excess.mean() < math.log(_MAX_EXCESS / 2) and np.ptp(log_excess) < _MAX_EXCESS_SPREAD):
        return False
    is_discretisation = _is_discretisation_error(fitter, fit, excess)
    return bool((~fails | is_discretisation).mean() >= MIN_EXPLAINED_FRACTION and is_discretisation[fails].any())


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


def _rms_frequencies(observed: Observations, traces: FloatArray) -> FloatArray:
    """The root-mean-square angular frequency of each trace, in radians per time scale."""
    steps = np.maximum(np.diff(observed.t), 1e-150)
    return row_norms(np.diff(traces) / steps * observed.used[:, 1:]) / row_norms(traces)
