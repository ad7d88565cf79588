"""The exact traces of several recordings from one solution, since Sommerfeld's integrals cost little more for each."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...analytic.problem.components import CARTESIAN
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.traces import Traces
from ...fdtd_compare.recording import Recording
from ..stages import as_stage

# The most receivers times samples that are solved together, for about 50 MB. More would gain little.
_MOST_SHARED_SAMPLES = 1_000_000

#: A function that gives the exact traces of a recording at some times (s).
Solve = Callable[[Recording, FloatArray], Traces]


def solve_together(recordings: Sequence[Recording], times: Sequence[FloatArray], solve: Solve) -> list[Traces]:
    """What `solve` gives for each of one run's `recordings` at its own `times` (s).

    A model's reader makes a recording for each component, at its own nodes. Those with the same sources are merged.
    """
    groups = defaultdict(list)
    for index, recording in enumerate(recordings):
        case = recording.case
        # Cagniard-de Hoop's work grows with the samples, and the components of a user's files may not merge.
        is_shared = all(name in CARTESIAN for _, name in recording.traces) and not case.points.by_radius
        is_shared &= recording.has_cylinders or not case.stack.is_two_lossless_media
        groups[
            (
                case.source,
                case.stack,
                tuple(recording.other_sources),
                tuple(recording.scatterers.cylinders),
                recording.axes,
            )
            if is_shared
            else index
        ].append(index)
    solved: dict[int, Traces] = {}
    for indices in as_stage("Traces", groups.values()):
        all_times = np.unique(np.concatenate([times[index] for index in indices]))
        size = all_times.size * sum(len(recordings[index].case.receivers) for index in indices)
        if len(indices) == 1 or size > _MOST_SHARED_SAMPLES:
            solved |= {index: solve(recordings[index], times[index]) for index in indices}
            continue
        group = [recordings[index] for index in indices]
        numbers = itertools.count()  # each receiver gets a number as its name in the merged recording
        names = [{receiver.name: str(next(numbers)) for receiver in member.case.receivers} for member in group]
        exact = solve(_merged(group, names), all_times)
        solved |= {index: _part(exact, own, times[index]) for index, own in zip(indices, names, strict=True)}
    return [solved[index] for index in range(len(recordings))]


def _merged(recordings: Sequence[Recording], new_names: Sequence[Mapping[str, str]]) -> Recording:
    """One recording with the receivers of all, under their `new_names`."""
    first, receivers, source_x, keys = recordings[0], [], dict[str, float](), []
    for recording, names in zip(recordings, new_names, strict=True):
        receivers += [replace(receiver, name=names[receiver.name]) for receiver in recording.case.receivers]
        source_x |= {new: recording.scatterers.source_x.get(name, 0.0) for name, new in names.items()}
        keys += [(names[name], component) for name, component in recording.traces]
    t, scatterers = first.traces.t, replace(first.scatterers, source_x=source_x)
    case = replace(first.case, receivers=receivers)
    return replace(first, case=case, traces=Traces(t, dict.fromkeys(keys, t)), scatterers=scatterers)


def _part(exact: Traces, new_names: Mapping[str, str], t: FloatArray) -> Traces:
    """One recording's traces at its times `t` (s), from the `exact` traces of the merged recording."""
    samples, old_names = np.searchsorted(exact.t, t), {new: name for name, new in new_names.items()}
    keys = {(old_names[name], component): (name, component) for name, component in exact if name in old_names}
    values = {key: exact[merged][samples] for key, merged in keys.items()}
    errors = {key: exact.errors.get(merged, 0.0) for key, merged in keys.items()}
    return Traces(t, values, errors=errors, settings=exact.settings)
