"""Which receivers may have errors of 1% from an absorbing side of the domain, predicted from the model alone.

A PML absorbs waves that propagate into it, however near their source is. It reflects evanescent waves, which make up
the near field and any wave that runs along it. So the distance from the PML in cells is not what matters. What matters
is the *clearance*: the sum of the source's and the receiver's distances from the domain's edge. That must exceed a
multiple of their *offset*, measured along the side, plus a multiple of the shortest wavelength there.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ...analytic.problem.errors import listed
from ...analytic.problem.media import Medium
from ..recording import ModelFault
from ..startup import onset
from .advice import Enlargement, Side
from .background import Background
from .grid import rounded_size
from .model import Absorber, Observation, Scene

# The clearance (the source's plus the receiver's distance from the domain's edge) that an absorbing side needs, as
# (multiple of their offset along the side, multiple of the wavelength). The multiples are measured with gprMax and
# openEMS, against the same grid with the side far away: see benchmarks/README.md.
_CLEARANCE_IN_3D, _CLEARANCE_IN_2D = (1.0, 0.6), (0.67, 0.4)
# The clearance needed by a weak absorber (one that also reflects waves that propagate into it), as (multiple of the
# source-receiver offset, multiple of the wavelength).
_CLEARANCE_IF_WEAK = (3.0, 2.0)
# A pulse's shortest period, in units of its time scale. For the solvers' Gaussians this agrees to 2% with
# `shortest_wavelength`, which would take seconds for a waveform with many samples.
_SHORTEST_PERIOD = 1.75
# A PML of fewer cells than this is a weak absorber. In 2-D, even when it is far away, a PML of 5 cells typically
#: causes errors of 0.5%, and one of 6 cells a fifth of that.
_FEWEST_PML_CELLS = 6
# The loss tangent, at the pulse's shortest period, above which a medium counts as a conductor. At twice this value,
# openEMS's PML reflects 1%.
_CONDUCTING_LOSS_TANGENT = 0.005
# A node counts as inside the PML if its distance in cells from the PML's inner face, negative inside, is below this. A
# point on the PML's inner face has Yee nodes half a cell inside it, and those are still accurate.
_LEAST_GAP = -0.75
# The fraction of its peak at which the pulse is taken to begin, to decide whether a reflection can arrive in time.
_ECHO_ONSET_LEVEL = 0.01
# A "near-pml" message advises this multiple of the least acceptable distance from the domain's edge, since at that
# least distance errors are still near 1%.
_SAFETY_FACTOR = 1.5


class _Exposure(NamedTuple):
    """How near an absorbing side is to the path from one dipole to one receiver.

    The gaps are distances in cells from the absorber's inner face, and are negative inside the absorber.
    """

    absorber: Absorber
    receiver: str
    dipole: str
    receiver_gap: float
    dipole_gap: float
    #: Whether the side may cause errors at the receiver.
    is_harmful: bool
    #: How far (m) the side should move outward as it is, and how far once a weak absorber is replaced by a PML.
    shortfall: float
    advised_move: float

    @property
    def gap(self) -> float:
        return min(self.receiver_gap, self.dipole_gap)

    @property
    def severity(self) -> tuple[bool, float]:
        """A sort key: a node inside the absorber is worst, and after that a larger shortfall is worse."""
        return self.gap < _LEAST_GAP, self.shortfall


class Absorbers:
    """Finds the receivers that are too near to the absorbing sides of a `scene` with this `background`."""

    def __init__(self, scene: Scene, background: Background) -> None:
        self._background, self._grid, self._adviser = background, scene.grid, scene.adviser
        self._media = {absorber: media for absorber in scene.absorbers if (media := self._media_at(absorber))}
        self._onset = cache(lambda source: onset(source, _ECHO_ONSET_LEVEL))

    def faults(self, observations: Mapping[str, Observation], ends: Mapping[str, float]) -> Iterator[ModelFault]:
        """A "near-pml" fault for each side that is the worst for some receiver. Time windows stop at `ends` (s).

        All the faults give the same remedy, which makes room on every side at once.
        """
        groups: dict[Absorber, list[list[_Exposure]]] = defaultdict(list)
        moves: dict[Absorber, float] = defaultdict(float)
        for name, observation in observations.items():
            if (end := ends.get(name, math.inf)) == -math.inf:
                continue  # the receiver is left out
            exposures = sorted(self._exposures(name, observation, end), key=lambda exposure: exposure.severity)
            for exposure in exposures:
                moves[exposure.absorber] = max(moves[exposure.absorber], exposure.advised_move)
            if harmful := [exposure for exposure in exposures if exposure.is_harmful]:
                groups[harmful[-1].absorber].append(harmful)
        for absorber, group in groups.items():
            other_sides = {
                exposure.absorber.side: None
                for exposures in group
                for exposure in exposures
                if exposure.absorber != absorber
            }
            remedy = self._adviser.larger_domain(self._enlargement(moves))
            yield _fault([exposures[-1] for exposures in group], list(other_sides), remedy)

    def _enlargement(self, moves: Mapping[Absorber, float]) -> Enlargement:
        """The enlargement that moves each side outward by at least this much (m), and replaces any weak absorber.

        A thicker PML is added outside the old one, so that it takes in nothing of the model.
        """
        distances: dict[Side, float] = {}
        thickened = []
        for absorber in sorted(self._media):
            side, cell = (absorber.axis, absorber.is_high), self._outer_cell(absorber)
            added_cells = self._advised(absorber).cells - absorber.cells
            if (cells := max(math.ceil(round(moves[absorber] / cell, 6)), added_cells)) > 0:
                distances[side] = cells * cell
            if added_cells:
                thickened.append(side)
        return Enlargement(distances, thickened)

    def _advised(self, absorber: Absorber) -> Absorber:
        """The absorber, or if it has too few cells the PML that should replace it."""
        return absorber._replace(cells=self._adviser.pml_cells) if absorber.cells < _FEWEST_PML_CELLS else absorber

    def _outer_cell(self, absorber: Absorber) -> float:
        """The length (m), normal to a side, of the cell that touches it."""
        lines = self._grid.lines[absorber.axis]
        return rounded_size(lines[-1] - lines[-2] if absorber.is_high else lines[1] - lines[0])

    def _media_at(self, absorber: Absorber) -> Sequence[Medium]:
        """The media that touch an absorbing side. There are none for a side behind the metal floor."""
        stack = self._background.stack
        outward = self._background.rotation[2, absorber.axis] * (1 if absorber.is_high else -1)
        if not outward:
            return stack.media
        return [stack.upper] if outward > 0 else [] if stack.lower.pec else [stack.lower]

    def _exposures(self, name: str, observation: Observation, end: float) -> Iterator[_Exposure]:
        """The sides that hold an antenna, or whose echo can reach the receiver before the time `end` (s)."""
        probes, sources = observation
        nodes, end = np.array([probe.position for probe in probes]), min(end, max(probe.times[-1] for probe in probes))
        for dipole, source in sources:
            separation, period = nodes[0] - dipole.position, _SHORTEST_PERIOD * dipole.waveform.time_scale
            longest_path = (end - self._onset(source)) * self._background.stack.speeds[1]
            for absorber, media in self._media.items():
                axis, coordinates = absorber.axis, nodes[:, absorber.axis]
                offset = math.hypot(*(separation[other_axis] for other_axis in self._grid.axes if other_axis != axis))
                path_ends = [coordinates.max() if absorber.is_high else coordinates.min(), dipole.position[axis]]
                gaps, distances, thickness = self._distances(absorber, path_ends)
                is_inside, clearance = min(gaps) < _LEAST_GAP, sum(distances)
                if not (is_inside or math.hypot(offset, clearance - 2 * thickness) < longest_path):
                    continue
                advised = self._advised(absorber)
                needed, then_needed = (
                    self._needed_clearance(side, media, offset, period) for side in (absorber, advised)
                )
                then_thickness = thickness + (advised.cells - absorber.cells) * self._outer_cell(absorber)
                yield _Exposure(
                    absorber,
                    name,
                    dipole.label,
                    receiver_gap=gaps[0],
                    dipole_gap=gaps[1],
                    is_harmful=is_inside or clearance < needed,
                    shortfall=_shortfall(distances, needed, thickness),
                    advised_move=_shortfall(distances, then_needed, then_thickness),
                )

    def _distances(self, absorber: Absorber, coordinates: Sequence[float]) -> tuple[list[float], list[float], float]:
        """Distances to the absorber's face (cells) and to the domain's edge (m), and the absorber's thickness (m)."""
        axis, lines = absorber.axis, self._grid.lines[absorber.axis]
        cells = min(absorber.cells, lines.size - 1)
        edge, face, inward = (lines.size - 1, lines.size - 1 - cells, -1) if absorber.is_high else (0, cells, 1)
        gaps = np.round(inward * (self._grid.in_cells(axis, coordinates) - face), 1) + 0.0
        return (
            gaps.tolist(),
            [abs(coordinate - lines[edge]) for coordinate in coordinates],
            abs(lines[face] - lines[edge]),
        )

    def _needed_clearance(self, absorber: Absorber, media: Sequence[Medium], offset: float, period: float) -> float:
        """The clearance (m) needed in these `media` at this `offset` (m), for this shortest `period` (s)."""
        conducts = any(
            medium.sigma * period > _CONDUCTING_LOSS_TANGENT * 2 * math.pi * medium.permittivity for medium in media
        )
        if absorber.cells < _FEWEST_PML_CELLS or (conducts and absorber.is_weak_in_conductors):
            offset_factor, wavelength_factor = _CLEARANCE_IF_WEAK
        else:
            offset_factor, wavelength_factor = (
                _CLEARANCE_IN_3D if self._grid.invariant_axis is None else _CLEARANCE_IN_2D
            )
        return offset_factor * offset + wavelength_factor * period * max(medium.speed for medium in media)


def _shortfall(distances: Sequence[float], needed: float, thickness: float) -> float:
    """How far (m) a side should move, given the antennas' distances from it, the clearance needed and its thickness."""
    return max((_SAFETY_FACTOR * needed - sum(distances)) / 2, _SAFETY_FACTOR * thickness - min(distances))


def _fault(exposures: Sequence[_Exposure], other_sides: Sequence[str], remedy: str) -> ModelFault:
    """The "near-pml" fault of one side, from the receivers' `exposures` to it. It also names the `other_sides`."""
    nearest, names = min(exposures, key=lambda exposure: exposure.gap), [exposure.receiver for exposure in exposures]
    absorber = nearest.absorber
    subject = f"The source, {nearest.dipole}," if nearest.dipole_gap <= nearest.receiver_gap else nearest.receiver
    cells = f"{abs(nearest.gap):g} cell{'s' * (abs(nearest.gap) != 1)}"
    if nearest.gap < _LEAST_GAP:
        fact = f"{subject} is {cells} inside {absorber.label}, where the field is not physical. That can spoil"
    else:
        fact = f"{subject} is {cells} from {absorber.label}, whose echo may be 1% or more at"
    others = f" The same may hold for {listed(other_sides)}." if other_sides else ""
    message = f"{fact} {listed(names)}.{others} Finer cells do not help. {remedy}"
    return ModelFault("near-pml", message, nearest.gap, tuple(names))
