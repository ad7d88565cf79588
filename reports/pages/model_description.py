"""A gprMax or openEMS model in words, in the model's own axes and coordinates."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...analytic.problem.errors import listed
from ...analytic.problem.filtered import Filtered, unfiltered
from ...analytic.problem.sampled import Sampled
from ...analytic.problem.units import with_unit
from ..source_names import dipole_name, layout_receiver_name, waveform_name
from ..text import counted
from ..verdicts.results import CaseResult
from .descriptions import medium_text, time_span
from .document import Cell, PageTable

if TYPE_CHECKING:
    from ...fdtd_compare.scene.layout import ModelLayout, Track
    from ...fdtd_compare.scene.model import Dipole
    from ...fdtd_compare.scene.solids import Solid

# The most media, objects, sources or receivers that get a row each. The others share one.
_MOST_ROWS = 6
# The number of samples, besides one for each knot, that find a waveform's peak to the two digits that are shown.
_PEAK_SAMPLES = 2000


def model_table(result: CaseResult, layout: "ModelLayout") -> PageTable:
    """The model's domain, sides, ground, objects, antennas and times, as a table."""
    topics = {
        "Domain": [_domain(layout)],
        "Sides": _sides(layout),
        "Flat ground" if layout.boundaries else "Medium": _ground(layout),
        "Objects": _objects(layout),
        "Sources": _sources(layout),
        "Receivers": _receivers(layout, result.receiver_labels),
        "B-scan": [counted(len(layout.traces), "trace")] * (len(layout.shots) > 1),
        "Times": [time_span(result.case)],
    }
    rows = [
        [Cell("" if index else topic), Cell(line)]
        for topic, lines in topics.items()
        for index, line in enumerate(lines)
    ]
    return PageTable(["Model", "In its own axes, and on its grid"], rows)


def _domain(layout: "ModelLayout") -> str:
    grid = layout.scene.grid
    sides = [np.diff(grid.lines[axis]) for axis in grid.axes]
    shortest, longest = ([with_unit(extreme(side), "m") for side in sides] for extreme in (np.min, np.max))
    counts = " by ".join(f"{side.size:,}" for side in sides)
    kind = "3-D" if grid.invariant_axis is None else f"2-D, endless along {'xyz'[grid.invariant_axis]}"
    cell = longest[0] if len(set(longest)) == 1 else " by ".join(longest)
    if shortest != longest:
        cell = f"{with_unit(min(map(np.min, sides)), 'm')} to {with_unit(grid.cell_size, 'm')}"
    return f"{kind}: {layout.where(grid.domain)}, in {counts} cells of {cell}"


def _sides(layout: "ModelLayout") -> Iterator[str]:
    """A line for each kind of boundary condition, with the sides that have it."""
    grid, sides = layout.scene.grid, defaultdict(list)
    for absorber in layout.scene.absorbers:
        kind = f"a PML of {counted(absorber.cells, 'cell')}" if absorber.cells else "an absorbing condition"
        sides[kind].append(absorber.side)
    for wall in layout.scene.walls:
        if wall.axis in grid.axes:
            place = layout.where(grid.domain[int(wall.is_high)], [wall.axis])
            sides["a metal wall" if wall.is_metal else "a magnetic wall"].append(place)
    for kind, names in sides.items():
        yield f"{kind} on every side" if len(names) == 2 * len(grid.axes) else f"{kind} at {listed(names)}"


def _ground(layout: "ModelLayout") -> list[str]:
    """A line for each medium, from the upper one on. If there are many, the middle layers share one."""
    if not layout.boundaries:
        return [medium_text(layout.strata[0].medium)]

    def extent(low: float, high: float) -> str:
        place = layout.where(np.outer([end for end in (low, high) if np.isfinite(end)], np.ones(3)), [layout.normal])
        return place.replace("=", ">" if np.isinf(high) else "<" if np.isinf(low) else "=")

    lines = [f"{extent(low, high)}: {medium_text(medium)}" for medium, low, high in layout.strata]
    if len(lines) > _MOST_ROWS:
        middle = layout.strata[_MOST_ROWS - 3 : -2]
        place = extent(min(layer.low for layer in middle), max(layer.high for layer in middle))
        lines[_MOST_ROWS - 3 : -2] = [f"{place}: {len(middle)} more layers"]
    return lines


def _objects(layout: "ModelLayout") -> Iterator[str]:
    """A line for each object. The solids of one label and one medium, such as cells from a file, count as one."""
    corners, objects = np.clip(layout.corners[layout.roles[1]], *layout.scene.grid.domain), layout.objects
    by_name = defaultdict(list)
    for index, solid in enumerate(objects):
        by_name[solid.label, solid.medium].append(index)
    groups = list(by_name.values())
    for group in groups[:_MOST_ROWS]:
        solid = objects[group[0]]
        material = medium_text(solid.medium) if solid.medium else solid.unsupported_reason or "another material"
        place = (len(group) == 1 and _centre(layout, solid)) or f"within {layout.where(corners[group])}"
        yield f"{solid.label}, {place}: {material}"
    if others := groups[_MOST_ROWS:]:
        yield f"and {len(others):,} more, within {layout.where(corners[np.concatenate(others)])}"


def _centre(layout: "ModelLayout", solid: "Solid") -> str:
    """The radius and the centre of a disc or a sphere, or "" for any other solid."""
    is_sphere = not solid.half_axis.any() and np.allclose(solid.high - solid.low, 2 * solid.radius, atol=0)
    if solid.disc_centre is None and not is_sphere:
        return ""
    centre = solid.centre if solid.disc_centre is None else solid.disc_centre
    return f"of radius {with_unit(solid.radius, 'm')} at {layout.where(centre)}"


def _sources(layout: "ModelLayout") -> Iterator[str]:
    for dipole, track in layout.sources[:_MOST_ROWS]:
        waveform = dipole.waveform
        text = (
            f"{dipole.label}: {dipole_name(dipole)}, {_places(layout, track)}. "
            f"Waveform: {dipole.pulse_name or waveform_name(unfiltered(waveform))}; {_peak(layout, dipole)}"
        )
        if isinstance(waveform, Filtered):
            text += f". For the comparison it was low-passed at {with_unit(waveform.bandwidth, 'Hz')}"
        yield text
    yield from _others(layout, [track for _, track in layout.sources])


def _peak(layout: "ModelLayout", dipole: "Dipole") -> str:
    """The size of a dipole's current moment in the model, before any filter. In 2-D it is per metre."""
    waveform = unfiltered(dipole.waveform)
    if isinstance(waveform, Sampled):  # the curve through the samples overshoots them at a jump
        values = waveform.values
    else:
        values = waveform.derivative(waveform.times_across(_PEAK_SAMPLES + waveform.knots.size))
    peak = np.abs(dipole.amplitude * values)
    name, unit = ("magnetic current", "V") if dipole.kind == "magnetic" else ("current", "A")
    if layout.scene.grid.invariant_axis is None:
        return f"peak {name} moment {with_unit(peak.max(), unit + ' m', digits=2)}"
    return f"peak {name} {with_unit(peak.max(), unit, digits=2)}"


def _receivers(layout: "ModelLayout", labels: Mapping[str, str]) -> Iterator[str]:
    for name, track in list(layout.receivers.items())[:_MOST_ROWS]:
        yield f"{layout_receiver_name(layout, name, labels)}, {_places(layout, track)}"
    yield from _others(layout, list(layout.receivers.values()))


def _places(layout: "ModelLayout", track: "Track") -> str:
    """An antenna's position, or its first and last if it moves."""
    first, last = (layout.where(track[number]) for number in (min(track), max(track)))
    return f"at {first}" if first == last else f"from {first} in trace {min(track)} to {last} in trace {max(track)}"


def _others(layout: "ModelLayout", tracks: Sequence["Track"]) -> Iterator[str]:
    """A line on the antennas that have no row of their own, if there are any."""
    if others := tracks[_MOST_ROWS:]:
        places = [place for track in others for place in track.values()]
        yield f"and {len(others):,} more, within {layout.where(places)}"
