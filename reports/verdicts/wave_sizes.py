"""How large each wave is in an exact trace. Waves are taken apart, so that a faint one shows beneath a strong one.

Between two lossless media the parts are the direct wave and the rest. In other ground the boundaries are put in one
by one, from the source outward, and what each changes is its echo. A *stage* is the field with the first few put in.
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
from .exact_traces import as_recorded, exact_traces, solve_places
from .measures import peak

# Each of these echoes costs a solve, of few layers. Those of all further boundaries are left in one part.
_MOST_APART = 3
# Of the peak. An echo that this cannot resolve counts as nil.
_LOOSE = 1e-6

# By the index of the receivers' medium: the traces as each boundary is put in, or None if they cannot be had.
_Stages = dict[int, list[Traces] | None]
# All the methods that are compared on a case share its stages.
_stages_by_case: WeakKeyDictionary[Case, _Stages] = WeakKeyDictionary()


class WaveSizes:
    """The waves in the `exact` traces of a `recording` of one source. `tolerance` is that of the verdict."""

    def __init__(self, recording: Recording, exact: Traces, tolerance: float) -> None:
        case = self._case = recording.case
        self._judged = recording.judged
        self._exact, self._source_medium = exact, int(case.stack.index_at(case.source.height))
        self._media = {each.name: int(case.stack.index_at(each.z)) for each in case.receivers}
        if case.stack.is_simple:
            self._direct = exact_traces(recording, tolerance, part="direct")
            return
        self._echoing = {index: _echoing_boundaries(case, index) for index in set(self._media.values())}
        if case not in _stages_by_case:
            _stages_by_case[case] = {index: _solve_stages(case, index) for index in self._echoing}
        self._stages = {
            index: [*(as_recorded(recording, _in_medium(case, index), each) for each in stages), exact]
            for index, stages in _stages_by_case[case].items()
            if stages is not None
        }

    def peak(self, key: Key, wave: str, passing: slice) -> float:
        """The peak of a `wave` in one trace, or NaN if it is not known. Its pulse lies in the samples `passing`."""
        if self._case.stack.is_simple:
            direct = self._direct[key][passing]
            return peak(direct if wave == "direct" else self._exact[key][passing] - direct)
        if (index := self._media[key[0]]) not in self._stages:
            return math.nan
        stages, echoing, (kind, boundary) = self._stages[index], self._echoing[index], split_key(wave)
        if (
            kind == "transmitted" and index == self._source_medium
        ):  # it runs beneath the boundary that both points are on
            boundary = index
        elif kind in ("direct", "transmitted"):
            boundary = -1
        rank = echoing.index(boundary) + 1 if boundary in echoing else 0
        after = stages[step := min(rank, len(stages) - 1)]
        part, error = after[key], after.errors.get(key, 0.0)
        if step:
            part, error = part - stages[step - 1][key], error + stages[step - 1].errors.get(key, 0.0)
        # An echo that has its part to itself is all of that part, wherever loss or further bounces have moved it.
        is_alone = kind == "reflected" and (step < len(stages) - 1 or step == len(echoing))
        size = peak(part[: self._judged(key[0])] if is_alone else part[passing])
        return size if size > error else 0.0


def _echoing_boundaries(case: Case, index: int) -> list[int]:
    """The boundaries that send echoes to the medium with this index, the nearest first."""
    first, last = sorted((int(case.stack.index_at(case.source.height)), index))
    return [each for each in nearest_boundaries(case.stack, case.source.height) if not first <= each < last]


def _in_medium(case: Case, index: int) -> Case:
    """The case with only the receivers in the medium with this index."""
    receivers = [each for each in case.receivers if case.stack.index_at(each.z) == index]
    if not case.points.by_radius:  # the components depend on how all the receivers are given
        receivers = [replace(each, r=None, x=each.position[0], y=each.position[1]) for each in receivers]
    return replace(case, receivers=receivers)


def _solve_stages(case: Case, index: int) -> list[Traces] | None:
    tolerance = _LOOSE if case.source.is_smooth else None  # an abrupt waveform's default is looser
    try:
        return [solve_places(each, tolerance) for each in _stage_cases(_in_medium(case, index), index)]
    except SolverError:
        return None


def _stage_cases(case: Case, index: int) -> Iterator[Case]:
    """The case as it is before each of the first few echoes is put in. Its outermost media fill the space beyond."""
    top, bottom = sorted((int(case.stack.index_at(case.source.height)), index))
    for boundary in _echoing_boundaries(case, index)[: _MOST_APART + 1]:
        media = case.media
        # z = 0 must stay a boundary, so the layers above `top` are filled and not removed.
        kept = case.layers[: max(bottom - 1, 0)]
        layers = [replace(media[max(top, number)], thickness=each.thickness) for number, each in enumerate(kept, 1)]
        yield replace(case, upper=media[top], layers=layers, lower=media[bottom])
        top, bottom = min(top, boundary), max(bottom, boundary + 1)
