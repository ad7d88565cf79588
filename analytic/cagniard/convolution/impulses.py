"""Waves that are delayed copies of f and its derivatives, so that their kernels are impulses.

These are a point source's direct wave and image, and the boundary terms of integration by parts.
"""

from typing import NamedTuple

import numpy as np

from ...problem.constants import EPSILON, FloatArray, IndexArray
from ..kernels.free_waves import FreePair
from .polynomials import gauss_rule
from .source_moment import SourceMoment

# The number of values computed at once: few enough that the temporaries stay in the processor's cache.
_BLOCK = 16_000


class Impulses(NamedTuple):
    """Waves, each of which adds weights[wave, term, n] times the n-th derivative of f at t - time - lag (s).

    The `lag` is kept separate because it may be far below the rounding error of the `time`.
    """

    receiver: IndexArray
    time: FloatArray
    lag: FloatArray
    weights: FloatArray


def point_waves(pair: FreePair, origin: FloatArray, merge_lag: float) -> tuple[list[Impulses], FloatArray]:
    """The direct wave of a point source and its image, with times counted from each receiver's `origin` (s).

    An image that lags by at most `merge_lag` (s) is merged with the direct wave, so that the cancellation happens in
    their weights, where it is done accurately. Also returns the weights' rounding errors, as (receiver, term, n).
    """
    receiver, time, lag = np.arange(origin.size), pair.time - origin, pair.lag
    merged = lag <= merge_lag
    errors = np.where(
        merged[:, None, None], pair.total_errors, EPSILON * (np.abs(pair.direct) + 2 * np.abs(pair.image))
    )
    waves = [
        Impulses(receiver, time, np.zeros(time.size), np.where(merged[:, None, None], pair.total, pair.direct)),
        Impulses(receiver[~merged], time[~merged], lag[~merged], pair.image[~merged]),
    ]
    # Correct a merged image for its lag: integrate the next derivative over the lag, by a two-point Gauss rule.
    if (needs_correction := merged & (lag > 0)).any():
        weights = (
            np.pad(pair.image[needs_correction], ((0, 0), (0, 0), (1, 0))) * -lag[needs_correction, None, None] / 2
        )
        waves += [
            Impulses(receiver[needs_correction], time[needs_correction], lag[needs_correction] * (1 + x) / 2, weights)
            for x in gauss_rule(2)[0]
        ]
    return waves, errors


def add_impulses(out: FloatArray, impulses: Impulses, pulse: SourceMoment, times: FloatArray) -> None:
    """Add the waves to `out` (receiver, term, time)."""
    if not impulses.receiver.size:
        return
    weights = impulses.weights
    arrival = impulses.time + impulses.lag
    # Each wave is evaluated only in a window of the times. Before the window f is zero, and after it f is constant.
    start, stop = pulse.affected_times(times, arrival - EPSILON * np.abs(arrival), arrival + EPSILON * np.abs(arrival))
    width = int((stop - start).max())
    start = np.minimum(start, times.size - width)
    rows = max(1, _BLOCK // max(width, 1))
    for first in range(0, arrival.size, rows):
        block = slice(first, first + rows)
        for column in range(0, width, _BLOCK):
            index = start[block, None] + np.arange(column, min(column + _BLOCK, width))
            local = (times[index] - impulses.time[block, None]) - impulses.lag[block, None]
            waves = weights[block] @ np.stack([pulse.moment(local, order) for order in range(weights.shape[2])], axis=1)
            for receiver, begin, wave in zip(impulses.receiver[block], index[:, 0], waves, strict=True):
                out[receiver, :, begin : begin + wave.shape[1]] += wave
    if pulse.final_moment:
        for receiver, begin, weight in zip(impulses.receiver, start + width, weights, strict=True):
            out[receiver, :, begin:] += pulse.final_moment * weight[:, :1]
