"""What a pass leaves untested, in a line for each kind of gap, and the runs that test nothing at all."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ...analytic.arrivals import split_key
from ...analytic.problem.errors import listed
from ...fdtd_compare.recording import Recording
from .results import OF_SOURCE, SAMPLINGS, Comparison, Coverage, trace_name

# Of the peak. Anything smaller is zero by symmetry, as far as the exact solution can tell, and a solver that is seen
# to keep it small has been tested on it.
_NOTHING = 1e-9
# Named in each half of a line that has two lists.
_MOST_ECHOES = 3

_Tested = tuple[Comparison, Coverage]


def fail_if_vacuous(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """The comparisons of one run, all failed if it has only components that vanish beside the tolerance."""
    if not all(each.coverage and _is_negligible(each, each.coverage) for each in comparisons):
        return list(comparisons)
    why = (
        "nothing was tested: every component given vanishes in the exact field, so even a solver that returns zeros "
        "would match; add {}"
    )
    return [
        replace(each, defect=each.defect or why.format(f"{each.receiver}.{each.coverage.yardstick}"))
        for each in comparisons
        if each.coverage
    ]


def absent_receivers(recordings: Sequence[Recording]) -> list[str]:
    """A line on the receivers of the problem at which none of one run's recordings has a trace, if there are any."""
    present = {name for each in recordings for name, _ in each.traces}
    absent = dict.fromkeys(
        receiver.name for each in recordings for receiver in each.absent if receiver.name not in present
    )
    noun, verb = ("receiver", "it is") if len(absent) == 1 else ("receivers", "they are")
    return [f"no trace is given for the {noun} {listed(absent)}, so {verb} not tested"] if absent else []


def untested(comparisons: Iterable[Comparison]) -> list[str]:
    """What none of these comparisons tests, though they seem to. Each line says what would test it."""
    tested = [(each, each.coverage) for each in comparisons if each.coverage and not each.obstacle]
    if not tested:
        return []
    tolerance = min(each.tolerance for each, _ in tested)
    if tolerance >= 1:
        return [
            f"the tolerance of {tolerance:g} is {tolerance:.0%} of the peak, so even a solver that returns zeros "
            "would pass; for 1%, give 0.01",
            *_unsampled_waves(tested),
        ]
    return [*_unsampled_waves(tested), *_weak_waves(tested), *_weak_components(tested)]


def _is_negligible(comparison: Comparison, coverage: Coverage) -> bool:
    """Whether a component is measured against another, and zeros in its place would pass."""
    return coverage.yardstick != comparison.component and coverage.size <= max(comparison.tolerance, _NOTHING)


def wave_name(key: str) -> str:
    """A wave in words, from the kind of its `Arrival`."""
    wave, *source = key.partition(OF_SOURCE)
    kind, boundary = split_key(wave)
    return f"the {kind} wave" + "".join(source) + f" from boundary {boundary + 1}" * bool(boundary)


def _is_from_beneath(key: str) -> bool:
    return bool(split_key(key.partition(OF_SOURCE)[0])[1])


def _wave_at(comparison: Comparison, key: str) -> str:
    return f"{wave_name(key)} at {comparison.receiver}"


def _unsampled_waves(tested: Sequence[_Tested]) -> Iterator[str]:
    samplings = defaultdict(list)
    for each, coverage in tested:
        for arrival in coverage.arrivals:
            samplings[_wave_at(each, arrival.kind)].append(arrival.sampled)
    best = {wave: max(found, key=SAMPLINGS.index) for wave, found in samplings.items()}
    missed = [wave for wave in best if best[wave] == "none"]
    cut = [wave for wave in best if best[wave] in ("glimpse", "part")]
    # In a train of echoes, any window that misses some cuts others, and that is one gap.
    if missed and cut and any(_is_from_beneath(each.kind) for _, coverage in tested for each in coverage.arrivals):
        none, part = listed(missed, _MOST_ECHOES), listed(cut, _MOST_ECHOES)
        yield f"no sample covers {none}, and the samples cover only a part of {part}, so that is not tested"
        return
    if missed:
        yield f"no sample covers {listed(missed)}, so that is not tested"
    if cut:
        yield f"the samples cover only a part of {listed(cut)}, so the rest is not tested"


def _weak_waves(tested: Sequence[_Tested]) -> Iterator[str]:
    """The waves that are under the tolerance in every trace of their receiver."""
    sizes: dict[str, float] = defaultdict(float)
    seen = set()
    for each, coverage in tested:
        for arrival in coverage.arrivals:
            if arrival.sampled == "whole":
                wave = _wave_at(each, arrival.kind)
                sizes[wave] = max(sizes[wave], arrival.size)
                if arrival.size > each.tolerance:
                    seen.add(wave)
    if weak := {wave: size for wave, size in sizes.items() if wave not in seen and size > _NOTHING}:
        yield _too_weak(weak)


def _weak_components(tested: Sequence[_Tested]) -> Iterator[str]:
    seen = {trace_name(each) for each, coverage in tested if not _is_negligible(each, coverage)}
    weak = {
        f"{trace_name(each)} (measured against {coverage.yardstick})": coverage.size
        for each, coverage in tested
        if trace_name(each) not in seen and coverage.size > _NOTHING
    }
    if weak:
        yield _too_weak(weak)


def _too_weak(sizes: dict[str, float]) -> str:
    """A line on the things of these sizes, with a tolerance under which deleting any one of them would fail."""
    smallest = min(sizes.values())
    decade = 10.0 ** math.floor(math.log10(smallest))
    tolerance = max(math.ceil(smallest / decade) - 1, 0.9) * decade
    verb, it = ("is", "it") if len(sizes) == 1 else ("are", "them")
    return (
        f"{listed(sizes)} {verb} under the tolerance, and so not tested: deleting {it} would still pass; "
        f"a tolerance of {tolerance:.0e} or less would test {it}"
    )
