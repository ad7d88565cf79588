"""When the pulse of each wave passes a receiver, and how loss has spread it. These are estimates from rays.

Let T(s) be a ray's travel time, with the media's slownesses taken at a real Laplace variable s. The ray multiplies the
pulse's transform by exp(-K), with K = s T. In the saddle-point approximation, the signal that arrives at the time K'(s)
is attenuated by K - s K' nepers, and its variance in time has grown by -K''. So one scan over s finds the pulse's peak,
whether it is at the wavefront, travels at the low-frequency speed of a fast Debye pole, or arrives by diffusion.
"""

import math
from typing import NamedTuple

import numpy as np

from ...analytic.arrivals import arrival_times, slowness_at, travel_times
from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.sources import Source

# The amplitude, relative to the strongest wave, under which an attenuated wave is dropped. Neither a grid nor single
# precision can resolve it.
_NEGLIGIBLE_SIZE = 1e-6
# An arriving pulse counts as a diffused remnant if it is more than this many times as wide as the source's pulse.
_DIFFUSED_WIDTH = 3.0
# The amplitude, relative to the strongest wave, under which a diffused pulse is faint, and need not be sampled. It
# equals a verdict's default tolerance.
_FAINT_SIZE = 1e-2
# An arriving pulse counts as broadened if it is more than this many times as wide as the source's pulse. The ground
# then shapes its rise more than the source does.
_BROADENED_WIDTH = math.sqrt(2)
# The step in ln s of the scan over the Laplace variable s that finds a pulse's peak. Finite differences over this step
# are accurate to 3%.
_LOG_STEP = 0.35
# An angular frequency, in radians per time scale of the waveform, that is above the spectral peak of any waveform.
_HIGHEST_FREQUENCY = 5.0


class ArrivingPulse(NamedTuple):
    """The pulse of one wave at one receiver."""

    #: The travel time (s) of the pulse, which loss may delay behind the wavefront.
    travel: float
    #: How much (s) the pulse's time scale exceeds the source's.
    spread: float = 0.0
    #: Whether the ground has absorbed the pulse, and left only a faint, diffused remnant.
    is_faint: bool = False
    #: The travel time (s) at which a broadened pulse first exceeds `_FAINT_SIZE` of its peak. Infinite for other
    #: pulses.
    onset: float = math.inf


def pulses_at(case: Case, receiver: Receiver) -> dict[str, ArrivingPulse]:
    """The pulses at a receiver, earliest first, by the keys of `arrival_times`. Negligible waves are left out."""
    fronts = arrival_times(case, receiver)
    if all(medium.is_lossless for medium in case.media):
        return {key: ArrivingPulse(time) for key, time in fronts.items()}
    source_width = case.source.waveform.time_scale or min(fronts.values()) / 100
    s = _laplace_values(case, receiver, source_width)
    position = np.array(case.range_of(receiver)), np.array(receiver.z)
    rays = travel_times(case.stack, case.source.height, *position, slowness=slowness_at(case.stack, s))

    # These arrays have the shape (wave, s). The slope and the curvature are derivatives of T with respect to ln s.
    times = np.array(list(rays.values()))
    slope, curvature = (times[:, :-2] - times[:, 2:]) / (2 * _LOG_STEP), np.diff(times, 2) / _LOG_STEP**2
    travel, s = times[:, 1:-1] + slope, s[1:-1]
    broadening = np.sqrt(np.abs(slope + curvature) / s)
    width = np.hypot(source_width, broadening)
    # The log of the amplitude, from the attenuation, the source's spectrum, and the ratio of far field to near field.
    log_size = s * slope + np.log(
        _smoothed_peak_fraction(case.source, source_width, width) * (1 + np.abs(travel) / width)
    )
    # A signal that is broadened by over half its travel time is the tail of an earlier peak, so it is excluded,
    # although the response to a step keeps rising there.
    log_size[:, 1:][(broadening > travel / 2)[:, 1:]] = np.nan
    log_size = np.nan_to_num(log_size, nan=-np.inf)

    pulses = {}
    for row, key in enumerate(rays):
        at_peak = row, int(np.argmax(log_size[row]))
        if (relative_size := math.exp(log_size[at_peak] - log_size.max())) > _NEGLIGIBLE_SIZE:
            pulses[key] = ArrivingPulse(float(travel[at_peak]), float(width[at_peak] - source_width))
            if width[at_peak] > _BROADENED_WIDTH * source_width:
                onset = travel[row, log_size[row] > log_size[at_peak] + math.log(_FAINT_SIZE)].min()
                is_faint = bool(width[at_peak] > _DIFFUSED_WIDTH * source_width) and relative_size < _FAINT_SIZE
                pulses[key] = pulses[key]._replace(is_faint=is_faint, onset=float(onset))
    return dict(sorted(pulses.items(), key=lambda item: item[1].travel))


def _laplace_values(case: Case, receiver: Receiver, width: float) -> FloatArray:
    """Decreasing values of s (1/s), from one step above 1 / `width` to below the rate of the slowest diffusion."""
    longest_path = case.distance_of(receiver) + 2 * (abs(case.source.height) - case.stack.boundaries[-1])
    vacuum = case.upper.vacuum.permittivity
    # At frequencies above 1 / tau, a Debye pole acts as a conductivity of eps_0 delta_eps / tau.
    diffusion_time = longest_path**2 * max(
        medium.permeability
        * (medium.sigma + sum(vacuum * pole.delta_eps / pole.tau for pole in medium.poles if pole.tau > width))
        for medium in case.media
    )
    steps = math.ceil(math.log(max(diffusion_time / width, 10.0)) / _LOG_STEP)
    return np.exp(-_LOG_STEP * np.arange(-1.0, steps + 1)) / width


def _smoothed_peak_fraction(source: Source, source_width: float, width: FloatArray) -> FloatArray:
    """The fraction of the source current's peak that remains after smoothing from `source_width` to `width` (s)."""
    omega = _HIGHEST_FREQUENCY / source_width * np.geomspace(source_width / np.nanmax(width) / 100, 1.0, 200)
    current = np.abs(omega**2 * source.spectrum(1j * omega))
    strongest, running_peak = omega[np.argmax(omega * current)], np.maximum.accumulate(current)
    fraction = np.interp(strongest * source_width / width, omega, running_peak) / np.interp(
        strongest, omega, running_peak
    )
    return np.asarray(np.maximum(fraction, np.finfo(float).tiny))
