"""Whether the error that a fit leaves is a sound grid's own."""

import math

import numpy as np

from ...analytic.problem.constants import FloatArray
from .fits import NEGLIGIBLE, Fit, Fitter, row_norms
from .observations import Evidence, Mask

# The share of a grid's error that passes the filter: the first, and the second times that relative error.
_SHAPELESS_FINE, _SHAPELESS_COARSE, _SHAPELESS_USUAL = 0.12, 4.0, 0.5
# From this relative error on, a grid's error has a mean frequency above the first multiple of the trace's. If it rings,
# that is between the other two.
RINGS_FROM, _PITCHES = 0.04, (1.15, 1.6, 4.0)
# Of a trace. A fit that leaves more is not believed on the strength of a grid of which nothing is known.
_LARGEST_REST = 0.25
# A grid's error is less than so many times the usual one.
_EXCESS = 4.0
# In nepers: how much that multiple may differ between the traces of one run.
_SPREAD = 2.0
#: The share of the failed traces that an explanation must account for.
MOST = 2 / 3


def is_grids(fitter: Fitter, fit: Fit) -> Mask:
    """Whether what a fit leaves in each trace has the shape of a grid's error, and a size that this grid could."""
    return _is_grids(fitter, fit, _excess(fitter, fit))


def _is_grids(fitter: Fitter, fit: Fit, excess: FloatArray) -> Mask:
    errors = row_norms(fit.prediction.residual) / fit.norms
    shapeless = np.linalg.norm(fit.filtered, axis=(1, 2)) / errors
    pitch = _pitches(fitter.evidence, fit.prediction.residual) / _pitches(fitter.evidence, fit.prediction.model)
    is_fine = shapeless < _SHAPELESS_FINE
    # A coarse grid's error has more of other shapes, at frequencies above the pulse's own. At worst it rings.
    is_coarse = shapeless < np.minimum(_SHAPELESS_FINE + _SHAPELESS_COARSE * errors, _SHAPELESS_USUAL)
    is_coarse &= (pitch > _PITCHES[0]) | (errors < RINGS_FROM)
    is_coarse |= (pitch > _PITCHES[1]) & (pitch < _PITCHES[2]) & (errors > RINGS_FROM)
    if fitter.cell_size:
        # An error of just the size that this grid should have may hold more that is not the grid's, such as noise.
        is_usual = (shapeless < _SHAPELESS_USUAL) & (excess < _EXCESS / 2)
        return np.asarray(((is_fine | is_coarse) & (excess < _EXCESS)) | is_usual)
    if fit.values:
        return np.asarray((is_fine | is_coarse) & (excess < _EXCESS) & (errors < _LARGEST_REST))
    return np.asarray(is_fine | (is_coarse & (excess < _EXCESS)))


def is_sound(fitter: Fitter, fit: Fit) -> bool:
    """Whether a fit leaves no more than a sound solver's own error."""
    fails = fit.errors > fitter.evidence.tolerance
    if not fitter.grid_error.is_known:  # a small cause may then be the grid's own error
        return bool((fit.errors < NEGLIGIBLE * fitter.evidence.tolerance).all())
    if not fails.any():
        return True
    excess = _excess(fitter, fit)
    if not fit.values:
        return bool(_is_grids(fitter, fit, excess)[fails].mean() >= MOST)
    # Causes that only resemble the true one leave an error that is too large, or far larger in some traces.
    logs = np.log(excess[fails])
    if not (logs.mean() < math.log(_EXCESS / 2) and np.ptp(logs) < _SPREAD):
        return False
    matches = _is_grids(fitter, fit, excess)
    return bool((~fails | matches).mean() >= MOST and matches[fails].any())


def _excess(fitter: Fitter, fit: Fit) -> FloatArray:
    """What a fit leaves in each trace, over the usual error of this grid, or of the coarsest that it may be."""
    size = fitter.cell_size or fitter.evidence.largest_cell
    return np.asarray(row_norms(fit.prediction.residual) / (fit.filter.usual * size**2 + 1e-150))


def likely_cell_size(fitter: Fitter, fit: Fit) -> float:
    """The size (m) of the cells whose usual error is what a fit leaves."""
    sizes = np.sqrt(row_norms(fit.prediction.residual) / (fit.filter.usual + 1e-150))
    return float(np.median(sizes[~fitter.evidence.vanishes]))


def _pitches(evidence: Evidence, traces: FloatArray) -> FloatArray:
    """The root-mean-square frequency of each trace."""
    steps = np.maximum(np.diff(evidence.t), 1e-150)
    return row_norms(np.diff(traces) / steps * evidence.used[:, 1:]) / row_norms(traces)
