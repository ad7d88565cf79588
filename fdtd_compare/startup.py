"""When a pulse begins and ends, for solvers that step in time from rest."""

import math

import numpy as np

from ..analytic.problem.constants import FloatArray
from ..analytic.problem.sampled import Sampled
from ..analytic.problem.sources import Source
from ..analytic.problem.units import amount, shown_in

# Of the peak. A start from rest that cuts off more can show in errors of 1e-4, because the grid differentiates the
# cut. gprMax's own Gaussians start at under 1e-6.
_NEGLIGIBLE_AT_START = 1e-5
# A piece between knots is two time scales long, so this finds peaks to 1% and the onset to a sixteenth of a scale.
_POINTS_PER_KNOT_INTERVAL = 32


def onset(source: Source, level: float) -> float:
    """The time (s) up to which the moment and its first two derivatives are under `level` times their peaks."""
    t, activity = _relative_size(source)
    return float(t[max(int(np.argmax(activity > level)) - 1, 0)])


def end_time(source: Source, level: float) -> float:
    """The time (s) from which the moment's first two derivatives are under `level` times their peaks."""
    t, activity = _relative_size(source, (1, 2))
    return float(t[::-1][max(int(np.argmax(activity[::-1] > level)) - 1, 0)])


def energy_centre(source: Source) -> float:
    """The time (s) by which half of the square of f'', and so of the radiated energy, has gone by."""
    t, activity = _relative_size(source, (2,))
    energy = np.append(0.0, np.cumsum(np.diff(t) * (activity[1:] ** 2 + activity[:-1] ** 2)))
    return float(np.interp(energy[-1] / 2, energy, t))


def startup_warning(source: Source) -> str | None:
    """A warning if a solver that starts from rest at t = 0 would miss a part of the pulse that matters."""
    waveform = source.waveform
    # Samples speak for themselves: the curve through them begins a little sooner, and rings ahead of the pulse.
    early = -(
        waveform.last_rest(_NEGLIGIBLE_AT_START)
        if isinstance(waveform, Sampled)
        else onset(source, _NEGLIGIBLE_AT_START)
    )
    if early <= 0:
        return None
    with shown_in(source.units):
        start, delay = (amount(each, "s", ".3g") for each in (-early, _rounded_up(waveform.delay + early)))
    return (
        f"the pulse is not negligible at t = 0: it begins at {start}, so a solver that starts from rest at 0 "
        f"misses a part of it; raise the source's delay to {delay} or more"
    )


def _relative_size(source: Source, orders: tuple[int, ...] = (0, 1, 2)) -> tuple[FloatArray, FloatArray]:
    """Times (s) across the pulse, and the largest there of these derivatives of f, each as a fraction of its peak."""
    knots = source.waveform.knots
    if knots.size == 1:
        return knots, np.ones(1)
    t = source.waveform.times_across((knots.size - 1) * _POINTS_PER_KNOT_INTERVAL + 1)
    sizes = np.abs([source.signal(t, order) for order in orders])
    return t, (sizes / sizes.max(axis=1, keepdims=True)).max(axis=0)


def _rounded_up(value: float) -> float:
    """To three figures, so that the delay as printed is long enough."""
    unit = 10.0 ** (math.floor(math.log10(abs(value))) - 2) if value else 1.0
    return math.ceil(value / unit) * unit
