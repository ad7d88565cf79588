"""Where a further receiver would distinguish two explanations that fit the recorded traces equally well."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.units import with_unit
from .causes import ChannelMove, ReceiverMixUp
from .fits import Fit, Fitter
from .nearby_problems import as_vectors
from .observations import Observations
from .prediction import predict

# The ranges and heights at which a further receiver is tried, as fractions of the largest distance to a real one.
_TRIAL_PLACES = (0.25, 0.9), (0.9, 0.1, -0.1, -0.5)


def receiver_advice(fitter: Fitter, best: Fit, other: Fit) -> str:
    """A sentence on the receiver and component that would best distinguish an `other` fit from the `best` one."""
    observed, choices = fitter.observed, []
    for receiver in _trial_receivers(observed):
        first, second = (_field_at(receiver, fitter, fit) for fit in (best, other))
        if first is not None and second is not None:
            peaks = np.abs(first).max(axis=1)
            # A component near one of its nulls has the largest relative difference, but no grid computes it accurately.
            for row in np.flatnonzero((peaks > 0.05 * np.abs(best.prediction.factors)) & ~observed.vanishes):
                choices.append((np.abs(first - second)[row].max() / peaks[row], row, receiver))
    if not choices or fitter.solver.has_skipped:
        return "A receiver in the other medium, or another component, may tell."
    difference, row, receiver = max(choices, key=lambda choice: choice[0])
    if difference < observed.tolerances[row]:
        return "No receiver nearby would: they differ by less than the tolerance everywhere."
    place = ", ".join(f"{name} = {with_unit(value, 'm')}" for name, value in receiver.place.items())
    component = observed.channels[row].component
    return f"A receiver at {place} would: there {component} differs between them by {difference:.0%} of its peak."


def _field_at(receiver: Receiver, fitter: Fitter, fit: Fit) -> FloatArray | None:
    """The traces (channel, sample) that a solver with a fit's faults would record, all at this `receiver`."""
    observed = fitter.observed
    if any(isinstance(cause, ReceiverMixUp) for cause in fit.values):
        return None
    # A fault of one receiver does not affect a new one.
    values = {cause: value for cause, value in fit.values.items() if not getattr(cause, "receiver", "")}
    values[ChannelMove(1.0, as_vectors(receiver.position - observed.positions))] = 1.0
    if (prediction := predict(observed, fitter.solver, values)) is None:
        return None
    # Nothing was recorded there, so the signs of the factors come from the fit.
    return np.asarray(prediction.model * np.copysign(prediction.factors, fit.prediction.factors)[:, None])


def _trial_receivers(observed: Observations) -> Iterator[Receiver]:
    """Receivers at round coordinates, above and below the surface, in the direction of the first real receiver."""
    distance, (cosine, sine, _) = float(observed.distances.max()), observed.radial_directions[0]
    for radius, height in itertools.product(*_TRIAL_PLACES):
        place = np.array([radius * cosine, radius * sine, height]) * distance
        x, y, z = (place.round(1 - math.floor(math.log10(distance))) + 0.0).tolist()
        yield Receiver("new", x=x, y=y, z=z) if observed.channels[0].receiver.r is None else Receiver("new", x, z)
