"""The exact traces of nearby problems: the stated problem with its media, geometry or pulse width perturbed.

The traces are stored as splines that extend beyond the recorded times, so a shift in time needs no new solve.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from ...analytic.problem.constants import LONGEST_TIME, FloatArray
from ...analytic.problem.errors import InputError, SolverError
from ...analytic.problem.media import Medium
from ...analytic.problem.receivers import Receiver
from ...analytic.problem.sources import Source
from ...analytic.problem.traces import Traces
from ...analytic.problem.waveform_base import Waveform
from ...analytic.problem.waveforms import Ricker
from ..verdicts.exact_traces import exact_traces
from .observations import Channel, Mask, Observations

# How far the exact traces extend past the last recorded time, as a fraction of the recorded duration. A recorded trace
# that is early must be compared with exact values from later times.
_END_MARGIN = 0.25
# The largest number of evenly spaced times at which layered ground is solved. It is large, to resolve the multiple
# reflections.
_MAX_EVEN_TIMES_LAYERED = 10_000
# The largest number of evenly spaced times at which two half-spaces are solved. It is small, since they have no
# multiple reflections to resolve.
_MAX_EVEN_TIMES_HALF_SPACES = 400
# The most work that one diagnosis may spend on nearby problems. A unit of work is about a millisecond. Nearly all
# diagnoses need far less; one over costly ground goes on with the solutions that it has.
_MAX_WORK = 7000.0
# The most work for one problem. A search needs about 30, so with costlier ones it could not finish.
_MAX_WORK_PER_PROBLEM = _MAX_WORK / 30
# The error allowed in a nearby problem's traces, as a fraction of the verdict's tolerance.
_ACCURACY = 0.01
#: The finite-difference step in a cause's value. The model of the discretisation error shares these solutions.
STEP = 0.01
#: The number of media, from the top, whose constants and boundaries are perturbed. Deeper ones barely affect a trace.
MAX_MEDIA = 5
# A boundary whose grid nodes do not average the two media is modelled by adding a thin film. This is the film's
# thickness, as a fraction of `Observations.length_scale`.
_FILM_THICKNESS = 5e-4
# The permittivity and conductivity of the thin film in `_with_films`, as a multiple of the larger value in the two
# media beside it.
_FILM_CONTRAST = 4.0
# A point that is less than this far beneath a boundary counts as on it, in units of `Observations.length_scale`.
_BOUNDARY_TOLERANCE = 1e-9

Vector = tuple[float, float, float]


class NearbyProblem(NamedTuple):
    """The parameters that may differ from the stated problem's. Lengths are in m, and heights from the stated z = 0."""

    #: The media from the top down, including any metal floor.
    media: tuple[Medium, ...]
    #: The heights of the boundaries, from the top down.
    boundaries: tuple[float, ...]
    #: How far all sources are above their stated heights.
    source_rise: float
    #: The displacement of each channel from its stated position.
    displacements: tuple[Vector, ...]
    #: A further rise of the boundaries between media, for the tangential electric field alone. It is small, so its
    #: effect is taken to be linear.
    tangential_rise: float = 0.0
    #: The factor on the width of each source's pulse.
    width_factor: float = 1.0
    #: The attributes of each source that have another setting, such as its direction.
    source_changes: tuple[tuple[str, str], ...] = ()
    #: How much larger each cylinder's radius is.
    cylinder_growth: float = 0.0

    def with_medium(self, index: int, medium: Medium) -> "NearbyProblem":
        return self._replace(media=(*self.media[:index], medium, *self.media[index + 1 :]))

    def moved(self, steps: FloatArray) -> "NearbyProblem":
        """A copy with the channels displaced further: all by one vector (3,), or each by its own (channel, 3)."""
        return self._replace(displacements=as_vectors(np.add(self.displacements, steps)))


def as_vectors(rows: FloatArray) -> tuple[Vector, ...]:
    """The rows of an (n, 3) array as tuples, which are hashable."""
    return tuple((x + 0.0, y + 0.0, z + 0.0) for x, y, z in rows.tolist())


class TraceSplines:
    """Splines through `traces` (channel, time, ...) at the times `t`. Both are scaled as the observations are."""

    def __init__(self, t: FloatArray, traces: FloatArray, degree: int) -> None:
        self.t, self.traces = t, traces
        all_channels = make_interp_spline(t, traces, k=degree, axis=1)
        self._splines = {
            (row, 0): BSpline.construct_fast(all_channels.t, np.array(coefficients), degree)
            for row, coefficients in enumerate(all_channels.c.swapaxes(0, 1))
        }

    def at(self, t: FloatArray, orders: Sequence[int]) -> FloatArray:
        """The traces at the times `t` (channel, ...), each differentiated to its own order. -1 is the integral."""
        clipped = np.clip(t, self.t[0], self.t[-1])
        return np.array([self._spline(row, order)(clipped[row]) for row, order in enumerate(orders)])

    def _spline(self, row: int, order: int) -> BSpline:
        if (row, order) not in self._splines:
            spline = self._splines[row, 0]
            self._splines[row, order] = spline.derivative(order) if order > 0 else spline.antiderivative()
        return self._splines[row, order]


class NearbySolver:
    """Solves nearby problems at the `observed` channels, within a budget of work, and caches the solutions."""

    def __init__(self, observed: Observations) -> None:
        self._observed, case = observed, observed.case
        #: The times at which every problem is solved, in time scales of the pulse.
        self.t = _solution_times(observed)
        self._cache: dict[tuple[NearbyProblem, str], TraceSplines | None] = {}
        self._work_left = _MAX_WORK
        #: The channels that one solution serves, since they share their sources and cylinders.
        self._rows_by_sources = defaultdict(list)
        for row, (recording, _, _) in enumerate(observed.channels):
            sources = recording.case.source, *recording.other_sources
            self._rows_by_sources[sources, tuple(recording.case.cylinders)].append(row)
        #: The problem as the user stated it, with no perturbation.
        self.stated = NearbyProblem(
            (case.upper, *case.layers, case.lower),
            tuple(case.stack.boundaries.tolist()),
            0.0,
            ((0.0, 0.0, 0.0),) * len(observed.channels),
        )
        #: Whether some problem was left unsolved to save work.
        self.has_skipped = False

    def solve(self, problem: NearbyProblem, part: str = "total") -> TraceSplines | None:
        """A `part` of a problem's field. None if the problem is invalid or unsolvable, or is not worth its work."""
        if (problem, part) not in self._cache:
            if problem != self.stated and not problem.tangential_rise:
                if (work := self._work(problem)) > min(self._work_left, _MAX_WORK_PER_PROBLEM):
                    self.has_skipped = True
                    return None
                self._work_left -= work
            self._cache[problem, part] = self._solve_uncached(problem, part)
        return self._cache[problem, part]

    def _work(self, problem: NearbyProblem) -> float:
        """The work of solving a problem, from its size alone, so that every machine stops at the same point.

        Its coefficients are the milliseconds that one core was measured to take, within a factor of two or three.
        """
        observed, case = self._observed, self._observed.case
        roughness = 1 if case.source.is_smooth else 10
        if len(problem.media) == 2 and all(medium.is_lossless for medium in problem.media) and not case.cylinders:
            work = 10 + 0.03 * roughness * len(np.unique(observed.positions, axis=0)) * self.t.size
        else:
            width = case.source.waveform.time_scale or observed.time_scale
            frequencies = np.ptp(self.t) * observed.time_scale / width
            wavenumbers = 20 + observed.distances.max() / (case.speeds[0] * width)
            levels = len(problem.media) + np.unique(observed.positions[:, 2]).size
            work = (12 + 0.002 * roughness * frequencies * wavenumbers * levels) * (1 + 4 * len(case.cylinders))
        return float(work) * len(self._rows_by_sources) * len(observed.channels[0].sources)

    def crosses_boundary(self, one: NearbyProblem, other: NearbyProblem) -> Mask:
        """For each channel, whether it or any source lies in different media in the two problems."""
        observed, indices = self._observed, []
        sources = np.array([source.height for channel in observed.channels for source in channel.sources])
        for problem in one, other:
            heights = np.append(
                observed.positions[:, 2] + np.array(problem.displacements)[:, 2], sources + problem.source_rise
            )
            indices.append(
                np.less.outer(heights + _BOUNDARY_TOLERANCE * observed.length_scale, problem.boundaries).sum(axis=1)
            )
        channels_cross, sources_cross = np.split(indices[0] != indices[1], [len(observed.channels)])
        return np.asarray(channels_cross | sources_cross.any())

    def _solve_uncached(self, problem: NearbyProblem, part: str) -> TraceSplines | None:
        observed, degree = self._observed, 5 if self._observed.are_smooth else 1
        if problem.tangential_rise:
            # The difference between the two films gives the derivative with respect to the tangential rise.
            base = self.solve(problem._replace(tangential_rise=0.0), part)
            plus, minus = (self.solve(self._with_films(sign), part) for sign in (1, -1))
            if not (base and plus and minus):
                return None
            derivative = (plus.traces - minus.traces) / (_FILM_THICKNESS * _FILM_CONTRAST * observed.length_scale)
            return TraceSplines(self.t, base.traces + problem.tangential_rise * derivative, degree)
        traces = np.zeros((len(observed.channels), self.t.size))
        accuracy = _ACCURACY * float(observed.tolerances.min())
        try:
            for rows in self._rows_by_sources.values():
                channels, moves = [observed.channels[row] for row in rows], [problem.displacements[row] for row in rows]
                traces[rows] = _solve_channels(problem, channels, moves, self.t * observed.time_scale, accuracy, part)
        except (InputError, SolverError):
            return None
        return TraceSplines(self.t, traces / observed.peaks[:, None], degree)

    def _with_films(self, sign: int) -> NearbyProblem:
        """The stated problem with a thin film of high permittivity beneath each boundary between media.

        Such a film carries a tangential current, and is nearly a short circuit for the normal field. Its constants
        are raised or lowered, by `sign`, in proportion to their jump across the boundary.
        """
        media, boundaries = [self.stated.media[0]], []
        for (above, below), height in zip(itertools.pairwise(self.stated.media), self.stated.boundaries, strict=True):
            if not below.pec:
                eps_r, sigma = (
                    _FILM_CONTRAST * (max(upper, lower) + sign * (lower - upper) / 2)
                    for upper, lower in ((above.eps_r, below.eps_r), (above.sigma, below.sigma))
                )
                media.append(Medium(eps_r, below.mu_r, sigma=sigma))
                boundaries.append(height)
            media.append(below)
            boundaries.append(height - _FILM_THICKNESS * self._observed.length_scale * (not below.pec))
        return self.stated._replace(media=tuple(media), boundaries=tuple(boundaries))


def _solve_channels(
    problem: NearbyProblem,
    channels: Sequence[Channel],
    displacements: Sequence[Vector],
    t: FloatArray,
    accuracy: float,
    part: str,
) -> FloatArray:
    """The exact traces (channel, time) at the times `t` (s), from one solve, of channels that share their sources."""
    # A case has its top boundary at z = 0, so all heights are measured from there.
    top = problem.boundaries[0]
    receivers = [
        _moved_receiver(channel.receiver, x, y, z - top)
        for channel, (x, y, z) in zip(channels, displacements, strict=True)
    ]
    names = {receiver: str(index) for index, receiver in enumerate(dict.fromkeys(receivers))}
    keys = [(names[receiver], channel.component) for receiver, channel in zip(receivers, channels, strict=True)]
    upper, *layers, lower = problem.media
    thicknesses = (-np.diff(problem.boundaries)).tolist()
    recording = channels[0].recording
    first_source, *other_sources = (_perturbed_source(source, problem) for source in channels[0].sources)
    case = replace(
        recording.case,
        upper=upper,
        layers=[replace(layer, thickness=thickness) for layer, thickness in zip(layers, thicknesses, strict=True)],
        lower=lower,
        source=first_source,
        receivers=[replace(receiver, name=name) for receiver, name in names.items()],
        times=t,
        cylinders=[
            replace(cylinder, z=cylinder.z - top, radius=cylinder.radius + problem.cylinder_growth)
            for cylinder in recording.case.cylinders
        ],
    )
    others = [
        placed._replace(source=source) for placed, source in zip(recording.other_sources, other_sources, strict=True)
    ]
    nearby = replace(recording, case=case, traces=Traces(t, dict.fromkeys(keys, t)), other_sources=others)
    exact = exact_traces(nearby, accuracy / _ACCURACY, part=part, accuracy=accuracy)
    return np.array([exact[key] for key in keys])


def width_parameter(waveform: Waveform) -> str:
    """The name of the parameter that sets the width of a waveform's pulse. Empty if it has none."""
    if isinstance(waveform, Ricker):
        return "frequency"
    return "width" if hasattr(waveform, "width") else ""


def _perturbed_source(source: Source, problem: NearbyProblem) -> Source:
    pulse: Any = source.waveform
    changes: dict[str, Any] = dict(problem.source_changes)
    width_factor, rise = problem.width_factor, problem.source_rise - problem.boundaries[0]
    if width_factor != 1:
        name = width_parameter(pulse)
        stated = getattr(pulse, name)
        pulse = replace(pulse, **{name: stated / width_factor if name == "frequency" else stated * width_factor})
    return replace(source, height=source.height + rise, waveform=pulse, **changes)


def _moved_receiver(receiver: Receiver, *displacement: float) -> Receiver:
    """A displaced receiver. One that is given by r and z keeps that form if it can, since only that form records Pi."""
    x, y, z = (coordinate + step for coordinate, step in zip(receiver.position, displacement, strict=True))
    if receiver.r is not None and x >= 0 and not y:
        return Receiver("moved", x, z)
    return Receiver("moved", x=x, y=y, z=z)


def _solution_times(observed: Observations) -> FloatArray:
    """The times at which to solve, in time scales. They span the recorded times, and are densest across each pulse."""
    t, time_scale = observed.t, observed.time_scale
    # With this step, the error of a quintic spline is a thousandth of the tolerance.
    step = min(max(0.4 * observed.tolerances.min() ** (1 / 6), 1 / 40), 1 / 6)
    pulse_spans = set()
    for channel, pulses in zip(observed.channels, observed.pulses, strict=True):
        for source, arriving in zip(channel.sources, pulses, strict=True):
            start, end = (edge / time_scale for edge in source.waveform.support)
            pulse_spans |= {(pulse.travel / time_scale + start, min(end - start, 300.0)) for pulse in arriving}
    first = min(t.min(), min(pulse_spans)[0]) - 3
    last = min(t.max() + _END_MARGIN * np.ptp(t) + 3, LONGEST_TIME / time_scale)
    max_even = _MAX_EVEN_TIMES_LAYERED if observed.case.layers else _MAX_EVEN_TIMES_HALF_SPACES
    parts = [np.linspace(first, last, min(math.ceil((last - first) / step * 1.1) + 1, max_even))]
    far_offsets = np.geomspace(1.0, last - first, math.ceil(4 / step * math.log(last - first)))
    for start, duration in pulse_spans:
        parts += [start - far_offsets, start + np.arange(-1, duration + 1, step), start + far_offsets]
    times = np.concatenate(parts)
    times = np.unique(np.round(times[(times >= first) & (times <= last)] / step)) * step
    if observed.are_smooth:
        return np.asarray(times)
    # The traces have jumps or kinks at their arrivals. Cluster times there, so linear interpolation does not span one.
    near_offsets = np.outer([-1, 1], np.geomspace(1e-6, 3.0, 60)).ravel()
    near_arrivals = np.add.outer([start for start, _ in pulse_spans], near_offsets)
    return np.unique(np.round(np.concatenate([times, near_arrivals.ravel(), t.ravel()]), 8))
