"""The time window in which each receiver is judged, and the warnings about it. Both come from the model alone."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import BoolArray, FloatArray, IndexArray
from ...analytic.problem.errors import NotApplicableError, listed
from ...analytic.problem.sources import Source
from ...analytic.problem.units import with_unit
from ..startup import energy_centre, full_strength_time, onset
from .background import Background
from .model import Dipole, Observation
from .source_stop import jump_travel_time, pulse_end
from .targets import Targets
from .travel import Bodies, TravelTimes

# The fraction of its peak at which a pulse, and so its echo, is taken to begin. This is a thousandth of a verdict's
# default tolerance, and a tenth of the error that fine grids reach. It does not follow the tolerance, so that a
# receiver's time window depends on the solver's model alone.
_NEGLIGIBLE_ECHO = 1e-5


class ShortWindowError(NotApplicableError):
    """No receiver's time window lasts until the pulse has arrived."""


class _WindowLimit(NamedTuple):
    """Why a time window ends early, as phrases for messages: the cause, what arrives at the end, and the remedy."""

    fact: str
    arrival: str
    remedy: str


class TimeWindows:
    """Ends each receiver's time window when a target's echo, or a source's switch-off, can first reach it.

    All of a receiver's probes share its window. A *path* is a receiver together with one of the dipoles that it
    records. Arrays have a row for each receiver, or for each path.
    """

    def __init__(self, background: Background, targets: Targets, observations: Mapping[str, Observation]) -> None:
        self._background, self._grid = background, background.blocks.grid
        self._travel, self._targets = TravelTimes(background.stack), targets
        self._names, self._probes = list(observations), [probes for probes, _ in observations.values()]
        self._last_times = np.array([max(probe.times[-1] for probe in probes) for probes in self._probes])
        self._nodes = [
            background.to_case_axes(np.array([probe.position for probe in probes])) for probes in self._probes
        ]
        paths = [(row, *pair) for row, (_, pairs) in enumerate(observations.values()) for pair in pairs]
        self._rows: IndexArray = np.array([row for row, _, _ in paths])
        self._dipoles, self._sources = [dipole for _, dipole, _ in paths], [source for _, _, source in paths]
        self._starts = background.to_case_axes(np.array([dipole.position for dipole in self._dipoles]))
        self._stops = self._stop_limits()

    @cached_property
    def ends(self) -> dict[str, float]:
        """The end (s) of each window, by name, for the receivers whose traces last that long.

        It is minus infinity for a receiver whose window leaves too little to judge.
        """
        ends = np.minimum(self._echo_starts, self._stop_times) if self._is_judged.any() else self._last_times
        return self._by_name(np.where(self._is_judged, ends, -math.inf))

    @cached_property
    def echo_starts(self) -> dict[str, float]:
        """The time (s) at which a target's echo can first arrive, for the receivers whose traces last that long."""
        return self._by_name(self._echo_starts)

    def warnings(self, remarks: Sequence[str]) -> list[str]:
        """Warnings on the receivers that are cut short or left out. If all are left out, the run is refused.

        The `remarks` on the targets are added to the warnings, or to the refusal.
        """
        if not self._is_judged.any():
            causes = (
                f"{fact}, which leaves too little of any trace to judge: {arrival} can arrive before the centre of the "
                f"pulse; {remedy}"
                for fact, arrival, remedy in self._receivers_by_cause(self._latest_echo_starts)
            )
            raise ShortWindowError("; ".join([*self._contacts(), "; and ".join(causes), *remarks]))
        warnings, ends = [], self.ends
        for (fact, arrival, remedy), names in self._receivers_by_cause(self._echo_starts).items():
            if cut := [f"{name} until {with_unit(ends[name], 's', 3)}" for name in names if ends[name] > -math.inf]:
                warnings.append(
                    f"{fact}, so traces are judged only until {arrival} can arrive: {listed(cut)}; {remedy}"
                )
            if left_out := [name for name in names if ends[name] == -math.inf]:
                warnings.append(
                    f"left out {listed(left_out)}: {fact}, which leaves too little to judge there; {remedy}"
                )
        return [*warnings, *remarks] if self.echo_starts else warnings

    @cached_property
    def _is_judged(self) -> BoolArray:
        """Whether each receiver's window holds all of its traces, or lasts until the pulse's centre has arrived.

        A trace that ends sooner holds only the pulse's leading edge, and lacks the peak that its errors should be
        relative to. A steady tone's centre is merely the middle of the run. So if no window lasts that long, it is
        enough that the source has reached its full strength.
        """
        travel_times = self._direct_times()
        for milestone in energy_centre, full_strength_time:
            needed = self._least_by_receiver(self._by_source(milestone) + travel_times)
            ends = np.minimum(self._latest_echo_starts, self._stop_times)
            # Search for the earliest echoes only if their upper bounds leave some window long enough.
            if ((ends >= needed) | (ends > self._last_times)).any():
                ends = np.minimum(self._echo_starts, self._stop_times)
            if (is_judged := (ends >= needed) | (ends > self._last_times)).any():
                break
        return np.asarray(is_judged)

    @cached_property
    def _echo_starts(self) -> FloatArray:
        return self._echo_arrivals(self._travel.echo_times)

    @cached_property
    def _latest_echo_starts(self) -> FloatArray:
        return self._echo_arrivals(self._travel.latest_echo_times)

    def _echo_arrivals(self, echo_times: Callable[[Bodies, FloatArray], FloatArray]) -> FloatArray:
        """The time (s) at which an echo reaches any of each receiver's nodes, given the paths' `echo_times`."""
        if not self._targets.bodies.margin.size:
            return np.full(len(self._names), math.inf)
        middles = np.array([nodes.mean(axis=0) for nodes in self._nodes])
        radii = [
            np.linalg.norm(nodes - middle, axis=1).max() for nodes, middle in zip(self._nodes, middles, strict=True)
        ]
        low, high = np.transpose([(nodes[:, 2].min(), nodes[:, 2].max()) for nodes in self._nodes])
        times = echo_times(self._targets.bodies, np.stack([self._starts, middles[self._rows]], axis=1))
        onsets = self._by_source(lambda source: onset(source, _NEGLIGIBLE_ECHO))
        return np.asarray(self._least_by_receiver(onsets + times) - radii * self._travel.greatest_slowness(low, high))

    def _stop_limits(self) -> dict[int, tuple[float, _WindowLimit]]:
        """By receiver, the time (s) at which a switch-off within the pulse can first reach it, and that cause."""
        limits, end_of = defaultdict(list), cache(pulse_end)
        for row, dipole, source, start in zip(self._rows, self._dipoles, self._sources, self._starts, strict=True):
            if dipole.stop < math.inf and dipole.stop < (end := end_of(source)):
                cells = (self._grid.cells_between(dipole.position, probe.position) for probe in self._probes[row])
                paths = zip(self._travel.first_arrival(start, self._nodes[row]).tolist(), cells, strict=True)
                time = min(jump_travel_time(*path, self._background.stack.speeds[0], self._grid) for path in paths)
                fact = f"{dipole.label} stops at {with_unit(dipole.stop, 's')}, within its pulse"
                late_enough = with_unit(end * 1.005, "s", 3)  # rounded up
                remedy = f"to judge all, remove the stop, or put it after {late_enough}"
                limits[int(row)].append((dipole.stop + time, _WindowLimit(fact, "the stop", remedy)))
        return {row: min(receiver_limits) for row, receiver_limits in limits.items()}

    @cached_property
    def _stop_times(self) -> FloatArray:
        return np.array([self._stops[row][0] if row in self._stops else math.inf for row in range(len(self._names))])

    def _direct_times(self) -> FloatArray:
        """For each path, the time (s) that the direct or the transmitted wave takes to reach all of its nodes."""
        stack, counts = self._background.stack, [len(self._nodes[row]) for row in self._rows]
        starts, nodes = self._starts.repeat(counts, axis=0), np.concatenate([self._nodes[row] for row in self._rows])
        source_media = stack.index_at([source.height for source in self._sources]).repeat(counts)
        speeds = np.array([medium.speed for medium in stack.media])
        direct = np.linalg.norm(nodes - starts, axis=1) / speeds[source_media]
        is_direct = stack.index_at(nodes[:, 2] + self._grid.tolerance) == source_media
        times = np.where(is_direct, direct, self._travel.first_arrival(starts, nodes))
        return np.maximum.reduceat(times, np.cumsum(counts) - counts)

    def _receivers_by_cause(self, echo_starts: FloatArray) -> dict[_WindowLimit, list[str]]:
        """The receivers whose windows end early, by what ends them, if echoes arrive at these times (s)."""
        echo = _WindowLimit(
            "the model holds more than flat ground", "an echo", f"for a background run, {self._targets.remedy}"
        )
        receivers = defaultdict(list)
        for row, name in enumerate(self._names):
            if name in self.ends:
                is_stopped = self._stop_times[row] < echo_starts[row] and self._stop_times[row] <= self._last_times[row]
                receivers[self._stops[row][1] if is_stopped else echo].append(name)
        return receivers

    def _contacts(self) -> Iterator[str]:
        """A phrase on the first dipole that stands on a target, such as the wire of an antenna, if any does."""
        dipoles: dict[str, Dipole] = {dipole.label: dipole for dipole in self._dipoles}
        if self._targets.bodies.margin.size:
            for label, dipole in dipoles.items():
                is_touched = self._targets.bodies.hold(
                    self._background.to_case_axes(dipole.position), self._grid.tolerance
                )
                if targets := dict.fromkeys(itertools.compress(self._targets.labels, is_touched)):
                    yield f"{label} is on or within the bounds of {listed(targets)}"
                    return

    def _by_source(self, time_of: Callable[[Source], float]) -> FloatArray:
        """A time (s) of each path's source, which is evaluated once for each distinct source."""
        return np.array(list(map(cache(time_of), self._sources)))

    def _least_by_receiver(self, times: FloatArray) -> FloatArray:
        """The least of the paths' `times` (s) at each receiver."""
        return np.minimum.reduceat(times, np.searchsorted(self._rows, np.arange(len(self._names))))

    def _by_name(self, times: FloatArray) -> dict[str, float]:
        """The receivers' `times` (s) by name, without those after the end of the traces."""
        return {self._names[row]: float(times[row]) for row in np.flatnonzero(times <= self._last_times)}
