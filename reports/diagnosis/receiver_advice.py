"""Where a further receiver would distinguish two explanations that fit the recorded traces equally well."""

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
from ...analytic.problem.units import with_unit
from .candidates import radial_directions
from .causes import Cause, ChannelMove, ReceiverMixUp, TraceFault
from .fits import Fit
from .nearby_problems import NearbySolver
from .observations import Observations
from .prediction import predict

# The horizontal ranges at which an extra receiver is tried, as fractions of the largest distance from a source to a
# real receiver.
_TRIAL_RANGES = (0.25, 0.9)
# The heights at which an extra receiver is tried, as fractions of the largest distance from a source to a real
# receiver.
_TRIAL_HEIGHTS = (0.9, 0.1, -0.1, -0.5)
#: The advice that is given when the fields at trial receivers are not computed.
GENERAL_ADVICE = "A receiver in the other medium, or another component, may tell."


class ReceiverAdviser:
    """Finds where an extra (*trial*) receiver would see the largest difference between the `best` fit and another."""

    def __init__(self, observed: Observations, best: Fit) -> None:
        self._observed, self._best = observed, best

    def advice(self, other: Fit) -> str:
        """A sentence on the receiver and component that would best distinguish an `other` fit from the best one."""
        trial, original_rows = self._trial
        if not trial.channels or self._best_field is None or (other_field := self._field(other)) is None:
            return GENERAL_ADVICE
        factors = self._best.prediction.factors[original_rows, None]
        first, second = self._best_field / factors, other_field / factors
        peaks = np.maximum(np.abs(first).max(axis=1), 1e-3)
        differences = np.abs(first - second).max(axis=1) / peaks
        # A component near one of its nulls has the largest relative difference, but no grid computes it accurately.
        differences[(peaks < 0.05) | trial.vanishes] = 0.0
        row = int(np.argmax(differences))
        if differences[row] < trial.tolerances[row]:
            return "No receiver nearby would: they differ by less than the tolerance everywhere."
        _, receiver, component = trial.channels[row]
        place = ", ".join(f"{name} = {with_unit(value, 'm')}" for name, value in receiver.place.items())
        largest = differences[row]
        return f"A receiver at {place} would: there {component} differs between them by {largest:.0%} of its peak."

    @cached_property
    def _trial(self) -> tuple[Observations, list[int]]:
        """Copies of the observed channels, moved to the trial receivers, and the row of the original of each copy."""
        observed = self._observed
        # Each trial receiver records every component that some real receiver does.
        rows = list({channel.component: row for row, channel in enumerate(observed.channels)}.values())
        receivers = list(_trial_receivers(observed))
        original_rows = rows * len(receivers)
        trial = replace(
            observed,
            channels=[observed.channels[row]._replace(receiver=receiver) for receiver in receivers for row in rows],
            pulses=[observed.pulses[row] for row in original_rows],
            **{
                name: getattr(observed, name)[original_rows]
                for name in (
                    "t",
                    "values",
                    "used",
                    "exact_magnitudes",
                    "peaks",
                    "norms",
                    "vanishes",
                    "spacings",
                    "tolerances",
                )
            },
        )
        return trial, original_rows

    @cached_property
    def _solver(self) -> NearbySolver:
        return NearbySolver(self._trial[0])

    @cached_property
    def _best_field(self) -> FloatArray | None:
        return self._field(self._best)

    def _field(self, fit: Fit) -> FloatArray | None:
        """The traces (channel, sample) that a solver with a fit's faults would record at the trial receivers."""
        trial, original_rows = self._trial
        values: dict[Cause, float] = {}
        for cause, value in fit.values.items():
            if isinstance(cause, TraceFault):
                rows = tuple(row for row, channel in enumerate(trial.channels) if cause.covers(*channel.key))
                values |= {replace(cause, rows=rows): value} if rows else {}
            elif isinstance(cause, ReceiverMixUp):
                return None
            elif isinstance(cause, ChannelMove):
                if cause.covers("", ""):  # the move of one receiver leaves a new one in its place
                    values[replace(cause, offsets=tuple(cause.offsets[row] for row in original_rows))] = value
            else:
                values[cause] = value
        prediction = predict(trial, self._solver, values)
        if prediction is None:
            return None
        # Nothing was recorded at the trial receivers, so the signs of the factors come from the original fit.
        return np.asarray(
            prediction.model * np.copysign(prediction.factors, fit.prediction.factors[original_rows])[:, None]
        )


def _trial_receivers(observed: Observations) -> Iterator[Receiver]:
    """Receivers at round coordinates, above and below the surface, that the pulse reaches within the recorded times.

    They lie in the same direction from the source as the first real receiver.
    """
    case, distance, (cosine, sine, _) = observed.case, float(observed.distances.max()), radial_directions(observed)[0]
    decimals = 1 - math.floor(math.log10(distance))
    max_travel_time = observed.t.max() * observed.time_scale - case.source.waveform.delay
    for number, (radius, height) in enumerate(itertools.product(_TRIAL_RANGES, _TRIAL_HEIGHTS)):
        x, y, z = (
            round(float(fraction * distance), decimals) + 0.0 for fraction in (radius * cosine, radius * sine, height)
        )
        receiver = (
            Receiver(f"new {number}", x, z)
            if observed.channels[0].receiver.r is not None
            else Receiver(f"new {number}", x=x, y=y, z=z)
        )
        try:
            first_arrival = min(arrival_times(replace(case, receivers=[receiver]), receiver).values())
            if first_arrival < max_travel_time - observed.time_scale:
                yield receiver
        except InputError:  # the position is in the metal, or on the source
            continue
