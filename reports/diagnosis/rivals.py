"""The receiver that would tell two explanations apart."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...analytic.arrivals import arrival_times
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError
from ...analytic.problem.receivers import Receiver
from ..text import with_unit
from .candidates import outward
from .causes import Cause, Move, ReceiverMove, TraceFault
from .evidence import Evidence
from .fits import Fit, Fitter
from .tables import Tables

# Of the greatest distance of a receiver: the ranges and the heights that are tried.
_RANGES, _HEIGHTS = (0.25, 0.9), (0.9, 0.1, -0.1, -0.5)
#: The advice if no place can be tried.
ANY_RECEIVER = "A receiver in the other medium, or another component, may tell."


def deciding_receiver(evidence: Evidence, one: Fit, other: Fit) -> str:
    """A sentence on where two fits differ most, among places that the pulse reaches within the same times."""
    # The places record the components that any one receiver has.
    rows = list({each.component: row for row, each in enumerate(evidence.channels)}.values())
    places = list(_places(evidence))
    sources = np.tile(rows, len(places))
    channels = [evidence.channels[row]._replace(receiver=place) for place in places for row in rows]
    trial = replace(
        evidence,
        channels=channels,
        pulses=[evidence.pulses[row] for row in sources],
        **{
            name: getattr(evidence, name)[sources]
            for name in ("t", "values", "used", "exact", "peaks", "norms", "vanishes")
        },
    )
    found = [_field(trial, sources.tolist(), each) for each in (one, other)] if places else []
    if not found or found[0] is None or found[1] is None:
        return ANY_RECEIVER
    first, second = (each / one.prediction.factors[sources, None] for each in (found[0], found[1]))
    sizes = np.maximum(np.abs(first).max(axis=1), 1e-3)
    differences = np.abs(first - second).max(axis=1) / sizes
    # A component near one of its nulls differs most, but no grid gets it right.
    differences[(sizes < 0.05) | trial.vanishes] = 0.0
    best = int(np.argmax(differences))
    if differences[best] < evidence.tolerance:
        return "No receiver nearby would: they differ by less than the tolerance everywhere."
    _, receiver, component = channels[best]
    place = ", ".join(f"{name} = {with_unit(value, 'm')}" for name, value in receiver.place.items())
    return (
        f"A receiver at {place} would: there {component} differs between them by {differences[best]:.0%} of its peak."
    )


def _places(evidence: Evidence) -> Iterator[Receiver]:
    """Round places in the direction of the first receiver, above and below the boundary."""
    case, reach, (cosine, sine, _) = evidence.case, float(evidence.distances.max()), outward(evidence)[0]
    digits = 1 - math.floor(math.log10(reach))
    last = evidence.t.max() * evidence.unit - case.source.waveform.delay
    for number, (share, height) in enumerate(itertools.product(_RANGES, _HEIGHTS)):
        x, y, z = (round(float(each * reach), digits) + 0.0 for each in (share * cosine, share * sine, height))
        place = (
            Receiver(f"new {number}", x, z)
            if evidence.channels[0].receiver.r is not None
            else Receiver(f"new {number}", x=x, y=y, z=z)
        )
        try:
            if min(arrival_times(replace(case, receivers=[place]), place).values()) < last - evidence.unit:
                yield place
        except InputError:  # in the metal, or on the source
            continue


def _field(trial: Evidence, sources: list[int], fit: Fit) -> FloatArray | None:
    """What a solver with a fit's faults would record in new channels, each like the channel in `sources`."""
    values: dict[Cause, float] = {}
    for cause, value in fit.values.items():
        if isinstance(cause, TraceFault):
            rows = tuple(row for row, each in enumerate(trial.channels) if cause.covers(*each.key))
            values |= {replace(cause, rows=rows): value} if rows else {}
        elif isinstance(cause, Move):
            is_local = isinstance(cause, ReceiverMove) and cause.receiver
            values |= {} if is_local else {replace(cause, ways=tuple(cause.ways[row] for row in sources)): value}
        else:
            values[cause] = value
    prediction = Fitter(trial, Tables(trial), None).predict(values)
    if prediction is None:
        return None
    return np.asarray(prediction.model * np.copysign(prediction.factors, fit.prediction.factors[sources])[:, None])
