"""The receiver that would tell two explanations apart."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...analytic.arrivals import arrival_times
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError
from ...analytic.problem.receivers import Receiver
from ..text import with_unit
from .candidates import outward
from .causes import Cause, Move, ReceiverMove, TraceFault
from .fits import Fit, Fitter
from .nearby_problems import Tables
from .observations import Evidence

# Of the greatest distance of a receiver: the ranges and the heights that are tried.
_RANGES, _HEIGHTS = (0.25, 0.9), (0.9, 0.1, -0.1, -0.5)
#: The advice if no place can be tried.
ANY_RECEIVER = "A receiver in the other medium, or another component, may tell."


class DecidingReceiver:
    """Finds where other fits differ most from the `best` one, among places that the pulse reaches in the same times."""

    def __init__(self, evidence: Evidence, best: Fit) -> None:
        self._evidence, self._best = evidence, best

    def advice(self, other: Fit) -> str:
        """A sentence on the receiver that would tell an `other` fit from the best."""
        trial, sources = self._trial
        if not trial.channels or self._best_field is None or (other_field := self._field(other)) is None:
            return ANY_RECEIVER
        factors = self._best.prediction.factors[sources, None]
        first, second = self._best_field / factors, other_field / factors
        sizes = np.maximum(np.abs(first).max(axis=1), 1e-3)
        differences = np.abs(first - second).max(axis=1) / sizes
        # A component near one of its nulls differs most, but no grid gets it right.
        differences[(sizes < 0.05) | trial.vanishes] = 0.0
        row = int(np.argmax(differences))
        if differences[row] < trial.tolerance:
            return "No receiver nearby would: they differ by less than the tolerance everywhere."
        _, receiver, component = trial.channels[row]
        place = ", ".join(f"{name} = {with_unit(value, 'm')}" for name, value in receiver.place.items())
        largest = differences[row]
        return f"A receiver at {place} would: there {component} differs between them by {largest:.0%} of its peak."

    @cached_property
    def _trial(self) -> tuple[Evidence, list[int]]:
        """Evidence with channels at the new places, and for each of them the row of the channel that it copies."""
        evidence = self._evidence
        # The places record the components that any one receiver has.
        rows = list({each.component: row for row, each in enumerate(evidence.channels)}.values())
        places = list(_places(evidence))
        sources = rows * len(places)
        trial = replace(
            evidence,
            channels=[evidence.channels[row]._replace(receiver=place) for place in places for row in rows],
            pulses=[evidence.pulses[row] for row in sources],
            **{
                name: getattr(evidence, name)[sources]
                for name in ("t", "values", "used", "exact", "peaks", "norms", "vanishes", "spacings")
            },
        )
        return trial, sources

    @cached_property
    def _fitter(self) -> Fitter:
        trial, _ = self._trial
        return Fitter(trial, Tables(trial), None)

    @cached_property
    def _best_field(self) -> FloatArray | None:
        return self._field(self._best)

    def _field(self, fit: Fit) -> FloatArray | None:
        """What a solver with a fit's faults would record at the new places."""
        trial, sources = self._trial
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
        self._fitter.tables.renew_budget()
        prediction = self._fitter.predict(values)
        if prediction is None:
            return None
        return np.asarray(prediction.model * np.copysign(prediction.factors, fit.prediction.factors[sources])[:, None])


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
