"""Which receivers an absorbing side of the domain may spoil by 1%. The recorded values play no part.

A PML absorbs waves that travel into it, however near their source is. It sends back the evanescent ones, which make up
the near field and any wave that runs along it. So what counts is not a number of cells. It is the `clearance`: the
distances of the source and of the receiver from the domain's edge, added. That must exceed a multiple of their offset
along the side, plus a multiple of the shortest wavelength there.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ...analytic.problem.errors import listed
from ...analytic.problem.media import Medium
from ...analytic.problem.sources import Source
from ..recording import ModelFault
from ..startup import onset
from .background import Background
from .model import Absorber, Dipole, Probe

# The clearance that a side needs, as (multiple of the offset, multiple of the wavelength). The multiples are measured
# with gprMax and openEMS, against the same grid with the side far away: see benchmarks/README.md.
_CLEARANCE_IN_3D, _CLEARANCE_IN_2D = (1.0, 0.6), (0.67, 0.4)
# The clearance, in the same form, for a weak absorber, which also reflects waves that propagate into it.
_CLEARANCE_IF_WEAK = (3.0, 2.0)
# A pulse's shortest period, in its time scales. For the solvers' Gaussians that is `shortest_wavelength`'s to 2%, which
# would take seconds to find for a long list of samples.
_SHORTEST_PERIOD = 1.75
#: A PML of fewer cells is weak. In 2-D and well away, one of 5 typically leaves 0.5%, and one of 6 a fifth of that.
FEWEST_PML_CELLS = 6
# The loss tangent, at the shortest wavelength, from which a medium conducts. At twice this, openEMS's PML reflects 1%.
_CONDUCTING_LOSS_TANGENT = 0.005
# In cells. A point on the PML's inner face has nodes half a cell inside it, and those come to no harm.
_LEAST_GAP = -0.75
# Of the pulse's peak: an echo counts once the pulse has risen to this.
_ECHO_ONSET_LEVEL = 0.01
# The remedy asks for this many times the room that is needed, since with just that errors are still near 1%.
_SAFETY_FACTOR = 1.5


class _Exposure(NamedTuple):
    """A side that may spoil a receiver's record of one dipole. Gaps are in cells from the absorber, negative in it."""

    absorber: Absorber
    receiver: str
    dipole: str
    receiver_gap: float
    dipole_gap: float
    #: How far (m) the side should move outward.
    shortfall: float

    @property
    def gap(self) -> float:
        return min(self.receiver_gap, self.dipole_gap)

    @property
    def severity(self) -> tuple[bool, float]:
        return self.gap < _LEAST_GAP, self.shortfall


#: A receiver's probes, and the dipoles that it records, each with its source in the case.
Observation = tuple[Sequence[Probe], Sequence[tuple[Dipole, Source]]]


class Absorbers:
    """The absorbing sides of a model with this `background`."""

    def __init__(self, absorbers: Sequence[Absorber], background: Background) -> None:
        self._background, self._grid = background, background.blocks.grid
        self._media = {each: media for each in absorbers if (media := self._media_at(each))}
        self._onset = cache(lambda source: onset(source, _ECHO_ONSET_LEVEL))

    def faults(self, observations: Mapping[str, Observation], ends: Mapping[str, float]) -> Iterator[ModelFault]:
        """The fault "near-pml" for each side that is some receiver's worst. `ends` are the windows' (s)."""
        groups: dict[Absorber, list[list[_Exposure]]] = defaultdict(list)
        for name, observation in observations.items():
            if (end := ends.get(name, math.inf)) == -math.inf:
                continue  # it is not judged
            if found := sorted(self._exposures(name, observation, end), key=lambda each: each.severity):
                groups[found[-1].absorber].append(found)
        for absorber, group in groups.items():
            others = {each.absorber.side: None for found in group for each in found if each.absorber != absorber}
            yield _fault([found[-1] for found in group], list(others))

    def _media_at(self, absorber: Absorber) -> Sequence[Medium]:
        """The media that reach a side. None does behind the metal floor."""
        stack = self._background.stack
        outward = self._background.rotation[2, absorber.axis] * (1 if absorber.is_high else -1)
        if not outward:
            return stack.media
        return [stack.upper] if outward > 0 else [] if stack.lower.pec else [stack.lower]

    def _exposures(self, name: str, observation: Observation, end: float) -> Iterator[_Exposure]:
        """The sides that may spoil a receiver before the time `end` (s)."""
        probes, sources = observation
        nodes, end = np.array([each.position for each in probes]), min(end, max(each.times[-1] for each in probes))
        for dipole, source in sources:
            apart, period = nodes[0] - dipole.position, _SHORTEST_PERIOD * dipole.waveform.time_scale
            reach = (end - self._onset(source)) * self._background.stack.speeds[1]
            for absorber in self._media:
                axis, at = absorber.axis, nodes[:, absorber.axis]
                offset = math.hypot(*(apart[each] for each in self._grid.axes if each != axis))
                places = [at.max() if absorber.is_high else at.min(), dipole.position[axis]]
                gaps, distances, thickness = self._distances(absorber, places)
                needed, clearance = self._needed_clearance(absorber, offset, period), sum(distances)
                can_echo = math.hypot(offset, clearance - 2 * thickness) < reach
                if min(gaps) < _LEAST_GAP or (clearance < needed and can_echo):
                    shortfall = max(
                        (_SAFETY_FACTOR * needed - clearance) / 2, _SAFETY_FACTOR * thickness - min(distances)
                    )
                    yield _Exposure(absorber, name, dipole.label, gaps[0], gaps[1], shortfall)

    def _distances(self, absorber: Absorber, places: Sequence[float]) -> tuple[list[float], list[float], float]:
        """How far coordinates are from an absorber (cells) and from the domain's edge (m), and its thickness (m)."""
        axis, lines = absorber.axis, self._grid.lines[absorber.axis]
        cells = min(absorber.cells, lines.size - 1)
        edge, face, inward = (lines.size - 1, lines.size - 1 - cells, -1) if absorber.is_high else (0, cells, 1)
        gaps = np.round(inward * (self._grid.in_cells(axis, places) - face), 1) + 0.0
        return gaps.tolist(), [abs(each - lines[edge]) for each in places], abs(lines[face] - lines[edge])

    def _needed_clearance(self, absorber: Absorber, offset: float, period: float) -> float:
        """The clearance (m) that a path with this `offset` (m) needs, if the pulse's shortest `period` (s) is this."""
        media = self._media[absorber]
        conducts = any(
            each.sigma * period > _CONDUCTING_LOSS_TANGENT * 2 * math.pi * each.permittivity for each in media
        )
        if absorber.cells < FEWEST_PML_CELLS or (conducts and absorber.is_weak_in_conductors):
            offsets, wavelengths = _CLEARANCE_IF_WEAK
        else:
            offsets, wavelengths = _CLEARANCE_IN_3D if self._grid.invariant_axis is None else _CLEARANCE_IN_2D
        return offsets * offset + wavelengths * period * max(each.speed for each in media)


def _fault(exposures: Sequence[_Exposure], other_sides: Sequence[str]) -> ModelFault:
    """The fault of one side, from each receiver's exposure to it."""
    nearest, names = min(exposures, key=lambda each: each.gap), [each.receiver for each in exposures]
    absorber, shortfall = nearest.absorber, max(each.shortfall for each in exposures)
    who = f"The source, {nearest.dipole}," if nearest.dipole_gap <= nearest.receiver_gap else nearest.receiver
    cells = f"{abs(nearest.gap):g} cell{'s' * (abs(nearest.gap) != 1)}"
    if nearest.gap < _LEAST_GAP:
        fact = f"{who} is {cells} inside {absorber.label}, where the field is not physical. That can spoil"
    else:
        fact = f"{who} is {cells} from {absorber.label}, whose echo may be 1% or more at"
    message = (
        f"{fact} {listed(names)}. Finer cells do not help. Move that side {shortfall:.2g} m outward: {absorber.remedy}."
    )
    if other_sides:
        message += f" The same may hold for {listed(other_sides)}."
    return ModelFault("near-pml", message, nearest.gap, tuple(names))
