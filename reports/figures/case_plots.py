"""The figures of one case."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ...analytic.problem.units import shown_in
from ..verdicts.echo_results import Echo
from ..verdicts.results import CaseResult, Comparison, Picture
from .convergence_plots import convergence_picture
from .echo_plots import echo_picture, scan_picture
from .exact_echo_plots import exact_echo_picture
from .sketch import sketch_pictures
from .trace_plots import traces_picture

# The most receivers that a case's figures show, so that its report stays small. Those with the worst errors are chosen.
_MOST_RECEIVERS = 6
# The most receivers that are shown for a B-scan, whose traces are all much alike.
_MOST_IN_SCAN = 2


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
    worst = sorted(by_receiver, key=lambda name: max(comparison.severity for comparison in by_receiver[name]))[-most:]
    # A receiver with no sample in its time window has no comparison, but still has an echo to show.
    unjudged = [receiver.name for receiver in result.case.receivers if receiver.name not in by_receiver]
    shown = [*worst, *unjudged][:most]
    # By receiver, the method whose traces are compared only within a limited time window.
    windowed_methods = {name: method for method, name in result.whole_traces if name in result.recordings[name].ends}
    echoes = _echoes_to_show(result, most)
    pictures = [*sketch_pictures(result.case, result.layout, result.receiver_labels), *_scans(result)]
    for receiver in result.case.receivers:
        name, recording = receiver.name, result.recordings.get(receiver.name)
        if name in worst:
            # In a B-scan the source's height may change from trace to trace.
            case = (
                replace(result.case, source=recording.case.source, receivers=[receiver]) if recording else result.case
            )
            picture = traces_picture(case, receiver, by_receiver[name])
            pictures.append(
                _with_note(
                    picture, "The arrivals are the first source's." if recording and recording.other_sources else ""
                )
            )
        if name in echoes:
            pictures.append(exact_echo_picture(echoes[name], result.whole_traces[echoes[name][0].method, name]))
        elif name in shown and name in windowed_methods and not (result.scans and echoes):
            pictures.append(
                echo_picture(windowed_methods[name], name, result.whole_traces[windowed_methods[name], name])
            )
    convergence = convergence_picture(result.convergence)
    return [*pictures, convergence] if convergence else pictures


def _echoes_to_show(result: CaseResult, most: int) -> dict[str, list[Echo]]:
    """For the `most` receivers with the worst echoes, the echoes of the method that is worst there."""
    methods: dict[str, str] = {}
    for echo in sorted(result.echoes, key=lambda echo: echo.severity, reverse=True):
        methods.setdefault(echo.receiver, echo.method)
    return {
        name: [echo for echo in result.echoes if (echo.receiver, echo.method) == (name, method)]
        for name, method in list(methods.items())[:most]
    }


def _scans(result: CaseResult) -> Iterator[Picture]:
    for (method, receiver), names in list(result.scans.items())[:_MOST_RECEIVERS]:
        yield scan_picture(
            method, receiver, {number: result.whole_traces[method, name] for number, name in names.items()}
        )


def _with_note(picture: Picture, note: str) -> Picture:
    """The picture with the `note`, if there is one, appended to its caption."""
    return replace(picture, caption=f"{picture.caption} {note}") if note else picture
