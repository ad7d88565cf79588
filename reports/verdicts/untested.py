"""Warnings on what a pass leaves untested, one for each kind of gap, and the failure of runs that test nothing."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ...analytic.arrivals import split_key
from ...analytic.problem.errors import listed
from ...fdtd_compare.recording import Recording
from .results import OF_SOURCE, SAMPLINGS, Comparison, Coverage, trace_name

# The amplitude, relative to the peak that errors are measured against, under which a wave or a component counts as zero
# by symmetry, within the accuracy of the exact solution. A solver that keeps such a component small has been tested on
# it, so it earns no warning.
_SYMMETRY_ZERO = 1e-9
# The most waves that are named in each list, when one warning lists both missed and partly sampled waves.
_MOST_ECHOES = 3

_CoveredComparison = tuple[Comparison, Coverage]


def fail_if_vacuous(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """The comparisons of one run, all marked as failed if every component is so small that zeros would pass."""
    if not all(comparison.coverage and _is_negligible(comparison, comparison.coverage) for comparison in comparisons):
        return list(comparisons)
    why = (
        "nothing was tested: every component given vanishes in the exact field, so even a solver that returns zeros "
        "would match; add {}"
    )
    return [
        replace(
            comparison, defect=comparison.defect or why.format(f"{comparison.receiver}.{comparison.coverage.yardstick}")
        )
        for comparison in comparisons
        if comparison.coverage
    ]


def absent_receivers(recordings: Sequence[Recording]) -> list[str]:
    """A warning that names the problem's receivers with no trace in any of a run's recordings, or an empty list."""
    present = {name for recording in recordings for name, _ in recording.traces}
    absent = dict.fromkeys(
        receiver.name
        for recording in recordings
        for receiver in recording.missing_receivers
        if receiver.name not in present
    )
    noun, verb = ("receiver", "it is") if len(absent) == 1 else ("receivers", "they are")
    return [f"no trace is given for the {noun} {listed(absent)}, so {verb} not tested"] if absent else []


def untested(comparisons: Iterable[Comparison]) -> list[str]:
    """Warnings on the waves and components that these comparisons seem to test, but do not."""
    tested = [
        (comparison, comparison.coverage)
        for comparison in comparisons
        if comparison.coverage and not comparison.forced_failure_reason
    ]
    if not tested:
        return []
    tolerance = min(comparison.tolerance for comparison, _ in tested)
    if tolerance >= 1:
        return [
            f"the tolerance of {tolerance:g} is {tolerance:.0%} of the peak, so even a solver that returns zeros "
            "would pass; for 1%, give 0.01",
            *_unsampled_waves(tested),
        ]
    return [*_unsampled_waves(tested), *_weak_waves(tested), *_weak_components(tested)]


def _is_negligible(comparison: Comparison, coverage: Coverage) -> bool:
    """Whether a component is so small that its errors are relative to another's peak, and zeros would pass."""
    return coverage.yardstick != comparison.component and coverage.size <= max(comparison.tolerance, _SYMMETRY_ZERO)


def wave_name(key: str) -> str:
    """A wave's name in messages, such as "the reflected wave from boundary 2", from its `Arrival.kind`."""
    wave, *source = key.partition(OF_SOURCE)
    kind, boundary = split_key(wave)
    return f"the {kind} wave" + "".join(source) + f" from boundary {boundary + 1}" * bool(boundary)


def _is_from_deeper_boundary(key: str) -> bool:
    """Whether the wave with this key comes from a boundary beneath the top one."""
    return bool(split_key(key.partition(OF_SOURCE)[0])[1])


def _wave_at(comparison: Comparison, key: str) -> str:
    return f"{wave_name(key)} at {comparison.receiver}"


def _unsampled_waves(tested: Sequence[_CoveredComparison]) -> Iterator[str]:
    """Warnings on the waves that no trace of their receiver samples in full."""
    samplings = defaultdict(list)
    for comparison, coverage in tested:
        for arrival in coverage.arrivals:
            samplings[_wave_at(comparison, arrival.kind)].append(arrival.sampled)
    best = {wave: max(wave_samplings, key=SAMPLINGS.index) for wave, wave_samplings in samplings.items()}
    missed = [wave for wave in best if best[wave] == "none"]
    partial = [wave for wave in best if best[wave] in ("glimpse", "part")]
    # In a train of echoes, a window that misses some echoes also truncates others, so one warning covers both.
    if (
        missed
        and partial
        and any(_is_from_deeper_boundary(arrival.kind) for _, coverage in tested for arrival in coverage.arrivals)
    ):
        none, part = listed(missed, _MOST_ECHOES), listed(partial, _MOST_ECHOES)
        yield f"no sample covers {none}, and the samples cover only a part of {part}, so that is not tested"
        return
    if missed:
        yield f"no sample covers {listed(missed)}, so that is not tested"
    if partial:
        yield f"the samples cover only a part of {listed(partial)}, so the rest is not tested"


def _weak_waves(tested: Sequence[_CoveredComparison]) -> Iterator[str]:
    """A warning on the fully sampled waves that are under the tolerance in every trace of their receiver."""
    sizes: dict[str, float] = defaultdict(float)
    over_tolerance = set()
    for comparison, coverage in tested:
        for arrival in coverage.arrivals:
            if arrival.sampled == "whole":
                wave = _wave_at(comparison, arrival.kind)
                sizes[wave] = max(sizes[wave], arrival.size)
                if arrival.size > comparison.tolerance:
                    over_tolerance.add(wave)
    if weak := {wave: size for wave, size in sizes.items() if wave not in over_tolerance and size > _SYMMETRY_ZERO}:
        yield _too_weak_warning(weak)


def _weak_components(tested: Sequence[_CoveredComparison]) -> Iterator[str]:
    """A warning on the components that are not zero by symmetry, but so small that zeros would pass."""
    significant = {
        trace_name(comparison) for comparison, coverage in tested if not _is_negligible(comparison, coverage)
    }
    weak = {
        f"{trace_name(comparison)} (measured against {coverage.yardstick})": coverage.size
        for comparison, coverage in tested
        if trace_name(comparison) not in significant and coverage.size > _SYMMETRY_ZERO
    }
    if weak:
        yield _too_weak_warning(weak)


def _too_weak_warning(sizes: dict[str, float]) -> str:
    """A warning on waves or components with these relative `sizes`, by name, with a tolerance that would test all."""
    smallest = min(sizes.values())
    decade = 10.0 ** math.floor(math.log10(smallest))
    tolerance = max(math.ceil(smallest / decade) - 1, 0.9) * decade
    verb, it = ("is", "it") if len(sizes) == 1 else ("are", "them")
    return (
        f"{listed(sizes)} {verb} under the tolerance, and so not tested: deleting {it} would still pass; "
        f"a tolerance of {tolerance:.0e} or less would test {it}"
    )
