"""The figures of one case."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ...analytic.problem.errors import listed
from ...analytic.problem.units import shown_in
from ..source_names import direction_name, source_name
from ..text import with_unit
from ..verdicts.results import CaseResult, Comparison, Picture
from .convergence_plots import convergence_picture
from .echo_plots import echo_picture, scan_picture
from .sketch import sketch_pictures
from .trace_plots import traces_picture

# A case with more shows those with the worst errors, so that its report stays small. A B-scan's are all much alike.
_MOST_RECEIVERS, _MOST_IN_SCAN = 6, 2


def case_pictures(result: CaseResult) -> list[Picture]:
    """The geometry, any B-scans, each receiver's traces and any echo, and the convergence if grids were compared."""
    with shown_in(result.case.units):
        return _pictures(result)


def _pictures(result: CaseResult) -> list[Picture]:
    by_receiver: dict[str, list[Comparison]] = defaultdict(list)
    for comparison in result.comparisons:
        if comparison.curve:
            by_receiver[comparison.receiver].append(comparison)
    most = _MOST_IN_SCAN if result.scans else _MOST_RECEIVERS
    worst = sorted(by_receiver, key=lambda name: max(each.severity for each in by_receiver[name]))[-most:]
    # A receiver that has too little to judge still has an echo to show.
    unjudged = [each.name for each in result.case.receivers if each.name not in by_receiver]
    shown = [*worst, *unjudged][:most]
    # The method of each receiver whose traces are not judged to their end.
    cut = {name: method for method, name in result.whole_traces if name in result.recordings[name].ends}
    pictures = [*_sketches(result), *_scans(result)]
    for receiver in result.case.receivers:
        name, recording = receiver.name, result.recordings.get(receiver.name)
        if name in worst:
            # In a B-scan the source's height may change from trace to trace.
            case = (
                replace(result.case, source=recording.case.source, receivers=[receiver]) if recording else result.case
            )
            found = traces_picture(case, receiver, by_receiver[name])
            pictures.append(
                _noted(found, "The arrivals are the first source's." if recording and recording.others else "")
            )
        if name in shown and name in cut:
            pictures.append(echo_picture(cut[name], name, result.whole_traces[cut[name], name]))
    convergence = convergence_picture(result.convergence)
    return [*pictures, convergence] if convergence else pictures


def _sketches(result: CaseResult) -> list[Picture]:
    """The geometry, with a note on what the model has and the case lacks. Of a B-scan, that of its first trace."""
    case, notes = result.case, []
    if result.scans:
        firsts = {scan[min(scan)] for scan in result.scans.values()}
        case = replace(case, receivers=[each for each in case.receivers if each.name in firsts])
        notes.append("This is the scan's first trace.")
    if recording := result.recordings.get(case.receivers[0].name):
        if recording.axes:
            notes.append(f"Here x, y and z are the model's {recording.axes}. Components keep the model's own axes.")
        others = [
            f"{source_name(source)} along {direction_name(source)} at "
            f"({', '.join(with_unit(each, 'm') for each in (x, y, source.height))})"
            for source, x, y in recording.others
        ]
        if others:
            notes.append(f"Further sources, not drawn: {listed(others)}.")
    side, *plan = sketch_pictures(case)
    return [_noted(side, " ".join(notes)), *plan]


def _scans(result: CaseResult) -> Iterator[Picture]:
    for (method, receiver), names in list(result.scans.items())[:_MOST_RECEIVERS]:
        yield scan_picture(
            method, receiver, {number: result.whole_traces[method, name] for number, name in names.items()}
        )


def _noted(found: Picture, note: str) -> Picture:
    return replace(found, caption=f"{found.caption} {note}") if note else found
