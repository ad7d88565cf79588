"""The exact traces of problems near the stated one, as splines that reach beyond the user's times."""

import itertools
import math
import time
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
from ...analytic.problem.waveforms import Ricker, Waveform
from ..verdicts.exact_traces import exact_traces
from .observations import Channel, Evidence, Mask

# The tables go this share of the window beyond it, for a trace that is early.
_BEYOND = 0.25
# In layers a window of up to this many steps is filled evenly, for echoes of echoes. Between two media, far fewer.
_MOST_STEPS, _MOST_STEPS_SIMPLE = 10_000, 400
# In CPU seconds. Nearly all diagnoses need far less; one over costly ground then goes on with what it has.
_BUDGET = 7.0
# A film's thickness, in the evidence's length, and how many times denser it is than the media beside it.
_FILM, _FILM_CONTRAST = 5e-4, 4.0
# In the same length: a point so little beneath a boundary is on it.
_ROUNDING = 1e-9

Vector = tuple[float, float, float]


class NearbyProblem(NamedTuple):
    """What may differ from the stated problem. Lengths are in m, and heights from the stated z = 0."""

    #: From the top down, with any metal floor.
    media: tuple[Medium, ...]
    boundaries: tuple[float, ...]
    #: Of the sources.
    rise: float
    #: Of each channel.
    moves: tuple[Vector, ...]
    #: Of the boundaries between media, for the electric field along them alone. It is small, so its effect is linear.
    tangential_rise: float = 0.0
    #: The factor on the width of each source's pulse.
    widening: float = 1.0

    def moved(self, steps: FloatArray) -> "NearbyProblem":
        """The same with the channels moved further: all by one step, or each by its own."""
        return self._replace(moves=vectors(np.add(self.moves, steps)))


def vectors(rows: FloatArray) -> tuple[Vector, ...]:
    """The rows of an array, in a form that can be a key."""
    return tuple((x + 0.0, y + 0.0, z + 0.0) for x, y, z in rows.tolist())


class TabulatedTraces:
    """The `traces` (channel, time, ...) of some channels on a `grid`, in their evidence's units, at any times."""

    def __init__(self, grid: FloatArray, traces: FloatArray, degree: int) -> None:
        self.grid, self.traces = grid, traces
        whole = make_interp_spline(grid, traces, k=degree, axis=1)
        self._splines = {
            (row, 0): BSpline.construct_fast(whole.t, np.array(each), degree)
            for row, each in enumerate(whole.c.swapaxes(0, 1))
        }

    def at(self, t: FloatArray, orders: Sequence[int]) -> FloatArray:
        """The traces at the times `t` (channel, ...), each differentiated to its own order: 0, 1 or -1."""
        inside = np.clip(t, self.grid[0], self.grid[-1])
        return np.array([self._spline(row, order)(inside[row]) for row, order in enumerate(orders)])

    def _spline(self, row: int, order: int) -> BSpline:
        if (row, order) not in self._splines:
            plain = self._splines[row, 0]
            self._splines[row, order] = plain.derivative() if order > 0 else plain.antiderivative()
        return self._splines[row, order]


class Tables:
    """Solves problems at the channels of some `evidence`, each only once."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence, case = evidence, evidence.case
        self.grid = _grid(evidence)
        self._known: dict[tuple[NearbyProblem, str], TabulatedTraces | None] = {}
        self.renew_budget()
        self.stated = NearbyProblem(
            (case.upper, *case.layers, case.lower),
            tuple(case.stack.boundaries.tolist()),
            0.0,
            ((0.0, 0.0, 0.0),) * len(evidence.channels),
        )
        #: How often a problem was left unsolved for want of time.
        self.refusals = 0

    def renew_budget(self) -> None:
        """Allow the full budget of CPU time for the solves from here on."""
        self._deadline = time.process_time() + _BUDGET

    def get(self, problem: NearbyProblem, part: str = "total") -> TabulatedTraces | None:
        """A `part` of a problem's traces. None if that problem is impossible, or its solution out of reach."""
        if (problem, part) not in self._known:
            if problem != self.stated and time.process_time() > self._deadline:
                self.refusals += 1
                return None
            self._known[problem, part] = self._solved(problem, part)
        return self._known[problem, part]

    def jumps(self, one: NearbyProblem, other: NearbyProblem) -> Mask:
        """Whether each channel, or any source, lies in another medium in one problem than in the other."""
        channels = self._evidence.channels
        sources = {source.height for each in channels for source in each.sources}

        def media(problem: NearbyProblem, heights: FloatArray) -> FloatArray:
            return np.asarray(
                np.less.outer(heights + _ROUNDING * self._evidence.length, problem.boundaries).sum(axis=1)
            )

        z = np.array([each.receiver.z for each in channels])
        first, second = (media(each, z + np.array(each.moves)[:, 2]) for each in (one, other))
        home, away = (media(each, np.array([*sources]) + each.rise) for each in (one, other))
        return np.asarray((first != second) | (home != away).any())

    def _solved(self, problem: NearbyProblem, part: str) -> TabulatedTraces | None:
        evidence, degree = self._evidence, 5 if self._evidence.is_smooth else 1
        if problem.tangential_rise:
            plain = self.get(problem._replace(tangential_rise=0.0), part)
            more, less = (self.get(self._with_films(sign), part) for sign in (1, -1))
            if not (plain and more and less):
                return None
            slope = (more.traces - less.traces) / (_FILM * _FILM_CONTRAST * evidence.length)
            return TabulatedTraces(self.grid, plain.traces + problem.tangential_rise * slope, degree)
        traces = np.zeros((len(evidence.channels), self.grid.size))
        by_sources = defaultdict(list)
        for index, (recording, _, _) in enumerate(evidence.channels):
            by_sources[recording.case.source, tuple(recording.others)].append(index)
        try:
            for rows in by_sources.values():
                channels, moves = [evidence.channels[each] for each in rows], [problem.moves[each] for each in rows]
                traces[rows] = _exact(problem, channels, moves, self.grid * evidence.unit, evidence.tolerance, part)
        except (InputError, SolverError):
            return None
        return TabulatedTraces(self.grid, traces / evidence.peaks[:, None], degree)

    def _with_films(self, sign: int) -> NearbyProblem:
        """The stated problem with a thin, dense film beneath each boundary, made denser or lighter by the step there.

        Such a film carries a current along itself, and is all but a short circuit across.
        """
        media, boundaries = [self.stated.media[0]], []
        for (above, below), height in zip(itertools.pairwise(self.stated.media), self.stated.boundaries, strict=True):
            if not below.pec:
                eps_r, sigma = (
                    _FILM_CONTRAST * (max(first, second) + sign * (second - first) / 2)
                    for first, second in ((above.eps_r, below.eps_r), (above.sigma, below.sigma))
                )
                media.append(Medium(eps_r, below.mu_r, sigma=sigma))
                boundaries.append(height)
            media.append(below)
            boundaries.append(height - _FILM * self._evidence.length * (not below.pec))
        return self.stated._replace(media=tuple(media), boundaries=tuple(boundaries))


def _exact(
    problem: NearbyProblem,
    channels: Sequence[Channel],
    moves: Sequence[Vector],
    t: FloatArray,
    tolerance: float,
    part: str,
) -> FloatArray:
    """The traces at the times `t` (s) of channels that share their sources, from one solve."""
    top = problem.boundaries[0]
    places = [_moved(each.receiver, x, y, z - top) for each, (x, y, z) in zip(channels, moves, strict=True)]
    names = {place: str(index) for index, place in enumerate(dict.fromkeys(places))}
    keys = [(names[place], each.component) for place, each in zip(places, channels, strict=True)]
    upper, *layers, lower = problem.media
    thicknesses = (-np.diff(problem.boundaries)).tolist()
    recording = channels[0].recording
    first, *others = (_changed(each, problem.rise - top, problem.widening) for each in channels[0].sources)
    case = replace(
        recording.case,
        upper=upper,
        layers=[replace(each, thickness=own) for each, own in zip(layers, thicknesses, strict=True)],
        lower=lower,
        source=first,
        receivers=[replace(place, name=name) for place, name in names.items()],
        times=t,
    )
    placed = [each._replace(source=own) for each, own in zip(recording.others, others, strict=True)]
    nearby = replace(recording, case=case, traces=Traces(t, dict.fromkeys(keys, t)), others=placed)
    exact = exact_traces(nearby, tolerance, part=part, is_for_verdict=False)
    return np.array([exact[key] for key in keys])


def width_parameter(waveform: Waveform) -> str:
    """The name of the parameter that sets the width of a waveform's pulse. Empty if it has none."""
    if isinstance(waveform, Ricker):
        return "frequency"
    return "width" if hasattr(waveform, "width") else ""


def _changed(source: Source, rise: float, widening: float) -> Source:
    pulse: Any = source.waveform
    if widening != 1:
        name = width_parameter(pulse)
        stated = getattr(pulse, name)
        pulse = replace(pulse, **{name: stated / widening if name == "frequency" else stated * widening})
    return replace(source, height=source.height + rise, waveform=pulse)


def _moved(receiver: Receiver, *move: float) -> Receiver:
    """A receiver at the moved place. One that is given by r and z stays so if it can, for the potential's sake."""
    x, y, z = (here + step for here, step in zip(receiver.position, move, strict=True))
    if receiver.r is not None and x >= 0 and not y:
        return Receiver("moved", x, z)
    return Receiver("moved", x=x, y=y, z=z)


def _grid(evidence: Evidence) -> FloatArray:
    """Times around the user's: close across the pulse at each arrival, and wider with the distance from them."""
    t, unit = evidence.t, evidence.unit
    # A quintic spline is then good to a thousandth of the tolerance.
    step = min(max(0.4 * evidence.tolerance ** (1 / 6), 1 / 40), 1 / 6)
    waves = set()
    for channel, pulses in zip(evidence.channels, evidence.pulses, strict=True):
        for source, own in zip(channel.sources, pulses, strict=True):
            start, end = (edge / unit for edge in source.waveform.support)
            waves |= {(one.travel / unit + start, min(end - start, 300.0)) for one in own}
    low = min(t.min(), min(waves)[0]) - 3
    high = min(t.max() + _BEYOND * np.ptp(t) + 3, LONGEST_TIME / unit)
    most = _MOST_STEPS if evidence.case.layers else _MOST_STEPS_SIMPLE
    parts = [np.linspace(low, high, min(math.ceil((high - low) / step * 1.1) + 1, most))]
    away = np.geomspace(1.0, high - low, math.ceil(4 / step * math.log(high - low)))
    for start, duration in waves:
        parts += [start - away, start + np.arange(-1, duration + 1, step), start + away]
    grid = np.concatenate(parts)
    grid = np.unique(np.round(grid[(grid >= low) & (grid <= high)] / step)) * step
    if evidence.is_smooth:
        return np.asarray(grid)
    # The traces have jumps or kinks at their arrivals, which a straight line must not cut across.
    closing = np.outer([-1, 1], np.geomspace(1e-6, 3.0, 60)).ravel()
    near = np.add.outer([start for start, _ in waves], closing)
    return np.unique(np.round(np.concatenate([grid, near.ravel(), t.ravel()]), 8))
