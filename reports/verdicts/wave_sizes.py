"""The peak of each wave in an exact trace. Waves are separated, so that a strong one does not hide a weak one.

Between two lossless media, the field is split into the direct wave and the rest. In other ground the boundaries are
added one by one, from the source outward, and the change that each makes to the field is its echo. A *stage* is the
field with only the first few boundaries added.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

from ...analytic.arrivals import nearest_boundaries, split_key
from ...analytic.problem.case import Case
from ...analytic.problem.errors import SolverError
from ...analytic.problem.traces import Key, Traces
from ...fdtd_compare.recording import Recording
from .exact_traces import as_recorded, exact_traces, solve_distinct_positions
from .measures import peak

# The largest number of boundaries whose echoes are measured separately. Each costs one more exact solution, of ground
# with a few layers. The echoes of all further boundaries are left together.
_MOST_SEPARATE_ECHOES = 3
# The tolerance, relative to the peak, of each stage (the exact field with only the first few boundaries). An echo is
# the difference between two stages, and counts as zero if it is smaller than their estimated error.
_STAGE_TOLERANCE = 1e-6

# The traces of each stage, by the index of the receivers' medium. None where the solver failed on a stage.
_Stages = dict[int, list[Traces] | None]
# A cache, so that all the methods that are compared on a case share its stages.
_stages_by_case: WeakKeyDictionary[Case, _Stages] = WeakKeyDictionary()


class WaveSizes:
    """The peaks of the waves in the `exact` traces of a `recording` of one source, for a verdict's `tolerance`."""

    def __init__(self, recording: Recording, exact: Traces, tolerance: float) -> None:
        if recording.case.cylinders:  # the waves are those of the flat ground
            recording = replace(recording, case=replace(recording.case, cylinders=()))
            exact = exact_traces(recording, tolerance, accuracy=_STAGE_TOLERANCE)
        case = self._case = recording.case
        self._judged = recording.judged_count
        self._exact, self._source_medium = exact, int(case.stack.index_at(case.source.height))
        self._media = {receiver.name: int(case.stack.index_at(receiver.z)) for receiver in case.receivers}
        if case.stack.is_two_lossless_media:
            self._direct = exact_traces(recording, tolerance, part="direct")
            return
        self._echoing = {index: _echoing_boundaries(case, index) for index in set(self._media.values())}
        if case not in _stages_by_case:
            _stages_by_case[case] = {index: _solve_stages(case, index) for index in self._echoing}
        self._stages = {
            index: [*(as_recorded(recording, _in_medium(case, index), stage) for stage in stages), exact]
            for index, stages in _stages_by_case[case].items()
            if stages is not None
        }

    def peak(self, key: Key, wave: str, pulse_samples: slice) -> float:
        """The peak of a `wave` in one trace, or NaN if it is not known. Its pulse lies in `pulse_samples`."""
        if self._case.stack.is_two_lossless_media:
            direct = self._direct[key][pulse_samples]
            return peak(direct if wave == "direct" else self._exact[key][pulse_samples] - direct)
        if (index := self._media[key[0]]) not in self._stages:
            return math.nan
        stages, echoing, (kind, boundary) = self._stages[index], self._echoing[index], split_key(wave)
        if kind == "transmitted" and index == self._source_medium:
            # The source and the receiver are both on one boundary, and this wave runs just beneath it.
            boundary = index
        elif kind in ("direct", "transmitted"):
            boundary = -1
        rank = echoing.index(boundary) + 1 if boundary in echoing else 0
        stage = stages[stage_index := min(rank, len(stages) - 1)]
        part, error = stage[key], stage.errors.get(key, 0.0)
        if stage_index:
            part, error = part - stages[stage_index - 1][key], error + stages[stage_index - 1].errors.get(key, 0.0)
        # If the difference between two stages holds a single echo, search the whole time window for its peak, since
        # loss or multiple reflections may have delayed it.
        is_isolated = kind == "reflected" and (stage_index < len(stages) - 1 or stage_index == len(echoing))
        size = peak(part[: self._judged(key[0])] if is_isolated else part[pulse_samples])
        return size if size > error else 0.0


def _echoing_boundaries(case: Case, index: int) -> list[int]:
    """The indices of the boundaries that reflect waves to the medium with this index, nearest to the source first."""
    first, last = sorted((int(case.stack.index_at(case.source.height)), index))
    return [boundary for boundary in nearest_boundaries(case.stack, case.source.height) if not first <= boundary < last]


def _in_medium(case: Case, index: int) -> Case:
    """The case with only the receivers in the medium with this index."""
    receivers = [receiver for receiver in case.receivers if case.stack.index_at(receiver.z) == index]
    if not case.points.by_radius:  # the components depend on how all the receivers are given
        receivers = [
            replace(receiver, r=None, x=receiver.position[0], y=receiver.position[1]) for receiver in receivers
        ]
    return replace(case, receivers=receivers)


def _solve_stages(case: Case, index: int) -> list[Traces] | None:
    """The traces of each stage at the receivers in the medium with this index, or None if the solver fails."""
    tolerance = _STAGE_TOLERANCE if case.source.is_smooth else None  # an abrupt waveform's default is looser
    try:
        return [
            solve_distinct_positions(stage_case, tolerance)
            for stage_case in _stage_cases(_in_medium(case, index), index)
        ]
    except SolverError:
        return None


def _stage_cases(case: Case, index: int) -> Iterator[Case]:
    """The case of each stage, before the next boundary is added. Its outermost media extend to infinity."""
    top, bottom = sorted((int(case.stack.index_at(case.source.height)), index))
    for boundary in _echoing_boundaries(case, index)[: _MOST_SEPARATE_ECHOES + 1]:
        media = case.media
        # z = 0 must stay a boundary, so the layers above the medium `top` are filled with that medium, and not removed.
        kept = case.layers[: max(bottom - 1, 0)]
        layers = [replace(media[max(top, number)], thickness=layer.thickness) for number, layer in enumerate(kept, 1)]
        yield replace(case, upper=media[top], layers=layers, lower=media[bottom])
        top, bottom = min(top, boundary), max(bottom, boundary + 1)
