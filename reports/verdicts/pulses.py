"""When the pulse of each wave passes a receiver, and how loss has spread it. These are estimates from rays.

A ray whose time is T(s) at the slownesses of a real Laplace variable s filters the pulse by exp(-K), with K = s T.
By the saddle point, what arrives at the time K' has lost K - s K' nepers and gained the variance -K''. So one scan
over s finds a pulse at its front, at the static speed behind a fast Debye pole, or at its time of diffusion.
"""

import math
from typing import NamedTuple

import numpy as np

from ...analytic.arrivals import arrival_times, slowness_at, travel_times
from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.sources import Source

# Of the strongest wave. One that loss leaves smaller is nil: no grid, and no number in single precision, holds it.
_NIL = 1e-6
# A pulse that has spread to this many times its width is no longer the source's, but the wake of a lost one. Such a
# wake is faint under this share of the strongest wave, which is the default tolerance.
_DIFFUSED, _FAINT = 3.0, 1e-2
# From this many times its width on, the ground shapes the pulse's rise more than the source does.
_SPREAD = math.sqrt(2)
# Of ln s. Differences over this step are good to 3%.
_STEP = 0.35
# In radians a time scale: beyond the strongest frequency of any waveform.
_HIGHEST = 5.0


class ArrivingPulse(NamedTuple):
    """The pulse of one wave at one receiver."""

    travel: float  # s
    #: How much (s) its time scale exceeds the source's.
    spread: float = 0.0
    #: Whether it is only the faint wake of a pulse that the ground has absorbed.
    is_faint: bool = False
    #: The travel time (s) at which a pulse that has spread stops being faint beside its peak; otherwise infinite.
    onset: float = math.inf


def pulses_at(case: Case, receiver: Receiver) -> dict[str, ArrivingPulse]:
    """The waves at a receiver that are not nil, earliest first, by the keys of `arrival_times`."""
    fronts = arrival_times(case, receiver)
    if all(each.is_lossless for each in case.media):
        return {key: ArrivingPulse(time) for key, time in fronts.items()}
    own_width = case.source.waveform.time_scale or min(fronts.values()) / 100
    s = _scan(case, receiver, own_width)
    place = np.array(case.range_of(receiver)), np.array(receiver.z)
    rays = travel_times(case.stack, case.source.height, *place, slowness=slowness_at(case.stack, s))

    times = np.array(list(rays.values()))
    slope, curvature = (times[:, :-2] - times[:, 2:]) / (2 * _STEP), np.diff(times, 2) / _STEP**2
    travel, s = times[:, 1:-1] + slope, s[1:-1]
    blur = np.sqrt(np.abs(slope + curvature) / s)
    width = np.hypot(own_width, blur)
    # The logarithm of the size, by the loss, the source's spectrum, and the far field's lead over the near field.
    size = s * slope + np.log(_spectral_share(case.source, own_width, width) * (1 + np.abs(travel) / width))
    # What is blurred by over half its travel time is the tail of an earlier peak, though a step's goes on rising.
    size[:, 1:][(blur > travel / 2)[:, 1:]] = np.nan
    size = np.nan_to_num(size, nan=-np.inf)

    found = {}
    for row, key in enumerate(rays):
        best = row, int(np.argmax(size[row]))
        if (share := math.exp(size[best] - size.max())) > _NIL:
            found[key] = ArrivingPulse(float(travel[best]), float(width[best] - own_width))
            if width[best] > _SPREAD * own_width:
                onset = travel[row, size[row] > size[best] + math.log(_FAINT)].min()
                is_faint = bool(width[best] > _DIFFUSED * own_width) and share < _FAINT
                found[key] = found[key]._replace(is_faint=is_faint, onset=float(onset))
    return dict(sorted(found.items(), key=lambda item: item[1].travel))


def _scan(case: Case, receiver: Receiver, width: float) -> FloatArray:
    """Falling values of s (1/s), from a step above 1 / `width` to beneath the rate of the slowest diffusion."""
    longest_path = case.distance_of(receiver) + 2 * (abs(case.source.height) - case.stack.boundaries[-1])
    vacuum = case.upper.vacuum.permittivity
    # Faster than its own rate, a pole conducts.
    diffusion = longest_path**2 * max(
        each.permeability
        * (each.sigma + sum(vacuum * pole.delta_eps / pole.tau for pole in each.poles if pole.tau > width))
        for each in case.media
    )
    steps = math.ceil(math.log(max(diffusion / width, 10.0)) / _STEP)
    return np.exp(-_STEP * np.arange(-1.0, steps + 1)) / width


def _spectral_share(source: Source, own_width: float, width: FloatArray) -> FloatArray:
    """What is left of the peak of the source's current once it is smoothed from its `own_width` to a `width` (s)."""
    omega = _HIGHEST / own_width * np.geomspace(own_width / np.nanmax(width) / 100, 1.0, 200)
    current = np.abs(omega**2 * source.spectrum(1j * omega))
    strongest, below = omega[np.argmax(omega * current)], np.maximum.accumulate(current)
    share = np.interp(strongest * own_width / width, omega, below) / np.interp(strongest, omega, below)
    return np.asarray(np.maximum(share, np.finfo(float).tiny))
