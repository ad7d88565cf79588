"""The errors of echoes, and their changes between grids: as tables, and as sentences beside the verdict."""

import math
from collections.abc import Iterator, Mapping

from ...analytic.problem.units import shown_in, with_unit
from ..source_names import receiver_name
from ..text import counted, error_text
from ..verdicts.echo_results import Echo, EchoChange
from ..verdicts.results import Report, trace_name
from .document import Block, Cell, Heading
from .error_tables import shortened, verdict_cell

# An echo's error, relative to its peak, from which it is nearly as large as that of a run with no echo at all.
_UNLIKE = 0.9


def echo_blocks(report: Report) -> Iterator[Block]:
    """A table of the echoes' errors and one of their changes, where there are any, with the largest first."""
    labels = report.cases[0].receiver_labels  # only `check` has echoes, and it has one case
    if echoes := sorted(report.echoes, key=lambda echo: echo.severity, reverse=True):
        yield Heading(3, "The echo against the exact one")
        header = ["Method", "Receiver", "Component", "Error / echo's peak", "Echo / trace's peak", "Echo tolerance"]
        with shown_in(report.cases[0].case.units):
            rows = [
                [*_name_cells(echo, labels), *_error_cells(echo), Cell(with_unit(echo.window[1], "s"))]
                for echo in echoes
            ]
        yield shortened([*header, "Until"], rows)
    if changes := sorted(report.echo_changes, key=_magnitude, reverse=True):
        yield Heading(3, "The echo's change between the two finest grids")
        yield shortened(
            ["Method", "Receiver", "Component", "Change / echo's peak", "Echo / trace's peak"],
            [
                [*_name_cells(record, labels), Cell(error_text(record.change)), Cell(error_text(record.size))]
                for record in changes
            ],
        )


def echo_sentences(report: Report) -> Iterator[str]:
    """What the banner says about echoes: the worst error, the largest change, and how much is untested."""
    if echoes := list(report.echoes):
        worst = max(echoes, key=lambda echo: echo.severity)
        text = f"The echo's error is {'up to ' * (len(echoes) > 1)}{error_text(worst.peak_error)} of its own peak"
        if not worst.peak_error < _UNLIKE:
            text += ", so the run's echo is missing or quite unlike the exact one"
        if worst.tolerance is None:
            yield f"{text}; --echo-tolerance would add that to the verdict."
        else:
            passed = sum(not echo.reason for echo in echoes)
            yield f"{text}; {passed:,} of {counted(len(echoes), 'echo test')} passed."
    if changes := list(report.echo_changes):
        yield (
            f"An echo with no exact solution changed by {'up to ' * (len(changes) > 1)}"
            f"{error_text(max(changes, key=_magnitude).change)} of its peak between the two finest grids."
        )
    if shares := [result.judged_share for result in report.cases if result.judged_share is not None]:
        subject = "Another target's echo" if echoes else "The echo"
        yield f"{subject} is untested: {min(shares):.0%} of the trace was judged."


def echo_line(record: Echo | EchoChange) -> str:
    """One echo's error or change, as a line of text."""
    where = f"{record.method}: {trace_name(record)}"
    if isinstance(record, Echo):
        return f"{where}: the echo's error is {error_text(record.peak_error)} of its own peak"
    return f"{where}: the echo changed by {error_text(record.change)} of its peak between the two finest grids"


def _magnitude(record: EchoChange) -> float:
    """A key that sorts changes, with NaN as the largest."""
    return math.inf if math.isnan(record.change) else record.change


def _name_cells(record: Echo | EchoChange, labels: Mapping[str, str]) -> list[Cell]:
    return [Cell(record.method), Cell(receiver_name(record.receiver, labels)), Cell(record.component)]


def _error_cells(echo: Echo) -> list[Cell]:
    error, size = error_text(echo.peak_error), Cell(error_text(echo.size))
    if echo.tolerance is None:
        return [Cell(error), size, Cell("not judged", "muted")]
    return [verdict_cell(error, not echo.reason), size, Cell(f"{echo.tolerance:g}")]
