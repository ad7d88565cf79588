"""Traces over conducting, dispersive and layered ground: attempts on lines of frequencies, until one is accurate."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...analytic.problem.case import Case, components_at
from ...analytic.problem.components import PARTS
from ...analytic.problem.constants import FloatArray, IndexArray, Progress
from ...analytic.problem.errors import NotApplicableError, SolverError, checked_choice, checked_number
from ...analytic.problem.receivers import Points
from ...analytic.problem.sources import Source
from ...analytic.problem.stack import Stack
from ...analytic.problem.traces import Field, field_of
from ..pulse_spectrum import PulseSpectrum
from .bromwich import Bromwich, Synthesis
from .ground import Ground
from .run_time import affordable_seconds
from .site_batches import BATCH_SPECTRA, SiteBatch, batches
from .trace_errors import TraceErrors, estimate
from .transfer_functions import transfer

#: Of the peak: the default for a smooth waveform, and for one with a jump in some derivative. The error of that falls
#: as slowly as 1 / band, and the cost grows as the square of the band.
_SMOOTH_TOLERANCE, ABRUPT_TOLERANCE = 1e-10, 1e-3
# Each source of error is held this far under the tolerance.
_MARGIN = 10.0
# Of the tolerance. If cutting off the spectrum costs more, the same attempt is made again with twice the band.
_MOST_TRUNCATION = 0.7
# The rounding of the spectra, over the peak, in a usual case. It sets how much the damping may magnify it.
_USUAL_NOISE = 3e-15
# In nepers. More would save few frequencies, and less than the least would take many more.
_LEAST_GAIN, _MOST_GAIN = 1.5, 9.0
# In radians a time scale: the band at which an abrupt waveform starts. It doubles as needed.
_FIRST_BAND = 16.0
# Receivers by times in one batch: about 50 MB.
_BATCH_VALUES = 1_000_000


class _Attempt(NamedTuple):
    """The settings of one inversion."""

    share: float  # of the usual gain
    spare: float  # digits (nepers), for a field that is far smaller than its integrand
    careful: bool = True  # as for `transfer`
    other_form: bool = False


# Each is slower than the last, and is for the receivers that those before it have left short of the tolerance.
_ATTEMPTS = (
    _Attempt(1.0, 2.0, careful=False),
    _Attempt(0.6, 12.0),
    _Attempt(0.5, 12.0, other_form=True),
    _Attempt(0.25, 30.0),
    _Attempt(0.25, 30.0, other_form=True),
)


def field(
    stack: Stack,
    source: Source,
    points: Points,
    t: FloatArray,
    part: str,
    tolerance: float | None,
    progress: Progress | None = None,
) -> Field:
    """A `part` of the field at valid `points`, and at the times `t` (s) in any order.

    The `tolerance` is relative to each trace's peak, whether or not `t` samples that peak. `progress` is told the
    fraction of the first attempt that is done.
    """
    checked_choice("part", part, PARTS)
    if tolerance is None:
        tolerance = _SMOOTH_TOLERANCE if source.is_smooth else ABRUPT_TOLERANCE
    tolerance = checked_number("tolerance", tolerance, 1e-15, 0.1)
    components = components_at(stack, source, points)
    job = _Job(Ground(stack, source, part), points, components, t.ravel())
    if job.values.size:
        job.meet(tolerance, progress)
    return field_of(components, job.values, job.errors.T, points.z.shape, t.shape, "sommerfeld", tolerance)


def rough_field(
    case: Case, time: float, points: Points, component: str, accuracy: float, progress: Progress | None
) -> tuple[FloatArray, FloatArray]:
    """One component at one time (s) and many points, and its errors, from one attempt at that `accuracy`."""
    job = _Job(Ground(case.stack, case.source, "total"), points, [component], np.array([time]))
    # A picture need not resolve an abrupt front, but may ask for more in a second pass.
    band = _FIRST_BAND * max(1.0, math.log10(ABRUPT_TOLERANCE / accuracy)) / case.source.waveform.time_scale
    line = job.line(max(job.t[-1], job.centre), max(accuracy, 1e-12), 1.0, band)
    for batch, found in job.attempt(line, np.arange(points.z.size), _ATTEMPTS[0], progress):
        job.values[0, batch.index], job.errors[batch.index] = found.values[:, 0], found.errors - found.truncation
    return job.values.reshape(points.z.shape), job.errors.reshape(points.z.shape)


class _Job:
    """The traces (component, receiver, time) of some receivers, and their errors (receiver, component)."""

    def __init__(self, ground: Ground, points: Points, components: Sequence[str], t: FloatArray) -> None:
        source = ground.source
        if source.jump_order < 3:
            raise NotApplicableError(
                f"source.waveform: a {type(source.waveform).__name__} as the {source.quantity} puts jumps in the "
                "fields, which cannot be inverted from frequency over lossy or layered ground; use a heidler current "
                "of order 2 or more, a ramp, or a sampled waveform with a bandwidth"
            )
        self.ground, self.points, self.components = ground, points, components
        self._source, self._order = source.without_delay(), np.argsort(t, kind="stable")
        self.t = t[self._order] - source.waveform.delay
        across = self._source.waveform.times_across(8 * self._source.waveform.knots.size)
        #: When (s) the pulse is strongest.
        self.centre = float(across[np.argmax(np.abs(self._source.signal(across, 2)))])
        self.values = np.zeros((len(components), points.z.size, t.size))
        self.errors = np.zeros((points.z.size, len(components)))
        # The largest of each receiver's errors, over the peak.
        self._relative = np.full(points.z.size, np.inf)

    def meet(self, tolerance: float, progress: Progress | None) -> None:
        """Solve every receiver to the tolerance, or raise a SolverError that says what is within reach."""
        time_scale = self._source.waveform.time_scale
        # A receiver's window holds its first arrival, so that the peak is known.
        last = np.maximum(self.t[-1], self.centre + 4 * time_scale + self._straight_times())
        todo, attempts, band = np.arange(last.size), list(_ATTEMPTS), _FIRST_BAND / time_scale
        while todo.size and attempts:
            how, needs_band, has_field = attempts[0], False, np.zeros(last.size, dtype=bool)
            line = self.line(float(last[todo].max()), tolerance / _MARGIN, how.share, band)
            for batch, found in self.attempt(line, todo, how, progress):
                errors = estimate(batch, line, found, tolerance, other_form=how.other_form, careful=how.careful)
                self._keep_better(batch.index, found.values, errors)
                has_field[batch.index] = True
                needs_band |= bool(errors.truncation.max() > _MOST_TRUNCATION * tolerance)
            todo, progress = np.flatnonzero(has_field & (self._relative > tolerance)), None
            if needs_band:
                band *= 2
            else:
                del attempts[0]
        if todo.size:
            raise self._refusal(int(todo[np.argmax(self._relative[todo])]), tolerance)

    def _keep_better(self, index: IndexArray, values: FloatArray, errors: TraceErrors) -> None:
        """Store the traces of those receivers, of these flat indices, that no earlier attempt has solved as well."""
        worst = errors.relative.max(axis=1)
        for row in np.flatnonzero(worst < self._relative[index]):
            self.values[:, index[row], self._order] = values[row]
            self.errors[index[row]], self._relative[index[row]] = errors.absolute[row], worst[row]

    def _refusal(self, receiver: int, tolerance: float) -> SolverError:
        place, error = self.points.described(receiver), self._relative[receiver]
        if error >= 0.1:
            return SolverError(
                f"Sommerfeld: up to the last time, the field at {place} is too weak to tell from rounding; use a "
                "later stop, or leave that receiver out"
            )
        return SolverError(
            f"Sommerfeld: the estimated error at {place} is {error:.1e} of its peak, and rounding keeps it over the "
            f"tolerance of {tolerance:g}; ask for a tolerance above that"
        )

    def line(self, last: float, aim: float, share: float, band: float) -> Bromwich:
        """The frequencies for times up to `last` (s) and relative errors of `aim`, at a `share` of the usual gain.

        They end at `band` (1/s) if the waveform is abrupt. A smooth one's end where its spectrum does.
        """
        gain = max(share * min(math.log(aim / _USUAL_NOISE), _MOST_GAIN), _LEAST_GAIN)
        if self._source.is_smooth:
            # Over a conductor the high frequencies may be all that is left of a field, so their loss is kept small.
            band, _ = PulseSpectrum(self._source).band(aim * math.exp(-gain) / _MARGIN)
        return Bromwich(self._source, last, aim, band, gain, self.centre)

    def attempt(
        self, line: Bromwich, index: IndexArray, how: _Attempt, progress: Progress | None
    ) -> Iterator[tuple[SiteBatch, Synthesis]]:
        """The traces of the receivers with these flat indices, batch by batch. One with no field is in no batch."""
        most = max(1, min(BATCH_SPECTRA // line.count, _BATCH_VALUES // self.t.size))
        groups = list(batches(self.ground, self.points, self.components, index, most))
        costs = affordable_seconds(groups, line)
        done = np.append(0.0, np.cumsum(costs)) / max(sum(costs), 1e-300)
        for batch, start, stop in zip(groups, done, done[1:], strict=False):
            report = partial(_report, progress, start, stop) if progress else None
            spectra = transfer(
                batch, line.s, line.digits(how.spare), other_form=how.other_form, careful=how.careful, progress=report
            )
            yield batch, line.synthesise(*spectra, self.t)

    def _straight_times(self) -> FloatArray:
        """The time (s) that a front takes along the straight line to each receiver."""
        ground, points, z = self.ground, self.points, self.points.z.ravel()
        slownesses = np.array([1 / medium.speed for medium in ground.stack.media])
        heights, level = np.unique(z, return_inverse=True)
        depths = (ground.crossed(ground.source.height, each) for each in heights.tolist())
        means = [each @ slownesses / each.sum() if each.any() else slownesses[ground.home] for each in depths]
        r = ground.source.polar(points.x.ravel(), points.y.ravel())[0]
        return np.asarray(np.array(means)[level] * np.hypot(r, z - ground.source.height))


def _report(progress: Progress, start: float, stop: float, fraction: float) -> None:
    progress(start + (stop - start) * fraction)
