"""The error in a trace's decay, relative to the size of the field at each time, and the warning if that is untested."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import checked_number, listed
from ...analytic.problem.units import with_unit
from .measures import LARGEST_FLOOR, peak
from .results import Comparison, Curve, Decay, trace_name

# The lowest level that a decay can be judged down to, as a fraction of its peak. It is a little above round-off.
_LOWEST_LEVEL = 1e-14
# The lowest level that a warning offers. The exact field's default accuracy is the default tolerance of this.
_LOWEST_OFFERED_LEVEL = 1e-7
# The share of a trace's samples that must lie in a decay beneath the tolerance, to earn a warning.
_WARNED_SHARE = 1 / 3
# A field diffuses where the conduction current is over this multiple of the displacement current. When a radar's pulse
# has passed, that ratio is under 10 in soil, and under 100 in sea water. In a TEM survey it is 1e3 to 1e7.
_DIFFUSIVE_LOSS_TANGENT = 100.0
# A conductor is a mirror, and has no decay of its own, while its skin depth is under this fraction of the distances.
_MIRROR_SKIN_DEPTH = 0.01
# Times whose last step is over this multiple of their first were chosen to follow a decay.
_LOG_SPACING = 10.0


def checked_level(value: object, name: str) -> float | None:
    """Return `value` as the level to judge a decay down to, or None. Raises `InputError` if it is neither."""
    return None if value is None else checked_number(name, value, _LOWEST_LEVEL, 1.0, why="a fraction of the peak")


def envelope(values: FloatArray) -> FloatArray:
    """At each time, the largest absolute value from then on. A NaN is passed over."""
    return np.asarray(np.fmax.accumulate(np.abs(values)[::-1])[::-1])


def decay_scale(scale: FloatArray, down_to: float) -> FloatArray:
    """What each sample's error is relative to: the envelope of a `scale` trace, or `down_to` times its peak if more."""
    return np.maximum(envelope(scale), down_to * peak(scale))


def measure_decay(curve: Curve, down_to: float, exact_error: float) -> Decay:
    """The error in the decay of a trace. `exact_error` is the exact trace's own estimated error, in its unit."""
    scale = decay_scale(curve.scale, down_to) if peak(curve.scale) else np.full(curve.t.size, math.nan)
    with np.errstate(over="ignore", invalid="ignore"):
        errors = np.abs(curve.values - curve.exact) / scale
    worst = int(np.argmax(errors))
    place = f"at {with_unit(curve.t[worst], 's')}"
    if abs(curve.exact[worst]) > scale[worst] / 2:  # a ratio says little near a zero of the field
        ratio = float(curve.values[worst]) / float(curve.exact[worst])  # unlike NumPy's, it overflows with no warning
        place += f", where the trace is {ratio:.4g} times the exact field"
    return Decay(down_to, float(errors[worst]), place, float(scale[-1] / scale[0]), exact_error / float(scale[-1]))


def untested_decays(traces: Sequence[tuple[Comparison, Case]]) -> Iterator[str]:
    """A warning if much of some traces lies in a decay beneath the tolerance, with the flag that would test it."""
    shares, levels = {}, []
    for comparison, case in traces:
        curve = comparison.curve
        if not curve or curve.vanishes or comparison.decay or comparison.forced_failure_reason:
            continue
        sizes = envelope(curve.exact) / peak(curve.exact)
        is_quiet = sizes < comparison.tolerance
        if is_quiet.mean() >= _WARNED_SHARE and _is_decay(case, comparison.receiver, curve, int(np.argmax(is_quiet))):
            shares[trace_name(comparison)] = float(is_quiet.mean())
            reachable = 10 * comparison.floor / (LARGEST_FLOOR * comparison.tolerance)
            levels.append(max(float(sizes[-1]), reachable, _LOWEST_OFFERED_LEVEL))
    if shares and (level := 10.0 ** math.floor(math.log10(min(levels)))) < 1:
        share = f"{'up to ' * (len(shares) > 1)}{min(max(shares.values()), 0.99):.0%}"
        yield (
            f"{share} of the samples of {listed(shares)} lie in a decay beneath the tolerance, where even zeros would "
            f"pass, so that decay is not tested; to test it, give --down-to {level:.0e}".replace("e-0", "e-")
        )


def unreached_levels(comparisons: Sequence[Comparison]) -> Iterator[str]:
    """A warning if some traces end well above the level that their decay was to be judged down to."""
    levels = {
        trace_name(comparison): decay.lowest_level
        for comparison in comparisons
        if (decay := comparison.decay) and decay.lowest_level > 10 * decay.down_to
    }
    if levels:
        yield (
            f"the judged samples of {listed(levels)} fall only to {min(levels.values()):.0e} of their peak or more, so "
            "the decay beneath that is not tested"
        )


def _is_decay(case: Case, receiver: str, curve: Curve, first_quiet: int) -> bool:
    """Whether the quiet end of a trace is a decay that its owner would look at, and not the silence after a pulse.

    It is if its times are spaced ever more widely, or if the field diffuses in some medium by then.
    """
    t = curve.t
    if t[-1] - t[-2] > _LOG_SPACING * (t[1] - t[0]):
        return True
    elapsed = max(float(t[first_quiet]) - case.source.waveform.delay, float(t[1] - t[0]))
    distance = next(case.distance_of(point) for point in case.receivers if point.name == receiver)
    for medium in (*case.media, *(cylinder.medium for cylinder in case.cylinders if not cylinder.medium.pec)):
        admittivity = float(medium.admittivity(np.array(1 / elapsed + 0j)).real)
        skin_depth = math.sqrt(2 * elapsed / (medium.permeability * admittivity))
        if admittivity * elapsed > _DIFFUSIVE_LOSS_TANGENT * medium.permittivity and (
            skin_depth > _MIRROR_SKIN_DEPTH * distance
        ):
            return True
    return False
