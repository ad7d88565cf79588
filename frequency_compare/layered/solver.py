"""Traces over conducting, dispersive and layered ground: the choice of frequencies, error control, and cost."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...analytic.problem.case import Case, components_at
from ...analytic.problem.components import PARTS, error_scales
from ...analytic.problem.constants import EPSILON, FloatArray, IndexArray, Progress
from ...analytic.problem.errors import NotApplicableError, SolverError, checked_choice, checked_number
from ...analytic.problem.receivers import Points
from ...analytic.problem.sources import Source
from ...analytic.problem.stack import Stack
from ...analytic.problem.traces import Field, field_of
from ..pulse_spectrum import PulseSpectrum
from .bromwich import Bromwich, Synthesis
from .cost import affordable_seconds
from .ground import Ground
from .sites import Batch, batches
from .transfer import transfer

#: Of the peak: the default for a smooth waveform, and for one with a jump in some derivative. The error of that falls
#: as slowly as 1 / band, and the cost grows as the square of the band.
SMOOTH_TOLERANCE, ABRUPT_TOLERANCE = 1e-10, 1e-3
# Each source of error is held this far under the tolerance.
_MARGIN = 10.0
# Of the tolerance. An error over this is worth a closer look.
_NEAR = 0.03
# The rounding of the spectra, over the peak, in a usual case. It sets how much the damping may magnify it.
_USUAL_NOISE = 3e-15
# In nepers. More would save few frequencies, and less than the least would take many more.
_LEAST_GAIN, _MOST_GAIN = 1.5, 9.0
# In radians a time scale: the band at which an abrupt waveform starts. It doubles as needed.
_FIRST_BAND = 16.0
# Receivers by frequencies in one batch, and receivers by times: about 250 MB and 50 MB.
_BATCH_SPECTRA, _BATCH_VALUES = 250_000, 1_000_000


class _Attempt(NamedTuple):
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
        tolerance = ABRUPT_TOLERANCE if math.isfinite(source.jump_order) else SMOOTH_TOLERANCE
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
    band = _FIRST_BAND * max(1.0, math.log10(1e-3 / accuracy)) / case.source.waveform.time_scale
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

    def meet(self, tolerance: float, progress: Progress | None) -> None:
        """Solve every receiver to the tolerance, or raise a SolverError that says what is within reach."""
        todo, time_scale = np.arange(len(self.errors)), self._source.waveform.time_scale
        best, band, attempts = np.full(todo.size, np.inf), _FIRST_BAND / time_scale, list(_ATTEMPTS)
        while todo.size and attempts:
            # The window holds the first arrival, so that the peak is known.
            last = max(float(self.t[-1]), self.centre + 4 * time_scale + self._straight_time(todo))
            line, excess, best_before = self.line(last, tolerance / _MARGIN, attempts[0].share, band), 0.0, best.copy()
            best[todo] = np.where(np.isinf(best[todo]), 0.0, best[todo])  # those in no batch have no field
            for batch, found in self.attempt(line, todo, attempts[0], progress):
                scales = self._scales(batch, found, line, attempts[0], tolerance)
                worst = (found.errors / scales).max(axis=1)
                better = worst < best_before[batch.index]
                best[batch.index] = np.where(better, worst, best_before[batch.index])
                self.errors[batch.index[better]] = found.errors[better]
                for receiver, traces in zip(batch.index[better], found.values[better], strict=True):
                    self.values[:, receiver, self._order] = traces
                excess = max(excess, float((found.truncation / scales).max()) / tolerance)
            todo, progress = todo[~(best[todo] <= tolerance)], None
            if excess > 0.7:
                band *= 2
            else:
                del attempts[0]
        if todo.size:
            worst = todo[np.argmax(best[todo])]
            if not best[worst] < 0.1:
                raise SolverError(
                    f"Sommerfeld: up to the last time, the field at {self.points.described(worst)} is too weak to "
                    "tell from rounding; use a later stop, or leave that receiver out"
                )
            raise SolverError(
                f"Sommerfeld: the estimated error at {self.points.described(worst)} is {best[worst]:.1e} of its peak, "
                f"and rounding keeps it over the tolerance of {tolerance:g}; ask for a tolerance above that"
            )

    def line(self, last: float, aim: float, share: float, band: float) -> Bromwich:
        """The line for times up to `last` (s), with that `share` of the usual gain. `band` is an abrupt waveform's."""
        gain = max(share * min(math.log(aim / _USUAL_NOISE), _MOST_GAIN), _LEAST_GAIN)
        if math.isinf(self._source.jump_order):
            # Over a conductor the high frequencies may be all that is left of a field, so their loss is kept small.
            band, _ = PulseSpectrum(self._source).band(aim * math.exp(-gain) / _MARGIN)
        return Bromwich(self._source, last, aim, band, gain, self.centre)

    def attempt(
        self, line: Bromwich, index: IndexArray, how: _Attempt, progress: Progress | None
    ) -> Iterator[tuple[Batch, Synthesis]]:
        """The traces of the receivers with these flat indices, batch by batch."""
        most = max(1, min(_BATCH_SPECTRA // line.count, _BATCH_VALUES // self.t.size))
        groups = list(batches(self.ground, self.points, self.components, index, most))
        costs = affordable_seconds(groups, line)
        done = np.append(0.0, np.cumsum(costs)) / max(sum(costs), 1e-300)
        for batch, start, stop in zip(groups, done, done[1:], strict=False):
            report = partial(_report, progress, start, stop) if progress else None
            spectra = transfer(
                batch, line.s, line.digits(how.spare), other_form=how.other_form, careful=how.careful, progress=report
            )
            yield batch, line.synthesise(*spectra, self.t)

    def _scales(self, batch: Batch, found: Synthesis, line: Bromwich, how: _Attempt, tolerance: float) -> FloatArray:
        """What a batch's errors are measured against. Adds the rounding of times and of the last sums to them."""
        peaks = np.maximum(found.peaks - found.errors, 0.0)
        found.errors[:] += EPSILON * (100 + line.window / self._source.waveform.time_scale) * peaks
        scales = error_scales(peaks, self.components, batch.impedances)
        if (found.errors - found.truncation > _NEAR * tolerance * scales).any():
            found.errors[:] += self._late_noise(batch, line, how)
        if (found.errors - found.truncation > tolerance * scales).any():
            scales = error_scales(np.maximum(peaks, self._later_peaks(batch, line)), self.components, batch.impedances)
        return np.maximum(scales, np.finfo(float).tiny * np.maximum(found.errors, 1.0))

    def _late_noise(self, batch: Batch, line: Bromwich, how: _Attempt) -> FloatArray:
        """The causal rounding at the end of the window, which the damping hides where the integrand diffuses.

        A function that grows is at most s exp(s t) times its transform, at any real s.
        """
        s = np.array([complex(2 / line.window)])
        _, noise = transfer(batch, s, np.array([20.0]), other_form=how.other_form, careful=how.careful)
        return np.asarray(noise[..., 0] * np.abs(s * s * self._source.spectrum(s) * np.exp(s * line.last)))

    def _later_peaks(self, batch: Batch, line: Bromwich) -> FloatArray:
        """A lower bound on each trace's peak over all time, for a field that diffuses, and so peaks after the window.

        At any real s the transform is at most the peak over s. A field that grows for ever has no peak.
        """
        if self._source.integrations and self._source.waveform.final_value:
            return np.zeros(batch.weights.shape[:2])
        s = (line.damping * np.geomspace(1e-9, 1.0, 16)).astype(complex)
        spectra, noise = transfer(batch, s, np.full(s.size, 30.0))
        factor = np.abs(s * s * self._source.spectrum(s) * np.exp(s * line.origin))
        return np.asarray(
            (np.maximum(np.abs(spectra) - 1e3 * noise.max(axis=2, keepdims=True), 0.0) * factor).max(axis=2)
        )

    def _straight_time(self, index: IndexArray) -> float:
        """The longest time (s) that a front takes along the straight line to any of these receivers."""
        source, stack, points = self.ground.source, self.ground.stack, self.points
        r, z = source.polar(points.x.ravel()[index], points.y.ravel()[index])[0], points.z.ravel()[index]
        slownesses, longest = np.array([1 / medium.speed for medium in stack.media]), 0.0
        for height in np.unique(z).tolist():
            depths, furthest = self.ground.crossed(source.height, height), r[z == height].max()
            slowness = depths @ slownesses / depths.sum() if depths.any() else slownesses[self.ground.home]
            longest = max(longest, slowness * math.hypot(furthest, height - source.height))
        return longest


def _report(progress: Progress, start: float, stop: float, fraction: float) -> None:
    progress(start + (stop - start) * fraction)
