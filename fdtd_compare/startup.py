"""When a pulse begins and ends, for time-stepping solvers that start from zero field.

Here f is the source's moment, `Source.signal`.
"""

import math

import numpy as np

from ..analytic.problem.constants import FloatArray
from ..analytic.problem.sampled import Sampled
from ..analytic.problem.sources import Source
from ..analytic.problem.units import amount, shown_in, with_unit
from .scene.rough_currents import SolverSamples

# The fraction of its peak under which a pulse is negligible at t = 0. Truncating it at a higher level can cause errors
# of 1e-4, because the grid differentiates the jump. gprMax's own Gaussians start at under 1e-6.
_NEGLIGIBLE_AT_START = 1e-5
# Sample points in each interval between the waveform's knots. An interval is two time scales long, so this finds peaks
# to 1% and the onset to a sixteenth of a time scale.
_POINTS_PER_KNOT_INTERVAL = 32


def onset(source: Source, level: float) -> float:
    """The time (s) up to which the moment and its first two derivatives are under `level` times their peaks."""
    t, size = _relative_size(source)
    return float(t[max(int(np.argmax(size > level)) - 1, 0)])


def end_time(source: Source, level: float) -> float:
    """The time (s) from which the moment's first two derivatives are under `level` times their peaks."""
    t, size = _relative_size(source, (1, 2))
    return float(t[::-1][max(int(np.argmax(size[::-1] > level)) - 1, 0)])


def energy_centre(source: Source) -> float:
    """The time (s) at which the integral of f''^2, and so the radiated energy, reaches half of its total."""
    t, energy = _radiated_energy(source)
    return float(np.interp(energy[-1] / 2, energy, t))


def full_strength_time(source: Source) -> float:
    """The time (s) by which the source has radiated as much as one period at its peak would, or else half of all.

    For a pulse this is the `energy_centre`. For a steady tone it does not depend on how long the tone lasts.
    """
    t, energy = _radiated_energy(source)
    current, slope = (np.abs(source.signal(t, order)).max() for order in (1, 2))
    # A sine's period is 2 pi times its peak over its greatest slope, and its mean square is a half.
    one_period = math.pi * current / slope if slope else math.inf
    return float(np.interp(min(one_period, energy[-1] / 2), energy, t))


def startup_warning(source: Source) -> str | None:
    """A warning if a solver that starts from rest at t = 0 would miss a part of the pulse that matters."""
    waveform = source.waveform
    if isinstance(waveform, SolverSamples):  # the solver read them all
        return None
    # For a sampled waveform, go by the samples: their interpolant begins a little sooner, and rings before the pulse.
    head_start = -(
        waveform.last_rest(_NEGLIGIBLE_AT_START)
        if isinstance(waveform, Sampled)
        else onset(source, _NEGLIGIBLE_AT_START)
    )
    if head_start <= 0:
        return None
    with shown_in(source.units):
        start = with_unit(-head_start, "s", 3)
        delay = amount(_rounded_up(waveform.delay + head_start), "s", ".3g")  # with no prefix, to go into a case file
    return (
        f"the pulse is not negligible at t = 0: it begins at {start}, so a solver that starts from rest at 0 "
        f"misses a part of it; raise the source's delay to {delay} or more"
    )


def _relative_size(source: Source, orders: tuple[int, ...] = (0, 1, 2)) -> tuple[FloatArray, FloatArray]:
    """Times (s) that span the pulse, and at each the largest of |derivative| / peak over these derivatives of f."""
    knots = source.waveform.knots
    if knots.size == 1:
        return knots, np.ones(1)
    t = source.waveform.times_across((knots.size - 1) * _POINTS_PER_KNOT_INTERVAL + 1)
    sizes = np.abs([source.signal(t, order) for order in orders])
    return t, (sizes / sizes.max(axis=1, keepdims=True)).max(axis=0)


def _radiated_energy(source: Source) -> tuple[FloatArray, FloatArray]:
    """Times (s) that span the pulse, and up to each the integral (s) of the square of f'' over its peak."""
    t, size = _relative_size(source, (2,))
    return t, np.append(0.0, np.cumsum(np.diff(t) * (size[1:] ** 2 + size[:-1] ** 2) / 2))


def _rounded_up(value: float) -> float:
    """The value rounded up to three significant figures, so that the delay as printed is long enough."""
    unit = 10.0 ** (math.floor(math.log10(abs(value))) - 2) if value else 1.0
    return math.ceil(value / unit) * unit
