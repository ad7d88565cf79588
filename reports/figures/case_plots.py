"""The figures of one case."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from ...analytic.problem.constants import Progress
from ...analytic.problem.errors import listed
from ...analytic.problem.filtered import Filtered
from ...analytic.problem.units import shown_in, with_unit
from ..source_names import receiver_and_place
from ..stages import with_progress
from ..verdicts.echo_results import Echo
from ..verdicts.results import CaseResult, Comparison, Picture
from .convergence_plots import convergence_picture
from .echo_plots import echo_picture, exact_echo_picture
from .scan_plots import scan_picture
from .sketch import sketch_pictures
from .trace_plots import traces_picture

# The most receivers that a case's figures show, so that its report stays small. Those with the worst errors are chosen.
_MOST_RECEIVERS = 6
# The most receivers that are shown for a B-scan, whose traces are all much alike.
_MOST_IN_SCAN = 2
# The most B-scans that are drawn. The first ones are chosen.
_MOST_SCANS = 6


def case_pictures(result: CaseResult, progress: Progress | None = None) -> list[Picture]:
    """The geometry, any B-scans, each receiver's traces and any echo, and the convergence if grids were compared.

    `progress` is called with the fraction done.
    """
    with shown_in(result.case.units):
        drawings: list[Callable[[], Picture | None]] = [
            *(_noted(draw, _filter_note(result)) for draw in (*_scans(result), *_receivers(result))),
            partial(convergence_picture, result.convergence),
        ]
        pictures = [
            *sketch_pictures(result.case, result.layout, result.receiver_labels),
            *(draw() for draw in with_progress(drawings, progress)),
        ]
    return [picture for picture in pictures if picture]


def _receivers(result: CaseResult) -> Iterator[Callable[[], Picture]]:
    """A function that draws each figure of a receiver's traces or echo."""
    by_receiver: dict[str, list[Comparison]] = defaultdict(list)
    for comparison in result.comparisons:
        if comparison.curve:
            by_receiver[comparison.receiver].append(comparison)
    most = _MOST_IN_SCAN if result.scans else _MOST_RECEIVERS
    worst = sorted(by_receiver, key=lambda name: max(comparison.severity for comparison in by_receiver[name]))[-most:]
    # A receiver with no sample in its time window has no comparison, but still has an echo to show.
    unjudged = [receiver.name for receiver in result.case.receivers if receiver.name not in by_receiver]
    shown = [*worst, *unjudged][:most]
    # By receiver, the method whose traces are compared only within a limited time window.
    windowed_methods = {name: method for method, name in result.whole_traces if name in result.recordings[name].ends}
    echoes = _echoes_to_show(result, most)
    crop = _crop_note(len(worst), len(by_receiver), "receivers, those with the worst errors, have their traces drawn")
    echo_crop = _crop_note(
        len(echoes), len({echo.receiver for echo in result.echoes}), "receivers, the worst, have their echoes drawn"
    )
    for receiver in result.case.receivers:
        name, recording = receiver.name, result.recordings.get(receiver.name)
        if name in worst:
            # In a B-scan the source's height may change from trace to trace.
            case = (
                replace(result.case, source=recording.case.source, receivers=[receiver]) if recording else result.case
            )
            sources = "The arrivals are the first source's." if recording and recording.other_sources else ""
            subject = receiver_and_place(receiver, result.layout, result.receiver_labels)
            yield _noted(partial(traces_picture, case, receiver, by_receiver[name], subject), sources, crop)
            crop = ""
        if name in echoes:
            traces = result.whole_traces[echoes[name][0].method, name]
            yield _noted(partial(exact_echo_picture, echoes[name], traces), echo_crop)
            echo_crop = ""
        elif name in shown and name in windowed_methods and not (result.scans and echoes):
            method = windowed_methods[name]
            yield partial(echo_picture, method, name, result.whole_traces[method, name])


def _echoes_to_show(result: CaseResult, most: int) -> dict[str, list[Echo]]:
    """For the `most` receivers with the worst echoes, the echoes of the method that is worst there."""
    methods: dict[str, str] = {}
    for echo in sorted(result.echoes, key=lambda echo: echo.severity, reverse=True):
        methods.setdefault(echo.receiver, echo.method)
    return {
        name: [echo for echo in result.echoes if (echo.receiver, echo.method) == (name, method)]
        for name, method in list(methods.items())[:most]
    }


def _scans(result: CaseResult) -> Iterator[Callable[[], Picture]]:
    """A function that draws each B-scan. The first one's caption names those that are left out."""
    scans, is_one_solver = list(result.scans.items()), len({method for method, _ in result.scans}) == 1
    omitted = [
        receiver if is_one_solver else f"{receiver} of {method}" for (method, receiver), _ in scans[_MOST_SCANS:]
    ]
    crop = f"Only {_MOST_SCANS} of {len(scans)} B-scans are drawn, and not {listed(omitted)}." if omitted else ""
    for (method, receiver), names in scans[:_MOST_SCANS]:
        traces = {number: result.whole_traces[method, name] for number, name in names.items()}
        yield _noted(partial(scan_picture, method, receiver, traces), crop)
        crop = ""


def _filter_note(result: CaseResult) -> str:
    """Two sentences on the low-pass filter that the run went through. Empty if there was none."""
    waveform = result.case.source.waveform
    if not isinstance(waveform, Filtered):
        return ""
    return (
        f"The run and the exact field are both low-passed at {with_unit(waveform.bandwidth, 'Hz')}. The filter spreads "
        "the pulse back in time, so it begins before its arrival, and times can be negative."
    )


def _crop_note(shown: int, total: int, words: str) -> str:
    """A sentence on how many of the `total` are `shown`, which ends with the `words`. Empty if all are."""
    return f"Only {shown} of {total:,} {words}." if shown < total else ""


def _noted(draw: Callable[[], Picture], *notes: str) -> Callable[[], Picture]:
    """The function `draw`, with any `notes` appended to the caption of its picture."""
    return lambda: _with_note(draw(), " ".join(filter(None, notes)))


def _with_note(picture: Picture, note: str) -> Picture:
    """The picture with the `note`, if there is one, appended to its caption."""
    return replace(picture, caption=f"{picture.caption} {note}") if note else picture
