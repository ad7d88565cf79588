"""Traces over conducting, dispersive and layered ground: inversions of rising cost, until one meets the tolerance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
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
from .bromwich import BromwichLine, SynthesisedTraces
from .ground import SourceInStack
from .run_time import affordable_seconds
from .site_batches import MOST_BATCH_SPECTRA, SiteBatch, batches
from .trace_errors import TraceErrors, estimate_errors
from .transfer_functions import transfer

# The default tolerance for a smooth waveform, relative to each trace's peak.
_SMOOTH_TOLERANCE = 1e-10
#: The default tolerance for a waveform with a jump in some derivative, relative to each trace's peak. Its error falls
#: as slowly as 1 / bandwidth, and the cost grows as the square of the bandwidth.
ABRUPT_TOLERANCE = 1e-3
# The factor by which each source of error is held under the tolerance.
_MARGIN = 10.0
# The largest error from truncating the spectrum, as a fraction of the tolerance. Over it, the attempt is repeated with
# twice the bandwidth.
_MOST_TRUNCATION = 0.7
# The typical round-off in the spectra, relative to the peak. It limits how much undoing the damping may magnify it.
_TYPICAL_ROUND_OFF = 3e-15
# The least damping over the time window, in e-foldings. Less would take many more frequencies.
_LEAST_DAMPING = 1.5
# The most damping over the time window, in e-foldings. More would save few frequencies.
_MOST_DAMPING = 9.0
# The first bandwidth that is tried for an abrupt waveform, in radians per time scale. It doubles as needed.
_FIRST_BAND = 16.0
# The limit on receivers times samples in one batch, which takes about 50 MB.
_MOST_BATCH_VALUES = 1_000_000


class _AttemptSettings(NamedTuple):
    """The settings of one inversion."""

    #: The damping, as a fraction of the usual damping.
    damping_fraction: float
    #: Extra accuracy of the integrals, in e-foldings, for a field that is far smaller than its integrand.
    spare_e_folds: float
    #: `low_round_off` and `toggle_extraction` are passed to `transfer`.
    low_round_off: bool = True
    toggle_extraction: bool = False


# The attempts, in order of cost. Each solves only the receivers at which the earlier ones missed the tolerance.
_ATTEMPTS = (
    _AttemptSettings(1.0, 2.0, low_round_off=False),
    _AttemptSettings(0.6, 12.0),
    _AttemptSettings(0.5, 12.0, toggle_extraction=True),
    _AttemptSettings(0.25, 30.0),
    _AttemptSettings(0.25, 30.0, toggle_extraction=True),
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

    The `tolerance` is relative to each trace's peak, whether or not `t` samples that peak. `progress` is called with
    the fraction of the first attempt that is done.
    """
    checked_choice("part", part, PARTS)
    if tolerance is None:
        tolerance = _SMOOTH_TOLERANCE if source.is_smooth else ABRUPT_TOLERANCE
    tolerance = checked_number("tolerance", tolerance, 1e-15, 0.1)
    components = components_at(stack, source, points)
    if (waveform := source.waveform.for_inversion()) is not source.waveform:
        source = replace(source, waveform=waveform)
    inversion = _LayeredInversion(SourceInStack(stack, source, part), points, components, t.ravel())
    if inversion.values.size:
        inversion.solve_to(tolerance, progress)
    return field_of(components, inversion.values, inversion.errors.T, points.z.shape, t.shape, "sommerfeld", tolerance)


def single_pass_field(
    case: Case, time: float, points: Points, component: str, accuracy: float, progress: Progress | None
) -> tuple[FloatArray, FloatArray]:
    """One component at one time (s) and many points, and its errors, from one attempt at that `accuracy`.

    The errors leave out the truncation of an abrupt waveform's spectrum.
    """
    inversion = _LayeredInversion(
        SourceInStack(case.stack, case.source, "total"), points, [component], np.array([time])
    )
    # A picture need not resolve an abrupt wavefront, so the bandwidth grows only with the logarithm of the accuracy. A
    # second pass may ask for more.
    band = _FIRST_BAND * max(1.0, math.log10(ABRUPT_TOLERANCE / accuracy)) / case.source.waveform.time_scale
    line = inversion.choose_line(max(inversion.t[-1], inversion.peak_time), max(accuracy, 1e-12), 1.0, band)
    for batch, traces in inversion.attempt(line, np.arange(points.z.size), _ATTEMPTS[0], progress):
        inversion.values[0, batch.index] = traces.values[:, 0]
        inversion.errors[batch.index] = traces.errors - traces.truncation
    return inversion.values.reshape(points.z.shape), inversion.errors.reshape(points.z.shape)


class _LayeredInversion:
    """The inversion for some receivers, with its best `values` (component, receiver, time) so far.

    `errors` (receiver, component) holds their absolute errors.
    """

    def __init__(self, ground: SourceInStack, points: Points, components: Sequence[str], t: FloatArray) -> None:
        source = ground.source
        if source.jump_order < 3:
            where = "with cylinders" if ground.stack.cylinders else "over lossy or layered ground"
            raise NotApplicableError(
                f"source.waveform: a {type(source.waveform).__name__} as the {source.quantity} puts jumps in the "
                f"fields, which cannot be inverted from frequency {where}. {source.abrupt_advice}"
            )
        self.ground, self.points, self.components = ground, points, components
        self._source, self._order = source.without_delay(), np.argsort(t, kind="stable")
        self.t = t[self._order] - source.waveform.delay
        pulse_times = self._source.waveform.times_across(8 * self._source.waveform.knots.size)
        #: The time (s) at which the second derivative of the moment is largest.
        self.peak_time = float(pulse_times[np.argmax(np.abs(self._source.signal(pulse_times, 2)))])
        self.values = np.zeros((len(components), points.z.size, t.size))
        self.errors = np.zeros((points.z.size, len(components)))
        # The largest error of each receiver's traces, relative to their peaks.
        self._relative_errors = np.full(points.z.size, np.inf)

    def solve_to(self, tolerance: float, progress: Progress | None) -> None:
        """Solve every receiver to the tolerance, or raise a SolverError that says what accuracy can be reached."""
        time_scale = self._source.waveform.time_scale
        # A receiver's time window includes its first arrival, so that the peak is known.
        end_times = np.maximum(self.t[-1], self.peak_time + 4 * time_scale + self._first_arrival_times())
        unsolved, attempts, band = np.arange(end_times.size), list(_ATTEMPTS), _FIRST_BAND / time_scale
        while unsolved.size and attempts:
            settings, needs_wider_band, has_field = attempts[0], False, np.zeros(end_times.size, dtype=bool)
            end_time = float(end_times[unsolved].max())
            line = self.choose_line(end_time, tolerance / _MARGIN, settings.damping_fraction, band)
            for batch, traces in self.attempt(line, unsolved, settings, progress):
                errors = estimate_errors(
                    batch,
                    line,
                    traces,
                    tolerance,
                    toggle_extraction=settings.toggle_extraction,
                    low_round_off=settings.low_round_off,
                )
                self._keep_better(batch.index, traces.values, errors)
                has_field[batch.index] = True
                needs_wider_band |= bool(errors.truncation.max() > _MOST_TRUNCATION * tolerance)
            unsolved, progress = np.flatnonzero(has_field & (self._relative_errors > tolerance)), None
            if needs_wider_band:
                band *= 2
            else:
                del attempts[0]
        if unsolved.size:
            raise self._refusal(int(unsolved[np.argmax(self._relative_errors[unsolved])]), tolerance)

    def _keep_better(self, index: IndexArray, values: FloatArray, errors: TraceErrors) -> None:
        """Store the traces of each receiver, given by flat `index`, whose error is less than in any earlier attempt."""
        worst = errors.relative.max(axis=1)
        for row in np.flatnonzero(worst < self._relative_errors[index]):
            self.values[:, index[row], self._order] = values[row]
            self.errors[index[row]], self._relative_errors[index[row]] = errors.absolute[row], worst[row]

    def _refusal(self, receiver: int, tolerance: float) -> SolverError:
        place, error = self.points.described(receiver), self._relative_errors[receiver]
        if error >= 0.1:
            return SolverError(
                f"Sommerfeld: up to the last time, the field at {place} is too weak to tell from rounding; use a "
                "later stop, or leave that receiver out"
            )
        cause = "rounding or the cut in the cylinders' orders" if self.ground.has_scattering else "rounding"
        return SolverError(
            f"Sommerfeld: the estimated error at {place} is {error:.1e} of its peak, and {cause} keeps it over the "
            f"tolerance of {tolerance:g}; ask for a tolerance above that"
        )

    def choose_line(self, end_time: float, target_error: float, damping_fraction: float, band: float) -> BromwichLine:
        """The Bromwich line for times up to `end_time` (s) and this relative error, at a fraction of the usual damping.

        Its frequencies end at `band` (1/s) if the waveform is abrupt, or else where the spectrum becomes negligible.
        """
        usual_damping = min(math.log(target_error / _TYPICAL_ROUND_OFF), _MOST_DAMPING)
        damping_e_folds = max(damping_fraction * usual_damping, _LEAST_DAMPING)
        if self._source.is_smooth:
            # Over a conductor the high frequencies may be all that is left of a field, so little of them is cut off.
            band, _ = PulseSpectrum(self._source).band(target_error * math.exp(-damping_e_folds) / _MARGIN)
        return BromwichLine(self._source, end_time, target_error, band, damping_e_folds, self.peak_time)

    def attempt(
        self, line: BromwichLine, index: IndexArray, settings: _AttemptSettings, progress: Progress | None
    ) -> Iterator[tuple[SiteBatch, SynthesisedTraces]]:
        """Each batch of the receivers with these flat indices, and its traces. Batches with no field are left out."""
        most_receivers = max(1, min(MOST_BATCH_SPECTRA // line.count, _MOST_BATCH_VALUES // self.t.size))
        site_batches = list(batches(self.ground, self.points, self.components, index, most_receivers))
        costs = affordable_seconds(site_batches, line)
        done = np.append(0.0, np.cumsum(costs)) / max(sum(costs), 1e-300)
        for batch, start, stop in zip(site_batches, done, done[1:], strict=False):
            report = partial(_report, progress, start, stop) if progress else None
            spectra, round_off, order_change = transfer(
                batch,
                line.s,
                line.e_folds(settings.spare_e_folds),
                toggle_extraction=settings.toggle_extraction,
                low_round_off=settings.low_round_off,
                progress=report,
            )
            yield batch, line.synthesise(spectra, round_off, self.t, order_change)

    def _first_arrival_times(self) -> FloatArray:
        """A time (s) by which the first wave has reached each receiver: for the scattered part, the first echo."""
        ground, points, z = self.ground, self.points, self.points.z.ravel()
        if ground.part != "scattered" or not ground.stack.cylinders:
            return self._straight_ray_times(ground.source.height, ground.source.polar(points.x, points.y)[0].ravel(), z)
        source_x, height = np.broadcast_to(points.source_x, points.z.shape).ravel(), np.array([ground.source.height])
        by_cylinder = [
            self._straight_ray_times(cylinder.z, source_x - cylinder.x, height)
            + self._straight_ray_times(cylinder.z, points.x.ravel() + source_x - cylinder.x, z)
            for cylinder in ground.stack.cylinders
        ]
        return np.asarray(np.min(by_cylinder, axis=0))

    def _straight_ray_times(self, start: float, r: FloatArray, z: FloatArray) -> FloatArray:
        """The time (s) along a straight line from the height `start` to each height `z`, `r` to the side (in m)."""
        ground, stack = self.ground, self.ground.stack
        slownesses = np.array([1 / medium.speed for medium in stack.media])
        heights, level = np.unique(z, return_inverse=True)
        depths = (ground.depths_between(start, height) for height in heights.tolist())
        mean_slownesses = [
            depth @ slownesses / depth.sum() if depth.any() else slownesses[stack.index_at(start)] for depth in depths
        ]
        return np.asarray(np.array(mean_slownesses)[level] * np.hypot(r, z - start))


def _report(progress: Progress, start: float, stop: float, fraction: float) -> None:
    """Report one batch's `fraction` done as progress between `start` and `stop` of the whole."""
    progress(start + (stop - start) * fraction)
