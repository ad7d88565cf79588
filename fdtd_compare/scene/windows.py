"""The time window in which each receiver is judged, and the warnings about it. Both come from the model alone."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import NotApplicableError, listed
from ...analytic.problem.sources import Source
from ..startup import energy_centre, onset
from .background import Background
from .model import Dipole, Probe
from .source_stop import jump_travel_time, pulse_end
from .targets import Targets
from .travel import TravelTimes

# The fraction of its peak at which a pulse, and so its echo, is taken to begin. This is a thousandth of a verdict's
# default tolerance, and a tenth of the error that fine grids reach. It does not follow the tolerance, so that a
# receiver's time window depends on the solver's model alone.
_NEGLIGIBLE_ECHO = 1e-5


class _WindowLimit(NamedTuple):
    """Why a time window ends early, as phrases for messages: the cause, what arrives at the end, and the remedy."""

    fact: str
    arrival: str
    remedy: str


class TimeWindows:
    """Ends each receiver's time window when a target's echo, or a source's switch-off, can first reach it.

    `ends` holds those times (s) by name, for the receivers whose traces last that long. It holds minus infinity for a
    receiver whose window would end before the pulse's centre arrives, which leaves too little to judge. `echo_starts`
    holds the times at which an echo of the `targets` can first arrive, again for the receivers that last that long.
    """

    def __init__(self, background: Background, targets: Targets) -> None:
        self._background, self._grid = background, background.blocks.grid
        self._travel, self._targets = TravelTimes(background.stack), targets
        self._echo = _WindowLimit(
            "the model holds more than flat ground", "an echo", f"for a background run, {self._targets.remedy}"
        )
        self._onset = cache(lambda source: onset(source, _NEGLIGIBLE_ECHO))
        self._centre, self._pulse_end = cache(energy_centre), cache(pulse_end)
        self._count = 0
        self._receivers: dict[_WindowLimit, list[str]] = defaultdict(list)
        self.ends: dict[str, float] = {}
        self.echo_starts: dict[str, float] = {}

    def add(self, name: str, probes: Sequence[Probe], sources: Sequence[tuple[Dipole, Source]]) -> None:
        """Find the time window of a receiver. All of its `probes` share that window."""
        self._count += 1
        nodes = self._background.to_case_axes(np.array([probe.position for probe in probes]))
        limits = [limit for dipole, source in sources for limit in self._limits(dipole, source, probes, nodes)]
        end, cause = min(limits, default=(math.inf, self._echo))
        last_time = max(probe.times[-1] for probe in probes)
        if echo_times := [time for time, limit in limits if limit is self._echo and time <= last_time]:
            self.echo_starts[name] = min(echo_times)
        if end <= last_time:
            centre_arrival = min(self._centre_arrival(dipole, source, nodes) for dipole, source in sources)
            self.ends[name] = end if end >= centre_arrival else -math.inf
            self._receivers[cause].append(name)

    def warnings(self, remarks: Sequence[str]) -> list[str]:
        """Warnings on the receivers that are cut short or left out. If all are left out, the run is refused.

        The `remarks` on the targets are added to the warnings, or to the refusal.
        """
        if list(self.ends.values()).count(-math.inf) == self._count:
            raise NotApplicableError(
                "; and ".join(
                    f"{fact}, which leaves too little of any trace to judge: {arrival} can arrive before the centre "
                    f"of the pulse; {remedy}"
                    for fact, arrival, remedy in self._receivers
                )
                + "".join(f"; {remark}" for remark in remarks)
            )
        warnings = []
        for (fact, arrival, remedy), names in self._receivers.items():
            if cut := [f"{name} until {self.ends[name]:.3g} s" for name in names if self.ends[name] > -math.inf]:
                warnings.append(
                    f"{fact}, so traces are judged only until {arrival} can arrive: {listed(cut)}; {remedy}"
                )
            if left_out := [name for name in names if self.ends[name] == -math.inf]:
                warnings.append(
                    f"left out {listed(left_out)}: {fact}, which leaves too little to judge there; {remedy}"
                )
        return [*warnings, *remarks] if self.echo_starts else warnings

    def _limits(
        self, dipole: Dipole, source: Source, probes: Sequence[Probe], nodes: FloatArray
    ) -> Iterator[tuple[float, _WindowLimit]]:
        """The times (s) at which a dipole's echo, and its switch-off, can first reach any of a receiver's nodes."""
        start, travel = self._background.to_case_axes(dipole.position), self._travel
        if self._targets.bodies.margin.size:
            middle, heights = nodes.mean(axis=0), nodes[:, 2]
            slowness = travel.greatest_slowness(heights.min(keepdims=True), heights.max(keepdims=True))[0]
            lead = np.linalg.norm(nodes - middle, axis=1).max() * slowness
            yield float(self._onset(source) + travel.echo_time(self._targets.bodies, start, middle) - lead), self._echo
        if dipole.stop < math.inf and dipole.stop < (end := self._pulse_end(source)):
            cells = (self._grid.cells_between(dipole.position, probe.position) for probe in probes)
            paths = zip(travel.first_arrival(start, nodes).tolist(), cells, strict=True)
            travel_time = min(jump_travel_time(*path, self._background.stack.speeds[0], self._grid) for path in paths)
            fact = f"{dipole.label} stops at {dipole.stop:g} s, within its pulse"
            remedy = f"to judge all, remove the stop, or put it after {end * 1.005:.3g} s"  # rounded up
            yield dipole.stop + travel_time, _WindowLimit(fact, "the stop", remedy)

    def _centre_arrival(self, dipole: Dipole, source: Source, nodes: FloatArray) -> float:
        """The time (s) by which the pulse's centre has reached all the nodes, in the direct or the transmitted wave.

        A trace that ends sooner holds only the pulse's leading edge, and lacks the peak that its errors should be
        relative to.
        """
        stack, start = self._background.stack, self._background.to_case_axes(dipole.position)
        heights = [
            self._background.case_position(dipole.position, dipole.position)[2],
            *nodes[:, 2] + self._grid.tolerance,
        ]
        source_medium, *node_media = stack.index_at(heights)
        direct = np.linalg.norm(nodes - start, axis=1) / stack.media[source_medium].speed
        times = np.where(np.equal(node_media, source_medium), direct, self._travel.first_arrival(start, nodes))
        return self._centre(source) + float(times.max())
