"""The whole error of some synthesised traces, and the peaks that it is measured against.

The inversion measures most of its own error (see `bromwich`). What it cannot see is added here. Two of the steps take
further integrals, so they are made only where they can decide whether the tolerance is met.
"""

from typing import NamedTuple

import numpy as np

from ...analytic.problem.components import error_scales, relative_errors
from ...analytic.problem.constants import EPSILON, FloatArray
from .bromwich import Bromwich, Synthesis
from .site_batches import SiteBatch
from .transfer_functions import transfer

# Of the tolerance. An error over this is worth a closer look.
_NEAR = 0.03


class TraceErrors(NamedTuple):
    """The errors of some traces as (receiver, component): in the traces' units, and over their peaks."""

    absolute: FloatArray
    relative: FloatArray
    #: The part of `relative` that a wider band would remove.
    truncation: FloatArray


def estimate(
    batch: SiteBatch, line: Bromwich, found: Synthesis, tolerance: float, *, other_form: bool, careful: bool
) -> TraceErrors:
    """The errors of the traces that were `found` for a batch on a line, with these options of `transfer`."""
    peaks = np.maximum(found.peaks - found.errors, 0.0)
    scales = error_scales(peaks, batch.components, batch.impedances)
    # The rounding of the last sums, and of the times.
    errors = found.errors + EPSILON * (100 + line.window / line.source.waveform.time_scale) * peaks
    if (errors - found.truncation > _NEAR * tolerance * scales).any():
        errors += _late_noise(batch, line, other_form=other_form, careful=careful)
    if (errors - found.truncation > tolerance * scales).any():
        scales = error_scales(np.maximum(peaks, _later_peaks(batch, line)), batch.components, batch.impedances)
    return TraceErrors(errors, relative_errors(errors, scales), relative_errors(found.truncation, scales))


def _late_noise(batch: SiteBatch, line: Bromwich, *, other_form: bool, careful: bool) -> FloatArray:
    """The causal rounding at the end of the window, which the damping hides where the integrand diffuses.

    A function that grows is at most s exp(s t) times its transform, at any real s.
    """
    s = np.array([complex(2 / line.window)])
    _, noise = transfer(batch, s, np.array([20.0]), other_form=other_form, careful=careful)
    return np.asarray(noise[..., 0] * np.abs(s * s * line.source.spectrum(s) * np.exp(s * line.last)))


def _later_peaks(batch: SiteBatch, line: Bromwich) -> FloatArray:
    """A lower bound on each trace's peak over all time, for a field that diffuses, and so peaks after the window.

    At any real s the transform is at most the peak over s. A field that grows for ever has no peak.
    """
    if line.source.is_endless:
        return np.zeros(batch.weights.shape[:2])
    s = (line.damping * np.geomspace(1e-9, 1.0, 16)).astype(complex)
    spectra, noise = transfer(batch, s, np.full(s.size, 30.0))
    above_noise = np.maximum(np.abs(spectra) - 1e3 * noise.max(axis=2, keepdims=True), 0.0)
    return np.asarray((above_noise * np.abs(s * s * line.source.spectrum(s) * np.exp(s * line.origin))).max(axis=2))
