"""The total error of synthesised traces, and the peaks that it is measured against.

The inversion measures most of its own error (see `bromwich`), and the rest is added here. Two of the steps need further
integrals, so they are taken only where they can decide whether the tolerance is met.
"""

from typing import NamedTuple

import numpy as np

from ...analytic.problem.components import error_scales, relative_errors
from ...analytic.problem.constants import EPSILON, FloatArray
from .bromwich import BromwichLine, SynthesisedTraces
from .site_batches import SiteBatch
from .transfer_functions import transfer

# The fraction of the tolerance over which an error warrants the extra integral for the round-off at late times.
_RECHECK_FRACTION = 0.03


class TraceErrors(NamedTuple):
    """The errors of some traces as (receiver, component): in the traces' units, and relative to their peaks."""

    absolute: FloatArray
    relative: FloatArray
    #: The part of `relative` that a wider band would remove.
    truncation: FloatArray


def estimate_errors(
    batch: SiteBatch,
    line: BromwichLine,
    traces: SynthesisedTraces,
    tolerance: float,
    *,
    toggle_extraction: bool,
    low_round_off: bool,
) -> TraceErrors:
    """The errors of a batch's `traces`, which were computed on this line with these options of `transfer`."""
    peaks = np.maximum(traces.peaks - traces.errors, 0.0)
    scales = error_scales(peaks, batch.components, batch.impedances)
    # Add the round-off in the final sums and in the times.
    errors = traces.errors + EPSILON * (100 + line.window / line.source.waveform.time_scale) * peaks
    if (errors - traces.truncation > _RECHECK_FRACTION * tolerance * scales).any():
        errors += _late_round_off(batch, line, toggle_extraction=toggle_extraction, low_round_off=low_round_off)
    if (errors - traces.truncation > tolerance * scales).any():
        scales = error_scales(np.maximum(peaks, _later_peaks(batch, line)), batch.components, batch.impedances)
    return TraceErrors(errors, relative_errors(errors, scales), relative_errors(traces.truncation, scales))


def _late_round_off(
    batch: SiteBatch, line: BromwichLine, *, toggle_extraction: bool, low_round_off: bool
) -> FloatArray:
    """The causal round-off (receiver, component) at the end of the window.

    Where the integrand diffuses this error grows with time, and the damping hides it. A function that grows is at most
    s exp(s t) times its transform, at any real s.
    """
    s = np.array([complex(2 / line.window)])
    e_folds = np.array([20.0])
    _, round_off, _ = transfer(batch, s, e_folds, toggle_extraction=toggle_extraction, low_round_off=low_round_off)
    return np.asarray(round_off[..., 0] * np.abs(s * s * line.source.spectrum(s) * np.exp(s * line.end_time)))


def _later_peaks(batch: SiteBatch, line: BromwichLine) -> FloatArray:
    """A lower bound on each trace's peak over all time, for a field that diffuses, and so peaks after the window.

    At any real s, the transform is at most the peak divided by s. A field that grows for ever has no peak, and gets 0.
    """
    if line.source.has_unbounded_moment:
        return np.zeros(batch.weights.shape[:2])
    s = (line.damping * np.geomspace(1e-9, 1.0, 16)).astype(complex)
    spectra, round_off, _ = transfer(batch, s, e_folds=np.full(s.size, 30.0))
    above_round_off = np.maximum(np.abs(spectra) - 1e3 * round_off.max(axis=2, keepdims=True), 0.0)
    bounds = above_round_off * np.abs(s * s * line.source.spectrum(s) * np.exp(s * line.start_time))
    return np.asarray(bounds.max(axis=2))
